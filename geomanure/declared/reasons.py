"""Why a region has its verdict: the codes of ``reasons`` and ``doubt``, and their wording in either language.

Reasons explain a verdict and never decide it. Results store the codes, so none can be dropped or renamed.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from geomanure.declared.columns import LEVELS
from geomanure.declared.items import SPECIES
from geomanure.declared.messages import say
from geomanure.declared.quantities import may_be_lower

if TYPE_CHECKING:
    from collections.abc import Mapping

    import numpy as np
    import pandas as pd


@dataclass(frozen=True)
class Reason:
    """A code, worded by the message ``reason_<code>``. One ``of_species`` is written as in ``blank:pig``.

    A ``gap`` makes a herd incomplete, a ``doubt`` says why else a status is unknown, and a ``remark`` explains a
    figure. A sum takes over its parts' ``inherited`` reasons. ``nutrient`` is set where it concerns only one.
    """

    code: str
    effect: Literal["gap", "doubt", "remark"]
    inherited: bool = False
    nutrient: str = ""
    of_species: bool = False


_REASONS = (
    Reason("blank", "gap", inherited=True, of_species=True),
    Reason("missing", "gap", inherited=True, of_species=True),
    Reason("measure", "gap", inherited=True, of_species=True),
    Reason("uncounted", "gap", inherited=True, of_species=True),
    Reason("blank_amount", "gap", inherited=True),
    Reason("doubted", "gap", inherited=True),
    Reason("part_of_herd", "gap", inherited=True),
    Reason("unread_animals", "gap", inherited=True),
    Reason("unanswered", "gap", inherited=True),
    Reason("several_years", "gap", inherited=True),
    Reason("unit_disputed", "gap", inherited=True),
    Reason("over_total", "gap", inherited=True),
    Reason("bad_cell", "gap"),
    Reason("register_only", "gap", inherited=True),
    Reason("farms_over", "doubt", inherited=True),
    Reason("no_own_land", "doubt"),
    Reason("no_limit", "doubt"),
    Reason("handed_over", "doubt"),
    Reason("no_herd", "doubt"),
    Reason("no_land", "doubt"),
    Reason("no_crops", "doubt"),
    Reason("divided", "doubt", inherited=True),
    Reason("range", "doubt"),
    Reason("no_n", "doubt", nutrient="n"),
    Reason("no_p", "doubt", nutrient="p"),
    Reason("partial", "doubt"),
    Reason("children_missing", "doubt"),
    Reason("stand_in", "doubt"),
    Reason("unit_slip", "doubt"),
    Reason("total_row", "doubt"),
    Reason("short_of_total", "doubt"),
    Reason("rows_skipped", "doubt"),
    Reason("more_room", "doubt"),
    Reason("split", "doubt", inherited=True),
    Reason("left_out", "remark", inherited=True, of_species=True),
    Reason("raster_partial", "remark", inherited=True),
    Reason("hens_from_eggs", "remark", inherited=True),
    Reason("unsplit_range", "remark", inherited=True, of_species=True),
    Reason("other_measure", "remark", inherited=True, of_species=True),
    Reason("scenario", "remark", inherited=True),
    Reason("no_factor", "remark", inherited=True, of_species=True),
    Reason("no_gas_zone", "remark", inherited=True),
    Reason("no_gas_herd", "remark", inherited=True),
    Reason("plan", "remark", inherited=True),
    Reason("birds_range", "remark", inherited=True, of_species=True),
    Reason("eggs_range", "remark", inherited=True, of_species=True),
    Reason("spread", "remark", inherited=True),
    Reason("other_land", "remark", inherited=True),
    Reason("land_too_small", "remark", inherited=True),
    Reason("part_of_ground", "remark", inherited=True),
    Reason("other_crops", "remark", inherited=True),
    Reason("grazing_crops", "remark", inherited=True),
    Reason("stand_in_excretion", "remark", inherited=True),
    Reason("taken_whole", "remark", inherited=True),
    Reason("blanks_as_zero", "remark", inherited=True),
    Reason("columns_left_out", "remark", inherited=True),
    Reason("designed", "remark"),
    Reason("no_point", "remark"),
    Reason("point_doubted", "remark"),
    Reason("clear_if_shifted", "remark"),
    Reason("near_if_shifted", "remark"),
    Reason("near_in_margin", "remark"),
    Reason("inside_line", "remark"),
    Reason("own_row", "remark"),
    Reason("grazing", "remark", inherited=True),
)
# What the reader of a register may find of a farm.
FARM_GAPS = ("unread_animals", "unanswered", "bad_cell")
# The remarks that say why an emission leaves some of a herd out.
FACTOR_REASONS = ("no_factor", "no_gas_zone", "no_gas_herd")
# The remarks that set a low or a high bound apart from the best figure.
RANGE_REASONS = ("hens_from_eggs", "unsplit_range", "other_measure", "birds_range", "eggs_range", "spread")
# The remarks that leave what is allowed with no high bound.
UNBOUNDED_ROOM = ("raster_partial", "land_too_small", "part_of_ground")
# The remarks that say why a region may have more room than it is allowed.
ROOM_REASONS = ("other_land", "grazing", "other_crops", "grazing_crops", *UNBOUNDED_ROOM)
# In a table of `split`: the level of the parent that a row's herd is a share of, and what its user said of the tables.
SPLIT_FROM = tuple(f"split_from_{level}" for level in (*LEVELS, "region"))
STATEMENTS = ("taken_whole", "blanks_as_zero", "columns_left_out")
_NO_DOUBT = ("0", "no", "none", "false", "无", "否", "-", "—")
_CHECKED = ("checked", "已核实")
REASONS = {reason.code: reason for reason in _REASONS}


def reason_of(tag: str) -> Reason:
    """The declaration of a code such as ``blank:pig``. One from a later version counts as a doubt."""
    return REASONS.get(tag.partition(":")[0], REASONS["doubted"])


def stated_reasons(doubt: str) -> list[str]:
    """The reasons that a cell of the column ``doubt`` stands for. Any text but a known code withholds ``within`` too.

    ``checked`` is no reason: it vouches for figures that would look like unit slips.

    >>> stated_reasons("unit_slip, raster_partial"), stated_reasons("blank:pig"), stated_reasons("ask Wang")
    (['unit_slip', 'raster_partial'], ['blank:pig'], ['doubted'])
    """
    reasons = []
    for tag in re.findall(r"[^,;，；、\s]+", doubt.casefold()):
        code, _, species = tag.partition(":")
        reason = REASONS.get(code)
        if tag in _CHECKED:
            reasons.append("checked")
        elif tag in ("unit_slip", "raster_partial", "beside_skipped", *SPLIT_FROM, *STATEMENTS):
            reasons.append(tag)
        elif reason and reason.effect != "remark" and (species in SPECIES if reason.of_species else tag == code):
            reasons += [tag] if reason.effect == "gap" else [tag, "doubted"]
        elif tag not in _NO_DOUBT:
            reasons.append("doubted")
    return list(dict.fromkeys(reasons))


def split_list(text: str | None) -> list[str]:
    """The items of a comma-separated cell, such as ``reasons`` or ``species_counted``."""
    return text.split(",") if text else []


def reasons_in_words(reasons: list[str], lang: str) -> list[str]:
    """One phrase per kind of reason: ``blank:pig`` and ``blank:layer`` share one."""
    species: dict[str, list[str]] = {}
    for reason in reasons:
        species.setdefault(reason_of(reason).code, []).append(reason.partition(":")[2])
    return [say(f"reason_{kind}", lang, species=names) for kind, names in species.items()]


def notes(table: pd.DataFrame | Mapping[str, np.ndarray], lang: str) -> list[str]:
    """The ``note`` of each row of a loads table."""
    columns = (
        table[name].tolist() for name in ("grade", "reasons", "assumed_none", "herd_estimated", "land_estimated")
    )
    land_years = [year if isinstance(year, int) else None for year in table["land_year"].tolist()]
    rows = list(zip(_shortfalls(table), *columns, land_years, strict=True))
    worded = {row: _note(lang, *row) for row in set(rows)}
    return [worded[row] for row in rows]


def _shortfalls(table: pd.DataFrame | Mapping[str, np.ndarray]) -> list[str]:
    """For each row with figures and a gap in its herd, the message that says what its figures then are; else ""."""
    gaps = ~table["complete"] & ((table["n_t"] >= 0) | (table["p_t"] >= 0))
    rows = zip(gaps.tolist(), may_be_lower(table).tolist(), strict=True)
    return [("note_about" if lower else "note_lower_bound") * gap for gap, lower in rows]


def _note(
    lang: str,
    shortfall: str,
    grade: str | None,
    reasons: str,
    assumed: str,
    herd_estimated: bool,
    land_estimated: bool,
    land_year: int | None,
) -> str:
    phrases = [say(shortfall + "_graded" * bool(grade), lang, grade=grade)] if shortfall else []
    phrases += reasons_in_words(split_list(reasons), lang)
    if assumed:
        phrases.append(say("note_assuming", lang, species=split_list(assumed)))
    if herd_estimated:
        phrases.append(say("note_herd_estimated", lang))
    if land_estimated:
        phrases.append(say("note_land_estimated", lang))
    if land_year:
        phrases.append(say("note_land_year", lang, year=land_year))
    return say("semicolon", lang).join(phrases)


def farm_notes(farms: pd.DataFrame | Mapping[str, np.ndarray], lang: str) -> list[str]:
    """The ``note`` of each row of the layer ``farms``."""
    rows = list(zip(_shortfalls(farms), farms["reasons"].tolist(), strict=True))
    worded = {row: _note(lang, row[0], None, row[1], "", False, False, None) for row in set(rows)}
    return [worded[row] for row in rows]


def status_in_words(status: str, assumed: str | None, estimated: bool, lang: str) -> str:
    """A verdict as every output shows it: "within, assuming no layers (estimate)"."""
    text = say(f"status_{status}", lang)
    if status == "within" and assumed:
        text = say("status_assuming", lang, status=text, species=split_list(assumed))
    return say("status_estimate", lang, status=text) if estimated and status != "unknown" else text
