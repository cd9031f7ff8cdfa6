"""Running a probe in QGIS's own Python. ``QGIS_PYTHON`` names that of another version."""

import os
import subprocess
from pathlib import Path

PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")


def run_probe(need, script, scratch, *arguments):
    """Returns what QGIS wrote to stderr. Its settings go into ``scratch``."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    environment["QT_QPA_PLATFORM"] = "offscreen"
    environment |= dict.fromkeys(("XDG_RUNTIME_DIR", "QGIS_CUSTOM_CONFIG_PATH", "TMPDIR"), str(scratch))
    there = Path(PYTHON).exists() and not subprocess.run([PYTHON, "-c", "import qgis"], check=False).returncode
    need(there, "QGIS's Python (Debian's python3-qgis and qgis-providers)")
    command = [PYTHON, Path(__file__).with_name(script), *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stderr
