"""What the pages show of a check, a result and a query, as JSON values: the server holds no tables.

Text is under each language's name, so that the switch needs no new run.
"""

import contextlib
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import geomanure as gm
from geomanure.analysis.excerpt import counties_with_farms
from geomanure.declared.columns import COMPARED_VERDICTS, FIELDS, STATUSES
from geomanure.declared.messages import LANGUAGES, say, sentences
from geomanure.declared.quantities import NUTRIENTS, of_nutrients
from geomanure.declared.reasons import status_in_words
from geomanure.layers import Layers
from geomanure.present.figures import (
    ABOUT,
    AT_LEAST,
    estimated,
    figure_texts,
    verdict_texts,
)
from geomanure.present.legend import mappable
from geomanure.present.lists import (
    Texts,
    changed_farms,
    farm_change_list,
    farm_list,
    list_heading,
    region_list,
    unchecked_list,
)
from geomanure.present.summary import species_in
from geomanure.present.titles import is_of_townships, side_descriptions
from geomanure.present.wording import region_names
from geomanure.workflows.check import Report
from geomanure.workflows.query import tally, unchecked_farms
from geomanure.workflows.questions import Question

_MOST_ROWS = 300
_FIRST_QUESTION = {"status": ["exceeds"]}
_NEXT_QUESTIONS = ("hotspots_", "transport_", "compare_")
_POLYGON_OPTIONS = ("key", "crs", "gcj02", "layer", "name_column")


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
    places = _places(layers)
    findings = [one for one in result.findings if one.year in (None, layers.run["year"])]
    farms = result.query(farms=True) if layers.has_farms else None
    # A register alone gives no region a verdict.
    of_farms = farms is not None and (result.loads["status"] == "unknown").all()
    words = {
        lang: {
            **_summary(result, lang),
            "verdicts": _verdicts(result, farms, lang),
            "places": places[lang],
            "sides": side_descriptions(layers, lang),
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
        "is_supply": result.layers.is_supply,
        "of_townships": is_of_townships(layers),
        "has_outlines": layers.has_outlines(),
        "target": layers.target_year,
        "fields": fields,
        "figures": [name for name in fields if FIELDS[name].kind != "text"],
        "species": species_in(result.loads["species_counted"]),
        "has_zones": bool(result.loads["zone"].fillna("").any()),
        "has_farms": layers.has_farms,
        "has_keep_out": layers.has_farms and "keep_out" in layers.extra,
        "answer": answer_digest(result, _FIRST_QUESTION | ({"farms": True} if of_farms else {})),
    }


def _places(layers: Layers) -> dict[str, dict[str, str]]:
    """In each language, what can be downloaded or listed apart: the labels by code. A county has its prefecture."""
    frames = [*reversed(layers.polygons.values()), counties_with_farms(layers).reset_index()]
    places = pd.concat([frame[["code", "parent_code", "level", "name", "name_en"]] for frame in frames if len(frame)])
    # A place is named by a built-in code alone, since a key of the user's own could be read as a path.
    places = places[places["code"].str.fullmatch(r"\d{6}")].drop_duplicates("code").sort_values("code")
    labels = {}
    for lang in LANGUAGES:
        names = pd.Series(region_names(places, lang).to_numpy(object), places["code"])
        above = places["parent_code"].map(names).where(places["level"] == "county").fillna("").to_numpy(object)
        names += np.where(above == "", "", " · " + above)
        labels[lang] = names.where(~names.duplicated(keep=False), names + " · " + names.index).to_dict()
    return labels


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
        within = table[table[column] == "within"]
        assumed = "" if table is farms else ",".join(species_in(within["assumed_none"]))
        estimate = bool(estimated(within).any())
        labels = {name: status_in_words(name, assumed, estimate and name == "within", lang) for name in STATUSES}
        counts = [
            {"status": name, "label": labels[name], "count": int((table[column] == name).sum())} for name in labels
        ]
        verdicts.append({"label": say(key, lang), "counts": counts})
    return verdicts


def _found(result: gm.Result, question: dict[str, Any]) -> pd.DataFrame:
    """The rows that meet a question, the highest first."""
    found = result.query(**question)
    worst = found["land_short_ha"] if "farm" in found else found[of_nutrients("index")].max(axis=1)
    return found.loc[worst.sort_values(ascending=False, kind="stable").index]


def _list_of(result: gm.Result, rows: pd.DataFrame, lang: str) -> Texts:
    if "farm" in rows:
        return farm_list(rows, lang)
    return {"name": region_names(rows, lang).tolist(), "code": rows["code"].tolist()} | region_list(
        result.layers, rows, lang
    )


def shown_list(result: gm.Result, question: dict[str, Any], lang: str, *, unchecked: bool) -> pd.DataFrame:
    """The table that answers a question, or that of the farms that it leaves unchecked, with all its rows."""
    rows = unchecked_farms(result, question) if unchecked else _found(result, question)
    table = _table(rows, unchecked_list(rows, lang) if unchecked else _list_of(result, rows, lang), len(rows), lang)
    # A range stands under the same heading for each nutrient.
    heads = [
        f"{before} {head}" if head == list_heading("", lang) else head
        for (before, _), (head, _) in pairwise([("", ""), *table["head"]])
    ]
    return pd.DataFrame([[text for text, _ in row] for row in table["rows"]], columns=heads)


def answer_digest(result: gm.Result, question: dict[str, Any]) -> dict[str, Any]:
    """The first rows that meet a question, and how many others may belong among them."""
    found = _found(result, question)
    shown = found.head(_MOST_ROWS)
    answer: dict[str, Any] = {"question": question}
    for lang in LANGUAGES:
        counts = [say("app_in_keep_out_found", lang)] if question.get("in_keep_out") else []
        counts += tally(result, question, len(found), lang)
        answer[lang] = _table(shown, _list_of(result, shown, lang), len(found), lang)
        answer[lang]["caption"] = sentences(counts, lang)
        if question.get("in_keep_out") and len(unchecked := unchecked_farms(result, question)):
            first, caption = unchecked.head(_MOST_ROWS), say("farms_unchecked_list", lang, count=len(unchecked))
            answer[lang]["unchecked"] = _table(first, unchecked_list(first, lang), len(unchecked), lang) | {
                "caption": caption
            }
    return answer


def _table(rows: pd.DataFrame, columns: Texts, count: int, lang: str) -> dict[str, Any]:
    """The columns that hold anything. A cell is its text, and a status to colour it by or "number"."""
    head, cells = [], []
    for name, texts in columns.items():
        kinds = ["number" if name not in FIELDS or FIELDS[name].kind != "text" else ""] * len(rows)
        if "status" in name or name == "hotspot":
            kinds = rows[name].tolist()
        if any(texts):
            head.append((list_heading(name, lang), kinds[0]))
            cells.append(list(zip(texts, kinds, strict=True)))
    signed = any(text.startswith((AT_LEAST, ABOUT)) for texts in columns.values() for text in texts)
    return {"head": head, "rows": list(zip(*cells, strict=True)), "more": count - len(rows), "signed": signed}


def _outcome(result: gm.Result, lang: str) -> dict[str, Any] | None:
    """The table that a next question adds: the hauls, the spots, or the regions whose verdict changed."""
    extra = result.layers.extra
    if "flows" in extra:
        key, rows, names = "flows", extra["flows"], ["from_name", "to_name", "km", "manure_t", *of_nutrients("t")]
    elif "hotspots" in extra:
        key, names = "hotspots", ["name", "code", "hotspot", "gi_z", "gi_q"]
        rows = extra[key][extra[key]["hotspot"].isin(["hot", "cold"])].sort_values("gi_z", ascending=False)
    elif "change" in extra:
        key, rows = "change", extra["change"][extra["change"]["changed"]]
        names = ["name", *(f"{name}_{side}" for name in COMPARED_VERDICTS for side in "ab")]
    else:
        return None
    shown = rows.head(_MOST_ROWS)

    def texts(name: str) -> list[str]:
        if name.endswith("status_b"):
            return verdict_texts(shown, name, lang)
        if name.endswith("status_a") or name == "hotspot":
            return [say(f"{'app_spot' if name == 'hotspot' else 'status'}_{one}", lang) for one in shown[name]]
        return region_names(shown, lang).tolist() if name == "name" else figure_texts(shown, name)

    table = _table(shown, {name: texts(name) for name in names}, len(rows), lang)
    if (farms := changed_farms(result.layers)) is not None:
        first, caption = farms.head(_MOST_ROWS), say("app_outcome_farms", lang, count=len(farms))
        table["farms"] = _table(first, farm_change_list(first, lang), len(farms), lang) | {"caption": caption}
    return table | {"caption": say(f"app_outcome_{key}", lang, count=len(rows)), "layer": key}
