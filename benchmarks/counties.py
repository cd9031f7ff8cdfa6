"""The main job on all 2,891 counties, beside the same job by hand and beside its libraries' imports."""

import sys
from pathlib import Path

import pandas as pd

from benchmarks.harness import GEOMANURE, agree, baseline_run, county_run, race, report


def main(folder: Path) -> None:
    imports = [sys.executable, "-c", "import geopandas, folium"]
    ours, by_hand, floor, usage = race(county_run(folder), baseline_run(folder), imports, [*GEOMANURE, "--help"])
    tables = [pd.read_csv(folder / name / "loads.csv", encoding="utf-8-sig") for name in ("ours", "by_hand")]
    columns = ["code", "n_kg_ha", "p_kg_ha", "alarm_r"]
    agree("loads", tables[0][columns].to_numpy(), tables[1][columns].to_numpy(), rtol=1e-9)
    work = "`run`, 2,891 counties from a file"
    report(
        work,
        ours,
        "the job by hand",
        by_hand,
        f"{by_hand.seconds / ours.seconds:.1f}x faster, in {ours.peak_mb / by_hand.peak_mb:.0%} of its memory",
    )
    report(work, ours, "importing geopandas and folium", floor, f"{ours.seconds / floor.seconds:.2f}x the time")
    report("`--help`", usage, "", "", "")
