import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib import font_manager

import geomanure as gm
from geomanure.output.figure import fonts, write_figure
from tests.output.figure.drawing import Drawn, squares

AWKWARD = ["$a_b$", "</script>", "{{7*7}}", "=1+1", r"\alpha & 5%"]
MAPS = Path(__file__).parents[3] / "maps"


@pytest.fixture(scope="module")
def awkward():
    return squares({name: {} for name in AWKWARD})


@pytest.fixture(scope="module")
def shanxi():
    return gm.example().layers


@pytest.fixture
def unlisted_fonts(monkeypatch):
    """matplotlib's list as it is when made before any system font was installed."""
    own = [font for font in font_manager.fontManager.ttflist if matplotlib.get_data_path() in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    yield
    fonts._glyphs.cache_clear()


@pytest.mark.parametrize("chart", [None, "rank"])
def test_text_in_an_svg_is_as_typed(awkward, chart, tmp_path):
    write_figure(awkward, tmp_path / "a.svg", chart=chart, title="$x^$ <b>\x07!")
    texts = {text.text for text in ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert {*AWKWARD, "$x^$ <b> !"} <= texts


@pytest.mark.parametrize(("lang", "title"), [("en", "$x^$ Lüliang"), ("zh", "氮磷负荷")])
def test_text_in_a_pdf_is_as_typed(awkward, lang, title, need, tmp_path):
    need(shutil.which("pdftotext"), "pdftotext (poppler-utils)")
    write_figure(awkward, tmp_path / "a.pdf", lang=lang, title=title)
    read = subprocess.run(["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, encoding="utf-8", check=True)
    assert [text for text in (*AWKWARD, title) if text not in read.stdout] == []
    assert read.stderr == ""


def test_long_titles_and_names_stay_on_the_page(tmp_path):
    layers = squares({"Provence-Alpes-Côte d'Azur " * 4: {}, "x" * 90: {}})
    for chart in (None, "rank"):
        assert Drawn(layers, tmp_path, chart=chart, title="A very long title " * 12).collisions() == []


def test_without_a_chinese_font_english_draws_and_chinese_says_what_to_install(
    shanxi, unlisted_fonts, monkeypatch, tmp_path
):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with pytest.raises(gm.InputError, match=r"'年山西省.*Windows.*macOS.*fonts-noto-cjk"):
        write_figure(shanxi, tmp_path / "zh.png", lang="zh")
    assert list(tmp_path.iterdir()) == []
    assert "Lüliang" in Drawn(shanxi, tmp_path).words("label")


def test_a_font_installed_after_matplotlib_made_its_list_is_found(unlisted_fonts):
    family = fonts.families_for("氮")[-1]
    assert font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family]))).get_char_index(
        ord("氮")
    )


def test_the_callers_settings_are_neither_used_nor_changed(awkward, tmp_path):
    write_figure(awkward, tmp_path / "plain.svg")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = matplotlib.rcParams.copy()
        write_figure(awkward, tmp_path / "styled.SVG")
        assert [
            name for name in ("text.usetex", "font.size", "svg.fonttype") if matplotlib.rcParams[name] != before[name]
        ] == []
    assert (tmp_path / "plain.svg").read_bytes() == (tmp_path / "styled.SVG").read_bytes()


def test_the_package_imports_without_matplotlib():
    code = "import sys, geomanure.output.figure; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=MAPS.parent, check=False).returncode == 0


@pytest.mark.slow
def test_the_gallery_is_rebuilt_whole(tmp_path):
    runpy.run_path(str(MAPS / "build.py"))["build"](tmp_path)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == sorted(path.name for path in MAPS.glob("*.png"))
    assert [name for name in names if f"({name})" not in (MAPS / "README.md").read_text(encoding="utf-8")] == []
