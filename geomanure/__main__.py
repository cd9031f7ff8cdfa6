"""``python -m geomanure``, for when the scripts folder is not on the PATH."""

from geomanure.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
