"""A saved result's layers as a user may have left them in QGIS: what can be read is read, and the rest is named.

The polygon layers repeat the shown year's rows of ``loads_by_year``, so an edit to either shows against the other.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from geomanure.declared.columns import FIELDS, LEVELS, LOADS_COLUMNS
from geomanure.declared.findings import Finding, InputError, refusal
from geomanure.declared.quantities import NUTRIENTS, of_nutrients
from geomanure.shapes import in_parallel
from geomanure.store.columns import FIRST_BOUNDS, dropped_columns, in_declared_types, with_declared_names

Tables = dict[str, pd.DataFrame]

_BY_YEAR = "loads_by_year"
_NEEDED = ("loads", _BY_YEAR, "totals", "by_species", "context", "inventory")
_POLYGON_LAYERS = ("loads", *(f"loads_{level}" for level in LEVELS))
_COMMAND_LAYERS = ("flows", "hotspots", "change", "loads_after")
_KEY = ["level", "code"]
# A user may reword these.
_WORDS = ("name", "name_en", "note", "threat")
_OF_A_VERDICT = (
    *FIRST_BOUNDS,
    *(f"{n}_{name}" for n in NUTRIENTS for name in ("t", "kg_ha", "status", "limit_kg_ha", "stand_in_t", "index")),
    *(f"{n}_allowed_high_t" for n in NUTRIENTS),
    *("status", "grade", "land_ha", "complete", "coverage", "unit_slip", "reasons", "assumed_none", "year"),
    *("status_after", *of_nutrients("status_after"), "parent_code", "herd_estimated", "land_estimated"),
)
_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_SAME = 1e-9


def is_our_layer(name: str) -> bool:
    """Whether ``checked_layers`` looks at it. The inventory is only a record, and any other is the user's."""
    return name in (*_NEEDED, *_POLYGON_LAYERS, *_COMMAND_LAYERS) and name != "inventory"


def checked_layers(tables: Tables, run: dict, place: str) -> tuple[Tables, list[Finding]]:
    """Our layers in their types and in degrees, and warnings of the edits. Raises InputError for those that mislead."""
    if missing := [name for name in _NEEDED if name not in tables]:
        raise refusal("result_layers_deleted", place, layers=missing)
    tables, findings = dict(tables), list[Finding]()
    for name in (_BY_YEAR, "totals", "by_species", "context"):
        tables[name] = _whole(name, tables[name], place)
    shown = _shown_rows(tables[_BY_YEAR], run["year"], place)
    for name in (name for name in _POLYGON_LAYERS if name in tables):
        expected = _in_loads(shown, run) if name == "loads" else shown["level"] == name.removeprefix("loads_")
        tables[name], found = _regions(name, tables[name], shown, expected, place)
        findings += found
    _check_verdicts(_BY_YEAR, tables[_BY_YEAR], place)
    # Without this column the run had no register, and a layer of that name is the user's.
    if "farms" in tables and "farms" in tables[_BY_YEAR]:
        tables["farms"] = _farms(tables["farms"], place)
        if run["options"].get("keep_out") and isinstance(tables.get("keep_out"), gpd.GeoDataFrame):
            tables["keep_out"] = _in_degrees("keep_out", tables["keep_out"], place)
    for name in (name for name in _COMMAND_LAYERS if name in tables):
        try:
            tables[name] = _whole(name, tables[name], place)
            if name in ("change", "loads_after"):
                _check_verdicts(name, tables[name], place)
        except InputError:
            del tables[name]
            findings.append(Finding("result_layer_left_out", {"layer": name}))
    return tables, findings


def edits_among(findings: list[Finding]) -> list[Finding]:
    """The warnings that a result was edited."""
    return [finding for finding in findings if finding.code.startswith("result_")]


def _whole(name: str, table: pd.DataFrame, place: str) -> pd.DataFrame:
    """A layer that nothing else repeats, and that so has to have all its columns."""
    table = with_declared_names(table)
    if dropped := dropped_columns(name, table):
        raise refusal("result_columns_deleted", place, layer=name, columns=dropped)
    table = _typed(name, table, place)
    if not isinstance(table, gpd.GeoDataFrame):
        return table
    drawn = ~(table.geometry.isna() | table.geometry.is_empty)
    # A comparison of townships need have no outlines.
    drawn |= name == "change" and not drawn.any()
    return _in_degrees(name, table if drawn.all() else table[drawn].reset_index(drop=True), place)


def _farms(farms: pd.DataFrame, place: str) -> gpd.GeoDataFrame:
    """A farm may have no point, no region and several species."""
    farms = with_declared_names(farms)
    if dropped := dropped_columns("farms", farms):
        raise refusal("result_columns_deleted", place, layer="farms", columns=dropped)
    judged = _typed("farms", farms.drop(columns=["species", "name"]), place)
    _check_verdicts("farms", judged.assign(name=judged["farm"]), place)
    return _in_degrees("farms", judged.assign(species=farms["species"], name=farms["name"])[farms.columns], place)


def _typed(name: str, table: pd.DataFrame, place: str) -> pd.DataFrame:
    table, unfit = in_declared_types(table)
    if unfit:
        raise refusal("result_values_unfit", place, layer=name, columns=unfit)
    return table


def _shown_rows(by_year: pd.DataFrame, year: int | None, place: str) -> pd.DataFrame:
    """The rows of the year shown, once it is clear that each region has one row in each year."""
    region = by_year.groupby(_KEY, dropna=False, sort=False).ngroup().to_numpy()
    period, years = pd.factorize(by_year["year"], use_na_sentinel=False)
    counts = np.bincount(region * len(years) + period, minlength=(region.max(initial=-1) + 1) * len(years))
    odd = (counts != 1).reshape(-1, len(years) or 1).any(axis=1)[region] | by_year[_KEY].isna().any(axis=1).to_numpy()
    shown = by_year[by_year["year"].isna() if year is None else by_year["year"].eq(year).fillna(False)]
    if odd.any() or shown.empty:
        raise refusal("result_rows_changed", place, layer=_BY_YEAR, names=_named(by_year[odd]) or [str(year)])
    return shown.reset_index(drop=True)


def _in_loads(shown: pd.DataFrame, run: dict) -> pd.Series:
    """The rows that ``loads`` had: those of its level and, unless a command chose the level, childless parents."""
    childless = ~shown["code"].isin(shown["parent_code"]) & ("analysis" not in run and "compared_with" not in run)
    return (shown["level"] == run["level"]) | childless


def _regions(
    name: str, layer: pd.DataFrame, shown: pd.DataFrame, expected: pd.Series, place: str
) -> tuple[gpd.GeoDataFrame, list[Finding]]:
    """A polygon layer without the features that were added, and with the columns that were dropped."""
    layer = with_declared_names(layer)
    if lacking := [column for column in ("code", "geometry") if column not in layer]:
        raise refusal("result_columns_deleted", place, layer=name, columns=lacking)
    if dropped := [column for column in LOADS_COLUMNS if column in layer and column not in shown]:
        raise refusal("result_columns_deleted", place, layer=_BY_YEAR, columns=dropped)
    row, findings = _rows_of(layer, shown, expected), []
    if (added := row < 0).any():
        if not added.all():
            findings.append(Finding("result_regions_added", {"layer": name, "names": _named(layer[added])}))
        layer, row = layer[~added].reset_index(drop=True), row[~added]
    deleted = expected & ~shown.index.isin(row)
    if (twice := pd.Index(row).duplicated()).any() or not len(row):
        raise refusal(
            "result_rows_changed", place, layer=name, names=_named(layer[twice] if len(row) else shown[deleted])
        )
    if deleted.any():
        findings.append(Finding("result_regions_deleted", {"layer": name, "names": _named(shown[deleted])}))

    twins = shown.iloc[row].reset_index(drop=True)
    declared = [column for column in twins if column in FIELDS]
    if restored := [column for column in declared if column not in layer]:
        findings.append(Finding("result_columns_restored", {"layer": name, "columns": restored}))
        layer = layer.assign(**{column: twins[column] for column in restored})
        layer = layer[[*declared, *(column for column in layer if column not in declared)]]
    layer = _typed(name, layer, place)
    findings += _edited_values(name, layer, twins, [column for column in declared if column not in _WORDS], place)
    return _with_polygons(name, _in_degrees(name, layer, place), place), findings


def _rows_of(layer: pd.DataFrame, shown: pd.DataFrame, expected: pd.Series) -> np.ndarray:
    """Each feature's position among the shown rows, or -1."""
    key = [column for column in _KEY if column in layer]
    among = shown if "level" in key else shown[expected].drop_duplicates("code")
    found = pd.MultiIndex.from_frame(among[key]).get_indexer(pd.MultiIndex.from_frame(in_declared_types(layer[key])[0]))
    return np.append(among.index.to_numpy(), -1)[found]


def _edited_values(
    name: str, layer: pd.DataFrame, twins: pd.DataFrame, columns: list[str], place: str
) -> list[Finding]:
    """There is no telling which of two differing figures is the right one."""
    edited = {column: rows for column in columns if (rows := _differs(layer[column], twins[column])).any()}
    decisive = {column: rows for column, rows in edited.items() if column in _OF_A_VERDICT}
    if not edited:
        return []
    names = _named(twins[np.any(list((decisive or edited).values()), axis=0)])
    if decisive:
        raise refusal("result_verdict_edited", place, layers=[name, _BY_YEAR], columns=list(decisive), names=names)
    return [Finding("result_figures_edited", {"layer": name, "columns": list(edited), "names": names})]


def _differs(one: pd.Series, other: pd.Series) -> np.ndarray:
    if one.dtype == object:
        return one.to_numpy(object, na_value="") != other.to_numpy(object, na_value="")
    first, second = (column.to_numpy(float, na_value=np.nan) for column in (one, other))
    return ~np.isclose(first, second, rtol=_SAME, atol=0, equal_nan=True)


def _check_verdicts(name: str, table: pd.DataFrame, place: str) -> None:
    """An edit that no other layer shows still leaves a row at odds with itself."""
    odd: dict[str, pd.Series] = {}
    for n in NUTRIENTS:
        tonnes, load, within = table[f"{n}_t"], table[f"{n}_kg_ha"], table[f"{n}_status"] == "within"
        odd[f"{n}_kg_ha"] = _differs(load, tonnes * 1000 / table["land_ha"].where(table["land_ha"] > 0)) | (tonnes < 0)
        if f"{n}_high_t" in table:
            low, high, allowed = (table[f"{n}_{bound}_t"] for bound in ("low", "high", "allowed"))
        else:
            low, high, allowed = tonnes.where(within), tonnes, table[f"{n}_limit_kg_ha"] * table["land_ha"] / 1000
        safe = (np.maximum(high, tonnes) <= allowed * (1 + _SAME)) & table["complete"] & ~table["unit_slip"]
        if f"{n}_limit_kg_ha" in table:
            safe &= ~(load > table[f"{n}_limit_kg_ha"] * (1 + _SAME))
        over = low > table.get(f"{n}_allowed_high_t", allowed) * (1 + _SAME)
        odd[f"{n}_status"] = (within & ~safe) | (over & (table[f"{n}_status"] != "exceeds"))
    both = table[of_nutrients("status")]
    joint = np.select([both.eq("exceeds").any(axis=1), both.eq("within").all(axis=1)], ["exceeds", "within"], "unknown")
    odd["status"] = table["status"] != joint
    if columns := [column for column, rows in odd.items() if rows.any()]:
        names = _named(table[np.any(list(odd.values()), axis=0)])
        raise refusal("result_verdict_edited", place, layers=[name], columns=columns, names=names)


def _in_degrees(name: str, layer: gpd.GeoDataFrame, place: str) -> gpd.GeoDataFrame:
    """A system that was assigned, and not projected into, leaves degrees for metres or metres for degrees."""
    crs = layer.crs
    unstated = crs is None or not (crs.is_geographic or crs.is_projected) or crs.name.startswith("Undefined")
    if unstated or layer.empty:
        layer = layer.set_crs(4326, allow_override=True)
    elif crs.is_projected and _fits_degrees(layer):
        raise refusal("result_crs_wrong", place, layer=name)
    elif crs != "EPSG:4326":
        try:
            layer = layer.to_crs(4326)
        except ProjError:
            raise refusal("result_crs_wrong", place, layer=name) from None
    if not _fits_degrees(layer):
        raise refusal("result_crs_wrong", place, layer=name)
    return layer


def _fits_degrees(layer: gpd.GeoDataFrame) -> bool:
    """Longitudes may run to 360."""
    return not (np.abs(shapely.bounds(layer.geometry.to_numpy())) > (360, 90.001, 360, 90.001)).any()


def _with_polygons(name: str, layer: gpd.GeoDataFrame, place: str) -> gpd.GeoDataFrame:
    """Outlines that were redrawn or projected may cross themselves."""
    shapes = layer.geometry.to_numpy().copy()
    if (layer["level"] == "township").all() and shapely.is_missing(shapes).all():
        return layer
    if (broken := ~in_parallel(shapely.is_valid, shapes)).any():
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    if (lost := ~np.isin(shapely.get_type_id(shapes), _POLYGONS) | shapely.is_empty(shapes)).any():
        raise refusal("result_outlines_lost", place, layer=name, names=_named(layer[lost]))
    return layer.set_geometry(shapes, crs=4326) if broken.any() else layer


def _named(rows: pd.DataFrame) -> list[str]:
    """Each region once, by its name and code."""
    parts = rows[[column for column in ("name", "code") if column in rows]].astype("string").fillna("")
    return list(dict.fromkeys(" ".join(dict.fromkeys(filter(None, row))) or "?" for row in parts.to_numpy()))
