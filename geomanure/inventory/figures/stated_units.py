"""The units that notes and number formats state, held against those in which the figures are read."""

import math

import numpy as np

from geomanure.declared.findings import Finding
from geomanure.inventory.figures.series import Series
from geomanure.inventory.hints import Hints
from geomanure.inventory.tables.cells import EMPTY, Cells
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.tables.titles import quoted
from geomanure.inventory.words.number_formats import shown_by
from geomanure.inventory.words.unit_notes import Statement, statement_for
from geomanure.inventory.words.units import dimension_of, fitting
from geomanure.inventory.words.vocabulary import Unit, meaning_of


def disputed_units(cells: Cells, table: Table, used: list[Series], hints: Hints) -> list[Finding]:
    """A unit in a note that could not be applied must agree with the one that was."""
    findings, statements = [], table.titles.statements
    for one in used:
        item, by = one.reading.item, one.reading.unit_by
        statement = statement_for(item, statements)
        if statement and statement.in_title:
            rivals = [other for other in statements if other.clear and other.subjects == statement.subjects]
            statement = next((it for it in rivals if it.is_about(item) and it.unit_of(item) and differs(it, one)), None)
        if statement is None or by == "hand" or not differs(statement, one):
            continue
        # A note for the whole table is about nothing if every header has another unit.
        idle = all(differs(statement, other) for other in used if statement.is_about(other.reading.item))
        if by == "text" or (not statement.in_title and (statement.subjects or not by or idle)):
            findings.append(
                _dispute(table, one, statement.line, cells.place(table.block.lines.get(statement.line)), hints)
            )
    return findings


def _dispute(table: Table, series: Series, text: str, place: str, hints: Hints) -> Finding:
    if hints.meaning(text) == "harmless":
        return Finding("whole_herd_taken", {"texts": [quoted(text)]}, place)
    reading = series.reading
    table.doubt(series.rows, "unit_disputed")
    params = {"header": series.header(table), "item": reading.item, "text": quoted(text), "kind": _dimension(series)}
    return Finding("unit_disputed", params | {"unit": reading.unit.text if reading.unit else ""}, place)


def format_factors(
    cells: Cells, table: Table, series: Series, hints: Hints
) -> tuple[np.ndarray | float, list[Finding]]:
    """What the number formats make of a series' figures. Their unit is applied where the table states no other."""
    at, reading, findings = series.at(table), series.reading, list[Finding]()
    if not cells.formats or reading.unit is None or reading.unit_by == "hand" or not _dimension(series):
        return 1.0, findings
    factors = np.ones(len(at))
    for code, positions in cells.formats.items():
        here = np.isin(at, positions) & (cells.kind[at] != EMPTY)
        size = _size_by_format(*shown_by(code), reading.unit, _dimension(series))
        if not here.any() or math.isclose(size, reading.unit.size):
            continue
        place = cells.place(at[here][0])
        if reading.unit_by or math.isnan(size):
            findings.append(_dispute(table, series, code, place, hints))
        else:
            factors[here] = size / reading.unit.size
            findings.append(Finding("unit_from_text", {"header": series.header(table), "text": code}, place))
    return factors, findings


def _size_by_format(words: str, scale: float, unit: Unit, dimension: str) -> float:
    """The unit of the stored figure, by what its format shows. NaN if that is not clear."""
    units = meaning_of(words).units
    if fit := fitting(units, dimension):
        return fit[0].size * scale
    if any(not one.dimension for one in units):
        # A bare 万 on an area multiplies its unit.
        return unit.size if math.isclose(units[0].size * scale, 1) else math.nan
    # Shown in thousands under a header that says so, the stored figure may be in single head.
    return math.nan if scale != 1 and unit.size != 1 else unit.size


def _dimension(series: Series) -> str:
    dimension = dimension_of(series.reading.item)
    return dimension if dimension in ("head", "area", "mass", "yield") else ""


def differs(statement: Statement | None, series: Series) -> bool:
    if statement is None or series.reading.unit is None or not _dimension(series):
        return False
    unit = statement.unit_of(series.reading.item)
    return unit is None or not math.isclose(unit.size, series.reading.unit.size)
