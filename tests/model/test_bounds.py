"""Low, best, high and allowed tonnes: they decide every verdict, and add, split and move like any amount."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geomanure as gm
from tests.herds import (
    CASES,
    HERD,
    HERD_N_T,
    N_KG,
    UNKNOWN,
    WITHIN,
    assess,
    found,
    region,
    row,
    shanxi,
    statuses,
    verdicts,
    verdicts_from_bounds,
)
from tests.spatial.grids import on, squares
from tests.spatial.strips import strips

BOUNDS = [f"{nutrient}_{kind}_t" for nutrient in "np" for kind in ("low", "high", "allowed", "allowed_high")]
COUNTIES = gm.china("county", within="山西")[["code", "parent_code"]]
seeds = st.integers(0, 10**6)


def synthetic(random, size, gaps):
    """Herds about the limits, with horses, and a share ``gaps`` of blanks, of slips and of regions with no land."""
    land_ha = random.uniform(200, 600, size).round()
    table = pd.DataFrame(
        {item: (heads * land_ha / 20_000 * random.lognormal(0, 0.6, size)).round() for item, heads in HERD.items()}
    )
    table = table.assign(horse_stock=(land_ha * random.choice([0, 0.3], size)).round())
    table = table.mask(random.random(table.shape) < gaps)
    return table.assign(arable_ha=land_ha * random.choice([1, 1e4, 0], size, p=[1 - 2 * gaps, gaps, gaps]))


def counties(seed, *, gaps=0.01, own_rows=(1, 1.05, 1.5, 0.7)):
    """Shanxi's counties, under rows for some prefectures that are their sums times one of ``own_rows``."""
    random = np.random.default_rng(seed)
    table = synthetic(random, len(COUNTIES), gaps).assign(code=COUNTIES["code"])
    parents = (
        table.drop(columns="code").groupby(COUNTIES["parent_code"].rename("code")).sum().sample(5, random_state=seed)
    )
    parents[list(HERD)] = parents[list(HERD)].mul(random.choice(own_rows, 5), axis=0).round()
    return pd.concat([table, parents.reset_index()], ignore_index=True)


def assert_sound(table):
    assert verdicts(table) == verdicts_from_bounds(table)
    for n in "np":
        assert not (table[f"{n}_low_t"] > table[f"{n}_t"]).any()
        assert not (table[f"{n}_t"] > table[f"{n}_high_t"] * (1 + 1e-12)).any()
        assert table[f"{n}_low_t"].isna().tolist() == table[f"{n}_t"].isna().tolist()


def test_a_whole_herd_has_one_figure_and_a_gap_has_no_high_bound():
    result = assess(row(), row("大同", cattle_stock=None), row("阳泉", horse_stock=1000), row("长治", arable_ha=None))
    figures = ["n_low_t", "n_high_t", "n_allowed_t", "n_index"]
    less_cattle, horses = HERD_N_T - 8 * N_KG["cattle_stock"], HERD_N_T + N_KG["cattle_stock"]
    assert [region(result, name)[figures].tolist() for name in ("太原", "大同", "阳泉", "长治")] == [
        pytest.approx(expected, nan_ok=True)
        for expected in (
            [HERD_N_T, HERD_N_T, 8500, HERD_N_T / 8500],
            [less_cattle, np.nan, 8500, less_cattle / 8500],
            [HERD_N_T, horses, 8500, HERD_N_T / 8500],
            [HERD_N_T, HERD_N_T, np.nan, np.nan],
        )
    ]


@given(seeds)
def test_bounds_are_in_order_and_alone_give_every_status(seed):
    assert_sound(gm.assess(counties(seed)).loads_by_year)


@given(seeds, st.integers(0, len(COUNTIES) + 4), st.sampled_from(list(HERD)))
def test_blanking_a_counted_species_makes_no_region_within(seed, at, item):
    table = counties(seed, own_rows=(1, 0.7))
    before = gm.assess(table).loads_by_year
    table.loc[at, item] = np.nan
    after = gm.assess(table).loads_by_year
    blanked = after["code"] == table.loc[at, "code"]
    for status in ("n_status", "p_status"):
        assert not ((after[status] == "within") & (blanked | (before[status] != "within"))).any()


@settings(max_examples=15)
@given(seeds, st.sampled_from(BOUNDS))
def test_nulling_a_bound_makes_no_region_within(seed, bound):
    random = np.random.default_rng(seed)
    result = on(squares(4, 3), **synthetic(random, 12, 0.02))
    nulled = {
        name: table.assign(**{bound: table[bound].mask(table.index % 3 == seed % 3)})
        for name, table in (("loads", result.loads), ("by_year", result.loads_by_year))
    }
    targets = result.loads[["code", "geometry"]]
    after = gm.rezone(gm.Result(replace(result.layers, **nulled)), targets).loads
    status = f"{bound[0]}_status"
    assert not ((after[status] == "within") & (result.loads[status] != "within")).any()
    if "allowed_high" in bound:
        assert "exceeds" not in after[status][seed % 3 :: 3].tolist()
    elif "low" not in bound:
        assert "within" not in after[status][seed % 3 :: 3].tolist()


@given(seeds)
def test_roll_up_conserves_the_bounds(seed):
    rows = gm.assess(counties(seed, gaps=0, own_rows=(1, 1.5))).loads_by_year
    sums = rows.groupby("level")[BOUNDS].sum()
    assert rows[BOUNDS].notna().all(axis=None)
    assert sums.loc["prefecture"].tolist() == pytest.approx(sums.loc["county"].tolist(), rel=1e-12)
    assert sums.loc["province"].tolist() == pytest.approx(sums.loc["county"].tolist(), rel=1e-12)


@settings(max_examples=12)
@given(seeds, st.lists(st.floats(110.01, 113.99), min_size=1, max_size=4, unique_by=lambda edge: round(edge, 1)))
def test_rezone_conserves_the_bounds(seed, edges):
    sources = strips(110, 111, 112, 113, 114, prefix="s")
    result = gm.assess(synthetic(np.random.default_rng(seed), 4, 0).assign(code=sources["code"]), sources)
    moved = gm.rezone(result, strips(110, *sorted(edges), 114)).loads
    assert moved[BOUNDS].sum(skipna=False).tolist() == pytest.approx(result.loads[BOUNDS].sum().tolist())
    assert_sound(moved)


@given(seeds, st.sampled_from("np"), st.sampled_from([0, 0.03]))
def test_transport_conserves_the_bounds(seed, nutrient, gaps):
    result = on(squares(5, 4), **synthetic(np.random.default_rng(seed), 20, gaps))
    after = gm.transport(result, nutrient=nutrient, max_km=40).layer("loads_after")
    conserved = [name for name in BOUNDS if not (gaps and "high" in name and "allowed" not in name)]
    assert after[conserved].sum().tolist() == pytest.approx(result.loads[conserved].sum().tolist())
    assert after[BOUNDS].isna().equals(result.loads[BOUNDS].isna())
    assert_sound(after)


def total(name, times, **figures):
    return row(name, **({item: heads * 11 * times for item, heads in HERD.items()} | {"arable_ha": 550_000} | figures))


@pytest.mark.parametrize("name", ["山西省", "合计"])
@pytest.mark.parametrize(("times", "factor", "expected"), [(1.11, 1, WITHIN), (1.12, 1.12, WITHIN), (6, 6, UNKNOWN)])
def test_children_over_a_tenth_short_of_their_total_are_scaled_up_to_it(name, times, factor, expected):
    result = assess(total(name, times), *shanxi())
    assert region(result)[["n_t", "n_high_t"]].tolist() == pytest.approx([HERD_N_T, HERD_N_T * factor])
    assert statuses(result) == expected
    assert len(found(result, "children_short")) == (factor > 1)


def test_a_shortfall_at_two_levels_is_made_up_once_at_each():
    small = {item: heads / 100 for item, heads in HERD.items()}
    rows = [row(without=["name"], code=code, **small, arable_ha=500) for code in COUNTIES["code"]]
    # 太原's 10 counties hold half of its row. With that, the province's 117 hold 1.27 of its 2.54 herds.
    rows += [
        row(without=["name", "arable_ha"], code=code, **{item: heads * times for item, heads in HERD.items()})
        for code, times in (("140100", 0.2), ("140000", 2.54))
    ]
    result = assess(*rows)
    assert region(result, "小店")["n_high_t"] == pytest.approx(HERD_N_T / 100 * 4)
    assert region(result, "泽州")["n_high_t"] == pytest.approx(HERD_N_T / 100 * 2)
    assert region(result, "山西", "province")["n_high_t"] == pytest.approx(HERD_N_T * 2.54)


@pytest.mark.parametrize("change", [None, {"pig_slaughter": None}])
def test_a_shortfall_that_one_child_explains_is_not_laid_on_the_others(change):
    result = assess(total("山西省", 1, pig_slaughter=2e7), *shanxi(大同=change))
    assert region(result)["n_high_t"] == pytest.approx(HERD_N_T)


def test_a_total_row_that_lacks_a_species_still_shows_a_shortfall_in_another():
    result = assess(total("山西省", 1, pig_slaughter=2.2e6, layer_stock=None), *shanxi())
    assert region(result)["n_high_t"] == pytest.approx(HERD_N_T + 100 * N_KG["pig_slaughter"])


def test_counties_that_hold_a_twentieth_of_their_prefectures_pigs_are_unknown():
    loads = gm.assess(CASES / "counties_short_of_total.csv").loads
    assert loads[["status", "reasons"]].to_numpy().tolist() == [["unknown", "short_of_total"]] * 5


def test_a_province_inherits_the_doubt_about_a_prefectures_sum():
    small = {item: heads / 100 for item, heads in HERD.items()}
    rows = [row(without=["name"], code=code, **small, arable_ha=500) for code in COUNTIES["code"]]
    result = assess(*rows, row(without=["name"], code="140100", **{k: 10 * v for k, v in small.items()}, arable_ha=500))
    assert statuses(result, "太原", "prefecture") == statuses(result, "山西", "province") == UNKNOWN


def test_a_slip_goes_with_a_split_herd(tmp_path):
    herd, land = (CASES / "split_slip" / name for name in ("herd.csv", "land.csv"))
    gm.split(herd, to="county", by=land, spread=1, output=tmp_path / "split.csv")
    loads = gm.assess([tmp_path / "split.csv", land]).loads.groupby("parent_code")["status"].agg(set)
    assert (loads["140100"], "unknown" in loads["140200"]) == ({"unknown"}, False)


def test_a_shortfall_goes_with_a_split_herd():
    land = COUNTIES[["code"]].assign(arable_ha=5000)
    herds = gm.split(pd.DataFrame([total("山西省", 6), *shanxi()]), to="county", by=land, spread=1)
    assert set(herds["doubt"]) == {"short_of_total,split_from_prefecture"}
    assert "within" not in gm.assess([herds, land]).loads["status"].tolist()


@pytest.mark.parametrize(
    ("doubt", "reasons", "expected"),
    [
        ("unit_slip", "unit_slip", UNKNOWN),
        ("blank:pig", "blank:pig", UNKNOWN),
        ("待核实", "doubted", UNKNOWN),
        ("left_out:unicorn", "doubted", UNKNOWN),
        (1, "doubted", UNKNOWN),
        ("raster_partial", "raster_partial", WITHIN),
        ("无", "", WITHIN),
        (None, "", WITHIN),
    ],
)
def test_a_stated_doubt_withholds_within_from_its_own_row_only(doubt, reasons, expected):
    result = assess(row(doubt=doubt), row("大同"))
    assert (region(result)["reasons"], statuses(result), statuses(result, "大同")) == (reasons, expected, WITHIN)


def test_a_doubt_does_not_hide_an_excess():
    assert statuses(assess(row(doubt="unit_slip", layer_stock=7e6))) == ("unknown", "exceeds")
