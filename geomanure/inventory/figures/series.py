"""A table's cells, grouped by the label that describes them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geomanure.inventory.figures.interpret import Reading, header_of
from geomanure.inventory.hints import Hints
from geomanure.inventory.tables.labels import Label, is_complete, label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.vocabulary import meaning_of


@dataclass(eq=False)
class Series:
    """The cells under one label: ``rows`` of the table's ``column``. An ``addend`` is a part of its item's sum."""

    label: Label
    column: int
    rows: np.ndarray
    reading: Reading = field(default_factory=lambda: Reading("why_unknown"))
    addend: bool = False

    def at(self, table: Table) -> np.ndarray:
        return table.body[self.rows, self.column]

    def header(self, table: Table) -> str:
        """What to call it: years aside, its label, or else the title."""
        return header_of(self.label) or next(iter(table.titles.lines), "") or text_of(self.label)

    def keys(self, table: Table) -> pd.MultiIndex:
        """Each cell's region and year, and how often that pair has come before in the series."""
        years = label_years(self.label)
        keys = pd.DataFrame({name: table.rows[name][self.rows] for name in ("code", "name", "parent")})
        keys["year"] = min(years) if years else np.nan_to_num(table.rows["year"][self.rows]).astype(int)
        return pd.MultiIndex.from_frame(keys.assign(repeat=keys.groupby(list(keys)).cumcount()))


def series_of(table: Table, hints: Hints) -> list[Series]:
    everything = np.arange(len(table.body))
    groups = (
        pd.Series(everything).groupby(table.rows["label"]).indices if len(table.row_labels) > 1 else {0: everything}
    )
    series = []
    for column, label in enumerate(table.labels):
        meaning, choice = merge(label), hints.choice([text_of(label)])
        if choice and choice.target == "value":
            series += [Series(table.row_labels[number], column, rows) for number, rows in groups.items()]
        elif label and not choice and (meaning.vetoes or (meaning.unknown and not meaning.plain)):
            series.append(Series(label, column, everything))
        elif label:
            alone = bool(choice) or is_complete(label)
            for number, rows in groups.items():
                parts = table.row_labels[number] if table.row_labels else ()
                series.append(Series((_qualifiers(parts, label) if alone else parts) + label, column, rows))
    return series


def _qualifiers(parts: Label, label: Label) -> Label:
    """Of its row's label, a column that says what it counts needs only the unit and what restricts it."""
    meaning = merge(label)
    return tuple(
        part
        for part in parts
        if (not meaning.units if part.unit else meaning_of(part.text).only_unit)
        or (meaning_of(part.text).vetoes and not meaning.plain)
    )
