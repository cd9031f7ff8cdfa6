"""Limits set by crops, ranges, shared gaps, land of another year and scenarios, in what is drawn and written."""

import re
import zipfile

import openpyxl
import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from geomanure.declared.colours import NO_DATA_COLOUR, SCALES, UNKNOWN_SHADES
from geomanure.present.legend import legend
from tests.herds import assess, row
from tests.output.figure.drawing import Drawn
from tests.output.results import (
    BEST_N_T,
    HIGH_N_T,
    INDICES,
    LOW_N_T,
    WHEAT_N_KG_T,
    all_lacking_layers,
    by_crops,
    scenario,
)

LOADS = SCALES["n_kg_ha"].colours
UNOFFICIAL = "not the Ministry of Agriculture's official"
CHANGZHI_RANGE = f"{1.1 * LOW_N_T / BEST_N_T:.2f}–{1.1 * HIGH_N_T / BEST_N_T:.2f}"
NOT_A_FIGURE = re.compile(r"\b(nan|NaN|None|inf)\b|<NA>")


def colours(result, field, names=INDICES):
    regions = result.loads.set_index(result.loads["name"].str[:2]).loc[list(names)]
    key = legend(result.loads, field, "en")
    return [key.entries[at].colour for at in key.assign(regions)]


def book_text(result, folder, **options):
    book = openpyxl.load_workbook(result.export(folder / "book.xlsx", **options))
    return "\n".join(str(value) for sheet in book for line in sheet.values for value in line if value is not None)


def every_text(result, folder):
    """What each output says."""
    result.save(folder)
    with zipfile.ZipFile(folder / "loads.qgz") as project:
        qgis = project.read("loads.qgs").decode("utf-8")
    page = (folder / "map.html").read_text(encoding="utf-8").rpartition("geomanure.start(")[2]
    figures = {chart or "map": Drawn(result.layers, folder, chart=chart).prose for chart in (None, "rank", "species")}
    return {"summary": result.summary(), "book": book_text(result, folder), "qgis": qgis, "page": page, **figures}


@pytest.mark.parametrize("field", ["n_index", "n_status"])
@pytest.mark.parametrize("land", [True, False])
def test_an_unknown_region_has_no_verdicts_colour_on_either_side_of_the_limit(field, land):
    assert colours(by_crops(land), field) == [LOADS[1], LOADS[5], UNKNOWN_SHADES[3], UNKNOWN_SHADES[4]]
    assert {*UNKNOWN_SHADES}.isdisjoint({*LOADS, NO_DATA_COLOUR})


def test_a_load_map_does_not_pretend_to_one_limit_under_crops():
    key = legend(by_crops().loads, "n_kg_ha", "en")
    assert (key.limit, key.note[:29]) == ("", "Each region has its own limit")
    assert {entry.colour for entry in key.entries}.isdisjoint(LOADS)


def test_every_output_names_the_crops_and_shares_and_disowns_the_official_figure(tmp_path):
    for name, text in every_text(by_crops(land=False, manure_share=0.5), tmp_path).items():
        assert all(words in text for words in ("Crops counted: wheat.", "manure share 0.5", UNOFFICIAL)), name
        assert "arable land" not in text or name == "book", name


def test_every_output_says_that_it_is_a_scenario_on_land_of_another_year(tmp_path):
    for name, text in every_text(scenario(), tmp_path).items():
        assert "Land is from another year (2015) in 2 regions." in text, name
        assert ("Scenario" if name == "summary" else "Plan (scenario: pigs × 0.8)") in text, name


def test_notes_follow_the_year_on_show_and_a_new_title_is_still_a_scenario(tmp_path):
    drawn = Drawn(scenario().layers, tmp_path, year=2015, title="Mine")
    assert drawn.words()[0] == "Mine (scenario: pigs × 0.8)"
    assert "another year" not in drawn.prose
    assert "land of 2015" in Drawn(scenario().layers, tmp_path, chart="trend").prose


def test_a_comparison_with_a_scenario_says_so_whichever_side_it_is(tmp_path):
    base = assess(row("太原"), row("大同"))
    title = Drawn(gm.compare(scenario(), base).layers, tmp_path).words()[0]
    assert title == "Change from 2016 scenario pigs×0.8 to 2016, Shanxi (scenario)"


def test_a_fall_in_a_load_is_not_drawn_blue_as_if_within():
    fewer = assess(row(pig_slaughter=4e6), scale={"pig": 0.8})
    (colour,) = colours(gm.compare(assess(row(pig_slaughter=4e6)), fewer), "n_kg_ha_change", ["太原"])
    red, green, _ = bytes.fromhex(colour[1:])
    assert (fewer.loads["n_status"][0], red > green) == ("exceeds", True)


def test_a_range_is_in_the_summary_the_map_the_chart_the_workbook_and_the_query(tmp_path, capsys):
    result = by_crops(land=False)
    assert f"长治市 {CHANGZHI_RANGE}" in result.summary()
    assert f"({CHANGZHI_RANGE})" in Drawn(result.layers, tmp_path).words("label")
    chart = Drawn(result.layers, tmp_path, chart="rank", field="n_index")
    assert chart.words("name")[:4] == ["Datong", "Changzhi", "Yangquan", "Taiyuan"]
    assert chart.artists("range")[0].get_xdata() == pytest.approx([2 * t / BEST_N_T for t in (LOW_N_T, HIGH_N_T)])
    datong = pd.read_excel(result.export(tmp_path / "book.xlsx"), "Loads", index_col="Name", engine="openpyxl").loc[
        "大同市"
    ]
    assert datong["Nitrogen index, at least"] == pytest.approx(2 * LOW_N_T / BEST_N_T)
    main(["query", str(result.save(tmp_path / "out")), "--min-grade", "I"])
    assert "9 have missing or doubtful figures" in capsys.readouterr().out
    main(["query", str(tmp_path / "out")])
    printed = capsys.readouterr().out
    assert re.search(rf"长治市 +1\.10 +{CHANGZHI_RANGE} +unknown", printed)
    assert UNOFFICIAL in printed
    assert not NOT_A_FIGURE.search(printed)


def test_it_is_the_hens_that_are_estimated_unless_the_tables_say_more():
    assert "Hens are estimated in 4 regions." in by_crops().summary()
    assert "Herds are" not in by_crops().summary()
    marked = assess(row(without=["layer_stock"], egg_output_t=5000, herd_estimated=1))
    assert "Herds are estimated in 1 region." in marked.summary()


def test_a_gap_that_all_share_is_stated_once_and_the_regions_can_be_ranked(tmp_path):
    drawn = Drawn(all_lacking_layers().layers, tmp_path, field="n_kg_ha")
    assert drawn.prose.count("no region has figures for layers") == 1
    assert colours(all_lacking_layers(), "n_kg_ha", ["太原", "大同"]) == [UNKNOWN_SHADES[0], UNKNOWN_SHADES[1]]
    bars = Drawn(all_lacking_layers().layers, tmp_path, chart="rank", field="n_kg_ha").artists("bar")
    assert [bool(bar.get_hatch()) for bar in bars] == [False, False, True]


def test_capacity_and_room_are_summed_apart_and_room_is_coloured_by_its_sign():
    none = dict.fromkeys(("cattle_stock", "dairy_stock", "sheep_goat_stock", "poultry_stock"), 0)
    # 100,000 pigs are as many units, of 7 kg N each. The wheat takes 1,400 t of N in Taiyuan and 350 t in Datong.
    rows = [
        {"name": name, "pig_stock": 100_000, **none, "wheat_output_t": n_t * 1000 / WHEAT_N_KG_T}
        for name, n_t in (("太原", 1400), ("大同", 350))
    ]
    result = assess(*rows, method="capacity")
    assert "200,000 kept, and a capacity of 250,000 by N" in result.summary()
    assert "Too many where N or P exceeds: 50,000 in 1 region." in result.summary()
    assert "Room where both are within: 100,000 in 1 region." in result.summary()
    room, excess = colours(result, "room_pig_units", ["太原", "大同"])
    assert room in LOADS[:4]
    assert excess in LOADS[4:]


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_no_output_of_a_comparison_without_land_prints_a_null(tmp_path, lang):
    result = gm.compare(by_crops(land=False), by_crops(land=False, manure_share=0.5), lang=lang)
    texts = (result.summary(), book_text(result, tmp_path), Drawn(result.layers, tmp_path, lang="en").prose)
    assert [NOT_A_FIGURE.findall(text) for text in texts] == [[], [], []]


def test_blanks_taken_as_none_and_columns_left_out_are_said():
    rows = row(cattle_stock=None, 鹿存栏=5), row("大同", 鹿存栏=0)
    summary = assess(*rows, blanks="zero", column={"鹿存栏": "ignore"}).summary()
    assert "Blank head counts are taken as none." in summary
    assert "Columns left out by choice: 鹿存栏." in summary
    assert "left out by choice" not in assess(row()).summary()
