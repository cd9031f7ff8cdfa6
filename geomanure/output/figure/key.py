"""The patterns that mark doubt and estimates, and the key that explains a figure."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import Rectangle

from geomanure.declared.messages import say
from geomanure.layers import Layers
from geomanure.output.figure.page import GREY, INK, LEADING, LEFT, SIZE, Page, is_dark
from geomanure.present.comparisons import uncertain_changes
from geomanure.present.doubt import dotted, doubtful, hatched
from geomanure.present.figures import estimated
from geomanure.present.legend import Legend

HATCH, DOTS, CROSS = "/////", "...", "xxx"
LIMIT_LINE: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": (0, (4, 2))}
_SWATCH, _GAP, _ROW = 16.0, 5.0, SIZE * LEADING


@dataclass(frozen=True)
class Entry:
    """A row of the key: a swatch, or a ``line`` with these properties."""

    label: str
    colour: str = "white"
    hatch: str = ""
    line: dict[str, Any] | None = None


def hatches(rows: pd.DataFrame, among: pd.DataFrame | None = None) -> np.ndarray:
    """Each row's pattern: lines for a lower bound or a suspect unit, dots for an estimate, both or neither.

    For rows taken from ``among`` one year's regions, what all of those share gets no pattern. The heading says it.
    """
    if among is None:
        lines, dots = doubtful(rows), estimated(rows)
    else:
        lines, dots = hatched(among)[rows.index], dotted(among)[rows.index]
    return np.char.add(np.where(lines, HATCH, ""), np.where(dots, DOTS, ""))


def field_hatches(layers: Layers, rows: pd.DataFrame, among: pd.DataFrame, field: str) -> np.ndarray:
    """The ``hatches`` for one column. A change is never a lower bound, and is crossed where it is uncertain."""
    if not field.endswith("_change"):
        return hatches(rows, among)
    crossed, dots = uncertain_changes(layers, among)[rows.index], dotted(among)[rows.index]
    return np.char.add(np.where(crossed, CROSS, ""), np.where(dots, DOTS, ""))


def joined(patterns: Iterable[str]) -> str:
    """The pattern of a sum: every mark that any of its rows has."""
    distinct = set(patterns)
    return "".join(mark for mark in (HATCH, DOTS) if any(mark in one for one in distinct))


def fill(colour: str, hatch: str = "") -> dict[str, Any]:
    """The properties of a patch with no outline, whose pattern shows on its colour."""
    ink = to_hex(0.55 * np.array(to_rgb(colour)) + 0.45 * is_dark(colour))
    return {"facecolor": colour, "hatch": hatch or None, "edgecolor": ink, "linewidth": 0}


def pattern_entries(patterns: np.ndarray, lang: str) -> list[Entry]:
    """An entry for each mark among these patterns."""
    marks = (("legend_doubtful", HATCH), ("legend_unsure_change", CROSS), ("legend_estimated", DOTS))
    return [Entry(say(key, lang), hatch=mark) for key, mark in marks if any(mark in one for one in set(patterns))]


def class_entries(legend: Legend, rows: pd.DataFrame) -> list[Entry]:
    """Every class, the limit in its place among them, and then what any row has of unknown and no data."""
    entries = [Entry(item.label, item.colour) for item in legend.classes]
    if legend.limit:
        entries.insert(sum(item.verdict == "within" for item in legend.classes), Entry(legend.limit, line=LIMIT_LINE))
    used = set(legend.assign(rows).tolist())
    others = list(enumerate(legend.entries))[len(legend.classes) :]
    return entries + [Entry(item.label, item.colour) for at, item in others if at in used]


def draw_key(
    page: Page, entries: list[Entry], title: str = "", *, left: float = LEFT, right: float = 0, columns: int = 0
) -> None:
    """Draw the key between ``left`` and ``right`` or the margin, in columns that read downwards, and move below it."""
    right = right or page.right
    for line in page.wrap(title, right - left, SIZE + 0.5) if title else []:
        page.text(left, page.y - _ROW / 2, line, SIZE + 0.5)
        page.y -= _ROW + 2
    columns = columns or int((right - left) // 115)
    width, top = (right - left) / columns, page.y
    per_column = -(-len(entries) // columns)
    for column in range(columns):
        x, y = left + column * width, top
        for entry in entries[column * per_column : (column + 1) * per_column]:
            _sample(page, entry, x, y - _ROW / 2)
            for line in page.wrap(entry.label, width - _SWATCH - 2 * _GAP):
                page.text(x + _SWATCH + _GAP, y - _ROW / 2, line, gid="key")
                y -= _ROW
            y -= 2.5
        page.y = min(page.y, y)


def _sample(page: Page, entry: Entry, x: float, y: float) -> None:
    if entry.line:
        page.canvas.plot([x, x + _SWATCH / 2, x + _SWATCH], [y] * 3, markevery=[1], solid_capstyle="butt", **entry.line)
        return
    for style in (fill(entry.colour, entry.hatch), {"fill": False, "edgecolor": GREY, "linewidth": 0.3}):
        page.canvas.add_artist(Rectangle((x, y - 4.5), _SWATCH, 9, **style))
