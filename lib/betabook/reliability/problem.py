"""A reliability problem, and its one face towards the methods: g(u) in standard normal space."""

import copy
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from numbers import Real
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError, at, suggest
from betabook.formulas.formula import Formula
from betabook.probability.joint import JointLaw
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.suspicion import suspicion
from betabook.probability.nataf import GaussianCopula
from betabook.reliability.functions import (
    Function,
    NamedFunction,
    arguments_of,
    missing_products,
    needed_steps,
    point_by_point,
    with_options,
)
from betabook.reliability.fuzzy import as_criterion
from betabook.reliability.result import Frozen

System = str | Sequence[Sequence[str]] | Mapping[str, Sequence[Sequence[str]]]


class Problem:
    """Random variables and limit states. Failure is g <= 0.

    Each function receives, by keyword and as arrays, the variables, constants and earlier `define`
    steps that its signature names. A callable may list them in an attribute `arguments` instead,
    and then always receives arrays. A problem does not change: `with_values`, `replace` and `mode`
    make copies.

    Parameters
    ----------
    variables : mapping or JointLaw
        By name, each variable's distribution: a mapping as in a problem file, such as
        ``{"dist": "lognormal", "mean": 300, "cov": 0.1}``, a `Marginal`, or a frozen SciPy
        distribution. A number in it may be a formula of constants and earlier variables, such as
        ``"mean": "1.12*Rn"``.
    limit_states : callable or mapping
        A function or a `Formula`, which gets the name "g"; or several, by name.
    dependence : Correlation or Vine, optional
        By default the variables are independent, or as dependent as the JointLaw says.
    constants : mapping of str to float, optional
        Numbers that functions and parameters may name, and that `sweep` and `design_for` can vary.
    define : mapping of str to callable, optional
        Intermediate quantities, evaluated in order and once for all the limit states.
    system : {"series", "parallel"} or list of lists of str, default "series"
        Whether any limit state or all must fail. Or cut sets, such as ``[["a"], ["b", "c"]]``:
        the system fails when all the members of one set do.
    fuzzy : SemiRidge or callable, optional
        A membership of failure that falls from 1 to 0 as g rises, in place of g <= 0.
    title : str, default ""
        The problem's name in reports.
    vectorized : bool, default True
        False for functions that take plain floats, one point at a time.
    executor : int, str or concurrent.futures.Executor, optional
        Where functions of floats run: a number of processes, "serial", or the address of a Dask
        scheduler. By default they go to local processes once they prove slow. Giving it implies
        ``vectorized=False``.
    cache : path or Cache, optional
        A folder that keeps their results. Giving it implies ``vectorized=False``.

    Attributes
    ----------
    law : JointLaw
        The joint distribution of the variables.
    names : tuple of str
        The variables, in order.
    used_names : tuple of str
        Those on which a limit state depends, also through `define` and through parameters.
    warnings : tuple of Caution
        Doubts about the input, which `solve` passes on.
    dimension : int
        That of standard normal space: the number of variables, and one more if `fuzzy` is given.
    limit_states, define, constants : mapping
        By name, and read-only.
    cut_sets : tuple of tuples of int
        The system, as positions in `limit_states`.

    Raises
    ------
    InputError
        If a name is unknown or used twice, or a distribution or the system is wrongly described.

    Examples
    --------
    >>> import betabook
    >>> normal = {"dist": "normal", "mean": 5, "std": 1}
    >>> problem = betabook.Problem({"R": normal}, lambda R, S: R - S, constants={"S": 2})
    >>> problem.g(np.array([[0.0], [-3.0]]))
    array([3., 0.])
    >>> round(betabook.solve(problem, "form").beta, 3)
    3.0
    """

    # The functions as they were given, and how they run, for `replace`.
    _given: Mapping[str, Any] = Frozen({})

    def __init__(
        self,
        variables: Mapping[str, Any] | JointLaw,
        limit_states: Function | Mapping[str, Function],
        *,
        dependence: Any = None,
        constants: Mapping[str, float] | None = None,
        define: Mapping[str, Function] | None = None,
        system: System = "series",
        fuzzy: Function | None = None,
        title: str = "",
        vectorized: bool = True,
        executor: Any = None,
        cache: Any = None,
    ) -> None:
        self.constants = _checked_constants(constants or {})
        if not isinstance(variables, JointLaw):
            variables = JointLaw(variables, dependence, self.constants)
        elif dependence is not None:
            variables = JointLaw(variables.marginals, dependence, self.constants)
        else:
            variables = variables.with_constants(self.constants)
        if not isinstance(limit_states, Mapping):
            limit_states = {"g": limit_states}
        if not limit_states:
            raise InputError("limit_states: give at least one.")
        self.law = variables
        self.title = title
        self.system = system
        self.names = tuple(variables.names)
        self.fuzzy = as_criterion(fuzzy)
        self.dimension = len(self.names) + (self.fuzzy is not None)
        self.cut_sets = _cut_sets(system, list(limit_states))

        known = dict.fromkeys(self.names)  # an ordered set of the names that a function may use
        for name in self.constants:
            _claim(name, "constants", known)

        vectorized = vectorized and executor is None and cache is None
        self._given = {
            "limit_states": dict(limit_states),
            "define": dict(define or {}),
            "vectorized": vectorized,
            "executor": executor,
            "cache": cache,
        }

        def bound(section: str, name: str, function: Function) -> NamedFunction:
            if isinstance(function, Formula):
                function = function.among(known)
            arguments = arguments_of(f"{section}.{name}", function, known)
            if not vectorized:
                function = point_by_point(function, arguments, executor, cache)
            return NamedFunction(name, function, arguments)

        steps = []
        for name, function in (define or {}).items():
            steps.append(bound("define", name, function))
            _claim(name, "define", known)
        self._modes = [bound("limit_states", name, each) for name, each in limit_states.items()]
        self._steps = needed_steps(steps, self._modes)
        self.define = Frozen({step.name: step.function for step in steps})
        self.limit_states = Frozen({mode.name: mode.function for mode in self._modes})

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored problem may hold its functions as plain tuples.
        vars(self).update(state)
        self._steps = [NamedFunction(*step) for step in self._steps]
        self._modes = [NamedFunction(*mode) for mode in self._modes]

    def g(self, u: Array, constants: Mapping[str, Array] | None = None) -> Array:
        """The system's g in standard normal space: the least, over the cut sets, of their greatest.

        Parameters
        ----------
        u : ndarray of shape (points, dimension)
            Independent standard normal coordinates, a row for each point.
        constants : mapping of str to ndarray, optional
            Values that replace constants, one for each point, in the variables' parameters too.

        Returns
        -------
        ndarray of shape (points,)
            Zero or less at failure, and NaN where a limit state is undefined.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> betabook.Problem({"R": normal}, lambda R: R - 1).g(np.array([[0.0], [-2.0]]))
        array([4., 0.])
        """
        modes = self._evaluate(u, constants)
        if len(modes) == 1:
            return modes[0]
        cuts = (reduce(np.maximum, (modes[i] for i in cut)) for cut in self.cut_sets)
        return reduce(np.minimum, cuts)

    def modes(self, u: Array) -> Array:
        """Every limit state in standard normal space.

        Parameters
        ----------
        u : ndarray of shape (points, dimension)
            Independent standard normal coordinates, a row for each point.

        Returns
        -------
        ndarray of shape (points, limit states)
            A column for each, in the order of `limit_states`.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> modes = {"low": lambda R: R - 1, "high": lambda R: 12 - R}
        >>> betabook.Problem({"R": normal}, modes).modes(np.zeros((1, 1)))
        array([[4., 7.]])
        """
        return np.column_stack(self._evaluate(u, None))

    def physical(self, u: Array) -> Frozen:
        """One point of standard normal space as values of the variables.

        Parameters
        ----------
        u : array_like of shape (dimension,)
            The point.

        Returns
        -------
        mapping of str to float
            Each variable's value, in its own unit.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> betabook.Problem({"R": normal}, lambda R: R - 1).physical([-1.5])
        {'R': 2.0}
        """
        x = self.law.from_u(np.asarray(u, float)[None, : len(self.names)])[0]
        return Frozen(zip(self.names, x.tolist(), strict=True))

    @property
    def only_formulas(self) -> bool:
        """Whether every function that g needs is a `Formula`.

        Formulas keep no state and work point by point, so threads may share them and a constant
        may differ between points. A user's function promises neither.
        """
        return all(isinstance(each.function, Formula) for each in self._steps + self._modes)

    @property
    def used_names(self) -> tuple[str, ...]:
        """The variables on which a limit state depends, also through `define` and parameters."""
        used = {name for each in self._steps + self._modes for name in each.arguments}
        for name in reversed(self.names):
            if name in used:
                used.update(self.law.marginals[name].parents)
        return tuple(name for name in self.names if name in used)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Doubts about the input, such as a c.o.v. that looks like a percentage."""

        def median_g(name: str, marginal: Marginal) -> float:
            return self.with_marginals({name: marginal}).g(np.zeros((1, self.dimension)))[0]

        doubts = []
        cheap = self.only_formulas
        for name in self.used_names:
            doubt = suspicion(self.law.marginals[name], partial(median_g, name) if cheap else None)
            if doubt:
                doubts.append(doubt.about(name))
        names = {*self.names, *self.constants, *self.define}
        for step in self._steps + self._modes:
            doubts += missing_products(step, names)
        if isinstance(self.law.copula, GaussianCopula):
            doubts += self.law.copula.warnings
        return tuple(doubts)

    def mode(self, name: str) -> "Problem":
        """One limit state as a problem of its own.

        Parameters
        ----------
        name : str
            One of `limit_states`.

        Returns
        -------
        Problem
            It has the same variables, and runs only the `define` steps that it needs.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> modes = {"low": lambda R: R - 1, "high": lambda R: 12 - R}
        >>> betabook.Problem({"R": normal}, modes).mode("high")
        Problem(variables R; limit states high)
        """
        if name not in self.limit_states:
            raise InputError(
                f"No limit state is named {name!r}. {suggest(name, self.limit_states)}"
            )
        # A copy shares the models, and so what they have learnt of their own speed.
        single = copy.copy(self)
        single._modes = [mode for mode in self._modes if mode.name == name]
        single._steps = needed_steps(self._steps, single._modes)
        single.limit_states = Frozen({name: self.limit_states[name]})
        single.system = "series"
        single.cut_sets = ((0,),)
        given = self._given.get("limit_states", self.limit_states)
        single._given = {**self._given, "limit_states": {name: given[name]}}
        return single

    def replace(self, **changes: Any) -> "Problem":
        """A copy with other arguments of the constructor.

        Parameters
        ----------
        **changes
            Arguments of `Problem`, such as ``dependence=None``. Each replaces the old one whole.
            New `variables` keep the old dependence, unless they are a JointLaw. New functions run
            as the old ones did, and a new `executor` or `cache` holds for every model.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> betabook.Problem({"R": normal}, lambda R: R - 1).replace(title="Tie")
        Problem('Tie'; variables R; limit states g)
        """
        kept = ("limit_states", "constants", "define", "system", "fuzzy", "title")
        arguments: dict[str, Any] = {name: getattr(self, name) for name in kept}
        arguments |= self._given
        arguments["variables"] = self.law
        if changes.get("vectorized"):
            arguments |= {"executor": None, "cache": None}  # either would undo it
        if "dependence" in changes or isinstance(changes.get("variables"), Mapping):
            arguments |= {"variables": self.law.marginals, "dependence": self.law.dependence}
        arguments |= changes
        options: dict[str, Any] = {
            key: changes[key] for key in ("executor", "cache") if key in changes
        }
        for section in ("limit_states", "define") if options else ():
            arguments[section] = with_options(arguments[section], options)
        changed = Problem(**arguments)
        for name in changed.law.constants:
            if name in self.constants and name not in changed.constants:
                raise InputError(
                    f"constants: {name!r} is missing, but a variable's formula has it."
                )
        return changed

    def with_values(self, values: Mapping[str, float]) -> "Problem":
        """A copy with other constants or parameters of the distributions.

        Parameters
        ----------
        values : mapping of str to float
            A name is a constant ("limit"), or a variable and its parameter ("R.mean", "R.cov",
            "Q.maximum_of"), which changes as in `Marginal.replace`. Parameters that are formulas
            follow the constants.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If a name is neither, or a distribution cannot take the value.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 1}
        >>> problem = betabook.Problem({"R": normal}, lambda R, S: R - S, constants={"S": 2})
        >>> problem.with_values({"S": 3, "R.mean": 9}).g(np.zeros((1, 1)))
        array([6.])
        """
        constants = dict(self.constants)
        changes: dict[str, dict[str, float]] = {}  # each variable's new parameters
        for key, value in values.items():
            variable, _, parameter = key.rpartition(".")
            if key in constants:
                constants[key] = value
            elif variable in self.names:
                changes.setdefault(variable, {})[parameter] = value
            else:
                known = [*constants, *(f"{x}.{p}" for x in self.names for p in ("mean", "std"))]
                raise InputError(
                    f"{key!r} is neither a constant nor a variable's parameter. "
                    + suggest(key, known)
                )
        changed = copy.copy(self)
        changed.constants = _checked_constants(constants)
        changed.law = self.law.with_constants(changed.constants)
        for variable, parameters in changes.items():
            with at(variable):
                old = changed.law.marginals[variable]
                new = old.replace(**parameters)
                if new.parents != old.parents:
                    raise InputError(
                        f"a number would cut its dependence on {', '.join(old.parents)}. "
                        "Put a constant in its formula, and change that."
                    )
            changed.law = changed.law.replace(variable, new)
        return changed

    def with_marginals(self, marginals: Mapping[str, Marginal]) -> "Problem":
        """A quick copy with other distributions for some variables, and the same copula.

        Parameters
        ----------
        marginals : mapping of str to Marginal
            The new distributions.

        Returns
        -------
        Problem
            It keeps rank correlations, and lets Pearson correlations move.

        Examples
        --------
        >>> import betabook
        >>> problem = betabook.Problem({"R": {"dist": "normal", "mean": 5, "std": 1}}, lambda R: R)
        >>> problem.with_marginals({"R": betabook.marginal("normal", mean=9, std=1)}).physical([0])
        {'R': 9.0}
        """
        changed = copy.copy(self)
        bound = {name: each.with_constants(self.constants) for name, each in marginals.items()}
        changed.law = self.law.with_marginals(bound)
        return changed

    def __repr__(self) -> str:
        title = f"{self.title!r}; " if self.title else ""
        return (
            f"Problem({title}variables {', '.join(self.names)}; "
            f"limit states {', '.join(self.limit_states)})"
        )

    @np.errstate(all="ignore")  # NaN and overflow are the methods' to judge
    def _evaluate(self, u: Array, constants: Mapping[str, Array] | None) -> list[Array]:
        """Each limit state at the rows of u. A fuzzy threshold has the last coordinate."""
        columns = self.law.from_u(u if self.fuzzy is None else u[:, :-1], constants).T
        columns.setflags(write=False)  # one function must not change what the next one sees
        values: dict[str, Any] = {name: columns[i] for i, name in enumerate(self.names)}
        values.update(self.constants)
        values.update(constants or ())
        for step in self._steps:
            values[step.name] = step.evaluate(values, len(u))
        modes = [mode.margin(values, len(u)) for mode in self._modes]
        if (constants or self.law._conditional) and np.isnan(columns).any():
            # Invalid parameters gave a NaN, which a function might swallow.
            invalid = np.isnan([values[name] for name in self.used_names]).any(axis=0)
            modes = [np.where(invalid, np.nan, mode) for mode in modes]
        if self.fuzzy is None:
            return modes
        threshold = self.fuzzy.threshold(u[:, -1])
        return [mode - threshold for mode in modes]


def _claim(name: str, section: str, known: dict[str, None]) -> None:
    if name in known:
        raise InputError(f"{section}.{name}: that name is already in use. Rename one of the two.")
    known[name] = None


def _checked_constants(constants: Mapping[str, float]) -> Frozen:
    for name, value in constants.items():
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(f"constants.{name}: give a finite number, not {value!r}.")
    return Frozen({name: float(value) for name, value in constants.items()})


def _cut_sets(system: System, names: list[str]) -> tuple[tuple[int, ...], ...]:
    """Any system as sets of limit states: it fails when all the members of one set fail."""
    if isinstance(system, Mapping) and list(system) == ["cut_sets"]:
        system = system["cut_sets"]
    if system == "series":
        return tuple((i,) for i in range(len(names)))
    if system == "parallel":
        return (tuple(range(len(names))),)
    if not isinstance(system, list | tuple):
        kinds = ["series", "parallel", "cut_sets"]
        raise InputError(f"system: {system!r} is not known. {suggest(system, kinds)}")
    if not system or not all(isinstance(cut, list | tuple) and cut for cut in system):
        raise InputError("system: each cut set is a list of limit states, as in [[a], [b, c]].")
    used = [name for cut in system for name in cut]
    for name in used:
        if name not in names:
            raise InputError(f"system: no limit state is named {name!r}. {suggest(name, names)}")
    for name in names:
        if name not in used:
            raise InputError(
                f"system: the limit state {name!r} is in no cut set. Add or remove it."
            )
    return tuple(tuple(names.index(name) for name in dict.fromkeys(cut)) for cut in system)
