"""How the commands that make a table for ``run`` hand it over."""

import dataclasses
from pathlib import Path

import pandas as pd

from geomanure.findings import Finding
from geomanure.output.csv_text import write_csv
from geomanure.output.staging import staged
from geomanure.workflows.reading import PathLike


def hand_over(table: pd.DataFrame, findings: list[Finding], output: PathLike | None) -> pd.DataFrame:
    """The table with its findings as dicts in ``attrs``, written as CSV if there is an ``output``."""
    table.attrs = {"findings": [dataclasses.asdict(finding) for finding in findings]}
    if output is not None:
        with staged(Path(output).parent) as scratch:
            write_csv(table, scratch / Path(output).name)
    return table
