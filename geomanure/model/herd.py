"""From head counts to animal-days, with each animal counted once and every gap named."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from geomanure.declared.items import MEASURES, PARTS, ROUNDING, SPECIES, family
from geomanure.model.head_counts import (
    Count,
    Heads,
    Hens,
    animal_days,
    any_of,
    days_by_measure,
    family_gaps,
    head_counts,
    hens_of_eggs,
    meat_bird_days,
    needed,
    share_out,
    unnamed_birds,
    with_hens,
)
from geomanure.model.inputs import Columns, Survey, check_columns, filled
from geomanure.model.method import YEAR_DAYS, Method, Rule

_FLOAT_SLACK = 1e-9
# Past this, the beef output is in 万吨 or is not this region's. The provinces together come to 57%.
_MOST_REPEATED = 0.9
# A region's stock and slaughter are of different moments and kinds of animal, and differ by this much with no fault.
REGION_TIMES_APART = 2


@dataclass(frozen=True)
class Herd:
    """Columns with the survey's rows.

    ``days`` has animal-days by species counted, NaN where there is no figure, and ``stand_in_days`` those of the
    species left out. ``low_days`` and ``high_days`` replace those of ``days`` that have a range, and
    ``other_days`` are those by whichever measure gives the most. The flags in ``tags`` are named ``kind:species``. A
    kind is a code of ``reasons.py``, or ``assumed``, ``may_be_none``, ``unsplit``, ``parts_over``, ``too_few_hens`` or
    ``output_odd``.
    """

    size: int
    days: Columns
    stand_in_days: Columns
    tags: Columns
    low_days: Columns = field(default_factory=dict)
    high_days: Columns = field(default_factory=dict)
    other_days: Columns = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_columns("Herd", self.size, float, self.days, self.stand_in_days, self.low_days, self.high_days)
        check_columns("Herd", self.size, bool, self.tags)
        if unknown := {*self.days, *self.stand_in_days, *(tag.partition(":")[2] for tag in self.tags)} - {*SPECIES}:
            raise ValueError(f"a Herd names {sorted(unknown)}, which are no species")

    def tagged(self, *kinds: str) -> Columns:
        """The flags of these kinds."""
        return {tag: rows for tag, rows in self.tags.items() if tag.partition(":")[0] in kinds}

    def apart(self, species: str, times: np.ndarray | float) -> np.ndarray:
        """Where a species' other measure gives over so many times its days. A total is taken with its parts."""
        none = np.zeros(self.size)
        parts = sum((filled(self.days.get(part, none), 0) for part in PARTS.get(species, ())), none)
        counted = filled(self.days.get(species, none), 0) + parts
        return self.other_days[species] + parts > times * counted * (1 + _FLOAT_SLACK)


def count_herd(survey: Survey, times_apart: float = REGION_TIMES_APART) -> Herd:
    """The herd by the method's rules, with a range where its figures disagree, and scaled in a scenario.

    The high bound takes the measure that the method passes over, where that gives over ``times_apart`` as many days.
    """
    stated = head_counts(survey)
    hens = hens_of_eggs(survey, stated)
    herd = _unscaled(survey, stated, hens, times_apart)
    if not (factors := survey.scale):
        return herd

    def recount(fewer: Survey) -> Herd:
        return _unscaled(fewer, head_counts(fewer), hens, times_apart)

    scaled = [{name: days[name] * factors[name] for name in days} for days in _all_days(herd)]
    # Ducks that are counted as broilers take the factor for ducks.
    for kind in folded_kinds(survey):
        others = _all_days(recount(_without(survey, kind)))
        for days, whole, rest in zip(scaled, _all_days(herd), others, strict=True):
            for name, own in _days_lost(whole, rest, family(kind)).items():
                days[name] = np.maximum(days[name] + own * (factors[kind] - factors[name]), 0)
    return _with_hidden_kinds(Herd(herd.size, scaled[0], scaled[1], herd.tags, *scaled[2:]), herd, survey, recount)


def _with_hidden_kinds(scaled: Herd, real: Herd, survey: Survey, recount: Callable[[Survey], Herd]) -> Herd:
    """A kind that has its own factor and no figure may be none or all of what its total's parts leave: a range."""
    low, high, tags, factors = dict(scaled.low_days), dict(scaled.high_days), dict(scaled.tags), survey.scale
    for total, kinds in PARTS.items():
        named = _parts_alone(survey, total)
        has_rest = any_of(survey.value(f"{total}_{m}") > named.value(f"{total}_{m}") * ROUNDING for m in MEASURES)
        hidden = {kind: rows for kind in kinds if (rows := has_rest & _has_idle_factor(kind, real, survey)).any()}
        if not hidden:
            continue
        tags |= {f"unsplit_range:{kind}": tags.get(f"unsplit_range:{kind}", False) | hidden[kind] for kind in hidden}
        parts = recount(named)
        for days, whole, rest, extreme, is_beyond in (
            (low, real.low_days, parts.low_days, np.fmin, np.less),
            (high, real.high_days, parts.high_days, np.fmax, np.greater),
        ):
            factor = extreme.reduce([np.where(rows, factors[kind], np.nan) for kind, rows in hidden.items()])
            factor[~is_beyond(factor, factors[total])] = np.nan
            for name, left in _days_lost(real.days | whole, parts.days | rest, total).items():
                # Cattle that the high bound takes for dairy need not be.
                usual = np.where(hidden.get(name, False), factors[total], np.nan)
                change = left * (extreme.reduce([factor, usual, factors[name]]) - factors[name])
                days[name] = np.maximum((scaled.days | days)[name] + change, 0)
    return replace(scaled, low_days=low, high_days=high, tags=tags)


def _has_idle_factor(kind: str, herd: Herd, survey: Survey) -> np.ndarray:
    """Where a kind's factor is not its total's, and it has no figure for the factor to scale."""
    if survey.basis.method.rule(kind):
        has_figure = ~np.isnan(herd.days.get(kind, np.nan))
    else:
        has_figure = survey.has_any(tuple(f"{kind}_{measure}" for measure in MEASURES))
    differs = abs(survey.scale[kind] - survey.scale[family(kind)]) > _FLOAT_SLACK
    return differs & ~has_figure & (kind not in survey.assume_none)


def _parts_alone(survey: Survey, total: str) -> Survey:
    totals = {
        item: np.minimum(survey.values[item], sum(filled(survey.value(f"{part}_{m}"), 0) for part in PARTS[total]))
        for m in MEASURES
        if (item := f"{total}_{m}") in survey.values
    }
    return replace(survey, values=survey.values | totals)


def _days_lost(whole: Columns, rest: Columns, total: str) -> Columns:
    """How many more days each species of a family has in the ``whole`` than in the ``rest``."""
    return {
        name: np.maximum(filled(days - filled(rest.get(name, days * np.nan), 0), 0), 0)
        for name, days in whole.items()
        if family(name) == total
    }


def _all_days(herd: Herd) -> tuple[Columns, ...]:
    return herd.days, herd.stand_in_days, herd.low_days, herd.high_days, herd.other_days


def folded_kinds(survey: Survey) -> list[str]:
    """The kinds that have heads, and that the method counts as another kind of their family."""
    method = survey.basis.method
    kinds = (kind for total in method.settings.get("unsplit", {}) for kind in PARTS[total] if not method.rule(kind))
    return [kind for kind in kinds if any((survey.value(f"{kind}_{measure}") > 0).any() for measure in MEASURES)]


def _without(survey: Survey, kind: str) -> Survey:
    values = dict(survey.values)
    for measure in (measure for measure in MEASURES if f"{kind}_{measure}" in values):
        heads, total = values[f"{kind}_{measure}"], f"{family(kind)}_{measure}"
        values[f"{kind}_{measure}"] = heads * 0
        values |= {total: np.maximum(values[total] - filled(heads, 0), 0)} if total in values else {}
    return replace(survey, values=values)


def _unscaled(survey: Survey, stated: Heads, hens: Hens | None, times_apart: float) -> Herd:
    heads = stated if hens is None else with_hens(stated, hens, survey)
    herd = _with_poultry_range(_counted(survey, heads), heads, hens, survey)
    herd = _with_other_measures(_with_unsplit_range(herd, heads, survey.basis.method), heads, times_apart)
    tags = {tag: rows for tag, rows in herd.tags.items() if not (survey.of_farms and tag.startswith("missing:"))}
    return replace(herd, tags=tags | _parts_over(stated))


def _parts_over(heads: Heads) -> Columns:
    over = {
        f"parts_over:{total}": any_of(
            heads[total][m].known & (sum(heads[part][m].value for part in parts) > heads[total][m].value * ROUNDING)
            for m in MEASURES
        )
        for total, parts in PARTS.items()
    }
    return {tag: rows for tag, rows in over.items() if rows.any()}


def _with_poultry_range(herd: Herd, heads: Heads, hens: Hens | None, survey: Survey) -> Herd:
    """The layers range over what the eggs bear out. For the high bound, birds that nothing counts are layers too."""
    if "layer" not in herd.days:
        return herd
    best = low = high = herd.days["layer"]
    per_hen = (survey.basis.method.rule("layer") or Rule({})).days.get("stock", YEAR_DAYS)
    tags: Columns = {}
    if hens is not None:
        fewest, likeliest, most = hens.numbers * per_hen
        low = np.where(hens.estimated, best - likeliest + fewest, np.where(hens.unproven, np.fmin(best, fewest), best))
        high = np.where(hens.estimated, best - likeliest + most, best)
        tags = {"hens_from_eggs:layer": hens.estimated & (likeliest > 0), "too_few_hens:layer": hens.replaced}
    unnamed = high + unnamed_birds(heads, survey).uncounted * per_hen
    if hens is not None:
        unnamed = np.where(hens.among_unnamed, np.fmax(unnamed, most), unnamed)
    tags |= {"eggs_range:poultry": (low < best) & ~tags.get("hens_from_eggs:layer", np.False_)}
    tags |= {"birds_range:poultry": unnamed > high}
    tags = {tag: rows for tag, rows in tags.items() if rows.any()}
    return replace(herd, low_days={"layer": low}, high_days={"layer": unnamed}, tags=herd.tags | tags)


def _with_unsplit_range(herd: Herd, heads: Heads, method: Method) -> Herd:
    """For the high bound, what is left of a total is taken for its heaviest part, where that part has no figure."""
    high_days, tags = dict(herd.high_days), dict(herd.tags)
    for total, part in method.settings.get("at_most", {}).items():
        if total in herd.days:
            unsplit = ~np.isnan(herd.days[total]) & ~any_of(count.known for count in heads[part].values())
            high_days[part] = np.where(unsplit, herd.days[total], herd.days.get(part, np.nan))
            high_days[total] = np.where(unsplit, 0, herd.days[total])
            tags[f"unsplit_range:{part}"] = unsplit & (herd.days[total] > 0)
            tags[f"blank:{part}"] = tags.get(f"blank:{part}", False) & ~unsplit
    return replace(herd, high_days=high_days, tags=tags)


def _with_other_measures(herd: Herd, heads: Heads, times_apart: float) -> Herd:
    """Every bird of a stated flock is inside the high bound, however little the measures differ."""
    high_days, tags = dict(herd.high_days), dict(herd.tags)
    in_flock = heads["poultry"]["stock"].known
    for species in herd.other_days.keys() & herd.days.keys():
        other, high = herd.other_days[species], high_days.get(species, herd.days[species])
        times = np.where(in_flock & (species in PARTS["poultry"]), 1, times_apart)
        # A total whose high bound is counted as its heaviest part keeps only what that leaves.
        moved = np.maximum(herd.days[species] - high, 0)
        more = herd.apart(species, times) & (other - moved > high)
        high_days[species], tags[f"other_measure:{species}"] = np.where(more, other - moved, high), more
    return replace(herd, high_days=high_days, tags=tags)


def _counted(survey: Survey, heads: Heads) -> Herd:
    """Count each family by the method's rules."""
    method = survey.basis.method
    days: Columns = {}
    other_days: Columns = {}
    left_out: Heads = {}
    factors, tags = _repeated_slaughter(survey.values, method)
    for total, parts in PARTS.items():
        if total in method.settings.get("unsplit", {}):
            members, blanks, tags[f"unsplit:{total}"] = share_out(total, heads, method)
            tags |= {f"blank:{species}": rows for species, rows in blanks.items()}
        else:
            members = {species: heads[species] for species in (total, *parts)}
        counted, uncounted = _count_family(total, members, method, factors)
        days |= counted
        left_out |= uncounted
        for tag, rows in family_gaps(total, members, method, survey.assume_none).items():
            tags[tag] = tags.get(tag, False) | rows
        other_days |= _by_either_measure(total, members, heads, survey, counted, tags)

    # A total's other measure may give a missing species a zero, which is no count.
    days = {name: np.where(tags.get(f"missing:{name}", False) & (d == 0), np.nan, d) for name, d in days.items()}
    stand_in_days = {}
    for species, counts in left_out.items():
        present = any_of(count.value > 0 for count in counts.values())
        rule = method.rule(method.settings.get("stand_ins", {}).get(species, ""))
        tags[f"{'left_out' if rule else 'uncounted'}:{species}"] = present
        if rule and present.any():
            # In a measure that the stand-in's rule cannot use, each animal is taken to live all year.
            all_year = YEAR_DAYS * np.maximum(counts["stock"].value, counts["slaughter"].value)
            by_rule = animal_days(rule, counts)
            stand_in_days[species] = np.where(np.isnan(by_rule), all_year, by_rule)
    return Herd(
        len(survey.roster),
        {species: days[species] for species in SPECIES if species in days and not np.isnan(days[species]).all()},
        stand_in_days,
        {tag: rows for tag, rows in tags.items() if rows.any()},
        other_days=other_days,
    )


def _by_either_measure(
    total: str, members: Heads, heads: Heads, survey: Survey, counted: Columns, tags: Columns
) -> Columns:
    """The days by the larger measure, of each species that is counted or lacks its measure. Others are in a total."""
    found: Columns = {}
    for species in sorted(counted, key=lambda species: species == total):
        counts = members[species]
        if species == total:
            parts = {part: members[part] for part in members if part != total}
            taken = {part: ~np.isnan(counted[part]) if part in counted else np.True_ for part in parts}
            rest = {m: counts[m].value - sum(parts[p][m].value * taken[p] for p in parts) for m in MEASURES}
            days = days_by_measure(total, {m: counts[m]._replace(value=rest[m]) for m in MEASURES}, survey)
            # A part with no figure in a measure may be among what the others leave of the total.
            days = {m: days[m] - sum(filled(counted[p], 0) * ~parts[p][m].known for p in found) for m in MEASURES}
        else:
            days = days_by_measure(species, counts, survey)
            days["stock"] = meat_bird_days(species, days["stock"], heads, survey)
        lacks = any_of(tags[tag] for tag in (f"measure:{species}", f"measure:{total}") if tag in tags)
        found[species] = np.where(np.isnan(counted[species]) & ~lacks, np.nan, np.maximum(*days.values()))
    return {species: np.where(days > 0, days, np.nan) for species, days in found.items() if (days > 0).any()}


def _count_family(total: str, members: Heads, method: Method, factors: Columns) -> tuple[Columns, Heads]:
    """Animal-days of the parts and of what is left of the total, and the heads that the method cannot count."""
    days = {}
    uncounted = {}
    total_rule = method.rule(total)
    rest = dict(members.get(total, {}))
    overlap = np.zeros(())
    for part in (part for part in members if part != total):
        rule = method.rule(part)
        if rule is None:
            uncounted[part] = members[part]
        else:
            days[part] = animal_days(rule, members[part]) * factors.get(part, 1)
        # A part that lacks the measure for its own rule stays in the total.
        taken = ~np.isnan(days[part]) if rule else np.True_
        rest = {m: c._replace(value=np.maximum(c.value - members[part][m].value * taken, 0)) for m, c in rest.items()}
        if rule and total_rule and rest:
            overlap = overlap + np.where(taken & _hidden(rule, members[part], total_rule, rest), days[part], 0)
    if rest and total_rule:
        days[total] = np.maximum(animal_days(total_rule, rest) - overlap, 0)
    elif rest:
        uncounted[total] = rest
    return days, uncounted


def _hidden(rule: Rule, part: dict[str, Count], total_rule: Rule, total: dict[str, Count]) -> np.ndarray:
    """Where a part is counted by one measure and stands again in its total's other measure.

    Beef cattle counted from slaughter are also in the cattle stock. Animals not kept for meat are taken to be no part
    of a total's slaughter.
    """
    return any_of(
        rows & total[measure].known & ~part[measure].known
        for measure, rows in needed(total_rule, total).items()
        if (rule.either if measure in rule.days else measure == "stock")
    )


def _repeated_slaughter(values: Columns, method: Method) -> tuple[Columns, Columns]:
    """Statistics count some beef cattle twice: once sold on as stores, and once slaughtered.

    This gives a factor on their animal-days, which puts each row's own repeated share in place of the method's, and a
    flag for the rows whose beef output cannot be right. Xie et al. 2018, equation 8, with its misprinted brackets
    mended: the share is 1 less the carcasses that the beef output accounts for over the cattle slaughtered.
    """
    row = next((row for row in method.tables["herd"] if row["species"] == "beef"), {})
    has_coefficients = {"dairy_meat_share", "live_weight_kg", "carcass_share"} <= row.keys()
    if not (has_coefficients and {"beef_output_t", "beef_slaughter"} <= values.keys()):
        return {}, {}
    beef_kg = values["beef_output_t"] * 1000 * (1 - row["dairy_meat_share"])
    slaughter = np.where(values["beef_slaughter"] > 0, values["beef_slaughter"], np.nan)
    repeated = 1 - beef_kg / (slaughter * row["live_weight_kg"] * row["carcass_share"])
    factor = (1 - np.maximum(repeated, 0)) / (1 - row.get("repeated_share", 0))
    odd = (repeated < 0) | (repeated > _MOST_REPEATED)
    return {"beef": np.where(repeated <= _MOST_REPEATED, factor, 1)}, {"output_odd:beef": odd}
