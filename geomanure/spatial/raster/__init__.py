"""Sums of raster cells under polygons. rasterio is imported only when one is read."""
