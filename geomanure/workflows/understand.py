"""From tables and options to one figure per region, year and item, with every fault gathered on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from geomanure.findings import Finding, InputError, raise_errors
from geomanure.inventory.join import HERD_ITEMS, date_herd, one_per_figure, with_regions, years_of
from geomanure.inventory.tidy import Inventory
from geomanure.model.method import Method
from geomanure.regions.extent import Extent, china_extent, own_extent
from geomanure.regions.match import Matches
from geomanure.species import LAND_ITEMS
from geomanure.workflows.methods import load_method
from geomanure.workflows.options import Options, choice_faults
from geomanure.workflows.reading import Places, Tables, as_inventory, match, read_places

T = TypeVar("T")


@dataclass
class Inputs:
    """As much as could be read. ``findings`` has the errors where something is None."""

    options: Options
    findings: list[Finding]
    method: Method | None = None
    places: Places | None = None
    inventory: Inventory | None = None
    matches: Matches | None = None


@dataclass(frozen=True)
class Understood:
    """Inputs without a fault. ``figures`` is the inventory's, with each row's ``code`` and 0 for no year."""

    options: Options
    method: Method
    places: Places
    inventory: Inventory
    matches: Matches
    figures: pd.DataFrame
    extent: Extent
    years: list[int]
    findings: list[Finding]


def attempt(step: Callable[[], T], findings: list[Finding]) -> T | None:
    """The step's result; or None, with its faults added to the findings."""
    try:
        return step()
    except InputError as error:
        findings += error.findings
        return None


def read_inputs(tables: Tables, options: Options) -> Inputs:
    """Read and match all that can be, without raising."""
    inputs = Inputs(options, options.tidy())
    if inputs.findings:
        return inputs
    inputs.method = attempt(lambda: load_method(options.method), inputs.findings)
    inputs.places = attempt(lambda: read_places(options), inputs.findings)
    inputs.inventory = as_inventory(tables, options, inputs.places)
    inputs.findings += inputs.inventory.findings
    if inputs.places:
        inputs.matches = match(inputs.inventory, inputs.places, options)
        inputs.findings += [*inputs.places.findings, *inputs.matches.findings]
    return inputs


def understand(inputs: Inputs) -> Understood:
    """Join the tables and settle the extent and the years. Raises InputError with all findings so far."""
    options, findings = inputs.options, list(inputs.findings)
    method, places, inventory, matches = inputs.method, inputs.places, inputs.inventory, inputs.matches
    if not (method and places and inventory and matches):
        raise InputError(findings)
    figures, dated = date_herd(with_regions(inventory, matches.code, matches.former), options.year, options.land_year)
    figures, repeats = one_per_figure(figures, inventory.rows, places.at_two_levels)
    findings += [*dated, *repeats]
    raise_errors(findings)
    if not years_of(inventory.figures.fillna({"year": 0}), HERD_ITEMS):
        found = inventory.headers["header"].drop_duplicates().tolist()
        raise InputError([*findings, Finding("no_animals", {"found": found[:40] or ["-"]})])

    extent = _extent(figures, places, options)
    inside = figures["code"].isin(extent.units.loc[extent.units["in_extent"], "code"])
    herds = figures["item"].isin(HERD_ITEMS) & figures["value"].notna()
    outside = figures.loc[herds & ~inside & ~figures["code"].isin(list(matches.totals)), "code"]
    if len(outside):
        names = places.units.loc[places.units["code"].isin(outside), "name"].drop_duplicates().tolist()
        findings.append(Finding("rows_outside", {"names": names}))
    years = years_of(figures[inside], HERD_ITEMS)
    if not years:
        raise InputError([*findings, Finding("no_regions")])
    findings += choice_faults("--year", [options.year], years)
    land_years = years_of(figures[inside], LAND_ITEMS)
    if land_years != [0]:
        findings += choice_faults("--land-year", [options.land_year], [year for year in land_years if year])
    raise_errors(findings)
    if options.level not in (None, extent.level):
        findings.append(Finding("level_not_mapped", {"asked": options.level, "level": extent.level}))
    figures = figures[figures["code"].isin([*extent.units["code"], *matches.totals])]
    return Understood(options, method, places, inventory, matches, figures, extent, years, findings)


def _extent(figures: pd.DataFrame, places: Places, options: Options) -> Extent:
    """The regions with herds in the year asked for, or in any year, decide the map."""
    if not places.built_in:
        return own_extent(places.units, places.within)
    given = figures[figures["value"].notna()]
    herds = given[given["item"].isin(HERD_ITEMS)]
    of_year = herds[(herds["year"] == options.year) & herds["code"].isin(places.units["code"])]
    polygons = places.polygons
    return china_extent(
        list((of_year if len(of_year) else herds)["code"].unique()),
        list(given["code"].unique()),
        level=options.level if polygons is None else polygons["level"].iloc[0],
        within=places.within,
        given=None if polygons is None else polygons["code"],
    )
