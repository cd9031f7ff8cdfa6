"""How each region keeps its animals: the zone whose coefficients it takes, and its share of large farms."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import SPECIES, family, items_of
from geomanure.declared.messages.terms import names_of
from geomanure.model.inputs import Columns, Roster, filled
from geomanure.model.method import Method
from geomanure.survey.joining import has_figure


def zones_of(
    roster: Roster, stated: np.ndarray, has_herd: np.ndarray, method: Method, zone: str | None
) -> tuple[np.ndarray, list[Finding]]:
    """The zone that the inventory states, else ``zone``, else the one that zones.csv gives the region or its province.

    It is "" where there is none. Only a method with general coefficients allows that for a herd.
    """
    if not method.zones:
        unused = [Finding("zone_unused", {"method": method.name})] if zone or (stated != "").any() else []
        return np.full(len(roster), "", object), unused
    rows = method.tables.get("zones", [])
    listed = {row["code"]: row["zone"] for row in rows}

    def listed_for(code: str, parent: str) -> str:
        province = re.sub(r"^(\d\d)\d{4}$", r"\g<1>0000", code)
        return listed.get(code) or listed.get(parent) or listed.get(province, "")

    count = len(roster.years)
    by_code = np.repeat(
        np.array(list(map(listed_for, roster.code[::count], roster.parent_code[::count])), object), count
    )
    which, texts = pd.factorize(np.where(stated != "", stated, zone or by_code))
    named = [zone_named(method, text) for text in texts]
    faults = [
        Finding("bad_choice", {"option": "--zone", "value": text, "known": method.zones})
        for text, name in zip(texts, named, strict=True)
        if text and not name
    ]
    if "" not in method.rates and ((texts == "")[which] & has_herd).any():
        faults.append(Finding("zone_needed", {"method": method.name, "known": method.zones}))
    return np.array(named, object)[which], faults


def zone_named(method: Method, text: str) -> str:
    """The method's zone that goes by this name in either language; "" if it has none."""
    known = {word: name for name in method.zones for word in names_of("zone").get(name, ())}
    known |= {name.casefold(): name for name in method.zones}
    known |= {row["zone_zh"]: row["zone"] for row in method.tables.get("zones", []) if "zone_zh" in row}
    return known.get(text.strip().casefold(), "")


def large_shares(roster: Roster, figures: pd.DataFrame, given: Mapping[str, float]) -> tuple[Columns, Columns]:
    """By species, the share that is kept on large farms, and where it is fitted. Empty if nothing gives any.

    In order of precedence: the option's for the species or its total, the inventory's for the species, the inventory's
    for its total, and the option's for ``all``. ``figures`` are the inventory's, of all years.
    """
    is_share = has_figure(figures, items_of("large_share"))
    stated = {
        str(item).removesuffix("_large_share"): _by_year(roster, known.astype({"code": str, "year": float}))
        for item, known in (figures[is_share].groupby("item", observed=True) if is_share.any() else ())
    }
    shares, fitted = {}, {}
    for species in SPECIES if stated or given else ():
        lineage = (species, family(species))
        share, marks = np.full(len(roster), np.nan), np.zeros(len(roster), bool)
        named = [given[name] for name in lineage if name in given]
        for own, own_marks in () if named else (stated[name] for name in lineage if name in stated):
            share, marks = filled(share, own), marks | (own_marks & np.isnan(share))
        shares[species] = filled(share, named[0] if named else given.get("all", np.nan))
        fitted[species] = marks
    return shares, fitted


def _by_year(roster: Roster, known: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The year's own share, else one with no year, else the region's least-squares line, held within 0 and 1.

    Wang et al. 2018, section 1.2. A line through one year is level.
    """
    keys = pd.DataFrame({"code": roster.code, "year": roster.year.astype(float)}).astype({"code": str})
    own = keys.merge(known, how="left", on=["code", "year"])["value"]
    own = own.fillna(keys["code"].map(known[known["year"].isna()].set_index("code")["value"]).astype(float))
    dated = known.dropna(subset="year")
    means = dated.groupby("code")[["year", "value"]].mean()
    years = dated["year"] - dated["code"].map(means["year"]).astype(float)
    slope = ((years * dated["value"]).groupby(dated["code"]).sum() / (years**2).groupby(dated["code"]).sum()).fillna(0)
    line = means.assign(slope=slope).reindex(keys["code"]).set_axis(keys.index)
    fit = (line["value"] + line["slope"] * (keys["year"] - line["year"]).fillna(0)).clip(0, 1)
    return own.fillna(fit).to_numpy(float), (own.isna() & fit.notna()).to_numpy()
