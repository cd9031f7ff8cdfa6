"""The totals of reports and workbooks."""

import pytest

from geomanure.present.figures import ABOUT, AT_LEAST
from geomanure.present.totals import species_sums, total_of
from tests.herds import HERD_N_T, assess, row
from tests.output import results

COLUMNS = ["land_ha", "manure_t", "n_t", "p_t", "n_kg_ha", "p_kg_ha", "n_index", "alarm_r", "p_surplus_t"]
IN_TONNES = {"name": "大同", "year": 2016, "n_t": 900, "p_t": 200, "arable_ha": 30_000}
CASES = {
    "gaps and a region without data": results.mixed,
    "limits from crops": results.by_crops,
    "a region without land": lambda: assess(row(), row("大同", arable_ha=None)),
    "no land and a gap": lambda: assess(row(pig_slaughter=None), row("大同", arable_ha=None)),
    "a region in tonnes": lambda: assess(row(), IN_TONNES),
    "only animals without coefficients": lambda: assess(
        row(), {"name": "大同", "year": 2016, "horse_stock": 900, "arable_ha": 30_000}
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_total_is_that_of_the_result(case):
    result = CASES[case]()
    stored = result.totals.set_index("year").loc[2016, COLUMNS].astype(float)
    assert total_of(result.layers, result.loads).loc[0, COLUMNS].tolist() == pytest.approx(stored.tolist(), nan_ok=True)


def test_a_total_of_some_regions_is_of_those_alone():
    result = assess(row(), row("大同", arable_ha=10_000), row("阳泉", pig_slaughter=None))
    total = total_of(result.layers, result.loads[result.loads["name"].isin(["太原市", "大同市"])]).iloc[0]
    assert total[["n_t", "n_kg_ha", "complete"]].tolist() == pytest.approx([2 * HERD_N_T, 2 * HERD_N_T / 60, True])


def test_tonnes_that_belong_to_no_species_have_a_row_and_leave_the_manure_without_a_total():
    result = CASES["a region in tonnes"]()
    sums = species_sums(result.layers, result.loads, ["manure_t", "n_t"], "en")
    assert sums["n_t"].tail(2).to_dict() == pytest.approx({"Given as totals": 900, "Total": HERD_N_T + 900})
    assert sums["manure_t"].isna().tolist() == [False] * 5 + [True] * 2


def test_the_signs_are_in_the_character_set_of_chinese_documents():
    assert len((AT_LEAST + ABOUT).encode("gb2312", "ignore")) == 4
