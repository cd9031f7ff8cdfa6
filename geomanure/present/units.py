"""The units that reports, workbooks and figures show: SI, or those of China's bureaus. Data files are always SI."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS, with_unit
from geomanure.declared.quantities import NUTRIENTS

MU_PER_HA = 15
WAN = 10_000


@dataclass(frozen=True)
class ShownUnit:
    """A stored figure times ``factor`` is the figure in this unit."""

    factor: float
    en: str
    zh: str

    def label(self, lang: str) -> str:
        """The unit's name, or "" for a pure number."""
        return self.zh if lang == "zh" else self.en


_HEAD = ShownUnit(1 / WAN, "10,000 head", "万头")
_CHINESE = {
    "t": ShownUnit(1 / WAN, "10,000 t", "万吨"),
    "ha": ShownUnit(MU_PER_HA, "mu", "亩"),
    "kg/ha": ShownUnit(1 / MU_PER_HA, "kg/mu", "千克/亩"),
    "t/ha": ShownUnit(1 / MU_PER_HA, "t/mu", "吨/亩"),
    "m³": ShownUnit(1 / WAN, "10,000 m³", "万立方米"),
}
_SCALES = (
    (ShownUnit(1, "t", "吨"), _CHINESE["t"]),
    (ShownUnit(1, "m³", "立方米"), _CHINESE["m³"]),
    (ShownUnit(1, "head", "头"), _HEAD),
    (_CHINESE["ha"], ShownUnit(MU_PER_HA / WAN, "10,000 mu", "万亩")),
)


def shown_unit(column: str, units: str | None) -> ShownUnit:
    """A column's unit under ``--units``. A limit converts as its load does."""
    field = FIELDS[column]
    if units == "cn" and column.endswith("pig_units"):
        return _HEAD
    if units == "cn" and field.unit in _CHINESE and not column.endswith("_household"):
        return _CHINESE[field.unit]
    return ShownUnit(1, field.unit_label("en"), field.unit_label("zh"))


def fitted_unit(column: str, units: str | None, values: np.ndarray, *, up_to_yi: bool = False) -> ShownUnit:
    """The unit as a bureau would write these stored figures: in 万 only if they are large enough for it.

    That is where the largest reaches 1 万 and nine in ten of those above 0 reach 0.1 万, or for land 1 万亩. So a
    farm's few tonnes stay in 吨. A sentence, unlike a table, goes ``up_to_yi``: it has 亿 where all reach 1 亿.
    """
    unit = shown_unit(column, units)
    plain, in_wan = next((pair for pair in _SCALES if units == "cn" and unit in pair), (unit, unit))
    least = 1 if plain == _CHINESE["ha"] else 0.1
    sizes = np.abs(values[np.isfinite(values) & (values != 0)]) * in_wan.factor
    if up_to_yi and plain != in_wan and len(sizes) and sizes.min() >= WAN:
        return ShownUnit(in_wan.factor / WAN, in_wan.en.replace("10,000", "100 million"), "亿" + plain.zh)
    return in_wan if len(sizes) and sizes.max() >= 1 and np.quantile(sizes, 0.1) >= least else plain


def sized_with(table: pd.DataFrame, column: str, beside: Iterable[str]) -> np.ndarray:
    """The figures of a column, and of those beside it that a reader subtracts from it, which so get one unit.

    Those are areas, pig units, or tonnes of the same nutrient.
    """

    def kind(name: str) -> str:
        unit = FIELDS[name].unit if name in FIELDS else ""
        if unit == "t" and FIELDS[name].quantity in NUTRIENTS:
            return FIELDS[name].quantity
        return "land" if unit == "ha" else "pig_units" if name.endswith("pig_units") else name

    alike = {column, *(name for name in beside if name in table and kind(name) == kind(column))}
    return table[list(alike)].to_numpy(float, na_value=np.nan).ravel()


def heading_in(column: str, lang: str, units: str | None) -> str:
    """A column's label with the unit that it is shown in."""
    return with_unit(FIELDS[column].label(lang), shown_unit(column, units).label(lang), lang)
