"""Fonts for users' names in any script."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def choose_fonts(figure: Figure) -> None:
    """Let each text of a figure fall back on installed fonts for the characters that its own font lacks."""
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
            lacking = [each for each in text.get_text() if each.isprintable() and not own.get_char_index(ord(each))]
            text.set_fontfamily(
                list(dict.fromkeys([*text.get_fontfamily(), *filter(None, map(_family_with, lacking))]))
            )


def undrawable(name: str) -> bool:
    """Whether a name has a character that no installed font has, so that a figure shows a box."""
    return any(each.isprintable() and not each.isascii() and not _family_with(each) for each in name)


@cache
def _family_with(character: str) -> str | None:
    """Fonts are looked for afresh, since matplotlib's own list lacks those installed after its first run."""
    if font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_char_index(ord(character)):
        return "DejaVu Sans"
    for path in _installed():
        with suppress(OSError, RuntimeError):  # FreeType cannot read every font
            font = FT2Font(path)
            if font.scalable and font.get_char_index(ord(character)):
                if all(entry.fname != path for entry in font_manager.fontManager.ttflist):
                    font_manager.fontManager.addfont(path)
                return font.family_name
    return None


@cache
def _installed() -> list[str]:
    """TrueType first, which a PDF embeds best."""
    return sorted(font_manager.findSystemFonts(), key=lambda path: (not path.lower().endswith(".ttf"), path))
