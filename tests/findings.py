"""Checking a finding by its code and figures, so that its sentence can be reworded without a test failing."""

import json
import re
import string
from contextlib import contextmanager

import pytest

import geomanure as gm
from geomanure.declared.messages import catalogue


def holds(findings, code, *named):
    """Whether a finding has this code, and each of these names or figures in its place or its parameters."""
    given = [f"{one.place} {json.dumps(one.params, ensure_ascii=False)}" for one in findings if one.code == code]
    assert any(all(str(name) in text for name in named) for text in given), findings
    return True


@contextmanager
def stops_with(code, *named):
    with pytest.raises(gm.InputError) as caught:
        yield
    holds(caught.value.findings, code, *named)


def tells(text, code, lang="en"):
    """Whether a page, a file or a terminal has a finding's words, whatever its parameters are."""
    parts = (literal.strip() for literal, *_ in string.Formatter().parse(catalogue()[code][lang]))
    return bool(re.search(".*".join(map(re.escape, filter(None, parts))), text, re.DOTALL))
