"""Stock against slaughter, a flock against its kinds, and eggs against hens: each widens the bounds."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomanure as gm
from tests.farms.registers import farm, run
from tests.herds import CASES, HERD, HERD_N_T, N_KG, WITHIN, assess, found, region, row, statuses

# Li et al. (2019), Tables 1 and 2: kg of N in a day, and the days that a slaughtered animal has lived.
N_KG_DAY = {
    "pig": N_KG["pig_slaughter"] / 199,
    "cattle": N_KG["cattle_stock"] / 365,
    "sheep_goat": N_KG["sheep_goat_stock"] / 365,
    "layer": N_KG["layer_stock"] / 365,
    "broiler": N_KG["broiler_slaughter"] / 55,
}
DAYS = {"pig": 199, "cattle": 365, "sheep_goat": 365, "layer": 365, "broiler": 55}
heads = st.integers(100, 50_000)


def p_loads(one):
    return (one[["p_low_t", "p_t", "p_high_t"]] * 1000 / one["land_ha"]).tolist()


def test_a_farm_that_is_not_yet_selling_is_not_within():
    one = gm.assess([], farms=CASES / "farm_not_yet_selling/farms.csv").farms.loc[0]
    assert one["n_high_t"] == pytest.approx(5000 * 365 * N_KG_DAY["pig"] / 1000)
    assert (one["status"], "other_measure:pig" in one["reasons"]) == ("unknown", True)


@pytest.mark.parametrize(("method", "limit"), [("li2019", None), ("capacity", "fixed")])
def test_an_ordinary_farms_bounds_stay_close_and_need_no_word(method, limit):
    one = run(farm(pig_stock=1000, pig_slaughter=1900, land_ha=400), method=method, limit=limit).farms.loc[0]
    assert (one["status"], one["reasons"]) == ("within", "")
    assert one["n_high_t"] / one["n_t"] == pytest.approx(1 if method == "li2019" else 1900 * 199 / 365_000)


@given(st.dictionaries(st.sampled_from(list(DAYS)), st.tuples(heads, heads), min_size=1))
def test_a_farms_high_bound_covers_the_animal_days_of_each_measure(kept):
    figures = {
        f"{name}_{m}": count for name in kept for m, count in zip(("stock", "slaughter"), kept[name], strict=True)
    }
    most_kg = sum(max(stock * 365, sold * DAYS[name]) * N_KG_DAY[name] for name, (stock, sold) in kept.items())
    assert run(farm(**figures)).farms.loc[0, "n_high_t"] == pytest.approx(most_kg / 1000)


@given(heads, heads, st.floats(0, 1), st.sampled_from(["li2019", "xie2018", "wang2018", "ipcc2019", "capacity"]))
def test_in_every_method_a_farm_with_a_part_of_its_cattle_is_bounded_by_their_slaughter(stock, sold, share, method):
    options = {"method": method, "limit": "fixed", "zone": "Asia" if method == "ipcc2019" else None}
    stated = farm(cattle_stock=stock, dairy_stock=int(stock * share), cattle_slaughter=sold)
    standing = farm("乙场", cattle_stock=sold, dairy_stock=0, cattle_slaughter=0)
    farms = run(stated, standing, **options).farms
    # wang2018 has a slaughtered animal live 0.542 of a year.
    assert not farms.loc[0, "n_high_t"] < farms.loc[1, "n_t"] * (0.542 if method == "wang2018" else 1) * (1 - 1e-9)


@pytest.mark.parametrize(("pig_stock", "widened"), [(109_000, False), (110_000, True)])
def test_a_regions_other_measure_counts_beyond_twice(pig_stock, widened):
    # 100,000 pigs slaughtered are 54,521 in stock.
    more_t = (pig_stock * 365 - 100_000 * 199) * N_KG_DAY["pig"] / 1000
    assert region(assess(row(pig_stock=pig_stock)))["n_high_t"] == pytest.approx(HERD_N_T + more_t * widened)


def test_sheep_and_goats_are_held_against_their_slaughter_together():
    flock = {"sheep_stock": 20_000, "goat_stock": 10_000}
    ordinary, sold_on = (region(assess(row(**flock, sheep_goat_slaughter=sold))) for sold in (45_000, 90_000))
    assert ordinary["n_high_t"] == pytest.approx(HERD_N_T)
    assert sold_on["n_high_t"] == pytest.approx(HERD_N_T + 60 * N_KG["sheep_goat_stock"])


def test_ducks_do_not_vanish_from_a_flock():
    table = pd.read_csv(CASES / "poultry/ducks_vanish.csv", encoding="utf-8")
    whole, with_kinds = (region(gm.assess(columns)) for columns in (table.iloc[:, :-2], table))
    assert (whole["status"], round(whole["p_kg_ha"], 1)) == ("exceeds", 50.7)
    assert (with_kinds["status"], with_kinds["p_high_t"] >= whole["p_t"]) == ("unknown", True)


def test_kinds_of_zero_leave_the_flock_in_the_high_bound():
    one = region(gm.assess(CASES / "poultry/zero_parts.csv"), "清徐")
    assert (one["status"], p_loads(one)) == ("unknown", pytest.approx([18.46, 18.46, 47.86], abs=0.005))


def test_hens_that_cannot_have_laid_the_eggs_give_way_to_them():
    table = pd.read_csv(CASES / "poultry/too_few_hens.csv", encoding="utf-8")
    result, by_eggs = gm.assess(table), gm.assess(table.drop(columns="蛋鸡存栏（万只）"))
    assert p_loads(region(result)) == pytest.approx(p_loads(region(by_eggs)))
    assert (region(result)["status"], len(found(result, "herd_too_few_hens"))) == ("unknown", 1)


@pytest.mark.parametrize("method", ["li2019", "capacity"])
def test_a_whole_flock_that_cannot_have_laid_the_eggs_gives_way_too(method):
    few, none = (
        region(
            assess(row(without=["layer_stock"], pig_stock=5e4, egg_output_t=1e5, **flock), method=method, limit="fixed")
        )
        for flock in ({"poultry_stock": 1000}, {})
    )
    assert few["n_high_t"] >= none["n_high_t"] * (1 - 1e-9)


def test_unsplit_birds_that_the_eggs_do_not_bear_out_prove_no_excess():
    one = region(gm.assess(CASES / "poultry/broilers_twice.csv"), "光泽")
    assert one["status"] == "unknown"
    assert one["n_t"] - one["n_low_t"] == pytest.approx((5e6 - 500_000 / 32) * N_KG["layer_stock"] / 1000)


@pytest.mark.parametrize(
    "figures",
    [
        {"egg_output_t": 9000},
        {"egg_output_t": 0},
        {"poultry_stock": 650_000},
        {"poultry_stock": 650_000, "broiler_stock": 150_000, "egg_output_t": 7000},
    ],
)
def test_an_ordinary_flock_has_no_range(figures):
    # A million broilers at 55 days are 150,685 in stock.
    result = assess(row(**figures))
    assert region(result)[["n_low_t", "n_high_t"]].tolist() == pytest.approx([HERD_N_T] * 2)
    assert (statuses(result), region(result)["reasons"]) == (WITHIN, "")


KINDS = st.dictionaries(st.sampled_from(["layer", "broiler", "duck", "goose"]), st.sampled_from([0, 0.05, 0.25]))


@given(KINDS, st.sampled_from([0, 1e5, 5e6]), st.sampled_from(["li2019", "xie2018", "wang2018", "capacity"]))
def test_kinds_never_put_fewer_birds_in_the_high_bound_than_the_total_states(shares, sold, method):
    """With every bird as light as the lightest, the high bound counts birds."""
    loaded = gm.load_method(method)
    rates = {name: {"n_t": 0.0 if name in ("pig", "cattle", "sheep_goat") else 1.0} for name in loaded.rates[""]}
    counting = type(loaded)(loaded.settings, loaded.tables, loaded.rules, {"": rates})
    others = {f"{name}_{m}": 0 for name in ("pig", "cattle", "sheep_goat") for m in ("stock", "slaughter")}
    kinds = {f"{name}_stock": 1e6 * share for name, share in shares.items()}
    kinds |= {f"{name}_slaughter": 0 for name in shares if name != "broiler"}
    figures = row(without=HERD, **others, **kinds, poultry_stock=1e6, poultry_slaughter=sold, doubt="checked")
    one = region(assess(figures, method=counting, limit="fixed"))
    assert one["complete"]
    assert one["n_high_t"] >= 1e6 * 365 * (1 - 1e-9)


def test_ducks_and_geese_on_a_farm_count_as_in_a_region():
    farms = gm.assess([], farms=CASES / "poultry/duck_farms.csv").farms
    in_region = region(assess(row(without=HERD, duck_stock=3000, duck_slaughter=5000, arable_ha=200)))
    assert farms["status"].tolist() == ["within"] * 3
    assert np.allclose(farms["n_t"], 3 * N_KG["layer_stock"] + 5 * N_KG["broiler_slaughter"])
    assert farms.loc[0, "n_t"] == pytest.approx(in_region["n_t"])
