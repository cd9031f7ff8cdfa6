"""Land, years and unit slips."""

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import HERD, HERD_N_T, SHANXI, UNKNOWN, WITHIN, assess, found, region, row, shanxi, statuses

HERDS = pd.DataFrame([row(year=year, without=["arable_ha"]) for year in (2015, 2016, 2017)])


def loads_by_year(result):
    rows = result.loads_by_year.query("code == '140100'")
    return dict(zip(rows["year"], rows["n_kg_ha"].fillna(-1), strict=True))


@pytest.mark.parametrize("land", [None, 0])
def test_no_land_gives_null_loads_and_unknown(land):
    result = assess(row(arable_ha=land), row("大同"))
    assert statuses(result) == UNKNOWN
    assert region(result)[["n_kg_ha", "p_kg_ha", "alarm_r", "grade"]].isna().all()
    assert region(result)["n_t"] == pytest.approx(HERD_N_T)


def test_a_polygon_with_no_row_stays_and_is_unknown():
    result = assess(row(), row("大同"))
    assert len(result.loads) == 11
    assert statuses(result, "运城") == UNKNOWN
    assert region(result, "运城")["note"] == "no head counts"


def test_land_with_no_year_serves_every_year():
    result = gm.assess([HERDS, pd.DataFrame({"name": ["太原"], "arable_ha": [50_000]})])
    assert loads_by_year(result) == pytest.approx(dict.fromkeys((2015, 2016, 2017), HERD_N_T / 50))


def test_land_with_years_serves_only_those():
    result = gm.assess([HERDS, pd.DataFrame({"name": ["太原"], "year": [2016], "arable_ha": [50_000]})])
    assert loads_by_year(result) == pytest.approx({2015: -1, 2016: HERD_N_T / 50, 2017: -1})
    assert result.run["year"] == 2016


def test_land_year_picks_one_survey_for_all_years():
    land = pd.DataFrame({"name": "太原", "year": [2008, 2016], "arable_ha": [25_000, 50_000]})
    assert loads_by_year(gm.assess([HERDS, land], land_year=2008)) == pytest.approx(
        dict.fromkeys((2015, 2016, 2017), HERD_N_T / 25)
    )
    with pytest.raises(gm.InputError, match="2008, 2016"):
        gm.assess([HERDS, land], land_year=2010)


def test_the_year_shown_is_the_latest_with_the_most_species():
    assert assess(row(year=2014), row(year=2015), row(year=2016, layer_stock=None)).run["year"] == 2015


def test_a_herd_with_no_year_does_not_guess_among_years_of_land():
    tables = [
        pd.DataFrame([row(without=["year", "arable_ha"])]),
        pd.DataFrame({"name": "太原", "year": [2008, 2016], "arable_ha": [25_000, 50_000]}),
    ]
    with pytest.raises(gm.InputError, match="--year"):
        gm.assess(tables)
    assert region(gm.assess(tables, year=2008))["land_ha"] == 25_000


def test_the_other_kind_of_land_is_never_used_instead():
    table = row(without=["arable_ha"], agricultural_ha=80_000)
    assert statuses(assess(table)) == UNKNOWN
    assert region(assess(table, land="agricultural"))["n_kg_ha"] == pytest.approx(HERD_N_T / 80)


def test_limits_can_be_set():
    result = assess(row(), n_limit=30, p_limit=100)
    assert statuses(result) == ("exceeds", "within")
    assert region(result)["n_limit_kg_ha"] == 30


def test_land_larger_than_its_polygon_cannot_be_within():
    result = assess(*shanxi(太原={"arable_ha": 750_000}))
    assert (statuses(result), statuses(result, "大同")) == (UNKNOWN, WITHIN)
    assert statuses(result, "山西", "province") == UNKNOWN
    assert "亩" in found(result, "land_over_area")[0].message()


def test_a_column_in_mu_puts_its_sparse_regions_in_doubt_too():
    result = assess(*shanxi(**{name: {"arable_ha": 3e6} for name in SHANXI[:3]}))
    assert set(result.loads["status"]) == {"unknown"}


def test_head_counts_in_wan_cannot_be_within():
    result = assess(*(row(name, **{item: heads / 1e4 for item, heads in HERD.items()}) for name in SHANXI))
    assert set(result.loads["status"]) == {"unknown"}
    assert "万" in found(result, "loads_too_low")[0].message()


def test_one_file_in_wan_among_right_ones_cannot_be_within(tmp_path):
    pd.DataFrame(shanxi()).drop(columns="layer_stock").to_csv(tmp_path / "herd.csv", index=False)
    pd.DataFrame({"name": SHANXI, "year": 2016, "layer_stock": 850}).to_csv(tmp_path / "layers.csv", index=False)
    result = gm.assess([tmp_path / "herd.csv", tmp_path / "layers.csv"])
    assert set(result.loads["status"]) == {"unknown"}
    assert ["layers.csv" in finding.place for finding in found(result, "heads_too_few")] == [True]


def test_land_in_wan_is_reported():
    assert "万" in found(assess(row(arable_ha=5)), "loads_too_high")[0].message()


def test_marks_of_an_estimate_travel_to_the_parent_and_the_summary():
    result = assess(*shanxi(太原={"herd_estimated": 1}, 大同={"land_estimated": 1}))
    assert result.loads["herd_estimated"].sum() == result.loads["land_estimated"].sum() == 1
    assert region(result, "山西", "province")["note"] == "herd estimated; land estimated"
    assert "11 within (2 by estimate)" in result.summary()


def test_land_from_part_of_a_raster_is_said_to_overstate_the_load():
    result = assess(row(raster_coverage=0.5), row("大同", raster_coverage=1))
    assert found(result, "land_from_part")[0].params["names"] == ["太原市"]
    assert "overstated" in region(result)["note"]
