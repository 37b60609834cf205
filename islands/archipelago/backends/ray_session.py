"""Starting a private Ray on loopback, or joining a cluster."""

import contextlib
import importlib.util
import ipaddress
import logging
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

from islands.archipelago.backends.ray_guards import guards, own_job, read_token_again
from islands.errors import InputError, RunFailed
from islands.system import detached, folder_for_sockets, same_packages, session_of

CONNECT_SECONDS = 5
NODE_SECONDS = 3  # for a node that is just starting
JOIN_SECONDS = 30
OBJECT_STORE_BYTES = 100 * 2**20  # states travel inside calls; Ray's default is a third of the memory


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int, cancelled: Callable[[], bool]) -> Iterator[bool]:
    """A Ray that the caller has started already is used as it is and left running; the value is then True."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield True
        return
    if importlib.util.find_spec("ray") is None:
        raise RunFailed(
            f"Ray is not installed; it may have no build for Python {sys.version.split()[0]} on this system. "
            "Use --workers 1 or --in-process, or install islands into a Python that Ray supports, such as 3.12."
        )
    with _join(address, cancelled) if address else _start_private(cpus):
        yield False


@contextlib.contextmanager
def _start_private(cpus: int) -> Iterator[None]:
    scratch = os.path.realpath(tempfile.mkdtemp(prefix="islands-", dir=folder_for_sockets()))
    command = [sys.executable, "-P", str(Path(__file__).with_name("ray_janitor.py")), scratch, str(session_of(0))]
    janitor = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=same_packages(), **detached()
    )
    try:
        with guards(loopback=True), own_job() as job:
            import ray

            # Older releases would otherwise have no token, and newer ones would leave theirs in the home folder.
            os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
            read_token_again()
            try:
                ray.init(
                    address="local", num_cpus=cpus, num_gpus=0, include_dashboard=False, log_to_driver=False,
                    logging_level=logging.ERROR, object_store_memory=OBJECT_STORE_BYTES, _temp_dir=scratch,
                    job_config=job,
                )  # fmt: skip
            except Exception as error:
                raise RunFailed(f"Ray did not start: {error}. Try again, or use --in-process.") from None
        yield
    finally:
        if "ray" in sys.modules:
            sys.modules["ray"].shutdown()
            with contextlib.suppress(RunFailed):  # which has been reported, if so
                read_token_again()
        janitor.communicate(b"done")


def check_address(address: str) -> bool:
    """Raise unless a cluster there could be joined from here. Return whether it is on this machine's loopback."""
    is_loopback = address != "auto" and _reach(address)
    _await_local_node(address)
    return is_loopback


def _reach(address: str) -> bool:
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--address {address}: give the head node as HOST:PORT, such as head:6379, or auto.")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"--address {address} cannot be reached: {getattr(error, 'strerror', None) or error}. Check that Ray runs "
            "there and that no firewall is in the way."
        ) from None


def _await_local_node(address: str) -> None:
    """Ray talks to a cluster through a node on the same machine, and would look for one for a minute."""
    deadline = time.monotonic() + NODE_SECONDS
    while not any(process.info["name"] in ("raylet", "raylet.exe") for process in psutil.process_iter(["name"])):
        if time.monotonic() > deadline:
            head = "HOST:PORT" if address == "auto" else address
            raise InputError(
                f"--address {address}: this machine is not a node of a Ray cluster. Run the command on the head node, "
                f"or first join the cluster without offering it a CPU: ray start --address={head} --num-cpus=0"
            )
        time.sleep(0.2)


@contextlib.contextmanager
def _join(address: str, cancelled: Callable[[], bool]) -> Iterator[None]:
    results: list[Any] = []
    is_loopback = check_address(address)
    with guards(loopback=is_loopback), own_job() as job:
        import ray

        def connect() -> None:
            try:
                results.append(
                    ray.init(address=address, log_to_driver=False, logging_level=logging.CRITICAL, job_config=job)
                )
            except Exception as error:
                results.append(error)

        # Ray retries for many minutes, and cannot be told to stop.
        attempt = threading.Thread(target=connect, daemon=True)
        attempt.start()
        for _ in range(10 * JOIN_SECONDS):
            attempt.join(0.1)
            if results or cancelled():
                break
    if not results:
        raise InputError(f"--address {address} did not answer as a Ray head node. Check the port (usually 6379).")
    try:
        if isinstance(results[0], Exception):
            cause = str(results[0].__cause__ or results[0]).strip()
            if "Traceback (most recent call last)" in cause:  # older releases quote one, whose last line says it all
                cause = cause.splitlines()[-1]
            raise InputError(
                f"The cluster at {address} cannot be joined: {cause}\n"
                "Every node needs the same versions of Python, Ray and islands, and the same authentication token."
            )
        yield
    finally:
        ray.shutdown()
