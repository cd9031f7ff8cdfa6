"""A parent's herd shared among its children."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.fields import LEVELS
from geomanure.findings import Finding, raise_errors, refusal
from geomanure.inventory.join import HERD_ITEMS, LAND_MARKS, for_years, sum_mergers
from geomanure.regions.china import china_polygons
from geomanure.regions.extent import lineage
from geomanure.shapes import area_ha
from geomanure.spatial.overlay import overlay
from geomanure.species import ITEMS, LAND_ITEMS
from geomanure.workflows.assemble import polygons_of
from geomanure.workflows.compute import compute
from geomanure.workflows.options import Classes, Options, choice_faults
from geomanure.workflows.plain_table import hand_over
from geomanure.workflows.reading import PathLike, Table, Tables, read_places
from geomanure.workflows.table_weights import table_weights
from geomanure.workflows.understand import Understood, read_inputs, understand
from geomanure.workflows.weights import LEAST_COVERAGE, is_raster, raster_weights

_SHARED = (*HERD_ITEMS, "beef_output_t", "households")
_DOUBTS = ("total_gap", "loads_too_low", "heads_too_few")
_AREA_TOLERANCE = 0.05


def split(
    inventory: Tables,
    *,
    to: str | PathLike | gpd.GeoDataFrame,
    by: Table | Sequence[PathLike],
    by_column: str | None = None,
    classes: Classes = None,
    to_key: str | None = None,
    output: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A plain inventory at a finer level, in which each parent's sums are kept and each row is ``herd_estimated``.

    ``to`` is ``prefecture``, ``county``, or polygons with the key column ``to_key``. ``by`` is a table of the
    children's weights (its land, or the column ``by_column``), or a raster: a density, or with ``classes`` a class
    raster. Other keywords are those of ``assess`` that say how to read the tables. Findings are in
    ``attrs["findings"]``.

    >>> import pandas as pd, geomanure as gm
    >>> herd = pd.DataFrame({"name": ["阳泉市"], "pig_slaughter": [100_000]})
    >>> weights = pd.DataFrame({"code": gm.china("county", within="阳泉")["code"], "weight": [0, 0, 1, 2, 2]})
    >>> split(herd, to="county", by=weights)["pig_slaughter"].tolist()
    [0.0, 0.0, 20000.0, 40000.0, 40000.0]
    """
    raise_errors(choice_faults("--output", [output and Path(output).suffix.lower()], [".csv"]))
    understood = understand(read_inputs(inventory, Options(**options)))
    units = understood.extent.units
    units = units[units["in_extent"]].sort_values("level", kind="stable").drop_duplicates("code")
    herds = _finest(_herds(understood), understood.extent.units)
    herds = herds[herds["code"].isin(units["code"])]
    parents = units[units["code"].isin(herds["code"])].sort_index()
    built_in = isinstance(to, str) and (to in LEVELS or not Path(to).suffix)
    children_options = Options(level=str(to)) if built_in else Options(boundaries=to, key=to_key)
    if parents.empty:
        raise refusal("no_regions")
    if built_in:
        children, findings = _built_in_children(parents, str(to)), list[Finding]()
    else:
        children, findings = _own_children(parents, children_options, understood)

    rows = children.merge(herds.rename(columns={"code": "parent"}), on="parent")
    alone = ~rows.duplicated(["parent", "year"], keep=False)
    if classes is not None and not is_raster(by):
        raise refusal("classes_need_raster")
    if is_raster(by):
        weights, said = _by_raster(children.drop_duplicates("code"), by, classes)
        rows["weight"] = rows["code"].map(weights)
    else:
        rows["weight"], said = table_weights(
            rows[["code", "year"]], by, by_column, children_options, understood.options
        )
    rows["weight"] = rows["weight"].mask(alone, 1)
    total = rows.groupby(["parent", "year"])["weight"].transform("sum")
    doubts = [finding for finding in compute(understood).findings if finding.code in _DOUBTS]
    findings = [*understood.findings, *doubts, *findings, *said, *_weight_faults(rows, total, parents)]
    raise_errors(findings)

    items = [item for item in ITEMS if item in rows and item != "herd_estimated"]
    shared = [item for item in items if item in _SHARED]
    rows[shared] = rows[shared].mul(rows["weight"] / total, axis=0)
    rows["herd_estimated"] = ((rows["code"] != rows["parent"]) | (rows.get("herd_estimated", 0) > 0)).astype(int)
    columns = ["code", "name", *(["year"] if rows["year"].any() else []), *items, *(["zone"] if "zone" in rows else [])]
    table = rows[[*columns, "herd_estimated"]].reset_index(drop=True)
    return hand_over(table, findings, output)


def _herds(understood: Understood) -> pd.DataFrame:
    """One row per region and year. Land stays behind: shared like the herd, it would say nothing about a child."""
    figures = for_years(sum_mergers(understood.figures), understood.years, None).astype({"code": str, "item": str})
    figures = figures[~figures["item"].isin([*LAND_ITEMS, *LAND_MARKS])]
    herds = figures.pivot(index=["code", "year"], columns="item", values="value").rename_axis(columns=None)
    herds = herds.dropna(subset=herds.columns.intersection(HERD_ITEMS), how="all").reset_index()
    zones = understood.inventory.rows["zone"].groupby(understood.matches.code).max()
    return herds.assign(zone=herds["code"].map(zones)) if (zones != "").any() else herds


def _finest(herds: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that are totals, having a child's row in the same year, or that reach beyond the extent."""
    parent_of = units[units["code"] != units["parent_code"]].set_index("code")["parent_code"]
    parents = herds["code"].map(parent_of).fillna("")
    totals = {*zip(parents, herds["year"], strict=True), *zip(parents.map(parent_of), herds["year"], strict=True)}
    is_total = pd.MultiIndex.from_frame(herds[["code", "year"]]).isin(totals)
    return herds[~is_total & ~herds["code"].isin(units.loc[~units["in_extent"], "parent_code"])]


def _built_in_children(parents: pd.DataFrame, to: str) -> pd.DataFrame:
    ranks = parents["level"].map({level: rank for rank, level in enumerate(LEVELS)})
    finer = [level for rank, level in enumerate(LEVELS) if rank <= ranks.min() and rank < ranks.max()]
    if to not in finer:
        level = LEVELS[int(ranks.min())]
        raise refusal("split_level", value=to, level=level, known=finer or ["-"])
    units = lineage()
    units = units[(units["level"] == to) & units["listed"]]
    children = [
        units.assign(parent=units[level])[units[level].isin(codes)] for level, codes in parents.groupby("level")["code"]
    ]
    return pd.concat(children)[["level", "code", "name", "parent"]]


def _own_children(
    parents: pd.DataFrame, options: Options, understood: Understood
) -> tuple[pd.DataFrame, list[Finding]]:
    """Each polygon goes to the parent that holds over half of it."""
    places = read_places(options)
    polygons: gpd.GeoDataFrame = places.polygons
    shapes = polygons.geometry.to_numpy()
    pieces = overlay(polygons_of(parents, understood.places.polygons), shapes).pieces
    pieces = pieces[pieces["area_ha"] > area_ha(shapes)[pieces["target"]] / 2].sort_values("target")
    share = np.bincount(pieces["source"], pieces["area_ha"], len(parents)) / parents["area_ha"]
    findings = list(places.findings)
    for code, which in (("split_no_children", share == 0), ("split_part", share.between(1e-9, 1 - _AREA_TOLERANCE))):
        findings += [Finding(code, {"names": parents["name"][which].tolist()})] if which.any() else []
    children = pd.DataFrame(polygons.iloc[pieces["target"]][["level", "code", "name", "geometry"]])
    return children.assign(parent=parents["code"].to_numpy()[pieces["source"]]), findings


def _by_raster(children: pd.DataFrame, by: Any, classes: Classes) -> tuple[pd.Series, list[Finding]]:
    own = "geometry" in children
    shapes = children["geometry"].to_numpy() if own else china_polygons(children["level"].iloc[0], children["code"])
    weights, coverage, findings = raster_weights(by, shapes, classes)
    if (thin := (coverage > 0) & (coverage < LEAST_COVERAGE)).any():
        findings = [*findings, Finding("split_thin_raster", {"names": children["name"][thin].tolist()})]
    if classes is not None:
        findings = [*findings, Finding("split_by_land")]
    return pd.Series(np.where(coverage > 0, weights, np.nan), index=children["code"]), findings


def _weight_faults(rows: pd.DataFrame, total: pd.Series, parents: pd.DataFrame) -> list[Finding]:
    """A child with no weight would get no animals, and pass for safe."""
    lacking = rows[rows["weight"].isna()].drop_duplicates("code")
    nothing = parents["code"].isin(rows.loc[total == 0, "parent"]) & ~parents["code"].isin(lacking["parent"])
    faults = {
        "split_weight_missing": lacking["name"] + " " + lacking["code"],
        "split_weights_zero": parents["name"][nothing],
    }
    return [Finding(code, {"names": names.tolist()}) for code, names in faults.items() if len(names)]
