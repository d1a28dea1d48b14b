"""Public functions say what they take and give, and their examples run."""

import doctest
import importlib
import inspect

import matplotlib.pyplot as plt
import pytest

from gsc_core import registry


def documented(module):
    """Its functions and classes, by their public names."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isfunction(value) or inspect.isclass(value):
            yield f"{module.__name__}.{name}", value


MODULES = ["gsc_core", "gsc_core.plot", "gsc_core.testing", "gsc_core.toolkit"]
PUBLIC = {key: one for name in MODULES for key, one in documented(importlib.import_module(name))}
FUNCTIONS = [key for key, one in PUBLIC.items() if inspect.isfunction(one) and "toolkit" not in key]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_sections(name):
    signature, words = inspect.signature(PUBLIC[name]), inspect.getdoc(PUBLIC[name])
    wanted = ["Examples"]
    wanted += ["Parameters"] * bool(signature.parameters)
    wanted += ["Returns"] * (signature.return_annotation not in (None, "None"))
    assert not [one for one in wanted if f"{one}\n{'-' * len(one)}" not in words]
    assert not [one for one in signature.parameters if one not in words]


def examples(name):
    return [
        one for one in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}) if one.examples
    ]


@pytest.mark.parametrize("name", [name for name in PUBLIC if examples(name)])
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for names in (registry.SPACES, registry.SOLVERS, registry.READERS, registry.ESTIMATORS):
        monkeypatch.setattr(names, "_by_hand", {})
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    failed = [one.name for one in examples(name) if runner.run(one).failed]
    plt.close("all")
    assert not failed
