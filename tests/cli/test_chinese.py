"""The command line in Chinese: its help, its errors, its listings and its templates."""

import re
import shutil
import sqlite3
import subprocess
import sys
import unicodedata
from contextlib import closing

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import geomanure as gm
from geomanure.cli import command_parsers, main
from geomanure.declared.crops import CROPS
from geomanure.declared.items import HEAD_ITEMS, ITEMS, SPECIES
from geomanure.declared.options import declarations, options_of
from geomanure.workflows.methods import method_names
from geomanure.workflows.template import _chinese_header
from tests.herds import HERD, HERD_N_T, row, shanxi

CODES = {*SPECIES, *ITEMS, *CROPS, "county", "prefecture", "province", "stock", "slaughter", "exceeds", "ignore"}
CODES |= {"n_kg_ha", "p_kg_ha", "arable", "agricultural", "head", "ha", "UNIT", "HEADER"}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("结果 #1")
    pd.DataFrame(shanxi(大同={"layer_stock": 7e6})).to_csv(folder / "herd.csv", index=False)
    for lang in ("en", "zh"):
        gm.assess(folder / "herd.csv", lang=lang).save(folder / lang)
    return folder


@pytest.fixture
def cli(saved, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(saved, tmp_path / "工作 #1"))
    monkeypatch.setenv("COLUMNS", "80")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


def english(text):
    """The Latin words of a text, other than its flags."""
    return set(re.findall(r"(?<![\w-])[A-Za-z][\w]*", re.sub("[^ -~]", " ", text)))


def columns_taken(text):
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


@pytest.mark.parametrize("command", declarations()["commands"])
def test_the_help_has_every_flag_and_its_text_aligned_within_the_console(cli, command):
    status, out, _ = cli(f"{command} --help --lang zh")
    assert status == 0
    assert out.startswith(f"用法：geomanure {command} ")
    flags = {flag for action in command_parsers()[command]._actions for flag in action.option_strings}
    assert flags <= set(re.findall(r"-[\w-]+", out))
    assert [
        one.name for one in options_of(command).values() if "".join(one.zh.split()) not in "".join(out.split())
    ] == []
    assert english(out) & {*CODES, "usage", "options", "FILE", "NAME", "DIR"} == set()
    assert not re.search(r"(?m)^  -[\w, -]+ [A-Z_]{2,}\b", out)
    assert max(map(columns_taken, out.splitlines())) < 80
    assert len({columns_taken(lead) for lead in re.findall(r"(?m)^  (?:\S.*?)? {2,}(?=\S)", out)}) == 1
    assert not re.search(r"(?m)^ *[，。；：、）]", out)


@pytest.mark.parametrize("line", ["--help --lang zh", "--lang=zh -h", "--lang 中文 --help"])
def test_the_programs_help_lists_the_commands(cli, line):
    assert re.search(r"(?m)^  run +由养殖量", cli(line)[1])


def test_the_english_help_points_to_the_chinese(cli):
    assert "geomanure --help --lang zh" in cli("--help")[1]


def test_the_chinese_help_imports_no_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "geomanure", "run", "--help", "--lang", "zh"]
    imported = subprocess.run(command, capture_output=True, check=True).stderr
    assert b"geomanure.cli" in imported
    assert not re.search(b"pandas|numpy|sqlite3", imported)


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_no_help_reads_the_whole_catalogue_of_messages(lang):
    script = (
        "from geomanure.cli.parser import parsers; from geomanure.declared.messages import catalogue;"
        f"top, commands = parsers({lang!r}); [one.format_help() for one in (top, *commands.values())];"
        "print(catalogue.cache_info().misses)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"0"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("", "缺少必需的参数：命令。"),
        ("计算", "没有“计算”这个命令。可选：example、run、"),
        ("run herd.csv", "缺少必需的参数：-o/--output。"),
        ("export", "缺少必需的参数：结果、-o/--output。"),
        ("run herd.csv -o out --yaer 2016", "无法识别：--yaer 2016。"),
        ("run herd.csv -o out --year", "--year 后面缺少取值。"),
        ("run herd.csv -o out --year 去年", "--year 不能取“去年”。请给出不小于 0 的整数。"),
        ("run herd.csv -o out --n-limit 170千克", "--n-limit 不能取“170千克”。请给出不带单位的数字。"),
        ("run herd.csv -o out --gcj02=是", "--gcj02 后面不带取值。"),
        ("run herd.csv -o out --level 村", "--level 不能取“村”。可选：省级、地级、县级、乡镇级。"),
        ("run herd.csv -o out --level 区", "--level 的“区”含义不明确。请从中选一个：省级、县级。"),
    ],
)
def test_a_usage_error_is_chinese(cli, line, said):
    status, out, err = cli(f"--lang zh {line}")
    assert (status, out) == (2, "")
    assert err.startswith("用法：geomanure ")
    assert f"错误：{said}" in err
    assert english(err) & {"argument", "arguments", "error", "invalid", "usage"} == set()


def test_the_language_may_stand_before_the_command(cli):
    assert "没有错误" in cli("--lang zh check herd.csv")[1]
    assert "No errors" in cli("--lang zh check herd.csv --lang en")[1]


@pytest.mark.parametrize(
    "line",
    [
        "query {} --year 1990",
        "query {}/loads.gpkg --year 1990",
        "export {} -o a.csv --year 1990",
        "hotspots {} -o out --year 1990",
        "transport {} -o out --nutrient p --max-km 50 --year 1990",
        "compare en {} -o out --year-a 1990",
    ],
)
def test_an_error_about_a_result_is_in_its_language_unless_another_is_asked_for(cli, line):
    assert "不能取“1990”" in cli(line.format("zh"))[2]
    assert "cannot be '1990'" in cli(line.format("en"))[2]
    assert "cannot be '1990'" in cli(line.format("zh") + " --lang en")[2]


def test_a_damaged_result_is_refused_in_its_language_and_any_other_file_in_english(cli):
    with closing(sqlite3.connect("zh/loads.gpkg")) as connection, connection:
        connection.execute("ALTER TABLE loads_by_year DROP COLUMN n_t")
    assert cli("query zh")[2].startswith("错误")
    for other in ("herd.csv", "gone"):
        status, _, err = cli(f"query {other}")
        assert (status, err[:5]) == (2, "error")


def test_a_query_in_chinese_words(cli):
    status, out, _ = cli("query zh --exceeds 磷 --level 地级市 --format 表格")
    assert status == 0
    assert out.split()[:2] == ["代码", "区域"]
    assert "大同市" in out
    assert "共 11 个区域，其中 1 个符合条件。0 个无法判定" in out
    assert english(out) & CODES == set()


@pytest.mark.parametrize("method", method_names())
def test_a_method_is_listed_in_chinese_but_for_its_sources(cli, method):
    out = cli(f"methods {method} --lang zh")[1]
    assert re.search("必需的畜种 +猪、牛、羊、蛋鸡、肉鸡", out)
    loaded = gm.load_method(method)
    quoted = [one.get(key, "") for rows in loaded.tables.values() for one in rows for key in ("source", "note")]
    quoted += [part.get("source", "") for part in loaded.settings.values() if isinstance(part, dict)]
    quoted += [loaded.settings[key] for key in ("citation", "name", "title_zh")]
    quoted += [loaded.settings.get("amounts_by", "")]
    for text in sorted(set(quoted), key=len, reverse=True):
        out = out.replace(" ".join(text.split()), "")
    assert english(re.sub(r"\w+\.csv", "", out)) <= {"COD", "BOD", "I", "II", "III", "IV", "V", "VI"}


def test_check_names_items_units_and_remedies_in_chinese(cli):
    rows = [row(cattle_stock="多", 猪=5, 耕地面积=3), row("大同", layer_stock=-5, 猪=6, 耕地面积=4)]
    pd.DataFrame(rows).to_csv("bad.csv", index=False)
    _, out, err = cli("check bad.csv --lang zh")
    err += cli("check bad.csv --lang zh --assume-none 鹿 --scale 生猪")[2]
    assert re.search("pig_slaughter +生猪出栏 +头", out)
    for said in ("（牛存栏）", "蛋鸡存栏不能为负数", "--area-unit 单位", "可选：猪、牛、奶牛", "畜种=倍数”"):
        assert said in err
    assert english(err) & CODES == set()


def test_the_remedy_that_a_chinese_warning_gives_can_be_typed(cli):
    pd.DataFrame([row(without=["layer_stock", "broiler_slaughter"])]).to_csv("few.csv", index=False)
    (remedy,) = re.findall("(--assume-none [^。 ]+)。", cli("run few.csv -o out --lang zh")[2])
    assert remedy == "--assume-none 蛋鸡,肉鸡"
    assert cli(f"run few.csv -o out {remedy}")[0] == 0
    assert gm.open_result("out").loads["status"].dropna().tolist().count("within") == 1


def figures_of(table):
    return gm.read_inventory(table).figures[["row", "year", "item", "value"]]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "flags", [*(f"--method {name} --year 2016" for name in method_names()), "--limit 作物 --land 农用地"]
)
def test_a_chinese_template_reads_back_as_the_plain_one_does(cli, flags, extension):
    read = {}
    for lang in ("en", "zh"):
        name = f"{lang}.{extension}"
        assert cli(f"template -o {name} --within 阳泉 --level 县 --lang {lang} {flags}")[0] == 0
        table = (
            pd.read_csv(name, encoding="utf-8-sig") if extension == "csv" else pd.read_excel(name, engine="openpyxl")
        )
        figures = 1000.0 + np.arange(table.iloc[:, 3:].size).reshape(len(table), -1)
        figures[0, 0] = figures[:, 1] = np.nan
        table.iloc[:, 3:] = figures
        if extension == "csv":
            table.to_csv(name, index=False, encoding="gbk")
        else:
            table.to_excel(name, index=False, engine="openpyxl")
        read[lang] = figures_of(name)
    assert english(" ".join(table.columns)) == set()
    assert sorted(read["zh"]["value"].dropna()) == sorted(figures[~np.isnan(figures)])
    pd.testing.assert_frame_equal(read["zh"], read["en"])


def test_every_head_count_that_a_users_method_may_require_has_a_header_that_reads_back():
    table = pd.DataFrame([{"name": "太原"} | {item: 1000 + at for at, item in enumerate(HEAD_ITEMS)}])
    pd.testing.assert_frame_equal(figures_of(table.rename(columns=_chinese_header)), figures_of(table))


def test_a_template_in_python_takes_a_language():
    headers = [
        "代码",
        "地区",
        "年份",
        "生猪出栏（头）",
        "牛存栏（头）",
        "羊存栏（只）",
        "蛋鸡存栏（只）",
        "肉鸡出栏（只）",
    ]
    assert list(gm.template(within="山西", lang="zh").columns) == [*headers, "禽蛋产量（吨）", "耕地面积（公顷）"]


@pytest.mark.parametrize("codes", [["south", "north"], ["7", "8"]])
def test_a_chinese_template_of_a_users_polygons_is_filled_in_where_it_stands(tmp_path, codes):
    halves = [shapely.box(111, 35, 113, 37), shapely.box(111, 37, 113, 39)]
    basins = gpd.GeoDataFrame({"code": codes, "name": ["下游", "上游"]}, geometry=halves, crs=4326)
    gm.template(tmp_path / "流域.xlsx", boundaries=basins, lang="zh")
    book = openpyxl.load_workbook(tmp_path / "流域.xlsx")
    for line, hectares in ((2, 50_000), (3, 25_000)):
        for column, figure in enumerate([*HERD.values(), None, hectares], 4):
            book.active.cell(line, column, figure)
    book.save(tmp_path / "流域.xlsx")
    loads = gm.assess(tmp_path / "流域.xlsx", basins).loads.set_index("code")
    assert loads.loc[codes, "n_kg_ha"].tolist() == pytest.approx([HERD_N_T / 50, HERD_N_T / 25])


def test_a_year_may_end_in_its_character(tmp_path):
    (tmp_path / "a.csv").write_text("name,year,n_t,arable_ha\n太原,2015,9,100\n太原,2016,9,100\n", encoding="utf-8")
    assert main(["run", str(tmp_path / "a.csv"), "--year", "2015年", "-o", str(tmp_path / "out")]) == 0
    assert gm.open_result(tmp_path / "out").run["year"] == 2015
