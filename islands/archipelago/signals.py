"""Ctrl-C and SIGTERM ask a run to save and stop. A second one goes to whoever handled it before."""

import signal
import threading
from types import FrameType
from typing import Any, Self


class StopRequest:
    """A context manager; call it to learn whether a stop was requested."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._previous: dict[int, Any] = {}

    def __call__(self) -> bool:
        return self.signal is not None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._handle) for number in (signal.SIGINT, signal.SIGTERM)}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        # A scheduler may send SIGTERM twice, to the job and to its process group; that is no call for haste.
        if self.signal is None:
            self.signal = number
        elif number == signal.SIGINT:
            previous = self._previous[number]
            (previous if callable(previous) else signal.default_int_handler)(number, frame)
