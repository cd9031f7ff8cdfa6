"""Open a file by what it holds, whatever its extension says."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from geomanure.findings import Finding, InputError, refusal
from geomanure.inventory.sheet import MAX_FILE_MB, MAX_TEXT_CELLS, MAX_TEXT_LINES, Sheet, check_cells
from geomanure.inventory.text import decode, read_delimited

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(path: str | Path) -> list[Sheet]:
    """The sheets of a CSV, xlsx, xls, ods or HTML file. A text file has one, with no name and only texts."""
    try:
        return _sheets_of(_load(Path(path)))
    except InputError as error:
        raise InputError(Finding(fault.code, fault.params, str(path)) for fault in error.findings) from None


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as it would stand in a spreadsheet."""
    check_cells(frame.size, MAX_TEXT_CELLS)
    frame = pd.DataFrame(frame).loc[:, [str(dtype) != "geometry" for dtype in frame.dtypes]]
    # An unnamed index of small numbers only counts the rows.
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index) or frame.index.min() >= 100_000:
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    body = frame.to_numpy(dtype=object, copy=True)
    body[frame.isna().to_numpy(dtype=bool)] = ""
    for column in np.flatnonzero(frame.dtypes.map(pd.api.types.is_object_dtype).to_numpy(dtype=bool)):
        # Python's whole numbers can be too large for a float; as text they are reported like any other bad figure.
        body[:, column] = [str(cell) if type(cell) is int else cell for cell in body[:, column]]
    if list(frame.columns) == list(range(frame.shape[1])):
        return Sheet("", body)
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    head = [["" if re.match(r"Unnamed: \d|nan$", str(name)) else str(name) for name in level] for level in levels]
    return Sheet("", np.vstack([np.array(head, dtype=object), body]))


def _load(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise refusal("not_a_file")
        if path.stat().st_size > MAX_FILE_MB * 1e6:
            raise refusal("file_too_large", limit_mb=MAX_FILE_MB)
        return path.read_bytes()
    except PermissionError:
        raise refusal("file_locked") from None
    except (OSError, UnicodeError):
        raise refusal("file_missing") from None


def _sheets_of(content: bytes) -> list[Sheet]:
    if content.startswith((_ZIP, _OLE)):
        from geomanure.inventory.workbooks import read_workbook

        return read_workbook(content)
    # Counted before decoding, so that an oversized file is refused in little memory.
    lines = max(content.count(b"\n"), content.count(b"\r"))
    if lines > MAX_TEXT_LINES:
        raise refusal("too_many_lines", limit=MAX_TEXT_LINES)
    check_cells(max(map(content.count, (b",", b";", b"\t", b"|"))) + lines, MAX_TEXT_CELLS)
    text = decode(content)
    if re.match(r"\s*<", text) and re.search(r"<(?:\w+:)?table\b", text, re.IGNORECASE):
        from geomanure.inventory.markup import read_markup

        return read_markup(text)
    return [read_delimited(text)]
