"""No farm is called clear because a zone was badly drawn, or because the result was edited afterwards."""

import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomanure as gm
from geomanure.cli import main
from tests.farms.registers import QINGXU, errors, farm, run, zones
from tests.herds import assess, shanxi
from tests.store.test_edits import edit, edits

pytestmark = pytest.mark.slow

BOX = shapely.box(112.34, 37.59, 112.36, 37.61)
IN_ZONE, EAST, FAR_EAST = (shapely.Point(lon, 37.6) for lon in (112.35, 112.45, 112.5))
BOW_TIE = shapely.Polygon([(112.3, 37.5), (112.7, 37.7), (112.7, 37.5), (112.3, 37.7)])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    farms = (
        farm("甲"),
        farm("乙", (112.45, 37.6)),
        farm("丙", (None, None)),
        farm("乙", (112.45, 37.6)) | {"year": 2015},
    )
    return run(*farms, keep_out=[zones(BOX)]).save(tmp_path_factory.mktemp("saved"))


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "out")


def moving(name, point):
    return lambda table: table.set_geometry(
        [point if one == name else old for one, old in zip(table["farm"], table.geometry, strict=True)], crs=4326
    )


def drawn(*shapes):
    return lambda table: pd.concat([table, zones(*shapes)])


@pytest.mark.parametrize("crs", [4326, 4547])
@pytest.mark.parametrize(
    "shape",
    [
        shapely.MultiPolygon([BOX, shapely.box(112.345, 37.595, 112.37, 37.62)]),
        shapely.MultiPolygon([BOX, BOX]),
        shapely.MultiPolygon([shapely.box(112, 37, 113, 38), BOX]),
        shapely.GeometryCollection([shapely.MultiPolygon([BOX, BOX])]),
        BOW_TIE,
        shapely.reverse(BOW_TIE),
    ],
)
def test_ground_that_a_zone_covers_twice_or_in_a_loop_is_in_it(shape, crs):
    assert run(farm(), keep_out=[zones(shape).to_crs(crs)]).farms["keep_out"].tolist() == ["zone 0"]


def test_a_real_hole_is_outside_the_zone():
    holed = zones(shapely.box(112, 37, 113, 38) - BOX)
    assert run(farm(), keep_out=[holed], farms_crs="wgs84").farms["keep_out"].tolist() == [""]


@pytest.mark.parametrize("nothing", [None, shapely.Polygon()])
def test_a_zone_without_a_shape_is_named_but_a_blank_row_is_passed_over(nothing):
    (error,) = errors(lambda: run(farm(), keep_out=[zones(BOX, nothing)]))
    assert (error.code, error.params["names"]) == ("keep_out_undrawn", ["zone 1"])
    assert len(run(farm(), keep_out=[zones(BOX, nothing).assign(name=["a", None])]).query(in_keep_out=True)) == 1


@pytest.mark.parametrize(
    ("layer", "change", "name"),
    [
        ("farms", moving("乙", IN_ZONE), "乙"),
        ("farms", moving("乙", None), "乙"),
        ("farms", moving("丙", IN_ZONE), "丙"),
        ("farms", lambda table: table.assign(keep_out=None), "甲"),
        ("keep_out", lambda table: table.set_geometry([shapely.box(112, 37, 113, 38)], crs=4326), "乙"),
        ("keep_out", lambda table: table.assign(metres=10_000), "乙"),
        ("keep_out", drawn(EAST.buffer(0.01)), "乙"),
    ],
)
def test_an_edit_that_leaves_a_farm_wrongly_clear_is_refused(folder, layer, change, name):
    (error,) = errors(lambda: gm.open_result(edit(folder, layer, change)))
    assert (error.code, error.params["names"]) == ("result_keep_out_edited", [name])


@pytest.mark.parametrize(
    ("layers", "change", "said"),
    [
        ("farms keep_out", lambda table: table.to_crs(4547), []),
        ("farms keep_out", lambda table: table.iloc[::-1].assign(name="reworded", visited=True), []),
        ("keep_out", drawn(None), []),
        ("farms", moving("乙", FAR_EAST), ["result_farms_moved"]),
        ("farms", moving("甲", FAR_EAST), ["result_farms_moved"]),
        ("keep_out", lambda table: table.iloc[:0], ["result_farms_moved"]),
        ("farms", lambda table: table[table["farm"] != "丙"], ["result_farms_deleted"]),
        ("farms", lambda table: pd.concat([table, table[table["farm"] == "乙"]]), ["result_farms_added"]),
    ],
)
def test_any_other_edit_keeps_the_runs_answer_and_is_named_if_it_bears_on_it(folder, layers, change, said):
    opened = gm.open_result(edit(folder, layers, change))
    assert (edits(opened), opened.query(in_keep_out=True)["farm"].tolist()) == (said, ["甲"])


def test_a_deleted_farm_is_reported_by_the_query(folder, capsys):
    edit(folder, "farms", lambda table: table[table["farm"] != "甲"])
    assert main(["query", str(folder), "--in-keep-out"]) == 0
    assert "has lost 1 farm" in capsys.readouterr().err


def test_a_result_for_one_year_has_lost_no_farm(saved, tmp_path):
    compared = gm.compare(saved, saved, year_a=2015, year_b=2016).save(tmp_path)
    assert edits(gm.open_result(edit(compared, "farms", lambda table: table))) == []


def test_the_farms_of_an_unedited_result_are_not_measured_again(saved, monkeypatch):
    monkeypatch.setattr("geomanure.analysis.farms.distances", None)
    assert len(gm.open_result(saved).farms) == 4


@pytest.mark.parametrize("layer", ["farms", "keep_out"])
def test_a_users_layer_with_our_name_is_the_users(tmp_path, layer):
    zones(BOX).to_file(assess(*shanxi()).save(tmp_path / "a") / "loads.gpkg", layer=layer)
    opened = gm.open_result(tmp_path / "a")
    assert (edits(opened), len(opened.farms)) == ([], 0)
    assert [error.code for error in errors(lambda: opened.query(in_keep_out=True))] == ["result_without_farms"]
    assert gpd.read_file(opened.save(tmp_path / "b") / "loads.gpkg", layer=layer).geometry.tolist() == [BOX]


def test_zones_added_to_a_run_that_had_none_clear_no_farm(tmp_path):
    zones(BOX).to_file(run(farm(at=QINGXU)).save(tmp_path) / "loads.gpkg", layer="keep_out")
    (error,) = errors(lambda: gm.open_result(tmp_path).query(in_keep_out=True))
    assert error.code == "result_without_zones"
