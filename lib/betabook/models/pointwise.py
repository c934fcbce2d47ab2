"""Models that take one point at a time, and other expensive jobs."""

import copy
import inspect
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from types import EllipsisType, FunctionType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from betabook.arrays import Array
from betabook.errors import AnalysisError, InputError, suggest
from betabook.models.batches import CacheLike, Runner
from betabook.models.domain_errors import is_undefined
from betabook.models.fingerprint import fingerprint
from betabook.models.workers import Where

Point = tuple[float, ...]  # the values of a model's arguments, in order

ON_ERROR = ("raise", "undefined")
MAX_TASK_TEXT = 1000  # characters of a failed task that its message shows


def run_all(
    function: Callable[[Any], Any],
    tasks: Iterable[Any],
    executor: Where = None,
    cache: CacheLike = None,
    progress: str = "",
) -> list[Any]:
    """``[function(task) for task in tasks]`` for a slow function: in parallel, and cached.

    Parameters
    ----------
    function : callable
        Takes one task. Lambdas and functions from notebook cells can go to workers too.
    tasks : iterable
        The argument of each run.
    executor : None, int, str or Executor, default None
        Where the work runs: None or "local" for a process on each core, a number of processes,
        "serial" for this process, a Dask scheduler's address or a Dask client, or any
        `concurrent.futures` executor.
    cache : str, path or Cache, optional
        A folder that keeps each result as it arrives, so that no task is run twice but one, which
        checks the rest: see `Cache`. Failures and NaN are not kept.
    progress : str, optional
        The label of a progress bar. By default there is none.

    Returns
    -------
    list
        The results, in the order of the tasks.

    Raises
    ------
    AnalysisError
        If a task fails. The message names it, and the results so far stay in the cache.
    InputError
        If the executor or the cache cannot be used.

    Examples
    --------
    >>> import betabook
    >>> betabook.run_all(lambda span: span**2 / 8, [4, 6], executor="serial")
    [2.0, 4.5]
    """
    runner = Runner(executor, cache, describe=_describe_task, expensive=True)
    return runner.run(function, list(tasks), progress)


class _LastBatch(NamedTuple):
    """The last runs of a model with several results, from which each result is taken once."""

    key: tuple[Any, ...] | None
    results: list[Any]
    served: set[str]


class Pointwise:
    """A function of plain floats, made a function of arrays: a limit state or a `define` step.

    A value that is mathematically undefined becomes NaN, as it would in NumPy. No method counts
    NaN as safe. If the function returns several results in a dict, ``model["name"]`` is the
    function for one of them, and they share each run.

    Parameters
    ----------
    function : callable
        Takes a float for each of its arguments, by name. Returns a number or a dict of numbers.
    arguments : sequence of str, optional
        The names to pass. By default those of the function's signature.
    executor : None, int, str or Executor, default None
        Where the work runs, as in `run_all`. With None it takes the executor of its Problem, or
        else moves to local processes once it has proved slow enough to gain from them.
    cache : str, path or Cache, optional
        A folder that keeps each result, as in `run_all`. By default that of its Problem, if any.
    on_error : {"raise", "undefined"}, default "raise"
        What any other exception becomes: an AnalysisError that names the point, or NaN too.

    Attributes
    ----------
    function : callable
        The function of floats.
    arguments : tuple of str
        The names that the model asks for.
    on_error : str
        As given.

    Examples
    --------
    >>> import betabook
    >>> margin = betabook.Pointwise(lambda R, S: math.sqrt(R) - S)
    >>> margin(R=np.array([9.0, -1.0]), S=1)
    array([ 2., nan])
    >>> beam = betabook.Pointwise(lambda q, L: {"moment": q * L**2 / 8, "shear": q * L / 2})
    >>> beam["shear"](q=np.array([1.0, 2.0]), L=6)
    array([3., 6.])
    """

    _expensive: ClassVar[bool] = False  # whether to start workers without timing the model first
    _original: "Pointwise | None" = None  # of a copy, which shares its last batch

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: Sequence[str] | None = None,
        executor: Where = None,
        cache: CacheLike = None,
        on_error: str = "raise",
    ) -> None:
        if on_error not in ON_ERROR:
            raise InputError(f"on_error: {suggest(on_error, ON_ERROR)}")
        self.function = function
        self.on_error = on_error
        self.arguments = tuple(_parameter_names(function) if arguments is None else arguments)
        describe = partial(_describe_point, self.arguments)
        self._runner = Runner(executor, cache, describe=describe, expensive=self._expensive)
        self._shared = _LastBatch(None, [], set())

    def __call__(self, /, **arrays: Any) -> Array:
        """The model's value at each point.

        Parameters
        ----------
        **arrays : array_like
            The values of each name in `arguments`, broadcast together. Other names are ignored.

        Returns
        -------
        ndarray
            NaN where the model is undefined or an input is NaN.

        Raises
        ------
        AnalysisError
            If the model fails at a point, unless `on_error` is "undefined".
        """
        return self._evaluate(None, arrays)

    def __getitem__(self, output: str) -> "Pointwise":
        """The model of one result, where the function returns a dict of them.

        Parameters
        ----------
        output : str
            The result's key.

        Returns
        -------
        Pointwise
            It shares its runs with the other results at the same points.
        """
        return _Output(self, output)

    def __fingerprint__(self) -> tuple[Any, ...]:
        """See `Fingerprinted`. Where the model runs, and how fast, does not change its results."""
        return self._current(), self.arguments

    def adopt(self, executor: Where = None, cache: CacheLike = None) -> None:
        """Take a problem's executor and cache, unless this model has its own.

        Parameters
        ----------
        executor : None, int, str or Executor, default None
            Where the work runs, as in `run_all`.
        cache : str, path or Cache, optional
            A folder that keeps each result.
        """
        self._runner.adopt(executor, cache)

    def with_options(
        self, executor: Where | EllipsisType = ..., cache: CacheLike | EllipsisType = ...
    ) -> Self:
        """A copy with another executor or cache. This model stays as it is.

        Parameters
        ----------
        executor : None, int, str or Executor, optional
            Where the copy runs, as in `run_all`. If omitted it is kept, and None removes it.
        cache : None, str, path or Cache, optional
            A folder that keeps each result. If omitted it is kept, and None removes it.

        Returns
        -------
        Pointwise
            Of the same class. Copies of a model's several results still share their runs.
        """
        twin = copy.copy(self)
        twin._original = self._original or self
        twin._runner = Runner(
            self._runner.where if executor is ... else executor,
            self._runner.cache if cache is ... else cache,
            describe=self._runner.describe,
            expensive=self._runner.expensive,
        )
        return twin

    def _current(self) -> Callable[..., Any]:
        """The function for the next batch."""
        return self.function

    def _evaluate(self, output: str | None, arrays: Mapping[str, Any]) -> Array:
        points, defined = _points([arrays[name] for name in self.arguments])
        results = self._run(points) if output is None else self._run_shared(points, output)
        if output is not None or dict in set(map(type, results)):
            results = [_pick(result, output) for result in results]
        values = np.full(defined.shape, np.nan)
        values[defined] = results
        return values

    def _run(self, points: list[Point]) -> list[Any]:
        call = _Call(self._current(), self.arguments, self.on_error)
        return self._runner.run(call.at, points)

    def _run_shared(self, points: list[Point], output: str) -> list[Any]:
        """The last batch, if that was of the same model and points and `output` is new to it."""
        keeper = self._original or self
        key, results, served = keeper._shared
        if output in served or self._key(points) != key:
            results = self._run(points)
            served = set()
            key = self._key(points)  # after the run, in which a function may change its own state
        keeper._shared = _LastBatch(key, results, served | {output})
        return results

    def _key(self, points: list[Point]) -> tuple[Any, ...]:
        return points, self._runner.cache, fingerprint(self, lenient=True)


class _Output(Pointwise):
    """One of a model's several results."""

    def __init__(self, model: Pointwise, output: str) -> None:
        self.model = model
        self.output = output
        self.arguments = model.arguments
        self._runner = model._runner

    def __fingerprint__(self) -> tuple[Any, ...]:
        return self.model, self.output

    def __call__(self, /, **arrays: Any) -> Array:
        return self.model._evaluate(self.output, arrays)

    def with_options(
        self, executor: Where | EllipsisType = ..., cache: CacheLike | EllipsisType = ...
    ) -> Self:
        return type(self)(self.model.with_options(executor, cache), self.output)


class _Call:
    """The function at one point, with its result checked. This is what goes to a worker."""

    def __init__(self, function: Callable[..., Any], names: tuple[str, ...], on_error: str) -> None:
        self.function = function
        self.names = names
        self.on_error = on_error
        self.in_order = _positional_names(function) == names

    def __fingerprint__(self) -> tuple[Any, ...]:
        """`on_error` changes only what becomes of a failure, which no cache keeps."""
        return self.function, self.names

    def at(self, point: Sequence[float]) -> Any:
        try:
            if self.in_order:  # keywords would double the time of a cheap function
                value = self.function(*point)
            else:
                value = self.function(**dict(zip(self.names, point, strict=True)))
        except Exception as error:
            if is_undefined(error) or self.on_error == "undefined":
                return math.nan
            raise
        if isinstance(value, float):
            return value
        if isinstance(value, Mapping):
            return {name: _number(each) for name, each in value.items()}
        return _number(value)


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    if any(each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL) for each in parameters):
        raise InputError("A function of *args or **kwargs needs arguments=[its inputs' names].")
    return [each.name for each in parameters]


def _positional_names(function: Callable[..., Any]) -> tuple[str, ...] | None:
    """Those of a plain function's own code: a decorated one may claim a signature that it lacks."""
    if not isinstance(function, FunctionType):
        return None
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def _points(arrays: list[Any]) -> tuple[list[Point], Array]:
    """The points at which no input is NaN, and a mask of where they are in the arrays."""
    if not arrays:
        return [()], np.array(True)
    columns = np.broadcast_arrays(*arrays)
    defined = np.ones(columns[0].shape, bool)
    for column in columns:
        defined &= column == column  # Python's own min and `if` would swallow a NaN input
    points = zip(*(column[defined].tolist() for column in columns), strict=True)
    return list(points), defined


def _number(value: Any) -> float:
    """A model's result as a float. True and False are refused: they are no margin."""
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "fiuc":
        raise AnalysisError(
            f"it returned {reprlib.repr(value)}, which is not one number. A limit state returns "
            "a margin such as R - S."
        )
    return math.nan if array.imag else float(array.real.item())  # Python's (-1) ** 0.5 is complex


def _pick(result: Any, output: str | None) -> float:
    """One of the results of a run. A run that was undefined gave a single NaN for them all."""
    if isinstance(result, dict):
        if output is None:
            raise InputError(f"The model gives {', '.join(result)}. Choose one, as model['name'].")
        if output not in result:
            raise InputError(f"The model has no result {output!r}. {suggest(output, result)}")
        return result[output]
    if not math.isnan(result):
        raise InputError(f"The model gives one number, not a dict. Use it without [{output!r}].")
    return result


def _describe_point(names: Sequence[str], point: Sequence[float]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in zip(names, point, strict=True))


def _describe_task(task: Any) -> str:
    text = " ".join(repr(task).split())
    ending = "..." if len(text) > MAX_TASK_TEXT else ""
    return f"the task {text[:MAX_TASK_TEXT]}{ending}"
