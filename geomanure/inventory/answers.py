"""What the user has said about the tables, by flags and by answers, and which of it holds for one sheet."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.answers import EVERY_TEXT, Answer, read_answers
from geomanure.declared.findings import Finding, InputError
from geomanure.declared.items import FARM_ROLES, ITEMS
from geomanure.declared.option_groups import ReadOptions
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.words.units import dimension_of, parse_unit
from geomanure.inventory.words.vocabulary import Unit, key_of, normal, tokens_of

ROLES = ("code", "name", "parent", "year", "zone", "doubt", "indicator", "unit", "value", "ignore")
_DECIMALS = ("point", "comma")
_ROW = ("file", "sheet", "code", "name", "parent")
_DIMENSIONS = ("head", "area", "mass")
# What an answer is about, such as ("header", "猪") or ("unit", "area").
_Subject = tuple[str, ...]


class Choice(NamedTuple):
    """What a header was said to hold. ``target`` is an item or a role."""

    target: str
    unit: Unit | None = None


def checksum_of(text: str) -> str:
    """The same for a note however it is spaced, and with or without its 注 and its full stop.

    >>> checksum_of("注：本表不含农垦。") == checksum_of("本表不含农垦") != checksum_of("本表含农垦")
    True
    """
    words = " ".join(tokens_of(re.sub(r"^\W*(?:备注|附注|说明|注|notes?)\s*:", "", normal(text))))
    return hashlib.sha256(words.encode("utf-8", "replace")).hexdigest()[:10]


@dataclass
class SheetAnswers:
    """The answers for one sheet. Those that are asked for go into ``used``, each as a result records it."""

    is_place: Callable[[str], bool]
    by_subject: dict[_Subject, Answer] = field(default_factory=dict)
    used: dict[Answer, Answer] = field(default_factory=dict)
    of_farms: bool = False
    reads_keepers: bool = True

    def _take(self, subjects: Iterable[_Subject]) -> Answer:
        """The answer about the first of these, or an empty one."""
        for subject in subjects if self.by_subject else ():
            if answer := self.by_subject.get(subject):
                self.used.setdefault(answer, answer)
                return answer
        return Answer()

    def _about_header(self, names: Iterable[str]) -> Answer:
        subjects = (one for name in names if self.by_subject and (one := ("header", key_of(name))) in self.by_subject)
        return self._take(one for one in subjects if self.of_farms or self.by_subject[one].means not in FARM_ROLES)

    def empty(self) -> "SheetAnswers":
        return replace(self, by_subject={})

    def choice(self, names: Iterable[str]) -> Choice | None:
        """For the first of these ways to call a column."""
        answer = self._about_header(names)
        return Choice(answer.means, _unit_of(answer)) if answer.means else None

    def unit_text(self, names: Iterable[str]) -> str:
        """The unit of a column of which nothing else was said."""
        answer = self._about_header(names)
        return "" if answer.means else answer.unit

    def unit(self, dimension: str) -> Unit | None:
        """For the figures whose unit the sheet does not state."""
        text = self._take([("unit", dimension)]).unit
        return parse_unit(text, dimension) if text else None

    @property
    def decimal(self) -> str:
        return self._take([("decimal",)]).decimal

    @property
    def encoding(self) -> str | None:
        return self._take([("encoding",)]).encoding or None

    def meaning(self, text: str, *, private_cell: str = "", is_text: bool = True) -> str:
        """``harmless``, ``partial``, or "" for no answer. What is said of all text holds only if this ``is_text``."""
        checksum = checksum_of(text)
        answer = self._take([("text", checksum), *[("text", EVERY_TEXT)] * is_text])
        if private_cell and answer.means and answer.text != EVERY_TEXT:
            self.used[answer] = replace(answer, text="", checksum=checksum, cell=private_cell)
        return answer.means

    def region(self, cell: str, *names: str) -> str:
        """What a row, called in any of these ways, was said to be; or ""."""
        return self._take(("row", key_of(name), at) for at in (cell, "") for name in names if name).means


class Answers:
    """All that was said. ``findings`` has the faults in it. ``earlier`` are those of an inventory that is read."""

    def __init__(self, options: ReadOptions, is_place: Callable[[str], bool], earlier: Sequence[Answer] = ()) -> None:
        self.is_place, self.sheets = cache(is_place), options.sheet
        self.findings: list[Finding] = []
        self.target_year: int | None = None
        self.used = {one: one for one in earlier if not one.row}
        # The files and sheets that have been read, and those of them that are a register's.
        self.read: set[tuple[str, str]] = set()
        self.registers: set[tuple[str, str]] = set()
        # The file, sheet, cell and text of a register's open questions, which no output may show.
        self.remarks: list[tuple[str, str, str, str]] = []
        try:
            given = read_answers(options.answers)
        except InputError as error:
            given, self.findings = [], error.findings
        given = [*self._of_flags(options), *given, *(one for one in earlier if one.row)]
        self.given = [(subject, one) for one in given for subject in self._subjects(one)]

    def _of_flags(self, options: ReadOptions) -> list[Answer]:
        answers = [Answer(text=EVERY_TEXT, means="harmless")] * options.whole_herd
        answers += [Answer(decimal=options.decimal or ""), Answer(encoding=options.encoding or "")]
        for kind, text in (("head", options.head_unit), ("area", options.area_unit)):
            if text is not None and parse_unit(text, kind):
                answers.append(Answer(unit=text))
            elif text is not None:
                self.findings.append(Finding("bad_unit", {"option": f"--{kind}-unit", "value": text, "kind": kind}))
        for header, entry in options.column.items():
            target, _, unit = (part.strip() for part in entry.replace("：", ":").partition(":"))
            answers.append(Answer(header=str(header), means=target.lower() or "?", unit=unit))
        return answers

    def _subjects(self, answer: Answer) -> list[_Subject]:
        """What an answer is about. One with a fault is about nothing."""
        if fault := _fault(answer):
            self.findings.append(replace(fault, place=answer.place))
            return []
        if answer.header or answer.row:
            return [("header", key_of(answer.header)) if answer.header else ("row", key_of(answer.row), answer.cell)]
        if answer.text or answer.checksum:
            return [("text", EVERY_TEXT if answer.text == EVERY_TEXT else answer.checksum or checksum_of(answer.text))]
        units = [("unit", kind) for kind in _DIMENSIONS if answer.unit and parse_unit(answer.unit, kind)]
        return [*units, *((name,) for name in ("decimal", "encoding") if getattr(answer, name))]

    def of(self, file: str, sheet: str = "", *, of_farms: bool = False) -> SheetAnswers:
        """The narrowest answer about each thing. Two that are as narrow must agree."""
        self.read.add((file, sheet))
        self.registers |= {(file, sheet)} if of_farms else set()
        chosen: dict[_Subject, Answer] = {}
        fitting = [(subject, one) for subject, one in self.given if one.is_for(file, sheet)]
        for subject, answer in sorted(fitting, key=lambda pair: pair[1].narrowness, reverse=True):
            other = chosen.setdefault(subject, answer)
            if other.narrowness == answer.narrowness and _said(other, subject) != _said(answer, subject):
                params = {"other": other.place or "-", "a": _said(answer, subject), "b": _said(other, subject)}
                conflict = Finding("answers_conflict", params, answer.place)
                self.findings += [conflict] * (conflict not in self.findings)
            elif other is not answer and other.narrowness == answer.narrowness:
                self.used.setdefault(answer, other)
        return SheetAnswers(self.is_place, chosen, self.used, of_farms)

    def picked(self, sheets: list[Sheet]) -> list[Sheet]:
        """Those that ``--sheet`` names."""
        wanted = set(map(key_of, self.sheets)) - {""}
        return [sheet for sheet in sheets if {key_of(sheet.name), key_of(sheet.title)} & wanted]

    def regions(self, rows: pd.DataFrame) -> np.ndarray:
        """What each of an inventory's rows was said to be, or ""."""
        said = np.full(len(rows), "", object)
        if not (keys := {subject[1] for subject, _ in self.given if subject[0] == "row"}):
            return said
        of_sheet = cache(self.of)
        for (file, sheet, code, name, parent), at in rows.groupby(list(_ROW)).indices.items():
            names = [parent + name, parent.rpartition("/")[2] + name, code, name]
            if keys.intersection(map(key_of, names)):
                said[at] = [of_sheet(file, sheet).region(cell, *names) for cell in rows["cell"].to_numpy()[at]]
        return said

    def unused(self, headers: Sequence[str], *, flags: bool = True, rows: bool = True) -> list[Finding]:
        """The answers that match nothing. A column that was meant may then be misread, so that stops the run."""
        findings, asked = [], {subject for subject, answer in self.given if answer in self.used}
        for subject, answer in self.given:
            # A narrower answer may have taken the place of a wide one.
            is_used = answer in self.used or (subject in asked and not answer.file)
            if is_used or not (answer.place or flags) or (answer.row and not rows):
                continue
            if answer.file and not any(answer.is_for(file, None) for file, _ in self.read):
                findings.append(Finding("answer_no_file", {"file": PureWindowsPath(answer.file).name}, answer.place))
            elif answer.header:
                params = {"header": answer.header, "headers": list(dict.fromkeys(headers))}
                findings.append(Finding("column_missing", params, answer.place))
            elif answer.row:
                findings.append(Finding("alias_unused", {"name": answer.row}, answer.place))
            elif subject[0] == "text" and subject[1] != EVERY_TEXT:
                findings.append(Finding("answer_lapsed", place=answer.place))
        return findings

    def recorded(self) -> list[dict[str, str]]:
        """Those that a result rests on, without the user's folders."""
        bare = (replace(one, file=PureWindowsPath(one.file).name) for one in self.used.values())
        return [one.entry() for one in dict.fromkeys(bare)]

    def kept(self) -> list[Answer]:
        """Those that the figures rest on, and those about rows, which are matched later."""
        return list(dict.fromkeys([*self.used.values(), *(one for _, one in self.given if one.row)]))


def _unit_of(answer: Answer) -> Unit | None:
    dimension = FARM_ROLES.get(answer.means) or dimension_of(answer.means)
    return parse_unit(answer.unit, dimension, oxide=answer.means == "p_t")


def _said(answer: Answer, subject: _Subject) -> str:
    is_setting = subject[0] in ("unit", "decimal", "encoding")
    return getattr(answer, subject[0]) if is_setting else f"{answer.means} {answer.unit}".strip()


def _fault(answer: Answer) -> Finding | None:
    if answer.decimal not in ("", *_DECIMALS):
        return Finding("bad_choice", {"option": "--decimal", "value": answer.decimal, "known": list(_DECIMALS)})
    if answer.row and answer.means in ("ignore", "忽略"):
        return Finding("answer_row_ignored", {"name": answer.row})
    if answer.header and answer.means not in ("", *ITEMS, *ROLES, *FARM_ROLES):
        return Finding("bad_item", {"header": answer.header, "value": answer.means, "roles": [*ROLES, *FARM_ROLES]})
    if answer.unit and answer.means and not _unit_of(answer):
        option, kind = f'--column "{answer.header}={answer.means}:UNIT"', FARM_ROLES.get(answer.means)
        params = {"value": answer.unit, "kind": kind or dimension_of(answer.means)}
        return Finding("answer_unit", params) if answer.place else Finding("bad_unit", params | {"option": option})
    dimensions = (*_DIMENSIONS, *["yield"] * bool(answer.header))
    if answer.unit and not (answer.means or any(parse_unit(answer.unit, kind) for kind in dimensions)):
        return Finding("answer_unit", {"value": answer.unit, "kind": "any"})
    return None
