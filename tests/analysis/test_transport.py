import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomanure as gm
from geomanure.cli import main
from tests.findings import holds, tells
from tests.herds import HERD, assess, found, region, row, shanxi
from tests.spatial.grids import on, squares

# A tenth of a degree along the equator.
STEP_KM = 6378.137 * np.pi / 1800
HEAVY = {"layer_stock": 7e6}


def plan(result, max_km=500, nutrient="p", **options):
    return gm.transport(result, nutrient=nutrient, max_km=max_km, **options)


def flows_of(result, *columns):
    return result.layer("flows").set_index(["from_code", "to_code"])[list(columns)].round(6).T.to_dict("list")


def names(result, code):
    return found(result, code)[0].params["names"]


def test_the_most_is_placed_before_the_haul_is_shortened():
    # R0 has 10 t too much and R3 20 t. R2 has room for 12 t, R5 for 15 t, and R1 and R4 for none. Only R3 reaches R5,
    # so placing all 27 t takes 15 t of R3's. R2 gets R3's other 5 t from one step away, and 7 t of R0's from two.
    result = plan(on(squares(6), n_t=90, p_t=[45, 35, 23, 55, 35, 20]), max_km=2.5 * STEP_KM)
    flows = flows_of(result, "p_t")
    assert flows == {("R0000", "R0002"): [7], ("R0003", "R0002"): [5], ("R0003", "R0005"): [15]}
    assert result.layer("flows")["km"].tolist() == pytest.approx(np.array([2, 1, 2]) * STEP_KM)
    assert result.loads["p_unplaced_t"].tolist() == pytest.approx([3, 0, 0, 0, 0, 0])
    assert result.loads["p_kg_ha_after"].tolist() == pytest.approx([38, 35, 35, 35, 35, 35])
    assert result.loads["p_status_after"].tolist() == ["exceeds", *["within"] * 5]
    placed = {"nutrient": "p", "surplus_t": 30, "placed_t": 27, "unplaced_t": 3}
    assert [one.params for one in result.findings if one.code == "transport_placed"] == [pytest.approx(placed)]
    assert tells(result.summary(), "transport_placed")


def test_room_for_the_other_nutrient_goes_to_the_manure_that_carries_least_of_it():
    # R1 has room for 40 t of N. R0's 10 t of P bring 20 t; the other 20 t come with 5 t of R2's.
    result = plan(on(squares(3), n_t=[90, 130, 180], p_t=[45, 1, 45]))
    assert flows_of(result, "n_t", "p_t") == {("R0000", "R0001"): [20, 10], ("R0002", "R0001"): [20, 5]}
    assert result.layer("loads_after")["n_kg_ha"].tolist() == pytest.approx([70, 170, 160])


def test_nitrogen_is_placed_only_as_far_as_the_room_for_phosphorus_goes():
    result = plan(on(squares(2), n_t=[200, 10], p_t=[50, 30]), nutrient="N")
    assert flows_of(result, "n_t", "p_t") == {("R0000", "R0001"): [20, 5]}
    assert result.loads["n_unplaced_t"].tolist() == pytest.approx([10, 0])


def test_the_lighter_manure_makes_the_longer_haul():
    # Per tonne of P, layers' manure weighs a fraction of cattle's. The one receiver has room for less than either has.
    herds = dict.fromkeys(HERD, 0) | {"cattle_stock": [0, 6000, 0], "layer_stock": [100_000, 0, 200_000]}
    result = plan(on(squares(3), **herds))
    assert list(flows_of(result, "p_t")) == [("R0002", "R0000")]


@given(st.integers(0, 10_000), st.sampled_from("np"), st.sampled_from([12, 30, 500]))
def test_amounts_are_conserved_and_no_verdict_gets_worse_or_unduly_better(seed, nutrient, max_km):
    random = np.random.default_rng(seed)
    land_ha = 10 ** random.uniform(0, 4, 30)
    herds = {item: heads * land_ha / 20_000 * random.lognormal(0, 0.9, 30) for item, heads in HERD.items()}
    herds["layer_stock"][random.random(30) < 0.15] = np.nan
    herds["horse_stock"] = land_ha * random.choice([0, 0.3], 30)
    present = on(squares(6, 5), arable_ha=land_ha, **herds)
    result = plan(present, max_km, nutrient)
    loads, flows, after = present.loads, result.layer("flows"), result.layer("loads_after")

    pd.testing.assert_frame_equal(result.loads[loads.columns], loads)
    for name in ("manure_t", "n_t", "p_t"):
        sent, received = (flows.groupby(end)[name].sum().reindex(loads["code"]) for end in ("from_code", "to_code"))
        assert after[name].tolist() == pytest.approx(loads[name] - sent.fillna(0).array + received.fillna(0).array)
    assert (flows["km"] <= max_km).all()
    receives, sends = (loads["code"].isin(flows[end]) for end in ("to_code", "from_code"))
    assert {*loads.loc[receives, "status"], *after.loc[receives, "status"]} <= {"within"}
    for name, limit in (("n", 170), ("p", 35)):
        held_t = after[f"{name}_t"] + after[f"{name}_stand_in_t"]
        assert (held_t <= limit * loads["land_ha"] / 1000 * (1 + 1e-12))[receives].all()
    cleared = loads["complete"] & (result.loads[f"{nutrient}_unplaced_t"] == 0)
    assert (after[f"{nutrient}_status"] == "within")[sends].tolist() == cleared[sends].tolist()


def test_a_sender_with_a_gap_is_unknown_afterwards_and_one_with_horses_is_within():
    result = plan(assess(*(r | {"horse_stock": 3000} for r in shanxi(太原=HEAVY | {"cattle_stock": None}, 大同=HEAVY))))
    after = [region(result, name)[["p_unplaced_t", "p_status_after"]].tolist() for name in ("太原", "大同")]
    assert after == [[0, "unknown"], [0, "within"]]
    assert names(result, "transport_lower_bound") == ["太原市"]


def test_a_parent_whose_own_row_contradicts_it_neither_receives_nor_becomes_within():
    present = assess(*shanxi(), row("山西", layer_stock=9e7, arable_ha=550_000), row("河北", **HEAVY))
    result = plan(present, level="province")
    assert region(result, "山西")[["p_status", "p_status_after"]].tolist() == ["unknown", "unknown"]
    assert result.layer("flows").empty


def test_a_sender_whose_figures_cannot_be_trusted_sends_nothing():
    result = plan(on(squares(8), n_t=[None, 9e3, *[50] * 6], p_t=[50, 5e3, *[1] * 6], arable_ha=[1e3, 1e5, *[1e3] * 6]))
    assert [names(result, f"transport_{why}") for why in ("blind", "unit_slip")] == [["R0000"], ["R0001"]]
    assert result.layer("flows").empty
    assert result.loads["p_unplaced_t"][:2].tolist() == pytest.approx([15, 1500])


@pytest.mark.parametrize(
    ("rows", "options", "says"),
    [
        ([row(), row("阳泉")], {}, ["transport_no_surplus"]),
        (
            [row(**HEAVY), row("阳泉", cattle_stock=None)],
            {"within": "山西"},
            ["transport_no_receiver", '"exceeds": 1', '"unknown": 10'],
        ),
        ([row(**HEAVY), row("运城")], {}, ["transport_out_of_reach", 200]),
        ([row(**HEAVY), row("阳泉")], {"method": "ipcc2019", "zone": "Asia"}, ["transport_no_nutrient"]),
    ],
)
def test_a_plan_that_moves_nothing_says_why_and_is_saved(rows, options, says, tmp_path):
    result = gm.open_result(plan(assess(*rows, **options), max_km=200).save(tmp_path))
    assert result.layer("flows").empty
    assert holds(result.findings, *says) and tells(result.summary(), says[0])


def test_the_distance_that_a_finding_suggests_is_enough():
    result = on(squares(3), n_t=90, p_t=[45, 35, 20])
    assert found(plan(result, 5), "transport_out_of_reach")[0].params["nearest_km"] == 23
    assert flows_of(plan(result, 23), "p_t") == {("R0000", "R0002"): [10]}


def test_the_command_writes_a_result_whose_maps_say_what_they_show(tmp_path, capsys):
    saved = str(assess(*shanxi(太原=HEAVY)).save(tmp_path / "a"))
    assert main(["transport", saved, "--nutrient", "P", "--max-km", "150", "-o", str(tmp_path / "b")]) == 0
    assert "straight lines" in capsys.readouterr().out
    assert set(pd.read_csv(tmp_path / "b/flows.csv", encoding="utf-8-sig")["from_name"]) == {"太原市"}
    result = gm.open_result(tmp_path / "b")
    assert region(result)[["p_status", result.run["field"]]].tolist() == ["exceeds", "within"]
    assert found(result, "transport_meaning")[0].shown_in == "maps"
    again = plan(result, nutrient="n")
    assert "p_sent_t" not in again.loads
    assert len(found(again, "transport_meaning")) == 1


@pytest.mark.parametrize("max_km", [0, -5, float("nan"), "far", None])
def test_bad_options_are_reported_together(max_km):
    with pytest.raises(gm.InputError, match=r"(?s)--nutrient.*--max-km.*--year"):
        plan(assess(row()), max_km, "k", year=1999)


def test_without_scipy_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(gm.InputError, match="pip install"):
        plan(assess(row()))
