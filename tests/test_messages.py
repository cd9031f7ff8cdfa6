import re
import string
import tomllib
from collections import Counter
from pathlib import Path

import geomanure
from geomanure.declared.findings import Finding
from geomanure.declared.items import ITEMS
from geomanure.declared.messages import catalogue, options_in, say
from geomanure.declared.options import declarations, options_of

PACKAGE = Path(geomanure.__file__).parent


def parameters(template):
    return {name.split()[0] for _, name, _, _ in string.Formatter().parse(template) if name} - {"--lang"}


def templates(entry):
    return [one[lang] for one in (entry, entry.get("remedy", {})) for lang in ("en", "zh") if lang in one]


def test_every_flag_and_command_is_left_for_the_front_to_word():
    texts = [(key, text) for key, entry in catalogue().items() for text in templates(entry)]
    literal = [(key, part) for key, text in texts for part, _, _, _ in string.Formatter().parse(text)]
    assert [
        key
        for key, part in literal
        if re.search("--[a-z]|`geomanure", part) and "help_" not in key and "`rio " not in part
    ] == []


def test_every_remedy_is_in_both_languages_and_names_flags_that_exist():
    remedies = {key: entry["remedy"] for key, entry in catalogue().items() if "remedy" in entry}
    assert [key for key, one in remedies.items() if parameters(one["en"]) != parameters(one["zh"])] == []
    known = {"o", "help", "version", *(name for command in declarations()["commands"] for name in options_of(command))}
    assert {name for key in remedies for name in options_in(key, {})} - known == set()


def test_every_message_has_both_languages_with_the_same_parameters():
    assert [key for key, entry in catalogue().items() if parameters(entry["en"]) != parameters(entry["zh"])] == []


def test_every_finding_is_really_translated():
    findings = {key: entry for key, entry in catalogue().items() if "severity" in entry}
    assert [key for key, entry in findings.items() if not re.search("[一-鿿]{2}", entry["zh"])] == []
    assert {entry["severity"] for entry in findings.values()} == {"error", "warning", "note"}


def test_no_key_is_declared_twice():
    files = (PACKAGE / "declared" / "messages").glob("*.toml")
    keys = Counter(key for path in files for key in tomllib.loads(path.read_text(encoding="utf-8")))
    assert [key for key, count in keys.items() if count > 1] == []


def test_every_key_that_the_source_names_is_declared():
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    assert set(re.findall(r"\b(?:Finding|refusal|say|about)\(\s*[\"'](\w+)[\"']", source)) - set(catalogue()) == set()


def test_a_parameter_is_never_read_as_a_template():
    assert say("cli_written", "en", file="{file}{0.__class__}") == "Written: {file}{0.__class__}"


def test_a_chinese_finding_words_every_item_and_so_does_an_english_one():
    gap = Finding("total_gap", {"name": "全国", "gaps": ["sheep_goat_stock +2.50%", "arable_ha -3.00%"]})
    assert "羊存栏 +2.50%、耕地面积 -3.00%" in gap.message("zh")
    assert "stock of sheep and goats +2.50%, arable land -3.00%" in gap.message("en")
    assert not re.search("[a-z]", say("total_gap", "zh", name="全国", gaps=list(ITEMS)))


def test_a_users_header_in_a_suggested_flag_stays_as_it_is():
    finding = Finding("bad_unit", {"option": '--column "pig N=pig_stock:UNIT"', "value": "群", "kind": "head"})
    assert finding.message("zh").startswith('--column "pig N=生猪存栏:单位"')


def test_a_flags_value_is_chinese_in_chinese_and_a_users_text_is_left_alone():
    finding = Finding("register_uncounted", {"header": "--limit crops"})
    assert '--column "--limit crops=忽略"' in finding.message("zh")
    assert '--column "--limit crops=ignore"' in finding.message("en")
    assert "--limit 作物" in Finding("needs_limit_crops", {"option": "--manure-share"}).message("zh")


def test_the_catalogue_finds_every_entry_of_the_files():
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(PACKAGE.glob("declared/messages/*.toml"))]
    assert list(catalogue().items()) == [entry for file in files for entry in file.items()]
