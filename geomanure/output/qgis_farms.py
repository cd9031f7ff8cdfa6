"""QGIS styles for the layers ``farms`` and ``keep_out``."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import geopandas as gpd
import shapely

from geomanure.fields import STATUSES
from geomanure.messages import say
from geomanure.output import qgis_symbols as symbols
from geomanure.output.farm_legend import FARM_COLOURS, SMALLEST, FarmLegend, has_point
from geomanure.output.legend import number_text
from geomanure.output.overlays import ZONE_COLOUR, ZONE_OPACITY, single_parts
from geomanure.output.qgis_symbols import StyleRule, node

# The width of the largest circle, among few farms and in a crowd.
_WIDEST_MM, _WIDEST_IN_A_CROWD_MM = 5.5, 1.4
# Closer in than this scale, the crowd has thinned.
_CLOSE_SCALE = 250_000
_IN_ZONE = """coalesce("keep_out", '') <> ''"""
_TESTS = {
    "exceeds": """"status" = 'exceeds'""",
    "within": """"status" = 'within'""",
    "unknown": """coalesce("status", '') NOT IN ('exceeds', 'within')""",
}


def farm_renderer(key: FarmLegend, year: int | None, *, titled: bool) -> Element:
    """The farms of a year's map, by status and N, with a ring around those in a keep-out zone."""
    lang, own = key.lang, key.year_for(year)
    of_year = f'("year" IS NULL OR "year" = {own})' if own else '"year" IS NULL'
    count = max(int(has_point(key.shown(year)).sum()), 1)
    far = min(max(70 / count**0.5, _WIDEST_IN_A_CROWD_MM), _WIDEST_MM)
    widest = f"if(@map_scale < {_CLOSE_SCALE}, {_WIDEST_MM}, {far:.2f})"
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
