import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from geomanure.declared.findings import InputError
from geomanure.regions.china import FOLDER, china, china_polygons, china_units, find_unit, south_china_sea_line
from geomanure.shapes import area_ha


@pytest.mark.parametrize(("level", "count"), [("province", 34), ("prefecture", 375), ("county", 2891)])
def test_every_unit_has_a_valid_polygon_of_its_stated_area(level, count):
    regions = china(level)
    assert (len(regions), regions.crs.to_epsg(), regions.is_valid.all()) == (count, 4326, True)
    stated = china_units().query("level == @level")["area_ha"]
    np.testing.assert_allclose(area_ha(regions.geometry), stated, atol=1)


def test_polygons_come_in_the_order_asked_and_hold_the_sources_label_points():
    points = pd.read_csv(FOLDER / "tianditu" / "cn_district.csv", dtype={"district_adcode": str}, encoding="utf-8")
    points = points.sample(200, random_state=0)
    polygons = china_polygons("county", points["district_adcode"])
    assert shapely.dwithin(polygons, shapely.points(points[["lon", "lat"]].to_numpy()), 0.002).all()
    assert len(china_polygons("county", [])) == 0


def test_areas_agree_with_the_geodesic_ones():
    polygons = china_polygons("province", ["140000", "230000", "460000"])
    geodesic = [abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(p))[0]) for p in polygons]
    np.testing.assert_allclose(area_ha(polygons) * 1e4, geodesic, rtol=1e-4)


def test_only_gansus_three_pseudo_units_are_unlisted():
    assert set(china_units().query("not listed")["code"]) == {"629700", "629800", "629900"}


def test_the_south_china_sea_line_has_its_nine_parts():
    line = south_china_sea_line()
    assert (len(line.geoms), round(line.bounds[1], 1), round(line.bounds[3], 1)) == (9, 3.4, 21.7)


def test_within_keeps_to_a_unit_at_any_level_below_it():
    assert len(china("county", within="Shanxi")) == 117
    assert china("prefecture", within="北京")[["code", "parent_code"]].to_numpy().tolist() == [["110000", "110000"]]
    assert china("county", within="小店区")["code"].tolist() == ["140105"]


def test_the_highest_level_wins_unless_one_is_asked_for():
    assert [find_unit("吉林"), find_unit("吉林市"), find_unit("1401"), find_unit("襄樊")] == [
        ("province", "220000"),
        ("prefecture", "220200"),
        ("prefecture", "140100"),
        ("prefecture", "420600"),
    ]


@pytest.mark.parametrize(
    ("level", "within", "said"),
    [
        ("county", "城区", "阳泉市城区 140302"),
        ("county", "山西州", "山西省 140000"),
        ("province", "太原", "lower level"),
        ("town", None, "prefecture"),
    ],
)
def test_a_bad_request_says_what_would_do(level, within, said):
    with pytest.raises(InputError, match=said):
        china(level, within=within)
