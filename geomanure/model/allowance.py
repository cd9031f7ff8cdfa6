"""What each region may take, by its land or by its harvest, and the room that it may have beyond that."""

from typing import NamedTuple

import numpy as np

from geomanure.declared.crops import CROPS, ORCHARDS, STAPLES, parent_of, parts_of
from geomanure.declared.findings import Finding
from geomanure.declared.items import family
from geomanure.declared.quantities import NUTRIENTS
from geomanure.model.inputs import Columns, Survey, above_zero, filled
from geomanure.model.ledger import Ledger, any_flag
from geomanure.model.verdict import is_over

# A crop's output and its area times its yield may differ by this share.
_TOLERANCE = 0.1


class Allowance(NamedTuple):
    """The tonnes allowed and those that the crops remove, by column; and a flag for each crop counted."""

    amounts: Columns
    crops_counted: Columns
    findings: list[Finding]


def allowance(survey: Survey) -> Allowance:
    """Under ``--limit crops``: removal x fertiliser share x manure share / use efficiency."""
    basis, size = survey.basis, len(survey.roster)
    outputs, findings = _outputs_t(survey)
    removed, counted = _removed_t(outputs, survey)
    has_staple = np.any(
        [~np.isnan(outputs[crop]) for crop in STAPLES if crop in outputs] or [np.zeros(size, bool)], axis=0
    )
    amounts = {f"crop_{n}_t": np.where(has_staple, removed[n], np.nan) for n in NUTRIENTS}
    for n in NUTRIENTS:
        by_land = basis.limits[n] * survey.value(f"{basis.land}_ha") / 1000 if basis.limits else None
        amounts[f"{n}_allowed_t"] = amounts[f"crop_{n}_t"] * basis.crop_factor if by_land is None else by_land
        amounts[f"{n}_allowed_high_t"] = amounts[f"{n}_allowed_t"]
    return Allowance(amounts, {crop: rows & has_staple for crop, rows in counted.items()}, findings)


def uncounted_removal_t(survey: Survey) -> Columns:
    """By nutrient, the most that a harvest may remove beyond what is counted.

    A crop that nothing counted holds is taken at the table's highest coefficient. Where a crop's figures disagree, the
    smaller is counted and the larger is possible.
    """
    method = survey.basis.method
    largest = {crop: np.fmax(stated, grown) for crop, (stated, grown) in _stated_and_grown_t(survey).items()}
    (counted, _), (possible, _) = (_removed_t(outputs, survey) for outputs in (_outputs_t(survey)[0], largest))
    other_t = filled(survey.value("other_crop_output_t"), 0)
    other_t = other_t + sum(filled(tonnes, 0) for crop, tonnes in largest.items() if not method.removal_kg_t(crop))
    by_output = (row["crop"] for row in method.tables.get("crops", []) if "n_kg_ha" not in row)
    rates = list(filter(None, map(method.removal_kg_t, by_output)))
    return {
        n: np.maximum(possible[n] - counted[n], 0) + other_t * max((kg_t[n] for kg_t in rates), default=0) / 1000
        for n in NUTRIENTS
    }


def _stated_and_grown_t(survey: Survey) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each crop's output, and its area times its yield where that is all there is or says otherwise."""
    figures = {crop: (tonnes, np.full(len(tonnes), np.nan)) for crop, tonnes in survey.own_crops.items()}
    for crop in CROPS:
        if survey.values.keys() & {f"{crop}_output_t", f"{crop}_sown_ha"}:
            stated, grown = survey.value(f"{crop}_output_t"), survey.grown_t(crop)
            figures[crop] = stated, np.where(np.abs(stated - grown) <= _TOLERANCE * stated, np.nan, grown)
    return figures


def _outputs_t(survey: Survey) -> tuple[Columns, list[Finding]]:
    """Each crop's output, or its area times its yield. Where the two disagree, the smaller serves."""
    figures = _stated_and_grown_t(survey)
    outputs = {crop: np.fmin(stated, grown) for crop, (stated, grown) in figures.items()}
    disputed = {crop: ~np.isnan(stated + grown) for crop, (stated, grown) in figures.items()}
    crops = [crop for crop, rows in disputed.items() if rows.any()]
    rows = np.any([disputed[crop] for crop in crops], axis=0)
    findings = survey.roster.about("crop_output_odd", rows, crops=crops) if crops else []
    return outputs, [*findings, *_fit_parts_to_totals(outputs, survey)]


def _fit_parts_to_totals(outputs: Columns, survey: Survey) -> list[Finding]:
    """Scale down, in place, the parts that come to far more than their total."""

    def in_parts_t(crop: str) -> np.ndarray:
        held = (np.fmax(outputs.get(part, np.nan), in_parts_t(part)) for part in _parts(crop, survey))
        return sum(held, np.zeros(len(survey.roster)))

    over = {}
    # Some tables leave melons out of their fruit.
    for crop in [crop for crop in outputs if crop != "fruit"]:
        parts_t = in_parts_t(crop)
        if (rows := parts_t > outputs[crop] * (1 + _TOLERANCE)).any():
            over[crop], factor = rows, np.where(rows, outputs[crop] / above_zero(parts_t), 1)
            outputs |= {part: outputs[part] * factor for part in _below(crop, survey) if part in outputs}
    return survey.roster.about("crop_parts_over", np.any([*over.values()], axis=0), crops=[*over]) if over else []


def _parts(crop: str, survey: Survey) -> list[str]:
    return [*parts_of(crop), *(name for name in survey.own_crops if parent_of(name) == crop)]


def _below(crop: str, survey: Survey) -> list[str]:
    return [name for part in _parts(crop, survey) for name in (part, *_below(part, survey))]


def _removed_t(outputs: Columns, survey: Survey) -> tuple[Columns, Columns]:
    """Each tonne counts once: the parts, and what is left of their total at the total's coefficients.

    100 t of grain, of which 60 t are wheat and 10 t soybeans, is 60 t of wheat, 10 t of soybeans and 30 t of grain.
    Orchard land adds only what it asks for beyond its fruit and tea.
    """
    method, none = survey.basis.method, np.zeros(len(survey.roster))
    removed: dict[str, Columns] = {}
    accounted: Columns = {}
    counted: Columns = {}
    for crop in (*survey.own_crops, *reversed(CROPS)) if outputs else ():
        in_parts = sum((accounted[part] for part in _parts(crop, survey)), none)
        rest_t = np.maximum(filled(outputs[crop], 0) - in_parts, 0) if crop in outputs else none
        accounted[crop] = in_parts + rest_t
        if crop in outputs and (kg_t := method.removal_kg_t(crop)):
            counted[crop], removed[crop] = outputs[crop] > 0, {n: rest_t * kg_t[n] / 1000 for n in NUTRIENTS}
    # 果园 comes before the 园地 that holds it.
    for land in sorted(survey.own_land, key=lambda land: len(ORCHARDS.get(land, ()))):
        crops = [name for crop in ORCHARDS.get(land, ()) for name in (crop, *_below(crop, survey))]
        held = [
            removed[name] for name in (*crops, *[*ORCHARDS] * (land == "园地")) if name in removed and name != "melon"
        ]
        kg_ha, land_ha = method.removal_kg_t(land) or {}, survey.own_land[land]
        counted[land] = land_ha > 0
        removed[land] = {n: np.maximum(land_ha * kg_ha[n] / 1000 - sum(t[n] for t in held), 0) for n in NUTRIENTS}
    return {n: sum((tonnes[n] for tonnes in removed.values()), none) for n in NUTRIENTS}, counted


_GRAZERS = ("cattle", "sheep_goat", "horse", "donkey", "mule", "camel")
_GRAZERS_SHARE_OF_N = 0.7
_ARABLE_SHARE_OF_AREA = 0.1


def with_more_room(ledger: Ledger, survey: Survey) -> Ledger:
    """The ledger with each ``allowed_high`` raised, and a reason for each cause. A parent has its children's room."""
    basis, roster = ledger.basis, ledger.roster
    grazing = _grazing(ledger)
    if not basis.limits:
        other_t = {n: tonnes * basis.crop_factor for n, tonnes in uncounted_removal_t(survey).items()}
        causes = {"other_crops": other_t, "grazing_crops": _grazers_t(ledger, grazing)}
    elif basis.other_land:
        land_ha = survey.value("agricultural_ha")
        beyond_t = {n: basis.limits[n] * land_ha / 1000 - ledger.amounts[f"{n}_allowed_t"] for n in NUTRIENTS}
        has_figure = roster.with_childrens(~np.isnan(land_ha) * 1.0) > 0
        causes = {"other_land": beyond_t, "grazing": _grazers_t(ledger, grazing & ~has_figure)}
    else:
        causes = {}
    causes = {
        code: {n: roster.with_childrens(np.maximum(filled(tonnes, 0), 0)) for n, tonnes in room.items()}
        for code, room in causes.items()
    }
    # A region that is under its limits anyway gets no reason about more room.
    ample = np.all([~(ledger.amounts[f"{n}_t"] > ledger.amounts[f"{n}_allowed_t"]) for n in NUTRIENTS], axis=0)
    reasons = {code: any_flag((t > 0 for t in room.values()), len(roster)) & ~ample for code, room in causes.items()}
    if basis.limits and basis.land == "arable" and not basis.other_land:
        # Judged on arable land alone, a grazing region is only pointed out.
        reasons["grazing"] = grazing
    unseen = _partly_seen(ledger, survey) & bool(basis.limits)
    unbounded = unseen | ledger.has_reason("land_too_small", "part_of_ground")
    highs = {
        f"{n}_allowed_high_t": np.where(unbounded, np.nan, ledger.amounts[f"{n}_allowed_t"])
        + sum(room[n] for room in causes.values())
        for n in NUTRIENTS
    }
    reasons["raster_partial"] = ledger.has_reason("raster_partial") | (unseen & ledger.any_herd)
    return ledger.changed(amounts=highs, reasons=reasons)


def _grazers_t(ledger: Ledger, rows: np.ndarray) -> Columns:
    """What the grazing animals make in these rows. Grass that no table holds may take it all."""
    grazers = [made for name, made in ledger.by_species.items() if family(name) in _GRAZERS]
    return {n: rows * sum((filled(made[f"{n}_t"], 0) for made in grazers if f"{n}_t" in made), 0.0) for n in NUTRIENTS}


def _grazing(ledger: Ledger) -> np.ndarray:
    """Regions that are over a limit with mostly grazing animals, on very little arable land."""
    roster, size = ledger.roster, len(ledger.roster)
    is_sparse = ~(ledger.amounts["land_ha"] >= _ARABLE_SHARE_OF_AREA * roster.area_ha)
    # A township with no outline is taken to be like its county.
    is_sparse = np.where(np.isnan(roster.area_ha) & (roster.parent >= 0), is_sparse[roster.parent], is_sparse)
    return (
        any_flag((is_over(ledger.bounds(n)[0], ledger.allowed_t(n)) for n in NUTRIENTS), size)
        & (_grazers_t(ledger, np.ones(size, bool))["n"] > _GRAZERS_SHARE_OF_N * ledger.amounts["n_t"])
        & is_sparse
    )


def _partly_seen(ledger: Ledger, survey: Survey) -> np.ndarray:
    """The rows whose land, or a part of it, is from a raster that misses some of the region."""
    own = (survey.value("raster_coverage") < 1) | survey.doubts.get("raster_partial", np.False_)
    below = ledger.roster.with_childrens(own * 1.0) > 0
    return own | (below & (ledger.marks["land_estimated"] | ledger.has_reason("raster_partial")))
