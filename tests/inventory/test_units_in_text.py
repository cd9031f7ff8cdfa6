"""Units that stand in a note, a remark or a number format. All figures are made up."""

import openpyxl
import pytest
import xlwt

import geomanure as gm
from tests.herds import CASES, UNKNOWN, region, statuses
from tests.inventory.tables import codes, figures, grid, read, write_csv

PLAIN = "name|pig_slaughter|layer_stock|arable_ha\n太原市|2|3|15"
PUBLISHED = "单位：头、只\n地区|生猪出栏|蛋鸡存栏|耕地面积(公顷)\n太原市|2|3|15"


def values(tmp_path, text, **options):
    return list(figures(read(write_csv(tmp_path / "t.csv", grid(text)), **options)).values())


@pytest.mark.parametrize("table", [PLAIN, PUBLISHED], ids=["plain", "published"])
@pytest.mark.parametrize(
    ("note", "layers"),
    [
        *[
            (f"注：{note}", 3e4)
            for note in ("家禽以万只计。", "蛋鸡单位为万只", "家禽：万羽", "家禽（万只）", "蛋鸡按万只统计")
        ],
        ("注：猪为头，羊、家禽为万只。", 3e4),
        ("注：除家禽为万只外，其余为头。", 3e4),
        ("注：1.本表为年报数。2.蛋鸡存栏的计量单位是百万只。", 3e6),
        ("注：家禽数据需乘以1000。", 3e3),
        ("Note: layer_stock in thousands", 3e3),
        ("Poultry figures are given in millions.", 3e6),
        ("Note: pigs in head; sheep, poultry in '000", 3e3),
        ("Note: figures in head, except poultry (thousands).", 3e3),
        ("* layers x1,000", 3e3),
        ("Source: our survey. Laying hens in 1000s.", 3e3),
        ("Note: birds in units of 10,000", 3e4),
    ],
)
def test_a_plain_note_gives_its_unit_to_the_animals_that_it_names(tmp_path, table, note, layers):
    assert values(tmp_path, f"{table}\n{note}") == [2, layers, 15]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{PLAIN}\nNote: all figures in thousands", [2e3, 3e3, 15]),
        (f"{PLAIN}\n注：本表以万头（只）计。", [2e4, 3e4, 15]),
        (f"{PLAIN}\n注：耕地以亩计", [2, 3, 1]),
        (f"{PLAIN}\nNote: arable_ha in thousands", [2, 3, 15e3]),
        (f"{PLAIN}\n注：出栏以万头计", [2e4, 3, 15]),
        (f"Livestock x1000\n{PLAIN}", [2e3, 3e3, 15]),
        (f"Livestock (poultry in thousands)\n{PLAIN}", [2, 3e3, 15]),
        (f"单位：头（家禽为万只）\n{PLAIN}", [2, 3e4, 15]),
        (f"单位：猪牛羊万头，家禽百只\n{PLAIN}", [2e4, 300, 15]),
        (f"单位：牲畜万头、家禽万只\n{PLAIN}", [2e4, 3e4, 15]),
        (f"2016年各市畜禽生产情况（家禽为万只）\n{PLAIN}", [2, 3e4, 15]),
        (f"{PLAIN}\n规模标准：生猪出栏500头，蛋鸡存栏1000只", [2, 3, 15]),
        (f"{PLAIN}\n补充资料：设施占地面积(16)：(亩)", [2, 3, 15]),
        ("地区|生猪出栏\n太原市|2\n注：生猪以万头计", [2e4]),
        ("地区|生猪出栏(万头)\n太原市|2\n注：生猪以万头计", [2e4]),
        ("name|pig_stock|Population\n太原市|2|7\nNote: population in thousands", [2]),
        ("单位：头、只\n地区|蛋鸡存栏\n太原市|3\n续表\n地区|猪存栏\n太原市|2\n注：家禽以万只计", [3e4, 2]),
    ],
)
def test_a_unit_in_a_note_or_an_aside_reaches_no_further_than_it_says(tmp_path, text, expected):
    assert values(tmp_path, text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "地区|蛋鸡存栏(只)\n太原市|3\n注：家禽以万只计",
        "单位：只\n地区|蛋鸡存栏\n太原市|3\n注：本表以万只计",
        "单位：只\n地区|蛋鸡存栏\n太原市|3\n注：单位：万",
        "地区|蛋鸡存栏(只)\n太原市|3\n单位：万只",
        "地区|蛋鸡存栏(只)\n太原市|3\n注：家禽以吨计",
        "name|layer_stock\n太原市|3\nNote: poultry in lakhs",
        "name|layer_stock\n太原市|3\n注：家禽数已缩小10000倍",
        "name|layer_stock\n太原市|3\nNote: some districts report layers in thousands",
    ],
)
def test_one_that_is_not_plain_or_contradicts_the_table_is_quoted(tmp_path, text):
    inventory = read(write_csv(tmp_path / "t.csv", grid(text)))
    [question] = (one for one in inventory.findings if one.severity == "warning")
    assert (question.params["text"], inventory.doubts.all()) == (text.splitlines()[-1], True)
    header = inventory.headers["header"].iloc[-1]
    assert values(tmp_path, text, column={header: "layer_stock:万只"}) == [3e4]


def test_a_unit_line_under_the_table_that_leaves_sheep_open_is_settled_by_the_option(tmp_path):
    inventory = read(write_csv(tmp_path / "t.csv", grid("地区|羊存栏\n太原市|3\n注：单位：头、万只")), head_unit="万只")
    assert (list(figures(inventory).values()), codes(inventory, "warning")) == ([3e4], [])


def test_a_unit_in_dispute_proves_no_excess(tmp_path):
    rows = grid("地区|蛋鸡存栏(万只)|耕地面积(公顷)\n太原市|3000|9000\n注：家禽以只计")
    assert statuses(gm.assess(write_csv(tmp_path / "t.csv", rows))) == UNKNOWN
    assert statuses(gm.assess(write_csv(tmp_path / "t.csv", rows[:2]))) == ("exceeds", "exceeds")


def test_a_remark_that_gives_one_row_another_unit_costs_that_row(tmp_path):
    text = "地区|蛋鸡存栏(只)|备注\n太原市|30000|\n大同市|3|{}"
    for unit, doubt in (("万只", "unanswered"), ("只", "")):
        assert read(write_csv(tmp_path / "t.csv", grid(text.format(f"单位：{unit}")))).doubts.tolist() == ["", doubt]
    assert values(tmp_path, text.format("去年为2.5万只")) == [30000, 3]


@pytest.mark.parametrize("name", ["unit_in_note_en.csv", "unit_in_note_zh.csv", "unit_in_format.xlsx"])
def test_the_cases_give_taiyuan_its_true_load(name):
    assert region(gm.assess(CASES / name))["p_kg_ha"] == pytest.approx(40.3, abs=0.05)


def formatted(path, header, value, code):
    if path.suffix == ".xml":
        space = "urn:schemas-microsoft-com:office:spreadsheet"
        cell = '<Cell{}><Data ss:Type="String">{}</Data></Cell>'.format
        path.write_text(
            f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Styles>'
            f"<Style ss:ID=\"s\"><NumberFormat ss:Format='{code}'/>"
            f'</Style></Styles><Worksheet ss:Name="S"><Table><Row>{cell("", "name")}{cell("", header)}</Row><Row>'
            + cell("", "太原市")
            + cell(' ss:StyleID="s"', value)
            + "</Row></Table></Worksheet></Workbook>",
            encoding="utf-8",
        )
    elif path.suffix == ".xls":
        book = xlwt.Workbook(encoding="utf-8")
        sheet = book.add_sheet("S")
        for at, text in {(0, 0): "name", (0, 1): header, (1, 0): "太原市"}.items():
            sheet.write(*at, text)
        sheet.write(1, 1, value, xlwt.easyxf(num_format_str=code))
        book.save(str(path))
    else:
        book = openpyxl.Workbook()
        book.active.append(["name", header])
        book.active.append(["太原市", value])
        book.active["B2"].number_format = code
        book.save(path)
    return path


@pytest.mark.parametrize("name", ["t.xlsx", "t.xls", "t.xml"])
@pytest.mark.parametrize(
    ("header", "code", "expected"),
    [
        ("layer_stock", '0.0"万只"', 423e4),
        ("layer_stock", "0\\万", 423e4),
        ("layer_stock", '#,##0" thousand";-0', 423e3),
        ("layer_stock", '0"k"', 423e3),
        ("arable_ha", '0"亩"', 28.2),
        ("蛋鸡存栏(万只)", '0.0"万只"', 423e4),
        # These show 0.0万, 0.0423万 and 0K for a figure that is stored in single head.
        ("layer_stock", '0!.0,"万"', 423),
        ("layer_stock", '0"."0000"万"', 423),
        ("layer_stock", '0,"K"', 423),
        ("layer_stock", '0"只"', 423),
        ("蛋鸡存栏(万只)", "#,##0.00_ ;[Red]\\-#,##0.00\\ ", 423e4),
        ("蛋鸡存栏(万只)", '_ * #,##0_ ;_ * \\-#,##0_ ;_ * "-"_ ;_ @_ ', 423e4),
    ],
)
def test_a_number_format_is_read_as_it_is_shown(tmp_path, name, header, code, expected):
    assert list(figures(read(formatted(tmp_path / name, header, 423, code))).values()) == [expected]


@pytest.mark.parametrize(("header", "code"), [("蛋鸡存栏(只)", '0"万只"'), ("Layer stock (thousands)", "#,##0,")])
def test_a_format_that_contradicts_its_header_is_a_question(tmp_path, header, code):
    path = formatted(tmp_path / "t.xlsx", header, 423, code)
    [error] = read(path).findings
    assert (error.code, error.params["text"], error.place[-2:]) == ("unit_disputed", code, "B2")
    assert list(figures(read(path, column={header: "layer_stock:head"})).values()) == [423]


def test_a_format_can_say_half_a_year(tmp_path):
    inventory = read(formatted(tmp_path / "t.xlsx", "pig_slaughter", 423, '0"(上半年)"'))
    assert (inventory.doubts.tolist(), codes(inventory, "warning")) == (["unanswered"], ["text_unanswered"])


def test_what_is_said_of_eggs_counts_as_it_does_of_hens(tmp_path):
    text = "单位：吨\n地区|禽蛋产量\n太原市|3\n注：{}"
    assert values(tmp_path, text.format("禽蛋产量以万吨计")) == [3e4]
    for note in ("本表为上半年数", "禽蛋产量不含散养户"):
        assert codes(read(write_csv(tmp_path / "t.csv", grid(text.format(note)))), "warning") == ["text_unanswered"]


@pytest.mark.parametrize(
    ("value", "shown", "expected"), [(423, "423.0万只", 423e4), (4_230_000, "423.0万", 423e4), (4230, "4,230.00", 4230)]
)
def test_an_ods_cell_is_read_as_it_is_shown(tmp_path, value, shown, expected):
    from odf import opendocument, table, text

    sheet = table.Table(name="S")
    for line in (["name", "layer_stock"], ["太原市", shown]):
        sheet.addElement(row := table.TableRow())
        for written in line:
            kind = {"valuetype": "float", "value": value} if written == shown else {"valuetype": "string"}
            row.addElement(cell := table.TableCell(**kind))
            cell.addElement(text.P(text=written))
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "t.ods"))
    assert list(figures(read(tmp_path / "t.ods")).values()) == [expected]
