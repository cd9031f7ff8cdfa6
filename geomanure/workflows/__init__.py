"""One short module per command, and Result. Each reads as its pipeline, and holds no arithmetic."""
