"""Total rows and the sums of their children, item by item."""

from collections.abc import Iterator

import numpy as np

from geomanure.declared.findings import Finding
from geomanure.declared.items import items_of
from geomanure.model.inputs import Roster, Survey, filled

_TOLERANCE = 0.02


def total_findings(survey: Survey) -> list[Finding]:
    """A finding for each total that is over 2% off, be it a parent's row or one that is no region, such as 全国."""
    roster = survey.roster
    items = [item for item in items_of("heads", "tonnes", "land") if item in survey.values]
    if not items:
        return []
    figures = np.column_stack([survey.values[item] for item in items])
    findings = []
    for children in roster.children_by_level():
        sums = _sums(figures[children], roster.parent[children], len(roster))
        for row, gaps in _differences(np.where(roster.in_extent[:, None], figures, np.nan), sums, items):
            params = {"name": roster.name[row], "gaps": gaps}
            findings.append(
                Finding("total_gap", params, regions=(roster.code[row],), year=roster.years[roster.period[row]])
            )
        figures = filled(figures, sums)

    if totals := survey.totals:
        group = np.repeat(np.arange(len(survey.members)), [len(rows) for rows in survey.members])
        members = np.concatenate(survey.members)
        asked_for = np.bincount(group, ~roster.in_extent[members], len(survey.members)) == 0
        stated = np.column_stack([np.where(asked_for, totals.value(item), np.nan) for item in items])
        for row, gaps in _differences(stated, _sums(figures[members], group, len(stated)), items):
            findings.append(
                Finding("total_gap", {"name": totals.roster.name[row], "gaps": gaps}, year=totals.roster.year[row])
            )
    return findings


def with_childrens_sum(values: np.ndarray, roster: Roster) -> np.ndarray:
    """One item's figures, and for a parent that has none the sum of its children's, if they all have one."""
    for of_level in roster.children_by_level():
        children = of_level & (roster.listed | ~np.isnan(values))
        count, summed = (np.bincount(roster.parent[children], of, len(roster)) for of in (None, values[children]))
        values = filled(values, np.where(count > 0, summed, np.nan))
    return values


def _sums(figures: np.ndarray, group: np.ndarray, size: int) -> np.ndarray:
    """By group and item; NaN where a group has no figure."""
    sums, counts = np.zeros((2, size, figures.shape[1]))
    np.add.at(sums, group, filled(figures, 0))
    np.add.at(counts, group, ~np.isnan(figures))
    return np.where(counts > 0, sums, np.nan)


def _differences(stated: np.ndarray, sums: np.ndarray, items: list[str]) -> Iterator[tuple[int, list[str]]]:
    off = np.abs(sums - stated) > _TOLERANCE * stated
    for row in np.flatnonzero(off.any(axis=1)).tolist():
        pairs = ((items[at], stated[row, at], sums[row, at]) for at in np.flatnonzero(off[row]))
        yield (
            row,
            [f"{item} {parts / total - 1:+.2%}" if total else f"{item} +{parts:g}" for item, total, parts in pairs],
        )
