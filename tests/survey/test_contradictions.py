"""Figures that contradict each other never give ``within``, and figures that only look odd still do."""

import pytest

from tests.herds import HERD, HERD_N_T, N_KG, SHANXI, assess, region, row, shanxi


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize(("stock", "status"), [(3_000_000, "unknown"), (50, "within")])
def test_pigs_in_stock_beside_none_slaughtered_raise_the_high_bound(stock, status):
    result = assess(row(pig_slaughter=0, pig_stock=stock))
    counted_t = HERD_N_T - HERD["pig_slaughter"] * N_KG["pig_slaughter"] / 1000
    high_t = counted_t + stock * N_KG["pig_slaughter"] * 365 / 199 / 1000
    assert region(result)[["n_t", "n_high_t"]].tolist() == pytest.approx([counted_t, high_t])
    assert (region(result)["status"], "herd_other_measure" in codes(result)) == (status, True)


def test_an_ordinary_stock_beside_the_slaughter_changes_nothing():
    found = region(assess(row(pig_stock=100_000, cattle_slaughter=3000, poultry_stock=700_000, layer_slaughter=1e5)))
    assert (found["status"], "other_measure" in found["reasons"]) == ("within", False)


@pytest.mark.parametrize(("eggs_t", "status"), [(150_000, "unknown"), (0, "within")])
def test_eggs_do_not_come_from_no_hens(eggs_t, status):
    assert region(assess(row(layer_stock=0, egg_output_t=eggs_t)))["n_status"] == status


@pytest.mark.parametrize(("land_ha", "slipped"), [(600_000, ["太原市"]), (90_000, [])])
def test_land_is_checked_against_its_total_row(land_ha, slipped):
    total = row("全省", **{item: 11 * heads for item, heads in HERD.items()}, arable_ha=540_000)
    loads = assess(*shanxi(太原={"arable_ha": land_ha}), total).loads
    assert loads["name"][loads["unit_slip"]].tolist() == slipped


@pytest.mark.parametrize(("land_ha", "status"), [(600_000, "unknown"), (80_000, "within")])
def test_land_is_checked_against_its_other_years(land_ha, status):
    years = [row(year=year, arable_ha=40_000) for year in (2014, 2015)]
    assert region(assess(*years, row(arable_ha=land_ha)))["status"] == status


@pytest.mark.parametrize(("total_t", "statuses"), [(400_000, {"unknown"}), (4_400_000, {"within"})])
def test_crops_are_checked_against_their_total_row(total_t, statuses):
    total = {"name": "山西", "year": 2016, "grain_output_t": total_t}
    result = assess(*(row(name, grain_output_t=400_000) for name in SHANXI), total, limit="crops")
    assert set(result.loads["n_status"]) == statuses


def test_parts_over_their_total_crop_are_scaled_down_to_it():
    over = assess(row(grain_output_t=50_000, wheat_output_t=100_000, maize_output_t=400_000), limit="crops")
    fitting = assess(row(grain_output_t=50_000, wheat_output_t=10_000, maize_output_t=40_000), limit="crops")
    assert region(over)["crop_n_t"] == pytest.approx(region(fitting)["crop_n_t"])
    assert ("crop_parts_over" in codes(over), "crop_parts_over" in codes(fitting)) == (True, False)


@pytest.mark.parametrize(("kg_ha", "slip"), [(50_000, True), (15_000, False)])
def test_a_yield_that_no_field_bears_is_a_slip(kg_ha, slip):
    assert region(assess(row(grain_sown_ha=10_000, grain_yield_kg_ha=kg_ha), limit="crops"))["unit_slip"] == slip


@pytest.mark.parametrize(("more", "status"), [({}, "unknown"), ({"arable_ha": 200}, "within")])
def test_a_whole_row_in_wan_is_told_from_a_small_region(more, status):
    small = {item: heads // 300 for item, heads in HERD.items()}
    assert region(assess(*shanxi(太原=small | more)))["status"] == status
