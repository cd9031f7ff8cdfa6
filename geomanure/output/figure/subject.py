"""What a figure is about, and the words that all figures share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import pandas as pd

from geomanure.declared.columns import FIELDS, HERD_AMOUNTS, OPTIONAL_COLUMNS
from geomanure.declared.findings import refusal
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS
from geomanure.layers import Layers, judged_field
from geomanure.output.figure.page import GREY, SMALL, Page
from geomanure.present import summary, titles
from geomanure.present.comparisons import change_caveats
from geomanure.present.doubt import hens_everywhere
from geomanure.present.figures import (
    ABOUT,
    HIGHEST,
    estimated,
    figure_texts,
    limit_of,
    range_texts,
)
from geomanure.present.legend import SHARES
from geomanure.present.units import heading_in, shown_unit
from geomanure.present.wording import region_names


@dataclass(frozen=True)
class Subject:
    """One level and year of a result, in one language and one set of units. ``years`` are those asked for, if any.

    A figure ``in_report`` leaves the method and the caveats to the report's text.
    """

    layers: Layers
    level: str
    year: int | None
    lang: str
    title: str | None
    units: str | None = None
    years: tuple[int, ...] = ()
    in_report: bool = False

    @cached_property
    def regions(self) -> gpd.GeoDataFrame:
        """The polygons with their figures."""
        return self.layers.at(self.level, self.year).reset_index(drop=True)

    @cached_property
    def history(self) -> pd.DataFrame:
        """The regions' rows for the years asked for, or for all, but never a plan's."""
        rows = self.layers.history(self.level).dropna(subset="year")
        return rows[
            rows["year"].isin(self.years or self.layers.years) & (rows["year"] != (self.layers.target_year or 0))
        ]

    def factor(self, field: str) -> float:
        """What turns a column's stored figures into those shown."""
        return 1 if field in HIGHEST else 100 if field in SHARES else shown_unit(field, self.units).factor

    def limit(self, rows: pd.DataFrame, field: str) -> float | None:
        """The limit that these rows share, in the unit shown."""
        limit = limit_of(rows, field)
        return limit and limit * self.factor(field)

    def value_texts(self, rows: pd.DataFrame, field: str) -> list[str]:
        """Each row's figure or grade in the unit shown."""
        return figure_texts(rows, field, 2 if "index" in field else None, factor=self.factor(field))

    def span_texts(self, rows: pd.DataFrame, field: str) -> list[str]:
        """Each row's range in the unit shown."""
        return range_texts(rows, field, 2 if "index" in field else None, factor=self.factor(field))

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
        if set(fields) <= {*HERD_AMOUNTS, *OPTIONAL_COLUMNS}:
            rows = rows.assign(land_year=pd.NA)
        years = years or ([self.year] if self.year else [])
        title = titles.title(self.layers, self.lang, self.title, years=years, fields=fields)
        when = titles.years_text(self.layers, years, self.lang)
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
        if any(ABOUT in text.get_text() for text in page.canvas.texts):
            remarks = [*remarks, self.say("about_or_more")]
        rows = self.regions if rows is None else rows
        credits = summary.credit_lines(self.layers, self.lang)
        lines = credits if self.in_report else summary.footer_lines(self.layers, rows, self.lang)
        lines = [line for line in lines if credit or line not in credits]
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
    judged = [judged_field(subject.layers, nutrient) for nutrient in NUTRIENTS]
    choices = [[field]] if field else [judged, [f"{nutrient}_t" for nutrient in NUTRIENTS]]
    for names in choices:
        held = [n for n in names if n in table and table["year"][table[n].notna()].nunique(dropna=False) >= years]
        if held:
            return held
    raise refusal("figure_no_figures" if years == 1 else "figure_no_trend", fields=choices[-1])


def with_span(value: str, span: str, between: str) -> str:
    """A figure with its range in brackets."""
    return f"{value}{between}({span})" if span else value
