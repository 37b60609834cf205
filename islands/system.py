"""All that differs between Linux, macOS and Windows, and between one allocation of a machine and another."""

import contextlib
import math
import os
import platform
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUP = Path("/proc/self/cgroup")
CPU_INFO = Path("/proc/cpuinfo")
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")

LONGEST_SOCKET_FOLDER = 22  # characters; Ray's own names take the rest of a socket's path
REPLACE_TRIES = 40
REPLACE_PAUSE_SECONDS = 0.05

# Flags for a new process on Windows. `subprocess` has these names only there.
CREATE_NEW_PROCESS_GROUP = 0x200
CREATE_NO_WINDOW = 0x8000000


def is_windows() -> bool:
    return sys.platform == "win32"


def usable_cpus() -> int:
    """Return how many CPUs this process can keep busy, which is at least 1.

    It is the least of the CPUs that the process may run on, those that SLURM has allotted on this node, and the quota
    of its container.
    """
    limits = _cpu_quotas()
    affinity = getattr(os, "sched_getaffinity", None)
    if affinity:
        limits.append(len(affinity(0)))
    else:
        limits.append(os.cpu_count() or 1)
    allotted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if allotted.isdecimal():
        limits.append(int(allotted))
    return max(min(limits), 1)


def _cpu_quotas() -> list[int]:
    """Return each quota that Linux's control groups put on this process, rounded up to whole CPUs.

    A quota is stated as the CPU time allowed in each period. Version 2 of control groups may state one for the
    process's own group and for each above it. Of version 1, only the container's is read.
    """
    group = _own_control_group()
    statements = [_text_or_empty(CGROUPS / folder / "cpu.max") for folder in (group, *group.parents)]
    version_1 = CGROUPS / "cpu"
    statements.append(
        f"{_text_or_empty(version_1 / 'cpu.cfs_quota_us')} {_text_or_empty(version_1 / 'cpu.cfs_period_us')}"
    )

    quotas = []
    for statement in statements:
        words = statement.split()
        if len(words) != 2 or not all(word.isdecimal() for word in words):
            continue  # "max", -1 or no file: there is no quota
        allowed_time, period = map(int, words)
        if period:
            quotas.append(math.ceil(allowed_time / period))
    return quotas


def _own_control_group() -> Path:
    """Return the folder of this process's control group (version 2), relative to CGROUPS."""
    for line in _text_or_empty(OWN_CGROUP).splitlines():
        if line.startswith("0::"):
            return Path(line.removeprefix("0::").lstrip("/"))
    return Path()


def cpu_identity() -> str:
    """Return a text that names the CPU's model and features, on which compiled code depends."""
    first_cpu = _text_or_empty(CPU_INFO).split("\n\n")[0]
    lines = [
        line for line in first_cpu.splitlines() if line.startswith(("model name", "flags", "Features", "CPU part"))
    ]
    if not lines:
        lines = [platform.processor()]
    return "\n".join([platform.machine(), *lines])


def boot_identity() -> str:
    """Return a text that differs between any two boots of any machines. It is empty except on Linux."""
    return _text_or_empty(BOOT_ID).strip()


def _text_or_empty(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def session_of(pid: int) -> int:
    """Return the id of a process's POSIX session. Windows has no such sessions, so there it is 0 for all."""
    getsid = getattr(os, "getsid", None)
    if getsid is None or is_windows():
        return 0
    return int(getsid(pid))


def detached() -> dict[str, Any]:
    """Return arguments for `Popen` with which the child outlives both Ctrl-C and the closing of the terminal."""
    if is_windows():
        # Closing a console ends every process attached to it, so the child gets a hidden console of its own.
        # With no console at all (DETACHED_PROCESS), each of its own children would open a window.
        return {"creationflags": CREATE_NEW_PROCESS_GROUP | CREATE_NO_WINDOW}
    return {"start_new_session": True}


def folder_for_sockets() -> str:
    """Return a temporary folder whose path is short enough for Ray's sockets.

    The path of a Unix socket may have about 100 characters, and the usual temporary folder of macOS takes half of them.
    """
    usual = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    if is_windows() or len(usual) <= LONGEST_SOCKET_FOLDER:
        return usual
    return "/tmp"


def quoted(word: str) -> str:
    """Return `word` quoted for this system's shell, as part of a command that the user is to paste."""
    if not is_windows():
        return shlex.quote(word)
    if set(word) & set("&()^;,'"):  # cmd or PowerShell gives these a meaning, and list2cmdline leaves them bare
        return f'"{word}"'
    return subprocess.list2cmdline([word])


def replace_file(new: Path, old: Path) -> None:
    """Move `new` into the place of `old`, in one step.

    Windows refuses while a reader or a virus scanner has `old` open. That is mostly for an instant, so there it is
    tried for two seconds before the PermissionError is raised.
    """
    if is_windows():
        for _ in range(REPLACE_TRIES):
            with contextlib.suppress(PermissionError):
                new.replace(old)
                return
            time.sleep(REPLACE_PAUSE_SECONDS)
    new.replace(old)


def same_packages() -> dict[str, str]:
    """Return an environment in which a child Python imports the same packages as this process, islands among them."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
