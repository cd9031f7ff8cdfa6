"""Total rows set against the sums of their children."""

from collections.abc import Iterator, Mapping

import pandas as pd

from geomanure.findings import Finding
from geomanure.model.levels import level_pairs, parent_rows
from geomanure.species import AMOUNT_ITEMS, HEAD_ITEMS, LAND_ITEMS

_TOLERANCE = 0.02


def total_findings(
    keys: pd.DataFrame, values: pd.DataFrame, stated: pd.DataFrame, members: Mapping[str, list[str]]
) -> list[Finding]:
    """A finding for each total that is over 2% off.

    ``keys`` and ``values`` hold the regions. ``stated`` holds, by code and year, the totals that are no region, such
    as 全国, and ``members`` the codes that each should be the sum of.
    """
    filled = values[values.columns.intersection([*HEAD_ITEMS, *AMOUNT_ITEMS, *LAND_ITEMS])].copy()
    findings = []
    for lower, upper in level_pairs(keys):
        children = keys[keys["level"] == lower]
        parent = parent_rows(children, keys[keys["level"] == upper])
        sums = filled.loc[children.index].groupby(parent).sum(min_count=1)
        asked = sums.index[keys.loc[sums.index, "in_extent"]]
        for row, gaps in _gaps(filled.loc[asked], sums.loc[asked]):
            code, name, year = keys.loc[row, ["code", "name", "year"]]
            findings.append(Finding("total_gap", {"name": name, "gaps": gaps}, regions=(code,), year=int(year) or None))
        filled.loc[sums.index] = filled.loc[sums.index].fillna(sums)

    once = ~keys.duplicated(["code", "year"])
    for code, own in stated.groupby(level="code"):
        inside = once & keys["code"].isin(members.get(str(code), []))
        if not set(members.get(str(code), [])) <= set(keys.loc[inside & keys["in_extent"], "code"]):
            continue
        sums = filled[inside].groupby(keys["year"]).sum(min_count=1)
        own_figures = own.droplevel("code").reindex(index=sums.index, columns=sums.columns)
        for year, gaps in _gaps(own_figures, sums):
            findings.append(Finding("total_gap", {"name": own["name"].iloc[0], "gaps": gaps}, year=int(year) or None))
    return findings


def _gaps(own: pd.DataFrame, sums: pd.DataFrame) -> Iterator[tuple[int, list[str]]]:
    off = (sums - own).abs() > _TOLERANCE * own
    for row in off.index[off.any(axis=1)]:
        pairs = ((item, own.loc[row, item], sums.loc[row, item]) for item in off.columns[off.loc[row]])
        yield (
            row,
            [f"{item} {parts / total - 1:+.2%}" if total else f"{item} +{parts:g}" for item, total, parts in pairs],
        )
