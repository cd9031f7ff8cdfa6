"""One module per command, and Result: the only place where the stages meet."""
