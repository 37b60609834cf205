"""A drawing as plain shapes, so that SVG and PNG show the same thing."""

import io
from dataclasses import dataclass, field
from html import escape
from typing import Literal

HOT, COLD, LOOP, INK, FAINT = "#c8402f", "#2166ac", "#1b8060", "#222222", "#666666"
MAX_PIXELS = 40e6


@dataclass(frozen=True)
class Line:
    points: tuple[tuple[float, float], ...]
    colour: str
    width: float = 1.0
    dashed: bool = False
    filled: bool = False


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius: float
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


Shape = Line | Circle | Label


@dataclass
class Scene:
    title: str
    width: float
    height: float
    groups: list[tuple[str, list[Shape]]] = field(default_factory=list)  # each with its text on hover
    style: str = "grid"  # its class in a page

    def svg(self) -> str:
        size = f'width="{self.width:.0f}" height="{self.height:.0f}" viewBox="0 0 {self.width:.0f} {self.height:.0f}"'
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" class="{self.style}" {size} role="img" '
            f'aria-label="{escape(self.title)}" '
            'font-family="DejaVu Sans, Verdana, sans-serif"><rect width="100%" height="100%" fill="white"/>'
        ]
        for hover, shapes in self.groups:
            opening = f'<g class="detail"><title>{escape(hover)}</title>' if hover else "<g>"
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
            for order, shape in enumerate(shape for _, shapes in self.groups for shape in shapes):
                if isinstance(shape, Line):
                    dashes = "--" if shape.dashed else "-"
                    look = {"fill": shape.filled, "color": shape.colour, "lw": shape.width, "ls": dashes}
                    axes.add_artist(patches.Polygon(shape.points, closed=False, zorder=order, **look))
                elif isinstance(shape, Circle):
                    axes.add_artist(
                        patches.Circle((shape.x, shape.y), shape.radius, fc=shape.fill, ec=shape.outline, zorder=order)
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
    place = f'x="{shape.x:.1f}" y="{shape.y:.1f}"'
    if isinstance(shape, Circle):
        return f'<circle c{place.replace(" ", " c")} r="{shape.radius}" fill="{shape.fill}" stroke="{shape.outline}"/>'
    look = (
        f'font-size="{shape.size}" fill="{shape.colour}" text-anchor="{shape.anchor}"'
        + ' font-weight="bold"' * shape.bold
    )
    return f"<text {place} {look}>{escape(shape.text)}</text>"
