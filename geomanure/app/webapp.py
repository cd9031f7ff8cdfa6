"""The Flask application: its pages, the guard that every request must pass, and what it says of trouble."""

import hmac
import mimetypes
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, g, render_template, request
from werkzeug.exceptions import HTTPException

from geomanure.app import draft_page, home_page, result_page
from geomanure.app.cards import problems_of, shown_place
from geomanure.app.context import AppContext, address_of, language, name_of, reply
from geomanure.app.jobs import JobPool, cannot_keep
from geomanure.app.uploads import ACCEPTED, MOST_FILE_BYTES
from geomanure.declared.findings import Finding, InputError
from geomanure.declared.messages import LANGUAGES, say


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


_PAGE_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
# The map's scripts are part of its file. They run with no origin, so they can reach neither the app nor the network.
MAP_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "frame-ancestors 'self'; sandbox allow-scripts allow-downloads allow-modals"
)
_HEADERS = {
    "Content-Security-Policy": _PAGE_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guarded(app: WSGIApplication, port: int, token: str) -> WSGIApplication:
    """The app under ``/token/``. It is in the path, since a cookie would be sent to every port of this computer."""
    hosts = {name if port == 80 else f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *rest: Any) -> Any:
            given = {name for name, _ in headers}
            return start_response(status, headers + [one for one in _HEADERS.items() if one[0] not in given], *rest)

        host = environ.get("HTTP_HOST", "")
        first, _, rest = environ["PATH_INFO"].removeprefix("/").partition("/")
        is_ours = host in hosts and environ.get("HTTP_ORIGIN") in (None, f"http://{host}")
        if not (is_ours and hmac.compare_digest(first.encode("utf-8"), token.encode("utf-8"))):
            start("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return ["\n\n".join(say("app_forbidden", lang) for lang in LANGUAGES).encode("utf-8")]
        environ |= {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{rest}"}
        return app(environ, start)

    return answer
