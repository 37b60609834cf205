"""A whole picture."""

from dataclasses import dataclass, field

from islands.report.drawing.shapes import Group
from islands.report.drawing.svg import svg_text


@dataclass
class Scene:
    """Groups of shapes on a white ground. Later ones cover earlier ones."""

    title: str
    width: float
    height: float
    groups: list[Group] = field(default_factory=list)
    style: str = "grid"  # its class in a page

    def above(self, other: Scene) -> Scene:
        """Return one picture with this scene on top, and the other below it."""
        lower = [
            group._replace(shapes=[shape.lowered(self.height) for shape in group.shapes]) for group in other.groups
        ]
        return Scene(self.title, max(self.width, other.width), self.height + other.height, [*self.groups, *lower])

    def svg(self) -> str:
        """Return the picture as SVG, which may be a file or stand inside a page."""
        return svg_text(self.groups, self.width, self.height, self.title, self.style)

    def png(self) -> bytes:
        """Return the picture as the contents of a PNG file."""
        from islands.report.drawing.png import png_bytes  # loaded late, since matplotlib is slow to load

        return png_bytes(self.groups, self.width, self.height)
