"""Joins a table's rows to regions."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from geomanure.findings import Finding, place_of
from geomanure.regions.names import TOTALS, spellings
from geomanure.regions.spelling import fold


@dataclass(frozen=True)
class Matches:
    """Each row's region."""

    code: pd.Series
    former: pd.Series
    totals: dict[str, list[str]]
    findings: list[Finding]


def match_rows(
    rows: pd.DataFrame,
    units: pd.DataFrame,
    *,
    level: str | None = None,
    within: tuple[str, str] | None = None,
    alias: Mapping[str, str] = {},
    skip_unmatched: bool = False,
) -> Matches:
    """Match by code, or else by name."""
    index, codes, findings, totals = spellings(units), {}, [], list[str]()
    texts = rows["code"].where(rows["code"] != "", rows["name"])
    for at, text in texts.drop_duplicates().items():
        key = fold(alias.get(text, text))
        found = sorted(index.get(key, ()), key=lambda code: len(code.rstrip("0")))
        if key in TOTALS:
            codes[text] = f"total:{text}:1"
            totals.append(codes[text])
        elif len(found) == 1 or (found and len(found[0].rstrip("0")) < len(found[1].rstrip("0"))):
            codes[text] = found[0]
        else:
            place = place_of(*rows.loc[at, ["file", "sheet", "cell"]])
            kind = "name_skipped" if skip_unmatched else "name_ambiguous" if found else "name_unmatched"
            findings.append(Finding(kind, {"name": text, "nearest": [], "candidates": found}, place))
    code = texts.map(lambda text: codes.get(text, ""))
    parts = sorted(set(codes.values()) - set(totals))
    return Matches(code, pd.Series("", index=rows.index), dict.fromkeys(totals, parts), findings)
