"""Fixtures and settings that all tests share."""

import pytest
from hypothesis import HealthCheck, settings

from islands.cli.main import execute
from islands.search.jit.cache import compile_kernels

pytest_plugins = ["long_profile"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=300, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=2_000)
settings.register_profile("unseeded", settings.get_profile("seeded"), derandomize=False, max_examples=20_000)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--without-browser", action="store_true", help="skip the tests that need a browser")
    parser.addoption("--without-firefox", action="store_true", help="skip the tests that need Firefox")


@pytest.fixture(scope="session")
def kernels():
    """Compile the search kernels. A test that needs them must ask for this, or it is marked quick."""
    compile_kernels()


@pytest.fixture(scope="module")
def browser_driver(request):
    """Playwright. Both browsers share it, since a thread can hold only one."""
    if request.config.getoption("--without-browser"):
        pytest.skip("needs a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver


@pytest.fixture(scope="module")
def browser(browser_driver):
    """A Chromium without a window. If none starts the test fails, unless --without-browser was given."""
    from browsers import launch_chromium

    with launch_chromium(browser_driver) as chromium:
        yield chromium


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    """The folder in which Firefox saves files."""
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def firefox(request, browser_driver, downloads):
    """A Firefox without a window. If none starts the test fails, unless --without-firefox was given."""
    if request.config.getoption("--without-firefox"):
        pytest.skip("needs Firefox")
    from browsers import launch_firefox

    with launch_firefox(browser_driver, downloads) as firefox:
        yield firefox


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command in this process; return its exit code, standard output and standard error."""

    def run(*arguments):
        capsys.readouterr()
        code = execute([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


# Tests in these places are never quick, whatever their fixtures.
SLOW = (
    "tests/clusters/",
    "tests/archipelago/",
    "tests/search/",
    "tests/report/",
    "tests/cli/",
    "tests/workbench/",
    "tests/test_manual",
    "tests/test_fuzz",
    "tests/test_packaging",
)


def pytest_collection_modifyitems(items):
    """Mark as quick every test that needs neither compiled kernels nor Ray."""
    for item in items:
        if not item.nodeid.startswith(SLOW) and "kernels" not in item.fixturenames:
            item.add_marker(pytest.mark.quick)
