"""Beef cattle that the statistics count twice: once sold on as stores, and once slaughtered."""

import numpy as np
import pandas as pd

from geomanure.model.method import Method

_NEEDS = ("dairy_meat_share", "live_weight_kg", "carcass_share")
# Past this, the beef output is in 万吨 or is not this region's. The provinces together come to 57%.
_MOST_REPEATED = 0.9


def repeated_slaughter(values: pd.DataFrame, method: Method) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """A factor on the beef cattle's animal-days, which puts each row's own repeated share in place of the method's,
    and a flag for the rows whose beef output cannot be right.

    Xie et al. 2018, equation 8, with its misprinted brackets mended: the share is 1 less the carcasses that the beef
    output accounts for over the cattle slaughtered.
    """
    row = next((row for row in method.tables["herd"] if row["species"] == "beef"), {})
    if not (all(name in row for name in _NEEDS) and {"beef_output_t", "beef_slaughter"} <= set(values.columns)):
        return {}, {}
    beef_kg = values["beef_output_t"] * 1000 * (1 - row["dairy_meat_share"])
    slaughter = values["beef_slaughter"].where(values["beef_slaughter"] > 0)
    repeated = 1 - beef_kg / (slaughter * row["live_weight_kg"] * row["carcass_share"])
    factor = (1 - repeated.clip(lower=0).where(repeated <= _MOST_REPEATED)) / (1 - row.get("repeated_share", 0))
    odd = (repeated < 0) | (repeated > _MOST_REPEATED)
    return {"beef": factor.fillna(1).to_numpy()}, {"output_odd:beef": odd.to_numpy()}
