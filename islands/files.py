"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import os
from pathlib import Path

from islands.errors import InputError, RunFailed
from islands.system import replace_file

PARTIAL = ".partial"  # the suffix of a file that is still being written


def write_atomically(path: Path, content: bytes | str, *, durable: bool = True) -> None:
    """Write a file so that a reader sees either the old content or all of the new. Raise RunFailed if it cannot.

    With `durable`, that also holds after a power cut. Text is written as UTF-8.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        replace_file(partial, path)
        if durable and os.name == "posix":
            _sync_folder(path.parent)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise RunFailed(
            f"{path} cannot be written: {error.strerror}. Free some space, make the folder writable, or close the "
            "program that has the file open; the files written before are unharmed."
        ) from None


def _sync_folder(folder: Path) -> None:
    """Have the folder's list of names written to the disk, so that a renaming survives a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # some network file systems cannot
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Make the folder and its parents, unless they exist. Raise InputError if that fails."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}. Choose another place.") from None


def unused_name(path: Path) -> Path:
    """Return `path` if nothing is there, or else the first free one of name-2, name-3 and so on."""
    candidate = path
    number = 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate


def write_output(path: Path, content: bytes | str, *, overwrite: bool = True) -> None:
    """Write a file at a place that the user chose, and make its folder. Raise InputError if that fails."""
    if path.is_dir() or (path.exists() and not overwrite):
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")
    make_folder(path.parent)
    try:
        write_atomically(path, content, durable=False)
    except RunFailed as error:
        raise InputError(str(error)) from None
