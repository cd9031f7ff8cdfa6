"""Two results' rows side by side."""

import pandas as pd

from geomanure.fields import COMPARED, COMPARED_VERDICTS
from geomanure.layers import has_any_herd
from geomanure.model.herd import GAP_KINDS
from geomanure.model.tags import join_tags, split_tags


def side_by_side(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """For each row of ``b`` whose code ``a`` has: both figures, B less A, and whether a verdict changed.

    ``unlike`` marks the rows whose herds have different gaps, so that a change may be one in the statistics alone.
    """
    b = b[b["code"].isin(a["code"])].reset_index(drop=True)
    a = a.drop_duplicates("code").set_index("code").loc[b["code"]].reset_index()
    columns: dict[str, pd.Series] = {}
    for name in (*COMPARED_VERDICTS, *COMPARED):
        columns |= {f"{name}_a": a[name], f"{name}_b": b[name]}
        if name in COMPARED:
            columns[f"{name}_change"] = b[name] - a[name]
    # A method that gives no grades has not changed them.
    verdicts = [name for name in COMPARED_VERDICTS if a[name].notna().any() and b[name].notna().any()]
    has_figures = has_any_herd(a)
    return b[["level", "code"]].assign(
        **columns,
        changed=(a[verdicts].fillna("") != b[verdicts].fillna("")).any(axis=1),
        doubtful_a=(~a["complete"] | a["unit_slip"]) & has_figures,
        unlike=(_gaps(a) != _gaps(b)) & has_figures & has_any_herd(b),
    )


def _gaps(table: pd.DataFrame) -> pd.Series:
    """The species with a gap, of whatever kind."""
    tags = split_tags(table["reasons"])
    gaps = tags[[tag for tag in tags if tag.partition(":")[0] in GAP_KINDS]]
    return join_tags(gaps.T.groupby(lambda tag: tag.partition(":")[2]).any().T)
