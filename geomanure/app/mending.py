"""Findings as problems that can be mended in place, and the choices that mending makes.

A problem offers a control for each option that its finding's text names, so a new finding needs no code here. Every
control starts blank: a guess of the app's could make a false ``within``.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from werkzeug.datastructures import MultiDict

from geomanure.app.control_words import choice_label, meaning_label, option_label
from geomanure.app.forms import UNITS, Control, controls, names_in, typed_text, value_of
from geomanure.app.runs import KeptRun
from geomanure.findings import Finding, place_of, refusal
from geomanure.items import ITEMS
from geomanure.messages import options_in, say
from geomanure.options import options_of

_SEVERITIES = ("error", "warning", "note")
_MOST_OF_A_KIND = 50
_MOST_UNFOLDED = 3
# A warning that explains the errors, and so stands before them.
_FIRST = "table_not_china"
_OWN_FOLDER = re.compile(r"inputs[/\\](?:tables|boundaries|farms|keep_out)[/\\]")
# The parameter that lists what an option can be.
_OFFERED_IN = {
    "layer": "layers",
    "key": "columns",
    "name_column": "columns",
    "zone": "known",
    "year": "years",
    "land_year": "years",
}
# One unit is chosen for all the columns that lack one, so they are one problem.
_UNIT_FAULTS = ("unit_missing", "unit_unclear")
_ITEM_GROUPS = {
    "app_items_heads": ("heads",),
    "app_items_land": ("land",),
    "app_items_crops": ("eggs", "crop"),
    "app_items_other": ("tonnes", "large_share", "optional"),
}
_COLUMN_ROLES = ("name", "code", "parent", "year")


@dataclass
class Problem:
    """A finding in words, with what can be done about it.

    ``alias`` is the name to read as one of the ``candidates``, and ``headers`` the columns whose meaning can be said.
    With ``only_ignore`` they can just be left out.
    One that is ``folded`` is more of the same: of another year, or beyond the first few.
    """

    id: str
    severity: str
    place: str
    text: str
    alias: str = ""
    candidates: list[tuple[str, str]] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    controls: list[Control] = field(default_factory=list)
    register: str = ""
    only_ignore: bool = False
    folded: bool = False

    @property
    def mendable(self) -> bool:
        return bool(self.alias or self.headers or self.controls or self.register)


def shown_place(place: str) -> str:
    """A place as the user knows it, without the folder that the app keeps the file in."""
    return _OWN_FOLDER.sub("", place)


def problems_of(
    findings: Iterable[Finding], lang: str, options: Mapping[str, Any] | None = None, codes: Mapping[str, str] = {}
) -> list[Problem]:
    """Errors first, and only so many of a kind. Given the ``options`` so far, they come with their remedies."""
    kinds: dict[str, list[Finding]] = {}
    for finding in sorted(_units_together(findings), key=lambda f: (f.code != _FIRST, _SEVERITIES.index(f.severity))):
        kinds.setdefault(finding.code, []).append(finding)
    problems: dict[str, Problem] = {}
    offered: set[str] = set()
    year = (options or {}).get("year")
    for code, group in kinds.items():
        severity, stops = group[0].severity, group[0].severity == "error"
        group.sort(key=lambda finding: (finding.year != year, -(finding.year or 0)))
        for number, finding in enumerate(group[:_MOST_OF_A_KIND]):
            place = " · ".join(str(part) for part in (shown_place(finding.place), finding.year) if part)
            text = shown_place(finding.message(lang))
            key = "p" + hashlib.sha256(f"{place}{text}".encode("utf-8", "replace")).hexdigest()[:10]
            problem = problems.setdefault(key, Problem(key, severity, place, text))
            # A remedy holds for all years, so another year's gap must not invite one.
            other_year = not stops and year is not None and finding.year not in (None, year)
            if options is not None and severity != "note" and code != _FIRST and not other_year:
                _offer_remedies(problem, finding, lang, options, codes, offered)
            is_more = other_year or number >= _MOST_UNFOLDED or finding.year != group[0].year
            problem.folded = is_more and not (stops or problem.mendable)
        if (more := len(group) - _MOST_OF_A_KIND) > 0:
            text = say("app_more_findings", lang, count=more)
            problems[code] = Problem(f"more-{code}", severity, "", text, folded=not stops)
    return list(problems.values())


def count_errors(findings: Iterable[Finding]) -> int:
    """How many problems there are to mend, shown or not."""
    return sum(finding.severity == "error" for finding in _units_together(findings))


def _units_together(findings: Iterable[Finding]) -> list[Finding]:
    findings, others, unitless = list(findings), [], dict[str, list[Finding]]()
    for finding in findings:
        if _lacks_unit(finding):
            unitless.setdefault(finding.params["kind"], []).append(finding)
        elif finding.code == "sheets_unreadable":
            others += _still_unreadable(finding, findings)
        else:
            others.append(finding)
    for group in unitless.values():
        # Two files may have the same header, and not the same unit.
        files = [shown_place(re.sub(r" [A-Z]+\d+$", "", finding.place)) for finding in group]
        pairs = zip(files, (finding.params["header"] for finding in group), strict=True)
        headers = list(dict.fromkeys(f"{header} ({file})" if len({*files}) > 1 else header for file, header in pairs))
        together = Finding("app_units_missing", {"headers": headers, "flag": group[0].params["flag"]}, group[0].place)
        others.insert(0, together if len(headers) > 1 else group[0])
    return others


def _lacks_unit(finding: Finding) -> bool:
    return finding.code in _UNIT_FAULTS and finding.params["kind"] in ("head", "area")


def _still_unreadable(unreadable: Finding, findings: list[Finding]) -> list[Finding]:
    """A sheet that only lacks a unit is read once that is chosen, so leaving it out is no remedy to offer."""
    sheets, flags = [], unreadable.params["flags"]
    for sheet in unreadable.params["sheets"]:
        place = place_of(unreadable.place, sheet)
        errors = [one for one in findings if one.severity == "error" and one.place.startswith(place)]
        if errors and all(map(_lacks_unit, errors)):
            flags += f' --sheet "{sheet}"'
        else:
            sheets.append(sheet)
    return [replace(unreadable, params={"sheets": sheets, "flags": flags})] if sheets else []


def _offer_remedies(
    problem: Problem,
    finding: Finding,
    lang: str,
    options: Mapping[str, Any],
    codes: Mapping[str, str],
    offered: set[str],
) -> None:
    params, named = finding.params, options_in(finding.code, finding.params)
    if finding.code == "register_as_table":
        problem.register = shown_place(finding.place)
        return
    if "alias" in named and "name" in params and finding.code != "alias_unused":
        within = f"{params['parent']}/" if "parent" in params else ""
        problem.alias = str(params.get("code") or within + params["name"])
        problem.candidates = [(codes.get(label) or label.split()[-1], label) for label in candidates_of(finding)]
        named = [name for name in named if name != "within"]
    if "column" in named and finding.code != "column_missing":
        one = [params[name] for name in ("other", "header") if name in params]
        problem.headers = one or list(params.get("headers", []))
        # To name the obvious item would overrule the title, without the user's knowing that it does.
        problem.only_ignore = finding.code == "title_doubt" and not options.get("whole_herd")
    if finding.code == "herd_blank" and options.get("blanks") != "zero":
        named = ["blanks"]
    offers = _offers(finding, named, lang)
    if "assume_none" in offers:
        offers["assume_none"] = {name: text for name, text in offers["assume_none"].items() if name not in offered}
        offered.update(offers["assume_none"])
    for name in (name for name in named if any(name in part for part in names_in("run"))):
        # An option holds for the whole run, so it is offered once, unless a text asks for it outright.
        if (name not in offered or name in ("whole_herd", "assume_none")) and options.get(name) is not True:
            offered.add(name)
            problem.controls += controls("run", [name], lang, offers=offers)


def candidates_of(finding: Finding) -> list[str]:
    """The places that a name may be, each as a name and a code."""
    lists = (finding.params.get(name, []) for name in ("nearest", "candidates", "by_name", "successors"))
    singles = (finding.params.get(name) for name in ("by_code", "place"))
    now = [finding.params["now"]] if finding.code == "merger_incomplete" else []
    labels = [*(label for found in lists for label in found), *filter(None, singles), *now]
    return [label for label in dict.fromkeys(labels) if label.strip(" –…")][:40]


def _offers(finding: Finding, named: list[str], lang: str) -> dict[str, dict[Any, str | None]]:
    params = finding.params
    offers: dict[str, dict[Any, str | None]] = {
        name: dict.fromkeys(params[source])
        for name in named
        if isinstance(params.get(source := _OFFERED_IN.get(name, "known" if "option" in params else "")), list)
    }
    if "land_year" in offers:
        offers["land_year"]["nearest"] = None
    if "assume_none" in named and "flag" in params:
        offers["assume_none"] = {name: say("app_there_are_none", lang, species=name) for name in params["species"]}
    elif "assume_none" in named:
        offers["assume_none"] = {}
    if finding.code == "sheets_unreadable":
        offers["sheet"] = dict.fromkeys(re.findall(r'--sheet "(.*?)"(?= --sheet "|$)', params["flags"]))
    if "fitting" in params:
        offers |= {name: {params["fitting"]: None} for name in named if name.endswith("crs")}
    if finding.code in ("farms_near_if_shifted", "farms_clear_if_shifted"):
        offers["farms_crs"] = dict.fromkeys(("wgs84", "gcj02", "bd09"))
    return offers


def item_choices(lang: str) -> list[tuple[str, list[tuple[str, str, str]]]]:
    """What a column can be said to hold, in groups: each with its value, its label and what its unit measures."""
    groups = [("", [("ignore", meaning_label("ignore", lang), "")])]
    for key, roles in _ITEM_GROUPS.items():
        items = (item for item in ITEMS.values() if item.role in roles)
        groups.append((say(key, lang), [(item.name, meaning_label(item.name, lang), item.dimension) for item in items]))
    return [*groups, (say("app_items_roles", lang), [(role, meaning_label(role, lang), "") for role in _COLUMN_ROLES])]


def unit_choices(lang: str) -> dict[str, tuple[str, ...]]:
    return {dimension: units[lang] for dimension, units in UNITS.items()} | {"share": ("%", "0–1")}


def mended(options: Mapping[str, Any], form: MultiDict[str, str]) -> dict[str, Any]:
    """The options with all that a form of remedies says. Its fields are named ``PROBLEM.WHAT``."""
    new = dict(options)
    for key in form:
        problem, _, what = key.partition(".")
        if what == "alias" and (
            target := form.get(f"{problem}.typed", "").strip() or form.get(f"{problem}.candidate", "")
        ):
            new["alias"] = _with_alias(new.get("alias", {}), form[key], target)
        elif what == "header" and (item := form.get(f"{problem}.item")):
            unit = form.get(f"{problem}.unit", "")
            new["column"] = new.get("column", {}) | {form[key]: _column_choice(form[key], item, unit)}
        elif any(what in part for part in names_in("run")) and (value := value_of("run", what, form.getlist(key))):
            new[what] = list(dict.fromkeys([*new.get(what, []), *value])) if isinstance(value, list) else value
    if new == options:
        raise refusal("app_nothing_chosen")
    return new


def _with_alias(aliases: dict[str, str], name: str, target: str) -> dict[str, str]:
    """A name that matches nothing may be one that the user typed here before."""
    if name in aliases.values():
        return {old: target if new == name else new for old, new in aliases.items()}
    return aliases | {name: target}


def _column_choice(header: str, item: str, unit: str) -> str:
    """The unit must be said: the reader would take a bare item for one in head or hectares."""
    dimension = ITEMS[item].dimension if item in ITEMS else "none"
    if not header:
        raise refusal("app_column_needed")
    if dimension != "none" and not unit:
        raise refusal("app_unit_needed", header=header)
    return item if dimension == "none" or unit == "0–1" else f"{item}:{unit}"


def chosen(run: KeptRun, lang: str) -> list[dict[str, str]]:
    """Every choice made, in words, with the ``option`` and the ``entry`` by which it can be taken back."""
    rows = (run.shown("check") or {}).get("rows", [])
    regions = {row["code"]: f"{row['region']} {row['code']}" for row in rows if row["code"] != row["region"]}
    return options_in_words(run.record["command"], run.record["options"], lang, regions)


def options_in_words(
    command: str, options: Mapping[str, Any], lang: str, regions: Mapping[str, str] = {}
) -> list[dict[str, str]]:
    """As ``chosen``. ``regions`` has the names of codes."""
    lines = []
    for name, value in options.items():
        if name == "lang" or name not in options_of(command):
            continue
        label = option_label(name, lang, command)
        if name == "alias":
            texts = {key: f"{key} → {regions.get(entry, entry)}" for key, entry in value.items()}
        elif isinstance(value, dict):
            texts = {key: _pair_in_words(name, key, entry, lang) for key, entry in value.items()}
        elif isinstance(value, list):
            texts = {entry: choice_label(name, entry, lang) for entry in value}
        else:
            texts = {"": "" if value is True else choice_label(name, typed_text(value), lang)}
        lines += [{"option": name, "entry": entry, "label": label, "value": text} for entry, text in texts.items()]
    return lines


def _pair_in_words(name: str, key: str, entry: Any, lang: str) -> str:
    if name == "scale":
        return f"{choice_label(name, key, lang)} × {entry:g}"
    item, _, unit = str(entry).partition(":")
    return (
        f"{key} → {' · '.join(filter(None, [meaning_label(item, lang), unit]))}"
        if name == "column"
        else f"{key}={entry}"
    )


def taken_back(options: Mapping[str, Any], name: str, entry: str) -> dict[str, Any]:
    """The options without one choice."""
    value = options.get(name)
    rest: Any = None
    if isinstance(value, dict):
        rest = {key: one for key, one in value.items() if key != entry}
    elif isinstance(value, list):
        rest = [one for one in value if one != entry]
    return {key: rest if key == name else one for key, one in options.items() if key != name or rest}
