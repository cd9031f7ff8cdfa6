"""Synthetic results for the tests of QGIS and the exports."""

import dataclasses
from functools import cache

import geopandas as gpd
import pandas as pd
import shapely

import geomanure as gm
from tests.herds import assess, row, shanxi

HOSTILE = ["</script>", "<img onerror=x>", "{{7*7}}", "=1+1", "{=1+1}", "[% 1+1 %]", "a\"b'c,&", "<r><t>x</t></r>"]


@cache
def mixed():
    """Taiyuan is within (but exceeded in 2015), Datong exceeds P, Yangquan both; Changzhi is unknown, Linfen exceeds
    on a lower bound, Jincheng has no data and Shuozhou is an estimate."""
    changes = {
        "大同": {"layer_stock": 7e6},
        "阳泉": {"cattle_stock": 2e5},
        "长治": {"pig_slaughter": None},
        "临汾": {"pig_slaughter": None, "cattle_stock": 2e5},
        "晋城": None,
        "朔州": {"herd_estimated": True},
    }
    rows = [{"herd_estimated": False} | figures for figures in (*shanxi(**changes), row(year=2015, layer_stock=7e6))]
    return assess(*rows)


@cache
def assuming():
    return assess(row(without=["layer_stock"]), assume_none="layer")


def on_boxes(names, west=10, **options):
    """A row of one-degree squares with these names and the codes 001, 002 and so on, all within the limits."""
    codes = [f"{at + 1:03d}" for at in range(len(names))]
    wests = [(west + at + 180) % 360 - 180 for at in range(len(names))]
    shapes = gpd.GeoDataFrame({"code": codes, "name": names}, geometry=[shapely.box(x, 0, x + 1, 1) for x in wests])
    herds = pd.DataFrame([row(without=["name"], code=code) for code in codes])
    return gm.assess(herds, shapes.set_crs(4326), **options)


def with_extras(layers):
    """The layers with flows of 100, 5,000 and 90,000 t, two polygon layers and a plain table, and mapped by ``n_t``."""
    loads = layers.loads
    centres = loads.geometry.representative_point()
    pairs = [(1, 5), (2, 0), (9, 10)]
    flows = gpd.GeoDataFrame(
        {
            "from_code": [loads["code"][start] for start, _ in pairs],
            "to_code": [loads["code"][end] for _, end in pairs],
            "km": [80.5, 70.25, 150.0],
            "manure_t": [100.0, 5_000.0, 90_000.0],
            "n_t": [1.0, 50.0, 900.0],
            "p_t": [0.5, 25.0, 450.0],
        },
        geometry=[shapely.LineString([centres[start], centres[end]]) for start, end in pairs],
        crs=4326,
    )
    extra = {
        "flows": flows,
        "zones": loads.loc[:2, ["code", "n_t", "geometry"]],
        "basins": loads.loc[7:7, ["code", "geometry"]],
        "plan [a]": pd.DataFrame({"code": ["001", "=1+1"], "km": [1.5, None], "kept": [True, False]}),
    }
    return dataclasses.replace(layers, extra=extra, run=layers.run | {"field": "n_t"})
