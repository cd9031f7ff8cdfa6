"""The label of each column, from header rows whose group names may or may not be merged."""

import numpy as np

from geomanure.inventory.cells import EMPTY, Cells
from geomanure.inventory.labels import Label, Part
from geomanure.inventory.words import meaning_of, roles_of

_HANGING = (" and", "&", "和", "及")


def column_labels(cells: Cells, head: np.ndarray) -> list[Label]:
    """Each column's header cells from the top down.

    A group's name is taken to reach right over empty cells, until a row above starts something new. That is only a
    guess if nothing stands under the name itself, as with 大牲畜年底头数 before 牛 and 马.
    """
    head = cells.anchor[head]
    filled = cells.kind[head] != EMPTY
    labels: list[list[Part]] = [[] for _ in range(head.shape[1])]
    starts = np.zeros(head.shape[1], dtype=bool)
    for line, row in enumerate(head):
        below = filled[line + 1 :] & (head[line + 1 :] != row)
        source: Part | None = None
        for column, at in enumerate(row):
            if filled[line, column]:
                text = cells.text(at)
                if at not in head[:line, column]:
                    labels[column].append(Part(text))
                words = [meaning_of(cells.text(other)) for other in head[line + 1 :, column][below[:, column]]]
                is_group = any(not said.only_unit for said in words) or not meaning_of(text).names_figures
                ends = at in cells.merged_across or roles_of(text) or at in row[:column] or at in row[column + 1 :]
                source = None if ends or text.endswith(_HANGING) else Part(text, guessed=not is_group)
            elif starts[column]:
                source = None
            elif source and below[:, column].any():
                labels[column].append(source)
        starts[1:] |= filled[line, 1:] & (row[1:] != row[:-1])
    return [_mended(label) for label in labels]


def _mended(parts: list[Part]) -> Label:
    """Join a phrase that was broken over two rows: "Cattle and" over "Buffaloes" is not the buffaloes."""
    mended = parts[:1]
    for part in parts[1:]:
        above = mended[-1]
        joined = f"{above.text} {part.text}"
        apart = len(meaning_of(above.text).unknown) + len(meaning_of(part.text).unknown)
        hangs = above.text.endswith(_HANGING) or part.text.startswith(("and ", "&", "和", "及"))
        if not (above.guessed or part.guessed) and (hangs or len(meaning_of(joined).unknown) < apart):
            mended[-1] = Part(joined)
        else:
            mended.append(part)
    return tuple(mended)
