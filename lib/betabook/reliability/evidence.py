"""What has been observed of a structure: conditions, measurements, and time survived.

This module reads a problem's `evidence`. The package `life` conditions on it.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError, at, suggest
from betabook.formulas.condition import Condition
from betabook.formulas.formula import Formula
from betabook.probability.marginals.parameters import number
from betabook.reliability.functions import Function, NamedFunction, needed_steps
from betabook.reliability.timeline import Timeline

MEASUREMENT_KEYS = ("measured", "values", "std")
FORMS = (
    "Give a condition such as R > 120, a measurement such as "
    "{measured: 20*a, values: [1.5], std: 0.3}, or {survived: 20}."
)

Bind = Callable[..., NamedFunction]  # checks the names that a function asks for


class Observation(NamedTuple):
    """A condition that is known to hold."""

    name: str
    test: NamedFunction

    def margins(self, values: Mapping[str, Any], count: int) -> Array:
        """A column for each comparison, positive where it holds. A function gives only a sign."""
        found = np.asarray(self.test.evaluate(values, count))
        if isinstance(self.test.function, Condition):
            return np.broadcast_to(found, (count, found.shape[-1]))
        if found.shape != (count,) or not (np.isin(found, (0, 1)) | np.isnan(found)).all():
            raise InputError(f"evidence.{self.name} must return True or False for each point.")
        return 2.0 * found[:, None] - 1

    def joined(self, margins: Array) -> Array:
        """The margin of the whole condition."""
        function = self.test.function
        return function.joined(margins) if isinstance(function, Condition) else margins[:, 0]


class Measurement(NamedTuple):
    """Readings of a quantity, each with its own normal error of the same standard deviation."""

    name: str
    quantity: NamedFunction
    readings: Array
    std: NamedFunction

    @np.errstate(all="ignore")
    def misfit(
        self, values: Mapping[str, Any], count: int, least_std: float = 0
    ) -> tuple[Array, Array]:
        """The residual r and the rest of the likelihood: ln L = -r^2 / 2 + rest + a constant.

        The mean of n readings has the error std / sqrt(n). Their scatter tells only of std.
        """
        n = len(self.readings)
        std = self.std.margin(values, count)
        std = np.where(std > 0, np.maximum(std, least_std), np.nan)
        residual = (self.quantity.margin(values, count) - self.readings.mean()) * math.sqrt(n) / std
        return residual, -n * np.log(std) - n * self.readings.var() / std**2 / 2


class Evidence(NamedTuple):
    """All of it, with the `survived` time by the name of its entry."""

    observations: tuple[Observation, ...]
    measurements: tuple[Measurement, ...]
    survived: dict[str, float]
    steps: Sequence[NamedFunction] = ()  # those of `define` that it needs

    @classmethod
    def of(
        cls, stated: Mapping[str, Any], names: Collection[str], constants: Mapping, bind: Bind
    ) -> "Evidence":
        """From the `evidence` of a problem that has these names and constants."""
        observations = []
        measurements = []
        survived = {}
        for name, entry in stated.items():
            key = f"evidence.{name}"
            if isinstance(entry, str) or callable(entry):
                with at(key):
                    test = Condition(entry, names) if isinstance(entry, str) else entry
                observations.append(Observation(name, bind(name, test, is_condition=True)))
            elif isinstance(entry, Mapping) and list(entry) == ["survived"]:
                with at(key):
                    survived[name] = _constant("survived", entry["survived"], constants)
            else:
                with at(key):
                    quantity, readings, std = _measurement(entry, names, constants)
                measurements.append(
                    Measurement(name, bind(name, quantity), readings, bind(f"{name}.std", std))
                )
        return cls(tuple(observations), tuple(measurements), survived)

    def with_constants(self, stated: Mapping[str, Any], constants: Mapping) -> "Evidence":
        """The same functions, with the readings and times that other constants give."""
        names = [name for function in self.functions for name in function.arguments]
        new = Evidence.of(stated, names, constants, _unbound)
        measurements = [
            old._replace(readings=changed.readings)
            for old, changed in zip(self.measurements, new.measurements, strict=True)
        ]
        return self._replace(measurements=tuple(measurements), survived=new.survived)

    def check(self, timeline: Timeline | None) -> None:
        """Refuse evidence that does not suit the problem's time."""
        for name, survived in self.survived.items():
            with at(f"evidence.{name}"):
                if timeline is None:
                    raise InputError("survived needs a time. Add time: {name: t, until: 50}.")
                time = timeline.time
                if survived < 0 or time.steps_by(survived) >= time.count:
                    raise InputError(
                        f"survived is {survived:g}, but must lie from 0 to before until, which is "
                        f"{time.until:g}. Both count from when the structure was new."
                    )
        if timeline is None:
            return
        for function in self.functions:
            named = {x for each in self.with_steps([function]) for x in each.arguments}
            for name in named & {timeline.time.name, *timeline.changing}:
                raise InputError(
                    f"evidence.{function.name}: it depends on {name}, which changes in time. Write "
                    "what was observed with its own time as a number, as in 20*a. A load that was "
                    "observed needs a variable of its own, without `every`."
                )

    def with_steps(self, functions: Sequence[NamedFunction]) -> list[NamedFunction]:
        """Some of its functions, after the `define` steps that they need."""
        return [*needed_steps(self.steps, functions), *functions]

    @property
    def functions(self) -> list[NamedFunction]:
        """Those that it evaluates."""
        measured = [part for each in self.measurements for part in (each.quantity, each.std)]
        return [each.test for each in self.observations] + measured

    @property
    def start(self) -> float:
        """The time until which the structure is known to have stood."""
        return max(self.survived.values(), default=0.0)


def _unbound(name: str, function: Function, is_condition: bool = False) -> NamedFunction:
    return NamedFunction(name, function, ())


def _measurement(
    entry: Any, names: Collection[str], constants: Mapping[str, float]
) -> tuple[Function, Array, Formula]:
    """What is measured, the readings, and the standard deviation of their error."""
    if not isinstance(entry, Mapping) or "survived" in entry:
        raise InputError(f"{FORMS} Each goes under a name of its own.")
    for key in entry:
        if key not in MEASUREMENT_KEYS:
            known = [*MEASUREMENT_KEYS, "survived"]
            raise InputError(f"unknown key {key!r}. {suggest(key, known)}")
    for key in MEASUREMENT_KEYS:
        if entry.get(key) is None:
            raise InputError(f"`{key}` is missing. {FORMS}")

    quantity = entry["measured"]
    if isinstance(quantity, str):
        with at("measured"):
            quantity = Formula(quantity, names)
    listed = np.ravel(np.array(entry["values"], object)).tolist()
    readings = np.array([_constant("values", each, constants) for each in listed])
    if len(readings) == 0:
        raise InputError("values: the list is empty. Give the readings.")

    std = entry["std"]
    if isinstance(std, list | tuple | np.ndarray):
        raise InputError("std is one number. Give readings of another error an entry of their own.")
    with at("std"):
        if not isinstance(std, Formula):
            std = Formula(std if isinstance(std, str) else repr(number("it", std)), names)
    if set(std.arguments) <= constants.keys() and not std(**constants) > 0:
        raise InputError(
            "std must be positive. For a reading that is all but exact, make it small."
        )
    return quantity, readings, std


def _constant(key: str, value: Any, constants: Mapping[str, float]) -> float:
    """A number, or a formula of constants."""
    if not isinstance(value, str):
        return number(key, value)
    with at(key):
        formula = Formula(value, constants)
        for name in formula.arguments:
            if name not in constants:
                raise InputError(f"{name!r} is no constant. {suggest(name, constants)}")
    return number(key, float(formula(**constants)))
