"""What is installed: the package's version and data folders, and the optional packages."""

from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from geomanure.declared.findings import refusal


def shipped(folder: str) -> Path:
    """The path of ``boundaries`` or ``coefficients``, which in a checkout lie beside the package."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


@cache
def package_version() -> str:
    """The installed version; a checkout that is merely on the path has none."""
    from importlib import metadata

    try:
        return metadata.version("geomanure")
    except metadata.PackageNotFoundError:
        return "unknown"


def require(module: str, extra: str) -> ModuleType:
    """Import a module that the named extra brings, or raise InputError with the command that installs it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        # Quoted, since a shell reads >= as a redirection.
        wanted = " ".join(f'"{requirement}"' for requirement in _requirements(extra)) or package
        raise refusal("extra_missing", package=package, command=f"python -m pip install {wanted}") from None


def _requirements(extra: str) -> list[str]:
    """The extra's packages by their own names: geomanure is not on PyPI, so pip must never be sent there for it."""
    from importlib import metadata

    try:
        declared = metadata.requires("geomanure") or []
    except metadata.PackageNotFoundError:
        return []
    parts = (line.replace("'", '"').partition(";") for line in declared)
    return [
        requirement.strip()
        for requirement, _, marker in parts
        if f'extra == "{extra}"' in marker and not requirement.startswith("geomanure")
    ]
