import pytest

from geomanure.regions.china import china_units
from tests.regions.tables import codes, kinds, match

UNITS = china_units()
MAINLAND = UNITS[(UNITS["level"] == "province") & (UNITS["code"] < "7")]
YANGQUAN = "140302 140303 140311 140321 140322"


def parts(matches, row=0):
    return matches.totals[matches.code[row]]


@pytest.mark.parametrize("word", ["全国", "全 国 总 计", "China, mainland", "National Total", "合计", "Total"])
def test_the_nation_is_the_sum_of_the_provinces_without_their_children(word):
    assert parts(match([word, *MAINLAND["name"], "太原市"])) == MAINLAND["code"].tolist()


def test_the_nation_beside_a_few_provinces_is_compared_with_nothing():
    assert parts(match("全国 山西 河北")) == []


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("全省 太原 大同", "140000 140100 140200"),
        ("太原 大同 全省合计", "140100 140200 140000"),
        ("全区 南宁 柳州", "450000 450100 450200"),
        ("全区 青秀区 宾阳县", "450000 450103 450126"),
        ("全市 海淀区 丰台区", "110000 110108 110106"),
        ("全省 全市 小店区 清徐县", "140000 140100 140105 140121"),
        ("全市 小店区 清徐县 全市 平定县 盂县", "140100 140105 140121 140300 140321 140322"),
        ("小店区 清徐县 全市 平定县 盂县 全市", "140105 140121 140100 140321 140322 140300"),
        ("全省 太原 石家庄", "T 140100 130100"),
        (f"合计 {YANGQUAN}", f"140300 {YANGQUAN}"),
        ("合计 平定县 盂县", "T 140321 140322"),
        ("东部地区 北京 中部地区 山西", "T 110000 T 140000"),
        ("东莞市 市辖区", "441900 441900"),
    ],
)
def test_a_total_takes_the_code_of_the_unit_that_it_is_the_whole_of(names, expected):
    assert codes(names) == expected


def test_a_total_takes_its_unit_from_the_parent_column():
    assert codes("合计 清徐县 合计 盂县", parent=["太原市"] * 2 + ["阳泉市"] * 2) == "140100 140121 140300 140322"


def test_each_subtotal_is_the_sum_of_its_own_group():
    matches = match("小店区 清徐县 小计 平定县 盂县 小计 合计")
    assert [parts(matches, row) for row in (2, 5)] == [["140105", "140121"], ["140321", "140322"]]
    assert len(parts(matches, 6)) == 4


def test_a_total_in_long_form_is_one_total_in_any_order():
    matches = match("太原 合计 大同 合计 大同 太原")
    assert matches.totals == {matches.code[1]: ["140100", "140200"]}


def test_the_districts_row_is_the_sum_of_the_districts():
    assert parts(match("太原市 市辖区 小店区 迎泽区 清徐县"), 1) == ["140105", "140106"]
    assert parts(match(code=["140100", "140101", "140105", "140121"]), 1) == ["140105"]


@pytest.mark.parametrize("word", ["市区", "市本级", "太原市区"])
def test_districts_given_only_together_are_reported_and_not_mapped(word):
    matches = match(["太原市", word, "清徐县"])
    assert (parts(matches, 1), kinds(matches)) == ([], ["districts_not_mapped"])


def test_a_citys_own_row_beside_its_districts_is_no_subtotal():
    assert kinds(match("太原市 市本级 小店区")) == ["name_no_polygon"]


def test_the_directly_run_counties_row_is_their_sum_or_stops_the_run():
    assert parts(match("武汉市 省直辖县级行政区划 仙桃市 天门市"), 1) == ["429004", "429006"]
    assert kinds(match("武汉市 省直辖")) == ["name_no_polygon"]


def test_ili_with_tacheng_and_altay_is_not_put_on_ilis_own_polygon():
    matches = match("伊犁哈萨克自治州 伊犁州直属县(市) 塔城地区 阿勒泰地区")
    assert parts(matches) == matches.code[1:].tolist() == ["654000", "654200", "654300"]


def test_a_municipalitys_districts_code_is_the_whole_only_where_no_other_part_has_a_row():
    assert codes(code=["110100", "130100", "500100", "500200"]) == "110000 130100 T T"


def test_a_grouping_is_left_out_with_a_note():
    assert kinds(match("南京市 苏南")) == ["group_left_out"]
