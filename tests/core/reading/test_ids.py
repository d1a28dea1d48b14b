import pandas as pd
import pytest

import gsc_core as gsc


def table(ids):
    return "u,t,y\n" + "".join(f'"{u}",{t},{y}\n' for y, u in enumerate(ids) for t in range(3))


@pytest.mark.parametrize(
    ("ids", "units", "wanted"),
    [
        (["01", "02", "10"], ["01", "02", "10"], "02"),
        (["01", "02", "10"], ["01", "02", "10"], 2),
        (["1.0", "2.0", "10.0"], [1, 2, 10], "2"),
        (["1", "2", "10"], [1, 2, 10], 2.0),
        (["DE", "NA", "None"], ["DE", "NA", "None"], "NA"),
        (["s1", "s2", "s10"], ["s1", "s2", "s10"], "s2 "),
        (["999", "1,000", "2,000"], ["999", "1,000", "2,000"], "1,000"),
        ([2**55, 2**55 + 1], [2**55, 2**55 + 1], str(2**55 + 1)),
    ],
)
def test_ids(scalars, save, ids, units, wanted):
    path = save(table(ids))
    panel = scalars(path)
    assert list(panel.units) == units
    assert gsc.fit(panel, wanted, 2).observed[0] == 1
    assert scalars(path, units=[wanted]).values.tolist() == [[1, 1, 1]]


def test_a_long_id_does_not_find_its_neighbour(scalars, save):
    with pytest.raises(gsc.DataError, match=f"no unit '{2**60 + 1}'"):
        scalars(save(table([1, 2**60])), units=[str(2**60 + 1)])


@pytest.mark.parametrize("ids", [["Peru", "peru"], ["d'Or", "d’Or"], ["02", "2"]])
def test_lookalikes_are_kept_apart_aloud(scalars, save, ids):
    with pytest.warns(gsc.GSCWarning, match=f"look alike.*{ids[0]}.*{ids[1]}"):
        assert list(scalars(save(table(ids))).units) == ids


def test_runs_of_numeric_ids(scalars):
    frame = pd.DataFrame({"u": [9.0] * 20 + [4.0] * 20, "t": [*range(20)] * 2, "y": range(40)})
    assert scalars(frame).values[:, 0].tolist() == [20, 0]
    frame.loc[25, "u"] = None
    with pytest.raises(gsc.DataError, match="'u' is empty in row 25"):
        scalars(frame)
