"""Ray's own autoscaler, with the provider that starts its nodes as processes of the head's host."""

import importlib.util
import json
import shutil
from pathlib import Path

from hosts import finish
from processes import wait_for
from support import final_state

WORKERS, EPOCHS, EFFORT = 4, 60, 0.1
HEAD_ID = "f" * 51 + "00000"  # as that provider knows the head
CONFIG = {
    "cluster_name": "test",
    "max_workers": 4,
    "upscaling_speed": 4.0,
    "idle_timeout_minutes": 0.1,
    "provider": {
        "type": "fake_multinode",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
        "launch_multiple": True,
        "head_node_id": HEAD_ID,
        "gcs_address": "one:6379",
    },
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "worker": {"resources": {"CPU": 2, "object_store_memory": 10**8}, "node_config": {}, "max_workers": 4},
    },
    "head_node_type": "ray.head.default",
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    # Left out, these would default to commands that end Ray by name.
    **{f"{kind}_commands": [] for kind in ("initialization", "setup", "head_setup", "worker_setup")},
    **{f"{kind}_start_ray_commands": [] for kind in ("head", "worker")},
}


def supply_provider_defaults(host):
    """The provider reads its defaults from a file that Ray's wheel leaves out. Only this host sees the addition."""
    provider = Path(importlib.util.find_spec("ray").origin).parent / "autoscaler/_private/fake_multi_node"
    copy = shutil.copytree(provider, host.home / "provider", dirs_exist_ok=True)
    (copy / "example.yaml").write_text(json.dumps(CONFIG))
    host.run("mount", "--bind", copy, provider)


def test_nodes_come_with_the_demand_and_go_with_the_run(network, local_run):
    host = network.boot("one")
    supply_provider_defaults(host)
    (host.home / "scaling.json").write_text(json.dumps(CONFIG))
    head = host.start(
        "ray", "start", "--head", "--block", "--num-cpus=0", "--include-dashboard=false",
        "--autoscaling-config=scaling.json", RAY_FAKE_CLUSTER="1", AUTOSCALER_UPDATE_INTERVAL_S="1",
        RAY_enable_autoscaler_v2="1", RAY_CLOUD_INSTANCE_ID=HEAD_ID, RAY_OVERRIDE_NODE_ID_FOR_TESTING=HEAD_ID,
    )  # fmt: skip
    wait_for(lambda: "Ray runtime started" in head.log.read_text())
    assert host.count("raylet") == 1
    options = [f"--workers={WORKERS}", f"--epochs={EPOCHS}", f"--effort={EFFORT}", "--seed=3"]
    run = host.start("islands", "run", "site-160", *options, "--out=scaled", "--address=auto")
    host.wait_for_status(run, "scaled", lambda status: status["processes"] == WORKERS)
    assert host.count("raylet") == 1 + WORKERS // 2
    assert "0 of the 4 CPUs wanted" in finish(run)
    wait_for(lambda: host.count("raylet") == 1)
    assert final_state(host.home / "scaled") == local_run(WORKERS, EPOCHS, EFFORT)
