"""The classes of a map. The web map, QGIS and the figures all draw from these, so they cannot disagree."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from geomanure.fields import FIELDS, NO_DATA_COLOUR, UNKNOWN_COLOUR, Scale, scale_of
from geomanure.layers import flat_limit
from geomanure.messages import say
from geomanure.output.summary import species_in
from geomanure.reasons import status_in_words

# A column, an operator as SQL writes it, and a value. A null meets no condition.
Condition = tuple[str, str, Any]
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {"=": operator.eq, ">": operator.gt, "<=": operator.le}
# A lower bound in one of these grades would read as "little to fear".
_MILD_GRADES = ("I", "II")
_LOADS_BEHIND = {"status": ("n_kg_ha", "p_kg_ha"), "n_status": ("n_kg_ha",), "p_status": ("p_kg_ha",)}


@dataclass(frozen=True)
class Class:
    """The regions that meet all ``conditions``. ``verdict`` is set where the whole class has that status."""

    label: str
    colour: str
    conditions: tuple[Condition, ...] = ()
    verdict: Literal["exceeds", "within", ""] = ""


@dataclass(frozen=True)
class Legend:
    """A column's classes, which exclude one another.

    A region in none of them is ``no_data`` if all its ``evidence`` columns are null, and otherwise ``unknown``: it has
    a figure, but one that must not be drawn as safe. ``limit`` is the caption for the line between the classes that
    are within and those that exceed. Over the colours, outputs hatch ``doubtful`` regions and dot ``estimated`` ones.
    """

    field: str
    title: str
    classes: tuple[Class, ...]
    unknown: Class
    no_data: Class
    evidence: tuple[str, ...]
    limit: str = ""

    @property
    def entries(self) -> tuple[Class, ...]:
        """The classes, then ``unknown``, then ``no_data``."""
        return (*self.classes, self.unknown, self.no_data)

    def assign(self, table: pd.DataFrame) -> np.ndarray:
        """Each row's position in ``entries``."""
        names = {*self.evidence, *(name for c in self.classes for name, _, _ in c.conditions)}
        columns = {name: table[name].to_numpy() for name in names}
        met = [
            np.logical_and.reduce([_OPERATORS[op](columns[name], value) for name, op, value in c.conditions])
            for c in self.classes
        ]
        has_figure = np.logical_or.reduce([pd.notna(columns[name]) for name in self.evidence])
        return np.select([*met, has_figure], range(len(met) + 1), len(met) + 1)


def doubtful(table: pd.DataFrame) -> pd.Series:
    """Regions whose figures are a lower bound or rest on a suspected unit slip."""
    return (~table["complete"] | table["unit_slip"]) & (table["n_t"].notna() | table["p_t"].notna())


def estimated(table: pd.DataFrame) -> pd.Series:
    """Regions whose herd or land is an estimate."""
    return table["herd_estimated"] | table["land_estimated"]


def limit_of(table: pd.DataFrame, field: str) -> float | None:
    """The limit of a load; None for any other column."""
    scale = scale_of(field)
    return flat_limit(table, field[0]) if scale and scale.kind == "load" else None


def flow_size(flows: pd.DataFrame) -> str:
    """The column that an arrow's width shows: the manure, or its P where a result had only totals in tonnes."""
    return "manure_t" if flows["manure_t"].notna().all() else "p_t"


def flow_unit(flows: pd.DataFrame, lang: str) -> str:
    """The unit of that column, which says so if it is P."""
    size = flow_size(flows)
    return FIELDS[size].unit_label(lang) + ("" if size == "manure_t" else f" {say('nutrient_p', lang)}")


def first_verdict(table: pd.DataFrame) -> str:
    """The status that a map opens with: N's alone where there is N and no P."""
    return "n_status" if table["p_t"].isna().all() and table["n_t"].notna().any() else "status"


def mappable(table: pd.DataFrame) -> list[str]:
    """The columns that a map can show and that hold anything, verdicts first."""
    first = ["status", "grade", "n_kg_ha", "p_kg_ha"]
    names = [name for name in table.columns if name in FIELDS and scale_of(name)]
    return [
        name for name in (*first, *(n for n in names if n not in first)) if name in table and table[name].notna().any()
    ]


def legend(table: pd.DataFrame, field: str, lang: str) -> Legend:
    """The legend of a mappable column. Pass every year's rows for classes that stay the same over the years."""
    scale = scale_of(field)
    if scale is None:
        raise KeyError(field)
    limit = ""
    if (value := limit_of(table, field)) is not None:
        classes = _load_classes(field, scale, value)
        assumed = species_in(table["assumed_none"])
        limit = say("legend_limit", lang, limit=value, unit=FIELDS[field].unit_label(lang))
        limit = say("status_assuming", lang, status=limit, species=assumed) if assumed else limit
    elif scale.kind == "grade":
        classes = _grade_classes(scale, lang)
    elif scale.kind == "category":
        classes = _category_classes(table, field, scale, lang)
    else:
        classes = _ranges(field, _breaks(table[field].dropna().to_numpy(), scale), scale.colours)
    return Legend(
        field,
        FIELDS[field].heading(lang),
        tuple(classes),
        Class(say("legend_unknown", lang), UNKNOWN_COLOUR),
        Class(say("legend_no_data", lang), NO_DATA_COLOUR),
        _LOADS_BEHIND.get(field.removesuffix("_after"), (field,)),
        limit,
    )


def number_text(value: float) -> str:
    """A break or a figure, without a needless fraction or an exponent."""
    return f"{value:,.0f}" if abs(value) >= 1000 else np.format_float_positional(value, 4, fractional=False, trim="-")


def _ranges(field: str, breaks: list[float], colours: tuple[str, ...]) -> list[Class]:
    if not breaks:
        return [Class("0", colours[0], ((field, "<=", 0),))]
    classes = []
    shades = np.linspace(0, len(colours) - 1, len(breaks) + 1).round().astype(int)
    for low, high, shade in zip([None, *breaks], [*breaks, None], shades, strict=True):
        texts = [number_text(bound) for bound in (low, high) if bound is not None]
        # Beside a minus sign, a dash would be misread.
        between = " … " if breaks[0] < 0 else " – "
        label = f"≤ {texts[0]}" if low is None else f"> {texts[0]}" if high is None else between.join(texts)
        label = "0" if low is None and high == 0 else label
        bounds = ((field, op, bound) for op, bound in ((">", low), ("<=", high)) if bound is not None)
        classes.append(Class(label, colours[shade], tuple(bounds)))
    return classes


def _load_classes(field: str, scale: Scale, limit: float) -> list[Class]:
    """The status, not the figure, says on which side of the limit a region is drawn."""
    classes = []
    last_within = scale.breaks.index(1)
    for at, item in enumerate(_ranges(field, [multiple * limit for multiple in scale.breaks], scale.colours)):
        verdict: Literal["within", "exceeds"] = "within" if at <= last_within else "exceeds"
        bounds = (condition for condition in item.conditions if condition[2] != limit)
        classes.append(
            Class(item.label, item.colour, ((field.replace("kg_ha", "status"), "=", verdict), *bounds), verdict)
        )
    return classes


def _grade_classes(scale: Scale, lang: str) -> list[Class]:
    sure: tuple[Condition, ...] = (("complete", "=", True), ("unit_slip", "=", False))
    return [
        Class(
            say(f"legend_grade_{grade}", lang),
            colour,
            (("grade", "=", grade), *(sure if grade in _MILD_GRADES else ())),
        )
        for grade, colour in zip(scale.categories, scale.colours, strict=True)
    ]


def _category_classes(table: pd.DataFrame, field: str, scale: Scale, lang: str) -> list[Class]:
    classes = []
    for value, colour in zip(scale.categories, scale.colours, strict=True):
        label = say(f"{scale.prefix}{value}", lang)
        if value == "within":
            label = status_in_words(value, ",".join(species_in(table["assumed_none"])), False, lang)
        verdict: Any = value if value in ("exceeds", "within") else ""
        classes.append(Class(label, colour, ((field, "=", value),), verdict))
    return classes


def _breaks(values: np.ndarray, scale: Scale) -> list[float]:
    if scale.kind == "fixed":
        return list(scale.breaks)
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return []
    if scale.kind == "quantile":
        # No surplus at all must not look like a small one.
        zero = [0.0] * (len(sizes) < len(values))
        return zero + _rounded(np.quantile(sizes, np.linspace(0, 1, len(scale.colours) + 1 - len(zero))[1:-1]))
    steps = _rounded(np.quantile(sizes, 0.9) * np.array(scale.breaks))
    return [-step for step in reversed(steps)] + steps


def _rounded(values: np.ndarray) -> list[float]:
    return sorted({float(f"{value:.2g}") for value in values})
