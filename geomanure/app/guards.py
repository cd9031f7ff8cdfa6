"""What every request must show before the app sees it, and what every answer forbids the browser."""

import hmac
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from geomanure.declared.messages import LANGUAGES, say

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
