"""One outline stands behind the text, the JSON, the folder and the page."""

import json
from dataclasses import dataclass

import pandas as pd
import pytest
from matplotlib.figure import Figure

from gsc_builtin.reporting.analyse import analyse
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.output import write
from gsc_builtin.reporting.wording.words import Words
from gsc_core.estimation.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Census(Result[None]):
    table: pd.DataFrame
    sizes: pd.Series


class CensusWords(Words[Census]):
    def sections(self):
        return [Section("A census", ["Everyone was counted.", self.result.table])]


@pytest.mark.parametrize("study", ["fallen", "staggered"])
def test_a_new_result_shows_in_every_output(study, request, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    analysis = analyse(request.getfixturevalue(study), placebos=False)
    sizes = pd.Series([3, 4], pd.Index(["x", "y"], name="town"), name="size")
    analysis.results["census"] = Census(None, sizes.to_frame(), sizes)
    assert "A census" not in summary(analysis) and "A census" in summary(analysis, full=True)
    analysis.asked.append("census")
    assert "Everyone was counted." in summary(analysis)

    write(analysis, tmp_path / "page.html", tmp_path, {})
    assert "Everyone was counted." in (tmp_path / "page.html").read_text(encoding="utf-8")
    found = json.loads((tmp_path / "result.json").read_text())
    assert found["inference"]["census"]["sizes"] == {"x": 3, "y": 4}
    for name in ("census.csv", "census_sizes.csv"):
        assert (tmp_path / name).read_text().split() == ["town,size", "x,3", "y,4"]
