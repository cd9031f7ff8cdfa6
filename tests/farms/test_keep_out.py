"""Keep-out zones and queries by place, against pyproj's geodesics."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

import geomanure as gm
from geomanure.cli import main
from geomanure.spatial.distances import distances
from tests.farms.registers import HUNYUAN, QINGXU, YANGQU, errors, farm, run, zones
from tests.herds import assess, shanxi

GEOD = Geod(ellps="WGS84")
RIVER = shapely.LineString([(112.36, 37.4), (112.36, 37.8)])
LAKE = shapely.box(112.6, 38.0, 112.7, 38.1)


def by_brute_force(lon, lat, shape):
    """The least geodesic to any of very many spots along the shape."""
    edge = shape if shape.geom_type != "Polygon" else shape.boundary
    spots = shapely.get_coordinates(shapely.segmentize(edge, 0.0005))
    return (
        0
        if shape.intersects(shapely.Point(lon, lat))
        else GEOD.inv(np.full(len(spots), lon), np.full(len(spots), lat), *spots.T)[2].min()
    )


@pytest.fixture(scope="module")
def result():
    nowhere = {"farm": "丁场", "region": "娄烦县", "year": 2016, "pig_slaughter": 9000, "land_ha": 10}
    farms = [farm(pig_slaughter=100, land_ha=50), farm("乙场", YANGQU), farm("丙场", HUNYUAN), nowhere]
    return run(*farms, keep_out=[(zones(RIVER).assign(name="汾河").to_crs(32649), 1000), zones(LAKE)])


def test_a_farm_is_named_with_what_it_lies_in_or_too_near(result):
    assert result.farms["keep_out"].tolist() == ["汾河", "zone 0", "", None]
    expected = [GEOD.inv(*QINGXU, 112.36, 37.6)[2], 0, by_brute_force(*HUNYUAN, LAKE), np.nan]
    # The river is straight in UTM, and so a few metres off the meridian.
    assert result.farms["keep_out_m"].tolist() == pytest.approx(expected, rel=0.005, nan_ok=True)
    assert result.layer("keep_out")[["name", "metres"]].to_numpy().tolist() == [["汾河", 1000], ["zone 0", 0]]


@pytest.mark.parametrize(("metres", "expected"), [(880, ""), (886, "zone 0")])
def test_the_distance_to_keep_is_exact(metres, expected):
    assert round(GEOD.inv(*QINGXU, 112.36, 37.6)[2]) == 883
    assert run(farm(), keep_out=[(zones(RIVER), metres)]).farms["keep_out"][0] == expected


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_distances_all_over_china_agree_with_geodesics(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform((75, 18), (133, 53), (9, 2))
    shapes = [*shapely.points(corners[:3]), *shapely.box(*corners[3:6].T, *(corners[3:6] + 0.4).T)]
    shapes += [shapely.LineString([corner, corner + random.normal(0, 0.6, 2)]) for corner in corners[6:]]
    points = np.concatenate([random.uniform((75, 18), (133, 53), (12, 2)), corners + random.normal(0, 0.2, (9, 2))])
    expected = np.array([[by_brute_force(*point, shape) for shape in shapes] for point in points])
    found = distances(points, np.array(shapes), np.full(9, 20_000.0))
    assert found.nearest_m.tolist() == pytest.approx(expected.min(axis=1).tolist(), rel=0.005, abs=1)
    assert set(zip(found.point, found.shape, strict=True)) == set(zip(*np.nonzero(expected <= 20_000), strict=True))


@pytest.mark.parametrize(
    ("conditions", "names"),
    [
        ({"farms": True}, "甲乙丙丁"),
        ({"in_keep_out": True}, "甲乙"),
        ({"farms": True, "exceeds": "p"}, "丁"),
        ({"farms": True, "status": "within", "in_keep_out": True}, "甲"),
        ({"farms": True, "where": "keep_out_m > 1000"}, "丙"),
        ({"farms": True, "within": "太原"}, "甲乙丁"),
        ({"farms": True, "near": zones(RIVER), "km": 0.9}, "甲"),
        ({"farms": True, "near": YANGQU, "km": 1}, "乙"),
        ({"farms": True, "touching": zones(LAKE)}, "乙"),
    ],
)
def test_farms_take_the_usual_conditions(result, conditions, names):
    assert "".join(name[0] for name in result.query(**conditions)["farm"]) == names


def test_the_command_never_calls_a_farm_with_no_point_clear(result, tmp_path, capsys):
    assert main(["query", str(result.save(tmp_path)), "--farms", "--in-keep-out"]) == 0
    printed = capsys.readouterr().out
    assert ("汾河" in printed, "2 of 4 farms. 1 could not be checked" in printed) == (True, True)


def test_regions_near_or_touching_a_file_of_lines_or_points(tmp_path):
    result, counties = assess(*shanxi()), gm.china("prefecture", within="山西").to_crs(32649)
    for name, shapes in (
        ("river.shp", [shapely.LineString([(112.0, 37.0), (112.3, 37.6)])]),
        ("wells.geojson", shapely.points([QINGXU, HUNYUAN])),
    ):
        zones(*shapes).to_file(tmp_path / name)
        apart_m = counties.distance(zones(*shapes).to_crs(32649).union_all())
        assert (
            result.query(near=str(tmp_path / name), km=25)["name"].tolist()
            == counties["name"][apart_m <= 25_000].tolist()
        )
        assert result.query(touching=tmp_path / name)["name"].tolist() == counties["name"][apart_m == 0].tolist()


def test_a_river_across_the_country_is_measured_as_closely():
    provinces = gm.assess(pd.DataFrame({"code": gm.china()["code"], "n_t": 1}))
    line = shapely.LineString([(80, 30), (124, 30), (124, 38.6)])
    to_liaoning_km = (
        min(by_brute_force(124, 38.6, part) for part in shapely.get_parts(gm.china(within="辽宁").geometry[0])) / 1000
    )
    assert [
        "辽宁省" in provinces.query(near=line, km=to_liaoning_km * times)["name"].tolist() for times in (0.995, 1.005)
    ] == [False, True]


def test_all_layers_of_a_file_are_zones(tmp_path):
    zones(LAKE).to_file(tmp_path / "zones.gpkg", layer="lakes")
    zones(RIVER).to_crs(3857).to_file(tmp_path / "zones.gpkg", layer="rivers")
    assert (
        run(farm(), farm("乙场", YANGQU), keep_out=f"{tmp_path / 'zones.gpkg'}=1000").farms["keep_out"].tolist()
        == ["zone 0"] * 2
    )


@pytest.mark.parametrize(
    ("keep_out", "code"),
    [
        ([zones(LAKE, crs=None)], "keep_out_no_crs"),
        ([zones(shapely.box(6e5, 4e6, 7e5, 4.1e6))], "keep_out_crs_wrong"),
        ([zones(RIVER)], "keep_out_needs_metres"),
        ([(zones(RIVER), -5)], "keep_out_metres"),
        ([(zones(RIVER), 0.005)], "keep_out_metres"),
        ("absent.shp=500", "file_missing"),
    ],
)
def test_bad_zones_are_refused(keep_out, code):
    assert [error.code for error in errors(lambda: run(farm(), keep_out=keep_out))] == [code]


def test_asking_for_what_a_result_lacks_says_how_to_get_it(result):
    assert [error.code for error in errors(lambda: assess(*shanxi()).query(farms=True))] == ["result_without_farms"]
    assert [error.code for error in errors(lambda: run(farm()).query(in_keep_out=True))] == ["result_without_zones"]
    assert [error.code for error in errors(lambda: result.query(farms=True, min_grade="II"))] == ["farms_option_unused"]


def test_a_doubted_point_is_never_clear():
    result = run(
        farm("甲场", (12.35, 37.6)), farm("乙场", HUNYUAN, region="清徐县"), farm("丙场"), keep_out=[zones(LAKE)]
    )
    assert result.farms["keep_out"].tolist() == [None, None, ""]
    assert "not known to be clear of the zones: 2 farms" in result.map().get_root().render()


@pytest.mark.parametrize(("metres", "named"), [(500, True), (400, False)])
def test_a_farm_that_is_drawn_is_as_near_as_its_nearest_part(metres, named):
    drawn = zones(shapely.box(112.705, 38.04, 112.75, 38.06), shapely.box(112.69, 38.04, 112.8, 38.05))
    register = drawn[["geometry"]].assign(farm=["甲场", "乙场"], pig_slaughter=100)
    farms = gm.assess([], farms=register, keep_out=[(zones(LAKE), metres)]).farms
    assert farms["keep_out_m"].tolist() == pytest.approx([GEOD.inv(112.7, 38.05, 112.705, 38.05)[2], 0], rel=0.001)
    assert (farms["keep_out"] != "").tolist() == [named, True]


@pytest.mark.parametrize(("shape", "warned"), [(shapely.box(115.3, 37.5, 115.4, 37.6), True), (LAKE, False)])
def test_zones_that_lie_far_from_every_farm_get_a_warning(shape, warned):
    assert ("keep_out_far" in {one.code for one in run(farm(), keep_out=[zones(shape)]).findings}) == warned
