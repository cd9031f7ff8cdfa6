"""Keeps a table of other places from being joined to China's units by codes that only happen to be theirs."""

from collections import defaultdict
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.regions.gazetteer import Place, china_places
from geomanure.regions.names import read_name
from geomanure.regions.row_names import RowName
from geomanure.regions.spelling import fold, plain_code, split_suffix


class _Entry(NamedTuple):
    """A row's cells, and what they were read as."""

    code: str
    name: str
    row_name: RowName

    @property
    def places(self) -> tuple[Place, ...]:
        """1101 is a word, 北京's districts, but may end up as 北京 itself."""
        return self.row_name.owners if self.row_name.word else self.row_name.places


def unjoin_foreign(rows: pd.DataFrame, row_name_ids: np.ndarray, row_names: list[RowName]) -> list[Finding]:
    """Take away the places of rows that only a chance code joins, and name the files that are mostly not China's.

    11 is 北京, but also Austria to the FAO and the eleventh row to anyone. It is believed if its name bears it out, or
    the rest of its file does.
    """
    if all(not row_name.coded if row_name.word else row_name.places and not row_name.fault for row_name in row_names):
        return []
    firsts = rows[["file", "code", "name"]].assign(row_name=row_name_ids)[rows["has_figures"].to_numpy(dtype=bool)]
    files: dict[str, list[_Entry]] = defaultdict(list)
    for file, code, name, at in firsts.drop_duplicates(["file", "row_name"]).to_numpy().tolist():
        if not row_names[at].word or (row_names[at].coded and row_names[at].owners):
            files[file].append(_Entry(code or name, name if code else "", row_names[at]))
    return [Finding("table_not_china", place=file) for file, entries in files.items() if _unjoin(entries)]


def _unjoin(entries: list[_Entry]) -> bool:
    """Whether a file's rows are mostly of other places."""
    known = sum(bool(entry.places or entry.row_name.fault) for entry in entries)
    # Nearly any code that ends in 01 passes for a city's districts, so beside a name that counts for little.
    firm = known - sum(bool(entry.row_name.word and entry.name) for entry in entries)
    weak = [entry for entry in entries if _is_weak(entry, mostly_known=2 * firm >= len(entries))]
    if 2 * (known - len(weak)) > len(entries):
        return False
    for entry in weak:
        row_name = entry.row_name
        row_name.fault = "code_by_chance", {"name": row_name.text, "code": entry.code, "place": str(entry.places[0])}
        row_name.places, row_name.word, row_name.owners = (), None, ()
    return bool(weak) or (not known and len(entries) > 1)


def _is_weak(entry: _Entry, *, mostly_known: bool) -> bool:
    """A short code beside another name or among unknown rows; a full one only with both, and a Latin name."""
    digits, name = plain_code(entry.code), entry.name
    if not entry.places or (name and not entry.row_name.coded) or not digits.isdecimal():
        return False
    if len(digits) >= 6 and (mostly_known or not name or not fold(name).isascii()):
        return False
    if not name:
        return not mostly_known
    return not read_name(name, china_places()) and not _resembles(name, entry.places[0])


def _resembles(name: str, place: Place) -> bool:
    """Whether the name may be the place's with a slip, or with more or less to it: Bejing, 内蒙, 太原地区."""
    key = fold(name)
    if key.isascii():
        forms = filter(None, place.spellings.split("|"))
        return any(form in key or SequenceMatcher(a=form, b=key).ratio() >= 0.8 for form in forms)
    stem = split_suffix(place.name)[0]
    return stem in key or SequenceMatcher(a=stem, b=split_suffix(key)[0]).ratio() > 0.5
