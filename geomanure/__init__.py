"""Manure nitrogen and phosphorus loads per region."""
