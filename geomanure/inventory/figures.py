"""From a laid-out table to its figures, with an account of every column."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geomanure.findings import Finding
from geomanure.inventory.cells import EMPTY, TEXT, YEAR, Cells
from geomanure.inventory.hints import Hints
from geomanure.inventory.interpret import Reading, interpret
from geomanure.inventory.labels import Label, is_complete, merge, text_of, years_of
from geomanure.inventory.layout import Table
from geomanure.inventory.values import counts_single_head, decimal_mark, read_values
from geomanure.inventory.vocabulary import CHINESE, meaning_of, restrictions, year_of
from geomanure.items import ITEMS, LAND_ITEMS
from geomanure.species import family

_ITEM_CODES = {item: code for code, item in enumerate(ITEMS)}
_PERIOD_HEADER = re.compile(r"季度?|月[份度]?|quarter|qtr|month", re.IGNORECASE)
_MONTH = re.compile(r"(?:\d\d?[-—~至])?(?:[1-9]|1[01])月份?|[Qq][1-4]")


@dataclass
class Series:
    """The cells under one label: ``rows`` of the table's ``column``."""

    label: Label
    column: int
    rows: np.ndarray
    reading: Reading = field(default_factory=lambda: Reading("why_unknown"))


@dataclass
class Harvest:
    """``figures`` has ``row`` (into the table's rows), ``year``, ``item`` (into ITEMS), ``value`` and ``at``."""

    headers: list[tuple[str, str, str, str]]
    figures: dict[str, np.ndarray] | None
    findings: list[Finding]


def harvest(cells: Cells, table: Table, hints: Hints) -> Harvest:
    series = _series(table, hints)
    _interpret(cells, table, series, hints)
    headers = [(header, "", "", f"why_role_{role}") for header, role in table.stubs]
    findings: dict[tuple[str, str], Finding] = {}
    for one in series:
        header, reading = _header(table, one), one.reading
        headers.append((header, reading.item, reading.unit.text if reading.unit else "", reading.why))
        if reading.fault:
            params = {"header": header, **reading.params}
            findings.setdefault(
                (reading.fault, header), Finding(reading.fault, params, cells.place(table.heads[one.column]))
            )
    harvest = Harvest(list(dict.fromkeys(headers)), None, list(findings.values()))
    used = [one for one in series if one.reading.item]
    if used or findings:
        harvest.findings += table.findings + _shifted(cells, table, used)
    if used:
        harvest.figures = _figures(cells, table, used, hints, harvest.findings)
    return harvest


def _header(table: Table, series: Series) -> str:
    """What to call a series: years aside, its label, or else the title."""
    words = [part for part in series.label if not year_of(part.text)]
    words = [part for part in words if part.text.casefold() not in ("value", "数值", "值", "obs_value")] or words
    return text_of(tuple(words)) or next(iter(table.titles.lines), "") or text_of(series.label)


def _series(table: Table, hints: Hints) -> list[Series]:
    everything = np.arange(len(table.body))
    groups = (
        pd.Series(everything).groupby(table.rows["label"]).indices if len(table.row_labels) > 1 else {0: everything}
    )
    series = []
    for column, label in enumerate(table.labels):
        meaning, choice = merge(label), hints.choice([text_of(label)])
        if choice and choice.target == "value":
            series += [Series(table.row_labels[number], column, rows) for number, rows in groups.items()]
        elif label and not choice and (meaning.vetoes or (meaning.unknown and not meaning.plain)):
            series.append(Series(label, column, everything))
        elif label:
            alone = bool(choice) or is_complete(label)
            for number, rows in groups.items():
                parts = table.row_labels[number] if table.row_labels else ()
                series.append(Series((_qualifiers(parts, label) if alone else parts) + label, column, rows))
    return series


def _qualifiers(parts: Label, label: Label) -> Label:
    """Of its row's label, a column that says what it counts needs only the unit and what restricts it."""
    meaning = merge(label)
    return tuple(
        part
        for part in parts
        if (not meaning.units if part.unit else meaning_of(part.text).only_unit)
        or (meaning_of(part.text).vetoes and not meaning.plain)
    )


def _interpret(cells: Cells, table: Table, series: list[Series], hints: Hints) -> None:
    accounted = {veto for one in series for veto in merge(one.label).vetoes}
    in_labels = {word for label in {one.label for one in series} for word in restrictions(text_of(label))}
    # A column of sows does not account for a title's "large farms".
    accounted -= {kind for line in table.titles.lines for _, kind in restrictions(line) - in_labels}
    doubts = table.titles.meaning.vetoes - accounted
    for one in series:
        kinds = cells.kind[table.body[one.rows, one.column]]
        one.reading = interpret(one.label, table.titles, doubts, hints, numeric=bool((kinds >= YEAR).any()))
        if one.reading.why == "why_title" and len(one.label) and (kinds == TEXT).all() and len(kinds) > 2:
            one.reading = Reading("why_unknown")
        if not one.reading.item and one.reading.why != "why_by_hand" and _holds_periods(cells, table, one):
            one.reading = Reading("why_period", fault="period_column")
    items = {one.reading.item for one in series if not one.reading.kind_of}
    for one in series:
        if kind := one.reading.kind_of:
            species, _, measure = kind.rpartition("_")
            if items & {kind, f"{family(species)}_{measure}"}:
                one.reading = Reading("why_kind")
            elif not one.reading.item:
                one.reading.fault = "kind_alone"


def _holds_periods(cells: Cells, table: Table, series: Series) -> bool:
    """Whether a column says which quarter or month each row is for."""
    at = table.body[series.rows[:50], series.column]
    texts = cells.texts(at[cells.kind[at] == TEXT])
    in_words = sum("period" in meaning_of(text).vetoes or bool(_MONTH.fullmatch(text)) for text in texts) > len(at) / 2
    return in_words or bool(_PERIOD_HEADER.fullmatch(text_of(series.label)))


def _merged(cells: Cells, positions: list[np.ndarray]) -> list[Finding]:
    """A figure merged over several regions or items is their sum, and would go to the first alone."""
    at = np.concatenate(positions)
    anchors = np.unique(cells.anchor[at][cells.anchor[at] != at])
    return [Finding("figure_merged", place=cells.place(cell)) for cell in anchors[cells.kind[anchors] >= YEAR][:500]]


def _shifted(cells: Cells, table: Table, used: list[Series]) -> list[Finding]:
    """Figures under no header, and short lines: in a text file, the signs of a separator too many or too few."""
    widths, findings = cells.sheet.widths, []
    served = {one.column for one in used}
    for column, label in enumerate(table.labels):
        at = table.body[:, column]
        at = at[cells.kind[at] >= YEAR]
        if not label and len(at) and column not in served and column > min(served, default=0):
            code = "header_blank" if widths is None else "figure_no_header"
            findings.append(Finding(code, {"value": cells.text(at[0])}, cells.place(at[0])))
    if widths is not None and served:
        lines, columns = np.divmod(table.body[:, sorted(served)], cells.width)
        short = (columns >= widths[lines]).any(axis=1) & (cells.kind[table.body] != EMPTY).any(axis=1)
        if short.any():
            findings.append(
                Finding("lines_short", {"lines": (np.unique(lines[short, 0])[:200] + 1).tolist()}, cells.place())
            )
    return findings


def _figures(
    cells: Cells, table: Table, used: list[Series], hints: Hints, findings: list[Finding]
) -> dict[str, np.ndarray]:
    positions = [table.body[one.rows, one.column] for one in used]
    findings += _merged(cells, positions)
    mark = hints.decimal
    if not mark:
        counts = np.repeat([counts_single_head(one.reading) for one in used], [len(at) for at in positions])
        chinese = any(map(CHINESE.search, [text_of(one.label) for one in used] + table.titles.lines))
        mark, faults = decimal_mark(cells, np.concatenate(positions), counts, chinese=chinese)
        findings += faults
    values = []
    for one, at in zip(used, positions, strict=True):
        read, faults = read_values(cells, at, one.reading, mark)
        values.append(read)
        findings += faults
    figures = {
        "row": np.concatenate([one.rows for one in used]),
        "year": np.concatenate(_years(cells, table, used, findings)),
        "item": np.repeat([_ITEM_CODES[one.reading.item] for one in used], [len(one.rows) for one in used]),
        "value": np.concatenate(values),
        "at": np.concatenate(positions),
    }
    findings += _twice(cells, table, used, values)
    # A heading among dated rows has no year, so its blanks belong to none.
    dated = ~np.isnan(figures["year"])
    return {name: column[dated] for name, column in figures.items()} if table.dated else figures


def _years(cells: Cells, table: Table, used: list[Series], findings: list[Finding]) -> list[np.ndarray]:
    """Each series' years: its label's, its rows', or the title's."""
    own = [years_of(one.label) for one in used]
    undated = [one for one, years in zip(used, own, strict=True) if not years and not table.dated]
    stated, fallback = table.titles.years, np.nan
    if undated and len(stated) == 1:
        fallback = stated[0]
        findings.append(Finding("year_from_title", {"year": stated[0]}, cells.place()))
    elif undated and stated and not any(own):
        findings.append(Finding("year_unclear", {"years": stated}, cells.place()))
    elif any(own):
        for one in undated:
            if one.reading.item not in LAND_ITEMS:
                place = cells.place(table.heads[one.column])
                findings.append(Finding("column_no_year", {"header": text_of(one.label)}, place))
    by_row = table.rows["year"]
    return [
        by_row[one.rows]
        if table.dated and not years
        else np.full(len(one.rows), min(years, default=fallback), dtype=float)
        for one, years in zip(used, own, strict=True)
    ]


def _twice(cells: Cells, table: Table, used: list[Series], values: list[np.ndarray]) -> list[Finding]:
    """Two columns that were read as the same thing and differ: one of them is something else."""
    first: dict[tuple[str, int, frozenset[int]], tuple[Series, np.ndarray]] = {}
    findings = {}
    for one, read in zip(used, values, strict=True):
        key = (one.reading.item, int(one.rows[0]) if len(one.rows) else -1, frozenset(years_of(one.label)))
        other, others = first.setdefault(key, (one, read))
        if np.array_equal(one.rows, other.rows) and (np.abs(read - others) > 1e-9 * others).any():
            params = {"header": text_of(one.label), "other": text_of(other.label), "item": one.reading.item}
            findings[one.column] = Finding("column_twice", params, cells.place(table.heads[one.column]))
    return list(findings.values())
