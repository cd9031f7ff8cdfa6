from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import geomanure as gm
from geomanure.output import workbook
from tests.herds import HERD, HERD_N_T, N_KG, assess, row
from tests.output.results import HOSTILE, assuming, mixed, on_boxes, with_extras


@pytest.fixture
def read(tmp_path):
    return lambda result, **options: openpyxl.load_workbook(result.export(tmp_path / "book.xlsx", **options))


def cells(sheet, key, header=1):
    """The table's cells by the text in the ``key`` column, and then by heading."""
    headings = [cell.value for cell in sheet[header]]
    rows = (dict(zip(headings, line, strict=True)) for line in sheet.iter_rows(min_row=header + 1))
    return {line[key].value: line for line in rows}


def text(sheet):
    return "\n".join(str(value) for line in sheet.values for value in line if value is not None)


def test_loads_are_real_numbers_under_their_units_and_codes_are_text(read):
    book = read(mixed())
    taiyuan = cells(book["Loads"], "Name")["太原市"]
    assert taiyuan["Nitrogen (t)"].value == pytest.approx(HERD_N_T)
    assert taiyuan["Nitrogen load (kg/ha)"].value == pytest.approx(HERD_N_T * 1000 / 50_000)
    assert (taiyuan["Code"].value, taiyuan["Code"].number_format, taiyuan["Year"].value) == ("140100", "@", 2016)
    assert (book["Loads"].max_row, book["Loads by year"].max_row) == (1 + 11, 1 + 2 * 11)


def test_doubt_shows_beside_every_figure_and_verdict(read):
    loads = cells(read(mixed())["Loads"], "Name")
    shown = ["Status against both limits", "Alarm grade", "Threat to the environment"]
    assert {
        name: [loads[name][heading].value for heading in shown] for name in loads if name[:2] in "长治临汾晋城朔州"
    } == {
        "长治市": ["unknown", "≥I", "unknown"],
        "晋城市": ["unknown", None, None],
        "朔州市": ["within (estimate)", "I", "none"],
        "临汾市": ["exceeds", "≥IV", "at least fairly serious"],
    }
    assert ["≥" in loads[name]["Nitrogen load (kg/ha)"].number_format for name in ("长治市", "太原市")] == [True, False]
    assert loads["晋城市"]["Nitrogen load (kg/ha)"].value is None
    assert len({loads[name][shown[0]].fill.fgColor.rgb for name in ("太原市", "大同市", "长治市", "晋城市")}) == 4


def test_an_assumption_is_on_every_sheet_of_figures(read):
    book = read(assuming())
    assert cells(book["Loads"], "Name")["太原市"]["Nitrogen status"].value == "within, assuming no layers"
    assert all("assuming no layers" in text(book[name]).lower() for name in ("Summary", "By species", "Alarm grades"))


def test_the_species_sheet_gives_lis_table_5_from_the_papers_head_counts(read):
    province = gm.assess(Path(gm.__file__).parent / "analysis/shanxi/province.csv")
    table = cells(read(province)["By species"], "Species", header=2)
    headings = ["Nitrogen (t)", "Phosphorus (t)", "COD (t)", "BOD (t)", "Ammonia nitrogen (t)"]
    published_1e4_t = {
        "pigs": [3.38, 1.27, 19.92, 19.46, 1.62],
        "cattle": [6.51, 1.07, 26.44, 20.63, 2.68],
        "sheep and goats": [8.05, 2.16, 4.09, 3.62, 0.71],
        "Total": [23.54, 7.56, 75.97, 70.85, 7.72],
    }
    for name, figures in published_1e4_t.items():
        assert [table[name][heading].value / 1e4 for heading in headings] == pytest.approx(figures, abs=0.021)


def test_the_grades_sheet_gives_lis_table_6_in_its_order(read):
    table = cells(read(gm.example())["Alarm grades"], "English name", header=2)
    names = [name for name in table if name]
    assert (names[:4], names[-2:]) == (["Jinzhong", "Taiyuan", "Jincheng", "Datong"], ["Yuncheng", "Shanxi"])
    figures = [cell.value for cell in table["Jinzhong"].values()][3:8]
    assert figures[0] == pytest.approx(699.29e4, abs=100)
    assert figures[1:] == [pytest.approx(24.18, abs=0.005), pytest.approx(0.81, abs=0.005), "III", "medium"]


def test_species_sums_count_each_region_once_and_say_when_they_are_short(read):
    sheet = read(mixed())["By species"]
    pigs = cells(sheet, "Species", header=2)["pigs"]["Nitrogen (t)"]
    assert pigs.value == pytest.approx(8 * HERD["pig_slaughter"] * N_KG["pig_slaughter"] / 1000)
    assert "≥" in pigs.number_format
    assert "3 regions, so these sums are lower bounds" in text(sheet)


def test_totals_given_in_tonnes_get_a_row_of_their_own(read):
    book = read(gm.assess(pd.DataFrame({"name": ["太原", "大同"], "n_t": [10, 900], "arable_ha": 1000})))
    table = cells(book["By species"], "Species", header=2)
    assert [table[name]["Nitrogen (t)"].value for name in ("Given as totals", "Total")] == [910, 910]
    assert "there are no grades" in text(book["Alarm grades"])


def test_coefficients_come_with_their_sources(read):
    lines = [[value for value in line if value is not None] for line in read(mixed())["Coefficients"].values]
    assert ["pigs", 199, "Li et al. 2019, section 1.3.1"] in lines
    assert ["limits.p_kg_ha", 35, "Li et al. 2019, section 1.3.4"] in lines
    assert ["pigs", "feces", 2, 5.88, 3.41] in [line[:5] for line in lines]


def test_an_english_result_can_be_exported_in_chinese_for_another_year(read):
    book = read(mixed(), lang="zh", year=2015)
    taiyuan = cells(book["负荷"], "名称")["太原市"]
    assert [taiyuan[name].value for name in ("年份", "磷负荷判定", "对环境的威胁程度")] == [2015, "超限", "有"]
    assert cells(book["负荷"], "名称")["大同市"]["备注"].value == "没有养殖数据"
    assert "2015" in text(book["概要"])
    assert mixed().findings[0].message("zh") in text(book["提示信息"])


def test_a_higher_level_and_a_result_without_years_or_verdicts(read):
    assert list(cells(read(mixed(), level="province")["Loads"], "Name")) == ["山西省"]
    book = read(assess(row(without=["year"], arable_ha=None)))
    assert cells(book["Loads"], "Name")["太原市"]["Nitrogen status"].value == "unknown"
    assert cells(book["By species"], "Species", header=2)["Total"]["Nitrogen (t)"].value == pytest.approx(HERD_N_T)


def test_names_and_titles_stay_text(read):
    book = read(on_boxes(HOSTILE), title="=SUM(1)")
    assert [line["Name"].value for line in cells(book["Loads"], "Code").values()] == HOSTILE
    assert (book["Summary"]["A1"].value, book["Loads"]["A2"].value) == ("=SUM(1)", "001")
    assert {cell.data_type for sheet in book for line in sheet for cell in line} == {"s", "n"}


def test_added_layers_get_sheets(read):
    book = read(gm.Result(with_extras(mixed().layers)))
    assert [line["Manure (t)"].value for line in cells(book["Manure transport"], "Manure (t)").values()] == [
        100,
        5e3,
        9e4,
    ]
    assert list(book["plan _a_"].values)[1:] == [("001", 1.5, "yes"), ("=1+1", None, "no")]
    assert book["zones"].max_row == 4


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(read, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 15)
    book = read(mixed())
    assert (book["Loads by year"].max_row, book["Loads by year (2)"].max_row) == (1 + 15, 1 + 7)
