"""The chapter that sets a plan's target year against its base year."""

from dataclasses import replace

from geomanure.declared.findings import PLAN_FINDINGS
from geomanure.declared.messages import say
from geomanure.declared.quantities import of_nutrients
from geomanure.layers import judged_field
from geomanure.output.report import loads
from geomanure.output.report.amounts import what_is_counted
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import Scope
from geomanure.output.report.tables import region_table
from geomanure.output.report.word_markup import ReportTable, TableColumn
from geomanure.present.totals import change_between


def _sides(scope: Scope) -> tuple[Scope, Scope] | None:
    """The base and the target; None without a plan, and in the report of any other year."""
    base = next((one.params["base"] for one in scope.layers.findings if one.code == "plan"), None)
    if not (target := scope.layers.target_year) or base not in scope.layers.years or scope.year not in (base, target):
        return None
    return replace(scope, year=base), replace(scope, year=target)


def plan_findings(scope: Scope) -> list[str]:
    """How the plan changes the N and P, and its verdicts."""
    if not (sides := _sides(scope)):
        return []
    base, target = sides
    alike = what_is_counted(base.regions) == what_is_counted(target.regions)
    sentences = [say("figure_years_differ", scope.lang)] * (not alike)
    for n in (n for n in base.nutrients if alike and all(side.has_total(f"{n}_t") for side in sides)):
        before, after = (side.amount(side.total, f"{n}_t") for side in sides)
        change = change_between(base.total, target.total, f"{n}_t") if base.total[f"{n}_t"].item() else 0
        key = "plan_same" if abs(change) < 0.0005 else "plan_rises" if change > 0 else "plan_falls"
        sentences.append(scope.text(key, nutrient=n, before=before, after=after, change=abs(change)))
    verdicts = target.verdicts(target.regions, "status")
    sentences = [scope.text("plan", target=target.year, base=base.year, verdicts=verdicts), *sentences]
    was, will = (side.regions["status"] for side in sides)
    moves = {
        "plan_now_over": (was != "exceeds") & (will == "exceeds"),
        "plan_still_over": (was == "exceeds") & (will == "exceeds"),
        "plan_now_within": (was == "exceeds") & (will == "within"),
        "plan_now_unknown": (was == "exceeds") & (will == "unknown"),
    }
    for key, moved in moves.items():
        if len(rows := target.regions[moved]) and len(was) > 1:
            names = target.listed(rows)
            sentences.append(scope.text(key, names=target.with_provisos(names, rows) if "within" in key else names))
    return [*sentences, *loads.finer_regions(target)]


def write_plan(paper: Paper, scope: Scope) -> None:
    """Both years' amounts and verdicts by region, and what the plan still has to cut."""
    if not (sides := _sides(scope)):
        return
    base, target = sides
    paper.heading("plan")
    said = target.told(*PLAN_FINDINGS)
    amounts = ["pig_units" if base.has("pig_units") else "manure_t", *of_nutrients("t")]
    judged = [*(judged_field(scope.layers, n) for n in base.nutrients), "status"]
    tables = [
        _side_by_side(base, target, "table_plan_amounts", amounts),
        _side_by_side(base, target, "table_plan", judged),
    ]
    field = next(iter(target.judged), "")
    if scope.layers.has_outlines(scope.level):
        picture = target.picture(target.dated(scope.text("figure_plan")), field="status") if field else None
    else:
        picture = target.picture(target.dated(scope.text("figure_rank")), chart="rank") if field else None
    paper.paragraph(said)
    paper.paragraph([*plan_findings(scope), *loads.remedy_sentences(target)], *tables, picture)


def _side_by_side(base: Scope, target: Scope, key: str, fields: list[str]) -> ReportTable:
    """Each column of the base year, and then the plan's in the same unit."""
    fields = [name for name in fields if base.has(name) and target.has(name)]
    sizes = [[side.sized_for(side.with_total, [name]).units for name in fields] for side in (base, target)]
    units = base.units if sizes[0] == sizes[1] else None
    before, after = (region_table(replace(side, units=units), "", side.regions, fields) for side in (base, target))
    start = len(before.columns) - len(fields)
    columns = list(before.columns[:start])
    for pair in zip(before.columns[start:], after.columns[start:], strict=True):
        columns += [_of_year(side, column) for side, column in zip((base, target), pair, strict=True)]
    notes = list(dict.fromkeys([*before.notes, *after.notes]))
    return replace(before, caption=base.text(key, base=base.year, target=target.year), columns=columns, notes=notes)


def _of_year(scope: Scope, column: TableColumn) -> TableColumn:
    heading = column.heading if isinstance(column.heading, tuple) else (column.heading,)
    return replace(column, heading=(say("figure_year", scope.lang, year=scope.year_text(scope.year)), *heading))
