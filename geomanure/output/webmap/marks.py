"""Farms, keep-out zones and overlays as the page's data, packed by column."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import catalogue, say
from geomanure.declared.quantities import of_nutrients
from geomanure.layers import Layers
from geomanure.output.webmap.packing import as_bits, column, figures, packed, sign_column, unsigned, words
from geomanure.present.farms import (
    FARM_COLOURS,
    STACKED,
    UNCHECKED_COLOUR,
    ZONE_COLOUR,
    ZONE_OPACITY,
    FarmLegend,
    OverlayLayer,
    coloured,
    farm_label,
    has_point,
    is_inside,
    lon_lat_of,
    stacking,
    tiers,
)
from geomanure.present.figures import signs_of
from geomanure.shapes import single_parts

# In degrees: about a metre.
_STEP = 1e-5
# Shapes are simplified by about 5 m, and by more only while a layer has more points than this.
_TOLERANCE, _MOST_POINTS = 5e-5, 200_000
_WIDTH_STEPS = 40
# The rows of a farm's card. The tooltip has the first few.
_IN_TIP = ("status", "n_t", "land_ha", "land_needed_ha", "land_short_ha", "keep_out")
_IN_CARD = (*_IN_TIP, "keep_out_m", "species", "p_t", *of_nutrients("kg_ha", "status"), "cell")


def marks(layers: Layers, lang: str, overlays: Sequence[OverlayLayer]) -> dict[str, Any] | None:
    """What assets/marks.js reads; None if there is nothing to draw over the regions."""
    key = FarmLegend.of(layers, lang)
    if key is None and not overlays:
        return None
    zones = None if key is None else key.zones
    return {
        "labels": {name: catalogue()[name][lang] for name in catalogue() if name.startswith("marks_")},
        "step": _STEP,
        "farms": None if key is None else _farms(key),
        "zones": None if zones is None else _shapes(zones, say("zone_key", lang), ZONE_COLOUR, ZONE_OPACITY),
        "overlays": [_shapes(one.features, one.label, colour, 0) for one, colour in coloured(overlays)],
    }


def _farms(key: FarmLegend) -> dict[str, Any]:
    """The farms come in the order of drawing."""
    lang, order = key.lang, stacking(key.farms)
    farms, worded = key.farms, key.in_words()
    placed = has_point(farms)
    lon_lat = np.zeros((len(farms), 2))
    lon_lat[placed] = lon_lat_of(farms)
    distances = [] if key.zones is None else key.zones["metres"].dropna().unique().tolist()
    changed = farms["changed"] if "status_a" in farms else np.zeros(len(farms), bool)
    # The bits that assets/farms.js names.
    flags = as_bits((placed, is_inside(farms), key.is_unchecked(farms), changed))
    rows = _IN_CARD + ("status_a", "keep_out_a") * ("status_a" in farms)
    years: list[int | None] = [*key.result_years] or [None]
    return {
        "names": farms["farm"].to_numpy(object, na_value="")[order].tolist(),
        "points": _steps(lon_lat[order[placed[order]]]),
        "flags": column(flags[order]),
        "tiers": column(tiers(farms)[order]),
        "widths": column(np.rint(key.widths(farms) * _WIDTH_STEPS).astype(int)[order]),
        "widthSteps": _WIDTH_STEPS,
        "years": column(farms["year"].to_numpy(int, na_value=0)[order]),
        **{name: words(worded[name], order) for name in ("code", "name", "note")},
        "rows": {name: _row(worded, name, order, lang, distances if name == "keep_out_m" else []) for name in rows},
        "inTip": len(_IN_TIP),
        "classes": [{"label": say(f"farm_key_{name}", lang), "colour": FARM_COLOURS[name]} for name in STACKED],
        "ring": ZONE_COLOUR,
        "uncheckedRing": UNCHECKED_COLOUR,
        "sizes": key.sizes(),
        "byYear": [
            {"year": key.year_for(y) or 0, "title": key.title(y), "remarks": key.remarks(y)}
            | {"remarksWithin": key.remarks(y, counts=False)}
            for y in years
        ],
    }


def _row(farms: pd.DataFrame, name: str, order: np.ndarray, lang: str, bounds: list[float]) -> dict[str, Any]:
    values = farms[name]
    numeric = name in FIELDS and FIELDS[name].kind != "text"
    return {
        "label": farm_label(name, lang),
        "unit": FIELDS[name].unit_label(lang) if numeric else "",
        "signs": sign_column(signs_of(farms, name)[order]),
        **(figures(values.to_numpy(float, na_value=np.nan)[order], bounds) if numeric else words(values, order)),
    }


def _steps(lon_lat: np.ndarray) -> str:
    """Points on the grid, each as its steps from the one before."""
    return packed(unsigned(np.diff(np.rint(lon_lat / _STEP).astype(np.int64), axis=0, prepend=0).ravel()))


def _shapes(features: gpd.GeoDataFrame, label: str, colour: str, opacity: float) -> dict[str, Any]:
    """Each single point, line or polygon as lines of points: one line, or a polygon's rings."""
    parts, owner = single_parts(features.geometry.to_numpy())
    parts, kinds = _simplified(parts), shapely.get_dimensions(parts)
    rings, ringed = shapely.get_rings(parts, return_index=True)
    part = np.concatenate([np.flatnonzero(kinds < 2), ringed])
    lines = np.concatenate([parts[kinds < 2], rings])[np.argsort(part, kind="stable")]
    metres = features["metres"].fillna(0).to_numpy(float) if "metres" in features else np.zeros(len(features))
    return {
        "label": label,
        "colour": colour,
        "opacity": opacity,
        "names": words(features["name"].fillna("").astype(str).to_numpy(object)[owner]),
        "metres": figures(metres[owner]),
        "kinds": column(kinds),
        "partSizes": packed(np.bincount(part, minlength=len(parts))),
        "lineSizes": packed(shapely.get_num_coordinates(lines)),
        "points": _steps(shapely.get_coordinates(lines)),
    }


def _simplified(parts: np.ndarray) -> np.ndarray:
    """With less detail, but with no part lost or split."""
    for tolerance in _TOLERANCE * 4.0 ** np.arange(5):
        simple = shapely.simplify(parts, tolerance, preserve_topology=False)
        # A polygon that the cut pinches comes back in pieces.
        broken = shapely.is_empty(simple) | (shapely.get_type_id(simple) != shapely.get_type_id(parts))
        simple[broken] = shapely.simplify(parts[broken], tolerance)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_POINTS:
            break
    return simple
