"""Files in, one tidy inventory out."""
