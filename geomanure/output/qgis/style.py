"""QGIS styles for regions, farms and zones, made from the legends that every map shares."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.declared.columns import FIELDS, JUDGED, OPTIONAL_COLUMNS, STATUSES
from geomanure.declared.messages import say
from geomanure.declared.quantities import BOUNDED, SAME, of_nutrients
from geomanure.layers import Layers
from geomanure.output.qgis import symbols
from geomanure.output.qgis.fields import field_settings, map_tip, sign_expression
from geomanure.output.qgis.symbols import StyleRule, literal, node, numbered, quoted, rule_renderer
from geomanure.present.comparisons import change_caveats, uncertain_changes
from geomanure.present.doubt import dotted, doubtful, hatched, hens_everywhere
from geomanure.present.emissions import emission_lines
from geomanure.present.farms import (
    FARM_COLOURS,
    SMALLEST,
    UNCHECKED_COLOUR,
    ZONE_COLOUR,
    ZONE_OPACITY,
    FarmLegend,
    lon_lat_of,
    spacing,
    without_collections,
    zones_of,
)
from geomanure.present.figures import HIGHEST, estimated, is_load, limit_of, status_behind
from geomanure.present.legend import Class, Condition, Legend, flow_size, legend, mappable, number_text
from geomanure.present.summary import caveats, crop_lines, species_in
from geomanure.present.titles import as_scenario
from geomanure.shapes import single_parts
from geomanure.store.columns import has_all_loads

# Past this many regions, edges are thinner and names wait until the user zooms in.
_MANY_REGIONS = 60
# Past this many, names are printed small.
_FEW_REGIONS = 20
_ARROW_MM = (0.4, 2.0)
_DOUBTFUL = '(NOT "complete" OR "unit_slip") AND ("n_t" IS NOT NULL OR "p_t" IS NOT NULL)'
# Where names collide, that of a region which exceeds is kept.
_PRIORITY = """if("status" = 'exceeds', 10, 3)"""
_ESTIMATED = '"herd_estimated" OR "land_estimated"'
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


def with_styles(layers: Layers, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A GeoPackage's tables as QGIS can draw them, and its table of a default style for each spatial one."""
    spatial = {name: table for name, table in tables.items() if isinstance(table, gpd.GeoDataFrame)}
    if not layers.has_outlines():
        spatial = {name: table for name, table in spatial.items() if name not in ("loads", "change")}
    if zones_of(layers) is not None:
        spatial["keep_out"] = without_collections(spatial["keep_out"])
    return tables | spatial | {"layer_styles": _layer_styles(layers, spatial)}


def _layer_styles(layers: Layers, spatial: dict[str, gpd.GeoDataFrame]) -> pd.DataFrame:
    """QGIS ignores a row whose schema is not "" or whose geometry column is not the real one."""
    styles = (style(layers, name, table, default_field(layers, table), titled=True) for name, table in spatial.items())
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(spatial),
            "f_geometry_column": "geom",
            "styleName": "geomanure",
            "styleQML": [symbols.document(qml) for qml in styles],
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": pd.NaT,
        }
    )


def dimensions(name: str, table: gpd.GeoDataFrame) -> int:
    """0 for points, 1 for lines and 2 for polygons."""
    return 1 if name in ("context", "flows") else int(shapely.get_dimensions(table.geometry.array).max(initial=0))


def drawable(table: pd.DataFrame, among: Iterable[str | None]) -> list[str]:
    """Those of these columns that a layer can be coloured by. A verdict or a load needs the columns that qualify it."""
    needs = {*of_nutrients("status", "kg_ha", "limit_kg_ha"), "assumed_none", "complete"}
    qualified = (*needs, "status", "grade", *of_nutrients("index"), "room_pig_units")
    whole = needs.issubset(table.columns.tolist())
    return [name for name in mappable(table, among) if whole or name not in qualified]


def default_field(layers: Layers, table: pd.DataFrame) -> str | None:
    """The run's own column where the layer holds it, else the verdict. Without P, no ``status`` is ever within."""
    verdict = "n_status" if drawable(table, of_nutrients("kg_ha")) == ["n_kg_ha"] else "status"
    return next(iter(drawable(table, (layers.run.get("field"), verdict))), None)


def style(layers: Layers, name: str, table: pd.DataFrame, field: str | None, *, titled: bool) -> Element:
    """A layer's whole style. Polygons are coloured by ``field``, or only outlined where it is None.

    A ``titled`` legend starts with its column's heading, for a layer whose name does not give it.
    """
    lang = layers.lang
    farms = FarmLegend.of(layers, lang) if name == "farms" else None
    columns = table.columns.tolist()
    settings = field_settings(columns, lang, first=field, of_farms=bool(farms))
    root = node("qgis", *settings, version=symbols.QGIS_VERSION, labelsEnabled=0)
    if not isinstance(table, gpd.GeoDataFrame):
        return root
    kind = dimensions(name, table)
    if farms:
        root.extend([_farm_renderer(farms, layers.run["year"], titled=titled), node("previewExpression", '"farm"')])
        root.append(map_tip(columns, '"farm"', lang, first=None, of_farms=True))
        if len(farms.shown(layers.run["year"])) <= MOST_AVOIDED:
            root.append(symbols.obstacles())
            root.set("labelsEnabled", "1")
    elif name == "keep_out" and zones_of(layers) is not None:
        root.append(_zone_renderer(zone_kinds(table), lang))
    elif name == "flows" and len(table):
        key = legend(table, flow_size(table, layers), lang)
        root.append(rule_renderer(_flow_rules(key), key.title if titled else ""))
        root.append(symbols.obstacles())
        root.set("labelsEnabled", "1")
        if {"from_name", "to_name"} <= set(columns):
            root.append(map_tip(columns, """"from_name" || ' → ' || "to_name\"""", lang, first=None, of_farms=False))
    elif kind == 2 and field:
        key = legend(table, field, lang)
        rules = _region_rules(table, key, lang) + _marks(layers, table, key) + _captions(layers, table, key)
        root.append(rule_renderer(rules, as_scenario(layers, key.title, lang) if titled else ""))
        if "name" in table:
            english = lang == "en" and "name_en" in table
            text = """coalesce(nullif("name_en", ''), "name")""" if english else '"name"'
            label = text + _figure_label(table, key)
            smallest_mm, points = 18 if len(table) > _MANY_REGIONS else 1.5, 6 if len(table) > _FEW_REGIONS else 9
            root.append(symbols.labels(label, smallest_mm, _PRIORITY if "status" in table else "5", points))
            root.extend([node("previewExpression", text), map_tip(columns, text, lang, first=field, of_farms=False)])
            root.set("labelsEnabled", "1")
    else:
        symbol = (symbols.dot(2), symbols.line(0.4), symbols.outline(0.25))[kind]
        root.append(node("renderer-v2", numbered([symbol]), type="singleSymbol"))
    return root


def _figure_label(table: pd.DataFrame, key: Legend) -> str:
    """What follows a name on a map of verdicts: the figure, and the range of a load whose status is unknown."""
    figure = key.figure
    if not has_all_loads(table) or not (figure in HIGHEST or (figure and is_load(figure))):
        return ""
    limit, places = limit_of(table, figure), 2 if "index" in figure else 1

    def text(value: str) -> str:
        """With more digits where the figure would read as exactly at its limit."""
        near = f"round({value}, {places}) = {limit} AND round({value}, 6) <> {limit}"
        digits = f"if({near}, 4, {places})" if limit else places
        return f"format_number({value}, {digits})"

    def bound(side: str) -> str:
        names = HIGHEST.get(figure, (figure,))
        bounds = {name: getattr(BOUNDED[FIELDS[name].quantity], side) for name in names}
        parts = [f"{quoted(bounds[name])} * {JUDGED[name][1]} / {quoted(JUDGED[name][0])}" for name in names]
        # Unlike max, the sum is null if either nutrient has no such bound.
        return f"(max({', '.join(parts)}) + 0 * ({' + '.join(parts)}))"

    label = f" || coalesce('\\n' || {sign_expression(table.columns)} || {text(_value(figure))}, '')"
    if figure == "index" or figure in JUDGED:
        unknown = _expression((status_behind(figure), "=", "unknown"))
        # With more room than is known, a load can be unknown and yet have no range.
        unknown = f"({unknown}) AND {bound('high')} > {bound('low')} * {1 + SAME}"
        span = f"{text(bound('low'))} || '–' || {text(bound('high'))}"
        label += f" || if({unknown}, coalesce('\\n(' || {span} || ')', ''), '')"
    return label


def _captions(layers: Layers, table: pd.DataFrame, key: Legend) -> list[StyleRule]:
    """What holds for the whole map. A style travels with its layer, and so has to say it itself."""
    lang, regions = layers.lang, table if has_all_loads(table) else layers.loads
    said = change_caveats if key.field.endswith("_change") else caveats
    lines = [key.note, *said(regions, lang), *crop_lines(layers, regions, lang)]
    lines += emission_lines(layers, regions, lang) * (key.field.removesuffix("_change") in OPTIONAL_COLUMNS)
    return [StyleRule(line) for line in lines if line]


def _region_rules(table: pd.DataFrame, key: Legend, lang: str) -> list[StyleRule]:
    edge_mm = 0.05 if len(table) > 10 * _MANY_REGIONS else 0.1 if len(table) > _MANY_REGIONS else 0.2
    rules = [StyleRule(entry.label, _all_of(entry), symbols.fill(entry.colour, edge_mm)) for entry in key.classes]
    held = set(key.assign(table).tolist())
    classed = " OR ".join(f"({rule.expression})" for rule in rules)
    for at, entry in enumerate(key.shades, len(key.classes)):
        if at in held:
            # Only a grade in doubt can meet the conditions of a class as well.
            test = f"{_all_of(entry)} AND NOT coalesce({classed}, FALSE)" if key.field == "grade" else _all_of(entry)
            rules.append(StyleRule(entry.label, test, symbols.fill(entry.colour, edge_mm)))
    # Not ELSE: that would take in the regions of a class that the user unticks, and leave out the hatched ones.
    unclassed = f"NOT coalesce({' OR '.join(f'({rule.expression})' for rule in rules)}, FALSE)"
    has_figure = " OR ".join(f"{quoted(name)} IS NOT NULL" for name in key.evidence)
    if key.limit:
        rules.insert(sum(entry.verdict == "within" for entry in key.classes), StyleRule(key.limit))
    # A change has no verdict, and an entry for "unknown" would suggest that the other colours have one.
    unknown = [] if key.field.endswith("_change") else [(key.unknown, f"({has_figure})")]
    for entry, test in (*unknown, (key.no_data, f"NOT ({has_figure})")):
        rules.append(StyleRule(entry.label, f"{unclassed} AND {test}", symbols.fill(entry.colour, edge_mm)))
    return rules


def _marks(layers: Layers, table: pd.DataFrame, key: Legend) -> list[StyleRule]:
    """What qualifies the colours, where the layer has any of it."""
    rules, lang = [], layers.lang
    columns = set(table.columns.tolist())
    whole = has_all_loads(table)
    if key.field.endswith("_change") and whole and "doubtful_a" in columns:
        rules += _uncertain_change_rules(layers, table)
    elif {"complete", "unit_slip", *of_nutrients("t")} <= columns and (
        marked := (hatched if whole else doubtful)(table)
    ).any():
        test = _DOUBTFUL
        if whole and (shared := sorted(set(table["reasons"][doubtful(table)]) - set(table["reasons"][marked]))):
            test += f' AND "reasons" NOT IN ({", ".join(map(literal, shared))})'
        rules.append(StyleRule(say("legend_doubtful", lang), test, symbols.hatch()))
    if {"herd_estimated", "land_estimated"} <= columns and (dotted if whole else estimated)(table).any():
        test = '"land_estimated"' if whole and hens_everywhere(table) else _ESTIMATED
        rules.append(StyleRule(say("legend_estimated", lang), test, symbols.dots()))
    already_said = any(entry.verdict for entry in key.classes)
    if "assumed_none" in columns and not already_said and (assumed := species_in(table["assumed_none"])):
        rules.append(StyleRule(say("basis_assumed", lang, species=assumed)))
    return rules


def _uncertain_change_rules(layers: Layers, table: pd.DataFrame) -> list[StyleRule]:
    """Crosses, as on the page. Where the columns alone would cross other regions than it does, the rule names them."""
    crossed = uncertain_changes(layers, table)
    if not crossed.any():
        return []
    test = f'({_DOUBTFUL}) OR "doubtful_a"'
    if (crossed != (doubtful(table) | table["doubtful_a"])).any():
        test = f'"code" IN ({", ".join(map(literal, table["code"][crossed]))})'
    return [StyleRule(say("legend_unsure_change", layers.lang), test, symbols.hatch(crossed=True))]


def _flow_rules(key: Legend) -> list[StyleRule]:
    widths = np.linspace(*_ARROW_MM, len(key.classes)).round(2).tolist()
    return [StyleRule(c.label, _all_of(c), symbols.arrow(width)) for c, width in zip(key.classes, widths, strict=True)]


def _all_of(entry: Class) -> str:
    return " AND ".join(map(_expression, entry.conditions))


def _expression(condition: Condition) -> str:
    name, operator, value = condition
    if isinstance(value, bool):
        return quoted(name) if value else f"NOT {quoted(name)}"
    return f"{_value(name)} {operator} {literal(value)}"


def _value(name: str) -> str:
    return f"max({', '.join(map(quoted, HIGHEST[name]))})" if name in HIGHEST else quoted(name)


# The width of the largest circle, among few farms and in a crowd.
_WIDEST_MM, _WIDEST_IN_A_CROWD_MM = 5.5, 1.4


def _farm_renderer(key: FarmLegend, year: int | None, *, titled: bool) -> Element:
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
    # As in present.farms.stacking.
    tier = f"if({_TESTS['exceeds']}, 2, if({_TESTS['within']}, 0, 1)) + if({_IN_ZONE}, 3, 0)"
    clauses = (node("orderByClause", tier, asc=1, nullsFirst=1), node("orderByClause", '"n_t"', asc=0, nullsFirst=0))
    renderer.append(node("orderby", *clauses))
    renderer.set("enableorderby", "1")
    return renderer


def zone_kinds(zones: gpd.GeoDataFrame) -> list[int]:
    """The kinds of geometry among the zones: 0 for points, 1 for lines and 2 for polygons."""
    return sorted(set(shapely.get_dimensions(single_parts(zones.geometry.to_numpy())[0]).tolist()))


def _zone_renderer(kinds: Iterable[int], lang: str) -> Element:
    """A symbol for each kind. QGIS draws a feature only with the symbol of its own kind, so none needs a filter."""
    rules = [
        StyleRule(say(f"zone_kind_{kind}", lang), "", symbols.zone(kind, ZONE_COLOUR, ZONE_OPACITY, '"metres"'))
        for kind in kinds
    ]
    return symbols.rule_renderer(rules, "")
