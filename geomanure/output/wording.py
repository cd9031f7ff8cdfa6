"""A result's tables in either language, whichever the run was made in."""

import pandas as pd

from geomanure.fields import FIELDS
from geomanure.layers import Layers
from geomanure.messages import catalogue, say
from geomanure.notes import notes


def reworded(layers: Layers, regions: pd.DataFrame, lang: str) -> pd.DataFrame:
    """Rows of ``loads`` with their notes and threats worded from their codes."""
    threats = {row["grade"]: row[f"threat_{lang}"] for row in layers.run["method"]["tables"].get("grades", [])}
    texts = {"note": notes(regions, lang), "threat": [threats.get(grade) for grade in regions["grade"]]}
    return regions.assign(**{name: pd.Series(text, regions.index, object) for name, text in texts.items()})


def word_for(prefix: str, value: str, lang: str) -> str:
    """The message ``<prefix><value>``, or the value itself where there is none."""
    return say(prefix + value, lang) if prefix + value in catalogue() else value


def heading(column: str, lang: str) -> str:
    """Any column's label, with its unit."""
    return FIELDS[column].heading(lang) if column in FIELDS else word_for("heading_", column, lang)
