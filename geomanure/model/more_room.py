"""The high bound of what is allowed: the room that a region may have beyond its counted land or crops."""

import numpy as np

from geomanure.declared.columns import NUTRIENTS
from geomanure.declared.species import family
from geomanure.model.allowance import uncounted_removal_t
from geomanure.model.inputs import Columns, Survey, filled
from geomanure.model.ledger import Ledger, any_flag
from geomanure.model.verdict import is_over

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
    # Room that is not needed is not worth a word.
    ample = np.all([~(ledger.amounts[f"{n}_t"] > ledger.amounts[f"{n}_allowed_t"]) for n in NUTRIENTS], axis=0)
    reasons = {code: any_flag((t > 0 for t in room.values()), len(roster)) & ~ample for code, room in causes.items()}
    if basis.limits and basis.land == "arable" and not basis.other_land:
        # Judged on arable land alone, a grazing region is only pointed out.
        reasons["grazing"] = grazing
    unseen = _partly_seen(ledger, survey) & bool(basis.limits)
    highs = {
        f"{n}_allowed_high_t": np.where(
            unseen | ledger.has_reason("land_too_small"), np.nan, ledger.amounts[f"{n}_allowed_t"]
        )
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
    size = len(ledger.roster)
    return (
        any_flag((is_over(ledger.bounds(n)[0], ledger.allowed_t(n)) for n in NUTRIENTS), size)
        & (_grazers_t(ledger, np.ones(size, bool))["n"] > _GRAZERS_SHARE_OF_N * ledger.amounts["n_t"])
        & ~(ledger.amounts["land_ha"] >= _ARABLE_SHARE_OF_AREA * ledger.roster.area_ha)
    )


def _partly_seen(ledger: Ledger, survey: Survey) -> np.ndarray:
    """The rows whose land, or a part of it, is from a raster that misses some of the region."""
    own = (survey.value("raster_coverage") < 1) | survey.doubts.get("raster_partial", np.False_)
    below = ledger.roster.with_childrens(own * 1.0) > 0
    return own | (below & (ledger.marks["land_estimated"] | ledger.has_reason("raster_partial")))
