"""A herd and its land from either side of a county's division."""

import pandas as pd
import pytest

import geomanure as gm
from tests.herds import HERD, UNKNOWN, WITHIN, found, statuses


def zunyi(names, year=None, **figures):
    return pd.DataFrame(
        {"name": ["红花岗区", "汇川区", "桐梓县", names], **({"year": year} if year else {}), **figures}
    )


@pytest.mark.parametrize(
    ("herd", "land", "options"),
    [
        (("遵义县", 2015), ("播州区", 2019), {"land_year": 2019}),
        (("播州区", 2019), ("遵义县", 2010), {"land_year": "nearest"}),
        (("遵义县", 2015), ("播州区", None), {}),
        (("遵义县", None), ("播州区", None), {}),
    ],
)
def test_herd_and_land_from_either_side_of_a_division_give_no_verdict(herd, land, options):
    heavy = HERD | {"layer_stock": [5e5, 9e6, 5e5, 5e5]}
    result = gm.assess([zunyi(*herd, **heavy), zunyi(*land, arable_ha=50_000)], **options)
    assert [statuses(result, name) for name in ("播州", "汇川", "红花岗", "桐梓")] == [UNKNOWN] * 3 + [WITHIN]
    assert "遵义县" in [finding.params["divided"] for finding in found(result, "across_division")]


@pytest.mark.parametrize(
    ("herd", "land", "options"),
    [
        (("遵义县", 2015), ("遵义县", 2015), {}),
        (("遵义县", 2015), ("遵义县", None), {}),
        (("遵义县", 2015), ("遵义县", 2010), {"land_year": 2010}),
        (("播州区", 2020), ("播州区", 2017), {"land_year": 2017}),
        (("播州区", 2015), ("播州区", None), {}),
    ],
)
def test_herd_and_land_from_one_side_keep_theirs(herd, land, options):
    result = gm.assess([zunyi(*herd, **HERD), zunyi(*land, arable_ha=50_000)], **options)
    assert [statuses(result, name) for name in ("播州", "汇川", "红花岗")] == [WITHIN] * 3


@pytest.mark.parametrize(("land_year", "expected"), [(2019, UNKNOWN), (2013, WITHIN)])
def test_prefectures_that_gave_or_took_a_whole_county_in_between_give_no_verdict(land_year, expected):
    # 简阳 went from 资阳 to 成都 in 2016.
    names = ["成都", "资阳", "绵阳"]
    tables = [
        pd.DataFrame({"name": names, "year": 2015, **HERD}),
        pd.DataFrame({"name": names, "year": land_year, "arable_ha": 50_000}),
    ]
    result = gm.assess(tables, land_year=land_year)
    assert [statuses(result, name) for name in names] == [expected, expected, WITHIN]
