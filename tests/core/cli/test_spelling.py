import shlex

import pytest

import gsc_core as gsc
from gsc_builtin.cli.parser import build_parser
from gsc_builtin.cli.spelling import as_covariate_key, as_flag
from gsc_core.errors import spelled
from gsc_core.toolkit import argument


@pytest.mark.parametrize(
    ("plugin", "given", "python", "flag", "key"),
    [
        (None, {"wide": "time"}, "wide='time'", "--wide time", "wide=time"),
        (None, {"max_gb": ...}, "max_gb", "--max-gb", "max_gb="),
        (None, {"index": []}, "index=[]", "no --index", "no index="),
        (None, {"skip": [1, 2]}, "skip=[1, 2]", "--skip 1 2", "skip=1,2"),
        (None, {"interpolate": True}, "interpolate=True", "--interpolate", "interpolate=True"),
        (None, {"where": {"a": 1}}, "where={'a': 1}", "--where a=1", "where=a=1"),
        (None, {"exclude": ["A B"]}, "exclude=['A B']", "--exclude 'A B'", "--exclude 'A B'"),
        ("space", {"rooted": False}, "rooted=False", "--option rooted=false", "rooted=false"),
        ("solver", {"upper": 1}, "upper=1", "--solver-option upper=1", "--solver-option upper=1"),
    ],
)
def test_each_spelling(plugin, given, python, flag, key):
    with spelled(as_flag):
        assert argument(plugin, **given) == flag
        with spelled(as_covariate_key):
            assert argument(plugin, **given) == key
    assert argument(plugin, **given) == python


@pytest.mark.parametrize(
    ("name", "value", "parsed"),
    [
        ("missing", ["-9", "-x", "n.d.", "-"], None),
        ("exclude", ["Côte d'Ivoire", "$HOME"], None),
        ("date_format", "%d/%m/%Y", None),
        (
            "where",
            {"a b": "it's, {x}", "c": [1, 2], "d": ""},
            ["a b=it's, {x}", "c=1", "c=2", "d="],
        ),
    ],
)
def test_a_flag_as_printed_gives_its_value_back(name, value, parsed):
    words = ["fit", "a.csv", "--space", "euclidean", *shlex.split(as_flag(name, value))]
    assert getattr(build_parser().parse_args(words), name) == (parsed or value)


def test_workers_spell_as_their_caller_does():
    with spelled(as_flag):
        assert gsc.replicate(lambda _: argument(absent=0), 2, n_jobs=2) == ["--absent 0"] * 2
