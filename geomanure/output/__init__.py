"""Writers of a result: GeoPackage, tables and maps."""
