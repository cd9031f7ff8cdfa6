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
    **dict.fromkeys(("head_unit", "area_unit", "decimal", "alias"), _FIGURES),
    "column": ("tables",),
    **dict.fromkeys(("farms_complete", "farms_crs"), ("farms",)),
    **dict.fromkeys(("crs", "gcj02"), ("boundaries",)),
    "keep_out_crs": ("keep_out",),
}


def choose(run: KeptRun, options: Mapping[str, Any], *, confirming: str = "") -> None:
    """Keep these as the run's options. To add one entry to a list or take one back does not confirm its others."""
    record, said_of = run.record, {}
    for name in options.keys() & SPEAKS_OF:
        value, before = options[name], record["options"].get(name)
        goes_on = before == value or (isinstance(value, list | dict) and {*value} & {*(before or ())})
        is_kept = goes_on and name != confirming
        said_of[name] = record["said_of"].get(name) if is_kept else run.fingerprint(*SPEAKS_OF[name])
    run.update(options=dict(options), said_of=said_of)


def unconfirmed(run: KeptRun) -> list[str]:
    """The options that were chosen for other files than the run has now."""
    record = run.record
    names = (name for name in record["options"] if name in SPEAKS_OF)
    return [name for name in names if record["said_of"].get(name) != run.fingerprint(*SPEAKS_OF[name])]


def inputs_changed(run: KeptRun) -> bool:
    """Whether the files of a run that has begun were since edited or removed outside the app."""
    return run.record.get("made_from") not in (None, run.fingerprint())
