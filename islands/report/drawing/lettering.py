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
    """Keep names as plain text: no dollar sign starts mathematics, and no missing glyph is worth a warning."""
    with (
        matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "islands"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        yield


def find_fonts(figure: Figure) -> None:
    """Let installed fonts supply the letters that the usual one lacks. A page leaves that to the browser."""
    texts = figure.findobj(Text)
    usual = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    letters = {ord(letter) for text in texts for letter in text.get_text() if letter.isprintable()}
    missing = letters - usual.get_charmap().keys()
    if not missing:
        return
    if families := _add_fonts_with(missing):
        for text in texts:
            text.set_fontfamily([usual.family_name, *families])


def _add_fonts_with(letters: set[int]) -> list[str]:
    """Make installed fonts that have these code points known to matplotlib, and return their families."""
    missing = set(letters)
    families = []
    # Not matplotlib's own list, which misses fonts installed since it was made.
    for file in sorted(font_manager.findSystemFonts(), key=lambda file: ("Regular" not in file, file)):
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):  # a font that FreeType cannot draw
            font = font_manager.get_font(file)
            if font.scalable and not missing.isdisjoint(font.get_charmap()):
                font_manager.fontManager.addfont(file)
                families.append(font.family_name)
                missing.difference_update(font.get_charmap())
        if not missing:
            break
    return families
