"""Styles and a project for QGIS. Writing them needs no QGIS."""
