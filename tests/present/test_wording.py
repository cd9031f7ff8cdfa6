import pytest

from geomanure.declared.items import PARTS
from geomanure.present.wording import species_labels


def test_a_total_beside_one_of_its_parts_is_labelled_as_the_rest():
    labels = species_labels(["poultry", "dairy", "cattle", "pig", "dairy"], "zh")
    assert list(labels.items()) == [("pig", "猪"), ("cattle", "其他牛"), ("dairy", "奶牛"), ("poultry", "家禽")]


@pytest.mark.parametrize(("total", "part"), [(total, part) for total, parts in PARTS.items() for part in parts])
def test_every_total_has_a_label_for_its_rest(total, part):
    assert species_labels([total, part], "en")[total] == "other " + species_labels([total], "en")[total]
