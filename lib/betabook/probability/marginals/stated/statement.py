"""A variable's keys as the user stated them, in which any number may be a formula."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, Self

import numpy as np

from betabook.errors import InputError, at
from betabook.formulas.formula import Formula
from betabook.formulas.parser import PI
from betabook.plain_text import excerpt
from betabook.probability.marginals.observations import Observations

TESTS = ("tests", "fitted_to")  # the keys that list results of tests

_LIMIT = re.compile(r"\s*([<>]=?|[≤≥]|)(.*)", re.DOTALL)  # the sign of a censored value
_RANGE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*[-–]\s*(\d+(?:\.\d+)?)\s*")


@dataclass(frozen=True)
class Statement:
    """The arguments of `marginal` as plain data, with each formula as its text.

    A name in a formula is a constant if `constants` has its value, and else another variable.
    """

    family: Any  # a name, or a frozen distribution of scipy.stats
    keys: dict[str, Any] = field(hash=False)
    constants: dict[str, float] = field(default_factory=dict, hash=False)
    not_pi: tuple[str, ...] = ()  # the spellings of pi that are names of the user's

    @cached_property
    def names_by_key(self) -> dict[str, list[str]]:
        """For each key that holds formulas, the names that they use."""
        found: dict[str, list[str]] = {}
        for key, value in self.keys.items():
            formulas: list[Formula] = []
            with at(key):
                self._each_formula(key, value, formulas.append)
            if formulas:
                found[key] = [name for formula in formulas for name in formula.arguments]
        return found

    @cached_property
    def names(self) -> tuple[str, ...]:
        """All names in its formulas."""
        return tuple(dict.fromkeys(name for each in self.names_by_key.values() for name in each))

    @cached_property
    def parents(self) -> tuple[str, ...]:
        """Those that have no value."""
        return tuple(name for name in self.names if name not in self.constants)

    def with_constants(self, constants: Mapping[str, float], variables: Collection[str]) -> Self:
        """The same with the values of the constants that it names. It keeps those not given."""
        not_pi = tuple(pi for pi in PI if pi in self.not_pi or pi in constants or pi in variables)
        known = {**self.constants, **constants}
        names = (self if not_pi == self.not_pi else replace(self, not_pi=not_pi)).names
        used = {name: known[name] for name in names if name in known and name not in variables}
        return replace(self, constants=used, not_pi=not_pi)

    def numbers(self, values: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The keys with each formula worked out, from the constants and from further `values`.

        A key whose formula names something else is left out.
        """
        known = {**self.constants, **(values or {})}

        def worked_out(formula: Formula) -> Any:
            value = formula(**known)
            return value if np.ndim(value) else float(value)

        numbers = dict(self.keys)
        for key, names in self.names_by_key.items():
            if all(name in known for name in names):
                numbers[key] = self._each_formula(key, numbers[key], worked_out)
            else:
                del numbers[key]
        return numbers

    def _each_formula(self, key: str, value: Any, function: Callable[[Formula], Any]) -> Any:
        """The value of a key, with function(formula) in the place of each formula."""
        if isinstance(value, list):
            return [self._each_formula(key, item, function) for item in value]
        if isinstance(value, dict):
            return {name: self._each_formula(key, item, function) for name, item in value.items()}
        if not isinstance(value, str):
            return value
        if key not in TESTS:
            return function(_formula(key, value, self.not_pi))
        sign, text = _LIMIT.match(value).groups()  # type: ignore[union-attr]
        if _is_number(text):
            return value
        result = function(_formula(key, text, self.not_pi))
        if isinstance(result, float) and np.isnan(result):  # it would count as a missing value
            raise InputError(f"{key}: {excerpt(value)} is undefined. Check its constants.")
        return f"{sign}{result!r}" if sign else result


def as_data(key: str, value: Any) -> Any:
    """A key's value as numbers, text, lists and dicts of its own, which a file can hold."""
    if key in TESTS and not isinstance(value, list | tuple | None):
        with at(key):
            return Observations.of(value).spec
    return _as_data(value)


def _as_data(value: Any) -> Any:
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, Mapping):
        return {name: _as_data(item) for name, item in value.items()}
    if isinstance(value, np.generic | np.ndarray):
        return _as_data(value.tolist()) if value.ndim else value.tolist()
    if isinstance(value, str | bytes | set | Real) or not isinstance(value, Iterable):
        return value
    return [_as_data(item) for item in value]


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=4096)  # a sweep states the same variable again at every point
def _formula(key: str, text: str, not_pi: tuple[str, ...]) -> Formula:
    ends = _RANGE.fullmatch(text)
    if ends and 0 < float(ends[1]) < float(ends[2]):
        raise InputError(f"{excerpt(text)} looks like a range. Give one number.")
    try:
        return Formula(text, not_pi)
    except InputError as error:
        pasted = text.replace(";", " ").split()
        if len(pasted) > 2 and all(map(_is_number, pasted)):
            raise InputError(f"{excerpt(text)} needs commas between its values.") from None
        raise InputError(
            f"{error} Here {key} must be a number or a formula, without units or % signs."
        ) from None
