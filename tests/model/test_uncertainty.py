from statistics import NormalDist

import pandas as pd
import pytest

from tests.findings import tells
from tests.herds import HERD, HERD_N_T, N_KG, assess, found, region, row, shanxi

DRAWN = ["n_exceed_prob", "p_exceed_prob", "n_kg_ha_p05", "n_kg_ha_p95", "p_kg_ha_p05", "p_kg_ha_p95"]


def test_at_the_limit_the_odds_are_even_and_far_below_they_are_nil():
    result = assess(row(arable_ha=HERD_N_T * 1000 / 170), row("大同"), draws=4000)
    assert region(result)["n_exceed_prob"] == pytest.approx(0.5, abs=0.03)
    assert region(result, "大同")["n_exceed_prob"] == 0


def test_one_species_gives_the_normal_distributions_figures():
    result = assess(row(**dict.fromkeys(HERD, 0) | {"cattle_stock": 120_000}), draws=20_000, seed=3)
    load = 120_000 * N_KG["cattle_stock"] / 50_000
    normal = NormalDist(load, 0.25 * load)
    assert region(result)["n_exceed_prob"] == pytest.approx(1 - normal.cdf(170), abs=0.01)
    expected = [normal.inv_cdf(0.05), normal.inv_cdf(0.95)]
    assert region(result)[["n_kg_ha_p05", "n_kg_ha_p95"]].tolist() == pytest.approx(expected, rel=0.02)


def test_a_seed_repeats_its_result():
    first, again, other = (assess(row(), draws=200, seed=seed).loads[DRAWN] for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_one_draw_serves_all_regions_so_a_parent_is_no_surer():
    result = assess(*shanxi(), draws=500)
    assert region(result, "山西", "province")[DRAWN].tolist() == pytest.approx(region(result)[DRAWN].tolist())


def test_incomplete_regions_and_bare_totals_get_no_probability():
    direct = {"name": "长治", "year": 2016, "n_t": 900, "p_t": 100, "arable_ha": 10_000}
    result = assess(row(cattle_stock=None, layer_stock=7e7), row("大同"), direct, draws=100)
    assert result.loads.dropna(subset=DRAWN, how="all")["name"].tolist() == ["大同市"]


def test_spreads_with_no_source_are_called_assumptions():
    result = assess(row(), draws=10)
    assert found(result, "spreads_assumed")[0].params["species"] == ["pig", "cattle", "sheep_goat", "poultry"]
    assert tells(result.summary(), "spreads_assumed")


def test_totals_get_the_interval_of_their_sum_and_need_no_land():
    cattle = dict.fromkeys(HERD, 0) | {"cattle_stock": 120_000}
    totals = assess(row(**cattle), row("大同", **cattle, arable_ha=None), draws=20_000, seed=3).totals
    normal = NormalDist(240 * N_KG["cattle_stock"], 60 * N_KG["cattle_stock"])
    expected = [normal.inv_cdf(0.05), normal.inv_cdf(0.95)]
    assert totals[["n_t_p05", "n_t_p95"]].iloc[0].tolist() == pytest.approx(expected, rel=0.02)
    assert "n_exceed_prob" not in totals


def test_a_total_over_a_region_with_a_gap_has_no_interval():
    assert assess(row(cattle_stock=None), row("大同"), draws=100).totals["n_t_p95"].isna().all()
