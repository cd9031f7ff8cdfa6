"""A parent's herd shared among its children."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.analysis.splitting import children_of, children_options, parents_herds, shared_out, weighed
from geomanure.analysis.weights import is_raster, sources_by_species
from geomanure.declared.findings import raise_errors
from geomanure.declared.option_groups import RunOptions
from geomanure.declared.options import Classes, PathLike, as_code, checked_options, options_of
from geomanure.output.tables import hand_over
from geomanure.store.overwriting import FilesRead
from geomanure.survey.joining import join
from geomanure.survey.prepare import prepare
from geomanure.survey.sources import Source, Tables, read_sources
from geomanure.workflows.assess import run_model

# The keywords of ``assess`` that decide which figures make up the parents' herds, and which of them are in doubt.
_OF_THE_HERD = ("method", "zone", "year", "land", "land_year", "blanks")


def split(
    inventory: Tables,
    *,
    to: str | PathLike | gpd.GeoDataFrame,
    by: Source | Sequence[PathLike] | Mapping[str, Source | Sequence[PathLike]],
    by_column: str | None = None,
    classes: Classes = None,
    per_cell: bool = False,
    spread: float | None = None,
    to_key: str | None = None,
    output: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A plain inventory at a finer level, in which each parent's sums are kept and each row is ``herd_estimated``.

    ``to`` is ``prefecture``, ``county``, or polygons with the key column ``to_key``. ``by`` is a table of the
    children's weights (its land, or the column ``by_column``), or a raster: a density, counts ``per_cell``, or with
    ``classes`` a class raster. A mapping gives species their own weights, and its key ``all`` those of the others.
    The children get a verdict only with a ``spread``, the factor by which you vouch that
    their herds are at most off. Other keywords are those of ``assess`` that say how to read the tables. The column
    ``doubt`` carries what the figures do not show, and ``assess`` honours it. Findings are in ``attrs["findings"]``.

    >>> import pandas as pd, geomanure as gm
    >>> herd = pd.DataFrame({"name": ["阳泉市"], "pig_slaughter": [100_000]})
    >>> weights = pd.DataFrame({"code": gm.china("county", within="阳泉")["code"], "weight": [0, 0, 1, 2, 2]})
    >>> split(herd, to="county", by=weights)["pig_slaughter"].tolist()
    [0.0, 0.0, 20000.0, 40000.0, 40000.0]
    """
    sources = sources_by_species(by)
    given = {
        "by": next(iter(sources.values())),
        "by_column": by_column,
        "classes": classes,
        "per_cell": per_cell,
        "spread": spread,
    }
    own = checked_options("split", given | {"output": output, "level": options.get("level")})
    if unknown := options.keys() - {*options_of("split"), *_OF_THE_HERD}:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    run_options = RunOptions.parse(options)
    joined = join(read_sources(inventory, run_options))
    survey = prepare(joined)
    herds, doubts = parents_herds(joined, survey, run_model(survey))
    finer = children_options(as_code("to", to), to_key)
    children, unplaced = children_of(herds, finer, joined)
    rows = children.merge(herds, on="parent")
    shares, of_weights = weighed(rows, sources, own, finer, run_options.reading)
    findings = [*joined.findings, *doubts, *unplaced, *of_weights]
    if not all(map(is_raster, sources.values())):
        # What the herd's tables have no row for may be meant for the weights, and the other way round.
        findings = [one for one in findings if one.code not in ("alias_unused", "answer_no_file")]
    raise_errors(findings)
    read = FilesRead.of(
        inventory, [one["name"] for one in joined.inventory.inputs], to, *sources.values(), options.get("boundaries")
    )
    return hand_over(shared_out(rows, shares, spread), findings, output, read)
