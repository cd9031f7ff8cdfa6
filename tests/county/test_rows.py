"""Villages, totals and other counties among a table's townships. All figures are made up."""

import geopandas as gpd
import pytest
import shapely

import geomanure as gm
from tests.county.tables import IN_COUNTY, typed
from tests.findings import holds, stops_with
from tests.herds import N_KG
from tests.output.report.reading import export

PIGS, BOTH = "生猪出栏（头）", "生猪出栏（头）|耕地面积（公顷）"
DRAWN = gpd.GeoDataFrame(
    {"名称": ["凤城镇", "北留镇"]}, geometry=[shapely.box(x, 35.4, x + 0.1, 35.5) for x in (112.2, 112.3)], crs=4326
)


def run(folder, *tables, **options):
    """Each table's lines are split at spaces."""
    files = [typed(folder, f"{n}.csv", text.replace(" ", "\n")) for n, text in enumerate(tables)]
    return gm.assess(files, **IN_COUNTY | options)


def pigs(result, level=None):
    regions = result.query(level=level)
    return dict(zip(regions["name"], (regions["n_t"] * 1000 / N_KG["pig_slaughter"]).round(), strict=True))


@pytest.mark.parametrize("polygons", [{}, {"boundaries": DRAWN, "key": "名称"}], ids=["named", "drawn"])
@pytest.mark.parametrize(
    "table",
    [
        f"乡镇|村|{PIGS} 凤城镇|东关村|300 凤城镇|西关村|600 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城镇|小计|900 凤城镇|东关村|100 凤城镇|西关村|100 北留镇|小计|50 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城镇|全镇|900 凤城镇|东关村|300 凤城镇|西关村|600 北留镇|合计|50 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城|东关居委会|300 凤城|西关|600 北留|郭峪村委会|50",
        f"乡镇|村|{PIGS} 凤城镇|凤城镇合计|900 凤城镇|东关村|900 北留镇|各村合计|50 北留镇|北留村|50",
        f"乡镇|村|{PIGS} 凤城镇|东关村|900 北留镇|北留村|50 |合计|950 |其中：开发区|5",
        f"乡镇|{PIGS} 凤城镇|900 东关村|300 西关村|600 北留镇|50 郭峪村|50",
        f"乡镇|{PIGS} 凤城镇| 东关村|300 李家庄|100 林场|100 西关村|400 北留镇| 郭峪村|50",
        f"乡镇|{PIGS} 凤城镇| 东关村|300 西关村|600 小计|900 北留镇| 郭峪村|50 小计|50 合计|950",
        f"乡镇|{PIGS} 凤城镇| 合计|900 东关村|300 西关村|600 北留镇| 合计|50 郭峪村|50",
        f"乡镇|{PIGS} 北留镇|50 凤城镇东关村|300 凤城镇西关村|600",
        f"乡镇|{PIGS} 凤城镇|900 小计|900 北留镇|50 小计|50",
        f"乡镇|{PIGS} 凤城镇|900 其中：开发区|400 北留镇|50",
        f"县|乡镇|{PIGS} 阳城县|凤城镇|900 阳城县|北留镇|50 沁水县|凤城镇|7000 沁水县|端氏镇|5",
        f"地区|{PIGS} 阳城县|950 凤城镇|900 北留镇|50 泽州县|7000 高都镇|7000",
    ],
)
def test_every_animal_counts_once_in_its_own_township(tmp_path, table, polygons):
    found = pigs(run(tmp_path, table, **polygons))
    assert {name[:2]: heads for name, heads in found.items()} == {"凤城": 900, "北留": 50}


@pytest.mark.parametrize("total", ["合计", "乡镇合计", "各乡镇合计", "全县乡镇合计", "阳城合计", "阳城全县"])
def test_a_total_in_any_words_is_no_township_and_is_held_against_them(tmp_path, total):
    result = run(tmp_path, f"乡镇|{BOTH} 凤城镇|900|10 北留镇|50|10 {total}|9000|20")
    assert pigs(result) == {"凤城镇": 900, "北留镇": 50}
    assert holds(result.findings, "children_short")


def test_two_totals_of_one_county_are_not_added_or_refused(tmp_path):
    result = run(tmp_path, f"乡镇|{PIGS} 全县|1000 乡镇合计|950 凤城镇|900 北留镇|50 开发区|50")
    assert pigs(result, "county") == {"阳城县": 1000}


@pytest.mark.parametrize("own", ["", "凤城镇|全镇|900 "])
def test_herds_by_village_join_land_by_township(tmp_path, own):
    herds = f"乡镇|村|{PIGS} {own}凤城镇|东关村|300 凤城镇|西关村|600"
    result = run(tmp_path, herds, "乡镇|耕地面积（公顷） 凤城镇|70")
    assert (pigs(result), result.loads["land_ha"].item()) == ({"凤城镇": 900}, 70)


def test_the_report_counts_villages_once(tmp_path):
    result = run(tmp_path, f"乡镇|村|{BOTH} 凤城镇||900|70 凤城镇|东关村|300|30 凤城镇|西关村|600|40")
    assert export(result, tmp_path).table("slaughter").iloc[0, -1] == "900"


def test_one_short_name_that_ends_like_a_village_is_a_township(tmp_path):
    assert pigs(run(tmp_path, f"乡镇|{PIGS} 高都镇|900 周村|50", within="泽州县")) == {"高都镇": 900, "周村": 50}


@pytest.mark.parametrize("county", ["泽洲", "开发区"])
def test_an_unknown_name_in_a_column_of_counties_is_asked(tmp_path, county):
    table = f"县|乡镇|{PIGS} 阳城|凤城镇|900 {county}|高都镇|50"
    with stops_with("county_unknown", county):
        run(tmp_path, table)
    assert pigs(run(tmp_path, table, alias={county: "阳城县"})) == {"凤城镇": 900, "高都镇": 50}


def test_a_row_that_may_be_the_county_next_door_is_asked(tmp_path):
    table = f"地区|{PIGS} 阳城县|900 凤城镇|900 城区|50 北石店镇|50"
    with stops_with("name_ambiguous", "晋城市城区", "阳城县城区"):
        run(tmp_path, table, within=None)
    assert pigs(run(tmp_path, table, within=None, alias={"城区": "晋城市城区"}), "county") == {
        "城区": 50,
        "阳城县": 900,
    }
    assert "城区" in pigs(run(tmp_path, table, alias={"城区": "阳城县城区"}))


def test_a_countys_short_name_heads_its_townships_within_a_prefecture(tmp_path):
    result = run(tmp_path, f"地区|{PIGS} 阳城|950 凤城镇|900 北留镇|50 泽州|70 高都镇|70", within="晋城市")
    assert pigs(result, "county") == {"阳城县": 950, "泽州县": 70}


def test_a_county_with_no_townships_is_named(tmp_path):
    result = run(tmp_path, f"县|乡镇|{PIGS} 阳城县|凤城镇|900 沁水县||5000", within=None)
    assert holds(result.findings, "county_without_townships", "沁水县")


def test_a_street_is_one_name_however_it_ends_or_begins(tmp_path):
    herds = f"县|乡镇|{PIGS} 溧阳市|古县街道|900 溧阳市|东城街道办|50 溧阳市|西城办事处|5"
    result = run(tmp_path, herds, "县|乡镇|耕地面积（公顷） 溧阳市|东城街道|10 溧阳市|西城街道|20", within=None)
    assert pigs(result) == {"古县街道": 900, "东城街道": 50, "西城街道": 5}
    assert result.loads["land_ha"].sum() == 30


def test_a_last_township_with_no_figures_is_no_note(tmp_path):
    result = run(tmp_path, f"镇街|{BOTH} 凤城镇|900|10 东冶镇||")
    assert (result.loads["name"].tolist(), "unanswered" in "".join(result.loads["reasons"])) == (
        ["凤城镇", "东冶镇"],
        False,
    )


@pytest.mark.parametrize("typed_as", ["阳成县", "杨城县", "晋城市阳成县", "山西省阳成县", "阳城市"])
def test_a_mistyped_county_is_offered_the_one_that_sounds_so(tmp_path, typed_as):
    with pytest.raises(gm.InputError) as caught:
        run(tmp_path, f"乡镇|{PIGS} 凤城镇|900", within=typed_as)
    assert caught.value.findings[0].params["nearest"][0].endswith("阳城县 140522")


def test_a_template_for_drawn_townships():
    assert gm.template(boundaries=DRAWN, key="名称", **IN_COUNTY)["name"].tolist() == ["凤城镇", "北留镇"]
    with stops_with("needs_boundaries"):
        gm.template(**IN_COUNTY)


@pytest.mark.parametrize(
    ("own", "west", "heads", "finding"),
    [
        ("", "", 300, "villages_blank"),
        ("50", "", 350, "villages_blank"),
        ("900", "", 900, ""),
        ("850", "600", 900, "villages_over_township"),
        ("899", "600", 900, ""),
    ],
)
def test_villages_that_are_blank_or_over_their_total_cost_the_verdict(tmp_path, own, west, heads, finding):
    table = f"乡镇|村|{BOTH} 凤城镇||{own}|700 凤城镇|东关村|300|300 凤城镇|西关村|{west}|400"
    result = run(tmp_path, table, assume_none="cattle,sheep_goat,poultry")
    assert (pigs(result), result.loads["status"].item()) == ({"凤城镇": heads}, "unknown" if finding else "within")
    assert not finding or holds(result.findings, finding)
    shown = export(result, tmp_path).table("slaughter").iloc[0, -1]
    assert shown == "≥" * (finding == "villages_blank") + str(heads)


def test_a_blank_village_is_none_where_blanks_are_zero_and_its_township_keeps_the_rest(tmp_path):
    table = f"乡镇|村|{BOTH} 凤城镇|东关村|300|300 凤城镇|西关村||400 北留镇|甲村|5|5"
    result = run(tmp_path, table, blanks="zero", assume_none="cattle,sheep_goat,poultry")
    assert (pigs(result), set(result.loads["status"])) == ({"凤城镇": 300, "北留镇": 5}, {"within"})


def test_the_total_of_each_year_is_not_the_last_townships(tmp_path):
    lines = (f"{year}|凤城镇|东关村|300|400 {year}|北留镇|甲村|6000|20 {year}||合计|6300|420" for year in (2022, 2023))
    assert run(tmp_path, f"年份|乡镇|村|{BOTH} " + " ".join(lines)).loads["land_ha"].tolist() == [400, 20]


@pytest.mark.parametrize(
    "table",
    [
        f"乡镇|{PIGS} 高都镇|900 周村|50 下村|5",
        f"乡镇|{PIGS} 周村|50 下村|5 高都镇|55 甲村|1 乙村|1 巴公镇|2",
    ],
)
def test_names_that_may_be_villages_or_townships_are_asked(tmp_path, table):
    with stops_with("village_or_township", "周村"):
        run(tmp_path, table, within="泽州县")


def test_such_names_are_settled_by_an_answer_or_by_another_table(tmp_path):
    table = f"乡镇|{PIGS} 高都镇|900 周村|50 下村|5"
    by_answer = run(tmp_path, table, within="泽州县", alias={"周村": "周村", "下村": "高都镇下村"})
    assert pigs(by_answer) == {"高都镇": 900, "周村": 50}
    by_land = run(tmp_path, table, "乡镇|耕地面积（公顷） 周村镇|5 下村镇|5", within="泽州县")
    assert pigs(by_land) == {"高都镇": 900, "周村镇": 50, "下村镇": 5}


def test_a_second_year_of_one_short_name_is_no_second_village(tmp_path):
    table = f"乡镇|年份|{PIGS} 高都镇|2022|900 高都镇|2023|900 周村|2022|50 周村|2023|50"
    assert pigs(run(tmp_path, table, within="泽州县")) == {"高都镇": 900, "周村": 50}


def test_a_total_that_names_its_county_is_held_against_that_countys_townships(tmp_path):
    table = (
        f"县|乡镇|{BOTH} 阳城县|凤城镇|900|100 阳城县|阳城县合计|9000|110 泽州县|高都镇|50|10 泽州县|泽州县合计|50|10"
    )
    assert holds(run(tmp_path, table, within=None).findings, "children_short", "阳城县")


def test_keepers_and_crops_by_village_meet_those_by_township(tmp_path):
    whole = "乡镇|生猪存栏（头） 凤城镇|2000"
    large = "乡镇|村|规模养殖场生猪存栏（头） 凤城镇|东关村|900 凤城镇|西关村|600"
    by_village = "乡镇|村|小麦产量（吨）|谷子产量（吨） 凤城镇|东关村|50|200 凤城镇|西关村|50|300"
    by_township = "乡镇|小麦产量（吨）|谷子产量（吨） 凤城镇|100|500"
    one, other = (run(tmp_path, whole, large, crops, method="capacity").loads for crops in (by_village, by_township))
    assert (one["n_allowed_t"].item(), "part_of_herd" in one["reasons"].item()) == (other["n_allowed_t"].item(), False)
    assert one["n_large_t"].item() / one["n_t"].item() == pytest.approx(0.75)


def test_an_answer_cannot_make_a_township_of_the_word_ignore(tmp_path):
    with stops_with("answer_row_ignored"):
        run(tmp_path, f"乡镇|{PIGS} 凤城镇|900 农场|50", answers=[{"row": "农场", "is": "ignore"}])


def test_the_summary_tells_townships_of_one_name_apart(tmp_path):
    result = run(tmp_path, f"县|乡镇|{BOTH} 阳城县|城关镇|9|10 泽州县|城关镇|9000|10", within=None)
    assert "泽州县城关镇" in result.summary()


NO_OTHERS = {"assume_none": "cattle,sheep_goat,poultry"}
LAND = "耕地面积（公顷）"


def test_a_register_names_drawn_townships(tmp_path):
    farms = typed(tmp_path, "r.csv", "养殖场名称|乡镇|畜种|出栏\n甲场|北留镇|生猪|10\n乙场|凤城镇|生猪|10\n")
    result = run(tmp_path, f"乡镇|{BOTH} 凤城镇|900|10 北留镇|50|10", boundaries=DRAWN, key="名称", farms=farms)
    assert result.farms["name"].tolist() == ["北留镇", "凤城镇"]


LISTED = f"乡镇|{PIGS} 凤城镇| 东关村|300 西关村|600 北留镇| 郭峪村|50"


@pytest.mark.parametrize("unit", ["国有林场", "县直", "国营农场"])
def test_the_countys_own_unit_is_no_village_of_the_last_township(tmp_path, unit):
    assert pigs(run(tmp_path, f"{LISTED} {unit}|7")) == {"凤城镇": 900, "北留镇": 50, unit: 7}


def test_another_name_after_the_last_village_is_asked_unless_villages_are_written_so(tmp_path):
    table = f"{LISTED} 云蒙山林场|7"
    with stops_with("village_or_township", "云蒙山林场"):
        run(tmp_path, table)
    assert pigs(run(tmp_path, table, alias={"云蒙山林场": "云蒙山林场"}))["北留镇"] == 50
    assert pigs(run(tmp_path, table, alias={"云蒙山林场": "北留镇云蒙山村"}))["北留镇"] == 57
    assert pigs(run(tmp_path, LISTED.replace("西关村", "西沟|0 西关村") + " 王家庄|7"))["北留镇"] == 57


@pytest.mark.parametrize("own", [300, 600])
def test_villages_with_more_land_than_their_township_cost_the_verdict(tmp_path, own):
    result = run(tmp_path, f"乡镇|村|{BOTH} 凤城镇||900|{own} 凤城镇|东关村|300|300 凤城镇|西关村|600|400", **NO_OTHERS)
    assert (result.loads["status"].item(), holds(result.findings, "villages_over_township")) == ("unknown", True)


@pytest.mark.parametrize("written", ["东关", "东关村委会", "凤城镇东关村", "东关社区"])
def test_a_village_is_one_however_two_tables_end_it(tmp_path, written):
    tables = (
        f"乡镇|村|{BOTH} 凤城镇|东关村|300|30 凤城镇|西关村|600|40",
        f"乡镇|村|{LAND} 凤城镇|{written}|30 凤城镇|西关村|40",
    )
    assert run(tmp_path, *tables).loads["land_ha"].item() == 70


def test_a_village_and_a_community_of_one_name_in_one_table_are_two(tmp_path):
    assert pigs(run(tmp_path, f"乡镇|村|{PIGS} 凤城镇|东关村|300 凤城镇|东关社区|600")) == {"凤城镇": 900}


@pytest.mark.parametrize(
    ("herds", "land", "finding", "if_none"),
    [
        ("东关村|300", "东关村|300 凤城镇|西关村|600", "villages_blank", "within"),
        ("东关村|300 凤城镇|西关村|600", "东关村|5 凤城镇|南关村|500", "villages_blank", "within"),
        ("东关村|300 凤城镇|西关村|600", "东关村|1", "villages_lack_ground", "exceeds"),
    ],
)
@pytest.mark.parametrize("year", ["2023", "2022", ""])
def test_a_village_that_only_another_table_lists_is_blank(tmp_path, herds, land, finding, if_none, year):
    tables = f"2023年 乡镇|村|{PIGS} 凤城镇|{herds}", f"{year and year + '年'} 乡镇|村|{LAND} 凤城镇|{land}"
    options = NO_OTHERS | {"land_year": 2022 if year == "2022" else None}
    result = run(tmp_path, *tables, **options)
    assert (result.loads["status"].item(), holds(result.findings, finding)) == ("unknown", True)
    assert run(tmp_path, *tables, blanks="zero", **options).loads["status"].item() == if_none


def test_a_part_of_the_land_that_takes_all_the_manure_is_enough(tmp_path):
    result = run(tmp_path, f"乡镇|村|{BOTH} 凤城镇|东关村|300|500 凤城镇|西关村|600|", **NO_OTHERS)
    assert result.loads["status"].item() == "within"


def test_a_plan_for_one_village_is_not_its_townships_but_villages_may_merge(tmp_path):
    table = f"年份|乡镇|村|{BOTH} 2022|凤城镇|东关村|300|300 2022|凤城镇|西关村|600|400 2023|凤城镇|东关村|500|700"
    for target, status in ((2023, "unknown"), (None, "within")):
        assert run(tmp_path, table, target=target, **NO_OTHERS).query(year=2023)["status"].item() == status


@pytest.mark.parametrize("polygons", [{}, {"boundaries": DRAWN, "key": "名称"}], ids=["named", "drawn"])
@pytest.mark.parametrize("told", [{"alias": {"西河乡": "凤城镇"}}, {"answers": [{"row": "西河乡", "is": "凤城镇"}]}])
@pytest.mark.parametrize(
    "table",
    [
        f"乡镇|村|{PIGS} 凤城镇||900 凤城镇|东关村|300 凤城镇|西关村|600 西河乡||50 西河乡|东关村|20 西河乡|王曲村|30",
        f"乡镇|村|{PIGS} 凤城镇|小计|900 凤城镇|东关村|900 西河乡|| 西河乡|小计|50 西河乡|王曲村|50",
        f"乡镇|村|{PIGS} 凤城镇||900 西河乡|| 西河乡|郭河村|20 西河乡|王曲村|30",
        f"乡镇|{PIGS} 凤城镇|900 东关村|300 西关村|600 西河乡|50 东关村|20 王曲村|30 北留镇|5 郭峪村|5",
        f"乡镇|{PIGS} 凤城镇|900 西河乡|50",
    ],
)
def test_a_township_is_added_to_another_with_its_villages(tmp_path, table, told, polygons):
    assert pigs(run(tmp_path, table, **told, **polygons))["凤城镇"] == 950


@pytest.mark.parametrize(("crop", "own", "added", "both"), [("谷子", 200, 300, 500), ("玉米", 3000, "", 3000)])
def test_the_crops_of_merged_townships_add_up_and_a_blank_one_leaves_the_others(tmp_path, crop, own, added, both):
    head = f"乡镇|{PIGS}|小麦产量（吨）|{crop}产量（吨）"
    parts = f"{head} 凤城镇|900|50|{own} 西河乡|50|50|{added}"
    merged = run(tmp_path, parts, alias={"西河乡": "凤城镇"}, limit="crops")
    whole = run(tmp_path, f"{head} 凤城镇|950|100|{both}", limit="crops")
    assert merged.loads["n_allowed_t"].item() == whole.loads["n_allowed_t"].item()


def test_a_total_at_the_head_of_each_year_is_not_the_last_townships(tmp_path):
    lines = ("合计|950", "凤城镇|900", "东关村|300", "西关村|600", "北留镇|50", "郭峪村|50")
    table = " ".join(f"{year}|{line}" for year in (2022, 2023) for line in lines)
    assert pigs(run(tmp_path, f"年份|乡镇|{PIGS} {table}")) == {"凤城镇": 900, "北留镇": 50}


def test_a_state_farm_amid_villages_is_asked_and_takes_none_of_them(tmp_path):
    table = LISTED.replace("西关村", "国有林场|7 西关村")
    with stops_with("village_or_township", "国有林场"):
        run(tmp_path, table)
    assert pigs(run(tmp_path, table, alias={"国有林场": "国有林场"})) == {"凤城镇": 900, "北留镇": 50, "国有林场": 7}
    assert pigs(run(tmp_path, table, alias={"国有林场": "凤城镇国有林场"})) == {"凤城镇": 907, "北留镇": 50}
    assert pigs(run(tmp_path, f"{LISTED} 镇直|7"))["北留镇"] == 57


@pytest.mark.parametrize(
    ("lines", "alias"),
    [
        ("2023|凤城镇||9000|20 2023|西河乡||200|20 2030|西河乡||300|", {"西河乡": "凤城镇"}),
        ("2023|凤城镇||9000|50 2030|凤城镇|东关村|300|", {}),
        ("2023|凤城镇|东村|900|80 2023|凤城镇|西村|900|20 2030|凤城镇|东村|900|10 2030|凤城镇|西村|900|", {}),
    ],
)
def test_a_plan_of_a_part_is_not_taken_for_the_whole(tmp_path, lines, alias):
    result = run(tmp_path, f"年份|乡镇|村|{BOTH} {lines}", alias=alias, target=2030, **NO_OTHERS)
    assert result.query(year=2030)["status"].item() == "unknown"


def test_two_small_keepers_that_leave_a_village_out_are_a_part(tmp_path):
    herds = f"乡镇|村|规模养殖场{PIGS}|养殖户{PIGS} 凤城镇|东关村|300|5"
    land = f"乡镇|村|{LAND} 凤城镇|东关村|1 凤城镇|西关村|500"
    assert run(tmp_path, herds, land, **NO_OTHERS).loads["status"].item() == "unknown"


@pytest.mark.parametrize(("west", "status"), [("|", "unknown"), ("|5", "exceeds")])
def test_a_village_with_no_harvest_at_all_may_have_one(tmp_path, west, status):
    table = f"乡镇|村|{PIGS}|玉米产量（吨）|小麦产量（吨） 凤城镇|东关村|900|10|5 凤城镇|西关村|900|{west}"
    assert run(tmp_path, table, limit="crops", **NO_OTHERS).loads["status"].item() == status


@pytest.mark.parametrize("crop", ["玉米", "谷子"])
@pytest.mark.parametrize(("limit", "status"), [("crops", "unknown"), (None, "within")])
def test_villages_crops_over_their_total_count_only_where_crops_decide(tmp_path, crop, limit, status):
    table = f"乡镇|村|{BOTH}|{crop}产量（吨） 凤城镇|小计|500|90|2000 凤城镇|东村|200|40|1500 凤城镇|西村|300|50|2000"
    assert run(tmp_path, table, limit=limit, **NO_OTHERS).loads["status"].item() == status


def test_crops_stay_with_their_own_village_where_two_have_one_name(tmp_path):
    head = f"乡镇|{PIGS}|谷子产量（吨）"
    villages = run(tmp_path, f"{head} 凤城镇|| 东关村|5|3000 西关村|5|10 北留镇|| 东关村|5|20", limit="crops")
    townships = run(tmp_path, f"{head} 凤城镇|10|3010 北留镇|5|20", limit="crops")
    assert villages.loads["n_allowed_t"].tolist() == townships.loads["n_allowed_t"].tolist()


def test_a_township_that_one_table_adds_to_another_is_a_part_in_all(tmp_path):
    tables = f"年份|乡镇|{BOTH} 2023|凤城镇|9000|20 2023|西河乡|200|20", f"年份|乡镇|{PIGS} 2030|西河乡|300"
    result = run(tmp_path, *tables, alias={"西河乡": "凤城镇"}, target=2030, **NO_OTHERS)
    assert result.query(year=2030)["status"].item() == "unknown"
