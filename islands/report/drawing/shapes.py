"""The shapes of a picture. Lengths are in points; x grows to the right, and y downwards."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple, Self
from unicodedata import east_asian_width

from islands.report.drawing.colours import INK

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]  # the part of a text that stands at its x


@dataclass(frozen=True)
class Line:
    """Straight strokes through some points."""

    points: tuple[Point, ...]
    colour: str
    width: float = 1.0
    dashed: bool = False
    filled: bool = False

    def lowered(self, by: float) -> Self:
        return replace(self, points=tuple((x, y + by) for x, y in self.points))


@dataclass(frozen=True)
class Box:
    """A rectangle with rounded corners, which may be so round that it is a circle."""

    x: float  # of its centre
    y: float
    half_width: float
    half_height: float
    rounding: float
    fill: str
    outline: str

    def lowered(self, by: float) -> Self:
        return replace(self, y=self.y + by)


@dataclass(frozen=True)
class Label:
    """One line of text."""

    x: float
    y: float  # of the baseline
    text: str
    colour: str = INK
    size: float = 10
    anchor: Anchor = "middle"
    bold: bool = False
    role: str = ""  # its class in a page, by which a viewer decides what to keep when it zooms out
    room: float = 0.0  # the width that it may then grow to, if there is a limit

    def lowered(self, by: float) -> Self:
        return replace(self, y=self.y + by)


Shape = Line | Box | Label


class Group(NamedTuple):
    """Shapes that stand for one thing, such as a unit."""

    shapes: list[Shape]
    hover: str = ""  # the text that a browser shows when the pointer is on it
    data: Mapping[str, str] = {}  # what it stands for, by which a page finds it


@lru_cache(maxsize=4096)
def text_width(text: str, size: float, *, bold: bool = False) -> float:
    """Return a width that is enough for the text in any usual font."""
    return size * sum(map(_letter_width, text)) * (1.14 if bold else 1.0)


def _letter_width(letter: str) -> float:
    """Return the width at size 1 in DejaVu Sans or Verdana, which are the widest of the usual fonts."""
    if letter in " .,il'":
        return 0.37
    if letter in "-:;/()fjrtI":
        return 0.46
    if letter.isascii() and letter.isalnum() and letter not in "MWmw":
        return 0.79 if letter.isupper() else 0.64
    return 1.05 if east_asian_width(letter) in ("W", "F") or letter.isupper() or letter in "mw@%" else 0.86
