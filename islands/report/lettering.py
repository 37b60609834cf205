"""How matplotlib is to set users' names."""

import contextlib
import warnings
from collections.abc import Iterator

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


@contextlib.contextmanager
def plain_text() -> Iterator[None]:
    """Names stay text: no dollar sign starts mathematics, and no missing glyph is worth a warning."""
    with (
        matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "islands"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        yield


def find_fonts(figure: Figure) -> None:
    """Let installed fonts supply the letters that the usual one lacks. A page leaves that to the browser."""
    texts, usual = figure.findobj(Text), font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    missing = {
        ord(letter) for text in texts for letter in text.get_text() if letter.isprintable()
    } - usual.get_charmap().keys()
    families = [usual.family_name]
    # Not matplotlib's own list, which misses fonts installed since it was made.
    for file in (
        sorted(font_manager.findSystemFonts(), key=lambda file: ("Regular" not in file, file)) if missing else ()
    ):
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):  # a font that FreeType cannot draw
            font = font_manager.get_font(file)
            if font.scalable and (covered := missing & font.get_charmap().keys()):
                font_manager.fontManager.addfont(file)
                families, missing = [*families, font.family_name], missing - covered
        if not missing:
            break
    for text in texts if len(families) > 1 else ():
        text.set_fontfamily(families)
