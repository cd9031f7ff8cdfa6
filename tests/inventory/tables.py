"""Write small tables in any container, and read them back. All figures in these tests are synthetic."""

import csv
import html
import io
import math
import re
import subprocess

from geomanure.declared.option_groups import ReadOptions
from geomanure.survey.sources import as_inventory


def read(*sources, **options):
    return as_inventory(list(sources), ReadOptions(**options), None)


def errors(inventory):
    return [finding for finding in inventory.findings if finding.severity == "error"]


def codes(inventory, severity="error"):
    """The kinds of finding, each of which must also have its words in both languages."""
    assert all(finding.message("en") != finding.message("zh") for finding in inventory.findings)
    return sorted({finding.code for finding in inventory.findings if finding.severity == severity})


def figures(inventory, *, blanks=False):
    """{(region, year, item): value} of an inventory that was read without error. A blank is None."""
    assert not errors(inventory), [str(error) for error in errors(inventory)]
    rows = inventory.rows
    regions = [_bare(name) or code for name, code in zip(rows["name"], rows["code"], strict=True)]
    table = inventory.figures.astype({"year": object})
    found = {}
    for row, year, item, value in table[["row", "year", "item", "value"]].itertuples(index=False):
        if blanks or not math.isnan(value):
            value = None if math.isnan(value) else round(value, 6)
            assert found.setdefault((regions[row], year if isinstance(year, int) else None, item), value) == value
    return found


def _bare(name):
    """Names are passed on as written, so a Chinese one is compared without what stands around it."""
    return "".join(re.findall(r"[\u3400-\u9fff]", name)) or name


def grid(text):
    """Rows from lines whose cells are split at "|"."""
    return [[cell.strip() for cell in line.split("|")] for line in text.strip("\n").split("\n")]


def _typed(cell):
    try:
        return float(cell) if cell.isascii() and cell[0].isdigit() else cell
    except (AttributeError, IndexError, ValueError):
        return cell


def write_csv(path, rows, *, encoding="utf-8", separator=",", merged=()):
    width = max(map(len, rows))
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=separator).writerows([*row, *[""] * (width - len(row))] for row in rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def write_xlsx(path, rows, *, merged=()):
    """``rows`` may be several sheets by name. ``merged`` holds (top, left, bottom, right)."""
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        for name, lines in (rows if isinstance(rows, dict) else {"Sheet1": rows}).items():
            sheet = book.add_worksheet(name)
            for span in merged:
                sheet.merge_range(*span, "")
            for line, row in enumerate(lines):
                sheet.write_row(line, 0, [_typed(cell) for cell in row])
    return path


def write_xls(path, rows, *, merged=()):
    import xlwt

    book = xlwt.Workbook(encoding="utf-8")
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, _typed(cell))
    book.save(str(path))
    return path


def write_ods(path, rows, *, merged=()):
    import pandas as pd
    from odf.table import TableRow

    frame = pd.DataFrame([[_typed(cell) for cell in row] for row in rows], dtype=object)
    with path.open("wb") as file, pd.ExcelWriter(file, engine="odf") as writer:
        frame.to_excel(writer, header=False, index=False)
        lines = writer.book.getElementsByType(TableRow)
        for top, left, bottom, right in merged:
            cell = lines[top].childNodes[left]
            cell.setAttribute("numberrowsspanned", bottom - top + 1)
            cell.setAttribute("numbercolumnsspanned", right - left + 1)
    return path


def write_html(path, rows, *, merged=(), encoding="utf-8"):
    spans = {
        (top, left): f' rowspan="{bottom - top + 1}" colspan="{right - left + 1}"'
        for top, left, bottom, right in merged
    }
    covered = {
        (line, column)
        for top, left, bottom, right in merged
        for line in range(top, bottom + 1)
        for column in range(left, right + 1)
    } - set(spans)
    lines = [
        "".join(
            f"<td{spans.get((line, column), '')}>{html.escape(str(cell))}</td>"
            for column, cell in enumerate(row)
            if (line, column) not in covered
        )
        for line, row in enumerate(rows)
    ]
    path.write_bytes(f"<html><body><table><tr>{'</tr><tr>'.join(lines)}</tr></table></body></html>".encode(encoding))
    return path


def write_xml(path, rows, *, merged=()):
    """Excel 2003 XML, which leaves out empty cells and gives the next one an index."""
    lines = [
        "".join(
            f'<Cell ss:Index="{column + 1}"><Data ss:Type="String">{html.escape(str(cell))}</Data></Cell>'
            for column, cell in enumerate(row)
            if cell != ""
        )
        for row in rows
    ]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    path.write_text(
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="Sheet1"><Table><Row>'
        f"{'</Row><Row>'.join(lines)}</Row></Table></Worksheet></Workbook>",
        encoding="utf-8",
    )
    return path


def saved_as(path, form):
    """The workbook as LibreOffice saves it in another form."""
    office = ["soffice", f"-env:UserInstallation={(path.parent / 'profile').as_uri()}", "--headless"]
    subprocess.run([*office, "--convert-to", form, "--outdir", path.parent, path], check=True)
    return path.with_suffix(f".{form}")
