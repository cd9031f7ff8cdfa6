"""Which regions a map marks as doubtful or as estimates, and what it says once of them all."""

import numpy as np
import pandas as pd

from geomanure.layers import has_own_gap, has_reason, lacked_by_all
from geomanure.present.figures import estimated


def has_figures(table: pd.DataFrame) -> pd.Series:
    """Regions with any N or P."""
    return pd.Series(pd.notna(table["n_t"].to_numpy()) | pd.notna(table["p_t"].to_numpy()), table.index)


def doubtful(table: pd.DataFrame) -> pd.Series:
    """Regions whose figures are a lower bound or rest on a suspected unit slip."""
    unsure = ~table["complete"].to_numpy(bool) | table["unit_slip"].to_numpy(bool)
    return pd.Series(unsure & has_figures(table).to_numpy() if unsure.any() else unsure, table.index)


def lacked_everywhere(regions: pd.DataFrame) -> list[str]:
    """The species that all of two or more regions lack. Outputs say so once, in place of hatching each."""
    incomplete = np.count_nonzero(~regions["complete"].to_numpy()) > 1
    return lacked_by_all(regions) if incomplete and doubtful(regions).sum() > 1 else []


def hens_everywhere(regions: pd.DataFrame) -> bool:
    """Whether all of two or more regions have their hens from eggs. Outputs say so once, in place of dotting each."""
    if not regions["herd_estimated"].to_numpy().any():
        return False
    hens = has_reason(regions, "hens_from_eggs")[has_figures(regions)]
    return len(hens) > 1 and bool(hens.all())


def hatched(regions: pd.DataFrame) -> pd.Series:
    """Of one year's regions, those with a doubt that not all share."""
    if not lacked_everywhere(regions):
        return doubtful(regions)
    return (has_own_gap(regions) | regions["unit_slip"]) & has_figures(regions)


def dotted(regions: pd.DataFrame) -> pd.Series:
    """Of one year's regions, those with an estimate other than the hens that all share."""
    return regions["land_estimated"] if hens_everywhere(regions) else estimated(regions)
