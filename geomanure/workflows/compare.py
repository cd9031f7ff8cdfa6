"""The change between two years, two methods, or an inventory and a scenario."""

from dataclasses import replace

from geomanure.analysis.comparison import from_common_level, with_change
from geomanure.declared.columns import COMPARED
from geomanure.declared.findings import Finding, raise_errors
from geomanure.declared.options import PathLike, as_code, choice_faults, parse_options
from geomanure.store.edits import edits_among
from geomanure.workflows.result import Result, made_from, open_result


def compare(
    a: Result | PathLike,
    b: Result | PathLike,
    *,
    year_a: int | None = None,
    year_b: int | None = None,
    field: str | None = None,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """Result ``b`` with its change from result ``a``, for the regions whose codes match.

    The years default to those that the results show. ``field`` is the figure whose change is mapped first. The layer
    ``change`` has both sides' figures and verdicts, and ``changed`` where a status or the grade differs.

    >>> import pandas as pd, geomanure as gm
    >>> herds = pd.DataFrame({"name": "太原", "year": [2015, 2016], "n_t": [900, 1800], "arable_ha": 10_000})
    >>> result = gm.assess(herds)
    >>> change = compare(result, result, year_a=2015, year_b=2016).layer("change")
    >>> change.loc[0, ["n_status_a", "n_status_b"]].tolist()
    ['within', 'exceeds']
    """
    a, b = open_result(a), open_result(b)
    before, after = a.layers, b.layers
    field = as_code("field", field, COMPARED)
    _, faults = parse_options("compare", {"field": field and field.removesuffix("_change"), "lang": lang})
    absent = [*choice_faults("--year-a", [year_a], before.years), *choice_faults("--year-b", [year_b], after.years)]
    raise_errors([*absent, *faults])
    unseen = after.target_year if year_b is None and year_a is None else None
    before, after = before.only_year(year_a), after.only_year(year_b).retitled(lang, title)
    edits = [replace(edit, place="A") for edit in edits_among(before.findings) if edit not in after.findings]
    own_title = {"own_title": b.layers.run["options"]["title"]}
    after = replace(
        after,
        findings=[*after.findings, *edits, *[Finding("compare_not_the_plan", {"target": unseen})] * bool(unseen)],
        run=after.run | own_title,
    )
    return made_from(with_change(before, from_common_level(after, before), field), a, b)
