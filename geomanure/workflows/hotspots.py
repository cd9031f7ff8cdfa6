"""Clusters of high and of low values among neighbouring regions."""

from dataclasses import replace
from typing import Any

import pandas as pd

from geomanure.fields import FIELDS
from geomanure.findings import Finding, raise_errors
from geomanure.installed import require
from geomanure.model.report import about
from geomanure.output.legend import mappable
from geomanure.spatial.gi_star import draws_for, gi_star
from geomanure.spatial.neighbours import touching, with_islands_linked
from geomanure.workflows.derived import from_level, retitled
from geomanure.workflows.options import choice_faults, number_faults
from geomanure.workflows.reading import PathLike
from geomanure.workflows.result import Result, open_result

# Under the first count there is no test, and under the second it can find next to nothing.
_FEWEST, _FEW = 4, 30
_LARGEST_ALPHA = 0.5
# Values that differ by less than this share differ by rounding alone.
_SAME = 1e-9
_QUALIFIERS = ("status", "herd_estimated", "land_estimated", "assumed_none", "note")


def hotspots(
    result: Result | PathLike,
    *,
    field: str | None = None,
    level: str | None = None,
    year: int | None = None,
    alpha: float = 0.05,
    seed: int = 0,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """The result with the hot and cold spots of ``field`` (default ``n_kg_ha``), by Getis-Ord Gi*.

    ``hotspot`` is ``hot``, ``cold`` or ``not_significant`` at the false discovery rate ``alpha``, and null for a
    region that was left out. It compares regions with one another, not with the limits: a cold spot may exceed them.
    The layer ``hotspots`` holds every region with ``gi_z``, ``gi_p`` and the adjusted ``gi_q``.

    >>> import geomanure as gm
    >>> counties = gm.china("county", within="山西")
    >>> n_t = counties["code"].str.startswith("1405") * 2000 + 500
    >>> result = gm.assess(counties[["code"]].assign(n_t=n_t, arable_ha=1000))
    >>> spots = hotspots(result).layer("hotspots")
    >>> "泽州县" in spots.loc[spots["hotspot"] == "hot", "name"].tolist()
    True
    """
    layers = open_result(result).layers
    raise_errors(
        [
            *choice_faults("--year", [year], layers.years),
            *choice_faults("--level", [level], layers.polygons),
            *_alpha_faults(alpha),
            *number_faults("--seed", seed, "count"),
        ]
    )
    layers = from_level(retitled(layers.only_year(year), lang, title), level)
    regions = layers.loads.fillna({"year": 0})
    figures = [name for name in mappable(regions) if FIELDS[name].kind != "text"]
    raise_errors(choice_faults("--field", [field], figures))
    field = field or "n_kg_ha"
    usable = regions[field].notna() & regions["complete"] & ~regions["unit_slip"]
    tested = regions[usable].reset_index(drop=True)
    findings = _input_findings(tested, regions[~usable], field)
    raise_errors(findings)

    require("scipy", "hotspots")
    shapes = tested.geometry.to_numpy()
    pairs, islands = with_islands_linked(shapes, touching(shapes))
    test: dict[str, Any] = {"alpha": float(alpha), "draws": draws_for(len(tested), alpha), "seed": int(seed or 0)}
    spots = gi_star(tested[field].to_numpy(float), pairs, **test)
    findings += [
        *about("hotspots_islands", tested.iloc[islands]),
        Finding("hotspots_meaning", {"field": field, "alpha": test["alpha"]}),
        *_spot_findings(tested.join(spots)),
    ]
    layers = layers.with_columns(tested[["level", "code"]].join(spots))
    layer = layers.loads[["code", "name", "name_en", "level", "year", field, *spots, *_QUALIFIERS, "geometry"]]
    run = layers.run | {"field": "hotspot", "analysis": {"command": "hotspots", "field": field, **test}}
    return Result(replace(layers, run=run, findings=[*layers.findings, *findings], extra={"hotspots": layer}))


def _alpha_faults(alpha: float) -> list[Finding]:
    if alpha is None or number_faults("--alpha", alpha, "positive") or alpha > _LARGEST_ALPHA:
        return [Finding("hotspots_alpha", {"value": str(alpha), "most": _LARGEST_ALPHA})]
    return []


def _input_findings(tested: pd.DataFrame, left_out: pd.DataFrame, field: str) -> list[Finding]:
    blank, slipped = left_out[field].isna(), left_out["unit_slip"]
    findings = [
        *about("hotspots_no_figure", left_out[blank]),
        *about("hotspots_unit_slip", left_out[~blank & slipped]),
        *about("hotspots_incomplete", left_out[~blank & ~slipped]),
    ]
    counts = {"count": len(tested), "total": len(tested) + len(left_out)}
    if counts["total"] < _FEWEST:
        return [Finding("hotspots_too_few_regions", {"total": counts["total"], "fewest": _FEWEST})]
    if len(tested) < _FEWEST:
        return [*findings, Finding("hotspots_too_few_usable", {**counts, "field": field, "fewest": _FEWEST})]
    values = tested[field]
    if values.max() - values.min() <= _SAME * values.abs().max():
        return [*findings, Finding("hotspots_all_alike", {"field": field})]
    if len(left_out):
        findings.append(Finding("hotspots_left_out", {"count": len(left_out)}))
    if len(tested) < _FEW:
        findings.append(Finding("hotspots_few", {"count": len(tested), "few": _FEW}))
    if FIELDS[field].kind == "amount":
        findings.append(Finding("hotspots_of_a_total", {"field": field}))
    return findings


def _spot_findings(spots: pd.DataFrame) -> list[Finding]:
    spots = spots.sort_values("gi_z", key=abs, ascending=False)
    hot, cold = (spots[spots["hotspot"] == kind] for kind in ("hot", "cold"))
    return [
        Finding("hotspots_counts", {"count": len(spots), "hot": len(hot), "cold": len(cold)}),
        *about("hotspots_hot", hot),
        *about("hotspots_cold", cold),
        *about("hotspots_cold_exceeds", cold[cold["status"] == "exceeds"]),
    ]
