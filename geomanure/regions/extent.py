"""Which units a result covers, and at what level, from the codes that the rows matched."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from geomanure.fields import LEVELS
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


def lineage() -> pd.DataFrame:
    """The built-in units, each with its ``rank`` (0 for a county) and its own or its ancestors' code by level."""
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


def china_extent(
    herd_codes: Collection[str],
    all_codes: Collection[str],
    *,
    level: str | None = None,
    within: tuple[str, str] | None = None,
    given: Collection[str] | None = None,
) -> Extent:
    """The extent for the codes with herds, among all that have figures. ``given`` are the units of ``level`` to map."""
    units = lineage()
    # A code that stands at two levels (北京, 东莞) says no more than its higher one.
    named = units.sort_values("rank").drop_duplicates("code", keep="last")
    named = named[named["code"].isin(all_codes)]
    herds = named[named["code"].isin(herd_codes) & (named[within[0]] == within[1] if within else True)]
    base = int(herds["rank"].min()) if len(herds) else 0
    if level:
        # Rows cannot be mapped at a finer level than their own.
        finest_row = units.loc[units["code"].isin(herds["code"]), "rank"].min() if len(herds) and given is None else 0
        base = max(LEVELS.index(level), int(finest_row))
    if within:
        base = min(base, LEVELS.index(within[0]))
    at_base = units[units["rank"] == base]
    if within:
        at_base = at_base[at_base[within[0]] == within[1]]
    if given is not None:
        at_base = at_base[at_base["code"].isin(given)]
    elif not within:
        at_base = _around(at_base, herds, base)

    in_extent = _above(units, at_base) | (units[LEVELS[base]].isin(at_base["code"]))
    provinces = [*at_base["province"].unique(), *named["province"].unique()]
    computed = (units["rank"] >= min([base, *named["rank"]])) & units["province"].isin(provinces)
    units = units.assign(in_extent=in_extent)[computed]

    # A parent with no children beside it is an ordinary region.
    reported = units[units["in_extent"] & units["code"].isin(herd_codes)].sort_values("rank").drop_duplicates("code")
    mapped = units.index.isin(at_base.index)
    for rank in range(base + 1, len(LEVELS)):
        above = LEVELS[rank]
        alone = set(reported.loc[reported["rank"] == rank, "code"]) - set(reported.loc[reported["rank"] < rank, above])
        alone -= set(units.loc[(units["rank"] == base) & ~units["in_extent"], above])
        mapped = mapped & ~units[above].isin(alone) | ((units["rank"] == rank) & units["code"].isin(alone))
    units = units.assign(mapped=mapped, shown=mapped | _above(units, units[mapped]))
    return Extent(units.drop(columns=["rank", *LEVELS]), LEVELS[base])


def _above(units: pd.DataFrame, these: pd.DataFrame) -> pd.Series:
    """Which units are one of these, or an ancestor of one."""
    found = pd.Series(False, index=units.index)
    for level in LEVELS:
        found |= (units["level"] == level) & units["code"].isin(these[level])
    return found


def _around(at_base: pd.DataFrame, herds: pd.DataFrame, base: int) -> pd.DataFrame:
    """The one prefecture that holds all rows, else their provinces, else the whole country."""
    if base == 0 and herds["prefecture"].nunique() == 1 and (herds["rank"] < 2).all():
        return at_base[at_base["prefecture"].isin(herds["prefecture"])]
    provinces = herds["province"].nunique()
    national = provinces > (1 if base == 2 else at_base["province"].nunique() / 2)
    return at_base if national else at_base[at_base["province"].isin(herds["province"])]
