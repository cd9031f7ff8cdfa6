"""What Windows' shells, redirections and pipes ask of the command line."""

import errno
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import geomanure as gm
from geomanure.cli import command_parsers, main
from geomanure.declared.messages import catalogue
from tests.declared.test_messages import templates
from tests.findings import tells
from tests.herds import assess, row, shanxi
from tests.spatial.rasters import random_classes, write


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return str(assess(*shanxi(大同={"layer_stock": 7e6})).save(tmp_path_factory.mktemp("out")))


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data [1]").mkdir()
    for number, name in enumerate(["阳泉市", "大同市"]):
        pd.DataFrame([row(name)]).to_csv(f"data [1]/herd{number}.csv", index=False)


class Failing(io.RawIOBase):
    def __init__(self, number):
        self.number = number

    def writable(self):
        return True

    def write(self, data):
        if number := self.number:
            raise OSError(number, os.strerror(number))
        return len(data)


@pytest.fixture
def failing(monkeypatch):
    made = []

    def replace(stream, number):
        made.append(io.TextIOWrapper(io.BufferedWriter(Failing(number)), encoding="utf-8"))
        monkeypatch.setattr(sys, stream, made[-1])

    yield replace
    for stream in made:
        stream.buffer.raw.number = 0
        stream.close()


@pytest.mark.parametrize("pattern", ["data [1]/*.csv", "data [1]/herd?.csv", "d*/h*"])
def test_wildcards_are_expanded(pattern):
    Path("data [1]/~$herd0.csv").write_bytes(b"the lock of an open workbook")
    assert main(["run", pattern, "-o", "out"]) == main(["check", pattern]) == 0
    assert gm.open_result("out").query(status="within")["name"].tolist() == ["大同市", "阳泉市"]


def test_a_pattern_without_a_match_is_named(capsys):
    assert main(["run", "*.xlsx", "-o", "out"]) == 2
    assert tells(capsys.readouterr().err.partition("*.xlsx: ")[2], "file_missing")


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such name")
def test_a_file_with_a_wildcard_in_its_name_is_taken_as_it_is():
    Path("data [1]/herd0.csv").rename("data [1]/herd?.csv")
    assert main(["run", "data [1]/herd?.csv", "-o", "out"]) == 0
    assert gm.open_result("out").query(status="within")["name"].tolist() == ["阳泉市"]


def test_wildcards_serve_the_flags_that_take_files(out):
    write(Path("tile.tif"), random_classes((900, 900)), 110, 42)
    land = ["--classes", "1", "--within", "140200", "--scale-to", "d*/*1.csv"]
    assert main(["cropland", "*.tif", *land, "-o", "land.csv"]) == 0
    assert main(["split", "d*/*1.csv", "--to", "county", "--by", "la?d.csv", "-o", "counties.csv"]) == 0
    assert pd.read_csv("counties.csv")["pig_slaughter"].sum() == pytest.approx(100_000)


@pytest.mark.parametrize(("code_page", "written"), [("cp1252", "utf-8"), ("cp950", "utf-8"), ("cp936", "gb18030")])
def test_redirected_chinese_is_text(out, monkeypatch, code_page, written):
    streams = {name: io.TextIOWrapper(io.BytesIO(), encoding=code_page) for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    assert [main(["query", name, "--lang", "zh"]) for name in (out, "𠮷")] == [0, 2]
    printed, errors = (stream.buffer.getvalue().decode(written) for stream in streams.values())
    assert "吕梁市" in printed
    assert "𠮷: 此处没有结果" in errors


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize("form", ["table", "geojson"])
def test_a_closed_pipe_ends_quietly(out, capsys, failing, number, form):
    failing("stdout", number)
    assert main(["query", out, "--format", form]) == 0
    assert "error" not in capsys.readouterr().err


def test_a_closed_pipe_does_not_hide_a_failure(failing):
    for command in ("check", "query"):
        failing("stdout", errno.EPIPE)
        failing("stderr", errno.EPIPE)
        assert main([command, "absent.csv"]) == 2


@pytest.mark.parametrize("words", [["query"], ["query", "--format", "csv"], ["query", "--help"]])
def test_printing_to_a_full_disk_is_an_error(out, capsys, failing, words):
    failing("stdout", errno.ENOSPC)
    assert main([*words, out]) == 2
    assert "could not be written (No space left" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_the_program_says_nothing_more_as_it_exits():
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, "-m", "geomanure", "--version"]
        environment = os.environ | {"PYTHONPATH": str(Path(gm.__file__).parents[1])}
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=environment, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_no_help_or_message_quotes_an_argument_in_single_quotes():
    helps = [action.help for parser in command_parsers().values() for action in parser._actions]
    assert [text for text in helps if re.search(r"(^| )'", text)] == []
    texts = [text for entry in catalogue().values() for text in (*templates(entry), *entry.get("flags", ()))]
    assert [text for text in texts if re.search(r"--[a-z-]+[ =:]'", text)] == []


def test_the_conditions_that_the_help_and_the_error_show_can_be_typed(out, capsys):
    main(["query", out, "--where", "nonsense"])
    advised = re.search(r'--where ".*?"', capsys.readouterr().err)[0]
    assert main(["query", out, *shlex.split(advised)]) == 0
    capsys.readouterr()
    assert main(["query", out, "--where", "'complete'"]) == 0
    assert "11 of 11" in capsys.readouterr().out


def test_the_advice_after_copying_a_method_can_be_typed(capsys):
    main(["methods", "li2019", "--copy", "my method"])
    advised = shlex.split(capsys.readouterr().out.partition("then pass")[2])
    assert main(["check", "data [1]/herd0.csv", *advised]) == 0


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_query_writes_a_file_for_excel_and_prints_the_same(out, capsys, form):
    words = ["query", out, "--exceeds", "p", "--format", form]
    main(words)
    printed = capsys.readouterr().out
    for _ in range(2):
        assert main([*words, "-o", "超限.csv"]) == 0
        assert capsys.readouterr().out == printed
    assert Path("超限.csv").read_bytes().startswith(b'\xef\xbb\xbf"code","name"')
    assert pd.read_csv("超限.csv", encoding="utf-8-sig")["name"].tolist() == ["大同市"]


@pytest.mark.parametrize("name", ["a.xlsx", "data [1]/herd0.csv", "{out}/loads.csv"])
def test_a_query_writes_only_csv_and_keeps_the_users_and_the_results_tables(out, name):
    path = Path(name.format(out=out))
    before = path.exists() and path.read_bytes()
    assert main(["query", out, "--exceeds", "p", "-o", str(path)]) == 2
    assert (path.exists() and path.read_bytes()) == before
