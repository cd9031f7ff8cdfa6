"""What is said under the answer to a query, so that a short list is not taken for a clean bill."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd

from geomanure.analysis.query import in_doubt, undecided
from geomanure.declared.messages import say
from geomanure.workflows.result import Result

_PLACE = ("level", "year", "within", "near", "km", "touching")


def tally(result: Result, conditions: Mapping[str, Any], found: int, lang: str) -> list[str]:
    """How many were found by these keywords of ``query``, and how many others may belong among them."""
    asked = {name: value for name, value in conditions.items() if value is not None and value is not False}
    of_farms = "farms" in asked or "in_keep_out" in asked
    everyone = result.query(farms=of_farms, **{name: asked[name] for name in _PLACE if name in asked})
    lines = [say("query_farms_found" if of_farms else "query_found", lang, count=found, total=len(everyone))]
    if of_farms and (unplaced := _farms_unplaced(result, asked)):
        lines.append(say("query_farms_no_point", lang, count=unplaced))
    if asked.get("exceeds") or asked.get("status"):
        lines.append(say("query_unknown", lang, count=int(undecided(everyone, asked.get("exceeds") or "any").sum())))
    elif not of_farms and (doubts := int(in_doubt(everyone, result.layers).sum())):
        lines.append(say("query_incomplete", lang, count=doubts))
    return lines


def unchecked_farms(result: Result, conditions: Mapping[str, Any]) -> gpd.GeoDataFrame:
    """The farms of a query's year and place that are not known to be clear of the zones, nor to be too near."""
    farms = result.query(farms=True, year=conditions.get("year"), within=conditions.get("within"))
    return farms[farms["keep_out"].isna()].reset_index(drop=True)


def _farms_unplaced(result: Result, asked: Mapping[str, Any]) -> int:
    """The farms that a question of place cannot judge."""
    if "in_keep_out" in asked:
        return len(unchecked_farms(result, asked))
    if not asked.keys() & {"near", "touching"}:
        return 0
    return int(result.query(farms=True, year=asked.get("year"), within=asked.get("within")).geometry.isna().sum())
