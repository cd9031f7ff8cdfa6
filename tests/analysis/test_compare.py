import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from tests.findings import stops_with
from tests.herds import HERD_N_T, N_KG, assess, found, row, shanxi


@pytest.fixture(scope="module")
def two_years():
    return assess(*(figures | {"year": 2015} for figures in shanxi()), *shanxi(大同={"layer_stock": 7e6}))


def test_a_result_is_compared_with_itself_in_another_year(two_years):
    result = gm.compare(two_years, two_years, year_a=2015, year_b=2016)
    change = result.layer("change").set_index("name")
    more = 6.5e6 * N_KG["layer_stock"]
    assert change.loc["大同市", ["n_kg_ha_a", "n_kg_ha_change"]].tolist() == pytest.approx(
        [HERD_N_T / 50, more / 50_000]
    )
    verdicts = change.loc[change["changed"], ["p_status_a", "p_status_b", "grade_a", "grade_b"]]
    assert verdicts.T.to_dict("list") == {"大同市": ["within", "exceeds", "I", "III"]}
    assert result.query(level="province")["n_t_change"].item() == pytest.approx(more / 1000)
    assert result.run["field"] == "n_kg_ha_change"


def test_the_command_writes_a_result_and_lists_who_changed(two_years, tmp_path, capsys):
    saved = str(two_years.save(tmp_path / "a"))
    assert main(["compare", saved, saved, "--year-a", "2015", "-o", str(tmp_path / "diff")]) == 0
    assert "within → exceeds" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "diff/change.csv", encoding="utf-8-sig")["changed"].sum() == 1
    assert gm.open_result(tmp_path / "diff").layer("change")["changed"].sum() == 1


def test_a_comparison_can_be_compared_again(two_years):
    first = gm.compare(two_years, two_years, year_a=2015)
    again = gm.compare(first, first)
    assert set(again.loads["n_t_change"]) == {0}
    assert len(found(again, "compare_sides")) == 1


def test_a_method_without_grades_changes_no_grade():
    change = gm.compare(assess(row()), assess(row(), method="ipcc2019", zone="Asia")).layer("change")
    assert change.loc[0, ["n_status_b", "p_status_a", "p_status_b"]].tolist() == ["within", "within", "unknown"]
    assert change["changed"].sum() == 1


def test_wangs_flux_is_what_is_mapped():
    result = assess(row(year=2015), row(layer_stock=1e6), method="wang2018")
    assert gm.compare(result, result, year_a=2015).run["field"] == "n_to_water_t_change"


def test_a_change_in_what_was_reported_is_flagged():
    result = gm.compare(assess(row(), row("大同")), assess(row(layer_stock=None), row("大同")))
    assert found(result, "compare_unlike")[0].params["names"] == ["太原市"]


def test_regions_on_one_side_only_are_named():
    result = gm.compare(assess(row(), row("保定")), assess(row(), row("西安")))
    assert [found(result, f"compare_only_{side}")[0].params["names"] for side in "ab"] == [["保定市"], ["西安市"]]


def test_results_at_different_levels_meet_at_the_coarser(two_years):
    result = gm.compare(assess(row("山西")), two_years, year_b=2015)
    assert result.loads["n_t_change"].tolist() == pytest.approx([10 * HERD_N_T])


def test_results_with_nothing_in_common_or_a_wrong_year_are_refused(two_years):
    with stops_with("compare_nothing_shared"):
        gm.compare(assess(row("西安市")), two_years)
    with pytest.raises(gm.InputError, match="2015, 2016"):
        gm.compare(two_years, two_years, year_a=2000)


def test_every_level_has_a_s_own_figures_and_verdicts():
    """In A, Datong has a blank, so the province is unknown although its best figure is far under the limit."""
    province = gm.compare(assess(*shanxi(大同={"layer_stock": None})), assess(*shanxi())).query(level="province")
    assert province[["n_status_a", "n_status", "changed"]].values.tolist() == [["unknown", "within", True]]
    assert province["n_kg_ha_a"].item() < HERD_N_T / 50
