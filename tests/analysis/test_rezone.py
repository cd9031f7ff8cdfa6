import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geomanure as gm
from geomanure.cli import main
from tests.findings import stops_with
from tests.herds import CASES, HERD, HERD_N_T, assess, found, row, shanxi
from tests.spatial.strips import density_raster, on_strips, strips

ADDS = ["n_t", "p_t", "manure_t", "pig_eq_t", "land_ha"]


@pytest.fixture(scope="module")
def three():
    return on_strips({}, {"arable_ha": 10_000}, {})


def test_amounts_go_by_area_and_loads_are_derived_again(three):
    loads = gm.rezone(three, strips(110, 111.25, 113)).loads
    assert loads["n_t"].tolist() == pytest.approx([1.25 * HERD_N_T, 1.75 * HERD_N_T])
    assert loads["n_kg_ha"].tolist() == pytest.approx([1.25 * HERD_N_T / 52.5, 1.75 * HERD_N_T / 57.5])
    assert loads[["status", "herd_estimated"]].to_numpy().tolist() == [["within", True]] * 2


def test_whole_regions_put_together_are_no_estimate(three):
    assert not gm.rezone(three, strips(110, 112, 113)).loads["herd_estimated"].any()


@settings(max_examples=12)
@given(st.lists(st.floats(110.001, 112.999), min_size=1, max_size=5, unique_by=lambda edge: round(edge, 2)))
def test_amounts_and_land_are_conserved(three, edges):
    result = gm.rezone(three, strips(109.5, *sorted(edges), 113))
    assert result.loads[ADDS].sum().tolist() == pytest.approx(three.loads[ADDS].sum().tolist())
    assert result.by_species["n_t"].sum() == pytest.approx(3 * HERD_N_T)


def test_what_falls_outside_is_reported(three):
    (outside,) = found(gm.rezone(three, strips(110, 111.5)), "rezone_outside")
    assert (outside.params["n_t"], outside.params["names"]) == (pytest.approx(1.5 * HERD_N_T), ["s1", "s2"])


@pytest.mark.parametrize("doubt", [{"cattle_stock": None}, None, {"arable_ha": None}, {"arable_ha": 2e6}])
def test_a_target_that_overlaps_a_doubtful_region_is_not_within(doubt):
    result = on_strips({}, {}, {}, {}, {}, doubt)
    assert gm.rezone(result, strips(110, 114, 115.1, 116)).loads["status"].tolist() == ["within", "unknown", "unknown"]


def test_a_target_that_the_sources_cover_in_part_is_not_within(three):
    loads = gm.rezone(three, strips(109, 111, 113, 114)).loads
    assert loads["status"].tolist() == ["unknown", "within", "unknown"]
    assert loads["coverage"].tolist() == pytest.approx([0.5, 1, 0])


def test_slivers_do_not_count_and_lose_nothing():
    result = on_strips({}, {"cattle_stock": None})
    loads = gm.rezone(result, strips(109.995, 111.005, 112.005, south=37.005, north=38.005)).loads
    assert loads["status"].tolist() == ["within", "unknown"]
    assert loads["n_t"].tolist() == pytest.approx(result.loads["n_t"].tolist())


def test_counties_moved_onto_their_prefectures_give_the_prefectures_sums():
    counties = gm.china("county", within="山西")
    result = gm.assess(pd.DataFrame({"code": counties["code"], "n_t": counties.index + 20, "p_t": 5, "arable_ha": 900}))
    loads = gm.rezone(result, gm.china("prefecture", within="山西").to_crs(32649)).loads
    assert loads["n_t"].tolist() == pytest.approx(result.query(level="prefecture")["n_t"].tolist())
    assert set(loads["status"]) == {"within"}


def test_a_raster_decides_the_shares_and_an_empty_part_falls_back_on_area(three, tmp_path):
    raster = density_raster(tmp_path / "density.tif", [1, 3, 0, 0, 5, 5])
    result = gm.rezone(three, strips(110, 110.5, 111.25, 113), by=raster)
    assert (result.loads["n_t"] / HERD_N_T).tolist() == pytest.approx([0.25, 1, 1.75], rel=1e-3)
    assert found(result, "rezone_no_weights")[0].params["names"] == ["s1"]


def test_polygons_elsewhere_or_over_one_another_are_refused(three):
    with stops_with("rezone_no_overlap"):
        gm.rezone(three, strips(10, 11))
    with stops_with("rezone_overlapping"):
        gm.rezone(three, pd.concat([strips(110, 113), strips(110, 111, prefix="u")]))


def test_the_command_writes_a_result_with_every_year(tmp_path):
    years = pd.DataFrame({"code": "t0", "year": [2015, 2016], "n_t": [1000, 2000], "arable_ha": 20_000})
    gm.assess(years, strips(110, 111)).save(tmp_path / "a")
    strips(110, 110.5, 111).rename(columns={"code": "basin"}).to_file(tmp_path / "basins.gpkg")
    flags = ["--boundaries", str(tmp_path / "basins.gpkg"), "--key", "basin", "-o", str(tmp_path / "b")]
    assert main(["rezone", str(tmp_path / "a"), *flags]) == 0
    assert gm.open_result(tmp_path / "b").loads_by_year["n_t"].tolist() == pytest.approx([500, 1000, 500, 1000])


def test_two_copies_of_a_part_of_a_region_are_refused_too(three):
    with stops_with("rezone_overlapping", "t0", "u0"):
        gm.rezone(three, pd.concat([strips(110, 110.4), strips(110, 110.4, prefix="u")]))


def test_a_sum_that_a_total_row_disputes_stays_in_doubt():
    # The province's row has the prefectures' animals on a sixth of their land.
    total = row("山西", **{item: 11 * heads for item, heads in HERD.items()}, arable_ha=90_000)
    result = assess(total, *(child | {"doubt": "checked"} for child in shanxi()))
    assert gm.rezone(result, gm.china(within="山西")).loads["status"].tolist() == ["unknown"]
    assert set(gm.rezone(result, gm.china("prefecture", within="山西")).loads["status"]) == {"within"}


def test_two_sources_on_one_half_of_a_target_cover_half_of_it():
    result = gm.assess(CASES / "overlap/herd.csv", CASES / "overlap/b.geojson")
    assert [finding.params["keys"] for finding in found(result, "polygons_overlap")] == [["A", "B"]]
    loads = gm.rezone(result, CASES / "overlap/z.geojson").loads
    assert loads[["coverage", "status"]].to_numpy().tolist() == [[pytest.approx(0.5), "unknown"]]


@pytest.mark.parametrize(
    ("spans", "with_rows", "coverage", "status"),
    [
        ([(110, 111.5), (110.5, 111.6)], [0, 1], 0.8, "unknown"),
        ([(110, 111), (110, 111), (110.2, 110.4)], [0, 1, 2], 0.5, "unknown"),
        ([(110, 111), (110.96, 111.92)], [0, 1], 0.96, "unknown"),
        ([(110, 112), (110, 111)], [1], 0.5, "unknown"),
        ([(110, 111.5), (110.5, 112)], [0, 1], 1, "within"),
        ([(110, 111.001), (111, 112)], [0, 1], 1, "within"),
    ],
)
def test_ground_that_sources_share_counts_once(spans, with_rows, coverage, status):
    sources = pd.concat([strips(*span, prefix=f"s{at}_") for at, span in enumerate(spans)])
    rows = pd.DataFrame([row(without=["name"], code=f"s{at}_0") for at in with_rows])
    loads = gm.rezone(gm.assess(rows, sources), strips(110, 112)).loads
    assert loads[["coverage", "status"]].to_numpy().tolist() == [[pytest.approx(coverage), status]]
