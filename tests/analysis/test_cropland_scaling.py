import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from tests.spatial.rasters import frame, geodesic_ha, refused, said, write

CELLS = np.random.default_rng(3).uniform(0.1, 0.4, (80, 60))
COUNTIES = gm.china("county", within="山西")
TAIYUAN = (COUNTIES["parent_code"] == "140100").to_numpy()


@pytest.fixture
def raster(tmp_path):
    return write(tmp_path / "a.tif", CELLS, 110, 42, 0.1)


def official(**hectares):
    return pd.DataFrame({"name": list(hectares), "arable_ha": list(hectares.values())})


def scaled(raster, table, regions=COUNTIES, **keywords):
    return gm.cropland(raster, regions=regions, fraction=True, scale_to=table, **keywords)


def test_children_add_up_to_their_parent_and_keep_their_proportions(raster, tmp_path):
    yearbook = tmp_path / "耕地.csv"
    yearbook.write_text("地区,年份,耕地面积（万亩）\n太原,2016,180\n太原,2017,150\n大同,2016,570\n", encoding="gbk")
    table, plain = scaled(raster, yearbook, year=2016), gm.cropland(raster, regions=COUNTIES, fraction=True)
    sums = table["arable_ha"].groupby(COUNTIES["parent_code"]).sum(min_count=1).dropna()
    assert sums.to_dict() == pytest.approx({"140100": 120_000, "140200": 380_000})
    assert np.ptp((table["arable_ha"] / plain["arable_ha"])[TAIYUAN]) < 1e-12
    assert set(said(table)["scale_no_parent"]["regions"]) == set(table["code"][table["arable_ha"].isna()])
    assert set(table["year"]) == {2016}
    assert list(refused(raster, regions=COUNTIES, fraction=True, scale_to=yearbook)) == ["scale_year_needed"]
    assert list(refused(raster, regions=COUNTIES, fraction=True, scale_to=yearbook, year=2000)) == ["bad_choice"]


def test_the_nearest_parent_counts_and_the_others_share_what_is_left(raster):
    land = scaled(raster, official(山西=4e6, 太原=120_000, 清徐县=25_000)).set_index("name")["arable_ha"]
    assert [land.sum(), land[TAIYUAN].sum(), land["清徐县"]] == pytest.approx([4e6, 120_000, 25_000])


def test_some_of_the_children_get_only_their_share(raster):
    whole, some = (scaled(raster, official(太原=120_000), COUNTIES[TAIYUAN][:count]) for count in (None, 3))
    np.testing.assert_allclose(some["arable_ha"], whole["arable_ha"][:3])
    assert ["scale_some_children" in said(table) for table in (whole, some)] == [False, True]


def test_a_parent_partly_off_the_raster_is_not_scaled(tmp_path):
    table = scaled(write(tmp_path / "a.tif", CELLS[:42], 110, 42, 0.1), official(太原=120_000, 大同=380_000))
    assert (table["raster_coverage"][TAIYUAN] == 1).any()
    assert table["arable_ha"][TAIYUAN].isna().all()
    assert table["arable_ha"].sum() == pytest.approx(380_000)
    assert said(table)["scale_partial"]["params"]["parents"] == ["太原市"]


def test_own_polygons_are_scaled_to_a_total_row_or_to_the_units_that_they_lie_in(raster):
    table = scaled(raster, official(合计=90_000), frame((112, 37, 112.3, 37.5), (112.3, 37, 112.9, 37.5)))
    assert table["arable_ha"].sum() == pytest.approx(90_000)
    own = scaled(raster, official(太原=120_000), frame(*COUNTIES.geometry[TAIYUAN]))
    assert own["arable_ha"].sum() == pytest.approx(120_000)


def test_a_child_never_gets_more_land_than_its_area(tmp_path):
    regions = frame((112, 37, 112.1, 38), (112.1, 37, 113, 38))
    raster = write(tmp_path / "a.tif", np.array([[0.9] + [0.1] * 9] * 10), size=0.1)
    total = geodesic_ha((112, 37, 113, 38)) / 2
    table = scaled(raster, official(合计=total), regions)
    np.testing.assert_allclose(table["arable_ha"], [np.nan, total / 2])
    assert said(table)["scale_far"]["params"]["factors"] == ["Σ (×2.78)"]
    assert said(table)["scale_over_area"]["regions"] == ("r0",)


def test_nothing_is_shared_out_where_nothing_is_left_or_seen(raster, tmp_path):
    table = scaled(raster, official(山西=100_000, 太原=120_000))
    assert table["arable_ha"].notna().tolist() == TAIYUAN.tolist()
    assert "scale_used_up" in said(table)
    bare = write(tmp_path / "b.tif", CELLS * (np.arange(80) < 32)[:, None], 110, 42, 0.1)
    assert said(scaled(bare, official(太原=120_000, 大同=380_000)))["scale_nothing"]["params"]["parents"] == ["太原市"]


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (official(太原=1_800_000), "scale_unit"),
        (official(石家庄=500_000), "scale_failed"),
        (official(全国=1.2e8), "scale_failed"),
        (pd.DataFrame({"name": ["太原"], "pig_stock": [5]}), "scale_no_land"),
        ("absent.csv", "file_missing"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(raster, table, code):
    assert list(refused(raster, regions=COUNTIES, fraction=True, scale_to=table)) == [code]
