"""`hotspots` and `transport` on all 2,891 counties, each beside the main job by hand."""

from pathlib import Path

import pandas as pd

import geomanure as gm
from benchmarks.harness import (
    GEOMANURE,
    HEAD_PER_HA,
    agree,
    baseline_run,
    county_inputs,
    county_run,
    measure,
    race,
    report,
)

_MOST_MB = 1000


def main(folder: Path) -> None:
    measure(county_run(folder))
    result, lopsided = folder / "ours", _lopsided(folder)
    transport = [*GEOMANURE, "transport", "--nutrient", "p", "--max-km"]
    commands = {
        "`hotspots`": [*GEOMANURE, "hotspots", result, "-o", folder / "hotspots"],
        "`transport`, 100 km": [*transport, "100", result, "-o", folder / "near"],
        "`transport`, 6,000 km": [*transport, "6000", result, "-o", folder / "far"],
        "`transport`, 6,000 km, all surplus in the east": [*transport, "6000", lopsided, "-o", folder / "across"],
    }
    by_hand, *costs = race(baseline_run(folder), *commands.values())
    for name in ("far", "across"):
        plan = gm.open_result(folder / name)
        agree("P placed", plan.layer("flows")["p_t"].sum(), plan.loads["p_surplus_t"].sum(), rtol=1e-9)
    for work, cost in zip(commands, costs, strict=True):
        verdict = f"{cost.seconds / by_hand.seconds:.2f}x the time" + (", over 1 GB" if cost.peak_mb > _MOST_MB else "")
        report(f"{work}, 2,891 counties", cost, "`run`'s job by hand", by_hand, verdict)


def _lopsided(folder: Path) -> Path:
    """The hard case: half of the counties send, and most must send far."""
    herds = pd.read_csv(county_inputs(folder)[1], dtype={"code": str}, encoding="utf-8")
    east = gm.china("county").set_index("code").representative_point().x[herds["code"]].to_numpy() > 112
    heads = list(HEAD_PER_HA)
    herds[heads] = herds[heads].mul(0.5 + 1.7 * east, axis=0).round()
    return gm.assess(herds).save(folder / "lopsided")
