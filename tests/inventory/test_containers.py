"""Files are told by content, and refused clearly when damaged or too large."""

import io
import random
import zipfile

import pytest

from geomanure.declared.findings import InputError
from geomanure.inventory.files import containers, workbooks
from geomanure.inventory.files.containers import read_sheets
from tests.inventory import tables
from tests.inventory.tables import codes, errors, figures, read, write_csv, write_xlsx

ROWS = [["地区", "猪存栏(万头)"], ["太原市", "1.5"], ["大同市", "2"]]
PIGS = {("太原市", None, "pig_stock"): 15000, ("大同市", None, "pig_stock"): 20000}


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "，", " "])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gb18030"])
def test_text_in_any_encoding_and_separator(tmp_path, encoding, separator):
    assert figures(read(write_csv(tmp_path / "t.xlsx", ROWS, encoding=encoding, separator=separator))) == PIGS


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "html", "xml"])
def test_workbooks_under_the_wrong_extension(tmp_path, kind):
    assert figures(read(getattr(tables, f"write_{kind}")(tmp_path / "t.csv", ROWS))) == PIGS


def test_western_accents_are_not_read_as_chinese(tmp_path):
    path = write_csv(tmp_path / "t.csv", [["name"], ["Région"], ["Kärnten"]], encoding="cp1252")
    assert read_sheets(path)[0].cells.tolist() == [["name"], ["Région"], ["Kärnten"]]


def test_a_page_keeps_its_title_and_a_raised_digit_is_no_part_of_a_figure(tmp_path):
    page = """<html><head><title>2020</title></head><body><h1>2016年<b>生猪</b>存栏</h1>
    <table><caption>单位:10<sup>4</sup>头
    </caption><tr><th>地区<th>数量<tr><td>太原市<td>1.5<sup>2</sup></table><p>摘编自《年鉴2017》</p></body></html>"""
    (tmp_path / "t.xls").write_bytes(page.encode("gbk"))
    assert figures(read(tmp_path / "t.xls")) == {("太原市", 2016, "pig_stock"): 15000}


def locked(tmp_path, password):
    from msoffcrypto.format.ooxml import OOXMLFile

    # The library writes very small workbooks wrongly.
    rows = ROWS + [["", "", f"注：{random.Random(line).random()}"] for line in range(200)]
    output = io.BytesIO()
    OOXMLFile(io.BytesIO(write_xlsx(tmp_path / "open.xlsx", rows).read_bytes())).encrypt(password, output)
    (tmp_path / "t.xlsx").write_bytes(output.getvalue())
    return tmp_path / "t.xlsx"


def test_excels_default_key_opens_a_workbook_and_a_password_is_named(tmp_path):
    assert figures(read(locked(tmp_path, "VelvetSweatshop"))) == PIGS
    assert codes(read(locked(tmp_path, "other"))) == ["file_password"]


def test_error_cells_bare_formulas_and_truth_values_are_faults_not_blanks(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["name", "pig_stock"], ["A", 1], ["B", "#DIV/0!"], ["C", "=B2*2"], ["D", True]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert [(error.code, error.place[-2:]) for error in errors(read(tmp_path / "t.xlsx"))] == [
        ("bad_figure", "B3"),
        ("formula_no_value", "B4"),
        ("bad_figure", "B5"),
    ]


def test_a_formula_gives_its_saved_result_and_a_hidden_sheet_is_read_only_by_name(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        for name, value in (("shown", 6), ("draft", 7)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["name", "pig_stock"])
            sheet.write(1, 0, name)
            sheet.write_formula(1, 1, "=2*3", None, value)
        sheet.hide()
    assert figures(read(tmp_path / "t.xlsx")) == {("shown", None, "pig_stock"): 6}
    assert figures(read(tmp_path / "t.xlsx", sheet=["draft"])) == {("draft", None, "pig_stock"): 7}


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "no_table"),
        (b"just some words\n", "no_table"),
        (b"%PDF-1.7 ...", "not_a_table"),
        (b"PK\x03\x04 cut short", "not_a_table"),
        (b"\xd0\xcf\x11\xe0 cut short", "not_a_table"),
        (random.Random(1).randbytes(3000), "not_a_table"),
        ("地区,猪存栏(万头)\n太原市,1\n".encode() + b"\xff,2\n", "bad_encoding"),
        (b'name,pig_stock\n"A,1\nB,2\n', "open_quote"),
    ],
    ids=range(8),
)
def test_what_is_no_table_is_refused(tmp_path, content, code):
    (tmp_path / "t.csv").write_bytes(content)
    assert [(error.code, error.place) for error in errors(read(tmp_path / "t.csv"))] == [
        (code, str(tmp_path / "t.csv"))
    ]


def test_a_line_that_lacks_a_field_is_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text("name,pig_stock,arable_ha\nA,1,2\nB,2\n", encoding="utf-8")
    assert [(finding.code, finding.params) for finding in read(tmp_path / "t.csv").findings] == [
        ("lines_short", {"lines": [3]})
    ]


def far_cell(path, write):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(ROWS):
            sheet.write_row(line, 0, row)
        write(sheet, book.add_format({"bold": True}))
    return path


def test_a_used_range_of_a_million_empty_rows_is_an_ordinary_file(tmp_path):
    path = far_cell(tmp_path / "t.xlsx", lambda sheet, style: sheet.write_blank("XFD1048576", None, style))
    assert figures(read(path)) == PIGS


def test_a_sheet_that_spans_too_many_cells_is_refused_before_it_is_loaded(tmp_path):
    assert codes(read(far_cell(tmp_path / "t.xlsx", lambda sheet, _: sheet.write("XFD1048576", 1)))) == [
        "too_many_cells"
    ]


def test_repeats_in_an_ods_count_towards_the_limit(tmp_path):
    source = tables.write_ods(tmp_path / "small.ods", [["a"]])
    with zipfile.ZipFile(source) as small, zipfile.ZipFile(tmp_path / "t.ods", "w") as large:
        for name in small.namelist():
            content = small.read(name).replace(
                b"<table:table-row", b'<table:table-row table:number-rows-repeated="99999"'
            )
            large.writestr(
                name, content.replace(b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="999"')
            )
    assert codes(read(tmp_path / "t.ods")) == ["too_many_cells"]


@pytest.mark.parametrize(
    ("module", "limit", "size", "write", "code"),
    [
        (containers, "MAX_FILE_MB", 1e-5, write_csv, "file_too_large"),
        (containers, "MAX_TEXT_CELLS", 5, write_csv, "too_many_cells"),
        (containers, "MAX_TEXT_LINES", 2, write_csv, "too_many_lines"),
        (workbooks, "MAX_UNPACKED_MB", 1e-3, write_xlsx, "unpacked_too_large"),
    ],
)
def test_each_limit_refuses_with_the_files_name(tmp_path, monkeypatch, module, limit, size, write, code):
    monkeypatch.setattr(module, limit, size)
    with pytest.raises(InputError) as raised:
        read_sheets(write(tmp_path / "t", ROWS))
    assert [(finding.code, finding.place) for finding in raised.value.findings] == [(code, str(tmp_path / "t"))]
