"""Where two sets of polygons overlap, without the slivers that mismatched outlines leave."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geomanure.shapes import area_ha

# A sliver is a small part of a polygon, and nowhere wider than this share of the side of a square as large.
_SLIVER_AREA = 0.05
_SLIVER_WIDTH = 0.03
_KM_PER_DEGREE = 111.2
_ROUNDING = 1e-6


class Overlay(NamedTuple):
    """``pieces`` has a ``source``, ``target``, ``geometry`` and ``area_ha`` for each overlap that counts.

    Its ``own_ha`` is the area less what sources that come first cover too, so that it adds up within a target.

    The two arrays say which sources and which targets the other set covers, slivers aside.
    """

    pieces: pd.DataFrame
    source_covered: np.ndarray
    target_covered: np.ndarray


def overlay(sources: np.ndarray, targets: np.ndarray, first: np.ndarray | None = None) -> Overlay:
    """Cut the sources by the targets. Both are in EPSG:4326.

    If the sources may overlap one another, ``first`` marks those that the ground they share goes to before the others.
    """
    source, target = shapely.STRtree(targets).query(sources, predicate="intersects")
    shapes = shapely.intersection(sources[source], targets[target])
    source_ha, target_ha = area_ha(sources), area_ha(targets)
    touching = pd.DataFrame({"source": source, "target": target, "geometry": shapes, "area_ha": area_ha(shapes)})
    touching = touching[touching["area_ha"] > 0]
    smaller_ha = np.minimum(source_ha[touching["source"]], target_ha[touching["target"]])
    slivers = _is_sliver(touching["geometry"].to_numpy(), touching["area_ha"].to_numpy(), smaller_ha)
    own_ha = touching["area_ha"]
    if first is not None:
        own_ha = _counted_once(touching.iloc[np.lexsort([~first[touching["source"]], slivers])])
    touching = touching.assign(own_ha=own_ha)
    by_source = touching.rename(columns={"source": "own", "target": "other"})
    by_target = touching.assign(area_ha=own_ha).rename(columns={"target": "own", "source": "other"})
    return Overlay(
        touching[~slivers].reset_index(drop=True),
        _covered(sources, source_ha, targets, by_source),
        _covered(targets, target_ha, sources, by_target),
    )


def _counted_once(pieces: pd.DataFrame) -> pd.Series:
    """Each piece's hectares without those of the pieces before it in its target."""
    shapes, own_ha = pieces["geometry"].to_numpy(), pieces["area_ha"].to_numpy(copy=True)
    for group in pieces.groupby("target").indices.values():
        parts = shapes[group]
        if len(group) == 1 or shapely.union_all(parts).area > (1 - _ROUNDING) * shapely.area(parts).sum():
            continue
        later, earlier = shapely.STRtree(parts).query(parts)
        before = pd.Series(earlier, later)[earlier < later].groupby(level=0).agg(list)
        covers = [shapely.union_all(parts[others]) for others in before]
        own_ha[group[before.index]] = area_ha(shapely.difference(parts[before.index], covers))
    return pd.Series(own_ha, pieces.index)


def _is_sliver(shapes: np.ndarray, own_ha: np.ndarray, whole_ha: np.ndarray) -> np.ndarray:
    sliver = own_ha < _SLIVER_AREA * whole_ha
    half_width_km = _SLIVER_WIDTH * np.sqrt(whole_ha / 100) / 2
    # One too small to hold a circle of that width needs no closer look.
    unsure = sliver & (own_ha / 100 > np.pi * half_width_km**2)
    sliver[unsure] = shapely.is_empty(shapely.buffer(_in_km(shapes[unsure]), -half_width_km[unsure], quad_segs=2))
    return sliver


def _in_km(shapes: np.ndarray) -> np.ndarray:
    """Each shape in a projection that is true to scale at its own middle latitude."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    latitude = shapely.bounds(shapes)[:, [1, 3]].mean(axis=1)
    points[:, 0] *= np.cos(np.radians(latitude))[owner]
    return shapely.set_coordinates(shapes.copy(), points * _KM_PER_DEGREE)


def _covered(shapes: np.ndarray, whole_ha: np.ndarray, others: np.ndarray, touching: pd.DataFrame) -> np.ndarray:
    left_ha = whole_ha - np.bincount(touching["own"], touching["area_ha"], len(shapes))
    covered = left_ha < 1e-4 * whole_ha
    unsure = np.flatnonzero(~covered & (left_ha < _SLIVER_AREA * whole_ha))
    if len(unsure):
        neighbours = touching.groupby("own")["other"].agg(list)
        left = shapely.difference(shapes[unsure], [shapely.union_all(others[neighbours[at]]) for at in unsure])
        covered[unsure] = _is_sliver(left, left_ha[unsure], whole_ha[unsure])
    return covered


def overlapping(shapes: np.ndarray) -> np.ndarray:
    """The positions of the polygons that overlap another of them by more than a sliver."""
    tree = shapely.STRtree(shapes)
    one, other = np.concatenate([tree.query(shapes, predicate=kind) for kind in ("overlaps", "contains")], axis=1)
    one, other = one[one != other], other[one != other]
    common, whole_ha = shapely.intersection(shapes[one], shapes[other]), area_ha(shapes)
    real = ~_is_sliver(common, area_ha(common), np.minimum(whole_ha[one], whole_ha[other]))
    return np.union1d(one[real], other[real])
