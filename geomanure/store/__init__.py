"""Results on disk: writing them whole, opening and upgrading them, and what may be replaced."""
