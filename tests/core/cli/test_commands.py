"""Subcommands from other distributions."""

import json
import sys

import pytest

from gsc_core.cli import main

SIZE = '''
import gsc_core as gsc
from gsc_core.cli import add_table_flags, panel_from_flags

class Plugin:
    """Count 100% of the units."""

    @gsc.hookimpl
    def add_arguments(self, parser):
        add_table_flags(parser)
        parser.add_argument("--status", type=int)

    @gsc.hookimpl
    def run_command(self, args):
        print(*panel_from_flags(args).units)
        return args.status
'''
TABLE = ["t.csv", "--space", "euclidean", "--unit", "u", "--time", "t", "--value", "y"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution called rival, as an installer would."""

    def install(name, source):
        info = tmp_path / "rival-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rival\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[gsc.commands]\n{name} = rival:Plugin\n")
        (tmp_path / "rival.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)

    monkeypatch.chdir(tmp_path)
    yield install
    sys.modules.pop("rival", None)


def test_a_command_reads_a_table_as_fit_does(install, tmp_path, capsys):
    install("size", SIZE)
    (tmp_path / "t.csv").write_text("u,t,y\na,1,1\na,2,2\nb,1,3\nb,2,5\nc,1,3\nc,2,9\nd,1,7\n")
    assert main(["size", *TABLE]) == 2
    assert "--incomplete drop leaves out 1 of 4 units" in capsys.readouterr().err
    assert main(["size", *TABLE, "--incomplete", "drop", "--status", "3"]) == 3
    out, err = capsys.readouterr()
    assert out == "a b c\n" and err.startswith("gsc: warning:")
    assert main([]) == 0
    assert "Count 100% of the units." in capsys.readouterr().out


def test_other_commands_do_not_import_it(install, capsys):
    install("size", SIZE)
    assert main(["plugins", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert {"name": "size", "distribution": "rival", "version": "1.0"} in listed["commands"]
    assert {"plain", "did"} <= {entry["name"] for entry in listed["estimators"]}
    assert "rival" not in sys.modules


@pytest.mark.parametrize(
    ("name", "source", "fault"),
    [
        ("size", "import no_such_module", "cannot be loaded"),
        ("size", "raise SystemExit(3)", "cannot be loaded"),
        ("size", "class Plugin: ...", "lacks the hook run_command"),
        ("size", SIZE.replace("def run_command", "def run"), "faulty hook"),
        ("size", SIZE.replace("--status", "--unit"), "failed in add_arguments"),
        ("demo", SIZE, "claimed by gsc-core and rival"),
    ],
)
def test_a_faulty_command_harms_no_other(install, capsys, name, source, fault):
    install(name, source)
    assert main([name]) == 2
    err = capsys.readouterr().err
    assert fault in err and "rival" in err
    assert main([]) == 0
    out = capsys.readouterr().out
    assert "Analyse a table." in out and f"`gsc {name}` says why" in out
    assert main(["plugins"]) == 0
