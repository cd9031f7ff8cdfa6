"""Why a region has its verdict on N, and why on P. A result's own note speaks of both at once."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import BOUNDED, NUTRIENTS, SAME
from geomanure.declared.reasons import (
    RANGE_REASONS,
    ROOM_REASONS,
    notes,
    reason_of,
    reasons_in_words,
    split_list,
)
from geomanure.layers import flat_limit

# What a nutrient's figures show, as bits. A verdict is BY_BOUND where it rests on a bound, not on the best figure.
_EXCEEDS, _WITHIN, _BY_BOUND, _IN_RANGE, _BY_STAND_IN, _MORE_ROOM = 1, 2, 4, 8, 16, 32
_CASES = 64
_NOTE_COLUMNS = (
    *("complete", "grade", "assumed_none", "herd_estimated", "land_estimated", "land_year"),
    *(name for one in BOUNDED.values() for name in (one.amount, one.low)),
)


class Explanations(NamedTuple):
    """For each row, the reason for each verdict, and the rest of its note."""

    n: np.ndarray
    p: np.ndarray
    rest: np.ndarray


def explanations(table: pd.DataFrame, by_crops: bool, lang: str) -> Explanations:
    """Each reason is said once: with the verdicts that it withholds, or else in the rest."""
    reasons, lists = pd.factorize(table["reasons"].to_numpy(object), use_na_sentinel=False)
    cases = [_cases(table, nutrient) for nutrient in NUTRIENTS]
    _, firsts, kind = np.unique((reasons * _CASES + cases[0]) * _CASES + cases[1], True, True)
    limits = [_limit_in_words(table, nutrient, by_crops, lang) for nutrient in NUTRIENTS]
    worded = np.empty((len(firsts), 3), object)
    for at, row in enumerate(firsts):
        tags = split_list(lists[reasons[row]])
        used: list[str] = []
        for side, nutrient in enumerate(NUTRIENTS):
            case = int(cases[side][row])
            if case & (_EXCEEDS | _WITHIN):
                key = f"why_{'exceeds' if case & _EXCEEDS else 'within'}{'_by_bound' if case & _BY_BOUND else ''}"
                worded[at, side] = say(key, lang, limit=limits[side])
            else:
                used += (own := _withholding(tags, nutrient, case))
                worded[at, side] = say("semicolon", lang).join(reasons_in_words(own, lang))
        worded[at, 2] = ",".join(tag for tag in tags if tag not in used)
    columns = {name: np.asarray(table[name], object if name == "land_year" else None) for name in _NOTE_COLUMNS}
    rest = notes(columns | {"reasons": worded[kind, 2]}, lang)
    return Explanations(worded[kind, 0], worded[kind, 1], np.array(rest, object))


def _cases(table: pd.DataFrame, nutrient: str) -> np.ndarray:
    low, best, high, allowed, stand_in = (
        table[f"{nutrient}_{part}t"].to_numpy(float) for part in ("low_", "", "high_", "allowed_", "stand_in_")
    )
    status = table[f"{nutrient}_status"].to_numpy(object)
    with_stand_in = best + np.nan_to_num(stand_in)
    exceeds = _EXCEEDS + _BY_BOUND * (low < best * (1 - SAME))
    within = _WITHIN + _BY_BOUND * (high > best * (1 + SAME))
    in_range = (best > allowed) | (high > with_stand_in * (1 + SAME))
    unknown = _IN_RANGE * in_range + _BY_STAND_IN * ((best <= allowed) & (with_stand_in > allowed))
    unknown = np.where(low > allowed, _MORE_ROOM, unknown)
    return np.where(status == "exceeds", exceeds, np.where(status == "within", within, unknown))


def _withholding(tags: list[str], nutrient: str, case: int) -> list[str]:
    """The reasons that leave this nutrient unknown, and then the remarks that say what lies behind them."""
    if f"no_{nutrient}" in tags:
        return [f"no_{nutrient}"]
    of_the_other = {"range": not case & _IN_RANGE, "stand_in": not case & _BY_STAND_IN}
    of_the_other["more_room"] = not case & _MORE_ROOM
    doubts = [tag for tag in tags if reason_of(tag).effect != "remark" and not reason_of(tag).nutrient]
    doubts = [tag for tag in doubts if not of_the_other.get(tag)] or doubts
    behind = [*RANGE_REASONS] * ("range" in doubts) + ["left_out"] * ("stand_in" in doubts)
    behind += ROOM_REASONS * ("more_room" in doubts)
    return doubts + [tag for tag in tags if reason_of(tag).code in behind]


def _limit_in_words(table: pd.DataFrame, nutrient: str, by_crops: bool, lang: str) -> str:
    if by_crops:
        return say("why_limit_crops", lang)
    if (limit := flat_limit(table, nutrient)) is None:
        return say("why_limit_own", lang)
    return say("why_limit", lang, limit=limit, unit=FIELDS[f"{nutrient}_kg_ha"].unit_label(lang))
