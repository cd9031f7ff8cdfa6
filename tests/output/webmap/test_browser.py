import json
import re
from dataclasses import replace

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomanure as gm
from geomanure.declared.colours import NO_DATA_COLOUR, SCALES, UNKNOWN_COLOUR, UNKNOWN_SHADES, Scale
from geomanure.declared.columns import FIELDS, Field
from tests.herds import HERD, HERD_N_T, N_KG, assess, row
from tests.output.results import BEST_N_T, HIGH_N_T, LOW_N_T, all_lacking_layers, by_crops, scenario
from tests.output.webmap.page import HOSTILE, all_counties, boxes, inside, mixed_prefectures, squares

LOADS = SCALES["n_kg_ha"].colours
# The shades for over 2.5 times the limit, and for up to a quarter of it.
EXCEEDS, WITHIN = LOADS[6], LOADS[0]


@pytest.fixture(scope="module")
def mixed():
    return mixed_prefectures()


def number(text):
    return float(text.removeprefix("≥ ").split()[0].replace(",", ""))


def test_hovering_shows_the_figures_of_the_geopackage(opened, tmp_path):
    result = gm.example()
    folder = result.save(tmp_path / "out")
    shown = opened(folder / "map.html")
    for region in gpd.read_file(folder / "loads.gpkg", layer="loads").itertuples():
        tip = shown.hover(inside(result, region.name))
        assert shown.text(".gm-tip h2") == f"{region.name_en} {region.name}"
        assert number(tip["Nitrogen load"]) == pytest.approx(region.n_kg_ha, rel=5e-4)
        assert number(tip["Phosphorus load"]) == pytest.approx(region.p_kg_ha, rel=5e-4)
        assert tip["Status against both limits"] == f"{region.status} (estimate)"
    assert all(words in shown.text(".gm-footer") for words in ("li2019", "rabbits", "Tianditu", "screening"))


def test_no_data_lower_bounds_and_estimates_each_look_unlike_a_safe_region(opened, mixed):
    shown = opened(mixed)
    drawn = {name: shown.colours(inside(mixed, name, 0.27)) for name in ("长治", "吕梁", "忻州", "大同", "临汾")}
    assert (drawn["长治"], drawn["吕梁"], drawn["忻州"]) == ([LOADS[4]], [LOADS[1]], [NO_DATA_COLOUR])
    assert (drawn["大同"][0], drawn["临汾"][0]) == (UNKNOWN_COLOUR, LOADS[1])
    assert len(drawn["大同"]) > 1 and len(drawn["临汾"]) > 1
    counts = dict(zip(shown.texts(".gm-legend .gm-label"), shown.texts(".gm-legend li .gm-count"), strict=True))
    assert list(counts.values()) == ["0", "7", "0", "0", "1", "0", "1", "1", "1", "1", "1"]
    for field in ("grade", "n_kg_ha", "p_kg_ha"):
        shown.show(field)
        assert shown.colours(inside(mixed, "大同", 0.27))[0] == UNKNOWN_COLOUR
    assert shown.text(".gm-limit") == "Limit 35 kg/ha"
    tip = shown.hover(inside(mixed, "大同"))
    assert (tip["Phosphorus status"], tip["Alarm grade"], tip["Nitrogen load"][0]) == ("unknown", "≥ I", "≥")


def test_field_year_and_level_can_be_switched(opened, mixed):
    shown, taiyuan = opened(mixed), inside(mixed, "太原")
    assert [text.split()[0] for text in shown.texts(".gm-ranking li")] == ["Taiyuan", "Changzhi"]
    shown.show("n_kg_ha")
    assert shown.text(".gm-side h2") == "Over the N limit: 1 of 11"
    assert number(shown.hover(taiyuan)["Nitrogen load"]) == pytest.approx(HERD_N_T / 5, rel=5e-4)
    shown.page.fill(".gm-year", "0")
    assert shown.text(".gm-subtitle") == "2015 · Nitrogen load"
    assert shown.texts(".gm-ranking li") == []
    assert number(shown.hover(taiyuan)["Nitrogen load"]) == pytest.approx(HERD_N_T / 50, rel=5e-4)
    shown.show("n_t")
    shown.page.click(".gm-levels >> text=province")
    assert number(shown.hover(taiyuan)["Nitrogen"]) == pytest.approx(HERD_N_T * 11, rel=5e-4)


def test_the_options_say_what_is_shown_first(opened, mixed):
    shown = opened(mixed.map(field="n_t", level="province", year=2015, title="Mine"))
    assert shown.texts("h1, .gm-subtitle, [aria-pressed=true]") == ["Mine", "2015 · Nitrogen", "province"]


def test_a_click_shows_species_trend_and_only_that_regions_findings(opened, mixed):
    shown = opened(mixed)
    shown.click(inside(mixed, "太原"))
    pigs = N_KG["pig_slaughter"] * HERD["pig_slaughter"] / 1000 / HERD_N_T
    assert shown.texts(".gm-card h3")[:2] == ["Share of the nitrogen counted", "Share of the phosphorus counted"]
    assert shown.table(".gm-shares >> nth=0 >>")["pigs"] == f"{pigs:.1%}"
    years = shown.page.locator(".gm-trend").first.locator("title").all_text_contents()
    assert years == [f"2015: {HERD_N_T / 50:.4g}", f"2016: {HERD_N_T / 5:.4g}"]
    assert "blank" not in shown.text(".gm-card")
    shown.click(inside(mixed, "大同"))
    assert "layers is blank in Datong." in shown.text(".gm-card .gm-findings")
    shown.page.fill(".gm-year", "0")
    assert "blank" not in shown.text(".gm-card")


def test_beside_its_parts_a_total_is_called_the_rest(opened):
    shown = opened(assess(row(dairy_stock=3_000)))
    shown.find("太原")
    assert {"dairy cattle", "other cattle", "sheep and goats"} < set(shown.table(".gm-shares"))


def test_search_and_the_ranked_list_lead_to_the_region(opened, mixed):
    shown = opened(mixed)
    for text, name in (("晋城", "晋城市"), ("YUN cheng", "运城市"), ("１４１１００", "吕梁市"), ("山西", "山西省")):
        shown.find(text)
        assert shown.text(".gm-card h2").endswith(name)
    shown.find("Atlantis")
    assert shown.text(".gm-matches") == "No region has that name or code."
    shown.find("Datong")
    shown.page.click(".gm-card .gm-link")
    shown.page.click(".gm-ranking >> text=Changzhi")
    assert shown.text(".gm-card h2") == "Changzhi 长治市"
    frame, (x, y) = shown.page.locator(".gm-map").bounding_box(), shown.pixel(inside(mixed, "长治"))
    assert 1 / 3 < (x - frame["x"]) / frame["width"] < 3 / 4 and 1 / 3 < y / frame["height"] < 2 / 3


def test_an_english_result_gives_a_chinese_page_that_fits_a_phone(opened, mixed):
    shown = opened(mixed, width=360, lang="zh")
    shown.click(inside(mixed, "大同"))
    assert "蛋鸡的数据为空" in shown.text(".gm-card .gm-why")
    assert "大同市的蛋鸡数据为空" in shown.text(".gm-card .gm-findings")
    assert shown.page.evaluate("document.documentElement.scrollWidth") == 360
    assert shown.page.locator(".gm-map").bounding_box()["width"] == 360


def test_rounding_never_hides_that_a_limit_is_passed(opened):
    loads = [35.00004, 35, 34.99996, 0, 0.00123456, 99_996]
    shown = opened(squares(boxes(6), [{"n_t": 1, "p_t": load} for load in loads]), field="p_kg_ha")
    tips = [shown.hover(shapely.Point(10.5 + at, 50.5)) for at in range(6)]
    assert [tip["Phosphorus load"].split()[0] for tip in tips] == [
        "35.00004",
        "35",
        "34.99996",
        "0",
        "0.001235",
        "100,000",
    ]
    assert [tip["Phosphorus status"] for tip in tips[:3]] == ["exceeds", "within", "within"]


def test_a_verdict_names_what_it_assumes(opened):
    result = assess(row(without=["layer_stock"]), assume_none="layer")
    shown = opened(result)
    assert shown.hover(inside(result, "太原"))["Status against both limits"] == "within, assuming no layers"
    assert "within, assuming no layers" in shown.text(".gm-legend")


@pytest.mark.parametrize("through_folium", [False, True])
def test_hostile_names_and_titles_show_as_typed(opened, through_folium):
    result, title = (
        squares(boxes(8), [{"n_t": 500, "p_t": None}] * 7 + [{"n_t": 500, "p_t": 1}], HOSTILE),
        " ".join(HOSTILE),
    )
    shown = opened(result.map(title=title)) if through_folium else opened(result, title=title)
    assert shown.text("h1") == shown.page.title() == title
    assert sorted(shown.texts(".gm-ranking .gm-label")) == sorted(HOSTILE)
    for at, name in enumerate(HOSTILE[:7]):
        shown.click(shapely.Point(10.5 + at, 50.5))
        assert shown.texts(".gm-card h2, .gm-tip h2") == [name, name]
        assert name in shown.text(".gm-card .gm-findings")
    assert shown.page.locator("img, b").count() == 0


def test_one_unknown_region_with_no_year_still_draws(opened):
    shown = opened(squares(boxes(1), [{"pig_slaughter": 10, "arable_ha": 0}]))
    assert shown.colours(shapely.Point(10.2, 50.2))[0] == NO_DATA_COLOUR
    assert shown.texts(".gm-side h2, .gm-side .gm-note") == ["Over a limit: 0 of 1", "Unknown, and may exceed: 1."]
    assert shown.text(".gm-subtitle").startswith("no year")
    for field in shown.page.locator(".gm-field option").evaluate_all("all => all.map((one) => one.value)"):
        shown.show(field)


def test_without_phosphorus_the_page_opens_on_nitrogen(opened):
    shown = opened(squares(boxes(1), [{"n_t": 1}]))
    assert shown.colours(shapely.Point(10.2, 50.2)) == [WITHIN]


def test_a_year_without_land_says_which_years_have_figures(opened):
    shown = opened(assess(row(), row(year=2015, arable_ha=None)), year=2015)
    assert shown.text(".gm-notice") == "No figures for 2015. Years with figures: 2016."


def test_regions_across_the_180th_meridian_are_drawn_side_by_side(opened):
    cut = shapely.MultiPolygon([shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179, -16)])
    shown = opened(squares([cut, shapely.box(-179, -17, -178, -16)], [{"n_t": 500, "p_t": 1}, {"n_t": 1, "p_t": 1}]))
    assert [shown.colours(shapely.Point(lon, -16.2)) for lon in (179.5, 180.5, 181.5)] == [
        [EXCEEDS],
        [EXCEEDS],
        [WITHIN],
    ]


def test_an_enclave_and_a_speck_can_be_pointed_at(opened):
    hole, speck = shapely.box(14, 44, 16, 46), shapely.box(21, 45, 21.00001, 45.00001)
    shown = opened(squares([hole, shapely.box(10, 40, 20, 50) - hole, speck], [{"n_t": 1, "p_t": 1}] * 3))
    for name, place in (("R0", (15, 45)), ("R1", (12, 45)), ("R2", (21, 45))):
        shown.hover(shapely.Point(place))
        assert shown.text(".gm-tip h2") == name


def test_simplified_neighbours_leave_no_gap(opened):
    seeds = shapely.multipoints(np.random.default_rng(1).uniform(10, 12, (40, 2)))
    frame = shapely.box(10, 10, 12, 12)
    cells = shapely.segmentize(shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), frame), 0.002)
    wavy = shapely.transform(cells, lambda points: points + 0.004 * np.sin(60 * points[:, ::-1]))
    rings = json.loads(opened(squares(list(wavy), [{"n_t": 1}] * 40)).rings())
    drawn = shapely.make_valid([shapely.Polygon(ring) for (ring,) in rings])
    assert shapely.get_num_coordinates(drawn).sum() < shapely.get_num_coordinates(wavy).sum() / 2
    assert shapely.hausdorff_distance(drawn, wavy).max() < 0.001
    whole = shapely.union_all(drawn)
    assert shapely.area(drawn).sum() == pytest.approx(shapely.Polygon(whole.exterior).area, rel=1e-7)


def test_all_counties_fit_in_one_and_a_half_megabytes_and_none_is_lost(opened, tmp_path):
    result = all_counties()
    shown = opened(result)
    assert (tmp_path / "0.html").stat().st_size <= 1_500_000
    drawn = [shapely.MultiLineString(rings) for rings in json.loads(shown.rings())]
    assert shapely.bounds(drawn) == pytest.approx(result.loads.bounds.to_numpy(), abs=0.02)
    assert shapely.length(drawn) / shapely.length(result.loads.geometry.to_numpy()) == pytest.approx(1, abs=0.25)
    southernmost = min(shapely.get_parts(result.layers.context.geometry[0]), key=lambda dash: dash.bounds[1])
    dash = southernmost.interpolate(0.5, normalized=True)
    assert shown.pixel(dash)[1] < 760 and shown.colours(dash)[-1] != "#000000" and len(shown.colours(dash)) > 1


def test_a_column_that_only_the_polygons_have_is_offered(opened, mixed, monkeypatch):
    monkeypatch.setitem(FIELDS, "swing_t", Field("swing_t", "ratio", "t", "Swing", "变幅"))
    monkeypatch.setitem(SCALES, "swing_t", Scale("fixed", ("#112233", "#445566"), (0,)))
    loads = mixed.loads.assign(swing_t=np.where(mixed.loads["name"] == "吕梁市", -1234.56, 2.0))
    shown = opened(gm.Result(replace(mixed.layers, loads=loads, run={**mixed.run, "field": "swing_t"})))
    assert shown.colours(inside(mixed, "吕梁", 0.27)) == ["#112233"]
    assert shown.hover(inside(mixed, "吕梁"))["Swing"] == "-1,235 t"
    shown.page.fill(".gm-year", "0")
    assert shown.colours(inside(mixed, "吕梁", 0.27)) == [NO_DATA_COLOUR]


def test_flows_are_arrows_scaled_by_tonnes_with_a_tooltip_and_a_legend(opened):
    result = squares(boxes(2), [{"n_t": 1, "p_t": 1}] * 2)
    lines = [shapely.LineString([(10.2, lat), (11.8, lat)]) for lat in (50.2, 50.8)]
    figures = {"km": 114.0, "manure_t": [1000.0, 90_000.0], "n_t": 6.5, "p_t": np.nan}
    flows = gpd.GeoDataFrame({"from_code": "R0", "to_code": "R1", **figures}, geometry=lines, crs=4326)
    shown = opened(gm.Result(replace(result.layers, extra={"flows": flows})))
    thin, thick = shapely.Point(10.6, 50.2), shapely.Point(10.6, 50.8)
    assert (shown.colours(thin)[0], shown.colours(thick)[0]) == (WITHIN, "#1b1b1b")
    assert list(shown.hover(thin).values()) == ["114 km", "1,000 t", "6.5 t", "–"]
    assert shown.text(".gm-tip h2") == "R0 → R1"
    assert "90,000 t" in shown.text(".gm-legend") and "straight lines" in shown.text(".gm-legend")


def test_folium_layers_can_be_added_and_work_offline(opened, mixed):
    page = mixed.map()
    folium.Marker([37.9, 112.4], popup="Our farm").add_to(page)
    folium.Marker([36, 111.5], icon=folium.Icon(color="green")).add_to(page)
    basin = gpd.GeoDataFrame({"river": ["Fen"]}, geometry=[shapely.box(111, 38.5, 112, 39)], crs=4326)
    added = folium.GeoJson(basin, name="Basin", tooltip=folium.GeoJsonTooltip(["river"])).add_to(page)
    page.keep_in_front(added)
    folium.LayerControl(collapsed=False).add_to(page)
    shown = opened(page)
    shown.page.click("img.leaflet-marker-icon")
    assert shown.text(".leaflet-popup-content") == "Our farm"
    assert shown.page.locator(".gm-pin").is_visible()
    shown.page.mouse.move(*shown.pixel(shapely.Point(111.5, 38.8)))
    assert "Fen" in shown.text(".leaflet-tooltip")
    shown.page.click(".leaflet-control-layers >> text=Basin")
    assert shown.page.locator("path.leaflet-interactive").count() == 0
    assert "Nitrogen load" in shown.hover(inside(mixed, "长治"))


def test_the_map_shows_in_a_notebook_cell_that_starts_hidden(opened, mixed, tmp_path):
    cell = f'<meta charset="utf-8"><main hidden>{mixed.map()._repr_html_()}</main>'
    (tmp_path / "notebook.html").write_text(cell, encoding="utf-8")
    page = opened(tmp_path / "notebook.html").page
    page.evaluate("document.querySelector('main').hidden = false")
    page.frames[1].wait_for_function("geomanure.map.getZoom() > 5 && geomanure.map.getZoom() < 8")
    assert page.frames[1].inner_text(".gm-side h2") == "Over a limit: 2 of 11"


def test_a_plan_from_totals_in_tonnes_draws_and_ranks_the_state_after_it(opened):
    herds = pd.DataFrame({"name": ["太原", "阳泉"], "n_t": 900, "p_t": [400, 100], "arable_ha": 10_000})
    plan = gm.transport(gm.assess(herds), nutrient="p", max_km=150)
    shown = opened(plan)
    assert shown.text(".gm-side h2") == "After transport. Over the P limit: 0 of 11"
    assert "50 t P" in shown.text(".gm-legend")
    assert shown.colours(inside(plan, "运城", 0.2))[0] == NO_DATA_COLOUR
    shown.show("p_kg_ha_after")
    assert shown.text(".gm-limit") == "Limit 35 kg/ha"
    shown.show("p_status")
    assert shown.text(".gm-side h2") == "Over the P limit: 1 of 11"


def test_under_crops_the_page_ranks_by_index_and_gives_ranges_without_any_land(opened):
    result = by_crops(land=False)
    shown = opened(result)
    lists = [[text.split()[0] for text in shown.texts(f".gm-{name} li")] for name in ("ranking", "unknown", "within")]
    assert lists == [["Datong"], ["Changzhi", "Yangquan"], ["Taiyuan"]]
    assert shown.text(".gm-limit") == "Limit 1"
    assert shown.colours(inside(result, "长治", 0.27)) == [UNKNOWN_SHADES[4]]
    shown.find("长治")
    assert (
        shown.texts(".gm-card .gm-range td")[0] == f"{1.1 * LOW_N_T / BEST_N_T:.4g} – {1.1 * HIGH_N_T / BEST_N_T:.4g}"
    )
    for field in shown.page.evaluate("geomanure.view.data.offered"):
        shown.show(field)
        assert not re.search("NaN|null|undefined", shown.text(".gm-page"))


def test_a_shared_gap_and_land_of_another_year_are_said_for_the_year_on_show(opened):
    shown = opened(all_lacking_layers())
    assert "no region has figures for layers" in shown.text(".gm-subtitle")
    assert len(shown.colours(inside(all_lacking_layers(), "大同", 0.27))) == 1
    assert shown.texts(".gm-legend li")[-1].split("\n") == ["lower bound or suspect unit", "1"]
    shown = opened(scenario())
    assert shown.text(".gm-subtitle").endswith("land of 2015")
    shown.page.fill(".gm-year", "0")
    assert "land of" not in shown.text(".gm-subtitle")
