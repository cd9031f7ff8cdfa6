"""A note is harmless only if all of it is known. All figures are made up.

The notes of notes.csv are model-written. Sets a, b and c were written without sight of the code; the set "bland" limits
its tables in the words of harmless notes.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

import geomanure as gm
from geomanure.cli import main
from tests.herds import UNKNOWN, WITHIN, statuses
from tests.inventory.tables import codes, errors, figures, grid, read, saved_as, write_csv, write_xlsx

NOTES = pd.read_csv(Path(__file__).with_name("notes.csv"), encoding="utf-8")
TABLE = grid("""2016年各市畜禽生产情况
地区|生猪出栏(万头)|牛存栏(万头)|羊存栏(万只)|蛋鸡存栏(万只)|肉鸡出栏(万只)|耕地面积(万公顷)
太原市|10|1|5|50|50|5
大同市|300|1|6|60|40|3""")
HARMLESS = """
注：本表为抽样调查数。
注：本表不含港澳台。
注：全国数据未包括香港、澳门特别行政区和台湾省的畜禽。
注：存栏为年末数，出栏为全年数。
注：出栏为1-12月累计数。
注：数据截至2016年12月31日。
注：存栏为四季度末数。
注：存栏为6月末数。
注：2016年数据根据第三次全国农业普查结果进行了修订。
注：2016年5月，某县撤县设区。
注：本表包括规模养殖场和散养户。
注：规模养殖场全面调查，散养户抽样调查。
注：规模以上和规模以下合计。
注：全省数据含农垦。
注：调查对象为全部养殖场（户）。
注：牛包括黄牛、水牛和牦牛。
注：生猪存栏含能繁母猪和仔猪。
注：肉类产量不含兔肉。
注：耕地面积不含园地。
注：大牲畜不包括猪、羊。
注：部分数据因四舍五入，存在总计与分项合计不等的情况。
注：数据仅供参考。
注：“空格”表示数据不详，“#”表示其中的主要项。
注：“…”表示不足万头。
注：产值以万元计，肉产量以万吨计。
注：1公顷=15亩。
注：万荣县、百色市数据为估计数。
资料来源：省畜牧兽医局，2017年3月发布。
资料来源：《中国畜牧兽医年鉴2017》
填报单位：某某农场
制表日期：2017年3月31日
2017年3月1日
2017-03-15
Source: National Bureau of Statistics, March 2017.
Last updated 30 June 2017
# Source: Destatis
Exported from Wind
```csv
Note: totals may not add up due to rounding.
Note: Excludes Hong Kong, Macao and Taiwan.
Note: data for 2016 are provisional and may be revised.
Note: stocks as of 1 June; slaughter for the calendar year.
Note: January-December.
Note: July 2015 to June 2016.
Note: all farms, including smallholders.
Note: covers both commercial farms and backyard herds.
Note: figures are rounded to the nearest thousand.
Note: for information only.
Note: GDP in millions of dollars.
Prepared by Li Jun
Table S1
doi:10.1016/j.example.2019.01.123
Note: Thousands separator is a comma
山西省畜牧兽医局 2017年2月
注：行政区划截至2017年6月30日
注：统计范围为全部农业生产经营户和农业生产经营单位
注：家禽指鸡、鸭、鹅
注：出栏含外调和自宰。
注：空格表示该县未报。
注：本表不含蜜蜂、蚕。
注：出栏数不含死亡数。
注：此外，2017年牛羊数据已修订。
注：除另有注明外，均为年末数。
注：增速未扣除价格因素。
填报单位：市畜禽无害化处理中心
"""


def noted(tmp_path, note, *, above=False):
    return write_csv(tmp_path / "t.csv", [TABLE[0], [note], *TABLE[1:]] if above else [*TABLE, [note]])


def is_passed(tmp_path, note):
    inventory = read(noted(tmp_path, note))
    assert errors(inventory) == [], note
    return not any(inventory.doubts)


@pytest.mark.parametrize("name", NOTES["set"].unique())
def test_no_limiting_note_is_passed(tmp_path, name):
    notes = NOTES.query("set == @name and kind == 'limiting'")["text"]
    assert len(notes) >= 30
    assert [note for note in notes if is_passed(tmp_path, note)] == []


@pytest.mark.parametrize("name", ["a", "b", "c"])
def test_no_ordinary_note_stops_a_run_and_two_thirds_need_no_answer(tmp_path, name):
    notes = NOTES.query("set == @name and kind == 'ordinary'")["text"]
    assert (len(notes), sum(is_passed(tmp_path, note) for note in notes) >= 20) == (30, True)


@pytest.mark.parametrize("above", [True, False])
def test_a_known_note_changes_nothing(tmp_path, above):
    clean = figures(read(write_csv(tmp_path / "t.csv", TABLE)))
    for note in HARMLESS.strip().splitlines():
        inventory = read(noted(tmp_path, f"注：{note}" if above else note, above=above))
        assert (figures(inventory), codes(inventory, "warning")) == (clean, []), note


@pytest.mark.parametrize("above", [True, False])
def test_a_question_costs_within_but_not_the_run_nor_a_sure_excess(tmp_path, above):
    note = "表内为抽取的十分之一。"
    result = gm.assess(noted(tmp_path, note, above=above))
    assert (statuses(result, "太原"), statuses(result, "大同")) == (UNKNOWN, ("exceeds", "exceeds"))
    assert result.loads["n_t"].notna().sum() == 2
    first = result.summary().splitlines()[0]
    assert (first.startswith(f"t.csv A{2 if above else 5}"), note in first, "--whole-herd" in first) == (True,) * 3
    assert statuses(gm.assess(tmp_path / "t.csv", whole_herd=True), "太原") == WITHIN


@pytest.mark.parametrize(
    ("date", "is_known"), [("2017年1月10日", True), ("2016年12月31日", True), ("2016年7月5日", False)]
)
def test_a_form_that_was_filled_in_before_its_year_ended_is_a_question(tmp_path, date, is_known):
    assert is_passed(tmp_path, f"填报单位：某局 填报日期：{date}") == is_known


def test_equal_remarks_are_one_question_for_their_rows(tmp_path):
    remarks = {"太原市": "老王说的", "大同市": "抽样调查数", "阳泉市": "老王说的。"}
    rows = [["name", "pig_slaughter", "备注"], *([name, 4, remark] for name, remark in remarks.items())]
    inventory = read(write_xlsx(tmp_path / "t.xlsx", {"2015": rows, "2016": rows}))
    (question,) = (one for one in inventory.findings if one.severity == "warning")
    assert (question.params["names"], question.place[-2:]) == (["太原市", "阳泉市"], "C2")
    assert inventory.doubts.tolist() == ["unanswered", "", "unanswered"] * 2


@pytest.mark.parametrize(("header", "asked"), [("备注", True), ("", True), ("notes", True), ("调查员", False)])
def test_a_name_under_another_header_is_no_remark(tmp_path, header, asked):
    path = write_csv(tmp_path / "t.csv", [["name", "pig_slaughter", header], ["太原市", 4, "老王"]])
    assert any(read(path).doubts) == asked


@pytest.mark.parametrize(
    ("aside", "is_known"),
    [
        *(
            (one, True)
            for one in ("2016年", "一", "续", "万头", "单位：万头", "年末数", "山西省", "分县", "示例", "不含港澳台")
        ),
        *((one, False) for one in ("抽取的十分之一", "甲口径", "市辖区", "one in ten")),
    ],
)
def test_a_titles_bracket_is_a_note(tmp_path, aside, is_known):
    path = write_csv(tmp_path / "t.csv", [[f"各县（市、区）畜禽生产情况（{aside}）"], *TABLE[1:]])
    assert any(read(path).doubts) != is_known


def commented(path, cell, text):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([["name", "pig_slaughter"], ["太原市", 4], ["大同市", 9]]):
            sheet.write_row(line, 0, row)
        sheet.write_comment(cell, text)
    return path


@pytest.mark.parametrize(
    ("cell", "text", "doubts"),
    [
        ("B3", "欧阳测试:\n只有三个乡的", ["", "unanswered"]),
        ("B1", "只有三个乡的", ["unanswered"] * 2),
        ("B3", "欧阳测试:\n已核实", ["", ""]),
    ],
)
def test_a_cells_comment_is_a_note_and_its_author_is_not_quoted(tmp_path, cell, text, doubts):
    inventory = read(commented(tmp_path / "t.xlsx", cell, text))
    assert (inventory.doubts.tolist(), "欧阳" in str(inventory.findings)) == (doubts, False)


@pytest.mark.parametrize("form", ["xls", "ods"])
def test_comments_and_hidden_lines_are_read_in_the_files_that_libreoffice_saves(tmp_path, form, need):
    need(shutil.which("soffice"), "LibreOffice")
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        rows = [
            ["name", "pig_slaughter", "arable_ha"],
            ["太原市", 4, ""],
            ["大同市", 9, ""],
            ["阳泉市", 1, 7],
            ["长治市", 1, ""],
        ]
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
        sheet.write_comment("B2", "只有三个乡的")
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column(2, 2, options={"hidden": True})
    for path in (tmp_path / "t.xlsx", saved_as(tmp_path / "t.xlsx", form)):
        inventory = read(path)
        assert inventory.doubts.tolist() == ["unanswered"] * 3 + [""]
        assert sorted(inventory.unread["text"]) == ["arable_ha", "只有三个乡的", "大同市"]


def test_a_sheet_of_notes_holds_for_the_workbook_and_for_a_picked_sheet(tmp_path):
    for name, note, asked in (
        ("说明", "本表为上半年数", True),
        ("说明", "2017年3月发布", False),
        ("目录", "规模场", False),
    ):
        path = write_xlsx(tmp_path / "t.xlsx", {"数据": TABLE, name: [[note]]})
        assert [any(read(path, sheet=picked).doubts) for picked in ([], ["数据"])] == [asked] * 2


def test_a_note_on_crops_asks_nothing_under_a_fixed_limit(tmp_path):
    crops = write_csv(tmp_path / "c.csv", grid("2016年\n地区|玉米产量(万吨)\n太原市|90\n大同市|90\n注：含秸秆"))
    herd = write_csv(tmp_path / "t.csv", TABLE)
    assert (statuses(gm.assess([herd, crops])), gm.check(herd, crops).unread.empty) == (WITHIN, True)
    assert statuses(gm.assess([herd, crops], limit="crops")) == UNKNOWN


def test_check_lists_the_open_questions(tmp_path, capsys):
    assert main(["check", str(noted(tmp_path, "注：按甲口径。"))]) == 0
    assert "A5    注：按甲口径。" in capsys.readouterr().out


def test_a_note_under_the_last_part_of_a_table_holds_for_its_first(tmp_path):
    first, last = [*TABLE[1:3]], [["续表"], TABLE[1], TABLE[3], ["注：甲口径"]]
    for path in (
        write_csv(tmp_path / "t.csv", first + last),
        write_xlsx(tmp_path / "t.xlsx", {"一": first, "二": last}),
    ):
        assert read(path).doubts.tolist() == ["unanswered"] * 2


@pytest.mark.parametrize("note", ["Source: Feedlots", "Source: Sample", "Source: Breeders Guild"])
def test_a_source_that_may_be_a_part_is_asked(tmp_path, note):
    assert read(write_csv(tmp_path / "t.csv", [*TABLE, [note]])).doubts.tolist() == ["unanswered"] * 2


@pytest.mark.parametrize(
    "note",
    [
        "注：本表为规模养殖场数据，散养户另行统计。",
        "注：统计对象为规模养殖场，规模以下由乡镇另表统计。",
        "注：耕地面积含林地和草地。",
        "注：耕地面积含果园。",
        "注：耕地面积按复种计算。",
    ],
)
def test_a_note_that_sets_animals_apart_or_swells_the_land_is_asked(tmp_path, note):
    assert statuses(gm.assess(write_csv(tmp_path / "t.csv", [*TABLE, [note]]))) == UNKNOWN
