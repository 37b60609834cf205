"""Ctrl-C, SIGTERM or a file ask a run to save and stop. A second Ctrl-C goes to whoever handled it before."""

import contextlib
import signal
import threading
import time
from pathlib import Path
from types import FrameType
from typing import Any, Self

LOOK_SECONDS = 0.25


class StopRequest:
    """A context manager; call it to learn whether a stop was requested."""

    def __init__(self, stop_file: Path) -> None:
        """The file reaches a run from any process, on any system."""
        self._stop_file, self._next_look = stop_file, 0.0
        self.signal: int | None = None
        self._previous: dict[int, Any] = {}

    def __call__(self) -> bool:
        if self.signal is None and time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + LOOK_SECONDS
            self.signal = signal.SIGTERM if self._stop_file.exists() else None
        return self.signal is not None

    def __enter__(self) -> Self:
        with contextlib.suppress(OSError):  # one that was meant for an earlier call
            self._stop_file.unlink()
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._handle) for number in (signal.SIGINT, signal.SIGTERM)}
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._stop_file.unlink()
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        # A scheduler may send SIGTERM twice, to the job and to its process group; that is no call for haste.
        if self.signal is None:
            self.signal = number
        elif number == signal.SIGINT:
            previous = self._previous[number]
            (previous if callable(previous) else signal.default_int_handler)(number, frame)
