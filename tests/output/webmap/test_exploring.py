"""Finding one's way: search, going down into a region, the keyboard, the address, and windows of every size."""

import pytest
import shapely

import geomanure as gm
from tests.output.webmap.page import all_counties, inside, local_server, mixed_prefectures, shape_of

OUTSIDE = "#e4e4e4"
SIZES = [(390, 780), (1024, 700), (1100, 700), (1280, 720), (1366, 768), (1920, 1000)]


@pytest.fixture(scope="module")
def counties(tmp_path_factory):
    return all_counties().export(tmp_path_factory.mktemp("counties") / "map.html", lang="zh")


def count_in(prefix, level):
    return int(gm.china(level)["code"].str.startswith(prefix).sum())


def assert_framed(shown, shape, least, most):
    """The shape is on the map, under nothing, and spans this share of the room beside or above the legend."""
    frame, legend, seen = shown.box(".gm-map"), shown.box(".gm-legend"), shown.on_screen(shape)
    window = shapely.box(0, 0, *shown.page.viewport_size.values())
    assert frame.intersection(window).contains(seen)
    left, top, right, bottom = frame.bounds
    rooms = [(right - left, bottom - top)]
    if shown.page.is_visible(".gm-key"):
        assert not seen.intersects(legend)
        rooms = [(right - legend.bounds[2], bottom - top), (right - left, legend.bounds[1] - top)]
    west, north, east, south = seen.bounds
    assert least < min(max((east - west) / wide, (south - north) / high) for wide, high in rooms) < most


def test_a_picked_county_fills_the_free_part_among_its_neighbours_at_every_width(opened, counties):
    shown, shape = opened(counties, 1024), shape_of(all_counties(), "140581")
    for width, height in SIZES:
        shown.page.set_viewport_size({"width": width, "height": height})
        shown.page.keyboard.press("Escape")
        shown.find("高平")
        shown.settle()
        assert_framed(shown, shape, 0.4, 0.7)
        frame = shown.box(".gm-map")
        assert {"高平市", "泽州县", "陵川县"} <= {name for name, box in shown.names() if frame.intersects(box)}
        assert shown.page.evaluate("document.documentElement.scrollWidth") == width
        assert shapely.box(0, 0, width, height).contains(shown.box(".gm-card h2"))


def test_the_map_refits_and_the_legend_folds_as_the_window_changes(opened):
    result = mixed_prefectures()
    shown, province = opened(result, 1920), shapely.union_all(result.loads.geometry.to_numpy())
    for width, height in (*SIZES, (844, 390)):
        shown.page.set_viewport_size({"width": width, "height": height})
        shown.settle()
        assert shown.page.is_visible(".gm-key") == (width >= 1024)
        assert_framed(shown, province, 0.7, 1)
    shown.page.click(".gm-legend summary")
    assert shown.page.is_visible(".gm-key")


def test_a_map_that_the_reader_has_moved_stays_where_it_was_put(opened):
    shown = opened(mixed_prefectures())
    fitted = shown.page.evaluate("geomanure.map.getZoom()")
    shown.page.click(".leaflet-control-zoom-in")
    shown.page.wait_for_function(f"geomanure.map.getZoom() > {fitted} && !document.querySelector('.leaflet-zoom-anim')")
    shown.page.set_viewport_size({"width": 1000, "height": 600})
    shown.settle()
    assert shown.page.evaluate("geomanure.map.getZoom()") == pytest.approx(fitted + 1)


def test_on_a_phone_a_tap_shows_the_card_and_the_map_together(opened):
    result = mixed_prefectures()
    shown = opened(result, 390, height=780)
    shown.click(inside(result, "太原"))
    screen, card, frame = shapely.box(0, 0, 390, 780.5), shown.box(".gm-detail"), shown.box(".gm-map")
    assert screen.contains(card) and screen.buffer(1).contains(frame) and card.intersection(frame).area < 2 * 390
    assert shown.text(".gm-card h2") == "Taiyuan 太原市"
    assert not shown.page.is_visible(".gm-tip")


def test_the_map_and_the_list_go_down_into_a_province_and_come_back(opened, counties):
    shown, result = opened(counties), all_counties()
    shown.find("山西")
    assert shown.texts(".gm-parts button") == ["查看各地市（11 个）", f"查看各县区（{count_in('14', 'county')} 个）"]
    shown.page.click("text=查看各地市")
    assert "共 11 个" in shown.text(".gm-side h2")
    assert sorted(shown.listed("ranked")) == sorted(gm.china("prefecture", within="山西")["name"])
    assert_framed(shown, shape_of(result, "山西", "province"), 0.8, 1)
    assert shown.colours(inside(result, "石家庄", 0.2, "prefecture"))[0] == OUTSIDE
    assert shown.colours(inside(result, "临汾", 0.3, "prefecture"))[0] != OUTSIDE

    shown.page.click(".gm-side >> text=晋城市")
    shown.page.click(".gm-levels >> text=县级")
    assert sorted(shown.listed("ranked")) == sorted(gm.china("county", within="晋城")["name"])
    assert shown.text(".gm-trail") == "← 返回上级全部 › 山西省 › 晋城市"
    assert "晋城市" in shown.text("h1") and "全国" not in shown.text("h1")
    shown.page.click(".gm-up")
    assert shown.texts(".gm-card h2, .gm-trail strong, [aria-pressed=true]") == ["地级", "山西省", "晋城市"]
    shown.page.click(".gm-trail >> text=全部")
    assert f"共 {count_in('', 'prefecture')} 个" in shown.text(".gm-side h2")
    assert not shown.page.is_visible(".gm-trail")


def test_a_coarser_level_keeps_the_place_and_a_grey_neighbour_leads_sideways(opened, counties):
    shown = opened(counties, address="#region=140581")
    shown.page.click(".gm-levels >> text=省级")
    assert shown.text(".gm-card h2") == "山西省"
    assert_framed(shown, shape_of(all_counties(), "山西", "province"), 0.4, 0.7)
    shown.page.click("text=查看各县区")
    shown.click(inside(all_counties(), "石家庄", level="prefecture"))
    assert shown.text(".gm-trail strong") == "河北省"
    assert f"共 {count_in('13', 'county')} 个" in shown.text(".gm-side h2")
    shown.find("北京")
    assert shown.texts(".gm-parts button") == ["查看各县区（16 个）"]
    shown.find("海南省")
    shown.page.click("text=查看各县区")
    parts = shapely.get_parts(shape_of(all_counties(), "海南省", "province"))
    assert_framed(shown, max(parts, key=shapely.area), 0.7, 1)
    shown.page.click(".gm-whole")
    assert_framed(shown, shapely.union_all(parts), 0.8, 1)


def test_search_counts_all_matches_and_the_arrow_keys_reach_the_last(opened, counties):
    shown = opened(counties)
    expected = gm.china("county").query("name.str.contains('城区')")["code"]
    shown.page.fill(".gm-search input", "城区")
    assert shown.text(".gm-matches p") == "找到 68 个"
    codes = [text.split()[-1] for text in shown.texts(".gm-matches li")]
    assert sorted(codes) == sorted(expected)
    for key in ["PageDown"] * 8 + ["ArrowDown"] * 5 + ["ArrowUp"]:
        shown.page.keyboard.press(key)
    assert shown.box(".gm-matches ul").buffer(1).contains(shown.box("[aria-selected]"))
    shown.page.keyboard.press("Enter")
    assert codes[66] in shown.text(".gm-card .gm-small")
    shown.page.fill(".gm-search input", "县")
    shown.page.locator(".gm-matches li").nth(99).scroll_into_view_if_needed()
    shown.page.wait_for_selector(".gm-matches li >> nth=100")


def test_a_path_a_long_code_and_a_municipality_are_each_found_once(opened, counties):
    shown = opened(counties)
    wanted = {
        **dict.fromkeys(("晋城城区", "山西省晋城市城区", "城区 晋城", "Chengqu, Jincheng"), "140502"),
        **dict.fromkeys(("140502000000", "140502001000", "156140502"), "140502"),
        **dict.fromkeys(("北京", "北京市", "110000000000"), "110000"),
        "北京朝阳": "110105",
        "东莞": "441900",
    }
    for text, code in wanted.items():
        shown.page.fill(".gm-search input", text)
        assert [row.split()[-1] for row in shown.texts(".gm-matches li")] == [code], text
    shown.page.fill(".gm-search input", "太原城区")
    assert shown.texts(".gm-matches li") == []


def test_the_keyboard_alone_opens_and_closes_a_card_and_the_focus_shows(opened):
    shown = opened(mixed_prefectures())
    keys, visited = shown.page.keyboard, []
    while not visited or not visited[-1].startswith("Changzhi"):
        keys.press("Tab")
        visited.append(shown.focused() or "")
        assert len(visited) < 15
        assert shown.page.evaluate("getComputedStyle(document.activeElement).outline").endswith("solid 2px")
    keys.press("Enter")
    assert shown.focused() == shown.text(".gm-card h2") == "Changzhi 长治市"
    keys.press("Tab")
    assert shown.page.evaluate("Boolean(document.activeElement.closest('.gm-card'))")
    keys.press("Escape")
    assert not shown.page.is_visible(".gm-card")
    assert shown.focused().startswith("Changzhi")

    before = shown.screenshot()
    shown.page.focus(".gm-map")
    edge = (int(shown.box(".gm-map").bounds[0]), 200)
    assert before.getpixel(edge) != shown.screenshot().getpixel(edge) == (0x0B, 0x5C, 0xAD)


def test_the_year_can_be_changed_by_keys_while_a_card_is_open(opened):
    shown = opened(mixed_prefectures(), address="#region=140100")
    shown.page.focus(".gm-year")
    for key, year in (("ArrowLeft", "2015"), ("ArrowRight", "2016")):
        shown.page.keyboard.press(key)
        assert shown.text(".gm-card .gm-small").endswith(year)


@pytest.mark.parametrize("width", [390, 1280])
def test_closing_a_card_leaves_the_list_where_it_was(opened, counties, width):
    shown = opened(counties, width, address="#level=prefecture")
    shown.page.click(".gm-side >> text=显示全部")
    row = ".gm-ranked li >> nth=70"
    shown.page.locator(row).scroll_into_view_if_needed()
    before, name = shown.box(row), shown.text(row).split()[0]
    shown.page.click(row)
    assert shown.text(".gm-card h2") == name
    shown.page.click(".gm-close")
    assert (shown.box(row), shown.text(row).split()[0]) == (before, name)


def test_a_link_opens_on_the_view_that_it_was_taken_from(opened):
    result = mixed_prefectures()
    shown = opened(result)
    assert "#" not in shown.page.url
    shown.show("p_kg_ha")
    shown.page.fill(".gm-year", "0")
    shown.find("山西")
    shown.page.click(".gm-parts button")
    shown.find("大同")
    assert shown.page.url.endswith("#field=p_kg_ha&level=prefecture&year=2015&within=140000&region=140200")
    again, said = opened(shown.page.url), ".gm-subtitle, .gm-card, .gm-trail"
    assert again.texts(said) == shown.texts(said)
    assert_framed(again, shape_of(result, "大同"), 0.4, 0.7)
    again.page.evaluate("location.hash = 'field=constructor&level=<b>&year=1&region=%&within=140200'")
    again.page.wait_for_selector(".gm-card", state="detached")
    assert again.text(".gm-subtitle") == "2016 · Status against both limits"


def test_the_page_works_in_a_sandboxed_frame_from_a_local_server(opened, tmp_path):
    page = mixed_prefectures().export(tmp_path / "map.html").read_bytes()
    policy = (
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
        "sandbox allow-scripts allow-downloads allow-modals"
    )
    outer = b'<link rel="icon" href="data:,"><iframe src="map#region=140100" width="1100" height="700"></iframe>'

    def answer(path):
        headers = {"Content-Type": "text/html"}
        return (200, headers | {"Content-Security-Policy": policy}, page) if path == "/map" else (200, headers, outer)

    with local_server(answer) as port:
        shown = opened(f"http://127.0.0.1:{port}/").page
        frame = shown.frame_locator("iframe")
        assert frame.locator(".gm-card h2").inner_text() == "Taiyuan 太原市"
        frame.locator(".gm-close").click()
        for button, start in ((".gm-csv", "\ufeffList".encode()), (".gm-save", b"\x89PNG")):
            with shown.expect_download() as started:
                frame.locator(button).click()
            assert started.value.path().read_bytes().startswith(start)


def test_a_page_of_one_place_draws_its_neighbours_in_grey(opened):
    result = all_counties()
    shown = opened(result, within="晋城")
    assert shown.text(".gm-side h2").endswith("of 6")
    assert_framed(shown, shape_of(result, "晋城", "prefecture"), 0.8, 1)
    beside = shape_of(result, "140428").intersection(shape_of(result, "140581").buffer(0.08))
    assert shown.colours(beside.representative_point())[0] == OUTSIDE
    shown.click(beside.representative_point())
    assert shown.text(".gm-tip").endswith("outside the area shown")
    assert not shown.page.is_visible(".gm-card")


def test_an_empty_title_leaves_no_heading(opened):
    shown = opened(mixed_prefectures(), title="")
    assert not shown.page.is_visible("h1")
    assert shown.page.title() == "2016 · Status against both limits"
