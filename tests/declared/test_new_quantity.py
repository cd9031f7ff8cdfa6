"""docs/contributing.md's recipe for a quantity, followed on a copy of the package: a declaration and arithmetic."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pyogrio
import pytest

import geomanure as gm
from geomanure.installed import shipped
from tests.herds import row
from tests.output.report.reading import read
from tests.output.results import BEST_N_T, EGGS_T, HIGH_N_T, LOW_N_T
from tests.output.webmap.page import MapPage

pytestmark = pytest.mark.slow

EDITS = {
    "declared/quantities.py": (
        "QUANTITIES = [\n",
        '    Quantity("stench", "t", "Stench", "臭气", "pong", has_bounds=True),\n',
    ),
    "model/method.py": (
        '    amounts["pig_eq_t"] = manure_t * given("pig_eq_factor")\n',
        '    amounts["stench_t"] = amounts["n_t"] / 4\n',
    ),
}
COMMANDS = """
import geopandas, shapely
from geomanure.cli import main
geopandas.GeoDataFrame({"code": ["all"]}, geometry=[shapely.box(109, 34, 116, 41)], crs=4326).to_file("basin.gpkg")
for line in (
    "run herd.csv -o out", "run herd.csv --scale all=0.5 -o half", "compare out half -o change --field stench_t",
    "rezone out --boundaries basin.gpkg --key code -o basin", "query out", "export out -o out.xlsx",
    "export out -o out.shp", "export out -o rank.svg --chart rank --field stench_t",
    "export out -o map.svg --field stench_t", "export change -o change.docx",
):
    assert main(line.split()) == 0, line
"""
# Taiyuan's, whose hens are from eggs. Datong has the same herd and a gap.
LOW, BEST, HIGH = (tonnes / 4 for tonnes in (LOW_N_T, BEST_N_T, HIGH_N_T))
BOUNDS = ["stench_low_t", "stench_t", "stench_high_t"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quantity")
    package = shutil.copytree(Path(gm.__file__).parent, folder / "geomanure")
    for name in ("boundaries", "coefficients"):
        shutil.copytree(shipped(name), package / name, dirs_exist_ok=True)
    for name, (anchor, line) in EDITS.items():
        text = (package / name).read_text(encoding="utf-8")
        assert text.count(anchor) == 1
        (package / name).write_text(text.replace(anchor, anchor + line), encoding="utf-8")
    herds = [row(name, ["layer_stock"], egg_output_t=EGGS_T) for name in ("太原", "阳泉")]
    pd.DataFrame(herds).to_csv(folder / "herd.csv", index=False, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, "-c", COMMANDS], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode("utf-8")
    (folder / "printed.txt").write_bytes(done.stdout)
    return folder


def test_it_is_stored_with_its_bounds_and_moves_with_them(folder):
    def first(result, layer, columns=BOUNDS):
        return pyogrio.read_dataframe(folder / result / "loads.gpkg", layer=layer).loc[0, columns].tolist()

    assert first("out", "loads") == pytest.approx([LOW, BEST, HIGH])
    assert first("out", "totals") == pytest.approx([2 * LOW, 2 * BEST, 2 * HIGH])
    # The basin holds prefectures with no figures too, so its sum has no high bound.
    assert first("basin", "loads") == pytest.approx([2 * LOW, 2 * BEST, float("nan")], nan_ok=True)
    sides = [*(f"{name}_a" for name in BOUNDS), *BOUNDS, "stench_t_change"]
    assert first("change", "change", sides) == pytest.approx([LOW, BEST, HIGH, LOW / 2, BEST / 2, HIGH / 2, -BEST / 2])
    assert pyogrio.read_dataframe(folder / "out.shp").loc[0, ["pong_lo", "pong", "pong_hi"]].tolist() == pytest.approx(
        [LOW, BEST, HIGH]
    )


def test_the_summary_and_a_query_print_its_range(folder):
    lines = (folder / "printed.txt").read_text(encoding="utf-8").splitlines()
    assert f"Stench: {2 * BEST:.0f} t ({2 * LOW:.0f}–{2 * HIGH:.0f})." in lines
    (taiyuan,) = (line.split() for line in lines if line.startswith("140100"))
    assert taiyuan[taiyuan.index(f"{BEST:.2f}") + 1] == f"{LOW:.2f}–{HIGH:.2f}"


def test_a_map_and_a_chart_show_its_range(folder):
    for name in ("map.svg", "rank.svg"):
        drawn = (folder / name).read_text(encoding="utf-8")
        assert "Stench (t)" in drawn
        assert f"({LOW:.0f}–{HIGH:.0f})<" in drawn


def test_the_workbook_has_it_with_its_bounds(folder):
    head, taiyuan, *_ = openpyxl.load_workbook(folder / "out.xlsx")["Loads"].values
    cells = dict(zip(head, taiyuan, strict=True))
    assert [cells[f"Stench{end} (t)"] for end in (", at least", "", ", at most")] == pytest.approx([LOW, BEST, HIGH])


def test_the_report_has_its_range_by_region_and_on_both_sides_of_a_comparison(folder):
    report = read(folder / "change.docx")
    whole, half = (f"{BEST * share:.0f}\n({LOW * share:.0f}–{HIGH * share:.0f})" for share in (1, 0.5))
    assert report.table("Other amounts").loc["Taiyuan", "Stench (t)"] == half
    assert report.table("Stench").loc["Taiyuan"].tolist()[:2] == [whole, half]


def test_the_page_shows_its_range_on_a_card(folder, browser):
    shown = MapPage(browser, (folder / "out" / "map.html").as_uri())
    shown.find("太原")
    rows = shown.rows(".gm-card > table")
    at = rows.index(["Stench", f"{BEST:.1f} t"])
    assert (rows[at + 1][1], shown.errors) == (f"{LOW:.1f} – {HIGH:.1f} t", [])
    shown.page.close()
