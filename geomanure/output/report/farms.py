"""The chapter on a register's farms: their own land, and the keep-out zones."""

import pandas as pd

from geomanure.declared.columns import STATUSES
from geomanure.declared.messages import say
from geomanure.declared.quantities import of_nutrients
from geomanure.declared.reasons import split_list
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.tables import count_column, figure_table
from geomanure.output.report.word_markup import MOST_BODY_ROWS, ReportTable, TableColumn
from geomanure.present.farms import FarmLegend, check_notes, farm_label, has_point, is_inside
from geomanure.present.lists import changed_farms, farm_change_list, list_heading


def farm_findings(scope: Scope) -> list[str]:
    """How many farms lack land, and how many lie in a keep-out zone; nothing for a result without a register."""
    key = FarmLegend.of(scope.layers, scope.lang)
    if key is None or key.shown(scope.year).empty:
        return []
    return [*_land_sentences(scope, key), _zone_sentence(scope, key)]


def _land_sentences(scope: Scope, key: FarmLegend) -> list[str]:
    farms, year = key.shown(scope.year), key.year_for(scope.year)
    words = {
        status: scope.text(f"farms_{status}", count=count)
        for status in STATUSES
        if (count := int((farms["status"] == status).sum()))
    }
    if "within" in words:
        words["within"] = scope.with_provisos(words["within"], farms[farms["status"] == "within"])
    parts = scope.clauses(list(words.values()))
    sentences = [scope.text("farms_of_year" if year else "farms", count=len(farms), year=year, parts=parts)]
    if len(short := farms[farms["status"] == "exceeds"]):
        sentences.append(scope.text("farms_short", area=scope.summed(short, "land_short_ha")))
    return sentences


def _zone_sentence(scope: Scope, key: FarmLegend) -> str:
    farms = key.shown(scope.year)
    if key.zones is None:
        return say("farm_key_no_zones", scope.lang)
    counts = {
        "inside": is_inside(farms).sum(),
        "clear": (farms["keep_out"] == "").sum(),
        "unchecked": farms["keep_out"].isna().sum(),
    }
    parts = [scope.text(f"zones_{what}", count=int(count)) for what, count in counts.items() if count]
    return scope.text("zones", parts=scope.clauses(parts))


def write_farm_chapter(paper: Paper, scope: Scope) -> None:
    """The farms that need looking at, each by name."""
    if (key := FarmLegend.of(scope.layers, scope.lang)) is None:
        return
    paper.heading("farms")
    farms, year = key.shown(scope.year), key.year_for(scope.year)
    if farms.empty:
        paper.paragraph(key.remarks(scope.year) or [scope.text("no_farms")])
        return
    _write_overview(paper, scope, key)
    paper.heading("farm_land", 2)
    short = farms[farms["status"] == "exceeds"].sort_values("land_short_ha", ascending=False, kind="stable")
    sentences = [*_land_sentences(scope, key), scope.text("farms_meaning"), *key.remarks(scope.year)]
    sentences += scope.told("result_farms_deleted", "result_farms_added", "transport_keeps_farms")
    doubted = int((key.is_unchecked(farms) & has_point(farms)).sum())
    of_zones = (say("farm_key_no_zones", scope.lang), say("farm_key_doubted", scope.lang, count=doubted))
    fields = [*of_nutrients("t"), "land_ha", "land_needed_ha", "land_short_ha"]
    paper.paragraph(
        [text for text in sentences if text not in of_zones],
        _table(scope, "farms_short", year, short, [_species(scope, short), *fields], total=True),
    )
    if len(unknown := farms[farms["status"] == "unknown"]):
        why = TableColumn(scope.text("column_why"), unknown["note"].tolist())
        table = _table(scope, "farms_unknown", year, unknown, ["land_ha", "land_needed_ha", why])
        paper.paragraph([scope.text("farms_in_doubt", count=len(unknown))], table)
    paper.heading("keep_out", 2)
    listed = farms[is_inside(farms)].sort_values("keep_out_m", kind="stable")
    check = _checks(scope, listed)
    table = _table(scope, "keep_out", year, listed, [_species(scope, listed), check, "keep_out_m"])
    sentences = [_zone_sentence(scope, key), *_distances(scope, key), *scope.told("result_farms_moved")]
    paper.paragraph(sentences, None if key.zones is None else table)
    if len(unchecked := farms[key.is_unchecked(farms)].sort_values("keep_out_m", kind="stable")):
        why = TableColumn(scope.text("column_why"), [text or NO_FIGURE for text in check_notes(unchecked, scope.lang)])
        table = _table(scope, "unchecked", year, unchecked, [_species(scope, unchecked), why, "keep_out_m"])
        paper.paragraph([scope.text("farms_unchecked", count=len(unchecked))], table)


def _write_overview(paper: Paper, scope: Scope, key: FarmLegend) -> None:
    """The farms counted by region, their facilities and records, and their map."""
    farms, year = key.shown(scope.year), key.year_for(scope.year)
    paper.heading("farm_overview", 2)
    marks = {f"with_{what}": farms.get(f"has_{what}") for what in ("facilities", "records")}
    shares = {name: mark.eq(1).fillna(False) for name, mark in marks.items() if mark is not None and mark.notna().any()}
    sentences = [scope.text("farms_count", count=len(farms))]
    for name, flags in shares.items():
        blank = int(marks[name].isna().sum())
        sentences.append(scope.text(f"farms_{name}", count=int(flags.sum()), share=flags.mean()))
        sentences += [scope.text("farms_blank", count=blank)] * bool(blank)
    counted = {"short": farms["status"] == "exceeds", "unjudged": farms["status"] == "unknown"}
    counted |= {} if key.zones is None else {"inside": pd.Series(is_inside(farms), farms.index)}
    table = None
    if (
        len(scope.regions) > 1
        and farms["code"].isin(scope.regions["code"]).any()
        and (scope.of_townships or len(scope.regions) <= MOST_BODY_ROWS)
    ):

        def by_region(flags: pd.Series) -> list[int]:
            sums = flags.groupby(farms["code"]).sum().reindex(scope.regions["code"], fill_value=0)
            return [*sums.astype(int), int(flags.sum())]

        counts = by_region(pd.Series(True, farms.index))
        columns = [count_column(scope.text("column_farms"), counts)]
        for name, flags in shares.items():
            cells = [f"{100 * a / b:.1f}" if b else NO_FIGURE for a, b in zip(by_region(flags), counts, strict=True)]
            columns.append(TableColumn((scope.text(f"column_{name}"), scope.text("unit", unit="%")), cells, "number"))
        columns += [count_column(scope.text(f"column_{name}"), by_region(flags)) for name, flags in counted.items()]
        first = TableColumn(scope.text("column_region"), [*scope.names(scope.regions), say("book_total", scope.lang)])
        notes = [scope.text("note_farms_elsewhere")] * (sum(counts[:-1]) < counts[-1])
        table = ReportTable(scope.dated(scope.text("table_farms"), year), [first, *columns], notes, has_total=True)
    caption = scope.dated(scope.text("figure_farms" if key.zones is None else "figure_farms_and_zones"), year)
    is_drawn = has_point(farms).any() and scope.layers.has_outlines(scope.layers.outlined_level)
    paper.paragraph(sentences, table, scope.picture(caption, chart="farms") if is_drawn else None)


def changed_farms_table(scope: Scope) -> ReportTable | None:
    """The farms of a comparison whose verdict on their land or on the zones changed."""
    if (farms := changed_farms(scope.layers)) is None:
        return None
    texts = farm_change_list(farms, scope.lang)
    columns = [
        TableColumn(list_heading(name, scope.lang), texts[name]) for name in texts if name not in ("farm", "name")
    ]
    return _table(scope, "farms_changed", None, farms, columns)


def _checks(scope: Scope, farms: pd.DataFrame) -> TableColumn:
    """A farm that is inside one of its zones may be only near the others."""
    cells = []
    for text, note, metres in zip(farms["keep_out"], check_notes(farms, scope.lang), farms["keep_out_m"], strict=True):
        how = "near" if metres > 0 else "in_or_near" if "; " in text else "in"
        cells.append(say("semicolon", scope.lang).join(filter(None, [scope.text(f"zone_{how}", zones=text), note])))
    return TableColumn(farm_label("keep_out", scope.lang), cells)


def _distances(scope: Scope, key: FarmLegend) -> list[str]:
    if key.zones is None or key.zones.empty:
        return []
    metres = sorted(key.zones["metres"][key.zones["metres"] > 0].unique())
    kept = [scope.text("zones_metres", metres=scope.series([f"{one:,g}" for one in metres]))] if metres else []
    return [*kept, scope.text("zones_meaning")]


def _species(scope: Scope, farms: pd.DataFrame) -> TableColumn:
    cells = [scope.text("species_list", species=split_list(text)) for text in farms["species"].fillna("")]
    return TableColumn(farm_label("species", scope.lang), cells)


def _table(
    scope: Scope, name: str, year: int | None, farms: pd.DataFrame, fields: list, *, total: bool = False
) -> ReportTable | None:
    if farms.empty:
        return None
    total = total and len(farms) > 1
    names = [
        name + "*" * guess for name, guess in zip(farms["farm"].fillna(NO_FIGURE), farms["herd_estimated"], strict=True)
    ]
    first = [
        TableColumn(farm_label("farm", scope.lang), [*names, *[say("book_total", scope.lang)] * total]),
        TableColumn(farm_label("name", scope.lang), [*scope.names_of(farms["code"], farms["name"]), *[""] * total]),
    ]
    fields = [one if isinstance(one, str) else TableColumn(one.heading, [*one.cells, *[""] * total]) for one in fields]
    notes = [scope.text("note_designed")] * bool(farms["herd_estimated"].any())
    caption = scope.text(f"table_{name}")
    return figure_table(
        scope,
        scope.dated(caption, year) if year else caption,
        first,
        pd.DataFrame(farms.drop(columns="geometry")),
        fields,
        total=total,
        ranked=name not in ("farms_unknown", "unchecked"),
        notes=notes,
        labels={"land_ha": farm_label("land_ha", scope.lang)},
    )
