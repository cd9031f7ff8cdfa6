"""Registers as bureaus' forms head and sign them."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geomanure as gm
from tests.farms.registers import LONG, PIGS, errors, grid, heads, read, sheet, stops, warnings, zones
from tests.herds import N_KG, found

LAND = "配套土地(亩)"


@pytest.mark.parametrize("header", ["现存栏", "当前存栏", "目前存栏量", "年均存栏", "实际存栏规模", "实际养殖规模"])
def test_a_real_count_goes_before_a_smaller_capacity(tmp_path, header):
    farms = sheet(tmp_path, f"场名,县,畜种,设计存栏,{header},{LAND}", "甲,清徐,蛋鸡,10000,50000,1500").farms
    assert farms[["n_t", "status"]].to_numpy().tolist() == [[pytest.approx(50 * N_KG["layer_stock"]), "exceeds"]]


@pytest.mark.parametrize("header", ["上年末存栏", "实际养殖量", "养殖数量", "饲养量", "数量(只)"])
@pytest.mark.parametrize(("birds", "status"), [(50_000, "unknown"), (9000, "within")])
def test_a_figure_that_is_not_counted_doubts_a_smaller_capacity(tmp_path, header, birds, status):
    farms = sheet(tmp_path, f"场名,县,畜种,设计存栏,{header},{LAND}", f"甲,清徐,蛋鸡,10000,{birds},1500").farms
    assert farms["status"].tolist() == [status]


@pytest.mark.parametrize(
    ("header", "cells", "doubted"),
    [("养殖量(头)", "150", False), ("养殖量(万头)", "1.5", True), ("能繁母猪(万头)", "0.5", True)],
)
def test_a_column_that_is_not_counted_is_compared_in_its_unit(header, cells, doubted):
    assert read(f"场名,县,生猪出栏,{header}", f"甲,清徐,100,{cells}").farms["unread"].tolist() == [doubted]


@pytest.mark.parametrize(
    "name", ["养殖场名称（盖章）", "养殖场名称(必填)", "养殖场全称", "排污单位名称", "畜禽养殖场、养殖小区名称"]
)
@pytest.mark.parametrize("section", ["生产情况", "2023年养殖信息"])
def test_a_forms_own_words_change_no_header(name, section):
    register = read(f"{name},县,畜种,{section},", ",,,存栏(必填),出栏", "甲,清徐,生猪,50,100")
    assert (heads(register), warnings(register)) == ([{"pig_stock": 50, "pig_slaughter": 100}], [])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("畜种,存栏(头、只),年末存栏", "蛋鸡,9000,8000", {"layer_stock": 9000}),
        ("畜种,现存栏,年均存栏量", "蛋鸡,8000,9000", {"layer_stock": 9000}),
        ("黄牛存栏,牦牛存栏", "90,70", {"cattle_stock": 160}),
        ("畜种,出栏,养殖数量单位", "肉鸡,12,万只", {"broiler_slaughter": 120_000}),
        ("畜种,出栏,计", "肉鸡,12,万羽", {"broiler_slaughter": 120_000}),
        ("畜种,存栏(万只),出栏", "肉鸡,800只,1.2万", {"broiler_stock": 800, "broiler_slaughter": 12_000}),
    ],
)
def test_each_animal_counts_once_and_in_its_own_unit(header, cells, expected):
    assert heads(read(f"场名,县,{header}", f"甲,清徐,{cells}")) == [expected]


@pytest.mark.parametrize("cells", ["800吨,300", "800亩,300", "约800头,300", "800,300头", "800,1.2万"])
def test_a_cell_with_another_kind_of_unit_is_no_figure(cells):
    register = read(f"场名,县,生猪出栏,{LAND}", f"甲,清徐,{cells}", "乙,清徐,800,300")
    assert (register.farms["bad_cell"].tolist(), register.findings[0].code) == ([True, False], "register_figure")


@pytest.mark.parametrize(
    "headers", ["2022年出栏,2023年累计出栏", "2022年出栏,本年出栏", "2022年出栏(头、只),2023年出栏"]
)
def test_counts_of_two_years_stop_however_they_are_worded(headers):
    assert stops("2023年养殖场台账", f"场名,县,畜种,{headers}", "甲,清徐,生猪,900,700") == ["register_several_years"]


@pytest.mark.parametrize(("birds", "status"), [("20,120", "unknown"), ("0,500", "within"), ("20,9000", "within")])
def test_a_few_birds_in_stock_and_a_few_more_slaughtered_are_in_wan(tmp_path, birds, status):
    assert sheet(tmp_path, LONG, f"甲,清徐县,肉鸡,{birds},1200").farms["status"].tolist() == [status]


def test_the_year_in_which_a_farm_was_built_is_not_that_of_its_figures():
    register = read("2023年养殖场台账", "场名,县,生猪出栏,建场,", ",,,年份,月份", "甲,清徐,100,2015,3")
    assert register.farms["year"].tolist() == [2023]


@pytest.mark.parametrize("remark", ["出栏为单批数，年出2批", "二期5000头未计入", "消纳地协议已到期"])
def test_a_remark_may_tell_of_animals_left_out_or_of_land_that_is_gone(remark):
    assert read(LONG + ",备注", f"{PIGS},{remark}").farms["unanswered"].tolist() == [True]


@pytest.mark.parametrize(
    "line",
    [
        "填表人：,欧阳测试",
        "填表人,欧阳测试,,审核人：,李四",
        "单位负责人（签字）：,欧阳测试",
        "填表人：欧阳测试,,,,,2024年1月5日",
        "汇总,,,,50,100,300",
    ],
)
def test_a_line_that_begins_in_a_column_that_is_not_read_is_no_farm(line):
    register = read(f"序号,{LONG}", f"1,{PIGS}", line)
    assert (register.farms["farm"].tolist(), heads(register)) == (["甲"], [{"pig_stock": 50, "pig_slaughter": 100}])


def test_a_farm_with_no_figures_is_kept_beside_a_contact():
    assert len(read(f"{LONG},备注", PIGS, "乙,清徐县,生猪,,,,联系人：欧阳测试").farms) == 2


@pytest.mark.parametrize("number", ["0351-5722123", "139-1234-5678", "139 1234 5678", "(0351)5722123"])
def test_a_telephone_number_leaves_a_name_however_it_is_grouped(number):
    names = read(LONG, f"乙场{number},清徐县,生猪,50,100,300", "140121号场,清徐县,生猪,5,10,30").farms["farm"]
    assert (any(map(str.isdigit, names[0])), names[1]) == (False, "140121号场")


def test_two_lists_side_by_side_stop_the_run_and_a_name_repeated_does_not():
    (error,) = errors(lambda: read(f"{LONG},{LONG}", f"{PIGS},乙,清徐县,生猪,5,10,3000"))
    assert (error.code, error.place[-2:]) == ("register_side_by_side", "G2")
    assert heads(read("场名,县,生猪出栏,场名,奶牛存栏", "甲,清徐,100,甲,20")) == [
        {"pig_slaughter": 100, "dairy_stock": 20}
    ]


@pytest.mark.parametrize(("names", "count"), [(("徐沟镇", "孟封镇"), 2), (("生猪", "规模养殖小区"), 1)])
def test_namesakes_on_the_sheets_of_two_townships_are_two_farms(names, count):
    sheets = [grid(LONG, line, name=name) for line, name in zip((PIGS, "甲,清徐县,奶牛,20,,"), names, strict=True)]
    assert len(read(LONG, others=sheets).farms) == count


def test_a_sheet_that_is_named_after_a_county_places_its_farms():
    register = read(
        "场名,生猪出栏", others=[grid("场名,生猪出栏", "甲,100", name=name) for name in ("清徐县", "阳曲县")]
    )
    assert register.farms["region"].tolist() == ["清徐县", "阳曲县"]


@pytest.mark.parametrize(
    "header", ["联系人", "养殖场（户）负责人", "法人/负责人", "负责人及电话", "经营者", "养殖户姓名", "详细地址"]
)
@pytest.mark.parametrize(("second", "doubted"), [("欧阳二 13900002222", True), ("欧阳一 13900002222", False)])
def test_another_owner_or_address_shows_under_any_usual_header(header, second, doubted):
    lines = ("甲,欧阳一 13900001111,清徐,蛋鸡,200,3000", f"甲,{second},清徐,奶牛,3000,15")
    register = read(f"场名,{header},县,畜种,存栏,{LAND}", *lines)
    assert (register.farms["unread"].tolist(), "欧阳" in register.farms.to_string()) == ([doubted], False)


@pytest.mark.parametrize(
    ("first", "last", "doubted"), [(",3000", ",15", True), (",3000", ",3000", False), ("欧阳,3000", "欧阳,15", False)]
)
def test_rows_far_apart_with_other_land_are_one_farm_only_if_something_ties_them(first, last, doubted):
    lines = (f"甲,清徐,蛋鸡,200,{first}", "乙,清徐,蛋鸡,900,,30", f"甲,清徐,奶牛,30,{last}")
    assert read(f"场名,县,畜种,存栏,负责人,{LAND}", *lines).farms["unread"].tolist() == [doubted, False]


@pytest.mark.parametrize(("address", "checked"), [("孟封镇西村", False), ("徐沟镇东村", True)])
def test_a_row_at_another_address_is_not_cleared_by_its_namesakes_point(tmp_path, address, checked):
    lines = ("场名,地址,经度,纬度,畜种,存栏", "甲,徐沟镇东村,112.35,37.6,蛋鸡,9000", f"甲,{address},,,奶牛,30")
    farms = sheet(tmp_path, *lines, keep_out=[zones(shapely.box(112.4, 37.6, 112.5, 37.7))]).farms
    assert pd.notna(farms["keep_out"][0]) == checked


def test_a_register_that_names_no_place_lies_in_the_place_of_the_run(tmp_path):
    lines = (f"场名,所在村,生猪出栏,{LAND}", "甲,东村,1500,1200")
    result = sheet(tmp_path, *lines, within="清徐县")
    assert (result.farms["code"].tolist(), len(found(result, "farms_taken_within"))) == (["140121"], 1)
    assert [error.code for error in errors(lambda: sheet(tmp_path, *lines))] == ["farms_none_placed"]
    some = sheet(tmp_path, "场名,县,生猪出栏", "甲,清徐,100", "乙,,100", within="太原").farms
    assert np.array_equal(some["code"].isna(), [False, True])


def semicolons(tmp_path, *lines):
    (path := tmp_path / "farms.csv").write_text("\n".join(lines), encoding="utf-8")
    return gm.assess([], farms=path).farms


def test_decimal_commas_in_coordinates_show_that_a_point_parts_thousands(tmp_path):
    farms = semicolons(tmp_path, f"场名;经度;纬度;蛋鸡存栏;{LAND}", "甲场;112,3576;37,6506;81.800;1.500")
    assert farms[["n_t", "land_ha"]].to_numpy().tolist() == [pytest.approx([81.8 * N_KG["layer_stock"], 100])]
    assert farms.geometry.x.tolist() == [pytest.approx(112.3576)]


def test_a_point_between_semicolons_is_asked_in_chinese_too(tmp_path):
    header = f"场名;县;蛋鸡存栏;{LAND}"
    faults = errors(lambda: semicolons(tmp_path, header, "甲场;清徐;81.800;150"))
    assert [fault.code for fault in faults] == ["decimal_unclear"]
    assert semicolons(tmp_path, header, "甲场;清徐;81800;1.5")["land_ha"].tolist() == [pytest.approx(0.1)]


def test_a_line_of_dashes_is_no_farm():
    assert read("场名,县,生猪出栏,经度,纬度", ",,-,-,-", "甲场,清徐,100,112.3,37.6").farms["farm"].tolist() == ["甲场"]


@pytest.mark.parametrize(("source", "asked"), [("Destatis", False), ("Sample", True)])
def test_a_source_above_a_register(source, asked):
    assert read(f"# Source: {source}", LONG, PIGS).farms["unanswered"].tolist() == [asked]
