"""What leaves the page: a print, a picture and a CSV; and the tiles that may lie under the first two."""

import io
import shutil
import subprocess
from contextlib import ExitStack

import folium
import numpy as np
import pytest
import shapely
from PIL import Image

import geomanure as gm
from geomanure.declared.colours import SCALES
from geomanure.workflows.example import example_tables
from tests.herds import HERD_N_T
from tests.output import farm_results
from tests.output.webmap.page import (
    HOSTILE,
    boxes,
    local_server,
    mixed_prefectures,
    shape_of,
    squares,
    where_coloured,
)

LOADS = SCALES["n_kg_ha"].colours
# Most of the mixed prefectures have the first, Changzhi has the second and Taiyuan the third.
MOST, CHANGZHI, TAIYUAN = LOADS[1], LOADS[4], LOADS[6]
TILE = "#00c000"


@pytest.fixture
def printed(need, tmp_path):
    """A page's PDF, as an image and the text of each of its pages."""
    need(shutil.which("pdftoppm"), "poppler's pdftoppm")

    def print_page(shown, **options):
        pdf = shown.page.pdf(**{"format": "A4"} | options)
        text, image = (
            subprocess.run(command.split(), input=pdf, capture_output=True, check=True).stdout
            for command in ("pdftotext -enc UTF-8 - -", "pdftoppm -r 96 -png -singlefile")
        )
        return Image.open(io.BytesIO(image)), [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]

    return print_page


@pytest.fixture
def tile_server():
    """Starts a stand-in for the tile hosts, which gives every request one answer."""
    with ExitStack() as servers:

        def start(status=200, *, picture=True, readers="*"):
            file = io.BytesIO()
            Image.new("RGB", (256, 256), TILE).save(file, "PNG")
            headers = {"Content-Type": "image/png" if picture else "text/html", "Access-Control-Allow-Origin": readers}
            body = file.getvalue() if picture else b"Access blocked"
            return servers.enter_context(local_server(lambda path: (status, headers, body)))

        yield start


def picture(shown):
    return Image.open(io.BytesIO(shown.download(".gm-save")[1]))


def assert_is_the_sheet(image):
    """The mixed prefectures lie on the left in their true sizes and places, with their colours in a legend."""
    result, edge = mixed_prefectures(), 0.7 * image.width
    spots = {colour: where_coloured(image, colour) for colour in (MOST, CHANGZHI, TAIYUAN)}
    assert all((x > edge).any() for x, _ in spots.values())
    heights = {colour: y[x < edge] for colour, (x, y) in spots.items()}
    assert np.ptp(heights[MOST]) > 0.6 * image.height
    assert heights[TAIYUAN].mean() < heights[CHANGZHI].mean()
    true = shape_of(result, "长治").area / shape_of(result, "太原").area
    assert len(heights[CHANGZHI]) / len(heights[TAIYUAN]) == pytest.approx(true, rel=0.2)
    dark = np.asarray(image.convert("L")) < 140
    assert dark[: image.height // 10].any() and dark[-image.height // 8 :].any()


@pytest.mark.parametrize(("width", "paper"), [(390, "A4"), (1280, "Letter"), (1920, "A4")])
def test_printing_gives_the_map_with_its_title_legend_and_small_print_on_one_page(opened, printed, width, paper):
    shown = opened(mixed_prefectures(), width, title="Our province")
    before = shown.screenshot()
    image, (text,) = printed(shown, format=paper)
    assert_is_the_sheet(image)
    assert text.startswith("Our province")
    assert all(words in text for words in ("exceeds: > 2.5", "N limit 170 kg/ha", "not a test of legal compliance"))
    assert "Save picture" not in text and "Search" not in text
    shown.settle()
    assert shown.screenshot() == before


def test_a_long_legend_and_a_long_title_still_fit_one_page(opened, printed):
    overlays = [farm_results.OVERLAY] * 24
    image, (text,) = printed(opened(farm_results.register(), overlay=overlays, title="A long title " * 20))
    assert all(words in text for words in ("Overlay 24", "N limit", "legal compliance"))
    assert (where_coloured(image, farm_results.RED)[0] < 0.7 * image.width).any()


def test_a_picture_has_the_view_with_its_title_and_legend(opened):
    shown = opened(mixed_prefectures(), title="Plan: a/b", lang="zh")
    shown.page.evaluate("window.keep = true")
    name, content = shown.download(".gm-save")
    assert name == "Plan a b 综合判定 2016.png"
    image = Image.open(io.BytesIO(content))
    assert image.width > 3000
    assert_is_the_sheet(image)
    written = "".join(text for text, *_ in shown.page.evaluate("window.written"))
    assert all(words in written for words in ("Plan: a/b", "超限：> 2.5", "不作为合规判定依据"))
    shown.find("太原")
    assert len(where_coloured(picture(shown), TAIYUAN)[0]) > 3 * len(where_coloured(image, TAIYUAN)[0])


def test_layers_added_through_folium_are_in_the_picture(opened):
    page = mixed_prefectures().map()
    folium.Rectangle([(36, 111), (36.5, 111.5)], color="#ff00ff", fill=True, fill_opacity=1).add_to(page)
    folium.Marker([39, 112], icon=folium.Icon(color="green")).add_to(page)
    image = picture(opened(page))
    (_, square), (_, pin), (x, taiyuan) = (where_coloured(image, one) for one in ("#ff00ff", "#008000", TAIYUAN))
    assert pin.mean() < taiyuan[x < 0.7 * image.width].mean() < square.mean()


def test_the_list_downloads_in_its_order_with_verdicts_and_reasons(opened):
    shown = opened(mixed_prefectures(), field="n_t")
    assert shown.download(".gm-csv")[1].startswith(b"\xef\xbb\xbfList,Code,Name")
    rows = shown.csv()
    assert [row["English name"] for row in rows] == [
        text.split()[0] for text in shown.page.locator(".gm-ranked .gm-label").all_text_contents()
    ]
    taiyuan, datong = rows[:2]
    assert (taiyuan["List"], taiyuan["Code"], taiyuan["Name"], taiyuan["Year"]) == (
        "over the N limit",
        "140100",
        "太原市",
        "2016",
    )
    assert float(taiyuan["Nitrogen (t)"]) == pytest.approx(HERD_N_T, rel=5e-4)
    assert (datong["Nitrogen status"], datong["Nitrogen status, reason"]) == ("unknown", "blank figure for layers")
    assert datong["Note"].startswith("lower bound")


def test_no_name_in_the_csv_can_start_a_formula(opened):
    risky = ["=1+1", "+A1", "-A1", "@SUM(A1)", "＝1", '=a,"b"']
    names = [*risky, "a;=b", *HOSTILE[:2]]
    rows = opened(squares(boxes(9), [{"n_t": 500 - at, "p_t": 1} for at in range(9)], names)).csv()
    assert [row["Name"] for row in rows] == [f"'{name}" if name in risky else name for name in names]


@pytest.mark.parametrize(
    ("options", "in_url"),
    [
        ({"basemap": "osm"}, "//tile.openstreetmap.org/"),
        ({"basemap": "tianditu", "tianditu_key": "a&{b}"}, "tk=a%26%7Bb%7D"),
    ],
)
def test_a_base_map_is_fetched_when_asked_for_and_is_in_the_copies(opened, tile_server, printed, options, in_url):
    shown = opened(mixed_prefectures(), tiles=tile_server(), **options)
    shown.page.wait_for_selector(".leaflet-tile-loaded")
    shown.page.wait_for_function("!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')")
    on_paper, (text,) = printed(shown)
    for image in (picture(shown), on_paper):
        assert len(where_coloured(image, TILE)[0]) > 0.1 * image.width * image.height
    assert "Base map: ©" in text
    assert {in_url in url for url in shown.requests} == {True}
    assert not shown.page.is_visible(".gm-notice")


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ({}, "refused this page (403)"),
        ({"picture": False}, "could not be loaded"),
        ({"readers": "https://example.invalid"}, "could not be loaded"),
    ],
)
def test_tiles_that_answer_403_give_a_notice(opened, tile_server, answer, said):
    shown = opened(mixed_prefectures(), tiles=tile_server(403, **answer), basemap="osm")
    shown.page.wait_for_selector(".gm-notice")
    assert said in shown.text(".gm-notice")
    assert shown.box(".gm-map").contains(shown.box(".gm-notice"))
    assert shown.colours(shapely.Point(111.2, 37.4))[0] == MOST
    assert picture(shown).width > 3000


def test_a_gas_has_its_own_sign_in_the_csv(opened):
    result = gm.assess(list(example_tables().values()), emissions=True)
    rows = opened(result, field="nh3_air_t").csv()
    assert {row[name] for row in rows for name in row if ": Figures (" in name} == {"≥"}
