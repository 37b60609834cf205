"""What the page is sent: tables as text, and the notices of a call."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from islands.errors import InputWarning
from islands.report.tables import Table


def shown(tables: Iterable[Table]) -> list[dict[str, Any]]:
    """Those that have rows."""
    return [
        {
            "title": t.title,
            "headings": list(t.columns),
            "numeric": list(map(bool, t.columns.values())),
            "rows": t.formatted(),
        }
        for t in tables
        if t.rows
    ]


@contextlib.contextmanager
def noticed() -> Iterator[list[str]]:
    """The list fills when the block ends."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield notes
    notes += dict.fromkeys(str(each.message) for each in caught or () if issubclass(each.category, InputWarning))
