import io
import json
import os
import subprocess
import sys
import threading

import pandas as pd
import pytest

import geomanure as gm
from geomanure import progress
from geomanure.cli import main
from tests.herds import HERD, row, shanxi


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(shanxi(大同={"layer_stock": 7e6}, 长治={"cattle_stock": None})).to_csv("herd.csv", index=False)

    def run(*words):
        return (main(words), *capsys.readouterr())

    return run


def test_run_says_what_was_counted_who_exceeds_and_why_others_are_unknown(cli):
    status, out, err = cli("run", "herd.csv", "-o", "out")
    assert status == 0
    assert "Counted: pigs, cattle, sheep and goats, layers, broilers." in out
    assert "P, limit 35 kg/ha: 1 exceed; 9 within; 1 unknown." in out
    assert "大同市 48.2" in out
    assert "Unknown in 1 region: blank figure for cattle." in out
    assert "Written into out: map.html" in out
    assert "blank in 长治市" in err


def test_a_query_for_exceeds_also_counts_the_unknown(cli):
    cli("run", "herd.csv", "-o", "out")
    out = cli("query", "out", "--exceeds", "p")[1]
    assert "大同市" in out
    assert "长治" not in out
    assert "1 of 11 regions. 1 unknown" in out


def test_query_formats_hold_data_alone(cli):
    cli("run", "herd.csv", "-o", "out")
    csv, records, geojson = (
        cli("query", "out", "--exceeds", "p", "--format", f)[1] for f in ("csv", "json", "geojson")
    )
    assert pd.read_csv(io.StringIO(csv))["code"].tolist() == [140200]
    assert [record["code"] for record in json.loads(records)] == ["140200"]
    assert [feature["geometry"]["type"] for feature in json.loads(geojson)["features"]] == ["MultiPolygon"]


def test_all_faults_come_at_once_and_the_earlier_result_stays(cli, tmp_path):
    cli("run", "herd.csv", "-o", "out")
    before = (tmp_path / "out/loads.gpkg").read_bytes()
    rows = [row(cattle_stock="many"), row("晋城", layer_stock=-5), row("晋城"), row("太愿", pgi_stock=1)]
    pd.DataFrame(rows).to_csv("bad.csv", index=False)
    status, out, err = cli("run", "bad.csv", "gone.csv", "-o", "out")
    assert (status, out) == (2, "")
    for expected in ("bad.csv D2", "bad.csv F3", "already has a row", "太愿", "pgi_stock", "gone.csv"):
        assert expected in err
    assert (tmp_path / "out/loads.gpkg").read_bytes() == before


@pytest.mark.parametrize(
    "flags",
    [
        ("--year", "1990"),
        ("--n-limit", "-1"),
        ("--p-limit", "nan"),
        ("--assume-none", "hens"),
        ("--alias", "太原"),
        ("--method", "li2091"),
        ("--within", "火星"),
        ("--key", "ID"),
        ("--boundaries", "gone.shp"),
        ("-o", "herd.csv"),
    ],
)
def test_a_bad_option_exits_with_2_and_writes_nothing(cli, tmp_path, flags):
    status, _, err = cli("run", "herd.csv", "-o", "out", *flags)
    assert status == 2
    assert "error: " in err
    assert [path.name for path in tmp_path.iterdir()] == ["herd.csv"]


def test_check_shows_columns_and_rows_and_writes_nothing(cli, tmp_path):
    status, out, _ = cli("check", "herd.csv")
    assert status == 0
    assert "pig_slaughter" in out
    assert "141100" in out
    assert [path.name for path in tmp_path.iterdir()] == ["herd.csv"]
    assert cli("check", "gone.csv")[0] == 2


@pytest.mark.parametrize("name", ["new.csv", "new.xlsx"])
def test_a_filled_in_template_is_a_whole_inventory(cli, name):
    assert cli("template", "-o", name, "--within", "山西", "--year", "2016")[0] == 0
    table = pd.read_csv(name, encoding="utf-8-sig") if name.endswith("csv") else pd.read_excel(name, engine="openpyxl")
    assert list(table.columns) == ["code", "name", "year", *HERD, "egg_output_t", "arable_ha"]
    assert set(gm.assess(table.assign(**HERD, arable_ha=50_000)).loads["status"]) == {"within"}
    assert "already there" in cli("template", "-o", name)[2]


def test_methods_lists_and_shows_coefficients_with_sources(cli):
    assert "li2019" in cli("methods")[1]
    out = cli("methods", "li2019")[1]
    assert "5.88" in out
    assert "Li et al. 2019, Tables 1 to 4" in out


def test_the_example_prints_both_results_and_its_inputs_run_again(cli):
    out = cli("example", "-o", "demo")[1]
    assert "N 63.29, P 20.31 kg/ha, grade I" in out
    assert "grade II" in out
    assert len(gm.open_result("demo/province").loads) == 1
    assert cli("run", "demo/shanxi_herd.csv", "demo/shanxi_land.csv", "-o", "again")[0] == 0
    pd.testing.assert_frame_equal(gm.open_result("again").loads, gm.open_result("demo").loads)


def test_a_console_that_cannot_show_chinese_does_not_crash(tmp_path):
    command = [sys.executable, "-m", "geomanure", "example", "-o", tmp_path, "--lang", "zh"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=False)
    assert (done.returncode, b"63.29" in done.stdout) == (0, True)


def test_help_imports_no_pandas():
    script = "import sys, geomanure.cli as cli; cli.command_parsers(); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").strip() == "False"


def test_a_long_step_shows_its_time_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr(progress, "_TICK_S", 0.001)
    written = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            written.set()
            return super().write(text)

    for stream, expected in ((Terminal(), True), (io.StringIO(), False)):
        monkeypatch.setattr(sys, "stderr", stream)
        with progress.ticking("Writing..."):
            assert written.wait(60)
        assert ("Writing... 00:00" in stream.getvalue()) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "command"),
    [
        ("matplotlib", "export out -o p.png"),
        ("scipy", "hotspots out -o more"),
        ("scipy", "transport out --nutrient p --max-km 100 -o more"),
        ("rasterio", "cropland land.tif --fraction -o land.csv"),
        ("rasterio", "split herd.csv --to county --by land.tif -o split.csv"),
    ],
)
def test_a_missing_extra_gives_the_command_that_installs_it(cli, module, command):
    cli("run", "herd.csv", "-o", "out")
    script = f"import sys; sys.modules[{module!r}] = None; from geomanure.cli import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, *command.split()], capture_output=True, check=False)
    assert done.returncode == 2, done.stderr
    assert b"python -m pip install" in done.stderr
