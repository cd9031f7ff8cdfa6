import pytest

from geomanure.regions.china import china_units
from geomanure.regions.match import match_rows
from geomanure.regions.spelling import split_suffix
from tests.regions.tables import codes, kinds, match, rows_of, yearbook_order

UNITS = china_units()
NAMES = dict(zip(UNITS["code"], UNITS["name"], strict=True))
SPELLINGS = {
    "full": lambda units: units["name"],
    "short": lambda units: units["name"].map(lambda name: split_suffix(name)[0]),
    "english": lambda units: units["name_en"].str.upper(),
}
SHARED_UNDER_ONE_PARENT = {"临夏", "和田", "伊宁", "嘉义", "新竹"}


def wrong(units, matches, spelling):
    """The names that did not get their own code, but for the short names that must be refused."""
    short = SPELLINGS["short"](units)
    refused = short.isin(SHARED_UNDER_ONE_PARENT) & (units["level"] == "county") & (spelling == "short")
    expected = units["code"].mask(refused, "").tolist()
    return [row for row in zip(units["name"], expected, matches.code, strict=True) if row[1] != row[2]]


@pytest.mark.parametrize("year", [None, 2023])
def test_every_unit_joins_from_its_code(year):
    matches = match(code=UNITS["code"].tolist(), year=year)
    assert matches.code.tolist() == UNITS["code"].tolist()
    assert matches.findings == []


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_unit_joins_from_its_name_and_code(spelling):
    matches = match(SPELLINGS[spelling](UNITS), code=UNITS["code"].tolist(), year=2016)
    assert matches.code.tolist() == UNITS["code"].tolist()
    assert matches.findings == []


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("levels", ["province", "prefecture", "county", "province prefecture county"])
def test_every_unit_joins_from_its_name_with_a_parent_column(spelling, levels):
    units = UNITS[UNITS["level"].isin(levels.split())].sample(frac=1, random_state=1)
    parents = [NAMES.get(code, "") for code in units["parent_code"]]
    assert wrong(units, match(SPELLINGS[spelling](units), parent=parents), spelling) == []


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("levels", ["province", "province prefecture", "province prefecture county"])
def test_every_unit_joins_from_its_name_below_its_parents_row(spelling, levels):
    units = yearbook_order(UNITS[UNITS["level"].isin(levels.split())])
    assert wrong(units, match(SPELLINGS[spelling](units)), spelling) == []


@pytest.mark.slow
@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("levels", ["county", "province prefecture county"])
@pytest.mark.parametrize("order", ["code", "level", "reversed", "shuffled"])
def test_no_provinces_table_is_joined_wrongly_in_any_order(spelling, levels, order):
    slips = []
    for _, units in yearbook_order(UNITS[UNITS["level"].isin(levels.split())]).groupby(UNITS["code"].str[:2]):
        units = {
            "code": units,
            "level": units.sort_index(),
            "reversed": units[::-1],
            "shuffled": units.sample(frac=1, random_state=2),
        }[order]
        matches = match(SPELLINGS[spelling](units))
        slips += [row for row in wrong(units, matches, spelling) if row[2]]
    assert slips == []


def test_a_short_name_of_two_siblings_is_refused_with_both():
    (finding,) = match("临夏", parent="临夏州").findings
    assert finding.code == "name_ambiguous"
    assert [text[-10:] for text in finding.params["candidates"]] == ["临夏市 622901", "临夏县 622921"]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "太 原 市",
            "太　原",
            "#太原市",
            "其中：太原市",
            "1.太原市",
            "（一）太原市",
            "一、太原市",
            "01 太原",
            "太原市①",
        ),
        *("太原市*", "太原市(1)", "太原市[注2]", "太原市 Taiyuan", "Taiyuan 太原", "太原市\nTaiyuan City", "TAIYUAN"),
        *(
            "Taiyuan Shi",
            "tai yuan city",
            "山西省太原市",
            "山西-太原",
            "Taiyuan, Shanxi",
            "太原(山西)",
            "140100 太原市",
        ),
        *(
            "太原市(140100)",
            "太原市合计",
            "太原市(含综改区)",
            "140100",
            "1401",
            "140100000",
            "140100000000",
            "140100.0",
        ),
        *("1.401E+11", "１４０１００", "'140100", "140,100", "156140100"),
    ],
)
def test_taiyuan_is_found_however_it_is_written(text):
    assert codes([text]) == "140100"


@pytest.mark.parametrize(
    ("code", "texts"),
    [
        ("141100", "Lüliang|Lvliang|Luliang City|Lyuliang"),
        ("150000", "内蒙|Inner Mongolia|Neimenggu|Inner Mongolia Autonomous Region"),
        ("450000", "广西|广西自治区|Guangxi Zhuang Autonomous Region"),
        ("540000", "Tibet|Xizang"),
        ("610000", "Shaanxi"),
        ("140000", "Shanxi|14|Shanxi Province"),
        ("222400", "延边|延边州|Yanbian Korean Autonomous Prefecture"),
        ("653000", "克州|克孜勒苏|Kizilsu"),
        ("140727", "祁县|Qixian, Jinzhong|Qi County, Shanxi"),
        ("141024", "Hongtong"),
        ("140105", "山西省太原市小店区|太原小店|Xiaodian District, Taiyuan, Shanxi"),
        ("140502", "晋城市城区|城区(晋城)"),
        ("110105", "北京市市辖区朝阳区|北京朝阳"),
        ("710000", "Taiwan, China|中国台湾"),
        ("150521", "科左中旗"),
    ],
)
def test_other_spellings_are_found(code, texts):
    assert {text: codes([text]) for text in texts.split("|")} == dict.fromkeys(texts.split("|"), code)


@pytest.mark.parametrize(
    "text", ["太源市", "太原县", "Taiyaun", "太原市(不含清徐)", "大同市小店区", "140105001", "140200 太原市"]
)
def test_a_near_miss_or_a_part_is_never_taken(text):
    assert codes([text]) == "-"


def test_unmatched_names_are_listed_with_their_cells_and_the_nearest_names():
    first, again, second = match("大同市 太源市 朔州市 太源市 Yangqaun").findings
    assert (first.params["cell"], again.params["cell"]) == ("A3", "A5")
    assert (first.severity, first.place, first.params["nearest"][0]) == ("error", "herd.xlsx A3", "太原市 140100")
    assert second.params["nearest"][0] == "阳泉市 140300"
    assert "--alias" in first.message() and "--skip-unmatched" in first.message()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("阳泉市 城区 平定县 晋城市 城区 泽州县", "140300 140302 140321 140500 140502 140525"),
        ("小店区 平定县 城区 泽州县", "140105 140321 - 140525"),
        ("平定县 盂县 城区", "140321 140322 140302"),
        ("海淀区 朝阳区", "110108 110105"),
        ("朝阳", "-"),
        ("青海 海南 吉林", "630000 460000 220000"),
        ("西宁 海东 海南", "630100 630200 632500"),
        ("海口 三亚 三沙 海南", "460100 460200 460300 460000"),
        ("吉林 长春 吉林 四平", "220000 220100 220200 220300"),
        ("全省 吉林 长春 四平", "220000 220200 220100 220300"),
        ("吉林 长春 四平", "- 220100 220300"),
        ("大庆 大同 太原", "230600 140200 140100"),
        ("大同 长治", "140200 140400"),
        ("长沙 长沙 浏阳 株洲 醴陵", "430100 430121 430181 430200 430281"),
        ("Lianyungang Suzhou Taizhou", "320700 320500 321200"),
        ("广州市 天河区 肇庆市 城区 四会市", "440100 440106 441200 - 441284"),
        ("阳泉市 平定县 晋诚市 城区 泽州县", "140300 140321 - - 140525"),
        ("平定县 盂县 阳泉市 城区 泽州县 晋城市 应县", "140321 140322 140300 - 140525 140500 140622"),
    ],
)
def test_a_shared_name_is_settled_by_its_neighbours_or_refused(names, expected):
    assert codes(names) == expected


@pytest.mark.parametrize("layout", ["by region", "by year"])
def test_headings_hold_in_long_form(layout):
    names, expected = ["阳泉", "城区", "平定", "晋城", "城区", "泽州"], "140300 140302 140321 140500 140502 140525"
    order = [(at, year) for year in (2016, 2017, 2022) for at in range(6)]
    order = sorted(order) if layout == "by region" else order
    found = codes([names[at] for at, _ in order], year=[year for _, year in order])
    assert found.split() == [expected.split()[at] for at, _ in order]


def test_a_heading_carries_over_into_a_continued_table():
    assert codes("阳泉市 平定县 晋城市 城区 泽州县", table=[0, 0, 0, 1, 1]).split()[3] == "140502"


def test_within_and_level_settle_a_name_and_rows_outside_still_match():
    assert codes("城区 小店区", within=("prefecture", "140500")) == "140502 140105"
    assert codes("吉林", level="prefecture") == "220200"
    assert codes("朝阳", level="county", within=("province", "210000")) == "211321"


def test_a_name_outside_its_parent_is_refused():
    assert kinds(match("小店区", parent="山西省/大同市")) == ["parent_conflict"]


def test_a_lone_county_far_from_the_rest_is_flagged():
    counties = UNITS["name"][UNITS["parent_code"] == "140100"].tolist()
    assert kinds(match([*counties, "单县"])) == ["name_far_off"]


@pytest.mark.parametrize(
    ("code", "name", "expected", "finding"),
    [
        ("140100", "大同市", "", "name_code_conflict"),
        ("140100", "太源", "140100", "name_unknown"),
        ("140199", "太原市", "140100", "code_unknown"),
        ("130199", "太原市", "", "code_unmatched"),
        ("140105001", "小店", "", "code_unmatched"),
        ("140227", "云州区", "140215", "unit_renamed"),
        ("140000", "全省", "140000", None),
        ("110100", "北京市", "110000", None),
    ],
)
def test_name_and_code_are_weighed_against_each_other(code, name, expected, finding):
    matches = match(name, code=code)
    assert (matches.code[0], kinds(matches)) == (expected, [finding] if finding else [])


@pytest.mark.parametrize(
    "name", ["经济技术开发区", "新疆生产建设兵团", "兵团", "加格达奇区", "省直", "雄安新区", "新区"]
)
def test_an_area_with_no_polygon_stops_the_run(name):
    assert kinds(match(["太原市", name])) == ["name_no_polygon"]


def test_an_area_with_no_polygon_can_be_added_to_its_county():
    matches = match("小店区 高新区", alias={"高新区": "小店区"})
    assert (matches.code.tolist(), matches.former.tolist()) == (["140105"] * 2, ["", "高新区"])
    assert kinds(matches) == ["unit_merged"]


def test_an_alias_corrects_a_name_and_an_idle_one_is_reported():
    matches = match("太源 太原", alias={"太 源": "太原", "大铜": "大同"})
    assert (matches.code.tolist(), matches.former.tolist()) == (["140100"] * 2, ["", ""])
    assert kinds(matches) == ["alias_unused"]
    assert codes("城区 城区", parent=["甲", "乙"], alias={"甲/城区": "140302", "乙/城区": "140502"}) == "140302 140502"


def test_skipping_warns_and_a_row_without_figures_is_a_note():
    matches = match("太源 按地区分", has_figures=[True, False], skip_unmatched=True)
    assert [finding.severity for finding in matches.findings] == ["warning", "note"]
    assert matches.code.tolist() == ["", ""]


def test_a_province_with_more_years_than_the_others_is_still_one_province():
    assert codes("山西 河北 吉林 吉林 辽宁 吉林", year=[2016, 2016, 2015, 2016, 2016, 2017]).count("220000") == 3


def test_an_empty_table_matches_nothing():
    assert match_rows(rows_of("太原").iloc[:0], UNITS).code.empty
