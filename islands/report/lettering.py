"""How matplotlib is to set users' names."""

import contextlib
import warnings
from collections.abc import Iterator

import matplotlib


@contextlib.contextmanager
def plain_text() -> Iterator[None]:
    """Names stay text: no dollar sign starts mathematics, and no missing glyph is worth a warning."""
    with (
        matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "islands"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        yield
