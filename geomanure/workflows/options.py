"""A run's options, checked and in one form whether they came from flags or from keywords."""

import dataclasses
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from geomanure.fields import LEVELS
from geomanure.findings import Finding
from geomanure.messages import LANGUAGES
from geomanure.model.method_tables import number
from geomanure.species import SPECIES

Texts = str | Iterable[str] | None
Pairs = Mapping[str, str] | Texts
Classes = int | str | Iterable[int] | None
_MOST_DRAWS = 1_000_000


def as_list(value: Texts) -> list[str]:
    """One text or several, as a list."""
    return [] if value is None else [value] if isinstance(value, str) else list(value)


def comma_list(value: Texts) -> list[str]:
    """The same, with "a,b" as two items. Chinese commas count too."""
    return [item for text in as_list(value) for item in re.split(r"[,，、\s]+", text) if item]


def as_pairs(option: str, value: Pairs, form: str, faults: list[Finding]) -> dict[str, str]:
    """A mapping, or texts of the form OLD=NEW."""
    if isinstance(value, Mapping):
        return {str(key): str(item) for key, item in value.items()}
    pairs = {}
    for text in as_list(value):
        left, _, right = (part.strip() for part in text.replace("＝", "=").rpartition("="))
        if left and right:
            pairs[left] = right
        else:
            faults.append(Finding("bad_pair", {"option": option, "value": text, "form": form}))
    return pairs


def choice_faults(option: str, values: Iterable[object], known: Iterable[object]) -> list[Finding]:
    """An error for each value that is given and is not a known one."""
    known = list(known)
    wrong = [value for value in values if value is not None and value not in known]
    code = "bad_choice" if known else "no_choice"
    return [Finding(code, {"option": option, "value": str(value), "known": known}) for value in wrong]


def number_faults(option: str, value: Any, wanted: str) -> list[Finding]:
    """An error if the value is given and is not ``positive``, a ``share`` or a ``count``."""
    fits = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    size = float(value) if fits else math.nan
    ranges = {"positive": size > 0, "share": 0 <= size <= 1, "count": isinstance(value, Integral) and size >= 0}
    if value is None or ranges[wanted]:
        return []
    return [Finding("bad_number", {"option": option, "value": str(value), "wanted": wanted})]


def class_codes(classes: Any, faults: list[Finding]) -> list[int] | None:
    """A raster's classes, from numbers or from text such as 12,14."""
    if classes is None:
        return None
    several = isinstance(classes, Iterable) and not isinstance(classes, str)
    texts = comma_list(map(str, classes if several else [classes]))
    if texts and all(re.fullmatch(r"-?\d{1,18}", text) for text in texts):
        return list(dict.fromkeys(map(int, texts)))
    faults.append(Finding("bad_pair", {"option": "--classes", "value": ",".join(texts), "form": "12,14"}))
    return None


def _shares(given: Any, faults: list[Finding]) -> dict[str, float]:
    """Shares by species, under ``all`` for one with no species: from a number, a mapping, or texts such as pig=0.6."""
    if isinstance(given, Mapping):
        given = [f"{species}={share}" for species, share in given.items()]
    shares = {}
    for text in comma_list([str(given)] if isinstance(given, Real) else [str(item) for item in as_list(given)]):
        species, _, share = text.rpartition("=")
        faults += choice_faults("--large-share", [species or "all"], [*SPECIES, "all"])
        if (parsed := number(share, "share")) is None:
            faults.append(Finding("bad_number", {"option": "--large-share", "value": share, "wanted": "share"}))
        else:
            shares[species or "all"] = parsed
    return shares


@dataclass
class Options:
    """See ``assess``. After ``tidy``, lists and mappings are real ones."""

    boundaries: Any = None
    key: str | None = None
    crs: Any = None
    gcj02: bool = False
    layer: str | None = None
    name_column: str | None = None
    level: str | None = None
    within: str | None = None
    sheet: Any = None
    column: Any = None
    head_unit: str | None = None
    area_unit: str | None = None
    decimal: str | None = None
    alias: Any = None
    skip_unmatched: bool = False
    blanks: str = "unknown"
    assume_none: Any = field(default_factory=list)
    method: Any = "li2019"
    zone: str | None = None
    large_share: Any = None
    draws: int | None = None
    seed: int = 0
    year: int | None = None
    land: str = "arable"
    land_year: int | None = None
    n_limit: float | None = None
    p_limit: float | None = None
    lang: str = "en"
    title: str | None = None

    def tidy(self) -> list[Finding]:
        """Bring the values into one form, and return the faults."""
        faults: list[Finding] = []
        self.sheet = as_list(self.sheet)
        self.column = as_pairs("--column", self.column, "HEADER=ITEM[:UNIT]", faults)
        self.alias = as_pairs("--alias", self.alias, "OLD=NEW", faults)
        self.assume_none = comma_list(self.assume_none)
        self.large_share = _shares(self.large_share, faults)
        if isinstance(self.draws, Integral) and int(self.draws) > _MOST_DRAWS:
            faults.append(Finding("draws_range", {"most": _MOST_DRAWS}))
        return [
            *faults,
            *number_faults("--draws", self.draws, "count"),
            *number_faults("--seed", self.seed, "count"),
            *choice_faults("--level", [self.level], LEVELS[::-1]),
            *choice_faults("--blanks", [self.blanks], ["unknown", "zero"]),
            *choice_faults("--assume-none", self.assume_none, [*SPECIES, "all"]),
            *choice_faults("--land", [self.land], ["arable", "agricultural"]),
            *choice_faults("--lang", [self.lang], LANGUAGES),
            *number_faults("--year", self.year, "count"),
            *number_faults("--land-year", self.land_year, "count"),
            *number_faults("--n-limit", self.n_limit, "positive"),
            *number_faults("--p-limit", self.p_limit, "positive"),
        ]

    def stored(self) -> dict[str, Any]:
        """The options as JSON values. Of a path only the name is kept, since results are passed around."""
        return {option.name: _plain(option.name, getattr(self, option.name)) for option in dataclasses.fields(self)}


def _plain(name: str, value: Any) -> Any:
    if name in ("boundaries", "method") and value is not None:
        return os.path.split(value)[1] if isinstance(value, str | os.PathLike) else type(value).__name__
    if value is None or isinstance(value, str | bool | list | dict):
        return value
    return int(value) if isinstance(value, Integral) else float(value) if isinstance(value, Real) else str(value)
