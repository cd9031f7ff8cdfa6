"""What a figure is about, and the words that all figures share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS, GROWS_WITH_HERD, HERD_AMOUNTS, NUTRIENTS
from geomanure.declared.findings import refusal
from geomanure.declared.messages import say
from geomanure.layers import Layers
from geomanure.output import summary
from geomanure.output.changes import change_caveats
from geomanure.output.display_units import heading_in, shown_unit
from geomanure.output.doubt import (
    ABOUT_OR_MORE,
    estimated,
    figure_text,
    floor_of,
    gap_sign,
    hens_everywhere,
    may_be_lower,
    range_of,
    range_texts,
)
from geomanure.output.figure.page import GREY, SMALL, Page
from geomanure.output.legend import HIGHEST, SHARES, limit_of, values_of
from geomanure.output.wording import region_names


@dataclass(frozen=True)
class Subject:
    """One level and year of a result, in one language and one set of units. ``years`` are those asked for, if any."""

    layers: Layers
    level: str
    year: int | None
    lang: str
    title: str | None
    units: str | None = None
    years: tuple[int, ...] = ()

    @cached_property
    def regions(self) -> gpd.GeoDataFrame:
        """The polygons with their figures."""
        return self.layers.at(self.level, self.year).reset_index(drop=True)

    @cached_property
    def history(self) -> pd.DataFrame:
        """The regions' rows for the years asked for, or for all."""
        rows = self.layers.history(self.level).dropna(subset="year")
        return rows[rows["year"].isin(self.years or self.layers.years)]

    def factor(self, field: str) -> float:
        """What turns a column's stored figures into those shown."""
        return 1 if field in HIGHEST else 100 if field in SHARES else shown_unit(field, self.units).factor

    def limit(self, rows: pd.DataFrame, field: str) -> float | None:
        """The limit that these rows share, in the unit shown."""
        limit = limit_of(rows, field)
        return limit and limit * self.factor(field)

    def label(self, field: str) -> str:
        """A column's label, with the unit shown."""
        label = heading_in(field, self.lang, self.units)
        return self.say("figure_in_percent", what=label) if field in SHARES else label

    def say(self, key: str, /, **params: object) -> str:
        """A message in the figure's language."""
        return say(key, self.lang, **params)

    def names(self, rows: pd.DataFrame) -> pd.Series:
        """Each row's name on one line. English figures take ``name_en``, and so need no Chinese font."""
        return region_names(rows, self.lang).map(lambda name: " ".join(name.split()))

    def require(self, field: str) -> None:
        """Refuse a column that this level and year do not have."""
        if field not in self.regions or field not in FIELDS:
            raise refusal("figure_field_absent", field=field)

    def heading(
        self,
        page: Page,
        what: str,
        fields: Sequence[str],
        *,
        rows: pd.DataFrame | None = None,
        years: Sequence[int] = (),
    ) -> None:
        """The title, and under it what is shown, the years unless the title has them, and what the verdicts assume."""
        rows = self.regions if rows is None else rows
        if set(fields) <= set(HERD_AMOUNTS):
            rows = rows.assign(land_year=pd.NA)
        years = years or ([self.year] if self.year else [])
        title = summary.title(self.layers, self.lang, self.title, years=years, fields=fields)
        when = summary.years_text(years, self.lang)
        parts = [what, self.say("figure_year", year=when) if when not in title else ""]
        if self.title == "":
            # All that can be left of the title is that this is a scenario.
            parts.append(title)
        else:
            page.paragraph(title, 10 if page.room else 12)
        if estimated(rows).any():
            wholly = estimated(rows).all() and not hens_everywhere(rows)
            parts.append(self.say("figure_estimates" if wholly else "figure_some_estimates"))
        parts += (change_caveats if any(name.endswith("_change") for name in fields) else summary.caveats)(
            rows, self.lang
        )
        if assumed := summary.species_in(rows["assumed_none"]):
            parts.append(self.say("note_assuming", species=assumed))
        page.paragraph(" · ".join(filter(None, parts)), 7.5 if page.room else 8.5, GREY)
        page.y -= 6

    def footer(self, page: Page, remarks: Iterable[str], *, rows: pd.DataFrame | None = None, credit: bool) -> None:
        """The small print. A chart shows no boundaries, and so needs no ``credit`` for them."""
        if page.room:
            return
        if any(ABOUT_OR_MORE in text.get_text() for text in page.canvas.texts):
            remarks = [*remarks, self.say("about_or_more")]
        rows = self.regions if rows is None else rows
        lines = summary.footer_lines(self.layers, rows, self.lang)
        if not credit:
            file = self.layers.run["options"].get("boundaries")
            credits = (self.say("map_credit_built_in"), self.say("map_credit_file", file=file))
            lines = [line for line in lines if line not in credits]
        page.y -= 6
        for sentences in (list(remarks), lines):
            if sentences:
                page.paragraph(("" if self.lang == "zh" else " ").join(sentences), SMALL, GREY)


def is_numeric(field: str) -> bool:
    """Whether a column holds figures."""
    return FIELDS[field].kind in ("amount", "ratio")


def chart_fields(subject: Subject, table: pd.DataFrame, field: str | None, *, years: int = 1) -> list[str]:
    """The columns of a chart: the one asked for, else the N and P loads or indices, else their amounts.

    A column counts only if it has figures for that many ``years``.
    """
    if field:
        subject.require(field)
        if not is_numeric(field):
            raise refusal("figure_not_numeric", field=field)
    judged = [summary.judged_field(subject.layers, nutrient) for nutrient in NUTRIENTS]
    choices = [[field]] if field else [judged, [f"{nutrient}_t" for nutrient in NUTRIENTS]]
    for names in choices:
        held = [n for n in names if n in table and table["year"][table[n].notna()].nunique(dropna=False) >= years]
        if held:
            return held
    raise refusal("figure_no_figures" if years == 1 else "figure_no_trend", fields=choices[-1])


def value_texts(subject: Subject, rows: pd.DataFrame, field: str, *, ranged: bool = False) -> list[str]:
    """Each row's figure or grade; "" where there is none.

    Where the herd has a gap, it is what the figure is at least. With hens from eggs that is the low bound, unless
    the figure is ``ranged``, with its range beside it. A column that has no low bound is then only about so much.
    """
    if field == "index":
        rows, field = highest_index(rows), "n_index"
    limit, factor = 1 if field in HIGHEST else limit_of(rows, field) if len(rows) else None, subject.factor(field)
    values = values_of(rows, field)
    gap = ~rows["complete"].to_numpy(bool) & (field in GROWS_WITH_HERD or field in HIGHEST)
    bounded = np.isfinite(range_of(rows, field)[0])
    signs = gap_sign(gap & ~(bounded & ranged), no_floor=may_be_lower(rows) & ~bounded)
    if bounded.any() and not ranged:
        values = np.where(gap, floor_of(rows, field), values)
    return [
        ""
        if pd.isna(value)
        else sign
        + (value if field == "grade" else figure_text(value * factor, limit and limit * factor, _places(field)))
        for value, sign in zip(values, signs.tolist(), strict=True)
    ]


def span_texts(subject: Subject, rows: pd.DataFrame, field: str) -> list[str]:
    """Each row's range in the unit shown; "" where it has none."""
    if field == "index":
        rows, field = highest_index(rows), "n_index"
    if field in HIGHEST:
        return [""] * len(rows)
    return range_texts(rows, field, limit_of(rows, field), _places(field), factor=subject.factor(field))


def with_span(value: str, span: str, between: str) -> str:
    """A figure with its range in brackets, unless the range says no more than that the figure is a floor."""
    return span if span == f"≥{value}" else f"{value}{between}({span})" if span else value


def _places(field: str) -> int | None:
    return 2 if "index" in field else None


def highest_index(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the higher of their two indices, and its bounds, in the place of N's."""
    n, p = (
        {part: rows[f"{name}_{part}"] / rows[f"{name}_allowed_t"] for part in ("low_t", "t", "high_t")}
        for name in NUTRIENTS
    )
    highest = {f"n_{part}": np.fmax(n[part], p[part]) for part in n}
    # If either nutrient has a figure and no high bound, neither has the higher of them.
    unbounded = (n["t"].notna() & n["high_t"].isna()) | (p["t"].notna() & p["high_t"].isna())
    highest["n_high_t"] = highest["n_high_t"].mask(unbounded)
    return rows.assign(**highest, n_allowed_t=1.0, n_index=values_of(rows, "index"))
