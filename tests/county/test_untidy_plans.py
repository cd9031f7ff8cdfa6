"""Inputs from which a county could get a wrong verdict, each against arithmetic of its own."""

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from tests.county.tables import IN_COUNTY, by_name, town, towns, typed
from tests.findings import holds, stops_with
from tests.herds import HERD_N_T, N_KG, assess, region, row
from tests.output.report.reading import export

PIG_N_T, BASE_N_T = N_KG["pig_slaughter"] / 1000, HERD_N_T / 100
PLACE = {"经度": 112.4, "纬度": 35.5}


def test_a_childs_factor_scales_only_its_part_of_the_parents_row():
    result = assess(row("晋城", pig_slaughter=1e6), row("阳城县"), scale={"阳城县/pig": 0.1})
    assert region(result, "晋城", "prefecture")["n_t"] == pytest.approx(HERD_N_T + 810_000 * PIG_N_T)


def test_a_farm_in_no_region_takes_no_regions_factor():
    farms = pd.DataFrame([{"养殖场名称": "甲场", "畜种": "生猪", "出栏": 1000, "经度": 0, "纬度": 0}])
    farms = pd.concat([farms, farms.assign(养殖场名称="乙场", 经度=112.5, 纬度=37.8)])
    result = assess(row(), farms=farms, scale={"太原/pig": 0.1})
    assert result.farms["n_t"].tolist() == pytest.approx([1000 * PIG_N_T, 100 * PIG_N_T])


def test_keepers_ducks_are_not_among_the_whole_herds_hens(tmp_path):
    ducks = typed(tmp_path, "鸭.csv", "乡镇|年份|规模养殖场鸭出栏（只）|养殖户鸭出栏（只）\n凤城镇|2023|4000|1000\n")
    result = gm.assess([pd.DataFrame([town()]), ducks], **IN_COUNTY)
    assert result.loads["n_t"].item() == pytest.approx(BASE_N_T + 5000 * N_KG["broiler_slaughter"] / 1000)


def test_blanks_as_zero_do_not_supply_a_year_of_households(tmp_path):
    head = "乡镇|年份|规模养殖场生猪出栏（头）|养殖户生猪出栏（头）\n"
    pigs = typed(tmp_path, "猪.csv", head + "凤城镇|2022|500|\n凤城镇|2023|500|500\n")
    others = pd.DataFrame([town(year=2022), town()]).drop(columns="pig_slaughter")
    result = gm.assess([others, pigs], blanks="zero", **IN_COUNTY)
    assert [result.query(year=year)["status"].item() for year in (2022, 2023)] == ["unknown", "within"]


def test_what_a_register_has_beyond_the_statistics_does_not_shrink_with_another_species():
    farms = pd.DataFrame([{"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "蛋鸡", "存栏": 25_000}])
    result = towns(town(), farms=farms, target=2030, scale={"pig": 0.2})
    plan = by_name(result, year=2030).loc["凤城镇"]
    assert plan["n_high_t"] - plan["n_t"] == pytest.approx(20_000 * N_KG["layer_stock"] / 1000)


def test_a_total_row_that_disputes_the_base_year_disputes_the_plan():
    counties = gm.china("county", within="阳泉")["code"]
    parts = [{"code": code, "year": 2023, "n_t": 163, "p_t": 1, "arable_ha": 1000} for code in counties]
    total = {"code": "140300", "year": 2023, "n_t": 860, "p_t": 5, "arable_ha": 5000}
    result = assess(*parts, total, parts[0] | {"year": 2030}, target=2030)
    assert [result.query(level="prefecture", year=year)["n_status"].item() for year in (2023, 2030)] == ["unknown"] * 2


def test_a_plan_keeps_the_base_years_land_and_other_crops():
    undated = pd.DataFrame([{"name": "凤城镇", "arable_ha": 3000}])
    result = gm.assess([pd.DataFrame([town()]), undated], target=2030, **IN_COUNTY)
    assert by_name(result, year=2030)["land_ha"].item() == 500
    rows = [town(wheat_output_t=1000, maize_output_t=5000), {"name": "凤城镇", "year": 2030, "wheat_output_t": 1000}]
    result = towns(*rows, target=2030, limit="crops")
    assert by_name(result, year=2030)["n_allowed_t"].item() == pytest.approx(result.loads["n_allowed_t"].item())


def test_showing_the_target_year_does_not_date_a_register_to_it():
    farms = pd.DataFrame([{"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "出栏": 100}])
    assert towns(town(), farms=farms, target=2030, year=2030).farms["year"].tolist() == [2023]


def test_a_plan_keeps_its_provisos_and_its_chapter_in_a_group(tmp_path):
    result = assess(row(without=["layer_stock"]), assume_none="layer", target=2030, scale={"pig": 2})
    assert "2030: 0 exceed; 1 within, assuming no layers" in result.summary()
    report = export(result, tmp_path, group=pd.DataFrame([{"region": "太原", "group": "北"}]))
    assert "would rise by" in report.prose
    unlike = assess(row(), {"name": "太原", "year": 2030, "pig_stock": 5}, target=2030)
    assert "would fall" not in export(unlike, tmp_path).prose


@pytest.mark.parametrize(("own", "pigs", "land"), [("400|40", 400, 40), ("|", 400, 40), ("50|5", 450, 40)])
def test_a_townships_own_row_above_its_villages(tmp_path, own, pigs, land):
    table = f"乡镇|村|生猪出栏（头）|耕地面积（公顷）\n凤城镇||{own}\n凤城镇|东村|100|10\n凤城镇|西村|300|30\n"
    loads = gm.assess(typed(tmp_path, "村.csv", table), **IN_COUNTY).loads
    assert loads.loc[0, ["n_t", "land_ha"]].tolist() == pytest.approx([pigs * PIG_N_T, land])


def test_the_county_that_a_row_states_is_never_passed_over(tmp_path):
    head = "县|乡镇|生猪出栏（头）|耕地面积（公顷）\n"
    result = gm.assess(typed(tmp_path, "a.csv", head + "泽州县|周村|100|10\n泽州县|高都|100|10\n"), level="township")
    assert sorted(result.loads["name"]) == ["周村", "高都"]
    with stops_with("county_unknown", "泽洲县"):
        gm.assess(typed(tmp_path, "b.csv", head + "阳城县|凤城镇|100|10\n泽洲县|高都镇|100|10\n"), **IN_COUNTY)


def test_another_crop_has_the_decimal_mark_of_its_table(tmp_path):
    def allowed(separator):
        crops = "乡镇|年份|小麦产量（吨）|苹果产量（吨）\n凤城镇|2023|12.5|12.345\n".replace("|", separator)
        result = gm.assess([pd.DataFrame([town()]), typed(tmp_path, "作物.csv", crops)], limit="crops", **IN_COUNTY)
        return result.loads["n_allowed_t"].item()

    assert allowed(";") == pytest.approx(allowed(","))


@pytest.mark.parametrize(
    ("use", "share", "status"),
    [
        ("80%就地消纳剩余外售", np.nan, "unknown"),
        ("90%自家农田消纳。剩余外售", np.nan, "unknown"),
        ("部分外售(综合利用率95%)", np.nan, "unknown"),
        ("100%制有机肥", np.nan, "exceeds"),
        ("全部还田，不外售", np.nan, "exceeds"),
        ("95%外售，其余还田", 0.95, "within"),
    ],
)
def test_only_a_share_that_is_handed_over_counts_as_such(use, share, status):
    farm = {"养殖场名称": "甲场", **PLACE, "畜种": "生猪", "出栏": 1000, "配套土地（公顷）": 5, "利用方式": use}
    found = gm.assess([], farms=pd.DataFrame([farm | {"设施配套": "不详"}])).farms.iloc[0]
    assert (found["handed_over_share"], found["status"]) == (pytest.approx(share, nan_ok=True), status)
    assert pd.isna(found["has_facilities"])


def test_a_figure_in_ten_thousands_is_seen_among_townships_that_lack_land():
    rows = [
        town(f"{name}河镇", pig_slaughter=heads)
        for name, heads in zip("甲乙丙丁戊", (5.2, 5e4, 48e3, 61e3, 55e3), strict=True)
    ]
    rows[-1]["arable_ha"] = np.nan
    assert by_name(towns(*rows)).loc["甲河镇", ["status", "unit_slip"]].tolist() == ["unknown", True]


def test_a_factor_leaves_the_plans_own_figures_as_they_are():
    own = {"name": "凤城镇", "year": 2030, "pig_slaughter": 8000}
    plan = by_name(towns(town(), town("北留镇"), own, target=2030, scale={"pig": 0.5}), year=2030)
    assert (plan["n_t"] - BASE_N_T).tolist() == pytest.approx([7000 * PIG_N_T, -500 * PIG_N_T])


def test_what_a_register_has_beyond_the_statistics_grows_with_its_species():
    farms = pd.DataFrame([{"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "出栏": 25_000}])
    plan = by_name(towns(town(), farms=farms, target=2030, scale={"pig": 2}), year=2030).loc["凤城镇"]
    assert plan["n_high_t"] - plan["n_t"] == pytest.approx(2 * 24_000 * PIG_N_T)


@pytest.mark.parametrize(
    ("scale", "broilers", "ducks"), [("broiler=0.1", 0.1, 1), ("duck=0", 1, 0), ("broiler=0", 0, 1)]
)
def test_ducks_that_are_counted_as_broilers_take_their_own_factor(scale, broilers, ducks):
    result = towns(town(duck_slaughter=500_000), scale=scale)
    birds = 10_000 * (broilers - 1) + 500_000 * ducks
    assert result.loads["n_t"].item() == pytest.approx(BASE_N_T + birds * N_KG["broiler_slaughter"] / 1000)
    assert "scenario_unused" not in [one.code for one in result.findings]


def test_a_plan_of_one_crop_keeps_the_rest_of_its_total():
    base = town(grain_output_t=20_000, maize_output_t=8000)
    planned = towns(base, {"name": "凤城镇", "year": 2030, "maize_output_t": 9000}, target=2030, limit="crops")
    expected = towns(base | {"grain_output_t": 21_000, "maize_output_t": 9000}, limit="crops")
    assert by_name(planned, year=2030)["n_allowed_t"].item() == pytest.approx(expected.loads["n_allowed_t"].item())


def test_a_total_row_of_the_plans_pigs_leaves_the_county_its_verdict():
    pigs = [
        {"name": name, "year": 2030, "pig_slaughter": n}
        for name, n in (("凤城镇", 900), ("北留镇", 800), ("合计", 1700))
    ]
    result = towns(town(), town("北留镇"), *pigs, target=2030)
    assert result.query(level="county", year=2030)["status"].item() == "within"


def test_a_plans_cattle_do_not_go_by_the_base_years_beef():
    base = row(beef_slaughter=2000, beef_output_t=250)
    result = assess(base, {"name": "太原", "year": 2030, "beef_slaughter": 4000}, method="xie2018", target=2030)
    alone = assess(row(beef_slaughter=4000, without=["cattle_stock"]), method="xie2018")
    assert result.query(year=2030)["n_t"].sum() == pytest.approx(alone.loads["n_t"].sum())


def test_a_township_has_the_zone_of_its_province():
    assert towns(town(), method="wang2018").loads["zone"].item() == "North"


def test_a_plan_needs_herds_by_region():
    farms = pd.DataFrame([{"养殖场名称": "甲场", "乡镇": "凤城镇", "年份": 2023, "畜种": "生猪", "出栏": 100}])
    with stops_with("target_needs_herds"):
        gm.assess([], farms=farms, target=2030, **IN_COUNTY)


def test_a_countys_report_names_the_township_that_the_plan_takes_over_a_limit(tmp_path):
    result = towns(town(arable_ha=200), town("北留镇", arable_ha=5000), target=2030, scale={"凤城镇/pig": 9})
    assert result.query(level="county", year=2030)["status"].item() == "within"
    assert "凤城镇" in export(result, tmp_path, level="county").findings


def test_a_plan_that_leaves_an_excess_in_doubt_says_so(tmp_path):
    rows = town(pig_slaughter=50_000, cattle_stock=np.nan), town("北留镇")
    assert "may still be: 凤城镇" in export(towns(*rows, target=2030, scale={"pig": 0.01}), tmp_path).findings


def test_a_report_says_where_there_may_be_more_room_and_that_its_remedy_is_the_least(tmp_path):
    rows = (
        town(name, pig_slaughter=heads, agricultural_ha=1000)
        for name, heads in (("凤城镇", 52_000), ("北留镇", 12_000))
    )
    report = export(towns(*rows), tmp_path)
    assert ("For 凤城镇 these are the least" in report.findings, "more room: 北留镇" in report.findings) == (True, True)
    assert "What is allowed has a high bound too" in report.prose


def test_two_plans_are_told_apart_by_their_factors(tmp_path):
    a, b = (
        towns(*rows, target=2030, scale={"pig": factor})
        for rows, factor in (([town()], 1.2), ([town(), town("北留镇")], 2))
    )
    change = gm.compare(a, b, year_a=2030, year_b=2030)
    assert "1.2" in change.summary()
    assert "北留镇" in change.export(tmp_path / "change.html").read_text("utf-8")
    assert holds(gm.compare(a, b).findings, "compare_not_the_plan", 2030)


def test_a_factor_for_ducks_leaves_the_hens_that_eggs_bear_out():
    birds = {"layer_stock": np.nan, "poultry_stock": 50_000, "duck_stock": 45_000, "egg_output_t": 400}
    n_t = [towns(town(**birds), scale={"duck": factor}).loads["n_t"].item() for factor in (0.5, 1, 3)]
    assert n_t == sorted(n_t)
    assert n_t[1] == pytest.approx(towns(town(**birds)).loads["n_t"].item())


@pytest.mark.parametrize("planned", [{"maize_sown_ha": 100}, {"maize_yield_kg_ha": 800}])
def test_a_plan_of_a_crops_area_or_yield_keeps_the_other_from_the_base_year(planned):
    base = town(grain_output_t=20_000, maize_output_t=8000, maize_sown_ha=1000, wheat_output_t=5000)
    plan = {"name": "凤城镇", "year": 2030, "wheat_output_t": 5000} | planned
    found = by_name(towns(base, plan, target=2030, limit="crops"), year=2030)
    expected = towns(town(grain_output_t=12_800, maize_output_t=800, wheat_output_t=5000), limit="crops")
    assert found["n_allowed_t"].item() == pytest.approx(expected.loads["n_allowed_t"].item())


def test_a_factor_is_told_only_as_far_as_it_holds():
    own = {"name": "凤城镇", "year": 2030, "pig_slaughter": 8000}
    result = towns(town(), town("北留镇"), own, target=2030, scale={"pig": 2, "凤城镇/pig": 5, "layer": 3})
    told = {one.params["factor"]: one.code for one in result.findings if "factor" in one.params}
    assert told == {2: "plan_factor_else", 5: "plan_factor_idle", 3: "plan_factor"}


def test_a_plans_total_row_is_not_scaled_where_its_townships_are_not():
    planned = [{"name": name, "year": 2030, "pig_slaughter": 900} for name in ("凤城镇", "北留镇")]
    total = {item: 2 * figure for item, figure in town().items()} | {"name": "合计", "year": 2023}
    rows = town(), town("北留镇"), total, *planned, {"name": "合计", "year": 2030, "cattle_stock": 160}
    county = towns(*rows, target=2030, scale={"pig": 50}).query(level="county", year=2030)
    assert (county["status"].item(), county["n_high_t"].item()) == ("within", pytest.approx(county["n_t"].item()))


def test_a_farm_that_hands_manure_over_is_not_said_to_have_crops_uncounted():
    farm = {"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "出栏": 1000, "配套土地（公顷）": 1}
    result = towns(town(maize_output_t=3000), farms=pd.DataFrame([farm | {"利用方式": "外售"}]), limit="crops")
    assert {"handed_over", "more_room"} & {*result.farms["reasons"].item().split(",")} == {"handed_over"}


def test_a_farm_surely_lacks_only_the_land_that_uncounted_crops_leave_it_short_of():
    farm = {"养殖场名称": "甲场", "乡镇": "凤城镇", "畜种": "生猪", "出栏": 1000, "配套土地（公顷）": 1}
    result = towns(town(maize_output_t=3000, other_crop_output_t=500), farms=pd.DataFrame([farm]), limit="crops")
    township, found = result.loads.iloc[0], result.farms.iloc[0]
    needed_ha = max(found[f"{n}_t"] / (township[f"{n}_allowed_high_t"] / 500) for n in "np")
    assert found["land_needed_ha"] > needed_ha == pytest.approx(found["land_short_ha"] + 1)


@pytest.mark.parametrize(
    ("head", "base", "plan", "as_if"),
    [
        ("粮食产量|稻谷产量|薯类产量|粮食播种面积", "600|400|200|120", "|||120", "600|400|200|"),
        ("粮食产量|稻谷产量|薯类产量", "600|400|200", "300||", "300|200|100"),
        ("粮食产量|稻谷产量|薯类产量", "600|400|100", "900|500|", "900|500|200"),
        ("小麦产量|谷子产量|谷子播种面积", "100|600|150", "||30", "100|120|"),
        ("小麦产量|谷子产量|高粱产量", "100|600|50", "|200|", "100|200|50"),
        ("小麦产量|谷子产量", "100|", "|200", "100|200"),
        ("谷物产量|小麦产量|谷子产量", "1000|100|600", "||200", "600|100|200"),
    ],
)
def test_a_plans_crops_keep_the_rest_of_the_base_years_mix(tmp_path, head, base, plan, as_if):
    head = "乡镇|年份|生猪出栏（头）|" + head.replace("产量", "产量（吨）").replace("面积", "面积（公顷）")
    planned = typed(tmp_path, "a.csv", f"{head}\n凤城镇|2023|900|{base}\n凤城镇|2030||{plan}\n")
    found = gm.assess(planned, target=2030, limit="crops", **IN_COUNTY).query(year=2030)
    expected = gm.assess(typed(tmp_path, "b.csv", f"{head}\n凤城镇|2023|900|{as_if}\n"), limit="crops", **IN_COUNTY)
    assert found["n_allowed_t"].item() == pytest.approx(expected.loads["n_allowed_t"].item())
