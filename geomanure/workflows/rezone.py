"""A result moved onto other polygons, such as watersheds."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd

from geomanure.analysis.rezoning import cut_pieces, moved, rezoned_layers
from geomanure.declared.findings import refusal
from geomanure.declared.option_groups import RegionOptions
from geomanure.declared.options import Classes, PathLike, checked_options
from geomanure.survey.places import read_places
from geomanure.workflows.result import Result, made_from, open_result


def rezone(
    result: Result | PathLike,
    boundaries: gpd.GeoDataFrame | PathLike,
    key: str | None = None,
    *,
    by: PathLike | Sequence[PathLike] | None = None,
    classes: Classes = None,
    per_cell: bool = False,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """Share each region's amounts and land among the polygons that overlap it, and derive the loads again.

    Shares go by area, or by the raster ``by``: a density, counts ``per_cell``, or with ``classes`` a class raster.
    A polygon that overlaps an incomplete region, or that the regions cover only in part, is never ``within``.

    >>> import geopandas as gpd, shapely, geomanure as gm
    >>> halves = [shapely.box(109, 34, 116, 37.5), shapely.box(109, 37.5, 116, 41)]
    >>> basins = gpd.GeoDataFrame({"code": ["south", "north"]}, geometry=halves, crs=4326)
    >>> round(float(rezone(gm.example(), basins).loads["pig_eq_t"].sum()) / 1e4)
    5446
    """
    options = checked_options("rezone", locals())
    result = open_result(result)
    layers = result.layers.retitled(lang, title)
    if not layers.has_outlines():
        raise refusal("rezone_no_outlines")
    for deleted in (finding.params for finding in layers.findings if finding.code == "result_regions_deleted"):
        if deleted["layer"] == "loads":
            raise refusal("result_not_whole", names=deleted["names"])
    if classes is not None and by is None:
        raise refusal("classes_need_raster")
    if per_cell and by is None:
        raise refusal("per_cell_needs_raster")
    places = read_places(RegionOptions.of(options))
    if places.polygons is None:
        raise TypeError("rezone needs the polygons to move the result onto")
    pieces = cut_pieces(layers, places.polygons, by, options["classes"], per_cell)
    ledger = moved(layers, pieces, places.polygons)
    return made_from(rezoned_layers(layers, ledger, pieces, places, RegionOptions.of(options)), result, boundaries, by)
