"""The program: ``geomanure``, or ``python -m geomanure`` when the scripts folder is not on the PATH."""

import gc
import os

from geomanure.cli import main


def program() -> int:
    """Run one command in a process of its own."""
    # Arrow's own allocator would hold on to some 45 MB.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # The collector would go through the libraries' objects again and again, and once more at the end. That is a tenth
    # of a run on all counties.
    gc.set_threshold(500_000)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    raise SystemExit(program())
