"""Tables and regions joined into a Survey: one figure for each region, year and item."""
