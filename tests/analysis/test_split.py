import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geomanure as gm
from geomanure.cli import main
from tests.findings import stops_with
from tests.herds import HERD, SHANXI, row
from tests.spatial.strips import density_raster, strips

PROVINCE = pd.DataFrame([row("山西", pig_large_share=0.4)])


def codes(table):
    return [finding["code"] for finding in table.attrs["findings"]]


def weights(values, header="weight", **columns):
    return pd.DataFrame({"name": SHANXI, header: values, **columns})


@settings(max_examples=12)
@given(st.lists(st.integers(0, 1000), min_size=11, max_size=11).filter(any))
def test_sums_are_conserved_and_rows_are_marked(values):
    table = gm.split(PROVINCE, to="prefecture", by=weights(values))
    assert table[list(HERD)].sum().to_dict() == pytest.approx(HERD)
    assert table["pig_slaughter"].tolist() == pytest.approx([1e5 * value / sum(values) for value in values])
    assert (set(table["herd_estimated"]), set(table["pig_large_share"])) == ({1}, {0.4})


def test_splitting_by_land_gives_one_load_and_says_so(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PROVINCE.to_csv("province.csv", index=False)
    weights(range(1, 12), "耕地面积(千公顷)").to_csv("land.csv", index=False)
    assert main(["split", "province.csv", "--to", "prefecture", "--by", "land.csv", "-o", "herd.csv"]) == 0
    assert "same load" in capsys.readouterr().err
    loads = gm.assess(["herd.csv", "land.csv"]).loads
    assert loads["n_kg_ha"].max() == pytest.approx(loads["n_kg_ha"].min())
    assert loads["herd_estimated"].all()


def test_any_column_can_be_the_weight_and_several_need_a_choice():
    table = weights([9] + [0] * 10, "肉类产量(吨)", GDP=range(11))
    with pytest.raises(gm.InputError, match=r"--by-column.*GDP"):
        gm.split(PROVINCE, to="prefecture", by=table)
    result = gm.split(PROVINCE, to="prefecture", by=table, by_column="肉类产量(吨)")
    assert result["cattle_stock"].tolist() == [8_000] + [0] * 10
    assert "split_by_land" not in codes(result)


def test_a_gap_in_the_parent_stays_a_gap():
    table = gm.split(PROVINCE.assign(layer_stock=None), to="prefecture", by=weights(1))
    assert set(gm.assess(table.assign(arable_ha=5_000)).loads["status"]) == {"unknown"}


@pytest.mark.parametrize(
    ("by", "message"), [(weights(1).iloc[1:], "no weight for 太原市"), (weights(0), "sum to zero"), (weights(-1), "B2")]
)
def test_weights_that_are_missing_zero_or_negative_are_refused(by, message):
    with pytest.raises(gm.InputError, match=message):
        gm.split(PROVINCE, to="prefecture", by=by)


def test_a_level_that_is_not_finer_is_refused():
    with pytest.raises(gm.InputError, match="prefecture"):
        gm.split(PROVINCE, to="province", by=weights(1))


def test_own_polygons_are_split_by_a_raster(tmp_path):
    herd = pd.DataFrame({"code": ["p0", "p1"], "pig_slaughter": [400, 1000]})
    options = {"boundaries": strips(110, 111, 112, prefix="p"), "to": strips(110, 110.5, 111, 111.5, 112)}
    table = gm.split(herd, by=density_raster(tmp_path / "whole.tif", [1, 3, 4, 1]), **options)
    assert table["pig_slaughter"].tolist() == pytest.approx([100, 300, 800, 200], rel=1e-3)
    with stops_with("split_weight_missing", "t3"):
        gm.split(herd, by=density_raster(tmp_path / "short.tif", [1, 3, 4]), **options)


def test_each_year_is_split_from_its_finest_rows_and_a_total_that_they_miss_is_reported():
    herd = pd.DataFrame([row("山西", year=2015), row("山西", pig_slaughter=9e5), row(), row("大同")])
    counties = pd.DataFrame({"code": gm.china("county", within="山西")["code"], "weight": 1})
    table = gm.split(herd, to="county", by=counties)
    assert table.groupby("year")["pig_slaughter"].sum().to_dict() == pytest.approx({2015: 1e5, 2016: 2e5})
    assert "total_gap" in codes(table)


def test_an_answer_reaches_the_rows_of_the_weights():
    herd = pd.DataFrame({"name": ["阳泉市"], "pig_slaughter": [100]})
    names = [*gm.china("county", within="阳泉")["name"], "阳泉开发区"]
    weights = pd.DataFrame({"city": "阳泉市", "county": names, "weight": [0, 0, 0, 1, 1, 2]})
    table = gm.split(herd, to="county", by=weights, answers=[{"row": "阳泉开发区", "is": "平定县"}])
    assert table.set_index("name").loc[["平定县", "盂县"], "pig_slaughter"].tolist() == [75, 25]
    assert "alias_unused" not in str(table.attrs["findings"])
