"""Registers as bureaus keep them."""

import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

import geomanure as gm
from geomanure.cli import main
from tests.farms.registers import HUNYUAN, QINGXU, YANGQU, errors, farm, run, sheet, zones
from tests.herds import N_KG, found

PIG, HEN, COW = (N_KG[item] / 1000 for item in ("pig_slaughter", "layer_stock", "cattle_stock"))


def test_a_species_column_with_stock_and_slaughter_and_several_rows_to_a_farm(tmp_path):
    farms = sheet(
        tmp_path,
        "2016年清徐县规模养殖场名录,,,,,,,",
        "序号,养殖场名称,所在县,乡镇,畜种,存栏,年出栏,配套土地（亩）",
        "1,甲场,清徐县,徐沟镇,生猪,6000,10000,1500",
        "2,甲场,清徐县,徐沟镇,蛋鸡,20000,,1500",
        "3,乙场,阳曲县,黄寨镇,奶牛,300,,",
        ",,,,肉牛,100,40,",
        ",合计,,,,26400,10040,",
    ).farms
    assert farms[["farm", "code", "year", "species"]].to_numpy().tolist() == [
        ["甲场", "140121", 2016, "pig,layer"],
        ["乙场", "140122", 2016, "dairy,beef"],
    ]
    assert farms["n_t"].tolist() == pytest.approx([10_000 * PIG + 20_000 * HEN, 400 * COW])
    assert farms["land_ha"].tolist() == pytest.approx([100, np.nan], nan_ok=True)
    assert farms.geometry.isna().all()


def test_a_column_per_species_under_group_headers_with_units(tmp_path):
    farms = sheet(
        tmp_path,
        "场名,地理坐标,,年末存栏,,,年出栏,消纳面积",
        ",经度,纬度,牛（头）,蛋鸡（万只）,能繁母猪,生猪（头）,（公顷）",
        "甲场,112.35,37.6,,2.5,,,40",
        "乙场,112.67,38.06,50,—,200,4000,",
    ).farms
    assert farms["n_t"].tolist() == pytest.approx([25_000 * HEN, 50 * COW + 4000 * PIG])
    assert (farms["complete"].tolist(), farms["land_ha"][0]) == ([True, True], 40)


def test_a_design_capacity_serves_only_where_there_is_no_count_and_is_marked(tmp_path):
    lines = [
        "养殖场名称,县,畜种,设计规模,存栏,出栏",
        "甲场,清徐,生猪,9000,,4000",
        "乙场,清徐,生猪,9000,,",
        "丙场,清徐,蛋鸡,50000,,",
    ]
    farms = sheet(tmp_path, *lines).farms
    assert farms["n_t"].tolist() == pytest.approx([4000 * PIG, 9000 * PIG, 50_000 * HEN])
    assert farms["herd_estimated"].tolist() == ["design" in note for note in farms["note"]] == [False, True, True]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("经度,纬度", "112°21′00″,37°36′00″"),
        ("东经,北纬", "112度21分,37度36分"),
        ("Longitude,Latitude", "112.35E,N37.6"),
        ("纬度,经度", "37.6,112.35"),
        ("经纬度", '"112.35,37.6"'),
        ("坐标", "N37°36′ E112°21′"),
        ("经度（度）,经度（分）,经度（秒）,纬度（度）,纬度（分）,纬度（秒）", "112,21,0,37,36,0"),
    ],
)
def test_coordinates_in_any_form(tmp_path, header, cells):
    one = sheet(tmp_path, f"养殖场名称,{header},生猪出栏", f"甲场,{cells},100").farms.iloc[0]
    assert (one["code"], one.geometry.x, one.geometry.y) == ("140121", pytest.approx(112.35), pytest.approx(37.6))


def test_projected_and_shifted_coordinates():
    x, y = Transformer.from_crs(4326, 4546, always_xy=True).transform(*QINGXU)
    point = run(farm(at=(x, y)), farms_crs="EPSG:4546").farms.geometry[0]
    assert (point.x, point.y) == pytest.approx(QINGXU, abs=1e-7)
    # Gaode's points lie some 500 m east of the true ones here.
    assert 0.004 < QINGXU[0] - run(farm(), farms_crs="gcj02").farms.geometry[0].x < 0.008


@pytest.mark.parametrize("name", ["points.gpkg", "points.shp", "points.geojson"])
def test_a_layer_of_points(tmp_path, name):
    table = pd.DataFrame({"场名": ["甲场", "乙场"], "畜种": "生猪", "出栏": [100, 200]})
    gpd.GeoDataFrame(table, geometry=shapely.points([QINGXU, YANGQU]), crs=4326).to_crs(32649).to_file(
        tmp_path / name, encoding="utf-8"
    )
    farms = gm.assess([], farms=tmp_path / name).farms
    assert (farms["code"].tolist(), farms["n_t"].tolist()) == (
        ["140121", "140122"],
        pytest.approx([100 * PIG, 200 * PIG]),
    )


@pytest.mark.parametrize(
    ("at", "code", "has_point"),
    [
        (QINGXU[::-1], "farms_swapped", False),
        ((0, 0), "farms_bad_point", False),
        (("near the bridge", "?"), "farms_bad_point", False),
        ((619_000, 4_163_000), "farms_metres", False),
        ((124.5, 33.0), "farms_point_outside", True),
    ],
)
def test_a_point_that_cannot_be_right_is_named_and_its_farm_kept_but_never_moved(at, code, has_point):
    result = run(farm(), farm("乙场", YANGQU), farm("丙场", at), farms_complete=True)
    assert found(result, code)[0].params["farms"] == found(result, "farms_unplaced")[0].params["farms"] == ["丙场 (A4)"]
    assert (len(result.farms), result.farms["code"][2], result.farms.geometry[2] is not None) == (3, None, has_point)
    assert not result.loads["complete"].any()


@pytest.mark.parametrize("at", [QINGXU[::-1], (619_000, 4_163_000)])
def test_a_register_of_such_points_is_refused(at):
    assert [error.code for error in errors(lambda: run(farm(at=at)))] == ["farms_points_unusable"]


def test_where_the_point_and_the_stated_region_disagree_that_is_a_finding():
    farms = [
        farm() | {"region": "太原市"},
        farm("乙场") | {"region": "阳曲县"},
        farm("丙场", HUNYUAN) | {"region": "浑源"},
    ]
    result = run(*farms)
    assert result.farms["code"].tolist() == ["140121", "140122", "140225"]
    assert found(result, "farms_region_disputed")[0].params["farms"] == ["乙场 (A3)"]


def test_a_farm_that_is_entered_twice_is_named_and_two_of_one_name_are_not():
    result = run(farm(), farm(), farm(at=YANGQU, pig_slaughter=500))
    assert found(result, "farms_twice")[0].params["farms"] == ["甲场 (A3)"]
    assert result.farms["n_t"].tolist() == pytest.approx([20_000 * PIG, 500 * PIG])


@pytest.mark.parametrize(
    ("header", "cells", "reason"),
    [
        ("畜种,存栏", "梅花鹿,500", "unread_animals"),
        ("畜种,存栏", "生猪,500", "measure:pig"),
        ("畜种,存栏", "蛋鸡,3", "unit_slip"),
        ("畜种,出栏", "生猪,1.5", "unit_slip"),
        ("生猪出栏,梅花鹿存栏", "100,90000", "unread_animals"),
    ],
)
def test_a_farm_whose_animals_are_in_doubt_is_not_within(tmp_path, header, cells, reason):
    one = sheet(tmp_path, f"养殖场名称,县,配套土地（亩）,{header}", f"甲场,清徐,90000,{cells}").farms.iloc[0]
    assert (one["status"], reason in one["reasons"]) == ("unknown", True)


@pytest.mark.parametrize(
    ("lines", "code", "place"),
    [
        (["养殖场名称,县,生猪出栏,配套土地", "甲场,清徐,100,50"], "register_land_unit", ""),
        (["养殖场名称,县,生猪", "甲场,清徐,100"], "register_no_animals", ""),
        (["养殖场名称,县,存栏", "甲场,清徐,100"], "register_no_animals", ""),
        (["地区,电话", "清徐,100"], "register_no_farms", ""),
        (["养殖场名称,生猪出栏", "甲场,100"], "farms_none_placed", ""),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, lines, code, place):
    (error,) = errors(lambda: sheet(tmp_path, *lines))
    assert (error.code, error.place.endswith(place)) == (code, True)


def test_a_register_given_as_a_table_points_to_the_flag_which_then_works(tmp_path, capsys):
    path = tmp_path / "名录.csv"
    path.write_text("养殖场名称,县,生猪出栏（头）\n甲场,清徐县,100\n乙场,清徐县,200\n", encoding="utf-8")
    assert main(["run", str(path), "-o", str(tmp_path / "out")]) == 2
    said = capsys.readouterr().err
    assert ("--farms" in said, "Remove one" in said) == (True, False)
    assert main(["run", "--farms", str(path), "-o", str(tmp_path / "out")]) == 0


def test_a_table_of_regions_that_counts_farms_is_no_register():
    table = pd.DataFrame({"地区": ["太原"], "养殖场": [12], "pig_slaughter": [4e5]})
    assert gm.assess(table).loads["n_t"].notna().sum() == 1


def all_bytes(path):
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))
    return path.read_bytes()


def test_no_owners_name_or_number_is_in_any_byte_of_any_output(tmp_path, capsys):
    secrets = ("13912345678", "欧阳测试", "14012119700101001X")
    lines = [
        "2016年养殖场名录,,,,,,,,,",
        "填表人：欧阳测试 电话：13912345678,,,,,,,,,",
        "养殖场名称,负责人,联系电话,身份证号,地址,经度,纬度,畜种,出栏,配套土地（亩）",
        "甲场,欧阳测试,13912345678,14012119700101001X,欧阳测试家,112.35,37.6,生猪,9000,100",
        "乙场,欧阳测试,13912345678,14012119700101001X,,13912345678,欧阳测试,鹿,10,",
        "丙场,欧阳测试,,,,112.67,38.06,生猪,100,900",
    ]
    register, out = tmp_path / "名录.csv", tmp_path / "out"
    register.write_text("\n".join(lines), encoding="utf-8")
    zones(shapely.box(112.3, 37.5, 112.4, 37.7)).assign(owner="欧阳测试").to_file(tmp_path / "zones.gpkg")
    flags = ["--farms", str(register), "--keep-out", str(tmp_path / "zones.gpkg")]
    assert main(["run", *flags, "-o", str(out)]) == main(["check", *flags]) == 0
    for kind in ("xlsx", "html", "svg", "csv", "geojson"):
        assert main(["export", str(out), "-o", str(out / f"export.{kind}")]) == 0
    assert main(["query", str(out), "--farms"]) == main(["query", str(out), "--farms", "--format", "json"]) == 0
    assert main(["run", str(register), "-o", str(out)]) == 2
    register.write_text("\n".join([*lines, "丁场,,,,,112.6,38,生猪,13912345678,欧阳测试"]), encoding="utf-8")
    assert main(["run", *flags, "-o", str(out)]) == 0
    everything = "".join(capsys.readouterr()).encode() + b"".join(map(all_bytes, filter(Path.is_file, out.rglob("*"))))
    assert "甲场".encode() in everything
    forms = [form for text in secrets for form in (text.encode(), text.encode("unicode_escape"), text.encode("gbk"))]
    assert [form for form in forms if form in everything] == []
