"""A QGIS print layout: an A4 page with a title, a map, its legend, a scale bar and small print. Sizes are in mm."""

import math
import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from geomanure.output.qgis.symbols import FONTS, INSET, node, options, text_style
from geomanure.present.wording import wrapped

Box = tuple[float, float, float, float]
# QGIS's numbers for the kinds of item, and Qt's for alignments.
_PAGE, _MAP, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65641, 65642, 65646
_LEFT, _CENTRE, _TOP = 1, 4, 32
_MARGIN, _GAP, _LONGEST_BAR = 12, 3, 42
_LEGEND_WIDTH, _SYMBOL_WIDTH, _INSET_WIDTH, _SCALE_HEIGHT = 58, 6, 26, 10
_TITLE_POINTS, _THEME_POINTS, _LEGEND_POINTS, _SMALL_POINTS = 15, 11, 8, 7
_MM_PER_POINT = 25.4 / 72
# The width of a Latin letter and the height of a line as multiples of the font's size, with room for a wide font.
_LETTER, _LINE = 0.54, 1.5


class Frame(NamedTuple):
    """What a map shows: its coordinate system, and its west, south, east and north in metres."""

    crs: Element
    bounds: Box


class KeyEntry(NamedTuple):
    """A layer on the map. ``lines`` has each line of its legend, and whether that has a symbol."""

    identity: str
    name: str
    lines: Sequence[tuple[str, bool]]


@dataclass(frozen=True)
class PrintPage:
    """What the layouts of one project share. A map of the world has no one scale."""

    title: str
    small_print: Sequence[str]
    main: Frame
    insets: Sequence[Frame]
    has_scale: bool

    def layout(self, name: str, theme: str, shown: Sequence[KeyEntry]) -> Element:
        """The page for these layers, from the top down to the theme. It stands upright if the map is tall."""
        west, south, east, north = self.main.bounds
        width, height = (297, 210) if east - west > 0.9 * (north - south) else (210, 297)
        inner, top = width - 2 * _MARGIN, float(_MARGIN)
        items = []
        for role, text, points in (("title", self.title, _TITLE_POINTS), ("theme", theme, _THEME_POINTS)):
            # A bold title is wider.
            tall = _height([text], inner / 1.1, points)
            items.append(_label(role, text, (_MARGIN, top, inner, tall), points, _CENTRE))
            top += tall
        top += _GAP

        remarks = [text for entry in shown for text, drawn in entry.lines if not drawn and _is_long(text)]
        small = _small_print(remarks, self.small_print)
        tall = _height(small, inner, _SMALL_POINTS)
        bottom = height - _MARGIN - tall
        items.append(_label("small print", "\n".join(small), (_MARGIN, bottom, inner, tall), _SMALL_POINTS, _LEFT))

        wide, tall = inner - _LEGEND_WIDTH - _GAP, bottom - _GAP - top
        items += self._maps((_MARGIN, top, wide, tall), shown)
        side = _MARGIN + wide + _GAP
        items.append(_legend((side, top, _LEGEND_WIDTH, tall - _SCALE_HEIGHT), [shown[-1], *shown[:-1]]))
        if self.has_scale:
            metres = _metres_per_mm(self.main, wide - self._kept_clear, tall)
            items.append(_scale_bar((side, top + tall - _SCALE_HEIGHT, _LEGEND_WIDTH, _SCALE_HEIGHT), metres))
        for at, item in enumerate(items, 1):
            item.set("zValue", str(at))
        paper = node("PageCollection", _item(_PAGE, "page", (0, 0, width, height)))
        return node("Layout", paper, *items, name=name, units="mm", printResolution=300)

    @property
    def _kept_clear(self) -> float:
        return _INSET_WIDTH if self.insets else 0

    def _maps(self, box: Box, shown: Sequence[KeyEntry]) -> list[Element]:
        """The insets stand in the lower right corner, and the main view keeps clear of them."""
        left, top, width, height = box
        taken = self._kept_clear
        maps, bottom = [_map("map", box, self.main, shown, taken)], top + height
        for number, inset in enumerate(self.insets, 1):
            west, south, east, north = inset.bounds
            tall = min(taken * min((north - south) / (east - west), 1.5), height / len(self.insets))
            bottom -= tall
            maps.append(_map(f"{INSET} {number}", (left + width - taken, bottom, taken, tall), inset, shown, 0))
        return maps


def _letters(width: float, points: float) -> int:
    return int(width / (points * _MM_PER_POINT * _LETTER))


def _height(paragraphs: Sequence[str], width: float, points: float) -> float:
    return sum(len(wrapped(text, _letters(width, points))) for text in paragraphs) * points * _MM_PER_POINT * _LINE


def _legend_lines(text: str, points: float = _LEGEND_POINTS) -> tuple[str, ...]:
    return wrapped(text, _letters(_LEGEND_WIDTH - _SYMBOL_WIDTH - 2, points))


def _is_long(caption: str) -> bool:
    """Whether a caption goes from the legend to the small print."""
    return len(_legend_lines(caption)) > 1


def _small_print(remarks: Sequence[str], lines: Sequence[str]) -> list[str]:
    """A line for each remark on the legend, then the rest as one paragraph."""
    return [*(text for text in dict.fromkeys(remarks) if text not in lines), " ".join(lines).replace("。 ", "。")]


def _item(kind: int, role: str, box: Box, *children: Element, **attributes: object) -> Element:
    left, top, width, height = box
    place = {"position": f"{left:.2f},{top:.2f},mm", "size": f"{width:.2f},{height:.2f},mm"}
    plain = {"type": kind, "id": role, "uuid": _uuid(role), "background": "false", "visibility": 1}
    return node("LayoutItem", *children, **plain, **place, **attributes)


def _uuid(role: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, role)}}}"


def _font(tag: str, points: float, *, bold: bool = False) -> Element:
    return node(tag, description=f"{FONTS[0]},{points},-1,5,{75 if bold else 50},0,0,0,0,0")


def _plain(text: str) -> str:
    """QGIS would run what stands between [% and %] in a layout's text, and put the date for $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", text)


def _label(role: str, text: str, box: Box, points: float, side: int) -> Element:
    font = _font("LabelFont", points, bold=points == _TITLE_POINTS)
    return _item(_LABEL, role, box, font, labelText=_plain(text), halign=side, valign=_TOP, marginX=0, marginY=0)


def _metres_per_mm(frame: Frame, width: float, height: float) -> float:
    west, south, east, north = frame.bounds
    return max((east - west) / width, (north - south) / height)


def _map(role: str, box: Box, frame: Frame, shown: Sequence[KeyEntry], kept_clear: float) -> Element:
    """The bounds as large as fits in the box, less a strip on its right."""
    west, south, east, north = frame.bounds
    width, height = box[2] - kept_clear, box[3]
    metres = _metres_per_mm(frame, width, height)
    x, y = (west + east - width * metres) / 2, (south + north - height * metres) / 2
    extent = node("Extent", xmin=x, ymin=y, xmax=x + box[2] * metres, ymax=y + height * metres)
    layers = node("LayerSet", *(node("Layer", entry.identity) for entry in shown))
    edge = {"frame": "true", "outlineWidthM": "0.2,mm"}
    item = _item(_MAP, role, box, extent, node("crs", frame.crs), layers, keepLayerSet="true", **edge)
    item.set("background", "true")
    return item


def _legend(box: Box, shown: Sequence[KeyEntry]) -> Element:
    """QGIS neither wraps a legend's lines nor keeps it on the page, so a long one gets a smaller font."""
    kept = [{at: text for at, (text, drawn) in enumerate(one.lines) if drawn or not _is_long(text)} for one in shown]
    texts = [text for lines in kept for text in lines.values()] + [entry.name for entry in shown]
    for points in range(_LEGEND_POINTS, 3, -1):
        line = points * _MM_PER_POINT
        if sum(len(_legend_lines(text, points)) * _LINE + 0.4 for text in texts) * line <= box[3]:
            break
    tree = node("layer-tree-group")
    for entry, lines in zip(shown, kept, strict=True):
        settings = {"legend/title-label": "\n".join(_legend_lines(entry.name, points))}
        if len(lines) < len(entry.lines):
            settings["legend/node-order"] = ",".join(map(str, lines))
        if list(lines.values()) == [entry.name]:
            settings["legend/title-style"] = "hidden"
        for at, text in lines.items():
            if len(parts := _legend_lines(text, points)) > 1:
                settings[f"legend/label-{at}"] = "\n".join(parts)
        own = node("customproperties", options("", **{key: _plain(text) for key, text in settings.items()}))
        tree.append(node("layer-tree-layer", own, id=entry.identity, name=entry.name, checked="Qt::Checked"))
    sizes = {"symbolWidth": _SYMBOL_WIDTH, "symbolHeight": f"{1.25 * line:.2f}", "boxSpace": 0, "lineSpacing": 0.5}
    styles = node(
        "styles",
        node("style", _font("styleFont", points, bold=True), name="subgroup", marginTop=points / 3),
        node("style", _font("styleFont", points), name="symbol", marginTop=points / 6),
        node("style", _font("styleFont", points), name="symbolLabel", marginLeft=2),
    )
    return _item(_LEGEND, "legend", box, styles, tree, map_uuid=_uuid("map"), title="", **sizes)


def _scale_bar(box: Box, metres_per_mm: float) -> Element:
    """QGIS picks a distance that fits, again after each zoom. The room given makes its first pick a round one."""
    most = _LONGEST_BAR / 2 * metres_per_mm
    power = 10 ** math.floor(math.log10(most))
    room = 1.15 * 2 * max(step * power for step in (1, 2, 5) if step * power <= most) / metres_per_mm
    length = {
        "segmentSizeMode": 1,
        "minBarWidth": room / 3,
        "maxBarWidth": room,
        "numSegments": 2,
        "numSegmentsLeft": 0,
    }
    unit = {"unitType": "km", "unitLabel": "km", "numMapUnitsPerScaleBarUnit": 1}
    look = {"style": "Line Ticks Up", "height": 1.5, "labelBarSpace": 1, "boxContentSpace": 1, "outlineWidth": 0.25}
    return _item(
        _SCALE_BAR, "scale bar", box, text_style(_SMALL_POINTS), mapUuid=_uuid("map"), **length, **unit, **look
    )
