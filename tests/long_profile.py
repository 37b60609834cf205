"""The pytest option --long, which runs what takes too long for every day.

It compiles the kernels with bounds checks, fuzzes for longer, and gives each test that asks `by_profile` its larger
count of seeds or cases. Like the default profile it is seeded throughout, so a failure can be repeated.
"""

import os

from hypothesis import settings

_is_long = False


def by_profile(*, default, long):
    """Return the value for the profile that is running. Test modules may call this as they are imported."""
    return long if _is_long else default


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="check bounds in the kernels, and use many more seeds")


def pytest_configure(config):
    global _is_long
    _is_long = config.getoption("--long")
    if _is_long:
        # Nothing has been compiled yet. Child processes inherit the variable, and it selects a cache of its own.
        os.environ["NUMBA_BOUNDSCHECK"] = "1"
        settings.load_profile(config.getoption("--hypothesis-profile") or "long")
