"""Shapes as PNG, drawn by matplotlib."""

import io
from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Polygon

from islands.report.drawing.lettering import find_fonts, plain_text
from islands.report.drawing.shapes import Box, Group, Label, Line

MAX_PIXELS = 40e6
MAX_PIXELS_ACROSS = 60_000  # matplotlib can draw little more
_PIXELS_PER_POINT = 2.0  # unless the picture would then be too large
_POINTS_PER_INCH = 72
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


@plain_text()
def png_bytes(groups: Iterable[Group], width: float, height: float) -> bytes:
    """Return the contents of a PNG file that shows these shapes."""
    figure = Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for order, shape in enumerate(shape for group in groups for shape in group.shapes):
        if isinstance(shape, Line):
            _draw_line(axes, shape, order)
        elif isinstance(shape, Box):
            _draw_box(axes, shape, order)
        else:
            _draw_label(axes, shape, order)
    find_fonts(figure)
    zoom = min(_PIXELS_PER_POINT, (MAX_PIXELS / (width * height)) ** 0.5, MAX_PIXELS_ACROSS / max(width, height))
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_POINTS_PER_INCH * zoom)
    return image.getvalue()


def _draw_line(axes: Axes, line: Line, order: int) -> None:
    dashes = (0, (5 / line.width, 4 / line.width)) if line.dashed else "-"  # matplotlib scales them by the width
    axes.add_artist(
        Polygon(line.points, closed=False, fill=line.filled, color=line.colour, lw=line.width, ls=dashes, zorder=order)
    )


def _draw_box(axes: Axes, box: Box, order: int) -> None:
    patch = FancyBboxPatch(
        (box.x - box.half_width, box.y - box.half_height),
        width=2 * box.half_width,
        height=2 * box.half_height,
        boxstyle=f"round,pad=0,rounding_size={box.rounding}",
        facecolor=box.fill,
        edgecolor=box.outline,
        zorder=order,
    )
    axes.add_artist(patch)


def _draw_label(axes: Axes, label: Label, order: int) -> None:
    axes.text(
        label.x,
        label.y,
        label.text,
        color=label.colour,
        size=label.size,
        ha=_ALIGNMENTS[label.anchor],
        weight="bold" if label.bold else "normal",
        zorder=order,
    )
