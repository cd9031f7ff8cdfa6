"""Finding regions and farms on the page, coming back to them, and what the page says inside one region."""

import pandas as pd
import pytest

import geomanure as gm
from tests.farms.registers import HUNYUAN, QINGXU, YANGQU, farm, run
from tests.herds import assess, row, shanxi
from tests.output.webmap.page import all_counties, mixed_prefectures


def test_the_search_knows_short_names_former_names_and_codes_and_other_spellings(opened):
    page = opened(all_counties())
    wanted = {
        "恩施州": "恩施土家族苗族自治州",
        "长阳县": "长阳土家族自治县",
        "屯留县": "屯留区",
        "140424": "屯留区",
        "140424000000": "屯留区",
        "Lvliang": "吕梁市",
        # A name of today goes before a forerunner's.
        "长治市": "长治市",
    }
    for text, name in wanted.items():
        page.find(text)
        assert name in page.text(".gm-card h2"), text


@pytest.fixture(scope="module")
def stacked():
    farms = [farm(name, QINGXU, pig_slaughter=heads, land_ha=100) for name, heads in (("Upper", 9000), ("Lower", 90))]
    return run(*farms, farm("Alone", YANGQU), farm_names="all")


def test_each_of_the_farms_on_one_point_opens_and_stays_in_the_address(opened, stacked):
    page = opened(stacked)
    page.click(stacked.farms.geometry[0])
    assert (page.text(".gm-farm h2"), page.listed("farms-beside")) == ("Upper", ["Lower"])
    page.page.click(".gm-farms-beside button")
    assert page.text(".gm-farm h2") == "Lower"
    assert opened(page.page.url).text(".gm-farm h2") == "Lower"


def test_farms_of_a_year_with_no_map_have_a_list(opened):
    farms = farm("Now"), farm("Then", YANGQU, pig_slaughter=100, year=2012)
    page = opened(run(*farms, tables=[pd.DataFrame(shanxi())], farm_names="all"))
    page.page.click(".gm-farms summary")
    assert page.listed("farms-other_years") == ["Then"]


def test_back_closes_a_card_and_keeps_the_view(opened):
    page = opened(mixed_prefectures())
    steps = page.page.evaluate("history.length")
    for name in ("太原", "大同"):
        page.find(name)
        page.page.click(".gm-close")
    page.show("n_kg_ha")
    page.find("长治")
    assert page.page.evaluate("history.length") == steps + 1
    page.page.go_back()
    page.page.wait_for_selector(".gm-detail", state="hidden")
    assert page.page.input_value(".gm-field") == "n_kg_ha"
    assert "region=" not in page.page.url


def test_print_is_a_few_stops_of_the_tab_key_away(opened):
    page, stops = opened(all_counties()), []
    for _ in range(8):
        page.page.keyboard.press("Tab")
        stops.append(page.focused())
    assert "Print" in stops


def two_prefectures(**options):
    """400 t of P in one county of 太原, and 900 t of P in one of 大同. Each may take 350 t."""
    counties = pd.concat([gm.china("county", within=name) for name in ("太原", "大同")])
    table = counties[["code", "name"]].assign(n_t=100, p_t=10, arable_ha=10_000).set_index("name")
    table.loc[["清徐县", "浑源县"], "p_t"] = 400, 900
    table.loc["灵丘县", "n_t"] = None
    return gm.assess(table, title="Two cities", **options)


def inside_taiyuan(opened, result):
    """The title and the small print of the picture."""
    page = opened(result, address="#level=county&within=140100")
    page.page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    return page.page.text_content(".gm-sheet")


def test_a_picture_of_a_region_has_its_own_totals(opened):
    result = two_prefectures()
    plan = inside_taiyuan(opened, gm.transport(result, nutrient="p", max_km=100))
    assert ("Of 50.0 t of surplus P" in plan, "600.0" in plan) == (True, False)
    assert ("Taiyuan" in plan, "Two cities" in plan) == (True, False)
    # All the counties without figures lie elsewhere.
    spots = gm.hotspots(result, field="p_t")
    assert ("Not tested" in spots.summary(), "Not tested" in inside_taiyuan(opened, spots)) == (True, False)


def test_a_picture_of_a_region_counts_only_its_own_gaps_and_farms(opened):
    before = assess(row("清徐县"), row("浑源县"), row("灵丘县"))
    after = assess(row("清徐县", layer_stock=None), row("浑源县", layer_stock=None), row("灵丘县", layer_stock=None))
    assert "In 1 region A and B lack different species" in inside_taiyuan(opened, gm.compare(before, after))
    lost = [farm(f"Lost {at}", (None, None), pig_slaughter=100, county="浑源县") for at in range(7)]
    text = inside_taiyuan(opened, run(farm(), farm("Far", HUNYUAN), *lost))
    assert "not on the map" not in text.lower()


def test_a_comparison_lists_the_farms_that_changed_and_its_csv_has_both_sides(opened):
    results = [
        run(
            farm("Mended", pig_slaughter=10_000, land_ha=land_ha),
            tables=[pd.DataFrame([row(arable_ha=50 * land_ha)])],
            farm_names="all",
            title=title,
        )
        for title, land_ha in (("Before", 100), ("After", 1000))
    ]
    page = opened(gm.compare(*results))
    (first, *_) = page.csv()
    assert (first["A"], first["B"]) == ("“Before” 2016", "“After” 2016")
    grades = [result.loads["grade"].dropna().iloc[0] for result in results]
    assert [first[name].split()[0].rstrip(":") for name in ("Alarm grade in A", "Alarm grade")] == grades
    page.page.click(".gm-farms summary")
    assert page.listed("farms-changed") == ["Mended"]


def test_an_old_browser_is_told_so_and_shown_the_verdicts(browser, tmp_path):
    page = browser.new_page()
    page.add_init_script("delete Object.fromEntries")
    page.goto(mixed_prefectures().export(tmp_path / "map.html").as_uri())
    text = page.inner_text("body")
    page.close()
    assert "Chrome or Edge 73" in text
    assert "N: exceeds; P: exceeds (1 region)\n\nTaiyuan 太原市" in text
