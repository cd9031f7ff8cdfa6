from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import geomanure as gm
from geomanure.output.figure import write_figure
from geomanure.output.figure.views import choose_views
from tests.findings import stops_with
from tests.herds import HERD_N_T, assess, row
from tests.output.figure.drawing import GREY, MIXED, YELLOW, Drawn, squares

# The shades for up to a quarter of the limit, up to half of it, and over 2.5 times it.
PALEST_BLUE, BLUE, RED = "#eff3ff", "#c6dbef", "#67000d"
EARTH = Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def mixed():
    return squares(MIXED)


@pytest.fixture(scope="module")
def status_map(mixed, tmp_path_factory):
    return Drawn(mixed, tmp_path_factory.mktemp("map"))


def test_each_verdict_has_its_own_colour(status_map):
    colours = {name: status_map.colours_above(name)[0] for name in MIXED}
    assert colours == {"Over": RED, "Safe": BLUE, "Gap": YELLOW, "Guess": BLUE, "Blank": GREY}


def test_only_lower_bounds_and_estimates_are_patterned(status_map):
    assert [name for name in MIXED if len(status_map.colours_above(name)) > 1] == ["Gap", "Guess"]
    assert {"lower bound or suspect unit", "estimate"} <= set(status_map.words("key"))
    assert "partly estimates" in status_map.prose


def test_a_lower_bound_under_the_limit_is_not_in_a_safe_class(mixed, tmp_path):
    drawn = Drawn(mixed, tmp_path, field="n_kg_ha")
    assert drawn.colours_above("Gap")[0] == YELLOW
    labels = drawn.words("label")
    assert labels[labels.index("Safe") + 1] == f"{HERD_N_T / 50:.1f}"
    assert labels[labels.index("Gap") + 1].startswith("≥")
    assert drawn.words("key")[3:6] == ["150 – 170", "Limit 170 kg/ha", "170 – 250"]


def test_a_load_just_over_the_limit_does_not_read_as_the_limit(tmp_path):
    layers = squares({"Near": {"arable_ha": HERD_N_T * 1000 / 170.04}})
    assert Drawn(layers, tmp_path, field="n_kg_ha").words("label") == ["Near", "170.04"]


def test_the_scale_bar_agrees_with_a_geodesic(status_map):
    (bar,), (text,) = status_map.artists("scale_bar"), status_map.words("scale_text")
    km_per_pixel = float(text.removesuffix(" km")) / np.ptp(bar.get_transform().transform(bar.get_xydata())[:, 0])
    pixels = status_map.label("Over").distance(status_map.label("Blank"))
    assert pixels * km_per_pixel == pytest.approx(EARTH.inv(10.5, 50.5, 14.5, 50.5)[2] / 1000, rel=0.01)


@pytest.mark.parametrize(("west", "east", "sea_line"), [(0, 40, False), (75, 130, True), (-170, 160, False)])
def test_areas_on_the_page_are_in_proportion_to_those_on_earth(west, east, sea_line):
    lons = np.linspace(west, east, 4)
    shapes = np.array([shapely.box(lon, 20 + 10 * at, lon + 10, 30 + 10 * at) for at, lon in enumerate(lons)])
    view = choose_views(shapes, sea_line=sea_line)[0].framed(0, 0, 5000, 5000)
    true_m2 = [abs(EARTH.geometry_area_perimeter(shapely.segmentize(shape, 0.1))[0]) for shape in shapes]
    assert shapely.area(view.shapes(shapes)) / view.points_per_m**2 == pytest.approx(true_m2, rel=0.002)


def test_the_north_arrow_points_up_on_a_small_map(status_map):
    tip, _, notch = status_map.artists("north_arrow")[0].get_xy()[:3]
    assert np.degrees(np.arctan2(*(tip - notch))) == pytest.approx(0, abs=3)


def test_an_assumption_is_in_the_heading_and_the_key(tmp_path):
    drawn = Drawn(squares({"Only": {"without": ["layer_stock"]}}, assume_none="layer"), tmp_path)
    assert drawn.words()[1].endswith("assuming no layers")
    assert "within, assuming no layers" in " ".join(drawn.words("key"))
    assert drawn.colours_above("Only")[0] == PALEST_BLUE


def test_a_result_with_no_load_at_all_is_drawn_grey(tmp_path):
    drawn = Drawn(squares({"A": {"arable_ha": 0}, "B": None}), tmp_path, field="p_kg_ha")
    assert [drawn.colours_above(name)[0] for name in "AB"] == [GREY, GREY]


def test_regions_across_the_180th_meridian_lie_side_by_side(tmp_path):
    halves = shapely.MultiPolygon([shapely.box(179, -18, 180, -16), shapely.box(-180, -18, -179, -16)])
    shapes = [shapely.box(177, -18, 179, -16), halves, shapely.box(-179, -18, -177, -16)]
    drawn = Drawn(squares({"West": {}, "Across": MIXED["Over"], "East": {}}, shapes), tmp_path)
    west, across, east = (drawn.label(name).x for name in ("West", "Across", "East"))
    assert across - west == pytest.approx(east - across, rel=0.02)
    assert east - west > drawn.pixels.shape[1] / 2
    assert drawn.colours_above("Across") == [RED]


def test_far_off_land_goes_into_an_inset(tmp_path):
    shapes = [shapely.box(0, 44, 4, 50), shapely.box(4, 44, 8, 50), shapely.box(55, -21.5, 56, -21)]
    drawn = Drawn(squares({"West": {}, "East": {}, "Isle": {}}, shapes), tmp_path)
    assert drawn.label("East").x - drawn.label("West").x > drawn.pixels.shape[1] / 4
    assert len(drawn.artists("scale_bar")) == 2
    assert "Isle" in drawn.words("label")


def test_a_world_map_has_no_scale_bar(tmp_path):
    shapes = [shapely.box(lon, lat, lon + 50, lat + 30) for lon, lat in ((-130, 20), (-10, -30), (100, 10))]
    drawn = Drawn(squares({"A": {}, "B": {}, "C": {}}, shapes), tmp_path)
    assert drawn.artists("scale_bar") == []
    assert drawn.label("A").x < drawn.label("B").x < drawn.label("C").x


@pytest.mark.parametrize(("lang", "caption"), [("en", "South China Sea"), ("zh", "南海诸岛")])
def test_a_national_map_labels_every_province_and_has_the_sea_inset(lang, caption, tmp_path):
    layers = assess(*(row(name) for name in ("北京", "天津", "广东", "新疆", "海南省"))).layers
    drawn = Drawn(layers, tmp_path, field="p_kg_ha", lang=lang)
    assert set(layers.loads["name_en" if lang == "en" else "name"]) <= set(drawn.words("label"))
    assert len(layers.loads) == 34
    beijing, tianjin = map(drawn.label, ("Beijing", "Tianjin") if lang == "en" else ("北京市", "天津市"))
    assert beijing.y > tianjin.y
    assert drawn.words("caption") == [caption]
    assert drawn.collisions() == []


def test_sansha_does_not_shrink_hainan(tmp_path):
    drawn = Drawn(assess(row("海口"), row("三亚"), row("三沙")).layers, tmp_path)
    assert drawn.label("Haikou").y - drawn.label("Sanya").y > drawn.pixels.shape[0] / 3
    assert drawn.words("caption") == ["South China Sea"]


def test_of_hundreds_of_regions_the_highest_are_labelled(tmp_path):
    shapes = [shapely.box(x, y, x + 1, y + 1) for x in range(25) for y in range(20)]
    herds = {f"R{at}": {"pig_slaughter": 1000 * (at * 37 % 500)} for at in range(500)}
    drawn = Drawn(squares(herds, shapes), tmp_path)
    assert set(drawn.words("label")[::2]) == {name for name, herd in herds.items() if herd["pig_slaughter"] >= 490_000}
    assert "Regions labelled: 10 of 500." in drawn.prose


def test_europe_has_no_collisions(shared, tmp_path):
    folder = shared / "data/europe"
    result = gm.assess(folder / "nuts2_livestock_2010.csv", folder / "nuts2_2010.geojson", key="NUTS_ID")
    drawn = Drawn(result.layers, tmp_path, field="n_kg_ha")
    assert {"FR91", "FR92", "FR93", "FR94"} <= set(drawn.words("label"))
    assert drawn.collisions() == []


def test_flows_are_arrows_as_wide_as_their_tonnage(mixed, tmp_path):
    lines = [shapely.LineString([(10.5, lat), (13.5, lat)]) for lat in (50.2, 50.8)]
    table = {"from_code": "r0", "to_code": "r3", "km": 213.0, "manure_t": [8000.0, 2000.0], "n_t": 1.0, "p_t": 1.0}
    drawn = Drawn(replace(mixed, extra={"flows": gpd.GeoDataFrame(table, geometry=lines, crs=4326)}), tmp_path)
    big, small = (path.vertices for path in drawn.artists("flows")[0].get_paths())
    assert np.hypot(*(big[0] - big[6])) == pytest.approx(4 * np.hypot(*(small[0] - small[6])))
    assert big[3, 0] == big[:, 0].max()
    assert "manure moved: 8,000 t" in drawn.words("key")
    assert "straight lines" in drawn.prose


def test_no_flows_draw_no_arrows(mixed, tmp_path):
    flows = gpd.GeoDataFrame({"manure_t": pd.Series(dtype=float)}, geometry=[], crs=4326)
    assert "straight lines" not in Drawn(replace(mixed, extra={"flows": flows}), tmp_path).prose


def test_the_default_column_is_the_runs_own_or_n_where_there_is_no_p(mixed, tmp_path):
    assert Drawn(replace(mixed, run=mixed.run | {"field": "n_t"}), tmp_path).words()[1].startswith("Nitrogen (t)")
    only_n = assess({"name": "太原", "n_t": 100, "arable_ha": 50_000}).layers
    assert Drawn(only_n, tmp_path).words()[1] == "Nitrogen status · limit: N 170 kg/ha"


def test_another_year_is_drawn_with_its_own_figures(tmp_path):
    layers = assess(row(year=2015, pig_slaughter=4_000_000), row(year=2016)).layers
    drawn = Drawn(layers, tmp_path, year=2015)
    assert drawn.colours_above("Taiyuan")[0] == RED
    assert drawn.words()[0] == "Livestock manure loads on arable land, Shanxi, 2015"
    shown_year_only = replace(layers, by_year=layers.by_year.drop(columns="coal_t"))
    with stops_with("figure_field_absent", "coal_t"):
        write_figure(shown_year_only, tmp_path / "a.png", field="coal_t", year=2015)
