"""Text files: their separator and their fields."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np

from geomanure.declared.findings import refusal
from geomanure.inventory.files.sheet import MAX_TEXT_CELLS, Sheet, check_cells, grid_of

# Where two split the lines equally well, the earlier is the separator: commas also stand inside numbers.
_SEPARATORS = ("\t", ";", "|", ",", "，", "；")
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)
_SAMPLE = 200_000


def count_fields(text: str, limit: int) -> int:
    """About how many separators a text has, before it is split. It is exact enough only near the limit."""
    if len(text) <= limit:
        return 0
    separator = _separator(text)
    # Columns may be lined up with many spaces, and each run of them is one separator.
    return text.count(separator) if separator != " " else sum(1 for _ in islice(re.finditer(" +", text), limit + 1))


def _separator(text: str) -> str:
    if stated := _STATED_SEPARATOR.match(text):
        return stated[1]
    separator = max(_SEPARATORS, key=lambda separator: _agreement(text[:_SAMPLE], separator))
    return separator if _agreement(text[:_SAMPLE], separator) else " "


def read_delimited(text: str) -> Sheet:
    """The fields of a CSV or TSV file."""
    separator = _separator(text)
    if stated := _STATED_SEPARATOR.match(text):
        text = text[stated.end() :]
    rows = _rows(text, separator)
    if separator == "\t" and rows[0] and re.fullmatch(r"(\w+,)+\w+\\\w+", rows[0][0]):
        # Eurostat packs its label columns into the first field.
        rows = [row[0].split("\\")[0].split(",") + row[1:] if row else row for row in rows]
    widths = np.fromiter(map(len, rows), dtype=int, count=len(rows))
    return Sheet("", grid_of(rows, MAX_TEXT_CELLS), separator=separator, widths=widths)


def _agreement(sample: str, separator: str) -> int:
    """How many lines the separator splits into the same number of fields."""
    reader = csv.reader(io.StringIO(sample[:100_000], newline=""), delimiter=separator, skipinitialspace=True)
    widths = Counter(len(row) for row in islice(reader, 200) if len(row) > 1)
    return max(widths.values(), default=0)


def _rows(text: str, separator: str) -> list[list[str]]:
    # A last line of its own shows whether a quote was left open and swallowed the rest.
    reader = csv.reader(io.StringIO(text + "\n\n", newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    width = 0
    try:
        while batch := list(islice(reader, 10_000)):
            rows += batch
            width = max(width, *map(len, batch))
            check_cells(len(rows) * width, MAX_TEXT_CELLS)
    except csv.Error:
        # The open field has outgrown the module's limit, so the line to blame is the first with a lone quote.
        lines = enumerate(io.StringIO(text, newline=""), start=1)
        line = next((number for number, line in lines if line.count('"') % 2), 0)
        raise (refusal("open_quote", line=line) if line else refusal("not_a_table")) from None
    if rows[-1]:
        raise refusal("open_quote", line=len(rows))
    return rows
