"""Mends two kinds of GeoJSON that GDAL does not read: a bare list of features, and ECharts' packed outlines."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from geomanure.decoding import decode

_PEEK_BYTES = 2**18


def needs_mending(path: Path) -> bool:
    """Whether a file is of either kind, by its two ends."""
    ends = _ends(path)
    return (
        ends.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"[") or b'"encodeOffsets"' in ends or b'"UTF8Encoding"' in ends
    )


def names_no_system(path: Path) -> bool:
    """Whether a file is GeoJSON that GDAL takes for WGS 84 only because it says nothing, as those of web maps do."""
    ends = _ends(path)
    return bool(ends) and b'"crs"' not in ends and b'"spatialReference"' not in ends


def _ends(path: Path) -> bytes:
    if path.suffix.lower() not in (".json", ".geojson") or not path.is_file():
        return b""
    with path.open("rb") as file:
        head = file.read(_PEEK_BYTES)
        file.seek(max(file.seek(0, os.SEEK_END) - _PEEK_BYTES, 0))
        return head + file.read()


def mended(path: Path) -> str:
    """The file as a plain FeatureCollection. Raises ValueError if it is no GeoJSON after all."""
    content = json.loads(decode(path.read_bytes(), "gb18030"))
    collection: dict[str, Any] = {"features": content} if isinstance(content, list) else content
    try:
        for feature in collection["features"]:
            if (geometry := feature["geometry"]) and "encodeOffsets" in geometry:
                scale = collection.get("UTF8Scale") or 1024
                geometry["coordinates"] = _unpacked(geometry["coordinates"], geometry.pop("encodeOffsets"), scale)
            feature["type"] = "Feature"
    except (KeyError, TypeError):
        raise ValueError("no list of GeoJSON features") from None
    return json.dumps({"type": "FeatureCollection"} | collection)


def _unpacked(packed: Any, start: Any, scale: float) -> list[Any]:
    """ECharts writes a ring as its steps from ``start``, a character each: 64, plus 0, 1, 2, 3 for 0, -1, 1, -2.

    >>> _unpacked(["@@D@@D"], [[10, 20]], 2)
    [[[5.0, 10.0], [6.0, 10.0], [6.0, 11.0]]]
    """
    if not isinstance(packed, str):
        return [_unpacked(part, offset, scale) for part, offset in zip(packed, start, strict=True)] if start else packed
    steps = np.frombuffer(packed.encode("utf-16-le", "surrogatepass"), "<u2").astype(np.int64).reshape(-1, 2) - 64
    return list(((((steps >> 1) ^ -(steps & 1)).cumsum(axis=0) + start) / scale).tolist())
