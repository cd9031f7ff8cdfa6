"""Registers with notes, blanks, repeated blocks and other units."""

import numpy as np
import pytest

from geomanure.declared.findings import InputError
from geomanure.declared.option_groups import ReadOptions
from geomanure.inventory.answers import Answers
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.register.read import read_register
from tests.farms.registers import LONG, PIGS, grid, heads, read, sheet, stops, warnings
from tests.herds import N_KG

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "text",
    [
        "2016年1-6月养殖场名录",
        "养殖场名录(截至6月底)",
        "2016年3月养殖场月报",
        "Farms H1 2016",
        "养殖场名录(不含家禽)",
        "注：不含家禽及散养户",
        "注：仅统计规模场上半年出栏",
        "填表人：欧阳测试 说明：出栏为上半年数",
        "2.出栏为上半年数",
    ],
)
def test_a_title_or_a_note_that_limits_the_figures_is_a_question_until_it_is_overruled(text):
    for lines, cell in (([text, LONG, PIGS], "A1"), ([LONG, PIGS, text], "A3"), ([LONG, PIGS, ",,,,,," + text], "G3")):
        (question,) = (one for one in read(*lines).findings if one.severity == "warning")
        assert (question.place.endswith(cell), "欧阳" in str(question)) == (True, False)
        assert read(*lines).farms["unanswered"].tolist() == [True]
        assert warnings(read(*lines, whole_herd=True)) == ["register_taken_whole"]


@pytest.mark.parametrize(
    "text",
    [
        "2016年清徐县规模养殖场名录",
        "2016年生猪规模养殖场(小区)名录",
        "大型奶牛场名单(截至2016年12月31日)",
        "2016年1-12月畜禽养殖场情况",
        "填报单位：某局 填表人：欧阳测试 填报日期：2017年3月5日",
        "填报单位(盖章)：某局 单位：头、只、亩",
        "注：不含散养户",
        "数据来源：直联直报系统",
        "2016年出栏万头以上养殖场名录",
    ],
)
def test_what_any_register_says_of_itself_is_no_fault(text):
    for register in (read(text, LONG, PIGS), *[read(LONG, PIGS, text)] * ("：" in text)):
        assert (heads(register), warnings(register)) == ([{"pig_stock": 50, "pig_slaughter": 100}], [])


def test_a_line_of_signatures_is_no_farm():
    assert len(read(LONG, PIGS, "单位负责人：张三,,填表人：李四,,填报日期：2017年3月5日,").farms) == 1


def test_a_second_count_with_no_species_of_its_own_leaves_a_gap():
    register = read("场名,县,畜种,存栏,存栏2", "甲,清徐,奶牛,50,100")
    assert (heads(register), warnings(register)) == ([{"dairy_stock": 50}], ["register_uncounted", "farms_unread"])


def test_a_stock_may_be_counted_on_any_day():
    assert warnings(read("奶牛场名录(截至6月底)", "场名,县,奶牛存栏", "甲,清徐,100")) == []


@pytest.mark.parametrize(
    ("remark", "doubted"),
    [
        *((text, True) for text in ("出栏为上半年数", "1-6月", "另有奶牛500头", "不含仔猪", "单位：万头")),
        *((text, False) for text in ("2015年6月建成", "已备案", "省级示范场", "正常生产", "合作社", "13800000000")),
    ],
)
def test_a_remark_holds_for_its_farm(remark, doubted):
    register = read(LONG + ",备注", f"{PIGS},{remark}", "乙,清徐县,生猪,70,100,300,")
    assert register.farms["unanswered"].tolist() == [doubted, False]
    assert remark not in "".join(map(str, register.findings))


def test_a_remark_on_the_whole_table_holds_for_every_farm():
    register = read(LONG + ",备注", PIGS + ",本表出栏为上半年数", "乙,清徐县,生猪,70,100,300,")
    assert register.farms["unanswered"].tolist() == [True, True]


@pytest.mark.parametrize(
    "second",
    [",,,,", ",,太原市,清徐县,", "同上,,同上,同上,〃", "甲场,,,,", "甲场,2016,太原市,,", "甲 场,,,清徐,徐沟"],
)
def test_a_line_that_leaves_things_blank_goes_on_with_its_farm(second):
    lines = ["场名,年份,市,县,乡镇,畜种,存栏,配套土地(亩)", "甲场,2016,太原市,清徐县,徐沟镇,蛋鸡,9000,300"]
    register = read(*lines, second + ",奶牛,500,")
    assert heads(register) == [{"layer_stock": 9000, "dairy_stock": 500}]
    assert register.farms[["region", "parent", "year", "land_ha", "unread"]].to_numpy().tolist() == [
        ["清徐县", "太原市", 2016, pytest.approx(20), False]
    ]


@pytest.mark.parametrize(
    "second", [",,,阳曲县,", ",,,清徐县,", "甲场,2015,,,", "甲场,,大同市,,", "甲场,,,阳曲县,", "甲场,,,清徐县,孟封镇"]
)
def test_a_line_with_another_year_place_or_land_is_another_farm(second):
    lines = ["场名,年份,市,县,乡镇,畜种,存栏,配套土地(亩)", "甲场,2016,太原市,清徐县,徐沟镇,蛋鸡,9000,300"]
    register = read(*lines, second + ",奶牛,500,15")
    assert heads(register) == [{"layer_stock": 9000}, {"dairy_stock": 500}]
    assert (register.farms["land_ha"].tolist(), warnings(register)) == (pytest.approx([20, 1]), [])


def test_a_farm_is_not_within_on_half_of_its_lines(tmp_path):
    farms = sheet(tmp_path, LONG, "甲,清徐县,生猪,500,1000,3000", ",清徐县,奶牛,5000,,").farms
    assert farms["n_t"].tolist() == pytest.approx([N_KG["pig_slaughter"] + 5 * N_KG["cattle_stock"]])
    assert farms["status"].tolist() == ["exceeds"]


@pytest.mark.parametrize(
    ("lines", "doubted"),
    [
        (["甲,清徐,A镇,100,300", "甲,清徐,B镇,200,"], [True, False]),
        (["甲,清徐,A镇,100,300", "甲,清徐,B镇,200,300"], [True, True]),
        (["甲,清徐,,100,300", "甲,阳曲,,200,150", "乙,清徐,,100,9", "甲,,,900,"], [True, True, False]),
        (["甲,清徐,,100,300", "甲,阳曲,,200,"], [False, False]),
    ],
)
def test_namesakes_that_may_share_land_or_a_line_are_in_doubt(lines, doubted):
    assert read("场名,县,乡镇,生猪出栏,配套土地(亩)", *lines).farms["unread"].tolist() == doubted


@pytest.mark.parametrize(
    ("header", "doubted"),
    [
        *(
            (text, True)
            for text in ("蛋鸡饲养量", "奶牛年初存栏", "其他畜禽", "鹿(头)", "heifers", "竹鼠(只)", "牛羊存栏")
        ),
        *((text, False) for text in ("能繁母猪存栏", "生猪饲养量", "畜禽养殖代码", "牛舍面积", "畜禽粪污产生量")),
        *((text, False) for text in ("猪当量(头)", "从业人数", "总投资(万元)", "序号", "动物防疫条件合格证")),
    ],
)
def test_a_column_of_animals_that_is_not_counted_leaves_a_gap(header, doubted):
    register = read(f"场名,县,生猪出栏,{header}", "甲,清徐,100,300", "乙,清徐,100,")
    assert register.farms["unread"].tolist() == [doubted, False]


def test_broilers_do_not_account_for_layers():
    assert read("场名,县,肉鸡出栏,蛋鸡饲养量", "甲,清徐,1000,30000").farms["unread"].all()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("畜种,存栏,畜种2,存栏2", "蛋鸡,9000,奶牛,300"),
        ("畜种,存栏,畜种,存栏", "蛋鸡,9000,奶牛,300"),
        ("存栏,畜种,存栏,畜种", "9000,蛋鸡,300,奶牛"),
        ("畜种一,畜种二,存栏一,存栏二", "蛋鸡,奶牛,9000,300"),
        ("主要畜种,存栏,其他畜种,存栏", "蛋鸡,9000,奶牛,300"),
        ("畜种,品种,存栏,单位,畜种,品种,存栏,单位", "蛋鸡,海兰,0.9,万只,奶牛,荷斯坦,300,头"),
        ("species,stock,species.1,stock.1", "layer,9000,dairy,300"),
    ],
)
def test_each_block_of_columns_has_its_own_species(header, cells):
    register = read(f"场名,县,{header}", f"甲,清徐,{cells}")
    assert (heads(register), warnings(register)) == ([{"layer_stock": 9000, "dairy_stock": 300}], [])


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["畜种,存栏", "黄牛,100", "奶牛,70"], {"cattle_stock": 170, "dairy_stock": 70}),
        (["畜种,存栏", "肉羊,100", "山羊,70"], {"sheep_goat_stock": 170, "goat_stock": 70}),
        (["畜种,存栏", "牛,100", "其中：奶牛,70"], {"cattle_stock": 100, "dairy_stock": 70}),
        (["黄牛存栏,奶牛存栏", "100,70"], {"cattle_stock": 170, "dairy_stock": 70}),
        (["牛存栏,奶牛存栏", "100,70"], {"cattle_stock": 100, "dairy_stock": 70}),
        (["牛存栏,奶牛存栏", "100,70", "30,"], {"cattle_stock": 130, "dairy_stock": 70}),
    ],
)
def test_kinds_add_up_to_their_total(lines, expected):
    register = read("场名,县," + lines[0], *("甲,清徐," + line for line in lines[1:]))
    assert (heads(register), warnings(register)) == ([expected], [])


@pytest.mark.parametrize(
    ("first", "second", "doubted"),
    [
        ("生猪,50,100", "奶牛,,", True),
        ("生猪,50,100", "生猪,5000,", True),
        ("生猪,50,100", "生猪,5000,0", True),
        ("奶牛,50,", "黄牛,,3000", True),
        ("生猪,50,100", "奶牛,0,0", False),
        ("生猪,50,100", "能繁母猪,10,", False),
        ("黄牛,50,100", "奶牛,30,", False),
        ("蛋鸡,5000,", "肉鸡,,9000", False),
        ("奶牛,50,10", "奶牛,30,", False),
    ],
)
def test_a_line_that_lacks_a_figure_is_a_gap(first, second, doubted):
    register = read(LONG, f"甲,清徐县,{first},300", f"甲,清徐县,{second},")
    assert (register.farms["unread"].tolist(), warnings(register)) == ([doubted], ["farms_line_blank"] * doubted)


def test_stock_and_slaughter_may_be_on_two_sheets():
    register = read("场名,县,畜种,存栏", "甲,清徐,生猪,50", others=[grid("场名,县,畜种,出栏", "甲,清徐,生猪,90")])
    assert (heads(register), warnings(register)) == ([{"pig_stock": 50, "pig_slaughter": 90}], [])


@pytest.mark.parametrize(
    ("header", "land_ha"),
    [
        *(
            (text, 2)
            for text in ("粪污还田(吨)", "粪污还田", "消纳面积(需要)(亩)", "配套土地(规划)(亩)", "消纳面积(测算)")
        ),
        *((text, 200) for text in ("消纳面积", "消纳土地(含流转)(亩)", "还田面积(亩)", "粪污还田(亩)")),
    ],
)
def test_only_land_that_the_farm_has_is_its_land(header, land_ha):
    register = read("单位：头、亩", f"场名,县,生猪出栏,配套土地(亩),{header}", "甲,清徐,100,30,3000")
    assert register.farms["land_ha"].tolist() == pytest.approx([land_ha])


def test_more_land_than_a_county_has_is_set_aside():
    register = read("场名,县,生猪出栏,配套土地(公顷)", "甲,清徐,100,3000000", "乙,清徐,100,8000")
    assert register.farms["land_ha"].tolist() == pytest.approx([np.nan, 8000], nan_ok=True)
    assert warnings(register) == ["farms_land_vast"]


@pytest.mark.parametrize(
    ("lines", "options", "pigs"),
    [
        (["场名,畜种,出栏", "甲,生猪,2"], {"head_unit": "万头"}, 20_000),
        (["场名,畜种,出栏(头)", "甲,生猪,2"], {"head_unit": "万头"}, 2),
        (["场名,畜种,出栏", "甲,生猪(万头),2"], {}, 20_000),
        (["场名,畜种,出栏,数量单位", "甲,生猪,2,万头"], {}, 20_000),
        (["场名,畜种,存栏单位,出栏,出栏单位", "甲,生猪,头,2,万头"], {}, 20_000),
        (["填报单位：某局 单位：万头", "场名,畜种,出栏", "甲,生猪,2"], {}, 20_000),
        (["存出栏单位：万头", "场名,畜种,出栏", "甲,生猪,2"], {}, 20_000),
        (["场名,畜种,出栏", "甲,生猪,2", "单位：万头"], {}, 20_000),
        (["场名,畜种,出栏", "甲,生猪,2", "注：生猪以万头计"], {}, 20_000),
        (["场名,畜种,出栏", "甲,生猪,2", "注：家禽以万只计"], {}, 2),
        (["farm,pig_slaughter", "A,12.000"], {"decimal": "comma"}, 12_000),
    ],
)
def test_a_unit_holds_wherever_it_is_stated(lines, options, pigs):
    assert heads(read(*lines, **options)) == [{"pig_slaughter": pigs}]


def test_a_unit_or_a_decimal_mark_that_is_not_clear_stops_the_run():
    assert stops("farm,pig_slaughter", "A,12.000") == ["decimal_unclear"]
    assert stops("场名,生猪出栏(头)", "甲,2", "注：生猪以万头计") == ["register_head_unit"]
    assert read("farm,pig_slaughter,land_ha", "A,12000,20.125").farms["land_ha"][0] == 20.125


@pytest.mark.parametrize(
    "lines",
    [
        ["场名,经度,分,秒,纬度,分,秒,生猪出栏", "甲,112,21,36,37,36,0,100"],
        ["场名,经度,,,纬度,,,生猪出栏", "甲,112,21,36,37,36,0,100"],
        ["场名,经度,,纬度,,生猪出栏", ",度,分,度,分,", "甲,112,21.6,37,36,100"],
        ["场名,经度(度.分秒),纬度(度.分秒),生猪出栏", "甲,112.2136,37.3600,100"],
        ["场名,经度(度.分),纬度(度.分),生猪出栏", "甲,112.216,37.36,100"],
        ["场名,经度(度分秒),纬度(度分秒),生猪出栏", "甲,112°21′36″,37°36′,100"],
        ["场名,百度经度,百度纬度,经度,纬度,生猪出栏", "甲,112.373,37.607,112.36,37.6,100"],
        ["场名,经度,,纬度,生猪出栏", "甲,112.36,,37.6,100"],
    ],
)
def test_coordinates_are_read_as_their_headers_say(lines):
    assert read(*lines).farms[["x", "y"]].to_numpy().tolist() == [pytest.approx([112 + 21 / 60 + 36 / 3600, 37.6])]


@pytest.mark.parametrize(
    ("header", "system"),
    [
        ("经度(GCJ-02),纬度(GCJ-02)", "gcj02"),
        ("高德经度,高德纬度", "gcj02"),
        ("百度经度,百度纬度", "bd09"),
        ("经度(CGCS2000),纬度(CGCS2000)", "wgs84"),
        ("经度(西安80),纬度(西安80)", "EPSG:4610"),
        ("经度(高德或百度),纬度(高德或百度)", ""),
        ("经度,纬度", ""),
    ],
)
def test_the_headers_may_state_the_system(header, system):
    assert read(f"场名,县,{header},生猪出栏", "甲,清徐,112.36,37.6,100").farms["system"].tolist() == [system]


def test_a_site_whose_coordinates_cannot_be_read_does_not_take_those_of_another():
    lines = ["场名,经度,纬度,生猪出栏", "甲,112.4,37.6,100", "甲,,,50", "甲,112.3S,37.6x,200"]
    register = read(*lines)
    assert register.farms["x"].tolist() == pytest.approx([112.4, np.nan], nan_ok=True)
    assert heads(register) == [{"pig_slaughter": 150}, {"pig_slaughter": 200}]


@pytest.mark.parametrize("label", [",合计,", "合计,,", ",,小计", ",清徐县合计,"])
def test_a_total_is_no_farm_and_is_held_against_the_farms(label):
    lines = ["序号,场名,县,生猪出栏", "1,甲,清徐,1000", "2,乙,清徐,500"]
    register = read(*lines, label + ",1500", complete=True)
    assert (heads(register), warnings(register)) == ([{"pig_slaughter": 1000}, {"pig_slaughter": 500}], [])
    assert warnings(read(*lines, label + ",90000")) == ["register_total"]
    assert stops(*lines, label + ",90000", complete=True) == ["register_not_complete"]


def test_a_complete_register_has_no_sheet_of_animals_that_is_not_read():
    cows = ("养殖户,所在县,奶牛存栏", "乙,清徐县,5000")
    for other in (grid(*cows, name="牛"), grid("场名,县,奶牛存栏", "乙,清徐,5000", name="牛", hidden=True)):
        with pytest.raises(InputError, match="--sheet"):
            read(LONG, PIGS, others=[other], complete=True)
        assert warnings(read(LONG, PIGS, others=[other], complete=True, sheet=["名录"])) == []
    guide = grid("序号,填表说明", "1,存栏填年末数", "2,生猪出栏填全年数", name="说明")
    for other, complete in ((guide, True), (grid(*cows, name="牛"), False)):
        assert warnings(read(LONG, PIGS, others=[other], complete=complete)) == ["register_sheets_skipped"]


@pytest.mark.parametrize(("sows", "status"), [(5000, "unknown"), (10, "within")])
def test_far_more_sows_than_pigs_are_not_taken_as_counted(tmp_path, sows, status):
    result = sheet(tmp_path, "养殖场名称,所在县,能繁母猪存栏,生猪出栏,配套土地(亩)", f"甲,清徐县,{sows},100,300")
    assert result.farms["status"].tolist() == [status]


@pytest.mark.parametrize("other", ["注册地", "消纳地", "排污口", "村委会", "东侧"])
@pytest.mark.parametrize("own", ["", "养殖场", "场区中心"])
def test_the_farms_own_coordinates_are_taken_among_others(other, own):
    register = read(f"场名,{other}经度,{other}纬度,{own}经度,{own}纬度,生猪出栏", "甲,112.1,37.1,112.36,37.6,100")
    assert register.farms[["x", "y"]].to_numpy().tolist() == [[112.36, 37.6]]


def test_coordinates_of_something_else_give_no_point_and_those_of_two_sites_stop_the_run():
    assert read("场名,注册地经度,注册地纬度,生猪出栏", "甲,112.1,37.1,100").farms["x"].isna().all()
    assert read("场名,东区经度,东区纬度,生猪出栏", "甲,112.1,37.1,100").farms["x"][0] == 112.1
    two = ("场名,东区经度,东区纬度,西区经度,西区纬度,生猪出栏", "甲,112.1,37.1,112.3,37.6,100")
    assert stops(*two) == ["register_several_points"]


@pytest.mark.parametrize(
    ("header", "said", "systems"),
    [
        ("坐标系", ["WGS84", "GCJ-02", "百度", "", "GPS", "未转WGS84"], ["wgs84", "gcj02", "bd09", "", "", ""]),
        ("备注", ["WGS84坐标", "百度坐标", "高德地图定位"], ["", "", ""]),
    ],
)
def test_a_column_of_systems_states_each_farms_and_a_remark_does_not(header, said, systems):
    lines = (f"场{at},清徐,112.36,37.6,100,{text}" for at, text in enumerate(said))
    register = read(f"场名,县,经度,纬度,生猪出栏,{header}", *lines, "注：位置取自百度地图。")
    assert (register.farms["system"].tolist(), warnings(register)) == (systems, [])


@pytest.mark.parametrize("header", ["负责人", "法定代表人"])
@pytest.mark.parametrize("names", [("兴旺场", "兴旺场"), ("无", "无"), ("甲场", "")])
def test_rows_with_another_owner_may_be_another_farm(header, names):
    lines = (f"{names[0]},欧阳一,清徐,蛋鸡,200,3000", f"{names[1]},欧阳二,,奶牛,3000,15")
    register = read(f"场名,{header},县,畜种,存栏,配套土地(亩)", *lines)
    assert (register.farms["unread"].tolist(), warnings(register)) == ([True], ["farms_namesakes"])
    assert "欧阳" not in register.farms.to_string() + str(register.findings)


@pytest.mark.parametrize("second", ["甲场,欧阳一", "甲场,", "甲场,同上", "甲场,欧阳 一", ",", ",13900001111"])
def test_rows_with_one_owner_are_one_farm(second):
    register = read("场名,负责人,县,畜种,存栏,配套土地(亩)", "甲场,欧阳一,清徐,蛋鸡,9000,300", f"{second},,奶牛,50,")
    assert (heads(register), warnings(register)) == ([{"layer_stock": 9000, "dairy_stock": 50}], [])


@pytest.mark.parametrize(
    ("second", "doubted"),
    [
        ("甲,清徐,奶牛,900,10", True),
        (",,奶牛,900,10", True),
        ("甲,清徐,奶牛,900,", False),
        ("甲,清徐,蛋鸡,900,10", False),
    ],
)
def test_rows_that_count_the_same_animals_on_other_land_may_be_two_farms(second, doubted):
    register = read("场名,县,畜种,存栏,配套土地(亩)", "甲,清徐,奶牛,50,3000", second)
    assert (register.farms["unread"].tolist(), warnings(register)) == ([doubted], ["farms_namesakes"] * doubted)


@pytest.mark.parametrize(
    ("header", "cells", "land_ha"),
    [
        ("单位,配套土地,单位", "头,3000,平方米", 0.3),
        ("单位,配套土地,单位", "头,3000,", 200),
        ("配套土地(亩),单位", "3000,平方米", 0.3),
        ("配套土地(亩),单位", "3000,头", 200),
        ("自有土地(亩),流转土地(亩),协议消纳土地(亩)", "150,900,750", 120),
        ("配套土地(亩),自有土地(亩),流转土地(亩)", "1500,150,900", 100),
        ("自有土地(含流转)(亩),流转土地(亩)", "1500,900", 100),
        ("配套土地(亩),流转土地(亩)", "150,900", 10),
        ("协议消纳土地(亩)", "750", 50),
        ("配套土地(亩),2020年配套土地(亩)", "150,900", 10),
        ("自有土地(亩),流转土地(亩),配套消纳土地(亩)", "15,900,30", 2),
        ("自有配套土地(亩),承包土地(亩)", "30,3000", 2),
        ("自有用地(亩),租赁用地(亩),配套土地(亩)", "150,900,", np.nan),
        ("自有土地(亩),配套消纳土地(亩)", "120,30", 2),
        ("自有土地,流转土地,协议消纳土地", "150,900,750", 120),
        ("自有土地(含流转)(亩),协议消纳土地(亩)", "150,750", 60),
        ("自有土地(亩),流转土地(亩),承包土地(亩)", "150,600,750", 100),
        ("配套土地(自有)(亩),配套土地(流转)(亩)", "150,750", 60),
        ("可消纳面积(亩),实际消纳面积(亩)", "1500,150", 10),
        ("环评要求配套土地(亩),配套土地(亩)", "1500,150", 10),
        ("配套土地(公顷)", "3000亩", 200),
        *(
            (header, "3000", 200)
            for header in ("已配套土地面积", "配套土地总面积", "粪肥还田面积(亩)", "土地消纳面积", "配套种植面积/亩")
        ),
        ("配套土地(亩),协议消纳土地", "150,是", 10),
        ("自有消纳土地(亩),流转面积", "150,900", 10),
    ],
)
def test_land_is_read_in_its_rows_unit_and_adds_up_only_by_how_it_is_held(header, cells, land_ha):
    register = read(f"场名,县,奶牛存栏,{header}", f"甲,清徐,100,{cells}", area_unit="亩")
    assert register.farms["land_ha"].tolist() == pytest.approx([land_ha], nan_ok=True)


@pytest.mark.parametrize("remark", ["土地单位为平方米", "与乙场共用土地", "协议已到期"])
def test_a_remark_on_the_land_is_a_question(remark):
    assert read(LONG + ",备注", f"{PIGS},{remark}").farms["unanswered"].tolist() == [True]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("统计月份", "2023年3月"), ("季度", "1"), ("month", "3"), ("月份", "1-6月"), ("月份", "11-12月")],
)
def test_a_month_or_a_quarter_is_no_year_of_slaughter(header, cell):
    lines = (f"{LONG},{header}", f"{PIGS},{cell}")
    assert warnings(read(*lines)) + warnings(read(*lines, whole_herd=True)) == [
        "remark_unanswered",
        "register_taken_whole",
    ]
    assert warnings(read(f"场名,县,奶牛存栏,生猪出栏,{header}", f"甲,清徐,100,,{cell}")) == []
    assert warnings(read(f"场名,县,生猪全年出栏,{header}", f"甲,清徐,100,{cell}")) == []


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("月份", "1～12月"),
        ("月份", "2023年1月-2023年12月"),
        ("月份", "年报"),
        ("季度", "全年"),
        ("统计日期", "2023-12-31"),
        ("投产月份", "3"),
    ],
)
def test_a_whole_year_and_other_dates_are_no_fault(header, cell):
    assert warnings(read(f"{LONG},{header}", f"{PIGS},{cell}")) == []


def test_the_same_animals_on_several_dates_are_not_added_up():
    head, first = "统计日期,场名,县,畜种,存栏", "2022-12-31,甲,清徐,奶牛,50"
    assert stops(head, first, "2023-12-31,甲,清徐,奶牛,60") == ["farms_several_dates"]
    assert len(read(head, first, "2023-01-04,甲,清徐,蛋鸡,600", "2023-01-05,甲,阳曲,奶牛,60").farms) == 2
    assert len(read(head, first, "2022/12/31,甲,清徐,奶牛,60").farms) == 1
    assert len(read("年份," + head, "2022," + first, "2023,2023-12-31,甲,清徐,奶牛,60").farms) == 2


@pytest.mark.parametrize(
    ("header", "cells", "doubted"),
    [
        ("奶牛存栏,后备牛存栏", "100,300", True),
        ("奶牛存栏,后备牛存栏", "100,40", False),
        ("奶牛存栏,奶牛年初存栏", "100,130", False),
        ("畜种,年末存栏,备案存栏", "奶牛,300,320", False),
        ("蛋鸡存栏,青年鸡存栏", "10000,80000", True),
        ("蛋鸡存栏,土鸡存栏", "10000,3000", True),
        ("家禽存栏,土鸡存栏", "10000,3000", False),
        ("生猪存栏,生猪饲养量", "100,300", False),
    ],
)
def test_animals_that_cannot_be_among_those_counted_leave_a_gap(header, cells, doubted):
    assert read(f"场名,县,{header}", f"甲,清徐,{cells}").farms["unread"].tolist() == [doubted]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("畜种,存栏(头),年末存栏(头)", "奶牛,90,70", {"dairy_stock": 90}),
        ("奶牛存栏,奶牛存栏", "90,70", {"dairy_stock": 160}),
        ("2022年生猪出栏,2023年奶牛存栏", "900,70", {"pig_slaughter": 900, "dairy_stock": 70}),
        ("2022年存栏(奶牛),2023年存栏(蛋鸡)", "900,700", {"dairy_stock": 900, "layer_stock": 700}),
    ],
)
def test_only_two_counts_of_the_same_animals_are_taken_as_one(header, cells, expected):
    assert heads(read(f"场名,县,{header}", f"甲,清徐,{cells}")) == [expected]


@pytest.mark.parametrize("header", ["畜种,2022年出栏,2023年出栏", "畜种,2023年奶牛存栏,2022年末奶牛存栏(头)"])
def test_counts_of_several_years_are_not_added_up(header):
    assert stops(f"场名,县,{header}", "甲,清徐,奶牛,900,700") == ["register_several_years"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("企业经度,企业纬度,经度(取水口),纬度(取水口)", "112.36,37.6,112.4,37.7"),
        ("经度(门房),纬度(门房),经度,纬度", "112.4,37.7,112.36,37.6"),
        ("百度经度,百度纬度,东区经度,东区纬度", "112.4,37.7,112.36,37.6"),
        ("养殖地块经度,养殖地块纬度", "112.36,37.6"),
        ("经度(WGS84),纬度(WGS84),坐标来源", "112.36,37.6,高德地图"),
        ("经度,纬度,备注", "112.36,37.6,可用高德地图导航"),
    ],
)
def test_a_true_point_is_kept_whatever_stands_beside_it(header, cells):
    register = read(f"场名,生猪出栏,{header}", f"甲,100,{cells}")
    assert (register.farms[["x", "y"]].to_numpy().tolist(), warnings(register)) == ([[112.36, 37.6]], [])


def test_a_remark_does_not_make_a_shifted_point_true():
    register = read("场名,县,百度经度,百度纬度,生猪出栏,备注", "甲,清徐,112.36,37.6,100,坐标为CGCS2000")
    assert register.farms["system"].tolist() == ["bd09"]


def test_a_total_that_counts_the_farms_is_no_farm():
    register = read("序号,场名,县,生猪出栏", "1,甲,清徐,1000", "2,3,清徐,500", "合计,2家,清徐,1500")
    assert register.farms["farm"].tolist() == ["甲", "3"]


@pytest.mark.parametrize("animal", ["牛蛙", "蜗牛", "羊驼"])
def test_a_bullfrog_is_no_bull(animal):
    register = read("场名,县,畜种,存栏", f"甲,清徐,{animal},5000")
    assert (heads(register), animal in str(register.findings)) == ([{}], True)


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("乙,清徐县,13900001111,50,100,300", 2),
        ("乙,清徐县,欧阳测试,50,100,300", 2),
        ("乙场(13900001111),清徐县,鹿,50,100,300", 2),
        ("填表人：欧阳测试,联系电话：,,13900001111", 1),
        ("调查员：欧阳测试,,,,,2024", 1),
    ],
)
def test_a_name_or_a_number_in_the_wrong_column_goes_no_further(line, count):
    register = read(LONG, PIGS, line)
    written = register.farms.to_string() + str(register.findings)
    assert (len(register.farms), "13900001111" in written, "欧阳" in written) == (count, False, False)


def test_a_hidden_sheet_of_farms_is_named():
    farms, guide = (grid(*lines, name="旧", hidden=True) for lines in ((LONG, PIGS), ("畜种", "生猪", "奶牛")))
    assert [warnings(read(LONG, PIGS, others=[other])) for other in (farms, guide)] == [["register_sheet_hidden"], []]


@pytest.mark.parametrize(("second", "doubted"), [("乙", [True, True, False]), ("甲", [False, False])])
def test_land_in_one_cell_beside_several_farms_is_shared(second, doubted):
    cells = grid(LONG, PIGS, f"{second},清徐县,奶牛,50,,", "丙,清徐县,奶牛,50,,90").cells
    register = read_register(
        "r", [Sheet("", cells, [((1, 5), (2, 5))], False, ",")], Answers(ReadOptions(), str.isspace), towns=False
    )
    assert register.farms["unread"].tolist() == doubted
