"""Starting a private Ray on loopback, or joining a cluster. Ray is imported here first, after its switches are set."""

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
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from islands.errors import InputError, RunFailed
from islands.patching import environment, replaced
from islands.system import detached, folder_for_sockets, session_of

CONNECT_SECONDS = 5
JOIN_SECONDS = 30
OBJECT_STORE_BYTES = 100 * 2**20  # states travel inside calls; Ray's default is a third of the memory

_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or, under uv, Ray uploads the folder and builds an environment
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # silences a notice about GPUs
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # it would turn SIGTERM into a crash report
}
# Otherwise Ray finds its own address by aiming a socket at a public DNS server, and listens on every interface.
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


@contextlib.contextmanager
def guards(*, loopback: bool) -> Iterator[None]:
    """Keep Ray from contacting anything outside while it starts, and from taking over SIGTERM."""
    switches = _ALWAYS | (_LOOPBACK_ONLY if loopback else {})
    with contextlib.ExitStack() as patches:
        patches.enter_context(environment(switches))
        from ray._private import node, ray_constants, utils

        try:
            # The API server asks cloud metadata addresses, even with the dashboard and usage statistics off.
            patches.enter_context(replaced(node.Node, "start_api_server", lambda *_, **__: None))
            patches.enter_context(replaced(utils, "set_sigterm_handler", lambda handler: None))
            # Ray reads this switch only on import, which the caller or an earlier run may have done.
            networked = ray_constants.env_bool(  # type: ignore[attr-defined, no-untyped-call]
                "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", sys.platform == "linux"
            )
            patches.enter_context(replaced(ray_constants, "ENABLE_RAY_CLUSTER", networked))
        except AttributeError as missing:
            raise RunFailed(
                f"This Ray cannot be kept local ({missing}). Install Ray 2.61, or use --in-process."
            ) from None
        yield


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
    command = [sys.executable, "-P", str(Path(__file__).with_name("janitor.py")), scratch, str(session_of(0))]
    same_packages = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    janitor = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=same_packages, **detached()
    )
    try:
        with guards(loopback=True), _own_job() as job:
            import ray

            # Ray would otherwise make a token and leave it in the home folder.
            os.environ.update(RAY_AUTH_TOKEN=secrets.token_hex(32))
            _forget_token()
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
            _forget_token()
        janitor.communicate(b"done")


def _forget_token() -> None:
    """Ray reads its token once per process, and the next session may need another."""
    from ray import _raylet

    _raylet.AuthenticationTokenLoader.instance().reset_cache()  # type: ignore[attr-defined]


@contextlib.contextmanager
def _own_job() -> Iterator[Any]:
    """Ray puts the working folder first on its workers' path, where a user's numba.py would replace the library."""
    from ray.job_config import JobConfig

    job = JobConfig()
    with replaced(job, "_runtime_env_has_working_dir", lambda: True):
        yield job


def check_address(address: str) -> bool:
    """Raise unless something listens there. Return whether it is on this machine's loopback."""
    if address == "auto":
        return False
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


@contextlib.contextmanager
def _join(address: str, cancelled: Callable[[], bool]) -> Iterator[None]:
    results: list[Any] = []
    with guards(loopback=check_address(address)), _own_job() as job:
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
            raise InputError(
                f"The cluster at {address} cannot be joined: {str(results[0].__cause__ or results[0]).strip()}\n"
                "Every node needs the same versions of Python, Ray and islands, and the same authentication token."
            )
        yield
    finally:
        ray.shutdown()
