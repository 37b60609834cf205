"""Noticing that a run is asked to save and stop: by Ctrl-C, by SIGTERM, or by a file named `stop` in its folder."""

import contextlib
import signal
import threading
import time
from pathlib import Path
from types import FrameType
from typing import Any, Self

FILE_CHECK_SECONDS = 0.25


class StopRequest:
    """A context manager that listens for a request to stop. A second Ctrl-C goes to whoever handled it before.

    Signals are heard only in the main thread. The file reaches a run from any process, on any system and any node.
    """

    def __init__(self, stop_file: Path) -> None:
        self.signal: int | None = None  # the one that was received; the file counts as SIGTERM
        self._stop_file = stop_file
        self._next_file_check = 0.0
        self._previous_handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        self._remove_stop_file()  # one that is there already was meant for an earlier call
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous_handlers[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        self._remove_stop_file()
        for number, handler in self._previous_handlers.items():
            # None stands for a handler that was not installed from Python, and cannot be put back.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def is_made(self) -> bool:
        """Return whether a stop has been requested. This is cheap enough to call in a loop."""
        if self.signal is None and time.monotonic() >= self._next_file_check:
            self._next_file_check = time.monotonic() + FILE_CHECK_SECONDS
            if self._stop_file.exists():
                self.signal = signal.SIGTERM
        return self.signal is not None

    def _remove_stop_file(self) -> None:
        with contextlib.suppress(OSError):
            self._stop_file.unlink()

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.signal is None:
            self.signal = number
        elif number == signal.SIGINT:
            # Only Ctrl-C may cut the saving short. A scheduler may well send SIGTERM twice: to the job and its group.
            previous = self._previous_handlers[number]
            handler = previous if callable(previous) else signal.default_int_handler
            handler(number, frame)
