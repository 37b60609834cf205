"""holder.json: which process works in a run folder. It is removed when that process leaves in good order."""

import getpass
import json
import os
import socket
import time
from pathlib import Path
from typing import Self

import psutil
from pydantic import BaseModel, ValidationError

from islands.errors import InputError
from islands.files import write_atomically
from islands.system import boot_identity
from islands.text import read_json

HOLDER_FILE = "holder.json"
START_TOLERANCE_SECONDS = 2  # the system works out a process's start from the clock, which gets adjusted


class Holder(BaseModel, frozen=True):
    """A process that has taken a run folder. Times are Unix times by the clock of its own host."""

    format: int = 1
    user: str
    host: str
    boot: str  # tells apart two machines of one name; empty where the system does not say
    process: int
    process_started: float  # tells the process from a later one with the same number
    folder_inode: int  # tells the folder from a copy of it
    since: float  # when it took the folder

    def __str__(self) -> str:
        return f"{self.user} on {self.host} (process {self.process})"

    @classmethod
    def this_process(cls, folder: Path) -> Self:
        """Describe the calling process as it takes `folder`."""
        return cls(
            user=_user_name(),
            host=socket.gethostname(),
            boot=boot_identity(),
            process=os.getpid(),
            process_started=psutil.Process().create_time(),
            folder_inode=folder.stat().st_ino,
            since=time.time(),
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """Return the holder that the folder names, who may be dead. Return None if the file is missing or damaged."""
        try:
            return cls.model_validate(read_json(folder / HOLDER_FILE))
        except InputError, ValidationError:
            return None

    def write(self, folder: Path) -> None:
        """Name this holder in the folder, in place of any other."""
        write_atomically(folder / HOLDER_FILE, json.dumps(self.model_dump(), indent=2) + "\n", durable=False)

    def is_on_this_host(self, last_sign_of_life: float) -> bool:
        """Return whether it was started on this machine, either since the last boot or before it."""
        if self.host != socket.gethostname():
            return False
        return self.boot == boot_identity() or last_sign_of_life < psutil.boot_time()

    def is_seen_at_work_in(self, folder: Path) -> bool:
        """Return whether this host shows the process as alive, and `folder` is the one it took rather than a copy."""
        try:
            process = psutil.Process(self.process)
            is_same_process = abs(process.create_time() - self.process_started) < START_TOLERANCE_SECONDS
            is_alive = process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error, ValueError:
            return False
        return is_same_process and is_alive and folder.stat().st_ino == self.folder_inode


def _user_name() -> str:
    try:
        return getpass.getuser()
    except KeyError, OSError, ImportError:  # a container may run under a number that has no name
        return "an unnamed user"
