"""Shapes as SVG."""

from collections.abc import Iterable
from html import escape

from islands.report.drawing.shapes import Box, Group, Label, Line, Shape


def svg_text(groups: Iterable[Group], width: float, height: float, title: str, style: str) -> str:
    """Return an svg element of the class `style`. `title` is what a screen reader says."""
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="{style}" {size} role="img" aria-label="{escape(title)}" '
        'font-family="DejaVu Sans, Verdana, sans-serif"><rect width="100%" height="100%" fill="white"/>'
    )
    return "\n".join([opening, *map(_group, groups), "</svg>\n"])


def _group(group: Group) -> str:
    elements = "".join(map(_element, group.shapes))
    data = "".join(f' data-{key}="{escape(value)}"' for key, value in group.data.items())
    if not group.hover:
        return f"<g{data}>{elements}</g>"
    return f'<g class="detail"{data}><title>{escape(group.hover)}</title>{elements}</g>'


def _element(shape: Shape) -> str:
    if isinstance(shape, Line):
        return _polyline(shape)
    if isinstance(shape, Box):
        return _rect(shape)
    return _text(shape)


def _polyline(line: Line) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in line.points)
    fill = line.colour if line.filled else "none"
    dashes = ' stroke-dasharray="5 4"' if line.dashed else ""
    return f'<polyline points="{points}" fill="{fill}" stroke="{line.colour}" stroke-width="{line.width}"{dashes}/>'


def _rect(box: Box) -> str:
    place = f'x="{box.x - box.half_width:.1f}" y="{box.y - box.half_height:.1f}" rx="{box.rounding:.1f}"'
    size = f'width="{2 * box.half_width:.1f}" height="{2 * box.half_height:.1f}"'
    return f'<rect {place} {size} fill="{box.fill}" stroke="{box.outline}"/>'


def _text(label: Label) -> str:
    place = f'x="{label.x:.1f}" y="{label.y:.1f}"'
    weight = ' font-weight="bold"' if label.bold else ""
    look = f'font-size="{label.size}" fill="{label.colour}" text-anchor="{label.anchor}"{weight}'
    role = f' class="{label.role}"' if label.role else ""
    room = f' data-room="{label.room:.0f}"' if label.room else ""
    return f"<text {place} {look}{role}{room}>{escape(label.text)}</text>"
