"""Writes units.csv, history.csv and divisions.csv. README.md says how to run it and where the data is from."""

import argparse
import re
from pathlib import Path

import pandas as pd
from lineage import Lineage, listed_years, read_register
from pypinyin import lazy_pinyin

from geomanure.regions.china import FOLDER, LAYERS, read_polygons
from geomanure.regions.spelling import fold, split_suffix
from geomanure.shapes import area_ha

HERE = Path(__file__).parent
UNLISTED = ("629700", "629800", "629900")
KINDS = {"市": "City", "县": "County", "区": "District"}


def edits(name: str) -> list[list[str]]:
    return pd.read_csv(HERE / "edits" / name, dtype=str, keep_default_na=False, encoding="utf-8").to_numpy().tolist()


READINGS = dict(edits("readings.csv"))
PIECES = re.compile(f"({'|'.join(sorted(READINGS, key=len, reverse=True))})")
ENGLISH = {name: names.split("|") for name, names in edits("english.csv")}
ALIASES = {name: names.split("|") for name, names in edits("aliases.csv")}


def pinyin(name: str) -> str:
    """Pinyin as on a map: one word, with ü and with an apostrophe before a syllable's opening vowel."""
    syllables: list[str] = []
    for piece in filter(None, PIECES.split(name)):
        syllables += READINGS[piece].split() if piece in READINGS else lazy_pinyin(piece, v_to_u=True)
    return "".join(f"'{part}" if at and part[0] in "aoe" else part for at, part in enumerate(syllables)).capitalize()


def english(name: str) -> str:
    return ENGLISH[name][0] if name in ENGLISH else pinyin(split_suffix(name)[0])


def spellings(name: str) -> str:
    """The aliases and folded Latin stems under which a unit is found, besides the short forms of its name."""
    short = split_suffix(name)[0]
    # "Shanxi" is always 山西. 祁县 is "Qi County" too, but never plain "Qi".
    latin = [] if short == "陕西" else [pinyin(short), "".join(lazy_pinyin(short, v_to_u=True))]
    latin += [pinyin(name)] if "自治" in name else []
    latin += [f"{pinyin(name).removesuffix('xian')} County"] if len(name) == 2 and name[1] == "县" else []
    latin = [form.replace("ü", u) for form in latin + ENGLISH.get(name, []) for u in ("u", "v", "yu")]
    return "|".join(dict.fromkeys([*map(fold, latin), *ALIASES.get(name, [])]))


def current_units() -> pd.DataFrame:
    frames, above = [], None
    for level, layer in LAYERS.items():
        table = pd.read_csv(FOLDER / "tianditu" / f"{layer}.csv", dtype=str, encoding="utf-8")
        prefix = layer.removeprefix("cn_")
        frame = pd.DataFrame({"code": table[f"{prefix}_adcode"], "name": table[f"{prefix}_name"]})
        frame["name_en"] = frame["name"].map(english)
        frame["level"] = level
        frame["parent_code"] = table[f"{above}_adcode"] if above else ""
        frame["area_ha"] = area_ha(read_polygons(level, frame.index)).round().astype(int)
        frames.append(frame)
        above = prefix
    units = pd.concat(frames, ignore_index=True)
    units["listed"] = ~units["code"].isin(UNLISTED)
    # A county takes its kind into its English name where its parent or a sibling has the same one.
    spelt = units["name_en"].map(fold)
    parents = units["parent_code"].map(dict(zip(units["code"], spelt, strict=True)))
    alike = (spelt == parents) | pd.concat([spelt, units["parent_code"]], axis=1).duplicated(keep=False)
    alike &= (units["level"] == "county") & (units["code"] != units["parent_code"])
    units.loc[alike, "name_en"] += [f" {KINDS[name[-1]]}" for name in units["name"][alike]]
    return units


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("register", type=Path, help="the table of codes and their successors from yescallop/areacodes")
    register = read_register(parser.parse_args().register)
    units = current_units()
    if unknown := {*ENGLISH, *ALIASES} - set(units["name"]):
        raise SystemExit(f"edits/ names units that do not exist: {unknown}")
    chosen = {(code, name): successor for code, name, successor in edits("main_successors.csv")}
    lineage = Lineage(register, dict(zip(units["code"], units["name"], strict=True)), chosen)
    first_years = lineage.first_years()
    units["first_year"] = [first_years.get(unit, "") for unit in zip(units["code"], units["name"], strict=True)]
    history = lineage.former_units(listed_years())
    for table in (units, history):
        table["spellings"] = table["name"].map(spellings)
    divisions = lineage.divisions(set(units["code"][units["level"] == "county"]))
    for name, table in (("units.csv", units), ("history.csv", history), ("divisions.csv", divisions)):
        table.to_csv(HERE / name, index=False, encoding="utf-8", lineterminator="\n")


if __name__ == "__main__":
    main()
