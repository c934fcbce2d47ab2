"""A function of arrays, written as text."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.formulas.parser import PI, parse
from betabook.formulas.terms import evaluator
from betabook.formulas.tokens import TOKEN
from betabook.plain_text import tidy

MAX_LENGTH = 1_000_000  # characters; room for a generated formula of many thousand terms
_BRACKET = re.compile(r"\s*\(")


class Formula:
    """A function of arrays, written as text: a limit state or a `define` step.

    The text is parsed, and never run as Python. Call the formula with an array or a number for
    each of its names. Where it is undefined, as at the root of a negative number, it gives NaN.

    Parameters
    ----------
    text : str
        Numbers, names, ``+ - * /``, ``^`` or ``**``, brackets, ``pi``, and the functions ``abs
        sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh radians degrees floor erf gamma
        Phi min max`` and ``where(a < b, then, otherwise)``, whose comparisons may be joined by
        ``and``, ``or`` and ``not``. ``log`` is natural, and angles are in radians.
    names : collection of str, optional
        Your own names. They matter only if one is ``pi`` or ``π``, which then is a variable. So
        it is in a problem that has that name, and in a call that passes it.

    Attributes
    ----------
    text : str
        The formula as it was given.
    arguments : tuple of str
        The names that it uses, in order of appearance.

    Raises
    ------
    InputError
        If the text is no formula. The message gives the place and the remedy.

    Examples
    --------
    >>> import betabook
    >>> margin = betabook.Formula("R - max(S, 0)^2")
    >>> margin.arguments
    ('R', 'S')
    >>> margin(R=10, S=np.array([-1, 3]))
    array([10.,  1.])
    """

    def __init__(self, text: str, names: Collection[str] = ()) -> None:
        term, arguments = parse(checked_text(text), names)
        self.text = text
        self.arguments = arguments
        self._evaluate = evaluator(term)
        words = (
            {token[0] for token in TOKEN.finditer(text)} if any(pi in text for pi in PI) else set()
        )
        self._pi = [pi for pi in PI if pi in words and pi not in arguments]  # that stand for 3.14

    @np.errstate(all="ignore")
    def __call__(self, /, **arrays: Any) -> Array:
        """The formula's value at each point.

        Parameters
        ----------
        **arrays : array_like
            The values of each name in `arguments`, broadcast together. Other names are ignored.

        Returns
        -------
        ndarray
            NaN where the formula is undefined.
        """
        formula = self.among(arrays) if self._pi else self
        return formula._evaluate(arrays)

    def among(self, names: Collection[str]) -> "Formula":
        """The formula as a file with these names reads it: ``pi`` is a variable if it is one.

        Parameters
        ----------
        names : collection of str
            The variables, constants and steps.

        Returns
        -------
        Formula
        """
        if any(pi in names for pi in self._pi):
            return Formula(self.text, {*names, *self.arguments})
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.arguments)  # the terms are closures: parse them anew

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"


def checked_text(text: str) -> str:
    """The text as the parser takes it."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH} characters.")
    return tidy(text)


def called_in(text: str) -> set[str]:
    """The words of a formula that stand before a bracket."""
    return {token[0] for token in TOKEN.finditer(text) if _BRACKET.match(text, token.end())}


def renamed_in(text: str, names: Mapping[str, str]) -> str:
    """A formula with new names for some variables. A function of the same name keeps it."""

    def renamed(token: re.Match[str]) -> str:
        called = _BRACKET.match(text, token.end())
        return token[0] if called else names.get(token[0], token[0])

    return TOKEN.sub(renamed, text)


def is_name(text: str) -> bool:
    """Whether a formula can refer to this name."""
    token = TOKEN.fullmatch(text)
    return token is not None and token.lastgroup == "name" and text.isidentifier()
