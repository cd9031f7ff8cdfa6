"""The table of ``cropland --scale-to``, as polygons with their official land."""

import dataclasses

import numpy as np
import pandas as pd
import shapely

from geomanure.findings import Finding, InputError, raise_errors, refusal
from geomanure.inventory.join import for_years, one_per_figure, sum_mergers, with_regions, years_of
from geomanure.regions.china import china_polygons, china_units
from geomanure.shapes import area_ha
from geomanure.workflows.options import Options, choice_faults
from geomanure.workflows.reading import Places, Tables, as_inventory, match


def official_land(tables: Tables, places: Places, options: Options) -> tuple[pd.DataFrame, int | None, list[Finding]]:
    """The parents from small to large, with ``official_ha``; the year of those figures; and the findings.

    Beside a user's own polygons, the rows may be of those or of China's units: the reading that matches more is taken.
    """
    in_china = Places(china_units(), None, places.within, [], [])
    candidates = [in_china] if places.built_in else [places, in_china]
    readings = [(candidate, *_read(tables, candidate, options)) for candidate in candidates]
    places, figures, findings = max(readings, key=lambda reading: len(reading[1]))
    raise_errors(findings)

    years = years_of(figures, (f"{options.land}_ha",))
    if not years:
        raise InputError([*findings, Finding("scale_no_land", {"land": options.land})])
    if 0 not in years:
        raise_errors(choice_faults("--year", [options.year], years))
    if options.year is None and len(years) > 1:
        raise refusal("scale_year_needed", years=[year for year in years if year])
    year = options.year or years[0]
    official = for_years(sum_mergers(figures), [year], None).dropna(subset="value").astype({"code": str})
    parents = _polygons(official.set_index("code")["value"], places)
    parents["area_ha"] = area_ha(parents["geometry"].to_numpy())
    if (slipped := parents["official_ha"] > parents["area_ha"]).any():
        raise InputError([*findings, Finding("scale_unit", {"names": parents["name"][slipped].tolist()})])
    return parents.sort_values("area_ha", kind="stable", ignore_index=True), year or None, findings


def _read(tables: Tables, places: Places, options: Options) -> tuple[pd.DataFrame, list[Finding]]:
    inventory = as_inventory(tables, options, places)
    # The level is that of the children, and says nothing about these rows.
    matches = match(inventory, places, dataclasses.replace(options, level=None))
    figures = with_regions(inventory, matches.code, matches.former)
    figures = figures[figures["item"] == f"{options.land}_ha"]
    figures, repeats = one_per_figure(figures, inventory.rows, places.at_two_levels)
    return figures, [*inventory.findings, *matches.findings, *repeats]


def _polygons(official_ha: pd.Series, places: Places) -> pd.DataFrame:
    if places.built_in:
        units = places.units[places.units["code"].isin(official_ha.index)].drop_duplicates("code")
        shapes = np.empty(len(units), object)
        for level, at in units.groupby("level").indices.items():
            shapes[at] = china_polygons(str(level), units["code"].iloc[at])
        return units[["code", "name"]].assign(geometry=shapes, official_ha=official_ha[units["code"]].to_numpy())
    assert places.polygons is not None
    own = pd.DataFrame(places.polygons[["code", "name"]]).assign(geometry=places.polygons.geometry.to_numpy())
    totals = official_ha.index[official_ha.index.str.startswith("total:")]
    if len(totals) == 1:
        whole = {"code": totals, "name": "Σ", "geometry": [shapely.union_all(own["geometry"].to_numpy())]}
        own = pd.concat([own, pd.DataFrame(whole)], ignore_index=True)
    return own.assign(official_ha=own["code"].map(official_ha)).dropna(subset="official_ha")
