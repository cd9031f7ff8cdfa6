"""What a result says, in a few lines; and the words that head every output."""

from collections import Counter

import pandas as pd

from geomanure.crops import in_crop_order
from geomanure.fields import NUTRIENTS
from geomanure.layers import Layers, flat_limit
from geomanure.messages import say
from geomanure.options import crop_shares
from geomanure.output.doubt import estimated, figure_text, has_reason, hens_everywhere, lacked_everywhere, range_texts
from geomanure.reasons import reason_of, reasons_in_words, split_list, status_in_words
from geomanure.species import PARENT, in_tree_order

_MOST_REASONS = 4


def species_in(column: pd.Series) -> list[str]:
    """All species that a column such as ``species_counted`` names."""
    return in_tree_order(name for text in column.unique() for name in split_list(text))


def judged_field(layers: Layers, nutrient: str) -> str:
    """The figure that is set against the limit: the load per hectare, or the index where the crops set the limit."""
    return f"{nutrient}_index" if layers.limit == "crops" else f"{nutrient}_kg_ha"


def basis_lines(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """What the verdicts of these rows rest on: the species counted and assumed absent, estimates, land and crops."""
    counted, assumed = species_in(regions["species_counted"]), species_in(regions["assumed_none"])
    counted = [name for name in counted if PARENT.get(name) not in counted]
    lines = [say("basis_counted", lang, species=counted) if counted else say("basis_direct", lang)]
    if assumed:
        assuming = regions["assumed_none"] != ""
        everywhere = (assuming | (regions["species_counted"] == "")).all()
        key = "basis_assumed" if everywhere else "basis_assumed_in_some"
        lines.append(say(key, lang, species=assumed, count=_count(regions, assuming)))
    hens = has_reason(regions, "hens_from_eggs")
    hens &= hens.any() and _only_hens_estimated(layers)
    marks = {"hens": hens, "herd": regions["herd_estimated"] & ~hens, "land": regions["land_estimated"]}
    lines += [
        say(f"basis_{what}_estimated", lang, count=_count(regions, rows)) for what, rows in marks.items() if rows.any()
    ]
    return [*lines, *_land_lines(regions, lang), *crop_lines(layers, regions, lang)]


def _count(regions: pd.DataFrame, chosen: pd.Series) -> int:
    """A region counts once, however many of its years are chosen."""
    return len(regions.loc[chosen, ["level", "code"]].drop_duplicates())


def _only_hens_estimated(layers: Layers) -> bool:
    """Whether the herds came as counted: neither marked as estimates in the tables, nor shared out among new zones."""
    figures = layers.inventory
    marked = (figures.loc[figures["item"] == "herd_estimated", "value"] > 0).any()
    return not marked and not any(finding.code in ("rezone_by_area", "rezone_by_raster") for finding in layers.findings)


def _land_years(regions: pd.DataFrame) -> list[int]:
    return sorted(int(year) for year in regions["land_year"].unique() if pd.notna(year))


def _land_lines(regions: pd.DataFrame, lang: str) -> list[str]:
    if not (years := _land_years(regions)):
        return []
    return [say("basis_land_year", lang, years=years, count=_count(regions, regions["land_year"].notna()))]


def crop_lines(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """The crops and the shares behind a limit that the crops set, and that no capacity of ours is the official one."""
    if layers.limit != "crops":
        return [say("basis_unofficial", lang)] if regions["capacity_pig_units"].notna().any() else []
    crops = in_crop_order(name for text in regions["crops_counted"].dropna().unique() for name in split_list(text))
    lines = [say("basis_crops", lang, crops=crops)] if crops else []
    shares = crop_shares(layers.run["options"])
    if any(layers.run["options"].get(name) is not None for name in shares):
        lines.append(say("basis_shares", lang, **shares))
    return [*lines, say("basis_unofficial", lang)]


def caveats(regions: pd.DataFrame, lang: str) -> list[str]:
    """Short phrases on what holds for a whole map, and so is marked on none of its regions."""
    phrases = []
    if lacked := lacked_everywhere(regions):
        phrases.append(say("map_all_lack", lang, species=lacked))
    if hens_everywhere(regions):
        phrases.append(say("reason_hens_from_eggs", lang))
    if years := _land_years(regions):
        phrases.append(say("note_land_year", lang, year=years))
    return phrases


def summary(layers: Layers, lang: str) -> str:
    """What was counted, who exceeds, and how many are unknown and why."""
    loads = layers.loads
    year = layers.run["year"] or say("no_year", lang)
    head = {"count": len(loads), "level": layers.run["level"], "method": layers.method_name, "land": layers.land}
    key = "summary_head_crops" if layers.limit == "crops" else "summary_head"
    lines = [say(key, lang, year=year, **head), *basis_lines(layers, loads, lang)]
    for nutrient in NUTRIENTS:
        lines += _verdict_lines(loads, judged_field(layers, nutrient), lang)
    lines += _capacity_lines(loads, lang)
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


def _verdict_lines(loads: pd.DataFrame, field: str, lang: str) -> list[str]:
    nutrient, by_index = field[0], field.endswith("index")
    status = loads[f"{nutrient}_status"]
    within = loads[status == "within"]
    assumed = ",".join(species_in(within["assumed_none"]))
    estimates = int(estimated(within).sum())
    counts = {name: int((status == name).sum()) for name in ("exceeds", "within", "unknown")}
    limit, places, form = (1.0, 2, "_index") if by_index else (flat_limit(loads, nutrient), 1, "")
    safe = status_in_words("within", assumed, 0 < estimates == len(within), lang)
    if 0 < estimates < len(within):
        safe = say("summary_some_estimated", lang, status=safe, count=estimates)
    lines = [say(f"summary_verdicts{form}", lang, nutrient=nutrient, limit=limit, safe=safe, **counts)]
    ranked = loads[["name", "complete", "land_ha", *(name for name in loads if name.startswith(f"{nutrient}_"))]]
    ranked = ranked.dropna(subset=field).sort_values(field, ascending=False, kind="stable")
    over, unknown = (ranked[ranked[f"{nutrient}_status"] == name] for name in ("exceeds", "unknown"))
    if len(over):
        rows = zip(over["name"], over[field], over["complete"], strict=True)
        names = [f"{name} {'' if whole else '≥'}{figure_text(load, limit, places)}" for name, load, whole in rows]
        lines.append(say(f"summary_exceeding{form}", lang, names=names))
    spans = zip(unknown["name"], range_texts(unknown, field, limit, places), strict=True)
    if names := [f"{name} {span}" for name, span in spans if span]:
        lines.append(say("summary_ranges", lang, names=names))
    return lines


def _capacity_lines(loads: pd.DataFrame, lang: str) -> list[str]:
    """One region's room does not offset another's excess, so they are summed apart."""
    held = loads.dropna(subset=["pig_units", "capacity_pig_units"])
    if held.empty:
        return []
    herd = f"{'' if held['complete'].all() else '≥'}{held['pig_units'].sum():,.0f}"
    lines = [say("summary_capacity", lang, count=len(held), herd=herd, capacity=held["capacity_pig_units"].sum())]
    for status in ("exceeds", "within"):
        if len(room := held.loc[held["n_status"] == status, "room_pig_units"]):
            lines.append(say(f"summary_room_{status}", lang, count=len(room), units=abs(room.sum())))
    return lines


def title(layers: Layers, lang: str, given: str | None = None) -> str:
    """The title ``given``, the run's or a plain one. A scenario says that it is one, whatever its title."""
    own = given or layers.run["options"].get("title")
    plain = say("map_title_crops" if layers.limit == "crops" else "map_title", lang, land=layers.land)
    for sides in (finding.params for finding in layers.findings if finding.code == "compare_sides"):
        # The names of the two sides hold their factors.
        plain = say("compare_title", lang, **sides)
        if any(run["options"].get("scale") for run in (layers.run, layers.run.get("compared_with", layers.run))):
            return say("map_scenario_compared", lang, title=own or plain)
    return as_scenario(layers, str(own or plain), lang)


def as_scenario(layers: Layers, heading: str, lang: str) -> str:
    """A heading, with the factors behind it if the result is a scenario."""
    scale = layers.run["options"].get("scale") or {}
    factors = [f"{say(f'species_{name}', lang)} × {factor:g}" for name, factor in scale.items()]
    return say("map_scenario", lang, title=heading, factors=factors) if factors else heading


def footer_lines(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """What every map of these regions says in small print: method, basis, credit, and that it is a screening."""
    file, years = layers.run["options"].get("boundaries"), regions["year"].dropna().unique().tolist()
    lines = [say("map_method", lang, method=layers.method_name), *basis_lines(layers, regions, lang)]
    shown = (finding for year in years or [None] for finding in layers.shown_findings("maps", year=year))
    lines += dict.fromkeys(finding.message(lang) for finding in shown)
    if file and "." in file:
        lines.append(say("map_credit_file", lang, file=file))
    if layers.run["built_in"] or len(layers.context):
        lines.append(say("map_credit_built_in", lang))
    return [*lines, say("map_screening", lang)]
