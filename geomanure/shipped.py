"""What ships with the package: its version, and the data folders, which in a checkout lie beside it."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """The path of ``boundaries`` or ``coefficients``."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def package_version() -> str:
    """The installed version; a checkout that is merely on the path has none."""
    from importlib import metadata

    try:
        return metadata.version("geomanure")
    except metadata.PackageNotFoundError:
        return "unknown"
