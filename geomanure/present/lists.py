"""The lists of regions and of farms that the terminal and the app show, as texts by column."""

import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS, headline_amounts, of_nutrients
from geomanure.declared.reasons import farm_notes, notes
from geomanure.layers import Layers, judged_field
from geomanure.present.farms import check_notes, verdicts_in_a, zone_texts
from geomanure.present.figures import figure_texts, range_texts, verdict_texts

Texts = dict[str, list[str]]


def list_heading(column: str, lang: str) -> str:
    """A column that is not declared, such as ``n_range``, holds the ranges of the one before it."""
    if column == "name":
        return say("check_region", lang).capitalize()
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
    if any(zones := figure_texts(farms, "keep_out")):
        columns["keep_out"] = zones
        if any(metres := figure_texts(farms, "keep_out_m", 0)):
            columns["keep_out_m"] = metres
    if any(said := farm_notes(farms, lang)):
        columns["note"] = said
    return columns


def unchecked_list(farms: pd.DataFrame, lang: str) -> Texts:
    """The farms that are not checked against the keep-out zones, and why."""
    columns = {name: figure_texts(farms, name, 0) for name in ("farm", "name", "keep_out_m")}
    return columns | {"note": check_notes(farms, lang)}


def changed_farms(layers: Layers) -> pd.DataFrame | None:
    """Those of a comparison whose verdict changed; None if no farms were compared."""
    farms = layers.extra["farms"] if layers.has_farms else None
    return None if farms is None or "status_a" not in farms else farms[farms["changed"]]


def farm_change_list(farms: pd.DataFrame, lang: str) -> Texts:
    """Each farm's verdict on its land in A and in B, and its zones in both if any farm's differ."""
    columns = {name: figure_texts(farms, name) for name in ("farm", "name")}
    before, zones = verdicts_in_a(farms, lang), zone_texts(farms["keep_out"], lang)
    columns |= {"status_a": before["status_a"], "status": verdict_texts(farms, "status", lang)}
    return columns | ({"keep_out_a": before["keep_out_a"], "keep_out": zones} if before["keep_out_a"] != zones else {})


def _with_range(rows: pd.DataFrame, column: str) -> Texts:
    spans = range_texts(rows, column, 2)
    return {column: figure_texts(rows, column, 2)} | ({f"{FIELDS[column].quantity}_range": spans} if any(spans) else {})


def _unjudged(rows: pd.DataFrame) -> Texts:
    return {name: texts for column in headline_amounts(rows) for name, texts in _with_range(rows, column).items()}
