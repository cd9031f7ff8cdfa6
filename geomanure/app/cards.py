"""Findings as cards: a problem, and the controls that mend it.

A card answers its finding's question, and has a control for each other option that the remedy names. So a new finding
needs no code here. Every control starts blank: a guess of the app's could make a false ``within``.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from geomanure.app.control_words import meaning_label
from geomanure.app.forms import UNITS, Control, controls, names_in
from geomanure.app.runs import ROLES
from geomanure.declared.findings import Finding, place_of
from geomanure.declared.items import FARM_ROLES, ITEMS, LAND_ITEMS
from geomanure.declared.messages import options_in, say

_SEVERITIES = ("error", "warning", "note")
_MOST_OF_A_KIND = 50
_MOST_UNFOLDED = 3
# A warning that explains the errors, and so stands before them.
_FIRST = "table_not_china"
_OWN_FOLDER = re.compile(rf"inputs[/\\](?:{'|'.join(ROLES)})[/\\]")
# The parameter that lists what an option can be.
_OFFERED_IN = {
    "layer": "layers",
    "key": "columns",
    "name_column": "columns",
    "zone": "known",
    "year": "years",
    "land_year": "years",
}
# These say for every file what a card's answer says for its own.
_FOR_EVERY_FILE = ("head_unit", "area_unit", "whole_herd", "decimal", "encoding", "within")
_ITEM_GROUPS = {
    "app_items_heads": ("heads",),
    "app_items_land": ("land",),
    "app_items_crops": ("eggs", "crop"),
    "app_items_other": ("tonnes", "large_share", "route_share", "optional"),
}
_COLUMN_ROLES = ("name", "code", "parent", "year")
# A finding, with its question as a check's digest has it, if it has one.
Asked = tuple[Finding, dict[str, Any] | None]


@dataclass
class Problem:
    """A finding in words, with what can be done about it.

    One that is ``folded`` is more of the same: of another year, or beyond the first few.
    """

    id: str
    severity: str
    place: str
    text: str
    code: str = ""
    question: dict[str, Any] | None = None
    controls: list[Control] = field(default_factory=list)
    register: str = ""
    folded: bool = False

    @property
    def mendable(self) -> bool:
        return bool(self.question or self.controls or self.register)


def shown_place(place: str) -> str:
    """A place as the user knows it, without the folder that the app keeps the file in."""
    return _OWN_FOLDER.sub("", place)


def asked_in(check: Mapping[str, Any]) -> list[Asked]:
    """The findings of a check's digest."""
    return [(Finding(**one), question) for one, question in zip(check["findings"], check["questions"], strict=True)]


def problems_of(findings: Iterable[Finding], lang: str) -> list[Problem]:
    """Findings to read, with nothing to mend."""
    return cards_of([(finding, None) for finding in findings], lang)


def cards_of(
    asked: list[Asked], lang: str, options: Mapping[str, Any] | None = None, items: Iterable[str] = ()
) -> list[Problem]:
    """Errors first, and only so many of a kind. Given the ``options`` so far, they come with their remedies.

    ``items`` are those that the tables have.
    """
    kinds: dict[str, list[Asked]] = {}
    for one in sorted(
        _units_together(asked), key=lambda one: (one[0].code != _FIRST, _SEVERITIES.index(one[0].severity))
    ):
        kinds.setdefault(one[0].code, []).append(one)
    problems: dict[str, Problem] = {}
    has_eggs = any(one.params.get("item") == "egg_output_t" for one, _ in kinds.get("unit_asked", []))
    remedies = _Remedies(lang, options or {}, set(items), {"layer", "poultry"} if has_eggs else set())
    year = (options or {}).get("year")
    for code, group in kinds.items():
        group.sort(key=lambda one: (one[0].year != year, -(one[0].year or 0)))
        severity, stops = group[0][0].severity, group[0][0].severity == "error"
        for number, (finding, question) in enumerate(group[:_MOST_OF_A_KIND]):
            place = " · ".join(str(part) for part in (shown_place(finding.place), finding.year) if part)
            # A card's controls say what to do about a text.
            is_text = options is not None and question and question["asks"] == "text"
            text = shown_place(finding.problem(lang) if is_text else finding.message(lang))
            key = "p" + hashlib.sha256(f"{place}{text}".encode("utf-8", "replace")).hexdigest()[:10]
            problem = problems.setdefault(key, Problem(key, severity, place, text, code))
            # A remedy holds for all years, so another year's gap must not invite one.
            other_year = not stops and year is not None and finding.year not in (None, year)
            if options is not None and severity != "note" and code != _FIRST and not other_year:
                remedies.offer(problem, finding, question)
            is_more = other_year or number >= _MOST_UNFOLDED or finding.year != group[0][0].year
            problem.folded = is_more and not (stops or problem.mendable)
        if (more := len(group) - _MOST_OF_A_KIND) > 0:
            text = say("app_more_findings", lang, count=more)
            problems[code] = Problem(f"more-{code}", severity, "", text, folded=not stops)
    return list(problems.values())


def count_errors(asked: list[Asked]) -> int:
    """How many problems there are to mend, shown or not."""
    return sum(finding.severity == "error" for finding, _ in _units_together(asked))


def _units_together(asked: list[Asked]) -> list[Asked]:
    """One unit is chosen for all of a sheet's columns that lack one, so they are one problem."""
    others, unitless = list[Asked](), dict[str, list[Asked]]()
    for finding, question in asked:
        if question and _lacks_unit(finding, question):
            unitless.setdefault(str([question["about"], question["dimension"]]), []).append((finding, question))
        elif finding.code == "sheets_unreadable":
            others += [(one, None) for one in _still_unreadable(finding, asked)]
        else:
            others.append((finding, question))
    together = []
    for (first, question), *rest in unitless.values():
        headers = [one.params["header"] for one in (first, *(finding for finding, _ in rest))]
        together.append((Finding("app_units_missing", {"headers": headers}, first.place) if rest else first, question))
    return [*together, *others]


def _lacks_unit(finding: Finding, question: dict[str, Any] | None) -> bool:
    return (
        bool(question and question["asks"] == "unit" and "header" not in question["about"])
        and finding.severity == "error"
    )


def _still_unreadable(unreadable: Finding, asked: list[Asked]) -> list[Finding]:
    """A sheet that only lacks a unit is read once that is chosen, so leaving it out is no remedy to offer."""
    sheets, flags = [], unreadable.params["flags"]
    for sheet in unreadable.params["sheets"]:
        place = place_of(unreadable.place, sheet)
        errors = [one for one in asked if one[0].severity == "error" and one[0].place.startswith(place)]
        if errors and all(_lacks_unit(*one) for one in errors):
            flags += f' --sheet "{sheet}"'
        else:
            sheets.append(sheet)
    return [replace(unreadable, params={"sheets": sheets, "flags": flags})] if sheets else []


@dataclass
class _Remedies:
    """``offered`` has the options, and the species to be without, that are not to be offered again."""

    lang: str
    options: Mapping[str, Any]
    items: set[str]
    offered: set[str]

    def offer(self, problem: Problem, finding: Finding, question: dict[str, Any] | None) -> None:
        if finding.code == "register_as_table":
            problem.register = shown_place(finding.place)
            return
        problem.question, named = question, options_in(finding.code, finding.params)
        named = [name for name in named if not (question and name in _FOR_EVERY_FILE)]
        named = [] if finding.code == "kinds_asked" else named
        if finding.code == "herd_blank":
            # Blanks are zeros only in a column that has figures.
            can_be_zero = self.options.get("blanks") != "zero" and not finding.params["flag"]
            named = ["blanks" if can_be_zero else "assume_none"]
        offers = self._offers(finding, named)
        for name in (name for name in named if any(name in part for part in names_in("run"))):
            # An option holds for the whole run, so it is offered once.
            if (name not in self.offered or name == "assume_none") and self.options.get(name) is not True:
                self.offered.add(name)
                problem.controls += controls("run", [name], self.lang, offers=offers)

    def _offers(self, finding: Finding, named: list[str]) -> dict[str, dict[Any, str | None]]:
        params = finding.params
        offers: dict[str, dict[Any, str | None]] = {
            name: dict.fromkeys(params[source])
            for name in named
            if isinstance(params.get(source := _OFFERED_IN.get(name, "known" if "option" in params else "")), list)
        }
        if "land_year" in offers:
            offers["land_year"]["nearest"] = None
        if "assume_none" in named:
            species = [name for name in params.get("flag", "").split(",") if name and name not in self.offered]
            offers["assume_none"] = {name: say("app_there_are_none", self.lang, species=name) for name in species}
            self.offered.update(species)
        if finding.code == "land_missing":
            others = [item for item in LAND_ITEMS if item in self.items and item != f"{params['land']}_ha"]
            offers["land"] = {item.removesuffix("_ha").replace("arable", "auto"): None for item in others}
        if finding.code == "sheets_unreadable":
            offers["sheet"] = dict.fromkeys(re.findall(r'--sheet "(.*?)"(?= --sheet "|$)', params["flags"]))
        if finding.code == "rows_are_townships":
            offers["level"] = {"township": None}
        if "fitting" in params:
            offers |= {name: {params["fitting"]: None} for name in named if name.endswith("crs")}
        if finding.code in ("farms_near_if_shifted", "farms_clear_if_shifted"):
            offers["farms_crs"] = dict.fromkeys(("wgs84", "gcj02", "bd09"))
        return offers


def item_choices(lang: str, *, of_farms: bool = False) -> list[tuple[str, list[tuple[str, str, str]]]]:
    """What a column can be said to hold, in groups: each with its value, its label and what its unit measures."""
    own = FARM_ROLES if of_farms else {}
    groups = [("", [(name, meaning_label(name, lang), kind) for name, kind in ({"ignore": ""} | own).items()])]
    for key, roles in list(_ITEM_GROUPS.items())[: 1 if of_farms else None]:
        items = (item for item in ITEMS.values() if item.role in roles)
        groups.append((say(key, lang), [(item.name, meaning_label(item.name, lang), item.dimension) for item in items]))
    return [*groups, (say("app_items_roles", lang), [(role, meaning_label(role, lang), "") for role in _COLUMN_ROLES])]


def unit_choices(lang: str) -> dict[str, tuple[str, ...]]:
    return {dimension: units[lang] for dimension, units in UNITS.items()} | {"share": ("%", "0–1")}
