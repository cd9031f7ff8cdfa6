"""What a report is about, and how it writes names, counts and figures."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.columns import COMMAND_COLUMNS, FIELDS, STATUSES
from geomanure.declared.findings import Finding
from geomanure.declared.messages import catalogue, say
from geomanure.declared.quantities import NUTRIENTS
from geomanure.layers import Layers, judged_field
from geomanure.output.figure import draw_figure
from geomanure.output.figure.page import QUICK_PNG, house_style
from geomanure.output.report.word_markup import MOST_BODY_ROWS, Caveat, Picture
from geomanure.present.farms import OverlayLayer
from geomanure.present.figures import ABOUT, AT_LEAST, estimated, figure_text, limit_as_shown, limit_of, signs_of
from geomanure.present.summary import species_in
from geomanure.present.titles import is_of_townships, years_text
from geomanure.present.totals import has_amounts, total_of, with_total
from geomanure.present.units import fitted_unit, shown_unit, sized_with
from geomanure.present.wording import region_names

NO_FIGURE = "—"
# The message that puts each sign into words.
SHORTFALLS = {AT_LEAST: "lower_bound", ABOUT: "incomplete"}
_CELL = re.compile(r" \((?:\[.*\] )?[A-Z]+\d+\)$")
_DPI = 200
# A chart of this shape seldom fits under the text, and would leave most of a page empty.
_TALL_CHART = 0.9
# A list of names that is longer than the first count is cut to the second.
_MOST_NAMED, _FIRST_NAMED = 10, 8
_PLACES = {"kg/ha": 1, "kg/mu": 2, "t/ha": 1, "t/mu": 2, "t/km²": 2, "%": 1, "km": 0, "m": 0}


@dataclass(frozen=True)
class Scope:
    """One level and year of a result, in one language and one system of units."""

    layers: Layers
    level: str
    year: int | None
    lang: str
    units: str | None
    overlays: Sequence[OverlayLayer] = ()

    @cached_property
    def regions(self) -> pd.DataFrame:
        """The rows, without their polygons."""
        return pd.DataFrame(self.layers.at(self.level, self.year).drop(columns="geometry")).reset_index(drop=True)

    @cached_property
    def reported(self) -> pd.DataFrame:
        """The regions that have any amount."""
        return self.regions[has_amounts(self.regions)]

    @cached_property
    def total(self) -> pd.DataFrame:
        """Their sum, as a table of one row."""
        return total_of(self.layers, self.regions)

    @cached_property
    def with_total(self) -> pd.DataFrame:
        """The rows as a table shows them."""
        return with_total(self.regions, self.total, averages=True)

    @cached_property
    def nutrients(self) -> list[str]:
        """Those that the method or the tables give."""
        return [nutrient for nutrient in NUTRIENTS if self.has(f"{nutrient}_t")]

    @cached_property
    def judged(self) -> list[str]:
        """The loads or indices that any region has."""
        return [field for n in NUTRIENTS if self.has(field := judged_field(self.layers, n))]

    @property
    def by_crops(self) -> bool:
        """Whether the crops set the limits."""
        return self.layers.limit == "crops"

    def has(self, column: str) -> bool:
        """Whether any region has this figure."""
        return column in self.regions and bool(self.regions[column].notna().any())

    def has_total(self, column: str) -> bool:
        """Whether no region lacks what this figure's total needs."""
        return column in self.total and bool(self.total[column].notna().all())

    def text(self, key: str, /, **params: Any) -> str:
        """The message ``report_<key>``."""
        return say(f"report_{key}", self.lang, **params)

    def caveat(self, key: str, /, **params: Any) -> Caveat:
        """Such a message, which the report says only once."""
        return Caveat(self.text(key, **params))

    @cached_property
    def of_townships(self) -> bool:
        return is_of_townships(self.layers, self.level)

    def year_text(self, year: int | None) -> str:
        """A plan's year says that it is one."""
        return years_text(self.layers, [year] if year else [], self.lang)

    @cached_property
    def _names_by_code(self) -> dict[str, str]:
        frames = self.layers.polygons.values()
        return {code: name for frame in frames for code, name in zip(frame["code"], self.names(frame), strict=True)}

    def names_of(self, codes: Iterable[str | None], stored: Iterable[str | None]) -> list[str]:
        """Regions' names in the report's language, or as ``stored`` where the result lacks their polygons."""
        pairs = zip(codes, stored, strict=True)
        return [self._names_by_code.get(code or "") or name or NO_FIGURE for code, name in pairs]

    def message(self, finding: Finding) -> str:
        """A finding for a reader who runs nothing, which calls its regions as the report does."""
        names = finding.params.get("names", [])
        if self.lang == "en" and names and len(names) == len(finding.regions) and not finding.code.startswith("farm"):
            finding = replace(finding, params=finding.params | {"names": self.names_of(finding.regions, names)})
        if isinstance(farms := finding.params.get("farms"), list):
            finding = replace(finding, params=finding.params | {"farms": [_CELL.sub("", one) for one in farms]})
        if finding.code == "whole_herd_taken":
            texts = [f"“{text}”" for text in finding.params["texts"]]
            return replace(finding, params={"texts": texts}).problem(self.lang) + self.text("stop")
        return finding.problem(self.lang)

    def told(self, *codes: str) -> list[str]:
        """What the result's findings with these codes say."""
        return [self.message(f) for f in self.layers.findings if f.code in codes and f.year in (None, self.year)]

    def dated(self, caption: str, year: int | None = None) -> str:
        """A caption with its year, where there is one."""
        when = self.year_text(year or self.year)
        return self.text("dated", caption=caption, year=when) if when else caption

    def count(self, number: int, *, by_name: bool = True) -> str:
        """As in "4 prefectures". Regions of several levels are just regions, and a report's only one has its name."""
        if by_name and number == len(self.regions) == 1:
            return self.names(self.regions)[0]
        levels = self.regions["level"].unique()
        noun = levels[0] if len(levels) == 1 and f"report_one_{levels[0]}" in catalogue() else "region"
        return self.text(f"one_{noun}") if number == 1 else self.text(f"many_{noun}", count=number)

    def counts(self, numbers: list[int]) -> list[str]:
        """Counts within one sentence, of which only the first says of what."""
        return [self.text("bare", count=number) if at else self.count(number) for at, number in enumerate(numbers)]

    def names(self, rows: pd.DataFrame) -> list[str]:
        """Each row's name in the report's language, or else its code."""
        return list(region_names(rows, self.lang).fillna(NO_FIGURE))

    def listed(self, rows: pd.DataFrame, column: str | None = None) -> str:
        """The first few rows by name, each with its figure in ``column``."""
        first = rows.head(_FIRST_NAMED) if len(rows) > _MOST_NAMED else rows
        names = self.names(first)
        if column:
            figures = self.amounts(first, column)
            names = [self.text("named", name=name, figure=figure) for name, figure in zip(names, figures, strict=True)]
        if len(rows) > len(first):
            return self.text("and_others", names=names, total=len(rows))
        return self.series(names)

    def series(self, items: list[str]) -> str:
        """As in "a, b and c"."""
        return self.text("series", items=items[:-1], last=items[-1]) if len(items) > 1 else "".join(items)

    def clauses(self, parts: list[str]) -> str:
        """Clauses as a part of one sentence."""
        *first, last = parts
        return self.text("clauses", first=self.text("pause").join(first), last=last) if first else last

    def verdicts(self, rows: pd.DataFrame, column: str) -> str:
        """How many rows have each status. Those that are within carry what that rests on."""
        counts = {status: int((rows[column] == status).sum()) for status in STATUSES}
        held = [status for status in STATUSES if counts[status]]
        regions = dict(zip(held, self.counts([counts[status] for status in held]), strict=True))
        parts = {status: self.text(f"count_{status}", regions=regions[status]) for status in held}
        if len(parts) == 1:
            (status,) = parts
            parts[status] = self.text(f"{'alone' if len(rows) == 1 else 'all'}_{status}", regions=self.count(len(rows)))
        if "within" in parts:
            parts["within"] = self.with_provisos(parts["within"], rows[rows[column] == "within"])
        return self.clauses(list(parts.values()))

    def with_provisos(self, words: str, rows: pd.DataFrame) -> str:
        """Words that speak well of these regions or farms, with the assumption and the estimates behind them."""
        assumed = species_in(rows["assumed_none"]) if "assumed_none" in rows else []
        provisos = [say("note_assuming", self.lang, species=assumed)] if assumed else []
        if guessed := int(estimated(rows).sum()):
            provisos.append(self.text("all_estimates" if guessed == len(rows) else "some_estimates", count=guessed))
        return self.text("named", name=words, figure=self.clauses(provisos)) if provisos else words

    def figures(
        self, rows: pd.DataFrame, column: str, *bounds: np.ndarray, in_prose: bool = False, beside: Sequence[str] = ()
    ) -> tuple[str, list[list[str]]]:
        """A column's unit, and the texts of its figures and of any ``bounds`` of theirs.

        The unit is shared with those of the columns ``beside`` it that are set against it.
        """
        values = rows[column].to_numpy(float, na_value=np.nan)
        unit = fitted_unit(
            column, self.units, sized_with(rows, column, beside), up_to_yi=in_prose and self.lang == "zh"
        )
        places = _PLACES.get(unit.en, 2)
        if (FIELDS[column].kind == "amount" or unit.en or "pig_units" in column) and unit.en not in _PLACES:
            sizes = np.abs(values[np.isfinite(values) & (values != 0)]) * unit.factor
            places = 2 if unit.en[:1].isdigit() else int(len(sizes) > 0 and np.median(sizes) < 100)
        limit = (limit_of(self.regions, column) or 0) * unit.factor
        texts = [
            [
                figure_text(value, limit, places).replace("-", "−") or NO_FIGURE
                for value in (part * unit.factor).tolist()
            ]
            for part in (values, *bounds)
        ]
        return unit.label(self.lang), texts

    def amounts(self, rows: pd.DataFrame, column: str) -> list[str]:
        """Each row's figure with its unit, for a sentence. One that falls short of the whole says so."""
        unit, (figures,) = self.figures(rows, column, in_prose=True)
        unit = unit or self.text("head") * ("pig_units" in column)
        pairs = zip(figures, signs_of(rows, column), strict=True)
        return [self.qualified(self.with_unit(figure, unit), shortfall) for figure, shortfall in pairs]

    def amount(self, row: pd.DataFrame, column: str) -> str:
        """That of a single row."""
        return self.amounts(row, column)[0]

    def qualified(self, figure: str, shortfall: str) -> str:
        """A figure with its sign in words."""
        return self.text(SHORTFALLS[shortfall], figure=figure) if shortfall else figure

    def summed(self, rows: pd.DataFrame, column: str, figure: float | None = None) -> str:
        """The total of some rows with its unit, or another ``figure`` that is as sure as that total."""
        total = total_of(self.layers, rows)
        return self.amount(total if figure is None else total.assign(**{column: figure}), column)

    def limit(self, field: str) -> str:
        """The limit of a load with its unit."""
        return self._constant_in(self.units, field, limit_of(self.regions, field) or np.nan)

    def constant(self, field: str, value: float) -> str:
        """A method's constant in the report's units, and behind it as it was published, if that differs."""
        shown, in_si = (self._constant_in(units, field, value) for units in (self.units, None))
        return shown if shown == in_si else self.text("named", name=shown, figure=in_si)

    def _constant_in(self, units: str | None, field: str, value: float) -> str:
        unit = shown_unit(field, units)
        return self.with_unit(f"{limit_as_shown(value * unit.factor):g}", unit.label(self.lang))

    def with_unit(self, figure: str, unit: str) -> str:
        """As in "2.5 t", or "2.5 × 10,000 t"."""
        gap = " × " if unit[:1].isdigit() else " " * (self.lang == "en" and unit not in ("", "%"))
        return figure + gap + unit

    def sized_for(self, rows: pd.DataFrame, columns: Sequence[str]) -> "Scope":
        """The scope without 万 if a table of these figures has none, so that its picture has the same unit."""
        sizes = {name: sized_with(rows, name, columns) for name in columns if FIELDS[name].kind != "text"}
        fits = all(fitted_unit(name, self.units, sizes[name]) == shown_unit(name, self.units) for name in sizes)
        return self if fits else replace(self, units=None)

    def picture(self, caption: str, *, field: str | None = None, chart: str | None = None) -> Picture | None:
        """A map or a chart; None for a map of regions with no outlines. Its caption stands in for a title.

        Only a map of an analysis shows anything of that, and only the farms' own map shows them.
        """
        layers = self.layers
        if not (chart or layers.has_outlines(self.level)):
            return None
        if chart != "farms" and layers.has_farms:
            layers = replace(layers, extra={name: table for name, table in layers.extra.items() if name != "farms"})
        if field not in COMMAND_COLUMNS:
            analysed = "analysis" in layers.run or "compared_with" in layers.run
            layers = layers.only_year(self.year) if analysed else layers
            layers = replace(layers, run=layers.run | {"field": None})
        figure = draw_figure(
            layers,
            field=field,
            chart=chart,
            level=self.level,
            year=None if chart == "trend" else self.year,
            lang=self.lang,
            title="",
            overlays=self.overlays if chart in (None, "farms") else (),
            units=self.units,
            in_report=True,
            low=len(self.regions) <= MOST_BODY_ROWS,
        )
        with house_style():
            figure.savefig(content := io.BytesIO(), format="png", dpi=_DPI, **QUICK_PNG)
        width, height = figure.get_size_inches()
        return Picture(
            caption, content.getvalue(), in_appendix=chart not in (None, "farms") and bool(height > _TALL_CHART * width)
        )
