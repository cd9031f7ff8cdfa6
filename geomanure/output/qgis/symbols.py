"""QGIS's XML for symbols and labels. Sizes are in millimetres."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_INK = "#333333"
# QGIS takes the first that is installed, and warns if none is.
FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Arial", "DejaVu Sans")
_METRES = "RenderMetersInMapUnits"
QGIS_VERSION = "3.22.0"
# How a layout's small maps are called. They get no labels.
INSET = "inset"


def node(tag: str, /, *children: Element | str, **attributes: object) -> Element:
    """An element. A string among the children is its text."""
    element = Element(tag, {name: _in_xml(str(value)) for name, value in attributes.items()})
    for child in children:
        if isinstance(child, str):
            element.text = _in_xml(child)
        else:
            element.append(child)
    return element


def _in_xml(text: str) -> str:
    return text if text.isprintable() else _NOT_IN_XML.sub(" ", text)


def quoted(name: str) -> str:
    """A column's or table's name as QGIS's expressions write it."""
    return '"' + name.replace('"', '""') + '"'


def literal(value: str | float) -> str:
    """A value as QGIS's expressions write it."""
    return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'" if isinstance(value, str) else repr(float(value))


def document(root: Element) -> str:
    """A style or a project as text."""
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode")


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))


def _symbol(kind: str, *parts: Element) -> Element:
    return node("symbol", *parts, type=kind, name="", alpha=1, clip_to_extent=1)


def options(name: str, /, **values: object) -> Element:
    """A map of settings."""
    items = (node("Option", type="QString", name=key, value=value) for key, value in values.items())
    return node("Option", *items, name=name, type="Map")


def _part(kind: str, inner: Element | None = None, **properties: object) -> Element:
    part = node("layer", options("", **properties), enabled=1, locked=0)
    part.attrib |= {"class": kind, "pass": "0"}
    if inner is not None:
        part.append(inner)
    return part


def fill(colour: str, edge_mm: float) -> Element:
    """A solid fill with a grey edge. No edge is drawn thinner than a pixel, so a thin one is fainter too."""
    edge = {
        "outline_color": _rgba("#666666", min(255, round(edge_mm * 1300))),
        "outline_width": edge_mm,
        "joinstyle": "round",
    }
    return _symbol("fill", _part("SimpleFill", None, color=_rgba(colour), style="solid", **edge))


def outline(width_mm: float) -> Element:
    """A polygon's edge alone."""
    edge = {"outline_color": _rgba(_INK), "outline_width": width_mm, "joinstyle": "round"}
    return _symbol("fill", _part("SimpleFill", None, style="no", **edge))


def line(width_mm: float, colour: str = _INK, alpha: int = 255) -> Element:
    """A plain line."""
    return _symbol("line", _part("SimpleLine", line_color=_rgba(colour, alpha), line_width=width_mm, capstyle="round"))


def dot(size_mm: float) -> Element:
    """A dark point with a pale rim, so that it shows on any fill."""
    rim = {"outline_color": _rgba("#ffffff", 130), "outline_width": 0.15}
    return _symbol("marker", _part("SimpleMarker", None, color=_rgba(_INK), size=size_mm, **rim))


def hatch(*, crossed: bool = False) -> Element:
    """Dark diagonal lines on pale ones, so that they show on any fill."""
    strokes = ((0.45, "#ffffff", 130), (0.15, _INK, 190))
    angles, distance = ((45, 135), 2.4) if crossed else ((45,), 1.8)
    fills = (
        _part("LinePatternFill", line(*stroke), angle=angle, distance=distance)
        for stroke in strokes
        for angle in angles
    )
    return _symbol("fill", *fills)


def dots() -> Element:
    """A stipple, to lie over a fill."""
    return _symbol("fill", _part("PointPatternFill", dot(0.65), distance_x=2.4, distance_y=2.4, displacement_x=1.2))


def arrow(width_mm: float) -> Element:
    """A straight arrow with a white edge, so that it shows on any fill."""
    body = _part("SimpleFill", color=_rgba("#222222"), outline_color=_rgba("#ffffff"), outline_width=0.12)
    head = {"head_length": 1.4 + width_mm, "head_thickness": 0.6 + width_mm * 0.8}
    shaft = {"arrow_width": width_mm, "arrow_start_width": width_mm, "is_curved": 0, "is_repeated": 0}
    return _symbol("line", _part("ArrowLine", _symbol("fill", body), **head, **shaft))


def text_style(points: float, *children: Element, **attributes: object) -> Element:
    """Dark text, in the first of the fonts that is installed."""
    look = {"fontFamily": FONTS[0], "fontSize": points, "fontWeight": 50, "textColor": _rgba("#111111")}
    families = node("families", *(node("family", name=font) for font in FONTS))
    return node("text-style", families, *children, **look, textOpacity=1, **attributes)


def labels(expression: str, smallest_mm: float, priority: str, printed_points: float) -> Element:
    """Names with a white halo, on the regions that are drawn at least ``smallest_mm`` across."""
    halo = node("text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor=_rgba("#ffffff"), bufferOpacity=0.9)
    style = text_style(9, halo, fieldName=expression, isExpression=1, multilineHeight=0.85)
    horizontal = node("placement", placement=4, priority=5)
    rendering = node("rendering", drawLabels=1, minFeatureSize=smallest_mm, obstacle=0)
    size, show = f"if(@map_id IS NULL, 9, {printed_points})", f"coalesce(@map_id, '') NOT LIKE '{INSET}%'"
    defined = _properties("dd_properties", Priority=priority, Size=size, Show=show)
    return node("labeling", node("settings", style, node("text-format"), horizontal, rendering, defined), type="simple")


def obstacles() -> Element:
    """Labelling that writes nothing, and keeps other layers' labels off the features."""
    rendering = node("rendering", drawLabels=0, obstacle=1, obstacleFactor=2)
    return node("labeling", node("settings", node("text-style"), node("placement"), rendering), type="simple")


def _properties(tag: str, **expressions: str) -> Element:
    """Type 3 is QGIS's number for a property that an expression gives."""
    rules = (options(name, active=True, type=3, expression=text) for name, text in expressions.items())
    return node(tag, node("Option", node("Option", *rules, name="properties", type="Map"), type="Map"))


def _defined(part: Element, **expressions: str) -> Element:
    """A part of a symbol, with properties that expressions give."""
    part.append(_properties("data_defined_properties", **expressions))
    return part


def disc(colour: str, width: str) -> Element:
    """A circle as wide as an expression says. A dark rim inside a white one shows on any fill."""
    halo = _part("SimpleMarker", color=_rgba("#ffffff"), outline_style="no", size=3.5)
    body = _part("SimpleMarker", color=_rgba(colour), outline_color=_rgba(_INK), outline_width=0.2, size=3)
    return _symbol("marker", _defined(halo, size=f"{width} * 1.1 + 0.4"), _defined(body, size=width))


def ring(colour: str, width: str) -> Element:
    """An open circle as wide as an expression says."""
    edge = _part("SimpleMarker", color=_rgba(colour, 0), outline_color=_rgba(colour), outline_width=0.7, size=4)
    return _symbol("marker", _defined(edge, size=width))


def zone(kind: int, colour: str, opacity: float, metres: str) -> Element:
    """A point (0), line (1) or polygon (2), in a tint that reaches as far on the ground as an expression says."""
    tint, across = _rgba(colour, round(255 * opacity)), f"2 * coalesce({metres}, 0)"
    if kind == 0:
        reach = _part("SimpleMarker", color=tint, outline_style="no", size=0, size_unit=_METRES)
        square = _part("SimpleMarker", name="square", color=_rgba(colour), outline_color=_rgba("#ffffff"), size=2.2)
        return _symbol("marker", _defined(reach, size=across), square)
    round_ends = {"capstyle": "round", "joinstyle": "round"}
    band = _part("SimpleLine", None, line_color=tint, line_width=0, line_width_unit=_METRES, **round_ends)
    parts = _defined(band, outlineWidth=across), _part("SimpleLine", line_color=_rgba(colour), line_width=0.5)
    if kind == 1:
        return _symbol("line", *parts)
    return _symbol("fill", _part("SimpleFill", color=tint, style="solid", outline_style="no"), *parts)


class StyleRule(NamedTuple):
    """A line of the legend. Without a symbol it is a caption."""

    label: str
    expression: str = "FALSE"
    symbol: Element | None = None


def rule_renderer(rules: list[StyleRule], title: str) -> Element:
    """A legend of rules, under a title if there is one."""
    drawn: list[Element] = []
    listed = node("rules", key="root")
    for at, rule in enumerate([StyleRule(title), *rules] if title else rules):
        listed.append(node("rule", key=f"rule{at}", label=rule.label, filter=rule.expression))
        if rule.symbol is not None:
            listed[-1].set("symbol", str(len(drawn)))
            drawn.append(rule.symbol)
    return node("renderer-v2", listed, numbered(drawn), type="RuleRenderer")


def numbered(drawn: Sequence[Element]) -> Element:
    """QGIS finds a symbol by its number, and one inside another by ``@symbol@part``."""
    for at, symbol in enumerate(drawn):
        symbol.set("name", str(at))
        for part, inner in enumerate(symbol.iterfind("layer/symbol")):
            inner.set("name", f"@{at}@{part}")
    return node("symbols", *drawn)
