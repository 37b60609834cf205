"""All that touches Ray's internals. Ray is imported here first, after its switches are set.

The internals are the same from Ray 2.55 to 2.61. Where one is missing, Ray is not started.
"""

import contextlib
import sys
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, NoReturn

from islands.errors import RunFailed
from islands.patching import environment, replaced

OLDEST, NEWEST_TESTED = "2.55", "2.61"

_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or, under uv, Ray uploads the folder and builds an environment
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # silences a notice about GPUs
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # it would turn SIGTERM into a crash report
}
# Otherwise Ray finds its own address by aiming a socket at a public DNS server, and listens on every interface.
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


def _refuse(reason: object) -> NoReturn:
    raise RunFailed(
        f"Ray {version('ray')} cannot be kept local ({reason}). "
        f"Install a Ray from {OLDEST} to {NEWEST_TESTED}, or use --in-process."
    ) from None


@contextlib.contextmanager
def _failing_closed() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError, TypeError) as missing:
        _refuse(missing)


def _release(text: str) -> list[int]:
    return [int(part) for part in text.split(".")[:2]]


@contextlib.contextmanager
def guards(*, loopback: bool) -> Iterator[None]:
    """Keep Ray from contacting anything outside while it starts, and from taking over SIGTERM."""
    if _release(version("ray")) < _release(OLDEST):
        _refuse("it is too old")
    with contextlib.ExitStack() as patches:
        patches.enter_context(environment(_ALWAYS | (_LOOPBACK_ONLY if loopback else {})))
        with _failing_closed():
            from ray._private import node, ray_constants, services, utils

            # The API server asks cloud metadata addresses, even with the dashboard and usage statistics off.
            patches.enter_context(replaced(node.Node, "start_api_server", lambda *_, **__: None))
            patches.enter_context(replaced(utils, "set_sigterm_handler", lambda handler: None))
            # Ray reads this switch only on import, which the caller or an earlier run may have done.
            networked = ray_constants.env_bool(  # type: ignore[attr-defined, no-untyped-call]
                "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", sys.platform == "linux"
            )
            patches.enter_context(replaced(ray_constants, "ENABLE_RAY_CLUSTER", networked))
            if loopback:
                with replaced(services, "node_ip_address_from_perspective", lambda *_: _refuse("it looks outside")):
                    services.get_node_ip_address()
        yield


def read_token_again() -> None:
    """Ray reads its token and whether to use one once per process, and the next session may need another."""
    with _failing_closed():
        from ray import _raylet

        internals: Any = _raylet
        internals.Config.initialize("")
        internals.AuthenticationTokenLoader.instance().reset_cache()


@contextlib.contextmanager
def own_job() -> Iterator[Any]:
    """Ray puts the working folder first on its workers' path, where a user's numba.py would replace the library."""
    from ray.job_config import JobConfig

    with contextlib.ExitStack() as patches:
        job = JobConfig()
        with _failing_closed():
            patches.enter_context(replaced(job, "_runtime_env_has_working_dir", lambda: True))
        yield job
