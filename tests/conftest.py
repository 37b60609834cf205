import pytest
from hypothesis import HealthCheck, settings

from islands.cli.main import execute
from islands.search.jit.cache import compile_kernels

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=300, suppress_health_check=list(HealthCheck)
)
settings.register_profile(
    "long", deadline=None, database=None, max_examples=20_000, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def kernels():
    compile_kernels()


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


SLOW = (
    "tests/clusters/",
    "tests/archipelago/",
    "tests/search/",
    "tests/report/",
    "tests/cli/",
    "tests/test_fuzz",
    "tests/test_packaging",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if not item.nodeid.startswith(SLOW) and "kernels" not in item.fixturenames:
            item.add_marker(pytest.mark.quick)
