"""Opening a local raster with one band, and finding where its cells lie on the earth and how large they are."""

import contextlib
import math
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyproj
import rasterio
import shapely
from pyproj import Transformer
from rasterio import Affine
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from geomanure.declared.findings import Finding, InputError, raise_errors, refusal

Box = tuple[float, float, float, float]

# Other drivers, such as WMS, take a small local file as an order to fetch.
_DRIVERS = ("GTiff", "HFA", "AIG", "AAIGrid", "ENVI", "EHdr")
_SETTINGS = {
    "GDAL_CACHEMAX": 64 * 2**20,
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}
_SOURCE_TAGS = ("sourcefilename", "sourcedataset")


@dataclass(frozen=True)
class Raster:
    """A checked file. ``filled`` has the boxes of cells that a VRT's tiles fill, and is empty for other files."""

    path: Path
    name: str
    driver: str
    crs: str
    transform: rasterio.Affine
    shape: tuple[int, int]
    block_shape: tuple[int, int]
    filled: tuple[Box, ...]


def gdal_settings() -> rasterio.Env:
    """A small cache, no network and no code from VRT files."""
    return rasterio.Env(**_SETTINGS)


@contextlib.contextmanager
def opened(raster: Raster) -> Iterator[DatasetReader]:
    """The open file. A failed read raises InputError."""
    try:
        with gdal_settings(), DatasetReader(raster.path, driver=raster.driver) as dataset:
            yield dataset
    except RasterioError as error:
        code = "raster_damaged" if raster.path.exists() else "raster_out_of_reach"
        raise refusal(code, raster.name, cause=str(error.__cause__ or error)) from None


def read_rasters(paths: Sequence[str | os.PathLike[str]]) -> list[Raster]:
    """Check each file without reading its cells. Raises InputError with all faults."""
    rasters, faults = [], [] if paths else [Finding("raster_none")]
    with gdal_settings(), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        for path in paths:
            try:
                rasters.append(_describe(Path(path).absolute(), str(path)))
            except InputError as error:
                faults += error.findings
    raise_errors(faults)
    return rasters


def _describe(path: Path, name: str) -> Raster:
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        raise refusal("file_missing", name)
    with _open_local(path, name, set()) as dataset:
        if not dataset.crs or not (dataset.crs.is_geographic or dataset.crs.is_projected):
            raise refusal("raster_no_crs", name)
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise refusal("raster_no_place", name)
        if (bands := sum(kind != ColorInterp.alpha for kind in dataset.colorinterp)) != 1:
            raise refusal("raster_bands", name, count=bands)
        crs = dataset.crs.to_wkt(version="WKT2_2019")
        try:
            pyproj.Transformer.from_crs(crs, 4326)
        except pyproj.exceptions.ProjError:
            raise refusal("raster_no_crs", name) from None
        filled = _filled(path) if dataset.driver == "VRT" else ()
        return Raster(
            path, name, dataset.driver, crs, dataset.transform, dataset.shape, dataset.block_shapes[0], filled
        )


def _open_local(path: Path, name: str, checked: set[Path]) -> DatasetReader:
    """Open a file once all that it refers to is known to be a local raster too."""
    checked.add(path.resolve())
    try:
        is_vrt = _is_vrt(path)
        # GDAL opens a mask or overviews beside a file with any driver.
        beside = [Path(f"{path}{suffix}") for suffix in (".msk", ".MSK", ".ovr", ".OVR")]
        for other in [*(_sources(path, name) if is_vrt else []), *filter(Path.exists, beside)]:
            if other.resolve() not in checked:
                _open_local(other, f"{name} > {other.name}", checked).close()
        dataset = DatasetReader(path, driver=["VRT"] if is_vrt else list(_DRIVERS))
    except PermissionError:
        raise refusal("file_locked", name) from None
    except (RasterioError, OSError, ElementTree.ParseError):
        raise refusal("raster_unreadable", name) from None
    # GDAL reads the missing end of such a file as zeros.
    wanted = dataset.width * dataset.height * sum(np.dtype(kind).itemsize for kind in dataset.dtypes)
    if dataset.driver in ("ENVI", "EHdr") and (size := path.stat().st_size) < wanted:
        dataset.close()
        raise refusal("raster_damaged", name, cause=f"{size} < {wanted} B")
    return dataset


def _is_vrt(path: Path) -> bool:
    if path.is_dir():
        return False
    with path.open("rb") as file:
        return b"<VRTDataset" in file.read(1024)


def _sources(vrt: Path, name: str) -> list[Path]:
    """A VRT's files. GDAL ignores the case of tags, and takes an attribute for an element."""
    named = []
    for element in ElementTree.parse(vrt).iter():
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        named += [(attributes[tag], False) for tag in _SOURCE_TAGS if tag in attributes]
        if element.tag.rpartition("}")[2].lower() in _SOURCE_TAGS:
            named.append((element.text or "", attributes.get("relativetovrt", "0") != "0"))
    sources = {text: vrt.resolve().parent / text if relative else Path(text).absolute() for text, relative in named}
    if absent := [text for text, path in sources.items() if "://" in text or not path.exists()]:
        raise refusal("raster_sources", name, sources=absent)
    return list(sources.values())


def _filled(vrt: Path) -> tuple[Box, ...]:
    """Without a nodata value, the gaps between a mosaic's tiles would read as zeros."""
    sources = ElementTree.parse(vrt).findall("VRTRasterBand/*[SourceFilename]")
    places = [place.attrib for source in sources if (place := source.find("DstRect")) is not None]
    boxes = [[float(place.get(key, 0)) for key in ("xOff", "yOff", "xSize", "ySize")] for place in places]
    return tuple((x, y, x + width, y + height) for x, y, width, height in boxes) if len(boxes) == len(sources) else ()


_WORLD = (-180.0, -90.0, 180.0, 90.0)
# A cell's area is taken as evenly spread over it, which holds to 0.02% at this size.
_LARGEST_CELL_M = 2000.0
_LARGEST_SPLIT = 256
# An edge that is straight in degrees is a curve in a projection.
_LONGEST_EDGE_DEG = 0.01
_EQUAL_AREA = "EPSG:6933"
_EQUATOR_M = 2 * 17_367_530.445161  # its length in that projection


@lru_cache(maxsize=256)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


class Grid:
    """A raster's cells, with coarse ones cut into ``split`` by ``split``. Columns and rows count the cut cells."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        crs = _transformer(raster.crs, "EPSG:4326").source_crs
        assert crs is not None
        self.in_degrees = crs.is_geographic
        unit_m = crs.axis_info[0].unit_conversion_factor * (6.378e6 if self.in_degrees else 1)
        side_m = max(math.hypot(*side) for side in raster.transform.column_vectors[:2]) * unit_m
        self.split = min(math.ceil(side_m / _LARGEST_CELL_M), _LARGEST_SPLIT)
        self.cell_m = side_m / self.split
        self.transform = compose(raster.transform, Affine.scale(1 / self.split))
        self.height, self.width = (size * self.split for size in raster.shape)

    def lon_lat(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Infinite where the projection has no such place."""
        return _transformer(self.raster.crs, "EPSG:4326").transform(*_apply(self.transform, columns, rows))

    @cached_property
    def extent(self) -> Box:
        """West, south, east and north."""
        lon, lat = self.lon_lat(*np.meshgrid(np.linspace(0, self.width, 33), np.linspace(0, self.height, 33)))
        if not np.isfinite(lon + lat).all():
            return _WORLD
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    def cell_ha(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The area on the ellipsoid of a cell centred at each point; 0 off the earth."""
        project = _transformer("EPSG:4326", _EQUAL_AREA).transform
        with np.errstate(invalid="ignore"):
            sides = []
            for right, down in ((0.25, 0), (0, 0.25)):
                ahead, behind = (project(*self.lon_lat(columns + s * right, rows + s * down)) for s in (1, -1))
                east_m, north_m = 2 * np.subtract(ahead, behind)
                sides.append(((east_m + _EQUATOR_M / 2) % _EQUATOR_M - _EQUATOR_M / 2, north_m))
            area_m2 = abs(sides[0][0] * sides[1][1] - sides[0][1] * sides[1][0])
        return np.nan_to_num(area_m2, posinf=0) / 1e4

    def place(self, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parts of the polygons that lie near the raster, in columns and rows, and which polygon each is of."""
        west, south, east, north = self.extent
        margin = max(east - west, north - south) / 16
        placed, owners = [], []
        # A raster in degrees may run from 0 to 360.
        for turn in (0, 360, -360) if self.in_degrees else (0,):
            # Far from its centre a projection folds over or fails, so the polygons are cut first.
            near = shapely.box(west - turn - margin, south - margin, east - turn + margin, north + margin)
            shapely.prepare(near)
            at = np.flatnonzero(shapely.intersects(near, polygons))
            cut = polygons[at]
            beyond = ~shapely.contains(near, shapely.envelope(cut))
            cut[beyond] = shapely.intersection(shapely.make_valid(cut[beyond], method="structure"), near)
            parts, of = shapely.get_parts(cut, return_index=True)
            placed.append(self._to_cells(parts, turn))
            owners.append(at[of])
        parts, owner = np.concatenate(placed), np.concatenate(owners)
        usable = (shapely.get_dimensions(parts) == 2) & np.isfinite(shapely.bounds(parts)).all(axis=1)
        return shapely.orient_polygons(parts[usable]), owner[usable]

    def _to_cells(self, polygons: np.ndarray, turn: int) -> np.ndarray:
        def move(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            x, y = _transformer("EPSG:4326", self.raster.crs).transform(lon, lat)
            lost = ~np.isfinite(x + y)
            columns, rows = _apply(~self.transform, np.where(lost, 0, x) + turn, np.where(lost, 0, y))
            return np.where(lost, np.inf, columns), rows

        dense = polygons if self.in_degrees else shapely.segmentize(polygons, _LONGEST_EDGE_DEG)
        return shapely.transform(dense, move, interleaved=False)


def compose(outer: Affine, inner: Affine) -> Affine:
    """``inner``, then ``outer``. The operator for this differs between versions of affine."""
    return Affine(*(np.reshape(tuple(outer), (3, 3)) @ np.reshape(tuple(inner), (3, 3)))[:2].ravel().tolist())


def _apply(move: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return move.a * x + move.b * y + move.c, move.d * x + move.e * y + move.f
