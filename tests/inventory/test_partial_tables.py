"""Tables that hold only a part of the herd or the year, or change their unit midway. All figures are made up."""

import pytest

import geomanure as gm
from tests.inventory import tables

BODY = "地区,生猪出栏,能繁母猪存栏\n太原市,40,3\n大同市,90,8\n"


def read(tmp_path, text, **options):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return gm.read_inventory(tmp_path / "t.csv", **options).figures["value"].tolist()


@pytest.mark.parametrize(
    ("title", "note"),
    [
        ("各市国有农场畜牧业生产情况", ""),
        ("农垦系统畜牧业生产情况", ""),
        ("各市农户畜禽饲养情况", ""),
        ("各市畜禽生产情况（市辖区）", ""),
        ("各市规模养殖场生产情况", ""),
        ("各市畜禽生产情况", "注：本表为上半年数。"),
        ("各市畜禽生产情况", "注：本表仅含规模养殖场。"),
    ],
)
def test_a_title_or_note_that_limits_the_table_is_a_question(tmp_path, title, note):
    assert read(tmp_path, f"2016年{title}\n单位：万头\n{BODY}{note}\n") == [4e5, 9e5]
    assert gm.read_inventory(tmp_path / "t.csv").doubts.tolist() == ["unanswered"] * 2


@pytest.mark.parametrize("note", ["注：本表为全社会口径，包括规模养殖场和散养户。", "注：本表为抽样调查数。"])
def test_an_ordinary_note_does_not(tmp_path, note):
    assert read(tmp_path, f"2016年各市生猪出栏和能繁母猪存栏\n单位：万头\n{BODY}{note}\n") == [4e5, 9e5]
    assert not gm.read_inventory(tmp_path / "t.csv").doubts.any()


@pytest.mark.parametrize("title", ["各市人均耕地", "各市新增耕地"])
def test_land_under_the_title_of_a_rate_stops_the_run(tmp_path, title):
    with pytest.raises(gm.InputError, match="arable_ha"):
        read(tmp_path, f"{title}\n地区,耕地面积(公顷)\n太原市,40\n大同市,90\n")


@pytest.mark.parametrize(("header", "value"), [("季度", "1"), ("报告期", "一季度"), ("月份", "3"), ("Period", "Q2")])
def test_a_column_of_quarters_or_months_is_a_question(tmp_path, header, value):
    assert read(tmp_path, f"地区,{header},生猪出栏(头)\n太原市,{value},40\n大同市,{value},90\n") == [40, 90]
    assert gm.read_inventory(tmp_path / "t.csv").doubts.all()
    assert not gm.read_inventory(tmp_path / "t.csv", column=f"{header}=ignore").doubts.any()


def test_a_unit_on_a_continuation_line_holds_for_the_rows_below(tmp_path):
    text = "单位：头\n地区,生猪出栏\n太原市,400000\n大同市,900000\n续表 单位：万头\n阳泉市,13.5\n"
    assert read(tmp_path, text) == [4e5, 9e5, 135_000]


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods", "html"])
def test_a_figure_merged_over_two_regions_stops_the_run(form, tmp_path):
    rows = tables.grid("地区|耕地面积(公顷)\n太原市|500000\n大同市|\n阳泉市|60000")
    table = getattr(tables, f"write_{form}")(tmp_path / f"t.{form}", rows, merged=[(1, 1, 2, 1)])
    with pytest.raises(gm.InputError, match=r"B2: This figure is merged"):
        gm.read_inventory(table)


def test_the_mark_of_an_estimate_is_not_lost_to_a_space_in_its_header(tmp_path):
    text = "name,pig_slaughter,Herd Estimated,Sheep Goat Large Share\n太原市,40,1,0.5\n"
    assert read(tmp_path, text) == [40, 1, 0.5]
