"""A condition, written as text: comparisons joined by `and`, `or` and `not`.

A search needs more than true or false. So each comparison becomes a margin, which is positive
where it holds and as large as the gap between its sides. Then `and` is the least margin, `or` the
greatest, and `not` a change of sign.
"""

import operator
from collections.abc import Collection, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.formulas.formula import checked_text
from betabook.formulas.functions import Operation
from betabook.formulas.parser import Logic, parse
from betabook.formulas.terms import Evaluator, Term, apply, evaluator, named

LEAST_GAP = 1e-200  # gives a sign to the margin of two equal sides


class Condition:
    """Comparisons joined by ``and``, ``or`` and ``not``, as in the first argument of ``where``.

    Examples
    --------
    >>> condition = Condition("R > 120 and not a > 2")
    >>> margins = condition(R=np.array([150, 110]), a=0.5)
    >>> margins
    array([[ 30. ,  -1.5],
           [-10. ,  -1.5]])
    >>> condition.joined(margins)
    array([  1.5, -10. ])
    """

    def __init__(self, text: str, names: Collection[str] = ()) -> None:
        self._comparisons: list[Evaluator] = []
        logic = Logic(self._comparison, operator.neg)
        term, self.arguments = parse(checked_text(text), names, logic)
        self.text = text
        self._join = evaluator(term)

    @np.errstate(all="ignore")
    def __call__(self, /, **arrays: Any) -> Array:
        """The margin of each comparison, along a new last axis. It is NaN where a side is."""
        margins = [comparison(arrays) for comparison in self._comparisons]
        return np.stack(np.broadcast_arrays(*margins), axis=-1)

    def joined(self, margins: Array) -> Array:
        """The whole condition's margin. Its sign does not depend on the unit of any column."""
        return self._join({str(i): margins[..., i] for i in range(margins.shape[-1])})

    def _comparison(self, operators: Sequence[Operation], sides: Sequence[Term]) -> Term:
        self._comparisons.append(evaluator(apply(partial(_margin, operators), *sides)))
        return named(str(len(self._comparisons) - 1))

    def __reduce__(self) -> tuple[Any, ...]:
        return Condition, (self.text, self.arguments)  # the terms are closures: parse them anew

    def __repr__(self) -> str:
        return f"Condition({self.text!r})"


def _margin(operators: Sequence[Operation], *sides: Any) -> Any:
    """That of a chain such as a < b <= c: the least of its links."""
    links = [
        np.where(compare(left, right), 1, -1) * np.maximum(abs(left - right), LEAST_GAP)
        for compare, (left, right) in zip(operators, pairwise(sides), strict=True)
    ]
    return reduce(np.minimum, links)
