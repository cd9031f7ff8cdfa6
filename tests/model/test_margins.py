"""Surplus, headroom, and what would bring a region to its limits."""

import pytest

import geomanure as gm
from geomanure.present.legend import legend
from tests.herds import HERD, WITHIN, assess, region, row, statuses

MARGINS = ["n_surplus_t", "p_surplus_t", "n_headroom_t", "p_headroom_t", "extra_land_ha", "herd_cut_pct"]


@pytest.mark.parametrize(
    ("n_t", "p_t", "expected"),
    [
        (1_000, 700, [0, 350, 700, 0, 10_000, 50]),
        (1_000, 100, [0, 0, 700, 250, 0, 0]),
        (6_800, 700, [5_100, 350, 0, 0, 30_000, 75]),
    ],
)
def test_margins_on_ten_thousand_hectares(n_t, p_t, expected):
    result = assess({"name": "太原", "n_t": n_t, "p_t": p_t, "arable_ha": 10_000})
    assert region(result)[MARGINS].tolist() == pytest.approx(expected)


def test_an_unknown_region_has_no_headroom():
    assert region(assess(row(without=["layer_stock"])))[MARGINS].isna().all()


def test_the_land_or_the_cut_brings_a_region_within():
    over = region(assess(row(arable_ha=5_000)))
    assert statuses(assess(row(arable_ha=5_000 + over["extra_land_ha"]))) == WITHIN
    cut = {item: heads * (1 - over["herd_cut_pct"] / 100) for item, heads in HERD.items()}
    assert region(assess(row(**cut, arable_ha=5_000)))["p_kg_ha"] == pytest.approx(35)


def test_in_the_totals_headroom_offsets_no_surplus():
    rows = [{"name": name, "n_t": n_t, "p_t": 1, "arable_ha": 10_000} for name, n_t in (("太原", 2_000), ("晋城", 700))]
    assert assess(*rows).totals.loc[0, ["n_surplus_t", "n_headroom_t"]].tolist() == pytest.approx([300, 1_000])


def test_on_a_map_no_surplus_has_a_class_of_its_own():
    loads = gm.example().loads
    key = legend(loads, "p_surplus_t", "en")
    assert key.classes[0].label == "0"
    assert ((key.assign(loads) == 0) == (loads["p_status"] == "within")).all()
