"""What the model takes: a roster of regions and years, their figures, and what verdicts are to rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from geomanure.declared.columns import ALL_LEVELS
from geomanure.declared.findings import Finding, about
from geomanure.declared.items import ITEMS
from geomanure.declared.options import crop_shares, land_divided_by
from geomanure.declared.quantities import NUTRIENTS
from geomanure.model.emission_factors import EmissionFactors
from geomanure.model.method import Method

# Arrays of one length, by name. With 200 small columns, this is many times faster than a DataFrame.
Columns = dict[str, np.ndarray]


def check_columns(owner: str, size: int, kind: type, *groups: Mapping[str, np.ndarray]) -> None:
    """Raise ValueError unless each column is an array of this size and kind."""
    for columns in groups:
        for name, column in columns.items():
            if not isinstance(column, np.ndarray) or column.shape != (size,) or column.dtype != kind:
                raise ValueError(f"{name} of a {owner} must be {size} values of type {kind.__name__}")


def filled(values: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
    """The values, with others in place of NaN."""
    return np.where(np.isnan(values), otherwise, values)


def above_zero(values: np.ndarray) -> np.ndarray:
    """The values with NaN in place of 0, so that a ratio to them is null and never infinite."""
    return np.where(values > 0, values, np.nan)


def periods_of(year: pd.Series, years: Sequence[int | None]) -> np.ndarray:
    """The position of each year among these, or -1. A null one goes with None."""
    return pd.Index(np.array(years, float)).get_indexer(year.to_numpy(float, na_value=np.nan))


@dataclass(frozen=True)
class Roster:
    """Which region and year each row is.

    ``period`` is the position of a row's year in ``years``, where None stands for no year. ``parent`` is the row of
    its parent in that year, or -1. A parent waits for its ``listed`` children. Rows that are not ``in_extent`` serve
    only the checks; ``shown`` ones are in the result, and ``mapped`` ones in its layer ``loads``.
    """

    years: tuple[int | None, ...]
    period: np.ndarray
    parent: np.ndarray
    code: np.ndarray
    name: np.ndarray
    name_en: np.ndarray
    level: np.ndarray
    parent_code: np.ndarray
    area_ha: np.ndarray
    listed: np.ndarray
    in_extent: np.ndarray
    shown: np.ndarray
    mapped: np.ndarray

    def __post_init__(self) -> None:
        if any(len(column) != len(self) for column in self._columns().values()):
            raise ValueError("the columns of a Roster differ in length")
        if ((self.period < 0) | (self.period >= len(self.years)) | (self.parent >= len(self))).any():
            raise ValueError("a Roster has a row whose year or parent it does not hold")

    def __len__(self) -> int:
        return len(self.code)

    def _columns(self) -> Columns:
        return {one.name: getattr(self, one.name) for one in fields(self) if one.name != "years"}

    @classmethod
    def of_rows(cls, rows: Any, years: tuple[int | None, ...], period: np.ndarray) -> Self:
        """From a table or dict of columns with a ``code``. A flag that it lacks is true, and no row has a parent."""
        size = len(period)

        def column(name: str, otherwise: object, kind: type) -> np.ndarray:
            return np.asarray(rows[name], kind) if name in rows else np.full(size, otherwise, kind)

        texts = {name: column(name, "", object) for name in ("code", "name", "name_en", "level", "parent_code")}
        flags = {name: column(name, True, bool) for name in ("listed", "in_extent", "shown", "mapped")}
        return cls(years, period, np.full(size, -1), area_ha=column("area_ha", np.nan, float), **texts, **flags)

    @classmethod
    def of_units(cls, units: Any, years: tuple[int | None, ...], parent: np.ndarray | None = None) -> Self:
        """A row for each unit and year: unit 3 in the second of five years is row 16. ``parent`` is by unit."""
        count = len(units["code"])
        unit, period = np.divmod(np.arange(count * len(years)), len(years))
        roster = cls.of_rows(units, years, np.zeros(count, int)).take(unit)
        above = roster.parent if parent is None else np.where(parent[unit] < 0, -1, parent[unit] * len(years) + period)
        return replace(roster, period=period, parent=above)

    def take(self, rows: np.ndarray | slice) -> Self:
        """These rows, by position or by a mask, without their links to parents."""
        columns: dict[str, Any] = {name: column[rows] for name, column in self._columns().items()}
        columns["parent"] = np.full(len(columns["code"]), -1)
        return replace(self, **columns)

    @property
    def year(self) -> np.ndarray:
        """Each row's year, or None."""
        return np.array(self.years, object)[self.period]

    @property
    def peers(self) -> np.ndarray:
        """A number that the rows of one level and year share."""
        return pd.factorize(self.level)[0] * len(self.years) + self.period

    def children_by_level(self) -> list[np.ndarray]:
        """For each level from the finest up that has any, a mask of its rows that have a parent."""
        masks = ((self.level == level) & (self.parent >= 0) for level in ALL_LEVELS[:-1])
        return [rows for rows in masks if rows.any()]

    def with_childrens(self, values: np.ndarray) -> np.ndarray:
        """Each row's figure, or the sum of its children's where that is more."""
        for children in self.children_by_level():
            values = np.maximum(values, np.bincount(self.parent[children], values[children], len(self)))
        return values

    def about(self, code: str, rows: np.ndarray, *, place: str = "", **params: Any) -> list[Finding]:
        """A finding for each year that names those of the masked rows that were asked for."""
        rows = rows & self.in_extent
        if not rows.any():
            return []
        named = {"code": self.code[rows], "name": self.name[rows], "year": self.year[rows]}
        return about(code, named, place=place, **params)


@dataclass(frozen=True)
class Basis:
    """What the verdicts rest on: the method, the kind of land, and the ``limits`` in kg/ha by nutrient.

    With no ``limits``, a region is allowed what its crops remove, times ``crop_factor``. With ``other_land``, it may
    have room beyond that kind of land. ``feeding_days`` serve the species whose rule does not count slaughter.
    ``amounts_by`` gives what is excreted, where the method has only a supply after losses.
    """

    method: Method
    limits: dict[str, float]
    land: str
    crop_factor: float = 1
    other_land: bool = False
    feeding_days: dict[str, float] = field(default_factory=dict)
    amounts_by: Method | None = None
    emissions: EmissionFactors | None = None

    @classmethod
    def of(cls, method: Method, options: Mapping[str, Any]) -> Self:
        """From a run's options, as a result stores them."""
        land = land_divided_by(options["land"])
        if (options.get("limit") or method.limit) == "crops":
            fertiliser, manure, efficiency = crop_shares(options).values()
            return cls(method, {}, land, fertiliser * manure / efficiency)
        limits = {n: float(options[f"{n}_limit"] or method.constant("limits", f"{n}_kg_ha")) for n in NUTRIENTS}
        return cls(method, limits, land, other_land=options["land"] == "auto")

    @property
    def ground(self) -> tuple[str, ...]:
        """The amounts that go with the tonnes allowed, and without which a region has not reported."""
        given = ("land_ha",) if self.limits else tuple(f"crop_{n}_t" for n in NUTRIENTS)
        return (*given, *(f"{n}_allowed{end}_t" for end in ("", "_high") for n in NUTRIENTS))


class SourceColumn(NamedTuple):
    """The figures of one item in one sheet, which is where a slip in a unit shows."""

    place: str
    item: str
    rows: np.ndarray
    values: np.ndarray


class FarmSurvey(NamedTuple):
    """A register: a ``survey`` with a row per farm, and for each the ``row`` of its region in its year, or -1.

    ``unit`` is its region's row in the first year. The register is ``complete`` if it is said to hold all animals;
    even so, the regions that ``may_lack`` a farm are not. ``manure`` has what the register says of facilities,
    records and handing over; a column that it lacks is left out.
    """

    survey: "Survey"
    unit: np.ndarray
    row: np.ndarray
    complete: bool
    may_lack: np.ndarray
    manure: Columns


class Keeping(NamedTuple):
    """What emissions depend on: each row's zone of their factors, and ``shares`` such as ``pig_liquid_share``."""

    zones: np.ndarray
    shares: Columns

    def share(self, species: str, of: str) -> np.ndarray:
        """Null where none is given."""
        return self.shares.get(f"{species}_{of}_share", np.full(len(self.zones), np.nan))

    def of_rows(self, rows: np.ndarray) -> "Keeping":
        """That of these rows, where -1 has none."""
        shares = {name: np.where(rows >= 0, share[rows], np.nan) for name, share in self.shares.items()}
        return Keeping(np.where(rows >= 0, self.zones[rows], "").astype(object), shares)


class Plan(NamedTuple):
    """The ``rows`` of a target year, and for each the row that it starts from.

    ``given`` says by family which of them have figures of their own.
    """

    rows: np.ndarray
    base_rows: np.ndarray
    given: Columns


@dataclass(frozen=True)
class Survey:
    """One figure for each region, year and item.

    ``values`` is by item, NaN where there is no figure. An item is ``listed`` where a row should have it, because the
    rows beside it do. ``large_shares`` and ``fitted_shares`` are by species. ``doubts`` flags, by reason, the rows that
    their tables call doubtful, and ``beside_skipped`` those next to a row that was left out. ``too_many`` flags, by
    species, the head counts that are far too high. ``land_year`` is the year of a row's land where that is another,
    and ``land_years`` those that have land; none if it serves every year. ``totals`` holds the total rows that are no
    region, such as 全国, and ``members`` the rows that each of those should be the sum of.

    ``scale`` has a scenario's factors by species, or nothing, and ``scaled_regions`` the codes that each name among
    them covers. Rows ``of_farms`` keep none of a species that they do not list. ``own_crops`` has the tonnes, and
    ``own_land`` the hectares, of what has no item and has a row in the method's crop table.
    ``stated_crops`` has all that have no item, NaN where they are not stated.
    """

    roster: Roster
    basis: Basis
    values: Columns
    listed: Columns
    zones: np.ndarray
    beside_skipped: np.ndarray
    assume_none: tuple[str, ...] = ()
    egg_yield: float | None = None
    scale: Columns = field(default_factory=dict)
    scaled_regions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    of_farms: bool = False
    land_year: np.ndarray | None = None
    too_many: Columns = field(default_factory=dict)
    large_shares: Columns = field(default_factory=dict)
    fitted_shares: Columns = field(default_factory=dict)
    doubts: Columns = field(default_factory=dict)
    sources: tuple[SourceColumn, ...] = ()
    land_years: tuple[int, ...] = ()
    totals: "Survey | None" = None
    members: tuple[np.ndarray, ...] = ()
    register: FarmSurvey | None = None
    own_crops: Columns = field(default_factory=dict)
    own_land: Columns = field(default_factory=dict)
    # For each of those crops and lands, the rows that have a figure, if only 0.
    stated_crops: Columns = field(default_factory=dict)
    plan: Plan | None = None
    keeping: Keeping = Keeping(np.zeros(0, object), {})  # noqa: RUF009 - never changed
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        size = len(self.roster)
        check_columns("Survey", size, float, self.values, self.large_shares)
        flags = {"beside_skipped": self.beside_skipped}
        check_columns("Survey", size, bool, self.listed, self.fitted_shares, self.doubts, self.too_many, flags)
        check_columns("Survey", size, object, {"zones": self.zones})
        if self.values.keys() != self.listed.keys() or not self.values.keys() <= ITEMS.keys():
            raise ValueError("a Survey must hold declared items, and say of each where it is listed")
        if len(self.members) != (len(self.totals.roster) if self.totals else 0):
            raise ValueError("a Survey must name the members of each total")

    def value(self, item: str) -> np.ndarray:
        """An item's figures; all NaN if the inventory lacks it."""
        return self.values[item] if item in self.values else np.full(len(self.roster), np.nan)

    def zone_positions(self) -> np.ndarray:
        """Where each row's zone stands among the method's ``rates``."""
        by_zone, zone = self.basis.method.rates, np.zeros(len(self.roster), int)
        for position, name in enumerate(by_zone if len(by_zone) > 1 else ()):
            zone[self.zones == name] = position
        return zone

    def grown_t(self, crop: str) -> np.ndarray:
        """A crop's area times its yield. Nothing grows on no area, whatever the yield."""
        sown_ha = self.value(f"{crop}_sown_ha")
        return np.where(sown_ha == 0, 0, sown_ha * self.value(f"{crop}_yield_kg_ha") / 1000)

    def harvest_t(self, crop: str) -> np.ndarray:
        """The smaller of a crop's stated output and its area times its yield; NaN with neither."""
        return np.fmin(self.value(f"{crop}_output_t"), self.grown_t(crop))

    def has_any(self, items: tuple[str, ...]) -> np.ndarray:
        """The rows that have a figure for any of these items."""
        found = np.zeros(len(self.roster), bool)
        for item in self.values.keys() & items:
            found |= ~np.isnan(self.values[item])
        return found
