"""Which zone's coefficients each row takes."""

import pandas as pd

from geomanure.findings import Finding
from geomanure.model.method import Method


def zones_of(
    keys: pd.DataFrame, stated: pd.Series, has_herd: pd.Series, method: Method, zone: str | None
) -> tuple[pd.Series, list[Finding]]:
    """The zone that the inventory states, else ``zone``, else the one that zones.csv gives the region or its province.

    It is "" where there is none. Only a method with general coefficients allows that for a herd.
    """
    if not method.zones:
        faults = [Finding("zone_unused", {"method": method.name})] if zone or stated.notna().any() else []
        return pd.Series("", index=keys.index, dtype=object), faults
    zones = stated.astype(object)
    if zone:
        zones = zones.where(zones.notna(), zone)
    listed = {row["code"]: row["zone"] for row in method.tables.get("zones", [])}
    for codes in (
        keys["code"],
        keys["parent_code"],
        keys["code"].str.replace(r"^(\d\d)\d{4}$", r"\g<1>0000", regex=True),
    ):
        zones = zones.where(zones.notna(), codes.map(listed).astype(object))
    known = {name.casefold(): name for name in method.zones}
    known |= {row["zone_zh"]: row["zone"] for row in method.tables.get("zones", []) if "zone_zh" in row}
    named = zones.map({text: known.get(text.strip().casefold()) for text in zones.dropna().unique()}).astype(object)
    faults = [
        Finding("bad_choice", {"option": "--zone", "value": text, "known": method.zones})
        for text in zones[zones.notna() & named.isna()].unique()
    ]
    if "" not in method.per_day and (zones.isna() & has_herd).any():
        faults.append(Finding("zone_needed", {"method": method.name, "known": method.zones}))
    return named.where(named.notna(), ""), faults
