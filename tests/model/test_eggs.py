"""Hens from eggs, scenarios, and land from another year."""

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from tests.findings import tells
from tests.herds import HERD, HERD_N_T, N_KG, SHANXI, UNKNOWN, WITHIN, assess, found, region, row, shanxi, statuses

HEN_N_T = N_KG["layer_stock"] / 1000
WITHOUT_HENS_N_T = HERD_N_T - HERD["layer_stock"] * HEN_N_T


def with_eggs(name="太原", eggs_t=5350, **figures):
    """5,350 t of eggs are 500,000 hens at 10.7 kg."""
    return row(name, without=["layer_stock"], egg_output_t=eggs_t, **figures)


def refused(*rows, **options):
    with pytest.raises(gm.InputError) as caught:
        assess(*rows, **options)
    return [finding.code for finding in caught.value.findings if finding.severity == "error"]


def test_eggs_give_a_range_of_hens():
    result = assess(with_eggs())
    hens = np.array([5_350_000 / 32, 500_000, 5_350_000 / 9.5])
    assert region(result)[["n_low_t", "n_t", "n_high_t"]].tolist() == pytest.approx(WITHOUT_HENS_N_T + hens * HEN_N_T)
    assert (statuses(result), region(result)["herd_estimated"]) == (WITHIN, True)
    assert "hens estimated from eggs" in region(result)["note"]


@pytest.mark.parametrize(("eggs_t", "expected"), [(40_000, "within"), (70_000, "unknown"), (180_000, "exceeds")])
def test_only_a_limit_inside_the_range_is_unknown(eggs_t, expected):
    # The other animals make 306 t of the 1,750 t of P allowed, and a hen 0.294 kg: 4.9 million hens reach the limit.
    result = assess(with_eggs(eggs_t=eggs_t))
    assert region(result)["p_status"] == expected
    assert ("range" in region(result)["reasons"]) == ("unknown" in statuses(result))


def test_one_yield_leaves_no_range():
    figures = region(assess(with_eggs(), egg_yield=21.4))[["n_low_t", "n_t", "n_high_t"]].tolist()
    assert figures == pytest.approx([WITHOUT_HENS_N_T + 250_000 * HEN_N_T] * 3)


@pytest.mark.parametrize("flock", ["layer_stock", "poultry_stock"])
def test_a_counted_flock_goes_before_eggs_region_by_region(flock):
    result = assess(with_eggs(eggs_t=10_700) | {flock: 500_000}, with_eggs("大同", 10_700))
    assert region(result)[["n_low_t", "n_high_t", "herd_estimated"]].tolist() == pytest.approx([HERD_N_T, HERD_N_T, 0])
    assert region(result, "大同")["n_t"] == pytest.approx(WITHOUT_HENS_N_T + 1e6 * HEN_N_T)
    assert statuses(result, "大同") == WITHIN


@pytest.mark.parametrize("options", [{}, {"assume_none": "all"}])
def test_blank_eggs_are_a_gap(options):
    result = assess(with_eggs(eggs_t=None), with_eggs("大同"), **options)
    assert (statuses(result), region(result)["reasons"]) == (UNKNOWN, "blank:layer")


def test_assuming_no_layers_estimates_nothing_and_warns_of_the_eggs():
    result = assess(with_eggs(), assume_none="layer")
    assert region(result)["n_high_t"] == pytest.approx(WITHOUT_HENS_N_T)
    assert found(result, "eggs_without_hens")[0].params["names"] == ["太原市"]


@pytest.mark.parametrize("method", ["li2019", "xie2018", "wang2018", "ipcc2019", "capacity", "tests/format1/method"])
def test_every_method_counts_the_hens_of_eggs_as_it_counts_a_flock(method):
    options = {"method": method, "limit": "fixed", "zone": "Asia" if method == "ipcc2019" else None}
    by_eggs, by_flock = (region(assess(figures, **options)) for figures in (with_eggs(), row()))
    assert by_eggs["n_t"] == pytest.approx(by_flock["n_t"])
    assert by_eggs["n_low_t"] < by_eggs["n_t"]


def test_eggs_in_wan_read_as_tonnes_are_a_slip():
    assert statuses(assess(with_eggs(eggs_t=0.535))) == UNKNOWN
    result = assess(*(with_eggs(name, 0.535 if name == "太原" else 5350) for name in SHANXI))
    assert (statuses(result), statuses(result, "大同")) == (UNKNOWN, WITHIN)


def test_eggs_alone_make_no_year_and_no_herd():
    eggs = pd.DataFrame({"name": ["太原", "太原", "大同"], "year": [2016, 2020, 2016], "egg_output_t": 5350})
    result = gm.assess([pd.DataFrame([row(without=["layer_stock"])]), eggs])
    assert (result.layers.years, region(result, "大同")["reasons"]) == ([2016], "no_herd")


def test_a_parents_row_with_no_eggs_takes_its_childrens():
    herd = {item: 11 * heads for item, heads in HERD.items() if item != "layer_stock"}
    result = assess({"name": "山西", "year": 2016, **herd}, *map(with_eggs, SHANXI))
    assert (statuses(result, "山西", "province"), found(result, "herd_blank")) == (WITHIN, [])


def test_the_summary_names_the_figure_that_would_settle_the_most():
    rows = shanxi(太原={"arable_ha": None}, **{name: {"cattle_stock": None} for name in SHANXI[1:4]})
    assert "up to 3 regions: cattle (cattle_stock)" in assess(*rows).summary()
    assert "egg_output_t" in assess(row(without=["layer_stock"])).summary()
    assert "settle" not in assess(row()).summary()


def lacking_layers(**options):
    rows = [row(name, without=["layer_stock"], pig_slaughter=1e5 * (1 + at) ** 1.3) for at, name in enumerate(SHANXI)]
    return assess(*rows, **options)


def test_hotspots_compare_and_draws_work_on_what_is_counted_where_all_lack_a_species():
    result = lacking_layers(draws=400)
    assert gm.hotspots(result).loads["gi_z"].notna().all()
    assert found(gm.hotspots(result), "hotspots_on_counted")[0].params["species"] == ["layer"]
    assert found(gm.compare(result, lacking_layers(scale="pig=0.5")), "compare_on_counted")
    assert result.loads["p_exceed_prob"].between(0, 1).all()
    assert tells(result.summary(), "draws_on_counted")


def test_a_gap_of_its_own_still_leaves_a_region_out():
    rows = [
        row(name, without=["layer_stock"], cattle_stock=None if at == 0 else 900 * at) for at, name in enumerate(SHANXI)
    ]
    result = assess(*rows, draws=50)
    assert result.loads["n_exceed_prob"].isna().tolist() == [True] + [False] * 10
    assert gm.hotspots(result).loads["gi_z"].isna().tolist() == [True] + [False] * 10


def test_a_scenario_scales_species_and_their_ranges_and_says_so():
    result = assess(with_eggs(), scale=["pig=0.8", "poultry=0", "layer=2"])
    others = HERD_N_T - 20 * N_KG["pig_slaughter"] - 1000 * N_KG["broiler_slaughter"] - 500_000 * HEN_N_T
    assert region(result)["n_t"] == pytest.approx(others + 1e6 * HEN_N_T)
    assert region(result)["n_high_t"] == pytest.approx(others + 2 * 5_350_000 / 9.5 * HEN_N_T)
    assert "scenario" in region(result)["note"]
    assert "pigs × 0.8" in result.summary()
    assert "pigs × 0.8" in gm.rezone(result, result.loads.head(1)[["code", "geometry"]]).summary()


def test_compare_sets_a_scenario_against_its_base():
    change = gm.compare(assess(row()), assess(row(), scale={"pig": 0.8}))
    assert region(change)["n_t_change"] == pytest.approx(-20 * N_KG["pig_slaughter"])
    assert found(change, "compare_sides")[0].params == {"a": "li2019 2016", "b": "li2019 2016 pigs×0.8"}


def test_a_scenario_does_not_make_children_fall_short_of_their_total():
    total = row("合计", **{item: 11 * heads for item, heads in HERD.items()}, arable_ha=550_000)
    assert not found(assess(total, *shanxi(), scale="all=0.5"), "children_short")


def test_scaling_what_is_not_counted_apart_is_a_warning():
    assert found(assess(row(), scale="dairy=2"), "scenario_unused")[0].params["species"] == ["dairy"]


@pytest.mark.parametrize(
    ("figures", "scale", "low", "best", "high"),
    [
        ({}, ["dairy=3"], 8000, 8000, 24_000),
        ({}, ["dairy=0"], 0, 8000, 8000),
        ({}, ["cattle=3", "dairy=1"], 8000, 24_000, 24_000),
        ({}, ["dairy=2", "beef=0.5"], 4000, 8000, 16_000),
        ({"dairy_stock": 2000}, ["beef=3"], 8000, 8000, 20_000),
        ({"dairy_stock": 2000}, ["dairy=3"], 12_000, 12_000, 12_000),
        ({"dairy_stock": 0}, ["dairy=3"], 8000, 8000, 8000),
        ({"dairy_stock": 8000}, ["beef=3"], 8000, 8000, 8000),
        ({}, ["cattle=2"], 16_000, 16_000, 16_000),
    ],
)
def test_a_scaled_kind_may_be_none_or_all_of_its_total(figures, scale, low, best, high):
    expected = [HERD_N_T + (cattle - 8000) * N_KG["cattle_stock"] / 1000 for cattle in (low, best, high)]
    scenario = region(assess(row(**figures), scale=scale))
    assert scenario[["n_low_t", "n_t", "n_high_t"]].tolist() == pytest.approx(expected)


def test_cattle_that_may_be_dairy_do_not_vanish_from_the_high_bound_with_the_dairy():
    birds = {"pig_stock": 0, "broiler_stock": 0, "poultry_stock": 700_000, "grain_output_t": 300_000}
    options = {"method": "capacity", "scale": ["dairy=0", "duck=2"]}
    no_dairy = region(assess(row(**birds, dairy_stock=0, duck_stock=200_000), **options))
    assert region(assess(row(**birds), **options))["n_high_t"] >= no_dairy["n_t"]


@pytest.mark.parametrize(
    ("figures", "scale"),
    [
        ({}, "dairy=30"),
        ({"poultry_slaughter": 200_000_000}, "goose=0"),
        ({"poultry_slaughter": 9_000_000}, "duck=30"),
    ],
)
def test_a_factor_that_cannot_be_applied_gives_no_verdict_that_it_might_overturn(figures, scale):
    assert region(assess(row(**figures)))["n_status"] != "unknown"
    scenario = region(assess(row(**figures), scale=scale))
    assert scenario["n_status"] == "unknown"
    assert set(scenario["reasons"].split(",")) == {"range", "scenario", f"unsplit_range:{scale.partition('=')[0]}"}


@pytest.mark.parametrize(
    ("figures", "options", "code"),
    [
        (with_eggs(), {"egg_yield": 0}, "bad_number"),
        (row(), {"egg_yield": 12}, "eggs_needed"),
        (row(), {"scale": "pig=-1"}, "bad_number"),
        (row(), {"scale": "pigs=0.8"}, "bad_choice"),
        (row(), {"scale": "0.8"}, "bad_pair"),
        (row(n_t=100), {"scale": "pig=2"}, "scenario_of_tonnes"),
        (row(), {"land_year": "closest"}, "bad_pair"),
    ],
)
def test_bad_options_are_refused(figures, options, code):
    assert refused(figures, **options) == [code]


@pytest.fixture(scope="module")
def surveyed():
    herds = pd.DataFrame(
        [row(name, without=["arable_ha"], year=y) for name in ("太原", "大同") for y in (2008, 2012, 2013, 2020)]
    )
    land = {"name": ["太原", "太原", "大同", "大同", "大同"], "year": [2008, 2016, 2008, 2013, 2016]}
    return [herds, pd.DataFrame(land | {"arable_ha": [40_000, 50_000, 60_000, None, 70_000]})]


def test_each_year_takes_the_nearest_survey_and_on_a_tie_the_earlier(surveyed):
    rows = gm.assess(surveyed, land_year="nearest").loads_by_year.query("level == 'prefecture'").dropna(subset="n_t")
    assert rows["land_ha"].tolist() == [40_000, 40_000, 50_000, 50_000, 60_000, 60_000, 70_000, 70_000]
    assert rows["land_year"].fillna(0).tolist() == [0, 2008, 2016, 2016] * 2
    assert rows["note"].tolist()[:2] == ["", "land of 2008"]


def test_one_years_land_leaves_a_trace_in_the_others_and_in_sums(surveyed):
    result = gm.assess(surveyed, land_year="2008")
    assert result.totals["land_year"].fillna(0).tolist() == [0, 2008, 2008, 2008]
    assert set(gm.rezone(result, result.loads.head(2)[["code", "geometry"]]).loads["land_year"]) == {2008}
