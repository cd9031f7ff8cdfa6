"""What the page says of verdicts, changes, hauls and hot spots."""

import re
from dataclasses import replace

import pandas as pd
import pytest
import shapely

import geomanure as gm
from tests.herds import HERD_N_T, assess, row, shanxi
from tests.output.results import all_lacking_layers, by_crops
from tests.output.webmap.page import HOSTILE, boxes, inside, mixed_prefectures, squares

NEUTRAL = "#f7f7f7"


@pytest.fixture(scope="module")
def provinces(shared):
    china = shared / "data/china"
    tables = [china / "province_livestock.csv", china / "province_land.csv", *sorted(china.glob("nbs/*.csv"))]
    return gm.assess(gm.read_inventory(*tables), year=2016, lang="zh")


def tonnes(**regions):
    """Prefectures with 10,000 ha each, which allow 1,700 t of N and 350 t of P."""
    return assess(*({"name": name, "n_t": n, "p_t": p, "arable_ha": 10_000} for name, (n, p) in regions.items()))


def test_sichuan_has_a_verdict_and_a_reason_for_each_nutrient_and_the_notes_are_chinese(opened, provinces):
    shown = opened(provinces)
    shown.page.click(".gm-side >> text=数据提示")
    notes = shown.texts(".gm-side .gm-findings li")
    assert any("牛存栏 +20.75%" in note for note in notes)
    shown.find("西藏")
    # A flag, a method's name and the headers of unused columns are quoted as they are.
    notes = [note for note in [*notes, shown.text(".gm-card")] if not note.startswith("未使用")]
    assert re.findall("[a-z]{2,}", re.sub("--[a-z-]+|li2019", "", " ".join(notes))) == []
    shown.find("四川")
    n, p = (shown.rows(f".gm-card .gm-of-{nutrient}") for nutrient in "np")
    assert (n[0], n[2][1], p[0]) == (
        ["氮负荷判定", "无法判定"],
        "166.6 – 184.2 千克/公顷",
        ["磷负荷判定", "超限（估算）"],
    )
    assert (n[-1], p[-1]) == (["估算区间跨越限量；蛋鸡存栏由禽蛋产量推算"], ["按下限计仍超过限量 35 千克/公顷"])
    assert "两侧" not in shown.text(".gm-card .gm-note")
    assert [text for text in shown.texts(".gm-card h3") if "比例" in text] == ["各畜种占已计总磷的比例"]
    species = provinces.layers.by_species.query("code == '510000' and year == 2016").groupby("species")["p_t"].sum()
    assert shown.table(".gm-shares")["猪"] == f"{species['pig'] / species.sum():.1%}"


def test_each_nutrient_has_its_own_reason(opened):
    def reasons(result, name):
        shown = opened(result)
        shown.find(name)
        return shown.texts(".gm-card .gm-why")

    assert reasons(tonnes(太原=(2000, None)), "太原") == [
        "over the limit of 170 kg/ha",
        "the method or the table gives no P",
    ]
    assert reasons(all_lacking_layers(), "太原") == ["no figures for layers"] * 2
    assert reasons(by_crops(), "太原")[0] == "even its high bound is not over what its crops allow"


def test_a_comparison_shows_both_values_and_the_verdicts_that_changed(opened):
    before = tonnes(太原=(900, 100), 大同=(2000, 100), 吕梁=(500, 100), 长治=(500, 100))
    after = tonnes(太原=(1800, 100), 大同=(1000, 100), 吕梁=(500, 100), 长治=(600, 100))
    shown = opened(gm.compare(before, after))
    assert shown.text(".gm-side h2") == "A status or the grade changed: 2 of 11"
    assert shown.texts(".gm-changes .gm-loads") == ["N within → exceeds", "N exceeds → within"]
    lists = [shown.listed(key) for key in ("changes", "rose", "fell", "same")]
    assert lists == [["Taiyuan", "Datong"], ["Taiyuan", "Changzhi"], ["Datong"], ["Lüliang"]]
    assert shown.colours(inside(after, "吕梁", 0.27)) == [NEUTRAL]
    sides = [["Nitrogen load kg/ha", "90", "180", "+90"], ["Nitrogen status", "within", "exceeds", "changed"]]
    shown.hover(inside(after, "太原"))
    assert all(one in shown.rows(".gm-tip") for one in sides)
    taiyuan = shown.csv()[0]
    assert [taiyuan[f"Nitrogen {name} in A"] for name in ("load (kg/ha)", "status")] == ["90", "within"]
    shown.find("太原")
    assert all(one in shown.rows(".gm-card .gm-sides") for one in sides)
    shown.show("n_t_change")
    shown.page.click(".gm-levels >> text=province")
    assert shown.rows(".gm-card .gm-sides")[1][3] == "0"
    assert [cell.strip("≥≈ ") for cell in shown.rows(".gm-card .gm-sides")[1][1:3]] == ["3,900", "3,900"]


@pytest.fixture(scope="module")
def counties_compared():
    """Taiyuan's N goes from 90 to 180 kg/ha. Datong's is 200 in A, and in B it has no land."""
    counties = gm.china("county", within="山西")[["code"]]
    counties = counties[counties["code"].str.startswith(("1401", "1402"))]
    taiyuan = counties["code"].str.startswith("1401")
    before = counties.assign(n_t=200 - 110 * taiyuan, p_t=10, arable_ha=1000)
    after = counties.assign(n_t=180, p_t=10, arable_ha=taiyuan.map({True: 1000}))
    return gm.compare(gm.assess(before), gm.assess(after))


def test_a_higher_level_has_both_values_and_both_verdicts(opened, counties_compared, tmp_path):
    shown = opened(gm.open_result(counties_compared.save(tmp_path / "saved")), level="prefecture")
    assert shown.texts(".gm-changes .gm-loads") == ["N within → exceeds", "N exceeds → unknown\nP within → unknown"]
    assert [one["Nitrogen status in A"] for one in shown.csv()[:2]] == ["within", "exceeds"]
    shown.find("大同市")
    rows = shown.rows(".gm-sides")
    assert [rows[1], rows[3]] == [
        ["Nitrogen load kg/ha", "200", "–", "–"],
        ["Nitrogen status", "exceeds", "unknown", "changed"],
    ]
    assert not [name for name in shown.texts(".gm-field option") if name.endswith("in A")]


def test_an_older_comparison_has_a_s_verdicts_on_the_finest_level_and_guesses_none_above(
    opened, counties_compared, tmp_path
):
    def as_before(table):
        return table.drop(columns=[name for name in table if name.endswith("_a") and name != "doubtful_a"])

    layers = counties_compared.layers
    higher = {level: as_before(regions) for level, regions in layers.higher.items()}
    older = replace(layers, loads=as_before(layers.loads), by_year=as_before(layers.by_year), higher=higher)
    shown = opened(gm.open_result(gm.Result(older).save(tmp_path / "older")))
    shown.find("清徐")
    assert ["Nitrogen status", "within", "exceeds", "changed"] in shown.rows(".gm-sides")
    shown.page.click(".gm-levels >> text=prefecture")
    assert [cells[1:3] for cells in shown.rows(".gm-sides tbody")] == [["90", "180"], ["10", "10"]]
    assert "A status or the grade changed." in shown.texts(".gm-card .gm-note")


def test_each_side_s_verdict_keeps_what_qualifies_it(opened):
    no_layers = {"without": ["layer_stock"]}
    before = assess(row(**no_layers), row("大同", herd_estimated=1, **no_layers), assume_none="layer")
    shown = opened(gm.compare(before, assess(row(herd_estimated=1), row("大同"))))
    said = []
    for name in ("太原", "大同"):
        shown.find(name)
        said += [cells[1:3] for cells in shown.rows(".gm-sides") if cells[0] == "Nitrogen status"]
    assert said == [
        ["within, assuming no layers", "within (estimate)"],
        ["within, assuming no layers (estimate)", "within"],
    ]


def test_long_verdicts_stay_inside_the_side_panel(opened):
    lacking = {"without": ["layer_stock", "broiler_slaughter", "sheep_goat_stock"], "herd_estimated": 1}
    assumed = ["layer", "broiler", "sheep_goat"]
    sides = [assess(row(**lacking), row("大同", arable_ha=ha, **lacking), assume_none=assumed) for ha in (50_000, 4000)]
    shown = opened(gm.compare(*sides), lang="zh")
    overflow = "(panel) => panel.scrollWidth - panel.clientWidth"
    assert shown.listed("changes") == ["大同市"] and shown.page.eval_on_selector(".gm-side", overflow) == 0
    shown.find("太原")
    assert "假定" in shown.text(".gm-sides") and shown.page.eval_on_selector(".gm-detail", overflow) == 0


def test_a_map_of_one_nutrient_does_not_speak_for_the_other(opened):
    """Datong is within for N, and exceeds for P."""
    shown = opened(tonnes(太原=(2000, 100), 大同=(900, 600)), field="n_t")
    assert shown.texts(".gm-key li")[-1].split("\n") == ["over the N limit", "1"]
    assert "Within the N limit: 1" in shown.texts(".gm-side h3")
    lists = {one["Name"]: one["List"] for one in shown.csv()}
    assert [lists["太原市"], lists["大同市"]] == ["over the N limit", "within the N limit"]
    shown.show("land_ha")
    assert shown.texts(".gm-key li")[-1].split("\n") == ["over a limit", "2"]


def test_where_nothing_changed_the_map_is_neutral(opened):
    result = tonnes(太原=(900, 100), 吕梁=(500, 100))
    shown = opened(gm.compare(result, result))
    assert shown.colours(inside(result, "吕梁", 0.27)) == [NEUTRAL]
    assert shown.texts(".gm-key .gm-label")[0] == "no change"


def test_a_change_between_lower_bounds_is_called_uncertain_and_never_a_bound(opened):
    gap = {"layer_stock": None}
    before, after = assess(*shanxi(吕梁=gap, 临汾=gap)), assess(*shanxi(吕梁=gap | {"pig_slaughter": 200_000}))
    shown = opened(gm.compare(before, after))
    assert shown.texts(".gm-key li")[-1].split("\n") == [
        "change uncertain: a side is a lower bound or has a suspect unit",
        "2",
    ]
    assert "lower bound or suspect unit" not in shown.texts(".gm-key .gm-label")
    assert [len(shown.colours(inside(after, name, 0.27))) > 1 for name in ("吕梁", "临汾", "忻州")] == [
        True,
        True,
        False,
    ]
    crossed = shown.colours(inside(after, "吕梁", 0.27))
    shown.hover(inside(after, "吕梁"))
    _, a, b, change = shown.rows(".gm-tip")[1]
    assert (a[0], b[0], change[0]) == ("≈", "≥", "+")
    shown.show("n_kg_ha")
    assert shown.texts(".gm-key li")[-1].split("\n") == ["lower bound or suspect unit", "1"]
    assert len(shown.colours(inside(after, "临汾", 0.27))) == 1 < len(crossed)


def test_a_gap_that_both_sides_share_is_said_once_and_not_as_a_bound(opened):
    shown = opened(gm.compare(all_lacking_layers(), all_lacking_layers()))
    assert shown.text(".gm-subtitle").endswith("change · changes leave out layers, for which no region has figures")


@pytest.fixture(scope="module")
def plan():
    """Taiyuan has 250 t of P too many, and its neighbours have room for 100 t each."""
    result = tonnes(太原=(900, 600), 阳泉=(900, 250), 晋中=(900, 250), 吕梁=(900, 250), 运城=(900, 400))
    return gm.transport(result, nutrient="p", max_km=150)


def test_a_plan_is_offered_only_on_the_level_that_was_planned(opened, plan):
    shown = opened(plan)
    assert shown.texts(".gm-levels button:visible") == ["prefecture"]
    shown.find("山西")
    assert shown.text(".gm-side h2") == "After transport. Over the P limit: 1 of 11"
    shown.show("p_status")
    shown.page.click(".gm-levels >> text=province")
    assert "after transport" not in shown.page.text_content(".gm-card")
    shown.show("p_status_after")
    assert shown.text("[aria-pressed=true]") == "prefecture"
    assert opened(plan, level="province").text(".gm-subtitle").endswith("Status against both limits")


def test_a_sender_has_its_hauls_in_its_card_and_no_arrow_crosses_a_name(opened, plan):
    shown, flows = opened(plan), plan.layer("flows")
    assert shown.texts(".gm-senders li") == ["Taiyuan 太原市\nP sent: 250 t"]

    def assert_names_are_clear():
        names = shown.names()
        assert {"太原市", "阳泉市", "晋中市", "吕梁市"} <= {name for name, _ in names} or {
            "Taiyuan",
            "Yangquan",
            "Jinzhong",
            "Lüliang",
        } <= {name for name, _ in names}
        for line in flows.geometry:
            haul = shapely.LineString([shown.pixel(shapely.Point(end)) for end in line.coords])
            # An arrow stops short of both ends.
            arrow = shapely.LineString([haul.interpolate(at, normalized=True) for at in (0.2, 0.8)]).buffer(2)
            assert [name for name, box in names if box.intersects(arrow)] == []

    shown.page.click(".gm-senders button")
    assert_names_are_clear()
    hauls = {cells[0]: [float(cell) for cell in cells[1:]] for cells in shown.rows(".gm-sends tbody")}
    english = dict(zip(plan.loads["code"], plan.loads["name_en"], strict=True))
    assert hauls == {english[one.to_code]: pytest.approx([one.km, one.p_t], rel=5e-4) for one in flows.itertuples()}
    assert shown.rows(".gm-outcome tbody") == [
        ["Phosphorus load kg/ha", "60", "35"],
        ["Phosphorus status", "exceeds", "within"],
    ]
    shown.page.click(".gm-sends >> text=Yangquan")
    assert [cells[0] for cells in shown.rows(".gm-receives")] == ["Receives from", "Taiyuan"]
    shown.find("运城")
    assert shown.table(".gm-card")["Phosphorus left unplaced after transport"] == "50 t"


def test_a_load_after_transport_has_its_range(opened):
    hens = {"layer_stock": None, "egg_output_t": 5000}
    plan = gm.transport(assess(row(arable_ha=5000, **hens), row("晋中")), nutrient="p", max_km=150)
    after = plan.layer("loads_after").set_index("name").loc["太原市"]
    shown = opened(plan)
    shown.find("太原")
    low, high = shown.table(".gm-card .gm-of-p")["range"].removesuffix(" kg/ha").split(" – ")
    assert [float(low), float(high)] == pytest.approx([after["p_low_t"] / 5, after["p_high_t"] / 5], rel=5e-4)
    assert float(low) < 35 < float(high)


def test_hot_spots_name_the_field_tested_and_are_listed(opened):
    counties = gm.china("county", within="山西")
    p_t = counties["code"].str.startswith(("1404", "1405")) * 200 + 5 + counties.index % 7
    spots = gm.hotspots(gm.assess(counties[["code"]].assign(n_t=50, p_t=p_t, arable_ha=1000)), field="p_kg_ha")
    shown, layer = opened(spots, lang="zh"), spots.layer("hotspots")
    assert shown.text(".gm-subtitle").endswith("冷热点：磷负荷") and "冷热点：磷负荷" in shown.text(".gm-key h2")
    hot = layer[layer["hotspot"] == "hot"]
    assert len(hot) > 5 and shown.text(".gm-side h2") == f"热点区域：{len(hot)} 个"
    for kind in ("hot", "cold"):
        assert sorted(shown.listed(kind)) == sorted(layer["name"][layer["hotspot"] == kind])
    shown.find("高平")
    assert shown.table(".gm-card")["冷热点：磷负荷"] == "热点：高值聚集"
    assert shown.text(".leaflet-control-scale").endswith(" 千米")


def test_an_empty_list_of_spots_has_no_caption_and_a_range_keeps_to_one_line(opened, provinces):
    shown = opened(gm.hotspots(provinces, field="p_kg_ha"), lang="en")
    assert shown.text(".gm-side h2") == "In a hot spot: 0" and "Phosphorus load (kg/ha)" not in shown.text(".gm-side")
    shown.find("河南")
    _, top, _, bottom = shown.box(".gm-of-n .gm-range td >> nth=0").bounds
    assert bottom - top < 30


def test_on_a_phone_no_name_lies_under_a_button(opened, provinces):
    shown = opened(provinces, 390, height=800, address="#region=510000")
    shown.settle()
    buttons = shown.box(".gm-tools") | shown.box(".leaflet-control-zoom")
    assert "青海省" in dict(shown.names())
    assert [name for name, box in shown.names() if box.intersects(buttons)] == []


def test_coverage_reads_as_a_percentage(opened):
    result = assess(row(), row("大同"))
    shown = opened(result, field="coverage")
    assert shown.hover(inside(result, "太原"))["Share of the area that reported"] == "100%"
    assert "> 99%" in shown.texts(".gm-key .gm-label")
    shown.page.click(".gm-levels >> text=province")
    areas = result.loads.set_index("name").to_crs("+proj=cea").area
    share = shown.hover(inside(result, "太原"))["Share of the area that reported"]
    assert float(share.removesuffix("%")) == pytest.approx(
        100 * areas[["太原市", "大同市"]].sum() / areas.sum(), abs=0.1
    )


@pytest.mark.parametrize("through_folium", [False, True])
def test_without_scripts_the_page_says_so_and_gives_the_verdicts(opened, through_folium):
    result = mixed_prefectures()
    shown = opened(result.map() if through_folium else result, scripts=False)
    assert "needs scripts" in shown.text("body")
    assert shown.box(".gm-plain h2 >> nth=0").bounds[3] < 400
    said = dict(zip(shown.texts(".gm-plain h2"), shown.texts(".gm-plain h2 + p"), strict=True))
    assert HERD_N_T / 12 < 170 < HERD_N_T / 5
    assert list(said.items())[:3] == [
        ("N: exceeds; P: exceeds (1 region)", "Taiyuan 太原市"),
        ("N: within; P: exceeds (1 region)", "Changzhi 长治市"),
        ("N: unknown; P: unknown (2 regions)", "Datong 大同市, Xinzhou 忻州市"),
    ]
    assert said["N: within (estimate); P: within (estimate) (1 region)"] == "Linfen 临汾市"
    assert "needs scripts" not in opened(result).text("body")


def test_without_scripts_hostile_names_stay_text(opened):
    result = squares(boxes(8), [{"n_t": 500, "p_t": 1}] * 8, HOSTILE)
    shown = opened(result, scripts=False, title=HOSTILE[0])
    assert shown.texts("h1, h2 + p") == [HOSTILE[0], ", ".join(HOSTILE)]


def test_groups_have_a_page(opened):
    groups = pd.DataFrame({"region": ["太原", "大同", "吕梁"], "group": ["Middle", "North", "North"]})
    shown = opened(tonnes(太原=(2000, 100), 大同=(900, 100), 吕梁=(500, 100)), group=groups)
    assert shown.listed("ranking") == ["Middle"]
    shown.find("north")
    assert shown.table(".gm-card")["Nitrogen load"] == "70 kg/ha"


def test_a_best_figure_with_a_gap_is_a_floor_only_without_estimated_hens(opened):
    with_eggs = row(cattle_stock=None, layer_stock=None, egg_output_t=5000)
    result = assess(with_eggs, row("大同", cattle_stock=None), row("晋城"))
    shown = opened(result)
    assert [shown.hover(inside(result, name))["Nitrogen load"][0] for name in ("太原", "大同")] == ["≈", "≥"]
