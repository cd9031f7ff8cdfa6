"""The CSV tables of a method folder: their columns, and the check of each cell."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from geomanure.fields import GRADES
from geomanure.findings import Finding
from geomanure.species import SPECIES


class Table(NamedTuple):
    """Each column's kind or its allowed values; the columns that every row needs; those that tell rows apart."""

    columns: dict[str, Sequence[str]]
    needs: tuple[str, ...]
    key: tuple[str, ...]


_CONTENTS = ("n_kg_t", "p_kg_t", "cod_kg_t", "bod_kg_t", "nh3n_kg_t")
_PER_HEAD = ("n_kg_year", "p_kg_year", "n_kg_per_1000kg_day", "live_weight_kg")
TABLES = {
    "herd": Table(
        {"species": SPECIES}
        | dict.fromkeys(("days", "offspring_per_dam", "slaughter_weight", "live_weight_kg"), "positive")
        | dict.fromkeys(("dam_share", "carcass_share"), "positive_share")
        | dict.fromkeys(("repeated_share", "dairy_meat_share"), "share"),
        needs=("species", "days"),
        key=("species",),
    ),
    "coefficients": Table(
        {"species": SPECIES, "stream": "text", "zone": "text"}
        | dict.fromkeys(("kg_day", *_CONTENTS, *_PER_HEAD, "biogas_m3_kg", "pig_eq_factor"), "number")
        | dict.fromkeys(("dry_matter_share", "n_counted_share", "large_n_loss_share"), "share"),
        needs=("species",),
        key=("species", "stream", "zone"),
    ),
    "grades": Table(
        {"grade": GRADES, "from_r": "number", "above_r": "number", "threat_en": "text", "threat_zh": "text"},
        needs=("grade", "threat_en", "threat_zh"),
        key=("grade",),
    ),
    "zones": Table(dict.fromkeys(("code", "name", "zone", "zone_zh"), "text"), needs=("code", "zone"), key=("code",)),
    "spreads": Table(
        {"species": SPECIES, "n_cv": "number", "p_cv": "number"}, needs=("species", "n_cv", "p_cv"), key=("species",)
    ),
}
_RANGES = {
    "number": lambda value: value >= 0,
    "positive": lambda value: value > 0,
    "share": lambda value: 0 <= value <= 1,
    "positive_share": lambda value: 0 < value <= 1,
}


def number(value: object, kind: str) -> float | None:
    """The value as a number of this kind, or None if it is not one."""
    try:
        parsed = float(str(value))
    except ValueError:
        return None
    return parsed if math.isfinite(parsed) and _RANGES[kind](parsed) else None


def read_table(name: str, grid: Sequence[Sequence[str]], file: str) -> tuple[list[dict[str, Any]], list[Finding]]:
    """A table's rows without their blank cells, each with its ``line`` in the file, and the table's faults."""
    table = TABLES[name]
    kinds = table.columns | {"source": "text", "note": "text"}
    lines = [(line, cells) for line, cells in enumerate(grid, 1) if any(cells)]
    if len(lines) < 2:
        return [], [Finding("method_table_empty", place=file)]
    (_, header), *body = lines
    header = [text.lower() for text in header]
    unknown = [text for at, text in enumerate(header) if text and (text not in kinds or text in header[:at])]
    if unknown:
        return [], [Finding("method_column", {"columns": unknown, "known": list(kinds)}, file)]

    rows: list[dict[str, Any]] = []
    faults = []
    seen = set()
    for line, cells in body:
        place = f"{file}:{line}"
        texts = {column: text for column, text in zip(header, cells, strict=False) if column and text}
        lacking = [column for column in (*table.needs, "source") if column not in texts]
        faults += [Finding("method_cell_blank", {"column": column}, place) for column in lacking]
        row: dict[str, Any] = {"line": line}
        for column, text in texts.items():
            row[column], fault = _cell(column, text, kinds[column], place)
            faults += fault
        key = tuple(row.get(column) for column in table.key)
        if key in seen:
            faults.append(Finding("method_row_twice", {"columns": list(table.key)}, place))
        seen.add(key)
        rows.append(row)
    return rows, faults


def _cell(column: str, text: str, kind: Sequence[str], place: str) -> tuple[object, list[Finding]]:
    if not isinstance(kind, str) and text not in kind:
        return text, [Finding("bad_choice", {"option": column, "value": text, "known": list(kind)}, place)]
    if not isinstance(kind, str) or kind == "text":
        return text, []
    value = number(text, kind)
    return value, [Finding("bad_number", {"option": column, "value": text, "wanted": kind}, place)] * (value is None)
