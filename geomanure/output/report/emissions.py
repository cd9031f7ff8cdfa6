"""The chapter on ammonia, greenhouse gases and where the N goes."""

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import OPTIONAL
from geomanure.output.report.amounts import amounts_in_words
from geomanure.output.report.methodology import coefficient_tables, rows_used, species_used
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.tables import region_table
from geomanure.output.report.word_markup import MOST_BODY_ROWS, Caveat, ReportTable, TableColumn
from geomanure.present.emissions import by_stage, emission_lines, flows_in, without_noise
from geomanure.present.figures import figure_text, signs_of
from geomanure.present.totals import total_intervals
from geomanure.present.units import fitted_unit
from geomanure.present.wording import capitalised

_DENSITY = "nh3_air_t_km2"
_OF_N = ("nh3_air_t", _DENSITY, "n_to_land_t", "n_leached_t")
_GASES = ("n2o_t", "ch4_manure_t", "ch4_enteric_t", "co2e_t")
_LEADING = 3


def emission_findings(scope: Scope) -> list[str]:
    """The gases of all regions together."""
    if not (gases := list(filter(scope.has_total, (_OF_N[0], *_GASES[:-1])))):
        return []
    sentences = [scope.text("emitted", amounts=amounts_in_words(scope, gases))]
    if scope.has_total("co2e_t"):
        sentences.append(scope.text("emitted_in_all", figure=scope.amount(scope.total, "co2e_t")))
    return [*sentences, *map(Caveat, emission_lines(scope.layers, scope.regions, scope.lang))]


def write_emissions(paper: Paper, scope: Scope) -> None:
    """How much is emitted and where, at which stage, and by which factors."""
    if not scope.layers.has_emissions or not any(map(scope.has, (*_OF_N, *_GASES))):
        return
    paper.heading("emissions")
    paper.paragraph([scope.text("emission_method")], *_factor_tables(paper, scope))
    sentences, picture = emission_findings(scope), None
    if len(mapped := scope.regions.dropna(subset=_DENSITY)) > 1:
        sentences.append(scope.text("densest", names=scope.listed(mapped.nlargest(_LEADING, _DENSITY), _DENSITY)))
        caption = scope.text("figure_map", what=FIELDS[_DENSITY].label(scope.lang))
        picture = scope.picture(scope.dated(caption), field=_DENSITY)
    tables = [
        region_table(scope, scope.dated(scope.text(key)), _ranked(scope, first), fields)
        for key, fields, first in (("table_emitted_n", _OF_N, "nh3_air_t"), ("table_gases", _GASES, "co2e_t"))
        if any(map(scope.has, fields))
    ]
    paper.paragraph([*sentences, *_draws(scope)], *tables, picture)
    if "nh3" in (sums := by_stage(flows_in(scope.layers, scope.regions))):
        land, leached = (scope.amount(scope.total, name) for name in _OF_N[2:])
        share = sums["nh3"].sum() / sums.drop(columns="unknown", errors="ignore").sum().sum()
        sentences = [scope.text("stage_shares", share=share, stage=sums["nh3"].idxmax())]
        sentences += [scope.text("to_land", land=land, leached=leached)] * scope.has_total("n_to_land_t")
        chart = scope.picture(scope.dated(scope.text("figure_flows")), chart="flows")
        paper.paragraph(sentences, stage_table(scope, "n_t"), chart)


def _ranked(scope: Scope, column: str) -> pd.DataFrame:
    """A table too long for the body keeps only its first rows, so those are the largest."""
    regions = scope.regions
    return regions.sort_values(column, ascending=False, kind="stable") if len(regions) > MOST_BODY_ROWS else regions


def stage_table(scope: Scope, column: str) -> ReportTable | None:
    """The flows of all regions together, or their change; None where the result has neither."""
    flows = flows_in(scope.layers, scope.regions)
    if column not in flows or (flows := flows.dropna(subset=column)).empty:
        return None
    sums = by_stage(flows, column).T
    unit = fitted_unit("n_t", scope.units, without_noise(sums.to_numpy().ravel(), flows))
    in_unit, total = scope.text("unit_of_n", unit=unit.label(scope.lang)), say("book_total", scope.lang)

    def figures(label: str, tonnes: pd.Series) -> TableColumn:
        shown = without_noise(np.append(tonnes, tonnes.sum()), flows) * unit.factor
        texts = [figure_text(one).replace("-", "−") or NO_FIGURE for one in shown]
        return TableColumn((capitalised(label), in_unit), texts, "number")

    ends = TableColumn(
        FIELDS["to"].label(scope.lang), [*(capitalised(say(f"to_{to}", scope.lang)) for to in sums.index), total]
    )
    columns = [figures(say(f"stage_{stage}", scope.lang), sums[stage]) for stage in sums]
    caption = scope.dated(scope.text("table_stages")) if column == "n_t" else scope.text("table_stage_changes")
    is_short = bool(signs_of(scope.total, "nh3_air_t").item())
    notes = [say("figure_flows_note", scope.lang), *[scope.text("stages_short")] * is_short]
    return ReportTable(caption, [ends, *columns, figures(total, sums.sum(axis=1))], notes).ending_in_total()


def _draws(scope: Scope) -> list[str]:
    if scope.level != scope.layers.run["level"]:
        return []
    parts = []
    for name, ends in total_intervals(scope.layers, scope.year, [one.name for one in OPTIONAL]).items():
        low, high = scope.amounts(pd.DataFrame({f"{name}_t": ends}), f"{name}_t")
        parts.append(scope.text("emission_drawn", field=f"{name}_t", low=low, high=high))
    said = [scope.text("emission_draws", parts=say("semicolon", scope.lang).join(parts))]
    return [*said, *map(Caveat, scope.told("draws_of_emissions"))] if parts else []


def _factor_tables(paper: Paper, scope: Scope) -> list[ReportTable]:
    """The rows for the species that were counted, the zones of the place and the measures that were taken."""
    factors = scope.layers.run["emissions"]
    provinces = {f"{code[:2]}0000" for code in scope.regions["code"]}
    zones = {row["zone"] for row in factors["tables"].get("zones", []) if row["code"] in provinces}
    used = {"species": {"", *species_used(scope)}, "measure": {*factors["measures"]}}
    used |= {"zone": {"", *zones}} if zones and scope.layers.run["built_in"] else {}
    tables = []
    for name in (name for name in factors["tables"] if name != "zones"):
        rows = rows_used(factors["tables"][name], used)
        if f"measure_{scope.lang}" in rows:
            rows = rows.assign(measure=rows[f"measure_{scope.lang}"].fillna(rows["measure"]))
        # The notes say which of the source's rows was taken, and are in the workbook.
        rows = rows.drop(columns="note", errors="ignore")
        tables += coefficient_tables(scope, paper.references, name.replace("routes", "manure_routes"), rows)
    return tables
