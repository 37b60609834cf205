"""What tells one design's report from another's of the same problem."""

from typing import NamedTuple


class Caption(NamedTuple):
    """A design's name, and what its reader has to know before any figure."""

    title: str = ""
    warning: str = ""


NO_CAPTION = Caption()
