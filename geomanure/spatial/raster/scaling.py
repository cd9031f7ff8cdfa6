"""Scaling land that was measured on a raster to the official areas of parent regions."""

import numpy as np
import pandas as pd
import shapely

from geomanure.declared.findings import Finding, about

# Coasts and differing outlines leave a little uncovered. With more, the covered part would get the land of the rest.
_LEAST_COVERAGE = 0.99
_PLAUSIBLE_FACTOR = 2


def holders(shapes: np.ndarray, parents: np.ndarray, *, after_itself: bool = False) -> np.ndarray:
    """For each shape, the first parent that holds over half of it, or -1. The parents go from small to large.

    ``after_itself`` is for shapes that are the parents themselves.
    """
    shapely.prepare(parents)
    parent, shape = shapely.STRtree(shapely.point_on_surface(shapes)).query(parents, predicate="intersects")
    fits = shapely.area(parents[parent]) > 0.9 * shapely.area(shapes[shape])
    fits &= (parent > shape) | (not after_itself)
    parent, shape = parent[fits], shape[fits]
    holds = shapely.covers(parents[parent], shapes[shape])
    across = shapes[shape[~holds]]
    holds[~holds] = shapely.area(shapely.intersection(parents[parent[~holds]], across)) > shapely.area(across) / 2
    first = np.full(len(shapes), len(parents))
    np.minimum.at(first, shape[holds], parent[holds])
    return np.where(first < len(parents), first, -1)


def scale(regions: pd.DataFrame, parents: pd.DataFrame) -> tuple[pd.Series, list[Finding]]:
    """Each region's land times its parent's official area over the parent's measured one; NaN where that is unsafe.

    Both tables have ``code``, ``name``, ``area_ha``, ``land_ha``, ``coverage`` and ``parent``, a label of ``parents``
    or -1. Parents have ``official_ha`` too. What lies in a smaller parent is taken out of the larger one.
    """
    amounts = parents[["official_ha", "land_ha", "area_ha"]].fillna(0)
    amounts["covered_ha"] = parents["coverage"] * parents["area_ha"]
    rest = amounts - amounts.groupby(parents["parent"]).sum().reindex(parents.index, fill_value=0)
    used = parents.index.isin(regions["parent"])
    partial = used & (rest["covered_ha"] < _LEAST_COVERAGE * rest["area_ha"])
    used_up = used & ~partial & (rest["official_ha"] <= 0) & (parents["official_ha"] > 0)
    bare = used & ~partial & ~used_up & (rest["land_ha"] <= 1e-9 * rest["area_ha"])
    factor = (rest["official_ha"].clip(lower=0) / rest["land_ha"]).where(used & ~partial & ~used_up & ~bare)
    land_ha = regions["land_ha"] * regions["parent"].map(factor)
    too_large = land_ha > regions["area_ha"] * 1.001

    findings = about("scale_no_parent", regions[regions["parent"] < 0])
    for code, which in (("scale_partial", partial), ("scale_used_up", used_up), ("scale_nothing", bare)):
        children = regions[regions["parent"].isin(parents.index[which])]
        findings += about(code, children, parents=parents["name"][which].tolist())
    far = (factor > _PLAUSIBLE_FACTOR) | (factor < 1 / _PLAUSIBLE_FACTOR)
    factors = [f"{name} (×{times:.3g})" for name, times in zip(parents["name"][far], factor[far], strict=True)]
    findings += about("scale_far", regions[regions["parent"].isin(parents.index[far])], factors=factors)
    findings += about("scale_over_area", regions[too_large])
    if factor.notna().any():
        findings.append(Finding("scale_done", {"low": float(factor.min()), "high": float(factor.max())}))
        given_ha = regions["area_ha"].groupby(regions["parent"]).sum().reindex(parents.index)
        if (some := factor.notna() & (given_ha < _LEAST_COVERAGE * rest["area_ha"])).any():
            findings.append(Finding("scale_some_children", {"parents": parents["name"][some].tolist()}))
    return land_ha.mask(too_large), findings
