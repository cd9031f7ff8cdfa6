"""The keep-out zones of a run: every one of them, in its right place, or the run stops."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geomanure.declared.findings import Finding, InputError, refusal
from geomanure.declared.option_groups import FarmOptions
from geomanure.regions.coordinates import east_first, in_other_zones, on_unshifted_datum, shifted_name, system_of
from geomanure.regions.features import drawn_layers, named_in_degrees

_OPTION = "--keep-out-crs"
_FAR_DEG = 0.5


class Zones(NamedTuple):
    """``shapes`` has ``name`` and ``metres``. By zone, its ``source`` is a position in ``files``, and a ``rough`` one
    is on a datum whose shift is not known.
    """

    shapes: gpd.GeoDataFrame
    source: np.ndarray
    rough: np.ndarray
    files: list[str]
    findings: list[Finding]

    def far_from(self, lon_lat: np.ndarray) -> list[Finding]:
        """A warning for each file that no farm is anywhere near."""
        findings = []
        for at, name in enumerate(self.files):
            bounds = self.shapes[self.source == at].total_bounds
            near = ((lon_lat > bounds[:2] - _FAR_DEG) & (lon_lat < bounds[2:] + _FAR_DEG)).all(axis=1)
            findings += [] if near.any() or np.isnan(lon_lat).all() else [Finding("keep_out_far", place=name)]
        return findings


class _Layer(NamedTuple):
    source: int
    place: str
    frame: gpd.GeoDataFrame


def read_zones(options: FarmOptions) -> Zones | None:
    """All layers of all the files; None if there are no files. Raises InputError."""
    if not options.keep_out:
        return None
    layers = []
    for at, (source, _) in enumerate(options.keep_out):
        frames, place = drawn_layers(source, all_needed=True)
        layers += [_Layer(at, place, frame) for frame in frames]
    files = [Path(source).name if isinstance(source, str | os.PathLike) else "" for source, _ in options.keep_out]
    parts, findings = [], list[Finding]()
    for layer, given in zip(layers, _given_systems(layers, options.keep_out_crs), strict=True):
        metres = float(options.keep_out[layer.source][1])
        part = _in_degrees(layer, given, findings)
        if not metres and (shapely.get_dimensions(part.geometry.to_numpy()) < 2).any():
            raise refusal("keep_out_needs_metres", files[layer.source])
        parts.append(part.assign(metres=metres, source=layer.source))
    zones = pd.concat(parts, ignore_index=True)
    source, rough = zones["source"].to_numpy(), zones["rough"].to_numpy()
    return Zones(zones[["name", "metres", "geometry"]], source, rough, files, findings)


def _given_systems(layers: list[_Layer], given: Any) -> list[Any]:
    """For each layer, the option's system or None.

    It serves the layers that state no system, or one that cannot be right. If there are none, it serves those that say
    WGS 84 degrees, which is all that a GeoJSON file can say.
    """
    if not given:
        return [None] * len(layers)
    system = system_of(given, _OPTION)
    own = [layer.frame.crs for layer in layers]
    same = [crs is not None and not shifted_name(given) and system.equals(crs, ignore_axis_order=True) for crs in own]
    takes = [crs is None or bool(_misfits(layer, crs)) for layer, crs in zip(layers, own, strict=True)]
    if not any(takes):
        takes = [system.is_geographic and crs.to_2d().equals(4326, ignore_axis_order=True) for crs in own]
    if not any(takes) and not any(same):
        raise refusal("keep_out_crs_unused", systems=list(dict.fromkeys(crs.name for crs in own)))
    return [given if one or other else None for one, other in zip(takes, same, strict=True)]


def _misfits(layer: _Layer, system: CRS) -> list[Finding]:
    """Why the layer's coordinates cannot be in this system."""
    corners = east_first(system, shapely.bounds(layer.frame.geometry.to_numpy()).reshape(-1, 2))
    in_degrees = bool((np.abs(corners) <= (180, 90)).all())
    if in_degrees != system.is_geographic:
        return [Finding("keep_out_crs_wrong", {"crs": system.name}, layer.place)]
    _, params = in_other_zones(system, corners[::2, 0], corners[1::2, 0])
    return [Finding("keep_out_other_zone", params, layer.place)] if params else []


def _in_degrees(layer: _Layer, given: Any, findings: list[Finding]) -> gpd.GeoDataFrame:
    frame = layer.frame
    if not (crs := given or frame.crs):
        raise refusal("keep_out_no_crs", layer.place)
    system = system_of(crs, _OPTION)
    # Giving the file's own system again says that the zones really lie so far from its meridian.
    confirmed = given and frame.crs and system.is_projected and system.equals(frame.crs, ignore_axis_order=True)
    if faults := [one for one in _misfits(layer, system) if not (confirmed and one.code == "keep_out_other_zone")]:
        raise InputError(faults)
    written = frame.geometry.to_numpy()
    shapes = shapely.transform(written, lambda xy: east_first(system, xy))
    if not np.array_equal(shapely.bounds(shapes), shapely.bounds(written)):
        findings.append(Finding("keep_out_north_first", place=layer.place))
    named = named_in_degrees(frame, shapes, crs, layer.place, "--keep-out")
    return named.assign(rough=on_unshifted_datum(shapes, system))
