"""Read any number of tables into one inventory."""

import hashlib
from collections import Counter, namedtuple
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, InputError
from geomanure.declared.items import CROP_ITEMS, HEAD_ITEMS, ITEMS, family
from geomanure.file_bytes import sha256_of
from geomanure.inventory.answers import Answers
from geomanure.inventory.figures.other_crops import other_crops
from geomanure.inventory.figures.read import faults_of_labels, figures_of, mark_of_crops, read_series
from geomanure.inventory.figures.uncounted import Uncounted, uncounted_in, withhold
from geomanure.inventory.files.containers import read_sheets, sheet_of_frame
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.inventory import FIGURE_COLUMNS, OTHER_CROP_COLUMNS, ROW_COLUMNS, UNREAD_COLUMNS, Inventory
from geomanure.inventory.register.columns import is_register
from geomanure.inventory.surroundings import notes_in_boxes, notes_of_workbook, title_from_name, without_plan_words
from geomanure.inventory.tables.blocks import find_blocks
from geomanure.inventory.tables.cells import EMPTY, NUMBER, Cells
from geomanure.inventory.tables.labels import text_of
from geomanure.inventory.tables.layout import Table, lay_out, with_reason
from geomanure.inventory.words.lines import says_continued
from geomanure.inventory.words.vocabulary import key_of

_Header = namedtuple("_Header", "file sheet header item unit why")
_ABOUT_TEXTS = ("text_unanswered", "cells_hidden", "rows_narrowed")
_PER_KIND = 20
_MOST_FILES_NOTED = 3


def read_tables(sources: Sequence[str | Path | pd.DataFrame], answers: Answers) -> Inventory:
    """Read files and DataFrames in any layout. Bad input never raises: its faults are among the findings."""
    inventory = _read_tables(sources, _Reader(answers))
    # Beside no other keeper's animals and no whole herd, a sheet of large farms is a part like any other.
    if alone := _sheets_of_lone_keepers(inventory):
        inventory = _read_tables(sources, _Reader(answers, alone))
    return replace(inventory, findings=_with_one_question_of_kinds(inventory))


def _read_tables(sources: Sequence[str | Path | pd.DataFrame], reader: "_Reader") -> Inventory:
    answers, inputs, findings = reader.answers, [], list[Finding]()
    sheet_names, tabs = list[str](), list[str]()
    for number, source in enumerate(sources, start=1):
        name = f"DataFrame {number}" if isinstance(source, pd.DataFrame) else str(source)
        try:
            encoding = answers.of(name).encoding
            sheets = [sheet_of_frame(source)] if isinstance(source, pd.DataFrame) else read_sheets(source, encoding)
        except InputError as error:
            findings += [replace(fault, place=name) for fault in error.findings]
            continue
        inputs.append({"name": name, "sha256": _digest(source, sheets)})
        if _is_a_register(name, sheets, answers):
            # Not a cell more is read, since errors quote cells and a register holds owners' names.
            findings.append(Finding("register_as_table", place=name))
            continue
        sheet_names += [sheet.name for sheet in sheets if sheet.name and sheet.name not in sheet_names]
        tabs += [sheet.title for sheet in sheets]
        findings += _capped(_joined(reader.read_file(name, sheets), "names", *_ABOUT_TEXTS), name)
    if len(inputs) == len(sources) and sources:
        missing = [name for name in answers.sheets if key_of(name) not in map(key_of, sheet_names + tabs)]
        findings += [Finding("sheet_missing", {"name": name, "sheets": sheet_names}) for name in missing]
    # The unused columns of many files would bury the warnings, and every map has a line for what was overruled.
    if sum(one.code == "columns_ignored" for one in findings) > _MOST_FILES_NOTED:
        findings = [replace(one, place="") if one.code == "columns_ignored" else one for one in findings]
        findings = _joined(findings, "headers", "columns_ignored")
    return reader.inventory(inputs, _joined(findings, "texts", "whole_herd_taken"))


def _sheets_of_lone_keepers(inventory: Inventory) -> set[tuple[str, str]]:
    figures = inventory.figures
    if not figures["keeper"].any():
        return set()
    heads = figures[figures["item"].isin(HEAD_ITEMS)].join(inventory.rows[["file", "sheet"]], on="row")
    families = heads["item"].astype(str).str.rpartition("_")[0].map(family)
    heads = heads.assign(paired=heads["keeper"].groupby(families).transform("nunique") > 1)
    paired = heads[heads["keeper"] > 0].groupby(["file", "sheet"])["paired"].any()
    return set(paired.index[~paired])


def _with_one_question_of_kinds(inventory: Inventory) -> list[Finding]:
    """It is not asked where another table has the total, or other kinds: those would not add up in one table."""
    findings = inventory.findings
    asked = [one for one in findings if one.code == "kinds_asked"]
    has_total = bool(asked) and inventory.figures["item"].isin(["cattle_stock", "cattle_slaughter"]).any()
    if has_total or len({one.params["checksum"] for one in asked}) > 1:
        return [one for one in findings if one.code != "kinds_asked"]
    # The question covers the kinds that are no items, such as 黄牛.
    covered = [one for one in findings if asked and one.code == "kind_alone" and "cattle" in one.params["item"]]
    alone = {"kind_alone": True} if covered else {}
    return [replace(one, params=one.params | alone) if one in asked else one for one in findings if one not in covered]


def _digest(source: str | Path | pd.DataFrame, sheets: list[Sheet]) -> str:
    if isinstance(source, pd.DataFrame):
        return hashlib.sha256(repr(sheets[0].cells.tolist()).encode("utf-8", "replace")).hexdigest()
    return sha256_of(Path(source))


def _is_a_register(file: str, sheets: list[Sheet], answers: Answers) -> bool:
    """Farms can be regions too, as state farms with polygons are. Then an answer says that they are the names."""
    picked = answers.picked(sheets) or [one for one in sheets if not one.hidden]
    said = (answer for one in picked for answer in answers.of(file, one.name).by_subject.values())
    return all(answer.means != "name" for answer in said) and any(map(is_register, picked))


def _joined(findings: list[Finding], listed: str, *codes: str) -> list[Finding]:
    """One finding for each of these codes, or for each text that it asks about, with all that they have ``listed``."""
    joined: dict[object, Finding] = {}
    for number, one in enumerate(findings):
        key = (one.code, one.params.get("checksum")) if one.code in codes else number
        if (first := joined.setdefault(key, one)) is not one:
            together = list(dict.fromkeys([*first.params[listed], *one.params[listed]]))[:500]
            # Unless all its tables hold crops alone, a question bears on any verdict.
            params = first.params if "of_crops" in one.params else one.params
            joined[key] = replace(first, params=params | {listed: together})
    return list(joined.values())


def _capped(findings: list[Finding], file: str) -> list[Finding]:
    """The first findings of each kind, and how many more errors there are."""
    seen, kept, more = Counter[str](), [], 0
    for finding in findings:
        seen[finding.code] += 1
        if seen[finding.code] <= _PER_KIND:
            kept.append(finding)
        elif finding.severity == "error":
            more += 1
    return kept + ([Finding("more_faults", {"count": more}, file)] if more else [])


@dataclass
class _Reader:
    """Gathers the parts of an inventory, table by table.

    A continued sheet goes on from the table ``first_part`` of ``rows``, and takes the last table's ``titles``.
    """

    answers: Answers
    lone_keepers: set[tuple[str, str]] = field(default_factory=set)
    rows: list[dict[str, np.ndarray]] = field(default_factory=list)
    figures: list[dict[str, np.ndarray]] = field(default_factory=list)
    headers: list[_Header] = field(default_factory=list)
    uncounted: list[Uncounted] = field(default_factory=list)
    unread: list[tuple[str, ...]] = field(default_factory=list)
    other_crops: list[dict[str, np.ndarray]] = field(default_factory=list)
    first_part: int = 0
    titles: list[list[str]] = field(default_factory=list)

    def read_file(self, file: str, sheets: list[Sheet]) -> list[Finding]:
        picked, notes, findings = self.answers.picked(sheets), list(notes_of_workbook(file, sheets)), list[Finding]()
        headers_before, self.first_part, self.titles = len(self.headers), len(self.rows), []
        sound, faulty, passed_over = [], [], []
        for sheet in (sheet for sheet in picked or sheets if sheet.cells.size):
            sheet = without_plan_words(sheet, self.answers.target_year)
            cells, tables, uncounted = Cells(file, sheet), len(self.rows), len(self.uncounted)
            own_notes = [line for member, line in notes if member == sheet.member] + notes_in_boxes(sheet)
            named = title_from_name(file, sheet)
            findings += (found := self._read_sheet(cells, named, own_notes) if picked or not sheet.hidden else [])
            if len(self.rows) > tables:
                sound.append(sheet.name)
            elif any(finding.severity == "error" for finding in found):
                faulty.append(sheet.name)
            elif not found and len(self.uncounted) == uncounted and (cells.kind == NUMBER).any():
                passed_over.append(sheet.name)
        headers = self.headers[headers_before:]
        # Beside sheets that are used, those on other subjects are named once, and not column by column.
        if (sound or faulty) and not picked:
            headers = [one for one in headers if one.sheet not in passed_over or one.why == "why_other_crop"]
            self.headers[headers_before:] = headers
        if not headers and not findings:
            return [Finding("no_table", place=file)]
        if sound and faulty:
            flags = " ".join(f'--sheet "{name}"' for name in sound)
            findings.append(Finding("sheets_unreadable", {"sheets": faulty, "flags": flags}, file))
        if passed_over := [name for name in passed_over if all(one.sheet != name for one in headers)]:
            findings.append(Finding("sheets_skipped", {"sheets": passed_over}, file))
        asked = {finding.params.get("header") for finding in findings}
        unused = [one.header for one in headers if not (one.item or one.why.startswith(("why_role", "why_other_crop")))]
        ignored = [header for header in dict.fromkeys(unused) if header not in asked]
        return findings + ([Finding("columns_ignored", {"headers": ignored}, file)] if ignored else [])

    def _read_sheet(self, cells: Cells, titles: list[str], notes: list[str]) -> list[Finding]:
        opening = [cells.sheet.title, *cells.texts(cells.grid[:3].ravel())]
        findings, before, answers = [], len(self.rows), self.answers.of(cells.file, cells.sheet.name)
        answers.reads_keepers = (cells.file, cells.sheet.name) not in self.lone_keepers
        continued = any(map(says_continued, opening))
        self.first_part = self.first_part if continued else before
        for block in find_blocks(cells, cells.grid, answers, self.titles if continued else []):
            block.lines |= dict.fromkeys([*titles, *notes])
            block.notes |= set(notes)
            findings += self._read_table(lay_out(cells, block, answers))
            self.titles = block.titles
        # A note under a table's last sheet holds for its first too.
        for reason in ("unanswered", "part_of_herd") if continued else ():
            if any(all(reason in doubt for doubt in set(rows["doubt"])) for rows in self.rows[before:]):
                for rows in self.rows[self.first_part : before]:
                    rows["doubt"] = with_reason(rows["doubt"], np.arange(len(rows["doubt"])), reason)
        return findings

    def _read_table(self, table: Table) -> list[Finding]:
        cells, source = table.cells, (table.cells.file, table.cells.sheet.name)
        unnamed = len(table.body) and ((table.rows["code"] == "") & (table.rows["name"] == "")).all()
        if not any(table.labels) and table.body.size and not unnamed:
            return [cells.about("no_header", table.body[0, 0])]
        has_no_rows = not len(table.body) and not table.findings
        series = read_series(table)
        crops, used = (
            list(other_crops(table, series, mark_of_crops(table, series))),
            [one for one in series if one.item],
        )
        self.other_crops += [] if unnamed else crops
        self.uncounted += uncounted_in(table, series)
        self.unread += [(*source, *text) for text in table.unread]
        faults = faults_of_labels(series)
        headers = [_Header(*source, header, "", "", f"why_role_{role}") for header, role in table.stubs]
        for one in series:
            unit = one.unit.text if one.unit and one.item else ""
            headers.append(_Header(*source, one.header, one.item, unit, one.reading.why))
        self.headers += headers if len(table.body) or used or faults else []
        if not used:
            return faults + table.findings if faults else [one for one in table.findings if "of_crops" in one.params]
        figures = figures_of(table, series)
        # A harvest with no region can only leave less room.
        if all(one.item in CROP_ITEMS for one in used):
            table.findings = [
                replace(one, code="crop_row_unnamed") if one.code == "place_blank" else one for one in table.findings
            ]
        if unnamed:
            others = list(dict.fromkeys(one.header for one in headers if not one.item))
            table.report("no_place_column", table.heads[0], headers=others or [text_of(table.labels[0])])
        elif has_no_rows:
            table.report("no_rows", table.heads[0])
        else:
            self._add_figures(table, figures)
        return faults + list({(one.code, one.place, str(one.params)): one for one in table.findings}.values())

    def _add_figures(self, table: Table, figures: dict[str, np.ndarray]) -> None:
        # In a long table, a line whose indicator is not used is left out, so that its region need not be matched.
        cells, labels = table.cells, table.row_labels
        unlabelled = np.array([len(labels) == 1 or not label for label in labels], bool)
        keep = (cells.kind[table.body] == EMPTY).all(axis=1) & unlabelled[table.rows["label"]]
        keep[figures["row"]] = True
        numbers = np.cumsum(keep) - 1 + sum(len(earlier["at"]) for earlier in self.rows)
        source = {"table": len(self.rows), "file": cells.file, "sheet": cells.sheet.name}
        rows = {name: column[keep] for name, column in table.rows.items()}
        rows |= {name: np.full(keep.sum(), value, object) for name, value in source.items()}
        self.rows.append(rows | {"cell": cells.names(rows["at"])})
        order = np.argsort(figures["row"], kind="stable")
        figures = {name: column[order] for name, column in figures.items()}
        lines, columns = np.divmod(figures.pop("at"), cells.width)
        self.figures.append(figures | {"row": numbers[figures["row"]], "line": lines, "column": columns})

    def inventory(self, inputs: list[dict[str, str]], findings: list[Finding]) -> Inventory:
        rows = pd.DataFrame({name: _end_to_end(self.rows, name, object) for name in ROW_COLUMNS}, dtype=object)
        rows = rows.astype(dict.fromkeys(ROW_COLUMNS, str) | {"table": np.int64})
        columns = {name: _end_to_end(self.figures, name, kind) for name, kind in FIGURE_COLUMNS.items()}
        year, item = pd.array(columns["year"], "Int64"), pd.Categorical.from_codes(columns["item"], list(ITEMS))
        figures = pd.DataFrame(columns | {"year": year, "item": item})
        doubted, warnings = withhold(self.uncounted, rows, figures)
        doubts = with_reason(_end_to_end(self.rows, "doubt", object), doubted, "unread_animals")
        headers = pd.DataFrame(dict.fromkeys(self.headers).keys(), columns=list(_Header._fields))
        unread = pd.DataFrame(dict.fromkeys(self.unread).keys(), columns=UNREAD_COLUMNS)
        crops = pd.DataFrame(
            {name: _end_to_end(self.other_crops, name, kind) for name, kind in OTHER_CROP_COLUMNS.items()}
        )
        findings = findings + warnings
        return Inventory(rows, figures, headers, inputs, findings, doubts, unread, crops, self.answers.kept())


def _end_to_end(tables: list[dict[str, np.ndarray]], name: str, kind: type) -> np.ndarray:
    return np.concatenate([np.empty(0, kind), *(table[name].astype(kind, copy=False) for table in tables)])
