"""The title, the first chapter with the findings, and the last with the gaps, the assumptions and what they mean."""

import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS
from geomanure.declared.reasons import reason_of, reasons_in_words, split_list
from geomanure.output.report import amounts, analyses, emissions, farms, loads, plan
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.tables import count_column
from geomanure.output.report.word_markup import Caveat, ReportTable, TableColumn
from geomanure.present import summary, titles
from geomanure.present.figures import estimated
from geomanure.present.wording import capitalised


def report_title(scope: Scope, given: str | None) -> str:
    """The title ``given``, the run's, or one that names the place and the year. A scenario says that it is one."""
    if given == "":
        return ""
    subject = scope.text("title_crops" if scope.by_crops else "title", land=scope.layers.land)
    plain = scope.dated(subject)
    if place := titles.place_name(scope.layers, scope.lang):
        key = "title_place_year" if scope.year else "title_place"
        plain = scope.text(key, subject=subject, place=place, year=scope.year_text(scope.year))
    return titles.as_scenario(scope.layers, given or scope.layers.run["options"].get("title") or plain, scope.lang)


def write_conclusions(paper: Paper, scope: Scope) -> None:
    """The findings in a paragraph, and one more for the farms or an analysis."""
    paper.heading("conclusions")
    layers, regions = scope.layers, scope.regions
    covered = scope.count(len(regions))
    if (place := titles.place_name(scope.layers, scope.lang)) and len(regions) > 1:
        covered = scope.text("regions_of", regions=covered, place=place)
    covered = scope.text("in_year", what=covered, year=scope.year_text(scope.year)) if scope.year else covered
    sentences = [scope.text("scope_crops" if scope.by_crops else "scope", covered=covered, land=layers.land)]
    sentences += [
        *scope.told("scenario", "scenario_in", "rezone_by_area", "rezone_by_raster"),
        *amounts.amount_sentences(scope),
    ]
    if guessed := int(estimated(scope.reported).sum()):
        sentences.append(scope.text("estimates", regions=scope.count(guessed)))
    sentences += loads.verdict_sentences(scope)
    sentences += [*loads.remedy_sentences(scope), *loads.capacity_findings(scope)]
    if len(scope.judged) > 1 and len(unknown := regions[regions["status"] == "unknown"]):
        sentences.append(scope.text("unknown_overall", regions=scope.count(len(unknown))))
        if len(bare := unknown.drop(scope.reported.index, errors="ignore")):
            sentences.append(scope.text("unknown_without_herd", names=scope.listed(bare)))
    sentences += [*map(Caveat, summary.more_room_lines(regions, scope.lang)), *loads.finer_regions(scope)]
    if slips := int(regions["unit_slip"].sum()):
        sentences.append(scope.text("slips", regions=scope.count(slips)))
    paper.paragraph([*sentences, *scope.told("result_regions_deleted"), scope.text("screening")])
    paper.paragraph(
        [
            *emissions.emission_findings(scope),
            *farms.farm_findings(scope),
            *plan.plan_findings(scope),
            *analyses.analysis_findings(scope),
        ]
    )


# The findings that a chapter of their own has told.
_TOLD = (
    *("compare_sides", "compare_counts", "compare_unlike", "compare_on_counted", "compare_basis"),
    *("compare_methods", "compare_tables_differ", "compare_farms", "compare_one_register", "hotspots_"),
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
    sentences += [
        scope.caveat("not_given", nutrient=n) for n in NUTRIENTS if scope.nutrients and n not in scope.nutrients
    ]
    if len(short := scope.reported[~scope.reported["complete"]]):
        sentences.append(scope.caveat("gaps_short", regions=scope.count(len(short))))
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
    # Under a limit of crops the last point below says so, in more words.
    sentences = [one for one in sentences if not (scope.by_crops and one == say("basis_unofficial", scope.lang))]
    paper.paragraph(list(map(Caveat, dict.fromkeys([*sentences, scope.text("coefficients_fixed")]))))

    paper.heading("meaning", 2)
    last = ["crops"] * (not summary.has_own_crop_table(scope.layers, regions)) if scope.by_crops else ["limits"]
    for point in ("screening", "within", "exceeds", "unknown", *last):
        paper.paragraph([scope.text(f"meaning_{point}")], lead=scope.text(f"lead_{point}"))


def _reasons(scope: Scope, unknown: pd.DataFrame) -> ReportTable | None:
    """Each reason with the regions that it leaves unknown."""
    if unknown.empty:
        return None
    lacking = {f"no_{n}" for n in NUTRIENTS if n not in scope.nutrients}

    def phrases(text: str) -> list[str]:
        tags = [tag for tag in split_list(text) if reason_of(tag).effect != "remark" and tag not in lacking]
        return reasons_in_words(tags, scope.lang) or [scope.text("reason_unstated")]

    worded = {text: phrases(text) for text in unknown["reasons"].unique()}
    why = unknown["reasons"].map(worded.get).explode()
    counts = why.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    columns = [
        TableColumn(scope.text("column_why"), [capitalised(phrase) for phrase in counts.index]),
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
    is_fitted = bool(scope.regions["large_share_fitted"].any()) and len(scope.layers.observed_years) > 1
    return sentences + [scope.text("shares_fitted")] * is_fitted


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
