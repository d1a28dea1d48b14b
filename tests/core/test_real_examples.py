"""The examples, from the reference data's copies by way of a server on loopback."""

import functools
import re
import socket
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import assert_matches

import gsc_core as gsc
from gsc_builtin.examples.download import address


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Serves a folder as the examples' home, with an empty cache. Gives the paths asked for."""
    monkeypatch.setenv("GSC_DATA_DIR", str(tmp_path / "cache"))
    asked, servers = [], []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    def serve(folder):
        server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        monkeypatch.setenv("GSC_DATA_URL", f"http://127.0.0.1:{server.server_port}")
        return asked

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.filterwarnings("ignore::gsc_core.GSCWarning")
@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("fertility", "fertility"),
        ("age_at_death", "age_at_death"),
        ("electricity", "electricity_arc"),
        ("prop99", "prop99"),
    ],
)
def test_each_gives_the_reference_answer(data, expected, name, key):
    example = gsc.load_example(name)
    assert_matches(gsc.fit(example.panel, example.treated, example.start), expected[key], 1e-5)


def test_income(data, expected):
    example = gsc.load_example("income")
    fit = gsc.fit(example.panel, example.treated, example.start)
    assert (fit.weights.index.name, fit.distances.index.name) == ("state", "year")
    assert "Outcome: income" in fit.summary()
    assert fit.objective == pytest.approx(expected["income"]["objective"], rel=1e-2)


def test_castle_has_several_treated_units(data):
    example = gsc.load_example("castle")
    assert len(example.treated) == 21
    assert dict(zip(example.treated, example.start, strict=True))["Florida"] == 2006


def test_a_file_is_downloaded_once_and_again_if_it_is_damaged(data, serve):
    asked = serve(data / "examples")
    path = gsc.load_example("prop99").path
    gsc.load_example("prop99")
    assert asked == ["/smoking_data.csv"]
    path.write_text("state,year,cigsale\nUtah,1970,1\n")
    assert len(gsc.load_example("prop99").panel.units) == 39 and len(asked) == 2


def test_a_wrong_or_absent_file_is_not_kept(serve, tmp_path):
    (tmp_path / "smoking_data.csv").write_text("state,year,cigsale\nUtah,1970,1\n")
    serve(tmp_path)
    with pytest.raises(gsc.DataError, match="wrong checksum"):
        gsc.load_example("prop99")
    with pytest.raises(gsc.DataError, match="answered 404"):
        gsc.load_example("castle")
    assert not list((tmp_path / "cache").iterdir())


def test_with_no_network_the_error_says_which_file_to_put_where(data, tmp_path, monkeypatch):
    monkeypatch.setenv("GSC_DATA_DIR", str(tmp_path / "cache"))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("GSC_DATA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(gsc.DataError, match="no connection") as caught:
            gsc.load_example("prop99")
        name, path = re.search(r"Get \S+/(\S+) .* as (.+)\. To keep", str(caught.value)).groups()
        with open(path, "wb") as file:
            file.write((data / "examples" / name).read_bytes())
        assert gsc.load_example("prop99").treated == "California"


def test_the_address_is_that_of_the_pinned_commit(monkeypatch):
    monkeypatch.delenv("GSC_DATA_URL")
    assert address("castle") == (
        "https://raw.githubusercontent.com/jgreathouse9/mlsynth/"
        "62afd572182a6c6a28f083845f2c98722acfabe6/basedata/castle.csv"
    )


def test_an_unknown_name_names_the_nearest():
    with pytest.raises(gsc.DataError, match="Did you mean 'age_at_death'"):
        gsc.load_example("age-at-death")
