import geomanure as gm
from geomanure.present.legend import legend
from tests.herds import assess, row
from tests.output.figure.drawing import Drawn


def test_no_change_anywhere_is_neutral():
    same = gm.compare(assess(row()), assess(row())).loads
    assert [(one.label, one.colour) for one in legend(same, "n_kg_ha_change", "en").classes] == [
        ("no change", "#f7f7f7")
    ]


def test_a_share_has_classes_in_percent():
    loads = assess(row()).loads.iloc[:3].assign(coverage=[0.1, 0.6, 1])
    key = legend(loads, "coverage", "en")
    assert [key.entries[at].label for at in key.assign(loads)] == ["≤ 25%", "50 – 75%", "> 99%"]


def test_a_figure_calls_a_change_from_a_lower_bound_uncertain(tmp_path):
    before, after = assess(row(pig_slaughter=None), row("大同")), assess(row(), row("大同", pig_slaughter=1))
    key = " ".join(Drawn(gm.compare(before, after).layers, tmp_path).words("key"))
    assert "change uncertain" in key and "lower bound or suspect unit" not in key
