"""Starting the app: its folder, its port, its workers and the browser."""

import contextlib
import logging
import os
import secrets
import shutil
import socket
import sqlite3
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from pathlib import Path

from geomanure.app.control_words import adopt_app_words
from geomanure.app.jobs import JobPool
from geomanure.declared.findings import refusal

_LOOPBACK = "127.0.0.1"


def serve(folder: Path, port: int, lang: str | None, tell: Callable[..., None], *, open_browser: bool) -> None:
    """Serve until interrupted. If the app already runs on this folder, show that one instead."""
    own = folder / ".app"

    def announce(key: str, address: str) -> None:
        tell(key, folder=str(folder))
        print(address, flush=True)
        if open_browser:
            # A browser in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=[address], daemon=key == "app_started").start()

    with _claimed(own) as first:
        if not first:
            with _folder_errors(folder):
                announce("app_already_running", (own / "address").read_text(encoding="utf-8"))
            return
        with _listening(port) as listener:
            port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
            address = f"http://{_LOOPBACK}:{port}/{token}/"
            with _folder_errors(folder):
                _keep_scratch_in(own)
                _write_private(own / "address", address)
            with contextlib.closing(JobPool()) as pool:
                run = _server(folder, pool, listener, token, lang)
                announce("app_started", address)
                run()


def _server(folder: Path, pool: JobPool, listener: socket.socket, token: str, lang: str | None) -> Callable[[], None]:
    import waitress

    from geomanure.app.guards import guarded
    from geomanure.app.uploads import MOST_REQUEST_BYTES
    from geomanure.app.webapp import web_app

    adopt_app_words()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return waitress.create_server(
        guarded(web_app(folder, pool, lang), listener.getsockname()[1], token),
        sockets=[listener],
        threads=12,
        max_request_body_size=MOST_REQUEST_BYTES,
        # Held in memory, since waitress would answer a full disk by dropping the connection.
        inbuf_overflow=MOST_REQUEST_BYTES,
        outbuf_overflow=MOST_REQUEST_BYTES,
    ).run


@contextlib.contextmanager
def _folder_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise refusal("cannot_write", str(folder), cause=getattr(error, "strerror", None) or str(error)) from None


@contextlib.contextmanager
def _claimed(own: Path) -> Iterator[bool]:
    """Whether no other app has the folder. SQLite's lock works on every system, and ends with its process."""
    with _folder_errors(own.parent):
        own.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(own / "lock", timeout=0, isolation_level=None)
    with contextlib.closing(lock):
        with _folder_errors(own.parent):
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
        yield lock.in_transaction


def _listening(port: int) -> socket.socket:
    """Not waitress's own socket, which on Windows would share a port that is in use."""
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    try:
        listener.bind((_LOOPBACK, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise refusal("app_port_taken", port=port, cause=error.strerror) from None
    return listener


def _keep_scratch_in(own: Path) -> None:
    """The temporary files and caches of this process and its workers stay under the folder too."""
    scratch = own / "scratch"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    tempfile.tempdir = str(scratch)
    os.environ |= dict.fromkeys(("TMPDIR", "TEMP", "TMP", "CPL_TMPDIR"), str(scratch)) | {"PROJ_NETWORK": "OFF"}
    os.environ.setdefault("MPLCONFIGDIR", str(own / "matplotlib"))


def _write_private(path: Path, text: str) -> None:
    path.unlink(missing_ok=True)
    path.touch(mode=0o600)
    path.write_text(text, encoding="utf-8")
