"""From head counts to loads and verdicts: tables in, tables out, no geometry."""
