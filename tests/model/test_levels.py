"""Total rows and higher levels."""

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import HERD, HERD_N_T, UNKNOWN, WITHIN, assess, found, region, row, shanxi, statuses


def total(name="山西省", times=11, **figures):
    return row(name, **({item: heads * times for item, heads in HERD.items()} | {"arable_ha": 550_000} | figures))


def province(result):
    return region(result, "山西", "province")


def test_a_parent_is_the_sum_of_its_children():
    result = assess(*shanxi())
    assert province(result)[["n_t", "land_ha", "coverage"]].tolist() == pytest.approx([11 * HERD_N_T, 550_000, 1])
    assert province(result)["status"] == "within"
    assert result.by_species.query("level == 'province'")["n_t"].sum() == pytest.approx(11 * HERD_N_T)


@pytest.mark.parametrize("name", ["山西省", "全省", "合计"])
def test_a_total_row_is_not_mapped_nor_counted_again(name):
    result = assess(total(name), *shanxi())
    assert len(result.loads) == 11
    assert result.totals["n_t"].item() == pytest.approx(11 * HERD_N_T)
    assert not found(result, "total_gap")


@pytest.mark.parametrize(("pigs", "gaps"), [(1_110_000, []), (1_000_000, [["pig_slaughter +10.00%"]])])
def test_a_total_row_over_two_percent_off_is_a_finding(pigs, gaps):
    result = assess(total(pig_slaughter=pigs), *shanxi())
    assert [finding.params["gaps"] for finding in found(result, "total_gap")] == gaps


@pytest.mark.parametrize("change", [None, {"arable_ha": None}])
@pytest.mark.parametrize("layers", [5e5, 5e8])
def test_a_parent_that_lacks_a_child_is_unknown_whatever_the_partial_sum(change, layers):
    result = assess(*shanxi(太原=change, 大同={"layer_stock": layers}))
    assert statuses(result, "山西", "province") == UNKNOWN
    areas = gm.china("prefecture", within="山西").to_crs("+proj=cea +ellps=WGS84").area
    assert province(result)["coverage"] == pytest.approx(1 - areas[0] / areas.sum(), rel=1e-4)


def test_a_parent_that_lacks_a_child_takes_its_own_row():
    result = assess(total(times=12), *shanxi(太原=None))
    assert province(result)["n_t"] == pytest.approx(12 * HERD_N_T)
    assert result.by_species.query("level == 'province'")["n_t"].sum() == pytest.approx(12 * HERD_N_T)
    assert province(result)["status"] == "within"


def test_the_total_of_some_children_is_not_their_parent():
    assert province(assess(row(), row("大同"), total("合计", times=2)))["status"] == "unknown"


def test_a_parent_inherits_a_childs_gap():
    assert province(assess(total(), *shanxi(太原={"cattle_stock": None})))["status"] == "unknown"


def test_a_parent_is_not_within_if_its_own_row_exceeds():
    assert statuses(assess(total(layer_stock=7e7), *shanxi()), "山西", "province") == ("within", "unknown")


def test_an_own_row_is_not_within_if_some_children_already_exceed_its_land():
    result = assess(total(), *shanxi(太原=None, 大同={"layer_stock": 7e7}))
    assert statuses(result, "山西", "province") == ("within", "unknown")


def test_a_parent_with_no_children_beside_it_is_an_ordinary_region():
    result = assess(*shanxi(), total("河北省"))
    assert result.loads["level"].value_counts().to_dict() == {"prefecture": 11, "province": 1}
    assert statuses(result, "河北") == WITHIN


def test_units_that_statistics_do_not_list_are_not_waited_for():
    codes = gm.china("prefecture", within="甘肃")["code"]
    result = assess(*(row(without=["name"], code=code, arable_ha=30_000) for code in codes if code < "629000"))
    assert statuses(result, "甘肃", "province") == WITHIN


def test_filtered_polygons_do_not_make_a_parent_whole():
    result = gm.assess(pd.DataFrame([row(), row("大同")]), gm.china("prefecture", within="山西").head(2))
    assert len(result.loads) == 2
    assert province(result)["status"] == "unknown"


def test_counties_give_both_higher_levels_and_level_picks_one():
    small = {item: heads / 100 for item, heads in HERD.items()}
    counties = [
        row(without=["name"], code=code, **small, arable_ha=500) for code in gm.china("county", within="山西")["code"]
    ]
    result = assess(*counties)
    assert {level: len(frame) for level, frame in result.layers.polygons.items()} == {
        "county": 117,
        "prefecture": 11,
        "province": 1,
    }
    assert province(result)["n_t"] == pytest.approx(1.17 * HERD_N_T)
    assert region(assess(*counties, level="prefecture"))["n_t"] == pytest.approx(0.1 * HERD_N_T)


def test_a_municipality_is_a_province_or_a_prefecture_as_its_neighbours_are():
    assert region(assess(row("北京"), row("河北")), "北京")["level"] == "province"
    result = assess(row("北京"), row("保定"))
    assert region(result, "北京")["level"] == "prefecture"
    assert statuses(result, "北京", "province") == WITHIN


def test_within_leaves_other_rows_out_and_says_so():
    result = assess(row(), row("保定"), within="山西")
    assert len(result.loads) == 11
    assert found(result, "rows_outside")[0].params["names"] == ["保定市"]


@pytest.mark.parametrize(("own_row", "expected"), [([], "unknown"), ([total()], "within")])
def test_a_sum_that_may_lack_a_skipped_row_needs_its_own_row_to_be_within(own_row, expected):
    result = assess(*own_row, *shanxi(), row("综改示范区"), skip_unmatched=True)
    assert province(result)["status"] == expected
    assert set(result.loads["status"]) == {"within"}
