"""Checks that need the whole inventory, however it is cut into tables and whatever part of it is mapped."""

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import HERD, SHANXI, UNKNOWN, WITHIN, assess, found, region, row, shanxi, statuses

IN_WAN = {item: heads / 1e4 for item, heads in HERD.items()}


def frame(*rows):
    return pd.DataFrame(list(rows))


def test_herds_in_wan_are_caught_where_only_their_parent_has_land():
    herds = frame(*(row(name, without=["arable_ha"], **IN_WAN) for name in SHANXI))
    result = gm.assess([herds, frame({"name": "山西", "arable_ha": 550_000})])
    assert statuses(result, "山西", "province") == UNKNOWN


def test_a_parents_herd_in_wan_is_caught_where_only_its_children_have_land():
    herd = frame(row("山西", without=["arable_ha"], **IN_WAN))
    assert statuses(gm.assess([herd, pd.DataFrame({"name": SHANXI, "arable_ha": 5_000})]), "山西") == UNKNOWN


def test_one_sheet_in_wan_is_caught(tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx", engine="openpyxl") as book:
        frame(*shanxi()).drop(columns="pig_slaughter").to_excel(book, sheet_name="others", index=False)
        pd.DataFrame({"name": SHANXI, "year": 2016, "pig_slaughter": 300}).to_excel(book, sheet_name="pig", index=False)
    assert set(gm.assess(tmp_path / "two.xlsx").loads["status"]) == {"unknown"}


@pytest.mark.parametrize(("layers", "expected"), [(850.5, UNKNOWN), (850, WITHIN), (500_000.5, WITHIN)])
def test_one_column_of_few_and_fractional_animals_is_taken_for_wan(layers, expected):
    assert statuses(assess(*(row(name, layer_stock=layers) for name in SHANXI))) == expected


def test_within_does_not_hide_a_land_column_in_mu():
    rows = shanxi(**{name: {"arable_ha": 3e6} for name in SHANXI[1:]})
    result = assess(*rows, within="太原")
    assert statuses(result) == UNKNOWN
    assert [finding.params["names"] for finding in found(result, "land_column_slip")] == [["太原市"]]
    assert not found(result, "land_over_area")


def test_within_does_not_hide_a_species_that_other_regions_have():
    tables = [frame(*shanxi()).drop(columns="layer_stock"), frame({"name": "大同", "year": 2016, "layer_stock": 5e5})]
    assert statuses(gm.assess(tables, within="太原", assume_none="all")) == UNKNOWN


def test_a_species_that_only_the_national_row_has_is_not_absent():
    tables = [frame(row(without=["layer_stock"])), frame({"name": "全国", "year": 2016, "layer_stock": 1e9})]
    assert statuses(gm.assess(tables, assume_none="all")) == UNKNOWN


def test_a_skipped_row_in_a_table_of_its_own_casts_doubt_on_the_sum():
    result = gm.assess([frame(*shanxi()), frame(row("综改示范区"))], skip_unmatched=True)
    assert statuses(result, "山西", "province") == UNKNOWN


def test_head_counts_over_a_limit_withhold_within_from_smaller_totals():
    result = assess(row(arable_ha=5_000, n_t=500, p_t=100))
    assert (region(result)["n_kg_ha"], statuses(result)) == (100, UNKNOWN)


def test_a_total_of_n_is_complete_beside_some_head_counts():
    result = assess({"name": "太原", "n_t": 3_000, "pig_slaughter": 90_000, "arable_ha": 30_000})
    assert statuses(result) == ("within", "unknown")


def test_a_survey_that_replaces_a_rasters_land_is_no_estimate():
    raster = frame({"name": "太原", "arable_ha": 70_000, "land_estimated": 1})
    result = gm.assess([frame(row(year=2015, arable_ha=None), row()), raster])
    rows = result.loads_by_year.query("code == '140100'")
    assert rows[["land_ha", "land_estimated"]].to_numpy().tolist() == [[70_000, True], [50_000, False]]


def test_a_year_with_only_the_parents_row_maps_the_parent():
    result = assess(row("山西", year=2015), *shanxi(), year=2015)
    assert result.loads[["name", "status"]].to_numpy().tolist() == [["山西省", "within"]]


def test_a_level_finer_than_the_rows_is_not_claimed():
    result = assess(*shanxi(), level="county")
    assert (result.run["level"], len(found(result, "level_not_mapped"))) == ("prefecture", 1)


def test_one_row_in_wan_among_right_ones_is_caught():
    result = assess(*shanxi(太原=IN_WAN))
    assert (statuses(result), statuses(result, "大同")) == (UNKNOWN, WITHIN)


def test_a_column_in_wan_is_still_caught_once_it_is_split():
    herd = frame(row("山西", without=["arable_ha"], pig_slaughter=10.5))
    table = gm.split(herd, to="prefecture", by=pd.DataFrame({"name": SHANXI, "weight": 1}))
    assert set(gm.assess(table.assign(arable_ha=5_000)).loads["status"]) == {"unknown"}


def test_a_missing_species_is_not_listed_as_counted():
    result = assess(row(without=["layer_stock", "broiler_slaughter"], poultry_slaughter=1e6), method="wang2018")
    assert region(result)["species_counted"] == "pig,cattle,sheep_goat,broiler"
