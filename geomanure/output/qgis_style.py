"""QGIS styles, made from the legends that every map shares. Writing them needs no QGIS."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.declared.columns import NUTRIENTS
from geomanure.declared.messages import say
from geomanure.layers import Layers
from geomanure.output import qgis_symbols as symbols
from geomanure.output.attribute_tables import literal, quoted
from geomanure.output.changes import change_caveats, uncertain_changes
from geomanure.output.doubt import ABOUT_OR_MORE, RANGED, dotted, doubtful, estimated, hatched, hens_everywhere
from geomanure.output.farm_legend import FarmLegend, zones_of
from geomanure.output.legend import (
    HIGHEST,
    Class,
    Condition,
    Legend,
    flow_size,
    is_load,
    legend,
    limit_of,
    mappable,
    status_behind,
)
from geomanure.output.qgis_farms import MOST_AVOIDED, farm_renderer, zone_kinds, zone_renderer
from geomanure.output.qgis_fields import field_settings, map_tip
from geomanure.output.qgis_symbols import StyleRule, node, numbered, rule_renderer
from geomanure.output.stored_columns import has_all_loads
from geomanure.output.summary import as_scenario, caveats, crop_lines, species_in

# Past this many regions, edges are thinner and names wait until the user zooms in.
_MANY_REGIONS = 60
# Past this many, names are printed small.
_FEW_REGIONS = 20
_ARROW_MM = (0.4, 2.0)
_DOUBTFUL = '(NOT "complete" OR "unit_slip") AND ("n_t" IS NOT NULL OR "p_t" IS NOT NULL)'
# Where names collide, that of a region which exceeds is kept.
_PRIORITY = """if("status" = 'exceeds', 10, 3)"""
_ESTIMATED = '"herd_estimated" OR "land_estimated"'


def layer_styles(layers: Layers, spatial: dict[str, gpd.GeoDataFrame]) -> pd.DataFrame:
    """QGIS's table of styles. It ignores a row whose schema is not "" or whose geometry column is not the real one."""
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
    needs = {"n_status", "p_status", "n_kg_ha", "p_kg_ha", "n_limit_kg_ha", "p_limit_kg_ha", "assumed_none", "complete"}
    qualified = (*needs, "status", "grade", "n_index", "p_index", "room_pig_units")
    whole = needs.issubset(table.columns.tolist())
    return [name for name in mappable(table, among) if whole or name not in qualified]


def default_field(layers: Layers, table: pd.DataFrame) -> str | None:
    """The run's own column where the layer holds it, else the verdict. Without P, no ``status`` is ever within."""
    verdict = "n_status" if drawable(table, ("n_kg_ha", "p_kg_ha")) == ["n_kg_ha"] else "status"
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
        root.extend([farm_renderer(farms, layers.run["year"], titled=titled), node("previewExpression", '"farm"')])
        root.append(map_tip(columns, '"farm"', lang, first=None, of_farms=True))
        if len(farms.shown(layers.run["year"])) <= MOST_AVOIDED:
            root.append(symbols.obstacles())
            root.set("labelsEnabled", "1")
    elif name == "keep_out" and zones_of(layers) is not None:
        root.append(zone_renderer(zone_kinds(table), lang))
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
    limit, places = 1 if figure in HIGHEST else limit_of(table, figure), 2 if "index" in figure else 1

    def text(value: str) -> str:
        """With more digits where the figure would read as exactly at its limit."""
        near = f"round({value}, {places}) = {limit} AND round({value}, 6) <> {limit}"
        digits = f"if({near}, 4, {places})" if limit else places
        return f"format_number({value}, {digits})"

    def bound(side: str) -> str:
        names = HIGHEST.get(figure, (figure,))
        parts = [f"{quoted(f'{name[0]}_{side}_t')} * {RANGED[name][1]} / {quoted(RANGED[name][0])}" for name in names]
        # Unlike max, the sum is null if either nutrient has no such bound.
        return f"(max({', '.join(parts)}) + 0 * ({' + '.join(parts)}))"

    estimate = " OR ".join(f'"{n}_low_t" < 0.999999 * "{n}_t"' for n in NUTRIENTS)
    sign = f"""if("complete", '', if({estimate}, '{ABOUT_OR_MORE}', '≥'))"""
    label = f" || coalesce('\\n' || {sign} || {text(_value(figure))}, '')"
    if figure == "index" or figure in RANGED:
        unknown = _expression((status_behind(figure), "=", "unknown"))
        span = f"{text(bound('low'))} || '–' || {text(bound('high'))}"
        label += f" || if({unknown}, coalesce('\\n(' || {span} || ')', ''), '')"
    return label


def _captions(layers: Layers, table: pd.DataFrame, key: Legend) -> list[StyleRule]:
    """What holds for the whole map. A style travels with its layer, and so has to say it itself."""
    lang, regions = layers.lang, table if has_all_loads(table) else layers.loads
    said = change_caveats if key.field.endswith("_change") else caveats
    lines = [key.note, *said(regions, lang), *crop_lines(layers, regions, lang)]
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
    elif {"complete", "unit_slip", "n_t", "p_t"} <= columns and (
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
