"""The main job: from an inventory to a Result."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd

from geomanure.model.method import Method
from geomanure.workflows.assemble import assemble
from geomanure.workflows.compute import compute
from geomanure.workflows.options import Options, Pairs, Texts
from geomanure.workflows.reading import PathLike, Tables
from geomanure.workflows.result import Result
from geomanure.workflows.understand import read_inputs, understand


def assess(
    inventory: Tables,
    regions: gpd.GeoDataFrame | PathLike | None = None,
    *,
    method: PathLike | Method = "li2019",
    boundaries: gpd.GeoDataFrame | PathLike | None = None,
    key: str | None = None,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    level: str | None = None,
    within: str | None = None,
    sheet: Texts = None,
    column: Pairs = None,
    head_unit: str | None = None,
    area_unit: str | None = None,
    decimal: str | None = None,
    alias: Pairs = None,
    skip_unmatched: bool = False,
    blanks: str = "unknown",
    assume_none: Texts = None,
    zone: str | None = None,
    large_share: float | Mapping[str, float] | Texts = None,
    draws: int | None = None,
    seed: int = 0,
    year: int | None = None,
    land: str = "arable",
    land_year: int | None = None,
    n_limit: float | None = None,
    p_limit: float | None = None,
    lang: str = "en",
    title: str | None = None,
) -> Result:
    """Manure amounts, loads, grades and statuses for every region and year. Raises InputError with all faults.

    ``inventory`` is what ``read_inventory`` gives, or the paths and DataFrames themselves. ``regions`` (or
    ``boundaries``, as the flag is called) is any polygons, and may be left out for China. Every other keyword is the
    flag of ``geomanure run`` with that name.

    >>> import pandas as pd
    >>> herd = pd.DataFrame({"name": ["晋城"], "pig_slaughter": [3e6], "arable_ha": [100_000]})
    >>> loads = assess(herd).loads.set_index("name")
    >>> loads.loc["晋城市", ["n_status", "p_status"]].tolist()
    ['unknown', 'exceeds']
    """
    keywords: Mapping[str, Any] = locals()
    options = Options(**{name: value for name, value in keywords.items() if name not in ("inventory", "regions")})
    if regions is not None:
        if boundaries is not None:
            raise TypeError("give the polygons as regions or as boundaries, not both")
        options.boundaries = regions
    understood = understand(read_inputs(inventory, options))
    return Result(assemble(understood, compute(understood)))
