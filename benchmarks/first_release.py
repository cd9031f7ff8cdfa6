"""Today's code beside the first release, which is taken from the git history."""

import compileall
import io
import statistics
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd

import geomanure as gm
from benchmarks.harness import REPEATS, ROOT, Command, agree, county_inputs, race, report

COMMIT = "7c0e038"
# Each script's first argument is the folder to import geomanure from.
_FROM = "import sys; sys.path.insert(0, sys.argv.pop(1))\n"
_COMMAND = _FROM + "from geomanure.cli import main; sys.exit(main())"
_SECOND_CALL = (
    _FROM
    + """
import time, geomanure as gm
function, tables = getattr(gm, sys.argv[1]), sys.argv[2:]
arguments = [tables] if sys.argv[1] == "assess" else tables
function(*arguments)
start = time.perf_counter()
function(*arguments)
print(time.perf_counter() - start)
"""
)


def checked_out(folder: Path, commit: str = COMMIT) -> Path:
    """An earlier commit's package, compiled as an installed one would be."""
    target = folder / commit
    if not target.exists():
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(target, filter="data")
        compileall.compile_dir(target / "geomanure", quiet=1)
    return target


def command_of(code: Path, *words: str | Path) -> Command:
    """A geomanure command, run from the package in this folder."""
    return [sys.executable, "-c", _COMMAND, code, *words]


def second_call(work: str, release: Path, function: str, *tables: Path) -> None:
    """Time a function's second call in one process, in turn for either version."""
    commands = [[sys.executable, "-c", _SECOND_CALL, code, function, *tables] for code in (ROOT, release)]
    rounds = [[float(subprocess.check_output(command)) for command in commands] for _ in range(REPEATS)]
    ours, theirs = (statistics.median(times) for times in zip(*rounds, strict=True))
    report(work, f"{ours:.3f} s", COMMIT, f"{theirs:.3f} s", f"{theirs / ours:.1f}x faster")


def main(folder: Path) -> None:
    release = checked_out(folder)
    gm.example(folder / "example")
    example = (folder / "example" / name for name in ("shanxi_herd.csv", "shanxi_land.csv"))
    second_call("A second `assess` of the example", release, "assess", *example)
    inventory = county_inputs(folder)[1]
    second_call("A second `assess` of 2,891 counties", release, "assess", inventory)

    versions = {"today": ROOT, "then": release}
    ours, theirs = race(*(command_of(code, "run", inventory, "-o", folder / name) for name, code in versions.items()))
    columns = ["code", "n_kg_ha", "p_kg_ha", "alarm_r"]
    agree(
        "loads", *(pd.read_csv(folder / name / "loads.csv", encoding="utf-8-sig")[columns] for name in versions), 1e-9
    )
    report("`run`, 2,891 built-in counties", ours, COMMIT, theirs, f"{theirs.seconds / ours.seconds:.2f}x faster")
