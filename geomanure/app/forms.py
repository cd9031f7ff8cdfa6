"""Forms, made from the declared options: a control for each, and the keywords that a filled-in form stands for."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any

import tomli
from werkzeug.datastructures import MultiDict

from geomanure.app.control_words import choice_label, option_label
from geomanure.app.runs import OWN_TABLES, ROLES
from geomanure.declared.findings import Finding, InputError, raise_errors, refusal
from geomanure.declared.messages import LANGUAGES, catalogue, say
from geomanure.declared.messages.terms import term
from geomanure.declared.options import KINDS, Option, choice_faults, options_of, parse_options
from geomanure.installed import shipped
from geomanure.present.wording import capitalised

# The values that a result or a finding offers for some options, each with its label or None.
Offers = Mapping[str, Mapping[Any, str | None]]
_NOTHING: Mapping[str, Any] = MappingProxyType({})

# What each form shows at first, and what it keeps under "more". ``run`` keeps all its other options there.
FORMS = {
    "run": (("method", "land", "year", "title", "emissions"), ()),
    "template": (("within", "level", "year"), ("method", "land", "limit")),
    "query": (("status", "exceeds", "within", "year", "farms", "in_keep_out"), ("min_grade", "level")),
    "export": (("units",), ("within", "level", "year", "group", "title")),
    "figure": (("field", "chart"), ("units", "within", "level", "year", "years", "breaks", "title")),
    "hotspots": (("field",), ("level", "year", "alpha")),
    "transport": (("nutrient", "max_km"), ("level", "year")),
    "compare": ((), ("year_a", "year_b", "field")),
}
# A longer list is typed into, and suggests its choices.
MOST_OPTIONS = 300
# These have controls of their own.
_APART = (*(role for role in ROLES if role not in OWN_TABLES), "output", "lang", "alias", "column", "answers")
# Such an option could name a file or an address, so it takes only what the app offers.
_REACHES_OUT = re.compile("FILE|FOLDER|DIR|TABLE|RASTER|ADDRESS|SQL")
# PROJ opens the files that +init, +nadgrids and the like name.
_PLAIN_CRS = re.compile(r"(?!.*(?:init|grids|file|model))[\w:+=. -]+", re.IGNORECASE | re.ASCII)
# These kinds are kept as a figure for each name.
_BY_NAME = ("factors", "measures")
ENCODINGS = ("gbk", "big5", "cp1252", "cp1250", "cp1251", "shift_jis", "euc-kr")
UNITS: dict[str, dict[str, tuple[str, ...]]] = {
    "head": {"en": ("head", "thousand head", "10000 head"), "zh": ("头", "百头", "千头", "万头")},
    "area": {
        "en": ("ha", "1000 ha", "km2", "acre", "亩", "万亩"),
        "zh": ("亩", "万亩", "公顷", "千公顷", "万公顷", "平方公里"),
    },
    "mass": {"en": ("kg", "t", "1000 t", "10000 t"), "zh": ("公斤", "吨", "万吨")},
    "yield": {"en": ("kg/ha", "t/ha", "kg/mu"), "zh": ("公斤/亩", "斤/亩", "公斤/公顷")},
    "households": {"en": ("户", "万户"), "zh": ("户", "万户")},
}


@dataclass(frozen=True)
class Control:
    """``widget`` is ``text``, ``number``, ``lines``, ``select``, ``search``, ``checkbox`` or ``checkboxes``.

    ``caution`` says what a wrong choice would do to the verdicts.
    """

    name: str
    label: str
    widget: str
    value: Any = None
    choices: Sequence[tuple[str, str]] = ()
    blank: str = ""
    help: str = ""
    required: bool = False
    caution: str = ""

    @property
    def text(self) -> str:
        """The value as it would be typed."""
        values = self.value if isinstance(self.value, list) else [] if self.value is None else [self.value]
        return ", ".join(map(typed_text, values))


def typed_text(value: Any) -> str:
    """Any value as text, with 150.0 as 150."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def command_of(form: str) -> str:
    return "export" if form == "figure" else form


def names_in(form: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A form's common options, and its others."""
    common, more = FORMS[form]
    if form == "run":
        more = tuple(name for name in options_of("run") if name not in (*common, *_APART))
    return common, more


def controls(
    form: str, names: Iterable[str], lang: str, values: Mapping[str, Any] = _NOTHING, offers: Offers = _NOTHING
) -> list[Control]:
    """A control for each option, except those that have nothing to choose from."""
    made = []
    for option in (options_of(command_of(form))[name] for name in names):
        choices, value = _choices(option, lang, offers), values.get(option.name)
        if choices is not None and not choices:
            continue
        if choices and option.kind != "words" and value is not None:
            choices.setdefault(str(value), str(value))
        listed = [
            (key, label) for key, label in (choices or {}).items() if key != option.default or option.name in offers
        ]
        label, widget = option_label(option.name, lang, form), _widget(option, choices)
        blank, help_text = _blank(form, option, choices, lang), _help(form, option, lang)
        if option.name == "method" and form == "run":
            help_text = _methods().get(value or option.default, {}).get(lang, "")
        if option.name in ("n_limit", "p_limit"):
            blank = _methods().get(values.get("method") or options_of("run")["method"].default, {}).get(option.name, "")
        value = (choices or {}).get(str(value), value) if widget == "search" else value
        if isinstance(value, dict) and option.kind in _BY_NAME:
            value = [f"{_scaled(key, lang)}={typed_text(factor)}" for key, factor in value.items()]
        caution = _own_text("caution", form, option, lang) or ""
        made.append(Control(option.name, label, widget, value, listed, blank, help_text, option.required, caution))
    return made


def _scaled(key: str, lang: str) -> str:
    region, slash, species = key.rpartition("/")
    return region + slash + term("species", species, lang)


def _choices(option: Option, lang: str, offers: Offers) -> dict[str, str] | None:
    """The values to choose from with their labels; None for free text."""
    if option.name in offers:
        offered = offers[option.name].items()
        return {str(value): label or choice_label(option.name, value, lang) for value, label in offered}
    if option.name == "method":
        return {name: choice_label("method", name, lang) for name in _methods()}
    if option.name == "encoding":
        return {name: name for name in ENCODINGS}
    if option.name in ("head_unit", "area_unit"):
        return {unit: unit for unit in UNITS[option.name.removesuffix("_unit")][lang]}
    if option.choices and option.kind in ("text", "words"):
        return {value: choice_label(option.name, value, lang) for value in option.choices}
    return {} if _REACHES_OUT.search(option.metavar) and option.kind != "flag_or_file" else None


@cache
def _methods() -> dict[str, dict[str, str]]:
    """The shipped methods' titles and limits, without the libraries that loading a method takes."""
    paths = sorted(shipped("coefficients").glob("*/method.toml"))
    settings = {path.parent.name: tomli.loads(path.read_text(encoding="utf-8")) for path in paths}
    return {
        name: {lang: one[f"title_{lang}"] for lang in LANGUAGES}
        | {f"{load[0]}_limit": typed_text(limit) for load, limit in one["limits"].items()}
        for name, one in settings.items()
    }


def _widget(option: Option, choices: Mapping[str, str] | None) -> str:
    if choices is not None:
        return "checkboxes" if KINDS[option.kind].repeatable else "search" if len(choices) > MOST_OPTIONS else "select"
    if option.kind in ("flag", "flag_or_file", "texts", *_BY_NAME):
        return "checkbox" if option.kind.startswith("flag") else "lines"
    return "text" if KINDS[option.kind].from_text is str else "number"


def _blank(form: str, option: Option, choices: Mapping[str, str] | None, lang: str) -> str:
    """What holds while the control is left alone."""
    if option.default is not None:
        return (choices or {}).get(option.default, str(option.default))
    fallback = "app_choose" if option.required else "app_automatic"
    return _own_text("blank", form, option, lang) or (say(fallback, lang) if choices else "")


def _help(form: str, option: Option, lang: str) -> str:
    own = _own_text("help", form, option, lang)
    if own is not None or form != "run":
        return own or ""
    text = str(getattr(option, lang))
    return capitalised(text)


def _own_text(kind: str, form: str, option: Option, lang: str) -> str | None:
    keys = (f"app_{kind}_{form}_{option.name}", f"app_{kind}_{option.name}")
    return next((say(key, lang) for key in keys if key in catalogue()), None)


def filled_in(form: str, given: MultiDict[str, str], offers: Offers = _NOTHING) -> dict[str, Any]:
    """The keywords for the controls that are not blank. Raises InputError with all faults."""
    keywords, faults = {}, list[Finding]()
    for name in (name for part in names_in(form) for name in part):
        try:
            if (value := value_of(form, name, given.getlist(name), offers)) is not None:
                keywords[name] = value
        except InputError as error:
            faults += error.findings
    raise_errors(faults)
    return keywords


def value_of(form: str, name: str, texts: list[str], offers: Offers = _NOTHING) -> Any:
    """One option's value, or None for a blank control. Raises InputError if the option cannot take it."""
    option = options_of(command_of(form))[name]
    kind = KINDS[option.kind]
    texts = [line.strip() for text in texts for line in text.splitlines() if line.strip()]
    if not texts:
        if option.required:
            raise refusal("app_needed", option=option.flag)
        return None
    if option.kind == "flag_or_file":
        return True
    if len(offers.get(name, ())) > MOST_OPTIONS:
        texts = [_meant(texts[0], offers[name])]
    if name in offers or _REACHES_OUT.search(option.metavar):
        raise_errors(choice_faults(option.flag, texts, _choices(option, "en", offers) or ()))
    if name.endswith("crs") and not _PLAIN_CRS.fullmatch(texts[0]):
        raise refusal("crs_unknown", crs=texts[0][:80])
    value = texts if kind.repeatable else _as_kind(option, texts[0])
    parsed, faults = parse_options(command_of(form), {name: value})
    raise_errors(faults)
    return parsed[name] if option.kind in _BY_NAME else value


def _meant(text: str, places: Mapping[Any, str | None]) -> str:
    """The code of the place that was picked from the suggestions, or of the only one whose name starts so."""
    starting = {code: str(label) for code, label in places.items() if str(label).lower().startswith(text.lower())}
    found = [code for code, label in starting.items() if text in (label, label.partition(" · ")[0])] or list(starting)
    if text not in places and len(found) != 1:
        code = "app_place_ambiguous" if found else "app_place_unknown"
        raise refusal(code, name=text[:80], candidates=[starting[one] for one in found[:20]])
    return text if text in places else str(found[0])


def _as_kind(option: Option, text: str) -> Any:
    """A text as its flag would be read. A Chinese keyboard's full-width digits and point count."""
    kind = KINDS[option.kind].from_text
    text = text.removesuffix("年").strip() if option.is_year else text
    try:
        return kind(unicodedata.normalize("NFKC", text).replace("。", ".") if kind in (int, float) else text)
    except ValueError:
        wanted = "count" if kind is int else "share" if "share" in option.kind else "positive"
        raise refusal("bad_number", option=option.flag, value=text, wanted=wanted) from None
