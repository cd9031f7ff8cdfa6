"""An amount on a grid, as a GeoTIFF that says what it holds."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geomanure.declared.columns import FIELDS
from geomanure.installed import require
from geomanure.layers import Layers
from geomanure.present.figures import signs_of
from geomanure.present.summary import basis_lines

_NO_DATA = -9999


def grid_tags(layers: Layers, field: str, level: str | None, year: int | None, lang: str) -> dict[str, str]:
    """What a model's user must know of the figures: their unit, method and year, and what they rest on."""
    regions, year = layers.at(level, year), year or layers.run["year"]
    notes = [
        *basis_lines(layers, regions, lang),
        *(one.message(lang) for one in layers.shown_findings("maps", year=year)),
    ]
    return {
        "field": field,
        "unit": f"{FIELDS[field].unit or '1'} per cell" + " and year" * (FIELDS[field].role != "land"),
        "method": layers.method_name,
        "year": str(year or ""),
        "regions_with_lower_bounds": str(
            int(((~regions["complete"] | (signs_of(regions, field) != "")) & regions[field].notna()).sum())
        ),
        "regions_with_no_figure": str(int(regions[field].isna().sum())),
        "notes": " ".join(notes),
    }


def write_geotiff(
    path: Path,
    blocks: Iterable[np.ndarray],
    shape: tuple[int, int],
    crs: str,
    corner_m: tuple[float, float],
    cell_m: float,
    tags: dict[str, str],
) -> None:
    """Write the rows from the top down. ``corner_m`` is the north-west corner, and NaN becomes nodata."""
    rasterio = require("rasterio", "raster")
    transform = rasterio.Affine(cell_m, 0, corner_m[0], 0, -cell_m, corner_m[1])
    profile = {"height": shape[0], "width": shape[1], "count": 1, "crs": crs, "transform": transform}
    # Written in memory, since GDAL gives some characters of a path a meaning of its own.
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", dtype="float64", nodata=_NO_DATA, compress="deflate", **profile) as raster:
            first = 0
            for block in blocks:
                raster.write(
                    np.where(np.isnan(block), _NO_DATA, block), 1, window=((first, first + len(block)), (0, shape[1]))
                )
                first += len(block)
            raster.update_tags(**tags)
            raster.set_band_description(1, tags["field"])
            raster.set_band_unit(1, FIELDS[tags["field"]].unit)
        path.write_bytes(memory.getbuffer())
