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

CGROUPS, OWN_CGROUP, CPU_INFO = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"), Path("/proc/cpuinfo")
REPLACE_TRIES = 40
# Flags for a new process on Windows. `subprocess` has these names only there.
CREATE_NEW_PROCESS_GROUP = 0x200
CREATE_NO_WINDOW = 0x8000000


def is_windows() -> bool:
    return sys.platform == "win32"


def usable_cpus() -> int:
    """The least of what the process may run on, what SLURM has allotted here, and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    allotted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    bounds = [len(affinity(0)) if affinity else os.cpu_count() or 1, *_cpu_quotas()]
    return max(min([*bounds, int(allotted)] if allotted.isdecimal() else bounds), 1)


def _cpu_quotas() -> list[int]:
    """Of the control group and those above it (version 2), or of the container's (version 1)."""
    own = next((line[3:] for line in _text(OWN_CGROUP).splitlines() if line.startswith("0::")), "/")
    group = Path(own.lstrip("/"))
    texts = [_text(CGROUPS / folder / "cpu.max") for folder in (group, *group.parents)]
    texts.append(" ".join(_text(CGROUPS / "cpu" / f"cpu.cfs_{part}_us") for part in ("quota", "period")))
    pairs = [words for words in map(str.split, texts) if len(words) == 2 and all(map(str.isdecimal, words))]
    return [math.ceil(int(quota) / int(period)) for quota, period in pairs if int(period)]


def cpu_identity() -> str:
    """What compiled code depends on."""
    first = _text(CPU_INFO).split("\n\n")[0].splitlines()
    lines = [line for line in first if line.startswith(("model name", "flags", "Features", "CPU part"))]
    return "\n".join([platform.machine(), *(lines or [platform.processor()])])


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def session_of(pid: int) -> int:
    """Windows has no sessions of this kind, so there all processes share one."""
    getsid = getattr(os, "getsid", None)
    return int(getsid(pid)) if getsid and not is_windows() else 0


def detached() -> dict[str, Any]:
    """Return arguments for `Popen` with which the child outlives both Ctrl-C and the closing of the terminal."""
    if is_windows():
        # Closing a console ends every process attached to it, so the child gets a hidden console of its own.
        # With no console at all (DETACHED_PROCESS), each of its own children would open a window.
        return {"creationflags": CREATE_NEW_PROCESS_GROUP | CREATE_NO_WINDOW}
    return {"start_new_session": True}


def folder_for_sockets() -> str:
    """The path of a Unix socket may have about 100 characters, and macOS has a long temporary folder."""
    usual = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    return usual if is_windows() or len(usual) <= 22 else "/tmp"


def quoted(word: str) -> str:
    """For a command that the user is to paste."""
    if is_windows():
        return f'"{word}"' if set(word) & set("&()^;,'") else subprocess.list2cmdline([word])
    return shlex.quote(word)


def replace_file(new: Path, old: Path) -> None:
    """Windows refuses while a reader or a virus scanner has the old file open, which is mostly for an instant."""
    for _ in range(REPLACE_TRIES if is_windows() else 0):
        with contextlib.suppress(PermissionError):
            new.replace(old)
            return
        time.sleep(0.05)
    new.replace(old)


def same_packages() -> dict[str, str]:
    """An environment in which a child Python finds this very package, however this process did."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
