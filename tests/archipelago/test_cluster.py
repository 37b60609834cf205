"""A real Ray cluster of several nodes, all on loopback."""

import contextlib
import os
import shutil
import socket
import tempfile
from pathlib import Path

import pytest
import yaml
from processes import RUN, Command, undisturbed_run, wait_for
from support import ROOT, final_state

import islands
from islands.archipelago.backends.interface import Job, Task
from islands.archipelago.backends.ray_backend import RayBackend
from islands.archipelago.backends.ray_guards import guards
from islands.search.state import IslandState

NODE = {"num_cpus": 1, "object_store_memory": 80 * 2**20}
FAULTY_WORKERS = """
import os, pathlib, sys
if pathlib.Path(os.environ["ISLANDS_TEST_FAULT"]).exists() and "default_worker" in " ".join(sys.orig_argv):
    exec(pathlib.Path(os.environ["ISLANDS_TEST_FAULT"]).read_text())
"""


@pytest.fixture(scope="module")
def cluster(kernels):
    """A head without CPUs. A test may write Python to `cluster.fault`, which every new worker then runs."""
    scratch = Path(tempfile.mkdtemp(prefix="ray-", dir="/tmp"))
    (scratch / "sitecustomize.py").write_text(FAULTY_WORKERS)
    with guards(loopback=True):
        # With ROOT, the nodes and the commands run this checkout, even where another is installed.
        import_path = os.pathsep.join([str(scratch), str(ROOT)])
        os.environ.update(RAY_TMPDIR=str(scratch), PYTHONPATH=import_path, ISLANDS_TEST_FAULT=str(scratch / "fault.py"))
        from ray.cluster_utils import Cluster

        quick_verdicts = {
            "health_check_initial_delay_ms": 0,
            "health_check_period_ms": 1000,
            "health_check_failure_threshold": 3,
        }
        head = NODE | {"num_cpus": 0, "include_dashboard": False, "_system_config": quick_verdicts}
        running = Cluster(initialize_head=True, head_node_args=head, shutdown_at_exit=False)
        running.fault = scratch / "fault.py"
        yield running
        running.shutdown()
    shutil.rmtree(scratch, ignore_errors=True)


@pytest.fixture
def nodes(cluster):
    yield cluster
    cluster.fault.unlink(missing_ok=True)
    for node in list(cluster.worker_nodes):
        cluster.remove_node(node)


def test_nodes_may_arrive_die_and_be_replaced(nodes):
    undisturbed, first = undisturbed_run("undisturbed"), nodes.add_node(**NODE)
    with Command(*RUN[:3], 100_000, *RUN[4:], "--out", "scout", "--address", nodes.address) as run:
        run.wait_for_epoch("scout")
        assert "1 of the 4 CPUs wanted" in run.output
        from ray._private.state import GlobalState
        from ray._raylet import GcsClientOptions

        state = GlobalState()
        state._initialize_global_state(GcsClientOptions.create(nodes.address, None, True, False))
        waiting = [actor for actor in state.actor_table(None).values() if actor["State"] == "PENDING_CREATION"]
        state.disconnect()
        assert len(waiting) == 3  # the demand that an autoscaler would see
        second = nodes.add_node(**NODE)
        run.wait_for_status("scout", lambda status: status["processes"] == 2)
        run.process.terminate()
        assert f"--address {nodes.address}" in run.finish(143)
    with Command(*RUN, "--out", "r", "--address", nodes.address) as run:
        run.wait_for_epoch("r")
        nodes.remove_node(first, allow_graceful=False)
        nodes.remove_node(second, allow_graceful=False)
        run.wait_for_status("r", lambda status: status["processes"] == 0)
        third, _ = nodes.add_node(**NODE), nodes.add_node(**NODE)
        run.wait_for_status("r", lambda status: status["processes"] > 0)
        nodes.remove_node(third, allow_graceful=False)
        assert "repeats epoch" in run.finish()
    assert final_state("r") == undisturbed


def test_idle_actors_on_a_lost_node_cost_an_island_no_attempts(nodes):
    job = Job((islands.load("10sp1"),), "full", 0.01)
    doomed, task = nodes.add_node(**NODE | {"num_cpus": 3}), Task(0, IslandState.fresh(1, 0), ())
    with contextlib.closing(RayBackend(job, 3, nodes.address)) as backend:
        backend.start(lambda: False)
        nodes.remove_node(doomed, allow_graceful=False)
        nodes.add_node(**NODE)
        outcomes = []
        for _ in range(2):
            wait_for(lambda: backend.idle or backend.collect(0.1))
            backend.submit(task)
            outcomes += wait_for(lambda: backend.collect(0.1))
    assert [outcome.state for outcome in outcomes] == [None, job.evolver().evolve(task.state)]


@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        ("import islands.version; islands.version.__version__ = '0.0.1'", 2, "A worker has islands 0.0.1"),
        (
            "import islands.archipelago.backends.ray_actor as a; a.IslandActor.evolve = lambda self, task: 1 / 0",
            1,
            "failed 5 times in epoch 1: ZeroDivisionError",
        ),
        ("import sys; sys.modules['islands'] = None", 1, "Install the same islands on every node"),
    ],
    ids=["other version", "always failing", "not installed"],
)
def test_unfit_workers_end_the_run_with_the_cause(nodes, fault, code, message):
    nodes.fault.write_text(fault)
    nodes.add_node(**NODE | {"num_cpus": 2})
    with Command("run", "10sp1", "--workers", 1, "--address", nodes.address) as run:
        assert message in run.finish(code)


def test_another_version_of_ray_is_refused(cluster):
    with Command("run", "10sp1", "--address", cluster.address, prelude="import ray; ray.__version__ = '2.0.0'") as run:
        assert "Version mismatch" in run.finish(2)


def test_an_address_without_ray_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"127.0.0.1:{mute.getsockname()[1]}"
        prelude = "import islands.archipelago.backends.ray_session as s; s.JOIN_SECONDS = 2; s._await_local_node = bool"
        with Command("run", "10sp1", "--address", address, "--out", "r", prelude=prelude) as run:
            assert "did not answer as a Ray head" in run.finish(2)
            wait_for(lambda: not run.family(), 30)
    for bad, message in ((address, "cannot be reached"), ("127.0.0.1", "HOST:PORT")):
        code, _, err = cli("run", "10sp1", "--address", bad)
        assert code == 2
        assert message in err
    assert not Path("runs").exists()


def test_cluster_yaml_fits_rays_schema_and_scales_to_32():
    with guards(loopback=True):
        from ray.autoscaler._private.util import prepare_config, validate_config

        config = prepare_config(yaml.safe_load((ROOT / "cluster.yaml").read_text()))
        validate_config(config)
    worker = config["available_node_types"]["worker"]
    assert min(worker["max_workers"], config["max_workers"]) * worker["resources"]["CPU"] >= 32
    assert set(config["provider"]) <= {
        "type",
        "region",
        "cache_stopped_nodes",
        "availability_zone",
    }  # the schema lets typos pass
    setup = " ".join(config["worker_setup_commands"])
    assert "hen_islands" in setup
    assert "islands run" in setup
    assert "0.0.0.0" not in " ".join(config["head_start_ray_commands"])
