"""The national tables with eggs and crops, over all their years, beside the job by hand on all counties."""

from pathlib import Path

from benchmarks.harness import GEOMANURE, ROOT, baseline_run, race, report

CHINA = ROOT.parent / "shared" / "data" / "china"


def main(folder: Path) -> None:
    tables = [CHINA / "province_livestock.csv", CHINA / "province_land.csv", *sorted(CHINA.glob("nbs/*.csv"))]
    if not tables[0].is_file():
        raise SystemExit(f"This benchmark needs {CHINA}.")
    methods = ("li2019", "capacity")
    runs = ([*GEOMANURE, "run", *tables, "--method", name, "--year", "2016", "-o", folder / name] for name in methods)
    *costs, by_hand = race(*runs, baseline_run(folder))
    for name, ours in zip(methods, costs, strict=True):
        work = f"`run --method {name}`, 31 provinces, 20 years, with eggs and crops"
        report(work, ours, "all counties by hand", by_hand, f"{ours.seconds / by_hand.seconds:.2f}x the time")
