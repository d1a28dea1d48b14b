"""Refits and replications through joblib, with a progress bar on long work in a terminal."""

import numbers
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import numpy as np

from gsc_core.errors import (
    SPELLING,
    DataError,
    GSCWarning,
    Spelling,
    argument,
    count,
    seed_or_generator,
    spelled,
    whole,
)
from gsc_core.geometry.stacks import Array

Result = TypeVar("Result")
Note = tuple[str, type[Warning]]
CHUNKS = 8  # for each worker: few enough to send the panel seldom, enough to share the work


def run_all(
    work: Callable[[Any], Result], items: Sequence[Any] | Array, n_jobs: int, label: str
) -> list[Result]:
    """`work` on each item, in order. Workers' warnings are raised here, each once."""
    if not isinstance(whole(n_jobs), numbers.Integral) or n_jobs == 0:
        raise DataError(
            f"{argument(n_jobs=...)} must be a number of workers, or -1 for all, not {n_jobs!r}."
        )
    results: list[Result] = []
    heard: dict[Note, None] = {}
    with listening() as own, progress(len(items), label) as advance:
        for done, notes in _chunks(work, items, int(n_jobs)):
            results += done
            heard |= dict.fromkeys(notes)
            advance(len(done))
    for message, category in heard | dict.fromkeys(own):
        warnings.warn(message, category, stacklevel=3)
    return results


def _chunks(
    work: Callable[[Any], Result], items: Sequence[Any] | Array, n_jobs: int
) -> Iterable[tuple[list[Result], list[Note]]]:
    if n_jobs == 1:
        return (([work(item)], []) for item in items)
    import joblib

    size = max(1, min(len(items) // (CHUNKS * joblib.effective_n_jobs(n_jobs)), 50))
    try:
        parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # the backend "multiprocessing" gives its results only at the end
        parallel = joblib.Parallel(n_jobs=n_jobs)
    starts = range(0, len(items), size)
    spelling = SPELLING.get()
    return parallel(joblib.delayed(_chunk)(work, items[i : i + size], spelling) for i in starts)


def _chunk(
    work: Callable[[Any], Result], items: Sequence[Any], spelling: Spelling
) -> tuple[list[Result], list[Note]]:
    with spelled(spelling), listening() as notes:
        return [work(item) for item in items], notes


@contextmanager
def progress(total: int, label: str, unit: str = "it") -> Iterator[Callable[[int], object]]:
    if not (hasattr(sys.stderr, "isatty") and sys.stderr.isatty()):
        yield int
        return
    from tqdm import tqdm

    with tqdm(
        total=total, desc=label, unit=unit, unit_scale=unit == "B", delay=2, leave=False
    ) as bar:
        yield bar.update


class _Ear:
    """Collects each thread's warnings.

    `warnings.catch_warnings` changes the whole process, and threads that leave it in another order
    than they entered never restore it. So the first to listen enters it, and the last leaves.
    """

    def __init__(self) -> None:
        self.lock, self.thread = threading.Lock(), threading.local()
        self.listeners, self.state = 0, ExitStack()

    @contextmanager
    def listening(self) -> Iterator[list[Note]]:
        with self.lock:
            if not self.listeners:
                self.state.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", GSCWarning)
                self.usual, warnings.showwarning = warnings.showwarning, self.hear
            self.listeners += 1
        outer, self.thread.notes = getattr(self.thread, "notes", None), []
        try:
            yield self.thread.notes
        finally:
            self.thread.notes = outer
            with self.lock:
                self.listeners -= 1
                if not self.listeners:
                    self.state.close()

    def hear(
        self, message: Warning | str, category: type[Warning], *where: Any, **more: Any
    ) -> None:
        notes = getattr(self.thread, "notes", None)
        if notes is None:
            self.usual(message, category, *where, **more)
        else:
            notes.append((str(message), category))


listening = _Ear().listening


def replicate(
    experiment: Callable[[np.random.Generator], Result],
    replications: int,
    *,
    rng: np.random.Generator | int | None = None,
    n_jobs: int = 1,
) -> list[Result]:
    """Run `experiment(rng)` many times. Each run has its own stream, whatever `n_jobs` is.

    Parameters
    ----------
    experiment : callable
        A function of one `numpy.random.Generator`.
    replications : int
        The number of runs.
    rng : numpy.random.Generator or int, optional
        A generator or a seed, from which the streams are spawned.
    n_jobs : int, default 1
        The number of workers, or -1 for all.

    Returns
    -------
    list
        What each run returned, in order.

    Raises
    ------
    DataError
        If `replications` is not a positive whole number, or `n_jobs` is no number of workers.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> def error(rng):
    ...     study = gsc.simulate("euclidean", rng=rng)
    ...     return gsc.fit(study.panel, study.treated, study.start).distances[study.start]
    >>> gsc.replicate(error, 3, rng=0) == gsc.replicate(error, 3, rng=0)
    True
    """
    streams = np.random.default_rng(seed_or_generator(rng)).spawn(
        count("replications", replications)
    )
    return run_all(experiment, streams, n_jobs, "replications")
