"""The options that ``options.toml`` declares: reading and checking their values, from flags or keywords alike."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import tomli

from geomanure.declared.columns import ALL_LEVELS, COMPARED, GRADES, LEVELS, STATUSES
from geomanure.declared.findings import Finding, raise_errors
from geomanure.declared.items import LAND_ITEMS, SPECIES
from geomanure.declared.messages import LANGUAGES
from geomanure.declared.messages.terms import TERMS, meanings
from geomanure.declared.quantities import NUTRIENTS

PathLike = str | os.PathLike[str]
Texts = str | Iterable[str] | None
Pairs = Mapping[str, str] | Texts
Classes = int | str | Iterable[int] | None

_CHOICES = {
    "levels": LEVELS[::-1],
    "all_levels": ALL_LEVELS[::-1],
    "statuses": STATUSES,
    "grades": GRADES,
    "nutrients": NUTRIENTS,
    "languages": LANGUAGES,
    "compared": tuple(COMPARED),
    "lands": tuple(item.removesuffix("_ha") for item in LAND_ITEMS),
    "lands_or_auto": ("auto", *(item.removesuffix("_ha") for item in LAND_ITEMS)),
    "species_or_all": (*SPECIES, "all"),
}
_RANGES: dict[str, Callable[[float], bool]] = {
    "number": lambda value: value >= 0,
    "positive": lambda value: value > 0,
    "share": lambda value: 0 <= value <= 1,
    "positive_share": lambda value: 0 < value <= 1,
}
_FACTOR = re.compile(r"[^,，、;；\s][^=＝]*(?:[=＝]\s*[^,，、;；\s]*)?")


@dataclass(frozen=True)
class Option:
    """One entry of ``options.toml``, which says what each attribute means."""

    name: str
    group: str
    commands: tuple[str, ...]
    en: str
    zh: str
    kind: str = "text"
    choices: tuple[str, ...] = ()
    default: Any = None
    required: bool = False
    most: float = math.inf
    case: str = ""
    metavar: str = ""
    position: str = ""

    @property
    def is_year(self) -> bool:
        """Whether its value may end in 年."""
        return "year" in self.name or self.metavar == "YEAR"

    @property
    def flag(self) -> str:
        return flag_of(self.name)


def flag_of(keyword: str) -> str:
    """The flag of a keyword argument: ``--n-limit`` for ``n_limit``."""
    return "--" + keyword.replace("_", "-")


@cache
def declarations() -> dict[str, dict[str, Any]]:
    """``options.toml`` as it stands: the ``commands``, and the groups of options."""
    return tomli.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def options_of(command: str) -> dict[str, Option]:
    """A command's options by keyword, in the order of its help."""
    options = {}
    for group, entries in declarations().items():
        for key, entry in entries.items() if group != "commands" else ():
            commands = (entry.get("commands") or entries["commands"]).split() if isinstance(entry, dict) else ()
            if command in commands:
                choices = entry.get("choices", ())
                listed = _CHOICES[choices] if isinstance(choices, str) else tuple(choices)
                option = Option(
                    **{"name": key} | entry | {"group": group, "commands": tuple(commands), "choices": listed}
                )
                options[option.name] = option
    return options


def parse_options(command: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[Finding]]:
    """The keywords in one form, with defaults for None, and their faults. Raises TypeError for an unknown one."""
    options = options_of(command)
    if unknown := [name for name in given if name not in options]:
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    values, faults = {}, list[Finding]()
    for name, option in options.items():
        if name in given or not option.required:
            value = given.get(name)
            values[name] = KINDS[option.kind].parse(option, option.default if value is None else value, faults)
    return values, faults


def checked_options(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords in one form. Raises InputError with all their faults."""
    values, faults = parse_options(command, given)
    raise_errors(faults)
    return values


def crop_shares(options: Mapping[str, Any]) -> dict[str, float]:
    """The three shares of ``--limit crops`` among a run's options, with 1 for each that was not given."""
    names = ("fertiliser_share", "manure_share", "use_efficiency")
    return {name: 1.0 if options.get(name) is None else float(options[name]) for name in names}


def land_divided_by(land: str) -> str:
    """The kind of land that loads are per hectare of, under this ``--land``."""
    return "arable" if land == "auto" else land


def given_polygons(regions: Any, boundaries: Any) -> Any:
    """The polygons, which a function takes as ``regions`` or, as the flag is called, as ``boundaries``."""
    if regions is not None and boundaries is not None:
        raise TypeError("give the polygons as regions or as boundaries, not both")
    return boundaries if regions is None else regions


def each_source(given: Any) -> list[Any]:
    """The files or frames of an argument that takes none, one or several."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def choice_faults(option: str, values: Iterable[object], known: Iterable[object]) -> list[Finding]:
    """An error for each value that is given and is not a known one."""
    known = list(known)
    wrong = [value for value in values if value is not None and value not in known]
    code = "bad_choice" if known else "no_choice"
    return [Finding(code, {"option": option, "value": str(value), "known": known}) for value in wrong]


def code_of(flag: str, word: Any, faults: list[Finding], among: Iterable[str] = ()) -> Any:
    """The code of a Chinese name that the option takes, or else the word as it is. An ambiguous name is a fault."""
    if flag not in TERMS or not isinstance(word, str) or word.isascii():
        return word
    codes = meanings(TERMS[flag], word, among)
    if len(codes) > 1:
        faults.append(Finding("ambiguous_choice", {"option": flag, "value": word, "known": codes}))
    return codes[0] if len(codes) == 1 else word


def as_code(keyword: str, word: Any, among: Iterable[str] = ()) -> Any:
    """``code_of`` for an option whose choices only the data can tell. Raises InputError for an ambiguous name.

    >>> as_code("level", "县"), as_code("field", "磷负荷"), as_code("title", "县")
    ('county', 'p_kg_ha', '县')
    """
    faults: list[Finding] = []
    code = code_of(flag_of(keyword), word, faults, among)
    raise_errors(faults)
    return code


def in_codes(given: Mapping[str, Any], columns: Iterable[str] = ()) -> dict[str, Any]:
    """Keywords with each value ``as_code``. ``columns`` are those that ``field`` can name."""
    return {name: as_code(name, value, columns if name == "field" else ()) for name, value in given.items()}


def as_number(value: object, wanted: str) -> float | None:
    """A text or number as a ``number`` of 0 or more, a ``positive`` one or a ``share``; None if it is not one."""
    try:
        parsed = float(str(value))
    except ValueError:
        return None
    return parsed if math.isfinite(parsed) and _RANGES[wanted](parsed) else None


def _is_number(value: object, wanted: str) -> bool:
    return isinstance(value, Real) and as_number(value, wanted) is not None


def _bad_number(option: Option, value: object, wanted: str) -> Finding:
    return Finding("bad_number", {"option": option.flag, "value": str(value), "wanted": wanted})


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else [value] if isinstance(value, str | Real) else list(value)


def _comma_list(value: Any) -> list[str]:
    """One text or several, with "a,b" as two items. Chinese commas count too."""
    return [item for text in _as_list(value) for item in re.split(r"[,，、\s]+", str(text)) if item]


def _chosen(option: Option, word: Any, faults: list[Finding]) -> Any:
    """A word as its code, which must be among the option's choices if it has any."""
    unclear: list[Finding] = []
    code = code_of(option.flag, word, unclear, option.choices)
    faults += unclear or (choice_faults(option.flag, [code], option.choices) if option.choices else [])
    return code


def _text(option: Option, value: Any, faults: list[Finding]) -> Any:
    if option.case and (value or option.required):
        value = getattr(str(value), option.case)()
    return _chosen(option, value, faults)


def _file(option: Option, value: Any, faults: list[Finding]) -> Any:
    faults += choice_faults(option.flag, [None if value is None else Path(value).suffix.lower()], option.choices)
    return value


def _words(option: Option, value: Any, faults: list[Finding]) -> list[str]:
    return [_chosen(option, word, faults) for word in _comma_list(value)]


def _pairs(option: Option, value: Pairs, faults: list[Finding]) -> dict[str, str]:
    """A mapping, or texts of the form OLD=NEW."""
    if isinstance(value, Mapping):
        return {str(key): str(item) for key, item in value.items()}
    pairs = {}
    for text in _as_list(value):
        left, _, right = (part.strip() for part in text.replace("＝", "=").rpartition("="))
        if left and right:
            pairs[left] = right
        else:
            faults.append(Finding("bad_pair", {"option": option.flag, "value": text, "form": option.metavar}))
    return pairs


def _pairs_in_codes(option: Option, value: Pairs, faults: list[Finding]) -> dict[str, str]:
    pairs = _pairs(option, value, faults)
    return {left: _target(option, right, faults) for left, right in pairs.items()} if option.flag in TERMS else pairs


def _target(option: Option, entry: str, faults: list[Finding]) -> str:
    """ITEM[:UNIT] with the item as its code. After a Chinese name the unit may stand in brackets, as in a header."""
    found = re.fullmatch(r"([^:：(（]*)(?:[:：](.*)|[(（](.*)[)）]\s*)?", entry)
    if not found or found[1].isascii():
        return entry
    unclear: list[Finding] = []
    code = code_of(option.flag, found[1], unclear)
    faults += unclear
    # The reader would refuse an ambiguous name a second time.
    return "ignore" if unclear else ":".join(filter(None, [code, found[2] or found[3]]))


def _shares(option: Option, value: Any, faults: list[Finding]) -> dict[str, float]:
    """Shares by species, under ``all`` for one with no species: from a number, a mapping, or texts such as pig=0.6."""
    if isinstance(value, Mapping):
        value = [f"{species}={share}" for species, share in value.items()]
    shares = {}
    for text in _comma_list(value):
        species, _, share = text.replace("＝", "=").rpartition("=")
        species = _chosen(option, species or "all", faults)
        if (parsed := as_number(share, "share")) is None:
            faults.append(_bad_number(option, share, "share"))
        else:
            shares[species] = parsed
    return shares


def _listed(option: Option, value: Any, pattern: str, form: str, faults: list[Finding]) -> list[str]:
    """A list's items if there are any and each fits the pattern; otherwise none, and a fault that shows the form."""
    texts = _comma_list(value)
    if texts and all(re.fullmatch(pattern, text) for text in texts):
        return texts
    faults.append(Finding("bad_pair", {"option": option.flag, "value": ",".join(texts), "form": form}))
    return []


def _classes(option: Option, value: Classes, faults: list[Finding]) -> list[int] | None:
    """A raster's classes, from numbers or from text such as 12,14."""
    if value is None:
        return None
    return list(dict.fromkeys(map(int, _listed(option, value, r"-?\d{1,18}", "12,14", faults))))


def _years(option: Option, value: Any, faults: list[Finding]) -> list[int] | range | None:
    """A list of years, or a span: from numbers, a range, or text such as 2006,2010 or 2006-2016."""
    if value is None or (isinstance(value, range) and value.step == 1 and len(value)):
        return value
    text = ",".join(_comma_list(value))
    if (span := re.fullmatch(r"(\d{4}),?[-–—~～至],?(\d{4})", text)) and span[1] <= span[2]:
        return range(int(span[1]), int(span[2]) + 1)
    if re.fullmatch(r"\d{4}(,\d{4})*", text):
        return sorted(set(map(int, text.split(","))))
    faults.append(Finding("bad_pair", {"option": option.flag, "value": text, "form": option.metavar}))
    return None


def _breaks(option: Option, value: Any, faults: list[Finding]) -> list[float] | None:
    """Rising numbers, from a list or from text such as 10,20,35."""
    if value is None:
        return None
    if not (texts := _listed(option, value, r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?", option.metavar, faults)):
        return None
    breaks = list(map(float, texts))
    if breaks != (rising := sorted(set(breaks))):
        faults.append(Finding("breaks_order", {"value": ",".join(texts), "rising": ",".join(f"{b:g}" for b in rising)}))
    return breaks


def _count(option: Option, value: Any, faults: list[Finding]) -> Any:
    if value is not None and not (isinstance(value, Integral) and _is_number(value, "number")):
        faults.append(_bad_number(option, value, "count"))
    elif value is not None and int(value) > option.most:
        faults.append(Finding(f"{option.name}_range", {"most": option.most}))
    return value


def _positive(option: Option, value: Any, faults: list[Finding]) -> Any:
    if (value is not None or option.required) and not _is_number(value, "positive"):
        faults.append(_bad_number(option, "" if value is None else value, "positive"))
    return value


def _share(option: Option, value: Any, faults: list[Finding]) -> Any:
    if value is None or _is_number(value, option.kind):
        return value
    if _is_number(value, "positive") and value <= 100:
        faults.append(Finding("share_as_percent", {"option": option.flag, "value": float(value), "share": value / 100}))
    else:
        faults.append(_bad_number(option, value, option.kind))
    return value


def _factors(option: Option, value: Any, faults: list[Finding]) -> dict[str, float]:
    """Factors by species: from a mapping, or texts such as pig=0.8 and 北留镇/pig=0.8."""
    factors = {}
    if not isinstance(value, Mapping):
        # A region's name may hold spaces and commas, so only a factor ends an entry.
        value = [one for text in _as_list(value) for one in _FACTOR.findall(str(text))]
    for word, text in _pairs(option, value, faults).items():
        region, slash, word = (part.strip() for part in word.replace("／", "/").rpartition("/"))
        species = _chosen(option, word, faults)
        if (factor := as_number(text, "number")) is None:
            faults.append(_bad_number(option, text, "number"))
        else:
            factors[f"{region}{slash * bool(region)}{species}"] = factor
    return factors


def _measures(option: Option, value: Any, faults: list[Finding]) -> dict[str, float]:
    """Shares of the herd by measure: from a mapping, or texts such as injection and sealed_store=0.5."""
    texts = [f"{name}={share}" for name, share in value.items()] if isinstance(value, Mapping) else _comma_list(value)
    shares: dict[str, float] = {}
    for name, has_share, text in (text.replace("＝", "=").partition("=") for text in texts):
        share = as_number(text, "number") if has_share else 1.0
        _share(replace(option, kind="share"), text if share is None else share, faults)
        shares[name] = shares.get(name, 0) + (share or 0)
    return shares


def _reaches(option: Option, value: Any, faults: list[Finding]) -> list[tuple[Any, float]]:
    """Sources with their distances: from a mapping, texts such as rivers.shp=500, paths, frames, or pairs of those."""
    several = isinstance(value, list) or (isinstance(value, tuple) and not isinstance(value[-1:] and value[-1], Real))
    reaches = []
    for entry in (
        value.items() if isinstance(value, Mapping) else value if several else [] if value is None else [value]
    ):
        source, metres = entry if isinstance(entry, tuple) else (entry, 0)
        if isinstance(entry, str) and "=" in entry.replace("＝", "=") and not os.path.exists(entry):  # noqa: PTH110 - never raises
            source, _, metres = entry.replace("＝", "=").rpartition("=")
        if (parsed := as_number(str(metres).removesuffix("m").removesuffix("米"), "number")) is None or 0 < parsed < 1:
            faults.append(Finding("keep_out_metres", {"value": str(metres)}))
        reaches.append((source, parsed or 0.0))
    return reaches


def _year_or_nearest(option: Option, value: Any, faults: list[Finding]) -> Any:
    if isinstance(value, str) and not value.isdecimal():
        if (value := code_of(option.flag, value, faults)) != "nearest":
            faults.append(Finding("bad_pair", {"option": option.flag, "value": value, "form": option.metavar}))
        return value
    return _count(option, int(value) if isinstance(value, str) else value, faults)


def _distance(option: Option, value: Any, faults: list[Finding]) -> Any:
    return value if value == 0 else _positive(option, value, faults)


def _spread(option: Option, value: Any, faults: list[Finding]) -> Any:
    if value is not None and not (_is_number(value, "positive") and value >= 1):
        faults.append(Finding("spread_under_one", {"value": str(value)}, option.flag))
    return value


def _rate(option: Option, value: Any, faults: list[Finding]) -> Any:
    if not _is_number(value, "positive") or value > option.most:
        faults.append(Finding("hotspots_alpha", {"value": str(value), "most": option.most}))
    return value


class Kind(NamedTuple):
    """How a keyword's value is parsed and checked, and what a flag's text becomes first."""

    parse: Callable[[Option, Any, list[Finding]], Any]
    from_text: type = str
    repeatable: bool = False


KINDS = {
    "text": Kind(_text),
    "file": Kind(_file),
    "flag": Kind(lambda option, value, faults: bool(value), bool),
    "flag_or_file": Kind(lambda option, value, faults: value or None),
    "measures": Kind(_measures, repeatable=True),
    "texts": Kind(lambda option, value, faults: _as_list(value), repeatable=True),
    "sources": Kind(_text, repeatable=True),
    "words": Kind(_words, repeatable=True),
    "pairs": Kind(_pairs_in_codes, repeatable=True),
    "shares": Kind(_shares, repeatable=True),
    "classes": Kind(_classes),
    "years": Kind(_years),
    "breaks": Kind(_breaks),
    "count": Kind(_count, int),
    # Only the result that is opened can say whether it holds the year.
    "stored_year": Kind(_text, int),
    "positive": Kind(_positive, float),
    "share": Kind(_share, float),
    "positive_share": Kind(_share, float),
    "factors": Kind(_factors, repeatable=True),
    "reaches": Kind(_reaches, repeatable=True),
    "year_or_nearest": Kind(_year_or_nearest),
    "distance": Kind(_distance, float),
    "spread": Kind(_spread, float),
    "rate": Kind(_rate, float),
}
