"""Synthetic results for the tests of QGIS and the exports."""

import dataclasses
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geomanure as gm
from tests.herds import HERD, HERD_N_T, N_KG, assess, row, shanxi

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
    return assess(*rows, land="arable")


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


# FAO's figure for harvested wheat.
WHEAT_N_KG_T = 20.69
EGGS_T = 10_000
# The herd of tests/herds.py with its layers from 10,000 t of eggs, at 32, 10.7 and 9.5 kg a hen.
LOW_N_T, BEST_N_T, HIGH_N_T = (
    HERD_N_T + (EGGS_T * 1000 / kg - HERD["layer_stock"]) * N_KG["layer_stock"] / 1000 for kg in (32, 10.7, 9.5)
)
# The best N index of each prefecture. Low is 0.81 of best and high 1.04, so Yangquan and Changzhi are unknown.
INDICES = {"太原": 0.4, "大同": 2.0, "阳泉": 0.99, "长治": 1.1}


@cache
def by_crops(land=True, **options):
    """Four prefectures with hens from eggs, and the wheat that gives them ``INDICES``."""
    without = ["layer_stock"] if land else ["layer_stock", "arable_ha"]
    rows = [
        row(name, without, egg_output_t=EGGS_T, wheat_output_t=BEST_N_T / index * 1000 / WHEAT_N_KG_T)
        for name, index in INDICES.items()
    ]
    return assess(*rows, limit="crops", **options)


@cache
def all_lacking_layers():
    """Without layers the herd has 25 kg N and 6 kg P a hectare; Datong has 3.5 times that. Yangquan lacks pigs too."""
    changes = {"太原": {}, "大同": {"arable_ha": 50_000 / 3.5}, "阳泉": {"pig_slaughter": None}}
    return assess(*(row(name, ["layer_stock"], **own) for name, own in changes.items()))


@cache
def scenario():
    """A fifth fewer pigs, in 2015 and 2016, with the land of 2015."""
    rows = [row(name, **own) for name in ("太原", "大同") for own in ({"year": 2015}, {"arable_ha": None})]
    return assess(*rows, scale={"pig": 0.8}, land_year="nearest", title="Plan")


def awkward(rows):
    """Every kind of column, each with nulls."""
    at = np.arange(rows)
    texts = np.array([*HOSTILE, "两行\n文字", "", "007", " -1", None], object)
    return pd.DataFrame(
        {
            "text": pd.Series(texts[at % len(texts)], dtype=object),
            'a "b", c': np.where(at % 7, -at / 3e7, np.nan),
            "count": pd.Series(at + 2**53, dtype="Int64").mask(at % 5 == 0),
            "kept": at % 3 == 0,
            "wide": np.array([0.0, 12.0, 2.5, 1e10, 12345678901.5, 1e16, np.inf])[at % 7],
            "nothing": np.nan,
            "same": "一样",
            "same_at_the_ends": at == 2,
        }
    )
