"""What the charts share: panels side by side, rows of named bars, and the colours of verdicts."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from geomanure.output.figure.key import Entry, class_entries, fill
from geomanure.output.figure.page import GREY, INK, LEFT, SIZE, Page
from geomanure.output.figure.subject import Subject
from geomanure.present.figures import interval_of, is_load, range_of, status_behind
from geomanure.present.legend import number_text, verdict_legend

ROW = 12.5
NEUTRAL = "#9e9ac8"
# More rows than this are cut to the top ones.
MOST_ROWS, TOP_ROWS = 40, 25
RANGE_LINE: dict[str, Any] = {"color": INK, "linewidth": 0.6}
INTERVAL_LINE: dict[str, Any] = {"color": "#4d4d4d", "linewidth": 2}
_LONGEST_NAME = 150
_MOST_OUTLIERS = 3


def panels(page: Page, count: int, left: float, gap: float) -> list[tuple[float, float]]:
    """The left edge and width of each of ``count`` panels between ``left`` and the margin."""
    width = (page.right - 6 - left - gap * (count - 1)) / count
    return [(left + at * (width + gap), width) for at in range(count)]


def row_names(subject: Subject, rows: pd.DataFrame) -> list[str]:
    """The rows' names, with the code behind any that another region shares."""
    every = subject.names(subject.regions)
    names = subject.names(rows)
    return names.where(~names.isin(every[every.duplicated()]), names + " (" + rows["code"] + ")").tolist()


def shortened(page: Page, name: str, width: float, size: float = SIZE) -> str:
    """The name, cut short if it is wider than ``width``."""
    first, *rest = page.wrap(name, width, size)
    return f"{first}…" if rest else first


def draw_names(page: Page, names: list[str], top: float) -> float:
    """Write a name at each row from ``top`` down. Returns where the bars can start."""
    names = [shortened(page, name, _LONGEST_NAME) for name in names]
    right = LEFT + max(map(page.width_of, names))
    for at, name in enumerate(names):
        page.text(right, top - (at + 0.5) * ROW, name, ha="right", gid="name")
    return right + 5


def row_axes(page: Page, left: float, top: float, width: float, rows: int) -> Axes:
    """Axes whose y is the row number, from the top."""
    axes = page.axes(left, top, width, rows * ROW)
    axes.set(ylim=(rows - 0.5, -0.5), yticks=[])
    return axes


def draw_bar(axes: Axes, x: float, y: float, width: float, height: float, colour: str, hatch: str) -> None:
    """A bar from its lower left corner, with its pattern and a fine outline."""
    axes.add_artist(Rectangle((x, y), width, height, gid="bar", **fill(colour, hatch)))
    axes.add_artist(Rectangle((x, y), width, height, fill=False, edgecolor=GREY, linewidth=0.3))


def number_ticks(axis: Axis, most: int = 5, *, log: bool = False) -> None:
    """Round ticks, written out in full."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(
        LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)) if log else MaxNLocator(most, steps=(1, 2, 5, 10))
    )
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: number_text(round(value, 10) + 0.0)))
    axis.grid(True)


def value_scale(axes: Axes, values: np.ndarray, limit: float | None) -> bool:
    """Set up the y axis, and say whether it is logarithmic, as it is when a few values dwarf the rest."""
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    log = bool(len(positive) and values.min() >= 0 and positive.max() > 8 * max(np.median(positive), limit or 0))
    high = max(values.max(), limit or 0, 0) or 1
    if log:
        axes.set_yscale("log")
        axes.set_ylim(min(positive.min(), limit or np.inf) / 1.4, high * 1.4)
    else:
        axes.set_ylim(min(values.min() * 1.08, 0), high * 1.08)
    number_ticks(axes.yaxis, log=log)
    return log


def verdict_colours(rows: pd.DataFrame, field: str, lang: str) -> tuple[np.ndarray, list[Entry]]:
    """Each row's colour, by its verdict if the column has one behind it, and the key to those colours."""
    field = "n_index" if field == "room_pig_units" else field
    if not is_load(field):
        return np.full(len(rows), NEUTRAL), []
    key = verdict_legend(rows, status_behind(field), lang)
    return np.array([item.colour for item in key.entries])[key.assign(rows)], class_entries(key, rows)


def draw_spread(
    axes: Axes,
    subject: Subject,
    rows: pd.DataFrame,
    field: str,
    places: np.ndarray,
    *,
    upright: bool,
    stop: float = np.inf,
    draws: bool = True,
) -> list[Entry]:
    """A thin line for each row's range and a thick one for its draws, and the key to those that there are.

    A line has no tick at its high end if it is cut at ``stop``. One with no high bound ends at the figure.
    """
    factor, entries = subject.factor(field), {}
    kinds = (("range", range_of, RANGE_LINE), ("interval", interval_of, INTERVAL_LINE))
    for kind, ends_of, style in kinds[: 1 + draws]:
        lows, highs = np.multiply(ends_of(rows, field), factor)
        ends = np.minimum(np.where(np.isnan(highs), rows[field].to_numpy(float) * factor, highs), stop)
        for at in np.flatnonzero(lows < ends):
            xy = [[lows[at], ends[at]], [places[at]] * 2]
            ticks = [] if kind == "interval" else [0, 1] if ends[at] >= highs[at] else [0]
            marks = {"marker": "_" if upright else "|", "markevery": ticks, "markersize": 3.5, "markeredgewidth": 0.6}
            axes.plot(*xy[:: -1 if upright else 1], gid=kind, solid_capstyle="butt", zorder=2.5, **marks, **style)  # type: ignore[arg-type]
            entries[kind] = Entry(subject.say(f"legend_{kind}"), line=style)
    return list(entries.values())


def highest_ends(subject: Subject, rows: pd.DataFrame, field: str) -> np.ndarray:
    """How far each row's figure, range or draws reach, in the unit shown."""
    ends = [rows[field].to_numpy(float), range_of(rows, field)[1], interval_of(rows, field)[1]]
    return np.asarray(np.fmax.reduce(ends) * subject.factor(field))


def outlier_fence(peaks: np.ndarray, limit: float | None) -> float | None:
    """The top of all but the few figures that would flatten the others; None if there are no such few."""
    peaks = np.sort(peaks[np.isfinite(peaks)])[::-1]
    for count in range(min(_MOST_OUTLIERS, len(peaks) // 5), 0, -1):
        rest = max(peaks[count], limit or 0)
        if rest > 0 and peaks[0] > 2.5 * rest and peaks[count - 1] > 1.5 * rest:
            return float(rest)
    return None


def distinct(entries: list[Entry]) -> list[Entry]:
    """The entries of several panels, each once."""
    return list({entry.label: entry for entry in entries}.values())
