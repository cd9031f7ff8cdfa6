"""What the pages show of a check, a result and a query, as JSON values: the server holds no tables.

Text is under each language's name, so that the switch needs no new run.
"""

import contextlib
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import pandas as pd

import geomanure as gm
from geomanure.declared.columns import COMPARED_VERDICTS, FIELDS, NUTRIENTS, STATUSES
from geomanure.declared.messages import LANGUAGES, catalogue, say, sentences
from geomanure.declared.reasons import farm_notes, notes, status_in_words
from geomanure.output.doubt import ABOUT_OR_MORE, estimated, figure_text, floor_of, gap_signs, range_texts
from geomanure.output.farm_legend import check_notes
from geomanure.output.legend import limit_of, mappable
from geomanure.output.summary import judged_field, species_in
from geomanure.workflows.check import Report
from geomanure.workflows.questions import Question
from geomanure.workflows.tally import tally, unchecked_farms

_MOST_ROWS = 300
_FIRST_QUESTION = {"status": ["exceeds"]}
_NAME = {"zh": "name", "en": "name_en"}
_NEXT_QUESTIONS = ("hotspots_", "transport_", "compare_")
_POLYGON_OPTIONS = ("key", "crs", "gcj02", "layer", "name_column")
# A cell is its text, and a status to colour it by or "number".
Column = tuple[str, list[tuple[str, str]]]


def check_digest(report: Report, keywords: dict[str, Any]) -> dict[str, Any]:
    """How each column and row was read. Rows that match nothing come first."""
    rows, unmatched = report.rows, say("row_unmatched", keywords["lang"])
    if len(rows):
        rows = rows.assign(unmatched=rows["region"] == unmatched)
        rows = rows.sort_values("unmatched", ascending=False, kind="stable")
    findings, codes = [*_shared_units(report, keywords), *report.findings], _codes_of_candidates(report, keywords)
    questions = {id(one.finding): _asked(one, codes) for one in report.questions}
    return {
        "findings": list(map(_plain, findings)),
        "questions": [questions.get(id(finding)) for finding in findings],
        "items": sorted(set(report.columns.get("item", []))),
        "columns": report.columns.fillna("").head(_MOST_ROWS).to_dict("records"),
        "rows": rows.fillna("").head(_MOST_ROWS).to_dict("records"),
        "unread": report.unread.head(_MOST_ROWS).to_dict("records"),
        "farm_columns": report.farm_columns.head(_MOST_ROWS).to_dict("records"),
        "counts": {part: len(getattr(report, part)) for part in ("columns", "rows", "unread", "farm_columns")},
        "year": report.year,
    }


def _asked(question: Question, codes: dict[str, str]) -> dict[str, Any]:
    """Each choice of a row's is a code, with its label."""
    choices = [(codes.get(label) or label.split()[-1], label) for label in question.choices]
    return {name: value for name, value in vars(question).items() if name != "finding"} | {"choices": choices}


def _shared_units(report: Report, keywords: dict[str, Any]) -> list[gm.Finding]:
    """A unit that was chosen for a yearbook's table reaches the register too, where 5 亩 would become 5 万亩."""
    columns = report.farm_columns
    if columns.empty or report.columns.empty or not keywords.keys() & {"head_unit", "area_unit"}:
        return []
    return [
        gm.Finding("app_register_takes_unit", {"headers": [*rows["header"]], "unit": unit}, keywords["farms"])
        for unit, rows in columns[columns["unit_given"]].groupby("unit")
    ]


def _plain(finding: gm.Finding) -> dict[str, Any]:
    return asdict(gm.Finding(finding.code, finding.params, finding.place, (), finding.year))


def _codes_of_candidates(report: Report, keywords: dict[str, Any]) -> dict[str, str]:
    """A user's own names and keys may hold spaces, so a candidate's text does not show where its key begins."""
    labels = {label for question in report.questions if question.asks == "row" for label in question.choices}
    if labels and "boundaries" in keywords:
        with contextlib.suppress(gm.InputError):
            given = {name: keywords[name] for name in _POLYGON_OPTIONS if name in keywords}
            regions = gm.read_regions(keywords["boundaries"], **given)
            pairs = zip(regions["name"], regions["code"], strict=True)
            return {label: code for name, code in pairs for label in (code, f"{name} {code}") if label in labels}
    return {}


def result_digest(result: gm.Result) -> dict[str, Any]:
    """The summary, the findings, who exceeds, and what the next questions can be asked of."""
    layers, fields = result.layers, mappable(result.loads)
    places = pd.concat([frame[["code", "name", "name_en"]] for frame in layers.polygons.values()][::-1])
    # A place is named by a built-in code alone, since a key of the user's own could be read as a path.
    places = places[places["code"].str.fullmatch(r"\d{6}")]
    if len(places) > _MOST_ROWS:
        places = places[~places["code"].isin(result.loads["code"])]
    findings = [one for one in result.findings if one.year in (None, layers.run["year"])]
    farms = result.query(farms=True) if layers.has_farms else None
    # A register alone gives no region a verdict.
    of_farms = farms is not None and (result.loads["status"] == "unknown").all()
    words = {
        lang: {
            **_summary(result, lang),
            "verdicts": _verdicts(result, farms, lang),
            "places": dict(zip(places["code"], places[_NAME[lang]], strict=True)),
            "outcome": _outcome(result, lang),
        }
        for lang in LANGUAGES
    }
    return words | {
        "lang": layers.lang,
        "year": layers.run["year"],
        "regions": len(result.loads),
        **_counts(result.loads),
        "farms": None if farms is None else {"farms": len(farms), **_counts(farms)},
        "assumed": species_in(result.loads["assumed_none"]),
        "findings": [_plain(one) for one in findings if one.severity != "note" or not one.shown_in],
        "years": layers.years,
        "levels": list(layers.polygons),
        "fields": fields,
        "figures": [name for name in fields if FIELDS[name].kind != "text"],
        "species": species_in(result.loads["species_counted"]),
        "has_zones": bool(result.loads["zone"].fillna("").any()),
        "has_farms": layers.has_farms,
        "has_keep_out": layers.has_farms and "keep_out" in layers.extra,
        "answer": answer_digest(result, _FIRST_QUESTION | ({"farms": True} if of_farms else {})),
    }


def _counts(table: pd.DataFrame) -> dict[str, int]:
    return {"exceeding": int(table["status"].eq("exceeds").sum()), "unknown": int(table["status"].eq("unknown").sum())}


def _summary(result: gm.Result, lang: str) -> dict[str, list[str]]:
    """The summary's lines, with those that answer a next question apart."""
    shown = result.layers.shown_findings("maps", "summary")
    warnings = [one for one in result.findings if one.severity == "warning"]
    answers = [*dict.fromkeys(one.message(lang) for one in (*shown, *warnings) if one.code.startswith(_NEXT_QUESTIONS))]
    return {"summary": [line for line in result.summary(lang).splitlines() if line not in answers], "answers": answers}


def _verdicts(result: gm.Result, farms: pd.DataFrame | None, lang: str) -> list[dict[str, Any]]:
    """How many regions have each verdict on N and on P, and how many farms. A "within" says what it rests on."""
    rows = {f"app_choice_nutrient_{nutrient}": (result.loads, f"{nutrient}_status") for nutrient in NUTRIENTS}
    rows |= {} if farms is None else {"app_group_farming": (farms, "status")}
    verdicts = []
    for key, (table, column) in rows.items():
        within, of_farms = table[table[column] == "within"], column == "status"
        assumed = "" if of_farms else ",".join(species_in(within["assumed_none"]))
        estimate = bool((within["herd_estimated"] if of_farms else estimated(within)).any())
        labels = {name: status_in_words(name, assumed, estimate and name == "within", lang) for name in STATUSES}
        counts = [
            {"status": name, "label": labels[name], "count": int((table[column] == name).sum())} for name in labels
        ]
        verdicts.append({"label": say(key, lang), "counts": counts})
    return verdicts


def answer_digest(result: gm.Result, question: dict[str, Any]) -> dict[str, Any]:
    """The rows that meet a question, the highest first, and how many others may belong among them."""
    of_farms = bool(question.get("farms") or question.get("in_keep_out"))
    found = result.query(**question)
    worst = found["land_short_ha"] if of_farms else found[["n_index", "p_index"]].max(axis=1)
    shown = found.loc[worst.sort_values(ascending=False, kind="stable").index[:_MOST_ROWS]]
    answer: dict[str, Any] = {"question": question}
    for lang in LANGUAGES:
        counts = [say("app_in_keep_out_found", lang)] if question.get("in_keep_out") else []
        counts += tally(result, question, len(found), lang)
        columns = _farm_columns(shown, lang) if of_farms else _region_columns(result, shown, lang)
        answer[lang] = _table(columns, len(found)) | {"caption": sentences(counts, lang)}
        if question.get("in_keep_out") and len(unchecked := unchecked_farms(result, question)):
            answer[lang]["unchecked"] = _unchecked_table(unchecked, lang)
    return answer


def _unchecked_table(farms: pd.DataFrame, lang: str) -> dict[str, Any]:
    shown = farms.head(_MOST_ROWS)
    shown = shown.assign(note=check_notes(shown, lang))
    columns = [_column(shown, "farm", lang), _names(shown, "name", lang)]
    columns += [_column(shown, name, lang) for name in ("keep_out_m", "note")]
    return _table(columns, len(farms)) | {"caption": say("farms_unchecked_list", lang, count=len(farms))}


def _table(columns: list[Column], count: int) -> dict[str, Any]:
    columns = [(heading, cells) for heading, cells in columns if any(text for text, _ in cells)]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    head = [(heading, cells[0][1]) for heading, cells in columns]
    signed = any(text.startswith(("≥", ABOUT_OR_MORE)) for row in rows for text, _ in row)
    return {"head": head, "rows": rows, "more": count - len(rows), "signed": signed}


def _column(table: pd.DataFrame, name: str, lang: str, signs: Iterable[str] | None = None) -> Column:
    """A column as it stands, with each row's sign before its figure."""
    kind, cells = FIELDS[name].kind, []
    for value, sign in zip(table[name], [""] * len(table) if signs is None else signs, strict=True):
        key = next((key for key in (f"status_{value}", f"app_spot_{value}") if key in catalogue()), None)
        if kind == "text" and key and ("status" in name or name == "hotspot"):
            cells.append((say(key, lang), value))
        else:
            text = "" if pd.isna(value) else str(value) if kind == "text" else figure_text(value, None)
            cells.append((f"{sign}{text}" if text else "", "" if kind == "text" else "number"))
    return FIELDS[name].heading(lang), cells


def _names(regions: pd.DataFrame, column: str, lang: str) -> Column:
    return say("check_region", lang).capitalize(), _column(regions, column, lang)[1]


def _region_columns(result: gm.Result, regions: pd.DataFrame, lang: str) -> list[Column]:
    if regions.empty:
        return []
    columns = [_names(regions, _NAME[lang], lang), _column(regions, "code", lang)]
    for nutrient in NUTRIENTS:
        field = judged_field(result.layers, nutrient)
        limit = limit_of(regions, field)
        loads = zip(floor_of(regions, field), regions["complete"], range_texts(regions, field, limit, 2), strict=True)
        texts = [
            span or ("" if pd.isna(load) else f"{'' if whole else '≥'}{figure_text(load, limit, 2)}")
            for load, whole, span in loads
        ]
        verdicts = zip(regions[f"{nutrient}_status"], regions["assumed_none"], estimated(regions), strict=True)
        columns += [
            (FIELDS[field].heading(lang), [(text, "number") for text in texts]),
            (FIELDS[f"{nutrient}_status"].label(lang), [(status_in_words(*one, lang), one[0]) for one in verdicts]),
        ]
    worded = regions.assign(note=notes(regions, lang))
    return [*columns, _column(regions, "grade", lang, gap_signs(regions)), _column(worded, "note", lang)]


def _farm_columns(farms: pd.DataFrame, lang: str) -> list[Column]:
    farms = farms.assign(note=farm_notes(farms, lang))
    verdicts = zip(farms["status"], farms["herd_estimated"], strict=True)
    return [
        _column(farms, "farm", lang),
        _names(farms, "name", lang),
        *(_column(farms, name, lang, gap_signs(farms)) for name in ("n_t", "p_t", "land_needed_ha")),
        _column(farms, "land_ha", lang),
        (FIELDS["status"].label(lang), [(status_in_words(one, None, guess, lang), one) for one, guess in verdicts]),
        *(_column(farms, name, lang) for name in ("keep_out", "note")),
    ]


def _sides(result: gm.Result, change: pd.DataFrame, lang: str) -> list[Column]:
    """Each verdict in A and in B. The result is B's, so A's bounds are not known, and its grade is no sure floor."""
    regions = result.loads.set_index("code").loc[change["code"]]
    signs_a = [ABOUT_OR_MORE if doubtful else "" for doubtful in change["doubtful_a"]]
    columns = []
    for name in COMPARED_VERDICTS:
        if name == "grade":
            columns += [_column(change, "grade_a", lang, signs_a), _column(change, "grade_b", lang, gap_signs(regions))]
        else:
            verdicts = zip(change[f"{name}_b"], regions["assumed_none"], estimated(regions), strict=True)
            worded = [(status_in_words(*one, lang), one[0]) for one in verdicts]
            columns += [_column(change, f"{name}_a", lang), (FIELDS[f"{name}_b"].heading(lang), worded)]
    return columns


def _outcome(result: gm.Result, lang: str) -> dict[str, Any] | None:
    """The table that a next question adds: the hauls, the spots, or the regions whose verdict changed."""
    extra = result.layers.extra
    if "flows" in extra:
        key, rows = "flows", extra["flows"]
        names = ("from_name", "to_name", "km", "manure_t", "n_t", "p_t")
        columns = [_column(rows.head(_MOST_ROWS), name, lang) for name in names]
    elif "hotspots" in extra:
        key, rows = "hotspots", extra["hotspots"][extra["hotspots"]["hotspot"].isin(["hot", "cold"])]
        shown = rows.sort_values("gi_z", ascending=False).head(_MOST_ROWS)
        columns = [
            _names(shown, _NAME[lang], lang),
            *(_column(shown, name, lang) for name in ("code", "hotspot", "gi_z", "gi_q")),
        ]
    elif "change" in extra:
        key, rows = "change", extra["change"][extra["change"]["changed"]]
        shown = rows.head(_MOST_ROWS)
        columns = [_names(shown, _NAME[lang], lang), *_sides(result, shown, lang)]
    else:
        return None
    return _table(columns, len(rows)) | {"caption": say(f"app_outcome_{key}", lang, count=len(rows)), "layer": key}
