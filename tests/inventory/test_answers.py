"""Answers: each for its own file and sheet, written by check, and recorded by a result. All figures are made up."""

import json
import tomllib

import docx
import pytest

import geomanure as gm
from geomanure.cli import main
from tests.farms.test_register import all_bytes
from tests.herds import CASES, UNKNOWN, WITHIN, found, statuses
from tests.inventory.tables import grid, write_csv, write_xlsx

ONE_HEADER = [CASES / "two_files_one_header" / name for name in ("stock.xlsx", "slaughter.xlsx")]
ZONES = [CASES / "two_development_zones" / name for name in ("jinzhong.xlsx", "linfen.xlsx")]
SAMPLE = CASES / "notes/sample_only.csv"
NOTE = {"text": "表内为抽取的十分之一", "is": "harmless"}


def figure(result, name, item):
    return result.inventory.query("name == @name and item == @item")["value"].sum()


def faults(*tables, **options):
    return [(one.code, one.place) for one in gm.check(*tables, **options).findings if one.severity == "error"]


def filled_in(path, *answers):
    """As a user would: each blank in turn."""
    text = path.read_text(encoding="utf-8")
    for answer in answers:
        text = text.replace('= ""', f'= "{answer}"', 1)
    path.write_text(text, encoding="utf-8")
    return str(path)


@pytest.mark.parametrize(("lang", "said"), [("en", ("pig_stock", "pig_slaughter")), ("zh", ("生猪存栏", "生猪出栏"))])
def test_check_asks_each_file_about_its_header_and_the_run_takes_the_answers(tmp_path, lang, said):
    tables, path = list(map(str, ONE_HEADER)), tmp_path / "问题.toml"
    assert main(["check", *tables, "-o", str(path), "--lang", lang]) == 0
    assert [one["file"] for one in tomllib.loads(path.read_text("utf-8"))["answer"]] == ["stock.xlsx", "slaughter.xlsx"]
    assert all(one in path.read_text("utf-8") for one in said)
    # Questions that are left open are no answers.
    assert len(found(gm.assess(tables, answers=path), "measure_missing")) == 2
    assert main(["run", *tables, "--answers", filled_in(path, *said), "-o", str(tmp_path / "out")]) == 0
    result = gm.open_result(tmp_path / "out")
    assert (figure(result, "尧都区", "pig_stock"), figure(result, "榆次区", "pig_slaughter")) == (200_000, 185_000)
    assert (figure(result, "尧都区", "pig_slaughter"), figure(result, "榆次区", "pig_stock")) == (0, 0)
    assert result.run["answers"][0] == {"file": "stock.xlsx", "sheet": "S", "header": "猪", "is": "pig_stock"}
    assert str(tmp_path) not in json.dumps(result.run)


def test_each_development_zone_goes_to_its_own_district(tmp_path):
    report = gm.check(*ZONES, output=tmp_path / "a.toml")
    assert [one.choices[0].split()[0] for one in report.questions] == ["山西省晋中市榆次区", "山西省临汾市尧都区"]
    result = gm.assess(ZONES, answers=filled_in(tmp_path / "a.toml", "榆次区", "尧都区"))
    pigs = result.inventory.query("item == 'pig_slaughter'").groupby("code")["value"].sum()
    assert (pigs["140702"], pigs["141002"]) == (185_000 + 180_000, 200_000 + 250_000)


def test_two_rows_of_one_name_on_one_sheet_are_asked_about_apart(tmp_path):
    rows = grid("地区|生猪出栏(头)\n榆次区|1\n开发区|20\n太谷县|3\n尧都区|400\n开发区|5000\n曲沃县|6")
    questions = gm.check(path := write_csv(tmp_path / "t.csv", rows)).questions
    assert [one.about["cell"] for one in questions] == ["A3", "A6"]
    answers = [one.about | {"is": name} for one, name in zip(questions, ("榆次区", "尧都区"), strict=True)]
    pigs = gm.assess(path, answers=answers).inventory.groupby("code")["value"].sum()
    assert (pigs["140702"], pigs["141002"]) == (21, 5400)


def test_a_misspelt_name_is_offered_its_own_prefectures_first(tmp_path):
    path = write_csv(tmp_path / "t.csv", grid("地区|生猪出栏(头)\n榆次区|1\n祁县|2\n平摇县|3"))
    assert gm.check(path).questions[0].choices[0] == "山西省晋中市平遥县 140728"


def test_a_pattern_serves_next_years_files_and_the_narrowest_answer_holds(tmp_path):
    def table(name, place):
        sheets = {year: grid(f"地区|猪(头)|耕地面积\n{place}|5|30") for year in ("2015", "2016")}
        return write_xlsx(tmp_path / name, sheets)

    tables = [table("临汾[2017].xlsx", "临汾市"), table("晋中.XLSX", "晋中市")]
    answers = [
        {"file": "临汾*.xlsx", "header": "猪", "is": "pig_stock"},
        {"file": "临汾[2017].xlsx", "sheet": "2016", "header": "猪", "is": "pig_stock", "unit": "万头"},
        {"file": "晋中.xlsx", "unit": "亩"},
    ]
    result = gm.assess(tables, answers=answers, column="猪=pig_slaughter", area_unit="公顷")
    assert (figure(result, "临汾市", "pig_stock"), figure(result, "晋中市", "pig_slaughter")) == (50_005, 10)
    assert (figure(result, "临汾市", "arable_ha"), figure(result, "晋中市", "arable_ha")) == (60, pytest.approx(4))


def test_a_unit_alone_overrules_a_headers(tmp_path):
    path = write_csv(tmp_path / "t.csv", grid("地区|生猪出栏(头)\n太原市|5"))
    assert (
        figure(gm.assess(path, answers=[{"header": "生猪出栏(头)", "unit": "万头"}]), "太原市", "pig_slaughter")
        == 50_000
    )


def test_an_answer_to_a_note_settles_it_until_its_text_changes(tmp_path):
    assert statuses(gm.assess(SAMPLE, answers=[NOTE])) == WITHIN
    partial = gm.assess(SAMPLE, answers=[NOTE | {"is": "不完整"}])
    assert (statuses(partial), found(partial, "text_unanswered")) == (UNKNOWN, [])
    (changed := tmp_path / "t.csv").write_text(SAMPLE.read_text("utf-8").replace("十分", "百分"), "utf-8")
    lapsed = gm.assess(changed, answers=[NOTE])
    assert (statuses(lapsed), found(lapsed, "answer_lapsed")[0].place) == (UNKNOWN, "answers #1")


def test_a_result_records_what_was_said_to_read_inventory():
    answers = [NOTE, {"row": "大同市", "is": "朔州市"}]
    inventory = gm.read_inventory(SAMPLE, answers=answers, column="兔出栏=ignore")
    result = gm.assess(inventory)
    assert sorted(map(str, result.run["answers"])) == sorted(map(str, [*answers, {"header": "兔出栏", "is": "ignore"}]))
    assert (statuses(result, "朔州"), "兔出栏" in result.summary()) == (WITHIN, True)


def test_a_registers_remark_is_recorded_by_its_cell_and_checksum(tmp_path):
    (register := tmp_path / "r.csv").write_text(
        "养殖场名称,县,生猪出栏,配套土地（亩）,备注\n甲场,清徐县,100,900,欧阳测试代管\n乙场,清徐县,100,900,司马测试的地",
        "utf-8",
    )
    gm.check(farms=register, output=tmp_path / "a.toml")
    result = gm.assess([], farms=register, answers=filled_in(tmp_path / "a.toml", "harmless"))
    (recorded,) = result.run["answers"]
    assert (result.farms["status"].tolist(), recorded["cell"]) == (["within", "unknown"], "E2")
    assert gm.assess([], farms=register, answers=[recorded]).farms["status"].tolist() == ["within", "unknown"]
    out = result.save(tmp_path / "out")
    result.export(out / "book.xlsx")
    everything = b"".join(all_bytes(path) for path in out.rglob("*") if path.is_file())
    assert not any(form in everything for form in ("测试".encode(), "测试".encode("unicode_escape")))


def test_check_adds_to_an_answers_file_and_loses_nothing(tmp_path):
    path = tmp_path / "a.toml"
    path.write_bytes('# 我的说明，用记事本保存\n[[answer]]\nheader = "兔出栏"\nis = "忽略"'.encode("gbk"))
    for _ in range(2):
        gm.check(SAMPLE, answers=path, output=path)
        assert "我的说明" in path.read_text("utf-8")
        assert [one["is"] for one in tomllib.loads(path.read_text("utf-8"))["answer"]] == ["忽略", ""]
    (other := tmp_path / "project.toml").write_text("name = 'mine'", "utf-8")
    with pytest.raises(gm.InputError, match="no answers file"):
        gm.check(SAMPLE, output=other)
    assert other.read_text("utf-8") == "name = 'mine'"


def test_users_text_stays_text_in_the_file(tmp_path):
    note = '注："\n[[answer]]\ntext = "*"\nis = "harmless" \\ \x07'
    path = write_csv(tmp_path / "t.csv", [["name", "pig_slaughter"], ["太原市", 4], [note]])
    gm.check(path, output=tmp_path / "a.toml")
    assert [(one["text"], one["is"]) for one in tomllib.loads((tmp_path / "a.toml").read_text("utf-8"))["answer"]] == [
        (note, "")
    ]


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("[[answer]]\nheader = 猪", "answers_form", "a.toml"),
        ('[[answers]]\nheader = "猪"', "answers_form", "a.toml"),
        ("a = " + "[" * 5000, "answers_form", "a.toml"),
        ('[[answer]]\nheadr = "猪"', "answer_keys", "a.toml #1"),
        ('[[answer]]\nheader = "猪"\nrow = "太原"\nis = "ignore"', "answer_subject", "a.toml #1"),
        ('[[answer]]\nis = "ignore"', "answer_subject", "a.toml #1"),
        ('[[answer]]\ntext = "注"\nis = "fine"', "answer_meaning", "a.toml #1"),
        ('[[answer]]\nheader = "兔出栏"\nis = "rabbits"', "bad_item", "a.toml #1"),
        ('[[answer]]\nheader = "兔出栏"\nis = "rabbit_slaughter"\nunit = "亩"', "answer_unit", "a.toml #1"),
        ('[[answer]]\nheader = "鹿"\nis = "ignore"', "column_missing", "a.toml #1"),
        (
            '[[answer]]\nheader = "兔出栏"\nis = "ignore"\n[[answer]]\nheader = "兔出栏"\nis = "rabbit_stock"',
            "answers_conflict",
            "a.toml #2",
        ),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, code, place):
    (path := tmp_path / "a.toml").write_text(text, "utf-8")
    ((told, where),) = faults(SAMPLE, answers=path)
    assert (told, where.endswith(place)) == (code, True)


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        ({"file": "other.csv", "header": "猪", "is": "ignore"}, "answer_no_file"),
        ({"row": "晋城", "is": "长治"}, "alias_unused"),
    ],
)
def test_an_answer_for_another_table_is_told_and_stops_nothing(answer, code):
    assert found(gm.assess(SAMPLE, answers=[NOTE, answer]), code)[0].place == "answers #2"


def test_a_report_names_the_file_of_each_answer(tmp_path):
    said = [{"file": path.name, "header": "猪", "is": f"pig_{path.stem}"} for path in ONE_HEADER]
    gm.assess(ONE_HEADER, answers=said).export(tmp_path / "report.docx", lang="zh")
    text = "".join(paragraph.text for paragraph in docx.Document(tmp_path / "report.docx").paragraphs)
    assert ("生猪存栏采用（stock.xlsx）" in text, "生猪出栏采用（slaughter.xlsx）" in text) == (True, True)


@pytest.mark.parametrize(
    ("said", "told"),
    [
        ({"column": {"鹿存栏": "ignore"}}, True),
        ({"answers": [{"header": "鹿存栏", "is": "ignore"}]}, True),
        ({}, False),
    ],
)
def test_a_split_table_says_that_a_column_was_left_out(tmp_path, said, told):
    herd = write_csv(tmp_path / "herd.csv", grid("name|pig_slaughter|鹿存栏\n阳泉市|1000|5"))
    land = write_csv(tmp_path / "land.csv", grid("code|arable_ha\n140302|1\n140303|1\n140311|1\n140321|1\n140322|1"))
    assert gm.split(herd, to="county", by=land, **said)["doubt"].str.contains("columns_left_out").tolist() == [told] * 5


def written(folder, *tables, **options):
    gm.check(*tables, output=folder / "answers.toml", **options)
    return tomllib.loads((folder / "answers.toml").read_text("utf-8"))["answer"]


def test_loads_far_too_high_ask_about_the_heads_and_about_the_land_in_its_own_file(tmp_path):
    herd = write_csv(tmp_path / "h.csv", grid("地区|生猪出栏（头）\n太原|4000000\n大同|8000000"))
    land = write_csv(tmp_path / "l.csv", grid("地区|耕地面积（公顷）\n太原|115\n大同|370"))
    asked = [(one["file"], one["header"]) for one in written(tmp_path, herd, land) if "unit" in one]
    assert asked == [("h.csv", "生猪出栏（头）"), ("l.csv", "耕地面积（公顷）")]


def test_a_unit_for_the_heads_leaves_that_of_the_land_to_ask(tmp_path):
    table = write_csv(tmp_path / "h.csv", grid("地区|生猪出栏|耕地面积\n太原|40|115"))
    (held := tmp_path / "answers.toml").write_text('[[answer]]\nfile = "h.csv"\nunit = "万头"\n', "utf-8")
    for _ in range(2):
        assert [one["unit"] for one in written(tmp_path, table, answers=held)] == ["万头", ""]


def test_files_of_one_name_are_told_apart_by_their_last_folder_alone(tmp_path):
    files = []
    for year in ("2022", "2023"):
        (tmp_path / year).mkdir()
        files.append(write_csv(tmp_path / year / "h.csv", grid(f"地区|年份|生猪出栏\n太原|{year}|40")))
    first, second = written(tmp_path, *files)
    assert (first["file"], second["file"]) == ("*2022/h.csv", "*2023/h.csv")
    result = gm.assess(files, answers=[first | {"unit": "万头"}, second | {"unit": "千头"}])
    assert result.inventory["value"].tolist() == [400_000, 40_000]
