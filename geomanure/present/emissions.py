"""What is said of emissions: what they rest on, the sums of the flows of N, and what changes at each stage."""

import numpy as np
import pandas as pd

from geomanure.declared.items import in_tree_order
from geomanure.declared.messages import say
from geomanure.declared.quantities import SAME
from geomanure.declared.reasons import split_list
from geomanure.layers import Layers, has_reason
from geomanure.present.figures import figure_text

# In the order in which they are shown.
STAGES = ("housing", "storage", "spreading", "pasture", "fuel", "excretion")
ENDS = ("nh3", "n2o", "no", "n2", "leached", "soil", "fuel", "unknown")
ON_LAND = ["spreading", "pasture"]


def emission_lines(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """That emissions are no official figures, the measures in them, and what they leave out in these rows."""
    if not layers.has_emissions:
        return []
    lines = [say("basis_emissions", lang)]
    if measures := layers.measures(lang):
        lines.append(say("basis_abated", lang, measures=measures))
    tags = [tag.partition(":") for text in regions["reasons"].unique() for tag in split_list(text)]
    if species := in_tree_order(name for code, _, name in tags if code == "no_factor"):
        lines.append(say("basis_no_factor", lang, species=species))
    for code in sorted({"no_gas_zone", "no_gas_herd"} & {code for code, _, _ in tags}):
        lines.append(say(f"basis_{code}", lang, count=regions["code"][has_reason(regions, code)].nunique()))
    return lines


def flows_in(layers: Layers, regions: pd.DataFrame) -> pd.DataFrame:
    """These regions' rows of the layer ``n_flows``; none if the result lacks it."""
    if (flows := layers.n_flows) is None:
        return pd.DataFrame(columns=["species", "stage", "to", "n_t"])
    return flows.merge(regions[["level", "code", "year"]])


def by_stage(flows: pd.DataFrame, column: str = "n_t") -> pd.DataFrame:
    """Tonnes of N, with a row for each stage and a column for each end. It is null where nothing can flow."""
    sums = flows.groupby(["stage", "to"])[column].sum().unstack()
    return sums.reindex(index=[s for s in STAGES if s in sums.index], columns=[end for end in ENDS if end in sums])


def without_noise(tonnes: np.ndarray | float, flows: pd.DataFrame) -> np.ndarray:
    """With 0 for a change that is only rounding, beside all the N of these flows."""
    return np.where(np.abs(tonnes) < SAME * flows["n_t"].sum(), 0.0, tonnes)


def stage_changes(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """For a comparison: the change in the ammonia lost at each stage, and in the N that reaches land."""
    if layers.n_flows is None or "n_t_change" not in layers.n_flows:
        return []
    flows = flows_in(layers, regions).dropna(subset="n_t_change")
    if "nh3" not in (changes := by_stage(flows, "n_t_change")):
        return []

    def tonnes(change: float) -> str:
        change = float(without_noise(change, flows))
        sign = "+" if change > 0 else "−" if change < 0 else ""
        return say("stage_tonnes", lang, figure=sign + figure_text(abs(change)))

    parts = [
        say("stage_change", lang, stage=stage, change=tonnes(one)) for stage, one in changes["nh3"].dropna().items()
    ]
    return [say("stages_changed", lang, parts=parts, land=tonnes(changes.reindex(ON_LAND).sum().sum()))]
