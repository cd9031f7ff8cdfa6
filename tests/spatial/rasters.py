"""Synthetic rasters, and areas worked out apart from the package."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Geod

import geomanure as gm

ALBERS = "+proj=aea +lat_1=25 +lat_2=47 +lon_0=105 +datum=WGS84"


def write(path, cells, west=112.0, north=38.0, size=0.01, crs="EPSG:4326", **profile):
    cells = np.asarray(cells)
    bands = cells.reshape(-1, *cells.shape[-2:])
    profile = {"driver": "GTiff", "transform": rasterio.Affine(size, 0, west, 0, -size, north)} | profile
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(path, "w", crs=crs, dtype=cells.dtype, **shape, **profile) as raster:
        raster.write(bands)
    return path


def random_classes(shape=(100, 100), seed=1):
    return np.random.default_rng(seed).integers(1, 5, shape, dtype="uint8")


def frame(*shapes):
    shapes = [shapely.box(*shape) if isinstance(shape, tuple) else shape for shape in shapes]
    return gpd.GeoDataFrame({"code": [f"r{at}" for at in range(len(shapes))]}, geometry=shapes, crs=4326)


def geodesic_ha(shape):
    shape = shapely.box(*shape) if isinstance(shape, tuple) else shape
    dense = shapely.orient_polygons(shapely.segmentize(shape, 0.01))
    return Geod(ellps="WGS84").geometry_area_perimeter(dense)[0] / 1e4


def said(table):
    return {finding["code"]: finding for finding in table.attrs["findings"]}


def refused(*rasters, **keywords):
    with pytest.raises(gm.InputError) as caught:
        gm.cropland(*rasters, **keywords)
    for finding in caught.value.findings:
        assert finding.message("en") != finding.message("zh")
    return {finding.code: finding for finding in caught.value.findings if finding.severity == "error"}


def mosaic(path, sources, width=100):
    """A VRT with no nodata value, over 112E to 113E and 37N to 38N. Each source is a name and its first column."""
    tiles = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        f'<SrcRect xOff="0" yOff="0" xSize="{width}" ySize="100"/>'
        f'<DstRect xOff="{left}" yOff="0" xSize="{width}" ySize="100"/></SimpleSource>'
        for name, left in sources
    )
    path.write_text(
        '<VRTDataset rasterXSize="100" rasterYSize="100"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>112,0.01,0,38,0,-0.01</GeoTransform>"
        f'<VRTRasterBand dataType="Byte" band="1">{tiles}</VRTRasterBand></VRTDataset>',
        encoding="utf-8",
    )
    return path
