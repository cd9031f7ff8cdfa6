"""An amount split by species or by size of farm, and the names and colours of the parts."""

from collections.abc import Iterable

import pandas as pd

from geomanure.declared.columns import FIELDS, NUTRIENTS
from geomanure.declared.findings import refusal
from geomanure.declared.species import in_tree_order
from geomanure.output.figure.bars import NEUTRAL
from geomanure.output.figure.key import Entry
from geomanure.output.figure.subject import Subject
from geomanure.output.wording import species_labels
from geomanure.scales import SPECIES_COLOURS

_OTHER_COLOURS = {"large": "#5b3a1e", "scattered": "#c9a58a", "unsplit": "#e0e0e0"}


def amounts_to_split(subject: Subject, field: str | None) -> list[str]:
    """The amount behind the column, which has the same shares; by default N and P."""
    if not field:
        return [f"{nutrient}_t" for nutrient in NUTRIENTS]
    known = [name for name in subject.layers.by_species if name in FIELDS and FIELDS[name].kind == "amount"]
    amount = field.replace("_kg_ha", "_t").replace("_t_ha", "_t").replace("_index", "_t")
    if amount not in known:
        raise refusal("figure_not_by_species", field=field, known=known)
    return [amount]


def species_amounts(subject: Subject, rows: pd.DataFrame, field: str) -> pd.DataFrame:
    """A column per species for these rows, which give ``level``, ``code`` and ``year``."""
    if field not in subject.layers.by_species:
        return pd.DataFrame(index=rows.index)
    keys = ["level", "code", "year"]
    found = rows[keys].reset_index(names="row").merge(subject.layers.by_species[[*keys, "species", field]], on=keys)
    wide = found[found[field] > 0].pivot_table(field, "row", "species", "sum")
    return wide.reindex(index=rows.index, columns=in_tree_order(wide.columns)).fillna(0.0)


def by_farm_size(subject: Subject, rows: pd.DataFrame, field: str) -> dict[str, pd.DataFrame]:
    """The species' amounts on large and on scattered farms; nothing if no animal is known to be on a large one."""
    large = species_amounts(subject, rows, f"{field.removesuffix('_t')}_large_t")
    if not len(large.columns):
        return {}
    whole = species_amounts(subject, rows, field)
    large = large.reindex(columns=whole.columns, fill_value=0.0)
    return {"large": large, "scattered": (whole - large).clip(lower=0)}


def colour_of(part: str) -> str:
    """That of a species, a size of farm, the ``unsplit`` rest or a ``whole`` that has no parts."""
    return SPECIES_COLOURS.get(part) or _OTHER_COLOURS.get(part, NEUTRAL)


def with_remainder(parts: pd.DataFrame, totals: pd.Series) -> pd.DataFrame:
    """The parts of each total, and under ``unsplit`` what they leave of it, such as an amount that was given direct."""
    parts = parts.mul(totals.notna(), axis=0)
    rest = (totals - parts.sum(axis=1)).where(lambda rest: rest > 1e-6 * totals, 0.0)
    return parts.assign(unsplit=rest) if rest.any() else parts


def _visible(parts: pd.DataFrame) -> list[str]:
    """The parts that reach a thousandth of some bar. Less, such as what rounding leaves of a total, cannot be seen."""
    return [str(name) for name, seen in parts.gt(parts.sum(axis=1) / 1000, axis=0).any().items() if seen]


def part_entries(subject: Subject, splits: Iterable[pd.DataFrame]) -> dict[str, Entry]:
    """The label and colour of each part that can be seen in any of these splits, in the order of the key."""
    splits = list(splits)
    names = {name for parts in splits for name in _visible(parts)}
    labels = species_labels({name for parts in splits for name in parts} & SPECIES_COLOURS.keys(), subject.lang)
    entries = {name: Entry(label, SPECIES_COLOURS[name]) for name, label in labels.items() if name in names}
    others = {name: colour for name, colour in _OTHER_COLOURS.items() if name in names}
    return entries | {name: Entry(subject.say(f"figure_part_{name}"), colour) for name, colour in others.items()}
