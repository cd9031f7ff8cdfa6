"""The change between two years, two methods, or an inventory and a scenario."""

from dataclasses import replace

import pandas as pd

from geomanure.fields import COMPARED
from geomanure.findings import Finding, raise_errors, refusal
from geomanure.layers import Layers, has_any_herd
from geomanure.model.change import side_by_side
from geomanure.workflows.derived import from_level, retitled
from geomanure.workflows.options import choice_faults
from geomanure.workflows.reading import PathLike
from geomanure.workflows.result import Result, open_result


def compare(
    a: Result | PathLike,
    b: Result | PathLike,
    *,
    year_a: int | None = None,
    year_b: int | None = None,
    field: str | None = None,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """Result ``b`` with its change from result ``a``, for the regions whose codes match.

    The years default to those that the results show. ``field`` is the figure whose change is mapped first. The layer
    ``change`` has both sides' figures and verdicts, and ``changed`` where a status or the grade differs.

    >>> import pandas as pd, geomanure as gm
    >>> herds = pd.DataFrame({"name": "太原", "year": [2015, 2016], "n_t": [900, 1800], "arable_ha": 10_000})
    >>> result = gm.assess(herds)
    >>> change = compare(result, result, year_a=2015, year_b=2016).layer("change")
    >>> change.loc[0, ["n_status_a", "n_status_b"]].tolist()
    ['within', 'exceeds']
    """
    before, after = open_result(a).layers, open_result(b).layers
    raise_errors(
        [
            *choice_faults("--year-a", [year_a], before.years),
            *choice_faults("--year-b", [year_b], after.years),
            *choice_faults("--field", [field and field.removesuffix("_change")], COMPARED),
        ]
    )
    before, after = before.only_year(year_a), retitled(after.only_year(year_b), lang, title)
    after = _from_common_level(after, before)
    sides = side_by_side(before.by_year, after.by_year)
    change = after.loads[["level", "code", "name"]].merge(sides)
    findings = _findings(before, after, change)

    sides = sides.drop(columns="unlike")
    in_loads = ["level", "code", *(f"{name}_change" for name in COMPARED), "changed", "doubtful_a"]
    compared = after.with_columns(sides[in_loads])
    layer = after.with_columns(sides).loads
    layer = layer[layer["code"].isin(change["code"])].reset_index(drop=True)
    first = [field, before.run.get("field"), after.run.get("field"), "n_kg_ha", "n_t", "alarm_r"]
    first = [f"{name.removesuffix('_change')}_change" for name in first if name]
    run = after.run | {
        "field": next((name for name in first if name in change and change[name].notna().any()), None),
        "compared_with": before.run,
    }
    return Result(replace(compared, run=run, findings=[*after.findings, *findings], extra={"change": layer}))


def _from_common_level(after: Layers, before: Layers) -> Layers:
    """B from the finest of its levels at which A has figures too."""
    known = before.by_year.loc[has_any_herd(before.by_year), "code"]
    for level, regions in after.polygons.items():
        # Cities such as 东莞 are both a county and a prefecture, and alone make no common level.
        alike = level in before.polygons or "region" in (level, before.run["level"])
        if alike and regions["code"].isin(known).any():
            return from_level(after, level)
    raise refusal("compare_nothing_shared", a=before.loads["code"].tolist(), b=after.loads["code"].tolist())


def _findings(before: Layers, after: Layers, change: pd.DataFrame) -> list[Finding]:
    def label(layers: Layers) -> str:
        return " ".join(str(part) for part in (layers.loads["method"].iloc[0], layers.run["year"]) if part)

    def named(code: str, rows: pd.DataFrame) -> list[Finding]:
        params = {"names": rows["name"].tolist(), "count": len(rows)}
        return [Finding(code, params, regions=tuple(rows["code"]))] if len(rows) else []

    theirs = before.polygons.get(after.run["level"], before.loads)
    only_a, only_b = (
        mine[~mine["code"].isin(other.by_year["code"]) & has_any_herd(mine)]
        for mine, other in ((theirs, after), (after.loads, before))
    )
    basis = ["land_basis", "n_limit_kg_ha", "p_limit_kg_ha", "assumed_none"]
    differing = [name for name in basis if set(before.loads[name]) - {""} != set(after.loads[name]) - {""}]
    return [
        Finding("compare_sides", {"a": label(before), "b": label(after)}),
        Finding("compare_counts", {"count": len(change), "changed": int(change["changed"].sum())}),
        *named("compare_unlike", change[change["unlike"]]),
        *named("compare_only_a", only_a),
        *named("compare_only_b", only_b),
        *([Finding("compare_basis", {"columns": differing})] if differing else []),
    ]
