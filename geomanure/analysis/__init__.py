"""Work on amounts and geometry together: assembling a result, and what the commands make of one."""
