"""What a result says, in a few lines; and the words that head every output."""

from collections import Counter
from typing import Any

import pandas as pd

from geomanure.declared.columns import FIELDS, STATUSES
from geomanure.declared.crops import in_crop_order, parent_of
from geomanure.declared.items import PARENT, in_tree_order
from geomanure.declared.messages import FEW, say
from geomanure.declared.options import crop_shares
from geomanure.declared.quantities import NUTRIENTS, unjudged_in
from geomanure.declared.reasons import STATEMENTS, reason_of, reasons_in_words, split_list, status_in_words
from geomanure.layers import Layers, flat_limit, has_reason, judged_field
from geomanure.present.doubt import hens_everywhere, lacked_everywhere
from geomanure.present.emissions import emission_lines, stage_changes
from geomanure.present.figures import ABOUT, AT_LEAST, estimated, figure_texts, range_texts
from geomanure.present.sources import is_shipped
from geomanure.present.titles import years_text
from geomanure.present.totals import room_by_status, total_of
from geomanure.present.units import shown_unit
from geomanure.present.wording import region_names
from geomanure.regions.gazetteer import china_places

_MOST_REASONS = 4


def species_in(column: pd.Series) -> list[str]:
    """All species that a column such as ``species_counted`` names."""
    return in_tree_order(name for text in column.unique() for name in split_list(text))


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
    lines += [*_reading_lines(layers.run, lang), *_reason_lines(regions, lang)]
    return [
        *lines,
        *land_lines(regions, lang),
        *crop_lines(layers, regions, lang),
        *emission_lines(layers, regions, lang),
    ]


def columns_said(run: dict[str, Any]) -> list[dict[str, str]]:
    """The answers about headers. An older result has these among its options."""
    if "answers" in run:
        return [one for one in run["answers"] if "header" in one]
    said = ((header, *target.partition(":")) for header, target in (run["options"].get("column") or {}).items())
    return [{"header": header, "is": item.strip().lower(), "unit": unit.strip()} for header, item, _, unit in said]


def _reading_lines(run: dict[str, Any], lang: str) -> list[str]:
    """What the user's word took out of the tables, and so out of the loads."""
    ignored = list(dict.fromkeys(one["header"] for one in columns_said(run) if one.get("is") == "ignore"))
    return [
        *([say("basis_blanks_zero", lang)] if run["options"].get("blanks") == "zero" else []),
        *([say("basis_ignored", lang, headers=ignored)] if ignored else []),
    ]


def _reason_lines(regions: pd.DataFrame, lang: str) -> list[str]:
    """The reasons that no figure shows: stand-ins, what was said of a split table, and room that is not counted."""
    held = {tag for text in regions["reasons"].unique() for tag in split_list(text)}
    lines = [say("basis_stand_in_excretion", lang)] if "stand_in_excretion" in held else []
    if said := reasons_in_words([code for code in STATEMENTS if code in held], lang):
        lines.append(say("basis_stated_at_split", lang, said=said))
    return lines + (more_room_lines(regions, lang) if "more_room" in held else [])


def more_room_lines(regions: pd.DataFrame, lang: str) -> list[str]:
    """Names the regions that would exceed but for room that is not counted."""
    roomy = regions[has_reason(regions, "more_room") & regions["status"].eq("unknown")]
    return [say("basis_more_room", lang, names=region_names(roomy, lang).drop_duplicates().tolist())] * bool(len(roomy))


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


def land_lines(regions: pd.DataFrame, lang: str) -> list[str]:
    """That some rows have the land of another year."""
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
    return lines + [say("basis_unofficial", lang)] * (not has_own_crop_table(layers, regions))


def crop_rows(layers: Layers, regions: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of the method's crop table that these regions used. A crop with none takes its total's."""
    rows, used = {row["crop"]: row for row in layers.run["method"]["tables"].get("crops", [])}, set()
    for crop in {crop for text in regions["crops_counted"].dropna().unique() for crop in split_list(text)}:
        while crop and crop not in rows:
            crop = parent_of(crop)
        used.add(crop)
    return [row for crop, row in rows.items() if crop in used]


def has_own_crop_table(layers: Layers, regions: pd.DataFrame) -> bool:
    """Whether every crop that is counted has the user's own coefficients."""
    rows = crop_rows(layers, regions)
    return bool(rows) and not any(is_shipped(row["source"]) for row in rows)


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


def summary(layers: Layers, lang: str, units: str | None = None) -> str:
    """What was counted, who exceeds, and how many are unknown and why."""
    loads = layers.loads
    year = years_text(layers, [layers.run["year"]], lang) if layers.run["year"] else say("no_year", lang)
    level = layers.run["level"]
    counted = (
        f"summary_{level}s"
        if level in ("region", "zone")
        else "summary_regions"
        if level == "township"
        else "summary_at_level"
    )
    regions = say(counted, lang, count=len(loads), level=level)
    key = "summary_head_crops" if layers.limit == "crops" else "summary_head"
    shown = layers.shown_findings("maps", "summary")
    questions = [finding.describe(lang) for finding in shown if finding.leads]
    lines = [
        *questions[:_MOST_REASONS],
        *(say("summary_more_questions", lang, count=count) for count in [len(questions) - _MOST_REASONS] if count > 0),
        say(key, lang, regions=regions, year=year, method=layers.method_name, land=layers.land),
        *basis_lines(layers, loads, lang),
    ]
    for nutrient in NUTRIENTS:
        lines += _verdict_lines(loads, judged_field(layers, nutrient), lang, units)
    lines += [*_unjudged_lines(layers, lang, units), *_capacity_lines(layers, lang)]
    grades = Counter(filter(None, figure_texts(loads, "grade")))
    if grades:
        ordered = sorted(grades, key=lambda grade: (grade.lstrip(AT_LEAST + ABOUT), grade))
        lines.append(say("summary_grades", lang, grades=[f"{grade}: {grades[grade]}" for grade in ordered]))
    unknown = (loads["n_status"] == "unknown") | (loads["p_status"] == "unknown")
    why = Counter(
        phrase
        for reasons in loads["reasons"][unknown]
        for phrase in reasons_in_words([r for r in split_list(reasons) if reason_of(r).effect != "remark"], lang)
    )
    lines += [say("summary_why", lang, count=count, why=phrase) for phrase, count in why.most_common(_MOST_REASONS)]
    if loads["n_to_water_large_t"].notna().any():
        flux = {side: loads[f"n_to_water_{side}_t"].sum() for side in ("large", "scattered")}
        lines.append(say("summary_water", lang, total=sum(flux.values()), **flux))
    lines += [*_plan_lines(layers, lang), *stage_changes(layers, layers.loads, lang)]
    return "\n".join([*lines, *(finding.message(lang) for finding in shown if not finding.leads)])


def _plan_lines(layers: Layers, lang: str) -> list[str]:
    if layers.target_year in (None, layers.run["year"]):
        return []
    rows = layers.at(None, layers.target_year)
    counts = {name: int((rows["status"] == name).sum()) for name in STATUSES}
    safe = _within_in_words(rows[rows["status"] == "within"], lang)
    return [say("summary_plan", lang, year=layers.target_year, safe=safe, **counts)]


def _within_in_words(within: pd.DataFrame, lang: str) -> str:
    """The verdict of these rows, with what it assumes and estimates."""
    estimates = int(estimated(within).sum())
    safe = status_in_words("within", ",".join(species_in(within["assumed_none"])), 0 < estimates == len(within), lang)
    return say("summary_some_estimated", lang, status=safe, count=estimates) if 0 < estimates < len(within) else safe


def _verdict_lines(loads: pd.DataFrame, field: str, lang: str, units: str | None) -> list[str]:
    nutrient, by_index = FIELDS[field].quantity, field.endswith("index")
    status = loads[f"{nutrient}_status"]
    counts = {name: int((status == name).sum()) for name in ("exceeds", "within", "unknown")}
    limit, places, form = (1.0, 2, "_index") if by_index else (flat_limit(loads, nutrient), 1, "")
    unit = shown_unit(field, units)
    label, shown_limit = unit.label(lang), limit and limit * unit.factor
    places += unit.factor != 1
    safe = _within_in_words(loads.loc[status == "within", ["assumed_none", "herd_estimated", "land_estimated"]], lang)
    lines = [
        say(
            f"summary_verdicts{form}",
            lang,
            nutrient=nutrient,
            limit=limit if unit.factor == 1 else float(f"{shown_limit or 0:.4g}"),
            unit=label,
            safe=safe,
            **counts,
        )
    ]
    ranked = loads[(status != "within") & loads[field].notna()].sort_values(field, ascending=False, kind="stable")
    ranked = ranked.assign(name=_distinct_names(loads))
    over, unknown = (ranked[ranked[f"{nutrient}_status"] == name] for name in ("exceeds", "unknown"))
    if len(over):
        figures = figure_texts(over.iloc[:FEW], field, places, factor=unit.factor)
        names = [f"{name} {figure}" for name, figure in zip(over["name"], figures, strict=False)]
        lines.append(say(f"summary_exceeding{form}", lang, names=names + over["name"].iloc[FEW:].tolist(), unit=label))
    spans = zip(unknown["name"], range_texts(unknown, field, places, factor=unit.factor), strict=True)
    if names := [f"{name} {span}" for name, span in spans if span]:
        lines.append(say("summary_ranges", lang, names=names))
    return lines


def _distinct_names(loads: pd.DataFrame) -> pd.Series:
    """A name that several regions share, as 城关镇 is, stands after its parent's."""
    if not (shared := loads["name"].duplicated(keep=False)).any():
        return loads["name"]
    parents = loads["parent_code"].map({code: place.name for code, place in china_places().units.items()})
    return loads["name"].mask(shared, parents.fillna("").astype(str) + loads["name"])


def _unjudged_lines(layers: Layers, lang: str, units: str | None) -> list[str]:
    """The total of each quantity that has no verdict, with its range."""
    names = [one.amount for one in unjudged_in(layers.loads) if layers.loads[one.amount].notna().any()]
    if not names:
        return []
    lines, total = [], total_of(layers, layers.loads)
    for name in names:
        unit = shown_unit(name, units)
        (figure,), (span,) = (texts(total, name, factor=unit.factor) for texts in (figure_texts, range_texts))
        key = "summary_total_with_range" if span else "summary_total"
        lines += [say(key, lang, field=name, figure=figure, span=span, unit=unit.label(lang))] * bool(figure)
    return lines


def _capacity_lines(layers: Layers, lang: str) -> list[str]:
    held = layers.loads.dropna(subset=["pig_units", "capacity_pig_units"])
    if held.empty:
        return []
    total = total_of(layers, held)
    (herd,), capacity = figure_texts(total, "pig_units", 0), total["capacity_pig_units"].iloc[0]
    lines = [say("summary_capacity", lang, count=len(held), herd=herd, capacity=capacity)]
    rooms = room_by_status(held).items()
    return lines + [say(f"summary_room_{status}", lang, count=len(rows), units=room) for status, (rows, room) in rooms]


def footer_lines(layers: Layers, regions: pd.DataFrame, lang: str) -> list[str]:
    """What every map of these regions says in small print: method, basis, credit, and that it is a screening."""
    years = regions["year"].dropna().unique().tolist()
    lines = [say("map_method", lang, method=layers.method_name), *basis_lines(layers, regions, lang)]
    shown = (finding for year in years or [None] for finding in layers.shown_findings("maps", year=year))
    lines += dict.fromkeys(finding.problem(lang) for finding in shown)
    return [*lines, *credit_lines(layers, lang), say("map_screening", lang)]


def credit_lines(layers: Layers, lang: str) -> list[str]:
    """Where the boundaries are from."""
    file = layers.run["options"].get("boundaries")
    lines = [say("map_credit_file", lang, file=file)] if file and "." in file else []
    if layers.run["built_in"] or len(layers.context) or "county" in layers.higher:
        lines.append(say("map_credit_built_in", lang))
    return lines
