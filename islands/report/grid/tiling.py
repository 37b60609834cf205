"""Arranges blocks in columns, so that the whole has about the shape of a screen."""

from collections.abc import Sequence
from dataclasses import dataclass

from islands.report.grid.frame import Frame

SCREEN_WIDTH = 1000.0
SCREEN_HEIGHT = 560.0
GUTTER = 12.0
_HEIGHTS_TRIED = 60
_MOST_STRETCH = 1.3  # of columns that would leave the sides of a screen empty


@dataclass
class _Column:
    frames: list[Frame]
    width: float
    height: float


def tile(frames: Sequence[Frame], top: float) -> tuple[float, float]:
    """Put the blocks below `top`, each as wide as its column. Return the x and the y at which they end."""
    plants = list(dict.fromkeys(frame.layout.block.plant for frame in frames))
    widest_first = sorted(frames, key=lambda frame: (plants.index(frame.layout.block.plant), -frame.width))
    lowest = max(frame.height for frame in frames)
    highest = sum(frame.height + GUTTER for frame in frames)
    heights = [lowest * (highest / lowest) ** (step / _HEIGHTS_TRIED) for step in range(_HEIGHTS_TRIED + 1)]
    columns = min((_columns(widest_first, height) for height in heights), key=_screens_needed)
    height = max(column.height for column in columns)
    spare = height * SCREEN_WIDTH / SCREEN_HEIGHT / sum(column.width + GUTTER for column in columns)
    stretch = min(max(spare, 1.0), _MOST_STRETCH)
    x = GUTTER
    for column in sorted(columns, key=lambda column: min(map(frames.index, column.frames))):
        y = top
        for frame in sorted(column.frames, key=frames.index):
            frame.put((x, y), column.width * stretch)
            y += frame.height + GUTTER
        x += column.width * stretch + GUTTER
    return x, top + height + GUTTER


def _columns(frames: Sequence[Frame], height: float) -> list[_Column]:
    """Put each block into the first column that has room for it, among those that its plant has reached."""
    columns: list[_Column] = []
    for frame in frames:
        plant = frame.layout.block.plant
        near = [each for each in columns if each is columns[-1] or each.frames[-1].layout.block.plant == plant]
        column = next((each for each in near if each.height + GUTTER + frame.height <= height), None)
        if column is None:
            columns.append(_Column([frame], frame.width, frame.height))
        else:
            column.frames.append(frame)
            column.width = max(column.width, frame.width)
            column.height += GUTTER + frame.height
    return columns


def _screens_needed(columns: Sequence[_Column]) -> float:
    """Return the factor by which the columns must shrink to fit a screen."""
    width = sum(column.width + GUTTER for column in columns)
    return max(width / SCREEN_WIDTH, max(column.height for column in columns) / SCREEN_HEIGHT)
