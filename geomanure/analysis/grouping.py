"""Regions summed into a method's zones or a user's own groups, for ``export --group``."""

import os
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.excerpt import NEIGHBOUR_COLUMNS
from geomanure.analysis.on_polygons import as_layers, first_field
from geomanure.analysis.query import codes_under, regions_named
from geomanure.analysis.rezoning import findings_of_the_herd, partly_covered, sum_of_parts, under_dispute
from geomanure.declared.columns import FIELDS
from geomanure.declared.findings import Finding, place_of, raise_errors, refusal
from geomanure.inventory.files.containers import read_sheets, sheet_of_frame
from geomanure.layers import Layers, has_any_herd
from geomanure.model.inputs import Roster, filled
from geomanure.model.tables import ledger_of
from geomanure.model.uncertainty import draw_sums
from geomanure.regions.china import china_units
from geomanure.shapes import area_ha

_LEVEL = "zone"
_OF_LEVELS = ("乡镇", "乡镇名称", "镇街", "县", "县（市、区）", "区县", "市", "地市", "省", "省份")
# A code goes before a name, which several regions may share.
_HEADINGS = {
    "region": ("code", "代码", "行政区划代码", "region", "name", "地区", "区域", "名称", *_OF_LEVELS),
    "group": ("group", "zone", "分组", "分区", "片区", "组"),
}
_MEMBER = ["level", "code", "geometry"]


def grouped(layers: Layers, group: Any, lang: str) -> Layers:
    """The result with a row for each group. Amounts and bounds are summed, and ratios and verdicts derived again.

    ``group`` is "zone", a file or a frame. A member of a higher level brings its own row, with all doubt about it.
    """
    if layers.run.get("analysis") or "changed" in layers.loads:
        raise refusal("group_of_analysis")
    by_zone = isinstance(group, str) and group == "zone"
    members, groups = _method_zones(layers) if by_zone else _own_groups(layers, group)
    position = pd.Index(groups["code"]).get_indexer(members["group"])
    members = members.assign(position=position, area_ha=filled(area_ha(members.geometry.to_numpy()), 1))
    outlines = (part.to_numpy() for _, part in members.groupby("position").geometry)
    shapes = [None if shapely.is_missing(parts).any() else shapely.union_all(parts) for parts in outlines]
    held_ha = np.bincount(position, members["area_ha"])
    polygons = gpd.GeoDataFrame(groups.assign(level=_LEVEL, area_ha=held_ha), geometry=shapes, crs=4326)

    rows = layers.by_year.filter(FIELDS).assign(under_dispute=under_dispute(layers.by_year))
    rows = rows.merge(members[["level", "code", "position", "area_ha"]])
    parts = ledger_of(layers, rows, by_species=True)
    roster = Roster.of_units(
        polygons.assign(area_ha=np.where(shapely.is_missing(shapes), np.nan, held_ha)), parts.roster.years
    )
    target = rows["position"].to_numpy() * len(roster.years) + parts.roster.period
    lacking_ha = groups["lacking_ha"].to_numpy()
    area_share = parts.roster.area_ha / (held_ha + lacking_ha)[rows["position"]]
    covered = np.repeat(lacking_ha == 0, len(roster.years))
    summed = sum_of_parts(parts, target, roster, area_share, covered, rows["under_dispute"].to_numpy())

    findings = findings_of_the_herd(layers) + roster.about("group_partial", partly_covered(summed, layers.run["year"]))
    findings += [Finding("group_drops_farms")] if layers.has_farms else []
    options = layers.run["options"] | {"lang": lang}
    run = layers.run | {"level": _LEVEL, "field": first_field(summed.basis), "options": options}
    drawn = draw_sums(parts, target, summed, options) if "n_exceed_prob" in layers.by_year else {}
    result = as_layers(summed.changed(findings=findings), run, polygons, layers.inventory, more=drawn)
    left_out = layers.loads[~layers.loads["code"].isin(codes_under(layers, set(members["code"])))]
    around = pd.concat([layers.neighbours, left_out[list(NEIGHBOUR_COLUMNS)]], ignore_index=True)
    return replace(result, totals=layers.totals, context=layers.context, neighbours=around)


def _method_zones(layers: Layers) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """The members that the result holds, and their zones with the area of those that it does not."""
    listed = pd.DataFrame(layers.run["method"]["tables"].get("zones", []))
    if listed.empty:
        raise refusal("group_no_zones", method=layers.method_name)
    regions = pd.concat([frame[_MEMBER] for frame in reversed(layers.polygons.values())]).drop_duplicates("code")
    members = regions.merge(listed[["code", "zone"]].rename(columns={"zone": "group"}))
    if members.empty:
        raise refusal("group_zones_absent", method=layers.method_name)
    raise_errors(_cover_faults(layers, members, ""))
    lacking = listed[~listed["code"].isin(members["code"])]
    known_ha = china_units().drop_duplicates("code").set_index("code")["area_ha"]
    # A member with no outline is taken to be as large as the others; only the share that is shown depends on it.
    lacking_ha = lacking["code"].map(known_ha).fillna(area_ha(members.geometry.to_numpy()).mean())
    zones = listed[listed["zone"].isin(members["group"])].drop_duplicates("zone")
    groups = pd.DataFrame(
        {"code": zones["zone"], "name": zones.get("zone_zh", zones["zone"]), "name_en": zones["zone"]}
    )
    return members, groups.assign(lacking_ha=groups["code"].map(lacking_ha.groupby(lacking["zone"]).sum()).fillna(0))


def _own_groups(layers: Layers, source: Any) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    file = str(source) if isinstance(source, str | os.PathLike) else ""
    lines = _read_groups(source, file)
    found = regions_named(layers, lines["text"])
    matches = np.bincount(found["asked"], minlength=len(lines))
    faults = [Finding("group_blank", {"name": row.text}, row.place) for row in lines[lines["group"] == ""].itertuples()]
    faults += [
        Finding("group_region_unknown", {"name": row.text}, row.place) for row in lines[matches == 0].itertuples()
    ]
    for asked, alike in found[matches[found["asked"]] > 1].groupby("asked"):
        candidates = (alike["name"] + " " + alike["code"]).tolist()
        faults.append(
            Finding("place_ambiguous", {"name": lines["text"][asked], "candidates": candidates}, lines["place"][asked])
        )
    members = found[matches[found["asked"]] == 1].join(lines, on="asked")
    raise_errors([*faults, *_cover_faults(layers, members, file)])
    names = lines["group"].unique()
    return members[[*_MEMBER, "group"]], pd.DataFrame({"code": names, "name": names, "name_en": "", "lacking_ha": 0.0})


def _read_groups(source: Any, file: str) -> pd.DataFrame:
    """Each line's region as ``text``, its ``group`` and its ``place``, from the first sheet with both headings."""
    for sheet in read_sheets(file) if file else [sheet_of_frame(source)]:
        cells = pd.DataFrame(sheet.cells).map(lambda cell: str(cell).strip().removesuffix(".0"))
        for (top, left), (bottom, _) in sheet.merged:
            cells.iloc[top : bottom + 1, left] = cells.iat[top, left]
        for top, line in cells.head(10).iterrows():
            headings = line.str.casefold().tolist()
            named, grouping = (
                [headings.index(word) for word in words if word in headings] for words in _HEADINGS.values()
            )
            if named and grouping:
                texts = cells.loc[top + 1 :, named].apply(
                    lambda row: next(filter(None, row), ""), axis=1, result_type="reduce"
                )
                lines = pd.DataFrame({"text": texts, "group": cells.loc[top + 1 :, grouping[0]]})
                lines = lines[lines["text"] != ""]
                places = [place_of(file, sheet.name, f"{number + 1}:{number + 1}") for number in lines.index]
                return lines.assign(place=places).reset_index(drop=True)
    raise refusal("group_no_columns", file)


def _cover_faults(layers: Layers, members: pd.DataFrame, file: str) -> list[Finding]:
    """Each region with a herd must be in one group, by its own name or by that of a region above it."""
    times = np.zeros(len(layers.loads), int)
    for _, of_a_level in members.groupby("level"):
        # Members of one level overlap only where they are the same.
        repeated = of_a_level["code"][of_a_level["code"].duplicated()]
        times += sum(layers.loads["code"].isin(codes_under(layers, set(one))) for one in (of_a_level["code"], repeated))
    names, history = layers.loads["name"], layers.history()
    missed = (times == 0) & layers.loads["code"].isin(history["code"][has_any_herd(history)])
    return [
        Finding(code, {"names": names[rows].tolist()}, file)
        for code, rows in (("group_misses", missed), ("group_twice", times > 1))
        if rows.any()
    ]
