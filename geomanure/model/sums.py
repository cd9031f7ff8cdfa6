"""Adding regions together: amounts add, and doubt is inherited."""

import pandas as pd

from geomanure.fields import AMOUNTS
from geomanure.model.tags import join_tags, split_tags

MARKS = ("unit_slip", "herd_estimated", "land_estimated", "large_share_fitted")
LISTS = ("reasons", "species_counted", "assumed_none")


def add_up(table: pd.DataFrame, by: list[pd.Series]) -> pd.DataFrame:
    """One row per group, with all that ``verdict.derive`` needs but ``coverage``.

    Land and households are null unless every contributor has them. So is an amount of a complete herd, since a
    partial sum would pass for the whole.
    """
    numbers = table[[*AMOUNTS, "land_ha", "households"]]
    grouped = numbers.groupby(by, dropna=False)
    sums = grouped.sum(min_count=1)
    groups = grouped.ngroup().to_numpy()

    def any_in_group(flags: pd.DataFrame) -> pd.DataFrame:
        return flags.groupby(groups).any().set_axis(sums.index)

    marks = any_in_group(table[list(MARKS)].assign(incomplete=~table["complete"]))
    complete = ~marks.pop("incomplete")
    lacking = any_in_group(numbers.isna())
    lacking.loc[~complete, list(AMOUNTS)] = False
    lists = {}
    for name in LISTS:
        flags = split_tags(table[name])
        if name == "reasons":
            flags = flags[[tag for tag in flags if ":" in tag or tag in ("blank_amount", "raster_partial")]]
        lists[name] = join_tags(any_in_group(flags))
    zones = table["zone"].groupby(groups)
    zone = zones.first().where(zones.nunique() == 1).set_axis(sums.index)
    return pd.concat([sums.mask(lacking), marks], axis=1).assign(complete=complete, zone=zone, **lists)
