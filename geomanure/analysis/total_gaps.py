"""Gaps that only a total row has, told apart from those of a region's herd."""

from collections import defaultdict
from dataclasses import replace

from geomanure.declared.findings import Finding
from geomanure.declared.reasons import split_list
from geomanure.declared.species import family
from geomanure.layers import Layers

# Their remedy is to say that there are no such animals.
_GAPS = ("herd_missing", "herd_blank")


def with_total_gaps(layers: Layers) -> Layers:
    """The result with ``total_lacks`` for each parent whose row lacks a species that its children are known to keep.

    To say that such a parent has none would be false, and would hold for every other gap in that species too.
    """
    return replace(layers, findings=[part for finding in layers.findings for part in _apart(finding, layers)])


def _apart(finding: Finding, layers: Layers) -> list[Finding]:
    if finding.code not in _GAPS:
        return [finding]
    rows = layers.by_year
    rows = rows[rows["parent_code"].isin(finding.regions) & (rows["parent_code"] != rows["code"])]
    rows = rows[rows["year"].isin([finding.year])] if finding.year else rows
    if rows.empty:
        return [finding]
    counted: dict[str, set[str]] = defaultdict(set)
    for parent, text in zip(rows["parent_code"], rows["species_counted"], strict=True):
        counted[parent].update(name for species in split_list(text) for name in (species, family(species)))
    groups: dict[tuple[str, tuple[str, ...]], dict[str, str]] = defaultdict(dict)
    for code, name in zip(finding.regions, finding.params["names"], strict=True):
        kept = tuple(species for species in finding.params["species"] if species in counted[code])
        lacked = tuple(species for species in finding.params["species"] if species not in kept)
        for key in ((finding.code, lacked), ("total_lacks", kept)):
            if key[1]:
                groups[key][code] = name
    findings = []
    for (code, listed), regions in groups.items():
        params = {"species": list(listed), "names": list(regions.values()), "count": len(regions)}
        if code == finding.code:
            params = finding.params | params | {"flag": ",".join(listed)}
        findings.append(replace(finding, code=code, params=params, regions=tuple(regions)))
    return findings
