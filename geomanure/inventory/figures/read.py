"""From a laid-out table to its series, each with its reading, and from those to its figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import CROP_ITEMS, HEAD_ITEMS, ITEMS, LAND_ITEMS, items_of
from geomanure.inventory.figures.crops import denies_harvest, other_crop_of
from geomanure.inventory.figures.items import Reading, Series, interpret, series_of, unit_for
from geomanure.inventory.figures.questions import ask_about_text
from geomanure.inventory.figures.totals import check_kinds, family_item, mark_classes, mark_sums, settle_kinds, summed
from geomanure.inventory.figures.uncounted import COSTS_ROWS, is_misspelt
from geomanure.inventory.figures.values import decimal_mark, read_values
from geomanure.inventory.tables.cells import EMPTY, TEXT, YEAR
from geomanure.inventory.tables.labels import label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.tables.titles import is_sentence
from geomanure.inventory.words.limits import limits, without_limits
from geomanure.inventory.words.vocabulary import CHINESE, normal, restrictions

_ITEM_CODES = {item: code for code, item in enumerate(ITEMS)}
_PRODUCE = items_of("crop", "eggs")


def read_series(table: Table) -> list[Series]:
    """Give each series its reading, by its own label and then beside the others, and ask about the text around."""
    series = list(series_of(table))
    # A column of sows does not account for a title's "breeding stock".
    in_labels = {word for label in {one.label for one in series} for word in restrictions(text_of(label))}
    in_titles = {word for line in table.titles.lines for word in restrictions(without_limits(line))}
    accounted = {veto for one in series for veto in merge(one.label).vetoes} - {
        kind for _, kind in in_titles - in_labels
    }
    doubts = table.titles.meaning.vetoes - accounted
    for one in series:
        kinds = table.cells.kind[one.at]
        numeric = bool((kinds >= YEAR).any())
        one.reading = interpret(one.label, table.titles, doubts, table.answers, numeric=numeric)
        if one.reading.why == "why_title" and len(one.label) and (kinds == TEXT).all() and len(kinds) > 2:
            one.reading = Reading("why_unknown")
        elif one.reading.why == "why_unknown" and numeric and not one.reading.fault and is_misspelt(one):
            one.reading.fault = "column_unknown"
    _pass_over_no_harvest(table, series)
    _pass_over_hidden(table, series)
    _read_limited(table, series, doubts)
    mark_sums(series)
    settle_kinds(series)
    mark_classes(table, series)
    ask_about_text(table, series, doubts)
    return series


def _pass_over_no_harvest(table: Table, series: list[Series]) -> None:
    titles = [line for line in {*table.titles.lines, *table.lines} - table.notes if not is_sentence(line)]
    produce = [one for one in series if (one.item or one.reading.kind_of) in _PRODUCE]
    others = " ".join(normal(one.text) for one in series if produce and one not in produce)
    for one in produce:
        is_published = one.reading.why != "why_by_hand" and not merge(one.label).plain
        if is_published and any(denies_harvest(title, one.text, others) for title in titles):
            one.reading = Reading("why_no_harvest")


def _pass_over_hidden(table: Table, series: list[Series]) -> None:
    """Beside a column that is shown, a hidden one of the same figures is an old copy."""
    hidden = [one for one in series if one.item and table.cells.hidden and table.cells.is_hidden(one.at).all()]
    shown = [(one.item, label_years(one.label)) for one in series if hidden and one not in hidden]
    for one in hidden:
        if (one.item, label_years(one.label)) in shown:
            one.reading = Reading("why_hidden")


def _read_limited(table: Table, series: list[Series], doubts: set[str]) -> None:
    """Read a header such as 上半年生猪出栏 as its item where the table has no other, so that it is asked about."""
    items = {one.item for one in series}
    for one in series:
        if not (one.item or one.reading.why == "why_by_hand" or merge(one.label).of_which) and limits(one.text):
            whole = tuple(part._replace(text=without_limits(part.text)) for part in one.label)
            reading = interpret(whole, table.titles, doubts, table.answers, numeric=True)
            if reading.item in HEAD_ITEMS:
                is_part = items & {reading.item, family_item(reading.item)}
                one.reading = Reading(one.reading.why.replace("unknown", "subset")) if is_part else reading


def other_crops(table: Table, series: list[Series]) -> Iterator[pd.DataFrame]:
    """The outputs of crops that are not counted. They can only leave more room, so no fault of theirs stops a run."""
    beside_crops, answers = any(one.item in CROP_ITEMS for one in series), table.answers
    for one in series:
        if one.item or one.reading.fault or one.reading.why in ("why_by_hand", "why_no_unit", "why_no_harvest"):
            continue
        total, kind = other_crop_of(one.label, table.titles, beside_crops=beside_crops) or ("", "")
        if kind == "output_t" and (unit := unit_for("other_crop_output_t", one.label, table.titles, answers)):
            one.reading = Reading("why_other_crop")
            tonnes = np.fmax(*(table.cells.values(one.at, mark) for mark in (answers.decimal or "point", "comma")))
            crops = {
                "year": one.years(min(table.titles.years, default=np.nan)),
                "total": total,
                "value": tonnes * unit.size,
            }
            regions = {name: table.rows[name][one.rows] for name in ("code", "name", "parent")}
            yield pd.DataFrame(crops | regions)[tonnes > 0]
        elif kind == "sown_ha" and not total:
            one.reading = Reading("why_sown_only")


def check_readings(table: Table, series: list[Series]) -> list[Finding]:
    """The faults of labels that stop the run. What else is amiss with the columns is added to the table's findings."""
    table.findings += [
        one.about("unit_from_text", text=one.reading.noted) for one in series if one.reading.noted and one.item
    ]
    _check_shifts(table, {one.column for one in series if one.item})
    faulty = {
        (one.reading.fault, one.header): one for one in series[::-1] if one.reading.fault not in ("", *COSTS_ROWS)
    }
    return [one.about(one.reading.fault, **one.reading.params) for one in series if one in faulty.values()]


def figures_of(table: Table, series: list[Series]) -> dict[str, np.ndarray]:
    """Each figure's ``row`` (into the table's rows), ``year``, ``item`` (into ITEMS), ``value`` and position ``at``."""
    cells, used = table.cells, [one for one in series if one.item]
    at, sizes = np.concatenate([one.at for one in used]), [len(one.rows) for one in used]
    # A figure merged over several regions or items is their sum, and would go to the first alone.
    anchors = np.unique(cells.anchor[at][cells.anchor[at] != at])
    table.findings += [cells.about("figure_merged", cell) for cell in anchors[cells.kind[anchors] >= YEAR][:500]]
    if not (mark := table.answers.decimal):
        counts = [one.item in HEAD_ITEMS and one.unit is not None and one.unit.size == 1 for one in used]
        chinese = any(map(CHINESE.search, [one.text for one in used] + table.titles.lines))
        mark = decimal_mark(cells, at, np.repeat(counts, sizes), table.findings, chinese=chinese)
    values, year = [read_values(one, mark) for one in used], _year_of_title(table, used)
    figures = {
        "row": np.concatenate([one.rows for one in used]),
        "year": np.concatenate([one.years(year) for one in used]),
        "item": np.repeat([_ITEM_CODES[one.item] for one in used], sizes),
        "value": np.concatenate(values),
        "at": at,
    }
    _check_twice(table, used, values)
    check_kinds(table, series, mark)
    # A heading among dated rows has no year, so its blanks belong to none.
    keep = ~np.isnan(figures["year"]) | (not table.dated)
    for item in dict.fromkeys(one.item for one in used if one.is_summed):
        terms = [one for one in used if one.is_summed and one.item == item]
        here = np.repeat([one in terms for one in used], sizes)
        figures["value"][here], first = summed(table, terms, figures["value"][here])
        keep[here] &= first
    return figures if keep.all() else {name: column[keep] for name, column in figures.items()}


def _check_shifts(table: Table, served: set[int]) -> None:
    """Figures under no header, and short lines: in a text file, the signs of a separator too many or too few."""
    cells, widths = table.cells, table.cells.sheet.widths
    for column, (label, at) in enumerate(zip(table.labels, table.body.T, strict=True)):
        if not label and column not in served and column > min(served, default=0):
            for cell in at[cells.kind[at] >= YEAR][:1]:
                table.report("header_blank" if widths is None else "figure_no_header", cell, value=cells.text(cell))
    if widths is not None and served:
        lines, columns = np.divmod(table.body[:, sorted(served)], cells.width)
        if (short := (columns >= widths[lines]).any(axis=1) & (cells.kind[table.body] != EMPTY).any(axis=1)).any():
            table.report("lines_short", lines=(np.unique(lines[short, 0])[:200] + 1).tolist())


def _year_of_title(table: Table, used: list[Series]) -> float:
    """The year of the figures to which neither their label nor their row gives one; NaN if there is none."""
    dated, stated = [one for one in used if label_years(one.label)], table.titles.years
    if table.dated or len(dated) == len(used):
        return np.nan
    if len(stated) == 1:
        table.report("year_from_title", year=stated[0])
    elif dated:
        undated = [one for one in used if one not in dated and one.item not in LAND_ITEMS]
        table.findings += [one.about("column_no_year", header=one.text) for one in undated]
    elif stated:
        table.report("year_unclear", years=stated)
    return stated[0] if len(stated) == 1 else np.nan


def _check_twice(table: Table, used: list[Series], values: list[np.ndarray]) -> None:
    """Two columns that were read as the same thing and differ: one of them is something else."""
    first: dict[tuple[object, ...], tuple[Series, np.ndarray]] = {}
    findings = {}
    for one, read in zip(used, values, strict=True):
        if not one.is_summed:
            other, others = first.setdefault((one.item, *one.rows[:1], frozenset(label_years(one.label))), (one, read))
            if np.array_equal(one.rows, other.rows) and (np.abs(read - others) > 1e-9 * others).any():
                findings[one.column] = one.about("column_twice", header=one.text, other=other.text, item=one.item)
    table.findings += findings.values()
