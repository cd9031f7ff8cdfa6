"""What ``compare``, ``transport`` and ``hotspots`` add to the page's data."""

from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.columns import COMPARED, COMPARED_VERDICTS, FIELDS, GROUPS, NUTRIENTS
from geomanure.declared.messages import say
from geomanure.layers import Layers, typed
from geomanure.output.changes import change_caveats, side_a, uncertain_changes
from geomanure.output.legend import flow_size, flow_unit, limit_of
from geomanure.output.summary import side_names
from geomanure.output.webmap.explanations import explanations, statuses_in_words
from geomanure.output.webmap.packing import as_bits, column, figures, lines, words

# A plan or a test is made for one level, and says nothing of those above it.
OF_ONE_LEVEL = {field.name for command in ("transport", "hotspots") for field in GROUPS[command]}
_FLOW_FIGURES = ("km", "manure_t", "n_t", "p_t")


def _params(layers: Layers, code: str) -> dict[str, Any]:
    return next((finding.params for finding in layers.findings if finding.code == code), {})


def compared_sides(layers: Layers, lang: str) -> dict[str, str] | None:
    """The names of A and B, if the result is a comparison."""
    return (side_names(layers, lang) or None) if {"changed", "doubtful_a"} <= {*layers.loads} else None


def earlier(layers: Layers, regions: pd.DataFrame, lang: str) -> dict[str, Any]:
    """A's figures and verdicts on one level. A verdict comes as a code, and as A's own page words it."""
    a = side_a(layers, regions)
    verdicts = {}
    # A method that gives no grades has not changed them.
    for name in (name for name in COMPARED_VERDICTS if name in a and a[name].notna().any()):
        codes = a[name].tolist()
        texts = codes if name == "grade" else statuses_in_words(codes, a["assumed_none"], a["estimated"], lang)
        verdicts[name] = {"a": words(codes), "b": words(regions[name]), "textA": words(texts)}
    # The bits that assets/comparison.js names.
    bits = (uncertain_changes(layers, regions), regions["doubtful_a"], regions["changed"])
    return {
        "values": {name: figures(a[name].to_numpy(float), limits_of(regions, name)) for name in COMPARED if name in a},
        "verdicts": verdicts,
        "flags": column(as_bits(bits)),
        "caveats": change_caveats(regions, lang),
    }


def limits_of(table: pd.DataFrame, field: str) -> list[float]:
    """The limit that rounding must not move a figure across, if the field has one."""
    return [limit] if (limit := limit_of(table, field)) else []


def tested_field(layers: Layers) -> str | None:
    """The column whose hot and cold spots the result holds."""
    return _params(layers, "hotspots_meaning").get("field") if "hotspot" in layers.loads else None


def spot_labels(layers: Layers, lang: str) -> dict[str, str]:
    """Labels for the columns of the test, which name what was tested."""
    if (tested := tested_field(layers)) is None:
        return {}
    return {one.name: say("spots_of", lang, label=one.name, field=tested) for one in GROUPS["hotspots"]}


def state_after(layers: Layers) -> pd.DataFrame | None:
    """The rows of ``loads`` as a transport plan leaves them. One that a user deleted from the outcome is null."""
    if "status_after" not in layers.loads or "loads_after" not in layers.extra:
        return None
    after = layers.extra["loads_after"].drop_duplicates(["level", "code"])
    return layers.loads[["level", "code"]].merge(after, how="left")


def whys_after(layers: Layers, lang: str) -> dict[str, Any] | None:
    """The reasons for the verdicts after a transport plan."""
    if (after := state_after(layers)) is None:
        return None
    held = after["status"].notna().to_numpy()
    whys = explanations(typed(after[held]), layers.limit == "crops", lang)
    row = np.where(held, held.cumsum() - 1, -1)
    return {nutrient: words(np.append(getattr(whys, nutrient), "")[row]) for nutrient in NUTRIENTS}


def flows(layers: Layers, year: int, lang: str) -> dict[str, Any] | None:
    """A plan's hauls, the largest first."""
    hauls = layers.extra.get("flows")
    if hauls is None or hauls.empty:
        return None
    hauls = hauls.sort_values(flow_size(hauls, layers), ascending=False)
    labels = {name: FIELDS[name].label(lang) for name in _FLOW_FIGURES} | {"km": say("haul_distance", lang)}
    return {
        "year": year,
        "nutrient": _params(layers, "transport_meaning").get("nutrient", "p"),
        "size": flow_size(hauls, layers),
        "unit": flow_unit(hauls, lang, layers),
        "lines": lines(hauls["geometry"].to_numpy()),
        **{end: hauls[f"{end}_code"].tolist() for end in ("from", "to")},
        # An end may lie outside the place that is shown.
        **{f"{end}Name": hauls.get(f"{end}_name", hauls[f"{end}_code"]).fillna("").tolist() for end in ("from", "to")},
        "figures": {
            name: {"label": label, "unit": FIELDS[name].unit_label(lang), **figures(hauls[name].to_numpy(float))}
            for name, label in labels.items()
        },
    }
