import pandas as pd
import pytest

import geomanure as gm
from tests.findings import stops_with
from tests.herds import HERD_N_T, UNKNOWN, WITHIN, assess, region, row, statuses


def test_tables_join_on_region_and_year_however_the_region_is_written():
    herd = pd.DataFrame([row(without=["arable_ha", "layer_stock"])])
    more = pd.DataFrame(
        {"code": [140100], "year": 2016, "layer_stock": 5e5, "cattle_stock": 8000, "pig_slaughter": None}
    )
    land = pd.DataFrame({"name": ["太原市"], "arable_ha": 50_000})
    result = gm.assess(gm.read_inventory(herd, more, land))
    assert region(result)["n_t"] == pytest.approx(HERD_N_T)
    assert statuses(result) == WITHIN


def test_two_values_that_disagree_stop_the_run_with_both_cells(tmp_path):
    pd.DataFrame([row()]).to_csv(tmp_path / "a.csv", index=False)
    pd.DataFrame([row(cattle_stock=8001)]).to_csv(tmp_path / "b.csv", index=False)
    with stops_with("figures_disagree", "a.csv D2", "cattle_stock", "8000", "8001", "b.csv D2"):
        gm.assess([tmp_path / "a.csv", tmp_path / "b.csv"])


def test_a_duplicate_row_stops_the_run_even_if_it_agrees():
    with stops_with("row_twice", "A3", "太原市", "A2"):
        assess(row(), row("太原市"))


def test_a_merger_is_summed():
    result = assess(row("济南"), row("莱芜"), row("青岛"))
    assert region(result, "济南")[["n_t", "land_ha"]].tolist() == pytest.approx([2 * HERD_N_T, 100_000])


def test_a_merger_with_one_units_figure_blank_is_not_within():
    assert statuses(assess(row("济南"), row("莱芜", cattle_stock=None), row("青岛")), "济南") == UNKNOWN


@pytest.mark.parametrize("names", ["太原 大同 大同", "长治 长治", "长沙 长沙 株洲", "吉林 吉林 辽宁"])
def test_a_repeated_row_is_not_taken_for_a_namesake_below_it(names):
    with pytest.raises(gm.InputError, match=names.split()[1]):
        assess(*map(row, names.split()))
