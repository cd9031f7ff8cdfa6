"""Work on geometry and rasters."""
