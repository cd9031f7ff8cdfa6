import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from shapely import box

from geomanure.declared.findings import InputError
from geomanure.regions.china import china
from geomanure.regions.own_polygons import load_regions
from geomanure.shapes import area_ha

WEST, EAST = box(112, 37, 113, 38), box(113, 37, 114, 38)


def frame(geometry=(WEST, EAST), crs=4326, **columns):
    return gpd.GeoDataFrame(columns or {"code": ["a", "b"]}, geometry=list(geometry), crs=crs)


def load(source, **options):
    regions, findings = load_regions(source, **options)
    assert all(finding.message("zh") for finding in findings)
    return regions, [finding.code for finding in findings]


def faults(source, **options):
    with pytest.raises(InputError) as caught:
        load_regions(source, **options)
    assert all(finding.message("en") != finding.message("zh") for finding in caught.value.findings)
    return [finding.code for finding in caught.value.findings]


def shapefile(folder, names=("小店区", "迎泽区"), encoding="gbk", cpg=None, stem="regions"):
    path = folder / f"{stem}.shp"
    frame(code=["a", "b"], **{"名称" if encoding in ("gbk", "utf-8") else "NAME": names}).to_file(
        path, encoding=encoding
    )
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if cpg:
        path.with_suffix(".cpg").write_text(cpg, encoding="ascii")
    return path


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp"])
def test_any_format_and_crs_gives_the_same_regions(tmp_path, suffix):
    path = tmp_path / f"边界{suffix}"
    frame(PAC=[140105.0, 140106.0], NAME=["小店区", "迎泽区"]).to_crs(4547).to_file(path)
    regions, findings = load(path, key="pac")
    assert list(regions.columns) == ["code", "name", "name_en", "level", "parent_code", "geometry"]
    assert (regions.iloc[0, :5].tolist(), findings) == (["140105", "小店区", "小店区", "region", ""], [])
    np.testing.assert_allclose(regions.total_bounds, (112, 37, 114, 38), atol=1e-6)
    assert_geodataframe_equal(load(regions)[0], regions)


def test_built_in_units_keep_their_level_and_parent():
    shanxi = china("prefecture", within="山西").iloc[2:5]
    assert_geodataframe_equal(load(shanxi)[0], shanxi.reset_index(drop=True))
    assert set(load(shanxi.assign(level="city"))[0]["level"]) == {"region"}


@pytest.mark.parametrize("cpg", [None, "UTF-8", "GBK", "1252"])
@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_shapefiles_encoding_is_told_from_its_bytes(tmp_path, encoding, cpg):
    assert load(shapefile(tmp_path, encoding=encoding, cpg=cpg))[0]["name"].tolist() == ["小店区", "迎泽区"]


@pytest.mark.parametrize(
    ("names", "encoding", "cpg"),
    [
        (["Zürich", "Genève"], "cp1252", "1252"),
        (["Zürich", "Genève"], "utf-8", None),
        (["Москва", "Тверская"], "cp1251", "1251"),
        (["太原", "大同"], "gb18030", None),
    ],
)
def test_text_that_fits_two_encodings_is_read_in_its_own(tmp_path, names, encoding, cpg):
    path = tmp_path / "regions.shp"
    frame(code=["a", "b"], NAME=names).to_file(path, encoding=encoding)
    path.with_suffix(".cpg").write_text(cpg or "", encoding="ascii")
    assert load(path)[0]["name"].tolist() == names


def zipped(folder):
    files = sorted(folder.iterdir())
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, f"边界/{file.name}")
            archive.writestr(f"__MACOSX/边界/._{file.name}", "")
    return folder / "all.zip"


def test_a_zipped_shapefile_is_found_in_its_folder(tmp_path):
    shapefile(tmp_path, stem="山西.2020")
    regions, findings = load(zipped(tmp_path))
    assert (regions["name"].tolist(), findings) == (["小店区", "迎泽区"], ["boundaries_gbk"])


def test_one_of_several_zipped_shapefiles_is_chosen_by_layer(tmp_path):
    shapefile(tmp_path, stem="县")
    shapefile(tmp_path, names=["太原市", "大同市"], stem="市")
    path = zipped(tmp_path)
    assert faults(path) == ["layer_needed"]
    assert load(path, layer="市")[0]["name"][0] == "太原市"


def test_a_geopackages_layer_must_be_chosen_only_among_several_of_polygons(tmp_path):
    path = tmp_path / "regions.gpkg"
    frame([shapely.Point(0, 0)] * 2).to_file(path, layer="towns")
    frame().to_file(path, layer="counties")
    assert load(path, key="fid")[0]["code"].tolist() == ["1", "2"]
    frame(code=["x", "y"]).to_file(path, layer="cities")
    assert (faults(path), faults(path, layer="towns")) == (["layer_needed"], ["layer_missing"])
    assert load(path, layer="cities")[0]["code"].tolist() == ["x", "y"]


def test_the_name_column_is_the_one_that_tells_regions_apart():
    source = frame(code=["a", "b"], 省=["山西"] * 2, 县=["甲", "乙"], fid=[9, 8], note=["x", "y"])
    assert load(source)[0]["name"].tolist() == ["甲", "乙"]
    assert load(source, name_column="note")[0]["name"].tolist() == ["x", "y"]
    assert load(source.assign(NAME=["X", "Y"], name=["p", "q"]))[0]["name"].tolist() == ["p", "q"]


def test_all_faults_are_raised_together():
    assert faults(frame(crs=None), key="id", name_column="x") == [*["boundaries_column_missing"] * 2, "crs_missing"]
    assert faults(frame(crs=None, code=["a", "a"], name=["x", "y"])) == ["crs_missing", "key_repeats"]


def test_a_crs_can_be_given_but_must_fit_the_coordinates():
    assert load(frame(crs=None), crs="EPSG:4490")[0].geometry[0].equals(WEST)
    assert faults(frame(crs=None), crs="nonsense") == ["crs_unknown"]
    assert faults(frame(), crs=3857) == ["crs_wrong"]
    assert faults(frame().to_crs(3857), crs=4326) == ["crs_wrong"]
    assert faults(frame([box(37, 112, 38, 113), box(38, 112, 39, 113)])) == ["crs_wrong"]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.zip", "a.geojson"])
def test_a_missing_or_broken_file_is_refused(tmp_path, name):
    assert faults(tmp_path / name) == ["file_missing"]
    (tmp_path / name).write_bytes(b"not polygons" * 20)
    assert faults(tmp_path / name) == ["boundaries_unreadable"]


def test_sources_without_polygons_or_keys_are_refused():
    for source in (frame([shapely.Point(0, 0), None]), frame().iloc[:0], frame().drop(columns="geometry")):
        assert faults(source) == ["boundaries_no_polygons"]
    assert faults(frame(code=[None, " "])) == ["key_empty"]


def test_features_without_a_polygon_or_a_key_are_left_out_with_a_warning():
    regions, findings = load(frame([WEST, None, shapely.Polygon(), EAST], code=["a", "b", "c", None]))
    assert (regions["code"].tolist(), findings) == (["a"], ["features_without_polygon", "features_without_key"])


def test_a_bow_tie_is_repaired_with_both_its_halves():
    regions, findings = load(frame([shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), EAST]))
    assert (regions.is_valid.all(), regions.geometry[0].area, findings) == (True, 2, ["polygons_repaired"])


def test_pieces_of_one_region_are_joined():
    regions, findings = load(frame(code=["a", "a"], name=["x", "x"], OBJECTID=[1, 2], Shape_Area=[1.5, 2.5]))
    assert (len(regions), findings) == (1, ["features_joined"])
    assert regions.geometry[0].equals(box(112, 37, 114, 38))


def test_a_key_that_different_or_overlapping_features_share_is_refused():
    assert faults(frame(code=["a", "a"], name=["x", "y"])) == ["key_repeats"]
    assert faults(frame(code=["a", "a"], adcode=[140302, 140502])) == ["key_repeats"]
    assert faults(frame([WEST, WEST], code=["a", "a"])) == ["key_repeats_overlapping"]


@pytest.mark.parametrize("east", [-179, 181])
def test_a_polygon_across_the_180th_meridian_is_split_and_keeps_its_area(east):
    regions, _ = load(frame([shapely.Polygon([(179, -17), (east, -17), (east, -16), (179, -16)]), EAST]))
    assert sorted(part.bounds[0] for part in regions.geometry[0].geoms) == [-180, 179]
    assert area_ha(regions.geometry)[0] == pytest.approx(area_ha([box(0, -17, 2, -16)])[0])
    assert_geodataframe_equal(load(regions)[0], regions)


def test_gcj02_outlines_are_moved_back():
    # Three points as the eviltransform package shifts them.
    shifted = [(112.556296646, 37.870523011), (114.004992059, 22.497130972), (87.602839020, 43.801212051)]
    regions, _ = load(frame([shapely.Polygon(shifted)], code=["a"]), gcj02=True)
    true = [(112.55, 37.87), (114.0, 22.5), (87.6, 43.8)]
    np.testing.assert_allclose(shapely.get_coordinates(regions.geometry)[:3], true, atol=1e-6)
