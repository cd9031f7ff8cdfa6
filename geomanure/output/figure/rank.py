"""Regions ranked against the limit, after Figure 1 of Li et al. (2019)."""

import numpy as np
import pandas as pd

from geomanure.declared.colours import NO_DATA_COLOUR, UNKNOWN_COLOUR
from geomanure.declared.columns import STATUSES, WORST_FIRST
from geomanure.output.figure import bars
from geomanure.output.figure.key import LIMIT_LINE, Entry, draw_key, field_hatches, pattern_entries
from geomanure.output.figure.page import GREY, INK, SMALL, Page
from geomanure.output.figure.subject import Subject, chart_fields, with_span
from geomanure.present.figures import interval_of, is_load, limit_of, status_behind
from geomanure.present.legend import limit_caption, number_text

_GAP = 32


def draw_rank(page: Page, subject: Subject, field: str | None) -> None:
    """A bar for each region, highest first. Of many regions, the top ones and a profile of them all."""
    regions = subject.regions
    fields = chart_fields(subject, regions, field)
    score = pd.concat(
        [regions[name] / (limit_of(regions, name) or regions[name].abs().max()) for name in fields], axis=1
    )
    rows = regions.loc[score.max(axis=1).sort_values(ascending=False, kind="stable").index]
    cut = len(rows) > bars.MOST_ROWS
    if cut:
        rows = rows.dropna(subset=fields, how="all").head(bars.TOP_ROWS)
    what = subject.say("figure_rank_top" if cut else "figure_rank", count=len(rows), total=len(regions))
    subject.heading(page, what, fields)

    top = page.y - 24
    places = bars.panels(page, len(fields), max(bars.draw_names(page, bars.row_names(subject, rows), top), 50), _GAP)
    entries: list[Entry] = []
    spreads: list[Entry] = []
    for name, (left, width) in zip(fields, places, strict=True):
        page.text(left, top + 18, subject.label(name), 8.5)
        spreads += _draw_bars(page, subject, rows, name, left, top, width)
        entries += bars.verdict_colours(regions, name, subject.lang)[1]
    page.y = top - len(rows) * bars.ROW - 22
    if cut:
        for name, (left, width) in zip(fields, places, strict=True):
            _draw_profile(page, subject, name, left, width)
        page.y -= 132
    entries = [entry for entry in bars.distinct(entries + spreads) if entry.colour != NO_DATA_COLOUR]
    draw_key(page, entries + pattern_entries(field_hatches(subject.layers, rows, regions, fields[0]), subject.lang))
    remarks = [subject.say("figure_rank_order")] if len(fields) > 1 and limit_of(regions, fields[0]) else []
    if page.has("cut"):
        remarks.append(subject.say("figure_bar_cut"))
    subject.footer(page, remarks, credit=False)


def _draw_bars(
    page: Page, subject: Subject, rows: pd.DataFrame, field: str, left: float, top: float, width: float
) -> list[Entry]:
    """One panel of bars. Returns the key to their ranges."""
    values, limit = rows[field].to_numpy() * subject.factor(field), subject.limit(subject.regions, field)
    colours, _ = bars.verdict_colours(rows, field, subject.lang)
    blanks = (subject.say("legend_unknown" if colour == UNKNOWN_COLOUR else "legend_no_data") for colour in colours)
    texts = [text or blank for text, blank in zip(subject.value_texts(rows, field), blanks, strict=True)]
    spans = subject.span_texts(rows, field)
    texts = [with_span(text, span, " ") for text, span in zip(texts, spans, strict=True)]
    # One far bar or high bound would squeeze all the others, so it stops short.
    fence = bars.outlier_fence(values, limit)
    stop = 1.25 * fence if fence else 1.1 * np.nanmax([*values, 2 * (limit or 0), 0])
    # An interval has no tick to leave off, so it is drawn whole.
    stop = np.nanmax([stop, *(interval_of(rows, field)[1] * subject.factor(field))[values <= (fence or np.inf)]])
    ends = np.minimum(bars.highest_ends(subject, rows, field), stop)
    room = min(max(page.width_of(text, SMALL) for text in texts) + 5, 0.7 * width)
    low = np.nanmin([*values, 0])
    high = low + ((np.nanmax([*ends, limit or 0, 0]) - low) or 1) * width / (width - room)
    axes = bars.row_axes(page, left, top, width, len(rows))
    axes.set_xlim(low, high)
    bars.number_ticks(axes.xaxis, int(np.clip(width / (page.width_of(number_text(round(high))) + 22), 2, 6)))

    def on_page(value: float) -> float:
        return left + (value - low) / (high - low) * width

    patterns = field_hatches(subject.layers, rows, subject.regions, field)
    for at, (value, text, colour, hatch) in enumerate(zip(values, texts, colours, patterns, strict=True)):
        known, y = not np.isnan(value), top - (at + 0.5) * bars.ROW
        if known:
            bars.draw_bar(axes, 0, at - 0.36, min(value, stop), 0.72, colour, hatch)
        if value > stop:
            x = on_page(stop) - 7
            page.canvas.plot([x - 1.5, x + 1.5], [y - 5.5, y + 5.5], color="white", linewidth=2, zorder=5, gid="cut")
        x = on_page(np.fmax(ends[at], 0)) + 2.5
        if limit and x - 2 < on_page(limit) < x + page.width_of(text, SMALL) + 1:
            x = on_page(limit) + 2.5
        page.text(x, y, text, SMALL, color=INK if known else GREY, gid="value")
    if limit:
        axes.axvline(limit, gid="limit", **LIMIT_LINE)
        caption = limit_caption(field, limit / subject.factor(field), subject.lang, subject.units)
        x = max(on_page(limit), left + page.width_of(caption, SMALL) / 2)
        page.text(x, top + 5.5, caption, SMALL, ha="center")
    return bars.draw_spread(axes, subject, rows, field, np.arange(len(rows)), upright=False, stop=stop)


def _draw_profile(page: Page, subject: Subject, field: str, left: float, width: float) -> None:
    """All regions that have a figure, highest first, as one outline.

    Verdicts are kept apart, since an unknown region among thousands of safe ones would be too thin to see.
    """
    regions = subject.regions
    rows = regions.dropna(subset=field).sort_values(field, ascending=False)
    limit = subject.limit(regions, field)
    if is_load(field):
        rows = rows.sort_values(status_behind(field), key=lambda column: column.map(WORST_FIRST.index), kind="stable")
    values = rows[field].to_numpy() * subject.factor(field)
    axes = page.axes(left, page.y - 24, width, 85)
    log = bars.value_scale(axes, values, limit)
    floor = axes.get_ylim()[0] if log else 0
    edges = np.arange(len(rows) + 1)
    colours, _ = bars.verdict_colours(rows, field, subject.lang)
    for colour in np.unique(colours):
        heights = np.where(colours == colour, values, floor)
        heights = np.maximum(heights, floor) if log else heights
        axes.fill_between(edges, floor, np.append(heights, floor), step="post", fc=colour, lw=0)
    axes.step(edges, np.append(values, values[-1:]), where="post", color=INK, linewidth=0.5)
    axes.set_xlim(0, len(rows))
    bars.number_ticks(axes.xaxis)
    caption = subject.say("figure_profile", count=len(rows))
    page.text(left, page.y - 5, subject.say("figure_log", text=caption) if log else caption)
    if limit:
        axes.axhline(limit, **LIMIT_LINE)
        counts = {status: int((regions[status_behind(field)] == status).sum()) for status in STATUSES}
        page.text(left, page.y - 16, subject.say("figure_counts", **counts), SMALL, color=GREY)
