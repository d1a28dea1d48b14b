"""What goes wrong only on Windows, or only under a debugger."""

import sys
from pathlib import PureWindowsPath

import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reading import joining


class OnWindows(PureWindowsPath):
    def absolute(self):
        return self


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["C:/a/Ohio.csv", "D:/a/Utah.csv"], ["Ohio", "Utah"]),
        (["C:/Ohio/y.csv", "D:/Utah/y.csv"], ["C:/Ohio", "D:/Utah"]),
    ],
)
def test_files_on_two_drives(paths, names, monkeypatch):
    monkeypatch.setattr(joining, "PurePath", PureWindowsPath)
    assert joining._names([OnWindows(path) for path in paths]) == names


def test_stepping_through_a_study():
    """A debugger refreshes `locals()` at each line, which on Python 3.12 upsets a loop over it."""

    def step(frame, event, argument):
        return step if frame.f_code.co_name in ("read_panel", "fit") and frame.f_locals else None

    table = pd.DataFrame({"t": [1, 2, 3], "a": [2, 4, 9], "b": [1, 2, 3], "c": [3, 6, 9]})
    usual = sys.gettrace()
    sys.settrace(step)
    try:
        fit = gsc.fit(gsc.read_panel(table, "euclidean", time="t", wide="unit"), "a", 3)
    finally:
        sys.settrace(usual)
    assert list(fit.weights) == pytest.approx([0.5, 0.5])
