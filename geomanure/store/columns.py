"""A saved result's columns: those that it must have, their types after a user's edit, and those that it predates."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.columns import FARM_COLUMNS, FIELDS, GRADES, LOADS_COLUMNS, SPECIES_AMOUNTS, STATUSES
from geomanure.declared.items import SPECIES
from geomanure.declared.quantities import NUTRIENTS, of_nutrients
from geomanure.declared.reasons import split_list
from geomanure.layers import Layers, typed
from geomanure.model.inputs import Columns, above_zero, filled
from geomanure.model.tables import NOT_OF_A_SUM
from geomanure.model.verdict import rounded_to_bounds


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# These lists never grow: a column that was declared later is one that older results lack, not one that was dropped.
_OF_A_HERD = _names("""manure_t dry_matter_t moisture_pct n_t p_t cod_t bod_t nh3n_t pig_eq_t biogas_m3 natural_gas_m3
    coal_t pollutants_to_water_t n_to_water_t n_to_water_large_t n_to_water_scattered_t manure_large_t
    dry_matter_large_t n_large_t p_large_t""")
_OF_A_SUM = _OF_A_HERD + _names("""year zone land_ha n_kg_ha p_kg_ha pig_eq_t_ha alarm_r n_surplus_t p_surplus_t
    n_headroom_t p_headroom_t households biogas_m3_household n_stand_in_t p_stand_in_t complete coverage unit_slip
    herd_estimated land_estimated large_share_fitted reasons method n_limit_kg_ha p_limit_kg_ha land_basis
    species_counted assumed_none""")
# A result has all of these or, if it is older, none.
FIRST_BOUNDS = _names("n_low_t n_high_t n_allowed_t p_low_t p_high_t p_allowed_t")
_OF_A_REGION = _OF_A_SUM + _names("""code name name_en level parent_code grade threat n_status p_status status
    extra_land_ha herd_cut_pct note""")
_ALWAYS_HELD = {
    "loads_by_year": _OF_A_REGION,
    "totals": (*_OF_A_SUM, "regions"),
    "by_species": ("code", "level", "year", "species", "animal_days", *_OF_A_HERD),
    "findings": ("code", "params", "place", "regions", "year"),
    "context": ("geometry",),
    "flows": ("from_code", "to_code", "km", "manure_t", *of_nutrients("t"), "geometry"),
    "hotspots": ("code", "name", "level", "hotspot", "gi_z", "gi_p", "gi_q", "status", "geometry"),
    "change": (*_OF_A_REGION, "changed", "doubtful_a", "geometry"),
    "farms": (
        *_names("farm code name year species n_t p_t land_ha land_needed_ha land_short_ha status keep_out keep_out_m"),
        *_names("n_kg_ha p_kg_ha n_status p_status complete unit_slip herd_estimated reasons note cell geometry"),
        *FIRST_BOUNDS,
    ),
    "loads_after": (*_OF_A_REGION, "geometry"),
}
_LISTS = ("reasons", "species_counted", "assumed_none")
# The layers that commands add and that hold all the columns of ``loads``.
_LIKE_LOADS = ("change", "loads_after")
_FLAG_VALUES = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
_KNOWN_TEXTS: dict[str, tuple[str | None, ...]] = {
    **dict.fromkeys((*of_nutrients("status"), "status"), STATUSES),
    "grade": (*GRADES, None),
    "species": SPECIES,
}


def dropped_columns(layer: str, table: pd.DataFrame) -> list[str]:
    """The columns that this layer had when it was saved and has no longer."""
    held = _ALWAYS_HELD.get(layer, ())
    if "n_status" in held and any(name in table for name in FIRST_BOUNDS):
        held += FIRST_BOUNDS
    return [name for name in dict.fromkeys(held) if name not in table]


def with_declared_names(table: pd.DataFrame) -> pd.DataFrame:
    """To SQLite and QGIS, ``NAME`` is ``name``."""
    names = {name: name.lower() for name in table if name.lower() in FIELDS and name.lower() not in table}
    return table.rename(columns=names) if names else table


def in_declared_types(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The table with its declared columns in their types, and the columns with a value that none of them can hold."""
    columns, unfit = {}, []
    for name in (name for name in table if name in FIELDS):
        column = _texts(table[name]) if FIELDS[name].kind == "text" else _figures(table[name])
        if column is None:
            unfit.append(name)
        elif FIELDS[name].kind == "text" or table[name].dtype != FIELDS[name].dtype:
            columns[name] = column
    return table.assign(**columns).copy(), unfit


def _texts(column: pd.Series) -> pd.Series | None:
    name = str(column.name)
    if column.dtype.kind in "if":
        # Codes that were made numbers.
        column = column.convert_dtypes().astype("string")
    # QGIS stores a text that was emptied as null.
    texts = column.to_numpy(object, na_value="" if name in (*_LISTS, "name") else None)
    fits = True
    if name in _KNOWN_TEXTS:
        fits = {*texts} <= {*_KNOWN_TEXTS[name]}
    elif name in _LISTS:
        fits = all(_species_named(name, text) <= {*SPECIES} for text in {*texts})
    return pd.Series(texts, column.index, object) if fits else None


def _species_named(column: str, text: str) -> set[str]:
    items = split_list(text)
    return {item.partition(":")[2] for item in items if ":" in item} if column == "reasons" else {*items}


def _figures(column: pd.Series) -> pd.Series | None:
    field = FIELDS[str(column.name)]
    if column.dtype == field.dtype:
        return column
    if field.kind == "flag":
        # NumPy would take a null, or the text "false", for true.
        flags = column.astype("string").str.lower().map(_FLAG_VALUES)
        return None if flags.isna().any() else flags.astype(bool)
    try:
        return pd.to_numeric(column).astype(field.dtype)
    except (TypeError, ValueError):
        return None


def has_all_loads(table: pd.DataFrame) -> bool:
    """Whether a layer has every column of ``loads``, as one that a user added need not."""
    return set(LOADS_COLUMNS).issubset(table.columns.tolist())


def brought_up_to_date(layers: Layers) -> Layers:
    """A saved result with the columns that were declared since it was made. None of its verdicts changes."""
    extra = {name: _completed(table) if name in _LIKE_LOADS else table for name, table in layers.extra.items()}
    if layers.has_farms:
        extra["farms"] = extra["farms"].assign(**{name: np.nan for name in FARM_COLUMNS if name not in extra["farms"]})
    return replace(
        layers,
        loads=_completed(layers.loads),
        higher={level: _completed(table) for level, table in layers.higher.items()},
        by_year=_completed(layers.by_year),
        totals=_completed(layers.totals, NOT_OF_A_SUM),
        by_species=_with_amounts(layers.by_species),
        extra=extra,
    )


def _with_amounts(by_species: pd.DataFrame) -> pd.DataFrame:
    order = ["code", "level", "year", "species", "animal_days", *SPECIES_AMOUNTS]
    return by_species.reindex(columns=[*order, *(name for name in by_species if name not in order)])


def _completed(table: pd.DataFrame, without: Collection[str] = ()) -> pd.DataFrame:
    """The table with each column that it lacks in its place: worked out where it can be, and otherwise null."""
    declared = [name for name in LOADS_COLUMNS if name not in without]
    if not (lacking := [name for name in declared if name not in table]):
        return table
    restored = {name: column for nutrient in NUTRIENTS for name, column in _bounds_of(table, nutrient).items()}
    for n in NUTRIENTS:
        restored[f"{n}_allowed_high_t"] = table.get(f"{n}_allowed_t", restored[f"{n}_allowed_t"])
    nothing = {"text": "", "flag": False}
    table = table.assign(**{name: restored.get(name, nothing.get(FIELDS[name].kind, np.nan)) for name in lacking})
    return typed(table[[*declared, *(name for name in table if name not in declared)]])


def _bounds_of(table: pd.DataFrame, n: str) -> Columns:
    """The bounds that give a stored row the verdict that it has."""
    best, stand_in, land_ha, limit, coverage = (
        table[name].to_numpy(float) for name in (f"{n}_t", f"{n}_stand_in_t", "land_ha", f"{n}_limit_kg_ha", "coverage")
    )
    high = np.where(table["complete"] & ~table["unit_slip"], best + filled(stand_in, 0), np.nan)
    allowed = rounded_to_bounds(np.where(coverage >= 1, limit * above_zero(land_ha) / 1000, np.nan), best, high)
    if f"{n}_status" in table:
        # What else withheld "within" was a total row or a skipped row, which leaves no high bound.
        high = np.where((table[f"{n}_status"] != "within") & (high <= allowed), np.nan, high)
    high = np.where(table["reasons"].str.contains("rows_skipped") & ~(high <= allowed), np.nan, high)
    return {f"{n}_low_t": best, f"{n}_high_t": high, f"{n}_allowed_t": allowed, f"{n}_index": best / allowed}
