import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc


@pytest.mark.parametrize(
    ("wide", "name"), [("time", "year"), ("unit", "country"), ("index", "age")]
)
def test_wide(curves, save, wide, name):
    others = [one for one in ("country", "year", "age") if one != name]
    frame = curves.frame.pivot(index=others, columns=name, values="rate").iloc[:, ::-1]
    curves.check(frame, wide=wide, value=None)
    path = save(frame.reset_index().to_csv())
    curves.check(path, wide=wide, value=None)
    curves.check(pd.read_csv(path), wide=wide, value=None)


def test_value_columns_as_the_grid(curves):
    frame = curves.frame.pivot(index=["country", "year"], columns="age", values="rate")
    curves.check(frame, index=None, value="27.5,15,20")


def test_a_wide_table_with_a_blank_corner(scalars, save):
    panel = scalars(save("Sales\n,2001,2000\na,1,2\nb,3,4\n"), unit="", value=None, wide="time")
    assert panel.values.tolist() == [[2, 1], [4, 3]]


def test_a_wide_column_without_a_name(scalars, save):
    with pytest.raises(gsc.DataError, match="Column 3 has data but no name"):
        scalars(save("u,2000,,2002\na,1,2,3\n"), value=None, wide="time")


def test_parts_in_columns_or_in_rows():
    wide = pd.DataFrame({"u": "a", "t": [1, 2], "coal": [1, 6], "gas": [3, 2]})
    long = wide.melt(["u", "t"]).iloc[::-1]
    for table, roles in (
        (wide, {"value": ["coal", "gas"]}),
        (long, {"value": "value", "index": "variable"}),
    ):
        panel = gsc.read_panel(table, "composition", unit="u", time="t", **roles)
        np.testing.assert_allclose(panel.values[0], [[0.25, 0.75], [0.75, 0.25]])


def matrices(space, source, **options):
    roles = {"unit": "u", "time": "t", "index": ["i", "j"], "value": "y"}
    return gsc.read_panel(source, space, **roles | options).values[0]


def test_a_matrix_as_a_triangle_or_a_square(save):
    triangle = "u,t,i,j,y\na,1,q,q,3\na,1,q,p,1\na,1,p,p,2\n"
    assert matrices("spd", save(triangle)).tolist() == [[[2, 1], [1, 3]]]
    square = save("u,t,i,q,p\na,1,p,1,2\na,1,q,3,1\n")
    assert matrices("spd", square, wide="index", value=None).tolist() == [[[2, 1], [1, 3]]]
    with pytest.raises(gsc.DataError, match=r"\(a, 1\) at i p, j q"):
        matrices("spd", save(triangle.replace("a,1,q,p,1\n", "")))
    with pytest.raises(gsc.DataError, match=r"\(a, 1\).*symmetric"):
        matrices("spd", save(triangle + "a,1,p,q,0.5\n"))


def test_a_node_is_the_same_in_both_columns(save):
    laplacians = matrices("network", save("u,t,i,j,y\na,1,1,2,5\na,1,2,x,3\n"))
    assert laplacians.tolist() == [[[5, -5, 0], [-5, 8, -3], [0, -3, 3]]]


def test_a_misspelt_node_is_pointed_out(save):
    with pytest.warns(gsc.GSCWarning, match="'Bern' and 'bern'"):
        matrices("network", save("u,t,i,j,y\na,1,Bern,Chur,5\na,2,Chur,bern,3\n"))


def test_weighted_samples_in_any_row_order(save):
    path = save("u,t,y,w\nb,1,7,1\na,1,4,3\nb,1,9,1\na,1,0,1\n")
    panel = gsc.read_panel(path, "distribution", unit="u", time="t", value="y", weight="w")
    assert [point.mean() for point in panel.values[:, 0]] == [3, 8]


@pytest.mark.parametrize("words", [("0", "1.0"), ("FALSE", "True"), ("no", "Yes")])
def test_a_treatment_column(scalars, save, words):
    content = "u,t,y,d\na,2,0,{1}\na,1,0,{0}\nb,1,0,{0}\nb,2,0,{0}\n".format(*words)
    assert scalars(save(content), treatment="d").starts == {"a": 2}


@pytest.mark.parametrize(
    ("status", "message"),
    [(2, r"0 or 1.*line 3"), ("", r"0 or 1.*line 3")],
)
def test_a_bad_treatment_column(scalars, save, status, message):
    with pytest.raises(gsc.DataError, match=message):
        scalars(save(f"u,t,y,d\na,1,0,1\na,2,0,{status}\n"), treatment="d")
