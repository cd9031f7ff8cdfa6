"""The rows of a bureau's form that are no regions: codes, last year's figures, changes and check sums."""

from dataclasses import replace

import numpy as np

from geomanure.inventory.tables.blocks import Block
from geomanure.inventory.tables.cells import TEXT, Cells
from geomanure.inventory.words.vocabulary import is_listed

# A row is named in its first cells.
_STUB = 2


def without_form_rows(cells: Cells, block: Block) -> Block:
    """The 本年 beside a total names nothing either, so a column of only such words goes too."""
    stub = block.body[:, :_STUB]
    texts, which = cells.factorize(stub[is_text := cells.kind[stub] == TEXT])
    is_form = np.zeros(stub.shape, bool)
    is_form[is_text] = np.array([is_listed(text, "form", "row") for text in texts], bool)[which]
    if not is_form.any():
        return block
    body = block.body[~is_form.any(axis=1)]
    keep = np.ones(body.shape[1], bool)
    if len(keep) > _STUB:
        second = cells.texts(body[:, 1])
        keep[1] = not (second and all(is_listed(text, "form", "this_year") for text in second))
    return replace(block, head=block.head[:, keep], body=body[:, keep])
