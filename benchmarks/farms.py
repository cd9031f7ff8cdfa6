"""A synthetic register over all counties with 1,000 keep-out zones, beside the job by hand on the counties alone."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geomanure as gm
from benchmarks.harness import GEOMANURE, Command, baseline_run, county_inputs, race, report

# The most stock and slaughter that a synthetic farm has.
SPECIES = {"生猪": (1500, 3000), "蛋鸡": (20_000, 0), "奶牛": (200, 0), "肉鸡": (10_000, 50_000), "羊": (900, 0)}
ZONES = 1000


def register(folder: Path, count: int) -> Path:
    """Farms that scatter about the counties' middles, and so are densest where counties are small."""
    random = np.random.default_rng(count)
    counties = gm.china("county").geometry.to_numpy()
    middles = shapely.get_coordinates(shapely.point_on_surface(counties))
    at = random.integers(len(counties), size=count)
    points = middles[at] + random.normal(0, 0.15, (count, 2)) * np.sqrt(shapely.area(counties))[at, None]
    kind = random.integers(len(SPECIES), size=count)
    heads = (np.array(list(SPECIES.values()))[kind] * random.uniform(0.1, 1, (count, 1))).round()
    table = {
        "养殖场名称": [f"示例{number}号场" for number in range(count)],
        "经度": points[:, 0].round(5),
        "纬度": points[:, 1].round(5),
        "畜种": np.array(list(SPECIES))[kind],
        "存栏": heads[:, 0].astype(int),
        "出栏": heads[:, 1].astype(int),
        "配套土地（亩）": random.integers(50, 3000, count),
    }
    pd.DataFrame(table).to_csv(path := folder / f"synthetic_farms_{count}.csv", index=False, encoding="utf-8")
    return path


def zones(folder: Path) -> Path:
    """Half are round areas, and half winding rivers of 100 bends."""
    random = np.random.default_rng(0)
    middles = shapely.point_on_surface(gm.china("county").geometry.sample(ZONES, random_state=0).to_numpy())
    bends = random.normal(0.005, 0.005, (ZONES // 2, 100, 2)).cumsum(axis=1)
    rivers = shapely.linestrings(shapely.get_coordinates(middles[1::2])[:, None] + bends)
    shapes = np.concatenate([shapely.buffer(middles[::2], 0.05), rivers])
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(path := folder / "synthetic_zones.gpkg")
    return path


def farms_run(folder: Path, count: int) -> Command:
    flags = ["--farms", register(folder, count), "--keep-out", f"{folder / 'synthetic_zones.gpkg'}=500"]
    return [*GEOMANURE, "run", county_inputs(folder)[1], *flags, "-o", folder / f"farms_{count}"]


def main(folder: Path) -> None:
    zones(folder)
    many, few, by_hand = race(farms_run(folder, 100_000), farms_run(folder, 10_000), baseline_run(folder))
    work = "`run`, 100,000 farms, 1,000 zones, 2,891 counties"
    report(work, many, "the counties alone by hand", by_hand, f"{many.seconds / by_hand.seconds:.2f}x the time")
    report(work, many, "10,000 farms", few, f"{many.seconds / few.seconds:.1f}x the time")
