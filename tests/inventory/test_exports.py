"""Databases' exports and awkward files, and the advice that errors give. Figures are made up or from ../shared."""

import gzip
import re
import shlex
import struct
import tracemalloc
import zipfile

import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from geomanure.inventory.files import containers
from tests.herds import CASES
from tests.inventory.tables import codes, errors, figures, grid, read, write_csv, write_xls, write_xlsx

ROWS = [["name", "pig_stock"], ["太原市", 5]]
PIGS = {("太原市", None, "pig_stock"): 5}


def of(inventory, name):
    return {item: value for (region, _, item), value in figures(inventory).items() if region == name}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("fao_buffalo_subtracted", {"cattle_stock": 1600, "buffalo_stock": 600, "pig_stock": 50}),
        ("fao_cattle_twice", {"cattle_stock": 1600, "buffalo_stock": 600}),
        ("fao_chickens_refused", {"pig_stock": 50, "poultry_stock": 135_000, "duck_stock": 30_000}),
        ("suggested_column_flag_refused", {"pig_stock": 50, "goose_stock": 3000}),
        ("eurostat_december", {"pig_stock": 1_200_500}),
    ],
)
def test_the_exports_of_faostat_and_eurostat(case, expected):
    inventory = read(CASES / case / "herd.csv")
    assert (of(inventory, "Northland"), set(inventory.doubts)) == (expected, {""})
    assert gm.check(CASES / case / "herd.csv", boundaries=CASES / case / "p.geojson", key="name").ok


@pytest.mark.parametrize(
    ("text", "cattle"),
    [
        ("Area|Item|Element|Unit|Y2020\nA|Cattle|Stocks|An|1000\nA|Buffalo|Stocks|An|600", 1600),
        ("Stocks (head)\nCountry|Cattle|Buffaloes\nA|1000|600", 1600),
        ("Stocks (head)\nCountry|Cattle and Buffaloes|Buffaloes\nA|1000|600", 1000),
        ("Stocks (head)\nCountry|Cattle|of which buffaloes\nA|1000|600", 1000),
        ("name|cattle_stock|buffalo_stock\nA|1000|600", 1000),
        ("地区|牛存栏(头)|水牛存栏(头)\nA|1000|600", 1000),
    ],
)
def test_buffaloes_are_added_only_to_cattle_that_leave_them_out(tmp_path, text, cattle):
    assert of(read(write_csv(tmp_path / "t.csv", grid(text))), "A") == {"cattle_stock": cattle, "buffalo_stock": 600}


def test_eurostats_bulk_file_gives_decembers_stock():
    assert figures(read(CASES / "eurostat_bulk_tsv/herd.tsv", column={"A3100": "pig_stock"})) == {
        ("AA", 2021, "pig_stock"): 100_500,
        ("AA", 2020, "pig_stock"): 101_000,
        ("BB", 2021, "pig_stock"): 50_500,
        ("BB", 2020, "pig_stock"): 51_500,
    }


def test_the_real_faostat_file(shared):
    path = shared / "data/world/faostat_stocks_2017.csv"
    source = pd.read_csv(path, encoding="utf-8-sig").query("Area == 'India'").set_index("Item")["Value"]
    inventory = read(path)
    india = of(inventory, "India")
    assert india["cattle_stock"] - india["buffalo_stock"] == source["Cattle"] == pytest.approx(190.5e6, abs=5e4)
    assert india["poultry_stock"] == (source["Chickens"] + source["Ducks"]) * 1000
    doubted = set(inventory.rows["name"][inventory.doubts != ""])
    assert "Peru" in doubted and "India" not in doubted


def test_the_real_eurostat_files_agree(shared):
    web = read(shared / "data/world/eurostat_pigs.csv")
    bulk = read(shared / "data/world/eurostat_pigs_bulk.tsv", column={"A3100": "pig_stock"})
    assert {*web.doubts, *bulk.doubts} == {""}
    by_name, by_code = figures(web), figures(bulk)
    for name, code in {"Denmark": "DK", "Spain": "ES", "Poland": "PL", "Austria": "AT", "Malta": "MT"}.items():
        for year in range(2013, 2021):
            assert by_name[name, year, "pig_stock"] == by_code[code, year, "pig_stock"]


def test_a_countys_code_is_joined_to_its_states():
    case = CASES / "usda_state_and_county_codes"
    inventory = read(case / "herd.csv")
    assert dict(zip(inventory.rows["code"], inventory.figures["value"], strict=True)) == {
        "01001": 1200,
        "02003": 3400,
        "02005": 560,
    }
    report = gm.check(case / "herd.csv", boundaries=case / "p.geojson", key="GEOID")
    assert report.ok and report.rows["code"].tolist() == ["01001", "02003", "02005"]


@pytest.mark.parametrize(("row", "code"), [("1|3", "01003"), ("01|01003", "01003")])
def test_so_are_codes_that_lost_their_zeros_but_not_whole_ones(tmp_path, row, code):
    path = write_csv(tmp_path / "t.csv", grid(f"State FIPS|County FIPS|pig_stock\n{row}|5"))
    assert read(path).rows["code"].tolist() == [code]


def test_the_headers_of_city_yearbooks():
    inventory = read(CASES / "city_yearbook_headers/herd.csv")
    assert set(inventory.doubts) == {""}
    assert of(inventory, "长沙市") == {
        "pig_stock": 8e5,
        "pig_slaughter": 15e5,
        "beef_slaughter": 20_000,
        "sheep_goat_slaughter": 35_000,
        "poultry_slaughter": 4e7,
        "sheep_goat_stock": 30_000,
        "dairy_stock": 3000,
        "cattle_stock": 60_000,
        "poultry_stock": 2e7,
        "layer_stock": 5e5,
        "arable_ha": 270_000,
    }


def test_laying_birds_give_way_to_laying_hens(tmp_path):
    path = write_csv(tmp_path / "t.csv", grid("地区|家禽存栏(只)|蛋禽存栏(只)|蛋鸡存栏(只)\nA|9|7|6"))
    assert of(read(path), "A") == {"poultry_stock": 9, "layer_stock": 6}


def test_a_column_of_indicators_names_is_no_column_of_regions():
    found = figures(read(CASES / "products_indicator_as_region/long.csv"))
    pigs = {key: value for key, value in found.items() if key[2].startswith("pig")}
    assert pigs == {(name, 2020, "pig_slaughter"): 4e6 for name in ("山西", "河北", "河南")}


@pytest.mark.parametrize(
    "text",
    [
        "Area|Element|Item|Year|Unit|Value\n太原市|Stocks|Pigs|2020|Head|50\n"
        "太原市|Stocks|Swans and coots|2020|1000 Head|3",
        "地区|指标|单位|数值\n太原市|猪存栏|头|50\n太原市|某某存栏|万只|3",
        "地区|猪存栏(头)|某某存栏(头)\n太原市|5|3",
        "2016年上半年\n地区|生猪出栏(头)|牛存栏(头)\n太原市|5|3",
        "各市能繁畜禽\n地区|猪存栏(头)\n太原市|5",
        "地区|牛(头)\n太原市|3",
        "地区|猪存栏(头)|鸡存栏(只)\n太原市|5|3",
        "地区|蛋鸡存栏(只)\n太原市|3\n注：家禽以万只计",
        "地区|牛存栏(头)|牦牛存栏(头)\n太原市|5|30",
        "地区|月份|生猪出栏(头)\n太原市|3|5",
        "地区|生猪出栏\n太原市|5",
    ],
)
@pytest.mark.parametrize("lang", ["en", "zh"])
def test_the_first_flag_that_a_question_prints_settles_it(tmp_path, capsys, text, lang):
    command = ["check", str(write_csv(tmp_path / "t.csv", grid(text))), "--lang", lang]
    (first, *_) = gm.check(command[1]).questions
    flag = re.search(r'--column "[^"]+"|--whole-herd|--head-unit (?:UNIT|单位)', first.finding.message(lang))[0]
    flag = re.sub("ITEM|(?<==)指标", "duck_stock", re.sub('UNIT|单位(?="|$)', "万只", flag))
    assert main([*command, *shlex.split(flag), "-o", str(tmp_path / "a.toml")]) == 0, capsys.readouterr().err
    assert "[[answer]]" not in (tmp_path / "a.toml").read_text(encoding="utf-8")


def test_a_scratch_sheet_names_the_flag_that_leaves_it_out():
    path = CASES / "scratch_sheet_stops_run/herd.xlsx"
    with pytest.raises(gm.InputError, match='--sheet "数据"'):
        gm.read_inventory(path)
    assert gm.read_inventory(path, sheet="数据").figures["value"].tolist() == [3e5, 7e5]


def test_tables_are_read_out_of_zip_and_gzip_files(tmp_path):
    assert read(CASES / "zipped_csv/herd.zip").figures["value"].tolist()[0] == 1000
    (tmp_path / "t.gz").write_bytes(gzip.compress(write_csv(tmp_path / "t.csv", ROWS).read_bytes()))
    assert figures(read(tmp_path / "t.gz")) == PIGS
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.write(write_xlsx(tmp_path / "t.xlsx", ROWS), "folder/猪.xlsx")
        archive.writestr("cattle.csv", "name,cattle_stock\n太原市,7\n")
        archive.writestr("__MACOSX/._cattle.csv", b"\x00\x05\x16\x07")
        archive.writestr("readme.txt", "Made up for a test.")
    assert figures(read(tmp_path / "t.zip")) == PIGS | {("太原市", None, "cattle_stock"): 7}


def test_a_packed_table_is_held_to_the_limit_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MAX_FILE_MB", 0.01)
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"1,2\n" * 5000))
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", "1,2\n" * 5000)
    assert codes(read(tmp_path / "t.gz")) == codes(read(tmp_path / "t.zip")) == ["file_too_large"]


@pytest.mark.parametrize("rename", [lambda name: name.replace("/", "\\"), str.upper, str.title], ids=range(3))
def test_an_xlsx_file_may_spell_its_entries_otherwise(tmp_path, rename):
    with (
        zipfile.ZipFile(write_xlsx(tmp_path / "a.xlsx", ROWS)) as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            entry = zipfile.ZipInfo()
            entry.filename = rename(name)
            new.writestr(entry, old.read(name))
    assert figures(read(tmp_path / "b.xlsx")) == PIGS


@pytest.mark.slow
def test_an_oversized_file_with_spaces_is_refused_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MAX_TEXT_CELLS", 5_000_000)
    (tmp_path / "t.txt").write_bytes((b"12 " * 2000 + b"\n") * 3000)
    tracemalloc.start()
    try:
        assert codes(read(tmp_path / "t.txt")) == ["too_many_cells"]
        assert tracemalloc.get_traced_memory()[1] < 3 * (tmp_path / "t.txt").stat().st_size
    finally:
        tracemalloc.stop()


def test_spaces_that_line_columns_up_are_one_separator(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MAX_TEXT_CELLS", 20)
    (tmp_path / "t.txt").write_text(f"name{' ' * 30}pig_stock\n太原市{' ' * 30}5\n", encoding="utf-8")
    assert figures(read(tmp_path / "t.txt")) == PIGS


@pytest.mark.parametrize("name", ["t.xls", "t.ods"])
def test_an_error_value_stops_the_run_in_every_workbook(name):
    assert [(error.params["value"], error.place[-2:]) for error in errors(read(CASES / "error_cell" / name))] == [
        ("#REF!", "B2")
    ]


def test_so_does_a_formula_in_xls_whose_saved_result_is_an_error(tmp_path):
    import xlwt

    path = write_xls(tmp_path / "t.xls", [ROWS[0], ["太原市", xlwt.Formula("1/0")]])
    # xlwt saves an empty text as each formula's result; 2 marks an error, and 7 is #DIV/0!.
    path.write_bytes(path.read_bytes().replace(struct.pack("<Q", 0xFFFF000000000003), b"\2\0\7\0\0\0\xff\xff"))
    assert [error.params["value"] for error in errors(read(path))] == ["#DIV/0!"]


@pytest.mark.parametrize(
    "cell",
    [
        '<span style="DISPLAY: none">3</span>84400',
        "84<i hidden>7</i>400",
        '<b class="key">3</b>84400',
        '84400<span style="visibility:hidden">00</span>',
        '<span style="font-size:0">3</span><span style="font-size:0.9em">84400</span>',
    ],
)
def test_text_that_a_browser_hides_is_no_part_of_a_figure(tmp_path, cell):
    page = f"<style>td .key {{display: none}}</style><table><tr><td>name<td>arable_ha<tr><td>A<td>{cell}</table>"
    (tmp_path / "t.xls").write_text(page, encoding="utf-8")
    assert of(read(tmp_path / "t.xls"), "A") == {"arable_ha": 84400}


def test_the_cases_of_hidden_text_and_of_a_power_of_ten(tmp_path):
    assert of(read(CASES / "hidden_text.xls"), "太原市")["arable_ha"] == 84400
    assert [error.params["value"] for error in errors(read(CASES / "power_of_ten.csv"))] == ["10⁶"]
    assert of(read(write_csv(tmp_path / "t.csv", [ROWS[0], ["A", "4.2×10⁶"]])), "A") == {"pig_stock": 4.2e6}
