"""Where the surplus can go."""

import math
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.fields import AFTER, NUTRIENTS, STATUSES
from geomanure.findings import Finding, raise_errors
from geomanure.installed import require
from geomanure.layers import typed
from geomanure.model.moving import loads_after, room_t, to_place_t
from geomanure.model.report import about
from geomanure.spatial.haulage import Needs, Routes, plan_t, routes_within, shortest_km
from geomanure.spatial.neighbours import inner_points
from geomanure.workflows.derived import basis_of, from_level, retitled
from geomanure.workflows.options import choice_faults, number_faults
from geomanure.workflows.reading import PathLike
from geomanure.workflows.result import Result, open_result


def transport(
    result: Result | PathLike,
    *,
    nutrient: str,
    max_km: float,
    level: str | None = None,
    year: int | None = None,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """The result with the plan that places the most surplus of ``n`` or ``p``, for the fewest tonne-kilometres.

    Manure goes at most ``max_km`` in a straight line, only to regions known to be within both limits, and leaves
    them so. The layer ``flows`` is the plan and ``loads_after`` its outcome. ``loads`` stays the present state, and
    gains columns such as ``p_kg_ha_after`` and ``p_unplaced_t``.

    >>> import pandas as pd, geomanure as gm
    >>> herds = pd.DataFrame({"name": ["太原", "阳泉"], "n_t": 900, "p_t": [400, 100], "arable_ha": 10_000})
    >>> plan = transport(gm.assess(herds), nutrient="p", max_km=150)
    >>> plan.layer("flows")[["from_name", "to_name", "n_t", "p_t"]].round(1).to_numpy().tolist()
    [['太原市', '阳泉市', 112.5, 50.0]]
    """
    layers, nutrient = open_result(result).layers, str(nutrient).lower()
    raise_errors(
        [
            *choice_faults("--nutrient", [nutrient], NUTRIENTS),
            *number_faults("--max-km", "" if max_km is None else max_km, "positive"),
            *choice_faults("--year", [year], layers.years),
            *choice_faults("--level", [level], layers.polygons),
        ]
    )
    layers = from_level(retitled(layers.only_year(year), lang, title), level)
    require("scipy", "transport")
    regions, max_km = layers.loads, float(max_km)
    points = inner_points(regions.geometry.to_numpy())
    needs, senders, findings = _needs(regions.fillna({"year": 0}), nutrient)
    receivers = needs.room_t > 0
    routes = routes_within(points, senders, receivers, max_km)
    if senders.any() and receivers.any() and not len(routes.km):
        nearest_km = math.ceil(shortest_km(points, senders, receivers))
        findings.append(Finding("transport_out_of_reach", {"max_km": max_km, "nearest_km": nearest_km}))
    tonnes = plan_t(routes, needs)
    routes, tonnes = routes.only(tonnes > 0), tonnes[tonnes > 0]

    share = tonnes / regions[f"{nutrient}_t"].to_numpy()[routes.sender]
    flows = _flows(regions, points, routes, share)
    after = typed(loads_after(regions, routes.sender, routes.receiver, share, basis_of(layers)))
    sent_t, received_t = (np.bincount(ends, tonnes, len(regions)) for ends in (routes.sender, routes.receiver))
    unplaced_t = np.where(np.isclose(sent_t, needs.surplus_t, rtol=1e-12, atol=0), 0, needs.surplus_t - sent_t)
    columns = regions[["level", "code"]].assign(
        **{f"{name}_after": after[name] for name in AFTER},
        **{f"{nutrient}_sent_t": sent_t, f"{nutrient}_received_t": received_t},
        **{f"{nutrient}_unplaced_t": np.where(regions[f"{nutrient}_status"] == "unknown", np.nan, unplaced_t)},
    )
    layers = layers.with_columns(columns)
    run = layers.run | {
        "field": f"{nutrient}_status_after",
        "analysis": {"command": "transport", "nutrient": nutrient, "max_km": max_km},
    }
    findings = [
        *layers.findings,
        Finding("transport_meaning", {"nutrient": nutrient, "max_km": max_km}),
        *findings,
        *_outcome(layers.loads.fillna({"year": 0}), flows, nutrient),
    ]
    return Result(replace(layers, run=run, findings=findings, extra={"flows": flows, "loads_after": after}))


def _needs(regions: pd.DataFrame, nutrient: str) -> tuple[Needs, np.ndarray, list[Finding]]:
    """What there is to place and to fill, who may send, and why any region or all of them can do neither."""
    (other,) = set(NUTRIENTS) - {nutrient}
    surplus_t, room = to_place_t(regions, nutrient), {name: room_t(regions, name) for name in NUTRIENTS}
    exceeds, slipped, blind = surplus_t > 0, regions["unit_slip"], regions[f"{other}_t"].isna()
    senders = exceeds & ~slipped & ~blind
    has_room = (room["n"] > 0) & (room["p"] > 0)
    weighed = regions.loc[senders, "manure_t"].notna().all()
    per_t = regions[[f"{other}_t", "manure_t" if weighed else f"{nutrient}_t"]].div(regions[f"{nutrient}_t"], axis=0)
    needs = Needs(
        surplus_t.to_numpy(),
        room[nutrient].where(has_room, 0).to_numpy(),
        room[other].to_numpy(),
        *per_t.to_numpy(float).T,
    )

    unknown = regions[regions[f"{nutrient}_status"] == "unknown"]
    findings = about("transport_unknown", unknown, nutrient=nutrient)
    if lacking := [name for name in NUTRIENTS if regions[f"{name}_t"].isna().all()]:
        findings = [Finding("transport_no_nutrient", {"nutrient": lacking[0]})]
    elif not exceeds.any():
        findings.append(Finding("transport_no_surplus", {"nutrient": nutrient}))
    else:
        findings += [
            *about("transport_unit_slip", regions[exceeds & slipped]),
            *about("transport_blind", regions[exceeds & ~slipped & blind], nutrient=other),
            *about("transport_lower_bound", regions[exceeds & ~regions["complete"]]),
            *about("transport_stand_in", regions[senders & (regions[f"{nutrient}_stand_in_t"] > 0)]),
            *([] if weighed else [Finding("transport_unweighed", {"nutrient": nutrient})]),
            *([] if has_room.any() else [Finding("transport_no_receiver", _counts(regions["status"]))]),
        ]
    return needs, senders.to_numpy(), findings


def _counts(status: pd.Series) -> dict[str, int]:
    return {name: int((status == name).sum()) for name in STATUSES}


def _flows(regions: pd.DataFrame, points: np.ndarray, routes: Routes, share: np.ndarray) -> gpd.GeoDataFrame:
    ends = {"from": routes.sender, "to": routes.receiver}
    table = pd.DataFrame(
        {
            **{f"{end}_{key}": regions[key].to_numpy()[at] for end, at in ends.items() for key in ("code", "name")},
            "km": routes.km,
            **{name: regions[name].to_numpy()[routes.sender] * share for name in ("manure_t", "n_t", "p_t")},
        }
    )
    lines = shapely.linestrings(np.stack([points[routes.sender], points[routes.receiver]], axis=1))
    return gpd.GeoDataFrame(typed(table), geometry=lines, crs=4326).sort_values(["from_code", "km"], ignore_index=True)


def _outcome(regions: pd.DataFrame, flows: pd.DataFrame, nutrient: str) -> list[Finding]:
    """What is placed and what is not, what that takes, and the verdicts afterwards."""
    unplaced = f"{nutrient}_unplaced_t"
    left = regions[regions[unplaced] > 0].sort_values(unplaced, ascending=False)
    placed_t, unplaced_t = float(flows[f"{nutrient}_t"].sum()), float(left[unplaced].sum())
    if not placed_t + unplaced_t:
        return []
    tonnes = {"placed_t": placed_t, "unplaced_t": unplaced_t, "surplus_t": placed_t + unplaced_t}
    findings = [
        Finding("transport_placed", {"nutrient": nutrient, **tonnes}),
        *about("transport_unplaced", left),
    ]
    if len(flows) and flows["manure_t"].notna().all():
        manure_t, t_km = float(flows["manure_t"].sum()), float(flows["manure_t"] @ flows["km"])
        haulage = {"count": len(flows), "manure_t": manure_t, "t_km": t_km, "mean_km": t_km / manure_t}
        findings.append(Finding("transport_haulage", haulage))
    for name in NUTRIENTS if len(flows) else ():
        findings.append(Finding("transport_after", {"nutrient": name, **_counts(regions[f"{name}_status_after"])}))
    return findings
