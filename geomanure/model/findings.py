"""Findings about the herd and the land: one for each kind and year, with the regions that it concerns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from geomanure.declared.findings import Finding
from geomanure.declared.items import HEAD_ITEMS, MEASURES, PARTS, TONNE_ITEMS, family, in_tree_order
from geomanure.declared.quantities import NUTRIENTS
from geomanure.declared.reasons import ROOM_REASONS, UNBOUNDED_ROOM, reason_of, split_list
from geomanure.model.herd import Herd, folded_kinds
from geomanure.model.inputs import Columns, Plan, Survey
from geomanure.model.ledger import Ledger, any_flag
from geomanure.model.tables import as_lists
from geomanure.model.verdict import explain, is_over, status_of

_ROOM_CAUSES = [code for code in ROOM_REASONS if code not in UNBOUNDED_ROOM]

# The shipped methods that can count an item, such as pig_stock.
MethodsFor = Callable[[str], list[str]]


def note_herd(ledger: Ledger, herd: Herd, survey: Survey, methods_for: MethodsFor) -> Ledger:
    """The ledger with findings on its gaps and assumptions, and on what was done with totals and shares."""
    roster, method, assumed = ledger.roster, ledger.basis.method, ledger.lists["assumed_none"]
    flags = dict(
        sorted((tag, rows) for tag, rows in ledger.lists["reasons"].items() if tag in herd.tags and "range" not in tag)
    )
    flags |= {f"assumed:{species}": rows for species, rows in assumed.items()}
    flags |= herd.tagged("unsplit", "parts_over", "too_few_hens", "output_odd")
    kinds: dict[str, dict[str, np.ndarray]] = {}
    for tag, rows in flags.items():
        if rows.any():
            kinds.setdefault(tag.partition(":")[0], {})[tag.partition(":")[2]] = rows
    findings = []
    for kind, by_species in kinds.items():
        lists = as_lists(by_species, herd.size)
        # Rows that differ in their gaps are named apart; for a remark, one list will do.
        if kind == "left_out":
            lists[lists != ""] = ",".join(in_tree_order(by_species))
        for names in sorted(set(lists.tolist()) - {""}):
            species = split_list(names)
            if kind == "measure":
                findings += _wrong_measure(survey, lists == names, species, methods_for)
            else:
                rows = lists == names
                # --assume-none is offered only for the species that it would settle.
                none = ",".join(name for name in species if (herd.tags.get(f"may_be_none:{name}", False) & rows).any())
                findings += roster.about(f"herd_{kind}", rows, species=species, flag=none, method=method.name)
    unused = {family(name) for name in herd.days} - {family(name) for name in kinds.get("assumed", ())}
    if given := [name for name in survey.assume_none if family(name) in unused]:
        findings.append(Finding("assume_unused", {"species": given}))
    findings += _egg_findings(ledger, survey)
    findings += roster.about("amount_blank", ledger.has_reason("blank_amount"))
    findings += roster.about("amounts_direct", survey.has_any(HEAD_ITEMS) & survey.has_any(TONNE_ITEMS))
    return ledger.changed(findings=[*findings, *_share_findings(ledger, herd, survey)])


def _wrong_measure(survey: Survey, rows: np.ndarray, species: list[str], methods_for: MethodsFor) -> list[Finding]:
    def able_to_count(name: str) -> set[str]:
        own, of_total = ([m for m in MEASURES if f"{whose}_{m}" in survey.values] for whose in (name, family(name)))
        return {other for measure in own or of_total for other in methods_for(f"{name}_{measure}")}

    method = survey.basis.method
    able = set.intersection(*map(able_to_count, species)) - {method.name}
    needs = [item for name in species for item in method.items_for(name)]
    code = "herd_measure" if able else "herd_measure_unusable"
    return survey.roster.about(code, rows, species=species, method=method.name, needs=needs, methods=sorted(able))


def _egg_findings(ledger: Ledger, survey: Survey) -> list[Finding]:
    if "egg_output_t" not in survey.values:
        return []
    method, assumed = ledger.basis.method, ledger.lists["assumed_none"]
    yields = {
        key: float(survey.egg_yield or method.constant("eggs", key)) for key in ("least_kg", "best_kg", "most_kg")
    }
    no_layers = any_flag((assumed[name] for name in ("layer", "poultry") if name in assumed), len(ledger.roster))
    estimated = ledger.has_reason("hens_from_eggs") & ledger.roster.in_extent
    return [
        *([Finding("hens_at_one_yield" if survey.egg_yield else "hens_from_eggs", yields)] if estimated.any() else []),
        *ledger.roster.about("eggs_without_hens", no_layers & (survey.values["egg_output_t"] > 0)),
    ]


def _share_findings(ledger: Ledger, herd: Herd, survey: Survey) -> list[Finding]:
    """Which large farms' shares were fitted, and which animals count as scattered for want of one."""
    splits_losses = any("large_n_loss_share" in row for row in ledger.basis.method.tables["coefficients"])
    if not (splits_losses or survey.large_shares):
        return []
    lacking = {name: (days > 0) & np.isnan(survey.large_shares.get(name, np.nan)) for name, days in herd.days.items()}
    species = [name for name, rows in lacking.items() if rows.any()]
    return [
        *ledger.roster.about("shares_fitted", ledger.marks["large_share_fitted"]),
        *ledger.roster.about("shares_missing", any_flag(lacking.values(), herd.size), species=species),
    ]


def note_land(ledger: Ledger, survey: Survey) -> Ledger:
    """The ledger with findings on what else keeps mapped regions from a verdict."""
    roster, land, years = ledger.roster, ledger.basis.land, list(survey.land_years)
    reasons = {tag: rows & roster.mapped for tag, rows in explain(ledger).items()}
    over = roster.mapped & np.any([is_over(ledger.bounds(n)[0], ledger.allowed_t(n)) for n in NUTRIENTS], axis=0)
    other_years = np.array([bool(years) and year not in years for year in roster.years])[roster.period]
    return ledger.changed(
        findings=[
            *roster.about("land_missing", reasons["no_land"] & ~other_years, land=land),
            *roster.about("land_other_years", reasons["no_land"] & other_years, land=land, years=years),
            *roster.about("herd_absent", reasons["no_herd"]),
            *roster.about("stand_in_over", reasons["stand_in"]),
            *roster.about("land_from_part", reasons["raster_partial"]),
            *roster.about("crops_missing", reasons["no_crops"]),
            *(one for code in _ROOM_CAUSES for one in roster.about(code, reasons.get(code, np.False_) & over)),
            *_most_wanted(ledger, reasons),
        ]
    )


def _most_wanted(ledger: Ledger, reasons: Columns) -> list[Finding]:
    """For each year, the one figure that is all that the most unknown regions wait for."""
    roster, size = ledger.roster, len(ledger.roster)
    wanted: Columns = {"land": reasons["no_land"], "crops": reasons["no_crops"]}
    others = np.zeros(size, bool)
    for tag, rows in reasons.items():
        reason, species = reason_of(tag), tag.partition(":")[2]
        if reason.code in ("blank", "missing", "measure"):
            wanted[species] = wanted.get(species, False) | rows
        elif reason.effect != "remark" and tag not in ("no_land", "no_crops", "range", "stand_in", "no_n", "no_p"):
            others |= rows
    others |= reasons["range"] & ledger.has_reason("other_measure", "spread", "birds_range")
    # Where both hens and unsplit kinds give a range, ask for hens if the best figure is over, and else for the kinds.
    best_over = np.any(
        [is_over(ledger.bounds(n)[1], ledger.allowed_t(n)) & (status_of(ledger, n) == "unknown") for n in NUTRIENTS],
        axis=0,
    )
    by_hens = reasons["range"] & ledger.has_reason("hens_from_eggs", "eggs_range")
    by_hens &= best_over | ~ledger.has_reason("unsplit_range")
    wanted["layer"] = wanted.get("layer", False) | by_hens
    for tag in (tag for tag in reasons if tag.startswith("unsplit_range:")):
        wanted[tag.partition(":")[2]] = reasons[tag] & reasons["range"] & ~by_hens

    unknown = np.any([(status_of(ledger, n) == "unknown") & ~reasons[f"no_{n}"] for n in NUTRIENTS], axis=0)
    waits = roster.mapped & unknown & ~others & (np.sum(list(wanted.values()), axis=0) == 1)
    counts = {name: np.bincount(roster.period, rows & waits, len(roster.years)) for name, rows in wanted.items()}
    findings = []
    for period, year in enumerate(roster.years):
        name = max(counts, key=lambda name: counts[name][period])
        if count := int(counts[name][period]):
            ground = {"land": [f"{ledger.basis.land}_ha"], "crops": ["grain_output_t"]}
            items = ground.get(name) or ledger.basis.method.items_for(name) or [f"{name}_stock"]
            what = {"land": f"land_{ledger.basis.land}", "crops": "wanted_crops"}.get(name, f"species_{name}")
            or_eggs = name == "layer" and not (by_hens & waits).any() and ledger.basis.method.needs_hens
            params = {"what": what, "items": items, "count": count}
            findings.append(Finding("settled_by_eggs" if or_eggs else "settled_by", params, year=year))
    return findings


def note_scenario(ledger: Ledger, survey: Survey, scale: Mapping[str, float], year: int | None) -> Ledger:
    """The ledger with what every output must say of the factors of ``--scale``, which are for this ``year`` or all."""
    counted = {*ledger.by_species, *(tag.partition(":")[2] for tag in ledger.lists["reasons"] if "left_out" in tag)}
    counted |= {*folded_kinds(survey)} if scale else set()
    findings, unused = [], list[str]()
    for key, factor in scale.items():
        region, _, species = key.rpartition("/")
        code = ("plan_factor" if year else "scenario") + "_in" * bool(region)
        params = {"species": species, "factor": factor} | ({"name": region} if region else {})
        codes = survey.scaled_regions.get(region, ())
        if survey.plan and (given := _planned(survey, survey.plan, species, codes)).any():
            code = "plan_factor_idle" if given.all() else code + "_else"
        findings.append(Finding(code, params, regions=codes, year=year))
        unused += [species] * (species not in {"all", *counted, *map(family, counted), *unused})
    findings += [Finding("scenario_unused", {"species": unused})] * bool(unused)
    return ledger.changed(findings=findings) if findings else ledger


def _planned(survey: Survey, plan: Plan, species: str, codes: tuple[str, ...]) -> np.ndarray:
    """For each family and mapped region that a factor names, whether the plan has a figure of its own."""
    roster = survey.roster
    named = (roster.mapped & (np.isin(roster.code, codes) | (not codes)))[plan.rows]
    families = PARTS if species == "all" else [family(species)]
    return np.array([named & plan.given.get(name, False) for name in families])[:, named]


def with_kinds_asked(findings: Sequence[Finding]) -> list[Finding]:
    """Kinds of cattle with no total are asked about once, and only where the others are missed."""
    asked = [one for one in findings if one.code == "kinds_asked"]
    told = {one.params["text"]: one for one in reversed(findings) if one.code.startswith("kinds_")}

    def is_of_cattle(one: Finding) -> bool:
        return one.code == "herd_missing" and {*one.params["species"]} <= {*PARTS["cattle"]}

    if not told:
        return list(findings)
    missed = list(dict.fromkeys(name for one in filter(is_of_cattle, findings) for name in one.params["species"]))
    kept = [one for one in findings if not (one.code.startswith("kinds_") or (asked and is_of_cattle(one)))]
    needed = [one for one in told.values() if one not in asked or missed or "kind_alone" in one.params]
    return [*(replace(one, params=one.params | {"flag": ",".join(missed)}) for one in needed), *kept]
