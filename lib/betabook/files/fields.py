"""A value of a document as the type that its key calls for, or an error that says what was found.

A file is read as text, so that a variable may be called `null` and a title may be 1.10. Words
become numbers only here. The same functions take Python's own numbers and None.
"""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from betabook.errors import InputError, at, suggest
from betabook.files.scalars import NULLS, scalar
from betabook.plain_text import excerpt

MAX_INTEGER_BITS = 1000  # a float overflows at 1024


def is_absent(value: Any) -> bool:
    """Whether a value is left out, or written as null."""
    return value is None or (isinstance(value, str) and value in NULLS)


def as_section(
    value: Any, known: Collection[str] | None = None, required: Collection[str] = ()
) -> dict[str, Any]:
    """A new dict of the entries, whose keys are all `known` and include those `required`."""
    if is_absent(value):
        value = {}
    if not isinstance(value, Mapping):
        raise InputError(f"expected entries of `name: value`, not {excerpt(value)}.")
    section = {as_word(key): item for key, item in value.items()}
    for key in section:
        if known is not None and key not in known:
            raise InputError(f"unknown key {excerpt(key)}. {suggest(key, known)}")
    for key in required:
        if key not in section:
            raise InputError(f"`{key}` is missing. Give {' and '.join(required)}.")
    return section


def as_list(value: Any) -> list[Any]:
    """A list, which is empty if the value is absent."""
    if is_absent(value):
        return []
    if not isinstance(value, list | tuple):
        raise InputError(f"expected a list, as in [a, b], not {excerpt(value)}.")
    return list(value)


def as_word(value: Any) -> str:
    """Text, which may look like a number."""
    if not isinstance(value, str | Real):
        found = "nothing" if value is None else excerpt(value)
        raise InputError(f"expected text, not {found}.")
    return str(value).strip()


def as_words(value: Any) -> list[str]:
    """A list of words. A single one needs no brackets."""
    items = [value] if isinstance(value, str) else as_list(value)
    return [as_word(item) for item in items]


def as_number(value: Any, *, finite: bool = True) -> float:
    """A float that is not NaN, and not infinite either unless `finite` is false."""
    number: Any = scalar(value.strip()) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float | np.integer | np.floating):
        raise InputError(
            f"expected a plain number such as 0.15 or 2.1e5, not {excerpt(value)}. Leave out units "
            "and % signs. Names and arithmetic belong in variables, define or limit_states."
        )
    huge = isinstance(number, int) and number.bit_length() > MAX_INTEGER_BITS
    if huge or math.isnan(number) or (finite and math.isinf(number)):
        raise InputError(f"{excerpt(value)} is not a finite number.")
    return float(number)


def as_quantities(value: Any) -> Any:
    """A number, a formula, or a list or section of such. Words that are numbers become floats."""
    if is_absent(value):
        return None
    if isinstance(value, Mapping):
        return {key: as_quantities(item) for key, item in as_section(value).items()}
    if isinstance(value, list | tuple):
        return [as_quantities(item) for item in value]
    if isinstance(value, str) and isinstance(scalar(value.strip()), str | bool):
        return value.strip()
    return as_number(value, finite=False)


def as_numbers(section: Mapping[str, Any]) -> dict[str, Any]:
    """Each value of a section as a finite float. An error names its key."""
    numbers = {}
    for key, value in section.items():
        with at(key):
            numbers[key] = as_number(value)
    return numbers
