"""The chapters on what ``compare``, ``hotspots`` and ``transport`` found, at the level at which they worked."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS, headline_amounts, of_nutrients
from geomanure.layers import judged_field
from geomanure.output.report.emissions import stage_table
from geomanure.output.report.farms import changed_farms_table
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import Scope
from geomanure.output.report.tables import column_label, figure_table, region_table
from geomanure.output.report.word_markup import ReportTable, TableColumn
from geomanure.present.emissions import stage_changes
from geomanure.present.figures import estimated, limit_of
from geomanure.present.titles import side_descriptions, side_names
from geomanure.present.totals import mean_haul_km, tonnes_to_move


def analysis_findings(scope: Scope) -> list[str]:
    """The gist of the analysis that the result holds, if any."""
    scope = _at_own_level(scope)
    spots = _spot_sentences(scope)
    return [*_change_sentences(scope), *spots, *[scope.text("spots_no_verdict")] * bool(spots), *_haul_sentences(scope)]


def _at_own_level(scope: Scope) -> Scope:
    return scope if scope.level == scope.layers.run["level"] else replace(scope, level=scope.layers.run["level"])


def _settings(scope: Scope, command: str) -> dict:
    settings = scope.layers.run.get("analysis", {})
    return settings if settings.get("command") == command else {}


def _change(scope: Scope) -> pd.DataFrame | None:
    change = scope.layers.extra.get("change")
    if change is None or "compared_with" not in scope.layers.run or change.empty:
        return None
    return pd.DataFrame(change.drop(columns="geometry"))


def _sides(scope: Scope) -> Mapping[str, str]:
    return side_names(scope.layers, scope.lang) or {"a": "A", "b": "B"}


def _change_sentences(scope: Scope) -> list[str]:
    if (change := _change(scope)) is None:
        return []
    counts = {"regions": scope.count(len(change), by_name=False), "changed": int(change["changed"].sum())}
    sentences = [scope.text("change", **_sides(scope), **counts)]
    # On different bases nothing has "turned" from one verdict to another, and the wording must not say so.
    unlike = scope.told("compare_methods", "compare_basis", "compare_tables_differ")
    sentences += unlike
    for n in NUTRIENTS:
        before, after = change[f"{n}_status_a"], change[f"{n}_status_b"]
        moves = {
            "now_over": (before == "within") & (after == "exceeds"),
            "now_known_over": (before == "unknown") & (after == "exceeds"),
            "now_within": (before == "exceeds") & (after == "within"),
            "now_unknown": (before != "unknown") & (after == "unknown"),
        }
        for key, moved in moves.items():
            if len(rows := change[moved]):
                names = scope.with_provisos(scope.listed(rows), rows) if key == "now_within" else scope.listed(rows)
                sentences.append(scope.text(f"{key}_unlike" if unlike else key, nutrient=n, names=names))
    sentences += stage_changes(scope.layers, change, scope.lang)
    return sentences + scope.told("compare_farms") + scope.told("compare_farms_only_a", "compare_one_register")


def write_change(paper: Paper, scope: Scope) -> None:
    """Both sides of each region, for each quantity that has bounds."""
    scope = _at_own_level(scope)
    if (change := _change(scope)) is None:
        return
    paper.heading("change")
    sides = side_descriptions(scope.layers, scope.lang) or _sides(scope)
    columns = [
        TableColumn(scope.text("column_side"), ["A", "B"]),
        TableColumn(scope.text("column_run"), [*sides.values()]),
    ]
    said = [scope.text("change_meaning"), *scope.told("compare_unlike", "compare_on_counted")]
    tables = [ReportTable(scope.text("table_sides"), columns)]
    choices = [(judged_field(scope.layers, n), f"{n}_t") for n in NUTRIENTS]
    choices += [(name, name) for name in headline_amounts(change)]
    for names in choices:
        if field := next(
            (name for name in names if f"{name}_change" in change and change[f"{name}_change"].notna().any()), None
        ):
            status = f"{FIELDS[field].quantity}_status"
            fields = [f"{field}_a", f"{status}_a", f"{field}_b", f"{status}_b", f"{field}_change"]
            rows = change.dropna(subset=fields[:3:2], how="all").sort_values(
                f"{field}_change", key=abs, ascending=False, kind="stable"
            )
            caption = scope.text("table_change", what=FIELDS[field].label(scope.lang))
            notes = [scope.text("note_sides", **_sides(scope))]
            notes += [scope.text("note_marks_of_b")] * bool(estimated(rows).any() or rows["assumed_none"].any())
            tables.append(region_table(scope, caption, rows, fields, total=False, ranked=True, notes=notes))
    if change[["grade_a", "grade_b"]].notna().any(axis=None):
        fields = ["alarm_r_a", "grade_a", "alarm_r_b", "grade_b"]
        rows = change.dropna(subset=fields, how="all").sort_values("changed", ascending=False, kind="stable")
        caption = scope.text("table_change", what=FIELDS["grade"].label(scope.lang))
        tables.append(region_table(scope, caption, rows, fields, total=False, ranked=True))
    field = scope.layers.run.get("field")
    picture = None
    if field and scope.has(field):
        caption = scope.text("figure_change", what=FIELDS[field].label(scope.lang), **_sides(scope))
        picture = scope.sized_for(scope.regions, [field]).picture(caption, field=field)
    paper.paragraph(
        [*_change_sentences(scope), *said],
        *tables,
        stage_table(scope, "n_t_change"),
        changed_farms_table(scope),
        picture,
    )


def _spot_sentences(scope: Scope) -> list[str]:
    if not (settings := _settings(scope, "hotspots")) or not scope.has("hotspot"):
        return []
    tested = scope.regions.dropna(subset="hotspot").sort_values("gi_z", key=abs, ascending=False)
    hot, cold = (tested[tested["hotspot"] == kind] for kind in ("hot", "cold"))
    what = FIELDS[settings["field"]].label(scope.lang)
    sentences = [scope.text("spots", what=what, regions=scope.count(len(tested)), hot=len(hot), cold=len(cold))]
    sentences += [scope.text("spots_hot", names=scope.listed(hot))] * bool(len(hot))
    return sentences


def write_spots(paper: Paper, scope: Scope) -> None:
    """The regions in hot and cold spots, with their verdicts beside them."""
    scope = _at_own_level(scope)
    if not (sentences := _spot_sentences(scope)):
        return
    paper.heading("spots")
    rows = scope.regions[scope.regions["hotspot"].isin(["hot", "cold"])].sort_values("gi_z", ascending=False)
    if len(over := rows[(rows["hotspot"] == "cold") & (rows["status"] == "exceeds")]):
        sentences.append(scope.text("spots_cold_over", names=scope.listed(over)))
    said = ("hotspots_meaning", "hotspots_left_out", "hotspots_few", "hotspots_on_counted", "within_of_analysis")
    rows = rows.assign(hotspot=[scope.text(f"spot_{kind}") for kind in rows["hotspot"]])
    fields = [_settings(scope, "hotspots")["field"], "gi_z", "gi_q", "hotspot", "status"]
    caption = scope.dated(scope.text("table_spots"))
    table = region_table(scope, caption, rows, fields, total=False, ranked=True) if len(rows) else None
    picture = scope.picture(scope.dated(scope.text("figure_spots")), field="hotspot")
    paper.paragraph([*sentences, *scope.told(*said)], table, picture)


def _haul_sentences(scope: Scope) -> list[str]:
    if not (settings := _settings(scope, "transport")) or "flows" not in scope.layers.extra:
        return []
    regions, n = scope.regions, settings["nutrient"]
    if scope.layers.extra["flows"].empty:
        return [scope.text("no_hauls", nutrient=n, max_km=settings["max_km"])]
    sent, left = (scope.summed(regions.dropna(subset=name), name) for name in (f"{n}_sent_t", f"{n}_unplaced_t"))
    key = "hauls_leave" if regions[f"{n}_unplaced_t"].sum() > 0 else "hauls"
    sentences = [
        scope.text(key, nutrient=n, max_km=settings["max_km"], sent=sent, left=left),
        *_reserve_sentences(scope, n),
        scope.text("after_hauls", nutrient=n, verdicts=scope.verdicts(regions, f"{n}_status_after")),
    ]
    # A plan hauls no more than it must, and fills the nearest receivers to the brim.
    field = judged_field(scope.layers, n)
    at_limit = np.isclose(regions[f"{field}_after"].to_numpy(float), limit_of(regions, field) or np.nan, rtol=1e-6)
    if full := int((at_limit & (regions[f"{n}_status_after"] == "within")).sum()):
        sentences.append(scope.text("after_hauls_full", regions=scope.count(full)))
    return [*sentences, *scope.told("transport_still_unknown")]


def _reserve_sentences(scope: Scope, n: str) -> list[str]:
    """Why there is more to move than the surplus that the other chapters state."""
    over = scope.regions[scope.regions[f"{n}_status"] == "exceeds"]
    figures = {name: scope.summed(over, f"{n}_surplus_t", tonnes) for name, tonnes in tonnes_to_move(over, n).items()}
    return [scope.text("hauls_reserve", **figures)] if figures else []


def write_hauls(paper: Paper, scope: Scope) -> None:
    """The plan's routes, and what it comes to for the regions that it touches."""
    scope = _at_own_level(scope)
    if not (sentences := _haul_sentences(scope)):
        return
    paper.heading("hauls")
    regions, flows, n = scope.regions, scope.layers.extra["flows"], _settings(scope, "transport")["nutrient"]
    why = ("unplaced", "unknown", "lower_bound", "unit_slip", "blind", "unweighed", "no_surplus", "no_nutrient")
    said = scope.told(*(f"transport_{code}" for code in (*why, "no_receiver", "out_of_reach")), "within_of_analysis")
    if flows.empty:
        paper.paragraph([*sentences, *said])
        return
    flows = pd.DataFrame(flows.drop(columns="geometry")).sort_values(f"{n}_t", ascending=False, kind="stable")
    if flows["manure_t"].notna().all():
        mean_km = mean_haul_km(flows)
        sentences.append(scope.text("haulage", count=len(flows), manure=scope.summed(flows, "manure_t"), km=mean_km))
    total, ends = len(flows) > 1, []
    for end, last in (("from", say("book_total", scope.lang)), ("to", "")):
        names = scope.names_of(flows[f"{end}_code"], flows[f"{end}_name"])
        ends.append(TableColumn(column_label(scope, f"{end}_name"), [*names, *[last] * total]))
    fields = ["km", "manure_t", *of_nutrients("t")]
    routes = figure_table(scope, scope.text("table_routes"), ends, flows, fields, total=total, ranked=True)
    picture = scope.picture(scope.text("figure_hauls", nutrient=n), field=f"{n}_status_after")
    paper.paragraph([*sentences, *said], routes, picture)

    moved = [f"{n}_sent_t", f"{n}_received_t", f"{n}_unplaced_t"]
    field = judged_field(scope.layers, n)
    fields = [field, f"{n}_status", *moved, f"{field}_after", f"{n}_status_after"]
    touched = regions[(regions[moved] > 0).any(axis=1)].sort_values(moved[0], ascending=False, kind="stable")
    notes = [scope.text("note_reserve")] * bool(_reserve_sentences(scope, n))
    table = region_table(scope, scope.text("table_after"), touched, fields, ranked=True, notes=notes)
    paper.paragraph([scope.text("hauls_meaning")], table)
