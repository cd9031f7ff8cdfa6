"""Web pages and Excel 2003 XML, both of which sites offer under the name .xls."""

import re
from dataclasses import replace
from typing import Any

from lxml import etree

from geomanure.declared.findings import refusal
from geomanure.inventory.files.sheet import MAX_DEPTH, MAX_WORKBOOK_CELLS, Sheet, check_cells, grid_of, says_something

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_BLOCKS = {"p", "div", "caption", "center", "br", "table", "li", "h1", "h2", "h3", "h4", "h5", "h6"}
# The parser holds the whole page in memory, at far more for each cell than any other container.
_MAX_CELLS = 6_000_000
_HIDING = re.compile(
    r"display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse)|(?:font-size|opacity)\s*:\s*0(?![.\d]*[1-9])",
    re.IGNORECASE,
)
# These hide by the rules of common style sheets, which a saved page does not hold.
_HIDING_CLASSES = {".hidden", ".hide", ".d-none", ".sr-only", ".visually-hidden", ".sortkey"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class _Builder:
    """Lays cells out line by line, around those that reach down from above."""

    def __init__(self) -> None:
        self.rows: list[list[Any]] = []
        self.taken_until: dict[int, int] = {}
        self.found = Sheet()
        self.width = 0

    def add(self, value: Any, *, across: int = 1, down: int = 1, column: int = 0) -> None:
        line, row = len(self.rows) - 1, self.rows[-1]
        column = max(column, len(row))
        while self.taken_until.get(column, -1) >= line:
            column += 1
        self.width = max(self.width, column + across)
        check_cells(self.width * len(self.rows), MAX_WORKBOOK_CELLS)
        row += [""] * (column - len(row)) + [value] + [""] * (across - 1)
        if across > 1 or down > 1:
            self.found.merged.append(((line, column), (line + down - 1, column + across - 1)))
            self.taken_until |= dict.fromkeys(range(column, column + across), line + down - 1)

    def add_line(self, text: str) -> None:
        if text.strip():
            self.rows.append([" ".join(text.split())])

    def sheet(self, name: str) -> Sheet:
        return replace(self.found, name=name, cells=grid_of(self.rows))


def read_markup(text: str) -> list[Sheet]:
    """A page is one sheet: its tables, and the text around them as lines."""
    check_cells(text.count("<") // 2, _MAX_CELLS)
    content = text.lstrip().encode("utf-8")
    try:
        if re.search(r"<(?:\w+:)?Workbook\b", text[:2000]) and "<html" not in text[:2000].lower():
            root = etree.fromstring(content, etree.XMLParser(encoding="utf-8", resolve_entities=False))
            codes = {
                one.getparent().get(f"{_SS}ID"): one.get(f"{_SS}Format", "") for one in root.iter(f"{_SS}NumberFormat")
            }
            # "Standard", "Fixed" and the like are names of formats, and show no words.
            styles = {name: code for name, code in codes.items() if re.search("[0#]", code) and says_something(code)}
            return [_xml_sheet(sheet, styles) for sheet in root.iter(f"{_SS}Worksheet")]
        root = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", remove_comments=True, huge_tree=True))
    except etree.LxmlError:
        root = None
    if root is None:
        raise refusal("not_a_table")
    if root.xpath("/*" * (MAX_DEPTH + 1)):
        raise refusal("nested_too_deep", limit=MAX_DEPTH)
    _drop_hidden(root, from_excel="urn:schemas-microsoft-com:office:excel" in text[:2000])
    etree.strip_elements(root, "head", "script", "style", with_tail=False)
    _raise_superscripts(root)
    builder = _Builder()
    builder.add_line(_walk(root, builder, ""))
    return [builder.sheet("")]


def _walk(element: Any, builder: _Builder, text: str) -> str:
    """Add an element's rows and lines. ``text`` is the line so far; what is left of it is returned."""
    is_row = element.tag == "tr" and element.find(".//table") is None
    if is_row or element.tag in _BLOCKS:
        builder.add_line(text)
        text = ""
    if is_row:
        builder.rows.append([])
        if "hidden" in element.attrib or _HIDING.search(element.get("style", "")):
            builder.found.hidden_lines.append(range(len(builder.rows) - 1, len(builder.rows)))
        for cell in element.iter("td", "th"):
            builder.add(_cell_text(cell), across=_count(cell.get("colspan"), 1000), down=_count(cell.get("rowspan")))
        return ""
    text += element.text or ""
    for child in element:
        text = _walk(child, builder, text) + (child.tail or "")
    if element.tag in _BLOCKS:
        builder.add_line(text)
        return ""
    return text


def _cell_text(cell: Any) -> str:
    for inner in cell.iter("br", "p", "div"):
        inner.tail = " " + (inner.tail or "")
    return " ".join("".join(cell.itertext()).split())


def _drop_hidden(root: Any, *, from_excel: bool) -> None:
    """Take out what a browser would not show within a cell, such as a key to sort by."""
    rules = re.findall(r"([^{}]+)\{([^{}]*)\}", " ".join(root.xpath("//style/text()")))
    selectors = [one.strip() for several, style in rules if _HIDING.search(style) for one in several.split(",")]
    names = {match[1] for one in selectors if (match := re.search(r"([.#][\w-]+)$", one))} | _HIDING_CLASSES
    for element in root.xpath("//td//*[@style or @class or @id or @hidden] | //th//*[@style or @class or @hidden]"):
        own = {f"#{element.get('id')}", *(f".{name}" for name in element.get("class", "").split())}
        hidden = "hidden" in element.attrib or own & names or _HIDING.search(element.get("style", ""))
        if hidden and element.tag not in ("tr", "td", "th") and element.find(".//td") is None:
            cell = next(element.iterancestors("td", "th"), None)
            # Excel hides the end of a text that is too long for its cell.
            if cell is not None and not (from_excel and re.search(r"[^\W\d]", "".join(cell.itertext()))):
                element.clear(keep_tail=True)


def _raise_superscripts(root: Any) -> None:
    """A raised digit is a footnote or a power, never a figure's last digit."""
    for element in list(root.iter("sup")):
        raised = "".join(element.itertext()).strip()
        element.clear(keep_tail=True)
        element.text = raised.translate(_RAISED) if re.fullmatch("[0-9]{1,2}", raised) else "*"


def _count(attribute: str | None, most: int = MAX_WORKBOOK_CELLS, *, default: int = 1) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", attribute or "")
    return max(default, min(int(digits[1]), most)) if digits else default


def _xml_sheet(sheet: Any, styles: dict[str, str]) -> Sheet:
    builder, end = _Builder(), 0
    for column in sheet.iter(f"{_SS}Column"):
        start = max(end, _count(column.get(f"{_SS}Index")) - 1)
        end = start + 1 + _count(column.get(f"{_SS}Span"), default=0)
        builder.found.hidden_columns += [range(start, end)] * (column.get(f"{_SS}Hidden") == "1")
    for row in sheet.iter(f"{_SS}Row"):
        line = _count(row.get(f"{_SS}Index"), 2**20)
        builder.rows += [[] for _ in range(max(1, line - len(builder.rows)))]
        line = len(builder.rows) - 1
        builder.found.hidden_lines += [range(line, line + 1)] * (row.get(f"{_SS}Hidden") == "1")
        for cell in row.iter(f"{_SS}Cell"):
            data = cell.find(f"{_SS}Data")
            value: Any = "" if data is None else "".join(data.itertext())
            if data is not None and data.get(f"{_SS}Type") == "Number" and re.fullmatch(r"-?\d+\.\d+", value):
                value = float(value)
            across, down = (_count(cell.get(f"{_SS}Merge{way}"), 2**14, default=0) + 1 for way in ("Across", "Down"))
            builder.add(value, across=across, down=down, column=_count(cell.get(f"{_SS}Index")) - 1)
            place = line, len(builder.rows[-1]) - across
            if code := styles.get(cell.get(f"{_SS}StyleID")):
                builder.found.formats.setdefault(code, []).append(place)
            if (comment := cell.find(f"{_SS}Comment")) is not None:
                builder.found.comments[place] = "".join(comment.itertext())
    return builder.sheet(sheet.get(f"{_SS}Name", ""))
