"""What several subcommands do alike."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import gsc_core as gsc
from gsc_builtin.cli.parser import load_command
from gsc_builtin.cli.study_keys import as_settings
from gsc_builtin.reporting import output
from gsc_builtin.reporting.atomic import check_target
from gsc_builtin.reporting.study_file import StudyFile
from gsc_core.errors import DataError, count
from gsc_core.registry import ESTIMATORS

INFERENCE = ("alpha", "train_end", "method", "blocks", "r")


def given(args: Namespace, names: Any) -> dict[str, Any]:
    """Those of the flags that the user set."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def seed(args: Namespace) -> int:
    return count("--seed", args.seed, least=0)


def method(args: Namespace) -> dict[str, Any]:
    """The estimator, the solver and the penalty, as arguments of `fit`."""
    own = given(args, ["ridge"]) | dict(args.estimator_option)
    if args.ridge is not None and "ridge" not in ESTIMATORS.parameters(args.estimator):
        raise DataError("--ridge belongs to --estimator augmented. Add that, or leave it out.")
    if args.ridge is not None and "ridge" in dict(args.estimator_option):
        raise DataError("The ridge is given twice. Leave out --ridge.")
    estimator = gsc.get_estimator(args.estimator, **own)
    if args.solver_option and args.solver == "auto":
        raise DataError("--solver-option needs --solver, to say whose option it is.")
    options = dict(args.solver_option)
    solver = "auto" if args.solver == "auto" else gsc.get_solver(args.solver, **options)
    return {"estimator": estimator, "solver": solver, "penalty": args.penalty}


@contextlib.contextmanager
def workers(args: Namespace) -> Iterator[int]:
    """Gives `n_jobs`, with joblib sent to a Dask cluster if one is named."""
    if args.n_jobs == 0:
        raise DataError("--n-jobs must be a number of workers, or -1 for all.")
    if args.dask is None:
        yield args.n_jobs or 1
        return
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise DataError(
            "--dask needs Dask. Run `pip install 'dask[distributed]'`, or "
            "`pip install '.[dask]'` in a clone of gsc."
        ) from None
    try:
        if args.dask == "local":
            size = joblib.effective_n_jobs(args.n_jobs or -1)
            loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            client = Client(n_workers=size, threads_per_worker=1, **loopback)
        else:
            client = Client(args.dask, timeout=10)
    except (OSError, ValueError) as error:
        raise DataError(f"No Dask scheduler answers at {args.dask!r}: {error}") from error
    with client, joblib.parallel_config(backend="dask"):
        yield args.n_jobs or -1


def check_output(args: Namespace) -> None:
    if args.out is not None:
        check_target(args.out, folder=True)
    if args.report is not None:
        output.check_page(args.report)


def study_file(args: Namespace) -> StudyFile:
    return StudyFile(as_settings(load_command(args.command).parser, args), args.command)
