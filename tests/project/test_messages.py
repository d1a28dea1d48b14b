"""No message spells an argument as Python does, as the command would print it unchanged."""

import ast
import inspect
import re

from helpers import ROOT

import gsc_core as gsc

NAMES = {
    name
    for function in (gsc.read_panel, gsc.fit, gsc.fit_staggered, gsc.effects, gsc.conformal)
    for name in inspect.signature(function).parameters
} | {"metric", "form", "directed", "rooted", "ridge"}
LITERAL = re.compile(rf"(?<![\w(.-])(?<!, )({'|'.join(NAMES)})=('|\[|True|False)")


def test_arguments_are_offered_through_argument():
    found = []
    for path in ROOT.glob("gsc_*/**/*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        found += [
            f"{path.name}:{node.lineno}"
            for node in nodes
            if isinstance(node, ast.Constant)
            and node not in docstrings
            and LITERAL.search(str(node.value))
        ]
    assert not found
