"""Letters that a figure's font lacks, such as Chinese ones, come from the machine's other fonts."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

# The usual sans-serif fonts of Linux, Windows and macOS, by file. Any other is tried after them.
_PREFERRED = ("notosanscjk-regular", "wqy-microhei", "msyh", "yugothr", "malgun", "pingfang")
_REGULAR = 400  # a font's weight
_NO_LETTER = "\U0010fffd"  # a font that claims this one draws a box for everything
_TYPESETTING_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "kern"]

_reported: list[str] = []


def silence_matplotlib() -> None:
    """It warns of each missing letter at each drawing, even before `complete` has found it."""
    warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not sup")
    logging.getLogger("matplotlib.mathtext").addFilter(_is_about_more_than_a_letter)


def _is_about_more_than_a_letter(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("Font 'default' does not have a glyph")


def complete(figure: Figure) -> bool:
    """Give each text the further fonts that its letters need. Returns whether any needed one."""
    silence_matplotlib()
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_ticklabels()  # which writes them
    needed = False
    for text in figure.findobj(Text):
        if letters := _lacking(text):
            needed = True
            _add_fonts(text, letters)
    return needed


@contextmanager
def lean_embedding() -> Iterator[None]:
    """Leave a font's rules of typesetting out of a PDF, in which every letter is placed already.

    To cut those tables down takes longer than to draw the figure. Matplotlib has no option for it,
    so this extends the list of the library that it calls, if that still has one.
    """
    from fontTools.subset import Options

    dropped = getattr(Options, "_drop_tables_default", [])
    dropped += _TYPESETTING_TABLES
    try:
        yield
    finally:
        del dropped[-len(_TYPESETTING_TABLES) :]


def _lacking(text: Text) -> list[str]:
    letters = [c for c in text.get_text() if not c.isascii() and c.isprintable()]
    if not letters:
        return []
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    return [letter for letter in letters if not font.get_char_index(ord(letter))]


def _add_fonts(text: Text, letters: list[str]) -> None:
    fonts = {letter: _font_with(letter) for letter in letters}
    further = [font.name for font in fonts.values() if font]
    # A text that holds mathematics is drawn in its first font alone.
    has_mathematics = text.get_text().replace(r"\$", "").count("$") > 1
    own = text.get_fontfamily()
    text.set_fontfamily(list(dict.fromkeys(further + own if has_mathematics else own + further)))
    missing = "".join(letter for letter, font in fonts.items() if not font)
    if missing and not _reported:
        _reported.append(missing)
        print(
            f"No font on this machine has the letters {missing}, so figures show boxes for them. "
            "Install one that has (for Chinese, Japanese and Korean: Noto Sans CJK), and run the "
            "case again.",
            file=sys.stderr,
        )


@cache
def _font_with(letter: str) -> font_manager.FontEntry | None:
    for font in _installed():
        with suppress(OSError, RuntimeError):  # a file that is gone or damaged
            face = FT2Font(font.fname)
            if face.get_char_index(ord(letter)) and not face.get_char_index(ord(_NO_LETTER)):
                return font
    return None


@cache
def _installed() -> list[font_manager.FontEntry]:
    """The machine's fonts, best first, with those that are newer than matplotlib's list."""
    manager = font_manager.fontManager
    files = set(font_manager.findSystemFonts())
    for file in sorted(files - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # not a font that it can draw
            manager.addfont(file)

    def rank(font: font_manager.FontEntry) -> tuple[bool, bool, str]:
        preferred = any(name in font.fname.lower() for name in _PREFERRED)
        regular = font.weight == _REGULAR and font.style == "normal"
        return not regular, not preferred, font.fname

    return sorted((font for font in manager.ttflist if font.fname in files), key=rank)
