import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def need():
    """Skip for want of something on a user's machine, and fail for it in CI."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")

    return check


@pytest.fixture(scope="session")
def shared(need):
    """The folder of third-party files beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    need((folder / "data").is_dir(), "../shared, which holds third-party data that may not be copied")
    return folder
