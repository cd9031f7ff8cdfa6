"""Findings about the herd and the land, one for each kind and year, with the regions that they concern."""

from collections.abc import Callable, Collection
from typing import Any

import pandas as pd

from geomanure.findings import Finding
from geomanure.model.herd import Herd
from geomanure.model.method import Method
from geomanure.model.tags import join_tags, split_tags
from geomanure.notes import split_list
from geomanure.species import family, in_tree_order


def about(code: str, rows: pd.DataFrame, *, place: str = "", **params: Any) -> list[Finding]:
    """A finding for each year of ``rows``, which have ``code``, ``name`` and ``year``.

    Rows that are not ``in_extent`` are computed only for the checks, and go unmentioned.
    """
    rows = rows[rows["in_extent"]] if "in_extent" in rows else rows
    findings = []
    for year, part in rows.groupby("year") if len(rows) else ():
        regions = part.drop_duplicates("code")
        details = {**params, "names": regions["name"].tolist(), "count": len(regions)}
        findings.append(Finding(code, details, place, tuple(regions["code"]), int(year) or None))
    return findings


def herd_findings(
    table: pd.DataFrame,
    herd: Herd,
    method: Method,
    assume_none: Collection[str],
    methods_for: Callable[[str], list[str]],
) -> list[Finding]:
    """Gaps, assumptions and what was done with totals. ``methods_for`` names the methods that can use a species."""
    findings = []
    assumed = split_tags(table["assumed_none"])
    flags = pd.concat([split_tags(table["reasons"]), assumed.add_prefix("assumed:")], axis=1)
    flags = pd.concat([flags, herd.tagged("unsplit", "parts_over", "output_odd")], axis=1)
    for kind in dict.fromkeys(tag.partition(":")[0] for tag in flags if ":" in tag):
        of_kind = flags[[tag for tag in flags if tag.startswith(f"{kind}:")]]
        lists = join_tags(of_kind.rename(columns=lambda tag: tag.partition(":")[2]))
        # Rows that differ in their gaps are named apart; for a remark, one list will do.
        if kind == "left_out":
            lists = lists.where(lists == "", ",".join(in_tree_order(tag.partition(":")[2] for tag in of_kind)))
        for names, rows in table[lists != ""].groupby(lists):
            species = split_list(str(names))
            if kind == "measure":
                findings += _wrong_measure(rows, species, method, methods_for)
            else:
                findings += about(f"herd_{kind}", rows, species=species, flag=str(names), method=method.name)
    unused = [name for name in assume_none if name != "all" and not any(family(name) == family(a) for a in assumed)]
    if given := [name for name in unused if any(family(name) == family(counted) for counted in herd.days)]:
        findings.append(Finding("assume_unused", {"species": given}))
    if "blank_amount" in flags:
        findings += about("amount_blank", table[flags["blank_amount"]])
    return findings + about("amounts_direct", table[table["direct"]])


def _wrong_measure(
    rows: pd.DataFrame, species: list[str], method: Method, methods_for: Callable[[str], list[str]]
) -> list[Finding]:
    able = set.intersection(*(set(methods_for(name)) for name in species)) - {method.name}
    needs = [item for name in species for item in method.items_for(name)]
    code = "herd_measure" if able else "herd_measure_unusable"
    return about(code, rows, species=species, method=method.name, needs=needs, methods=sorted(able))
