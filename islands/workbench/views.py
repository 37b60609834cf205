"""What the page is sent: tables as text, and the notices of a call."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from islands.errors import InputWarning
from islands.report.tables import Table


def shown(tables: Iterable[Table]) -> list[dict[str, Any]]:
    """Return the tables that have rows, with every cell as text."""
    return [
        {
            "title": table.title,
            "headings": list(table.columns),
            "numeric": [bool(number_format) for number_format in table.columns.values()],
            "rows": table.formatted(),
        }
        for table in tables
        if table.rows
    ]


@contextlib.contextmanager
def noticed() -> Iterator[list[str]]:
    """Catch the warnings of a block. Yield a list that, once the block has ended, holds each InputWarning once."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield notes
    notes += dict.fromkeys(str(each.message) for each in caught or () if issubclass(each.category, InputWarning))
