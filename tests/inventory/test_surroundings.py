"""What bears on a table from outside its cells. All figures are made up."""

import shutil
import zipfile

import pytest
import xlsxwriter

import geomanure as gm
from tests.herds import N_KG
from tests.inventory.tables import figures, grid, read, saved_as, write_csv, write_xlsx

HERD = grid("2023年畜禽\n地区|生猪出栏（头）\n太原市|1000")
PART = "本表不含散养户。"


def asked(*files, **options):
    return read(*files, **options).unread["text"].tolist()


def zipped(*files):
    with zipfile.ZipFile(path := files[0].with_name("all.zip"), "w") as archive:
        for file in files:
            archive.write(file, file.name)
    return path


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("填报说明", PART),
        ("封面", f"阳城县畜禽统计\n{PART}"),
        ("封面", f"{PART}\n单位负责人：甲|填表人：乙|电话：丙"),
        ("说明", f"1|数据来源：县统计局。\n2|{PART}"),
        ("Sheet3", f"序号|内容\n1|{PART}"),
    ],
)
def test_a_note_on_another_sheet_is_asked_in_an_archive_too(tmp_path, name, lines):
    path = write_xlsx(tmp_path / "t.xlsx", {"畜禽": HERD, name: grid(lines)})
    other = write_csv(tmp_path / "牛.csv", grid("地区|牛存栏（头）\n大同市|5"))
    assert asked(path) == asked(zipped(path, other)) == [PART]
    assert sorted(read(zipped(path, other)).doubts) == ["", "unanswered"]


def test_a_cover_that_limits_nothing_asks_nothing(tmp_path):
    cover = grid(
        "阳城县农业统计年报\n填报单位：阳城县统计局\n二〇二四年一月\n报出日期：2024年1月15日\n填报日期：2024年3月\n依法统计，人人有责。"
    )
    assert asked(write_xlsx(tmp_path / "t.xlsx", {"封面": cover, "畜禽": HERD})) == []


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_text_box_is_a_note_unless_it_is_a_label(tmp_path, kind, need):
    need(kind == "xlsx" or shutil.which("soffice"), "LibreOffice")
    with xlsxwriter.Workbook(path := tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for at, line in enumerate(HERD):
            sheet.write_row(at, 0, line)
        for at, text in enumerate(("项目", PART)):
            sheet.insert_textbox(5 + 9 * at, 0, text)
    assert asked(path if kind == "xlsx" else saved_as(path, kind)) == [PART]


def test_keepers_are_told_by_their_sheets_in_an_archive_and_by_their_files(tmp_path):
    book = write_xlsx(tmp_path / "畜禽.xlsx", {"规模养殖场": HERD, "养殖户": HERD})
    land = write_csv(tmp_path / "土地.csv", grid("地区|耕地面积（公顷）\n太原市|50"))
    large, small = (write_csv(tmp_path / f"{name}.csv", HERD) for name in ("规模养殖场", "养殖户"))
    for files in ([zipped(book, land)], [large, small]):
        assert gm.assess(files).loads["n_t"].sum() == pytest.approx(2 * N_KG["pig_slaughter"])
    assert asked(large) == ["规模养殖场"]
    assert asked(zipped(book, land), sheet=["养殖户"]) == ["养殖户"]


def test_a_files_name_yields_to_what_the_file_says(tmp_path):
    both = grid("地区|生猪出栏（头）|规模养殖场生猪出栏（头）\n太原市|1000|400")
    result = gm.assess(write_csv(tmp_path / "规模养殖场.csv", both))
    assert result.loads["n_t"].sum() == pytest.approx(N_KG["pig_slaughter"])


def test_a_plan_is_asked_about_unless_it_is_the_target(tmp_path):
    base = write_csv(tmp_path / "a.csv", HERD)
    plan = write_csv(tmp_path / "b.csv", [["2030年畜禽规划出栏"], *HERD[1:], ["注：2030年为规划数。"]])
    assert len(gm.check(base, plan).unread) == 2
    assert gm.check(base, plan, target=2030).unread.empty


@pytest.mark.parametrize("years", ["2023年现状|2030年规划", "基准年（2023年）|目标年（2030年）"])
def test_a_base_year_beside_its_target(tmp_path, years):
    table = grid(f"地区|生猪出栏（头）|生猪出栏（头）\n|{years}\n太原市|1000|3000")
    totals = gm.assess(write_csv(tmp_path / "t.csv", table), target=2030).totals
    assert totals["n_t"].tolist() == pytest.approx([N_KG["pig_slaughter"], 3 * N_KG["pig_slaughter"]])


@pytest.mark.parametrize("sheep", [2030, 12030, 2030.5])
def test_a_head_count_is_not_the_target_year(tmp_path, sheep):
    table = grid(f"2023年畜禽\n地区|生猪出栏（头）|羊存栏（只）\n|计划|\n太原市|1000|{sheep}")
    result = gm.assess(write_xlsx(tmp_path / "t.xlsx", table), target=2030)
    assert result.inventory["item"].tolist() == ["sheep_goat_stock"]


def test_a_target_year_leaves_a_notes_words_for_its_answer(tmp_path):
    path = write_csv(tmp_path / "t.csv", [*HERD, [note := "注：本表依据2030年规划口径整理。"]])
    assert gm.check(path, target=2030).unread["text"].tolist() == [note]


def test_the_planning_bureau_is_no_plan(tmp_path):
    table = grid("2023年耕地面积\n地区|耕地面积（公顷）\n太原市|50\n资料来源：市规划和自然资源局。")
    inventory = read(write_csv(tmp_path / "t.csv", table))
    assert (figures(inventory), inventory.unread.empty) == ({("太原市", 2023, "arable_ha"): 50}, True)


@pytest.mark.parametrize("title", ["阳城县2023年上半年畜禽统计报表", "阳城县规模养殖场统计年报"])
def test_a_covers_title_may_limit_the_workbook(tmp_path, title):
    assert asked(write_xlsx(tmp_path / "t.xlsx", {"封面": [[title]], "畜禽": HERD})) == [title]


def test_a_files_name_is_of_its_sheets_of_animals_alone(tmp_path):
    sheets = {"畜禽": HERD, "耕地": grid("地区|耕地面积（公顷）\n太原市|50"), "规模场名单": [["另发"]]}
    large = write_xlsx(tmp_path / "规模养殖场2023最终版.xlsx", sheets)
    assert asked(large) == ["规模养殖场"]
    loads = gm.assess([large, write_csv(tmp_path / "养殖户2023最终版.csv", HERD)]).loads
    assert (loads["n_t"].sum(), loads["land_ha"].sum()) == (pytest.approx(2 * N_KG["pig_slaughter"]), 50)


@pytest.mark.parametrize(
    ("name", "is_asked"), [("畜禽（含规模场）", False), ("畜禽规模统计表", False), ("畜禽（不含散养户）", True)]
)
def test_a_name_that_only_mentions_a_keeper(tmp_path, name, is_asked):
    assert bool(asked(write_csv(tmp_path / f"{name}.csv", HERD))) == is_asked


@pytest.mark.parametrize(
    "sheets",
    [
        {"表": "地区|年份|生猪出栏（头）\n太原市|2023|1000\n太原市|2030年规划|3000"},
        {"表": "地区|年份|生猪出栏（头）|备注\n太原市|2023|1000|\n太原市|2030|3000|规划"},
        {"2023年": "地区|生猪出栏（头）\n太原市|1000", "2030年规划": "地区|生猪出栏（头）\n太原市|3000"},
    ],
)
def test_the_target_year_may_be_called_a_plan_in_a_cell_or_a_sheets_name(tmp_path, sheets):
    report = gm.check(write_xlsx(tmp_path / "t.xlsx", {name: grid(text) for name, text in sheets.items()}), target=2030)
    assert (report.ok, report.unread.empty) == (True, True)
