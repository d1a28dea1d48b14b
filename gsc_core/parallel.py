"""Refits and replications through joblib, with a progress bar on long work in a terminal."""

import numbers
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from gsc_core.arrays import Array, count
from gsc_core.errors import DataError, GSCWarning

Result = TypeVar("Result")
Note = tuple[str, type[Warning]]
CHUNKS = 8  # for each worker: few enough to send the panel seldom, enough to share the work


def run_all(
    work: Callable[[Any], Result], items: Sequence[Any] | Array, n_jobs: int, label: str
) -> list[Result]:
    """`work` on each item, in order. Workers' warnings are raised here, each once."""
    import joblib
    from tqdm import tqdm

    if not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise DataError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")
    workers = joblib.effective_n_jobs(n_jobs)
    size = max(1, min(len(items) // (CHUNKS * workers), 50))
    tasks = (joblib.delayed(_chunk)(work, items[i : i + size]) for i in range(0, len(items), size))
    results: list[Result] = []
    heard: dict[Note, None] = {}
    with tqdm(total=len(items), desc=label, disable=None, delay=2, leave=False) as bar:
        for done, notes in joblib.Parallel(n_jobs=n_jobs, return_as="generator")(tasks):
            results += done
            heard |= dict.fromkeys(notes)
            bar.update(len(done))
    for message, category in heard:
        warnings.warn(message, category, stacklevel=3)
    return results


def _chunk(work: Callable[[Any], Result], items: Sequence[Any]) -> tuple[list[Result], list[Note]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GSCWarning)
        results = [work(item) for item in items]
    return results, [(str(warning.message), warning.category) for warning in caught]


def replicate(
    experiment: Callable[[np.random.Generator], Result],
    replications: int,
    *,
    rng: np.random.Generator | int | None = None,
    n_jobs: int = 1,
) -> list[Result]:
    """Run `experiment(rng)` many times. Each run has its own stream, whatever `n_jobs` is."""
    streams = np.random.default_rng(rng).spawn(count("replications", replications))
    return run_all(experiment, streams, n_jobs, "replications")
