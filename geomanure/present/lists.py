"""The lists of regions and of farms that the terminal and the app show, as texts by column."""

import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS, UNJUDGED, of_nutrients
from geomanure.declared.reasons import farm_notes, notes
from geomanure.layers import Layers, judged_field
from geomanure.present.farms import check_notes
from geomanure.present.figures import figure_texts, range_texts, verdict_texts

Texts = dict[str, list[str]]


def list_heading(column: str, lang: str) -> str:
    """A column that is not declared, such as ``n_range``, holds the ranges of the one before it."""
    return FIELDS[column].heading(lang) if column in FIELDS else say("legend_range", lang)


def region_list(layers: Layers, regions: pd.DataFrame, lang: str) -> Texts:
    """Loads or indices with their ranges and verdicts, then what else the method gives, and the note."""
    columns: Texts = {}
    for n in NUTRIENTS:
        columns |= _with_range(regions, judged_field(layers, n))
        columns[f"{n}_status"] = verdict_texts(regions, f"{n}_status", lang)
    columns |= _unjudged(regions)
    if regions["capacity_pig_units"].notna().any():
        columns |= {name: figure_texts(regions, name, 0) for name in ("capacity_pig_units", "room_pig_units")}
    if layers.limit != "crops" or regions["grade"].notna().any():
        columns["grade"] = figure_texts(regions, "grade")
    return columns | {"note": notes(regions, lang)}


def farm_list(farms: pd.DataFrame, lang: str) -> Texts:
    """Each farm's manure, land and verdict, and the keep-out zones that it is in or too near."""
    columns = {name: figure_texts(farms, name) for name in ("farm", "name")}
    columns |= {name: figure_texts(farms, name, 1) for name in (*of_nutrients("t"), "land_needed_ha", "land_ha")}
    columns |= _unjudged(farms) | {"status": verdict_texts(farms, "status", lang)}
    last = {"keep_out": figure_texts(farms, "keep_out"), "note": farm_notes(farms, lang)}
    return columns | {name: texts for name, texts in last.items() if any(texts)}


def unchecked_list(farms: pd.DataFrame, lang: str) -> Texts:
    """The farms that are not checked against the keep-out zones, and why."""
    columns = {name: figure_texts(farms, name, 0) for name in ("farm", "name", "keep_out_m")}
    return columns | {"note": check_notes(farms, lang)}


def _with_range(rows: pd.DataFrame, column: str) -> Texts:
    spans = range_texts(rows, column, 2)
    return {column: figure_texts(rows, column, 2)} | ({f"{FIELDS[column].quantity}_range": spans} if any(spans) else {})


def _unjudged(rows: pd.DataFrame) -> Texts:
    held = (one.amount for one in UNJUDGED if rows[one.amount].notna().any())
    return {name: texts for column in held for name, texts in _with_range(rows, column).items()}
