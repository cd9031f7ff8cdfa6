import re

import numpy as np
import pandas as pd
import pytest

from geomanure.installed import shipped
from geomanure.regions.china import china_units
from geomanure.regions.history import Division, divisions
from tests.regions.tables import codes, kinds, match, own

HISTORY = pd.read_csv(shipped("boundaries") / "history.csv", dtype=str, keep_default_na=False, encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new"),
    [("襄樊市", "420600"), ("Xiangfan", "420600"), ("大同县", "140215"), ("140227", "140215"), ("540481", "540422")],
)
def test_a_rename_is_followed_with_a_note(old, new):
    matches = match([old])
    assert (matches.code[0], matches.former[0], kinds(matches)) == (new, "", ["unit_renamed"])


def test_a_merged_unit_is_marked_as_a_part_of_its_successor():
    matches = match("济南 莱芜 青岛", year=2016)
    assert matches.code.tolist() == ["370100", "370100", "370200"]
    assert matches.former.tolist() == ["", "莱芜市 371200", ""]
    assert kinds(matches) == ["unit_merged"]


def test_a_merged_unit_with_figures_after_the_merger_is_a_warning():
    assert kinds(match("济南市 莱芜市", year=2022)) == ["merged_unit_late"]


def test_a_part_of_a_merger_never_stands_for_the_whole():
    (finding,) = match("莱芜市 青岛市", year=2016).findings
    assert (finding.code, finding.params["missing"]) == ("merger_incomplete", ["济南市 370100"])
    assert codes("莱芜市 青岛市", alias={"371200": "济南市"}) == "370100 370200"


@pytest.mark.parametrize("year", [None, 2010, 2020])
def test_a_split_prefecture_is_refused_with_its_successors(year):
    (finding,) = match("合肥市 巢湖市 六安市", year=year).findings
    assert finding.code == "unit_split"
    assert finding.params["successors"] == ["合肥市 340100", "芜湖市 340200", "马鞍山市 340500"]


def test_the_county_that_took_a_split_prefectures_name_still_joins():
    assert codes("肥东县 巢湖市 庐江县", year=2016) == "340122 340181 340124"


def test_a_split_prefecture_above_its_counties_is_their_total():
    matches = match("合肥市 肥东县 巢湖市 居巢区 无为县 和县", year=2010)
    assert matches.totals[matches.code[2]] == ["340181", "340281", "340523"]


def test_former_districts_are_not_taken_for_their_namesakes_elsewhere():
    names = "大同市 矿区 左云县 阳泉市 矿区 郊区 长治市 城区 郊区 长治县"
    assert codes(names, year=2016) == "140200 - 140226 140300 140303 140311 140400 140403 140403 140404"
    assert codes(names, year=2016, alias={"140203": "云冈区"}).split()[1:5:3] == ["140214", "140303"]


def test_a_county_that_bore_its_prefectures_present_name_is_told_from_it():
    assert codes("毕节地区 毕节市 大方县", year=2009) == "520500 520502 520521"
    assert codes("毕节市 七星关区 大方县", year=2020) == "520500 520502 520521"


def test_a_county_is_found_under_the_prefecture_that_it_has_left():
    assert codes("简阳市", parent="资阳市") == "510185"


def test_every_successor_is_a_unit_of_the_same_province():
    pairs = HISTORY.assign(successor=HISTORY["successors"].str.split("|")).explode("successor").query("successor != ''")
    assert pairs["successor"].isin(china_units()["code"]).all()
    assert (pairs["successor"].str[:2] == pairs["code"].str[:2]).all()
    assert not HISTORY.query("change != 'split'")["successors"].str.contains("|", regex=False).any()


@pytest.mark.parametrize(("code", "prefecture"), [("140203", "1402"), ("450104", "4501")])
def test_the_sources_jumps_to_namesakes_are_not_kept(code, prefecture):
    successors = HISTORY.loc[HISTORY["code"] == code, "successors"].iloc[0].split("|")
    assert {successor[:4] for successor in successors} == {prefecture}


def test_a_code_that_once_stood_for_other_ground_is_a_warning_and_with_its_old_name_an_error():
    assert (codes(code=["130503"], year=2016), kinds(match(code=["130503"], year=2016))) == ("130503", ["code_reused"])
    assert kinds(match("桥西区", code="130503", year=2016)) == ["merger_incomplete"]


def test_a_repeated_name_is_not_all_given_to_its_one_present_bearer():
    assert codes("左云县 矿区 平定县 矿区 应县") == "140226 - 140321 - 140622"


def test_a_merged_units_blank_row_is_a_gap_only_before_the_merger():
    found = codes("济南市 莱芜市 济南市 莱芜市", year=[2016, 2016, 2022, 2022], has_figures=[True, False] * 2)
    assert found == "370100 370100 370100 -"


@pytest.mark.parametrize(
    ("name", "main", "others", "year"),
    [
        ("遵义县", "520304", ["红花岗区 520302", "汇川区 520303"], 2016),
        ("抚宁县", "130306", ["海港区 130302", "北戴河区 130304"], 2015),
        ("宜宾县", "511504", ["翠屏区 511502"], 2018),
        ("水城县", "520204", ["钟山区 520201"], 2020),
        ("潮阳市", "440513", ["潮南区 440514"], 2003),
    ],
)
def test_a_divided_county_joins_its_main_successor_with_a_warning(name, main, others, year):
    matches = match([name])
    (finding,) = matches.findings
    assert (matches.code[0], finding.code, finding.severity) == (main, "unit_divided", "warning")
    assert (finding.params["others"], matches.last_year[0]) == (others, year - 1)
    assert Division(year, name, tuple(sorted([main, *(other[-6:] for other in others)]))) in divisions()


@pytest.mark.parametrize(("name", "before", "after"), [("抚宁", 2014, 2015), ("和县", 2010, 2011)])
def test_a_name_that_outlived_a_division_warns_only_for_the_years_before(name, before, after):
    assert [kinds(match([name], year=year)) for year in (before, after, None)] == [["unit_divided"], [], []]


def test_a_divided_county_needs_no_warning_on_polygons_of_its_time():
    assert kinds(match("抚宁县 昌黎县", units=own("抚宁县 昌黎县", "130323 130322"))) == []
    assert "unit_divided" not in kinds(match("抚宁县 昌黎县", units=own("抚宁 昌黎", "130323 130322")))
    assert kinds(match("抚宁县 昌黎县", units=own("抚宁区 昌黎县", "130306 130322"))) == ["unit_divided"]


def test_a_county_with_no_main_successor_is_refused():
    assert kinds(match("邯郸县")) == ["unit_split"]


@pytest.mark.parametrize("code", [["", ""], ["130503", "130521"]])
def test_a_district_that_grew_by_most_of_a_split_county_joins_once_that_is_added(code):
    options = {"code": code, "parent": "邢台市", "year": 2016}
    assert kinds(match("桥西区 邢台县", **options)) == ["merger_incomplete", "unit_split"]
    assert codes("桥西区 邢台县", alias={"130521": "信都区"}, **options) == "130503 130503"


def test_a_giver_that_lived_on_is_a_division_and_a_rename_or_merger_is_none():
    assert Division(2019, "苍南县", ("330327", "330383")) in divisions()
    assert not {"大同县", "崇文区", "襄樊市"} & {division.name for division in divisions() if division.year >= 2000}


@pytest.mark.parametrize(
    ("code", "name", "first", "last"),
    [
        ("", "播州区", 2016, None),
        ("520304", "", 2016, None),
        ("520321", "", None, 2015),
        ("520304", "遵义县", None, 2015),
        ("520321", "播州区", 2016, None),
        ("", "贵州省遵义市遵义县", None, 2015),
        ("", "Funing County", None, None),
        ("", "水城", None, None),
        ("520221", "水城", None, 2019),
        ("", "龙港市", 2019, None),
        ("", "和县", None, None),
        ("340523", "和县", 2011, None),
        ("540481", "米林市", 2023, None),
        ("", "清徐县", None, None),
        ("", "全省", None, None),
    ],
)
def test_a_row_is_dated_by_its_name_or_code_as_written(code, name, first, last):
    matches = match([name], code=code)
    np.testing.assert_equal([*matches.first_year, *matches.last_year], np.array([first, last], float))


def test_an_alias_does_not_change_a_rows_years():
    matches = match("邯郸县 遵义县 邯郸县", alias={"130421": "邯山区", "遵义县": "汇川区"}, year=[2010, 2010, 2011])
    assert matches.last_year.tolist() == [2015, 2015, 2015]


def test_the_history_agrees_with_the_register(shared):
    register = pd.read_csv(shared / "data/china/code_changes.csv", dtype=str, encoding="utf-8-sig").fillna("")
    known = {(division.year, division.name): division.regions for division in divisions()}
    history = HISTORY.set_index(["code", "name"])
    in_use = set(register["代码"][register["状态"] == "在用"]) & set(china_units().query("level == 'county'")["code"])
    checked = 0
    for code, name, end, new in register[["代码", "名称", "变更/弃用时间", "新代码"]].to_numpy():
        heirs = set(re.findall(r"\d{6}(?!\[)", new))
        if end >= "2000" and heirs and heirs <= in_use and (code, name) in history.index:
            row = history.loc[code, name]
            assert heirs <= {*row["successors"].split("|"), *row["also_to"].split("|")}, name
            checked += len(heirs) > 1
        assert len(heirs) < 2 or end < "1990" or (int(end), name) in known
        assert all((int(year), name) in known for year in re.findall(r"\[(\d+)\]", new) if year >= "1990")
    assert checked > 60
    assert {code for regions in known.values() for code in regions} <= set(china_units()["code"])
