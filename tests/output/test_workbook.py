import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import geomanure as gm
from tests.herds import HERD, HERD_N_T, N_KG, SHANXI, assess, row
from tests.output import farm_results
from tests.output.results import (
    BEST_N_T,
    HIGH_N_T,
    HOSTILE,
    LOW_N_T,
    assuming,
    by_crops,
    mixed,
    on_boxes,
    scenario,
    with_extras,
)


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
    assert all(
        "assuming no layers" in text(book[name]).lower()
        for name in ("Summary", "Main table", "By species", "Alarm grades")
    )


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
    assert "incomplete in 2 regions, so the true sums may be higher" in text(sheet)
    assert "leaves out 1 region with no livestock figures" in text(sheet)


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
    assert [cell.value for cell in book["Main table"]["A"]][3 : 3 + len(HOSTILE)] == HOSTILE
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
    monkeypatch.setattr("geomanure.output.workbook.book.MOST_ROWS", 15)
    book = read(mixed())
    assert (book["Loads by year"].max_row, book["Loads by year (2)"].max_row) == (1 + 15, 1 + 7)


def main_table(book):
    """Each row's values by its region, and then by its heading on one line."""
    sheet = book.worksheets[1]
    header, *rows = (line for line in sheet.iter_rows() if line[1].value is not None or line[1].border.left.style)
    headings = [cell.value.replace("\n", " ") for cell in header]
    return {line[0].value: dict(zip(headings, line, strict=True)) for line in rows}


def values(line, *headings):
    return [line[heading].value for heading in headings]


def test_the_main_table_has_a_dozen_columns_and_totals_that_say_what_they_lack(read):
    book = read(mixed())
    table = main_table(book)
    total = table["Total (10 of 11)"]
    assert (len(table), len(total)) == (12, 13)
    # Against ten plain herds: two have no figure for pigs, two have 200,000 cattle, and one has 7 million layers.
    heads = {"pig_slaughter": -2 * 100_000, "cattle_stock": 2 * 192_000, "layer_stock": 6_500_000}
    n_t = 10 * HERD_N_T + sum(N_KG[item] * count for item, count in heads.items()) / 1000
    shown = "Area of arable land (ha)", "Nitrogen (t)", "Nitrogen load (kg/ha)"
    assert values(total, *shown) == pytest.approx([500_000, n_t, n_t * 1000 / 500_000])
    assert ["≥" in total[heading].number_format for heading in shown] == [False, True, True]
    assert values(total, "Nitrogen status (limit 170)", "Alarm grade") == ["2 exceeding\n7 within\n2 unknown", None]
    assert "leaves out 1 region with no livestock figures" in text(book["Main table"])
    numbers = table["Changzhi"]["Notes"].value.split(", ")
    assert f"Note {numbers[-1]}: blank figure for pigs." in text(book["Main table"])


def test_no_load_is_totalled_over_land_that_is_partly_unknown(read):
    book = read(assess(row("太原"), row("大同", arable_ha=None)))
    total = main_table(book)["Total (2 of 11)"]
    assert values(total, "Area of arable land (ha)", "Nitrogen load (kg/ha)", "Alarm value") == [None] * 3
    assert total["Nitrogen (t)"].value == pytest.approx(2 * HERD_N_T)
    assert "No total is given where" in text(book["Main table"])


def test_a_result_in_which_all_is_unknown_has_nothing_within(read):
    table = main_table(read(assess(row("北京", arable_ha=None), row("海南", arable_ha=None)), lang="zh"))
    assert {line["氮负荷判定 （限量 170）"].value for line in table.values()} == {"无法判定", "无法判定 34 个"}


def test_an_unknown_status_shows_its_range(read):
    status = main_table(read(by_crops()))["Changzhi"]["Nitrogen status (limit 1)"].value
    assert status == f"unknown\n({1.1 * LOW_N_T / BEST_N_T:.2f}–{1.1 * HIGH_N_T / BEST_N_T:.2f})"


@pytest.mark.parametrize(
    ("method", "column", "heading"),
    [
        ("li2019", "alarm_r", "Alarm value"),
        ("wang2018", "n_to_water_t", "Nitrogen reaching water (t)"),
        ("xie2018", "dry_matter_t", "Dry matter, a lower bound (t)"),
        ("capacity", "capacity_pig_units", "Carrying capacity in pig units"),
    ],
)
def test_each_method_has_its_headline_and_the_total_is_the_results(read, method, column, heading):
    figures = {"pig_stock": 60_000, "wheat_output_t": 90_000}
    result = assess(row("太原", **figures), row("大同", **figures, arable_ha=20_000), method=method)
    book = read(result)
    table = main_table(book)
    assert table["Taiyuan"][heading].value == pytest.approx(result.loads[column][0])
    assert table["Total (2 of 11)"][heading].value == pytest.approx(result.totals[column].item())
    assert len(table["Taiyuan"]) <= 14
    if column in result.by_species:
        by_species = cells(book["By species"], "Species", header=2)
        assert by_species["Total"][heading].value == pytest.approx(result.totals[column].item())


def test_chinese_units_convert_figures_bounds_and_limits(read):
    book = read(mixed(), lang="zh", units="cn")
    expected = pytest.approx([75, HERD_N_T / 10_000, HERD_N_T * 1000 / 750_000])
    assert values(main_table(book)["太原市"], "耕地面积 （万亩）", "总氮 （万吨）", "氮负荷 （千克/亩）") == expected
    taiyuan = cells(book["负荷"], "名称")["太原市"]
    assert values(taiyuan, "土地面积（万亩）", "总氮（万吨）", "氮负荷（千克/亩）") == expected
    assert taiyuan["氮限量（千克/亩）"].value == pytest.approx(170 / 15)
    assert taiyuan["总磷（万吨）"].number_format == "#,##0.000"
    assert main_table(book)["大同市"]["磷负荷判定 （限量 2.333）"].value == "超限"
    assert all("氮 11.33 千克/亩，磷 2.333 千克/亩" in text(book[name]) for name in ("概要", "汇总表", "系数与来源"))
    for name in ("汇总表", "负荷", "分畜种产生量", "预警分级", "历年负荷"):
        assert [unit for unit in ("公顷", "总氮（吨）", "单位为吨") if unit in text(book[name])] == []
    ranged = assess(row(without=["layer_stock"], egg_output_t=10_000))
    taiyuan = cells(read(ranged, units="cn")["Loads"], "Name")["太原市"]
    assert taiyuan["Nitrogen load (kg/mu), at least"].value == pytest.approx(LOW_N_T * 1000 / 750_000)


def test_chinese_units_give_a_farms_land_in_mu_and_its_manure_in_tonnes(read):
    short = cells(read(farm_results.register(), units="cn")["Farms"], "Farm", header=2)["Short"]
    assert short["Land lacking (mu)"].value == pytest.approx(385.3 * 15, abs=1.5)
    assert short["Nitrogen (t)"].value == pytest.approx(10_000 * N_KG["pig_slaughter"] / 1000)


def test_cattle_beside_dairy_cattle_are_other_cattle(read):
    result = assess(row(dairy_stock=3_000), method="ipcc2019", zone="Asia")
    species = cells(read(result, lang="zh")["分畜种产生量"], "畜种", header=2)
    assert ("其他牛" in species, "奶牛" in species, "牛" in species) == (True, True, False)


def test_an_empty_title_leaves_none_but_a_scenario_still_says_that_it_is_one(read):
    book = read(mixed(), title="")
    assert (book["Summary"]["A1"].value, book["Main table"]["A1"].value[:10]) == (None, "11 regions")
    assert "scenario: pigs × 0.8" in read(scenario(), title="")["Main table"]["A1"].value.lower()


def test_one_place_has_its_own_total_with_the_interval_of_the_draws(read):
    result = assess(row("太原"), row("大同"), row("石家庄"), draws=50)
    book = read(result, within="山西")
    assert main_table(book)["Total (2 of 11)"]["Nitrogen (t)"].value == pytest.approx(2 * HERD_N_T)
    interval = re.search(r"Total N, 5th to 95th .*?: ([\d,]+)–([\d,]+) t", text(book["Main table"]))
    low, high = (float(bound.replace(",", "")) for bound in interval.groups())
    assert HERD_N_T < low < 2 * HERD_N_T < high < 3 * HERD_N_T


def test_every_printed_page_of_regions_names_them(tmp_path, need):
    need(shutil.which("soffice") and shutil.which("pdftotext"), "LibreOffice and pdftotext")
    book = gm.example().export(tmp_path / "book.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, book], check=True)
    command = ["pdftotext", "-layout", book.with_suffix(".pdf"), "-"]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    pages = {}
    for page in printed.split("\f")[:-1]:
        pages.setdefault(page.strip().splitlines()[-1].strip().split("  ")[0], []).append(page)
    assert (len(pages["Main table"]), len(pages["Loads"]) > 3, "###" in printed) == (1, True, False)
    assert all("Taiyuan" in page and "Linfen" in page for page in (*pages["Main table"], *pages["Loads"]))


def test_a_best_figure_with_a_gap_and_estimated_hens_is_not_called_a_floor(tmp_path):
    rows = [row(without=["layer_stock"], egg_output_t=5000, cattle_stock=None), row("大同", cattle_stock=None)]
    book = openpyxl.load_workbook(assess(*rows).export(tmp_path / "a.xlsx"))
    loads = book["Loads"]
    column = [cell.value for cell in loads[1]].index("Nitrogen load (kg/ha)")
    assert [loads[line][column].number_format[:3] for line in (2, 3)] == ['"≈"', '"≥"']


def test_the_summary_sheet_is_in_the_units_asked_for(tmp_path):
    book = openpyxl.load_workbook(assess(row(arable_ha=1000)).export(tmp_path / "a.xlsx", units="cn"))
    lines = [str(line[0].value) for line in book["Summary"].iter_rows()]
    assert any("limit 11.33 kg/mu" in line for line in lines)
    assert any(f"(kg/mu): 太原市 {HERD_N_T * 1000 / 15_000:.2f}" in line for line in lines)


def test_a_whole_herd_is_no_lower_bound_for_want_of_land_or_of_another_regions_figures(read):
    book = read(assess(row("太原"), row("大同", arable_ha=None)))
    figures = [line["Nitrogen (t)"] for line in main_table(book).values()]
    figures += [line["Nitrogen (t)"] for line in cells(book["By species"], "Species", header=2).values()]
    assert {cell.number_format[0] for cell in figures if cell.value} == {"#"}


def test_the_loads_after_hauls_are_in_the_language_and_carry_the_assumption(read):
    rows = [row(name, ["layer_stock"], **own) for name, own in {"太原": {"cattle_stock": 2e5}, "晋中": {}}.items()]
    plan = gm.transport(assess(*rows, assume_none="layer"), nutrient="n", max_km=300)
    receiver = cells(read(plan, lang="zh")["调运后的负荷"], "名称")["晋中市"]
    assert values(receiver, "氮负荷判定", "备注") == ["未超限（假定没有蛋鸡）", "假定没有蛋鸡"]


def test_a_comparisons_sheet_starts_with_both_sides_in_words(read):
    after = assess(row(without=["layer_stock"]), assume_none="layer")
    book = read(gm.compare(assess(row(pig_slaughter=4e6)), after), lang="zh")
    first = [cell.value for cell in cells(book["对比结果"], "名称")["太原市"].values()][4:9]
    a, b = (
        (HERD_N_T + N_KG[item] * heads / 1000) / 50
        for item, heads in {"pig_slaughter": 3_900_000, "layer_stock": -5e5}.items()
    )
    assert first == [pytest.approx(a), "超限", pytest.approx(b), "未超限（假定没有蛋鸡）", pytest.approx(b - a)]


def test_the_sheet_of_hot_spots_is_in_the_language_and_carries_the_assumption(read):
    rows = [row(name, ["layer_stock"], cattle_stock=1000 * at) for at, name in enumerate(SHANXI)]
    book = read(gm.hotspots(assess(*rows, assume_none="layer")), lang="zh")
    taiyuan = cells(book["Gi\N{FULLWIDTH ASTERISK} 检验"], "名称")["太原市"]
    assert values(taiyuan, "综合判定", "备注") == ["未超限（假定没有蛋鸡）", "假定没有蛋鸡"]


@pytest.mark.parametrize(("n_kg_ha", "places"), [(169.999, ".000"), (170.004, ".000"), (169.9, ".00")])
def test_a_load_just_off_its_limit_is_not_shown_as_at_it(n_kg_ha, places, read):
    loads = cells(read(assess(row(arable_ha=HERD_N_T * 1000 / n_kg_ha)))["Loads"], "Name")
    assert loads["太原市"]["Nitrogen load (kg/ha)"].number_format.endswith(places)
