"""Two results side by side."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import shapely

from geomanure.declared.columns import (
    COMPARED,
    COMPARED_BOUNDS,
    COMPARED_VERDICTS,
    HEADLINE_MAPS,
    mapped_as,
)
from geomanure.declared.findings import Finding, about, about_farms, refusal
from geomanure.declared.items import FARM_CELL
from geomanure.declared.messages import factor_text, say
from geomanure.declared.options import crop_shares
from geomanure.declared.quantities import NUTRIENTS, SAME
from geomanure.declared.reasons import reason_of, split_list
from geomanure.layers import Layers, flat_limit, has_any_herd, lacked_by_all, scenario_of, typed
from geomanure.model.inputs import Columns
from geomanure.model.tables import as_flags, as_lists


def from_common_level(after: Layers, before: Layers) -> Layers:
    """B from the finest of its levels at which A has figures too."""
    known = before.by_year.loc[has_any_herd(before.by_year), "code"]
    for level, regions in after.polygons.items():
        # A shared code is not enough: 东莞 has one code as a county and as a prefecture.
        alike = level in before.polygons or "region" in (level, before.run["level"])
        if alike and regions["code"].isin(known).any():
            return after.from_level(level)
    raise refusal("compare_nothing_shared", a=before.loads["code"].tolist(), b=after.loads["code"].tolist())


def with_change(before: Layers, after: Layers, field: str | None) -> Layers:
    """B with A's figures and verdicts and the change on every level, and the layer ``change`` for the finest.

    ``field`` is the figure to map first, if it has a change.
    """
    sides = _side_by_side(before.by_year, after.by_year)
    change = after.loads[["level", "code", "name"]].merge(sides)
    findings = _findings(before, after, change)

    sides = sides.drop(columns="unlike")
    compared = after.with_columns(sides.drop(columns=[name for name in sides if name.endswith("_b")]))
    layer = after.with_columns(sides).loads
    layer = layer[layer["code"].isin(change["code"])].reset_index(drop=True)
    abated = before.measures("en") != after.measures("en")
    first = [
        field,
        HEADLINE_MAPS[0] if abated else None,
        before.run.get("field"),
        after.run.get("field"),
        "n_kg_ha",
        "n_t",
        "alarm_r",
    ]
    first = [mapped_as(f"{name.removesuffix('_change')}_change") for name in first if name]
    run = after.run | {
        "field": next((name for name in first if name in change and change[name].notna().any()), None),
        "compared_with": before.run,
    }
    extra = after.extra | {"change": layer}
    if before.n_flows is not None and after.n_flows is not None:
        extra["n_flows"] = _flows_side_by_side(before.n_flows, after.n_flows)
    # A register has no rows for a plan's year, and its farms have not closed.
    is_plan = after.has_farms and after.extra["farms"].empty and after.run["year"] == after.run["options"].get("target")
    if before.has_farms and after.has_farms and not is_plan:
        extra["farms"], lost = _farms_side_by_side(before.extra["farms"], after.extra["farms"])
        changed = extra["farms"][extra["farms"]["changed"]]
        findings += [*farm_change_count(extra["farms"]), *about_farms("compare_farms_changed", changed, "")]
        codes = tuple(lost["code"].fillna(""))
        findings += [Finding("compare_farms_only_a", {"count": len(lost)}, regions=codes)] if codes else []
    elif before.has_farms != after.has_farms:
        findings.append(Finding("compare_one_register", {"side": "A" if before.has_farms else "B"}))
    return replace(compared, run=run, findings=[*after.findings, *findings], extra=extra)


def _flows_side_by_side(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """B's flows with A's beside them. A flow that only one side has is 0 in the other, if that has the region."""
    keys = ["code", "species", "stage", "to"]
    regions = b[["code", "level", "year"]].drop_duplicates()
    a = regions.merge(a.drop_duplicates(keys)[[*keys, "n_t"]].rename(columns={"n_t": "n_t_a"}))
    both = b.merge(a, how="outer", on=[*keys, "level", "year"]).fillna({"n_t": 0})
    both["n_t_a"] = both["n_t_a"].fillna(0).where(both["code"].isin(a["code"]))
    return typed(both.assign(n_t_change=both["n_t"] - both["n_t_a"]))


def _farms_side_by_side(a: pd.DataFrame, b: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """B's farms with their verdicts in A, and A's farms that match none of B's.

    Two match if they alone share a name, a region and a point, or else a name and one of the other two. A name that is
    only a cell says nothing, since rows move.
    """
    keys = [_farm_keys(farms) for farms in (a, b)]
    twin = pd.Series(np.nan, b.index)
    for among in (["species", "name", "code", "point"], ["name", "code", "point"], ["name", "code"], ["name", "point"]):
        free = keys[0].drop(twin.dropna()), keys[1][twin.isna()]
        alone = [one[among][~one.duplicated(among, keep=False)].reset_index(names="row") for one in free]
        pairs = alone[0].merge(alone[1], on=among)
        pairs = pairs[(pairs["name"] != "") | (pairs.get("point", "") != "")]
        pairs = pairs[pairs["point"] != ""] if "code" not in among else pairs
        twin[pairs["row_y"]] = pairs["row_x"].to_numpy()
    earlier = a.reindex(twin).set_axis(b.index)
    changed = earlier["status"].ne(b["status"])
    # A run without zones has not changed a farm's check.
    if a["keep_out"].notna().any() and b["keep_out"].notna().any():
        was, now = (np.select([one.isna(), one == ""], [0, 1], 2) for one in (earlier["keep_out"], b["keep_out"]))
        changed |= was != now
    columns = {"status_a": earlier["status"], "keep_out_a": earlier["keep_out"], "changed": changed & twin.notna()}
    return typed(b.assign(**columns)), a.drop(twin.dropna())


def _farm_keys(farms: pd.DataFrame) -> pd.DataFrame:
    """Points agree to about a metre."""
    names = farms["farm"].fillna("").str.replace(f" ?{FARM_CELL}$", "", regex=True)
    points = pd.Series(shapely.to_wkt(farms["geometry"].to_numpy(), rounding_precision=5), farms.index)
    return farms[["code", "species"]].assign(name=names, point=points).astype(object).fillna("")


def farm_change_count(farms: pd.DataFrame) -> list[Finding]:
    """How many of B's farms were found in A, and how many of those changed; nothing if they were not compared."""
    if "status_a" not in farms:
        return []
    matched = int(farms["status_a"].notna().sum())
    counts = {"count": matched, "changed": int(farms["changed"].sum()), "unmatched": len(farms) - matched}
    return [Finding("compare_farms", counts)]


def _side_by_side(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """For each row of ``b`` whose code ``a`` has: both figures, B less A, and whether a verdict changed.

    ``unlike`` marks the rows whose herds have different gaps, so that a change may be one in the statistics alone.
    """
    b = b[b["code"].isin(a["code"])].reset_index(drop=True)
    a = a.drop_duplicates("code").set_index("code").loc[b["code"]].reset_index()
    columns: dict[str, pd.Series] = {}
    for name in (name for name in (*COMPARED_VERDICTS, *COMPARED) if name in a and name in b):
        columns |= {f"{name}_a": a[name], f"{name}_b": b[name]}
        if name in COMPARED:
            columns[f"{name}_change"] = b[name] - a[name]
    columns |= {f"{name}_a": a[name] for name in COMPARED_BOUNDS if name in a and name in b}
    # A method that gives no grades has not changed them.
    verdicts = [name for name in COMPARED_VERDICTS if a[name].notna().any() and b[name].notna().any()]
    has_figures = has_any_herd(a)
    return b[["level", "code"]].assign(
        **columns,
        changed=(a[verdicts].fillna("") != b[verdicts].fillna("")).any(axis=1),
        doubtful_a=(~a["complete"] | a["unit_slip"]) & has_figures,
        unlike=(_gaps(a) != _gaps(b)) & has_figures & has_any_herd(b),
    )


def _gaps(table: pd.DataFrame) -> np.ndarray:
    """The species with a gap, of whatever kind."""
    species: Columns = {}
    for tag, rows in as_flags(table["reasons"]).items():
        if reason_of(tag).effect == "gap" and (name := tag.partition(":")[2]):
            species[name] = species.get(name, False) | rows
    return as_lists(species, len(table))


def _findings(before: Layers, after: Layers, change: pd.DataFrame) -> list[Finding]:
    of_plans = before.target_year and after.target_year

    def label(layers: Layers) -> str:
        # A plan's factors tell it from another plan.
        scale = layers.run["options"].get("scale") or {} if of_plans else scenario_of(layers.run)
        factors = [factor_text(name, factor, after.lang).replace(" × ", "×") for name, factor in scale.items()]
        factors += layers.measures(after.lang)
        factors += [say("side_plan", after.lang)] * (layers.target_year is not None)
        return " ".join(str(part) for part in (layers.method_name, layers.run["year"], *factors) if part)

    theirs = before.polygons.get(after.run["level"], before.loads)
    only_a, only_b = (
        mine[~mine["code"].isin(other.by_year["code"]) & has_any_herd(mine)]
        for mine, other in ((theirs, after), (after.loads, before))
    )
    first, second = _basis(before), _basis(after)
    differing = [name for name in first if first[name] != second[name]]
    lacked = [name for name in lacked_by_all(before.loads) if name in lacked_by_all(after.loads)]
    return [
        Finding("compare_sides", {"a": label(before), "b": label(after)}),
        change_count(change),
        *([Finding("compare_methods")] if before.method_name != after.method_name else []),
        *([Finding("compare_tables_differ")] if _confounded(before, after, bool(differing)) else []),
        *([Finding("compare_on_counted", {"species": lacked})] if lacked else []),
        *about("compare_unlike", change[change["unlike"]]),
        *_qualifiers_of_a(before.by_year[before.by_year["code"].isin(after.by_year["code"])]),
        *about("compare_only_a", only_a[["code", "name"]]),
        *about("compare_only_b", only_b[["code", "name"]]),
        *([Finding("compare_basis", {"columns": differing})] if differing else []),
    ]


def _confounded(before: Layers, after: Layers, by_basis: bool) -> bool:
    """Whether a scenario, a method or a basis differs in one year, and would get the credit for other figures too."""
    causes = [(one.method_name, one.run["options"].get("scale") or {}, one.measures("en")) for one in (before, after)]
    if before.run["year"] != after.run["year"] or (causes[0] == causes[1] and not by_basis):
        return False
    files = [{file["sha256"] for file in one.run["inputs"]} for one in (before, after)]
    if files[0] != files[1] and (before.has_farms or after.has_farms):
        return True
    figures = [
        one.inventory[one.inventory["year"].isin([one.run["year"]]) | one.inventory["year"].isna()]
        for one in (before, after)
    ]
    a, b = (one.groupby(["code", "item"])["value"].sum() for one in figures)
    shared = set(a.index.get_level_values(0)) & set(b.index.get_level_values(0))
    a, b = (one[one.index.isin(shared, level=0)] for one in a.align(b, fill_value=0))
    return not np.allclose(a, b, rtol=SAME, atol=0)


def _qualifiers_of_a(a: pd.DataFrame) -> list[Finding]:
    """What A's verdicts are qualified by, on every level. The result's own columns say that of B alone."""
    names = a[["code", "name"]]
    assuming = (
        about("compare_a_assumes", names[a["assumed_none"] == species], species=split_list(species))
        for species in sorted(set(a["assumed_none"]) - {""})
    )
    estimated = (a["herd_estimated"] | a["land_estimated"]) & has_any_herd(a)
    return [
        *chain.from_iterable(assuming),
        *about("compare_a_estimated", names[estimated]),
        *about("compare_a_slipped", names[a["unit_slip"]]),
    ]


def change_count(compared: pd.DataFrame) -> Finding:
    """How many regions were compared, and in how many a verdict changed."""
    return Finding("compare_counts", {"count": len(compared), "changed": int(compared["changed"].sum())})


def _basis(layers: Layers) -> dict[str, object]:
    """What a result's verdicts rest on, under the names of the columns that show it."""
    by_crops = (crop_shares(layers.run["options"]), layers.run["method"]["tables"].get("crops"))
    limits = {
        f"{n}_limit_kg_ha": by_crops if layers.limit == "crops" else flat_limit(layers.loads, n) for n in NUTRIENTS
    }
    return {
        "land_basis": layers.run["options"]["land"],
        **limits,
        "assumed_none": set(layers.loads["assumed_none"]) - {""},
    }
