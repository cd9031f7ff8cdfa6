"""The harvests of a plan's year: those that it gives, and the rest from its base year.

``rows`` are the plan's, and ``base`` those that they start from.
"""

from dataclasses import replace

import numpy as np

from geomanure.declared.crops import CROPS, is_subtotal, parent_of, parts_of
from geomanure.declared.items import items_of
from geomanure.model.inputs import Columns, Survey, above_zero, filled
from geomanure.model.ledger import any_flag


def crops_kept(survey: Survey, rows: np.ndarray) -> Columns:
    """By item, where the base year's figure serves as it is: the plan gives no crop that holds it, or that it holds."""
    items = (item for item in survey.values if item in items_of("crop"))
    crops = {item: item.rsplit("_", 2 + item.endswith("kg_ha"))[0] for item in items}
    given = [(crop, survey.values[item]) for item, crop in crops.items()] + list(survey.stated_crops.items())

    def is_given(crop: str) -> np.ndarray:
        related = (figures for other, figures in given if crop in _lineage(other) or other in _lineage(crop))
        return any_flag((~np.isnan(figures[rows]) for figures in related), len(rows))

    return {item: ~is_given(crop) for item, crop in crops.items()}


def with_planned_crops(values: Columns, survey: Survey, rows: np.ndarray, base: np.ndarray) -> Columns:
    """The values with the outputs that follow from the plan's.

    A total that it does not give changes by as much as its planned parts do. Under a total that it gives, the other
    parts keep their shares of the rest.
    """
    kinds = {crop: tonnes for crop, tonnes in survey.stated_crops.items() if parent_of(crop)}
    harvests = {crop: _harvests_t(crop, survey, rows, base) for crop in CROPS}
    harvests |= {crop: (tonnes[rows], tonnes[base]) for crop, tonnes in kinds.items()}
    taken = replace(survey, values=values)

    def parts_t(crop: str) -> np.ndarray:
        """What its planned parts come to, in the plan and in the base year; and all its parts in the base year."""
        # A crop that the base year does not give apart is taken to have been in its total.
        in_total = any_flag((~np.isnan(harvests[total][1]) for total in _lineage(crop)), len(rows))
        parts = [*parts_of(crop), *(kind for kind in kinds if parent_of(kind) == crop)]
        sums = np.zeros((2, 3, len(rows)))
        for part in parts:
            (planned_t, base_t), inner = harvests[part], parts_t(part)
            own = [planned_t, filled(base_t, planned_t * in_total)]
            sums[int(is_subtotal(part))] += [*np.where(np.isnan(planned_t), inner[:2], own), filled(base_t, inner[2])]
        return np.where(sums[1, :2].any(axis=0), sums.max(axis=0), sums[0])

    factors = {"": np.ones(len(rows))}
    for crop in CROPS:
        (planned_t, base_t), (named_t, named_base_t, all_base_t) = harvests[crop], parts_t(crop)
        rest_t = np.maximum(filled(base_t, all_base_t) - named_base_t, 0)
        is_given, factor = ~np.isnan(planned_t), factors[parent_of(crop)]
        factors[crop] = np.where(is_given, np.maximum(planned_t - named_t, 0) / above_zero(rest_t), factor)
        has_kinds = any_flag((t[rows] > 0 for kind, t in kinds.items() if parent_of(kind) == crop), len(rows))
        follows_t = np.where(~np.isnan(base_t) | has_kinds, named_t + filled(rest_t * factor, 0), np.nan)
        # What the plan gives, or has taken over from the base year, stays.
        stays = taken.harvest_t(crop)[rows]
        output_t = filled(planned_t, follows_t)
        if (chosen := np.isnan(stays) & ~np.isnan(output_t)).any():
            values.setdefault(f"{crop}_output_t", np.full(len(survey.roster), np.nan))[rows[chosen]] = output_t[chosen]
    return values


def _harvests_t(crop: str, survey: Survey, rows: np.ndarray, base: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In the plan and in the base year. With only its area or its yield, a plan keeps the other from the base year."""
    grown_t = survey.harvest_t(crop)
    sown_ha, kg_ha = (survey.value(f"{crop}_{item}") for item in ("sown_ha", "yield_kg_ha"))
    area = filled(sown_ha[rows], filled(sown_ha, grown_t * 1000 / above_zero(kg_ha))[base])
    rate = filled(kg_ha[rows], filled(grown_t * 1000 / above_zero(sown_ha), kg_ha)[base])
    by_part_t = np.where(np.isnan(np.fmax(sown_ha, kg_ha)[rows]), np.nan, area * rate / 1000)
    return filled(grown_t[rows], by_part_t), grown_t[base]


def _lineage(crop: str) -> list[str]:
    """A crop and the totals that hold it."""
    return [crop, *_lineage(parent_of(crop))] if crop else []
