"""Rows as the table reader hands them over."""

import pandas as pd

from geomanure.regions.china import china_units
from geomanure.regions.match import match_rows


def rows_of(names="", **columns):
    """``names`` is a list, or one text with spaces between the names."""
    names = names.split() if isinstance(names, str) else list(names)
    count = len(names or columns["code"])
    given = {"code": "", "name": names or "", "parent": "", "table": 0, "file": "herd.xlsx", "sheet": ""}
    given |= {"cell": [f"A{line + 2}" for line in range(count)], "year": None, "has_figures": True}
    return pd.DataFrame(given | columns).astype({"year": "Int64"})


def match(names="", *, units=None, level=None, within=None, alias=None, skip_unmatched=False, **columns):
    units = china_units() if units is None else units
    options = {"level": level, "within": within, "alias": alias or {}, "skip_unmatched": skip_unmatched}
    matches = match_rows(rows_of(names, **columns), units, **options)
    for finding in matches.findings:
        assert finding.message("en") != finding.message("zh")
    return matches


def codes(names="", **options):
    """The codes as one text, with - for an unmatched row and T for a total that is no region."""
    return " ".join("T" if code.startswith("total:") else code or "-" for code in match(names, **options).code)


def kinds(matches):
    return [finding.code for finding in matches.findings]


def own(names, keys=None):
    """A user's polygons, without their geometry."""
    names = names.split() if isinstance(names, str) else names
    keys = keys.split() if isinstance(keys, str) else keys or names
    return pd.DataFrame({"code": keys, "name": names, "name_en": names, "level": "region", "parent_code": ""})


def yearbook_order(units):
    """Each unit once, below its parent."""
    return units.drop_duplicates("code").sort_values("code")
