"""Farms and overlays in figures and in the workbook."""

from dataclasses import replace

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex

import geomanure as gm
from geomanure.cli import main
from geomanure.present.farms import FarmLegend
from geomanure.workflows.export import read_overlays
from tests.farms.registers import errors, farm, run, sheet
from tests.herds import row
from tests.output import farm_results as made
from tests.output.farm_results import BLUE, HOSTILE, RED, YELLOW
from tests.output.figure.drawing import Drawn


@pytest.fixture(scope="module")
def result():
    return made.register()


def circles(drawn):
    """The colour that is seen in the middle of each farm, and its area, from the bottom up."""
    found = []
    for group in drawn.artists("farms"):
        for xy, area in zip(
            drawn.figure.axes[0].transData.transform(group.get_offsets()), group.get_sizes(), strict=True
        ):
            found.append((to_hex(drawn.pixels[int(xy[1]), int(xy[0])] / 255), area))
    return found


def test_a_map_draws_the_farms_and_zones_with_a_key(result, tmp_path):
    drawn = Drawn(result.layers, tmp_path)
    colours, areas = zip(*circles(drawn), strict=True)
    assert colours == (BLUE, BLUE, YELLOW, RED, BLUE)
    assert areas[0] / areas[1] == pytest.approx(4, rel=0.15)
    assert [len(drawn.artists(gid)[0].get_offsets()) for gid in ("farm_rings", "zones_points")] == [1, 1]
    assert len(drawn.artists("zones")[0].get_segments()) == 3
    assert {"exceeds on its own land (2)", "in or too near a keep-out zone (1)"} <= set(drawn.words("key"))
    assert "1 farm (1 over a limit)" in drawn.prose
    assert drawn.collisions() == []


def test_a_map_has_the_farms_of_its_year(tmp_path):
    layers = made.two_years().layers
    seen = {year: [colour for colour, _ in circles(Drawn(layers, tmp_path, year=year))] for year in (2015, 2016)}
    assert seen == {2015: [RED, RED], 2016: [BLUE]}


def test_a_map_counts_the_farms_beyond_its_frame(tmp_path):
    drawn = Drawn(run(farm(), farm("At sea", (124.0, 30.0))).layers, tmp_path)
    assert "Outside this map: 1 farm." in drawn.prose


@pytest.mark.parametrize(
    ("register", "results", "shown"),
    [
        ([2016], [2015, 2016], [None, 2016]),
        ([2020], [2015, 2016], [2020, 2020]),
        ([2010, 2020], [2012, 2019], [2010, 2020]),
    ],
)
def test_a_year_of_the_register_that_has_no_map_goes_on_the_nearest(register, results, shown):
    key = FarmLegend(gpd.GeoDataFrame({"year": register}), None, results, "en")
    assert [key.year_for(year) for year in results] == shown


@pytest.mark.parametrize("chart", ["rank", "species", "trend"])
def test_charts_of_a_register_are_drawn(chart, tmp_path):
    assert "Nitrogen" in Drawn(made.two_years().layers, tmp_path, chart=chart).prose


def test_a_register_with_no_point_at_all_is_written_in_every_form(tmp_path):
    lost = gm.assess([], farms=pd.DataFrame({"farm": ["甲场"], "county": "清徐县", "pig_slaughter": 100}))
    assert "nor checked against zones: 1 farm." in Drawn(lost.layers, tmp_path).prose
    assert "甲场" in (lost.save(tmp_path / "out") / "map.html").read_text(encoding="utf-8")
    assert farm_rows(lost, tmp_path)["甲场"]["Longitude (WGS 84)"].value is None


def test_an_overlay_is_drawn_on_a_map_and_named_in_the_key(tmp_path):
    drawn = Drawn(gm.example().layers, tmp_path, overlays=read_overlays(made.OVERLAY, "en"))
    assert len(drawn.artists("overlay")[0].get_segments()) == 2
    x, y = drawn.figure.axes[0].transData.transform(drawn.artists("overlay_points")[0].get_offsets())[0]
    assert to_hex(drawn.pixels[int(y), int(x)] / 255) == "#00665e"
    assert "Overlay 1" in drawn.words("key")


def test_the_flag_may_be_repeated(result, tmp_path):
    for name in ("rivers", "plants"):
        made.OVERLAY.to_file(tmp_path / f"{name}.geojson")
    flags = [f"--overlay={tmp_path / name}.geojson" for name in ("rivers", "plants")]
    main(["export", str(result.save(tmp_path / "out")), "-o", str(tmp_path / "map.svg"), *flags])
    text = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert (">rivers<" in text, ">plants<" in text, "13900001111" in text) == (True, True, False)


@pytest.mark.parametrize(
    ("name", "options", "code"),
    [
        ("a.xlsx", {"overlay": made.OVERLAY}, "export_option_unused"),
        ("a.csv", {"overlay": made.OVERLAY}, "export_option_unused"),
        ("a.png", {"overlay": made.OVERLAY, "chart": "rank"}, "overlay_on_chart"),
        ("a.html", {"overlay": gpd.GeoSeries([shapely.Point(112, 38)])}, "features_no_crs"),
    ],
)
def test_an_overlay_that_cannot_be_drawn_is_refused(result, tmp_path, name, options, code):
    (fault,) = errors(lambda: result.export(tmp_path / name, **options))
    assert (fault.code, "--overlay" in fault.message(), list(tmp_path.iterdir())) == (code, True, [])


def farm_rows(result, folder, sheet="Farms", **options):
    _, header, *rows, _, _ = openpyxl.load_workbook(result.export(folder / "book.xlsx", **options))[sheet].iter_rows()
    return {cells[0].value: dict(zip((cell.value for cell in header), cells, strict=True)) for cells in rows}


def test_the_sheet_has_each_farms_balance_and_check_in_words(result, tmp_path):
    rows = farm_rows(result, tmp_path)
    assert list(rows) == ["Short", "Roomy", "Landless", "Fenced", HOSTILE, "=Nowhere()"]
    assert rows["=Nowhere()"]["Farm"].data_type == "s"
    short = {name: cell.value for name, cell in rows["Short"].items()}
    assert (short["Region"], short["Species"], short["Longitude (WGS 84)"]) == ("清徐县", "pigs", 112.35)
    assert short["Land lacking (ha)"] == pytest.approx(385.3, abs=0.1)
    assert rows["Short"]["Status against both limits"].fill.fgColor.rgb[2:].lower() == RED[1:]
    checks = [rows[name]["Keep-out zones"].value for name in ("Short", "Fenced", "=Nowhere()")]
    assert checks == ["clear of the zones given", "zone 0", "not checked: no usable point"]


def test_the_sheet_is_in_the_language_asked_for(result, tmp_path):
    landless = farm_rows(result, tmp_path, "养殖场", lang="zh")["Landless"]
    assert (landless["综合判定"].value, "土地" in landless["备注"].value) == ("无法判定", True)


def test_a_column_added_to_the_farms_reaches_no_page_or_workbook(result, tmp_path):
    extra = {name: table.assign(owner="张三丰") for name, table in result.layers.extra.items()}
    edited = gm.Result(replace(result.layers, extra=extra))
    assert "张三丰" not in edited.export(tmp_path / "map.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(edited.export(tmp_path / "book.xlsx"))
    assert "张三丰" not in {value for sheet in book for cells in sheet.values for value in cells}


def test_a_verdict_from_a_design_capacity_is_called_an_estimate(tmp_path):
    designed = sheet(tmp_path, "养殖场名称,经度,纬度,畜种,设计存栏,配套土地（亩）", "甲场,112.35,37.6,奶牛,10,9000")
    assert "Estimated from design capacity: 1 farm." in Drawn(designed.layers, tmp_path).prose
    assert farm_rows(designed, tmp_path)["甲场"]["Status against both limits"].value == "within (estimate)"


def test_a_users_own_layer_called_farms_is_no_register(tmp_path):
    layers = gm.assess(pd.DataFrame([row()])).layers
    own = gm.Result(replace(layers, extra={"farms": made.OVERLAY.iloc[1:2]}))
    assert "class Farms" not in (own.save(tmp_path / "out") / "map.html").read_text(encoding="utf-8")
