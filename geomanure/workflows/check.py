"""How a run would understand its input, without writing anything."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.declared.findings import Finding, InputError
from geomanure.declared.messages import say
from geomanure.declared.messages.terms import term
from geomanure.declared.option_groups import RunOptions
from geomanure.declared.options import PathLike, checked_options
from geomanure.inventory.answers import checksum_of
from geomanure.inventory.inventory import UNREAD_COLUMNS, Inventory
from geomanure.layers import Layers
from geomanure.survey.joining import join
from geomanure.survey.sources import Source, Sources, read_sources
from geomanure.workflows.assess import layers_of
from geomanure.workflows.questions import Question, questions_of, write_questions


@dataclass(frozen=True)
class Report:
    """What became of each column (``columns``) and of each place name (``rows``), and all findings.

    ``unread`` lists the titles, notes and remarks that are questions, and ``questions`` says what an answer to each
    finding would be about. ``farm_columns`` lists the columns of a
    register that are read, with what each ``holds``, its ``unit``, and whether that is one given by an option.
    If it would run, ``layers`` are what it would give, and ``year`` the one that it would report on.
    """

    columns: pd.DataFrame
    rows: pd.DataFrame
    findings: list[Finding]
    unread: pd.DataFrame = field(default_factory=pd.DataFrame)
    farm_columns: pd.DataFrame = field(default_factory=pd.DataFrame)
    year: int | None = None
    questions: list[Question] = field(default_factory=list)
    layers: Layers | None = field(default=None, repr=False)

    @property
    def ok(self) -> bool:
        """Whether ``assess`` would run."""
        return all(finding.severity != "error" for finding in self.findings)


def check(
    *tables: Source | Inventory, regions: gpd.GeoDataFrame | None = None, output: PathLike | None = None, **options: Any
) -> Report:
    """Show how tables are understood. It takes the keywords of ``assess``, and reports faults instead of raising.

    With ``output`` (.toml), the open questions are added to that answers file.

    >>> import pandas as pd
    >>> report = check(pd.DataFrame({"name": ["太原", "太愿"], "pig_slaughter": [4e5, 5e5]}))
    >>> report.ok
    False
    >>> report.rows[["written", "code"]].to_numpy().tolist()
    [['太原', '140100'], ['太愿', '']]
    """
    checked_options("check", {"output": output})
    sources = read_sources(tables, RunOptions.parse({"boundaries": regions} | options))
    try:
        layers = layers_of(join(sources))
        findings, year = layers.findings, layers.run["year"]
    except InputError as error:
        findings, year, layers = error.findings, None, None
    if sources.inventory is None or sources.answers is None:
        return Report(pd.DataFrame(), pd.DataFrame(), findings)
    columns = sources.inventory.headers
    columns = columns.assign(why=[say(why, sources.options.lang) if why else "" for why in columns["why"]])
    unread = pd.DataFrame(
        [*sources.inventory.unread.to_numpy().tolist(), *sources.answers.remarks], columns=UNREAD_COLUMNS
    )
    # Crops ask nothing under a fixed limit.
    idle = {one.params.get("checksum") for one in sources.findings} - {one.params.get("checksum") for one in findings}
    unread = unread[~unread["text"].map(checksum_of).isin(idle)].reset_index(drop=True)
    questions = questions_of(findings, sources, unread)
    if output is not None:
        added = write_questions(Path(output), questions, unread, sources.options.lang)
        findings = [*findings, Finding("answers_written", {"count": added, "file": str(output)})]
    return Report(columns, _rows(sources), findings, unread, _farm_columns(sources), year, questions, layers)


def _farm_columns(sources: Sources) -> pd.DataFrame:
    if sources.farms is None:
        return pd.DataFrame()
    register, lang, rows = sources.farms.register, sources.options.lang, []
    for sheet, column, unit, given in register.columns:
        what = say(f"species_{column.species}" if column.species else "register_holds_of_row", lang)
        if column.measure:
            what = say("register_holds_measured", lang, kind=what, measure=column.measure)
        holds = say(f"register_holds_{column.role}", lang, what=what)
        rows.append((register.file, sheet, column.header, holds, term("unit", unit, lang), given))
    return pd.DataFrame(rows, columns=["file", "sheet", "header", "holds", "unit", "unit_given"])


def _rows(sources: Sources) -> pd.DataFrame:
    if not (sources.inventory and sources.places and sources.matches):
        return pd.DataFrame()
    rows, code = sources.inventory.rows, sources.matches.code
    is_total = code.isin(list(sources.matches.totals))
    names = sources.places.units.drop_duplicates("code").set_index("code")["name"]
    table = rows[["file", "sheet", "cell"]].assign(
        written=(rows["code"] + " " + rows["name"]).str.strip(),
        code=code.mask(is_total, ""),
        region=code.map(names).fillna(say("row_unmatched", sources.options.lang)),
    )
    table["region"] = table["region"].mask(is_total, say("row_total", sources.options.lang))
    return table.drop_duplicates(["file", "sheet", "written", "code"]).reset_index(drop=True)
