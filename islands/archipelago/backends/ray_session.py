"""Connecting this process to Ray: starting a private one on loopback, or joining a cluster."""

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
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import psutil

from islands.archipelago.backends.ray_guards import guards, job_config_without_working_folder, read_token_again
from islands.errors import InputError, RunFailed
from islands.system import detached, folder_for_sockets, same_packages, session_of

CONNECT_SECONDS = 5  # for an address to accept a connection
NODE_SECONDS = 3  # for a node that is just starting on this machine
JOIN_SECONDS = 30  # for that address to answer as Ray
OBJECT_STORE_BYTES = 100 * 2**20  # states travel inside calls; Ray's default is a third of the memory


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int, cancelled: Callable[[], bool]) -> Iterator[bool]:
    """Be connected to Ray within the block: to the cluster at `address`, or else to a private Ray with `cpus` CPUs.

    If the calling program has started Ray already, that is used as it is and left running. Yield whether this is so.
    """
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield True
        return
    if importlib.util.find_spec("ray") is None:
        raise RunFailed(
            f"Ray is not installed; it may have no build for Python {sys.version.split()[0]} on this system. "
            "Use --workers 1 or --in-process, or install islands into a Python that Ray supports, such as 3.12."
        )
    session = _joined_cluster(address, cancelled) if address else _private_ray(cpus)
    with session:
        yield False


# A private Ray


@contextlib.contextmanager
def _private_ray(cpus: int) -> Iterator[None]:
    """Run a Ray of this process's own, on loopback and with its own token. Nothing of it is left afterwards."""
    scratch = os.path.realpath(tempfile.mkdtemp(prefix="islands-", dir=folder_for_sockets()))
    janitor = _start_janitor(scratch)
    try:
        with guards(loopback=True), job_config_without_working_folder() as job_config:
            import ray

            # Older releases would otherwise have no token, and newer ones would leave theirs in the home folder.
            # The guards put the environment back.
            os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
            read_token_again()
            try:
                ray.init(
                    address="local",  # or it would join whatever cluster RAY_ADDRESS names
                    num_cpus=cpus,
                    num_gpus=0,
                    include_dashboard=False,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    object_store_memory=OBJECT_STORE_BYTES,
                    _temp_dir=scratch,
                    job_config=job_config,
                )
            except Exception as error:
                raise RunFailed(f"Ray did not start: {error}. Try again, or use --in-process.") from None
        yield
    finally:
        if "ray" in sys.modules:
            sys.modules["ray"].shutdown()
            with contextlib.suppress(RunFailed):  # if this fails, it has failed above too, and is reported from there
                read_token_again()
        janitor.communicate(b"done")


def _start_janitor(scratch: str) -> subprocess.Popen[bytes]:
    script = Path(__file__).with_name("ray_janitor.py")
    command = [sys.executable, "-P", str(script), scratch, str(session_of(0))]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=same_packages(), **detached()
    )


# A cluster


def check_address(address: str) -> bool:
    """Raise InputError unless a cluster at that address could be joined from here. This does not import Ray.

    Return whether the address is on this machine's loopback interface. "auto" counts as not being so.
    """
    is_loopback = False
    if address != "auto":
        is_loopback = _reached_ip_address(address).is_loopback
    _await_local_node(address)
    return is_loopback


def _reached_ip_address(address: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    """Connect to HOST:PORT for an instant, and return the IP address that answered. Raise InputError if none does."""
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--address {address}: give the head node as HOST:PORT, such as head:6379, or auto.")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS) as connection:
            return ipaddress.ip_address(connection.getpeername()[0])
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"--address {address} cannot be reached: {cause}. "
            "Check that Ray runs there and that no firewall is in the way."
        ) from None


def _await_local_node(address: str) -> None:
    """Raise InputError unless a Ray node runs on this machine, or starts within a few seconds.

    Ray talks to a cluster through such a node, and would itself look for one for a minute.
    """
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
def _joined_cluster(address: str, cancelled: Callable[[], bool]) -> Iterator[None]:
    """Be connected to the cluster, which goes on running afterwards. Raise InputError if it cannot be joined."""
    is_loopback = check_address(address)
    with guards(loopback=is_loopback), job_config_without_working_folder() as job_config:
        import ray

        attempt = _attempt_in_thread(
            lambda: ray.init(
                address=address, log_to_driver=False, logging_level=logging.CRITICAL, job_config=job_config
            ),
            cancelled,
        )
    if not attempt.done():
        raise InputError(f"--address {address} did not answer as a Ray head node. Check the port (usually 6379).")
    try:
        if error := attempt.exception():
            raise InputError(
                f"The cluster at {address} cannot be joined: {_cause_of_refusal(error)}\n"
                "Every node needs the same versions of Python, Ray and islands, and the same authentication token."
            )
        yield
    finally:
        ray.shutdown()


def _attempt_in_thread(connect: Callable[[], Any], cancelled: Callable[[], bool]) -> Future[Any]:
    """Call `connect`, and return its future when it is done, has had JOIN_SECONDS, or is cancelled.

    Ray retries for many minutes and cannot be told to stop, so it gets a thread that can be left behind.
    """
    attempt: Future[Any] = Future()

    def connect_and_report() -> None:
        try:
            attempt.set_result(connect())
        except Exception as error:
            attempt.set_exception(error)

    thread = threading.Thread(target=connect_and_report, daemon=True)
    thread.start()
    for _ in range(10 * JOIN_SECONDS):
        thread.join(0.1)
        if attempt.done() or cancelled():
            break
    return attempt


def _cause_of_refusal(error: BaseException) -> str:
    cause = str(error.__cause__ or error).strip()
    if "Traceback (most recent call last)" in cause:  # older releases quote one, whose last line says it all
        return cause.splitlines()[-1]
    return cause
