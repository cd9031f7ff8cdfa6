"""The chapter on data and method: what was read, what the user said of it, and the coefficients with their sources."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.items import ITEMS, PARENT, family
from geomanure.declared.messages import catalogue, item_label, say
from geomanure.declared.messages.terms import term
from geomanure.declared.options import crop_shares
from geomanure.output.report.paper import Paper
from geomanure.output.report.references import References
from geomanure.output.report.scope import NO_FIGURE, Scope
from geomanure.output.report.word_markup import ReportTable, TableColumn
from geomanure.output.workbook.tables import in_words
from geomanure.present import summary
from geomanure.present.figures import has_more_room, limit_of
from geomanure.present.summary import columns_said
from geomanure.present.wording import capitalised, heading, word_for

_KEYS = ("measure", "factor", "species", "crop", "grade", "zone", "stream", "threat", "farms", "route", "stage")
_UNIT = re.compile(r"(.*?) ?([(（][^(（]*[)）])")
# A title may tell whoever runs the method which flag it needs.
_FLAG_CLAUSE = re.compile(r"[;,；，][^;,；，]*--[a-z-]+")
_MOST_FIGURES = 5


def write_methodology(paper: Paper, scope: Scope) -> None:
    """What was read, how it was counted, and what a verdict means."""
    layers = scope.layers
    settings, options = layers.run["method"]["settings"], layers.run["options"]
    paper.heading("basis")
    paper.heading("data", 2)
    boundaries = options.get("boundaries")
    credit = [scope.text("boundaries_built_in")] if layers.run["built_in"] else []
    credit += [scope.text("boundaries_file", file=boundaries)] if boundaries and "." in boundaries else []
    sources = _input_table(scope)
    read = scope.text("inputs", count=sources.size) if sources else scope.text("inputs_unnamed")
    paper.paragraph([read, *credit, scope.text("made_by", version=layers.run["version"])], sources)
    paper.paragraph([*scope.told("keepers_added", "kinds_taken_whole", "kinds_not_whole"), *statement_sentences(scope)])

    paper.heading("method", 2)
    paper.paragraph(_method_sentences(scope, paper.references, settings, "method"))
    sentences = _rules(scope)
    if pig_unit := settings.get("pig_unit"):
        sentences.append(scope.text("pig_unit", **pig_unit))
    if scope.by_crops:
        sentences.append(scope.text("formula_crops", **crop_shares(options)))
    else:
        sentences.append(scope.text("formula", land=layers.land))
    if scope.has("alarm_r"):
        load = scope.constant("pig_eq_t_ha", settings["alarm"]["pig_eq_t_ha"])
        sentences.append(scope.text("formula_alarm", load=load))
    paper.paragraph(
        [*sentences, *_water(scope, settings)], *_method_tables(scope, paper.references, layers.run["method"])
    )
    if (other := layers.run.get("amounts_by")) and scope.has("n_excreted_t"):
        sentences = _method_sentences(scope, paper.references, other["settings"], "amounts_by")
        tables = _method_tables(scope, paper.references, other)
        tables = [replace(one, caption=scope.text("for_amounts", caption=one.caption)) for one in tables]
        paper.paragraph([*sentences, *_water(scope, other["settings"])], *tables)
    paper.heading("limits", 2)
    paper.paragraph([*_limits(scope, paper.references), scope.text("verdict_rule"), *_room_rule(scope)])


def _room_rule(scope: Scope) -> list[str]:
    key = "room_rule_crops" if scope.by_crops else "room_rule"
    return [scope.text(key)] if has_more_room(scope.regions).any() else []


def _method_sentences(scope: Scope, references: References, settings: dict[str, Any], key: str) -> list[str]:
    title = _FLAG_CLAUSE.sub("", settings.get(f"title_{scope.lang}", "")) or settings["name"]
    cited = [scope.text("citation", citation=references.source(one)) for one in [settings.get("citation")] if one]
    return [scope.text(key, title=title), *cited]


def _water(scope: Scope, settings: dict[str, Any]) -> list[str]:
    if not scope.has("n_to_water_t") or "loss_share" not in settings.get("water", {}):
        return []
    key = "formula_water_by_farms" if scope.has("n_to_water_large_t") else "formula_water"
    return [scope.text(key, share=100 * settings["water"]["loss_share"])]


def _input_table(scope: Scope) -> ReportTable | None:
    layers, options = scope.layers, scope.layers.run["options"]
    others = {file: "keep_out" for file, _ in options.get("keep_out") or []}
    others |= {options[key]: key for key in ("boundaries", "farms") if isinstance(options.get(key), str)}
    read = dict(iter(layers.inventory.groupby("file")[["item", "year"]]))
    rows = []
    for name in dict.fromkeys(source["name"] for source in layers.run["inputs"]):
        figures = read.get(name, layers.inventory.iloc[:0])
        roles = [ITEMS[item].role if item in ITEMS else _role_of(item) for item in figures["item"].unique()]
        roles = [role for role in roles if role != "large_share" or "heads" not in roles]
        keys = [f"report_holds_{role}" for role in (*roles, others.get(name))]
        words = dict.fromkeys(key for key in keys if key in catalogue())
        held = say("comma", scope.lang).join(say(key, scope.lang) for key in words) or NO_FIGURE
        years = dict.fromkeys(map(str, figures["year"].dropna().agg(["min", "max"]).dropna().astype(int)))
        rows.append((name, capitalised(held), "–".join(years) or NO_FIGURE))
    if not rows:
        return None
    headings = (scope.text(f"column_{what}") for what in ("file", "holds", "years"))
    columns = map(TableColumn, headings, zip(*rows, strict=True))
    return ReportTable(scope.text("table_inputs"), [one for one in columns if {*one.cells} != {NO_FIGURE}])


def _role_of(item: str) -> str:
    """That of a keeper's head count or of a crop with no item."""
    return "crop" if item.endswith("_t") else "" if item.endswith("_ha") else "heads"


def species_used(scope: Scope) -> set[str]:
    """The species that were counted, and those whose rows of the method they may have used."""
    counted = summary.species_in(scope.regions["species_counted"])
    if scope.layers.has_farms:
        counted += summary.species_in(scope.layers.extra["farms"]["species"].fillna(""))
    families = set(map(family, counted))
    return families | {part for part, total in PARENT.items() if total in families}


def _rules(scope: Scope) -> list[str]:
    by_rule: dict[str, list[str]] = {}
    counted = species_used(scope)
    for species, rule in scope.layers.run["method"]["settings"]["rules"].items():
        if species in counted:
            by_rule.setdefault(rule, []).append(species)
    if not by_rule:
        return [say("basis_direct", scope.lang)]
    parts = [
        scope.text("rule", species=names, rule=word_for("report_rule_", rule, scope.lang))
        for rule, names in by_rule.items()
    ]
    return [scope.text("rules", parts=say("semicolon", scope.lang).join(parts))]


def _limits(scope: Scope, references: References) -> list[str]:
    if scope.by_crops:
        return [scope.text("limits_crops")]
    settings, options = scope.layers.run["method"]["settings"], scope.layers.run["options"]
    sentences = []
    for n in scope.nutrients:
        limit = scope.constant(f"{n}_kg_ha", limit_of(scope.regions, f"{n}_kg_ha") or np.nan)
        sentences.append(scope.text("limit_own" if options.get(f"{n}_limit") else "limit", nutrient=n, limit=limit))
    if any(not options.get(f"{n}_limit") for n in scope.nutrients) and (source := settings["limits"].get("source")):
        sentences.append(scope.text("limits_source", source=references.source(source)))
    return [*sentences, *[scope.text("elemental")] * ("p" in scope.nutrients)]


def _method_tables(scope: Scope, references: References, method: dict[str, Any]) -> list[ReportTable]:
    """The rows that this result used, in the units in which they were published."""
    crops = {row["crop"] for row in summary.crop_rows(scope.layers, scope.regions)}
    used = {"species": species_used(scope), "crop": crops, "zone": {"", *scope.layers.by_year["zone"].dropna()}}
    wanted = {"herd": True, "coefficients": True, "crops": scope.by_crops, "grades": scope.has("grade")}
    wanted["spreads"] = scope.has("n_exceed_prob") or scope.has("p_exceed_prob")
    tables = []
    for name in filter(wanted.get, wanted):
        rows = rows_used(method["tables"].get(name, []), used)
        tables += coefficient_tables(scope, references, name, rows.rename(columns={f"threat_{scope.lang}": "threat"}))
    return tables


def rows_used(table: list[dict[str, Any]], used: Mapping[str, set[str]]) -> pd.DataFrame:
    """The rows whose species, zone and so on are among those ``used``."""
    rows = pd.DataFrame(table)
    for key in used.keys() & {*rows}:
        rows = rows[rows[key].fillna("").isin(used[key])]
    return rows


def coefficient_tables(scope: Scope, references: References, name: str, rows: pd.DataFrame) -> list[ReportTable]:
    """A table with too many columns for the page becomes several. Each row points to its source in the note."""
    if rows.empty:
        return []
    keys = [key for key in _KEYS if key in rows and rows[key].fillna("").ne("").any()]
    figures = [column for column in rows.select_dtypes("number") if column != "line" and rows[column].notna().any()]
    notes = rows["note"].fillna("") if "note" in rows else [""] * len(rows)
    worded, remarks = zip(*map(references.of_row, rows["source"], notes), strict=True)
    cited = [say("semicolon", scope.lang).join(filter(None, pair)) for pair in zip(worded, remarks, strict=True)]
    # Where every row has a remark of its own, those stand in the table and leave the note short.
    apart = len(set(cited)) > _MOST_FIGURES and any(remarks) and len(figures) < _MOST_FIGURES
    cited = list(worded) if apart else cited
    sources = {source: scope.text("unit", unit=number) for number, source in enumerate(dict.fromkeys(cited), 1)}
    words = in_words(rows[keys], scope.lang).fillna(NO_FIGURE).replace("", NO_FIGURE)
    if "zone" in words:
        words["zone"] = [term("zone", zone, scope.lang) for zone in words["zone"]]
    first = [TableColumn(heading(key, scope.lang), [capitalised(text) for text in words[key]]) for key in keys]
    last = [TableColumn(heading("note", scope.lang), remarks)] * apart
    # A source that is only a work's number needs no note to spell it out.
    in_cells = len(sources) > 1 and all(one.endswith("]") and one.count("[") == 1 for one in sources)
    marks = cited if in_cells else [sources[one] for one in cited]
    last += [TableColumn(heading("source", scope.lang), marks, "label")] * (len(sources) > 1)
    listed = [
        scope.text("marked", mark=mark, source=source) if len(sources) > 1 else source
        for source, mark in sources.items()
    ]
    note = "" if in_cells else scope.text("note_sources", sources=say("semicolon", scope.lang).join(listed))
    tables = []
    for start in range(0, len(figures), _MOST_FIGURES):
        columns = [_column(scope, rows, column) for column in figures[start : start + _MOST_FIGURES]]
        caption = scope.text(f"table_{name}")
        caption = scope.text("continued", caption=caption) if start else caption
        tables.append(ReportTable(caption, [*first, *columns, *last], in_appendix=True, sources=note))
    return tables


def _column(scope: Scope, rows: pd.DataFrame, column: str) -> TableColumn:
    if column == "fixes_n":
        words = [say("book_yes" if value else "book_no", scope.lang) for value in rows[column].fillna(0)]
        return TableColumn(_heading(scope, column), words, "label")
    figures = [NO_FIGURE if pd.isna(value) else f"{value:,.10g}" for value in rows[column]]
    return TableColumn(_heading(scope, column), figures, "number")


def _heading(scope: Scope, column: str) -> tuple[str, ...]:
    own = f"report_column_{column}"
    text = say(own, scope.lang) if own in catalogue() else heading(column, scope.lang)
    return found.groups() if (found := _UNIT.fullmatch(text)) else (text,)


def statement_sentences(scope: Scope) -> list[str]:
    """All statements of the run, and those of A where it is compared with one that had others."""
    run = scope.layers.run
    own = _statements(scope, run)
    other = _statements(scope, run["compared_with"]) if "compared_with" in run else own
    sides = {"stated": own} if own == other else {"stated_a": other, "stated_b": own}
    semicolon = say("semicolon", scope.lang)
    return [scope.text(key, parts=semicolon.join(parts)) for key, parts in sides.items() if parts]


def _statements(scope: Scope, run: dict[str, Any]) -> list[str]:
    options, answers = run["options"], run.get("answers", [])
    parts = [scope.text("stated_sheet", sheets=options["sheet"])] if options.get("sheet") else []
    for name in ("head_unit", "area_unit", "decimal", "whole_herd", "skip_unmatched"):
        if value := options.get(name):
            parts.append(scope.text(f"stated_{name}", value=_unit(scope, value) if "unit" in name else value))
    flagged = (options.get("head_unit"), options.get("area_unit"))
    units = [
        one
        for one in answers
        if "unit" in one and "header" not in one and ("file" in one or one["unit"] not in flagged)
    ]
    parts += [scope.text("stated_unit", file=one.get("file", "*"), unit=_unit(scope, one["unit"])) for one in units]
    parts += [_with_file(scope, one, _column_statement(scope, one)) for one in columns_said(run)]
    rows = [{"row": old, "is": new} for old, new in (options.get("alias") or {}).items()]
    rows += [one for one in answers if "row" in one]
    news = [one["is"] for one in rows]
    for one, new in zip(rows, scope.names_of(news, news), strict=True):
        parts.append(_with_file(scope, one, scope.text("stated_alias", old=one["row"], new=new)))
    for species, share in (options.get("large_share") or {}).items():
        key = "stated_large_share_all" if species == "all" else "stated_large_share"
        parts.append(scope.text(key, species=species, share=100 * share))
    return parts


def _with_file(scope: Scope, answer: dict[str, str], statement: str) -> str:
    return scope.text("named", name=statement, figure=answer["file"]) if "file" in answer else statement


def _column_statement(scope: Scope, answer: dict[str, str]) -> str:
    header, item, unit = answer["header"], answer.get("is", ""), answer.get("unit", "")
    if item == "ignore":
        return scope.text("stated_ignored", header=header)
    if not item:
        return scope.text("stated_column", header=header, meaning=_unit(scope, unit))
    meaning = term("target", item) if scope.lang == "zh" else item_label(item, "en")
    meaning = scope.text("named", name=meaning, figure=_unit(scope, unit)) if unit else meaning
    return scope.text("stated_column", header=header, meaning=meaning)


def _unit(scope: Scope, unit: str) -> str:
    return term("unit", unit, scope.lang)
