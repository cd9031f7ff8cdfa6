"""The findings that an answer can settle, each with what that answer is about; and the file that asks them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import pandas as pd

from geomanure.answers import QUESTION_KEYS, TEXT_MEANINGS, as_toml, entries_in
from geomanure.declared.findings import Finding, place_of, refusal
from geomanure.declared.items import FARM_ROLES, ITEMS
from geomanure.declared.messages import catalogue, say
from geomanure.declared.messages.terms import term
from geomanure.file_bytes import decode
from geomanure.inventory.answers import checksum_of
from geomanure.inventory.words.units import parse_unit
from geomanure.survey.sources import Sources

# Figures that look to be in another unit than their table says, with the kinds of unit that may be wrong.
_UNITS_IN_DOUBT = {
    **dict.fromkeys(("land_over_area", "land_column_slip"), ("area",)),
    **dict.fromkeys(("loads_too_low", "heads_too_few"), ("head",)),
    "loads_too_high": ("head", "area"),
    "eggs_too_few": ("mass",),
}


@dataclass(frozen=True)
class Question:
    """``asks`` is ``text``, ``header``, ``row``, ``unit``, ``decimal`` or ``encoding``.

    ``about`` has the keys of its answer that are known. An answer about one of several ``headers`` adds that; a unit,
    which measures a ``dimension``, holds for them all. ``choices`` are the likely answers.
    """

    finding: Finding
    asks: str
    about: dict[str, str]
    headers: list[str] = field(default_factory=list)
    dimension: str = ""
    choices: list[str] = field(default_factory=list)
    of_farms: bool = False


def _candidates_of(finding: Finding) -> list[str]:
    """The places that a name may be, each as a name and a code."""
    lists = (finding.params.get(name, []) for name in ("nearest", "candidates", "by_name", "successors"))
    singles = (finding.params.get(name) for name in ("by_code", "place"))
    now = [finding.params["now"]] if finding.code == "merger_incomplete" else []
    labels = [*(label for found in lists for label in found), *filter(None, singles), *now]
    return [label for label in dict.fromkeys(labels) if label.strip(" –…")][:40]


def questions_of(findings: list[Finding], sources: Sources, unread: pd.DataFrame) -> list[Question]:
    """``unread`` has the texts that findings know only by their checksums."""
    if not (sources.answers and sources.inventory):
        return []
    sheets = sorted(sources.answers.read, key=lambda one: -len(place_of(*one)))
    names, questions = _names_of({file for file, _ in sheets}), []
    texts = {checksum_of(text): text for text in unread["text"]}
    for finding in findings:
        asks = "unit" if finding.code in _UNITS_IN_DOUBT else catalogue()[finding.code].get("asks")
        found = next((one for one in sheets if f"{finding.place} ".startswith(f"{place_of(*one)} ")), None)
        if not (asks and found):
            continue
        question = Question(
            finding, asks, _scope(names[found[0]], found[1]), of_farms=found in sources.answers.registers
        )
        if asks == "text":
            questions.append(
                replace(question, about={"file": names[found[0]], "text": texts[finding.params["checksum"]]})
            )
        elif finding.code in _UNITS_IN_DOUBT:
            questions += _about_units(question, found, sources.inventory.headers, names)
        else:
            questions.append(_with_subject(question))
    return questions


def _names_of(files: Collection[str]) -> dict[str, str]:
    """What an answer calls each file: its name, with as few of its folders as tell it from the others."""
    parts = {file: PureWindowsPath(file).parts for file in files}

    def name(own: tuple[str, ...]) -> str:
        alone = (n for n in range(1, len(own)) if sum(other[-n:] == own[-n:] for other in parts.values()) == 1)
        count = next(alone, len(own))
        return "*" * (count > 1) + "/".join(one.strip("\\") for one in own[-count:])

    return {file: name(own) for file, own in parts.items()}


def _scope(name: str, sheet: str) -> dict[str, str]:
    return {"file": name} | ({"sheet": sheet} if sheet else {})


def _about_units(
    question: Question, found: tuple[str, str], headers: pd.DataFrame, names: dict[str, str]
) -> Iterator[Question]:
    """The columns of each kind in the finding's sheet; or, as where the land has a table of its own, in any other."""
    items = [ITEMS.get(item) for item in headers["item"]]
    for dimension in _UNITS_IN_DOUBT[question.finding.code]:
        of_kind = headers[[bool(one and one.dimension == dimension and one.role != "crop") for one in items]]
        by_sheet = dict(list(of_kind.groupby(["file", "sheet"], sort=False)["header"]))
        for file, sheet in [found] if found in by_sheet else by_sheet:
            scope = _scope(names.get(file, file), sheet)
            yield replace(question, about=scope, headers=by_sheet[file, sheet].tolist(), dimension=dimension)


def _with_subject(question: Question) -> Question:
    params, about = question.finding.params, question.about
    if question.asks == "row":
        row = {"row": str(params.get("row") or params["name"])} | ({"cell": params["cell"]} if "cell" in params else {})
        return replace(question, about=about | row, choices=_candidates_of(question.finding))
    if question.asks == "unit" and "header" in params:
        # A sheet with no unit at all is asked once for its head counts, and once for its land.
        of_sheet = question.finding.code in ("unit_missing", "unit_unclear", "register_land_unit")
        header = {} if of_sheet and params["kind"] in ("head", "area") else {"header": params["header"]}
        return replace(question, about=about | header, dimension=params["kind"])
    if question.asks != "header":
        return question
    headers = [params[name] for name in ("other", "header") if name in params] or list(params["headers"])
    measures = [f"{params['species']}_{measure}" for measure in ("stock", "slaughter")] if "species" in params else []
    likely = measures or ([params["item"]] if question.finding.code in ("kind_alone", "title_doubt") else [])
    if len(headers) == 1:
        return replace(question, about=about | {"header": headers[0]}, choices=likely)
    return replace(question, headers=headers)


def write_questions(path: Path, questions: list[Question], unread: pd.DataFrame, lang: str) -> int:
    """Add those that an answers file lacks, which is made if there is none. Returns how many. Raises InputError."""
    held = [entry for entry in entries_in(path) if isinstance(entry, dict)] if path.exists() else []
    blocks: dict[tuple[str, ...], str] = {}
    for question in questions:
        comments = [replace(question.finding, place=_without_folder(question.finding.place)).describe(lang)]
        comments[0] = comments[0].removesuffix(question.finding.remedy(lang)).strip()
        key, choices = _choices(question, lang)
        for header in question.headers or [""]:
            entry = question.about | ({"header": header} if header else {}) | {key: ""}
            blocks.setdefault((*_subject(entry), question.dimension), as_toml(entry, [*comments, choices]))
    asked = {question.about.get("text") for question in questions}
    # Of very many texts only the first have findings.
    names = _names_of({*unread["file"]})
    for file, text in unread.loc[~unread["text"].isin(asked), ["file", "text"]].itertuples(index=False):
        entry = {"file": names[file], "text": text, "is": ""}
        blocks.setdefault((*_subject(entry), ""), as_toml(entry, [say("answers_remark", lang)]))
    new = [block for subject, block in blocks.items() if not any(_settles(entry, subject) for entry in held)]
    head = f"# {say('answers_head', lang)}\n# {say('answers_scope', lang)}\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Notepad may have saved it in another encoding, to which UTF-8 cannot simply be added.
        text = (decode(path.read_bytes()) + "\n" if path.exists() else head) + "".join(f"\n{block}" for block in new)
        if new or not path.exists():
            (fresh := path.with_name(f".{path.name}.new")).write_bytes(text.encode("utf-8", "replace"))
            fresh.replace(path)
    except OSError as error:
        raise refusal("cannot_write", str(path), cause=str(error)) from None
    return len(new)


def _subject(entry: dict[str, str]) -> tuple[str, ...]:
    setting = next((key for key in ("decimal", "encoding") if key in entry), "")
    return (*(str(entry.get(key, "")) for key in QUESTION_KEYS), setting)


def _settles(entry: dict[str, str], subject: tuple[str, ...]) -> bool:
    """A sheet has a unit of each kind, and ``subject`` ends in the kind that is asked for."""
    unit, dimension = str(entry.get("unit", "")), subject[-1]
    is_other_kind = unit and dimension and "header" not in entry and not parse_unit(unit, dimension)
    return _subject(entry) == subject[:-1] and not is_other_kind


def _without_folder(place: str) -> str:
    file, bracket, rest = place.partition(" [")
    return PureWindowsPath(file).name + bracket + rest


def _choices(question: Question, lang: str) -> tuple[str, str]:
    """The key to fill in, and a line on what it can be."""
    if question.asks == "text":
        words = [(TEXT_MEANINGS[code] if lang == "zh" else code, say(f"answer_{code}", lang)) for code in TEXT_MEANINGS]
        key, choices = "is", [f"{word} ({meaning})" for word, meaning in words]
    elif question.asks == "row":
        key, choices = "is", [*question.choices, say("answer_any_region", lang)]
    elif question.asks == "header":
        roles = list(FARM_ROLES) if question.of_farms else ["arable_ha", "name", "code"]
        codes = [*(question.choices or ["pig_stock", "pig_slaughter", *roles]), "ignore"]
        key, choices = "is", [*(term("target", code, lang) for code in codes), "…"]
    elif question.asks == "unit":
        key, choices = "unit", [say(f"units_{question.dimension}", lang)]
    else:
        key, choices = (
            question.asks,
            ["point", "comma"] if question.asks == "decimal" else ["gbk", "big5", "cp1251", "…"],
        )
    return key, say("answers_choices", lang, key=key, choices=choices)
