import zipfile

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reading.aggregates import find_aggregates
from gsc_core.panels.panel import data_of


def found(labels):
    return {label for label, is_one in zip(labels, find_aggregates(labels), strict=True) if is_one}


@pytest.mark.parametrize(
    ("units", "groups"),
    [
        ("South Africa;Central African Republic;Western Sahara", "Southern Africa;Africa (EI)"),
        ("American Samoa;Caribbean Netherlands;French Polynesia", "Polynesia;Americas;Total"),
        ("United States;Georgia;Micronesia;United Arab Emirates", "Arab World;G7;OECD - Total"),
        ("Micronesia (Fed. States of);Australia", "Micronesia;Australia/New Zealand"),
        ("DE;DE_TOT;EE;EL", "EU27_2020;EA19;EEA31;EFTA;Euro area (19 countries)"),
        ("USA;ZAF;CAF;OWID_KOS;EST", "NAC;SSA;G-7;OWID_WRL"),
        ("Georgia;Alaska *;West Virginia", "United States *;Plains;Far West;South"),
        ("France;Australia;New Zealand", "EU (Ember);IEO - Africa (EIA);Northern Hemisphere;EU28"),
        (
            "Chile;Fiji",
            "Europe, Northern America, Australia, and New Zealand;LLDC: Asia;SIDS Pacific",
        ),
        ("FRA;KEN;OWID_USS", "WB_SSA;WHO_EUR;UNSDG_ENA;OWID_SH"),
        ("AUS;FRA;DEU;JPN", "G4E;A5M;W;OECD26;OECDXEA;AFR;NAF;IBB;SXZ;CEU"),
        ("4;156;840", "900;1503"),
        ("US;CA;DE;IL", ""),
        ("CA;DE;TX;NY", "US"),
        ("JFK;SSA;MEA;LAX;FRA", ""),
        ("North;South;West;Pacific;Ida;g7", ""),
        ("899;900;901;902", ""),
    ],
)
def test_what_counts_as_one(units, groups):
    groups = set(groups.split(";")) - {""}
    assert found([*units.split(";"), *groups]) == groups


def test_codes_that_count_only_among_many_countries(data):
    codes = pd.read_csv(data / "downloads/un_fertility.txt", sep="\t")["country_code"]
    assert found([*set(codes[codes < 900]), 1, 150, 419, 2093]) == {1, 150, 419, 2093}
    assert not any(found(range(1, size)) for size in (10, 60, 200, 900, 3000))
    letters = "AR AT AU BE BG BR CH CL CN CZ DK ES FI FR GB GR HU IE IT JP KR MX NL NO US XK"
    assert found([*letters.split(), "1W", "XC", "Z4"]) == {"1W", "XC", "Z4"}


def test_the_publishers_own_lists(data):
    with zipfile.ZipFile(data / "downloads/world_bank_gdp.zip") as archive:
        name = next(one for one in archive.namelist() if one.startswith("Metadata_Country"))
        bank = pd.read_csv(archive.open(name))
    un = pd.read_csv(data / "downloads/un_fertility.txt", sep="\t").drop_duplicates("country_code")
    for table, groups, columns in (
        (bank, bank["Region"].isna(), ["Country Code", "TableName"]),
        (un, un["country_code"] >= 900, ["country_code", "name"]),
    ):
        for column in columns:
            assert find_aggregates(table[column]) == groups.tolist()


@pytest.fixture
def frame():
    values = np.random.default_rng(0).normal(size=(5, 8))
    values[1] = 0.9 * values[0] + 0.1 * values[2]
    values[4] += 100
    units = ["United States", "North America", "Canada", "Peru", "World"]
    return pd.DataFrame(values, units).rename_axis(index="u", columns="t").stack().to_frame("y")


def test_a_warning_and_again_if_one_has_weight(scalars, frame):
    with pytest.warns(gsc.GSCWarning, match="North America, World.*aggregates='drop'") as heard:
        panel = scalars(frame)
    assert heard[0].filename.endswith("conftest.py")  # the caller of read_panel
    fit = gsc.fit(panel, "United States", 6)
    assert f"totals: North America ({fit.weights['North America']:.3f})." in fit.warnings[0]
    others = gsc.fit(panel, "United States", 6, donors=["Canada", "Peru"])
    assert "totals" not in " ".join(others.warnings)


def test_dropped_or_kept_without_a_warning(scalars, frame):
    assert len(scalars(frame, aggregates="keep").units) == 5
    assert len(scalars(frame, exclude=["World", "North America"]).units) == 3
    panel = scalars(frame, aggregates="drop")
    assert list(panel.units) == ["Canada", "Peru", "United States"]
    assert data_of(panel).source["left_out"] == {"aggregates": ["North America", "World"]}
    with pytest.raises(gsc.DataError, match="'World' was left out, as it seems to be an aggregate"):
        gsc.fit(panel, "World", 6)
