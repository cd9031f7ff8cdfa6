"""Poultry: hens against their eggs, and the birds of a flock that no kind accounts for."""

from typing import NamedTuple

import numpy as np

from geomanure.declared.items import HEAD_ITEMS
from geomanure.declared.species import PARTS
from geomanure.model.heads import Count, Heads, days_by_measure, share_out
from geomanure.model.inputs import Survey
from geomanure.model.method import YEAR_DAYS, Method, Rule

_LAYING = ("layer", "duck", "goose")


class Hens(NamedTuple):
    """The fewest, the likeliest and the most hens that a row's eggs need, and how its flock compares.

    They are ``estimated`` where no flock is stated, or where it is ``replaced`` since it cannot have laid the eggs.
    Where only the birds of no stated kind can have, the hens are ``among_unnamed``. An unsplit flock is ``unproven``
    if there are too few eggs for it to be all layers.
    """

    numbers: np.ndarray
    estimated: np.ndarray
    replaced: np.ndarray
    among_unnamed: np.ndarray
    unproven: np.ndarray


def hens_of_eggs(survey: Survey, heads: Heads) -> Hens | None:
    """None where the run has no eggs, or no use for them."""
    method = survey.basis.method
    if "egg_output_t" not in survey.values or not method.needs_hens or {"layer", "poultry"} & {*survey.assume_none}:
        return None
    eggs_kg = np.where(survey.has_any(HEAD_ITEMS), survey.values["egg_output_t"] * 1000, np.nan)
    yields_kg = np.array([method.constant("eggs", key) for key in ("most_kg", "best_kg", "least_kg")])
    numbers = eggs_kg / (np.full(3, survey.egg_yield) if survey.egg_yield else yields_kg)[:, None]
    # A stated flock is held against the whole range, since --egg-yield is only a mean.
    fewest, most = np.fmin(numbers[0], eggs_kg / yields_kg[0]), np.fmax(numbers[2], eggs_kg / yields_kg[2])

    layers, flock = heads["layer"]["stock"], heads["poultry"]["stock"]
    named = sum(heads[kind]["stock"].value for kind in _LAYING)
    possible = np.maximum(flock.value - heads["broiler"]["stock"].value, named)
    stated = layers.known | flock.known
    replaced = stated & (possible < fewest)
    shares_out = _shares_out(method)
    return Hens(
        numbers,
        estimated=replaced | (~stated & ~np.isnan(eggs_kg)),
        replaced=replaced,
        among_unnamed=layers.known & (named < fewest) & ~replaced & shares_out,
        unproven=flock.known & ~layers.known & (possible > most) & shares_out,
    )


def with_hens(heads: Heads, hens: Hens, survey: Survey) -> Heads:
    """The estimated hens as a stock of layers. Where eggs are blank, so are the layers."""
    layers, poultry = heads["layer"]["stock"], heads["poultry"]["stock"]
    listed = layers.listed | (survey.listed["egg_output_t"] & ~poultry.known)
    layers = Count(np.where(hens.estimated, hens.numbers[1], layers.value), layers.known | hens.estimated, listed)
    # The hens and the birds slaughtered make up for a blank stock of poultry.
    poultry = poultry._replace(listed=poultry.listed & ~hens.estimated)
    return heads | {"layer": heads["layer"] | {"stock": layers}, "poultry": heads["poultry"] | {"stock": poultry}}


class UnnamedBirds(NamedTuple):
    """The birds in stock that a method takes for meat birds of this ``kind``, though no table says that they are.

    Slaughter accounts for those that are ``counted``. The others are in no amount.
    """

    kind: str
    counted: np.ndarray
    uncounted: np.ndarray


def unnamed_birds(heads: Heads, survey: Survey) -> UnnamedBirds:
    """Of 100 birds with 60 layers, 40 are unnamed. If 73 a year are slaughtered at 55 days, 11 of those are counted."""
    method, none = survey.basis.method, np.zeros(len(survey.roster))
    kind = method.settings["unsplit"]["poultry"]["stock"][-1] if _shares_out(method) else ""
    if not kind or "stock" in (method.rule(kind) or Rule({})).days:
        return UnnamedBirds("", none, none)
    meat, own = share_out("poultry", heads, method).heads[kind], heads[kind]["stock"]
    unnamed = meat["stock"].value - own.value
    # Beside their own stock, a slaughter of all poultry may be that of the meat birds alone.
    others = sum(heads[part]["slaughter"].value for part in PARTS["poultry"] if method.rule(part) is None)
    sold = meat["slaughter"]._replace(value=np.where(own.known, others, meat["slaughter"].value))
    counted = np.minimum(days_by_measure(kind, meat | {"slaughter": sold}, survey)["slaughter"] / YEAR_DAYS, unnamed)
    return UnnamedBirds(kind, counted, unnamed - counted)


def meat_bird_days(species: str, stock_days: np.ndarray, heads: Heads, survey: Survey) -> np.ndarray:
    """A species' days in stock, without the birds that the high bound takes for layers."""
    if species not in PARTS["poultry"] or (unnamed := unnamed_birds(heads, survey)).kind != species:
        return stock_days
    return stock_days - unnamed.uncounted * YEAR_DAYS


def _shares_out(method: Method) -> bool:
    """Whether unsplit birds in stock count as layers."""
    return method.settings.get("unsplit", {}).get("poultry", {}).get("stock", [""])[0] == "layer"
