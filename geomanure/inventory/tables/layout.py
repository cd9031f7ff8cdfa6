"""Turn a sheet's blocks, whatever their layout, into tables with a region on every row."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain, compress

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.inventory.hints import Hints
from geomanure.inventory.tables.blocks import Block
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, YEAR, Cells
from geomanure.inventory.tables.columns import FIGURES, column_roles, turned
from geomanure.inventory.tables.form_rows import without_form_rows
from geomanure.inventory.tables.labels import Label, Part, carry, column_labels, is_complete, merge, text_of
from geomanure.inventory.tables.place_columns import county_codes, fill_down, identify, is_grouped
from geomanure.inventory.tables.rows import NAME_ROLES, PLACE_ROLES, header_roles
from geomanure.inventory.tables.titles import (
    Titles,
    is_caption,
    is_note,
    is_sentence,
    read_titles,
    speaks_of_table,
    statements_around,
    unit_line,
)
from geomanure.inventory.tidy import with_reason
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.vocabulary import as_unit, is_total, key_of, meaning_of, roles_of, year_of


@dataclass
class Table:
    """A figure's label is its row's and its column's together.

    ``rows`` has ``code``, ``name``, ``parent``, ``zone``, ``doubt``, ``at`` (the name's position), ``year`` (NaN for
    none) and ``label`` (into ``row_labels``). ``body`` holds the positions of the columns that ``labels`` describe, and
    ``stubs`` each other column's header and role. ``dated`` says that the rows carry the years. ``remarks`` holds
    the positions of the other columns in which a remark on a row may stand, under ``remark_headers``.
    """

    titles: Titles
    rows: dict[str, np.ndarray]
    row_labels: list[Label]
    labels: list[Label]
    heads: np.ndarray
    body: np.ndarray
    stubs: list[tuple[str, str]]
    dated: bool
    block: Block
    remarks: np.ndarray
    remark_headers: list[str]
    findings: list[Finding] = field(default_factory=list)

    def doubt(self, rows: np.ndarray, reason: str) -> None:
        self.rows["doubt"] = with_reason(self.rows["doubt"], rows, reason)


def lay_out(cells: Cells, block: Block, hints: Hints) -> Table:
    block = without_form_rows(cells, block)
    roles = column_roles(cells, block, hints)
    # The corner over the stub may hold the unit line or the indicator.
    corner = cells.texts(block.head[:, 0]) if roles[0] not in (FIGURES, "ignore") else []
    corner = [
        text
        for text in corner
        if not header_roles([text], hints) and (meaning_of(text).units or is_complete((Part(text),)))
    ]
    titles = read_titles([corner + block.titles[0], *block.titles[1:]], cells.sheet.name, hints.is_place)
    lines, notes = _lines_around(cells, block, roles), block.notes
    other_way = turned(cells, block, roles, hints)
    (block, roles), was_turned = other_way or (block, roles), other_way is not None
    labels = column_labels(cells, block.head)
    stubs = [(text_of(label), role) for label, role in zip(labels, roles, strict=True) if role != FIGURES and label]
    beside = np.isin(roles, ("ignore", "year"))
    remark_headers = [text_of(label) or "?" * was_turned for label in compress(labels, beside)]
    is_figures = np.array([role == FIGURES for role in roles], dtype=bool)
    is_figures &= np.array([bool(label) for label in labels]) | (cells.kind[block.body] != EMPTY).any(axis=0)
    labels = [label for label, keep in zip(labels, is_figures, strict=True) if keep]
    empty = (cells.kind[block.body[:, is_figures]] == EMPTY).all(axis=0) & was_turned
    heads = (block.head if len(block.head) else block.body)[-1 if len(block.head) else 0, is_figures]
    table = Table(
        titles=titles,
        rows={},
        row_labels=[],
        labels=carry(labels, empty.tolist()),
        heads=heads,
        body=block.body[:, is_figures],
        stubs=[] if was_turned else stubs,
        dated=False,
        block=replace(block, lines=lines, notes=notes),
        remarks=block.body[:, beside],
        remark_headers=remark_headers,
    )
    if was_turned:
        _date_columns(table, empty)
    _Body(cells, block.body, roles, table, hints).read(was_turned=was_turned)
    headers = [key_of(text_of(label)) for label in labels if not merge(label).subjects and not merge(label).plain]
    titles.statements = [
        statement
        for statement in statements_around(lines, [cells.sheet.name, *corner, *chain(*block.titles)])
        # "Population in thousands" is about the column of that name.
        if statement.subjects
        or not any(len(key) > 2 and key_of(statement.clause).removeprefix("note").startswith(key) for key in headers)
    ]
    return table


def _lines_around(cells: Cells, block: Block, roles: list[str]) -> dict[str, int | None]:
    """The titles and notes, the sheet's name, and what stands in the header over no figures."""
    inherited = [line for tier in block.titles for line in tier if line.removeprefix("注 ") not in block.lines]
    lines: dict[str, int | None] = dict.fromkeys(filter(None, [cells.sheet.name, *inherited]))
    empty = (cells.kind[block.body[:2000]] == EMPTY).all(axis=0)
    for role, is_empty, head in zip(roles, empty, block.head.T, strict=True):
        for at in head[cells.kind[head] == TEXT].tolist():
            text = cells.text(at)
            is_aside = (
                speaks_of_table(text) or is_caption(text) or (not meaning_of(text).subjects and "其中" not in text)
            )
            if (is_empty and is_aside and role == FIGURES and not meaning_of(text).plain) or (
                role in PLACE_ROLES and not roles_of(text)
            ):
                lines[text] = at
    return lines | block.lines


def _date_columns(table: Table, empty: np.ndarray) -> None:
    """A year that headed a run of rows holds for them after the turn too."""
    year: Label = ()
    for column, label in enumerate(table.labels):
        if empty[column] and label and year_of(label[-1].text):
            year, table.labels[column] = label[-1:], ()
        elif label:
            table.labels[column] = year + label


class _Body:
    """Reads the stub columns, and the headings between the rows."""

    def __init__(self, cells: Cells, body: np.ndarray, roles: list[str], table: Table, hints: Hints) -> None:
        self.cells, self.body, self.roles, self.table, self.hints = cells, body, roles, table, hints
        kinds = cells.kind[body]
        self.has_figures = (cells.kind[table.body] > DASH).any(axis=1)
        self.lone = ((kinds != EMPTY).sum(axis=1) == 1) & (body.shape[1] > 1)
        self.lone &= ~(self.has_figures & (kinds != YEAR).all(axis=1))
        self.lone_at = body[np.arange(len(body)), (kinds != EMPTY).argmax(axis=1)]
        self.keep = np.ones(len(body), dtype=bool)
        self.no_rows = np.zeros(len(body), dtype=bool)

    def columns(self, *roles: str) -> list[np.ndarray]:
        return [self.body[:, column] for column, role in enumerate(self.roles) if role in roles]

    def read(self, *, was_turned: bool) -> None:
        table = self.table
        headings = self._headings()
        rows = self._places(headings["place"])
        rows["year"] = self._years(rows, headings["year"], was_turned=was_turned)
        for role in ("zone", "doubt"):
            rows[role] = next((self.cells.column(at) for at in self.columns(role)), self._all(""))
        rows["label"] = self._labels(headings["label"])
        unnamed = (rows["code"] == "") & (rows["name"] == "")
        if not unnamed.all():
            stray = unnamed & self.keep & self.has_figures
            stray[stray] = (self.cells.values(table.body[stray], "point") > 0).any(axis=1)
            table.findings += [Finding("place_blank", place=self.cells.place(at)) for at in rows["at"][stray][:500]]
        self.keep &= ~unnamed | unnamed.all()
        table.rows, table.body = {name: column[self.keep] for name, column in rows.items()}, table.body[self.keep]
        table.remarks = table.remarks[self.keep]

    def _all(self, text: str) -> np.ndarray:
        return np.full(len(self.body), text, object)

    def _headings(self) -> dict[str, np.ndarray]:
        """The year, label and place that the lone cells above each row give it."""
        found = {kind: np.full(len(self.body), "", dtype=object) for kind in ("year", "label", "place")}
        starts = {kind: self.no_rows.copy() for kind in found}
        place_columns = [column for column, role in enumerate(self.roles) if role in PLACE_ROLES]
        for row in np.flatnonzero(self.lone):
            at = self.lone_at[row]
            text, is_place_column = unit_line(self.cells.text(at)), at in self.body[row, place_columns]
            kind = self._heading_kind(text, in_place_column=is_place_column)
            if kind == "place" and is_place_column:
                continue
            if not kind and self.cells.kind[at] == TEXT:
                self.table.block.lines[self.cells.text(at)] = at
            self.keep[row] = kind == "label" and at in [column[row] for column in self.columns("indicator")]
            if kind and not self.keep[row]:
                found[kind][row], starts[kind][row] = text, True
        index = np.arange(len(self.body))
        return {kind: texts[np.maximum.accumulate(np.where(starts[kind], index, 0))] for kind, texts in found.items()}

    def _heading_kind(self, text: str, *, in_place_column: bool) -> str:
        if self.hints.is_place(text):
            return "place"
        meaning = meaning_of(text)
        if year_of(text):
            return "year"
        if is_note(text):
            return ""
        if (
            meaning.plain
            or meaning.measures
            or meaning.only_unit
            or (meaning.names_figures and not (in_place_column and meaning.unknown))
        ):
            return "label"
        if is_sentence(text) or (limits(text) and not (limits(text) == "farms" and meaning.unknown)):
            return ""
        # A region that the caller does not know, with nothing filled in, as in a template.
        stated = {"code", "name"} & {header.lower() for header, _ in self.table.stubs}
        return "place" if in_place_column and stated and not is_caption(text) and not re.search("[:：]", text) else ""

    def _places(self, headings: np.ndarray) -> dict[str, np.ndarray]:
        columns = [(role, at) for role, at in zip(self.roles, self.body.T, strict=True) if role in PLACE_ROLES]
        if columns:
            rows = identify(self.cells, columns, panel=bool(self.columns("year", "indicator")))
            for at in self.columns("state_code"):
                rows["code"] = county_codes(self.cells.column(at), rows["code"])
            rows["parent"] = np.where(rows["parent"] == "", headings, rows["parent"])
            return rows
        others = (
            [at for at in self.table.body.T if (self.cells.kind[at] == TEXT).mean() > 0.5] if len(self.body) else []
        )
        one_region = (self.columns("year", "indicator") or len(self.body) == 1) and (
            self.columns("indicator") or not others
        )
        *parents, name = self.table.titles.places if one_region and self.table.titles.places else [""]
        if (headings != "").any():
            return {"code": self._all(""), "name": headings.copy(), "parent": self._all(""), "at": self.body[:, 0]}
        if name:
            self.table.findings.append(Finding("place_from_title", {"name": name}, self.cells.place()))
        return {
            "code": self._all(""),
            "name": self._all(name),
            "parent": self._all("/".join(parents)),
            "at": self.body[:, 0],
        }

    def _years(self, rows: dict[str, np.ndarray], headings: np.ndarray, *, was_turned: bool) -> np.ndarray:
        years = _as_years(headings)
        for at in self.columns("year")[::-1]:
            texts = self.cells.column(at)
            texts = fill_down(texts, self.no_rows) if was_turned else texts
            found = _as_years(texts)
            # A row of totals over all years belongs to none of them.
            undated = np.flatnonzero(np.isnan(found) & ~np.isnan(found).all())
            totals = [
                is_total(name) or is_total(code)
                for code, name in zip(rows["code"][undated], rows["name"][undated], strict=True)
            ]
            self.keep[undated[np.array(totals, dtype=bool)]] = False
            bad = np.isnan(found) & (texts != "") & self.keep & ~self.lone
            # "2016年比2015年增长" under a series of years is a row of rates.
            rates = [row for row in np.flatnonzero(bad)[:500] if "rate" in meaning_of(texts[row]).vetoes]
            for row in np.setdiff1d(np.flatnonzero(bad)[:500], rates):
                self.table.findings.append(Finding("bad_year", {"value": texts[row]}, self.cells.place(at[row])))
            self.keep &= ~bad
            years = np.where(np.isnan(found), years, found)
        if not self.columns("year"):
            years = self._years_among_names(rows, years)
        self.table.dated = not np.isnan(years[self.keep]).all()
        if self.table.dated:
            at = next(iter(self.columns("year")), rows["at"])
            blank = np.isnan(years) & self.has_figures & self.keep & ((rows["code"] != "") | (rows["name"] != ""))
            if not all(merge(label).years for label in self.table.labels):
                self.table.findings += [Finding("year_blank", place=self.cells.place(cell)) for cell in at[blank][:500]]
        return years

    def _years_among_names(self, rows: dict[str, np.ndarray], years: np.ndarray) -> np.ndarray:
        """Years in the column of names: the series that opens a yearbook table, or a region's own under its name."""
        names = rows["name"]
        own = np.full(len(names), np.nan)
        for at in self.columns(*NAME_ROLES):
            own = np.fmax(own, _as_years(self.cells.column(at)))
        dated = ~np.isnan(own) & self.keep
        named = np.isnan(own) & (names != "") & self.keep
        if not dated.any():
            return years
        leader = np.maximum.accumulate(np.where(named, np.arange(len(names)), -1))
        under_heading = dated & (leader >= 0) & ~self.has_figures[leader]
        rows["name"] = np.where(under_heading, names[leader], names)
        series = dated & ~under_heading
        self.keep &= ~series
        years = np.where(under_heading, own, years)
        if series.any() and not under_heading.any():
            year = int(own[series].max())
            stated = self.table.titles.years
            self.table.titles.years = stated if len(stated) == 1 else [year]
            self.table.findings.append(
                Finding("series_skipped", {"year": self.table.titles.years[0]}, self.cells.place())
            )
        return years

    def _labels(self, headings: np.ndarray) -> np.ndarray:
        """Set the table's row labels, and give each row's index among them."""
        indicators = [self.cells.column(at) for at in self.columns("indicator")]
        if len(indicators) > 1 or (indicators and self.columns(*PLACE_ROLES) and is_grouped(indicators[0])):
            indicators[0] = fill_down(indicators[0], self.no_rows)
        units = [self.cells.column(at) for at in self.columns("unit")]
        index = np.zeros(len(self.body), dtype=np.int64)
        columns = [headings, *indicators, *units]
        for texts in columns:
            codes, distinct = pd.factorize(texts)
            index = pd.factorize(index * len(distinct) + codes)[0]
        first = np.unique(index, return_index=True)[1]
        labels = [
            tuple(Part(texts[row]) for texts in (headings, *indicators) if texts[row])
            + tuple(Part(as_unit(texts[row]), unit=True) for texts in units if texts[row])
            for row in first
        ]
        leaning = any(merge(label).names_figures and not is_complete(label) for label in labels)
        if (
            indicators
            and leaning
            and len(index) <= 20_000
            and not any(merge(label).measures for label in self.table.labels)
        ):
            carried = carry([labels[number] for number in index], (~self.has_figures & self.lone).tolist())
            numbers = {label: number for number, label in enumerate(dict.fromkeys(carried))}
            labels, index = list(numbers), np.array([numbers[label] for label in carried])
        self.keep &= ~(
            self.lone & ((headings != "") | bool(indicators)) & ~np.isin(self.lone_at, self.columns(*PLACE_ROLES))
        )
        self.table.row_labels = labels
        return index


def _as_years(texts: np.ndarray) -> np.ndarray:
    index, distinct = pd.factorize(texts)
    return np.array([year_of(text) if re.search(r"\d\W?\d{3}", text) else None for text in distinct], dtype=float)[
        index
    ]
