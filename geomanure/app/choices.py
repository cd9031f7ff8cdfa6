"""The options and answers that a run's cards choose, how one is taken back, and which lapse when the files change.

Each holds for the files that were there when it was made. Once those change it could make a false ``within``, so the
run waits until the user has confirmed it or taken it back.
"""

import json
from collections.abc import Mapping
from typing import Any

from werkzeug.datastructures import MultiDict

from geomanure.answers import QUESTION_KEYS, TEXT_MEANINGS
from geomanure.app.control_words import choice_label, meaning_label, option_label
from geomanure.app.forms import UNITS, names_in, typed_text, value_of
from geomanure.app.runs import KeptRun
from geomanure.declared.findings import place_of, refusal
from geomanure.declared.items import FARM_ROLES, ITEMS
from geomanure.declared.messages import factor_text, say
from geomanure.declared.options import options_of

Entry = dict[str, str]
_SETTINGS = ("decimal", "encoding")
_MOST_SHOWN = 60


def mended(options: Mapping[str, Any], form: MultiDict[str, str]) -> dict[str, Any]:
    """The options with what one card says. Its fields are named ``CARD.WHAT``."""
    fields = MultiDict((key.partition(".")[2], value) for key, value in form.items(multi=True))
    new = dict(options)
    for entry in _answers(fields):
        new["answers"] = _with_answer(new.get("answers", []), entry)
    for name in (name for part in names_in("run") for name in part if name in fields):
        if name not in _SETTINGS * ("about" in fields) and (value := value_of("run", name, fields.getlist(name))):
            new[name] = list(dict.fromkeys([*new.get(name, []), *value])) if isinstance(value, list) else value
    if new == options:
        raise refusal("app_nothing_chosen")
    return new


def _answers(fields: MultiDict[str, str]) -> list[Entry]:
    """``about`` says which file, sheet and so on, as JSON. A unit alone may be for several headers."""
    try:
        about = {
            key: str(value) for key, value in json.loads(fields.get("about") or "{}").items() if key in QUESTION_KEYS
        }
    except (ValueError, AttributeError):
        raise refusal("app_nothing_chosen") from None
    about |= {key: text for key in ("header", "row") if (text := fields.get(key, "").strip())}
    if "every_sheet" in fields:
        about.pop("sheet", None)
    if means := fields.get("typed", "").strip() or fields.get("candidate") or fields.get("means"):
        return [about | {"is": means}] if about.keys() & {"row", "text"} else []
    if item := fields.get("item"):
        return [about | _column_choice(about.get("header", ""), item, fields.get("unit", ""))]
    if "item" not in fields and (unit := fields.get("unit")):
        return [
            about | ({"header": header} if header else {}) | {"unit": unit} for header in fields.getlist("of") or [""]
        ]
    return [about | {key: fields[key]} for key in _SETTINGS if "about" in fields and fields.get(key)]


def _column_choice(header: str, item: str, unit: str) -> Entry:
    """The unit must be said: the reader would take a bare item for one in head or hectares."""
    dimension = ITEMS[item].dimension if item in ITEMS else FARM_ROLES.get(item) or "none"
    if not header:
        raise refusal("app_column_needed")
    if dimension != "none" and not unit:
        raise refusal("app_unit_needed", header=header)
    return {"is": item} | ({} if dimension == "none" or unit == "0–1" else {"unit": unit})


def _with_answer(answers: list[Entry], new: Entry) -> list[Entry]:
    """A header's unit alone leaves what the header was said to hold."""

    def is_same(one: Entry) -> bool:
        same = all(one.get(key) == new.get(key) for key in QUESTION_KEYS)
        return same and (bool(new.keys() & {"header", "row", "text"}) or _setting(one) == _setting(new))

    kept = next((one for one in answers if is_same(one) and "header" in new and "is" not in new), {})
    return [*(one for one in answers if not is_same(one)), kept | new]


def _setting(entry: Entry) -> str:
    """Which of a sheet's settings an answer is: a sheet has a unit of each kind."""
    kinds = (kind for kind, units in UNITS.items() if any(entry.get("unit") in listed for listed in units.values()))
    return next((key for key in _SETTINGS if key in entry), "") or next(kinds, "")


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
        if name == "answers":
            lines += [_answer_in_words(one, lang, regions) for one in value]
            continue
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


def _answer_in_words(entry: Entry, lang: str, regions: Mapping[str, str]) -> dict[str, str]:
    means, unit = entry.get("is", ""), entry.get("unit", "")
    if "text" in entry:
        text = entry["text"] if len(entry["text"]) <= _MOST_SHOWN else entry["text"][:_MOST_SHOWN] + "…"
        said = f"{text} → {say(f'answer_{means}', lang) if means in TEXT_MEANINGS else means}"
    elif "row" in entry:
        said = f"{entry['row']} → {regions.get(means, means)}"
    elif "header" in entry:
        said = _pair_in_words("column", entry["header"], f"{means}:{unit}", lang)
    else:
        setting = next((key for key in _SETTINGS if key in entry), "")
        label, value = (
            (option_label(setting, lang), choice_label(setting, entry[setting], lang))
            if setting
            else (say("check_unit", lang), unit)
        )
        said = f"{label} → {value}"
    place = place_of(entry.get("file", "").rpartition("/")[2], entry.get("sheet", ""), entry.get("cell", ""))
    return {"option": "answers", "entry": _key(entry), "label": place or option_label("answers", lang), "value": said}


def _key(entry: Entry) -> str:
    return json.dumps(entry, sort_keys=True)


def _pair_in_words(name: str, key: str, entry: Any, lang: str) -> str:
    if name == "scale":
        return factor_text(key, entry, lang)
    item, _, unit = str(entry).partition(":")
    meaning = " · ".join(filter(None, [item and meaning_label(item, lang), unit]))
    return f"{key} → {meaning}" if name == "column" else f"{key}={entry}"


def taken_back(options: Mapping[str, Any], name: str, entry: str) -> dict[str, Any]:
    """The options without one choice."""
    value = options.get(name)
    rest: Any = None
    if isinstance(value, dict):
        rest = {key: one for key, one in value.items() if key != entry}
    elif isinstance(value, list):
        rest = [one for one in value if (_key(one) if name == "answers" else one) != entry]
    return {key: rest if key == name else one for key, one in options.items() if key != name or rest}


_FIGURES = ("tables", "farms")
# For each such option, the roles of the files that it speaks of.
SPEAKS_OF = {
    **dict.fromkeys(("whole_herd", "assume_none", "blanks", "skip_unmatched", "sheet"), _FIGURES),
    **dict.fromkeys(("head_unit", "area_unit", "decimal", "alias", "column", "encoding", "answers"), _FIGURES),
    **dict.fromkeys(("farms_complete", "farms_crs"), ("farms",)),
    **dict.fromkeys(("crs", "gcj02"), ("boundaries",)),
    "keep_out_crs": ("keep_out",),
}


def choose(run: KeptRun, options: Mapping[str, Any], *, confirming: str = "") -> None:
    """Keep these as the run's options. To add one entry to a list or take one back does not confirm its others."""
    record, said_of = run.record, {}
    for name in options.keys() & SPEAKS_OF:
        value, before = options[name], record["options"].get(name)
        now, earlier = _fingerprint(run, name, value), record["said_of"].get(name)
        if name == confirming:
            said_of[name] = now
        elif isinstance(now, dict):
            said_of[name] = {file: (earlier or {}).get(file, one) for file, one in now.items()}
        else:
            goes_on = before == value or (isinstance(value, list | dict) and {*value} & {*(before or ())})
            said_of[name] = earlier if goes_on else now
    run.update(options=dict(options), said_of=said_of)


def _fingerprint(run: KeptRun, name: str, value: Any) -> str | dict[str, str]:
    """An answer speaks of its own file alone."""
    if name != "answers":
        return run.fingerprint(*SPEAKS_OF[name])
    files = {one.get("file", "").rpartition("/")[2] for one in value}
    return {file: run.fingerprint(*_FIGURES, name=file) for file in files}


def unconfirmed(run: KeptRun) -> list[str]:
    """The options that were chosen for other files than the run has now."""
    record = run.record
    said = {name: value for name, value in record["options"].items() if name in SPEAKS_OF}
    # Earlier releases held a column's meaning against the tables alone.
    of_tables = {"column": run.fingerprint("tables")} if "column" in said else {}
    changed = (name for name, value in said.items() if record["said_of"].get(name) != _fingerprint(run, name, value))
    return [name for name in changed if record["said_of"].get(name) != of_tables.get(name, "")]


def inputs_changed(run: KeptRun) -> bool:
    """Whether the files of a run that has begun were since edited or removed outside the app."""
    return run.record.get("made_from") not in (None, run.fingerprint())
