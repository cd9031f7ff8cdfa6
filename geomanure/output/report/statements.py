"""What the user said of the tables. It changes the figures, and the tables do not show it."""

from typing import Any

from geomanure.declared.messages import item_label, say
from geomanure.declared.messages.terms import term
from geomanure.output.report.scope import Scope
from geomanure.output.summary import columns_said


def statement_sentences(scope: Scope) -> list[str]:
    """All statements of the run, and those of A where it is compared with one that had others."""
    run = scope.layers.run
    own = _statements(scope, run)
    other = _statements(scope, run["compared_with"]) if "compared_with" in run else own
    sides = {"stated": own} if own == other else {"stated_a": other, "stated_b": own}
    semicolon = say("semicolon", scope.lang)
    return [scope.text(key, parts=semicolon.join(parts)) for key, parts in sides.items() if parts]


def _statements(scope: Scope, run: dict[str, Any]) -> list[str]:
    options, answers = run["options"], run.get("answers", [])
    parts = [scope.text("stated_sheet", sheets=options["sheet"])] if options.get("sheet") else []
    for name in ("head_unit", "area_unit", "decimal", "whole_herd", "skip_unmatched"):
        if value := options.get(name):
            parts.append(scope.text(f"stated_{name}", value=_unit(scope, value) if "unit" in name else value))
    flagged = (options.get("head_unit"), options.get("area_unit"))
    units = [
        one
        for one in answers
        if "unit" in one and "header" not in one and ("file" in one or one["unit"] not in flagged)
    ]
    parts += [scope.text("stated_unit", file=one.get("file", "*"), unit=_unit(scope, one["unit"])) for one in units]
    parts += [_with_file(scope, one, _column(scope, one)) for one in columns_said(run)]
    rows = [{"row": old, "is": new} for old, new in (options.get("alias") or {}).items()]
    rows += [one for one in answers if "row" in one]
    news = [one["is"] for one in rows]
    for one, new in zip(rows, scope.names_of(news, news), strict=True):
        parts.append(_with_file(scope, one, scope.text("stated_alias", old=one["row"], new=new)))
    for species, share in (options.get("large_share") or {}).items():
        key = "stated_large_share_all" if species == "all" else "stated_large_share"
        parts.append(scope.text(key, species=species, share=100 * share))
    return parts


def _with_file(scope: Scope, answer: dict[str, str], statement: str) -> str:
    place = " ".join(answer[key] for key in ("file", "sheet", "cell") if key in answer)
    return scope.text("named", name=statement, figure=place) if place else statement


def _column(scope: Scope, answer: dict[str, str]) -> str:
    header, item, unit = answer["header"], answer.get("is", ""), answer.get("unit", "")
    if item == "ignore":
        return scope.text("stated_ignored", header=header)
    if not item:
        return scope.text("stated_column", header=header, meaning=_unit(scope, unit))
    meaning = term("target", item) if scope.lang == "zh" else item_label(item, "en")
    meaning = scope.text("named", name=meaning, figure=_unit(scope, unit)) if unit else meaning
    return scope.text("stated_column", header=header, meaning=meaning)


def _unit(scope: Scope, unit: str) -> str:
    return term("unit", unit, scope.lang)
