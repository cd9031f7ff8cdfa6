"""What a result says, in a few lines; and the words that head every output."""

from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geomanure.declared.columns import FIELDS, HERD_AMOUNTS, OPTIONAL_COLUMNS, STATUSES
from geomanure.declared.crops import in_crop_order, parent_of
from geomanure.declared.items import PARENT, in_tree_order
from geomanure.declared.messages import FEW, factor_text, say, side_in_words
from geomanure.declared.options import crop_shares
from geomanure.declared.quantities import BOUNDED, NUTRIENTS, of_nutrients, unjudged_in
from geomanure.declared.reasons import STATEMENTS, reason_of, reasons_in_words, split_list, status_in_words
from geomanure.declared.wording import speaking_of
from geomanure.layers import Layers, flat_limit, has_reason, judged_field, scenario_of
from geomanure.present.doubt import hens_everywhere, lacked_everywhere
from geomanure.present.emissions import emission_lines, stage_changes
from geomanure.present.figures import ABOUT, AT_LEAST, estimated, figure_texts, range_texts
from geomanure.present.sources import is_shipped
from geomanure.present.totals import room_by_status, total_of
from geomanure.present.units import shown_unit
from geomanure.present.wording import region_names
from geomanure.regions.china import china_units
from geomanure.regions.gazetteer import is_township_code
from geomanure.township_names import are_townships

_MOST_REASONS = 4
_MOST_PLACES = 3
# Only a map of all China is so many degrees wide and also has the South China Sea line.
_CHINA_DEGREES = 60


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
    if "more_room" in held and len(
        roomy := regions[has_reason(regions, "more_room") & regions["status"].eq("unknown")]
    ):
        lines.append(say("basis_more_room", lang, names=region_names(roomy, lang).drop_duplicates().tolist()))
    return lines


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
    over, unknown = (ranked[ranked[f"{nutrient}_status"] == name] for name in ("exceeds", "unknown"))
    if len(over):
        figures = figure_texts(over.iloc[:FEW], field, places, factor=unit.factor)
        names = [f"{name} {figure}" for name, figure in zip(over["name"], figures, strict=False)]
        lines.append(say(f"summary_exceeding{form}", lang, names=names + over["name"].iloc[FEW:].tolist(), unit=label))
    spans = zip(unknown["name"], range_texts(unknown, field, places, factor=unit.factor), strict=True)
    if names := [f"{name} {span}" for name, span in spans if span]:
        lines.append(say("summary_ranges", lang, names=names))
    return lines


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


def place_name(layers: Layers, lang: str) -> str:
    """The place that a result was cut down to, else the one or few that its regions wholly make up, else ""."""
    if place := layers.run.get("place"):
        return str(place[lang])
    if county := _county_of_townships(layers):
        return china_units().set_index(["level", "code"]).at[("county", county), "name_en" if lang == "en" else "name"]
    if not layers.has_outlines():
        return ""
    shapes = layers.loads.geometry.to_numpy()
    if layers.run["built_in"] and len(layers.context) and np.ptp(shapely.total_bounds(shapes)[::2]) > _CHINA_DEGREES:
        return say("map_china", lang)
    # Levels are simplified apart, so their areas differ a little.
    wholes = [
        frame
        for frame in layers.polygons.values()
        if len(frame) <= (_MOST_PLACES if frame is not layers.loads else 1)
        and shapely.area(shapes).sum() > 0.995 * shapely.area(frame.geometry.to_numpy()).sum()
    ]
    if not wholes:
        return ""
    *first, last = region_names(min(wholes, key=len), lang)
    return say("map_places", lang, first=first, last=last) if first else str(last)


def _county_of_townships(layers: Layers) -> str:
    """The code of the one county that a result's townships lie in, or ""."""
    if not is_of_townships(layers):
        return ""
    loads = layers.loads
    own = layers.run["level"] == "township"
    counties = {*loads["parent_code"]} if own else {code[:6] * is_township_code(code) for code in loads["code"]}
    known = china_units()["code"][china_units()["level"] == "county"]
    return counties.pop() if len(counties) == 1 and known.isin(counties).any() else ""


def is_of_townships(layers: Layers, level: str | None = None) -> bool:
    """Whether a level's regions (default: ``loads``) are townships, as those of a user's polygons may be."""
    level = level or layers.run["level"]
    return level == "township" or (level == "region" and are_townships(layers.loads["name"].head(200).fillna("")))


def worded_for(layers: Layers, level: str | None = None) -> AbstractContextManager[None]:
    """Inside this, a level's regions are called townships if they are, and N and P a supply if they are."""
    return speaking_of(townships=is_of_townships(layers, level), supply=layers.is_supply)


def years_text(layers: Layers, years: Sequence[int], lang: str) -> str:
    """A few years as a list, and more, or a run of them, as a span. A plan's year says that it is one."""
    if years and years[-1] == layers.target_year:
        plan, before = say("plan_year", lang, year=years[-1]), years_text(layers, years[:-1], lang)
        return say("map_years", lang, first=[before], last=plan) if before else plan
    if len(years) > 4 or (len(years) > 1 and years[-1] - years[0] == len(years) - 1):
        return f"{years[0]}–{years[-1]}"
    return (
        say("map_years", lang, first=list(years[:-1]), last=years[-1]) if len(years) > 1 else "".join(map(str, years))
    )


def title(
    layers: Layers,
    lang: str,
    given: str | None = None,
    *,
    years: Sequence[int] | None = None,
    fields: Sequence[str] = (),
) -> str:
    """The title ``given``, the run's, or one that names the place and the ``years`` shown.

    Without ``years`` it names a year only if the result holds no other. ``fields`` that are amounts of manure take
    the place of "loads". A title of "" stays empty, but a scenario says that it is one whatever its title.
    """
    own = layers.run["options"].get("title") or None if given is None else given
    if not (sides := side_names(layers, lang)):
        return as_scenario(layers, _plain_title(layers, lang, years, fields) if own is None else str(own), lang)
    if own is None:
        # The names of the two sides hold their years and factors.
        own = say("compare_title", lang, **sides)
        own = say("map_title_compared", lang, title=own, place=place) if (place := place_name(layers, lang)) else own
    runs = (layers.run, layers.run.get("compared_with", layers.run))
    if any(run["options"].get("abate") or scenario_of(run) for run in runs):
        return say("map_scenario_compared" if own else "map_scenario_untitled", lang, title=own)
    return str(own)


def side_names(layers: Layers, lang: str) -> dict[str, str]:
    """What a comparison calls its sides ``a`` and ``b``, with no more than it takes to tell them apart."""
    sides = _sides(layers)
    shared = all(f"{side} ".startswith(f"{layers.method_name} ") for side in sides.values())
    names = {key: side_in_words(side, lang, layers.method_name * shared) for key, side in sides.items()}
    if len(set(names.values())) != 1:
        return names
    titles, files = _side_titles(layers), _side_files(layers)
    own = {key: [one for one in files[key] if one not in files[other]] for key, other in ("ab", "ba")}
    by_files = titles["a"] == titles["b"]
    return {key: _described(name, titles[key], own[key] * by_files, lang) for key, name in names.items()}


def side_descriptions(layers: Layers, lang: str) -> dict[str, str]:
    """Each side of a comparison with its title and its files."""
    titles, files = _side_titles(layers), _side_files(layers)
    return {
        key: _described(side_in_words(side, lang), titles[key], files[key], lang)
        for key, side in _sides(layers).items()
    }


def _sides(layers: Layers) -> dict[str, str]:
    """Nothing for a result that is no comparison."""
    return next((finding.params for finding in layers.findings if finding.code == "compare_sides"), {})


def _side_titles(layers: Layers) -> dict[str, str | None]:
    """An excerpt has none, since they were given to the whole."""
    runs = {"a": layers.run.get("compared_with", {}), "b": layers.run}
    titles = {key: run.get("own_title", run.get("options", {}).get("title")) for key, run in runs.items()}
    return dict.fromkeys(runs) if "place" in layers.run else titles


def _side_files(layers: Layers) -> dict[str, list[str]]:
    """Files of one name that differ have the start of their checksums."""
    inputs = {"a": layers.run.get("compared_with", {}).get("inputs", []), "b": layers.run["inputs"]}
    versions = Counter(name for name, _ in {(one["name"], one["sha256"]) for one in (*inputs["a"], *inputs["b"])})
    return {
        key: [one["name"] + f" #{one['sha256'][:4]}" * (versions[one["name"]] > 1) for one in own]
        for key, own in inputs.items()
    }


def _described(name: str, title: str | None, files: list[str], lang: str) -> str:
    parts = [say("side_titled", lang, title=title), name] if title else [name]
    return say("side_between", lang).join([*parts, say("side_from", lang, files=files)] if files else parts)


def _plain_title(layers: Layers, lang: str, years: Sequence[int] | None, fields: Sequence[str]) -> str:
    text = say("map_title_crops" if layers.limit == "crops" else "map_title", lang, land=layers.land)
    if list(fields) == of_nutrients("t"):
        text = say("map_title_nutrients", lang)
    elif fields and fields[0] in OPTIONAL_COLUMNS:
        text = say(
            "map_title_amount", lang, what=FIELDS[BOUNDED[FIELDS[fields[0]].quantity].amount].label(lang), rest=""
        )
    elif fields and (field := fields[0]) in HERD_AMOUNTS:
        what, comma, rest = FIELDS[field].label(lang).partition(",")
        of_some_farms = "large" in field or "scattered" in field
        text = (
            FIELDS[field].label(lang) if of_some_farms else say("map_title_amount", lang, what=what, rest=comma + rest)
        )
    if place := place_name(layers, lang):
        text = say("map_title_place", lang, title=text, place=place)
    if years is None:
        years = layers.years if len(layers.years) == 1 else []
    return say("map_title_year", lang, title=text, year=years_text(layers, years, lang)) if years else text


def as_scenario(layers: Layers, heading: str, lang: str) -> str:
    """A heading, with the factors behind it if the result is a scenario."""
    scale = scenario_of(layers.run)
    factors = [factor_text(name, factor, lang) for name, factor in scale.items()] + layers.measures(lang)
    key = "map_scenario" if heading else "map_scenario_alone"
    return say(key, lang, title=heading, factors=factors) if factors else heading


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
