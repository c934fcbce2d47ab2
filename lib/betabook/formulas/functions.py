"""All that a formula may do. Each operation works point by point, and lets no NaN disappear."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

Operation = Callable[..., Any]

ARITHMETIC: dict[str, Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
# Of one argument.
FUNCTIONS: dict[str, Operation] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "radians": np.radians,
    "degrees": np.degrees,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "floor": np.floor,
    "erf": special.erf,
    "gamma": special.gamma,
    "Phi": special.ndtr,
}
# Of any number of arguments. Unlike fmin and fmax, these keep a NaN.
EXTREMES: dict[str, Operation] = {"min": np.minimum, "max": np.maximum}
COMPARISONS: dict[str, Operation] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
FUNCTION_NAMES = (*FUNCTIONS, *EXTREMES, "where")


def holds(comparisons: Sequence[Operation], *sides: Any) -> Any:
    """1 where a chain such as a < b <= c holds, 0 where it does not, NaN where a side is NaN."""
    links = zip(comparisons, pairwise(sides), strict=True)
    true = reduce(np.logical_and, (compare(left, right) for compare, (left, right) in links))
    undefined = np.isnan(reduce(np.maximum, sides))
    return np.where(undefined, np.nan, true)


def negation(condition: Any) -> Any:
    """`not`, for a condition from `holds`. `and` is then the minimum, and `or` the maximum."""
    return 1 - condition


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """NumPy's `where` for a condition from `holds`: where that is NaN, so is the result."""
    return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))


def whole_power(exponent: int) -> Operation:
    """The function x^exponent by repeated squaring, which is several times faster than `pow`.

    >>> whole_power(5)(2.0), whole_power(-2)(2.0)
    (32.0, 0.25)
    """
    digits = f"{abs(exponent):b}"[1:]  # the leading 1 is x itself

    def raised(x: Any) -> Any:
        value = x
        for digit in digits:
            value = value * value
            if digit == "1":
                value = value * x
        return value if exponent > 0 else 1 / value

    return raised
