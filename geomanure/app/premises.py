"""The choices that say something of the files, such as their unit, or that they lack no animals.

Each holds for the files that were there when it was made. Once those change it could make a false ``within``, so the
run waits until the user has confirmed it or taken it back.
"""

from collections.abc import Mapping
from typing import Any

from geomanure.app.runs import KeptRun

_FIGURES = ("tables", "farms")
# For each such option, the roles of the files that it speaks of.
SPEAKS_OF = {
    **dict.fromkeys(("whole_herd", "assume_none", "blanks", "skip_unmatched", "sheet"), _FIGURES),
    **dict.fromkeys(("head_unit", "area_unit", "decimal", "alias", "column", "encoding", "answers"), _FIGURES),
    **dict.fromkeys(("farms_complete", "farms_crs"), ("farms",)),
    **dict.fromkeys(("crs", "gcj02"), ("boundaries",)),
    "keep_out_crs": ("keep_out",),
}


def choose(run: KeptRun, options: Mapping[str, Any], *, confirming: str = "") -> None:
    """Keep these as the run's options. To add one entry to a list or take one back does not confirm its others."""
    record, said_of = run.record, {}
    for name in options.keys() & SPEAKS_OF:
        value, before = options[name], record["options"].get(name)
        now, earlier = _fingerprint(run, name, value), record["said_of"].get(name)
        if name == confirming:
            said_of[name] = now
        elif isinstance(now, dict):
            said_of[name] = {file: (earlier or {}).get(file, one) for file, one in now.items()}
        else:
            goes_on = before == value or (isinstance(value, list | dict) and {*value} & {*(before or ())})
            said_of[name] = earlier if goes_on else now
    run.update(options=dict(options), said_of=said_of)


def _fingerprint(run: KeptRun, name: str, value: Any) -> str | dict[str, str]:
    """An answer speaks of its own file alone."""
    if name != "answers":
        return run.fingerprint(*SPEAKS_OF[name])
    files = {one.get("file", "").rpartition("/")[2] for one in value}
    return {file: run.fingerprint(*_FIGURES, name=file) for file in files}


def unconfirmed(run: KeptRun) -> list[str]:
    """The options that were chosen for other files than the run has now."""
    record = run.record
    said = {name: value for name, value in record["options"].items() if name in SPEAKS_OF}
    # Earlier releases held a column's meaning against the tables alone.
    of_tables = {"column": run.fingerprint("tables")} if "column" in said else {}
    changed = (name for name, value in said.items() if record["said_of"].get(name) != _fingerprint(run, name, value))
    return [name for name in changed if record["said_of"].get(name) != of_tables.get(name, "")]


def inputs_changed(run: KeptRun) -> bool:
    """Whether the files of a run that has begun were since edited or removed outside the app."""
    return run.record.get("made_from") not in (None, run.fingerprint())
