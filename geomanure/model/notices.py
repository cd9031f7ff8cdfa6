"""Findings about the herd and the land: one for each kind and year, with the regions that it concerns."""

from collections.abc import Callable

import numpy as np

from geomanure.findings import Finding
from geomanure.items import HEAD_ITEMS, TONNE_ITEMS
from geomanure.model.herd import Herd
from geomanure.model.inputs import Survey, filled
from geomanure.model.ledger import Ledger, any_flag
from geomanure.model.tables import as_lists
from geomanure.model.verdict import explain, status_of
from geomanure.reasons import split_list
from geomanure.species import MEASURES, family, in_tree_order

_GRAZERS = ("cattle", "sheep_goat", "horse", "donkey", "mule", "camel")
# These only decide where a hint is shown, never a verdict.
_GRAZERS_SHARE_OF_N = 0.7
_ARABLE_SHARE_OF_AREA = 0.1

# The shipped methods that can count an item, such as pig_stock.
MethodsFor = Callable[[str], list[str]]


def note_herd(ledger: Ledger, herd: Herd, survey: Survey, methods_for: MethodsFor) -> Ledger:
    """The ledger with findings on its gaps and assumptions, and on what was done with totals and shares."""
    roster, method, assumed = ledger.roster, ledger.basis.method, ledger.lists["assumed_none"]
    flags = dict(sorted((tag, rows) for tag, rows in ledger.lists["reasons"].items() if tag in herd.tags))
    flags |= {f"assumed:{species}": rows for species, rows in assumed.items()}
    flags |= herd.tagged("unsplit", "parts_over", "output_odd")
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
                findings += roster.about(
                    f"herd_{kind}", lists == names, species=species, flag=names, method=method.name
                )
    unused = {family(name) for name in herd.days} - {family(name) for name in kinds.get("assumed", ())}
    if given := [name for name in survey.assume_none if family(name) in unused]:
        findings.append(Finding("assume_unused", {"species": given}))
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
    """The ledger with findings on what else keeps mapped regions from a verdict, and with grazing regions marked."""
    ledger = ledger.changed(reasons={"grazing": _grazing(ledger)})
    roster, land, years = ledger.roster, ledger.basis.land, list(survey.land_years)
    reasons = {tag: rows & roster.mapped for tag, rows in explain(ledger).items()}
    other_years = np.array([bool(years) and year not in years for year in roster.years])[roster.period]
    return ledger.changed(
        findings=[
            *roster.about("land_missing", reasons["no_land"] & ~other_years, land=land),
            *roster.about("land_other_years", reasons["no_land"] & other_years, land=land, years=years),
            *roster.about("herd_absent", reasons["no_herd"]),
            *roster.about("stand_in_over", reasons["stand_in"]),
            *roster.about("land_from_part", reasons["raster_partial"]),
            *roster.about("grazing", reasons["grazing"]),
        ]
    )


def _grazing(ledger: Ledger) -> np.ndarray:
    """Regions that exceed a limit with grazing animals on very little arable land."""
    grazers_t = sum(filled(made["n_t"], 0) for name, made in ledger.by_species.items() if family(name) in _GRAZERS)
    return (
        ((status_of(ledger, "n") == "exceeds") | (status_of(ledger, "p") == "exceeds"))
        & (ledger.basis.land == "arable")
        & (grazers_t > _GRAZERS_SHARE_OF_N * ledger.amounts["n_t"])
        & (ledger.amounts["land_ha"] < _ARABLE_SHARE_OF_AREA * ledger.roster.area_ha)
    )
