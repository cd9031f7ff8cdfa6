"""Turn a sheet's blocks, whatever their layout, into tables with a region on every row."""

import re
from dataclasses import dataclass, field
from itertools import chain, compress
from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.inventory.answers import SheetAnswers
from geomanure.inventory.tables.blocks import NAME_ROLES, PLACE_ROLES, Block, header_roles, without_form_rows
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, YEAR, Cells, each
from geomanure.inventory.tables.columns import (
    FIGURES,
    column_roles,
    fill_down,
    identify,
    is_grouped,
    repeat_down,
    turned,
)
from geomanure.inventory.tables.labels import Label, Part, carry, column_labels, is_complete, merge, text_of
from geomanure.inventory.tables.titles import Titles, read_titles, statements_around
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.lines import is_caption, is_note, is_sentence, speaks_of_table, unit_line
from geomanure.inventory.words.vocabulary import as_unit, is_listed, is_total, key_of, meaning_of, roles_of, year_of
from geomanure.township_names import is_township_name


@dataclass
class Table:
    """A figure's label is its row's and its column's together.

    ``body`` holds the positions of the columns that ``labels`` describe, ``heads`` those of their last header cells,
    and ``head`` those of the whole header. ``stubs`` has each other column's header and role, and ``remarks`` the
    header and positions of each in which a remark may stand. ``lines`` and ``notes`` are as a block's.

    ``rows`` has ``code``, ``name``, ``parent``, ``zone``, ``doubt``, ``at`` (the name's position), ``year`` (NaN for
    none) and ``label`` (into ``row_labels``). ``dated`` says that the rows carry the years. ``unread`` has the cell and
    the text of each open question.
    """

    cells: Cells
    answers: SheetAnswers
    titles: Titles
    lines: dict[str, int | None]
    notes: set[str]
    head: np.ndarray
    heads: np.ndarray
    body: np.ndarray
    labels: list[Label]
    stubs: list[tuple[str, str]]
    remarks: list[tuple[str, np.ndarray]]
    rows: dict[str, np.ndarray] = field(default_factory=dict)
    row_labels: list[Label] = field(default_factory=list)
    dated: bool = False
    findings: list[Finding] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)

    def title_lines(self) -> list[str]:
        """The lines around the table that are neither notes nor sentences."""
        return [line for line in {*self.titles.lines, *self.lines} - self.notes if not is_sentence(line)]

    def doubt(self, rows: np.ndarray, reason: str) -> None:
        self.rows["doubt"] = with_reason(self.rows["doubt"], rows, reason)

    def report(self, code: str, at: int | None = None, **params: Any) -> None:
        self.findings.append(self.cells.about(code, at, **params))


def lay_out(cells: Cells, block: Block, answers: SheetAnswers) -> Table:
    block = without_form_rows(cells, block)
    roles = column_roles(cells, block, answers)
    # The corner over the stub may hold the unit line or the indicator.
    corner = cells.texts(block.head[:, 0]) if roles[0] not in (FIGURES, "ignore") else []
    corner = [text for text in corner if meaning_of(text).units or is_complete((Part(text),))]
    tiers = [[text for text in corner if not header_roles([text], answers)] + block.titles[0], *block.titles[1:]]
    titles, lines = read_titles(tiers, cells.sheet.title, answers.is_place), _lines_around(cells, block, roles)
    other_way = turned(cells, block, roles, answers)
    (block, roles), was_turned = other_way or (block, roles), other_way is not None
    head, body, labels = block.head, block.body, column_labels(cells, block.head)
    columns = list(zip(map(text_of, labels), roles, body.T, strict=True))
    stubs = [(header, role) for header, role, _ in columns if role != FIGURES and header and not was_turned]
    remarks = [(header or "?" * was_turned, at) for header, role, at in columns if role in ("ignore", "year")]
    is_empty = (cells.kind[body] == EMPTY).all(axis=0)
    is_figures = np.isin(roles, FIGURES) & (np.array([bool(label) for label in labels]) | ~is_empty)
    labels, is_heading = list(compress(labels, is_figures)), (is_empty[is_figures] & was_turned).tolist()
    # "Population in thousands" is about the column of that name.
    others = [key_of(text_of(label)) for label in labels if not (merge(label).subjects or merge(label).plain)]
    for one in statements_around(lines, [cells.sheet.title, *chain(*tiers)]):
        clause = key_of(one.clause).removeprefix("note")
        if one.subjects or not any(len(key) > 2 and clause.startswith(key) for key in others):
            titles.statements.append(one)
    heads, labels = (head[-1] if len(head) else body[0])[is_figures], carry(labels, is_heading)
    labels = _with_years(labels, is_heading)
    table = Table(cells, answers, titles, lines, block.notes, head, heads, body[:, is_figures], labels, stubs, remarks)
    _Body(table, body, roles).read(was_turned=was_turned)
    return table


def _lines_around(cells: Cells, block: Block, roles: list[str]) -> dict[str, int | None]:
    """The titles and notes, the sheet's name, and what stands in the header over no figures."""
    inherited = [line for tier in block.titles for line in tier if line.removeprefix("注 ") not in block.lines]
    lines: dict[str, int | None] = dict.fromkeys(filter(None, [cells.sheet.title, *inherited]))
    unfilled = (cells.kind[block.body[:2000]] == EMPTY).all(axis=0) & np.isin(roles, FIGURES)
    for column, head in enumerate(block.head.T):
        for at in head[cells.kind[head] == TEXT]:
            said = meaning_of(text := cells.text(at))
            is_aside = speaks_of_table(text) or is_caption(text) or not (said.subjects or "其中" in text)
            if not roles_of(text) if roles[column] in PLACE_ROLES else unfilled[column] and is_aside and not said.plain:
                lines[text] = at
    return lines | block.lines


def _with_years(labels: list[Label], is_heading: list[bool]) -> list[Label]:
    """A year that headed a run of rows holds for them after the turn too."""
    year: Label = ()
    for column, label in enumerate(labels):
        if is_heading[column] and label and year_of(label[-1].text):
            year, labels[column] = label[-1:], ()
        elif label:
            labels[column] = year + label
    return labels


class _Body:
    """Reads the stub columns, and the headings between the rows."""

    def __init__(self, table: Table, body: np.ndarray, roles: list[str]) -> None:
        self.table, self.cells, self.body, self.roles = table, table.cells, body, roles
        kinds = self.cells.kind[body]
        self.has_figures = (self.cells.kind[table.body] > DASH).any(axis=1)
        self.lone = ((kinds != EMPTY).sum(axis=1) == 1) & (body.shape[1] > 1)
        self.lone &= ~(self.has_figures & (kinds != YEAR).all(axis=1))
        self.lone_column = (kinds != EMPTY).argmax(axis=1)
        self.keep = np.ones(len(body), dtype=bool)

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
            table.findings += [self.cells.about("place_blank", at) for at in rows["at"][stray][:500]]
        self.keep &= ~unnamed | unnamed.all()
        table.rows, table.body = {name: column[self.keep] for name, column in rows.items()}, table.body[self.keep]
        table.remarks = [(header, at[self.keep]) for header, at in table.remarks]

    def _all(self, text: str) -> np.ndarray:
        return np.full(len(self.body), text, object)

    def _headings(self) -> dict[str, np.ndarray]:
        """The year, label and place that the lone cells above each row give it."""
        found = {kind: self._all("") for kind in ("year", "label", "place")}
        for row in np.flatnonzero(self.lone):
            at, role = self.body[row, self.lone_column[row]], self.roles[self.lone_column[row]]
            text = unit_line(self.cells.text(at))
            kind = self._heading_kind(text, in_place_column=role in PLACE_ROLES)
            if not kind and self.cells.kind[at] == TEXT:
                self.table.lines[self.cells.text(at)] = at
            # A place or a label in its own column is a row with no figures.
            self.keep[row] = (kind == "place" and role in PLACE_ROLES) or (kind == "label" and role == "indicator")
            if kind and not self.keep[row]:
                found[kind][row] = text
        return {kind: repeat_down(texts, texts != "") for kind, texts in found.items()}

    def _heading_kind(self, text: str, *, in_place_column: bool) -> str:
        if self.table.answers.is_place(text) or (in_place_column and is_township_name(text) and not limits(text)):
            return "place"
        if year_of(text) or is_note(text):
            return "year" if year_of(text) else ""
        said = meaning_of(text)
        names_figures = said.names_figures and not (in_place_column and said.unknown)
        if said.plain or said.measures or said.only_unit or names_figures:
            return "label"
        if is_sentence(text) or (limits(text) and not (limits(text) == "farms" and said.unknown)):
            return ""
        # A region that the caller does not know, with nothing filled in, as in a template.
        stated = {"code", "name"} & {header.lower() for header, _ in self.table.stubs}
        return "place" if in_place_column and stated and not is_caption(text) and not re.search("[:：]", text) else ""

    def _places(self, headings: np.ndarray) -> dict[str, np.ndarray]:
        if self.columns(*PLACE_ROLES):
            columns = list(zip(self.roles, self.body.T, strict=True))
            rows = identify(self.cells, columns, panel=bool(self.columns("year", "indicator")))
            # A form's total may be called by its year alone, or by the first half of 合计 over two rows.
            is_sum = each(rows["name"], lambda name: name == "合" or is_listed(name, "form", "this_year"))
            rows["name"] = np.where(is_sum, "合计", rows["name"]).astype(object)
            rows["parent"] = np.where(rows["parent"] == "", headings, rows["parent"])
            return rows
        rows = {"code": self._all(""), "name": headings.copy(), "parent": self._all(""), "at": self.body[:, 0]}
        has_names = ((self.cells.kind[self.table.body] == TEXT).sum(axis=0) > len(self.body) / 2).any()
        of_one_region = self.columns("indicator") or ((self.columns("year") or len(self.body) == 1) and not has_names)
        if of_one_region and self.table.titles.places and (headings == "").all():
            *parents, name = self.table.titles.places
            rows |= {"name": self._all(name), "parent": self._all("/".join(parents))}
            self.table.report("place_from_title", name=name)
        return rows

    def _years(self, rows: dict[str, np.ndarray], headings: np.ndarray, *, was_turned: bool) -> np.ndarray:
        years = _as_years(headings)
        for at in self.columns("year")[::-1]:
            texts = self.cells.column(at)
            texts = fill_down(texts) if was_turned else texts
            found = _as_years(texts)
            # A row of totals over all years belongs to none of them.
            undated = np.flatnonzero(np.isnan(found) & ~np.isnan(found).all())
            self.keep[[row for row in undated if is_total(rows["name"][row]) or is_total(rows["code"][row])]] = False
            bad = np.isnan(found) & (texts != "") & self.keep & ~self.lone
            # "2016年比2015年增长" under a series of years is a row of rates.
            for row in (row for row in np.flatnonzero(bad)[:500] if "rate" not in meaning_of(texts[row]).vetoes):
                self.table.report("bad_year", at[row], value=texts[row])
            self.keep &= ~bad
            years = np.where(np.isnan(found), years, found)
        if not self.columns("year"):
            years = self._years_among_names(rows, years)
        self.table.dated = not np.isnan(years[self.keep]).all()
        if self.table.dated and not all(merge(label).years for label in self.table.labels):
            at = next(iter(self.columns("year")), rows["at"])
            blank = np.isnan(years) & self.has_figures & self.keep & ((rows["code"] != "") | (rows["name"] != ""))
            self.table.findings += [self.cells.about("year_blank", cell) for cell in at[blank][:500]]
        return years

    def _years_among_names(self, rows: dict[str, np.ndarray], years: np.ndarray) -> np.ndarray:
        """Years in the column of names: the series that opens a yearbook table, or a region's own under its name."""
        names = rows["name"]
        own = np.full(len(names), np.nan)
        for at in self.columns(*NAME_ROLES):
            own = np.fmax(own, _as_years(self.cells.column(at)))
        dated = ~np.isnan(own) & self.keep
        named = np.isnan(own) & (names != "") & self.keep
        leader = np.maximum.accumulate(np.where(named, np.arange(len(names)), -1))
        under_heading = dated & (leader >= 0) & ~self.has_figures[leader]
        rows["name"] = np.where(under_heading, names[leader], names)
        self.keep &= ~dated | under_heading
        if dated.any() and not under_heading.any():
            titles = self.table.titles
            titles.years = titles.years if len(titles.years) == 1 else [int(own[dated].max())]
            self.table.report("series_skipped", year=titles.years[0])
        return np.where(under_heading, own, years)

    def _labels(self, headings: np.ndarray) -> np.ndarray:
        """Set the table's row labels, and give each row's index among them."""
        indicators = [self.cells.column(at) for at in self.columns("indicator")]
        if len(indicators) > 1 or (indicators and self.columns(*PLACE_ROLES) and is_grouped(indicators[0])):
            indicators[0] = fill_down(indicators[0])
        units = [self.cells.column(at) for at in self.columns("unit")]
        index = np.zeros(len(self.body), dtype=np.int64)
        for texts in (headings, *indicators, *units):
            codes, distinct = pd.factorize(texts)
            index = pd.factorize(index * len(distinct) + codes)[0]
        first = np.unique(index, return_index=True)[1]
        labels = [
            tuple(Part(texts[row]) for texts in (headings, *indicators) if texts[row])
            + tuple(Part(as_unit(texts[row]), unit=True) for texts in units if texts[row])
            for row in first
        ]
        leaning = any(merge(label).names_figures and not is_complete(label) for label in labels)
        columns_measure = any(merge(label).measures for label in self.table.labels)
        if indicators and leaning and len(index) <= 20_000 and not columns_measure:
            carried = carry([labels[number] for number in index], (~self.has_figures & self.lone).tolist())
            numbers = {label: number for number, label in enumerate(dict.fromkeys(carried))}
            labels, index = list(numbers), np.array([numbers[label] for label in carried])
        is_place = np.isin(self.roles, PLACE_ROLES)[self.lone_column]
        self.keep &= ~(self.lone & ~is_place & ((headings != "") | bool(indicators)))
        self.table.row_labels = labels
        return index


def _as_years(texts: np.ndarray) -> np.ndarray:
    return each(texts, lambda text: year_of(text) if re.search(r"\d\W?\d{3}", text) else None, float)


def with_reason(doubts: np.ndarray, rows: np.ndarray, reason: str) -> np.ndarray:
    """The doubts of all rows, with one more reason for some."""
    doubts = doubts.copy()
    doubts[rows] = each(doubts[rows], lambda text: text if reason in text else f"{text},{reason}".lstrip(","), object)
    return doubts
