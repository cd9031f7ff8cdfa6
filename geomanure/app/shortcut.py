"""A launcher on the desktop, which starts this Python's geomanure."""

import os
import re
import shlex
import sys
from pathlib import Path

from geomanure.declared.findings import refusal
from geomanure.declared.messages import say

_MARK = "Written by geomanure"


def make_shortcut(folder: Path, port: int | None, lang: str | None) -> Path:
    """Write the launcher, in place of an earlier one but of no other file."""
    words = [sys.executable, "-m", "geomanure", "app", "--folder", str(folder)]
    words += [*(["--port", str(port)] if port else []), *(["--lang", lang] if lang else [])]
    name, text = launcher(sys.platform, words)
    path = _desktop() / name
    try:
        if path.exists() and _MARK.encode("utf-8") not in path.read_bytes():
            raise refusal("app_shortcut_taken", str(path))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode("utf-8"))
        path.chmod(0o755)
    except OSError as error:
        raise refusal("cannot_write", str(path), cause=error.strerror) from None
    return path


def launcher(platform: str, words: list[str]) -> tuple[str, str]:
    """The name and text of a file that runs these words in a window, whose closing stops the app."""
    if platform == "win32":
        line = " ".join('"{}"'.format(re.sub(r"(\\+)$", r"\1\1", word).replace("%", "%%")) for word in words)
        # The file is read line by line, so its paths are UTF-8 once the code page is.
        lines = ["@echo off", f"rem {_MARK}", "chcp 65001 >nul", "title geomanure", line, "if errorlevel 1 pause"]
        return "geomanure.cmd", "\r\n".join([*lines, ""])
    if platform == "darwin":
        return "geomanure.command", f"#!/bin/sh\n# {_MARK}\nexec {shlex.join(words)}\n"
    # A desktop entry is unescaped twice: as a value, then as a command.
    quoted = (re.sub(r'(["`$\\])', r"\\\1", word).replace("\\", "\\\\").replace("%", "%%") for word in words)
    entry = {
        "Type": "Application",
        "Name": "geomanure",
        "Comment": say("app_tagline", "en"),
        "Comment[zh_CN]": say("app_tagline", "zh"),
        "Exec": " ".join(f'"{word}"' for word in quoted),
        "Icon": Path(__file__).parent / "static" / "icon.svg",
        "Terminal": "true",
    }
    return "geomanure.desktop", f"# {_MARK}\n[Desktop Entry]\n" + "".join(f"{k}={v}\n" for k, v in entry.items())


def _desktop() -> Path:
    """Where the system says that it is: OneDrive moves it, and a Chinese Linux calls it 桌面."""
    if sys.platform == "win32":
        import ctypes

        desktop_directory, found = 0x10, ctypes.create_unicode_buffer(1024)
        if ctypes.windll.shell32.SHGetFolderPathW(None, desktop_directory, None, 0, found) == 0:
            return Path(found.value)
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "user-dirs.dirs")
    text = settings.read_text(encoding="utf-8", errors="replace") if settings.is_file() else ""
    named = re.search(r'^XDG_DESKTOP_DIR="(.+)"', text, re.MULTILINE)
    return Path(named[1].replace("$HOME", str(Path.home()))) if named else Path.home() / "Desktop"
