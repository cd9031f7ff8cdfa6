"""What a result is called: its place, its years, its title, and the sides of a comparison."""

from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np
import shapely

from geomanure.declared.columns import FIELDS, HERD_AMOUNTS, OPTIONAL_COLUMNS
from geomanure.declared.messages import factor_text, say, side_in_words
from geomanure.declared.quantities import BOUNDED, of_nutrients
from geomanure.declared.wording import speaking_of
from geomanure.layers import Layers, scenario_of
from geomanure.present.wording import region_names
from geomanure.regions.china import china_units
from geomanure.regions.gazetteer import is_township_code
from geomanure.township_names import are_townships

_MOST_PLACES = 3
# Only a map of all China is so many degrees wide and also has the South China Sea line.
_CHINA_DEGREES = 60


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
