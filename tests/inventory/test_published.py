"""Real files. The yearbooks count other things, so their columns are mapped by hand to reach their cells."""

import pandas as pd
import pytest

from tests.inventory.tables import codes, errors, figures, read

FERTILISER = {"农用化肥施用量": "n_t", "4.复合肥": "p_t"}
FERTILISER_2019 = {("全国", 2018, "n_t"): 5653.4e4, ("新疆", 2019, "n_t"): 257.8e4, ("全国", 2019, "p_t"): 2230.7e4}
YEARBOOKS = {
    "rural_yb_fertilizer_2019.xlsx": (FERTILISER, 32, (2018, 2019), FERTILISER_2019, "3.钾肥"),
    "rural_yb_fertilizer_2019_ENCRYPTED.xls": (FERTILISER, 32, (2018, 2019), FERTILISER_2019, "3.钾肥"),
    "rural_yb_fertilizer_2021_HTML.xls": (
        {"1.氮肥": "n_t"},
        32,
        (2020, 2021),
        {("全国", 2020, "n_t"): 1833.9e4, ("新疆", 2021, "n_t"): 102.8e4},
        "2.磷肥",
    ),
    "rural_yb_machinery_2023.xlsx": (
        {"大中型拖拉机": "pig_stock:head", "农用水泵": "goat_stock:head", "机耕面积": "arable_ha"},
        32,
        (2022, 2023),
        {("河北", 2023, "pig_stock"): 35.3, ("新疆", 2022, "goat_stock"): 7.8, ("北京", 2022, "arable_ha"): 90800},
        "机动脱粒机 (万部)",
    ),
    "livestock_yb_breeding_2018.xls": (
        {"种奶牛场": "dairy_stock", "种猪场(头)": "pig_stock"},
        32,
        (2018, 2018),
        {("山西", 2018, "dairy_stock"): 78081, ("全国", 2018, "pig_stock"): 17910954},
        "种畜站(个) 种公羊站",
    ),
    "nbs_export_gbk_gdp.csv": (
        {"地区生产总值(亿元)": "n_t:t"},
        31,
        (2006, 2024),
        {("北京市", 2024, "n_t"): 49670.2, ("青海省", 2006, "n_t"): 592.7},
        "指标：地区生产总值(亿元)",
    ),
    "cnki_wool_transposed.xls": (
        {"半细羊毛产量": "n_t"},
        32,
        (1980, 2016),
        {("山西省", 2013, "n_t"): 3411.16, ("中国", 1980, "n_t"): 34586.5, ("上海市", 2013, "n_t"): None},
        "半细羊毛产量(吨)",
    ),
}


@pytest.mark.parametrize("name", YEARBOOKS)
def test_yearbooks_give_their_regions_years_and_cells(shared, name):
    column, regions, years, cells, _ = YEARBOOKS[name]
    found = figures(read(shared / "data/yearbooks" / name, column=column), blanks=True)
    assert len({region for region, _, _ in found}) == regions
    assert {year for _, year, _ in found} == set(range(years[0], years[1] + 1))
    assert {key: found[key] for key in cells} == pytest.approx(cells)


@pytest.mark.parametrize("name", YEARBOOKS)
def test_yearbooks_hold_no_animals_and_list_what_they_hold(shared, name):
    inventory = read(shared / "data/yearbooks" / name)
    assert figures(inventory) == {}
    assert YEARBOOKS[name][-1] in set(inventory.headers["header"])


def test_a_scanning_error_is_reported_with_its_cell(shared):
    [error] = errors(
        read(shared / "data/yearbooks/livestock_yb_breeding_2018.xls", column={"种牦牛场": "cattle_stock"})
    )
    assert (error.code, error.params["value"], error.place[-2:]) == ("bad_figure", "lo", "J6")


def test_the_long_form_gives_what_pandas_reads(shared):
    path = shared / "data/china/province_livestock.csv"
    source = pd.read_csv(path, encoding="utf-8").query("species != 'large_animals'")
    items = source["species"].replace("sheep_and_goats", "sheep_goat") + "_" + source["measure"]
    keys = zip(source["region"], source["year"], items, strict=True)
    assert figures(read(path)) == pytest.approx(dict(zip(keys, source["value"] * 1e4, strict=True)))


def test_the_english_table_needs_its_unit_and_then_equals_the_long_form(shared):
    path = shared / "data/china/province_livestock_english.csv"
    assert codes(read(path)) == ["unit_missing"]
    wide, long = figures(read(path, head_unit="万头")), figures(read(shared / "data/china/province_livestock.csv"))
    assert sorted((*key[1:], value) for key, value in wide.items() if key[1] >= 2016) == sorted(
        (*key[1:], value) for key, value in long.items() if key[1] >= 2016
    )


def test_the_land_export_equals_the_long_form(shared):
    export = figures(read(shared / "data/china/province_land_export.xls"))
    export = {key: value for key, value in export.items() if key[2] == "arable_ha"}
    long = figures(read(shared / "data/china/province_land.csv"))
    assert export == pytest.approx({key: value for key, value in long.items() if key[1] in (2016, 2017)})
