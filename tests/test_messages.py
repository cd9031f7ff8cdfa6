import re
import string
import tomllib
from collections import Counter
from pathlib import Path

import geomanure
from geomanure.messages import catalogue, say

PACKAGE = Path(geomanure.__file__).parent


def parameters(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def test_every_message_has_both_languages_with_the_same_parameters():
    assert [key for key, entry in catalogue().items() if parameters(entry["en"]) != parameters(entry["zh"])] == []


def test_every_finding_is_really_translated():
    findings = {key: entry for key, entry in catalogue().items() if "severity" in entry}
    assert [key for key, entry in findings.items() if not re.search("[一-鿿]{2}", entry["zh"])] == []
    assert {entry["severity"] for entry in findings.values()} == {"error", "warning", "note"}


def test_no_key_is_declared_twice():
    files = (PACKAGE / "messages").glob("*.toml")
    keys = Counter(key for path in files for key in tomllib.loads(path.read_text(encoding="utf-8")))
    assert [key for key, count in keys.items() if count > 1] == []


def test_every_key_that_the_source_names_is_declared():
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    assert set(re.findall(r"\b(?:Finding|refusal|say|about)\(\s*[\"'](\w+)[\"']", source)) - set(catalogue()) == set()


def test_a_parameter_is_never_read_as_a_template():
    assert say("cli_written", "en", file="{file}{0.__class__}") == "Written: {file}{0.__class__}"
