import dataclasses
import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomanure as gm
from geomanure.cli import main
from geomanure.declared.columns import FIELDS, GROUPS
from tests.herds import HERD_N_T, assess, row
from tests.output.results import HOSTILE, mixed, on_boxes

READERS = {
    ".csv": lambda path: pd.read_csv(path, dtype={"code": str}, encoding="utf-8-sig"),
    ".geojson": gpd.read_file,
    ".parquet": gpd.read_parquet,
    ".shp": gpd.read_file,
}


@pytest.fixture(params=READERS)
def exported(request, tmp_path):
    return lambda result, **options: READERS[request.param](
        result.export(tmp_path / f"结果.1{request.param}", **options)
    )


def codes(error):
    return [finding.code for finding in error.value.findings]


def test_regions_keep_their_figures_nulls_and_outlines(exported):
    table = exported(mixed()).set_index("name")
    assert table.loc["太原市", "code"] == "140100"
    assert table.loc["太原市", "n_t"] == pytest.approx(HERD_N_T, rel=1e-12)
    assert table.loc[["太原市", "大同市", "长治市"], "status"].tolist() == ["within", "exceeds", "unknown"]
    assert table.loc[["太原市", "长治市"], "complete"].tolist() == [1, 0]
    assert pd.isna(table.loc["晋城市", "n_kg_ha"])
    if "geometry" in table:
        assert table.crs.equals(4326, ignore_axis_order=True)
        assert shapely.area(table.geometry.array) == pytest.approx(shapely.area(mixed().loads.geometry.array))


def test_level_year_and_language_are_chosen_at_export(exported):
    table = exported(mixed(), year=2015, lang="zh")
    assert (table["year"][0], table["threat"][0], table["note"][1]) == (2015, "有", "没有养殖数据")
    assert exported(mixed(), level="province")["name"].tolist() == ["山西省"]


def test_names_come_back_as_typed_from_a_chinese_result_in_english(exported):
    table = exported(on_boxes(HOSTILE, lang="zh"), lang="en")
    assert table["name"].str.removeprefix("'").tolist() == HOSTILE
    assert (table["code"][0], table["threat"][0]) == ("001", "none")


def test_geojson_winds_its_rings_as_the_rfc_says(tmp_path):
    collection = json.loads(mixed().export(tmp_path / "a.geojson").read_text(encoding="utf-8"))
    shapes = shapely.get_parts([shapely.geometry.shape(feature["geometry"]) for feature in collection["features"]])
    assert shapely.is_ccw(shapely.get_exterior_ring(shapes)).all()


def test_every_column_has_a_shapefile_name_of_its_own():
    names = [(field.short or field.name).lower() for field in FIELDS.values() if field not in GROUPS["by_species"]]
    assert [name for name in names if len(name) > 10 or names.count(name) > 1] == []


def test_a_shapefile_has_short_names_whole_characters_and_no_stale_index(tmp_path):
    added = {"name": "县" * 100, "biogas_m3": 123456789012.345, "a_long_column_1": 1, "a_long_column_2": 2}
    result = gm.Result(dataclasses.replace(mixed().layers, loads=mixed().loads.assign(**added)))
    (tmp_path / "A.qix").write_bytes(b"of an earlier shapefile")
    first = gpd.read_file(result.export(tmp_path / "A.SHP")).iloc[0]
    assert sorted(path.name for path in tmp_path.glob("A.*")) == ["A.cpg", "A.dbf", "A.prj", "A.shp", "A.shx"]
    assert (tmp_path / "A.cpg").read_text(encoding="ascii") == "UTF-8"
    assert first[["name", "p_limit", "a_long_col", "a_long__2"]].tolist() == ["县" * 83 + "…", 35, 1, 2]
    assert first["biogas_m3"] == 123456789012.345


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("a.doc", {}, r"'\.doc'.*\.docx, \.xlsx, \.html, \.png, \.pdf, \.svg, \.tif, \.csv, \.geojson"),
        ("folder", {}, r"'folder'.*\.xlsx"),
        ("a.png", {"field": "name"}, "--field.*status, grade, n_kg_ha, p_kg_ha"),
        ("a.png", {"chart": "pie"}, "--chart.*rank, species, shares, trend"),
        ("a.xlsx", {"level": "county"}, "--level.*prefecture, province"),
        ("a.csv", {"year": 1999}, "--year.*2015, 2016"),
        ("a.shp", {"lang": "fr"}, "--lang.*en, zh"),
        ("a.html", {"basemap": "gaode"}, "--basemap.*osm, tianditu"),
        ("a.html", {"chart": "rank"}, r"--chart.*\.html.*\.png, \.pdf, \.svg"),
        ("a.xlsx", {"field": "n_t"}, r"--field.*\.xlsx"),
        ("a.geojson", {"title": "x"}, r"--title.*\.geojson"),
        ("a.png", {"tianditu_key": "x"}, r"--tianditu-key.*\.html"),
    ],
)
def test_a_wrong_choice_lists_the_known_ones_and_leaves_the_earlier_file(tmp_path, name, options, expected):
    (tmp_path / name).write_bytes(b"earlier")
    with pytest.raises(gm.InputError, match=expected):
        mixed().export(tmp_path / name, **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_all_faults_come_at_once(tmp_path):
    with pytest.raises(gm.InputError) as error:
        assess(row(without=["year"])).export(tmp_path / "a.csv", field="x", level="y", year=2016)
    assert codes(error) == ["export_option_unused", "bad_choice", "no_choice", "bad_choice"]


@pytest.mark.parametrize("extension", [".xlsx", ".csv", ".geojson", ".shp"])
def test_a_place_that_cannot_be_written_is_named(tmp_path, extension):
    (tmp_path / f"folder{extension}").mkdir()
    (tmp_path / "file").touch()
    found = []
    for path in (f"folder{extension}", f"file/a{extension}", f"{'long' * 80}{extension}"):
        with pytest.raises(gm.InputError) as error:
            mixed().export(tmp_path / path)
        found += codes(error)
    assert found == ["target_is_folder", "cannot_write", "cannot_write"]
    assert len(list(tmp_path.iterdir())) == 2


def test_the_command_passes_its_flags_to_the_page_and_the_figure(tmp_path, capsys):
    folder = str(mixed().save(tmp_path))
    assert main(["export", folder, "-o", f"{folder}/a.html", "--title", "我的地图", "--lang", "zh"]) == 0
    assert "<title>我的地图</title>" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert capsys.readouterr().out.startswith("已写入")
    assert main(["export", folder, "-o", f"{folder}/a.txt"]) == 2
    assert ".xlsx" in capsys.readouterr().err
    pytest.importorskip("matplotlib")
    assert main(["export", folder, "-o", f"{folder}/a.PNG", "--chart", "rank", "--field", "p_kg_ha"]) == 0
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
