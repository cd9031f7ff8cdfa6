"""Comma-separated lists in a column (``reasons``, ``species_counted``), to and from a table of flags."""

import numpy as np
import pandas as pd

from geomanure.notes import split_list
from geomanure.species import SPECIES


def _rank(tag: str) -> tuple[str, int]:
    kind, _, name = tag.rpartition(":")
    return (kind, SPECIES.index(name)) if name in SPECIES else (tag, 0)


def join_tags(flags: pd.DataFrame) -> pd.Series:
    """For each row, the names of its true columns."""
    names = np.array(sorted(flags.columns[flags.to_numpy(bool).any(axis=0)], key=_rank), dtype=object)
    if not len(names):
        return pd.Series("", index=flags.index, dtype=object)
    matrix = flags[names].to_numpy(bool)
    packed = np.ascontiguousarray(np.packbits(matrix, axis=1))
    _, first, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    joined = np.array([",".join(names[matrix[row]]) for row in first], dtype=object)
    return pd.Series(joined[pattern], index=flags.index, dtype=object)


def split_tags(column: pd.Series) -> pd.DataFrame:
    """One flag for each tag that occurs."""
    pattern, distinct = pd.factorize(column.fillna(""))
    lists = [split_list(text) for text in distinct]
    names = sorted({tag for tags in lists for tag in tags})
    matrix = np.array([[name in tags for name in names] for tags in lists], dtype=bool).reshape(len(lists), len(names))
    return pd.DataFrame(matrix[pattern], index=column.index, columns=pd.Index(names, dtype=object))


def with_tags(column: pd.Series, **flags: pd.Series) -> pd.Series:
    """The column with each named tag set or cleared."""
    return join_tags(split_tags(column).assign(**flags))
