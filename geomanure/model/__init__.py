"""Survey to Herd to Ledger to verdicts. Columns of numbers in and out, with no geometry."""
