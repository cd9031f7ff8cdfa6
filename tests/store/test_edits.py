"""Results that were edited through GDAL, as QGIS edits them."""

import shutil
import sqlite3
import warnings
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import geomanure as gm
from geomanure.cli import main
from tests.farms.registers import QINGXU, farm, run
from tests.findings import stops_with, tells
from tests.herds import assess, row, shanxi

pytestmark = pytest.mark.slow

HALVES = gpd.GeoDataFrame(
    {"code": ["s", "n"]}, geometry=[shapely.box(109, 34, 116, 37.5), shapely.box(109, 37.5, 116, 41)], crs=4326
)
BOTH = "loads loads_by_year"


@pytest.fixture(scope="module")
def result():
    return assess(*shanxi(大同={"layer_stock": 7e6}, 长治={"cattle_stock": None}), row("河北"), row(year=2015))


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved"))


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "out")


def edit(folder, layers, change):
    for layer in layers.split():
        table = change(pyogrio.read_dataframe(folder / "loads.gpkg", layer=layer))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pyogrio.write_dataframe(table, folder / "loads.gpkg", layer=layer)
    return folder


def setting(code, **values):
    return lambda table: table.assign(**{k: table[k].mask(table["code"] == code, v) for k, v in values.items()})


def dropping(*columns):
    return lambda table: table.drop(columns=list(columns))


def without(code):
    return lambda table: table[table["code"] != code]


def edits(result):
    return [finding.code for finding in result.findings if finding.code.startswith("result_")]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda table: table.to_crs(3857), []),
        (lambda table: table.to_crs(4527), []),
        (lambda table: table.to_crs(4490), []),
        (lambda table: table.set_crs(None, allow_override=True), []),
        (lambda table: table.set_geometry(table.force_3d()), []),
        (lambda table: table.iloc[::-1], []),
        (lambda table: table.assign(备注="seen", source="Wang"), []),
        (lambda table: table.rename(columns={"name": "NAME"}), []),
        (lambda table: table.astype({"code": int, "complete": str, "n_t": str}), []),
        (lambda table: table.assign(reasons=table["reasons"].replace("", None), note="mine"), []),
        (dropping("p_status", "complete", "n_high_t"), ["result_columns_restored"]),
        (dropping("level"), ["result_columns_restored"]),
        (lambda table: table.rename(columns={"p_t": "总磷"}), ["result_columns_restored"]),
        (lambda table: pd.concat([table, table.iloc[:1][["geometry"]]]), ["result_regions_added"]),
        (setting("140100", cod_t=1), ["result_figures_edited"]),
    ],
)
def test_an_edit_that_can_be_read_changes_no_answer(folder, result, change, said):
    opened = gm.open_result(edit(folder, "loads", change))
    assert edits(opened) == said
    for conditions in ({"within": "山西", "exceeds": "p"}, {"near": (112.5, 37.8), "km": 50}, {"status": "within"}):
        assert {*opened.query(**conditions)["name"]} == {*result.query(**conditions)["name"]} != set()
    ours, fresh = (gm.rezone(one, HALVES).loads for one in (opened, result))
    assert ours["status"].tolist() == fresh["status"].tolist()
    assert ours["p_t"].tolist() == pytest.approx(fresh["p_t"].tolist(), rel=1e-4)
    assert len(gm.open_result(opened.save(folder)).loads) == 12


@pytest.mark.parametrize(
    ("layers", "change", "named"),
    [
        ("loads", lambda table: table.set_crs(3857, allow_override=True), "result_crs_wrong"),
        ("loads", lambda table: table.to_crs(3857).set_crs(4326, allow_override=True), "result_crs_wrong"),
        ("loads", dropping("code"), "result_columns_deleted loads code"),
        (BOTH, dropping("complete"), "result_columns_deleted complete"),
        (BOTH, dropping("n_allowed_t"), "result_columns_deleted n_allowed_t"),
        ("loads_by_year", dropping("p_index"), "result_columns_deleted loads_by_year p_index"),
        ("by_species", dropping("species"), "result_columns_deleted by_species species"),
        ("findings", dropping("params"), "result_columns_deleted findings params"),
        ("loads", lambda table: table.iloc[:0], "result_rows_changed 太原市"),
        ("loads", lambda table: table.iloc[[*range(12), 1]], "result_rows_changed 太原市"),
        ("loads", setting("140100", geometry=None), "result_outlines_lost 太原市"),
        (
            "loads_by_year",
            lambda table: table[(table["code"] != "140100") | (table["year"] != 2015)],
            "result_rows_changed 太原市",
        ),
        ("loads", setting("140200", p_status="within", status="within"), "result_verdict_edited 大同市 p_status"),
        ("loads", setting("140100", p_t=9000), "result_verdict_edited 太原市 p_t"),
        (BOTH, setting("140200", p_status="within", status="within"), "result_verdict_edited 大同市 p_status"),
        (
            BOTH,
            setting("140400", n_status="within", p_status="within", status="within"),
            "result_verdict_edited 长治市",
        ),
        (BOTH, setting("140200", status="within"), "result_verdict_edited 大同市 status"),
        (BOTH, setting("140100", land_ha=50), "result_verdict_edited 太原市"),
        (BOTH, setting("140100", p_t=9000, p_kg_ha=180), "result_verdict_edited 太原市"),
        (BOTH, setting("140100", n_limit_kg_ha=10), "result_verdict_edited 太原市"),
        (BOTH, setting("140100", p_status="达标"), "result_values_unfit p_status"),
        ("loads", lambda table: table.assign(n_t="many"), "result_values_unfit n_t"),
        (
            "loads",
            lambda table: table.assign(complete=pd.array([None] * 12, "boolean")),
            "result_values_unfit complete",
        ),
        (
            "run",
            lambda table: table.assign(value=table["value"].mask(table["key"] == "options", "{}")),
            "result_rows_changed options",
        ),
    ],
)
def test_an_edit_that_would_mislead_is_named(folder, layers, change, named):
    with stops_with(*named.split()):
        gm.open_result(edit(folder, layers, change))


def test_a_run_replaces_a_result_that_no_longer_opens(folder, result):
    edit(folder, BOTH, dropping("complete"))
    assert edits(gm.open_result(result.save(folder))) == []


@pytest.mark.parametrize(("code", "name"), [("140200", "大同市"), ("130000", "河北省")])
def test_a_deleted_region_is_named_wherever_it_is_missed(folder, saved, capsys, code, name):
    edit(folder, "loads", without(code))
    assert main(["query", str(folder), "--within", "山西", "--exceeds", "p"]) == 0
    assert tells(said := capsys.readouterr().err, "result_regions_deleted") and name in said
    opened = gm.open_result(folder)
    assert len(opened.loads) == 11
    assert f"loads: {name}" in opened.export(folder / "a.html").read_text(encoding="utf-8")
    for derived in (gm.transport(opened, nutrient="p", max_km=200), gm.compare(opened, saved)):
        assert edits(gm.open_result(derived.save(folder))) == ["result_regions_deleted"]
    with stops_with("result_not_whole", name):
        gm.rezone(opened, HALVES)


def test_a_deleted_layer_is_named(folder):
    with closing(sqlite3.connect(folder / "loads.gpkg")) as connection:
        connection.executescript("DROP TABLE totals; DELETE FROM gpkg_contents WHERE table_name = 'totals'")
    with stops_with("result_layers_deleted", "totals"):
        gm.open_result(folder)


def test_the_layer_of_a_command_is_projected_back_or_left_out(result, tmp_path):
    plan = gm.transport(result, nutrient="p", max_km=300)
    flows = gm.open_result(edit(plan.save(tmp_path), "flows", lambda table: table.to_crs(3857))).layer("flows")
    assert flows.total_bounds == pytest.approx(plan.layer("flows").total_bounds)
    opened = gm.open_result(edit(tmp_path, "flows", dropping("km")))
    assert (list(opened.layers.extra), edits(opened)) == (["loads_after"], ["result_layer_left_out"])


def test_an_outline_that_crosses_itself_is_repaired(folder):
    bow = shapely.Polygon([(112, 37), (113, 38), (113, 37), (112, 38)])
    opened = gm.open_result(edit(folder, "loads", setting("140100", geometry=bow)))
    assert "太原市" in opened.query(touching=shapely.box(112, 37, 112.2, 38))["name"].tolist()
    assert opened.loads.is_valid.all()


@pytest.mark.parametrize("change", [{"code": "gone"}, {"params": "{}"}])
def test_a_finding_that_this_release_cannot_word_keeps_its_stored_words(result, folder, change):
    stored = [(one.severity, one.message()) for one in result.findings]
    opened = gm.open_result(edit(folder, "findings", lambda table: table.assign(**change)))
    assert [(one.severity, one.message()) for one in opened.findings] == stored
    assert [one.code for one in opened.findings] == [change.get("code", one.code) for one in result.findings]
    again = gm.open_result(opened.save(folder.with_name("again")))
    assert [(one.severity, one.message()) for one in again.findings] == stored


def test_findings_that_cannot_be_read_are_counted(folder):
    opened = gm.open_result(edit(folder, "findings", lambda table: table.assign(params="{")))
    assert edits(opened) == ["result_findings_left_out"]


def test_a_deleted_rows_key_is_never_given_to_another(folder):
    with closing(sqlite3.connect(folder / "loads.gpkg")) as connection:
        for table in ("loads_by_year", "totals", "by_species", "inventory", "findings", "run", "layer_styles"):
            (last,) = connection.execute(f"SELECT max(fid) FROM {table}").fetchone()
            connection.execute(f"DELETE FROM {table}")
            assert connection.execute(f"INSERT INTO {table} DEFAULT VALUES").lastrowid == last + 1


def test_farms_are_projected_back_and_an_edited_verdict_is_named(tmp_path):
    judged = run(farm(pig_slaughter=10_000, cattle_stock=50, land_ha=1))
    opened = gm.open_result(edit(judged.save(tmp_path), "farms", lambda table: table.to_crs(3857)))
    assert opened.query(farms=True, near=QINGXU, km=1)["farm"].tolist() == ["甲场"]
    with pytest.raises(gm.InputError, match="甲场"):
        gm.open_result(edit(tmp_path, "farms", lambda table: table.assign(status="within")))
