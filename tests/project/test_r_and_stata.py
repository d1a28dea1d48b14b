"""The page for R and Stata: R runs its code, and the command in the Stata lines runs."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, unavailable

from gsc_core.cli import main

PAGE = (ROOT / "docs/r-and-stata.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
# What the page says in passing.
MORE = """
stopifnot(is.data.frame(effects), is.numeric(effects$lower), nrow(weights) == 38)
stopifnot(grepl("California", py_to_r(result$summary())))
smoking$sex <- "F"
gsc$read_panel(
  smoking, "euclidean", unit = "state", time = "year", value = "cigsale", where = list(sex = "F")
)
several <- gsc$fit_staggered(panel, list(Utah = 1989, Ohio = 1992), draws = 3, rng = 1)
stopifnot(identical(as_frame(several$by_unit)$state, c("Utah", "Ohio")))
"""


@pytest.mark.slow
def test_r_prints_what_the_page_shows(data, tmp_path):
    check = ["Rscript", "-e", "library(reticulate)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        unavailable("No R with reticulate.")
    (tmp_path / "page.R").write_text(BLOCKS["r"] + MORE, encoding="utf-8")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(
        ["Rscript", "page.R"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert BLOCKS["text"] in done.stdout


@pytest.mark.slow
def test_the_command_in_the_stata_lines_writes_the_columns_that_they_plot(
    data, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    pd.read_csv(data / "prop99.csv").to_stata("for_gsc.dta", write_index=False)
    assert main(shlex.split(re.search("^shell gsc (.*)", BLOCKS["stata"], re.MULTILINE)[1])) == 0
    table = pd.read_csv("results/effects.csv")
    assert {"lower", "upper", "year", "effect"} <= set(table.columns)
    assert table.set_index("year").loc[1989, "effect"] == pytest.approx(-8.4404816)
