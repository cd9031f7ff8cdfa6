"""A split herd is not a count."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from tests.findings import stops_with
from tests.herds import HERD, HERD_N_T, SHANXI, UNKNOWN, WITHIN, found, region, row, statuses

PROVINCE = pd.DataFrame([row("山西省", without=["arable_ha"], **{item: 11 * heads for item, heads in HERD.items()})])
LAND = pd.DataFrame({"name": SHANXI, "arable_ha": 50_000})
COUNTY_LAND = gm.china("county", within="山西")[["code"]].assign(arable_ha=np.arange(117) * 30 + 3000)
# 阳泉's two urban districts are smaller than that.
COUNTY_LAND.loc[COUNTY_LAND["code"].isin(["140302", "140303"]), "arable_ha"] = 1000
BOUNDS = ["n_low_t", "n_t", "n_high_t"]


@pytest.mark.parametrize(("land_ha", "parent"), [(50_000, "within"), (1000, "exceeds")])
def test_children_have_loads_and_no_verdict_and_the_parent_keeps_its_own(tmp_path, land_ha, parent):
    gm.split(PROVINCE, to="prefecture", by=LAND, output=tmp_path / "split.csv")
    result = gm.assess([tmp_path / "split.csv", LAND.assign(arable_ha=land_ha)])
    assert result.loads[["status", "reasons"]].drop_duplicates().to_numpy().tolist() == [["unknown", "split"]]
    assert result.loads["n_kg_ha"].tolist() == pytest.approx([HERD_N_T * 1000 / land_ha] * 11)
    whole = region(result, "山西", "province")
    assert (whole["status"], whole[BOUNDS].tolist()) == (parent, pytest.approx([11 * HERD_N_T] * 3))


@pytest.mark.parametrize(("spread", "expected"), [(3, WITHIN), (6, UNKNOWN)])
def test_a_spread_is_the_factor_that_the_user_vouches_for(spread, expected):
    result = gm.assess([gm.split(PROVINCE, to="prefecture", by=LAND, spread=spread), LAND])
    assert region(result)[BOUNDS].tolist() == pytest.approx([HERD_N_T / spread, HERD_N_T, HERD_N_T * spread])
    assert (statuses(result), statuses(result, "山西", "province")) == (expected, WITHIN)


def test_counties_are_told_that_nothing_finer_is_built_in():
    with stops_with("split_finest_level"):
        gm.split(pd.DataFrame([row("阳城县")]), to="county", by=COUNTY_LAND)


def test_a_level_between_is_split_too():
    result = gm.assess([gm.split(PROVINCE, to="county", by=COUNTY_LAND), COUNTY_LAND])
    assert set(result.query(level="prefecture")["status"]) == {"unknown"}
    assert statuses(result, "山西", "province") == WITHIN


@pytest.mark.parametrize(("first", "second", "both"), [(3, 2, 6), (None, 2, np.nan), (3, None, np.nan)])
def test_a_second_split_multiplies_the_spreads(first, second, both):
    prefectures = gm.split(PROVINCE, to="prefecture", by=LAND, spread=first)
    result = gm.assess([gm.split(prefectures, to="county", by=COUNTY_LAND, spread=second), COUNTY_LAND])
    assert (result.loads["n_high_t"] / result.loads["n_t"]).tolist() == pytest.approx([both] * 117, nan_ok=True)
    assert region(result, "山西", "province")[BOUNDS].tolist() == pytest.approx([11 * HERD_N_T] * 3)


def test_a_parent_of_split_and_counted_children_is_no_longer_exact():
    table = gm.split(PROVINCE, to="prefecture", by=LAND)
    table.loc[0, ["doubt", "herd_estimated"]] = "", 0
    result = gm.assess([table, LAND])
    assert (statuses(result), statuses(result, "山西", "province")) == (WITHIN, UNKNOWN)


def test_a_spread_under_one_is_refused():
    with pytest.raises(gm.InputError, match="--spread"):
        gm.split(PROVINCE, to="prefecture", by=LAND, spread=0.5)
    with pytest.raises(gm.InputError, match="herd_spread"):
        gm.assess(pd.DataFrame([row(herd_spread=0.3)]))


def test_repeats_of_a_parents_load_make_no_hot_spot():
    herds = pd.DataFrame(
        [row(name, without=["arable_ha"], pig_slaughter=3e4 * 1.6**at) for at, name in enumerate(SHANXI)]
    )
    by_land = gm.assess([gm.split(herds, to="county", by=COUNTY_LAND, spread=2), COUNTY_LAND])
    with pytest.raises(gm.InputError) as caught:
        gm.hotspots(by_land)
    assert found(caught.value, "hotspots_repeats")[0].params["count"] == 117
    assert gm.hotspots(by_land, level="prefecture").loads["gi_z"].notna().all()
    animals = COUNTY_LAND[["code"]].assign(weight=np.random.default_rng(0).uniform(1, 9, 117))
    by_animals = gm.assess([gm.split(herds, to="county", by=animals), COUNTY_LAND])
    assert gm.hotspots(by_animals).loads["gi_z"].notna().all()


def test_what_the_user_stated_travels_with_the_table(tmp_path):
    source = tmp_path / "herd.csv"
    text = PROVINCE.assign(horse_stock=9).to_csv(index=False)
    source.write_text(f"山西省上半年畜禽情况\n{text}", encoding="utf-8")
    table = gm.split(source, to="prefecture", by=LAND, spread=2, whole_herd=True, column={"horse_stock": "ignore"})
    result = gm.assess([table, LAND])
    for text in (result.summary(), region(result)["note"]):
        assert "for the whole herd and year on the user's word" in text
        assert "columns left out" in text
    assert statuses(result) == WITHIN


def test_blanks_that_were_said_to_be_none_are_split_as_none():
    herds = pd.DataFrame([row(), row("大同", cattle_stock=None)]).drop(columns="arable_ha")
    table = gm.split(herds, to="county", by=COUNTY_LAND, blanks="zero")
    assert table["cattle_stock"].sum(skipna=False) == pytest.approx(HERD["cattle_stock"])
    assert table["doubt"].str.contains("blanks_as_zero").all()


def test_a_skipped_row_still_casts_doubt_on_the_sum():
    herds = pd.DataFrame([row(name, without=["arable_ha"]) for name in (*SHANXI, "某开发区")])
    table = gm.split(herds, to="county", by=COUNTY_LAND, skip_unmatched=True)
    result = gm.assess([table, COUNTY_LAND])
    assert (statuses(result, "太原", "prefecture"), statuses(result, "山西", "province")) == (WITHIN, UNKNOWN)


def test_a_raster_of_counts_gives_what_its_density_gives(shared):
    case = shared / "cases/raster_of_counts"
    counts, density = (
        gm.split(case / "h.csv", to="prefecture", by=case / name, per_cell=name == "counts.tif").set_index("name")
        for name in ("counts.tif", "density.tif")
    )
    assert round(counts.loc["呼伦贝尔市", "cattle_stock"]) == 220_595
    assert counts["cattle_stock"].tolist() == pytest.approx(density["cattle_stock"].tolist(), rel=1e-4)


def test_shanxi_split_by_cropland_bounds_each_published_share(shared):
    paper = Path(gm.__file__).parent / "analysis/shanxi"
    table = gm.split(
        paper / "province.csv", to="prefecture", by=shared / "data/rasters/cropland_fraction_2015.tif", spread=3
    )
    loads = gm.assess(table).loads.set_index("code")
    published = pd.read_csv(paper / "table6.csv", encoding="utf-8", dtype={"code": str}).set_index("code")["pig_eq_t"]
    true_t = published / published.sum() * loads["n_t"].sum()
    assert true_t.between(loads["n_low_t"], loads["n_high_t"]).tolist() == [True] * 11
