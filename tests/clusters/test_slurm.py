"""The batch script under a real SLURM, whose controller and two nodes are test hosts with one home folder."""

import os
import re

from processes import wait_for
from support import ROOT, final_state

WORKERS, EFFORT = 4, 0.1
SETTINGS = """
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=/var/tmp/munge.socket
StateSaveLocation=/var/tmp
SlurmdSpoolDir=/var/tmp
SlurmctldPidFile=/var/tmp/slurmctld.pid
SlurmdPidFile=/var/tmp/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=one,two CPUs=2 State=UNKNOWN
PartitionName=all Nodes=one,two Default=YES State=UP
"""


def test_the_run_is_saved_at_the_time_limit_and_goes_on_when_submitted_again(network, local_run):
    network.environment["SLURM_CONF"] = "/mnt/slurm.conf"
    head, *nodes = (network.boot(name, home="one") for name in ("head", "one", "two"))
    (head.home / "slurm.conf").write_text(SETTINGS)
    (head.home / "munge.key").write_bytes(os.urandom(128))
    for host, daemon in ((head, "slurmctld"), *((node, "slurmd") for node in nodes)):
        places = [f"--{kind}-file=/var/tmp/munge.{kind}" for kind in ("pid", "seed", "log")]
        host.run("munged", "--force", "--socket=/var/tmp/munge.socket", "--key-file=/mnt/munge.key", *places)
        host.start(daemon, "-D")
    wait_for(lambda: head.run("sh", "-c", "sinfo --noheader --format=%D/%t; true").strip() == "2/idle")
    nodes[0].run("islands", "run", "10sp1", "--workers=1", "--epochs=1")  # or the compile would use up the first job
    bystander = nodes[0].start("ray", "start", "--head", "--block", "--num-cpus=0", "--include-dashboard=false")
    wait_for(lambda: "Ray runtime started" in bystander.log.read_text())

    def job():
        """Five minutes: the signal comes after one or two."""
        options = ["site-160", "--epochs=100000", f"--effort={EFFORT}", "--seed=3"]
        script = ["--nodes=2", "--cpus-per-task=2", "--time=5", ROOT / "scripts/islands.sbatch", "batch", *options]
        number = re.search(r"job (\d+)", head.run("sbatch", "--wait", *script, expected=143))[1]
        return (head.home / f"slurm-{number}.out").read_text(), head.status("batch")

    output, first = job()
    assert (first["state"], first["workers"]) == ("interrupted", WORKERS), output
    assert f"Stopped and saved after epoch {first['epoch']}" in output
    output, second = job()
    assert f"from epoch {first['epoch']} " in output
    assert second["epoch"] > first["epoch"] > 0
    wait_for(lambda: [node.count("raylet") for node in nodes] == [1, 0])
    assert bystander.poll() is None
    assert final_state(head.home / "batch") == local_run(WORKERS, second["epoch"], EFFORT)
