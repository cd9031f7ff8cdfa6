"""The flags that errors about regions print, given back to the command."""

import re
import shlex

import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import main
from tests.herds import CASES


def follow(arguments, flag, filled, folder, capsys):
    """The result of a run that stops, once it has the flag that it printed, with the blank in it filled."""
    arguments = ["run", *map(str, arguments), "-o", str(folder / "out")]
    assert main(arguments) != 0
    printed = re.search(rf'{flag}(?: "[^"]+")?', capsys.readouterr().err)[0]
    assert main([*arguments, *shlex.split(re.sub('=(NEW|CODE|REGION)"', f'={filled}"', printed))]) == 0
    return gm.open_result(folder / "out").loads.dropna(subset="n_t")


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--alias", "--skip-unmatched"])
@pytest.mark.parametrize(
    ("cells", "new"),
    [
        ({"name": "小点区"}, "140105"),
        ({"name": "Xiaodian (south, and part of the north)"}, "140105"),
        ({"name": "郊区"}, "140311"),
        ({"name": "高新区"}, "140105"),
        ({"name": "小店区", "code": "140106"}, "140105"),
        ({"name": "小店区", "code": "990105"}, "140105"),
        ({"name": "小店区", "city": "大同市"}, "140105"),
        ({"name": "邯郸县"}, "130402"),
        ({"name": "崇文区"}, "110101"),
    ],
)
def test_a_row_joins_or_is_left_out_as_its_error_says(tmp_path, capsys, cells, new, flag):
    sure = {"name": "正定县", "code": "130123", "city": "石家庄市"}
    table = pd.DataFrame([cells, {column: sure[column] for column in cells}]).assign(pig_slaughter=1000, arable_ha=100)
    table.to_csv(tmp_path / "herd.csv", index=False, encoding="utf-8")
    loads = follow([tmp_path / "herd.csv"], flag, new, tmp_path, capsys)
    assert set(loads["code"]) == ({"130123", new} if flag == "--alias" else {"130123"})


def test_a_short_code_that_is_doubted_joins_with_its_alias(tmp_path, capsys):
    (tmp_path / "herd.csv").write_text("code,name,pig_slaughter,arable_ha\n14,晋,1000,100\n", encoding="utf-8")
    assert follow([tmp_path / "herd.csv"], "--alias", "140000", tmp_path, capsys)["code"].tolist() == ["140000"]


def test_the_zones_system_puts_the_polygons_in_their_place(tmp_path, capsys):
    arguments = [CASES / "wrong_zone/herd.csv", "--boundaries", CASES / "wrong_zone/next_zone.shp"]
    loads = follow(arguments, "--crs", "", tmp_path, capsys)
    assert loads.geometry.iloc[0].centroid.x == pytest.approx(112.05, abs=0.01)
