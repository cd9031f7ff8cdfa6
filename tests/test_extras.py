import json
from importlib import metadata

import pytest

from geomanure.declared.findings import InputError
from geomanure.installed import require


def command_for(module, extra):
    with pytest.raises(InputError) as caught:
        require(module, extra)
    (finding,) = caught.value.findings
    assert finding.code == "extra_missing"
    return finding.params["command"]


def test_a_module_that_is_there_is_returned():
    assert require("json", "figures") is json


def test_the_command_names_the_extras_own_packages_and_never_geomanure(monkeypatch):
    declared = [
        "pandas>=2.2",
        "absent>=3.9; extra == 'figures'",
        'other; extra == "figures"',
        "geomanure[parquet]; extra == 'figures'",
        "pyarrow>=15; extra == 'parquet'",
    ]
    monkeypatch.setattr(metadata, "requires", lambda name: declared)
    assert command_for("absent.pyplot", "figures") == 'python -m pip install "absent>=3.9" "other"'


def test_without_metadata_the_command_names_the_module(monkeypatch):
    def not_installed(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "requires", not_installed)
    assert command_for("absent.pyplot", "figures") == "python -m pip install absent"
