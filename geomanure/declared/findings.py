"""What a run has to tell its user, and the error that carries it when the run cannot go on."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from geomanure.declared.messages import catalogue, remedy_of, say, sentences

_MOST_NAMED = 20


@dataclass(frozen=True)
class Finding:
    """One thing that the user should know or fix.

    ``code`` is stable, and ``params`` holds JSON values. ``place`` names the file, sheet and cell where there
    is one. ``regions`` (codes) and ``year`` say which results it bears on; empty means all.

    >>> finding = Finding("file_missing", place="herd.xlsx")
    >>> finding.severity
    'error'
    >>> finding.message("zh")
    '找不到该文件。请检查路径和文件名。'
    """

    code: str
    params: dict[str, Any] = field(default_factory=dict, hash=False)
    place: str = ""
    regions: tuple[str, ...] = ()
    year: int | None = None

    @property
    def _key(self) -> str:
        """The message that words it."""
        return str(self.params.get("stored_as", self.code))

    @property
    def severity(self) -> str:
        """``error`` stops the run, ``warning`` bears on a verdict, ``note`` says what was done."""
        return catalogue()[self._key]["severity"]

    @property
    def shown_in(self) -> str:
        """``maps`` or ``summary`` for a finding that is part of the result's own text; otherwise ""."""
        return catalogue()[self._key].get("shown_in", "")

    @property
    def leads(self) -> bool:
        """Whether it is a question that opens the summary."""
        return bool(catalogue()[self._key].get("leads"))

    def problem(self, lang: str = "en") -> str:
        """What is wrong, in ``en`` or ``zh``."""
        return say(self._key, lang, **self.params)

    def remedy(self, lang: str = "en") -> str:
        """What to do about it, or ""."""
        return remedy_of(self._key, lang, self.params)

    def message(self, lang: str = "en") -> str:
        """The problem and its remedy."""
        return sentences([self.problem(lang), self.remedy(lang)], lang)

    def describe(self, lang: str = "en") -> str:
        """The message behind its place and year."""
        return ": ".join(str(part) for part in (self.place, self.year, self.message(lang)) if part)

    def __str__(self) -> str:
        return self.describe()


def as_stored(finding: Finding, severity: str, message: str) -> Finding:
    """A stored finding as it is or, if this release cannot word it, with the message that was stored.

    Raises ValueError if there is neither.
    """
    with contextlib.suppress(AttributeError, LookupError, TypeError, ValueError):
        if finding.severity and finding.message():
            return finding
    if not message:
        raise ValueError("a finding with no words")
    stored_as = "stored_note" if severity == "note" else "stored_warning"
    return replace(finding, params=finding.params | {"stored_as": stored_as, "stored_words": message})


class InputError(ValueError):
    """Bad input. ``findings`` holds all findings of the failed run, errors or not.

    >>> error = InputError([Finding("file_missing", place="herd.xlsx")])
    >>> [finding.code for finding in error.findings]
    ['file_missing']
    """

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = list(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(str(finding) for finding in self.findings if finding.severity == "error")


def refusal(code: str, place: str = "", /, **params: Any) -> InputError:
    """The error for a single fault."""
    return InputError([Finding(code, params, place)])


def raise_errors(findings: list[Finding]) -> None:
    """Stop with all the findings if any is an error."""
    if any(finding.severity == "error" for finding in findings):
        raise InputError(findings)


def place_of(file: str, sheet: str = "", cell: str = "") -> str:
    """A finding's place, such as ``herd.xlsx [2016] C7``."""
    return " ".join(part for part in (file, f"[{sheet}]" if sheet else "", cell) if part)


def about(code: str, rows: Any, *, place: str = "", **params: Any) -> list[Finding]:
    """A finding for each year of some regions, with their ``names`` and ``count``; none if there are no regions.

    ``rows`` is a table, or a dict of columns, with ``code``, ``name`` and perhaps ``year``.
    """
    codes, names = list(rows["code"]), list(rows["name"])
    years = [year if isinstance(year, int) else None for year in rows["year"].tolist()] if "year" in rows else []
    by_year: dict[int | None, dict[str, str]] = {}
    for region, name, year in zip_longest(codes, names, years):
        by_year.setdefault(year, {}).setdefault(region, name)
    return [
        Finding(code, {**params, "names": list(regions.values()), "count": len(regions)}, place, tuple(regions), year)
        for year, regions in sorted(by_year.items(), key=lambda entry: entry[0] or 0)
    ]


def about_farms(code: str, farms: Any, file: str, **params: Any) -> list[Finding]:
    """A finding that counts some farms and names the first. It holds all their cells, so that it can be narrowed."""
    said = {"count": len(farms), "farms": farm_labels(farms.head(_MOST_NAMED)), "cells": farms["cell"].tolist()}
    return [Finding(code, params | said, file)] if len(farms) else []


def farm_labels(farms: Any) -> list[str]:
    """Each farm's name with its cell."""
    pairs = zip(farms["farm"], farms["cell"], strict=True)
    return [farm if str(farm).endswith(f"#{cell}") else f"{farm} ({cell})" for farm, cell in pairs]


# What a result says of its plan.
PLAN_FINDINGS = (
    *("plan", "plan_factor", "plan_factor_in", "plan_factor_else", "plan_factor_in_else", "plan_factor_idle"),
    "plan_keeps_base",
)
