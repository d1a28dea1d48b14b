"""`gsc run` and `gsc.run`: a study from its file."""

import importlib
import importlib.metadata
import os
import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gsc_builtin.cli.parser import load_command
from gsc_builtin.cli.study_keys import as_arguments, as_settings
from gsc_builtin.reading.header import fold
from gsc_builtin.reading.where import conditions
from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.record import record
from gsc_builtin.reporting.study_file import StudyFile, read_study, warn_of_changes
from gsc_core.errors import DataError, GSCWarning, listing
from gsc_core.internals import listening

Target = str | os.PathLike[str]
_LIBRARIES = ("Python", "numpy", "scipy", "pandas")  # whose versions change rounding at most


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `gsc.run` returns.

    Attributes
    ----------
    fit : Fit or StaggeredFit
    results : dict
        What each tool found, by the name of its function, such as "effects" or "conformal".
    notes : list of str
        What was left out, and any input that has changed.
    """

    fit: Any
    results: dict[str, Any]
    notes: list[str]
    _analysis: Analysis = field(kw_only=True)

    def summary(self, full: bool = False) -> str:
        """What `gsc run` prints, with `--full` if `full` is true."""
        return summary(self._analysis, full)

    def to_dict(self) -> dict[str, Any]:
        """What `gsc run --json` prints."""
        return record(self._analysis)

    def __repr__(self) -> str:
        return self.summary()


def run_study(
    study: Target, *, out: Target | None = None, report: Target | None = None, n_jobs: int = 1
) -> Run:
    """Run the study that a study file describes.

    Parameters
    ----------
    study : path
        A `study.toml`, or the output folder that holds one. Paths in it are relative to it.
    out : path, optional
        A folder for the JSON, the tables, the figures and a new study file.
    report : path, optional
        The HTML page to write.
    n_jobs : int, default 1
        The number of workers.

    Returns
    -------
    Run
        With `fit`, each tool's `results` by its name, `notes`, `summary()` and `to_dict()`.

    Raises
    ------
    DataError
        If the file has an unknown key or a bad value, or the study itself is refused.

    Warns
    -----
    GSCWarning
        If an input or the version of gsc is not what the file recorded.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import gsc_core as gsc
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     _ = (folder / "sales.csv").write_text("t,a,b,c\\n1,2,1,3\\n2,4,2,6\\n3,9,3,9")
    ...     _ = (folder / "study.toml").write_text(
    ...         'file = "sales.csv"\\nspace = "euclidean"\\ntime = "t"\\nwide = "unit"\\n'
    ...         'treated = "a"\\nstart = 3'
    ...     )
    ...     gsc.run(folder).fit.weights.round(2).to_dict()
    {'b': 0.5, 'c': 0.5}
    """
    notes: list[Any] = []
    try:
        with listening() as notes:
            args = _arguments(read_study(study))
            args.out, args.report, args.n_jobs = out, report, n_jobs
            args.words, args.heard = ["run", os.fspath(study)], _Heard(notes)
            analysis = _module(args).carry_out(args)
    finally:
        for message, category in dict.fromkeys(notes):
            warnings.warn(message, category, stacklevel=2)
    return Run(analysis.fit, analysis.results, analysis.notes, _analysis=analysis)


@dataclass(frozen=True)
class _Heard:
    """Our own warnings among those heard so far, each once, as the command keeps them."""

    notes: list[Any]

    def __iter__(self) -> Any:
        return iter({text: None for text, kind in self.notes if issubclass(kind, GSCWarning)})


def run(given: Namespace) -> None:
    flags = given.words[1:]
    flags.remove(given.study)
    args = _arguments(read_study(given.study), flags, given)
    args.words, args.heard = given.words, given.heard
    _module(args).run(args)


def _module(args: Namespace) -> Any:
    return importlib.import_module(f"gsc_builtin.cli.{args.command}")


def _arguments(
    study: StudyFile, flags: Sequence[str] = (), typed: Namespace | None = None
) -> Namespace:
    """The study's settings, and then the flags, as if they had been typed after them."""
    parser = load_command(study.command).parser
    args = as_arguments(parser, study.settings)
    if typed is not None and study.command == "fit":
        _forget_replaced(args, typed)
    needed = [action.dest for action in parser._actions if action.required]
    for action in parser._actions:
        # The study has given these, and a positional's default would replace its value.
        action.required, action.default = False, getattr(args, action.dest, action.default)
    parser.parse_args(flags, args)
    if lacking := [key for key in needed if getattr(args, key) is None]:
        raise DataError(f"The study lacks the key {lacking[0]!r}. Add it.")
    warn_of_changes(study, as_settings(parser, args))
    _warn_of_versions(study)
    return args


def _forget_replaced(args: Namespace, typed: Namespace) -> None:
    """These flags gather lists, but here they mean another unit, start or series, not one more."""
    for key in ("treated", "start", "end"):
        if getattr(typed, key):
            setattr(args, key, None)
    if args.where and typed.where:
        columns = set(map(fold, conditions(typed.where)))
        args.where = [word for word in args.where if fold(word.partition("=")[0]) not in columns]


def _warn_of_versions(study: StudyFile) -> None:
    others = []
    for name, version in study.versions.items():
        try:
            if name not in _LIBRARIES and (now := importlib.metadata.version(name)) != version:
                others.append(f"{name} {version}, which is now {now}")
        except (importlib.metadata.PackageNotFoundError, ValueError):
            others.append(f"{name} {version}, which is not installed")
    if others:
        warnings.warn(
            f"The study was written with {listing(others)}. Its results may differ.",
            GSCWarning,
            stacklevel=2,
        )
