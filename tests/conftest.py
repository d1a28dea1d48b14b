import gc
import json
import os

import pytest
from helpers import DATA, ROOT, unavailable
from hypothesis import HealthCheck, settings

# No test downloads an example: they are in the reference data, or else nothing answers.
os.environ |= {"GSC_DATA_DIR": str(DATA / "examples"), "GSC_DATA_URL": "http://127.0.0.1:9"}
os.environ["no_proxy"] = ",".join(filter(None, ["127.0.0.1", os.environ.get("no_proxy")]))

# With no bytecode at all, each process that the tests start would compile pandas and SciPy anew.
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    os.environ["PYTHONPYCACHEPREFIX"] = str(ROOT / ".pytest_cache" / "bytecode")

settings.register_profile(
    "gsc",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("gsc")


@pytest.fixture(scope="session")
def data():
    """The folder of reference data, which is not ours to commit."""
    if not (DATA / "expected.json").exists():
        unavailable(f"No reference data in {DATA}. Set GSC_REFERENCE_DATA to its folder.")
    return DATA


@pytest.fixture(scope="session")
def expected(data):
    return json.loads((data / "expected.json").read_text())


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """The whole suite runs on all cores, each with one thread. Named tests run in one process."""
    if hasattr(config, "workerinput") or not config.pluginmanager.hasplugin("xdist"):
        return
    if config.option.numprocesses is None and not config.option.file_or_dir:
        config.option.numprocesses = "auto"
    if config.option.numprocesses:
        os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def pytest_collection_finish():
    """The modules and tests that are loaded by now last, so the collector need not search them."""
    gc.freeze()
    gc.set_threshold(50_000)
