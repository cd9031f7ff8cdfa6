"""Weights from a table, for sharing a herd among regions."""

from dataclasses import replace

import pandas as pd

from geomanure.findings import Finding, raise_errors, refusal
from geomanure.inventory.join import one_per_figure, sum_mergers, with_regions
from geomanure.inventory.tidy import Inventory
from geomanure.species import LAND_ITEMS, MARK_ITEMS, SHARE_ITEMS, WEIGHT_ITEM
from geomanure.workflows.options import Options
from geomanure.workflows.reading import Places, Tables, as_inventory, match, read_places

_WEIGHT_HEADERS = ("weight", "权重")


def table_weights(
    wanted: pd.DataFrame, by: Tables, by_column: str | None, children: Options, reading: Options
) -> tuple[pd.Series, list[Finding]]:
    """The weight of each ``code`` and ``year`` wanted, NaN where there is none, from the table's nearest year."""
    options = replace(children, alias=reading.alias, skip_unmatched=reading.skip_unmatched, decimal=reading.decimal)
    raise_errors(options.tidy())
    places = read_places(options)
    inventory, item, is_land = _read(by, by_column, options, places)
    matches = match(inventory, places, options)
    figures = with_regions(inventory, matches.code, matches.former)
    figures, repeats = one_per_figure(figures[figures["item"] == item], inventory.rows, places.at_two_levels)
    findings = [f for f in (*inventory.findings, *matches.findings, *repeats) if f.severity != "note"]
    raise_errors(findings)

    figures = sum_mergers(figures).dropna(subset="value").astype({"code": str})
    years = figures["year"].unique().tolist() or [0]
    nearest = {year: min(years, key=lambda other: abs(other - (year or 9999))) for year in wanted["year"].unique()}
    weights = wanted.assign(year=wanted["year"].map(nearest)).merge(figures, how="left", on=["code", "year"])["value"]
    if other_years := sorted({other for year, other in nearest.items() if other not in (0, year)}):
        findings.append(Finding("split_other_year", {"years": other_years}))
    return weights.set_axis(wanted.index), [*findings, *([Finding("split_by_land")] if is_land else [])]


def _read(by: Tables, by_column: str | None, options: Options, places: Places) -> tuple[Inventory, str, bool]:
    """The table, the item that holds its weights, and whether that is land."""
    inventory = as_inventory(by, options, places)
    headers = inventory.headers
    if headers.empty:
        raise_errors(inventory.findings)
    labels = headers["why"].str.startswith("why_role") | headers["item"].isin([*MARK_ITEMS, *SHARE_ITEMS])
    numbers = headers[~labels].drop_duplicates("header")
    named = numbers["header"].str.casefold().isin([by_column.casefold()] if by_column else _WEIGHT_HEADERS)
    if by_column:
        choices = [numbers[named | (numbers["item"] == by_column)]]
    else:
        choices = [numbers[named], numbers[numbers["item"] != ""], numbers]
    chosen = next((choice for choice in choices if len(choice) == 1), None)
    if chosen is None:
        raise refusal("split_which_column", columns=numbers["header"].tolist() or ["-"])
    header, item = chosen.iloc[0][["header", "item"]]
    if item and not any(finding.severity == "error" for finding in inventory.findings):
        return inventory, item, item in LAND_ITEMS
    column = dict.fromkeys(numbers["header"], "ignore") | {header: WEIGHT_ITEM}
    return as_inventory(by, replace(options, column=column), places), WEIGHT_ITEM, item in LAND_ITEMS
