from pathlib import Path

import pytest

import geomanure as gm
from geomanure.cli import main
from tests.findings import stops_with, tells
from tests.herds import HERD_N_T, UNKNOWN, assess, region, row, statuses


@pytest.fixture
def copy(tmp_path):
    def copied(name="li2019"):
        assert main(["methods", name, "--copy", str(tmp_path / "本地 方法")]) == 0
        return tmp_path / "本地 方法"

    return copied


def edit(path, old, new, encoding="utf-8"):
    text = path.read_text(encoding="utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding=encoding)


def test_a_copy_gives_the_same_loads_under_its_own_name(copy):
    loads = region(assess(row(), method=copy()))
    assert (loads["n_t"], loads["method"]) == (pytest.approx(HERD_N_T), "本地 方法")


def test_a_table_saved_by_excel_in_gbk_is_read(copy):
    folder = copy()
    edit(folder / "herd.csv", 'pig,199,"Li et al. 2019, section 1.3.1"', "pig,398,本省调查", encoding="gbk")
    result = assess(row(), method=folder)
    assert region(result)["n_t"] == pytest.approx(HERD_N_T + 450.735)
    assert result.run["method"]["tables"]["herd"][0]["source"] == "本省调查"


def test_a_copy_never_overwrites(copy, capsys):
    assert main(["methods", "xie2018", "--copy", str(copy())]) == 2
    assert tells(capsys.readouterr().err, "method_copy_exists")


def test_a_zones_row_replaces_the_general_one_for_its_provinces(copy):
    folder = copy("wang2018")
    edit(folder / "coefficients.csv", "pig,urine,", "pig,feces,North,4,5.88,0.0534,a handbook,\npig,urine,")
    result = assess(row(pig_stock=0), row("西安", pig_stock=0), method=folder)
    pigs = result.by_species.query("species == 'pig'").set_index("code")["manure_t"]
    assert pigs["140100"] / pigs["610100"] == pytest.approx(7.3 / 5.3)


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("coefficients.csv", "pig,urine", "pgi,urine", "bad_choice coefficients.csv:3 species pgi"),
        ("coefficients.csv", ",3.3,", ",-3.3,", "bad_number coefficients.csv:3 kg_day -3.3"),
        ("coefficients.csv", ",0.18,", ",18,", "bad_number coefficients.csv:2 dry_matter_share"),
        ("coefficients.csv", ",3.41,", ",,", "method_row_lacks coefficients.csv:2 p_t"),
        ("coefficients.csv", "pig,urine", "pig,feces", "method_row_twice coefficients.csv:3"),
        ("coefficients.csv", "pig,urine,", "pig,pee,North", "bad_choice coefficients.csv:3 stream pee"),
        ("coefficients.csv", "n_kg_t", "n_kg", "method_column coefficients.csv n_kg"),
        ("herd.csv", '199,"Li et al. 2019, section 1.3.1"', "199,", "method_cell_blank herd.csv:2 source"),
        ("herd.csv", "199", "__import__('os')", "bad_number herd.csv:2 days"),
        ("grades.csv", "0.7", "0.2", "method_grades grades.csv"),
        ("method.toml", 'pig = "slaughter"', 'pig = "guess"', "bad_choice method.toml [rules] guess"),
        ("method.toml", 'pig = "slaughter"', 'pig = "standing_herd"', "method_cell_blank herd.csv:2 dam_share"),
        ("method.toml", 'pig = "slaughter"', 'pig = ["slaughter"]', "bad_choice method.toml [rules]"),
        ("method.toml", "required =", "# required =", "method_key_missing method.toml required"),
        ("method.toml", "required = [", 'required = ["horse", ', "method_species_lacks method.toml horse"),
        ("method.toml", "loss_share = 0.3", "loss_share = 30", "bad_number method.toml water.loss_share"),
        ("method.toml", "[limits]", "[limits", "method_toml method.toml"),
    ],
)
def test_a_fault_is_refused_with_its_file_and_row(copy, file, old, new, expected):
    folder = copy()
    edit(folder / file, old, new)
    with stops_with(*expected.split()):
        gm.load_method(folder)


def test_a_missing_table_is_named(copy):
    folder = copy()
    (folder / "herd.csv").unlink()
    with stops_with("method_table_missing", "herd.csv"):
        gm.load_method(folder)


def test_a_species_with_neither_coefficients_nor_stand_in_is_a_gap(copy):
    folder = copy()
    edit(folder / "method.toml", 'horse = "cattle"', "")
    assert statuses(assess(row(horse_stock=1), method=folder)) == UNKNOWN


def test_draws_need_a_spread_for_every_species(copy):
    folder = copy()
    (folder / "spreads.csv").unlink()
    with pytest.raises(gm.InputError, match=r"spreads\.csv"):
        assess(row(), method=folder, draws=10)


def test_the_german_example_counts_n_net_of_losses():
    herd = row(pig_stock=50_000, dairy_stock=3_000, broiler_stock=100_000)
    result = assess(herd, method=Path(__file__).parents[2] / "docs/duev2021")
    cattle = (3_000 * 115 + 5_000 * 45) * 0.85
    kg = 50_000 * 12.2 * 0.8 + cattle + 30_000 * 20.1 * 0.55 + (500_000 * 0.764 + 100_000 * 0.413) * 0.6
    assert region(result)["n_t"] == pytest.approx(kg / 1000)
    assert statuses(result) == ("within", "within")
