"""What a result says, in a few lines; and the words that head every output."""

from collections import Counter

import pandas as pd

from geomanure.fields import NUTRIENTS
from geomanure.layers import Layers, flat_limit
from geomanure.messages import say
from geomanure.reasons import reason_of, reasons_in_words, split_list, status_in_words
from geomanure.species import PARENT, in_tree_order

_MOST_REASONS = 4


def species_in(column: pd.Series) -> list[str]:
    """All species that a column such as ``species_counted`` names."""
    return in_tree_order(name for text in column.unique() for name in split_list(text))


def basis_lines(regions: pd.DataFrame, lang: str) -> list[str]:
    """What the verdicts of these regions rest on: the species counted and assumed absent, and any estimates."""
    counted, assumed = species_in(regions["species_counted"]), species_in(regions["assumed_none"])
    counted = [name for name in counted if PARENT.get(name) not in counted]
    lines = [say("basis_counted", lang, species=counted) if counted else say("basis_direct", lang)]
    if assumed:
        assuming = regions["assumed_none"] != ""
        everywhere = (assuming | (regions["species_counted"] == "")).all()
        key = "basis_assumed" if everywhere else "basis_assumed_in_some"
        lines.append(say(key, lang, species=assumed, count=int(assuming.sum())))
    for mark in ("herd_estimated", "land_estimated"):
        if count := int(regions[mark].sum()):
            lines.append(say(f"basis_{mark}", lang, count=count))
    return lines


def summary(layers: Layers, lang: str) -> str:
    """What was counted, who exceeds, and how many are unknown and why."""
    loads = layers.loads
    year = layers.run["year"] or say("no_year", lang)
    head = {"count": len(loads), "level": layers.run["level"], "method": layers.method_name, "land": layers.land}
    lines = [say("summary_head", lang, year=year, **head), *basis_lines(loads, lang)]
    for nutrient in NUTRIENTS:
        lines += _verdict_lines(loads, nutrient, lang)
    grades = Counter(
        grade if complete else f"≥{grade}"
        for grade, complete in zip(loads["grade"], loads["complete"], strict=True)
        if grade
    )
    if grades:
        ordered = sorted(grades, key=lambda grade: (grade.lstrip("≥"), grade))
        lines.append(say("summary_grades", lang, grades=[f"{grade}: {grades[grade]}" for grade in ordered]))
    unknown = loads[(loads["n_status"] == "unknown") | (loads["p_status"] == "unknown")]
    why = Counter(
        phrase
        for reasons in unknown["reasons"]
        for phrase in reasons_in_words([r for r in split_list(reasons) if reason_of(r).effect != "remark"], lang)
    )
    lines += [say("summary_why", lang, count=count, why=phrase) for phrase, count in why.most_common(_MOST_REASONS)]
    if loads["n_to_water_large_t"].notna().any():
        flux = {side: loads[f"n_to_water_{side}_t"].sum() for side in ("large", "scattered")}
        lines.append(say("summary_water", lang, total=sum(flux.values()), **flux))
    return "\n".join([*lines, *(finding.message(lang) for finding in layers.shown_findings("maps", "summary"))])


def _verdict_lines(loads: pd.DataFrame, nutrient: str, lang: str) -> list[str]:
    status = loads[f"{nutrient}_status"]
    within = loads[status == "within"]
    assumed = ",".join(species_in(within["assumed_none"]))
    estimated = int((within["herd_estimated"] | within["land_estimated"]).sum())
    counts = {name: int((status == name).sum()) for name in ("exceeds", "within", "unknown")}
    limit = flat_limit(loads, nutrient) or 0
    safe = status_in_words("within", assumed, 0 < estimated == len(within), lang)
    if 0 < estimated < len(within):
        safe = say("summary_some_estimated", lang, status=safe, count=estimated)
    lines = [say("summary_verdicts", lang, nutrient=nutrient, limit=limit, safe=safe, **counts)]
    over = loads[status == "exceeds"].sort_values(f"{nutrient}_kg_ha", ascending=False)
    if len(over):
        rows = zip(over["name"], over[f"{nutrient}_kg_ha"], over["complete"], strict=True)
        names = [f"{name} {'' if complete else '≥'}{load:.1f}" for name, load, complete in rows]
        lines.append(say("summary_exceeding", lang, names=names))
    return lines


def title(layers: Layers, lang: str) -> str:
    """The user's title, or a plain one."""
    plain = say("map_title", lang, land=layers.land)
    for sides in (finding.params for finding in layers.findings if finding.code == "compare_sides"):
        plain = say("compare_title", lang, **sides)
    return str(layers.run["options"].get("title") or plain)


def footer_lines(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """What every map of these regions says in small print: method, basis, credit, and that it is a screening."""
    file = layers.run["options"].get("boundaries")
    lines = [say("map_method", lang, method=layers.method_name), *basis_lines(regions, lang)]
    lines += [finding.message(lang) for finding in layers.shown_findings("maps")]
    if file and "." in file:
        lines.append(say("map_credit_file", lang, file=file))
    if layers.run["built_in"] or len(layers.context):
        lines.append(say("map_credit_built_in", lang))
    return [*lines, say("map_screening", lang)]
