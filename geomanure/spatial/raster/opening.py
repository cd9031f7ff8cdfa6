"""Opening rasters: local files only, each with one band and a known place on the earth."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyproj
import rasterio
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
