"""A register as a Survey of its own, each farm with the row of its region."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, about_farms
from geomanure.declared.items import family
from geomanure.declared.reasons import FARM_GAPS
from geomanure.model.inputs import Columns, FarmSurvey, Roster, Survey, filled, periods_of
from geomanure.model.method import Method
from geomanure.regions.extent import lineage
from geomanure.survey.joining import Joined
from geomanure.survey.scenarios import factor_for

if TYPE_CHECKING:
    from geomanure.inventory.register.read import Register

# A registered farm with fewer birds than this has them in 万.
_FEWEST_BIRDS = 100


def with_farms(survey: Survey, joined: Joined, first_rows: dict[str, int]) -> Survey:
    """The survey with its register. ``first_rows`` has each region's row in the first year."""
    if joined.farms is None:
        return survey
    from geomanure.inventory.register.manure import MANURE_COLUMNS

    placed, register, roster = joined.farms, joined.farms.register, survey.roster
    year = register.farms["year"].fillna(joined.farm_year or np.nan).astype(float)
    period = periods_of(year, roster.years)
    unit, disputed = (_unit_rows(codes, first_rows, joined) for codes in (placed.code, placed.disputed_code))
    outside = (placed.code != "") & ~np.where(unit >= 0, roster.in_extent[unit], False)
    unit = np.where(outside, -1, unit)
    values, designed = _head_counts(register, survey.basis.method)
    size, slipped = len(year), _in_wan(register)
    values |= {f"{survey.basis.land}_ha": register.farms["land_ha"].to_numpy(float), "herd_estimated": designed * 1.0}
    own_period, own_years = pd.factorize(year.to_numpy(), sort=True, use_na_sentinel=False)
    years = tuple(None if np.isnan(one) else int(one) for one in own_years)
    farms = Survey(
        Roster.of_rows({"code": placed.code, "name": register.farms["farm"]}, years, own_period),
        survey.basis,
        values,
        dict.fromkeys(values, np.zeros(size, bool)),
        np.where(unit >= 0, survey.zones[unit], max(survey.zones)).astype(object),
        np.zeros(size, bool),
        of_farms=True,
        # A plan scales the regions' herds, and leaves the register as it is.
        scale={
            name: np.where(
                unit >= 0,
                factor[np.maximum(unit, 0) + np.maximum(period, 0)],
                filled(np.array(factor_for(joined.options.model.scale, name)), 1),
            )
            for name, factor in survey.scale.items()
            if not joined.options.model.target
        },
        keeping=survey.keeping.of_rows(np.where(unit >= 0, unit + np.maximum(period, 0), -1))
        if joined.factors
        else survey.keeping,
        doubts={"unit_slip": slipped}
        | {reason: register.farms[reason.removesuffix("_animals")].to_numpy(bool) for reason in FARM_GAPS},
    )
    # A farm that has no place could be anywhere, and one whose point is disputed could be there.
    may_lack = np.isin(roster.period, period[placed.code == ""])
    may_lack[(disputed + period)[(disputed >= 0) & (period >= 0)]] = True
    kinds = {
        "farms_designed": designed,
        "farms_in_wan": slipped,
        "farms_outside": outside,
        "farms_other_year": period < 0,
    }
    findings: list[Finding] = [
        one for kind, rows in kinds.items() for one in about_farms(kind, register.farms[rows], register.file)
    ]
    row = np.where((unit >= 0) & (period >= 0), unit + period, -1)
    lacking = {f"has_{role}" for role in {"facilities", "records"} - {one.column.role for one in register.columns}}
    manure = {name: register.farms[name].to_numpy(float) for name in MANURE_COLUMNS if name not in lacking}
    counted = FarmSurvey(farms, unit, row, joined.options.farming.farms_complete, may_lack, manure)
    return replace(survey, register=counted, findings=(*survey.findings, *findings))


def _unit_rows(codes: np.ndarray, first_rows: dict[str, int], joined: Joined) -> np.ndarray:
    """The row of each code's region, or of the finest above it that the survey holds; -1 if it holds none."""
    which, distinct = pd.factorize(codes)
    above: dict[str, list[str]] = {}
    if joined.places.built_in:
        units = lineage()
        above = {code: line for code, *line in units[["code", "prefecture", "province"]].to_numpy(object).tolist()}
    rows = [
        next((first_rows[one] for one in (code, *above.get(code, ())) if one in first_rows), -1) for code in distinct
    ]
    return np.array(rows, int)[which]


def _head_counts(register: Register, method: Method) -> tuple[Columns, np.ndarray]:
    """The farms' head counts by item, and where a design capacity stands in for one that the method needs."""
    size, figures = len(register.farms), register.figures
    values: Columns = {}
    for (species, measure), part in figures[~figures["design"]].groupby(["species", "measure"]):
        values[f"{species}_{measure}"] = np.full(size, np.nan)
        values[f"{species}_{measure}"][part["farm"]] = part["heads"]
    counted, designed = dict(values), np.zeros(size, bool)
    for (species, measure), part in figures[figures["design"]].groupby(["species", "measure"]):
        has_count = np.any(
            [~np.isnan(heads) for item, heads in counted.items() if item.rpartition("_")[0] == species]
            or [np.zeros(size, bool)],
            axis=0,
        )
        needed = [item for item in method.items_for(species) if item.rpartition("_")[0] == species]
        for item in [f"{species}_{measure}"] if measure else needed or [f"{species}_stock"]:
            heads = values[item] = values.get(item, np.full(size, np.nan)).copy()
            serves = part[~has_count[part["farm"]]]
            # 养殖规模 may be the real herd, so the larger of it and 设计存栏 serves.
            heads[serves["farm"]], designed[serves["farm"]] = np.fmax(heads[serves["farm"]], serves["heads"]), True
    return values, designed


def _in_wan(register: Register) -> np.ndarray:
    """The farms with a fraction of an animal, or with a handful of birds as all that they keep."""
    figures = register.figures[register.figures["heads"] > 0]
    birds = figures["species"].isin([name for name in figures["species"].unique() if family(name) == "poultry"])
    farm, size = figures["farm"].to_numpy(int), len(register.farms)
    fraction = np.abs(figures["heads"] - figures["heads"].round()) > 1e-6
    # A farm may slaughter up to ten times its stock in a year.
    more = np.bincount(farm, ~birds | (figures["heads"] >= 10 * _FEWEST_BIRDS), size)
    few = figures["heads"] < _FEWEST_BIRDS
    return (np.bincount(farm, fraction & few, size) > 0) | ((np.bincount(farm, birds & few, size) > 0) & (more == 0))
