"""A line in a terminal that shows that long work goes on, where no progress bar would."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

DELAY, TICK = 2.0, 0.5  # seconds before the line appears, and between its updates
_LINE: ContextVar[Any] = ContextVar("line", default=None)


@contextmanager
def working() -> Iterator[None]:
    """Count the seconds, beside the name of the present `stage`. The line is erased at the end."""
    if _LINE.get() is not None or not (hasattr(sys.stderr, "isatty") and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm

    done = threading.Event()
    style = {"bar_format": "{desc} [{elapsed}]", "miniters": 0, "leave": False}
    with tqdm(desc="working", delay=DELAY, **style) as line:

        def tick() -> None:
            while not done.wait(TICK):
                line.update(0)

        clock, token = threading.Thread(target=tick, daemon=True), _LINE.set(line)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()
            _LINE.reset(token)


def stage(name: str) -> None:
    """Say what is being done from now on."""
    if (line := _LINE.get()) is not None:
        line.set_description_str(name, refresh=False)
