import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# No matrix here is large enough for BLAS's threads, which would spin on the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The collector would go through the libraries' objects again and again.
gc.set_threshold(100_000)
SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def need():
    """Skip for want of something on a user's machine, and fail for it in CI."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")

    return check


@pytest.fixture(scope="module")
def browser(need):
    from tests.output.webmap.page import chromium

    need(shutil.which("chromium"), "Chromium on the PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party files beside the checkout."""
    if not SHARED.exists():
        pytest.skip("needs ../shared, which holds third-party data that may not be copied")
    return SHARED


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "need" in getattr(item, "fixturenames", ()):
            item.add_marker("slow")
            item.add_marker("program")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where the third-party files are present, nothing may skip a test of them."""
    report = yield
    if report.skipped and "shared" in getattr(item, "fixturenames", ()) and SHARED.exists():
        report.outcome, report.longrepr = "failed", f"skipped although ../shared is present: {report.longrepr}"
    return report
