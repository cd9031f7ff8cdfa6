"""An amount of a result as a grid, for air and water models."""

from pathlib import Path

from geomanure.declared.columns import amounts_of
from geomanure.declared.findings import refusal
from geomanure.layers import Layers
from geomanure.output.geotiff import grid_tags, write_geotiff
from geomanure.spatial.raster.spreading import spread


def write_grid(
    layers: Layers,
    path: Path,
    *,
    field: str | None,
    level: str | None,
    year: int | None,
    lang: str,
    cell_km: float,
) -> None:
    """Raises InputError for a column that does not add up or has no figure."""
    regions, field = layers.at(level, year), field or "n_t"
    known = [name for name in amounts_of() if name in regions and regions[name].notna().any()]
    if field not in known:
        raise refusal("grid_field", field=field, known=known)
    grid = spread(regions.geometry.to_numpy(), regions[field].to_numpy(float), float(cell_km))
    tags = grid_tags(layers, field, level, year, lang)
    write_geotiff(
        path, grid.blocks, (grid.height, grid.width), grid.crs, (grid.west_m, grid.north_m), grid.cell_m, tags
    )
