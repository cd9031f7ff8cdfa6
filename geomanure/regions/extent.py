"""Which units a result covers, and at what level, from the codes that the rows matched."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.columns import LEVELS
from geomanure.regions.china import china_units


@dataclass(frozen=True)
class Extent:
    """The units to compute, and the ``level`` of the map.

    ``units`` has every child of every parent, so that a parent knows what it waits for. It has every row's unit too,
    since a gap or a slip shows only beside the others. ``in_extent`` marks those that were asked for, ``shown`` those
    that get a row in the result, and ``mapped`` those of the ``loads`` layer.
    """

    units: pd.DataFrame
    level: str


def own_extent(units: pd.DataFrame, within: tuple[str, str] | None) -> Extent:
    """A user's polygons, which are of one level."""
    asked = units["code"].isin(codes_within(within)) if within else True
    return Extent(units.assign(listed=True, in_extent=asked, shown=asked, mapped=asked), "region")


@cache
def lineage() -> pd.DataFrame:
    """The built-in units, each with its ``rank`` (0 for a county) and its own or its ancestors' code by level.

    This rank follows ``LEVELS``, upwards, where a ``Place``'s counts down from the province. The table is shared: do
    not change it.
    """
    units = china_units()
    rank = units["level"].map({level: rank for rank, level in enumerate(LEVELS)})
    return units.assign(
        rank=rank,
        county=units["code"].where(rank == 0, ""),
        prefecture=units["parent_code"].where(rank == 0, units["code"].where(rank == 1, "")),
        province=units["code"].str[:2] + "0000",
    )


def codes_within(within: tuple[str, str]) -> set[str]:
    """The codes of a built-in unit and of all below it."""
    units = lineage()
    return set(units.loc[units[within[0]] == within[1], "code"])


class _Tree(NamedTuple):
    """The built-in units with their codes as numbers, which are far quicker to compare.

    ``lines[rank]`` has each unit's own or its ancestor's code at that rank, or 0. ``top_rank`` is the highest rank at
    which its code stands: a code that stands at two (北京, 东莞) says no more than its higher one.
    """

    code: np.ndarray
    rank: np.ndarray
    top_rank: np.ndarray
    lines: np.ndarray

    def among(self, codes: Collection[str]) -> np.ndarray:
        """The units with these codes."""
        return np.isin(self.code, [int(code) for code in codes if code.isdecimal()])

    def share_line(self, these: np.ndarray, rank: int) -> np.ndarray:
        """The units that lie in the same unit of this rank as one of these, or are that unit."""
        return np.isin(self.lines[rank], self.lines[rank, these]) & (self.lines[rank] > 0)

    def with_ancestors(self, these: np.ndarray) -> np.ndarray:
        """These units and all above them."""
        return np.any([(self.rank == rank) & self.share_line(these, rank) for rank in range(len(LEVELS))], axis=0)

    def spread(self, these: np.ndarray, rank: int) -> int:
        """In how many units of this rank these lie."""
        return len(np.unique(self.lines[rank, these]))


@cache
def _tree() -> _Tree:
    units = lineage()
    lines = np.array([[int(code or 0) for code in units[level].tolist()] for level in LEVELS])
    rank = units["rank"].to_numpy()
    code = lines[rank, np.arange(len(units))]
    return _Tree(code, rank, pd.Series(rank).groupby(code).transform("max").to_numpy(), lines)


def china_extent(
    herd_codes: Collection[str],
    all_codes: Collection[str],
    *,
    level: str | None = None,
    within: tuple[str, str] | None = None,
    given: Collection[str] | None = None,
) -> Extent:
    """The extent for the codes with herds, among all that have figures. ``given`` are the units of ``level`` to map."""
    tree = _tree()
    named, has_herd = tree.among(all_codes) & (tree.rank == tree.top_rank), tree.among(herd_codes)
    inside = tree.lines[LEVELS.index(within[0])] == int(within[1]) if within else np.ones(len(named), bool)
    herds = named & has_herd & inside
    base = int(tree.rank[herds].min()) if herds.any() else 0
    if level:
        # Rows cannot be mapped at a finer level than their own.
        finest_row = tree.rank[np.isin(tree.code, tree.code[herds])].min() if herds.any() and given is None else 0
        base = max(LEVELS.index(level), int(finest_row))
    if within:
        base = min(base, LEVELS.index(within[0]))
    at_base = (tree.rank == base) & inside
    if given is not None:
        at_base &= tree.among(list(given))
    elif not within:
        at_base = _around(at_base, herds, base)

    computed = (tree.rank >= tree.rank[named].min(initial=base)) & tree.share_line(at_base | named, len(LEVELS) - 1)
    in_extent = computed & (tree.with_ancestors(at_base) | tree.share_line(at_base, base))
    mapped = _mapped(at_base, in_extent & has_herd, computed & ~in_extent, base)
    flags = {"in_extent": in_extent, "mapped": mapped, "shown": tree.with_ancestors(mapped)}
    units = china_units()[computed].assign(**{name: rows[computed] for name, rows in flags.items()})
    return Extent(units, LEVELS[base])


def _around(at_base: np.ndarray, herds: np.ndarray, base: int) -> np.ndarray:
    """The one prefecture that holds all rows, else their provinces, else the whole country."""
    tree = _tree()
    if base == 0 and tree.spread(herds, 1) == 1 and (tree.rank[herds] < 2).all():
        return at_base & tree.share_line(herds, 1)
    national = tree.spread(herds, 2) > (1 if base == 2 else tree.spread(at_base, 2) / 2)
    return at_base if national else at_base & tree.share_line(herds, 2)


def _mapped(at_base: np.ndarray, reported: np.ndarray, left_out: np.ndarray, base: int) -> np.ndarray:
    """The units of the map's level, but a parent with no children beside it is an ordinary region in their place."""
    tree, mapped = _tree(), at_base
    for rank in range(base + 1, len(LEVELS)):
        not_alone = (reported & (tree.rank < rank)) | (left_out & (tree.rank == base))
        alone = reported & (tree.rank == rank) & ~tree.share_line(not_alone, rank)
        mapped = (mapped & ~tree.share_line(alone, rank)) | alone
    return mapped
