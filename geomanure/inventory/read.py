"""Read any number of tables into one inventory."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, InputError
from geomanure.declared.items import ITEMS
from geomanure.file_bytes import sha256_of
from geomanure.inventory.figures.table_figures import TableFigures, figures_of
from geomanure.inventory.figures.unused_animals import Unused, withhold
from geomanure.inventory.files.containers import read_sheets, sheet_of_frame
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.hints import Answers, Hints
from geomanure.inventory.register.register_columns import is_register
from geomanure.inventory.tables.blocks import find_blocks
from geomanure.inventory.tables.cells import EMPTY, NUMBER, Cells
from geomanure.inventory.tables.labels import text_of
from geomanure.inventory.tables.layout import Table, lay_out
from geomanure.inventory.tidy import ROW_COLUMNS, UNREAD_COLUMNS, Inventory, cell_names, with_reason
from geomanure.inventory.words.vocabulary import key_of

_HEADERS = ["file", "sheet", "header", "item", "unit", "why"]
_PER_KIND = 20
_NOTES = re.compile("(?:数据|填表|编制|表格)?说明|备注|注释?|附注|notes?|footnotes|readme|about|info|metadata")
_MOST_NOTES = 2000
_MOST_FILES_NOTED = 3


@dataclass
class _Read:
    """What has been read so far. ``first_part`` is the table of ``rows`` that a continued sheet goes on from."""

    rows: list[dict[str, np.ndarray]] = field(default_factory=list)
    figures: list[dict[str, np.ndarray]] = field(default_factory=list)
    headers: list[tuple[str, ...]] = field(default_factory=list)
    inputs: list[dict[str, str]] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    unused: list[Unused] = field(default_factory=list)
    unread: list[tuple[str, ...]] = field(default_factory=list)
    other_crops: list[pd.DataFrame] = field(default_factory=list)
    first_part: int = 0


def read_tables(sources: Sequence[str | Path | pd.DataFrame], answers: Answers) -> Inventory:
    """Read files and DataFrames in any layout. Bad input never raises: its faults are among the findings."""
    read, findings = _Read(), list[Finding]()
    for number, source in enumerate(sources, start=1):
        name = f"DataFrame {number}" if isinstance(source, pd.DataFrame) else str(source)
        try:
            encoding = answers.of(name).encoding
            sheets = [sheet_of_frame(source)] if isinstance(source, pd.DataFrame) else read_sheets(source, encoding)
        except InputError as error:
            findings += [Finding(fault.code, fault.params, name) for fault in error.findings]
            continue
        read.inputs.append({"name": name, "sha256": _digest(source, sheets[:1])})
        if _is_a_register(name, sheets, answers):
            # Not a cell more is read, since errors quote cells and a register holds owners' names.
            findings.append(Finding("register_as_table", place=name))
            continue
        findings += _capped(_one_question_each(_read_file(name, sheets, answers, read)), name)
    if len(read.inputs) == len(sources) and sources:
        names = list(dict.fromkeys(read.sheets))
        missing = [name for name in answers.sheets if key_of(name) not in map(key_of, names)]
        findings += [Finding("sheet_missing", {"name": name, "sheets": names}) for name in missing]
    headers = pd.DataFrame(dict.fromkeys(read.headers).keys(), columns=_HEADERS)
    rows, figures = _all_rows(read.rows), _all_figures(read.figures)
    doubted, warnings = withhold(read.unused, rows, figures)
    doubts = with_reason(_end_to_end(read.rows, "doubt", object), doubted, "unread_animals")
    unread = pd.DataFrame(dict.fromkeys(read.unread).keys(), columns=UNREAD_COLUMNS)
    findings = _one_overruling(_few_notes(findings)) + warnings
    other_crops = pd.concat(read.other_crops, ignore_index=True) if read.other_crops else None
    return Inventory(rows, figures, headers, read.inputs, findings, doubts, unread, other_crops, answers.kept())


def _is_a_register(file: str, sheets: list[Sheet], answers: Answers) -> bool:
    """Farms can be regions too, as state farms with polygons are. Then an answer says that they are the names."""
    wanted = set(map(key_of, answers.sheets))
    picked = [one for one in sheets if key_of(one.name) in wanted] or [one for one in sheets if not one.hidden]
    said = (answer for one in picked for answer in answers.of(file, one.name).answers.values())
    return all(answer.means != "name" for answer in said) and any(map(is_register, picked))


def _one_question_each(findings: list[Finding]) -> list[Finding]:
    """Equal texts in one file are one question."""
    merged: dict[object, Finding] = {}
    for number, finding in enumerate(findings):
        key = (finding.code, finding.params["checksum"]) if "checksum" in finding.params else number
        if (first := merged.setdefault(key, finding)) is not finding:
            names = list(dict.fromkeys([*first.params["names"], *finding.params["names"]]))[:500]
            # Unless all its tables hold crops alone, it bears on any verdict.
            params = first.params if finding.params.get("of_crops") else finding.params
            merged[key] = Finding(first.code, params | {"names": names}, first.place)
    return list(merged.values())


def _few_notes(findings: list[Finding]) -> list[Finding]:
    """The unused columns of many files as one note, which would otherwise bury the warnings."""
    notes = [finding for finding in findings if finding.code == "columns_ignored"]
    if len(notes) <= _MOST_FILES_NOTED:
        return findings
    headers = list(dict.fromkeys(header for note in notes for header in note.params["headers"]))
    others = [finding for finding in findings if finding.code != "columns_ignored"]
    return [*others, Finding("columns_ignored", {"headers": headers})]


def _one_overruling(findings: list[Finding]) -> list[Finding]:
    """All that was overruled as one finding, since every map has a line for it."""
    overruled = [finding for finding in findings if finding.code == "whole_herd_taken"]
    texts = list(dict.fromkeys(text for finding in overruled for text in finding.params["texts"]))
    others = [finding for finding in findings if finding.code != "whole_herd_taken"]
    return others + [Finding(first.code, {"texts": texts}, first.place) for first in overruled[:1]]


def _digest(source: str | Path | pd.DataFrame, sheets: list[Sheet]) -> str:
    if isinstance(source, pd.DataFrame):
        return hashlib.sha256(repr(sheets[0].cells.tolist()).encode("utf-8", "replace")).hexdigest()
    return sha256_of(Path(source))


def _read_file(file: str, sheets: list[Sheet], answers: Answers, read: _Read) -> list[Finding]:
    wanted = set(map(key_of, answers.sheets))
    read.sheets += [sheet.name for sheet in sheets if sheet.name]
    picked = [sheet for sheet in sheets if sheet.name and key_of(sheet.name) in wanted]
    findings: list[Finding] = []
    titles: list[list[str]] = []
    notes, headers_before, read.first_part = _sheets_of_notes(file, sheets), len(read.headers), len(read.rows)
    sound_sheets, faulty_sheets, passed_over = [], [], []
    for sheet in (sheet for sheet in picked or sheets if sheet.cells.size):
        cells, tables, unused = Cells(file, sheet), len(read.rows), len(read.unused)
        found: list[Finding] = []
        if picked or not sheet.hidden:
            found, titles = _read_sheet(cells, titles, notes, answers.of(file, sheet.name), read)
        findings += found
        if len(read.rows) > tables:
            sound_sheets.append(sheet.name)
        elif any(finding.severity == "error" for finding in found):
            faulty_sheets.append(sheet.name)
        elif not found and len(read.unused) == unused and (cells.kind == NUMBER).any():
            passed_over.append(sheet.name)
    headers = read.headers[headers_before:]
    # Beside sheets that are used, those on other subjects are named once, and not column by column.
    if (sound_sheets or faulty_sheets) and not picked:
        headers = [one for one in headers if one[1] not in passed_over or one[5] == "why_other_crop"]
        read.headers[headers_before:] = headers
    passed_over = [name for name in passed_over if all(one[1] != name for one in headers)]
    if not headers and not findings:
        return [Finding("no_table", place=file)]
    if sound_sheets and faulty_sheets:
        findings.append(
            Finding(
                "sheets_unreadable",
                {"sheets": faulty_sheets, "flags": " ".join(f'--sheet "{name}"' for name in sound_sheets)},
                file,
            )
        )
    if passed_over:
        findings.append(Finding("sheets_skipped", {"sheets": passed_over}, file))
    return findings + _ignored(file, headers, findings)


def _ignored(file: str, headers: list[tuple[str, ...]], findings: list[Finding]) -> list[Finding]:
    faulty = {finding.params.get("header") for finding in findings}
    ignored = [header for _, _, header, item, _, why in headers if not item and not why.startswith("why_role")]
    ignored = [header for header in dict.fromkeys(ignored) if header not in faulty]
    return [Finding("columns_ignored", {"headers": ignored}, file)] if ignored else []


def _read_sheet(
    cells: Cells, titles: list[list[str]], notes: list[str], hints: Hints, read: _Read
) -> tuple[list[Finding], list[list[str]]]:
    """The findings and the last table's titles. Only a sheet that says it is continued takes those before it."""
    opening = [cells.sheet.name, *cells.texts(cells.grid[:3].ravel())]
    continued = any("续" in text or "ontinued" in text for text in opening)
    findings, before = [], len(read.rows)
    read.first_part = read.first_part if continued else before
    for block in find_blocks(cells, cells.grid, hints, titles if continued else []):
        block.lines |= dict.fromkeys(notes)
        block.notes |= set(notes)
        findings += _add_table(cells, lay_out(cells, block, hints), hints, read)
        titles = block.titles
    # A note under a table's last sheet holds for its first too.
    for reason in ("unanswered", "part_of_herd"):
        if continued and any(all(reason in doubt for doubt in set(rows["doubt"])) for rows in read.rows[before:]):
            for rows in read.rows[read.first_part : before]:
                rows["doubt"] = with_reason(rows["doubt"], np.arange(len(rows["doubt"])), reason)
    return findings, titles


def _sheets_of_notes(file: str, sheets: list[Sheet]) -> list[str]:
    """The lines of a sheet such as 说明, which hold for the workbook's tables, whichever are picked."""
    lines = []
    for sheet in sheets:
        if _NOTES.fullmatch(key_of(sheet.name)) and not sheet.hidden and 0 < sheet.cells.size <= _MOST_NOTES:
            cells = Cells(file, sheet)
            lines += [
                line for row in cells.grid if (cells.kind[row] != NUMBER).all() and (line := " ".join(cells.texts(row)))
            ]
    return lines


def _add_table(cells: Cells, table: Table, hints: Hints, read: _Read) -> list[Finding]:
    found = figures_of(cells, table, hints)
    unnamed = len(table.body) and ((table.rows["code"] == "") & (table.rows["name"] == "")).all()
    if not any(table.labels) and table.body.size and not unnamed:
        return [Finding("no_header", place=cells.place(table.body[0, 0]))]
    if found.headers and (len(table.body) or found.figures is not None or found.findings):
        read.headers += [(cells.file, cells.sheet.name, *header) for header in found.headers]
    read.unused += found.unused
    read.unread += [(cells.file, cells.sheet.name, *text) for text in found.unread]
    if found.other_crops is not None and not unnamed:
        crops = found.other_crops
        names = {name: table.rows[name][crops["row"]] for name in ("code", "name", "parent")}
        read.other_crops.append(crops.drop(columns="row").assign(**names))
    if found.figures is None:
        return found.findings
    if unnamed:
        others = [header for header, item, _, _ in found.headers if not item] or [text_of(table.labels[0])]
        return [*found.findings, Finding("no_place_column", {"headers": others}, cells.place(table.heads[0]))]
    if not len(table.body) and not table.findings:
        return [*found.findings, Finding("no_rows", place=cells.place(table.heads[0]))]
    _add_figures(cells, table, found, read)
    return found.findings


def _add_figures(cells: Cells, table: Table, found: TableFigures, read: _Read) -> None:
    assert found.figures is not None
    # A line of a long table whose indicator is not used names no region that matters; a heading does.
    unlabelled = np.array([len(table.row_labels) == 1 or not label for label in table.row_labels], bool)
    keep = ~(cells.kind[table.body] != EMPTY).any(axis=1) & unlabelled[table.rows["label"]]
    keep[found.figures["row"]] = True
    rows = {name: column[keep] for name, column in table.rows.items()}
    lines, columns = np.divmod(rows["at"], cells.width)
    names = cell_names(pd.DataFrame({"line": lines, "column": columns}))
    numbers = np.cumsum(keep) - 1 + sum(len(earlier["at"]) for earlier in read.rows)
    source = {"table": len(read.rows), "file": cells.file, "sheet": cells.sheet.name}
    rows |= {name: np.full(len(names), value, object) for name, value in source.items()}
    read.rows.append(rows | {"cell": names})
    order = np.argsort(found.figures["row"], kind="stable")
    figures = {name: column[order] for name, column in found.figures.items()}
    lines, columns = np.divmod(figures.pop("at"), cells.width)
    read.figures.append(figures | {"row": numbers[figures["row"]], "line": lines, "column": columns})


def _capped(findings: list[Finding], file: str) -> list[Finding]:
    """The first findings of each kind, and how many more errors there are."""
    seen: Counter[str] = Counter()
    kept = []
    for finding in findings:
        seen[finding.code] += 1
        if seen[finding.code] <= _PER_KIND:
            kept.append(finding)
    more = sum(finding.severity == "error" for finding in findings) - sum(
        finding.severity == "error" for finding in kept
    )
    return kept + ([Finding("more_faults", {"count": more}, file)] if more else [])


def _end_to_end(tables: list[dict[str, np.ndarray]], name: str, kind: type) -> np.ndarray:
    return np.concatenate([np.empty(0, kind), *(table[name].astype(kind, copy=False) for table in tables)])


def _all_rows(tables: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    columns = {name: _end_to_end(tables, name, np.int64 if name == "table" else object) for name in ROW_COLUMNS}
    return pd.DataFrame({name: one if name == "table" else pd.Series(one, dtype=str) for name, one in columns.items()})


def _all_figures(tables: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    kinds = {"row": np.int64, "year": float, "item": np.int64, "value": float, "line": np.int64, "column": np.int64}
    columns = {name: _end_to_end(tables, name, kind) for name, kind in kinds.items()}
    year, item = pd.array(columns["year"], "Int64"), pd.Categorical.from_codes(columns["item"], list(ITEMS))
    return pd.DataFrame(columns | {"year": year, "item": item})
