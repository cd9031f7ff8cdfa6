"""The user's own condition of ``--where``: SQL, in English or Chinese, that may only read."""

import contextlib
import re
import sqlite3
import unicodedata
from collections.abc import Collection

import numpy as np
import pandas as pd

from geomanure.declared.columns import STATUSES
from geomanure.declared.findings import Finding, raise_errors, refusal
from geomanure.declared.messages.terms import HAN, meanings, names_of

_SIGNS = {"并且": " AND ", "且": " AND ", "或者": " OR ", "或": " OR ", "≥": ">=", "≤": "<=", "≠": "<>"}
# The columns that hold codes, with the kind of each.
_HOLDS = {
    **{f"{of}status{when}": "status" for of in ("", "n_", "p_") for when in ("", "_a", "_b", "_after")},
    **dict.fromkeys(("grade", "grade_a", "grade_b"), "grade"),
    **dict.fromkeys(("species", "species_counted", "assumed_none"), "species"),
    "level": "level",
    "land_basis": "land",
    "hotspot": "spot",
}
_ENDS_A_COMPARISON = ("AND", "OR", "THEN")
_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
_MOST_STEPS = 500_000_000
_LONGEST_TEXT = 1_000_000


def meeting(table: pd.DataFrame, condition: str) -> np.ndarray:
    """Which rows meet a user's SQL condition. It runs on a private copy called ``loads``, and may only read."""
    condition = in_sql(condition, table.columns)
    plain = pd.DataFrame(table.drop(columns="geometry", errors="ignore")).reset_index(drop=True)
    # SQLite takes a mistyped "column" for a string and answers wrongly; in backticks it is an error.
    strict = re.sub(r"('[^']*')|\"([^\"`]*)\"", lambda found: found[1] or f"`{found[2]}`", condition)
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        plain.to_sql("loads", connection, index=False)
        connection.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY)
        connection.set_progress_handler(lambda: 1, _MOST_STEPS)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_TEXT)
        try:
            found = connection.execute(f"SELECT rowid - 1 FROM loads WHERE ({strict}\n)").fetchall()
        except (sqlite3.Error, ValueError) as error:
            raise refusal("where_failed", cause=str(error), columns=list(plain.columns)) from None
    return plain.index.isin([row[0] for row in found])


def in_sql(condition: str, columns: Collection[str]) -> str:
    """The condition in codes and ordinary signs.

    Raises InputError for an ambiguous name, and for a status or a Chinese value that its column cannot hold.

    >>> in_sql("磷负荷＞30 且 综合判定='超限'", ["p_kg_ha", "status"])
    "p_kg_ha>30  AND  status='exceeds'"
    """
    faults: list[Finding] = []
    tokens = [_plain(token, columns, faults) for token in _tokens(condition)]
    for at, token in enumerate(tokens):
        if token.startswith("'") and len(token) > 2 and (column := _compared(tokens, at, columns)) in _HOLDS:
            if not token.isascii():
                tokens[at] = _value(token, column, faults)
            elif not re.search(r"\b(?:like|glob|upper|substr|instr)\b", condition, re.IGNORECASE):
                tokens[at] = _known_status(token, column, faults)
    raise_errors(faults)
    return "".join(tokens)


def _tokens(condition: str) -> list[str]:
    """Chinese has no spaces, so a column's name ends where it is whole and no other word goes on."""
    labels = sorted((name for names in names_of("field").values() for name in names), key=len, reverse=True)
    signs = "|".join(_SIGNS)
    quoted = "'(?:[^']|'')*'|\"[^\"]*\"|`[^`]*`|‘[^’]*’|＇[^＇]*＇|“[^”]*”"
    whole = f"(?:{'|'.join(map(re.escape, labels))})(?={signs}|[^{HAN}]|$)"
    return re.findall(f"{quoted}|{whole}|{signs}|[{HAN}]+|[A-Za-z_][A-Za-z0-9_]*|.", condition, re.DOTALL)


def _plain(token: str, columns: Collection[str], faults: list[Finding]) -> str:
    """A column's code, a text in single quotes, or a sign in ordinary width."""
    quote, word = (token[0], token[1:-1]) if len(token) > 1 and token[0] in "'\"`‘＇“" else ("", token)
    if token.isascii() or quote == "'" or token in _SIGNS:
        return _SIGNS.get(token, token)
    codes = meanings("field", word, columns) if quote not in ("‘", "＇") and re.search(f"[{HAN}]", word) else []
    if len(codes) == 1:
        return codes[0]
    if quote in ("‘", "＇", "“"):
        return "'{}'".format(word.replace("'", "''"))
    if codes:
        faults.append(Finding("ambiguous_column", {"value": word, "known": codes}))
    return token if quote else unicodedata.normalize("NFKC", token)


def _compared(tokens: list[str], at: int, columns: Collection[str]) -> str:
    """The column that a text is compared with: the nearest before it in its comparison, or else after it."""
    for side in (reversed(tokens[:at]), tokens[at + 1 :]):
        for token in side:
            if (name := token.strip('"`').lower()) in columns:
                return name
            if token.strip().upper() in _ENDS_A_COMPARISON:
                break
    return ""


def _value(text: str, column: str, faults: list[Finding]) -> str:
    """No row would meet a value that is left in Chinese, which would read as "none exceeds"."""
    kind, word = _HOLDS[column], text[1:-1].strip("%")
    if len(codes := meanings(kind, word)) == 1:
        return text.replace(word, codes[0])
    known = codes or list(names_of(kind))
    faults.append(Finding("where_value", {"column": column, "value": word, "known": known, "kind": kind}))
    return text


def _known_status(text: str, column: str, faults: list[Finding]) -> str:
    """A mistyped status would meet no row either. Grades are Roman numerals, in capitals."""
    word = text[1:-1]
    if _HOLDS[column] == "status" and word.isalpha() and word not in STATUSES:
        faults.append(
            Finding("where_value", {"column": column, "value": word, "known": list(STATUSES), "kind": "status"})
        )
    return text.upper() if _HOLDS[column] == "grade" and re.fullmatch("[ivx]+", word) else text
