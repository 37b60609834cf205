"""What would stop the package or its tests on Windows before any test ran, looked for on every system."""

import ast

import pytest
from support import ROOT

POSIX_MODULES = {"curses", "fcntl", "grp", "posix", "pty", "pwd", "readline", "resource", "syslog", "termios", "tty"}
POSIX_NAMES = {
    *(f"os.{name}" for name in ("fork", "getuid", "geteuid", "getsid", "setsid", "killpg", "mkfifo", "nice", "uname")),
    *(f"signal.SIG{name}" for name in ("ALRM", "CHLD", "CONT", "HUP", "KILL", "PIPE", "QUIT", "STOP", "USR1", "USR2")),
    "os.sched_getaffinity",
    "socket.AF_UNIX",
}
LONGEST_TEST_ID = 32_000  # pytest puts it in an environment variable, and Windows allows 32,767 characters there


def run_on_import(node):
    """Yield the nodes of a syntax tree that run when its module is imported: all but the bodies of functions."""
    yield node
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        children = [child for child in children if child not in node.body]
    elif isinstance(node, ast.Lambda):
        children = [node.args]
    for child in children:
        yield from run_on_import(child)


def posix_only_names(source):
    """Return the modules and names that Windows lacks, and that importing this source would need."""
    used = []
    for node in run_on_import(ast.parse(source)):
        if isinstance(node, ast.Import):
            used += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            used += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            used.append(f"{node.value.id}.{node.attr}")
    return [name for name in used if name in POSIX_NAMES or name.partition(".")[0] in POSIX_MODULES]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("import os, pty", ["pty"]),
        ("from fcntl import flock", ["fcntl.flock"]),
        ("from os import killpg, getpid", ["os.killpg"]),
        ("class Terminal:\n  import termios", ["termios"]),
        ("@skipif(os.geteuid() == 0)\ndef test(how=signal.SIGKILL): pass", ["signal.SIGKILL", "os.geteuid"]),
        ("def test():\n  import pty\n  os.fork()", []),
        ("stop = lambda: os.killpg(1, 2)", []),
    ],
)
def test_posix_only_names_are_found_where_importing_needs_them(source, expected):
    assert posix_only_names(source) == expected


@pytest.mark.parametrize("folder", ["islands", "scripts", "tests"])
def test_no_module_needs_posix_to_be_imported(folder):
    """If this fails, move the import or the name into the function that uses it."""
    files = list((ROOT / folder).rglob("*.py"))
    found = {str(file.relative_to(ROOT)): posix_only_names(file.read_text("utf-8")) for file in files}
    assert found
    assert {file: names for file, names in found.items() if names} == {}


def test_no_collected_test_has_an_id_too_long_for_windows(request):
    """If this fails, give that test's parameters `ids`."""
    assert [item.nodeid[:100] for item in request.session.items if len(item.nodeid) > LONGEST_TEST_ID] == []
