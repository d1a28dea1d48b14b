"""Files as their publishers give them, against what pandas makes of the same request."""

import ast
import json
import re

import pytest
from helpers import DATA

import gsc_core as gsc
from gsc_builtin.cli.outcome import read_outcome
from gsc_builtin.cli.parser import build_parser
from gsc_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::gsc_core.GSCWarning")

# What each file's error must name, given only its columns. None: they are enough.
FIRST = {
    "world_bank_gdp.zip": "--incomplete drop",
    "world_bank_databank.xlsx": "--where 'Series Code=",
    "eurostat_population.tsv": "--incomplete drop",
    "eurostat_gdp.csv": "--where 'unit=Chain linked",
    "eurostat_unemployment.xlsx": "--since 2009",
    "oecd_unemployment.csv": "--where FREQUENCY=A",
    "owid_electricity.csv": "--since 2000",
    "bea_gdp.csv": "--where LineCode=1",
    "un_fertility.txt": None,
    "hmd/*.txt": "--where Age=0..",
    "smoking.rda": None,
    "italy_area.rda": None,
    "flights.csv.zip": "--combine count",
    "india_air.csv": "--every quarter",
}
ROLES = ("unit", "time", "index", "value", "wide")


@pytest.fixture(params=FIRST)
def download(request, data):
    entry = json.loads((data / "downloads/expected.json").read_text())[request.param]
    columns = {name: one for name, one in entry["arguments"].items() if name in ROLES}
    return entry | {"name": request.param, "columns": columns}


def read(download, arguments):
    space = gsc.get_space(download["space"], **download["options"])
    return gsc.read_panel(DATA / "downloads" / download["name"], space, **arguments)


def words(download, arguments):
    found = ["fit", str(DATA / "downloads" / download["name"]), "--space", download["space"]]
    for name, value in download["options"].items():
        found += ["--option", f"{name}={json.dumps(value)}"]
    for name, value in arguments.items():
        values = [f"{k}={v}" for k, v in value.items()] if isinstance(value, dict) else value
        values = values if isinstance(values, list) else [values]
        found += [f"--{name.replace('_', '-')}", *map(str, values)]
    return found


@pytest.mark.slow
def test_in_python_and_on_the_command_line(download, capsys):
    panel, flags = read(download, download["arguments"]), words(download, download["arguments"])
    for one in (panel, read_outcome(build_parser().parse_args(flags))):
        assert one.values.shape[:2] == (download["units"], download["periods"])
        assert one.values.sum() == pytest.approx(download["sum"], rel=1e-9)
    treated, start, donors = panel.units[0], panel.times[-2], list(panel.units[1:4])
    study = ["--treated", treated, "--start", start, "--donors", *donors, "--json"]
    assert main([*flags, *map(str, study)]) == 0
    assert list(json.loads(capsys.readouterr().out)["weights"]) == list(map(str, donors))


@pytest.mark.slow
def test_a_first_try_names_the_flag_that_is_missing(download, capsys):
    if (flag := FIRST[download["name"]]) is None:
        assert len(read(download, download["columns"]).units) == download["units"]
    else:
        panel = read(download, download["arguments"])
        study = ["--treated", str(panel.units[0]), "--start", str(panel.times[-2])]
        assert main([*words(download, download["columns"]), *study]) == 2
        assert flag in capsys.readouterr().err


@pytest.mark.slow
def test_following_the_errors_leads_to_a_panel(download):
    """At each error, the arguments of its last remedy are added."""
    arguments = download["columns"]
    for _ in range(4):
        try:
            panel = read(download, arguments)
            break
        except gsc.DataError as error:
            remedy = re.split(r"or else: |; |as in |To count", str(error))[-1].split(", or ")[0]
            for name, value in re.findall(r"(\w+)=('.*?'|\[.*?\]|\{.*?\})", remedy):
                value = ast.literal_eval(value)
                arguments[name] = arguments.get(name, {}) | value if name == "where" else value
    assert min(panel.values.shape[:2]) > 1
