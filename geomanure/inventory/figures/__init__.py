"""From labelled cells to figures, and to what is in doubt."""
