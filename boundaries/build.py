"""Writes units.csv. README.md says how to run it and where the data is from."""

import re
from pathlib import Path

import pandas as pd
from pypinyin import lazy_pinyin

from geomanure.regions.area import area_ha
from geomanure.regions.spelling import fold, split_suffix
from geomanure.regions.tianditu import FOLDER, LAYERS, read_polygons

HERE = Path(__file__).parent
UNLISTED = ("629700", "629800", "629900")
KINDS = {"市": "City", "县": "County", "区": "District", "旗": "Banner", "矿区": "Mining District", "新区": "New Area"}


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(HERE / name, dtype=str, keep_default_na=False, encoding="utf-8")


READINGS = dict(read("readings.csv").to_numpy().tolist())
ENGLISH = {name: names.split("|") for name, names in read("english.csv").to_numpy().tolist()}


def pinyin(name: str) -> str:
    """Pinyin as on a map: one word, with ü and with an apostrophe before a syllable's opening vowel."""
    syllables: list[str] = []
    for piece in re.split(f"({'|'.join(sorted(READINGS, key=len, reverse=True))})", name):
        syllables += READINGS[piece].split() if piece in READINGS else lazy_pinyin(piece, v_to_u=True) if piece else []
    return "".join(f"'{part}" if at and part[0] in "aoe" else part for at, part in enumerate(syllables)).capitalize()


def english(name: str) -> str:
    short = split_suffix(name)[0]
    return ENGLISH[short][0] if short in ENGLISH else pinyin(short)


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
    units.loc[alike, "name_en"] += [f" {KINDS[split_suffix(name)[1] or name[-1]]}" for name in units["name"][alike]]
    return units


if __name__ == "__main__":
    current_units().to_csv(HERE / "units.csv", index=False, encoding="utf-8", lineterminator="\n")
