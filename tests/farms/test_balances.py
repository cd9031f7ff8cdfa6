"""Each farm's balance, and farms in their regions, against figures worked by hand."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomanure as gm
from tests.farms.registers import HUNYUAN, LOUFAN, QINGXU, YANGQU, errors, farm, run
from tests.herds import (
    HERD_N_T,
    N_KG,
    WITHIN,
    found,
    region,
    row,
    shanxi,
    statuses,
    verdicts,
    verdicts_from_bounds,
)

PIG_N_T, PIG_P_T = N_KG["pig_slaughter"] / 1000, 199 * (2 * 3.41 + 3.3 * 0.52) / 1e6
TAIYUAN = gm.china("county", within="太原")
LAND = TAIYUAN[["code"]].assign(arable_ha=1000)


def test_a_farm_needs_land_for_the_stricter_nutrient():
    pigs = {"pig_slaughter": 10_000}
    farms = run(*(farm(f"场{land}", **pigs, land_ha=land) for land in (100, 300, 500, 0, None))).farms
    # 10,000 pigs make 45.07 t of N and 16.99 t of P, which take 265 ha and 485 ha.
    needed_ha = 10_000 * PIG_P_T * 1000 / 35
    assert farms["land_needed_ha"].tolist() == pytest.approx([needed_ha] * 5)
    assert farms["land_short_ha"].tolist() == pytest.approx(
        [needed_ha - 100, needed_ha - 300, 0, needed_ha, np.nan], nan_ok=True
    )
    assert farms["n_status"].tolist() == ["exceeds", "within", "within", "exceeds", "unknown"]
    assert farms["status"].tolist() == ["exceeds", "exceeds", "within", "exceeds", "unknown"]
    assert verdicts(farms) == verdicts_from_bounds(farms)


def test_horses_that_would_be_too_many_leave_a_farm_unknown():
    one = run(farm(pig_slaughter=1000, horse_stock=500, land_ha=60)).farms.iloc[0]
    assert (one["status"], "stand_in" in one["reasons"]) == ("unknown", True)


def test_under_crops_a_farm_is_held_to_its_regions_own_limit():
    regions = pd.DataFrame([row(wheat_output_t=250_000), row("大同", wheat_output_t=500_000)])
    farms = run(farm(), farm("乙场", HUNYUAN), tables=[regions], limit="crops").farms
    p_limits = np.array([250, 500]) * 3.84 / 50
    assert farms["land_needed_ha"].tolist() == pytest.approx(10_000 * PIG_P_T * 1000 / p_limits)


def test_beside_statistics_farms_are_a_share_and_are_not_counted_again():
    result = run(farm(), farm("乙场", YANGQU, pig_slaughter=20_000), tables=[pd.DataFrame(shanxi())])
    taiyuan, datong, province = region(result), region(result, "大同"), region(result, "山西", "province")
    assert taiyuan[["n_t", "n_high_t", "farms", "farm_share"]].tolist() == pytest.approx(
        [HERD_N_T, HERD_N_T, 2, 30_000 * PIG_N_T / HERD_N_T]
    )
    assert (datong[["farms", "farm_share"]].tolist(), statuses(result)) == ([0, 0], WITHIN)
    assert province["farm_share"] == pytest.approx(30_000 * PIG_N_T / HERD_N_T / 11)
    assert set(result.farms["code"]) == {"140100"}


@pytest.mark.parametrize(("pigs", "p_status"), [(150_000, "within"), (900_000, "unknown")])
def test_farms_with_more_than_the_statistics_raise_the_high_bound(pigs, p_status):
    result = run(farm(pig_slaughter=pigs), tables=[pd.DataFrame(shanxi())])
    beyond_t = (pigs - 100_000) * PIG_N_T
    assert region(result)[["n_t", "n_high_t"]].tolist() == pytest.approx([HERD_N_T, HERD_N_T + beyond_t])
    assert region(result, "山西", "province")["n_high_t"] == pytest.approx(11 * HERD_N_T + beyond_t)
    assert (region(result)["p_status"], found(result, "farms_over_statistics")[0].regions) == (p_status, ("140100",))


@pytest.mark.parametrize(
    ("kept", "statistics", "options", "beyond_kg"),
    [
        ({"layer_stock": 520_000}, {}, {}, 20_000 * N_KG["layer_stock"]),
        ({"broiler_slaughter": 1_500_000}, {}, {}, 500_000 * N_KG["broiler_slaughter"]),
        ({"layer_stock": 9000}, {"layer_stock": 0}, {}, 9000 * N_KG["layer_stock"]),
        ({"layer_stock": 9000}, {"without": ["layer_stock"]}, {"assume_none": "layer"}, 9000 * N_KG["layer_stock"]),
        ({"dairy_stock": 700}, {"dairy_stock": 200}, {}, 500 * N_KG["cattle_stock"]),
        ({"dairy_stock": 700, "goat_stock": 900, "layer_stock": 500_000}, {}, {}, 0),
        ({"cattle_stock": 7000}, {"dairy_stock": 6000}, {}, 0),
    ],
)
def test_farms_are_held_against_the_statistics_of_their_own_kind(kept, statistics, options, beyond_kg):
    result = run(farm(**kept), tables=[pd.DataFrame([row(**statistics)])], **options)
    taiyuan = region(result)
    assert taiyuan["n_high_t"] - taiyuan["n_t"] == pytest.approx(beyond_kg / 1000, abs=1e-9)
    assert len(found(result, "farms_over_statistics")) == (beyond_kg > 0)


def test_ducks_may_be_among_the_poultry_that_a_method_counts_as_broilers():
    birds = row(without=["broiler_slaughter"], poultry_slaughter=1_000_000)
    result = run(farm(duck_slaughter=50_000), tables=[pd.DataFrame([birds])], method="xie2018")
    assert (result.farms["n_t"][0] > 0, found(result, "farms_over_statistics")) == (True, [])


@pytest.mark.parametrize(("complete", "small"), [(False, "unknown"), (True, "within")])
def test_alone_farms_are_a_lower_bound_unless_said_to_be_all(complete, small):
    result = run(farm(), farm("乙场", YANGQU, pig_slaughter=90_000), tables=[LAND], farms_complete=complete)
    assert [region(result, name)["status"] for name in ("清徐", "阳曲", "娄烦")] == [small, "exceeds", "unknown"]
    assert region(result, "太原", "prefecture")[["n_t", "complete"]].tolist() == [
        pytest.approx(100_000 * PIG_N_T),
        False,
    ]


def test_a_farm_that_names_only_its_prefecture_counts_there_and_could_be_in_any_county():
    vague = {"farm": "乙场", "region": "太原市", "year": 2016, "pig_slaughter": 500}
    result = run(farm(), vague, tables=[LAND], farms_complete=True)
    assert region(result, "太原", "prefecture")["n_t"] == pytest.approx(10_500 * PIG_N_T)
    assert region(result, "清徐")[["n_t", "status"]].tolist() == [pytest.approx(10_000 * PIG_N_T), "unknown"]


@given(st.integers(0, 10**6), st.booleans())
def test_tonnes_are_conserved_and_only_a_complete_register_gives_a_within(seed, complete):
    random = np.random.default_rng(seed)
    spots = shapely.get_coordinates(TAIYUAN.sample_points(4, rng=random).to_numpy())
    table = pd.DataFrame({"farm": [f"场{at}" for at in range(len(spots))], "lon": spots[:, 0], "lat": spots[:, 1]})
    for item, most in (("pig_slaughter", 5000), ("dairy_stock", 200), ("layer_stock", 20_000)):
        table[item] = np.where(random.random(len(table)) < 0.7, random.integers(100, most, len(table)), np.nan)
    table["pig_slaughter"] = table["pig_slaughter"].fillna(100)
    result = gm.assess(LAND, farms=table, farms_complete=complete)
    expected_t = (
        table["pig_slaughter"].sum() * N_KG["pig_slaughter"]
        + table["dairy_stock"].sum() * N_KG["cattle_stock"]
        + table["layer_stock"].sum() * N_KG["layer_stock"]
    ) / 1000
    rows = result.loads_by_year
    assert rows.groupby("level")["n_t"].sum().tolist() == pytest.approx([expected_t] * 3)
    assert result.farms.groupby("code")["n_t"].sum().tolist() == pytest.approx(result.loads["n_t"].tolist())
    assert ("within" in {*rows["n_status"], *rows["p_status"]}) == complete
    assert verdicts(rows) == verdicts_from_bounds(rows)


def test_farms_beyond_the_map_or_its_years_are_kept_and_named():
    result = run(
        farm(), farm("乙场", (115.5, 38.9)), farm("丙场", LOUFAN) | {"year": 2020}, tables=[pd.DataFrame(shanxi())]
    )
    assert [found(result, code)[0].params["farms"] for code in ("farms_outside", "farms_other_year")] == [
        ["乙场 (A3)"],
        ["丙场 (A4)"],
    ]
    assert (len(result.farms), region(result)["farms"]) == (3, 1)


def test_farms_with_no_year_beside_several_need_one():
    undated, tables = (
        {"farm": "甲场", "lon": QINGXU[0], "lat": QINGXU[1], "pig_slaughter": 100},
        [pd.DataFrame([row(year=2015), row()])],
    )
    assert [error.code for error in errors(lambda: run(undated, tables=tables))] == ["farms_year_needed"]
    assert run(undated, tables=tables, year=2015).farms["year"].tolist() == [2015]


def test_farms_on_a_users_polygons():
    halves = gm.read_regions(TAIYUAN.iloc[[6, 7]].assign(code=["south", "north"]).drop(columns="level"))
    assert run(farm(), farm("乙场", YANGQU), boundaries=halves).farms["code"].tolist() == ["south", "north"]


def test_a_scenario_scales_the_farms_too():
    assert run(farm(), scale="pig=0.5").farms["n_t"][0] == pytest.approx(5000 * PIG_N_T)


def test_the_layer_is_saved_and_other_commands_say_what_becomes_of_it(tmp_path):
    nowhere = {"farm": "乙场", "region": "阳曲县", "year": 2016, "pig_slaughter": 5}
    result = run(farm(), nowhere, tables=[pd.DataFrame(shanxi(太原={"layer_stock": 7e6}))])
    pd.testing.assert_frame_equal(gm.open_result(result.save(tmp_path)).farms, result.farms)
    plan, moved = gm.transport(result, nutrient="p", max_km=200), gm.rezone(result, gm.china(within="山西"))
    assert (len(plan.farms), "farms are kept" in plan.summary()) == (2, True)
    assert (len(moved.farms), "are left out" in moved.summary(), "Of 2 farms" in moved.summary()) == (0, True, False)
    assert list(moved.farms) == list(result.farms)


@pytest.mark.parametrize("options", [{"farms_complete": True}, {"keep_out": "a.shp"}, {"farms_crs": "gcj02"}])
def test_the_options_of_a_register_need_one(options):
    assert [error.code for error in errors(lambda: gm.assess(pd.DataFrame([row()]), **options))] == ["needs_farms"]


@pytest.mark.parametrize(("grain_t", "status"), [(2e9, "unknown"), (2e5, "exceeds")])
def test_a_farm_takes_no_limit_from_crops_that_slipped(grain_t, status):
    county = pd.DataFrame([row("清徐县", arable_ha=25_000, grain_output_t=grain_t)])
    result = gm.assess(county, limit="crops", farms=pd.DataFrame([farm(pig_slaughter=90_000, land_ha=1)]))
    assert result.farms["status"].tolist() == [status]


@pytest.mark.parametrize(("stock", "status"), [(2_000_000, "unknown"), (2000, "within")])
def test_a_farm_in_a_measure_that_is_not_counted_can_still_contradict_the_statistics(stock, status):
    register = pd.DataFrame([{"farm": "甲场", "region": "清徐县", "year": 2016, "pig_stock": stock}])
    assert (
        region(gm.assess(pd.DataFrame([row("清徐县", arable_ha=25_000)]), farms=register), "清徐")["status"] == status
    )


def test_a_register_of_another_year_stays_with_a_plan_of_hauls():
    farms = pd.DataFrame(
        [{"养殖场名称": "甲场", "年份": 2020, "经度": 112.5, "纬度": 37.8, "畜种": "生猪", "出栏": 100}]
    )
    result = gm.assess(pd.DataFrame(shanxi(太原={"pig_slaughter": 3e6})), farms=farms)
    assert gm.transport(result, nutrient="p", max_km=300).farms["year"].tolist() == [2020]
