"""QGIS's XML for symbols and labels. Sizes are in millimetres."""

import re
from xml.etree.ElementTree import Element, tostring

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_INK = "#333333"
# QGIS takes the first that is installed, and warns if none is.
_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Arial", "DejaVu Sans")
QGIS_VERSION = "3.22.0"


def node(tag: str, /, *children: Element | str, **attributes: object) -> Element:
    """An element. A string among the children is its text."""
    element = Element(tag, {name: str(value) for name, value in attributes.items()})
    for child in children:
        if isinstance(child, str):
            element.text = child
        else:
            element.append(child)
    return element


def document(root: Element) -> str:
    """A style or a project as text."""
    return "<!DOCTYPE qgis>\n" + _NOT_IN_XML.sub(" ", tostring(root, encoding="unicode"))


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))


def _symbol(kind: str, *parts: Element) -> Element:
    return node("symbol", *parts, type=kind, name="", alpha=1, clip_to_extent=1)


def _options(name: str, /, **values: object) -> Element:
    items = (node("Option", type="QString", name=key, value=value) for key, value in values.items())
    return node("Option", *items, name=name, type="Map")


def _part(kind: str, inner: Element | None = None, **properties: object) -> Element:
    part = node("layer", _options("", **properties), enabled=1, locked=0)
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


def hatch() -> Element:
    """Dark diagonal lines on pale ones, so that they show on any fill."""
    strokes = (line(0.45, "#ffffff", 130), line(0.15, alpha=190))
    return _symbol("fill", *(_part("LinePatternFill", stroke, angle=45, distance=1.8) for stroke in strokes))


def dots() -> Element:
    """A stipple, to lie over a fill."""
    return _symbol("fill", _part("PointPatternFill", dot(0.65), distance_x=2.4, distance_y=2.4, displacement_x=1.2))


def arrow(width_mm: float) -> Element:
    """A straight arrow with a white edge, so that it shows on any fill."""
    body = _part("SimpleFill", color=_rgba("#222222"), outline_color=_rgba("#ffffff"), outline_width=0.12)
    head = {"head_length": 1.4 + width_mm, "head_thickness": 0.6 + width_mm * 0.8}
    shaft = {"arrow_width": width_mm, "arrow_start_width": width_mm, "is_curved": 0, "is_repeated": 0}
    return _symbol("line", _part("ArrowLine", _symbol("fill", body), **head, **shaft))


def labels(expression: str, smallest_mm: float, priority: str) -> Element:
    """Names with a white halo, on the regions that are drawn at least ``smallest_mm`` across."""
    style = node(
        "text-style",
        node("families", *(node("family", name=font) for font in _FONTS)),
        node("text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor=_rgba("#ffffff"), bufferOpacity=0.9),
        fieldName=expression,
        isExpression=1,
        fontFamily=_FONTS[0],
        fontSize=9,
        fontWeight=50,
        textColor=_rgba("#111111"),
        textOpacity=1,
    )
    horizontal = node("placement", placement=4, priority=5)
    rendering = node("rendering", drawLabels=1, minFeatureSize=smallest_mm, obstacle=0)
    # Type 3 is QGIS's number for a property that an expression gives.
    rule = _options("Priority", active=True, type=3, expression=priority)
    defined = node("dd_properties", node("Option", node("Option", rule, name="properties", type="Map"), type="Map"))
    return node("labeling", node("settings", style, node("text-format"), horizontal, rendering, defined), type="simple")
