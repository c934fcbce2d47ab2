"""How a problem calls the user's functions: what each asks for, and what it may return."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError, suggest
from betabook.formulas.condition import Condition
from betabook.formulas.formula import Formula, called_in
from betabook.probability.joint import JointLaw

Function = Callable[..., Any]

SYMBOLS = ("gamma", "Phi")  # functions whose names engineers also give to factors


@runtime_checkable
class ArrayFunction(Protocol):
    """A function that lists its own `arguments`, as a Formula and a Pointwise model do.

    Any callable may. Its signature is then not consulted, and it always receives arrays,
    whatever the problem's `vectorized` says.
    """

    @property
    def arguments(self) -> Sequence[str]: ...

    def __call__(self, **arrays: Any) -> Any: ...


class NamedFunction(NamedTuple):
    """A `define` step or a limit state, with the names of what it receives."""

    name: str
    function: Function
    arguments: tuple[str, ...]

    def evaluate(self, values: Mapping[str, Any], count: int) -> Any:
        """The function at `count` points, given the values of all that is known there."""
        given = {argument: values[argument] for argument in self.arguments}
        try:
            result = self.function(**given)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            if "truth value" in str(error):  # NumPy's own advice, any(), would mix the points
                raise InputError(
                    f"{self.name} failed on arrays: `if`, `and`, `or`, min and max take one number "
                    "at a time. Use np.where(condition, a, b), &, |, np.minimum and np.maximum, "
                    "or pass vectorized=False to Problem."
                ).with_traceback(error.__traceback__) from None
            raise InputError(
                f"{self.name} failed on arrays ({type(error).__name__}: {error}). If it takes "
                "plain floats, pass vectorized=False to Problem."
            ) from error
        if isinstance(result, np.ndarray):
            return result
        if isinstance(result, Real) and any(np.shape(each) == (count,) for each in given.values()):
            raise InputError(
                f"{self.name} returned one number for {count} points. Use np.minimum and the "
                "like, which work point by point, or pass vectorized=False to Problem."
            )
        return result

    def margin(self, values: Mapping[str, Any], count: int) -> Array:
        """The same for a limit state, which must give one real number for each point."""
        result = np.asarray(self.evaluate(values, count))
        if result.dtype.kind not in "fiu" or result.shape not in ((count,), (count, 1), ()):
            raise InputError(
                f"{self.name} must return one real number for each point, negative at failure. "
                f"For {count} points it returned {result.dtype} values of shape {result.shape}."
            )
        if result.ndim == 0:  # a function of constants alone
            return np.full(count, float(result))
        return result.reshape(count).astype(float, copy=False)

    def through_time(self, values: Mapping[str, Any], as_margin: bool = False) -> Any:
        """The same where arrays have an axis of points and one of steps, each perhaps of length 1.

        A user's function gets flat arrays, with only as many entries as its arguments differ in.
        """
        given = {name: values[name] for name in self.arguments}
        if isinstance(self.function, Formula):
            return self.function(**given)
        arrays = {name: each for name, each in given.items() if np.ndim(each)}
        grid = np.broadcast_shapes((1, 1), *(each.shape[:2] for each in arrays.values()))
        count = math.prod(grid)
        for name, each in arrays.items():
            given[name] = np.broadcast_to(each, grid + each.shape[2:]).reshape(-1, *each.shape[2:])
        result = (self.margin if as_margin else self.evaluate)(given, count)
        if not arrays and np.ndim(result) == 0:
            return result
        if not (isinstance(result, np.ndarray) and result.shape[:1] == (count,)):
            raise InputError(f"With time, {self.name} must return an array: a row for each point.")
        return result.reshape(grid + result.shape[1:])


def arguments_of(where: str, function: Function, known: Collection[str]) -> tuple[str, ...]:
    """The names that a function asks for, all of which must be `known` by now."""
    if not callable(function):
        raise InputError(f"{where}: give a function or a betabook.Formula, not {function!r}.")
    wanted = _listed_arguments(function)
    if wanted is None:
        wanted = _from_signature(where, function, known)
    for name in wanted:
        if name not in known:
            raise InputError(
                f"{where}: {name!r} is no variable, constant or earlier step. "
                + suggest(name, known)
            )
    return tuple(wanted)


def _listed_arguments(function: Function) -> Sequence[str] | None:
    return function.arguments if isinstance(function, ArrayFunction) else None


def _from_signature(where: str, function: Function, known: Collection[str]) -> list[str]:
    """Each parameter that is known or has no default. With **kwargs, all that is known too."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    wanted = [p.name for p in named if p.name in known or p.default is p.empty]
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return list(dict.fromkeys([*wanted, *known]))
    if not wanted:
        raise InputError(f"{where}: name its arguments after the variables, as in g(R, S).")
    return wanted


def point_by_point(
    function: Function, arguments: Sequence[str], executor: Any, cache: Any, is_condition: bool
) -> Function:
    """A function of plain floats as a function of arrays, with a problem's executor and cache."""
    from betabook.models.pointwise import Pointwise  # only a slow model needs workers and a cache

    if isinstance(function, Pointwise):
        if executor is not None or cache is not None:
            function = function.with_options()  # the user's model may serve other problems too
            function.adopt(executor, cache)
        return function
    if _listed_arguments(function) is not None:
        return function
    if is_condition:
        function = partial(_one_if_true, function)
    return Pointwise(function, arguments, executor=executor, cache=cache)


def _one_if_true(condition: Function, /, **values: float) -> Any:
    """A model must return a number. Anything but True or False is left for the usual checks."""
    holds = condition(**values)
    return float(holds) if isinstance(holds, bool | np.bool_) else holds


def with_options(functions: Any, options: Mapping[str, Any]) -> Any:
    """A function, or several by name, with this executor or cache in place of a model's own."""
    from betabook.models.pointwise import Pointwise

    if isinstance(functions, Mapping):
        return {name: with_options(function, options) for name, function in functions.items()}
    return functions.with_options(**options) if isinstance(functions, Pointwise) else functions


def missing_products(step: NamedFunction, names: Collection[str]) -> list[Caution]:
    """A warning for each name that a formula calls, as in gamma(H - z), though it is a variable."""
    shared = [name for name in SYMBOLS if name in names]
    if not (shared and isinstance(step.function, Formula)):
        return []
    return [
        Caution(
            f"{step.name}: {name}(...) is read as the function {name}. For a product with your own "
            f"{name}, write {name}*(...); if the function is meant, rename yours.",
            "suspect_input",
        )
        for name in shared
        if name in called_in(step.function.text)
    ]


def are_formulas(functions: Sequence[NamedFunction]) -> bool:
    """Whether all are text, and none is the user's own code."""
    return all(isinstance(each.function, Formula | Condition) for each in functions)


def variables_behind(functions: Sequence[NamedFunction], law: JointLaw) -> tuple[str, ...]:
    """The variables that the functions name, and those on which their parameters depend."""
    used = {name for each in functions for name in each.arguments}
    for name in reversed(law.names):
        if name in used:
            used.update(law.marginals[name].parents)
    return tuple(name for name in law.names if name in used)


def needed_steps(
    steps: Sequence[NamedFunction], modes: Sequence[NamedFunction]
) -> list[NamedFunction]:
    """The steps that the limit states rest on: another step may be a slow model."""
    wanted = {argument for mode in modes for argument in mode.arguments}
    for step in reversed(steps):
        if step.name in wanted:
            wanted.update(step.arguments)
    return [step for step in steps if step.name in wanted]
