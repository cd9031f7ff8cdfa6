"""QGIS styles for the layers ``farms`` and ``keep_out``."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import shapely

from geomanure.declared.columns import STATUSES
from geomanure.declared.messages import say
from geomanure.output import qgis_symbols as symbols
from geomanure.output.farm_legend import FARM_COLOURS, SMALLEST, UNCHECKED_COLOUR, FarmLegend, lon_lat_of, spacing
from geomanure.output.legend import number_text
from geomanure.output.overlays import ZONE_COLOUR, ZONE_OPACITY, single_parts
from geomanure.output.qgis_symbols import StyleRule, node

# The width of the largest circle, among few farms and in a crowd.
_WIDEST_MM, _WIDEST_IN_A_CROWD_MM = 5.5, 1.4
_METRES_PER_DEGREE = 111_000
# Up to this many farms, the regions' names make way for them.
MOST_AVOIDED = 500
_IN_ZONE = """coalesce("keep_out", '') <> ''"""
UNCHECKED = '"keep_out" IS NULL'
_TESTS = {
    "exceeds": """"status" = 'exceeds'""",
    "within": """"status" = 'within'""",
    "unknown": """coalesce("status", '') NOT IN ('exceeds', 'within')""",
}


def farm_renderer(key: FarmLegend, year: int | None, *, titled: bool) -> Element:
    """The farms of a year's map, by status and N, with rings around those in a keep-out zone and those not checked."""
    lang, own = key.lang, key.year_for(year)
    of_year = f'("year" IS NULL OR "year" = {own})' if own else '"year" IS NULL'
    lon, lat = lon_lat_of(key.shown(year)).T
    apart_m = spacing(np.column_stack([lon * np.cos(np.radians(lat)), lat])) * _METRES_PER_DEGREE
    # Circles grow as the user zooms in, to two thirds of the distance between farms.
    room = f"{np.clip(apart_m, 100, 1e7) * 1000 * 2 / 3:.0f} / coalesce(@map_scale, 1)"
    widest = f"clamp({_WIDEST_IN_A_CROWD_MM}, {room}, {_WIDEST_MM})"
    share = f'clamp({SMALLEST}, sqrt(max(coalesce("n_t", 0), 0) / {key.full_size_t!r}), 1)'
    width = f"{widest} * {share}"
    rules = [
        StyleRule(
            say(f"farm_key_{name}", lang), f"{of_year} AND {_TESTS[name]}", symbols.disc(FARM_COLOURS[name], width)
        )
        for name in STATUSES
    ]
    if key.zones is not None:
        ring = symbols.ring(ZONE_COLOUR, f"{widest} * ({share} + 0.35)")
        rules.append(StyleRule(say("marks_inside", lang), f"{of_year} AND {_IN_ZONE}", ring))
    if key.is_unchecked(key.shown(year)).any():
        ring = symbols.ring(UNCHECKED_COLOUR, f"{widest} * ({share} + 0.35)")
        rules.append(StyleRule(say("marks_unchecked", lang), f"{of_year} AND {UNCHECKED}", ring))
    sized = [say("farm_key_area", lang, tonnes=number_text(key.full_size_t))] if key.sizes() else []
    rules += [StyleRule(line) for line in (*sized, *key.remarks(year))]
    renderer = symbols.rule_renderer(rules, key.title(year) if titled else "")
    # As in farm_legend.stacking.
    tier = f"if({_TESTS['exceeds']}, 2, if({_TESTS['within']}, 0, 1)) + if({_IN_ZONE}, 3, 0)"
    clauses = (node("orderByClause", tier, asc=1, nullsFirst=1), node("orderByClause", '"n_t"', asc=0, nullsFirst=0))
    renderer.append(node("orderby", *clauses))
    renderer.set("enableorderby", "1")
    return renderer


def zone_kinds(zones: gpd.GeoDataFrame) -> list[int]:
    """The kinds of geometry among the zones: 0 for points, 1 for lines and 2 for polygons."""
    return sorted(set(shapely.get_dimensions(single_parts(zones.geometry.to_numpy())[0]).tolist()))


def zone_renderer(kinds: Iterable[int], lang: str) -> Element:
    """A symbol for each kind. QGIS draws a feature only with the symbol of its own kind, so none needs a filter."""
    rules = [
        StyleRule(say(f"zone_kind_{kind}", lang), "", symbols.zone(kind, ZONE_COLOUR, ZONE_OPACITY, '"metres"'))
        for kind in kinds
    ]
    return symbols.rule_renderer(rules, "")
