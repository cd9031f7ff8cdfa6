"""Synthetic inventories, and per-head figures worked by hand from Li et al. (2019), Tables 1 and 2."""

from pathlib import Path

import pandas as pd

import geomanure as gm

N_KG = {
    "pig_slaughter": 199 * (2 * 5.88 + 3.3 * 3.30) / 1000,
    "cattle_stock": 365 * (20 * 4.37 + 10 * 8.00) / 1000,
    "sheep_goat_stock": 365 * (2 * 7.50 + 0.66 * 14.00) / 1000,
    "layer_stock": 365 * 0.15 * 9.84 / 1000,
    "broiler_slaughter": 55 * 0.1 * 9.84 / 1000,
}
# On 50,000 ha this is about 31 kg N and 9 kg P per hectare.
HERD = {
    "pig_slaughter": 100_000,
    "cattle_stock": 8_000,
    "sheep_goat_stock": 30_000,
    "layer_stock": 500_000,
    "broiler_slaughter": 1_000_000,
}
HERD_N_T = sum(N_KG[item] * heads for item, heads in HERD.items()) / 1000
SHANXI = ["太原", "大同", "阳泉", "长治", "晋城", "朔州", "晋中", "运城", "忻州", "临汾", "吕梁"]


def row(name="太原", without=(), **figures):
    """A region that is well within both limits, unless the arguments change that."""
    whole = {"name": name, "year": 2016, **HERD, "arable_ha": 50_000}
    return {column: value for column, value in whole.items() if column not in without} | figures


def shanxi(**changes):
    """All 11 prefectures; a keyword holds one prefecture's changes, or None to drop it."""
    return [row(name, **changes.get(name, {})) for name in SHANXI if changes.get(name, {}) is not None]


def assess(*rows, **options):
    return gm.assess(pd.DataFrame(list(rows)), **options)


def region(result, name="太原", level=None):
    regions = result.query(level=level)
    (at,) = regions.index[regions["name"].str.startswith(name)]
    return regions.loc[at]


def statuses(result, name="太原", level=None):
    return tuple(region(result, name, level)[["n_status", "p_status"]])


def found(result, code):
    return [finding for finding in result.findings if finding.code == code]


def verdicts(table):
    return [table[f"{nutrient}_status"].tolist() for nutrient in "np"]


def verdicts_from_bounds(table):
    """The rule of docs/verdicts.md, a row at a time. A farm has one figure for what is allowed."""
    ends = ("low", "high", "allowed", "allowed" if "farm" in table else "allowed_high")
    return [
        [
            "exceeds" if low > most else "within" if high <= allowed else "unknown"
            for low, high, allowed, most in table[[f"{n}_{end}_t" for end in ends]].to_numpy()
        ]
        for n in "np"
    ]


CASES = Path(__file__).parent / "cases"
WITHIN = ("within", "within")
UNKNOWN = ("unknown", "unknown")
