"""Clusters of high and of low values among neighbouring regions."""

from geomanure.analysis.hotspots import testable, with_spots
from geomanure.declared.columns import FIELDS, mapped_as
from geomanure.declared.findings import raise_errors
from geomanure.declared.options import PathLike, as_code, choice_faults, parse_options
from geomanure.installed import require
from geomanure.layers import judged_field
from geomanure.present.legend import mappable
from geomanure.workflows.result import Result, made_from, open_result


def hotspots(
    result: Result | PathLike,
    *,
    field: str | None = None,
    level: str | None = None,
    year: int | None = None,
    alpha: float = 0.05,
    seed: int = 0,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """The result with the hot and cold spots of ``field`` (default: the N load, or index), by Getis-Ord Gi*.

    ``hotspot`` is ``hot``, ``cold`` or ``not_significant`` at the false discovery rate ``alpha``, and null for a
    region that was left out. It compares regions with one another, not with the limits: a cold spot may exceed them.
    The layer ``hotspots`` holds every region with ``gi_z``, ``gi_p`` and the adjusted ``gi_q``.

    >>> import geomanure as gm
    >>> counties = gm.china("county", within="山西")
    >>> n_t = counties["code"].str.startswith("1405") * 2000 + 500
    >>> result = gm.assess(counties[["code"]].assign(n_t=n_t, arable_ha=1000))
    >>> spots = hotspots(result).layer("hotspots")
    >>> "泽州县" in spots.loc[spots["hotspot"] == "hot", "name"].tolist()
    True
    """
    result = open_result(result)
    layers = result.layers
    field, level = as_code("field", field, layers.loads.columns), as_code("level", level)
    options, faults = parse_options("hotspots", {"alpha": alpha, "seed": seed, "lang": lang})
    raise_errors([*layers.absent(level, year), *faults])
    layers = layers.only_year(year).retitled(lang, title).from_level(level)
    layers.require_outlines()
    figures = [name for name in mappable(layers.loads) if FIELDS[name].kind != "text"]
    raise_errors(choice_faults("--field", [field], figures))
    field = mapped_as(field) or judged_field(layers, "n")
    tested, findings = testable(layers.loads, field)
    require("scipy", "hotspots")
    spotted = with_spots(layers, tested, findings, field=field, alpha=options["alpha"], seed=options["seed"])
    return made_from(spotted, result)
