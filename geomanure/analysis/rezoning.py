"""Moving a result's amounts onto other polygons, for ``rezone`` and for ``export --group``."""

from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.analysis.on_polygons import as_layers, first_field
from geomanure.analysis.weights import LEAST_COVERAGE, raster_weights
from geomanure.declared.columns import FIELDS, LEVELS
from geomanure.declared.findings import PLAN_FINDINGS, Finding, refusal
from geomanure.declared.option_groups import RegionOptions, stored_value
from geomanure.declared.quantities import NUTRIENTS, of_nutrients
from geomanure.layers import Layers, has_any_herd
from geomanure.model.inputs import Roster
from geomanure.model.ledger import Ledger, any_flag, unbounded, whole_or_share
from geomanure.model.tables import as_flags, ledger_of
from geomanure.shapes import area_ha
from geomanure.spatial.overlay import Overlay, overlapping, overlay
from geomanure.survey.places import Places

_WHOLE = 1 - 1e-9


class Pieces(NamedTuple):
    """Where the regions of ``loads`` and the target polygons overlap, both by position.

    A piece takes the ``weight`` of its source's amounts, and is the share ``cover`` of its target's area, where
    ground that several sources share counts once. By target, ``covered`` says whether they leave no part of it out.
    """

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    cover: np.ndarray
    target_ha: np.ndarray
    covered: np.ndarray
    findings: list[Finding]


def cut_pieces(layers: Layers, targets: gpd.GeoDataFrame, by: Any, classes: list[int] | None, per_cell: bool) -> Pieces:
    """The pieces, weighed by area or by the raster ``by``. Raises InputError if the targets cannot take the amounts."""
    sources, shapes = layers.loads.geometry.to_numpy(), targets.geometry.to_numpy()
    names, rows = layers.loads["name"].to_numpy(), _source_rows(layers)
    has_herd = np.bincount(rows["source"], has_any_herd(rows), len(sources)) > 0
    # The built-in outlines do not overlap, which is slow to find out.
    may_overlap = not layers.run["built_in"] or layers.run["options"].get("boundaries")
    cut = overlay(sources, shapes, has_herd if may_overlap else None)
    source, target, piece_ha = (cut.pieces[name].to_numpy() for name in ("source", "target", "area_ha"))
    if not has_herd[source].any():
        raise refusal("rezone_no_overlap")
    used = pd.unique(target)
    if len(twice := used[overlapping(shapes[used])]):
        raise refusal("rezone_overlapping", names=targets["name"].iloc[twice].tolist())

    weight = _shares(cut, piece_ha, area_ha(sources))
    findings = [Finding("rezone_by_area")]
    if by is not None:
        sums, coverage, findings = raster_weights(
            by, np.concatenate([sources, cut.pieces["geometry"].to_numpy()]), classes, per_cell=per_cell
        )
        by_raster = _shares(cut, sums[len(sources) :], sums[: len(sources)])
        usable = (coverage[: len(sources)] >= LEAST_COVERAGE)[source] & np.isfinite(by_raster)
        weight = np.where(usable, by_raster, weight)
        findings = [*findings, Finding("rezone_by_raster")]
        if unusable := names[pd.unique(source[~usable & has_herd[source]])].tolist():
            findings.append(Finding("rezone_no_weights", {"names": unusable}))

    outside = 1 - np.bincount(source, weight, len(sources))
    if (lost := has_herd & (outside > 1e-9)).any():
        tonnes = {name: float((layers.loads[name] * outside)[lost].sum()) for name in (*of_nutrients("t"), "land_ha")}
        share = tonnes["n_t"] / (float(layers.loads["n_t"].sum()) or 1)
        findings.append(Finding("rezone_outside", {**tonnes, "share": share, "names": names[lost].tolist()}))
    target_ha = area_ha(shapes)
    cover = cut.pieces["own_ha"].to_numpy() / target_ha[target]
    return Pieces(source, target, weight, cover, target_ha, cut.target_covered, findings)


def _shares(cut: Overlay, sizes: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    """Each piece's share of its source. What slivers would take goes to the others, so that nothing is lost in them."""
    source = cut.pieces["source"].to_numpy()
    inside = np.bincount(source, sizes, len(wholes))
    whole = np.where(cut.source_covered, inside, np.maximum(wholes, inside))[source]
    return sizes / np.where(whole > 0, whole, np.nan)


def _source_rows(layers: Layers) -> pd.DataFrame:
    """Every year's rows of the mapped regions, with their position in ``loads`` as ``source``."""
    # A column that the user added may have any name, "source" too.
    rows = layers.by_year[[name for name in layers.by_year if name in FIELDS]]
    sources = layers.loads[["level", "code"]].assign(source=np.arange(len(layers.loads)))
    return rows.assign(under_dispute=under_dispute(rows)).merge(sources, on=["level", "code"])


def moved(layers: Layers, pieces: Pieces, targets: gpd.GeoDataFrame) -> Ledger:
    """The ledger of the targets in every year: each the sum of its pieces."""
    rows = _source_rows(layers)
    sources = ledger_of(layers, rows, by_species=True)
    pairs = (
        pd.DataFrame({"source": pieces.source})
        .reset_index(names="piece")
        .merge(rows[["source"]].reset_index(names="row"))
    )
    piece, row = pairs["piece"].to_numpy(), pairs["row"].to_numpy()
    years = sources.roster.years
    roster = Roster.of_units(targets.assign(area_ha=pieces.target_ha), years)
    group = pieces.target[piece] * len(years) + sources.roster.period[row]

    parts = sources.share_by(row, pieces.weight[piece])
    is_cut = pieces.weight[piece] < _WHOLE
    parts = parts.changed(marks={name: parts.marks[name] | is_cut for name in ("herd_estimated", "land_estimated")})
    covered = np.repeat(pieces.covered, len(years))
    return sum_of_parts(parts, group, roster, pieces.cover[piece], covered, rows["under_dispute"].to_numpy()[row])


def rezoned_layers(layers: Layers, ledger: Ledger, pieces: Pieces, places: Places, options: RegionOptions) -> Layers:
    """The moved ledger as a result, which keeps what the first one had to say."""
    assert places.polygons is not None
    findings = [
        *findings_of_the_herd(layers),
        *places.findings,
        *pieces.findings,
        *([Finding("rezone_drops_farms")] if layers.has_farms else []),
        *ledger.roster.about("rezone_partial", partly_covered(ledger, layers.run["year"])),
    ]
    named = {"boundaries": stored_value("boundaries", options.boundaries), "key": options.key}
    run = layers.own_run | {
        "level": ledger.roster.level[0],
        "built_in": False,
        "field": first_field(ledger.basis),
        "options": layers.run["options"] | named,
        "inputs": [*layers.run["inputs"], *places.inputs],
    }
    return as_layers(ledger.changed(findings=findings), run, places.polygons, layers.inventory)


# The findings in a summary or on a map that still hold after rezoning. The others name the first result's regions.
_OF_THE_HERD = (
    "whole_herd_taken",
    "text_unanswered",
    "cells_hidden",
    *("scenario", "scenario_in", *PLAN_FINDINGS),
    "hens_from_eggs",
    "hens_at_one_yield",
    "farms_alone",
    "farms_taken_as_complete",
)
_DISPUTES = ("total_row", "rows_skipped")


def under_dispute(rows: pd.DataFrame) -> np.ndarray:
    """For each row of ``by_year``, the reason why an ancestor's sum is in doubt, or "".

    Each such row may be within, but a sum of them is not known to be.
    """
    flags, unset = as_flags(rows["reasons"]), np.zeros(len(rows), bool)
    has_no_high = rows[of_nutrients("high_t")].isna().to_numpy().any(axis=1)
    disputes = {
        "farms_over": _over_by_own_farms(rows, flags.get("farms_over", unset)),
        "total_row": any_flag((flags.get(code, unset) for code in _DISPUTES), len(rows)) & has_no_high,
    }
    keys, parents = (pd.MultiIndex.from_frame(rows[[code, "year"]]) for code in ("code", "parent_code"))
    reasons = np.full(len(rows), "", object)
    for reason, disputed in disputes.items():
        under = unset
        for _ in LEVELS[1:] if disputed.any() else ():
            under = parents.isin(keys[disputed | under])
        reasons[under] = reason
    return reasons


def _over_by_own_farms(rows: pd.DataFrame, farms_over: np.ndarray) -> np.ndarray:
    """The parents that are not within, and whose farms have animals that none of their children's bounds hold."""
    if not farms_over.any():
        return farms_over
    rows = rows.assign(farms_over=farms_over)
    by_level = rows.groupby(["parent_code", "year", "level"], dropna=False)[[*of_nutrients("high_t"), "farms_over"]]
    # 北京's code has children at two levels.
    sums = by_level.sum().reset_index().groupby(["parent_code", "year"], dropna=False).min(numeric_only=True)
    children = rows[["code", "year"]].merge(sums.rename_axis(["code", "year"]).reset_index(), how="left")
    raised = (rows[f"{n}_high_t"].to_numpy() > children[f"{n}_high_t"].to_numpy() * (1 + 1e-9) for n in NUTRIENTS)
    own = any_flag(raised, len(rows)) | (children["farms_over"] == 0).to_numpy()
    return farms_over & own & (rows["status"] != "within").to_numpy()


def sum_of_parts(
    parts: Ledger, group: np.ndarray, roster: Roster, area_share: np.ndarray, covered: np.ndarray, dispute: np.ndarray
) -> Ledger:
    """The roster's rows, each the sum of its parts. A row is whole only if all its parts have reported.

    By part, ``group`` is its row, ``area_share`` its share of that row's area, and ``dispute`` what
    ``under_dispute`` says of it. By row, ``covered`` says whether the parts make up all of it.
    """

    def count(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values, len(roster))

    summed = parts.take(parts.any_herd).sum_by(group[parts.any_herd], roster)
    whole = summed.any_herd & covered & (count(parts.coverage < 1) == 0)
    by_total, by_farms = (count(dispute == reason) > 1 for reason in ("total_row", "farms_over"))
    return summed.changed(
        amounts=unbounded(summed.amounts, count(dispute != "") > 1),
        marks={"complete": summed.marks["complete"] & covered & (count(~parts.any_herd) == 0)},
        reasons={
            "no_herd": ~summed.any_herd,
            "total_row": by_total | (count(parts.has_reason(*_DISPUTES)) > 0),
            "farms_over": by_farms | summed.has_reason("farms_over"),
        },
        coverage=whole_or_share(whole, count(area_share * parts.coverage)),
    )


def findings_of_the_herd(layers: Layers) -> list[Finding]:
    """What a result had to say that still holds when its regions are drawn anew."""
    planned = [one for one in layers.findings if one.year and one.year == layers.target_year != layers.run["year"]]
    return [
        replace(finding, regions=())
        for finding in (*layers.run_findings(layers.run["year"]), *planned)
        if not finding.shown_in or finding.code in _OF_THE_HERD
    ]


def partly_covered(ledger: Ledger, year: int | None) -> np.ndarray:
    """The year's rows that have a load, but only for a part of their area."""
    has_load = ~np.isnan(ledger.amounts["n_t"]) & (ledger.amounts[ledger.basis.ground[0]] > 0)
    return (ledger.roster.year == year) & has_load & (ledger.coverage < 1)
