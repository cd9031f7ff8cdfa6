"""A result's layers ``farms`` and ``keep_out``."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.keep_out import KeepOut
from geomanure.declared.columns import FARM_COLUMNS, LEVELS
from geomanure.declared.findings import Finding
from geomanure.declared.reasons import farm_notes
from geomanure.inventory.register.read import about_farms
from geomanure.layers import Layers
from geomanure.model.farms import CountedFarms, balances
from geomanure.model.inputs import Columns, Roster
from geomanure.model.ledger import Ledger
from geomanure.model.tables import as_lists, as_table
from geomanure.regions.systems import MARGIN_M

if TYPE_CHECKING:
    from geomanure.survey.farm_places import PlacedFarms


def with_farm_layers(
    layers: Layers, ledger: Ledger, counted: CountedFarms | None, placed: PlacedFarms | None, keep_out: KeepOut
) -> Layers:
    """The result with every farm of its register, placed or not. ``ledger`` has all of the survey's rows."""
    if counted is None or placed is None:
        return layers
    register, size = placed.register, len(placed.code)
    columns, reasons = balances(ledger, counted)
    region = _mapped_rows(counted.register.unit, ledger.roster)
    kept = register.figures[register.figures["heads"] > 0]
    species = {str(name): np.bincount(farms, minlength=size) > 0 for name, farms in kept.groupby("species")["farm"]}
    nothing = np.full(size, None)
    of_points = {"no_point": np.isnan(placed.lon_lat[:, 0]), "point_doubted": placed.doubted} | keep_out.reasons
    columns |= {
        **{name: register.farms[name].to_numpy(object) for name in ("farm", "cell")},
        "code": np.where(region >= 0, ledger.roster.code[region], np.where(placed.code == "", nothing, placed.code)),
        "name": np.where(region >= 0, ledger.roster.name[region], nothing),
        "year": counted.farms.roster.year,
        "species": as_lists(species, size),
        "reasons": as_lists(reasons | of_points, size),
        **keep_out.columns,
    }
    columns["note"] = np.array(farm_notes(columns, layers.lang), object)
    points = np.where(np.isnan(placed.lon_lat[:, 0]), nothing, shapely.points(placed.lon_lat))
    farms = gpd.GeoDataFrame(as_table({name: columns[name] for name in FARM_COLUMNS}), geometry=points, crs=4326)
    zones = {} if placed.zones is None else {"keep_out": placed.zones.shapes}
    findings = [*layers.findings, *_zone_findings(farms, keep_out, placed), *_findings(farms, reasons, ledger, placed)]
    return replace(layers, extra=layers.extra | {"farms": farms} | zones, findings=findings)


def _mapped_rows(rows: np.ndarray, roster: Roster) -> np.ndarray:
    """Each row, or the one above it that is in ``loads``. A row above those stays as it is."""
    mapped = rows
    for _ in LEVELS[1:]:
        mapped = np.where((mapped < 0) | roster.mapped[mapped], mapped, roster.parent[mapped])
    return np.where((mapped >= 0) & roster.mapped[mapped], mapped, rows)


def _zone_findings(farms: pd.DataFrame, keep_out: KeepOut, placed: PlacedFarms) -> list[Finding]:
    file, zones = placed.register.file, placed.zones
    findings = [
        one for code, rows in keep_out.reasons.items() for one in about_farms(f"farms_{code}", farms[rows], file)
    ]
    if zones is not None and (zones.rough.any() or placed.rough.any()):
        findings.append(Finding("keep_out_margin", {"metres": MARGIN_M}))
    return findings


def _findings(farms: pd.DataFrame, reasons: Columns, ledger: Ledger, placed: PlacedFarms) -> list[Finding]:
    method, file, findings = ledger.basis.method, placed.register.file, []
    for tag, rows in reasons.items():
        if tag.startswith("measure:"):
            species = tag.partition(":")[2]
            findings += about_farms(
                "farms_measure", farms[rows], file, species=species, method=method.name, needs=method.items_for(species)
            )
    return [*findings, *farm_tallies(farms, placed.zones is not None)]


def farm_tallies(farms: pd.DataFrame, has_zones: bool) -> list[Finding]:
    """For each year, how many farms lack land, how many lie in a keep-out zone, and which are not checked."""
    findings = []
    for year, part in farms.groupby("year", dropna=False):
        dated = None if pd.isna(year) else int(year)
        counts = {name: int((part["status"] == name).sum()) for name in ("exceeds", "within", "unknown")}
        totals = {"count": len(part), "short_ha": float(part["land_short_ha"].sum())}
        findings.append(Finding("farms_balance", counts | totals, year=dated))
        if has_zones:
            inside, clear = int((part["keep_out"].fillna("") != "").sum()), int((part["keep_out"] == "").sum())
            findings.append(
                Finding(
                    "farms_keep_out",
                    {"inside": inside, "clear": clear, "unchecked": len(part) - inside - clear},
                    year=dated,
                )
            )
            unchecked = about_farms("farms_keep_out_unchecked", part[part["keep_out"].isna()], "")
            findings += [replace(finding, year=dated) for finding in unchecked]
    return findings
