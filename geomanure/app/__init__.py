"""The browser front: it shows forms, calls the API and keeps each run in a folder.

The server holds no table and imports no pandas. ``jobs`` hands each call of the API to a worker process, which does
one of the ``tasks`` and leaves ``digests`` in the run's folder for the pages to show.
"""

from pathlib import Path
from typing import Any

from geomanure.declared.messages import LANGUAGES, say
from geomanure.declared.options import checked_options
from geomanure.installed import require


def launch(**given: Any) -> None:
    """What ``geomanure app`` does, given its flags as keywords. It returns when the user stops it."""
    options = checked_options("app", given)
    require("flask", "app")
    require("waitress", "app")
    folder = Path(options["folder"] or "~/geomanure-runs").expanduser().absolute()
    lang, port = options["lang"], options["port"]

    def tell(key: str, **params: Any) -> None:
        # Whoever starts it from the desktop has chosen no language yet.
        print(*(say(key, one, **params) for one in ([lang] if lang else LANGUAGES)), sep="\n", flush=True)

    if options["shortcut"]:
        from geomanure.app.shortcut import make_shortcut

        tell("app_shortcut_made", file=str(make_shortcut(folder, port, lang)))
    else:
        from geomanure.app.server import serve

        serve(folder, port or 0, lang, tell, open_browser=not options["no_browser"])
