import io

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

import geomanure as gm
from tests.farms.registers import farm, run
from tests.herds import row
from tests.output import farm_results as made
from tests.output.farm_results import BLUE, HOSTILE, POINTS, PURPLE, RED, YELLOW
from tests.output.webmap.page import inside


@pytest.fixture(scope="module")
def result():
    return made.register()


def pixels(page, point, colour, reach=18):
    """How many pixels around a point have a colour."""
    x, y = map(round, page.pixel(point))
    square = {"x": x - reach, "y": y - reach, "width": 2 * reach, "height": 2 * reach}
    with Image.open(io.BytesIO(page.page.screenshot(clip=square))) as image:
        return int((np.asarray(image.convert("RGB")) == list(bytes.fromhex(colour[1:]))).all(axis=2).sum())


def test_a_farm_has_the_colour_of_its_status_and_an_area_that_follows_its_n(opened, result):
    page = opened(result)
    assert [page.colours(POINTS[name])[0] for name in ("Short", "Roomy", "Landless")] == [RED, BLUE, YELLOW]
    assert pixels(page, POINTS[HOSTILE], BLUE) / pixels(page, POINTS["Roomy"], BLUE) == pytest.approx(4, rel=0.3)
    assert [text.split("\n")[-1] for text in page.texts(".gm-farm-key li")] == ["2", "3", "1", "1", "1"]
    assert "1 farm (1 over a limit)" in page.text(".gm-legend")


def test_a_farm_that_is_within_but_in_a_zone_is_ringed_and_listed(opened, result):
    page = opened(result)
    assert pixels(page, POINTS["Fenced"], PURPLE) > 50
    assert pixels(page, POINTS[HOSTILE], PURPLE) == 0
    assert page.text(".gm-farms-inside").startswith("Fenced")
    assert page.hover(POINTS["Fenced"])["Keep-out zones"] == "zone 0"
    assert page.hover(POINTS["Roomy"])["Keep-out zones"] == "clear of the zones given"


def test_no_farm_covers_a_name(opened, result):
    middle = inside(result, "阳曲")
    page = opened(run(farm("Middle", (middle.x, middle.y), pig_slaughter=10_000, land_ha=100)))
    circle = shapely.Point(page.pixel(middle)).buffer(10)
    assert "Yangqu" in dict(page.names())
    assert [name for name, box in page.names() if box.intersects(circle)] == []


def test_a_click_opens_the_balance(opened, result):
    page = opened(result)
    page.click(POINTS["Short"])
    card = page.table(".gm-farm")
    assert [card[name] for name in ("Own land", "Land needed", "Land lacking")] == ["100 ha", "485.3 ha", "385.3 ha"]
    assert card["Status against both limits"] == "exceeds"
    assert page.texts(".gm-farm .gm-over th")[-2:] == ["Nitrogen status", "Phosphorus status"]
    page.click(shapely.Point(112.25, 37.8))
    assert "古交市" in page.text(".gm-card h2")


@pytest.mark.parametrize(
    ("lang", "label", "said"),
    [("en", "Keep-out zones", "not checked: no usable point"), ("zh", "禁养区核查", "未核查：坐标缺失或有误")],
)
def test_a_farm_with_no_point_is_found_and_never_called_clear(opened, result, lang, label, said):
    page = opened(result, lang=lang)
    page.find("nowhere")
    assert (page.text(".gm-farm h2"), page.table(".gm-farm")[label]) == ("=Nowhere()", said)


def test_without_zones_no_farm_is_called_clear(opened):
    page = opened(made.register(keep_out=None))
    assert page.hover(POINTS["Roomy"])["Keep-out zones"] == "not checked: no zones given"
    assert "no farm was checked" in page.text(".gm-legend")


def test_a_hostile_name_stays_text_in_a_file_and_in_folium(opened, result):
    for page in (opened(result), opened(result.map())):
        page.find("onerror")
        assert page.text(".gm-farm h2") == HOSTILE
        assert page.page.locator("img[src=x]").count() == 0


def test_zones_of_each_kind_are_drawn_and_the_switch_hides_them_with_the_farms(opened, result):
    page = opened(result)
    places = (made.IN_AREA, made.ON_LINE, made.BY_LINE, made.WELL, POINTS["Short"], made.OFF_LINE)
    page.hover(made.ON_LINE)
    assert "3,000 m" in page.text(".gm-tip")
    shown = [page.colours(place) for place in places]
    page.page.uncheck(".gm-switch input")
    assert [page.colours(place) != before for place, before in zip(places, shown, strict=True)] == [True] * 5 + [False]
    assert "Own land" not in page.hover(POINTS["Short"])
    page.find("Short")
    assert page.page.is_checked(".gm-switch input")


def test_the_farms_are_those_of_the_year_on_show(opened):
    page = opened(made.two_years())
    assert page.colours(POINTS["Short"])[0] == BLUE
    assert RED not in page.colours(POINTS["Roomy"])
    page.find("Closed")
    assert "Farms, 2015" in page.text(".gm-legend")
    assert page.colours(POINTS["Roomy"])[0] == RED


def test_a_year_without_farms_says_so(opened):
    page = opened(run(farm(), tables=[pd.DataFrame([row(year=2015), row(year=2016)])]), year=2015)
    assert "no farms for this year, only for 2016" in page.text(".gm-legend")
    assert YELLOW not in page.colours(POINTS["Short"])


def test_in_a_crowd_the_farm_that_exceeds_lies_on_top(opened):
    crowd = [farm(f"f{at}", (112.35 + at * 1e-7, 37.6), pig_slaughter=100, land_ha=100) for at in range(2500)]
    page = opened(run(farm("Short", pig_slaughter=100, land_ha=1), *crowd))
    assert pixels(page, POINTS["Short"], RED) > 0
    assert page.hover(POINTS["Short"])["Status against both limits"] == "exceeds"


def test_an_overlay_is_drawn_and_named_on_a_page_without_farms(opened, tmp_path):
    made.OVERLAY.to_crs(32649).to_file(file := tmp_path / "works.gpkg")
    page = opened(gm.example().map(overlay=[file, made.OVERLAY.iloc[:1]]))
    assert page.colours(shapely.Point(112.6, 38.2))[0] == "#00665e"
    page.hover(shapely.Point(112.6, 38.2))
    assert page.text(".gm-tip h2") == "Plant"
    assert {"works", "Overlay 2"} <= set(page.texts(".gm-legend li"))
    assert "13900001111" not in page.page.content()


def test_a_page_without_farms_carries_none_of_their_scripts(result, tmp_path):
    pages = [one.export(tmp_path / "map.html").read_text(encoding="utf-8") for one in (result, gm.example())]
    assert ["class Farms" in page for page in pages] == [True, False]


def test_the_listed_farms_download_as_text(opened, result):
    rows = {row["Farm"]: row for row in opened(result).csv(".gm-farms .gm-csv")}
    assert list(rows) == ["Fenced", "'=Nowhere()", "Short", "Landless"]
    assert (rows["Short"]["Land lacking (ha)"], rows["Fenced"]["Keep-out zones"]) == ("385.3", "zone 0")


def test_going_down_into_a_region_keeps_its_farms_alone(opened):
    elsewhere = farm("Far", (113.3, 40.1), pig_slaughter=10_000, land_ha=100)
    page = opened(run(farm("Short", pig_slaughter=10_000, land_ha=100), elsewhere, farm_names="all"))
    assert sorted(page.listed("farms-short")) == ["Far", "Short"]
    page.find("太原")
    page.page.click(".gm-parts button")
    assert page.listed("farms-short") == ["Short"]
    page.find("Far")
    assert page.colours(shapely.Point(113.3, 40.1))[0] == RED
