"""Tell a value that is mathematically undefined from a fault in the model.

For log(-1), `math` raises a plain ValueError, as a model does that rejects its input. Only the
words differ, and they depend on the version of Python. So `math` itself is asked for them.
"""

import math
from collections.abc import Iterator

# A function of `math`, and arguments outside its domain, for each way in which a domain can end.
UNDEFINED_CALLS = {
    "sqrt": [-1.0],
    "log": [0.0],
    "log1p": [-2.0],
    "pow": [-1.0, 0.5],
    "sin": [math.inf],
    "asin": [2.0],
    "acosh": [0.0],
    "atanh": [2.0],
    "gamma": [0.0],
}


def is_undefined(error: Exception) -> bool:
    """Whether NumPy would have given NaN or infinity in place of this exception.

    >>> is_undefined(ZeroDivisionError()), is_undefined(ValueError("the mesh is too coarse"))
    (True, False)
    """
    return isinstance(error, ArithmeticError) or _complaint(error) in _complaints_of_math()


def _complaint(error: Exception) -> str:
    """The message without the value, which Python 3.14 adds as ", got -1.0"."""
    return str(error).partition(", got ")[0]


def _complaints_of_math() -> Iterator[str]:
    for name, arguments in UNDEFINED_CALLS.items():
        try:
            getattr(math, name)(*arguments)
        except ValueError as error:
            yield _complaint(error)
