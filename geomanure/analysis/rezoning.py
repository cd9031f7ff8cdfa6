"""Moving a result's amounts onto other polygons."""

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.analysis.assembly import as_layers, first_field
from geomanure.analysis.new_regions import findings_of_the_herd, partly_covered, sum_of_parts, under_dispute
from geomanure.analysis.weights import LEAST_COVERAGE, raster_weights
from geomanure.declared.columns import FIELDS
from geomanure.declared.findings import Finding, refusal
from geomanure.declared.option_groups import RegionOptions, stored_value
from geomanure.layers import Layers, has_any_herd
from geomanure.model.inputs import Roster
from geomanure.model.ledger import Ledger
from geomanure.model.tables import ledger_of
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
        tonnes = {name: float((layers.loads[name] * outside)[lost].sum()) for name in ("n_t", "p_t", "land_ha")}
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
    run = layers.run | {
        "level": ledger.roster.level[0],
        "built_in": False,
        "field": first_field(ledger.basis),
        "options": layers.run["options"] | named,
        "inputs": [*layers.run["inputs"], *places.inputs],
    }
    return as_layers(ledger.changed(findings=findings), run, places.polygons, layers.inventory)
