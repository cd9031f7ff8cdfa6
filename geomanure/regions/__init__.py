"""Polygons, and matching rows to them."""
