"""Manure nitrogen and phosphorus loads per region, from livestock statistics to GeoPackages and maps."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geomanure.declared.findings import Finding, InputError
    from geomanure.regions.china import china
    from geomanure.workflows.assess import assess
    from geomanure.workflows.check import check
    from geomanure.workflows.compare import compare
    from geomanure.workflows.cropland import cropland
    from geomanure.workflows.example import example
    from geomanure.workflows.hotspots import hotspots
    from geomanure.workflows.methods import load_method
    from geomanure.workflows.reading import read_inventory, read_regions
    from geomanure.workflows.result import Result, open_result
    from geomanure.workflows.rezone import rezone
    from geomanure.workflows.split import split
    from geomanure.workflows.template import template
    from geomanure.workflows.transport import transport

__all__ = [
    "Finding",
    "InputError",
    "Result",
    "assess",
    "check",
    "china",
    "compare",
    "cropland",
    "example",
    "hotspots",
    "load_method",
    "open_result",
    "read_inventory",
    "read_regions",
    "rezone",
    "split",
    "template",
    "transport",
]

# Each name is imported when it is first used, so that `geomanure --help` loads no pandas.
_HOMES = {
    "Finding": "declared.findings",
    "InputError": "declared.findings",
    "Result": "workflows.result",
    "china": "regions.china",
    "load_method": "workflows.methods",
    "open_result": "workflows.result",
    "read_inventory": "workflows.reading",
    "read_regions": "workflows.reading",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'geomanure' has no attribute {name!r}")
    return getattr(import_module(f"geomanure.{_HOMES.get(name, f'workflows.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__
