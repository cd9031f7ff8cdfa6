"""The main job: from an inventory to a Result."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd

from geomanure.analysis.assembly import assemble, with_total_gaps
from geomanure.analysis.farms import check_keep_out, with_farm_layers
from geomanure.declared.option_groups import RunOptions
from geomanure.declared.options import Pairs, PathLike, Texts, given_polygons
from geomanure.layers import Layers
from geomanure.model.allowance import with_more_room
from geomanure.model.amounts import amounts
from geomanure.model.farms import CountedFarms, count_farms, farm_shares, with_farms_counted
from geomanure.model.findings import note_herd, note_land, note_scenario, with_kinds_asked
from geomanure.model.herd import count_herd
from geomanure.model.inputs import Survey
from geomanure.model.ledger import Ledger
from geomanure.model.method import Method
from geomanure.model.roll_up import roll_up, with_doubts_of_base, with_spread, without_divided
from geomanure.model.slips import mark_slips
from geomanure.survey.joining import Joined, join
from geomanure.survey.method_files import is_workbook, methods_for
from geomanure.survey.prepare import prepare
from geomanure.survey.sources import Source, Tables, read_sources
from geomanure.workflows.result import Result, made_from


def assess(
    inventory: Tables | None,
    regions: gpd.GeoDataFrame | PathLike | None = None,
    *,
    method: PathLike | Method = "li2019",
    boundaries: gpd.GeoDataFrame | PathLike | None = None,
    key: str | None = None,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    level: str | None = None,
    within: str | None = None,
    sheet: Texts = None,
    column: Pairs = None,
    head_unit: str | None = None,
    area_unit: str | None = None,
    decimal: str | None = None,
    whole_herd: bool = False,
    answers: PathLike | Iterable[Mapping[str, str]] | None = None,
    encoding: str | None = None,
    alias: Pairs = None,
    skip_unmatched: bool = False,
    blanks: str = "unknown",
    assume_none: Texts = None,
    zone: str | None = None,
    large_share: float | Mapping[str, float] | Texts = None,
    draws: int | None = None,
    seed: int = 0,
    year: int | None = None,
    land: str = "auto",
    land_year: int | str | None = None,
    n_limit: float | None = None,
    p_limit: float | None = None,
    limit: str | None = None,
    fertiliser_share: float | None = None,
    manure_share: float | None = None,
    use_efficiency: float | None = None,
    egg_yield: float | None = None,
    scale: Mapping[str, float] | Texts = None,
    target: int | None = None,
    emissions: bool | PathLike | None = None,
    abate: Mapping[str, float] | Texts = None,
    farms: Source | None = None,
    farms_crs: Any = None,
    farms_complete: bool = False,
    keep_out: Any = None,
    keep_out_crs: Any = None,
    farm_names: str | None = None,
    lang: str = "en",
    title: str | None = None,
) -> Result:
    """Manure amounts, loads, grades and statuses for every region and year. Raises InputError with all faults.

    ``inventory`` is what ``read_inventory`` gives, or the paths and DataFrames themselves. ``regions`` (or
    ``boundaries``, as the flag is called) is any polygons, and may be left out for China. Every other keyword is the
    flag of ``geomanure run`` with that name. With ``farms``, the inventory may be ``[]``. ``keep_out`` takes a mapping
    from files to metres too, or a list of files, frames and pairs of either with its metres.

    >>> import pandas as pd
    >>> herd = pd.DataFrame({"name": ["晋城"], "pig_slaughter": [3e6], "arable_ha": [100_000]})
    >>> loads = assess(herd).loads.set_index("name")
    >>> loads.loc["晋城市", ["n_status", "p_status"]].tolist()
    ['unknown', 'exceeds']
    """
    keywords = {name: value for name, value in locals().items() if name not in ("inventory", "regions")}
    options = RunOptions.parse(keywords | {"boundaries": given_polygons(regions, boundaries)})
    joined = join(read_sources([] if inventory is None else inventory, options))
    # These names are paths as they were given, and an iterator of them is used up by now.
    tables = [one["name"] for one in joined.inventory.inputs]
    zones = [source for source, _ in options.farming.keep_out]
    return made_from(
        layers_of(joined),
        inventory,
        tables,
        regions,
        boundaries,
        farms,
        zones,
        method if isinstance(method, str | os.PathLike) and is_workbook(method) else None,
        emissions if isinstance(emissions, str | os.PathLike) and is_workbook(emissions) else None,
        answers if isinstance(answers, str | os.PathLike) else None,
    )


def layers_of(joined: Joined) -> Layers:
    """The result for tables that are joined without a fault."""
    survey = prepare(joined)
    farms = count_farms(survey)
    ledger = note_scenario(run_model(survey, farms), survey, joined.options.model.scale, joined.options.model.target)
    layers = assemble(ledger, joined, farm_shares(ledger, farms) if farms else {})
    return with_farm_layers(with_total_gaps(layers), ledger, farms, joined.farms, check_keep_out(joined.farms))


def run_model(survey: Survey, farms: CountedFarms | None = None) -> Ledger:
    """Amounts with their bounds at every level, and all that there is to say of them."""
    herd = count_herd(survey)
    ledger = note_herd(amounts(herd, survey), herd, survey, methods_for)
    ledger = with_farms_counted(roll_up(mark_slips(ledger, survey), survey), farms)
    ledger = with_doubts_of_base(ledger, survey)
    ledger = with_spread(with_more_room(without_divided(ledger, survey), survey), survey)
    return note_land(replace(ledger, findings=tuple(with_kinds_asked(ledger.findings))), survey)
