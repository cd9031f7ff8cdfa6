"""Tables as CSV that Excel opens safely."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import orjson
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.options import PathLike
from geomanure.output.overwriting import FilesRead
from geomanure.output.staging import staged

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")
_NEEDS_QUOTES = re.compile('[",\r\n]')
# In texts that each follow a NUL, so that one search serves a column.
_NEEDS_CARE = re.compile(f"{_NEEDS_QUOTES.pattern}|\0 *[{re.escape(''.join(_FORMULA_STARTS))}]")
_ROWS_PER_BLOCK = 5000


def guarded(table: pd.DataFrame) -> pd.DataFrame:
    """The table without its geometry, and with an apostrophe before any text that could start a formula."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in table.columns[[dtype.kind == "O" for dtype in table.dtypes]]:
        if risky := {text: safe for text in table[name].unique() if (safe := _guard(text)) is not text}:
            table[name] = table[name].replace(risky)
    return table


def _guard(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a BOM, without which Excel garbles Chinese. ``to_csv`` takes five times as long."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(",".join(map(_cell, table.columns)) + "\r\n")
        for start in range(0, len(table), _ROWS_PER_BLOCK):
            columns = _columns(table.iloc[start : start + _ROWS_PER_BLOCK])
            file.write("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n")


def _columns(block: pd.DataFrame) -> Iterator[list[str]]:
    """Each column's texts, with columns of figures that stand side by side taken as one."""
    for are_figures, columns in itertools.groupby((column for _, column in block.items()), key=_holds_figures):
        if are_figures:
            yield _figures(np.column_stack([column.to_numpy() for column in columns]))
        else:
            yield from map(_cells, columns)


def _holds_figures(column: pd.Series) -> bool:
    """JSON has no infinity."""
    return column.dtype == np.float64 and not np.isinf(column.to_numpy()).any()


def _figures(rows: np.ndarray) -> list[str]:
    """orjson finds the shortest digits that read back as the same figure, as ``repr`` does in ten times as long."""
    text = orjson.dumps(np.ascontiguousarray(rows), option=orjson.OPT_SERIALIZE_NUMPY)
    return text.translate(None, b"[nul").decode("ascii")[:-2].split("],")


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is turned into text once. A null's code is -1, which picks the last text."""
    codes, values = column.factorize()
    texts = list(map(repr if column.dtype.kind == "f" else str, values.tolist()))
    if column.dtype.kind == "O" and _NEEDS_CARE.search("\0" + "\0".join(texts)):
        texts = list(map(_cell, values.tolist()))
    return np.array([*texts, ""], object)[codes].tolist()


def _cell(value: object) -> str:
    text = str(_guard(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def hand_over(table: pd.DataFrame, findings: list[Finding], output: PathLike | None, read: FilesRead) -> pd.DataFrame:
    """The table with its findings as dicts in ``attrs``, written as CSV if there is an ``output``."""
    table.attrs = {"findings": [dataclasses.asdict(finding) for finding in findings]}
    if output is not None:
        save_csv(table, Path(output), read)
    return table


def save_csv(table: pd.DataFrame, path: Path, read: FilesRead) -> None:
    """Put the whole file in place, but never over one that was ``read`` or over a user's own."""
    with staged(path.parent, read) as scratch:
        write_csv(table, scratch / path.name)
