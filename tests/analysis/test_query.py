import pandas as pd
import pytest
import shapely
from pyproj import Geod

import geomanure as gm
from geomanure.cli import main
from tests.findings import stops_with
from tests.spatial.strips import on_strips, strips


@pytest.fixture(scope="module")
def shanxi():
    return gm.example()


def names(regions):
    return {name[:2] for name in regions["name"]}


def test_touching_gives_the_neighbours_and_combines_with_other_conditions(shanxi):
    assert names(shanxi.query(touching="太原")) == {"忻州", "阳泉", "晋中", "吕梁"}
    assert names(shanxi.query(touching="Taiyuan", exceeds="p")) == {"晋中"}
    assert names(shanxi.query(touching="内蒙古")) == {"大同", "朔州", "忻州"}


def test_within_a_name_keeps_its_children():
    counties = gm.china("county", within="山西")
    result = gm.assess(pd.DataFrame({"code": counties["code"], "n_t": 90, "arable_ha": 900}))
    assert set(result.query(within="晋城")["code"]) == set(counties.query("parent_code == '140500'")["code"])


def test_within_a_shape_or_a_file_keeps_what_lies_mostly_inside(tmp_path):
    result = on_strips({}, {}, {})
    strips(110.6, 112.6).to_crs(32649).to_file(tmp_path / "basin.shp")
    for place in (shapely.box(110.6, 36, 112.6, 39), tmp_path / "basin.shp", str(tmp_path / "basin.shp")):
        assert result.query(within=place)["code"].tolist() == ["s1", "s2"]


@pytest.mark.parametrize(("factor", "expected"), [(0.998, ["s0"]), (1.002, ["s0", "s1"])])
def test_near_measures_on_the_ellipsoid(factor, expected):
    km = Geod(ellps="WGS84").inv(110.5, 37.5, 111, 37.5)[2] / 1000
    assert on_strips({}, {}, {}).query(near=(110.5, 37.5), km=km * factor)["code"].tolist() == expected


def test_near_reaches_across_the_180th_meridian_but_not_to_the_antipode():
    result = gm.assess(
        pd.DataFrame({"code": ["t0"], "n_t": 900, "arable_ha": 9_000}), strips(-180, -179, south=-1, north=1)
    )
    assert len(result.query(near=shapely.Point(179.9, 0), km=12)) == 1
    assert result.query(near=(0.5, 0), km=100).empty


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"near": "37.87,112.55", "km": 10}, "--near 112.55,37.87"),
        ({"near": "太原"}, "LON,LAT"),
        ({"km": 10}, "--near"),
        ({"near": (112, 37), "km": -1}, "--km"),
        ({"within": "gone.gpkg"}, "no such file"),
        ({"within": shapely.box(4e5, 4e6, 5e5, 5e6)}, "EPSG:4326"),
        ({"touching": "太愿"}, "太愿"),
    ],
)
def test_bad_spatial_conditions_are_refused(shanxi, conditions, message):
    with pytest.raises(gm.InputError, match=message):
        shanxi.query(**conditions)


def test_the_command_counts_among_the_regions_in_the_place(shanxi, tmp_path, capsys):
    assert main(["query", str(shanxi.save(tmp_path)), "--touching", "太原", "--exceeds", "p"]) == 0
    assert "1 of 4 regions. 0 unknown" in capsys.readouterr().out


@pytest.mark.parametrize("condition", ["status in ('exceed')", "n_status <> 'over'", "'exceed' = status"])
def test_a_mistyped_status_is_refused_in_any_comparison(condition):
    with stops_with("where_value"):
        gm.example().query(where=condition)


def test_a_grade_may_be_in_small_letters():
    assert len(gm.example().query(where="grade = 'ii'")) == 6


@pytest.mark.parametrize("condition", ["p_status LIKE 'EXCEEDS'", "substr(p_status, 1, 1) = 'e'"])
def test_a_pattern_need_not_be_a_status(shanxi, condition):
    assert len(shanxi.query(where=condition)) == 4
