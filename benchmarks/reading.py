"""Reading 3,000 counties x 20 years from xlsx, beside the spreadsheet library alone."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

from benchmarks.harness import REPEATS, agree, report, synthetic_herds
from geomanure.declared.option_groups import ReadOptions
from geomanure.inventory.answers import Answers
from geomanure.inventory.read import read_tables
from geomanure.regions.names import place_test


def main(folder: Path) -> None:
    codes = [str(110000 + number) for number in range(3000)]
    herds = synthetic_herds(codes, np.full(len(codes), 2e5), years=range(2000, 2020))
    herds.insert(1, "name", "县" + herds["code"])
    workbook = folder / "synthetic_panel.xlsx"
    herds.to_excel(workbook, index=False, engine="xlsxwriter")
    answers = Answers(ReadOptions(), place_test())

    figures = read_tables([workbook], answers).figures
    agree("layers", figures.query("item == 'layer_stock'")["value"].to_numpy(), herds["layer_stock"].to_numpy(), 0)
    ours, theirs = _race(
        lambda: read_tables([workbook], answers),
        lambda: CalamineWorkbook.from_path(workbook).get_sheet_by_index(0, load_merged_cells=True).to_python(),
    )
    work = "reading 3,000 counties x 20 years, xlsx"
    report(work, f"{ours:.2f} s", "python-calamine alone", f"{theirs:.2f} s", f"{ours / theirs:.1f}x the time")


def _race(*jobs: Callable[[], object]) -> list[float]:
    """Median seconds, in turn and within one process: the imports that both need would hide the difference."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(REPEATS):
        for job, seconds in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds) for seconds in times]
