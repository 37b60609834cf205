"""What all charts share: their size, the numbers on their axes, and their conversion to SVG or PNG."""

import io

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from islands.quantities import NUMBER
from islands.report.drawing.lettering import find_fonts, plain_text

GRID_ALPHA = 0.25
PLAIN_NUMBERS = FuncFormatter(lambda value, _: NUMBER.number(value))  # with no offset or power of ten beside the axis
_WIDTH = 11  # inches


def new_figure(height: float) -> Figure:
    """Return an empty figure that is as wide as a page, and so many inches high."""
    return Figure(figsize=(_WIDTH, height), layout="constrained")


@plain_text()
def render(figure: Figure, kind: str) -> bytes:
    """Return the contents of an "svg" or a "png" file. They hold no date, so the same figure gives the same file."""
    metadata = None
    if kind == "svg":
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    else:
        find_fonts(figure)
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=130, metadata=metadata)
    return image.getvalue()


def inline_svg(figure: Figure) -> str:
    """Return the figure as an svg element, to stand inside a page."""
    file = render(figure, "svg").decode()
    return file[file.index("<svg") :]
