"""The chapter on carrying capacity and room, in pig units."""

import pandas as pd

from geomanure.declared.messages import say
from geomanure.output.report.paper import Paper
from geomanure.output.report.scope import Scope
from geomanure.output.report.tabulating import region_table
from geomanure.output.summary import with_room
from geomanure.output.totalling import shortfalls, sum_row


def _held(scope: Scope) -> pd.DataFrame:
    return scope.regions.dropna(subset=["pig_units", "capacity_pig_units"])


def capacity_findings(scope: Scope) -> list[str]:
    """The herd against the capacity. Their sums alone would read as room for all."""
    if (held := _held(scope)).empty:
        return []
    herd, capacity = (scope.summed(held, name) for name in ("pig_units", "capacity_pig_units"))
    sentences = [scope.text("capacity", regions=scope.count(len(held)), herd=herd, capacity=capacity)]
    return sentences + [scope.text("capacity_no_offset")] * (len(held) > 1)


def _room_sentences(scope: Scope) -> list[str]:
    """Room and excess are summed apart."""
    held, sentences = _held(scope), []
    for status, rows in (with_room(held) | {"unknown": held[held["status"] == "unknown"]}).items():
        if len(rows):
            room = scope.summed(rows, "room_pig_units")
            room = scope.qualified(room, shortfalls(sum_row(rows), "pig_units")[0])
            room = scope.with_provisos(room, rows) if status == "within" else room
            sentences.append(scope.text(f"room_{status}", regions=scope.count(len(rows)), room=room))
    return sentences


def write_capacity(paper: Paper, scope: Scope) -> None:
    """Pig units kept and bearable, under a method that counts them."""
    if not (sentences := capacity_findings(scope)):
        return
    sentences += _room_sentences(scope)
    paper.heading("capacity")
    fields = ["pig_units", "capacity_pig_units", "room_pig_units", "n_status", "p_status"]
    notes = [say("legend_room", scope.lang), scope.text("note_room")]
    table = region_table(scope, scope.dated(scope.text("table_capacity")), scope.regions, fields, notes=notes)
    room = scope.has("room_pig_units") and len(scope.regions) > 1
    picture = scope.picture(scope.dated(scope.text("figure_room")), field="room_pig_units") if room else None
    paper.paragraph([*sentences, say("basis_unofficial", scope.lang)], table, picture)
