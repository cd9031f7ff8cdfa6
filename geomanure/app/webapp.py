"""The Flask application: its pages, and what it says when something goes wrong."""

import mimetypes
import traceback
from pathlib import Path
from typing import Any

from flask import Flask, g, render_template, request
from werkzeug.exceptions import HTTPException

from geomanure.app import draft_page, home_page, result_page
from geomanure.app.cards import problems_of, shown_place
from geomanure.app.context import AppContext, address_of, language, name_of, reply
from geomanure.app.jobs import JobPool, cannot_keep
from geomanure.app.uploads import ACCEPTED, MOST_FILE_BYTES
from geomanure.declared.findings import Finding, InputError
from geomanure.declared.messages import say


def web_app(root: Path, pool: JobPool, lang: str | None) -> Flask:
    """The pages for the runs under ``root``. It trusts every request: ``guards`` stands before it."""
    # Windows' registry may call a script plain text, which no browser would then run.
    for extension, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, extension)
    app = Flask(__name__)
    app.extensions["app_context"] = AppContext(root, pool, lang)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    for module in (home_page, draft_page, result_page):
        app.register_blueprint(module.pages)
    app.register_error_handler(Exception, _trouble)

    @app.before_request
    def note_version() -> None:
        # Before anything is read, so that a job that ends meanwhile is not missed.
        g.version = pool.version

    app.jinja_env.globals |= {
        "t": lambda key, **params: say(key, language(), **params),
        "language": language,
        "address_of": address_of,
        "name_of": lambda run: name_of(run, language()),
        "worded": lambda findings: problems_of(findings, language()),
        "shown_place": shown_place,
        "accepted": ACCEPTED,
        "most_bytes": MOST_FILE_BYTES,
    }
    return app


def _trouble(error: Exception) -> tuple[Any, int]:
    """Words for any fault: as a notice if a form was sent, and otherwise as a page."""
    if isinstance(error, InputError):
        findings, status = error.findings, 422
    elif isinstance(error, HTTPException):
        status = error.code or 400
        findings = [Finding("app_not_found" if status == 404 else "app_bad_request")]
    elif isinstance(error, OSError):
        findings, status = [cannot_keep(error)], 409
    else:
        traceback.print_exc()
        findings, status = [Finding("app_failed", {"cause": f"{type(error).__name__}: {error}"[:300]})], 500
    if request.method == "POST":
        return reply(findings=findings), status
    return render_template("trouble.html", findings=findings), status
