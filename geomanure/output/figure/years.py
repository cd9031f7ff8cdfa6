"""Charts over the years: lines against the limit, and stacked bars of amounts or shares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FixedLocator, MaxNLocator, StrMethodFormatter

from geomanure.declared.colours import NO_DATA_COLOUR
from geomanure.declared.columns import FIELDS
from geomanure.declared.findings import refusal
from geomanure.declared.quantities import of_nutrients
from geomanure.output.figure import bars
from geomanure.output.figure.key import LIMIT_LINE, Entry, draw_key, hatches, joined, pattern_entries
from geomanure.output.figure.page import GREY, INK, LEFT, SMALL, Page
from geomanure.output.figure.species import (
    amounts_to_split,
    by_farm_size,
    colour_of,
    part_entries,
    species_amounts,
    with_remainder,
)
from geomanure.output.figure.subject import Subject, chart_fields
from geomanure.present.doubt import doubtful
from geomanure.present.figures import interval_of, limit_of
from geomanure.present.legend import limit_caption, number_text

_HEIGHT, _SMALL_HEIGHT = 130, 72
_YEAR_WIDTH = 20
_MOST_ZONES = 24
# A panel's heading, and its parts by year.
Split = tuple[str, pd.DataFrame]


def year_axes(page: Page, years: Sequence[int], left: float, top: float, width: float, height: float) -> Axes:
    """Axes over the years, with a tick for each where there is room."""
    axes = page.axes(left, top, width, height)
    axes.set_xlim(years[0] - 0.8 * _bar_width(years), years[-1] + 0.8 * _bar_width(years))
    axes.xaxis.set_major_locator(FixedLocator(_year_ticks(years, width)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    return axes


def _year_ticks(years: Sequence[int], width: float) -> list[int]:
    """Every year, or else every so many: from the first if that also meets the last, and otherwise the round ones."""
    first, last = int(years[0]), int(years[-1])
    closest = _YEAR_WIDTH * (last - first + 1.2) / width
    if np.diff(years).min(initial=99) > closest:
        return list(years)
    step = next((step for step in (2, 5, 10, 20) if step > closest), 50)
    return list(range(first if (last - first) % step == 0 else first + -first % step, last + 1, step))


def wide_panel(page: Page, years: Sequence[int], heading: str, left: float, right: float, height: float) -> Axes:
    """Axes over the years under a heading; the page moves below them."""
    page.text(left, page.y - 6, heading, 8.5)
    axes = year_axes(page, years, left, page.y - 15, right - left, height)
    page.y -= height + 35
    return axes


def left_of(page: Page, values: pd.Series) -> float:
    """Where axes start that have ticks as long as these values."""
    return LEFT + max(page.width_of(number_text(-round(1.2 * values.fillna(0).abs().max()))) + 6, 26)


def stack(axes: Axes, parts: pd.DataFrame, colours: list[str], patterns: np.ndarray) -> None:
    """A bar per year, with a pattern for each year or for each part of each year."""
    axes.set_ylim(0, 1.05 * parts.sum(axis=1).max() or 1)
    floors, width = parts.cumsum(axis=1) - parts, _bar_width(parts.index)
    patterns = np.broadcast_to(patterns, parts.shape)
    for row, column in zip(*np.nonzero(parts.fillna(0).to_numpy()), strict=True):
        x, y, height = parts.index[row] - width / 2, floors.iat[row, column], parts.iat[row, column]
        bars.draw_bar(axes, x, y, width, height, colours[column], patterns[row, column])


def _bar_width(years: Sequence[int]) -> float:
    """Wider where only every few years have a bar."""
    step = np.diff(years).min() if len(years) > 1 else 1
    return 0.76 if step == 1 else 0.5 * float(step)


def years_with(subject: Subject, fields: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The regions' rows and the totals by year, from the first year with a figure to the last."""
    history = subject.history
    held = history.dropna(subset=[name for name in fields if name in history] or of_nutrients("t"), how="all")["year"]
    history = history[history["year"].between(held.min(), held.max())]
    totals = subject.layers.totals[subject.layers.totals["year"].isin(history["year"].unique())]
    return history, totals.set_index(totals["year"].to_numpy(int)).sort_index()


def reporting_remarks(subject: Subject, totals: pd.DataFrame, field: str) -> list[str]:
    """A warning if the years do not count the same regions and species."""
    counted = totals if field not in totals else totals.dropna(subset=field)
    differ = counted["regions"].nunique() > 1 or counted["species_counted"].nunique() > 1
    return [subject.say("figure_years_differ")] * differ


def draw_amounts(page: Page, subject: Subject, fields: list[str]) -> None:
    """The total of each amount by species and by size of farm, and that of each zone if the regions are zones."""
    history, totals = years_with(subject, fields)
    subject.heading(page, subject.say("figure_trend"), fields, rows=history, years=totals.index.tolist())
    splits = {name: _splits(subject, totals, name, subject.label(name)) for name in fields}
    entries = part_entries(subject, (parts for own in splits.values() for _, parts in own))
    patterns, others = _patterns(totals, history), []
    for name, own in splits.items():
        whole = (subject.label(name), totals[[name]].set_axis(["whole"], axis=1))
        ends = pd.Series(bars.highest_ends(subject, totals, name))
        for heading, parts in own or [whole]:
            axes = wide_panel(page, totals.index, heading, left_of(page, ends), page.right, _HEIGHT)
            stack(axes, parts * subject.factor(name), _colours(parts), patterns[:, None])
            axes.set_ylim(0, 1.05 * ends.max() or 1)
            others += bars.draw_spread(axes, subject, totals, name, totals.index, upright=True)
            bars.number_ticks(axes.yaxis)
        if subject.level == "zone" and 1 < len(subject.regions) <= _MOST_ZONES:
            heading = subject.say("figure_by_region", what=subject.label(name))
            _small_panels(page, subject, heading, _zone_splits(subject, history, name), name)
    marks = pattern_entries(patterns, subject.lang)
    draw_key(page, [*entries.values(), *bars.distinct(others), *marks])
    subject.footer(page, reporting_remarks(subject, totals, fields[0]), rows=history, credit=False)


def draw_shares(page: Page, subject: Subject, field: str | None) -> None:
    """A bar of 100% for each year, after Figure 2b of Wang et al. (2018)."""
    fields, history, totals = _by_species(subject, field)
    splits = [split for name in fields for split in _splits(subject, totals, name, FIELDS[name].label(subject.lang))]
    years = totals.index.tolist()
    subject.heading(page, subject.say("figure_shares_by_year"), fields, rows=history, years=years)
    entries = part_entries(subject, (parts for _, parts in splits))
    patterns = _patterns(totals, history)
    for heading, parts in splits:
        shares = 100 * parts.div(parts.sum(axis=1), axis=0).fillna(0)
        left, top = LEFT + 26, page.y - 15
        axes = wide_panel(page, years, heading, left, page.right, _HEIGHT + 20)
        stack(axes, shares, _colours(shares), patterns[:, None])
        axes.set_ylim(0, 100)
        axes.set_yticks(range(0, 101, 25), [f"{share}%" for share in range(0, 101, 25)])
        start, end = axes.get_xlim()
        per_year = (page.right - left) / (end - start)
        middles = shares.cumsum(axis=1) - shares / 2
        legible = (shares.to_numpy() >= 4.5) & (per_year * _bar_width(shares.index) > 10)
        for row, column in zip(*np.nonzero(legible), strict=True):
            x, y = left + (years[row] - start) * per_year, top - (1 - middles.iat[row, column] / 100) * (_HEIGHT + 20)
            colour = colour_of(shares.columns[column])
            page.text(x, y, f"{shares.iat[row, column]:.0f}", 6, ha="center", on=colour, gid="share")
    draw_key(page, [*entries.values(), *pattern_entries(patterns, subject.lang)])
    remarks = [subject.say("figure_shares_partial")] * (not totals["complete"].all())
    subject.footer(page, remarks + reporting_remarks(subject, totals, fields[0]), rows=history, credit=False)


def draw_each_species(page: Page, subject: Subject, field: str | None) -> None:
    """A panel for each species over the years, split by size of farm, after Figure 5 of Wang et al. (2018)."""
    fields, history, totals = _by_species(subject, field)
    years = totals.index.tolist()
    subject.heading(page, subject.say("figure_trend"), fields, rows=history, years=years)
    rows, patterns = _finest(subject, totals), _patterns(totals, history)
    entries: dict[str, Entry] = {}
    for name in fields:
        whole = _by_year(species_amounts(subject, rows, name), rows, totals.index)
        sizes = {size: _by_year(own, rows, totals.index) for size, own in by_farm_size(subject, rows, name).items()}
        species = part_entries(subject, [whole])
        entries |= part_entries(subject, [pd.DataFrame({size: own.sum() for size, own in sizes.items()})])
        panels = [
            (
                entry.label,
                pd.DataFrame({size: own[one] for size, own in sizes.items()}) if sizes else whole[[one]],
                patterns,
            )
            for one, entry in species.items()
        ]
        heading = subject.say("figure_by_species", what=subject.label(name))
        _small_panels(page, subject, heading, panels, name)
    draw_key(page, [*entries.values(), *pattern_entries(patterns, subject.lang)])
    subject.footer(page, reporting_remarks(subject, totals, fields[0]), rows=history, credit=False)


def _by_species(subject: Subject, field: str | None) -> tuple[list[str], pd.DataFrame, pd.DataFrame]:
    """The amounts that two years or more have by species, and the rows and totals of those years."""
    if len(subject.layers.years) < 2:
        raise refusal("figure_one_year")
    asked, held = amounts_to_split(subject, field), subject.layers.by_species
    held = held[held["year"].isin(subject.history["year"].unique())]
    fields = [name for name in asked if held["year"][held[name] > 0].nunique() > 1]
    if not fields:
        raise refusal("figure_no_species_by_year", fields=asked)
    return fields, *years_with(subject, fields)


def _finest(subject: Subject, totals: pd.DataFrame) -> pd.DataFrame:
    """The rows that the totals were summed from."""
    rows = subject.layers.history()
    return rows[rows["year"].isin(totals.index)]


def _by_year(amounts: pd.DataFrame, rows: pd.DataFrame, years: pd.Index) -> pd.DataFrame:
    return amounts.groupby(rows["year"].to_numpy(int)).sum().reindex(years, fill_value=0.0)


def _splits(subject: Subject, totals: pd.DataFrame, field: str, what: str) -> list[Split]:
    """The totals by species, and by size of farm, as far as the result has those."""
    rows = _finest(subject, totals)
    sizes = {size: own.sum(axis=1) for size, own in by_farm_size(subject, rows, field).items()}
    splits = []
    for key, amounts in (("species", species_amounts(subject, rows, field)), ("farms", pd.DataFrame(sizes))):
        if len(amounts.columns):
            parts = _by_year(amounts, rows, totals.index)
            parts = with_remainder(parts, totals[field]) if field in totals else parts
            splits.append((subject.say(f"figure_by_{key}", what=what), parts))
    return splits


def _zone_splits(subject: Subject, history: pd.DataFrame, field: str) -> list[tuple[str, pd.DataFrame, np.ndarray]]:
    """Each zone's name, its parts by size of farm if any zone has those and else by species, and its patterns."""
    history = history.assign(pattern=hatches(history, history)).sort_values("year")
    sizes = {size: own.sum(axis=1) for size, own in by_farm_size(subject, history, field).items()}
    parts = pd.DataFrame(sizes) if sizes else species_amounts(subject, history, field)
    parts = (
        with_remainder(parts, history[field]) if len(parts.columns) else history[[field]].set_axis(["whole"], axis=1)
    )
    panels = []
    for code, name in zip(subject.regions["code"], subject.names(subject.regions), strict=True):
        own = history[history["code"] == code]
        if own[field].notna().any():
            panels.append(
                (name, parts.loc[own.index].set_axis(own["year"].to_numpy(int)), own["pattern"].to_numpy(str))
            )
    return panels


def _small_panels(
    page: Page,
    subject: Subject,
    heading: str,
    panels: list[tuple[str, pd.DataFrame, np.ndarray]],
    field: str,
) -> None:
    """Rows of panels on one scale, each from its name, its parts by year and its patterns."""
    factor = subject.factor(field)
    highs = pd.Series([parts.sum(axis=1).max() * factor for _, parts, _ in panels])
    left, columns = left_of(page, highs), 2 if len(panels) in (2, 4) else min(3, len(panels))
    page.text(left, page.y - 6, heading, 8.5)
    page.y -= 14
    places = bars.panels(page, columns, left, 12)
    for start in range(0, len(panels), columns):
        for (name, parts, patterns), (x, width) in zip(panels[start : start + columns], places, strict=False):
            page.text(x, page.y - 6, bars.shortened(page, name, width - 8), gid="panel")
            axes = year_axes(page, parts.index, x, page.y - 13, width, _SMALL_HEIGHT)
            stack(axes, parts * factor, _colours(parts), patterns[:, None])
            axes.set_ylim(0, 1.05 * highs.max() or 1)
            bars.number_ticks(axes.yaxis)
            axes.tick_params(labelleft=x == left)
        page.y -= _SMALL_HEIGHT + 31


def _colours(parts: pd.DataFrame) -> list[str]:
    return [colour_of(name) for name in parts.columns]


def _patterns(totals: pd.DataFrame, history: pd.DataFrame) -> np.ndarray:
    """A year's bar has each pattern that any of its regions has, which leaves out what the heading says of all."""
    own = pd.Series(hatches(history, history), history["year"].to_numpy(int))
    return np.array([joined(own[own.index == year]) for year in totals.index])


_OUTLIER_HEIGHT, _BREAK = 36, 6
_NAMED_LINES = 5
_BAND_COLOUR = "#dadaeb"
_TOTAL_LINE = {"color": INK, "linewidth": 1.4, "marker": "s", "markersize": 3}


def draw_trend(page: Page, subject: Subject, field: str | None) -> None:
    """One panel under another, each over the years: lines for a ratio, and stacked bars for an amount."""
    if len(subject.layers.years) < 2:
        raise refusal("figure_one_year")
    fields = chart_fields(subject, subject.history, field, years=2)
    if FIELDS[fields[0]].kind == "amount" and fields[0] in subject.layers.totals:
        draw_amounts(page, subject, fields)
        return
    history, totals = years_with(subject, fields)
    subject.heading(page, subject.say("figure_trend"), fields, rows=history, years=totals.index.tolist())
    entries = [entry for name in fields for entry in _lines(page, subject, history, totals, name)]
    judged = bool(limit_of(history, fields[0]))
    draw_key(
        page,
        bars.distinct(entries)
        + pattern_entries(
            hatches(history, history)[: None if judged and len(subject.regions) > 1 else 0], subject.lang
        ),
    )
    remarks = [subject.say("figure_own_scale")] * page.has("axis_break")
    remarks += [subject.say("figure_total_no_verdict")] * (judged and page.has("total"))
    subject.footer(page, remarks + reporting_remarks(subject, totals, fields[0]), rows=history, credit=False)


def _lines(page: Page, subject: Subject, history: pd.DataFrame, totals: pd.DataFrame, field: str) -> list[Entry]:
    """Each region's figures and those of all together; for a load, also how many regions have each verdict."""
    history = history.assign(shown=history[field] * subject.factor(field))
    years, limit = totals.index.tolist(), subject.limit(history, field)
    left, right, top = left_of(page, history["shown"]), page.right - 90, page.y - 15
    page.text(left, page.y - 6, subject.label(field), 8.5)
    peaks = history.groupby(["level", "code"])["shown"].transform("max")
    fence = bars.outlier_fence(history.groupby(["level", "code"])["shown"].max().to_numpy(), limit)
    rest, entries = history, []
    if fence:
        far, rest = history[peaks > fence], history[~(peaks > fence)]
        above = year_axes(page, years, left, top, right - left, _OUTLIER_HEIGHT)
        low, high = far["shown"].min(), far["shown"].max()
        above.set_ylim(low - 0.15 * (high - low or high), high + 0.15 * (high - low or high))
        bars.number_ticks(above.yaxis, 3)
        above.spines["bottom"].set_visible(False)
        above.tick_params(bottom=False, labelbottom=False)
        entries += _regions(above, subject, far, field)
        _name_ends(page, above, _ends(above, subject, far), right, top, _OUTLIER_HEIGHT)
        top -= _OUTLIER_HEIGHT + _BREAK
        for y in (top, top + _BREAK):
            page.canvas.plot([left - 2.5, left + 2.5], [y - 1.2, y + 1.2], color=INK, linewidth=0.6, gid="axis_break")
    axes = year_axes(page, years, left, top, right - left, _HEIGHT)
    summed = field in totals and len(subject.regions) > 1
    # With one region, its range is that of the total.
    spread = totals if summed else history.sort_values("year") if len(subject.regions) == 1 else history[:0]
    reach = np.append(rest["shown"], bars.highest_ends(subject, spread, field))
    if bars.value_scale(axes, reach, limit):
        page.text(right, page.y - 6, subject.say("figure_log", text="").strip(), SMALL, color=GREY, ha="right")
    entries = _regions(axes, subject, rest, field) + entries
    if summed:
        axes.plot(years, totals[field] * subject.factor(field), zorder=4, gid="total", **_TOTAL_LINE)  # type: ignore[arg-type]
        entries.append(Entry(subject.say("figure_all_regions"), line=_TOTAL_LINE))
    entries += bars.draw_spread(axes, subject, spread, field, spread["year"].to_numpy(int), upright=True, draws=False)
    low, high = np.multiply(interval_of(spread, field), subject.factor(field))
    if np.isfinite(high).any():
        axes.fill_between(spread["year"].to_numpy(int), low, high, color=_BAND_COLOUR, linewidth=0, gid="interval")
        entries.append(Entry(subject.say("legend_interval"), _BAND_COLOUR))
    ends = _ends(axes, subject, rest)
    if limit:
        axes.axhline(limit, gid="limit", zorder=5, **LIMIT_LINE)
        ends.append((limit, limit_caption(field, limit / subject.factor(field), subject.lang, subject.units)))
    _name_ends(page, axes, ends, right, top, _HEIGHT)
    page.y = top - _HEIGHT - 20
    if limit and len(subject.regions) > 1:
        _verdict_counts(page, subject, history, field, left, right)
    return bars.verdict_colours(history, field, subject.lang)[1] + entries


def _regions(axes: Axes, subject: Subject, rows: pd.DataFrame, field: str) -> list[Entry]:
    """A line for each region, with a point in the colour of each year's verdict."""
    # A year with no figure breaks the line: land jumps between surveys, so nothing is interpolated.
    wide = rows.pivot(index="year", columns=["level", "code"], values="shown").sort_index()
    few = wide.shape[1] <= bars.MOST_ROWS
    lines = np.stack(np.broadcast_arrays(wide.index.to_numpy(int), wide.to_numpy().T), axis=-1)
    alpha = float(np.clip(bars.MOST_ROWS / len(lines), 0.04, 1))
    axes.add_collection(LineCollection(list(lines), color="#999999", linewidth=0.5, alpha=alpha, gid="regions"))
    colours, _ = bars.verdict_colours(rows, field, subject.lang)
    bound = doubtful(rows).to_numpy() & rows["shown"].notna().to_numpy()
    for marker, chosen in (("o", ~bound), ("^", bound)):
        points = rows[chosen]
        style = {
            "s": 24 if len(lines) == 1 else 13 if few else 3,
            "edgecolors": GREY,
            "linewidths": 0.3 if few else 0.1,
            "zorder": 3,
        }
        axes.scatter(points["year"], points["shown"], c=colours[chosen], marker=marker, rasterized=not few, **style)  # type: ignore[arg-type]
    mark = {"marker": "^", "linewidth": 0, "color": GREY, "markerfacecolor": "white", "markersize": 4}
    return [Entry(subject.say("figure_point_doubtful"), line=mark)] * bool(bound.any())


def _ends(axes: Axes, subject: Subject, rows: pd.DataFrame) -> list[tuple[float, str]]:
    """The last figure and the name of each region, or of the highest of many, with a dotted line to the edge."""
    latest = rows.dropna(subset="shown").sort_values("year").drop_duplicates(["level", "code"], keep="last")
    named = latest.nlargest(len(latest) if len(latest) <= 12 else _NAMED_LINES, "shown")
    for year, value in zip(named["year"], named["shown"], strict=True):
        axes.plot([year, axes.get_xlim()[1]], [value, value], color=GREY, linewidth=0.3, linestyle=":")
    return list(zip(named["shown"], bars.row_names(subject, named), strict=True))


def _name_ends(page: Page, axes: Axes, ends: list[tuple[float, str]], right: float, top: float, height: float) -> None:
    """Name lines at the right edge, moving the names apart where they would collide."""
    ends = sorted(ends, reverse=True)
    scale = axes.yaxis.get_transform().transform
    low, high = scale(np.array(axes.get_ylim()))
    shares = np.clip((high - scale(np.array([value for value, _ in ends]))) / (high - low), 0, 1)
    wanted = top - shares * height
    steps = np.arange(len(ends)) * (SMALL + 2)
    pushed_down, pushed_up = np.minimum.accumulate(wanted + steps), np.maximum.accumulate((wanted + steps)[::-1])[::-1]
    placed = np.clip((pushed_down + pushed_up) / 2, top - height + steps[-1], top) - steps
    for (_, name), start, y in zip(ends, wanted, placed, strict=True):
        page.canvas.plot([right, right + 12], [start, y], color=GREY, linewidth=0.3)
        page.text(right + 14, y, bars.shortened(page, name, page.right - right - 8, SMALL), SMALL, gid="name")


def _verdict_counts(page: Page, subject: Subject, history: pd.DataFrame, field: str, left: float, right: float) -> None:
    colours, entries = bars.verdict_colours(history, field, subject.lang)
    patterns = np.where(colours == NO_DATA_COLOUR, "", hatches(history, history))
    counts = pd.crosstab(history["year"].to_numpy(int), [colours, patterns])
    order = [entry.colour for entry in entries]
    counts = counts[sorted(counts, key=lambda column: order.index(column[0]))]
    page.y += 3
    axes = wide_panel(page, counts.index, subject.say("figure_region_count"), left, right, 42)
    stack(axes, counts, [colour for colour, _ in counts], np.array([pattern for _, pattern in counts]))
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True, steps=(1, 2, 5, 10)))
