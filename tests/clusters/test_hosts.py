"""A head and two workers, each started by `ray start` on a host of its own. They share a token and nothing else."""

import time

import pytest
from hosts import finish
from processes import wait_for
from support import final_state

WORKERS, EPOCHS, EFFORT = 32, 12, 0.03
RUN = ["islands", "run", "site-160", f"--workers={WORKERS}", f"--epochs={EPOCHS}", f"--effort={EFFORT}", "--seed=3"]


def start_ray(host, *options):
    node = host.start("ray", "start", "--block", *options)
    wait_for(lambda: node.poll() is not None or "Ray runtime started" in node.log.read_text())
    assert node.poll() is None, node.log.read_text()
    return node


def join(host, cpus=2):
    return start_ray(host, "--address=head:6379", f"--num-cpus={cpus}")


def cluster(network, workers=("one", "two")):
    head = network.boot("head")
    start_ray(head, "--head", "--num-cpus=0", "--include-dashboard=false")
    hosts = [network.boot(name) for name in workers]
    # Or a host that has compiled already could finish the run while another still compiles.
    for warm_up in [host.start("islands", "run", "10sp1", "--workers=1", "--epochs=1") for host in hosts]:
        finish(warm_up)
    for host in hosts:
        join(host)
    return head, *hosts


def test_by_address_and_by_auto(network, local_run):
    head, one, two = cluster(network)
    expected = local_run(WORKERS, EPOCHS, EFFORT)
    for folder, address in (("by-name", "head:6379"), ("by-auto", "auto")):
        run = head.start(*RUN, "--out", folder, "--address", address)
        head.wait_for_status(run, folder, lambda status: status["processes"] == 4)
        assert "4 of the 32 CPUs wanted" in finish(run)
        assert final_state(head.home / folder) == expected
    assert [len([*host.home.glob(".cache/islands/*/complete")]) for host in (head, one, two)] == [0, 1, 1]
    assert not [*one.home.glob("by-*"), *two.home.glob("by-*")]


@pytest.mark.parametrize("is_long", [False, True], ids=["for a moment", "until Ray gives it up"])
def test_a_host_is_cut_off_and_returns(network, local_run, is_long):
    (head, _, two), folder = cluster(network), f"cut-{is_long}"
    run = head.start(*RUN, "--out", folder, "--address=head:6379")
    head.wait_for_status(run, folder, lambda status: status["processes"] == 4 and status["epoch"] >= 1)
    network.plug(two, False)
    if is_long:
        head.wait_for_status(run, folder, lambda status: status["processes"] == 2)
    else:
        time.sleep(4)
    network.plug(two, True)
    if is_long:  # Ray never takes such a node back; its host must join again
        two.power_off()
        join(network.boot("two"))
    output = finish(run)
    assert ("repeats epoch" in output, "Traceback" in output) == (is_long, False)
    assert final_state(head.home / folder) == local_run(WORKERS, EPOCHS, EFFORT)


def test_the_head_dies_and_the_run_resumes_on_a_new_cluster(network, local_run):
    hosts = cluster(network)
    run = hosts[0].start(*RUN, "--out=orphan", "--address=auto")
    hosts[0].wait_for_status(run, "orphan", lambda status: status["epoch"] >= 3)
    for host in hosts:
        host.power_off()
    head, _ = cluster(network, ["two"])
    assert "from epoch" in head.run("islands", "resume", "orphan", "--address=head:6379")
    assert final_state(head.home / "orphan") == local_run(WORKERS, EPOCHS, EFFORT)


def test_a_coordinator_outside_the_cluster_is_told_to_join_it(network, local_run):
    cluster(network, ["one"])
    laptop, command = network.boot("laptop"), [*RUN, "--out=far", "--address=head:6379"]
    assert "ray start --address=head:6379 --num-cpus=0" in laptop.run(*command, expected=2)
    assert "ray start --address=HOST:PORT" in laptop.run(*RUN, "--address=auto", expected=2)
    assert not (laptop.home / "far").exists()
    join(laptop, cpus=0)
    refusal = laptop.run(*command, "--out=refused", expected=2, RAY_AUTH_TOKEN="0" * 64)
    assert ("token" in refusal, "Traceback" in refusal) == (True, False)
    laptop.run(*command)
    assert final_state(laptop.home / "far") == local_run(WORKERS, EPOCHS, EFFORT)


def test_a_private_ray_aims_at_nothing_outside(network, local_run):
    """`network` counts every attempt to leave."""
    host = network.boot("one")
    host.environment = {name: value for name, value in host.environment.items() if not name.startswith("RAY_AUTH")}
    run = host.start(*RUN, "--out=private")
    host.wait_for_status(run, "private", lambda status: status["epoch"] >= 1)
    listening = {line.split()[3].rpartition(":")[0] for line in host.run("ss", "-Hltn").splitlines()}
    finish(run)
    assert listening <= {"127.0.0.1", "[::ffff:127.0.0.1]", "[::1]"}
    assert not (host.home / ".ray").exists()
    assert final_state(host.home / "private") == local_run(WORKERS, EPOCHS, EFFORT)
