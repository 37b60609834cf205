"""Test hosts: each has its own network, processes, name and home, and they meet on a bridge with no way out."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
from pathlib import Path

import psutil
from processes import wait_for

HOME = "/mnt"  # as each host sees its own
REPORT_PORT = 8099
# A host's first process. It collects orphans, and takes the one report that `ray start` posts with statistics off.
INIT = f"""
import http.server, signal, subprocess
subprocess.run("ip link set lo up".split(), check=True)
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
server = http.server.socketserver.TCPServer(("127.0.0.1", {REPORT_PORT}), http.server.BaseHTTPRequestHandler)
print("up", flush=True)
server.serve_forever()
"""
# With its loopback switch on, Ray never aims at a public DNS server to find its own address, but `ray start` then
# refuses to start a worker. So this one process is told the address, and all that it starts keep the switch.
RAY = f"""#!{sys.executable}
import socket, sys
from ray._private import ray_constants, services
own = socket.gethostbyname(socket.gethostname())
services.node_ip_address_from_perspective = lambda address=None: own
ray_constants.ENABLE_RAY_CLUSTER = True
sys.argv += ["--node-ip-address", own, "--object-store-memory=100000000"] * (sys.argv[1] == "start")
from ray.scripts.scripts import main
main()
"""
NAMESPACES = ["--net", "--mount", "--pid", "--uts", "--ipc"]


class Host:
    def __init__(self, name, address, home, environment):
        self.name, self.address, self.home, self.environment = name, address, home, environment
        self._holder = subprocess.Popen(
            ["unshare", *NAMESPACES, "--fork", "--mount-proc", "--kill-child", sys.executable, "-c", INIT],
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True,
        )  # fmt: skip
        assert self._holder.stdout.readline() == b"up\n"
        self._init = psutil.Process(self._holder.pid).children()[0]
        self.pid, self._started = self._init.pid, []

    def start(self, *command, **environment):
        log = self.home / f"{self.name}-{Path(str(command[0])).name}-{secrets.token_hex(3)}.log"
        enter = ["nsenter", "--target", str(self.pid), *NAMESPACES, "env", f"--chdir={HOME}"]
        with log.open("w") as output:
            process = subprocess.Popen(
                [*enter, *map(str, command)], stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                env=self.environment | environment,
            )  # fmt: skip
        process.log = log
        self._started.append(process)
        return process

    def run(self, *command, expected=0, **environment):
        return finish(self.start(*command, **environment), expected)

    def status(self, folder):
        file = self.home / folder / "status.json"
        return json.loads(file.read_text()) if file.exists() else {}

    def wait_for_status(self, run, folder, condition):
        def reached():
            assert run is None or run.poll() is None, run.log.read_text()
            return (status := self.status(folder)) and status["state"] == "running" and condition(status)

        wait_for(reached, 600)

    def count(self, name):
        """Of the host's processes with this name."""
        return self.run("sh", "-c", "cat /proc/[0-9]*/comm 2>/dev/null; true").split("\n").count(name)

    @property
    def attempts_to_leave(self):
        """The kernel counts every socket aimed at an address that it has no route to."""
        names, values = (line.split() for line in Path(f"/proc/{self.pid}/net/snmp").read_text().splitlines()[:2])
        return int(values[names.index("OutNoRoutes")])

    def power_off(self):
        """The end of a host's first process ends all its others."""
        with contextlib.suppress(psutil.NoSuchProcess):
            self._init.kill()
        for process in (*self._started, self._holder):
            process.wait()
        self._holder.stdout.close()


def finish(process, expected=0):
    assert process.wait(900) == expected, process.log.read_text()
    return process.log.read_text()


class Network:
    """Even the bridge stands in a namespace of its own, so the machine's network stays as it is."""

    def __init__(self, folder, names):
        self.folder, self.hosts = folder, []
        self.addresses = {name: f"10.77.0.{number}" for number, name in enumerate(names, 1)}
        listed = "".join(f"{address} {name}\n" for name, address in self.addresses.items())
        files = {"hosts": f"127.0.0.1 localhost\n{listed}", "resolv.conf": "nameserver 127.0.0.1\n", "bin/ray": RAY}
        (folder / "bin").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)
        self.environment = {
            "PATH": f"{folder / 'bin'}:{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin",
            "HOME": HOME,
            "LANG": os.environ.get("LANG", "C.UTF-8"),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{REPORT_PORT}/",
            "RAY_TMPDIR": "/var/tmp",
        }
        self._switch = self._boot("switch", None, "switch")
        self._switch.run("sh", "-ec", "ip link add bridge0 type bridge; ip link set bridge0 up")

    def _boot(self, name, address, home):
        (self.folder / home).mkdir(exist_ok=True)
        (self.folder / home / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks cloud metadata addresses
        self.hosts.append(host := Host(name, address, self.folder / home, self.environment))
        setup = [f"hostname {name}", f"mount --bind {host.home} {HOME}"]
        setup += [f"mount --bind {self.folder / file} /etc/{file}" for file in ("hosts", "resolv.conf")]
        host.run("sh", "-ec", "\n".join([*setup, "mount -t tmpfs none /var/tmp", "mount -t tmpfs none /dev/shm"]))
        return host

    def boot(self, name, home=None):
        """A host that is booted again has its former home, and nothing else."""
        host = self._boot(name, self.addresses[name], home or name)
        host.port = f"port{len(self.hosts)}"
        cable = ["ip", "link", "add", host.port, "type", "veth", "peer", "name", "eth0", "netns", str(host.pid)]
        subprocess.run(["nsenter", "--target", str(self._switch.pid), "--net", *cable], check=True)
        self._switch.run("ip", "link", "set", host.port, "master", "bridge0", "up")
        # The same hardware address each time, or the others would go on sending to the former one.
        hardware = f"02:00:00:00:00:{int(host.address.rpartition('.')[2]):02x}"
        host.run("sh", "-ec", f"ip address add {host.address}/24 dev eth0; ip link set eth0 address {hardware} up")
        return host

    def plug(self, host, is_in):
        self._switch.run("ip", "link", "set", host.port, *(("master", "bridge0") if is_in else ("nomaster",)))

    def close(self):
        attempts = {host.name: host.attempts_to_leave for host in self.hosts if psutil.pid_exists(host.pid)}
        for host in self.hosts:
            host.power_off()
        assert not any(attempts.values()), attempts
