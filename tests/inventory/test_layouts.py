"""One small inventory, in the layouts that are published."""

import pytest

from tests.inventory.tables import codes, figures, grid, read, write_csv, write_ods, write_xlsx

HERD = {
    ("太原市", 2016, "pig_stock"): 125_000,
    ("太原市", 2016, "cattle_stock"): 32_000,
    ("大同市", 2016, "pig_stock"): 604_000,
    ("大同市", 2016, "cattle_stock"): 181_000,
}

FORMS = {
    "plain": """
name|year|pig_stock|cattle_stock
太原市|2016|125000|32000
大同市|2016|604000|181000""",
    "plain, reversed, with an unknown column": """
remark|CATTLE_STOCK|Pig_Stock|Year|Name
pig farm closed|32000|125000|2016|太原市
|181000|604000|2016|大同市""",
    "plain under a unit line": """
单位：万头
name|year|pig_stock|cattle_stock
太原市|2016|12.5|3.2
大同市|2016|60.4|18.1""",
    "plain under group names": """
Where|When|Herd|
name|year|pig_stock|cattle_stock
太原市|2016|125000|32000
大同市|2016|604000|181000""",
    "plain under export details": """
Exported|2024-03-01 10:00
Rows|2
Author|Li

name|year|pig_stock|cattle_stock
太原市|2016|125000|32000
大同市|2016|604000|181000""",
    "a row of units": """
name|year|pig_stock|cattle_stock
-|-|10k head|thousand head
太原市|2016|12.5|32
大同市|2016|60.4|181""",
    "pandas index": """
|name|year|pig_stock|cattle_stock
0|太原市|2016|125000|32000
1|大同市|2016|604000|181000""",
    "title, unit line and notes": """
11-15 各市牲畜年末存栏情况(2016年)
||单位：万头
地 区|猪|牛

太 原 市|12.5|3.2
大 同 市|60.4|18.1
注：2017年起数据根据第三次农业普查修订，
出栏数同。
资料来源：《山西统计年鉴2017》""",
    "the yearbook's year beside the data's": """
山西统计年鉴2017
2016年各市牲畜存栏（万头）
地区|猪|牛
太原市|12.5|3.2
大同市|60.4|18.1""",
    "the unit in a note below": """
2016年畜禽存栏
地区|猪|牛
太原市|12.5|3.2
大同市|60.4|18.1
注：单位为万头。""",
    "bilingual, with English names beside": """
11-15 牲畜年末头数(2016年)
NUMBER OF LIVESTOCK AT YEAR-END (2016)
单位：万头|||(10 000 heads)
市 名|City|猪|牛
||Hogs|Cattle and
|||Buffaloes
太原市|Taiyuan|12.5|3.2
大同市|Datong|60.4|18.1""",
    "English, broken over rows": """
Number of Livestock (2016)
(10 000 heads)
Region|Large Animals||Hogs
|(year-end)|Cattle and|(year-end)
||Buffaloes
太原市|4|3.2|12.5
大同市|20|18.1|60.4""",
    "the indicator in the corner": """
猪存栏(万头)|2016
太原市|12.5
大同市|60.4

单位：头|2016年牛存栏|2016年牛存栏增速
太原市|32000|1
大同市|181000|1""",
    "a second column that could be the name": """
name|region|year|pig_stock|cattle_stock
太原市|Centre|2016|125000|32000
大同市|North|2016|604000|181000""",
    "bilingual within cells": """
地区 Region|年份 Year|猪年底头数(万头) Hogs (10 000 heads)|牛年底头数(万头) Cattle and Buffaloes
太原市 Taiyuan|2016|12.5|3.2
大同市 Datong|2016|60.4|18.1""",
    "English names at the far side": """
2016年末存栏(万头)
地区|猪|牛|Region
太原市|12.5|3.2|Taiyuan City Proper
大同市|60.4|18.1|Datong""",
    "measure in a group header": """
2016年畜牧业生产情况
地区|年末存栏(万头)||比上年增长(%)|
|猪|牛|猪|牛
太原市|12.5|3.2|1.5|-2
大同市|60.4|18.1|3|4""",
    "species over measures": """
2016年畜牧业生产情况|||单位：万头
地区|生猪|||牛|
|年初存栏|年末存栏|#能繁母猪|年初存栏|年末存栏
太原市|11|12.5|1.1|3|3.2
大同市|59|60.4|6.2|17|18.1""",
    "large animals over cattle": """
牲畜饲养情况(2016年)
单位：万头
地区|大牲畜年底头数||猪年底头数|
||牛||其中：能繁母猪
太原市|4|3.2|12.5|1
大同市|20|18.1|60.4|6""",
    "a header broken over rows": """
地区|年份|猪年底|牛年底
||头 数|头 数
||(万头)|(万头)
太原市|2016|12.5|3.2
大同市|2016|60.4|18.1""",
    "a form with numbered columns": """
2016年畜禽存栏统计表
填报单位：某某局||制表日期：2017年3月1日
序号|单位名称|生猪存栏（头）|牛存栏（头）
甲|乙|1|2
1|太原市|125000|32000
2|大同市|604000|181000
填表人：某某||审核人：某某""",
    "columns numbered in brackets": """
2016年存栏(万头)
地区|猪|牛
|(1)|(2)
太原市|12.5|3.2
大同市|60.4|18.1""",
    "continued below with other columns": """
8-1 各市牲畜存栏(2016年)
单位：万头
地区|猪
太原市|12.5
大同市|60.4

8-1 续表
地区|牛
太原市|3.2
大同市|18.1""",
    "continued below in another unit": """
8-1 各市牲畜存栏(2016年)
单位：万头
地区|猪|牛
太原市|12.5|3.2
8-1 续表||单位：头
地区|猪|牛
大同市|604000|181000""",
    "header repeated at a page break": """
2016年存栏(万头)
地区|猪|牛
太原市|12.5|3.2
地区|猪|牛
大同市|60.4|18.1""",
    "continued beside": """
8-1 各市牲畜存栏(2016年)|||8-1 续表
单位：万头|||单位：头
地区|猪||地区|牛
太原市|12.5||太原市|32000
大同市|60.4||大同市|181000""",
    "two up, with the unit at the far right": """
2016年牲畜存栏
|||||||单位：万头
序号|地区|猪|牛|序号|地区|猪|牛
1|太原市|12.5|3.2|2|大同市|60.4|18.1""",
    "two tables, each with its title": """
2016年生猪存栏(万头)
地区|数量
太原市|12.5
大同市|60.4

2016年牛存栏(头)
地区|数量
太原市|32000
大同市|181000""",
    "indicators above years as columns": """
数据库：分省年度数据
指标：猪年底头数(万头)
时间：最近10年
地区|2016年
太原市|12.5
大同市|60.4
数据来源：国家统计局

指标：牛年底头数(万头)
地区|2016年
太原市|3.2
大同市|18.1""",
    "indicators over years": """
地区|猪存栏(万头)|||牛存栏(万头)|
|2015|2016|2016年比2015年增长%|2015|2016
太原市|…|12.5|3|—|3.2
大同市|…|60.4|4|—|18.1""",
    "years over indicators": """
单位：万头
|2015年||2016年|
|猪存栏|牛存栏|猪存栏|牛存栏
太原市|||12.5|3.2
大同市|||60.4|18.1""",
    "years inside the headers": """
name|pig_stock_2016|2016年牛存栏(万头)
太原市|125000|3.2
大同市|604000|18.1""",
    "years as headings": """
地区|猪存栏(万头)|牛存栏(万头)
2015年
太原市|-|-
2016年
太原市|12.5|3.2
大同市|60.4|18.1""",
    "indicators as headings": """
地区|2015|2016
|生猪存栏(万头)
太原市||12.5
大同市||60.4
|牛存栏(头)
太原市||32000
大同市||181000""",
    "the whole area's series before the regions": """
12-13 牲畜饲养情况
年份 地区|猪年底头数(万头)|牛年底头数(万头)
2010|470.1|90.2
2015|480.5|101.1
2016|450.3|106.5

太原市|12.5|3.2
大同市|60.4|18.1""",
    "regions as headings over years": """
地区|猪存栏(万头)|牛存栏(万头)
太原市
2016|12.5|3.2
大同市
2016|60.4|18.1""",
    "regions as headings over indicators": """
指标|单位|2016年
太原市
猪存栏|万头|12.5
牛存栏|万头|3.2
大同市
猪存栏|万头|60.4
牛存栏|万头|18.1""",
    "regions named on their first row only": """
地区|年份|猪存栏(万头)|牛存栏(万头)
太原市|2015||
|2016|12.5|3.2
大同市|2015||
|2016|60.4|18.1""",
    "regions as columns, with a column of units": """
2016年各市主要指标
指标|单位|太原市|大同市
年末总人口|万人|434|342
生猪存栏|万头|12.5|60.4
#能繁母猪|万头|1.2|6
牛存栏|头|32000|181000
猪肉产量|吨|3000|9000""",
    "regions as columns, under headings": """
2016年畜牧业
项目|太原市|大同市
一、年末存栏(万头)
1.大牲畜|4|20
牛|3.2|18.1
2.猪|12.5|60.4
二、畜产品产量(吨)
猪|3000|9000""",
    "regions over indicators, years as rows": """
|太原市|太原市|大同市|大同市
|猪存栏(万头)|牛存栏(万头)|猪存栏(万头)|牛存栏(万头)
2016年|12.5|3.2|60.4|18.1
2015年|--|--|--|--""",
    "indicators over regions, years as rows": """
年份|猪存栏(万头)||牛存栏(万头)|
|太原市|大同市|太原市|大同市
2016|12.5|60.4|3.2|18.1""",
    "regions over years, indicators as rows": """
指标|太原市||大同市|
|2015|2016|2015|2016
猪存栏(万头)|-|12.5|-|60.4
牛存栏(万头)|-|3.2|-|18.1""",
    "the plain inventory turned": """
name|太原市|大同市
year|2016|2016
pig_stock|125000|604000
cattle_stock|32000|181000""",
    "one table for each region": """
地区：太原市
指标|2016年|2015年
大牲畜年底头数(万头)|4|
牛期末数量(万头)|3.2|
猪年底头数(万头)|12.5|

大同市历年牲畜存栏
单位：万头
年份|猪|牛
2016|60.4|18.1""",
    "long": """
指标|地区|时间|数值
猪年末存栏（万头）|太原市|2016|12.5
猪肉产量（万吨）|太原市|2016|2.5
牛年末存栏（万头）|太原市|2016|3.2
猪年末存栏（万头）|大同市|2016|60.4
牛年末存栏（万头）|大同市|2016|18.1
由EPS DATA整理""",
    "long, with measures as columns": """
地区|年份|畜种|单位|存栏|产值
太原市|2016|猪|万头|12.5|7
太原市|2016|牛|头|32000|7
大同市|2016|猪|万头|60.4|7
大同市|2016|牛|头|181000|7""",
    "long, with years as columns and the indicator named once": """
指标|地区|2015|2016
猪存栏(万头)|太原市||12.5
|大同市||60.4
牛存栏(万头)|太原市||3.2
|大同市||18.1""",
    "as FAOSTAT": """
Domain Code|Domain|Area|Element Code|Element|Item Code (CPC)|Item|Year Code|Year|Unit|Value|Flag|Flag Description|Note
QCL|Crops and livestock products|太原市|5111|Stocks|02140|Swine / pigs|2016|2016|An|125000|A|Official figure|
QCL|Crops and livestock products|太原市|5111|Stocks|02111|Cattle|2016|2016|1000 An|32|E|Estimated value|
QCL|Crops and livestock products|太原市|5510|Production|02211|Raw milk of cattle|2016|2016|t|9|A|Official figure|
QCL|Crops and livestock products|大同市|5111|Stocks|02140|Swine / pigs|2016|2016|An|604000|A|Official figure|
QCL|Crops and livestock products|大同市|5111|Stocks|02111|Cattle|2016|2016|An|181000|A|Official figure|""",
    "as Eurostat": """
Data extracted on 12/03/2024 10:11:12 from [ESTAT]
Dataset:|Animal populations by NUTS 2 region
Last updated:|01/03/2024 23:00

Time frequency||Annual
Live animals||Live swine, domestic species
Unit of measure||Thousand heads (animals)

TIME|2015||2016|
GEO (Labels)||||
太原市|:||125|p
大同市|:|c|604|

Special value
:|not available

Dataset:|Animal populations by NUTS 2 region
Live animals||Live bovine animals
Unit of measure||Thousand heads (animals)

TIME|2015|2016
GEO (Labels)||
太原市|: c|32 e
大同市|:|181""",
    "as USDA": """
Program|Year|Geo Level|County|Commodity|Data Item|Domain|Domain Category|Value|CV (%)
CENSUS|2016|COUNTY|太原市|HOGS|HOGS - INVENTORY, MEASURED IN HEAD|TOTAL|NOT SPECIFIED|125,000|2.1
CENSUS|2016|COUNTY|太原市|HOGS|HOGS - OPERATIONS WITH INVENTORY|TOTAL|NOT SPECIFIED|31|(L)
CENSUS|2016|COUNTY|太原市|GOATS|GOATS - INVENTORY, MEASURED IN HEAD|TOTAL|NOT SPECIFIED|(D)|(D)
CENSUS|2016|COUNTY|太原市|CATTLE|CATTLE, INCL CALVES - INVENTORY, MEASURED IN HEAD|TOTAL|NOT SPECIFIED|32,000|3
CENSUS|2016|COUNTY|大同市|HOGS|HOGS - INVENTORY, MEASURED IN HEAD|TOTAL|NOT SPECIFIED|604,000|2.2
CENSUS|2016|COUNTY|大同市|CATTLE|CATTLE, INCL CALVES - INVENTORY, MEASURED IN HEAD|TOTAL|NOT SPECIFIED|181,000|4""",
    "traditional characters and full-width digits": """
地區|年份|豬存欄（萬頭）|牛存欄（萬頭）
太原市①|２０１６|１２．５|3.2*
大同市|2016年|60.4②|18.1""",
}


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_figures(tmp_path, form, write):
    assert figures(read(write(tmp_path / "t", grid(FORMS[form])))) == HERD


def table(tmp_path, text, **options):
    return read(write_csv(tmp_path / "t.csv", grid(text)), **options)


@pytest.mark.parametrize(("write", "name"), [(write_xlsx, "t.xlsx"), (write_ods, "t.ods")])
def test_merged_headers_and_names_reach_over_their_ranges(write, name, tmp_path):
    rows = grid("年份|地区|存栏(万头)|\n||猪|牛\n2016|太原市|12.5|3.2\n|大同市|60.4|18.1")
    merged = [(0, 0, 1, 0), (0, 1, 1, 1), (0, 2, 0, 3), (2, 0, 3, 0)]
    assert figures(read(write(tmp_path / name, rows, merged=merged))) == HERD


def test_a_merged_header_ends_where_its_range_does(tmp_path):
    rows = grid("地区|出栏(万头)||\n|猪|羊|牛\n太原市|1|2|3")
    assert codes(read(write_xlsx(tmp_path / "t.xlsx", rows, merged=[(0, 1, 0, 2)])), "warning") == ["measure_missing"]


def test_one_species_header_never_lends_its_measure_to_another(tmp_path):
    assert codes(table(tmp_path, "地区|肉猪出栏(万头)|\n||牛\n太原市|1|3"), "warning") == ["measure_missing"]


def test_parts_that_are_species_are_read_and_other_subsets_are_not(tmp_path):
    inventory = table(
        tmp_path,
        """
单位：万头、万只
地区|牛年末存栏|#奶牛|#黄牛|#能繁母牛|羊年末存栏|#山羊|绵羊|肉猪出栏|#某品种|家禽出栏|#鸡
太原市|9|2|6|4|30|10|20|50|5|70|60""",
    )
    assert {item: value / 1e4 for (_, _, item), value in figures(inventory).items()} == {
        "cattle_stock": 9,
        "dairy_stock": 2,
        "sheep_goat_stock": 30,
        "goat_stock": 10,
        "sheep_stock": 20,
        "pig_slaughter": 50,
        "poultry_slaughter": 70,
    }


def test_indented_indicators_take_the_measure_of_the_row_that_holds_them(tmp_path):
    inventory = table(
        tmp_path,
        """
太原市畜牧业生产情况
指标|单位|2016
大牲畜年末存栏|头|50
牛|头|40
#奶牛|头|10
马|匹|5
猪年末存栏|头|70
羊年末存栏|只|30
山羊|只|20
当年出栏
猪|头|90
牛|头|15
家禽|万只|2""",
    )
    assert {item: value for (_, _, item), value in figures(inventory).items()} == {
        "cattle_stock": 40,
        "dairy_stock": 10,
        "horse_stock": 5,
        "pig_stock": 70,
        "sheep_goat_stock": 30,
        "goat_stock": 20,
        "pig_slaughter": 90,
        "cattle_slaughter": 15,
        "poultry_slaughter": 20000,
    }


def test_outer_place_columns_are_parents_filled_down(tmp_path):
    rows = table(
        tmp_path,
        """
省|市|县|English|县代码|市代码|猪存栏(头)
山西省|太原市||Taiyuan||140100|9
||小店区|Xiaodian|140105|140100|4
||清徐县|Qingxu|140121|140100|5
|阳泉市|城区|Chengqu|140302|140300|7""",
    ).rows
    assert rows[["code", "name", "parent"]].to_numpy().tolist() == [
        ["", "太原市", "山西省"],
        ["140105", "小店区", "山西省/太原市"],
        ["140121", "清徐县", "山西省/太原市"],
        ["140302", "城区", "山西省/阳泉市"],
    ]


def test_headings_that_name_a_place_and_rows_that_name_an_unknown_one_are_kept(tmp_path):
    text = "地区|猪存栏(头)\n阳泉市\n城区|1\n某某开发区|2\n按区域分\n晋城市\n城区|3\n注：初步数据"
    rows = table(tmp_path, text).rows
    assert rows["name"].tolist() == ["阳泉市", "城区", "某某开发区", "晋城市", "城区"]
    assert rows["cell"].tolist() == ["A2", "A3", "A4", "A6", "A7"]


def test_figures_that_look_like_years_or_column_numbers_stay_figures(tmp_path):
    inventory = table(tmp_path, "name|pig_stock|cattle_stock|goat_stock\nA|1|2|3\nB|2015|2016|2017\nC|2000||")
    assert sorted(figures(inventory).values()) == [1, 2, 3, 2000, 2015, 2016, 2017]


def test_sheets_are_read_together_with_the_year_from_their_names(tmp_path):
    sheets = {year: grid(f"name|pig_stock\n太原市|{pigs}") for year, pigs in (("2015年", 5), ("2016", 6))}
    path = write_xlsx(tmp_path / "t.xlsx", {"说明": [["本表数据为示例"]], **sheets})
    assert figures(read(path)) == {("太原市", 2015, "pig_stock"): 5, ("太原市", 2016, "pig_stock"): 6}
    assert figures(read(path, sheet=["2016"])) == {("太原市", 2016, "pig_stock"): 6}
    assert codes(read(path, sheet=["2017"])) == ["sheet_missing"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("各市生猪情况(万头)\n地区|猪\n太原市|1", "measure_missing"),
        ("畜禽存栏和出栏(万头)\n地区|猪\n太原市|1", "measure_missing"),
        ("年末存栏(万头)\n地区|2016\n太原市|1", "species_missing"),
        ("规模养殖场存栏(万头)\n地区|猪存栏\n太原市|1", "text_unanswered"),
        ("2016年1-6月畜禽出栏(万头)\n地区|猪\n太原市|1", "text_unanswered"),
        ("2010-2016年存栏(万头)\n地区|猪\n太原市|1", "year_unclear"),
        ("地区|2016年猪存栏(头)|牛存栏(头)\n太原市|1|2", "column_no_year"),
        ("地区|猪存栏(头)|生猪年末存栏(头)\n太原市|1|2", "column_twice"),
        ("地区|鸡存栏(只)\n太原市|1", "kind_alone"),
        ("地区|某某存栏(头)\n太原市|1", "column_unknown"),
        ("Kreis|pig_stock\nAa|1\nBb|2", "no_place_column"),
        ("山西省生猪存栏\nKreis|year|pig_stock\nAa|2015|1\nBb|2016|2", "no_place_column"),
        ("太原市|1|2\n大同市|3|4", "no_header"),
        ("name|pig_stock", "no_rows"),
        ("name|year|pig_stock\nA|2015|1\n|2016|2\nB|2015|3\nB|2016|4", "place_blank"),
        ("name|pig_stock\nA|1|234\nB|5", "figure_no_header"),
    ],
)
def test_what_cannot_be_told_is_asked(tmp_path, text, code):
    inventory = table(tmp_path, text)
    assert (codes(inventory) or codes(inventory, "warning")) == [code]
