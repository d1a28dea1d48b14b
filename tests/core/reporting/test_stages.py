"""In a terminal, long work shows a sign of life even where it has no progress bar."""

import io
import sys
import threading
import time

import pytest

from gsc_builtin.reporting import stages


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal


@pytest.mark.parametrize("terminal", [True, False])
def test_a_step_that_blocks_is_named_and_then_erased(terminal, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(terminal))
    monkeypatch.setattr(stages, "DELAY", 0.01)
    monkeypatch.setattr(stages, "TICK", 0.01)
    with stages.working(), stages.working():
        stages.stage("drawing")
        deadline = time.monotonic() + (20 if terminal else 0.2)
        while "drawing [" not in screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
    shown = screen.getvalue()
    assert ("drawing [00:" in shown) == terminal and bool(shown) == terminal
    assert "\n" not in shown and not shown.rstrip("\r").rsplit("\r", 1)[-1].strip()
    assert not any(one.name.endswith("(tick)") for one in threading.enumerate())
