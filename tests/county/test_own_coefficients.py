"""Any crop, a method as a workbook, and what is excreted beside the supply."""

import openpyxl
import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from geomanure.workflows.methods import copy_method, method_names
from tests.county.tables import by_name, county, sheet, towns
from tests.findings import holds, stops_with
from tests.output.report.reading import blank_figures, export

# kg of N in a tonne, by Ludemann et al. (2023). Soybeans fix their own.
N_KG_T = {"小麦": 20.69, "玉米": 12.34, "谷子": 12.44, "马铃薯": 2.74, "蔬菜": 2.61, "苹果": 1.93, "梨": 1.93}
CROP_SHEET = "作物养分含量"


def removed_t(kg_t):
    return sum(sheet("作物").at["凤城镇", crop] * kg for crop, kg in kg_t.items()) / 1000


def edited(folder, change):
    path = copy_method("capacity", folder / "本县参数.xlsx")
    book = openpyxl.load_workbook(path)
    change(book[CROP_SHEET])
    book.save(path)
    return path


def add_row(page, **cells):
    """By the start of a header: 作物, 来源, or N and P with a unit."""
    headers = [cell.value for cell in page[1]]
    row = [next((value for key, value in cells.items() if all(w in one for w in key.split())), None) for one in headers]
    page.append(row)


def own_table(page):
    page.delete_rows(2, page.max_row)
    for crop in [*N_KG_T, "大豆", "核桃", "青贮玉米", "中药材"]:
        add_row(
            page,
            **{
                "作物": crop,
                "氮 百千克": 1.5 if crop != "马铃薯" else 0.5,
                "磷 百千克": 0.2,
                "来源": "本县土肥站. 2022",
            },
        )
    add_row(page, **{"作物": "林地", "氮 公顷": 10, "磷 公顷": 2, "来源": "本县土肥站. 2022"})


def test_the_usual_crops_count_as_their_total_and_the_others_are_named():
    result = county(method="capacity")
    assert by_name(result).at["凤城镇", "crop_n_t"] == pytest.approx(removed_t(N_KG_T))
    assert holds(result.findings, "crops_uncounted", "核桃", "青贮玉米", "中药材")


def test_a_total_holds_its_kinds():
    row = {"name": "甲镇", "pig_stock": 1, "粮食产量（吨）": 0.001, "水果产量（吨）": 1000, "苹果产量（吨）": 600}
    assert towns(row, method="capacity").loads["crop_n_t"].item() == pytest.approx(1.93, abs=1e-3)


@pytest.mark.parametrize("name", method_names())
def test_a_method_reads_back_from_its_workbook(tmp_path, name):
    def figures(method):
        tables = {
            key: pd.DataFrame(rows).drop(columns=["line", "name_zh", "parent"], errors="ignore")
            for key, rows in method.tables.items()
        }
        return method.settings | {"name": ""}, {
            key: table.astype(object).where(table.notna(), "").to_dict("records") for key, table in tables.items()
        }

    path = tmp_path / "我的.xlsx"
    assert main(["methods", name, "--copy", str(path)]) == 0
    assert figures(gm.load_method(path)) == figures(gm.load_method(name))
    headers = [cell.value for page in openpyxl.load_workbook(path) for cell in page[1]]
    assert [header for header in headers if header.isascii()] == []
    assert main(["methods", name, "--copy", str(path)]) == 2


@pytest.fixture(scope="module")
def hers(tmp_path_factory):
    def change(page):
        own_table(page)
        for row in page.iter_rows(min_row=2):
            is_watery = row[0].value in ("蔬菜", "苹果", "梨")
            for cell in (cell for cell in row if cell.value == 1.5 and is_watery):
                cell.value = 0.5

    return county(method=edited(tmp_path_factory.mktemp("参数"), change), lang="zh")


def test_her_table_may_name_any_crop_and_land_by_the_hectare(hers):
    kg_t = dict.fromkeys(["小麦", "玉米", "谷子", "大豆", "核桃", "青贮玉米", "中药材"], 15)
    kg_t |= dict.fromkeys(["马铃薯", "蔬菜", "苹果", "梨"], 5)
    forest_t = sheet("土地").at["凤城镇", "林地面积"] / 15 * 10 / 1000
    row = by_name(hers).loc["凤城镇"]
    assert [row["n_allowed_t"], row["n_allowed_high_t"]] == pytest.approx([removed_t(kg_t) + forest_t] * 2)


def test_her_report_cites_her_sources_and_drops_our_caveat(hers, tmp_path, monkeypatch):
    blank_figures(monkeypatch)
    ours, own = export(county(method="capacity", lang="zh"), tmp_path), export(hers, tmp_path)
    assert (ours.prose.count("官方"), own.prose.count("官方"), "官方" in hers.summary()) == (1, 0, False)
    works = " ".join(own.styled("Bibliography"))
    assert ("本县土肥站" in works, "Ludemann" in works) == (True, False)
    assert {"核桃", "林地"} <= set(own.table("作物养分移走量").index)


def test_a_changed_figure_is_no_longer_credited_to_our_source(tmp_path):
    def change(page):
        (cell,) = (cell for row in page.iter_rows() for cell in row if cell.value == 20.69)
        cell.value = 30

    rows = {row["crop"]: row["source"] for row in gm.load_method(edited(tmp_path, change)).tables["crops"]}
    assert ("Ludemann" in rows["wheat"], "Ludemann" in rows["maize"]) == (False, True)


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ({"作物": "核桃", "氮 千克/吨": 20, "来源": "本县"}, "method_cell_blank"),
        ({"作物": "核桃", "氮 千克/吨": 20, "磷 千克/吨": 2}, "method_cell_blank"),
        ({"作物": "林地", "氮 千克/吨": 20, "磷 千克/吨": 2, "来源": "本县"}, "method_crop_unit"),
    ],
)
def test_a_row_with_a_gap_or_a_wrong_unit_is_named(tmp_path, cells, code):
    with stops_with(code, CROP_SHEET, ":22"):
        gm.load_method(edited(tmp_path, lambda page: add_row(page, **cells)))


def test_a_figure_or_a_header_in_another_unit_is_refused(tmp_path):
    def tenth(page):
        (cell,) = (cell for row in page.iter_rows() for cell in row if cell.value == 20.69)
        cell.value = 2.069

    def per_mu(page):
        next(cell for cell in page[1] if "公顷" in cell.value).value = "氮（千克/亩）"

    for at, (change, code) in enumerate([(tenth, "method_crop_slip"), (per_mu, "method_header")]):
        (folder := tmp_path / str(at)).mkdir()
        with stops_with(code, CROP_SHEET):
            gm.load_method(edited(folder, change))


def test_one_run_gives_what_is_excreted_beside_the_supply():
    supply, excreted = by_name(county(method="capacity")), by_name(county())
    pairs = {"n_excreted_t": "n_t", "p_excreted_t": "p_t"} | {name: name for name in ("manure_t", "cod_t", "nh3n_t")}
    for name, other in pairs.items():
        assert supply[name].tolist() == pytest.approx(excreted[other].tolist())
    assert [supply[name].sum().round() for name in ("n_t", "n_excreted_t")] == [3634, 5539]
    # Li et al. (2019) take 30% to reach water.
    for name, made in {"cod": "cod_t", "nh3n": "nh3n_t", "p": "p_excreted_t"}.items():
        assert supply[f"{name}_to_water_t"].tolist() == pytest.approx((0.3 * supply[made]).tolist())


def test_what_is_excreted_is_null_where_the_tables_lack_its_counts_and_decides_no_verdict():
    stock = dict.fromkeys(["pig_stock", "cattle_stock", "dairy_stock", "sheep_goat_stock", "poultry_stock"], 0)
    row = towns({"name": "甲镇", **stock, "pig_stock": 100, "grain_output_t": 5000}, method="capacity").loads.iloc[0]
    assert (row["status"], pd.isna(row["n_excreted_t"]), pd.isna(row["manure_t"])) == ("within", True, True)
