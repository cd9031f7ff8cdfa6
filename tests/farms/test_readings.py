"""A farm is clear only if every zone was read, and it is clear on every reading of its place."""

import shutil
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import geomanure as gm
from geomanure.regions.coordinates import MOST_SHIFT_M, SHIFTED
from tests.farms.registers import QINGXU, errors, farm, run, sheet, zones
from tests.store.test_edits import edit, edits

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases"
GEOD = Geod(ellps="WGS84")
# True places, as Gaode and Baidu give them by wgs2gcj and wgs2bd of eviltransform 0.1.1.
SHOWN_AT = {
    QINGXU: {"gcj02": (112.3565963, 37.600804), "bd09": (112.3631505, 37.6066953)},
    (126.63, 45.75): {"gcj02": (126.6359425, 45.7519352), "bd09": (126.6425032, 45.7578257)},
    (108.3, 22.8): {"gcj02": (108.3039519, 22.7971909), "bd09": (108.3105159, 22.8028724)},
    (87.6, 43.8): {"gcj02": (87.602839, 43.8012121), "bd09": (87.6092102, 43.8074725)},
}
GAODE, BAIDU = SHOWN_AT[QINGXU].values()
WELL = [(zones(shapely.Point(QINGXU)), 100)]
POND = shapely.Point(QINGXU).buffer(0.001)
CORNERS = [(112.3, 37.55), (112.4, 37.55), (112.4, 37.65), (112.3, 37.65)]
SIDES = [shapely.LineString([CORNERS[at - 1], CORNERS[at]]) for at in range(4)]


def case(folder, zone=None, metres=0, register="farms.csv", **options):
    keep_out = {CASES / folder / zone: metres} if zone else None
    return gm.assess([], farms=CASES / folder / register, keep_out=keep_out, **options)


def checks(result):
    """Each farm's zones, with the check's own reasons."""
    own = {"clear_if_shifted", "near_if_shifted", "near_in_margin", "inside_line"}
    pairs = zip(result.farms["keep_out"], result.farms["reasons"], strict=True)
    return [(names, *sorted(own & set(reasons.split(",")))) for names, reasons in pairs]


def codes(result):
    return {finding.code for finding in result.findings}


def refused(make):
    (error,) = errors(make)
    return error


def east_of(place, metres):
    return GEOD.fwd(*place, 90, metres)[:2]


def in_metres(place, crs):
    return Transformer.from_crs(4326, crs, always_xy=True).transform(*place)


def zipped(path, folder):
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.rglob("*"):
            archive.write(file, file.relative_to(folder))
    return path


@pytest.mark.parametrize("system", ["gcj02", "bd09"])
def test_a_shifted_point_is_brought_back_to_within_a_metre(system):
    farms = run(*(farm(f"{at}", shown[system]) for at, shown in enumerate(SHOWN_AT.values())), farms_crs=system).farms
    assert shapely.get_coordinates(farms.geometry) == pytest.approx(np.array(list(SHOWN_AT)), abs=1e-5)


def test_no_point_in_china_is_shifted_further_than_is_allowed_for():
    spots = shapely.point_on_surface(gm.china("county").geometry.to_numpy())
    moved = [shapely.get_coordinates(unshifted(spots)).T for unshifted in SHIFTED.values()]
    assert 1000 < max(GEOD.inv(*shapely.get_coordinates(spots).T, *xy)[2].max() for xy in moved) < MOST_SHIFT_M


def test_a_farm_from_gaode_is_not_clear_and_is_too_near_once_that_is_said():
    unsaid, said = (case("farms_from_gaode", "river.geojson", 500, farms_crs=crs) for crs in (None, "高德"))
    assert (checks(unsaid), checks(said)) == ([(None, "near_if_shifted")], [("示例河（虚构）",)])
    assert [round(one.farms["keep_out_m"][0]) for one in (unsaid, said)] == [821, 236]
    assert any("--farms-crs" in one.message() for one in unsaid.findings if one.code == "farms_near_if_shifted")


@pytest.mark.parametrize(
    ("crs", "expected"),
    [
        (None, [("zone 0", "clear_if_shifted"), (None, "near_if_shifted"), (None, "near_if_shifted"), ("",)]),
        ("wgs84", [("zone 0",), ("",), ("",), ("",)]),
        ("EPSG:4490", [("zone 0",), ("",), ("",), ("",)]),
        ("GCJ-02", [("",), ("zone 0",), ("",), ("",)]),
        ("百度", [("",), ("",), ("zone 0",), ("",)]),
    ],
)
def test_all_three_readings_are_tried_until_the_system_is_stated(crs, expected):
    farms = (farm(name, at) for name, at in zip("甲乙丙丁", (QINGXU, GAODE, BAIDU, east_of(QINGXU, -150)), strict=True))
    assert checks(run(*farms, keep_out=WELL, farms_crs=crs)) == expected


def test_a_farm_that_is_too_near_on_every_reading_has_no_mark():
    assert checks(run(farm(), keep_out=[zones(shapely.Polygon(CORNERS))])) == [("zone 0",)]


def test_a_system_that_the_register_states_serves_unless_the_run_contradicts_it(tmp_path):
    rows = zip("甲乙丙丁", (GAODE, BAIDU, GAODE, GAODE), ("高德", "BD-09", "WGS84", ""), strict=True)
    lines = ["场名,县,经度,纬度,坐标系,生猪出栏", *(f"{name},清徐,{x},{y},{said},9" for name, (x, y), said in rows)]
    assert checks(sheet(tmp_path, *lines, keep_out=WELL)) == [
        ("zone 0",),
        ("zone 0",),
        ("",),
        (None, "near_if_shifted"),
    ]
    result = sheet(tmp_path, *lines, keep_out=WELL, farms_crs="gcj02")
    assert (checks(result), "farms_other_system" in codes(result)) == (
        [("zone 0",), (None,), (None,), ("zone 0",)],
        True,
    )


@pytest.mark.parametrize("shape", [shapely.Point(GAODE), shapely.box(*GAODE, GAODE[0] + 0.02, GAODE[1] + 0.02)])
def test_a_layer_states_its_system_unless_it_is_geojson_that_names_none(tmp_path, shape):
    layer = gpd.GeoDataFrame({"farm": ["甲"], "pig_slaughter": [9]}, geometry=[shape], crs=4326)
    (tmp_path / "web.geojson").write_text(layer.to_json(), encoding="utf-8")
    assert checks(gm.assess([], farms=layer, keep_out=WELL)) == [("",)]
    assert checks(gm.assess([], farms=tmp_path / "web.geojson", keep_out=WELL)) == [(None, "near_if_shifted")]
    assert checks(gm.assess([], farms=layer, keep_out=WELL, farms_crs="gcj02")) == [("zone 0",)]


@pytest.mark.parametrize("crs", ["gcj02", "bd09"])
def test_a_point_in_japan_is_not_shifted(crs):
    result = case("farms_gcj02_abroad", boundaries=CASES / "farms_gcj02_abroad" / "b.geojson", farms_crs=crs)
    assert result.farms.geometry.tolist() == [shapely.Point(135.5, 34.7)]


@pytest.mark.parametrize("place", [(105.85, 21.03), (126.98, 37.57), (106.9, 47.9)])
def test_no_other_reading_is_tried_in_chinas_neighbours(place):
    region = gpd.GeoDataFrame({"code": ["A"]}, geometry=[shapely.Point(place).buffer(1)], crs=4326)
    around = shapely.Point(place).buffer(0.1) - shapely.Point(place).buffer(0.001)
    assert checks(run(farm(at=place), boundaries=region, keep_out=[zones(around)])) == [("",)]


def test_a_river_on_beijing_1954_keeps_a_margin():
    result = case("zone_beijing_1954", "river.shp", 500, farms_crs="wgs84")
    assert (checks(result), "assumed to be under 200 m" in result.summary()) == ([(None, "near_in_margin")], True)


@pytest.mark.parametrize(("crs", "old"), [(4214, True), (4610, True), (2361, True), (4490, False), (4525, False)])
@pytest.mark.parametrize("whose", ["zones", "farms"])
def test_only_a_datum_without_a_known_shift_has_a_margin(crs, old, whose):
    farms_crs, zones_crs = (crs, 4326) if whose == "farms" else (4326, crs)
    farms = (farm(f"{metres}", in_metres(east_of(QINGXU, metres), farms_crs)) for metres in (490, 510, 690, 710))
    result = run(*farms, keep_out=[(WELL[0][0].to_crs(zones_crs), 500)], farms_crs=f"EPSG:{farms_crs}")
    between = (None, "near_in_margin") if old else ("",)
    assert (checks(result), "keep_out_margin" in codes(result)) == ([("zone 0",), between, between, ("",)], old)


def test_beijing_1954_has_no_margin_in_the_ordos_basin_for_which_proj_has_a_shift():
    well = zones(shapely.Point(108.5, 37)).to_crs(4214)
    assert checks(run(farm(at=east_of((108.5, 37), 510)), keep_out=[(well, 500)], farms_crs="wgs84")) == [("",)]


def test_both_formats_of_a_zip_are_read():
    assert all(case("zone_zip_mixed", "z.zip").farms["keep_out"])


@pytest.mark.parametrize("packed", [True, False])
def test_every_layer_of_every_dataset_is_read_beside_harmless_files(tmp_path, packed):
    (folder := tmp_path / "zones" / "sub").mkdir(parents=True)
    files = ["a.shp", "sub/a.shp", "b.gpkg", "b.gpkg", "c.gpkg", "d.geojson", "e.kml", "f.fgb", "g.gdb"]
    for at, file in enumerate(files):
        zones(POND).assign(name=f"z{at}").to_file(
            folder.parent / file,
            layer=f"z{at}" if "gpkg" in file else None,
            driver="OpenFileGDB" if "gdb" in file else None,
        )
    for file in ("说明.docx", "a.shp.xml", "a.qml", "Thumbs.db", "图.jpg", "about.json"):
        (folder / file).write_text('{"by": "nobody"}', encoding="utf-8")
    source = zipped(tmp_path / "z.zip", folder.parent) if packed else folder.parent
    assert sorted(run(farm(), keep_out=source).farms["keep_out"][0].split("; ")) == [f"z{at}" for at in range(9)]


@pytest.mark.parametrize("other", ["b.dwg", "b.dxf", "b.kmz", "b.zip", "b.rar", "b.tab", "b.mdb", "b.wp", "b.shx"])
def test_a_zip_with_a_file_that_may_hold_zones_and_is_not_read_is_refused(tmp_path, other):
    (folder := tmp_path / "zones").mkdir()
    zones(POND).to_file(folder / "a.shp")
    (folder / other).write_bytes(b"0")
    error = refused(lambda: run(farm(), keep_out=zipped(tmp_path / "z.zip", folder)))
    assert (error.code, error.params["files"]) == ("keep_out_unread", [other])


def test_a_shapefile_whose_parts_disagree_is_refused_with_both_counts(tmp_path):
    longer = shutil.copytree(CASES / "zone_dbf_short", tmp_path / "longer")
    zones(POND, POND, POND, POND).to_file(tmp_path / "other.shp")
    shutil.copyfile(tmp_path / "other.dbf", longer / "zones.dbf")
    short = CASES / "zone_dbf_short"
    for source, records in (
        (short / "zones.shp", 2),
        (zipped(tmp_path / "z.zip", short), 2),
        (longer / "zones.shp", 4),
    ):
        for option in ("keep_out", "boundaries"):
            error = refused(lambda given={option: source}: run(farm(), **given))
            assert (error.code, error.params) == ("shapefile_parts_disagree", {"shapes": 3, "records": records})


def test_a_wrong_gauss_kruger_zone_is_refused_and_its_advice_works():
    given = ("zone_wrong_gauss_kruger", "gk2.shp", 500, "f.csv")
    error = refused(lambda: case(*given))
    assert (error.code, error.params["fitting"]) == ("keep_out_other_zone", "EPSG:4525")
    assert case(*given, keep_out_crs="EPSG:4525").farms["keep_out"][0]
    assert "keep_out_far" in codes(case(*given, keep_out_crs="EPSG:4526"))


def test_one_zone_or_farm_in_another_gauss_kruger_zone_is_not_misplaced():
    here, there = (in_metres(QINGXU, crs) for crs in (4525, 4526))
    wells = zones(*shapely.points([here, there]), crs=4525)
    assert refused(lambda: run(farm(), keep_out=[(wells, 100)])).code == "keep_out_other_zone"
    result = run(farm("甲", here), farm("乙", here), farm("丙", there), keep_out=WELL, farms_crs=4525)
    assert checks(result) == [("zone 0",), ("zone 0",), (None,)]
    assert refused(lambda: run(farm(at=here), farms_crs=4526)).params["fitting"] == "EPSG:4525"


def test_zones_without_a_prj_take_the_option():
    assert "--keep-out-crs" in refused(lambda: case("zone_without_prj", "river.shp", 500)).message()
    farms = case("zone_without_prj", "river.shp", 500, keep_out_crs="EPSG:4490").farms
    assert (bool(farms["keep_out"][0]), round(farms["keep_out_m"][0])) == (True, 222)


def test_the_option_leaves_a_sound_system_alone_and_is_never_ignored():
    bare, stated = zones(POND).to_crs(4546).set_crs(None, allow_override=True), zones(POND).assign(name="b")
    assert run(farm(), keep_out=[bare, stated], keep_out_crs=4546).farms["keep_out"][0] == "zone 0; b"
    assert refused(lambda: run(farm(), keep_out=[stated.to_crs(4525)], keep_out_crs=4546)).code == "keep_out_crs_unused"
    assert (
        refused(lambda: run(farm(), keep_out=[zones(POND, crs=None)], keep_out_crs=4546)).code == "keep_out_crs_wrong"
    )
    assert refused(lambda: run(farm(), keep_out=[bare], keep_out_crs="nonsense")).code == "features_bad_crs"
    from_baidu = [(zones(shapely.Point(BAIDU)), 5)]
    assert checks(run(farm(), keep_out=from_baidu, keep_out_crs="bd09", farms_crs="wgs84")) == [("zone 0",)]


def test_x_may_be_north():
    result = case("farms_x_is_north", "zone.geojson", farms_crs="EPSG:4546")
    assert (checks(result), "farms_north_first" in codes(result)) == ([("水源地",)], True)


@pytest.mark.parametrize("crs", [4546, 4525, 4497, 32649])
def test_x_may_be_north_in_some_rows_and_in_the_zones(crs):
    xy = in_metres(QINGXU, crs)
    well = zones(shapely.Point(xy[::-1]), crs=crs)
    result = run(farm("甲", xy), farm("乙", xy[::-1]), keep_out=[(well, 1)], farms_crs=crs)
    assert shapely.get_coordinates(result.farms.geometry) == pytest.approx(np.array([QINGXU] * 2))
    assert checks(result) == [("zone 0",)] * 2
    county = gpd.GeoDataFrame({"code": ["A"]}, geometry=well.buffer(500))
    assert refused(lambda: run(farm(), boundaries=county)).code == "crs_north_first"


def test_x_and_y_swapped_in_another_projection_are_named():
    result = run(
        farm(at=in_metres(QINGXU, 3857)[::-1], county="清徐县", pig_slaughter=9), keep_out=WELL, farms_crs=3857
    )
    assert (checks(result), "farms_swapped" in codes(result)) == ([(None,)], True)


def test_a_closed_line_clears_nothing_inside_it():
    assert checks(case("zone_closed_line", "ring.geojson", 500)) == [(None, "inside_line")]


@pytest.mark.parametrize(
    ("lines", "encloses"),
    [
        (SIDES, True),
        ([shapely.MultiLineString(SIDES)], True),
        ([shapely.affinity.scale(side, 0.997, 0.997) for side in SIDES], True),
        ([shapely.affinity.scale(side, 1.005, 1.005) for side in SIDES], True),
        ([shapely.LineString([*CORNERS, (112.3, 37.5502)])], True),
        ([shapely.LineString([(112.2, 37.55), *CORNERS[1:], (112.3, 37.4)])], True),
        ([shapely.LineString(CORNERS), shapely.LineString([(112.3, 37.4), (112.3, 37.8)])], True),
        ([*SIDES, shapely.LineString([(112.38, 37.4), (112.38, 37.8)])], True),
        (SIDES[:3], False),
        ([shapely.affinity.scale(side, 2, 2) for side in SIDES], False),
        ([shapely.affinity.translate(side, 0.2) for side in SIDES], False),
    ],
)
def test_a_ring_may_be_drawn_in_pieces_but_open_or_crossing_lines_are_none(lines, encloses):
    expected = (None, "inside_line") if encloses else ("",)
    assert checks(run(farm(), keep_out=[(zones(*lines), 100)])) == [expected]


@pytest.fixture
def saved(tmp_path):
    farms = (farm("甲"), farm("乙", GAODE), farm("丙", (112.52, 37.6)), farm("丁", (112.25, 37.55)))
    ring = zones(shapely.Point(112.52, 37.6).buffer(0.06).exterior)
    return run(*farms, keep_out=[*WELL, (ring, 100)]).save(tmp_path / "out")


def test_a_result_with_unchecked_farms_opens_after_a_harmless_edit(saved):
    opened = gm.open_result(edit(saved, "farms", lambda table: table.assign(visited=True)))
    assert (edits(opened), opened.farms["keep_out"].tolist()) == ([], ["zone 0", None, None, ""])


@pytest.mark.parametrize(("place", "check"), [(BAIDU, None), ((112.52, 37.6), None), ((112.24, 37.55), "")])
def test_a_clear_farm_that_is_moved_into_doubt_is_no_longer_clear(saved, place, check):
    def moved(table):
        return table.set_geometry([*table.geometry[:3], shapely.Point(place)], crs=4326)

    opened = gm.open_result(edit(saved, "farms", moved))
    assert (edits(opened), opened.farms["keep_out"][3]) == (["result_farms_moved"], check)
    assert f"not checked: {2 if check == '' else 3}." in opened.summary()
