"""Where the data folders are: inside the package once installed, beside it in a checkout."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """The path of ``boundaries`` or ``coefficients``."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
