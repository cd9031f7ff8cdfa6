"""The last chapter: the gaps, the assumptions, and what the result does not mean."""

import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.messages import say
from geomanure.declared.reasons import reason_of, reasons_in_words, split_list
from geomanure.output import summary
from geomanure.output.report.exhibits import ReportTable, TableColumn
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.tabulating import count_column

# The findings that a chapter of their own has told.
_TOLD = (
    *("compare_sides", "compare_counts", "compare_unlike", "compare_on_counted", "compare_basis"),
    *("compare_methods", "hotspots_"),
    *("transport_", "within_of_analysis", "farms_balance", "farms_keep_out", "spreads_", "draws_", "settled_by"),
)
_MOST_WARNINGS = 200


def write_caveats(paper: Paper, scope: Scope) -> None:
    """Warnings that speak to whoever keeps the tables go to the appendix."""
    paper.heading("caveats")
    paper.heading("gaps", 2)
    regions = scope.regions
    statuses = [f"{n}_status" for n in scope.nutrients] or ["status"]
    unknown = regions[(regions[statuses] == "unknown").any(axis=1)]
    sentences = [scope.text("gaps", regions=scope.count(len(unknown))) if len(unknown) else scope.text("no_gaps")]
    if over := int((unknown["status"] == "exceeds").sum()):
        sentences.append(scope.text("gaps_over", regions=scope.count(over)))
    sentences += [scope.text("not_given", nutrient=n) for n in "np" if scope.nutrients and n not in scope.nutrients]
    if len(short := scope.reported[scope.reported["has_gap"]]):
        sentences.append(scope.text("gaps_short", regions=scope.count(len(short))))
    for finding in scope.layers.run_findings(scope.year):
        if finding.code.startswith("settled_by") and scope.level == scope.layers.run["level"]:
            sentences.append(
                scope.text("settled_by", what=finding.params["what"], regions=scope.count(finding.params["count"]))
            )
    paper.paragraph(sentences, _reasons(scope, unknown))
    if warnings := _warnings(scope):
        paper.paragraph([scope.text("warnings", count=len(warnings))], _warning_table(scope, warnings))

    paper.heading("assumptions", 2)
    shown = scope.layers.shown_findings("maps", "summary", year=scope.year)
    said = [scope.message(finding) for finding in shown if not finding.code.startswith(_TOLD)]
    sentences = [*summary.basis_lines(scope.layers, regions, scope.lang), *said, *_left_out(scope)]
    paper.paragraph(list(dict.fromkeys([*sentences, scope.text("coefficients_fixed")])))

    paper.heading("meaning", 2)
    for point in ("screening", "within", "exceeds", "unknown", "crops" if scope.by_crops else "limits"):
        paper.paragraph([scope.text(f"meaning_{point}")], lead=scope.text(f"lead_{point}"))


def _reasons(scope: Scope, unknown: pd.DataFrame) -> ReportTable | None:
    """Each reason with the regions that it leaves unknown."""
    if unknown.empty:
        return None
    lacking = {f"no_{n}" for n in "np" if n not in scope.nutrients}

    def phrases(text: str) -> list[str]:
        tags = [tag for tag in split_list(text) if reason_of(tag).effect != "remark" and tag not in lacking]
        return reasons_in_words(tags, scope.lang) or [scope.text("reason_unstated")]

    worded = {text: phrases(text) for text in unknown["reasons"].unique()}
    why = unknown["reasons"].map(worded.get).explode()
    counts = why.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    columns = [
        TableColumn(scope.text("column_why"), [phrase[0].upper() + phrase[1:] for phrase in counts.index]),
        count_column(scope.text("column_count"), counts.tolist()),
        TableColumn(scope.text("column_which"), [scope.listed(unknown.loc[why.index[why == p]]) for p in counts.index]),
    ]
    notes = [scope.text("note_reasons")] * (len(why) > len(unknown))
    return ReportTable(scope.dated(scope.text("table_reasons")), columns, notes, ranked=True)


def _left_out(scope: Scope) -> list[str]:
    """The remarks on regions that bear on how their figures are read."""
    tags = scope.regions["reasons"].map(split_list).explode().dropna()
    sentences = []
    if species := summary.species_in(tags[tags.str.startswith("left_out:")].str.removeprefix("left_out:")):
        sentences.append(scope.text("left_out", species=species))
    if len(grazing := tags.index[tags == "grazing"]):
        sentences.append(scope.text("grazing", names=scope.listed(scope.regions.loc[grazing])))
    return sentences + [scope.text("shares_fitted")] * bool(scope.regions["large_share_fitted"].any())


def _warnings(scope: Scope) -> list[Finding]:
    findings = (f for f in scope.layers.findings if f.year in (None, scope.year))
    return [f for f in findings if f.severity == "warning" and not f.shown_in and f.code != "compare_basis"]


def _warning_table(scope: Scope, warnings: list[Finding]) -> ReportTable:
    shown = warnings[:_MOST_WARNINGS]
    columns = [TableColumn(say("heading_message", scope.lang), [scope.message(f) for f in shown])]
    if any(f.place for f in shown):
        places = [f.place or NO_FIGURE for f in shown]
        columns.append(TableColumn(say("heading_place", scope.lang), places))
    notes = [scope.text("table_cut", count=len(shown), total=len(warnings))] * (len(shown) < len(warnings))
    return ReportTable(scope.text("table_warnings"), columns, notes, in_appendix=True)
