"""Gaps in the herd, and totals with their parts."""

import pytest

from tests.herds import HERD, HERD_N_T, N_KG, UNKNOWN, WITHIN, assess, found, region, row, statuses

NO_POULTRY = ("layer_stock", "broiler_slaughter")


def n_t_with(**heads):
    return sum(N_KG[item] * count for item, count in (HERD | heads).items()) / 1000


def test_a_whole_herd_under_the_limits_is_within():
    result = assess(row())
    assert statuses(result) == WITHIN
    assert region(result)["n_t"] == pytest.approx(HERD_N_T)
    assert region(result)["species_counted"] == "pig,cattle,sheep_goat,layer,broiler"


@pytest.mark.parametrize(("extra", "expected"), [(0, WITHIN), (1e-6, ("exceeds", "exceeds"))])
def test_exactly_at_the_limit_is_within(extra, expected):
    result = assess({"name": "太原", "n_t": 170 * 33.3 + extra, "p_t": 35 * 33.3 + extra, "arable_ha": 33_300})
    assert statuses(result) == expected
    assert region(result)["complete"]


@pytest.mark.parametrize("item", HERD)
def test_a_blank_makes_a_lower_bound_that_is_never_within(item):
    result = assess(row(**{item: None}), row("大同"))
    assert (statuses(result), statuses(result, "大同")) == (UNKNOWN, WITHIN)
    assert region(result)["n_t"] == pytest.approx(n_t_with(**{item: 0}))
    assert not region(result)["complete"]
    assert "grade at least I" in region(result)["note"]


def test_a_lower_bound_over_the_limit_exceeds():
    assert statuses(assess(row(cattle_stock=None, layer_stock=7e6), row("大同"))) == ("unknown", "exceeds")


def test_in_long_form_an_absent_row_is_a_gap():
    figures = [(name, *item.rsplit("_", 1), heads) for name in ("太原", "大同") for item, heads in HERD.items()]
    figures += [("大同", "rabbit", "slaughter", 500)]
    rows = [
        {"region": n, "year": 2016, "species": s, "measure": m, "value": v, "unit": "head"} for n, s, m, v in figures
    ]
    land = {"year": 2016, "measure": "cultivated_land", "value": 50_000, "unit": "ha"}
    result = assess(*rows, {"region": "太原", **land}, {"region": "大同", **land})
    assert (statuses(result), statuses(result, "大同")) == (UNKNOWN, WITHIN)


def test_a_blank_in_a_column_that_the_method_does_not_use_is_no_gap():
    assert statuses(assess(row(pig_stock=None), row("大同", pig_stock=5))) == WITHIN


def test_blanks_zero_fills_a_blank():
    assert statuses(assess(row(cattle_stock=None), row("大同"), blanks="zero")) == WITHIN


def test_blanks_zero_spares_a_region_with_no_head_count():
    result = assess(row(**dict.fromkeys(HERD)), row("大同"), blanks="zero")
    assert statuses(result) == UNKNOWN


def test_blanks_zero_spares_an_item_that_nobody_reports_that_year():
    result = assess(row(year=2015), row(layer_stock=None), blanks="zero", year=2016)
    assert statuses(result) == UNKNOWN


def test_a_missing_species_asks_for_figures_before_it_names_the_flag():
    result = assess(row(without=["layer_stock"]))
    assert statuses(result) == UNKNOWN
    message = found(result, "herd_missing")[0].message()
    assert message.index("Add the head counts") < message.index("--assume-none layer")


@pytest.mark.parametrize("assumed", ["layer,broiler", "all", "poultry"])
def test_assume_none_is_recorded_and_shown(assumed):
    result = assess(row(without=NO_POULTRY), assume_none=assumed)
    assert statuses(result) == WITHIN
    assert region(result)["assumed_none"] == "layer,broiler"
    assert "within, assuming no layers, broilers" in result.summary()


def test_assume_none_covers_only_what_it_names():
    assert statuses(assess(row(without=NO_POULTRY), assume_none="layer")) == UNKNOWN


@pytest.mark.parametrize("assumed", ["layer", "all"])
def test_assume_none_does_not_fill_a_blank_where_others_have_figures(assumed):
    assert statuses(assess(row(layer_stock=None), row("大同"), assume_none=assumed)) == UNKNOWN


@pytest.mark.parametrize(("assumed", "expected"), [("layer", WITHIN), ("all", UNKNOWN)])
def test_an_empty_column_is_assumed_away_only_by_name(assumed, expected):
    assert statuses(assess(row(layer_stock=None), assume_none=assumed)) == expected


@pytest.mark.parametrize(
    ("dropped", "given"),
    [
        ("pig_slaughter", "pig_stock"),
        ("cattle_stock", "cattle_slaughter"),
        ("broiler_slaughter", "broiler_stock"),
        ("nothing", "rabbit_stock"),
    ],
)
def test_the_wrong_measure_is_a_gap_that_cannot_be_assumed_away(dropped, given):
    result = assess(row(without=[dropped], **{given: 100}), assume_none=["all", given.split("_")[0]])
    assert statuses(result) == UNKNOWN
    assert found(result, "herd_measure_unusable" if given == "rabbit_stock" else "herd_measure")


def test_dairy_alone_is_not_the_cattle():
    assert statuses(assess(row(without=["cattle_stock"], dairy_stock=100))) == UNKNOWN


@pytest.mark.parametrize(("parts", "expected"), [(("sheep", "goat"), WITHIN), (("sheep",), UNKNOWN)])
def test_sheep_plus_goats_is_the_flock(parts, expected):
    assert statuses(assess(row(without=["sheep_goat_stock"], **{f"{p}_stock": 100 for p in parts}))) == expected


def test_a_total_and_its_parts_are_counted_once():
    result = assess(row(dairy_stock=3_000, goat_stock=10_000, sheep_stock=20_000))
    assert region(result)["n_t"] == pytest.approx(HERD_N_T)
    days = result.by_species.query("level == 'prefecture'").set_index("species")["animal_days"]
    assert days[["dairy", "cattle"]].tolist() == [3_000 * 365, 5_000 * 365]


def test_a_blank_part_under_its_total_is_no_gap():
    assert statuses(assess(row(dairy_stock=None), row("大同", dairy_stock=10))) == WITHIN


def test_a_blank_total_over_one_part_is_a_gap():
    assert statuses(assess(row(cattle_stock=None, dairy_stock=10), row("大同", dairy_stock=10))) == UNKNOWN


@pytest.mark.parametrize(("dairy", "findings"), [(8_010, 0), (9_000, 1)])
def test_parts_over_their_total_are_counted_and_past_rounding_reported(dairy, findings):
    result = assess(row(dairy_stock=dairy))
    assert region(result)["n_t"] == pytest.approx(n_t_with(cattle_stock=dairy))
    assert len(found(result, "herd_parts_over")) == findings


@pytest.mark.parametrize(
    ("poultry", "layers", "broilers"),
    [
        ({"poultry_stock": 700, "poultry_slaughter": 900}, 700, 900),
        ({"poultry_stock": 700, "layer_stock": 400, "poultry_slaughter": 900}, 400, 900),
        ({"layer_stock": 400, "broiler_slaughter": 600, "poultry_slaughter": 900}, 400, 900),
        ({"layer_stock": 400, "broiler_slaughter": 600, "duck_slaughter": 50, "duck_stock": 20}, 400, 650),
        ({"layer_stock": 400, "broiler_slaughter": 600, "goose_stock": 20}, 420, 600),
    ],
)
def test_unsplit_poultry_counts_as_layers_and_broilers(poultry, layers, broilers):
    result = assess(row(without=NO_POULTRY, **poultry))
    assert region(result)["n_t"] == pytest.approx(n_t_with(layer_stock=layers, broiler_slaughter=broilers))
    assert statuses(result) == WITHIN
    assert found(result, "herd_unsplit")


def test_ducks_do_not_stand_for_layers():
    assert statuses(assess(row(without=["layer_stock"], duck_stock=100))) == UNKNOWN


def test_meat_birds_in_the_stock_cannot_be_assumed_away():
    assert statuses(assess(row(without=["broiler_slaughter"], poultry_stock=900_000), assume_none="broiler")) == UNKNOWN


@pytest.mark.parametrize(("horses", "expected"), [(1_000, WITHIN), (120_000, ("unknown", "within"))])
def test_a_stand_in_adds_nothing_but_can_withhold_within(horses, expected):
    result = assess(row(horse_stock=horses))
    assert region(result)["n_t"] == pytest.approx(HERD_N_T)
    assert statuses(result) == expected
    assert found(result, "herd_left_out")[0].params["species"] == ["horse"]


def test_a_blank_total_in_tonnes_is_a_gap():
    rows = [
        {"name": name, "n_t": 2000, "p_t": p_t, "arable_ha": 50_000} for name, p_t in (("太原", None), ("大同", 500))
    ]
    assert statuses(assess(*rows)) == UNKNOWN
