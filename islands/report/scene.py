"""A drawing as plain shapes, so that SVG and PNG show the same thing."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from html import escape
from typing import Literal, NamedTuple
from unicodedata import east_asian_width

HOT, COLD, LOOP, PUMP, INK, FAINT = "#c8402f", "#2166ac", "#1b8060", "#7b3fb3", "#222222", "#666666"
MAX_PIXELS = 40e6


@dataclass(frozen=True)
class Line:
    points: tuple[tuple[float, float], ...]
    colour: str
    width: float = 1.0
    dashed: bool = False
    filled: bool = False


@dataclass(frozen=True)
class Box:
    x: float  # of its centre
    y: float
    half_width: float
    half_height: float
    rounding: float
    fill: str
    outline: str


@dataclass(frozen=True)
class Label:
    x: float
    y: float  # of the baseline
    text: str
    colour: str = INK
    size: float = 10
    anchor: Literal["start", "middle", "end"] = "middle"
    bold: bool = False


Shape = Line | Box | Label


class Group(NamedTuple):
    shapes: list[Shape]
    hover: str = ""
    data: Mapping[str, str] = {}  # what it stands for, by which a page finds it


def text_width(text: str, size: float) -> float:
    """Enough for any usual font."""
    return size * sum(1.05 if east_asian_width(letter) in "WF" or letter in "MWmw@%" else 0.68 for letter in text)


def _lowered(shape: Shape, by: float) -> Shape:
    if isinstance(shape, Line):
        return replace(shape, points=tuple((x, y + by) for x, y in shape.points))
    return replace(shape, y=shape.y + by)


@dataclass
class Scene:
    title: str
    width: float
    height: float
    groups: list[Group] = field(default_factory=list)
    style: str = "grid"  # its class in a page

    def above(self, other: "Scene") -> "Scene":
        lower = [group._replace(shapes=[_lowered(s, self.height) for s in group.shapes]) for group in other.groups]
        return Scene(self.title, max(self.width, other.width), self.height + other.height, [*self.groups, *lower])

    def svg(self) -> str:
        size = f'width="{self.width:.0f}" height="{self.height:.0f}" viewBox="0 0 {self.width:.0f} {self.height:.0f}"'
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" class="{self.style}" {size} role="img" '
            f'aria-label="{escape(self.title)}" '
            'font-family="DejaVu Sans, Verdana, sans-serif"><rect width="100%" height="100%" fill="white"/>'
        ]
        for shapes, hover, data in self.groups:
            marks = "".join(f' data-{key}="{escape(value)}"' for key, value in data.items())
            opening = f'<g class="detail"{marks}><title>{escape(hover)}</title>' if hover else "<g>"
            parts.append(opening + "".join(map(_element, shapes)) + "</g>")
        return "\n".join([*parts, "</svg>\n"])

    def png(self) -> bytes:
        from matplotlib import patches
        from matplotlib.figure import Figure

        from islands.report.lettering import find_fonts, plain_text

        figure, image = Figure(figsize=(self.width / 72, self.height / 72)), io.BytesIO()
        with plain_text():
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
            axes.set_axis_off()
            for order, shape in enumerate(shape for group in self.groups for shape in group.shapes):
                if isinstance(shape, Line):
                    dashes = "--" if shape.dashed else "-"
                    look = {"fill": shape.filled, "color": shape.colour, "lw": shape.width, "ls": dashes}
                    axes.add_artist(patches.Polygon(shape.points, closed=False, zorder=order, **look))
                elif isinstance(shape, Box):
                    corner = shape.x - shape.half_width, shape.y - shape.half_height
                    size = 2 * shape.half_width, 2 * shape.half_height, f"round,pad=0,rounding_size={shape.rounding}"
                    axes.add_artist(
                        patches.FancyBboxPatch(corner, *size, fc=shape.fill, ec=shape.outline, zorder=order)
                    )
                else:
                    align = {"start": "left", "middle": "center", "end": "right"}[shape.anchor]
                    weight = "bold" if shape.bold else "normal"
                    axes.text(
                        shape.x,
                        shape.y,
                        shape.text,
                        color=shape.colour,
                        size=shape.size,
                        ha=align,
                        weight=weight,
                        zorder=order,
                    )
            find_fonts(figure)
            zoom = min(2.0, (MAX_PIXELS / (self.width * self.height)) ** 0.5, 60_000 / max(self.width, self.height))
            figure.savefig(image, format="png", dpi=72 * zoom)
        return image.getvalue()


def _element(shape: Shape) -> str:
    if isinstance(shape, Line):
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
        look = f'fill="{shape.colour if shape.filled else "none"}" stroke="{shape.colour}" stroke-width="{shape.width}"'
        return f'<polyline points="{points}" {look}' + ' stroke-dasharray="5 4"' * shape.dashed + "/>"
    if isinstance(shape, Box):
        place = f'x="{shape.x - shape.half_width:.1f}" y="{shape.y - shape.half_height:.1f}" rx="{shape.rounding:.1f}"'
        size = f'width="{2 * shape.half_width:.1f}" height="{2 * shape.half_height:.1f}"'
        return f'<rect {place} {size} fill="{shape.fill}" stroke="{shape.outline}"/>'
    place = f'x="{shape.x:.1f}" y="{shape.y:.1f}"'
    look = (
        f'font-size="{shape.size}" fill="{shape.colour}" text-anchor="{shape.anchor}"'
        + ' font-weight="bold"' * shape.bold
    )
    return f"<text {place} {look}>{escape(shape.text)}</text>"
