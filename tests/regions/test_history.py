import pandas as pd
import pytest

from geomanure.installed import shipped
from geomanure.regions.china import china_units
from tests.regions.tables import codes, kinds, match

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
    assert kinds(match("桥西区", code="130503", year=2016)) == ["unit_split"]


def test_a_repeated_name_is_not_all_given_to_its_one_present_bearer():
    assert codes("左云县 矿区 平定县 矿区 应县") == "140226 - 140321 - 140622"


def test_a_merged_units_blank_row_is_a_gap_only_before_the_merger():
    found = codes("济南市 莱芜市 济南市 莱芜市", year=[2016, 2016, 2022, 2022], has_figures=[True, False] * 2)
    assert found == "370100 370100 370100 -"
