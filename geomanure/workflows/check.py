"""How a run would understand its input, without writing anything."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.findings import Finding, InputError
from geomanure.inventory.tidy import Inventory
from geomanure.messages import say
from geomanure.workflows.compute import compute
from geomanure.workflows.options import Options
from geomanure.workflows.reading import Table
from geomanure.workflows.understand import Inputs, read_inputs, understand


@dataclass(frozen=True)
class Report:
    """What became of each column (``columns``) and of each place name (``rows``), and all findings."""

    columns: pd.DataFrame
    rows: pd.DataFrame
    findings: list[Finding]

    @property
    def ok(self) -> bool:
        """Whether ``assess`` would run."""
        return all(finding.severity != "error" for finding in self.findings)


def check(*tables: Table | Inventory, regions: gpd.GeoDataFrame | None = None, **options: Any) -> Report:
    """Show how tables are understood. It takes the keywords of ``assess``, and reports faults instead of raising.

    >>> import pandas as pd
    >>> report = check(pd.DataFrame({"name": ["太原", "太愿"], "pig_slaughter": [4e5, 5e5]}))
    >>> report.ok
    False
    >>> report.rows[["written", "code"]].to_numpy().tolist()
    [['太原', '140100'], ['太愿', '']]
    """
    options.setdefault("boundaries", regions)
    inputs = read_inputs(tables, Options(**options))
    try:
        understood = understand(inputs)
        findings = [*understood.findings, *compute(understood).findings]
    except InputError as error:
        findings = error.findings
    if inputs.inventory is None:
        return Report(pd.DataFrame(), pd.DataFrame(), findings)
    columns = inputs.inventory.headers
    columns = columns.assign(why=[say(why, inputs.options.lang) if why else "" for why in columns["why"]])
    return Report(columns, _rows(inputs), findings)


def _rows(inputs: Inputs) -> pd.DataFrame:
    if not (inputs.inventory and inputs.places and inputs.matches):
        return pd.DataFrame()
    rows, code = inputs.inventory.rows, inputs.matches.code
    is_total = code.isin(list(inputs.matches.totals))
    names = inputs.places.units.drop_duplicates("code").set_index("code")["name"]
    table = rows[["file", "sheet", "cell"]].assign(
        written=(rows["code"] + " " + rows["name"]).str.strip(),
        code=code.mask(is_total, ""),
        region=code.map(names).fillna(say("row_unmatched", inputs.options.lang)),
    )
    table["region"] = table["region"].mask(is_total, say("row_total", inputs.options.lang))
    return table.drop_duplicates(["file", "sheet", "written", "code"]).reset_index(drop=True)
