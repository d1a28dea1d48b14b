import csv
import io

import pandas as pd
import pytest

from gsc_builtin.reporting.folder import as_csv


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_no_label_becomes_a_formula_wherever_the_file_is_split(sep):
    labels = ["=1+1", "a;=2+2", "b; @SUM(1)", 'c;"+3', "d\t-A1", "e\n=4", "f;g", "h,=5"]
    content = as_csv(pd.DataFrame({"n": 1, "x;=6": labels})).decode()
    cells = [cell for row in csv.reader(io.StringIO(content), delimiter=sep) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "+", "-", "@"))]
    assert "f;g" in content
