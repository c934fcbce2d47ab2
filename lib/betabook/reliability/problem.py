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
from betabook.reliability.evidence import Evidence
from betabook.reliability.functions import (
    Function,
    NamedFunction,
    are_formulas,
    arguments_of,
    missing_products,
    needed_steps,
    point_by_point,
    variables_behind,
    with_options,
)
from betabook.reliability.fuzzy import as_criterion
from betabook.reliability.result import Frozen
from betabook.reliability.timeline import Pulses, Time, Timeline, blocks_of_lives, governing_steps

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
    time : mapping, optional
        ``{"name": "t", "until": 50, "step": 1}``. g is checked at t = step, 2 step, ..., until,
        and failure at any of them counts. A variable is drawn once, unless it has `every`.
    evidence : mapping, optional
        By name, what has been observed. Every result is conditional on all of it. An entry is a
        condition, ``"R > 120"`` or a function that returns True or False; a measurement,
        ``{"measured": "20*a", "values": [1.5], "std": 0.3}``, of a formula or a function; or
        ``{"survived": 20}``.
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
        Those on which a limit state or the evidence depends, also through `define` and parameters.
    warnings : tuple of Caution
        Doubts about the input, which `solve` passes on.
    dimension : int
        That of standard normal space: the number of variables, and one more if `fuzzy` is given.
        With `time`, each later value of a variable with `every` adds one.
    limit_states, define, constants, evidence : mapping
        By name, and read-only.
    time : Time or None
        Its `name`, `until` and `step`, and the array of its `times`.
    timeline, observed
        `time` and `evidence` as the methods use them.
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
    # A stored problem may lack these.
    time: Time | None = None
    timeline: Timeline | None = None
    evidence: Mapping[str, Any] = Frozen({})
    observed = Evidence((), (), {})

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
        time: Mapping[str, Any] | Time | None = None,
        evidence: Mapping[str, Any] | None = None,
        title: str = "",
        vectorized: bool = True,
        executor: Any = None,
        cache: Any = None,
    ) -> None:
        self.constants = _checked_constants(constants or {})
        with at("time"):
            self.time = None if time is None else Time.of(time)
        fixed = self._fixed
        if not isinstance(variables, JointLaw):
            variables = JointLaw(variables, dependence, fixed)
        elif dependence is not None:
            variables = JointLaw(variables.marginals, dependence, fixed)
        else:
            variables = variables.with_constants(fixed)
        if not isinstance(limit_states, Mapping):
            limit_states = {"g": limit_states}
        if not limit_states:
            raise InputError("limit_states: give at least one.")
        self.law = variables
        self.title = title
        self.system = system
        self.names = tuple(variables.names)
        self.fuzzy = as_criterion(fuzzy)
        self.cut_sets = _cut_sets(system, list(limit_states))

        known = dict.fromkeys(self.names)  # an ordered set of the names that a function may use
        for name in self.constants:
            _claim(name, "constants", known)
        if self.time:
            _claim(self.time.name, "time", known)
        self._lay_out()

        vectorized = vectorized and executor is None and cache is None
        self._given = {
            "limit_states": dict(limit_states),
            "define": dict(define or {}),
            "vectorized": vectorized,
            "executor": executor,
            "cache": cache,
        }

        def bound(
            section: str, name: str, function: Function, is_condition: bool = False
        ) -> NamedFunction:
            if isinstance(function, Formula):
                function = function.among(known)
            arguments = arguments_of(f"{section}.{name}", function, known)
            if not vectorized:
                function = point_by_point(function, arguments, executor, cache, is_condition)
            return NamedFunction(name, function, arguments)

        steps = []
        for name, function in (define or {}).items():
            steps.append(bound("define", name, function))
            _claim(name, "define", known)
        self._modes = [bound("limit_states", name, each) for name, each in limit_states.items()]
        self._steps = needed_steps(steps, self._modes)
        self.define = Frozen({step.name: step.function for step in steps})
        self.limit_states = Frozen({mode.name: mode.function for mode in self._modes})

        if not isinstance(evidence, Mapping | None):
            raise InputError("evidence: give each entry a name, as in {proof: R > 120}.")
        self.evidence = Frozen(evidence or {})
        observed = Evidence.of(self.evidence, known, self.constants, partial(bound, "evidence"))
        self.observed = observed._replace(steps=needed_steps(steps, observed.functions))
        self.observed.check(self.timeline)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored problem may hold its functions as plain tuples.
        vars(self).update(state)
        self._steps = [NamedFunction(*step) for step in self._steps]
        self._modes = [NamedFunction(*mode) for mode in self._modes]

    def g(self, u: Array, constants: Mapping[str, Array] | None = None) -> Array:
        """The system's g in standard normal space: the least, over the cut sets, of their greatest.

        With `time`, a point is a whole life, and g is the least over its steps. The evidence does
        not change g, only the probability of each point.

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
        return self._system(self._evaluate(u, constants))

    def history(self, u: Array, steps: Array | None = None, pulses: Pulses | None = None) -> Array:
        """The system's g at each step of time.

        Parameters
        ----------
        u : ndarray of shape (points, dimension)
            Independent standard normal coordinates, a row for each life.
        steps : ndarray of int, optional
            Positions in `time.times`; by default all.
        pulses : mapping of str to ndarray, optional
            For the methods: coordinates in place of those in u, as in `Timeline.values`.

        Returns
        -------
        ndarray of shape (points, steps)
            A problem without `time` has one step.

        Examples
        --------
        >>> import betabook
        >>> R = {"dist": "normal", "mean": 5, "std": 2}
        >>> problem = betabook.Problem({"R": R}, lambda R, t: R - t, time={"until": 3})
        >>> problem.history(np.array([[0.0], [-1.0]]))
        array([[4., 3., 2.],
               [2., 1., 0.]])
        """
        if steps is None:
            steps = np.arange(self.time.count if self.time else 1)
        if self.timeline is None:
            return self.g(u)[:, None][:, steps]
        history = np.empty((len(u), len(steps)))
        for rows in blocks_of_lives(len(u), len(steps)):
            own = None if pulses is None else {name: each[rows] for name, each in pulses.items()}
            history[rows] = self._system(self._through_time(u[rows], steps, own, None))
        return history

    def at(self, time: float) -> "Problem":
        """The structure at one time alone, whatever came before: a problem that FORM can take.

        Its pf is neither that of the life so far nor the hazard. `lifetime` gives those.

        Parameters
        ----------
        time : float
            It becomes a constant. Each variable with `every` has one value.

        Returns
        -------
        Problem
            It keeps conditions and measurements.

        Raises
        ------
        InputError
            If the problem has no `time`, or evidence of time survived.

        Examples
        --------
        >>> import betabook
        >>> R = {"dist": "normal", "mean": 5, "std": 1}
        >>> problem = betabook.Problem({"R": R}, lambda R, t: R - t, time={"until": 3})
        >>> round(betabook.solve(problem.at(2), "form").beta, 3)
        3.0
        """
        if self.time is None:
            raise InputError("The problem has no time. Add time: {name: t, until: 50}.")
        self._refuse_survival("One time alone")
        once = {
            name: marginal.replace(every=None) if marginal.every else marginal
            for name, marginal in self.law.marginals.items()
        }
        constants = {**self.constants, self.time.name: time}
        return self.replace(variables=once, constants=constants, time=None)

    def modes(self, u: Array) -> Array:
        """Every limit state in standard normal space.

        Parameters
        ----------
        u : ndarray of shape (points, dimension)
            Independent standard normal coordinates, a row for each point.

        Returns
        -------
        ndarray of shape (points, limit states)
            A column for each, in the order of `limit_states`. With `time`, each life gives them
            at the step where the system's g is least.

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
            Each variable's value, in its own unit. If some change in time, these are the values at
            the step where g is least, which takes one evaluation of g.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> betabook.Problem({"R": normal}, lambda R: R - 1).physical([-1.5])
        {'R': 2.0}
        """
        point = np.asarray(u, float)[None]
        if self.timeline and self.timeline.changing:
            step = governing_steps(self.history(point))
            values = self.timeline.values(point, step, self.timeline.pulses_in(point))
            return Frozen({name: values[name].item() for name in self.names})
        x = self.law.from_u(point[:, : len(self.names)])[0]
        return Frozen(zip(self.names, x.tolist(), strict=True))

    def quantities(self, u: Array) -> dict[str, Any]:
        """What the evidence may name, at the rows of u: variables, constants and `define` steps.

        Parameters
        ----------
        u : ndarray of shape (points, dimension)
            Independent standard normal coordinates, a row for each point.

        Returns
        -------
        dict
            An array for each variable, and for each step that the evidence needs.

        Examples
        --------
        >>> import betabook
        >>> normal = {"dist": "normal", "mean": 5, "std": 2}
        >>> betabook.Problem({"R": normal}, lambda R: R - 1).quantities(np.zeros((1, 1)))
        {'R': array([5.])}
        """
        return self._values(u[:, : len(self.names)], None, self.observed.steps)

    @property
    def only_formulas(self) -> bool:
        """Whether every function that g and the evidence need is a `Formula`.

        Formulas keep no state and work point by point, so threads may share them and a constant
        may differ between points. A user's function promises neither.
        """
        return are_formulas(self._functions)

    @property
    def used_names(self) -> tuple[str, ...]:
        """The variables behind g or the evidence, also through `define` and parameters."""
        return variables_behind(self._functions, self.law)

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
        for step in self._functions:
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
        if len(self.limit_states) > 1:
            self._refuse_survival("One limit state alone")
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
        kept = (
            "limit_states",
            "constants",
            "define",
            "system",
            "fuzzy",
            "time",
            "evidence",
            "title",
        )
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
        for name in (self._fixed.keys() - changed._fixed.keys()) & changed.law.constants.keys():
            raise InputError(f"constants: {name!r} is missing, but a variable's formula has it.")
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
            elif self.time and key == self.time.name:
                raise InputError(
                    f"{key!r} is the time, and no constant. betabook.lifetime gives pf at each "
                    "step, and service_life the time at which it reaches a target."
                )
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
        changed._lay_out()
        if self.evidence:
            changed.observed = self.observed.with_constants(self.evidence, changed.constants)
            changed.observed.check(changed.timeline)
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
        bound = {name: each.with_constants(self._fixed) for name, each in marginals.items()}
        changed.law = self.law.with_marginals(bound)
        changed._lay_out()
        changed.observed.check(changed.timeline)
        return changed

    def __repr__(self) -> str:
        title = f"{self.title!r}; " if self.title else ""
        time = f"; until {self.time.name} = {self.time.until:g}" if self.time else ""
        evidence = f"; evidence {', '.join(self.evidence)}" if self.evidence else ""
        return (
            f"Problem({title}variables {', '.join(self.names)}; "
            f"limit states {', '.join(self.limit_states)}{time}{evidence})"
        )

    @property
    def _functions(self) -> list[NamedFunction]:
        return [*self._steps, *self._modes, *self.observed.steps, *self.observed.functions]

    @property
    def _fixed(self) -> dict[str, float]:
        """The constants, and the first time, which a variable's formulas see by default."""
        return self.constants | ({self.time.name: self.time.step} if self.time else {})

    def _lay_out(self) -> None:
        """Give the variables their coordinates in standard normal space."""
        for name, marginal in self.law.marginals.items():
            if marginal.every is not None and self.time is None:
                raise InputError(
                    f"variable {name!r} has `every`, but the problem has no time. Add "
                    "time: {name: t, until: 50}, or give maximum_of for the largest of many."
                )
        self.timeline = Timeline(self.law, self.time) if self.time else None
        self.dimension = (self.timeline or self.law).dimension + (self.fuzzy is not None)

    def _refuse_survival(self, part: str) -> None:
        for name in self.observed.survived:
            raise InputError(
                f"{part} cannot carry evidence.{name}, which tells of the whole structure's life. "
                "Leave it out first, with problem.replace(evidence=...)."
            )

    def _system(self, modes: list[Array]) -> Array:
        if len(modes) == 1:
            return modes[0]
        cuts = (reduce(np.maximum, (modes[i] for i in cut)) for cut in self.cut_sets)
        return reduce(np.minimum, cuts)

    @np.errstate(all="ignore")
    def _values(
        self, u: Array, constants: Mapping[str, Array] | None, steps: Sequence[NamedFunction]
    ) -> dict[str, Any]:
        columns = self.law.from_u(u, constants).T
        columns.setflags(write=False)  # one function must not change what the next one sees
        values: dict[str, Any] = {name: columns[i] for i, name in enumerate(self.names)}
        values.update(self.constants)
        values.update(constants or ())
        for step in steps:
            values[step.name] = step.evaluate(values, len(u))
        return values

    @np.errstate(all="ignore")  # NaN and overflow are the methods' to judge
    def _evaluate(self, u: Array, constants: Mapping[str, Array] | None) -> list[Array]:
        """Each limit state at the rows of u. A fuzzy threshold has the last coordinate."""
        if self.time is not None:
            return self._at_governing_steps(u, constants or {})
        values = self._values(u if self.fuzzy is None else u[:, :-1], constants, self._steps)
        modes = [mode.margin(values, len(u)) for mode in self._modes]
        if constants or self.law._conditional:
            modes = self._unless_invalid(modes, values)
        if self.fuzzy is None:
            return modes
        threshold = self.fuzzy.threshold(u[:, -1])
        return [mode - threshold for mode in modes]

    @np.errstate(all="ignore")
    def _through_time(
        self, u: Array, steps: Array, pulses: Pulses | None, constants: Mapping[str, Array] | None
    ) -> list[Array]:
        """The same with a column for each of these steps."""
        assert self.timeline is not None
        if pulses is None:
            pulses = self.timeline.pulses_in(u)
        values: dict[str, Any] = self.constants | self.timeline.values(u, steps, pulses, constants)
        for step in self._steps:
            values[step.name] = step.through_time(values)
        modes = [mode.through_time(values, as_margin=True) for mode in self._modes]
        if constants or self.law._conditional or self.timeline.time.name in self.law.constants:
            modes = self._unless_invalid(modes, values)
        if self.fuzzy is not None:
            threshold = self.fuzzy.threshold(u[:, -1])
            modes = [mode - threshold[:, None] for mode in modes]
        return [np.broadcast_to(mode, (len(u), len(steps))) for mode in modes]

    def _at_governing_steps(self, u: Array, constants: Mapping[str, Array]) -> list[Array]:
        assert self.time is not None
        steps = np.arange(self.time.count)
        found = np.empty((len(self._modes), len(u)))
        for rows in blocks_of_lives(len(u), len(steps)):
            own = {name: np.broadcast_to(each, len(u))[rows] for name, each in constants.items()}
            modes = self._through_time(u[rows], steps, None, own)
            governing = governing_steps(self._system(modes))
            found[:, rows] = [mode[np.arange(len(mode)), governing] for mode in modes]
        return list(found)

    def _unless_invalid(self, modes: list[Array], values: Mapping[str, Array]) -> list[Array]:
        """NaN where invalid parameters gave a variable a NaN, which a function might swallow."""
        invalid = np.zeros((), bool)
        for name in self.used_names:
            invalid = invalid | np.isnan(values[name])
        return [np.where(invalid, np.nan, mode) for mode in modes] if invalid.any() else modes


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
