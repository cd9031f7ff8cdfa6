"""A register of farms, which is one more kind of table."""
