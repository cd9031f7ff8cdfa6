"""Synthetic registers."""

import geopandas as gpd
import pandas as pd
import pytest

import geomanure as gm

# A point in each of three counties of 太原, and in one of 大同.
QINGXU, YANGQU, LOUFAN, HUNYUAN = (112.35, 37.60), (112.67, 38.06), (111.80, 38.07), (113.69, 39.70)


def farm(name="甲场", at=QINGXU, **figures):
    return {"farm": name, "lon": at[0], "lat": at[1], "year": 2016} | (figures or {"pig_slaughter": 10_000})


def run(*farms, tables=(), **options):
    return gm.assess(list(tables), farms=pd.DataFrame(list(farms)), **options)


def sheet(tmp_path, *lines, **options):
    path = tmp_path / "名录.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    return gm.assess([], farms=path, **options)


def zones(*shapes, crs=4326):
    return gpd.GeoDataFrame({"name": [f"zone {at}" for at in range(len(shapes))]}, geometry=list(shapes), crs=crs)


def errors(make):
    with pytest.raises(gm.InputError) as caught:
        make()
    return [finding for finding in caught.value.findings if finding.severity == "error"]
