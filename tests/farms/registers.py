"""Synthetic registers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from geomanure.declared.option_groups import FarmOptions, ReadOptions
from geomanure.inventory.answers import Answers
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.register.read import read_register
from geomanure.regions.names import place_test

# A point in each of three counties of 太原, and in one of 大同.
QINGXU, YANGQU, LOUFAN, HUNYUAN = (112.35, 37.60), (112.67, 38.06), (111.80, 38.07), (113.69, 39.70)
LONG = "养殖场名称,所在县,畜种,存栏,出栏,配套土地(亩)"
PIGS = "甲,清徐县,生猪,50,100,300"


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


def grid(*lines, name="", hidden=False):
    rows = [line.split(",") for line in lines]
    width = max(map(len, rows))
    return Sheet(name, np.array([row + [""] * (width - len(row)) for row in rows], object), [], hidden, ",")


def read(*lines, others=(), complete=False, crs=None, **options):
    sheets, farming = [grid(*lines, name="名录"), *others], FarmOptions("r", crs, complete, [])
    return read_register("r", sheets, Answers(ReadOptions(**options), place_test()), towns=False, farming=farming)


def heads(register):
    """Each farm's counts by item."""
    return [
        {f"{one.species}_{one.measure}": one.heads for one in register.figures.itertuples() if one.farm == farm}
        for farm in range(len(register.farms))
    ]


def warnings(register):
    return [finding.code for finding in register.findings if finding.severity == "warning"]


def stops(*lines, **options):
    return [error.code for error in errors(lambda: read(*lines, **options))]
