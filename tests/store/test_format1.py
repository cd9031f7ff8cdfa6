"""What users stored with format 1 opens, whole, in this version."""

import shutil
import sqlite3
from contextlib import closing
from itertools import product
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.messages import LANGUAGES
from tests.herds import HERD, HERD_N_T, assess, row, shanxi, verdicts, verdicts_from_bounds

STORED = Path(__file__).parents[1] / "format1"
ADDED = ("low_t", "high_t", "allowed_t", "index")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return gm.open_result(shutil.copytree(STORED / "result", tmp_path_factory.mktemp("old") / "result"))


def test_it_opens_whole(result):
    assert result.run["format_version"] == 1
    assert result.loads["status"].tolist() == ["within", "exceeds", "unknown", "unknown"]
    assert result.loads["n_kg_ha"][:2].tolist() == pytest.approx([HERD_N_T / 50, HERD_N_T / 10])
    assert [len(result.layer(name)) for name in ("loads_by_year", "totals", "by_species", "inventory")] == [
        8,
        2,
        19,
        28,
    ]
    blank = next(finding for finding in result.findings if finding.code == "herd_blank")
    assert all("丙区" in blank.message(lang) for lang in LANGUAGES)


def test_it_can_be_queried(result):
    assert result.query(exceeds="p", where="herd_estimated")["name"].tolist() == ["乙区"]
    assert result.query(status="within", year=2015)["code"].tolist() == ["A"]
    assert result.query(touching="甲区")["code"].tolist() == ["B"]


def test_it_can_be_exported(result, tmp_path):
    table = gpd.read_file(result.export(tmp_path / "old.geojson"))
    assert table["p_status"].tolist() == result.loads["p_status"].tolist()
    sheets = pd.read_excel(result.export(tmp_path / "old.xlsx", lang="zh"), sheet_name=None, engine="openpyxl")
    assert any((sheet == "乙区").any(axis=None) for sheet in sheets.values())
    assert "乙区" in result.export(tmp_path / "old.html").read_text(encoding="utf-8")
    assert "District B" in result.export(tmp_path / "old.svg").read_text(encoding="utf-8")


def test_other_commands_can_start_from_it(result):
    assert gm.rezone(result, result.loads).loads["status"].tolist() == result.loads["status"].tolist()
    assert gm.compare(result, result, year_a=2015).loads["n_t_change"][0] == pytest.approx(20 * 4.50735)


def test_the_stored_inventory_and_method_give_the_stored_result(result):
    again = gm.assess(STORED / "inventory.csv", result.loads, method=STORED / "method")
    columns = ["code", "year", "n_t", "p_t", "grade", "n_status", "p_status"]
    pd.testing.assert_frame_equal(again.loads_by_year[columns], result.loads_by_year[columns])


def test_it_gets_its_bounds_on_opening(result):
    loads = result.loads
    assert loads["n_allowed_t"][:2].tolist() == pytest.approx([170 * 50, 170 * 10])
    assert loads["n_high_t"][:2].tolist() == pytest.approx([HERD_N_T, HERD_N_T])
    assert loads["n_high_t"][2:].isna().all()
    assert result.totals["n_low_t"].tolist() == result.totals["n_t"].tolist()
    assert verdicts(result.loads_by_year) == verdicts_from_bounds(result.loads_by_year)


def test_transport_leaves_its_present_verdicts(result):
    plan = gm.transport(result, nutrient="p", max_km=500)
    assert plan.loads["status"].tolist() == ["within", "exceeds", "unknown", "unknown"]
    assert plan.layer("flows")[["from_code", "to_code"]].to_numpy().tolist() == [["B", "A"]]


@pytest.fixture(scope="module")
def without_bounds(tmp_path_factory):
    """A result with a gap, an excess and a disputed parent, and the same saved with only format 1's columns."""
    own_row = row("山西", **{item: 11 * heads for item, heads in HERD.items()}, arable_ha=90_000)
    children = [child | {"doubt": "checked"} for child in shanxi(太原={"layer_stock": 7e6})]
    fresh = assess(own_row, *children, row("河北", cattle_stock=None))
    folder = fresh.save(tmp_path_factory.mktemp("stripped"))
    with closing(sqlite3.connect(folder / "loads.gpkg")) as file:
        for layer, nutrient, kind in product(("loads", "loads_province", "loads_by_year", "totals"), "np", ADDED):
            file.execute(f"ALTER TABLE {layer} DROP COLUMN {nutrient}_{kind}")
        file.commit()
    return fresh, gm.open_result(folder)


@pytest.mark.parametrize(
    "command",
    [
        lambda result: result,
        lambda result: gm.rezone(result, gm.china(within="山西")),
        lambda result: gm.rezone(result, result.loads[["code", "geometry"]]),
        lambda result: gm.transport(result, nutrient="p", max_km=300),
        lambda result: gm.transport(result, nutrient="p", max_km=900, level="province"),
        lambda result: gm.hotspots(result),
        lambda result: gm.compare(result, result),
    ],
)
def test_a_result_saved_without_bounds_serves_as_one_with_them(without_bounds, command):
    fresh, opened = (command(result).loads_by_year for result in without_bounds)
    pd.testing.assert_frame_equal(opened, fresh)
