import re
import zipfile

import openpyxl
import pytest

import geomanure as gm
from geomanure.regions.china import china_units
from tests.emissions.factors import COLUMNS, PIGS_N_T, flows, pigs
from tests.findings import stops_with
from tests.herds import SHANXI, assess, row
from tests.output.report.reading import export
from tests.output.report.test_wording import english_in
from tests.output.webmap.page import MapPage

NOT_OFFICIAL = "not the official inventory's figures"


def herds(**options):
    """1,000 pigs in each prefecture, and rabbits too in Datong."""
    rows = [{"name": name, "year": 2016, "pig_slaughter": 1000, "arable_ha": 1000} for name in SHANXI]
    rows = [one | {"rabbit_slaughter": 500 * (one["name"] == "大同")} for one in rows]
    return assess(*rows, assume_none="all", **{"emissions": True} | options)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return herds().save(tmp_path_factory.mktemp("emissions"))


@pytest.fixture(scope="module")
def result(saved):
    return gm.open_result(saved)


def texts_of(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_a_saved_result_has_its_flows_and_answers_queries(result, saved):
    assert flows(result)["housing", "nh3"] == pytest.approx(11 * PIGS_N_T * 0.7 * (0.56 * 0.27 + 0.38 * 0.23))
    assert result.query(where="nh3_air_high_t IS NULL")["name"].tolist() == ["大同市"]
    with zipfile.ZipFile(saved / "loads.qgz") as project:
        assert "Ammonia emitted per km²" in project.read("loads.qgs").decode()


def test_maps_and_hot_spots_go_per_square_kilometre(result):
    km2 = china_units().set_index(["level", "code"]).at[("prefecture", "140300"), "area_ha"] / 100
    assert result.loads.set_index("code").at["140300", "nh3_air_t_km2"] == pytest.approx(2.2 / km2, rel=1e-3)
    assert "Ammonia emitted per km² (t/km²)" in texts_of(result.plot("nh3_air_t"))[1]
    assert gm.hotspots(result, field="co2e_t").run["analysis"]["field"] == "co2e_t_km2"


def test_the_sankey_diagram_has_a_regions_flows_to_scale(result):
    figure = result.plot(chart="flows", within="太原")
    texts = texts_of(figure)
    # 4.507 t of N, of which 16.7% is lost in housing.
    assert {"Excreted\n4.51", "Pigs  4.51", "Housing: ammonia  0.753 (16.7%)"} <= {*texts}
    assert NOT_OFFICIAL in " ".join(texts)
    bars = sorted(figure.axes[0].patches, key=lambda bar: (-bar.get_x(), -bar.get_y()))
    ends = [bar.get_height() for bar in bars if bar.get_x() == bars[0].get_x()]
    assert ends[0] / max(bar.get_height() for bar in bars) == pytest.approx(0.7 * (0.56 * 0.27 + 0.38 * 0.23))
    with stops_with("figure_no_flows"):
        assess(row()).plot(chart="flows")


def test_the_workbook_has_the_figures_the_flows_and_the_factors(result, tmp_path):
    book = openpyxl.load_workbook(result.export(tmp_path / "out.xlsx"))
    head, taiyuan, datong, *_ = book["Loads"].rows
    at = [cell.value for cell in head].index("Ammonia emitted (t)")
    assert taiyuan[at].value == pytest.approx(2.2, rel=1e-3)
    assert ["≥" in one[at].number_format for one in (taiyuan, datong)] == [False, True]
    assert any({"housing", "ammonia"} <= {*line} for line in book["Flows of N"].values)
    assert "ammonia.csv" in [line[0] for line in book["Coefficients"].values]


def test_the_reports_chapter(result, tmp_path):
    report = export(result, tmp_path, lang="zh")
    assert report.table("氨排放量与入田氮量").loc[["太原市", "大同市"], "氨排放量 （吨）"].tolist() == ["2.2", "≥2.2"]
    assert report.table("各环节氮素去向").at["氨", "圈舍 （吨，以氮计）"] == "8.28"
    assert "排放氨至少24.2吨" in report.prose
    assert report.prose.count("不是官方排放清单数据") == 1
    assert english_in(report) == set()


def test_a_comparison_shows_what_each_stage_saves_and_passes_on(tmp_path):
    change = gm.open_result(gm.compare(pigs(), pigs(abate="sealed_store")).save(tmp_path))
    assert change.layer("change").loc[0, "nh3_air_t_change"] == pytest.approx(2.0307 - 2.2, rel=1e-3)
    assert change.run["field"] == "nh3_air_t_km2_change"
    # The store saves what the land gains, and spreading loses again the rest of the net saving.
    stages = re.search(
        r"by 0 t in housing, −(\S+) t in storage, \+(\S+) t in spreading.* by \+(\S+) t", change.summary()
    )
    saved = 3.2217 - 2.9760
    assert [*map(float, stages.groups())] == pytest.approx([saved, saved - (2.2 - 2.0307) * 14 / 17, saved], abs=1e-3)
    assert export(change, tmp_path).table("B less A").at["Ammonia", "Storage (t N)"] == "−0.246"


def test_a_result_without_them_can_be_compared_with_one_that_has_them():
    for a, b in ((pigs(emissions=False), pigs()), (pigs(), pigs(emissions=False))):
        change = gm.compare(a, b)
        assert change.layer("change").loc[0, "n_t_change"] == 0
        assert "From A to B" not in change.summary()


def test_an_excerpt_a_group_and_a_haul(result, tmp_path):
    assert "140200" not in str(
        list(openpyxl.load_workbook(result.export(tmp_path / "a.xlsx", within="太原"))["Flows of N"].values)
    )
    groups = result.loads[["name"]].rename(columns={"name": "region"}).assign(group=["北"] * 3 + ["南"] * 8)
    assert "Excreted\n49.6" in texts_of(result.plot(chart="flows", group=groups, lang="en"))
    hauled = gm.transport(assess(row(arable_ha=5000), row("晋中"), emissions=True), nutrient="p", max_km=200)
    assert hauled.layer("loads_after")[COLUMNS].isna().all(axis=None)


def test_the_page_maps_them_and_shows_the_tonnes_on_a_card(saved, browser):
    shown = MapPage(browser, (saved / "map.html").as_uri())
    shown.show("nh3_air_t_km2")
    shown.find("大同")
    assert dict(line for line in shown.rows(".gm-card > table") if len(line) == 2)["Ammonia emitted"] == "≥ 2.2 t"
    assert shown.errors == []
    shown.page.close()
