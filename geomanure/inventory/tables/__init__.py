"""From sheets to cells with labels."""
