"""A result is replaced whole, whatever stops the run."""

import errno
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import geomanure as gm
from geomanure.store import staging
from tests.findings import stops_with
from tests.herds import assess, row, shanxi

pytestmark = pytest.mark.slow

RESULT_FILES = {"map.html", "loads.qgz", "loads.gpkg", "loads.csv", ".geomanure"}


@pytest.fixture(scope="module")
def earlier():
    return gm.transport(assess(*shanxi(太原={"layer_stock": 7e6})), nutrient="p", max_km=200)


@pytest.fixture(scope="module")
def later():
    return assess(row("北京"), title="The later one")


@pytest.fixture
def folder(earlier, tmp_path, monkeypatch):
    monkeypatch.setattr(staging.time, "sleep", lambda _: None)
    return earlier.save(tmp_path / "out")


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else contents(path) for path in folder.iterdir()}


def assert_is_later(folder):
    assert gm.open_result(folder).loads["name"].tolist() == ["北京市"]
    assert contents(folder).keys() == RESULT_FILES
    assert "The later one" in (folder / "map.html").read_text(encoding="utf-8")
    assert len(pd.read_csv(folder / "loads.csv")) == 1


def killed(folder, result, renames, monkeypatch):
    """A copy of the folder as it stood after that many renames, which is what a kill there leaves."""
    replace, done, copy = Path.replace, [], folder.with_name("killed")

    def watched(source, target):
        if not done and not renames:
            shutil.copytree(folder, copy)
        done.append(replace(source, target))
        if len(done) == renames:
            shutil.copytree(folder, copy)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", watched)
        result.save(folder)
    return copy


@pytest.mark.parametrize("renames", [1, 2, 3, 4, 6])
def test_opening_a_folder_finishes_the_renames_of_a_killed_run(folder, later, monkeypatch, renames):
    assert_is_later(copy := killed(folder, later, renames, monkeypatch))
    assert contents(gm.example().save(copy)).keys() == RESULT_FILES


def test_a_process_that_really_dies_between_the_renames_is_repaired_too(folder, later, tmp_path):
    script = (
        "import os, pathlib, sys, geomanure as gm\n"
        "def rename_and_die(source, target): os.replace(source, target); os._exit(9)\n"
        "pathlib.Path.replace = rename_and_die\n"
        "gm.open_result(sys.argv[1]).save(sys.argv[2])"
    )
    command = [sys.executable, "-c", script, later.save(tmp_path / "later"), folder]
    assert subprocess.run(command, check=False).returncode == 9
    assert_is_later(folder)


def test_a_kill_before_the_first_rename_leaves_the_earlier_result_and_the_next_run_tidies(folder, later, monkeypatch):
    copy = killed(folder, later, 0, monkeypatch)
    assert len(gm.open_result(copy).loads) == 11
    assert_is_later(later.save(copy))


def test_a_repair_keeps_what_the_user_has_edited_since(folder, later, monkeypatch):
    copy = killed(folder, later, 1, monkeypatch)
    (copy / "map.html").write_text("mine", encoding="utf-8")
    gm.open_result(copy)
    assert (copy / "map.earlier-1.html").rename(copy.parent / "mine.html").read_text(encoding="utf-8") == "mine"
    assert_is_later(copy)


def test_a_repair_does_not_replace_a_file_that_the_user_has_put_there_since(tmp_path, later, monkeypatch):
    exporting = SimpleNamespace(save=lambda folder: later.export(folder / "a.shp"))
    copy = killed(later.save(tmp_path / "out"), exporting, 1, monkeypatch)
    (copy / "a.prj").write_text("mine", encoding="utf-8")
    with stops_with("result_half_replaced", "a.prj"):
        gm.open_result(copy)
    assert (copy / "a.prj").rename(copy.parent / "mine.prj").read_text(encoding="utf-8") == "mine"
    gm.open_result(copy)
    assert len(gm.read_regions(copy / "a.shp", "code")) == 1


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left"), PermissionError()])
def test_a_run_that_fails_among_the_renames_puts_the_earlier_files_back(folder, later, monkeypatch, error):
    before, replace = contents(folder), Path.replace

    def failing(source, target):
        if target == folder / "map.html":
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((KeyboardInterrupt, gm.InputError)):
        later.save(folder)
    assert contents(folder) == before


def test_a_rename_that_a_scanner_blocks_for_a_moment_is_tried_again(folder, later, monkeypatch):
    replace, tries = Path.replace, []

    def scanned(source, target):
        tries.append(target)
        if tries.count(target) < 4:
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    assert_is_later(later.save(folder))


def crashed(folder, mode):
    """A copy of the folder in the midst of an edit, with the log that a crash would leave."""
    with closing(sqlite3.connect(folder / "loads.gpkg", isolation_level=None)) as connection:
        connection.executescript(f"PRAGMA journal_mode={mode}; PRAGMA cache_size=1; BEGIN")
        connection.execute("UPDATE loads_by_year SET note = hex(randomblob(20000))")
        connection.execute("DELETE FROM by_species")
        if mode == "WAL":
            connection.execute("COMMIT")
        copy = shutil.copytree(folder, folder.with_name("crashed"))
    assert (copy / ("loads.gpkg-wal" if mode == "WAL" else "loads.gpkg-journal")).stat().st_size
    return copy


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
@pytest.mark.parametrize("geopackage", ["kept", "deleted", "damaged"])
def test_the_log_of_a_crashed_program_does_not_reach_the_next_result(folder, later, mode, geopackage):
    copy = crashed(folder, mode)
    if geopackage == "deleted":
        (copy / "loads.gpkg").unlink()
    elif geopackage == "damaged":
        (copy / "loads.gpkg").write_bytes(b"x" * 5000)
    later.save(copy)
    if (mode, geopackage) == ("WAL", "kept") or geopackage == "damaged":
        # The edit had been saved, or the damage counts as one.
        (copy / "loads.earlier-1.gpkg").unlink()
    assert_is_later(copy)
    with closing(sqlite3.connect(copy / "loads.gpkg")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_result_opens_as_it_was_before_the_edit_that_crashed(folder, earlier):
    assert len(gm.open_result(crashed(folder, "DELETE")).by_species) == len(earlier.by_species)


def test_the_journal_of_an_edit_that_is_going_on_is_left_alone(folder, later):
    with closing(sqlite3.connect(folder / "loads.gpkg")) as connection:
        connection.execute("DELETE FROM by_species")
        with pytest.raises(gm.InputError, match="QGIS"):
            later.save(folder)
        assert (folder / "loads.gpkg-journal").exists()


def test_the_tables_of_an_earlier_command_go_with_its_result(folder, later):
    counties = gm.china("county", within="山西")[["code"]]
    spots = gm.hotspots(gm.assess(counties.assign(n_t=range(len(counties)), arable_ha=1000)))
    for result, own in ((spots, {"hotspots.csv"}), (gm.compare(later, later), {"change.csv"}), (later, set())):
        assert contents(result.save(folder)).keys() == RESULT_FILES | own


def test_an_export_and_a_table_that_the_user_added_to_stay(folder, earlier, later):
    earlier.export(folder / "change.csv")
    pd.read_csv(folder / "flows.csv").assign(driver="Wang").to_csv(folder / "flows.csv", index=False)
    assert contents(later.save(folder)).keys() == RESULT_FILES | {"change.csv", "flows.csv"}


@pytest.mark.parametrize("name", ["", "a.html", "a.pdf", "a.xlsx", "a.geojson", "a.parquet", "a.shp"])
def test_a_disk_that_fills_up_is_named_and_changes_nothing(folder, name):
    """In a process of its own, since the limit on the size of files holds for all that it writes."""
    pytest.importorskip("resource")
    gm.open_result(folder).export(folder / (name or "a.csv"))
    before = contents(folder)
    largest = max(len(data) for file, data in before.items() if file.startswith("a." if name else "loads.gpkg"))
    words = ["export", folder, "-o", folder / name] if name else ["compare", folder, folder, "-o", folder]
    script = (
        "import resource, sys\n"
        "from geomanure.cli import main\n"
        f"for room in {(300, largest // 2, largest - 50) if name else (300, largest // 2)}:\n"
        "    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))\n"
        "    assert main(sys.argv[1:]) == 2"
    )
    done = subprocess.run([sys.executable, "-B", "-c", script, *words], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert {"free space" in line for line in done.stderr.splitlines()} == {True}, done.stderr
    assert contents(folder) == before
