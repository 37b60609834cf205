"""Keeping Ray from contacting anything outside. This is all the code that touches Ray's internals.

Left alone, Ray asks cloud metadata addresses, reports its usage, aims a socket at a public DNS server, and listens on
every interface. It reads some of its switches on import, so it is imported here first, after they are set.

The internals are the same from Ray 2.55 to 2.61. Where one is missing, Ray is not started.
"""

import contextlib
import sys
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, NoReturn

from islands.errors import RunFailed
from islands.patching import environment, replaced

OLDEST_RAY = "2.55"
NEWEST_TESTED_RAY = "2.61"

_SWITCHES_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or, under uv, Ray uploads the folder and builds an environment
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # silences a notice about GPUs
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # it would turn SIGTERM into a crash report
}
# Despite its name, this applies on Linux too. Without it, Ray finds its own address by aiming a socket at a public DNS
# server, and listens on every interface.
_SWITCHES_FOR_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


@contextlib.contextmanager
def guards(*, loopback: bool) -> Iterator[None]:
    """Keep a Ray that starts within the block from contacting anything outside, and from taking over SIGTERM.

    With `loopback` it also stays on this machine's loopback interface; joining a real cluster needs False. The
    environment and Ray's internals are put back afterwards. Raise RunFailed if the installed Ray cannot be guarded.
    """
    if _major_and_minor(version("ray")) < _major_and_minor(OLDEST_RAY):
        _refuse("it is too old")
    switches = _SWITCHES_ALWAYS | (_SWITCHES_FOR_LOOPBACK if loopback else {})
    with contextlib.ExitStack() as patches:
        patches.enter_context(environment(switches))
        with _refusing_if_internals_differ():
            from ray._private import node, ray_constants, services, utils

            # The API server asks cloud metadata addresses, even with the dashboard and usage statistics off.
            patches.enter_context(replaced(node.Node, "start_api_server", lambda *_, **__: None))
            # SIGTERM has to reach the run, which then saves.
            patches.enter_context(replaced(utils, "set_sigterm_handler", lambda handler: None))
            # Ray reads this switch only on import, which the caller or an earlier run may have done.
            networked = ray_constants.env_bool(  # type: ignore[attr-defined, no-untyped-call]
                "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", sys.platform == "linux"
            )
            patches.enter_context(replaced(ray_constants, "ENABLE_RAY_CLUSTER", networked))
            if loopback:
                # Prove that the switch works: have Ray find its address, with a refusal in place of the look outside.
                with replaced(services, "node_ip_address_from_perspective", lambda *_: _refuse("it looks outside")):
                    services.get_node_ip_address()
        yield


def read_token_again() -> None:
    """Make Ray read its authentication token, and whether to use one, from the environment again.

    It does that only once in a process by itself, and the next session may need another token.
    """
    with _refusing_if_internals_differ():
        from ray import _raylet

        internals: Any = _raylet
        internals.Config.initialize("")
        internals.AuthenticationTokenLoader.instance().reset_cache()


@contextlib.contextmanager
def job_config_without_working_folder() -> Iterator[Any]:
    """Yield a `job_config` for `ray.init` that keeps the working folder off the workers' import path.

    Ray would put it first, where a user's own numba.py would replace the library. Use this within `guards`.
    """
    from ray.job_config import JobConfig

    with contextlib.ExitStack() as patches:
        job_config = JobConfig()
        with _refusing_if_internals_differ():
            # Ray leaves the path alone for a job that claims to bring a working folder of its own.
            patches.enter_context(replaced(job_config, "_runtime_env_has_working_dir", lambda: True))
        yield job_config


@contextlib.contextmanager
def _refusing_if_internals_differ() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError, TypeError) as missing:
        _refuse(missing)


def _refuse(reason: object) -> NoReturn:
    raise RunFailed(
        f"Ray {version('ray')} cannot be kept local ({reason}). "
        f"Install a Ray from {OLDEST_RAY} to {NEWEST_TESTED_RAY}, or use --in-process."
    ) from None


def _major_and_minor(release: str) -> list[int]:
    return [int(part) for part in release.split(".")[:2]]
