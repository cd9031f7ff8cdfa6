"""What the real server refuses, and the ordinary requests that it must let through."""

import io
import json
import multiprocessing
import os
import re
import socket
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import geopandas as gpd
import pytest
import shapely

import geomanure as gm
from geomanure.app import uploads
from geomanure.app.jobs import Job, JobPool
from geomanure.app.runs import new_run
from geomanure.app.webapp import web_app
from tests.app.running import SAMPLE, Running, finished, sample, text_of
from tests.findings import tells

HERD = {"herd.csv": "name,n_t,p_t,arable_ha\n太原,900,400,10000\n".encode()}
# Whatever is pointed to here is a file that does not exist.
VRT = b"<OGRVRTDataSource><OGRVRTLayer><SrcDataSource>absent</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
BASINS = gpd.GeoDataFrame(
    {"id": ["north 1", "south 2"], "name": ["Upper Fen", "Lower Fen"]},
    geometry=[shapely.box(111, 37, 113, 39), shapely.box(111, 35, 113, 37)],
    crs=4326,
)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def geojson(crs):
    return json.dumps(json.loads(BASINS.to_json()) | crs).encode()


@pytest.fixture(scope="module")
def layers(tmp_path_factory):
    """The same polygons in each format, by file name."""
    folder = tmp_path_factory.mktemp("layers")
    for extension in ("shp", "gpkg", "geojson", "kml", "fgb"):
        BASINS.to_file(folder / f"basins.{extension}", driver={"kml": "KML", "fgb": "FlatGeobuf"}.get(extension))
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def shapefile(layers):
    return {name: content for name, content in layers.items() if name[-3:] in ("shp", "shx", "dbf", "prj", "cpg")}


@pytest.fixture(scope="module")
def result(server):
    path, folder = server.begin(HERD)
    server.post(path + "run")
    server.settled(path)
    return path, folder


def test_every_route_refuses_without_the_token(server, result):
    rules = web_app(server.folder, None, None).url_map.iter_rules()
    parts = {"<name>": result[1].name, "<path:filename>": "app.js", "<file>": "map.html"}
    paths = [re.sub(r"<(?:any\((\w+).*?|.*?)>", lambda part: parts.get(part[0], part[1] or "x"), r.rule) for r in rules]
    assert len(paths) > 25
    for prefix in ("", "/" + "A" * 32, server.prefix[:-2], "/令牌"):
        for path in paths:
            assert [server.ask(method, prefix + path)[0] for method in ("GET", "POST")] == [403, 403], path
    assert server.ask("GET", result[0] + "map/map.html")[0] == 200


def test_a_foreign_host_or_origin_is_refused(server):
    own = f"127.0.0.1:{server.port}"
    for headers in (
        {"Host": f"other.invalid:{server.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
        {"Origin": f"http://{own}0"},
    ):
        assert [server.ask(*request, headers=headers)[0] for request in (("GET", ""), ("POST", "runs"))] == [403, 403]
    for headers in ({"Origin": f"http://{own}"}, {"Host": f"localhost:{server.port}"}):
        assert server.ask("GET", "", headers=headers)[0] == 200


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's table of sockets")
def test_it_listens_on_the_loopback_address_only(server):
    with open("/proc/net/tcp", encoding="ascii") as table:  # noqa: PTH123
        listening = [line.split()[1] for line in table if line.split()[3] == "0A"]
    assert [one for one in listening if one.endswith(f":{server.port:04X}")] == [f"0100007F:{server.port:04X}"]


def test_pages_load_nothing_from_elsewhere_and_the_map_cannot_reach_the_app(server, result):
    assert "default-src 'self'" in server.ask("GET", "")[1]["Content-Security-Policy"]
    policy = server.ask("GET", result[0] + "map/map.html")[1]["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "sandbox" in policy and "allow-same-origin" not in policy


def test_no_path_leads_out_of_the_folder(server, result):
    secret = server.folder.parent / "secret.html"
    secret.write_text("secret", encoding="utf-8")
    for start in (result[0] + "exports/", result[0] + "map/", result[0] + "inputs/tables/", "templates/", "static/"):
        for step in ("../", "..%2F", "..%5C"):
            for depth in range(1, 5):
                status, _, body = server.ask("GET", start + step * depth + "secret.html")
                assert (status, b"secret" in body) == (404, False)
    path, _ = server.begin()
    server.post(path + "files/tables/remove", {"file": "../../../../secret.html"})
    assert "no such run" in server.refusals("runs/../delete")
    assert secret.exists()


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../../../out.csv", "out.csv"),
        ("-o.csv", "o.csv"),
        ("CON.csv", "_CON.csv"),
        ("a.csv:stream.csv", "a.csv_stream.csv"),
        ("猪" * 200 + ".CSV", "猪" * 40 + ".csv"),
        ("9-12 各市畜禽（2016）.csv", "9-12 各市畜禽（2016）.csv"),
    ],
)
def test_a_file_lands_among_the_inputs_whatever_its_name(server, given, kept):
    _, folder = server.begin({given: HERD["herd.csv"]})
    assert [path.relative_to(folder).as_posix() for path in folder.rglob("*.csv")] == [f"inputs/tables/{kept}"]


def test_no_field_can_name_a_file(server, result):
    path, folder = server.begin(HERD)
    outside = str(SAMPLE / "zones.geojson")
    for option, value in {"method": str(SAMPLE), "crs": f"+init={outside}:1", "farms_crs": "+nadgrids=a.gsb"}.items():
        assert server.refusals(f"{path}set/{option}", {option: value})
        assert server.refusals(f"{path}mend", {f"p.{option}": value})
    for option in ("boundaries", "farms", "keep_out", "tables", "output"):
        assert server.refusals(f"{path}set/{option}", {option: outside})
        assert server.refusals(f"{path}mend", {f"p.{option}": outside})
    assert json.loads((folder / "choices.json").read_bytes())["options"] == {}
    assert server.refusals(f"{path}set/crs", {"crs": "EPSG:4490"}) == ""
    assert server.refusals(f"{path}set/method", {"method": "xie2018"}) == ""
    for route, field in (("query", "within"), ("export/report", "group"), ("export/figure", "format")):
        assert "cannot be" in server.refusals(result[0] + route, {field: outside})
    assert server.refusals(result[0] + "next/compare", {"other": "../runs/" + result[1].name})


def with_sql(content, sql, folder):
    (folder / "a.gpkg").write_bytes(content)
    with closing(sqlite3.connect(folder / "a.gpkg")) as database:
        database.executescript(sql)
    return (folder / "a.gpkg").read_bytes()


def test_an_upload_that_points_elsewhere_is_refused_and_the_rest_stays(server, layers, tmp_path):
    table = "CREATE VIRTUAL TABLE v USING VirtualOGR(absent)"
    virtual = f"PRAGMA writable_schema=1; INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, '{table}')"
    link = {"crs": {"type": "link", "properties": {"href": "absent.prj"}}}
    pointing = {
        "a.vrt": VRT,
        "b.geojson": VRT,
        "c.shp": b" " * 500 + VRT,
        "d.zip": zipped({"inner/d.gpkg": VRT}),
        "e.zip": zipped({"e.vrt": VRT, "basins.gpkg": layers["basins.gpkg"]}),
        "f.json": b'{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read absent.gpkg"}',
        "g.geojson": geojson(link),
        "h.zip": zipped({"h.json": geojson(link).replace(b'"crs"', b'"\\u0043RS"')}),
        "i.kml": b"<kml><NetworkLink><Link><href>absent.kml</href></Link></NetworkLink></kml>",
        "j.gpkg": with_sql(layers["basins.gpkg"], virtual, tmp_path),
        "k.gpkg": with_sql(layers["basins.gpkg"], "CREATE VIEW v AS SELECT BlobFromFile('absent')", tmp_path),
    }
    path, folder = server.begin(HERD)
    server.post(path + "files/boundaries", files={"basins.gpkg": layers["basins.gpkg"]})
    for role in ("boundaries", "farms", "keep_out"):
        notices = server.post(f"{path}files/{role}", files=pointing)["notices"]
        assert [one["place"] for one in notices if tells(one["text"], "app_points_elsewhere")] == list(pointing)
    assert tells(server.refusals(path + "files/tables", files={"a.csv": VRT}), "app_points_elsewhere")
    disguised = {"a.gpkg": layers["basins.geojson"], "b.zip": zipped({"b.shp": layers["basins.gpkg"]}), "c.json": b"{"}
    assert server.refusals(path + "files/keep_out", files=disguised).count("does not hold what") == 3
    assert sorted(path.name for path in (folder / "inputs").glob("*/*")) == ["basins.gpkg", "herd.csv"]


def test_ordinary_layers_are_let_through(server, layers, shapefile):
    named = geojson({"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4490"}}})
    packed = zipped(shapefile | {"basins.shp.xml": b"<metadata/>", "__MACOSX/._basins.shp": b"x"})
    files = layers | {"named.json": named, "packed.zip": packed}
    path, folder = server.begin()
    assert server.refusals(path + "files/keep_out", files=files | {"basins.sbn": b"x"}) == ""
    assert {path.name for path in (folder / "inputs/keep_out").iterdir()} == files.keys()


def test_a_layer_among_the_tables_is_shown_its_place(server, layers, shapefile):
    path, folder = server.begin()
    files = {"a.zip": zipped(shapefile), "b.gpkg": layers["basins.gpkg"], "c.zip": zipped(HERD), "d.docx": zipped({})}
    said = server.refusals(path + "files/tables", files=files)
    assert re.findall(r"(\S+) This is a map layer", said) == ["a.zip", "b.gpkg"]
    assert "from Word" in said.partition("d.docx")[2]
    assert [file.name for file in (folder / "inputs/tables").iterdir()] == ["c.zip"]


def test_temporary_files_stay_under_the_folder_too(server, systems_scratch, shapefile):
    untouched = systems_scratch.stat().st_mtime_ns
    path, _ = server.begin({"herd.csv": b"name,n_t,arable_ha\nUpper Fen,900,1000\n"})
    server.post(path + "files/boundaries", files={"basins.zip": zipped(shapefile)})
    server.post(path + "set/key", {"key": "id"})
    server.post(path + "run")
    assert 'id="result"' in server.settled(path)
    assert systems_scratch.stat().st_mtime_ns == untouched


def test_real_tables_and_layers_are_let_through(shared, tmp_path):
    run, refused = new_run(tmp_path), []
    files = [path for path in (shared / "data").rglob("*") if path.suffix.lower() in uploads.ACCEPTED["farms"]]
    for path in (path for path in files if path.is_file() and path.stat().st_size < 3e6):
        try:
            uploads.take_in(run, "farms", path.name, io.BytesIO(path.read_bytes()))
        except gm.InputError as error:
            refused.append(str(error))
    assert len(files) > 20
    assert refused == []


def test_a_shapefile_comes_in_parts_and_its_names_are_offered(server, shapefile):
    path, folder = server.begin({"herd.csv": b"name,n_t,arable_ha\nUpper Fen,900,1000\nLowr Fen,900,1000\n"})
    server.post(path + "files/boundaries", files={"basins.shp": shapefile["basins.shp"]})
    assert "Drop in these too: basins.shx, basins.dbf" in text_of(server.settled(path))
    server.post(path + "files/boundaries", files=shapefile)
    assert re.search(r'name="\w+\.key".*?<option value="id"', server.settled(path), re.DOTALL)
    server.post(path + "mend", {"p.key": "id"})
    assert 'value="south 2"> Lower Fen south 2' in server.settled(path)
    server.post(path + "mend", {"p.row": "Lowr Fen", "p.typed": "Lowest Fen"})
    server.post(path + "mend", {"p.row": "Lowr Fen", "p.candidate": "south 2"})
    assert 'id="no-errors"' in server.settled(path)
    # A new shapefile of the same name does not inherit the old one's coordinate system.
    server.post(path + "files/boundaries", files={k: v for k, v in shapefile.items() if k != "basins.prj"})
    assert not (folder / "inputs/boundaries/basins.prj").exists()


def test_a_namesake_and_a_zone_are_chosen_from_what_the_page_offers(server):
    path, folder = server.begin({"herd.csv": "地区,生猪存栏（头）,耕地面积（公顷）\n城区,900,100\n".encode()})
    server.post(path + "set/method", {"method": "ipcc2019"})
    name, code = re.search(r'name="(\w+)\.candidate" value="(\d+)"> 山西省阳泉市城区', server.settled(path)).groups()
    server.post(path + "mend", {f"{name}.row": "城区", f"{name}.candidate": code})
    field = re.search(r'name="(\w+\.zone)"(?:(?!</select>).)*"Asia"', server.settled(path), re.DOTALL)[1]
    server.post(path + "mend", {field: "Asia"})
    server.post(path + "run")
    server.settled(path)
    assert gm.open_result(folder).loads.dropna(subset="n_t")[["code", "zone"]].to_numpy().tolist() == [
        ["140302", "Asia"]
    ]


def test_the_readers_limits_hold_as_a_file_arrives(server, tmp_path, monkeypatch):
    assert server.ask("POST", "runs", headers={"Content-Length": str(402 * 10**6)})[0] == 413
    monkeypatch.setattr(uploads, "MOST_FILE_BYTES", 10**5)
    monkeypatch.setattr(uploads, "MAX_UNPACKED_MB", 1)
    run = new_run(tmp_path)
    uploads.take_in(run, "tables", "a.zip", io.BytesIO(zipped({"a.csv": b"0" * 10**6})))
    for code, content in {
        "file_too_large": b"0" * 100_001,
        "unpacked_too_large": zipped({"a": b"0" * 1_000_001}),
    }.items():
        with pytest.raises(gm.InputError) as caught:
            uploads.take_in(run, "tables", "b.xlsx", io.BytesIO(content))
        assert [finding.code for finding in caught.value.findings] == [code]
    assert [path.name for path in run.place_for("tables").iterdir()] == ["a.zip"]


def test_bad_files_give_findings_and_the_others_and_the_choices_stay(server):
    bad = {"empty.csv": b"", "noise.xls": bytes(range(256)) * 9, "cut.xlsx": zipped({"a": b"x"})[:30], "a.exe": b"MZ"}
    path, folder = server.begin(sample("livestock.csv"))
    server.post(path + "set/title", {"title": "kept"})
    said = server.refusals(path + "files/tables", files=bad) + text_of(server.settled(path).partition('id="mend"')[2])
    assert [name for name in bad if name not in said] == []
    assert not tells(said, "app_failed")
    server.post(path + "run")
    assert "Title: kept" in text_of(server.settled(path))
    assert (folder / "inputs/tables/livestock.csv").exists()


def test_a_result_that_is_changed_outside_is_read_again(server):
    path, folder = server.begin(HERD)
    server.post(path + "run")
    assert "1 exceed" in text_of(server.settled(path))
    gm.assess(folder / "inputs/tables/herd.csv", p_limit=50).save(folder)
    listed = server.ask("GET", "")[2].decode().partition(f'id="run-{folder.name}"')[2].partition("</tr>")[0]
    assert "Changed outside the app" in listed
    assert "P, limit 50 kg/ha: 0 exceed" in text_of(server.settled(path))
    (folder / "loads.gpkg").write_bytes(b"damaged")
    assert "it is damaged" in text_of(server.settled(path))


def test_a_worker_that_dies_fails_its_job_and_the_next_job_gets_another(tmp_path):
    def outcome(meanwhile):
        pool.start(Job(tmp_path, "template"), "template", name="a.csv", keywords={})
        while (job := pool.of(tmp_path)["template"]).active:
            meanwhile()
            job.ended.wait(0.05)
        return job.state, [finding.code for finding in job.findings]

    others = set(multiprocessing.active_children())
    with closing(JobPool()) as pool:
        killed = outcome(lambda: [worker.kill() for worker in set(multiprocessing.active_children()) - others])
        assert killed == ("failed", ["app_worker_died"])
        assert outcome(lambda: None) == ("done", [])


def test_a_port_in_use_is_a_clear_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = finished("--no-browser", "--folder", tmp_path, "--port", taken.getsockname()[1])
    assert (done.returncode, "is in use" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_a_second_start_shows_the_first(server):
    done = finished("--no-browser", "--folder", server.folder)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, server.address)


def test_a_full_disk_is_a_clear_message_and_nothing_is_lost(tmp_path):
    resource = pytest.importorskip("resource")
    with Running(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000,) * 2)) as server:
        path, folder = server.begin(HERD)
        for size in (60_000, 2_000_000):
            assert tells(server.refusals(path + "files/tables", files={"herd.csv": b"0" * size}), "app_cannot_keep")
        server.post(path + "run")
        assert "has free space" in text_of(server.settled(path))
        assert [path.read_bytes() for path in (folder / "inputs/tables").iterdir()] == list(HERD.values())
        assert not list(folder.glob("loads.*"))


@pytest.mark.skipif(sys.platform != "linux", reason="writes a desktop entry")
def test_the_launcher_lands_on_the_desktop_and_replaces_no_other_file(tmp_path):
    (tmp_path / "user-dirs.dirs").write_text('XDG_DESKTOP_DIR="$HOME/桌面"\n', encoding="utf-8")
    home, launcher = {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}, tmp_path / "桌面/geomanure.desktop"
    for _ in range(2):
        assert finished("--shortcut", "--folder", tmp_path / "100% $5", **home).returncode == 0
    assert f'"app" "--folder" "{tmp_path}/100%% \\\\$5"\n' in launcher.read_text(encoding="utf-8")
    assert os.access(launcher, os.X_OK)
    launcher.write_text("mine", encoding="utf-8")
    assert finished("--shortcut", **home).returncode == 2
    assert launcher.read_text(encoding="utf-8") == "mine"


def test_the_server_loads_no_table_library():
    code = "import sys, geomanure.app.server, geomanure.app.webapp; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=SAMPLE.parents[1], check=False).returncode == 0
