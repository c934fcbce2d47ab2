"""The words of a formula: numbers, names and signs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from betabook.errors import InputError

TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?)"
    r"|(?P<name>(?:\w|[\u0300-\u1fff\u20d0-\u20ff℘℮])+)"  # the ranges hold accents and vowel signs
    r"|(?P<sign>\*\*|[<>=!]=|\S)"
)
# Python's power, and the signs that come with text pasted from a document.
SPELLINGS = {
    "**": "^",
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}
FRACTION = re.compile(r",[0-9]+(?![0-9.])")  # the ",5" of 1,5
QUOTED_REACH = 25  # characters on either side of a fault that its message shows


class Token(NamedTuple):
    """A word in its plain spelling, and where it starts in the formula."""

    kind: str | None  # "number", "name", "sign" or "end"
    text: str
    start: int


class Tokens:
    """A cursor in a formula: `current` is the next token to be read, and `previous` the last."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._matches = TOKEN.finditer(text)
        self.previous = Token(None, "", 0)
        self.current = self._read()

    def take(self) -> Token:
        """The current token, moving on to the next."""
        self.previous = self.current
        self.current = self._read()
        return self.previous

    def ahead(self) -> Iterator[str]:
        """The words after the current one, without moving on."""
        matches = TOKEN.finditer(self.text, self.current.start)
        next(matches, None)
        return (SPELLINGS.get(match[0], match[0]) for match in matches)

    def decimal_comma(self) -> str | None:
        """The digits around the current token, such as "1,5", if that may be a decimal comma."""
        whole = self.previous.text
        touches = self.previous.start + len(whole) == self.current.start
        fraction = FRACTION.match(self.text, self.current.start)
        if whole.isdigit() and touches and fraction:
            return whole + fraction[0]
        return None

    def fault(self, message: str, token: Token | None = None) -> InputError:
        """An error that points at a token, by default the current one."""
        start = (token or self.current).start
        around = self.text[max(start - QUOTED_REACH, 0) : start + QUOTED_REACH]
        nearby = " ".join(around.split())
        return InputError(f"at character {start + 1} of the formula, near {nearby!r}: {message}")

    def _read(self) -> Token:
        match = next(self._matches, None)
        if match is None:
            return Token("end", "", len(self.text))
        return Token(match.lastgroup, SPELLINGS.get(match[0], match[0]), match.start())
