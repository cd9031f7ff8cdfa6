"""What the commands that make one result from another start from."""

from dataclasses import replace

from geomanure.findings import raise_errors
from geomanure.layers import Layers
from geomanure.messages import LANGUAGES
from geomanure.model.method_folder import build_method
from geomanure.model.verdict import Basis
from geomanure.output.wording import reworded
from geomanure.workflows.options import choice_faults


def retitled(layers: Layers, lang: str | None, title: str | None) -> Layers:
    """The result in another language or under another title; None keeps its own."""
    raise_errors(choice_faults("--lang", [lang], LANGUAGES))
    lang = lang or layers.lang
    options = layers.run["options"] | {"lang": lang, "title": title or layers.run["options"]["title"]}
    return replace(
        layers,
        loads=reworded(layers, layers.loads, lang),
        higher={level: reworded(layers, frame, lang) for level, frame in layers.higher.items()},
        by_year=reworded(layers, layers.by_year, lang),
        run=layers.run | {"options": options},
    )


def from_level(layers: Layers, level: str | None) -> Layers:
    """The result with one of its higher levels as ``loads``; None keeps its own."""
    raise_errors(choice_faults("--level", [level], layers.polygons))
    levels = list(layers.polygons)
    if level is None or level == levels[0]:
        return layers
    kept = levels[levels.index(level) :]
    return replace(
        layers,
        loads=layers.higher[level],
        higher={name: layers.higher[name] for name in kept[1:]},
        by_year=layers.by_year[layers.by_year["level"].isin(kept)].reset_index(drop=True),
        by_species=layers.by_species[layers.by_species["level"].isin(kept)].reset_index(drop=True),
        run=layers.run | {"level": level},
    )


def basis_of(layers: Layers) -> Basis:
    """The method, limits and land that a result was made with, for deriving verdicts again."""
    first = layers.loads.iloc[0]
    limits = {"n": float(first["n_limit_kg_ha"]), "p": float(first["p_limit_kg_ha"])}
    return Basis(build_method(**layers.run["method"]), limits, first["land_basis"], layers.lang)
