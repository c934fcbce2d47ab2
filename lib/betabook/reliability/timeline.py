"""A problem's variables through time: the pulse model of Ferry Borges and Castanheta.

Time passes in equal steps. A variable is drawn once, unless it has `every`: then it is a pulse,
drawn anew for each period of that length. A whole life is one point of standard normal space:

    u = [a value of each variable | parameters behind tests | later pulses | fuzzy threshold]

Without the later pulses it is a *moment*. An array of values has a row for each point and a column
for each step, or a single column if the value does not change, so that NumPy's broadcasting does
no work twice.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError, at, suggest
from betabook.formulas.formula import Formula, is_name
from betabook.plain_text import excerpt
from betabook.probability.joint import JointLaw
from betabook.probability.marginals.conditional import at_points
from betabook.probability.marginals.laws import Normal
from betabook.probability.marginals.parameters import number
from betabook.probability.marginals.stated.definition import REPEATS, restricted
from betabook.probability.nataf import Correlation
from betabook.probability.predictive import Predictive
from betabook.probability.predictive.parameters import SCORES, parameters_of
from betabook.probability.vines.vine import Vine

MAX_STEPS = 20_000  # fifty years of days
ROUND_OFF = 1e-6  # of a step, so that 0.3 is three steps of 0.1, and 0.08333333 is a month
VALUES_AT_ONCE = 2**16  # points times steps: so many stay in the processor's cache

Pulses = Mapping[str, Array]  # by name, a column of standard normal values for each period


@dataclass(frozen=True)
class Time:
    """The times at which g is checked: step, 2 step, ..., until. Formulas know them by `name`."""

    until: float
    name: str = "t"
    step: float = 1.0

    @classmethod
    def of(cls, stated: Any) -> "Time":
        """From the `time` of a problem."""
        if isinstance(stated, Time):
            return stated
        if not isinstance(stated, Mapping) or "until" not in stated:
            raise InputError("give its end, as in {name: t, until: 50}.")
        keys = [each.name for each in fields(cls)]
        for key in stated:
            if key not in keys:
                raise InputError(f"unknown key {key!r}. {suggest(key, keys)}")
        until = _length("until", stated["until"])
        return cls(until, stated.get("name", "t"), _length("step", stated.get("step", 1)))

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and is_name(self.name)):
            raise InputError(f"{self.name!r} cannot stand in a formula. Use a name such as t.")
        if self.step <= 0 or self.until <= 0:
            raise InputError("until and step must be positive.")
        if self.until / self.step > MAX_STEPS:
            raise InputError(f"that is more than {MAX_STEPS:,} steps. Take a longer step.")
        self.whole_steps("until", self.until)

    @property
    def count(self) -> int:
        """The number of steps."""
        return round(self.until / self.step)

    @property
    def times(self) -> Array:
        """The end of each step, without round-off: the third step of 0.1 ends at 0.3."""
        return np.arange(1, self.count + 1) * self.until / self.count

    def steps_by(self, time: float) -> int:
        """The number of steps that have ended by then."""
        return math.floor(time / self.step * (1 + ROUND_OFF))

    def last_step_by(self, time: float) -> float:
        """The end of the last of them, or 0."""
        return self.steps_by(time) * self.until / self.count

    def whole_steps(self, key: str, duration: float) -> int:
        """The steps in a duration, which must be a whole number."""
        steps = round(duration / self.step)
        if abs(duration / self.step - steps) > ROUND_OFF * steps:
            raise InputError(
                f"{key} is {duration:g}, which is no whole number of steps of {self.step:g}. "
                "Give time a step that divides it."
            )
        return steps


def _length(key: str, value: Any) -> float:
    """A number, which may be written as arithmetic: a month is 1/12."""
    if isinstance(value, str):
        with at(key):
            formula = Formula(value)
            if formula.arguments:
                raise InputError(f"give a number without a unit or names, not {excerpt(value)}.")
        value = float(formula())
    return number(key, value)


class Timeline:
    """Where a life's values stand in standard normal space, and how they become the variables.

    Attributes
    ----------
    periods : dict of int
        For each pulse, the number of steps that one value lasts.
    changing : list of str
        The variables that change in time: pulses, and those whose parameters change.
    shared_parameters : dict of slice
        For each pulse that rests on tests, the coordinates of its unknown parameters.
    moment, dimension : int
        The coordinates of a moment and of a whole life, less a fuzzy threshold.
    """

    def __init__(self, law: JointLaw, time: Time) -> None:
        self.law = law
        self.time = time
        self.periods: dict[str, int] = {}
        self.changing: list[str] = []
        self.shared_parameters: dict[str, slice] = {}
        self.moment = law.dimension
        for name in law.names:
            with at(f"variable {name!r}"):
                self._enter(name)
        self._check_dependence()
        self.dimension = self.moment + sum(self._pulse_count(name) - 1 for name in self.periods)

    def pulses_in(self, u: Array) -> Pulses:
        """The pulses of whole lives."""
        pulses = {}
        start = self.moment
        for name in self.periods:
            stop = start + self._pulse_count(name) - 1
            pulses[name] = np.column_stack([u[:, self.law.names.index(name)], u[:, start:stop]])
            start = stop
        return pulses

    def values(
        self, u: Array, steps: Array, pulses: Pulses, constants: Mapping[str, Array] | None = None
    ) -> dict[str, Array]:
        """The time and the variables at some steps, counted from 0.

        A pulse that is not among `pulses` keeps its value in u at all those steps.
        """
        law = self.law
        x = law.from_u(u[:, : law.dimension], constants)
        x.setflags(write=False)  # one function must not change what the next one sees
        values = {name: x[:, [column]] for column, name in enumerate(law.names)}
        values |= {name: np.reshape(each, (-1, 1)) for name, each in (constants or {}).items()}
        values[self.time.name] = self.time.times[None, steps]

        for name in self.changing:
            marginal = law.marginals[name]
            period = steps // self.periods[name] if name in pulses else slice(None)
            z = self._scores(name, u, pulses)
            named = marginal.statement.names if marginal.statement else ()
            if given := [each for each in named if each in values]:
                z, *columns = np.broadcast_arrays(z[:, period], *(values[each] for each in given))
                flat = {each: column.ravel() for each, column in zip(given, columns, strict=True)}
                values[name] = at_points(marginal, "from_z", z.ravel(), flat).reshape(z.shape)
            elif name in self.shared_parameters:
                values[name] = self._from_tests(name, u[:, self.shared_parameters[name]], z)[
                    :, period
                ]
            elif name in pulses:
                values[name] = marginal.from_z(z)[:, period]
        return values

    def _pulse_count(self, name: str) -> int:
        return math.ceil(self.time.count / self.periods[name])

    def _scores(self, name: str, u: Array, pulses: Pulses) -> Array:
        """A variable's normal scores, after its dependence on those that are drawn with it."""
        law = self.law
        column = law.names.index(name)
        if law.dependence is None or name not in law.dependence.names:
            return pulses[name] if name in pulses else u[:, [column]]
        if name not in pulses:
            return law.scores(u[:, : law.dimension])[:, [column]]
        together = np.zeros((pulses[name].size, law.dimension), order="F")
        for other in pulses:
            if self.periods[other] == self.periods[name]:
                together[:, law.names.index(other)] = pulses[other].ravel()
        return law.scores(together)[:, column].reshape(pulses[name].shape)

    def _from_tests(self, name: str, scores: Array, z: Array) -> Array:
        """A pulse that rests on tests, given the parameters that all its values share."""
        marginal = self.law.marginals[name]
        assert isinstance(marginal.parent, Predictive)
        repeats = {key: getattr(marginal, key) for key in REPEATS}
        of_one_value = restricted(Normal(0, 1), None, repeats).from_z(z.ravel()).reshape(z.shape)
        return parameters_of(marginal.parent.posterior).values(scores, of_one_value)

    def _enter(self, name: str) -> None:
        marginal = self.law.marginals[name]
        if marginal.every is not None:
            named = marginal.statement.names_by_key.get("every", ()) if marginal.statement else ()
            if self.time.name in named or math.isnan(marginal.every):
                raise InputError("a formula for every can name only constants.")
            if marginal.every < self.time.until:
                self.periods[name] = self.time.whole_steps("every", marginal.every)
        names_time = self.time.name in marginal.constants
        if name in self.periods or names_time or not {*marginal.parents}.isdisjoint(self.changing):
            self.changing.append(name)

        for parent in marginal.parents:
            if parent in self.periods and self.periods[parent] % self.periods.get(name, math.inf):
                raise InputError(
                    f"its parameters name {parent}, which is drawn anew while {name} is not. "
                    f"Give {name} the same `every`, or one that divides it."
                )
        if name in self.periods and isinstance(marginal.parent, Predictive):
            if marginal.truncate or names_time or marginal.dist == "uniform":
                raise InputError(
                    "with tests and every, it cannot be uniform, be truncated or name the time. "
                    "Bound it or scale it in a formula of `define`."
                )
            self.shared_parameters[name] = slice(self.moment, self.moment + SCORES)
            self.moment += SCORES

    def _check_dependence(self) -> None:
        for joined in self._dependent_sets():
            if len({self.periods.get(name) for name in joined}) > 1:
                raise InputError(
                    f"dependence: {' and '.join(joined)} are not drawn at the same times. Give "
                    "them the same `every`, or let the parameters of one name the other."
                )
            drifts = any(self.time.name in self.law.marginals[x].constants for x in joined)
            shares_parameters = not self.shared_parameters.keys().isdisjoint(joined)
            if getattr(self.law.dependence, "kind", "") == "pearson" and (
                drifts or shares_parameters
            ):
                raise InputError(
                    f"dependence: {' and '.join(joined)} have no fixed distributions for a "
                    "pearson correlation to refer to. Give spearman."
                )

    def _dependent_sets(self) -> Iterator[tuple[str, ...]]:
        dependence = self.law.dependence
        if isinstance(dependence, Correlation):
            yield from ((a, b) for a, b, value in dependence.pairs if value != 0)
        elif isinstance(dependence, Vine):
            yield from (x.between + x.given for x in dependence.edges if not x.copula.independent)


def blocks_of_lives(points: int, steps: int) -> list[slice]:
    """The rows to evaluate at once."""
    size = max(VALUES_AT_ONCE // max(steps, 1), 1)
    return [slice(first, first + size) for first in range(0, points, size)]


def governing_steps(history: Array) -> Array:
    """The step of each life's least g. A NaN governs, unless the structure has failed before it."""
    least = history.argmin(axis=1)  # which stops at a NaN
    lives = np.arange(len(history))
    if np.isnan(history[lives, least]).any():
        first_unsafe = np.argmax(~(history > 0), axis=1)
        failed = history[lives, first_unsafe] <= 0
        least[failed] = np.nanargmin(history[failed], axis=1)
    return least
