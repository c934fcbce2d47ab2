"""What a method returns."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

from scipy.special import ndtri

from betabook.cautions import Caution, as_cautions
from betabook.reliability.result_text import as_html, as_text


class Frozen(dict):
    """A dict that cannot change. Unlike a mapping proxy it pickles and goes into JSON."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("This mapping is read-only. Copy it with dict(...) first.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return type(self), (dict(self),)


class Iteration(NamedTuple):
    """One accepted point of a design-point search.

    Attributes
    ----------
    u : tuple of float
        The point, in standard normal space.
    g : float
        The limit state there.
    beta : float
        The signed distance from the origin to the tangent plane there.
    step : float
        The line search's length that led here: 1 for a full step, and 0 at the start.
    """

    u: tuple[float, ...]
    g: float
    beta: float
    step: float


class Estimate(NamedTuple):
    """A sampler's running estimate with its 95% interval.

    Attributes
    ----------
    calls : int
        The evaluations of g so far.
    pf : float
        The estimate at that stage.
    low, high : float
        The ends of its interval.
    """

    calls: int
    pf: float
    low: float
    high: float


class Run(NamedTuple):
    """One run of the model that active learning chose.

    Attributes
    ----------
    round : int
        The batch in which it ran, from 1.
    u : tuple of float
        The point, in standard normal space.
    x : mapping of str to float
        The same point as values of the variables.
    g : float
        The system's limit state there; NaN if the run gave no value.
    """

    round: int
    u: tuple[float, ...]
    x: Frozen
    g: float


@dataclass(frozen=True)
class DesignPoint:
    """A locally most probable point of failure: u = beta * direction.

    Attributes
    ----------
    beta : float
        Its distance from the origin of standard normal space; negative if the median point fails.
    u : tuple of float
        The point in that space. A fuzzy criterion adds a last coordinate.
    x : mapping of str to float
        The same point as values of the variables, in their own units.
    direction : tuple of float
        The unit normal of the failure surface there, which points into failure.
    alpha : mapping of str to float
        The importance factors: negative for a resistance, positive for a load. For independent
        variables they equal `direction`; under dependence they are Der Kiureghian's importance
        vector, which is zero for a variable that g does not use.
    mode : str
        The limit state that fails there, or a cut set's members joined by " & ".
    history : tuple of Iteration
        FORM's path to it, each point with its `u`, `g`, `beta` and `step`.
    curvatures : tuple of float
        SORM's principal curvatures, in rising order. A positive one narrows the failure region.
    approximate : bool
        True at a corner or a jump of g, where it is located only well enough to sample around it.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> problem = betabook.Problem({"R": R, "S": S}, lambda R, S: R - S)
    >>> point = betabook.solve(problem, "form").design_points[0]
    >>> round(point.beta, 3), round(point.x["R"], 3), round(point.alpha["R"], 3)
    (4.0, 37.2, -0.8)
    """

    beta: float
    u: tuple[float, ...]
    x: Frozen
    direction: tuple[float, ...]
    alpha: Frozen
    mode: str = ""
    history: tuple[Iteration, ...] = field(default=(), repr=False)
    curvatures: tuple[float, ...] = ()
    approximate: bool = False


@dataclass(frozen=True)
class Statistical:
    """What the number of tests behind a result costs, and what more of them would gain.

    Attributes
    ----------
    tests : mapping of str to int
        The number of tests of each variable that matters, the most important first.
    beta : float
        The index that allows for their number: that of the predictive distributions.
    beta_doubled : float
        The same if every test were repeated with the same result. Real tests may come out worse.
    beta_known : float
        The index if the most likely parameters were known to be true.
    """

    tests: Frozen
    beta: float
    beta_doubled: float
    beta_known: float


class Updated(NamedTuple):
    """A variable given the evidence. Its moments are inf or nan where its tail is too heavy.

    Attributes
    ----------
    mean, std : float
        Its mean and standard deviation.
    low, median, high : float
        Its 5%, 50% and 95% fractiles.
    mean_before, std_before : float
        The moments before the evidence.
    """

    mean: float
    std: float
    low: float
    median: float
    high: float
    mean_before: float
    std_before: float


def index_of(pf: float) -> float:
    """The signed reliability index, beta = -Phi^-1(pf).

    Parameters
    ----------
    pf : float
        A failure probability.

    Returns
    -------
    float
        Negative if pf is above 1/2, and infinite if it is 0 or 1.

    Examples
    --------
    >>> round(index_of(1e-4), 3)
    3.719
    """
    return 0.0 - float(ndtri(pf))  # a minus sign alone would give -0.0


@dataclass(frozen=True, repr=False)
class Result:
    """A failure probability, and what is needed to judge it.

    Attributes
    ----------
    method : str
        The method that gave it.
    pf : float
        The failure probability.
    beta : float
        The reliability index, -Phi^-1(pf). It is negative if pf is above 1/2.
    calls : int
        The number of points at which g was evaluated. Formulas cost so little that their checks
        and their data interval are not counted. With `time`, a point is a life, at all its steps.
    interval : tuple of float or None
        A 95% interval for pf, which covers the sampling error, and with "active" the surrogate's
        error too. FORM and SORM have none.
    cov : float or None
        The estimate's coefficient of variation: its standard error over pf.
    warnings : tuple of Caution
        Sentences that you should read, each with a `kind` that a program can test.
    design_points : tuple of DesignPoint
        All that the method found, nearest first.
    history : tuple of Iteration or of Estimate
        The iterations of FORM and SORM (`u`, `g`, `beta`, `step`), or a sampler's running
        estimates (`calls`, `pf`, `low`, `high`).
    data_interval : tuple of float or None
        Where a distribution rests on tests, a 95% interval for the pf that the true parameters
        would give. It leaves out the choice of family and the parameters of the dependence.
    statistical : Statistical or None
        With it, the numbers of tests and what more of them would gain.
    units : mapping of str to str
        The unit of each variable that has one.
    unused : tuple of str
        The variables on which g does not depend. A printed result leaves them out.
    period : tuple of float or None
        With `time`, pf is that of failure between these times: the one survived, and the end.
    evidence : tuple of str
        The names of the evidence on which pf is conditional.
    before : Result or None
        With evidence, the result without it. Its period starts at 0.
    updated : mapping of str to Updated
        With evidence, the `mean`, `std` and fractiles of each variable that is drawn once.
    runs : tuple of Run
        With "active", each run of the model: its `round`, `u`, `x` and `g`.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> result = betabook.solve(betabook.Problem({"R": R, "S": S}, lambda R, S: R - S), "form")
    >>> print(f"pf = {result.pf:.3g}, at R = {result.design_point['R']:.1f}")
    pf = 3.17e-05, at R = 37.2
    """

    method: str
    pf: float
    beta: float
    calls: int
    interval: tuple[float, float] | None = None
    cov: float | None = None
    warnings: tuple[Caution, ...] = ()
    design_points: tuple[DesignPoint, ...] = ()
    history: tuple[Iteration, ...] | tuple[Estimate, ...] = ()
    data_interval: tuple[float, float] | None = None
    statistical: Statistical | None = None
    units: Frozen = field(default_factory=Frozen)
    unused: tuple[str, ...] = ()
    period: tuple[float, float] | None = None
    evidence: tuple[str, ...] = ()
    before: "Result | None" = None
    updated: Frozen = field(default_factory=Frozen)
    runs: tuple[Run, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", as_cautions(self.warnings))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored result may hold its warnings as plain sentences.
        newer = {"units": Frozen(), "updated": Frozen()}
        vars(self).update(newer | state, warnings=as_cautions(state["warnings"]))

    @property
    def warning_kinds(self) -> tuple[str, ...]:
        """The kind of each warning, in the same order."""
        return tuple(warning.kind for warning in self.warnings)

    @property
    def beta_interval(self) -> tuple[float, float] | None:
        """The 95% interval for beta, lower end first; None for FORM and SORM."""
        if not self.interval:
            return None
        low, high = self.interval
        return index_of(high), index_of(low)

    @property
    def data_beta_interval(self) -> tuple[float, float] | None:
        """`data_interval` as an interval for beta, lower end first."""
        if not self.data_interval:
            return None
        low, high = self.data_interval
        return index_of(high), index_of(low)

    @property
    def design_point(self) -> Frozen | None:
        """The nearest design point, by variable name; None if the method has none."""
        return self.design_points[0].x if self.design_points else None

    @property
    def design_point_u(self) -> Frozen | None:
        """The nearest design point in standard normal space, by variable name."""
        if not self.design_points:
            return None
        nearest = self.design_points[0]
        return Frozen(zip(nearest.x, nearest.u, strict=False))  # less a fuzzy threshold

    @property
    def alpha(self) -> Frozen | None:
        """The importance factors there: negative for a resistance, positive for a load."""
        return self.design_points[0].alpha if self.design_points else None

    def warned(self, *warnings: str) -> "Result":
        """A copy with more warnings.

        Parameters
        ----------
        *warnings : Caution or str
            A plain sentence gets the kind "other". One that the result has already is skipped.

        Returns
        -------
        Result

        Examples
        --------
        >>> Result("form", 0.5, 0.0, calls=9).warned("The load is assumed.").warning_kinds
        ('other',)
        """
        return replace(self, warnings=as_cautions((*self.warnings, *warnings)))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, which `betabook solve --json` prints.

        Returns
        -------
        dict
            pf, beta, interval, cov, calls, method, warnings, design_point, alpha, design_points,
            warning_kinds, data_interval, statistical, units, period, evidence, before and updated.
            JSON has no infinity, so an infinite beta, c.o.v. or moment is None.

        Examples
        --------
        >>> Result("mc", 0.0, math.inf, calls=1000).to_dict()["beta"] is None
        True
        """
        return {
            "pf": self.pf,
            "beta": _unless_infinite(self.beta),
            "interval": self.interval,
            "cov": _unless_infinite(self.cov),
            "calls": self.calls,
            "method": self.method,
            "warnings": tuple(map(str, self.warnings)),
            "design_point": self.design_point,
            "alpha": self.alpha,
            "design_points": [
                {"beta": p.beta, "mode": p.mode, "design_point": p.x, "alpha": p.alpha}
                for p in self.design_points
            ],
            "warning_kinds": self.warning_kinds,
            "data_interval": self.data_interval,
            "statistical": self.statistical and _without_infinity(asdict(self.statistical)),
            "units": self.units,
            "period": self.period,
            "evidence": self.evidence,
            "before": self.before and self.before.to_dict(),
            "updated": {name: _without_infinity(x._asdict()) for name, x in self.updated.items()},
        }

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def _unless_infinite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _without_infinity(values: dict[str, Any]) -> dict[str, Any]:
    return {key: _unless_infinite(x) if isinstance(x, float) else x for key, x in values.items()}
