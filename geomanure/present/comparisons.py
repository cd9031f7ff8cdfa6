"""What maps say of a comparison, on any of its levels: side A, and how sure each change is."""

import pandas as pd

from geomanure.declared.columns import COMPARED, COMPARED_VERDICTS
from geomanure.declared.messages import say
from geomanure.layers import Layers
from geomanure.present.doubt import doubtful, has_figures, hatched, lacked_everywhere
from geomanure.present.summary import caveats


def side_a(layers: Layers, regions: pd.DataFrame) -> pd.DataFrame:
    """A's figures and verdicts for these regions, under their plain names, with what qualifies its verdicts.

    An older result has them only in the layer ``change``. Above that level a figure is then B's less the change, and
    there are no verdicts: none is ever worked out from a figure.
    """
    stored = regions
    if "n_status_a" not in regions and regions is layers.loads and "change" in layers.extra:
        change = layers.extra["change"].drop_duplicates(["level", "code"])
        stored = regions[["level", "code"]].merge(change, how="left").set_axis(regions.index)
    columns = {name: stored[f"{name}_a"] for name in (*COMPARED, *COMPARED_VERDICTS) if f"{name}_a" in stored}
    for name in COMPARED:
        if name not in columns and f"{name}_change" in regions:
            columns[name] = regions[name] - regions[f"{name}_change"]
    assumed = {
        code: ",".join(finding.params["species"])
        for finding in layers.findings
        if finding.code == "compare_a_assumes"
        for code in finding.regions
    }
    return pd.DataFrame(columns, regions.index).assign(
        assumed_none=[assumed.get(code, "") for code in regions["code"]],
        herd_estimated=regions["code"].isin(_named_by(layers, "compare_a_estimated")),
    )


def uncertain_changes(layers: Layers, regions: pd.DataFrame) -> pd.Series:
    """Of one year's regions, those with a doubt on either side. Their change is no bound: it may be more or less.

    A gap that all regions have on both sides leaves the change one in the species counted. One that only a side has
    makes it uncertain, there and in all that holds that region.
    """
    unlike = _named_by(layers, "compare_unlike")
    for level in layers.polygons.values():
        unlike |= set(level["parent_code"][level["code"].isin(unlike)].dropna())
    named = regions["code"].isin(unlike | _named_by(layers, "compare_a_slipped"))
    if lacked_everywhere(regions) and regions["doubtful_a"][has_figures(regions)].all():
        return named | hatched(regions)
    return named | doubtful(regions) | regions["doubtful_a"]


def change_caveats(regions: pd.DataFrame, lang: str) -> list[str]:
    """The ``caveats`` for a map of a change. The first of a load's would call the change a lower bound."""
    phrases, lacked = caveats(regions, lang), lacked_everywhere(regions)
    return [say("change_all_lack", lang, species=lacked), *phrases[1:]] if lacked else phrases


def _named_by(layers: Layers, code: str) -> set[str]:
    return {region for finding in layers.findings if finding.code == code for region in finding.regions}
