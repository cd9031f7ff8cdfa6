"""No way to a false "within": a choice holds only for its files, none is lost unseen, and a result shows them."""

import re

import pandas as pd
import pytest

import geomanure as gm
from geomanure.app import tasks
from geomanure.app.choices import SPEAKS_OF, choose, unconfirmed
from geomanure.app.page_data import answer_digest, check_digest, result_digest
from geomanure.app.runs import KeptRun, new_run
from geomanure.declared.options import options_of
from tests.app.running import sample, text_of
from tests.app.test_cards import cards
from tests.findings import tells
from tests.herds import HERD, HERD_N_T, SHANXI, row

NO_UNIT = "地区,生猪出栏（万头）,耕地面积\n太原,50,{land}\n"
REGISTER = "养殖场名称,业主,电话,所在县,生猪出栏,配套土地\n甲场,张三,13900000000,清徐县,9000,5\n"


def land_table(land):
    return {"herd.csv": NO_UNIT.format(land=land).encode()}


def put(run, role, name, text):
    run.place_for(role).mkdir(parents=True, exist_ok=True)
    (run.place_for(role) / name).write_text(text, encoding="utf-8")


def test_a_unit_does_not_pass_to_a_corrected_file_unasked(server):
    path, folder = server.begin(land_table(1))
    server.post(path + "mend", {"p.area_unit": "万亩", "p.assume_none": "all"})
    server.post(path + "files/tables", files=land_table(1))
    assert 'id="unconfirmed"' not in server.settled(path)

    # The same land in 亩, which in 万亩 would take any manure.
    server.post(path + "files/tables", files=land_table(10_000))
    assert "Confirm or undo" in server.refusals(path + "run")
    seen = re.search(r'name="files" value="(\w+)"', server.settled(path))[1]
    assert "Confirm or undo" in server.refusals(path + "confirm", {"option": "assume_none", "files": "other files"})
    server.post(path + "confirm", {"option": "assume_none", "files": seen})
    assert "Confirm or undo" in server.refusals(path + "run")
    server.post(path + "set/area_unit", {"area_unit": "亩"})
    assert server.refusals(path + "run") == ""
    summary = text_of(server.settled(path).partition('id="downloads"')[0])
    assert "Rests on your choices: Unit of land: 亩 There are none of: all that are missing" in summary
    assert gm.open_result(folder).loads.set_index("code").loc["140100", "status"] == "exceeds"
    assert "assuming no cattle" in text_of(server.ask("GET", "")[2].decode())

    # Its copy has the same files, and asks nothing.
    assert 'id="unconfirmed"' not in server.settled(server.post(path + "again")["go"])
    assert 'id="inputs-changed"' not in server.settled(path)
    (folder / "inputs/tables/herd.csv").write_bytes(land_table(7)["herd.csv"])
    assert tells(text_of(server.settled(path)), "app_inputs_changed")
    assert tells(server.refusals(path + "scenario", {"pig": "50"}), "app_inputs_changed")


def test_only_the_choices_about_the_changed_files_wait(tmp_path):
    run = new_run(tmp_path)
    put(run, "tables", "a.csv", "a")
    options = {"whole_herd": True, "assume_none": ["layer"], "farms_complete": True, "gcj02": True, "year": 2016}
    choose(run, options)
    put(run, "keep_out", "zones.geojson", "{}")
    assert unconfirmed(run) == []
    put(run, "tables", "b.csv", "b")
    assert unconfirmed(run) == ["whole_herd", "assume_none"]
    choose(run, options | {"assume_none": ["layer", "cattle"]}, confirming="whole_herd")
    assert unconfirmed(run) == ["assume_none"]
    put(run, "farms", "farms.csv", "c")
    assert unconfirmed(run) == ["whole_herd", "assume_none", "farms_complete"]


def test_every_option_for_reading_the_tables_speaks_of_them():
    assert {name for name, option in options_of("run").items() if option.group == "reading"} <= SPEAKS_OF.keys()


def test_no_file_takes_anothers_place_unseen(server):
    path, folder = server.begin(sample("farms.csv"))
    two = {"north.csv": REGISTER.encode(), "south.csv": REGISTER.encode()}
    assert "south.csv A run takes one such file, and has north.csv" in server.refusals(path + "files/farms", files=two)
    assert "has north.csv" in server.refusals(path + "register", {"file": "farms.csv"})
    assert "replaced the earlier north.csv" in server.refusals(path + "files/farms", files={"south.csv": b"x"})
    twins = {"2015/herd.csv": b"first", "2016/herd.csv": b"second"}
    assert "same name" in server.refusals(path + "files/tables", files=twins)
    kept = {file.name: file.read_bytes() for file in (folder / "inputs").glob("*/*")}
    assert kept == sample("farms.csv") | {"south.csv": b"x", "herd.csv": b"first"}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return [f"{name}.csv" for name in texts]

    return write


def test_two_files_are_each_asked_for_their_unit(files):
    tables = files(a=NO_UNIT.format(land=1), b=NO_UNIT.format(land=10_000).replace("太原", "大同"))
    assert [one.question["about"] for one in cards(*tables)] == [{"file": "a.csv"}, {"file": "b.csv"}]


def test_an_answer_waits_only_when_its_own_file_changes(tmp_path):
    run = new_run(tmp_path)
    put(run, "tables", "a.csv", "a")
    choose(run, {"answers": [first := {"file": "a.csv", "unit": "亩"}]})
    put(run, "tables", "b.csv", "b")
    assert unconfirmed(run) == []
    put(run, "tables", "a.csv", "changed")
    choose(run, {"answers": [first, {"file": "b.csv", "unit": "亩"}]})
    assert unconfirmed(run) == ["answers"]


def test_a_registers_columns_are_shown_and_a_tables_unit_does_not_reach_it_unseen(files):
    table, farms, in_mu = files(a=NO_UNIT.format(land=1), b=REGISTER, c=REGISTER.replace("土地", "土地（亩）"))
    keywords = {"farms": farms, "area_unit": "万亩", "lang": "zh"}
    digest = check_digest(gm.check(table, **keywords), keywords)
    assert [(row["header"], row["holds"], row["unit"], row["unit_given"]) for row in digest["farm_columns"]] == [
        ("养殖场名称", "养殖场名称", "", False),
        ("所在县", "所在地区", "", False),
        ("生猪出栏", "猪出栏", "头（只）", False),
        ("配套土地", "配套土地面积", "万亩", True),
    ]
    assert not re.search("业主|电话|张三|139000", str(digest))
    assert digest["findings"][0]["params"] == {"headers": ["配套土地"], "unit": "万亩"}
    keywords["farms"] = in_mu
    assert "app_register_takes_unit" not in str(check_digest(gm.check(table, **keywords), keywords))


def test_a_title_is_overruled_only_by_saying_so_and_each_such_word_has_its_caution(server):
    text = "2016年规模养殖场饲养情况\n地区,生猪出栏（万头）,耕地面积（公顷）\n太原,5,9\n太愿,5,9\n"
    page = (
        server.settled(server.begin({"a.csv": text.encode()})[0])
        .partition('id="mend"')[2]
        .partition('id="register"')[0]
    )
    assert ('value="harmless"' in page, text_of(page).count("wrongly")) == (True, 2)


def test_another_years_gap_does_not_invite_saying_that_there_are_none(server):
    head = "name,year,pig_slaughter,cattle_stock,sheep_goat_stock,broiler_slaughter,layer_stock,arable_ha\n"
    path, _ = server.begin({"herd.csv": f"{head}太原,2016,9,9,9,9,9,9\n太原,2017,9,9,9,9,,9\n".encode()})

    def problems():
        return server.settled(path).partition('id="mend"')[2].partition('id="register"')[0]

    assert "2017" in problems()
    assert "<button" not in problems()
    server.post(path + "set/year", {"year": "2017"})
    assert "<button" in problems()


def test_townships_are_asked_for_their_level_and_county_and_not_for_a_key(files):
    (table,) = files(a="乡镇,生猪出栏（万头）\n东于镇,5\n徐沟镇,1\n")
    first, *others = cards(table)
    assert [(one.name, [value for value, _ in one.choices]) for one in first.controls] == [
        ("level", ["township"]),
        ("within", []),
    ]
    assert all(one.question for one in others)


def test_a_grade_with_hens_from_eggs_is_no_floor():
    pigs = {"name": ["太原"], "pig_slaughter": 4e5, "arable_ha": 1e4}
    for more, sign in (({}, "≥"), ({"egg_output_t": 4e4}, "≈")):
        result = gm.assess(pd.DataFrame(pigs | more))
        answer = answer_digest(result, {"within": "140100"})["en"]
        region = result.loads.set_index("code").loc["140100"]
        cells = [text for text, _ in answer["rows"][0]]
        assert sign + region["grade"] in cells
        assert f"≥{region['n_low_t'] * 1000 / 1e4:,.2f}" in cells[2:4]
        assert answer["signed"]


def test_a_comparison_says_that_a_within_is_only_assumed():
    pigs = {"name": ["太原"], "pig_slaughter": 1e4, "arable_ha": 1e4}
    a, b = gm.assess(pd.DataFrame(pigs | {"layer_stock": 1e7})), gm.assess(pd.DataFrame(pigs), assume_none="all")
    words = result_digest(gm.compare(a, b))["en"]
    within = [text for text, status in words["outcome"]["rows"][0] if status == "within"]
    assert len(within) == 2
    assert all("assuming no" in text and "layers" in text for text in within)
    assert any(tells(line, "compare_basis") for line in words["answers"])


@pytest.mark.parametrize(("children_have_hens", "offered"), [(True, False), (False, True)])
def test_a_total_row_that_lacks_its_childrens_species_does_not_invite_saying_that_there_are_none(
    children_have_hens, offered
):
    hens = {} if children_have_hens else {"layer_stock": None}
    total = row("山西", **{item: 11 * heads for item, heads in HERD.items()} | {"layer_stock": None}, arable_ha=550_000)
    findings = cards(pd.DataFrame([total, *(row(name, **hens) for name in SHANXI[:10])]))
    assert ("total_lacks" in {one.code for one in findings}) == children_have_hens
    names = {control.name for one in findings for control in one.controls}
    assert bool(names & {"assume_none", "blanks"}) == offered


@pytest.mark.parametrize(("land", "offered"), [("地区,耕地面积\n太原,9", False), ("序号,耕地面积（公顷）\n1,9", True)])
def test_a_sheet_that_only_lacks_a_unit_is_not_offered_to_be_left_out(land, offered, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, text in {"畜禽": "地区,生猪出栏（万头）\n太原,5", "耕地": land}.items():
            lines = [line.split(",") for line in text.splitlines()]
            pd.DataFrame(lines).to_excel(book, sheet_name=name, header=False, index=False)
    problems = cards(tmp_path / "book.xlsx")
    names = {control.name for one in problems for control in one.controls}
    assert ("sheet" in names, "unit_missing" in {one.code for one in problems}) == (offered, not offered)


@pytest.mark.parametrize(
    ("land", "options", "status"),
    [(90_000, {}, "within"), (1500, {}, "exceeds"), (90_000, {"n_limit": 0.1}, "exceeds")],
)
def test_a_run_takes_over_its_check_only_for_the_same_files_and_choices(tmp_path, monkeypatch, land, options, status):
    run = KeptRun(tmp_path)
    monkeypatch.chdir(tmp_path)
    put(run, "tables", "herd.csv", pd.DataFrame([row(arable_ha=90_000)]).to_csv(index=False))
    keywords = {"tables": [str(path) for path in run.files("tables")], "lang": "en"}
    tasks.check(print, "", dict(keywords))
    put(run, "tables", "herd.csv", pd.DataFrame([row(arable_ha=land)]).to_csv(index=False))
    tasks.make(print, tmp_path.name, "run", keywords | options)
    loads = gm.open_result(tmp_path).loads.dropna(subset="n_t")
    assert loads[["land_ha", "status"]].to_numpy().tolist() == [[land, status]]
    assert loads["n_t"].item() == pytest.approx(HERD_N_T)
