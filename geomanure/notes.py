"""A row's ``reasons`` and marks in words. The codes are stored, so a result can be worded in either language."""

from __future__ import annotations

from typing import TYPE_CHECKING

from geomanure.messages import say

if TYPE_CHECKING:
    import pandas as pd

# Reasons that explain a figure. All the others say why a status is unknown.
REMARKS = ("left_out", "own_row", "grazing", "raster_partial")


def split_list(text: str | None) -> list[str]:
    """The items of a comma-separated cell, such as ``reasons`` or ``species_counted``."""
    return text.split(",") if text else []


def reasons_in_words(reasons: list[str], lang: str) -> list[str]:
    """One phrase per kind of reason: ``blank:pig`` and ``blank:layer`` share one."""
    species: dict[str, list[str]] = {}
    for reason in reasons:
        kind, _, name = reason.partition(":")
        species.setdefault(kind, []).append(name)
    return [say(f"reason_{kind}", lang, species=names) for kind, names in species.items()]


def notes(table: pd.DataFrame, lang: str) -> list[str]:
    """The ``note`` of each row of a loads table."""
    lower_bound = ~table["complete"] & (table["n_t"].notna() | table["p_t"].notna())
    columns = (
        table[name].tolist() for name in ("grade", "reasons", "assumed_none", "herd_estimated", "land_estimated")
    )
    rows = list(zip(lower_bound.tolist(), *columns, strict=True))
    worded = {row: _note(lang, *row) for row in set(rows)}
    return [worded[row] for row in rows]


def _note(
    lang: str,
    lower_bound: bool,
    grade: str | None,
    reasons: str,
    assumed: str,
    herd_estimated: bool,
    land_estimated: bool,
) -> str:
    phrases = []
    if lower_bound:
        phrases.append(say("note_at_least", lang, grade=grade) if grade else say("note_lower_bound", lang))
    phrases += reasons_in_words(split_list(reasons), lang)
    if assumed:
        phrases.append(say("note_assuming", lang, species=split_list(assumed)))
    if herd_estimated:
        phrases.append(say("note_herd_estimated", lang))
    if land_estimated:
        phrases.append(say("note_land_estimated", lang))
    return say("semicolon", lang).join(phrases)


def status_in_words(status: str, assumed: str | None, estimated: bool, lang: str) -> str:
    """A verdict as every output shows it: "within, assuming no layers (estimate)"."""
    text = say(f"status_{status}", lang)
    if status == "within" and assumed:
        text = say("status_assuming", lang, status=text, species=split_list(assumed))
    return say("status_estimate", lang, status=text) if estimated and status != "unknown" else text
