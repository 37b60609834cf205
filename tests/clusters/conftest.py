import contextlib
import os
import shutil

import pytest
from hosts import Network
from support import final_state

import islands

NAMES = ["head", "one", "two", "laptop"]


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    """They last for the session, so that each host compiles its kernels once."""
    if os.geteuid() or not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        pytest.fail("These tests make network namespaces. Run them as root, through scripts/check-clusters.")
    return tmp_path_factory.mktemp("hosts")


@pytest.fixture
def network(homes):
    with contextlib.closing(Network(homes, NAMES)) as made:
        yield made


@pytest.fixture
def local_run(kernels):
    """The final state of a run of site-160 in this process."""

    def run(workers, epochs, effort):
        folder = f"local-{epochs}"
        islands.solve("site-160", out=folder, workers=workers, epochs=epochs, effort=effort, seed=3, in_process=True)
        return final_state(folder)

    return run
