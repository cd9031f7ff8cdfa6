"""One result with every kind of doubt shows the same value and sign in every output."""

import json
import re

import openpyxl
import pytest

import geomanure as gm
from geomanure.app.page_data import answer_digest
from geomanure.cli import main
from geomanure.present.figures import figure_text
from tests.herds import HERD, HERD_N_T, N_KG, assess, region, row
from tests.output.qgis.running import run_probe
from tests.output.report.reading import blank_figures, export
from tests.output.results import BEST_N_T, EGGS_T, LOW_N_T
from tests.output.webmap.page import MapPage

EGGS = {"layer_stock": None, "egg_output_t": EGGS_T}
PIGS_N_T = N_KG["pig_slaughter"] * HERD["pig_slaughter"] / 1000
# Each prefecture's changes to the usual herd, and its sign and tonnes of N.
CASES = {
    "太原": ({}, "", HERD_N_T),
    "大同": ({"pig_slaughter": None}, "≥", HERD_N_T - PIGS_N_T),
    "阳泉": (EGGS | {"arable_ha": BEST_N_T / 0.172}, "", BEST_N_T),
    "长治": (EGGS | {"pig_slaughter": None}, "≈", BEST_N_T - PIGS_N_T),
    "晋城": ({"doubt": "unit_slip"}, "", HERD_N_T),
    "朔州": ({"herd_estimated": 1}, "", HERD_N_T),
    "晋中": ({"arable_ha": HERD_N_T / 0.170004}, "", HERD_N_T),
    "运城": ({"arable_ha": 5_000, "agricultural_ha": 90_000}, "", HERD_N_T),
    "忻州": ({"pig_slaughter": None, "arable_ha": 4_000}, "≥", HERD_N_T - PIGS_N_T),
    "临汾": (EGGS | {"pig_slaughter": None, "arable_ha": 4_000}, "≈", BEST_N_T - PIGS_N_T),
}
FIGURE = re.compile(r"([≥≈]?) ?(\d[\d,]*\.?(\d*))")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rows = [row(name, **changes) for name, (changes, _, _) in CASES.items()]
    return assess(*rows).save(tmp_path_factory.mktemp("doubts") / "out")


@pytest.fixture(scope="module")
def result(folder):
    return gm.open_result(folder)


def agrees(texts):
    """Whether each prefecture's text, in the order of ``CASES``, starts with its sign and its N load as rounded."""
    for (name, (changes, sign, n_t)), text in zip(CASES.items(), texts, strict=True):
        shown_sign, figure, places = FIGURE.match(text).groups()
        value = float(figure.replace(",", ""))
        assert (name, shown_sign, value) == (name, sign, round(1000 * n_t / changes.get("arable_ha", 5e4), len(places)))
        # Jinzhong is just over the limit, and must not read as at it.
        assert value != 170
    return True


def by_name(result, cells, column="name"):
    return [cells[region(result, name)[column]] for name in CASES]


def test_the_cases_are_of_every_kind(result):
    reasons = {tag.partition(":")[0] for text in result.loads["reasons"] for tag in text.split(",")}
    assert reasons >= {"blank", "hens_from_eggs", "range", "unit_slip", "more_room", "no_herd"}


def test_in_the_terminal(folder, result, capsys):
    main(["query", str(folder)])
    lines = {line.split()[1]: line.split()[2] for line in capsys.readouterr().out.splitlines() if line[:2] == "14"}
    assert agrees(by_name(result, lines))
    (exceeding,) = (line for line in result.summary().splitlines() if "晋中市 170.004" in line)
    assert f"临汾市 ≈{(BEST_N_T - PIGS_N_T) / 4:.1f}" in exceeding


def test_in_the_app(result):
    table = answer_digest(result, {})["zh"]
    at = [heading for heading, _ in table["head"]].index("氮负荷（千克/公顷）")
    assert agrees(by_name(result, {cells[0][0]: cells[at][0] for cells in table["rows"]}))


def test_on_the_page_and_in_its_csv(folder, browser):
    shown, texts = MapPage(browser, (folder / "map.html").as_uri()), []
    signs = {line["Name"]: line["Figures (≥ at least, ≈ about or more)"] for line in shown.csv()}
    assert [signs[f"{name}市"] for name in CASES] == [sign for _, sign, _ in CASES.values()]
    for name in CASES:
        shown.find(name)
        texts.append(shown.table(".gm-card .gm-of-n")["Nitrogen load"])
    assert agrees(texts)
    assert "lower bound" not in shown.text(".gm-card > p.gm-note")
    assert shown.table(".gm-card .gm-of-n")["range"] == f"≥ {(LOW_N_T - PIGS_N_T) / 4:.1f} kg/ha"
    shown.page.close()


def test_in_the_labels_of_qgis(folder, result, need):
    run_probe(need, "probe.py", folder.parent, report := folder.parent / "qgis.json", result.save(folder.parent / "q"))
    layers = json.loads(report.read_text(encoding="utf-8"))["q"]["project"]
    labels = next(layer["labels"] for layer in layers if layer["name"] == "Nitrogen load (kg/ha)")
    assert agrees(by_name(result, dict(label.partition("\n")[::2] for label in labels), "name_en"))


def test_in_the_workbook(result, tmp_path):
    def as_shown(cell):
        sign, places = re.fullmatch(r'"?([≥≈]?)"?#,##0\.(0+)', cell.number_format).groups()
        return f"{sign}{cell.value:.{len(places)}f}"

    head, *rows = openpyxl.load_workbook(result.export(tmp_path / "a.xlsx"))["Loads"].rows
    at = [cell.value for cell in head].index("Nitrogen load (kg/ha)")
    assert agrees(map(as_shown, by_name(result, {cells[1].value: cells[at] for cells in rows})))


def test_in_the_report(result, tmp_path, monkeypatch):
    blank_figures(monkeypatch)
    loads = export(result, tmp_path).table("Loads and verdicts")["N load (kg/ha)"]
    # A question mark behind a name is that of a unit slip.
    assert agrees(by_name(result, loads.rename(lambda name: name.rstrip("?")), "name_en"))


def test_in_a_chart(result):
    texts = [
        text.get_text() for text in result.plot("n_kg_ha", chart="rank").findobj(lambda one: one.get_gid() == "value")
    ]
    names = [
        text.get_text() for text in result.plot("n_kg_ha", chart="rank").findobj(lambda one: one.get_gid() == "name")
    ]
    assert agrees(by_name(result, dict(zip(names, texts, strict=True)), "name_en"))


def test_a_note_calls_a_figure_a_lower_bound_only_behind_that_sign(result):
    notes = [region(result, name)["note"] for name in CASES]
    assert ["lower bound" in note for note in notes] == [sign == "≥" for _, sign, _ in CASES.values()]
    assert ["grade about" in note for note in notes] == [sign == "≈" for _, sign, _ in CASES.values()]


@pytest.mark.parametrize(
    ("value", "limit", "text"),
    [
        (35.004, 35, "35.004"),
        (34.996, 35, "34.996"),
        (35, 35, "35.0"),
        (35.2, 35, "35.2"),
        (35.000001, 35, "35.000001"),
        # 35 kg/ha in kg/mu, which is shown as 2.333.
        (2.3336, 35 / 15, "2.334"),
        (0.004, None, "0.004"),
        (1e-13, None, "0.0"),
    ],
)
def test_a_figure_is_not_rounded_onto_a_limit_or_to_nothing(value, limit, text):
    assert figure_text(value, limit, 1) == text
