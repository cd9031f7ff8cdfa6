"""The chapters on the loads: verdicts, remedies, grades, odds, and carrying capacity in pig units."""

from dataclasses import replace

import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS, of_nutrients
from geomanure.layers import has_reason, judged_field
from geomanure.output.report.amounts import has_own_table
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.tables import counts_notes, figure_table, region_table, status_counts
from geomanure.output.report.word_markup import MOST_BODY_ROWS, ReportTable, TableColumn
from geomanure.present.doubt import doubtful
from geomanure.present.figures import has_more_room, herd_signs, signs_of
from geomanure.present.summary import species_in
from geomanure.present.totals import lacks_total, room_by_status, stacked, sure_cuts_pct, total_intervals, total_of

_LEADING = 3


def verdict_sentences(scope: Scope) -> list[str]:
    """The verdicts on both nutrients, in short."""
    if not scope.judged:
        return [_why_unjudged(scope, list(NUTRIENTS), "status")]
    return [sentence for nutrient in NUTRIENTS for sentence in _verdicts_on(scope, nutrient, with_figures=False)]


def _why_unjudged(scope: Scope, nutrients: list[str], column: str) -> str:
    verdicts = scope.verdicts(scope.regions, column)
    key = "no_index" if scope.by_crops else "no_load"
    return scope.text(key, nutrients=nutrients, verdicts=verdicts, land=scope.layers.land)


def _verdicts_on(scope: Scope, nutrient: str, *, with_figures: bool) -> list[str]:
    """A nutrient's load against its limit, how many regions have each status, and which exceed."""
    if nutrient not in scope.nutrients:
        return [scope.caveat("not_given", nutrient=nutrient)]
    regions, field = scope.regions, judged_field(scope.layers, nutrient)
    verdicts = scope.verdicts(regions, f"{nutrient}_status")
    if field not in scope.judged:
        return [_why_unjudged(scope, [nutrient], f"{nutrient}_status")]
    key = "index" if scope.by_crops else "load"
    key += "_alone" if len(regions) == 1 else "" if scope.has_total(field) else "_no_mean"
    figure, limit = scope.amount(scope.total, field), scope.limit(field)
    sentences = [scope.text(key, nutrient=nutrient, figure=figure, limit=limit, verdicts=verdicts)]
    ranked = regions.dropna(subset=field).sort_values(field, ascending=False, kind="stable")
    over = ranked[ranked[f"{nutrient}_status"] == "exceeds"]
    if len(over) and len(regions) > 1:
        sentences.append(
            scope.text("over", nutrient=nutrient, names=scope.listed(over, field if with_figures else None))
        )
    elif with_figures and len(ranked) > 1:
        sentences.append(scope.text("highest", name=scope.listed(ranked.head(1), field)))
    return sentences


def _exceeding(scope: Scope) -> pd.DataFrame:
    over = scope.regions[scope.regions["status"] == "exceeds"]
    return over.sort_values("herd_cut_pct", ascending=False, kind="stable")


def remedy_sentences(scope: Scope) -> list[str]:
    """By how much the regions that exceed do so, and the land or the cut that would mend it."""
    if (over := _exceeding(scope)).empty:
        return []
    surpluses = [
        scope.text("surplus_of", nutrient=n, figure=scope.summed(rows, f"{n}_surplus_t"))
        for n in NUTRIENTS
        if len(rows := over[over[f"{n}_status"] == "exceeds"])
    ]
    key, regions = ("surplus", scope.count(len(over))) if len(over) > 1 else ("surplus_alone", scope.listed(over))
    sentences = [scope.text(key, regions=regions, amounts=scope.series(surpluses))]
    (shortfall,) = signs_of(total_of(scope.layers, over).assign(herd_cut_pct=1.0), "herd_cut_pct")
    cut = scope.qualified(_span_of_cuts(scope, over["herd_cut_pct"]), shortfall)
    if over["extra_land_ha"].isna().any():
        sentences.append(scope.text("remedy_cut", cut=cut))
    else:
        area = scope.summed(over, "extra_land_ha")
        sentences.append(scope.text("remedy", area=area, cut=cut, land=scope.layers.land))
    if len(roomy := over[has_more_room(over)]):
        sentences.append(scope.caveat("remedy_more_room", names=scope.listed(roomy)))
    if short := int((signs_of(over, "herd_cut_pct") != "").sum()):
        key = "remedy_short_all" if short == len(over) else "remedy_short"
        sentences.append(scope.caveat(key, regions=scope.count(short)))
    if len(sure := sure_cuts_pct(over).dropna()):
        key = "remedy_sure" if len(sure) == len(over) else "remedy_sure_of_some"
        sentences.append(scope.text(key, cut=_span_of_cuts(scope, sure), regions=scope.count(len(sure))))
    # The largest cuts are often those of grazing regions, where they mean least.
    for reason in ("grazing", "grazing_crops"):
        if len(grazing := over[has_reason(over, reason)]):
            sentences.append(scope.caveat(f"remedy_{reason}", names=scope.listed(grazing)))
    return sentences


def _span_of_cuts(scope: Scope, cuts_pct: pd.Series) -> str:
    _, ((low, high),) = scope.figures(pd.DataFrame({"herd_cut_pct": cuts_pct.agg(["min", "max"])}), "herd_cut_pct")
    return f"{low}%" if low == high else scope.text("between", low=f"{low}%", high=f"{high}%")


def write_loads(paper: Paper, scope: Scope) -> None:
    """Every region's loads and verdicts, then those that exceed, the grades and the odds."""
    paper.heading("loads")
    if scope.judged:
        paper.heading("verdicts", 2)
        _write_verdicts(paper, scope)
    else:
        paper.paragraph(verdict_sentences(scope))
    _write_remedies(paper, scope)
    _write_grades(paper, scope)
    _write_odds(paper, scope)


def _write_verdicts(paper: Paper, scope: Scope) -> None:
    is_long, several = len(scope.regions) > MOST_BODY_ROWS, len(scope.reported) > 1
    fields = [] if scope.by_crops else ["land_ha"]
    for n in scope.nutrients:
        fields += [f"{n}_t"] * (not has_own_table(scope)) + [f"{n}_allowed_t"] * (scope.by_crops and not is_long)
        fields += [judged_field(scope.layers, n), f"{n}_status"]
    fields += ["pig_eq_t_ha"] * (scope.has("grade") and has_own_table(scope)) + ["grade"]
    limits = {} if scope.by_crops else {FIELDS[field].quantity: scope.limit(field) for field in scope.judged}
    notes = [scope.text("note_limit", nutrient=n, limit=limit) for n, limit in limits.items()]
    table = region_table(scope, scope.dated(scope.text("table_loads")), scope.regions, fields, notes=notes)
    for nutrient in NUTRIENTS:
        field = judged_field(scope.layers, nutrient)
        caption = scope.dated(scope.text("figure_map", what=FIELDS[field].label(scope.lang)))
        picture = scope.picture(caption, field=field) if field in scope.judged else None
        paper.paragraph(_verdicts_on(scope, nutrient, with_figures=True), picture)
    rank = scope.picture(scope.dated(scope.text("figure_rank")), chart="rank") if several else None
    sentence = scope.text("mean_no_verdict" if several else "alone_no_verdict")
    paper.paragraph([sentence], _by_parent(scope) if is_long else None, table, rank)


def _by_parent(scope: Scope) -> ReportTable | None:
    """The regions counted under the finest higher level that fits on a page."""
    levels, regions = list(scope.layers.polygons), scope.regions
    parent = regions["parent_code"]
    for level in levels[levels.index(scope.level) + 1 :]:
        above = scope.layers.polygons[level].drop_duplicates("code").set_index("code", drop=False)
        # A region may stand directly under its province, or be one.
        parent = parent.where(parent.isin(above.index) | ~regions["code"].isin(above.index), regions["code"])
        if 1 < len(above) <= MOST_BODY_ROWS and parent.isin(above.index).all():
            groups = regions.groupby(parent)
            sums = stacked([*(total_of(scope.layers, part) for _, part in groups), scope.total])
            first = TableColumn(
                scope.text("column_region"),
                [*scope.names(above.loc[list(groups.groups)]), say("book_total", scope.lang)],
            )
            counts = status_counts(scope, [part for _, part in groups], total=True)
            caption = scope.dated(scope.text("table_by_parent"))
            fields: list[str | TableColumn] = [*of_nutrients("t"), *scope.judged, *counts]
            blank = lacks_total(regions, scope.total, [*of_nutrients("t"), *scope.judged])
            notes = [*counts_notes(scope, regions), *[say("book_blank_total", scope.lang)] * blank]
            return figure_table(scope, caption, [first], sums, fields, notes=notes).ending_in_total()
        parent = parent.map(above["parent_code"]).fillna(parent)
    return None


def _write_remedies(paper: Paper, scope: Scope) -> None:
    if (over := _exceeding(scope)).empty:
        return
    paper.heading("remedies", 2)
    exceeded = [n for n in NUTRIENTS if (over[f"{n}_status"] == "exceeds").any()]
    fields = [name for n in exceeded for name in (judged_field(scope.layers, n), f"{n}_surplus_t")]
    notes = [
        scope.text("note_remedies"),
        *[scope.text("note_remedies_crops")] * (scope.by_crops and scope.has("extra_land_ha")),
        *[scope.text("note_surplus_unknown")] * any((over[f"{n}_status"] == "unknown").any() for n in exceeded),
    ]
    caption = scope.dated(scope.text("table_remedies"))
    columns: list[str | TableColumn] = [*fields, "extra_land_ha", "herd_cut_pct"]
    if (sure := sure_cuts_pct(over)).notna().any():
        unit, (cuts,) = scope.figures(over.assign(herd_cut_pct=sure), "herd_cut_pct")
        heading = (scope.text("column_sure_cut"), scope.text("unit", unit=unit))
        columns.append(TableColumn(heading, [*cuts, *[NO_FIGURE] * (len(over) > 1)], "number"))
        notes.insert(1, scope.text("note_sure_cut"))
    table = region_table(scope, caption, over, columns, ranked=True, notes=notes)
    sentences = remedy_sentences(scope)
    if len(over) > 1:
        sentences.append(scope.text("largest_cut", name=scope.listed(over.head(1), "herd_cut_pct")))
    paper.paragraph(sentences, table)


def _write_grades(paper: Paper, scope: Scope) -> None:
    """A grade that rests on a doubtful herd is given no threat, since that would read as the whole of it."""
    if not scope.has("grade"):
        return
    paper.heading("grades", 2)
    graded = scope.regions.dropna(subset="grade")
    threats = {row["grade"]: row[f"threat_{scope.lang}"] for row in scope.layers.run["method"]["tables"]["grades"]}
    counts = graded["grade"][~doubtful(graded)].value_counts()
    held = [grade for grade in threats if grade in counts]
    regions = scope.counts([int(counts[grade]) for grade in held])
    parts = [
        scope.text("grade_count", grade=grade, threat=threats[grade], regions=number)
        for grade, number in zip(held, regions, strict=True)
    ]
    sentences = [scope.text("grades", parts=scope.clauses(parts))] if parts else []
    if parts and (assumed := species_in(graded["assumed_none"])):
        sentences.append(scope.text("grades_assuming", species=assumed))
    if unsure := int(doubtful(graded).sum()):
        sentences.append(scope.text("grades_in_doubt", regions=scope.count(unsure)))
    if len(graded) > 1:
        highest = scope.listed(graded.nlargest(_LEADING, "alarm_r"), "alarm_r")
        sentences.append(scope.text("highest_alarm", names=highest))
    paper.paragraph([*sentences, scope.text("grades_no_verdict")])


def _write_odds(paper: Paper, scope: Scope) -> None:
    odds = [f"{n}_exceed_prob" for n in NUTRIENTS if scope.has(f"{n}_exceed_prob")]
    if not odds:
        return
    paper.heading("odds", 2)
    rows = scope.regions.loc[scope.regions[odds].max(axis=1).dropna().sort_values(ascending=False, kind="stable").index]
    fields = [name for n in scope.nutrients for name in (f"{n}_kg_ha_p05", f"{n}_kg_ha_p95", f"{n}_exceed_prob")]
    caption, notes = scope.dated(scope.text("table_odds")), [scope.text("note_odds")]
    table = region_table(scope, caption, rows, [*fields, "status"], total=False, ranked=True, notes=notes)
    said = scope.told("spreads_assumed", "spreads_sourced", "draws_on_counted", "draws_on_best")
    paper.paragraph([scope.text("odds"), *said, *_intervals(scope)], table)


def _intervals(scope: Scope) -> list[str]:
    sentences = []
    for n, bounds in total_intervals(scope.layers, scope.year).items():
        low, high = scope.amounts(pd.DataFrame({f"{n}_t": bounds}), f"{n}_t")
        sentences.append(scope.text("interval", nutrient=n, low=low, high=high))
    return sentences


def _held(scope: Scope) -> pd.DataFrame:
    return scope.regions.dropna(subset=["pig_units", "capacity_pig_units"])


def capacity_findings(scope: Scope) -> list[str]:
    """The herd against the capacity. Their sums alone would read as room for all."""
    if (held := _held(scope)).empty:
        return []
    herd, capacity = (scope.summed(held, name) for name in ("pig_units", "capacity_pig_units"))
    sentences = [scope.text("capacity", regions=scope.count(len(held)), herd=herd, capacity=capacity)]
    return sentences + [scope.caveat("capacity_no_offset")] * (len(held) > 1)


def _room_sentences(scope: Scope) -> list[str]:
    """Room and excess are summed apart."""
    held, sentences = _held(scope), []
    for status, (rows, units) in room_by_status(held).items():
        room = scope.qualified(
            scope.summed(rows, "room_pig_units", units), herd_signs(total_of(scope.layers, rows)).item()
        )
        room = scope.with_provisos(room, rows) if status == "within" else room
        sentences.append(scope.text(f"room_{status}", regions=scope.count(len(rows)), room=room))
    if unknown := int((held["status"] == "unknown").sum()):
        sentences.append(scope.text("room_unknown", regions=scope.count(unknown)))
    return sentences


def write_capacity(paper: Paper, scope: Scope) -> None:
    """Pig units kept and bearable, under a method that counts them."""
    if not (sentences := capacity_findings(scope)):
        return
    sentences += _room_sentences(scope)
    paper.heading("capacity")
    fields = ["pig_units", "capacity_pig_units", "room_pig_units", *of_nutrients("status")]
    notes = [say("legend_room", scope.lang), scope.text("note_room")]
    table = region_table(scope, scope.dated(scope.text("table_capacity")), scope.regions, fields, notes=notes)
    room = scope.has("room_pig_units") and len(scope.regions) > 1
    sized = scope.sized_for(scope.with_total, fields)
    picture = sized.picture(scope.dated(scope.text("figure_room")), field="room_pig_units") if room else None
    paper.paragraph(sentences, table, picture)


def finer_regions(scope: Scope) -> list[str]:
    """A province that is within may hold counties that are not, and its report must not hide them."""
    finer = replace(scope, level=scope.layers.run["level"])
    if finer.level == scope.level or (over := finer.regions[finer.regions["status"] == "exceeds"]).empty:
        return []
    over = over.sort_values("herd_cut_pct", ascending=False, kind="stable")
    return [scope.text("finer_over", regions=finer.count(len(over), by_name=False), names=finer.listed(over))]
