"""A register long enough to be written through Arrow holds what it would without."""

import numpy as np
import pandas as pd
import pytest

import geomanure as gm
from geomanure.output import geopackage


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    random, count = np.random.default_rng(0), 10_500
    register = {
        "farm": ["=1+1", '甲,"乙"', *(f"示例{number}" for number in range(count - 2))],
        "lon": [np.nan, *random.uniform(112.3, 112.4, count - 1)],
        "lat": [np.nan, *random.uniform(37.55, 37.65, count - 1)],
        "pig_slaughter": random.integers(0, 3000, count),
        "land_ha": random.choice([0, 2, 0.25, np.nan], count),
    }
    result = gm.assess([], farms=pd.DataFrame(register))
    by_arrow = result.save(tmp_path_factory.mktemp("arrow"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(geopackage, "suits_arrow", lambda _: False)
        return by_arrow, result.save(tmp_path_factory.mktemp("plain"))


def test_the_layer_opens_the_same(folders):
    pd.testing.assert_frame_equal(*(gm.open_result(folder).farms for folder in folders))
