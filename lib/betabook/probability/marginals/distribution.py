"""The distribution of one variable as users see it, from its moments or its native parameters."""

import copy
import dataclasses
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.discrete import Discrete
from betabook.probability.marginals.from_scipy import ScipyLaw, is_frozen_continuous
from betabook.probability.marginals.laws import Law
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import LAWS, law_name, native_names, optional_names
from betabook.probability.marginals.stated.changes import changed
from betabook.probability.marginals.stated.definition import (
    DISCRETE,
    REPEATS,
    define,
    restricted,
    stated_keys,
)
from betabook.probability.marginals.stated.statement import Statement
from betabook.probability.marginals.truncation import Truncated

_LABELS = ("unit", "description")
_NAME_OF_LAW = {family: name for name, family in LAWS.items()}


@dataclass(frozen=True, repr=False)
class Marginal:
    """The distribution of one variable. Make it with `marginal`.

    Its methods take a number or an array of any shape, and return the same shape. They keep their
    relative accuracy in both tails.

    Attributes
    ----------
    dist : str
        Its name, such as "lognormal".
    mean, std : float
        Its mean and standard deviation as in a problem file: of one value, before any truncation,
        `maximum_of` or `minimum_of`. They are inf or nan where there is none.
    parameters : dict
        Its native parameters, of that same value. One from `tests` or a discrete one has none.
    moments : tuple of float
        The mean and standard deviation of the variable itself, after all of those.
    characteristic : float or None
        The characteristic value, if one was declared.
    unit, description : str
        As given, or empty.
    maximum_of, minimum_of : float
        The number of values of which it is the largest or the smallest; else 1.
    every : float or None
        In a problem with `time`, how long one value lasts; None if it is drawn once.
    tests : Observations or None
        The tests from which it predicts a further value.
    is_discrete : bool
        Whether it takes only listed values.
    parents : tuple of str
        The variables that its formulas name. If there are any, only a `JointLaw` can evaluate it.
    constants : dict
        The constants that its formulas name, with their values.
    support : tuple of float
        The least and the greatest possible value, which may be infinite.
    truncate : tuple of float or None
        The bounds of the truncation, infinite on an open side.
    spec : dict
        Its entry in a problem file.
    given : tuple of (str, float)
        The moments or parameters by which it was defined.
    fitted_to : Observations or None
        The tests to which its parameters were fitted, if they are estimates.
    statement, one, bounds
        What it keeps of its definition. Read them through `spec`, `parent` and `truncate`.
    law, parent : Law
        The bare formulas of the variable itself, and of one value before truncation.

    Examples
    --------
    >>> import betabook
    >>> depth = betabook.marginal("normal", mean=5, std=3, truncate=(0, None))
    >>> depth.mean, round(depth.moments[0], 3), depth.support
    (5.0, 5.313, (0.0, inf))
    """

    dist: str
    law: Law
    given: tuple[tuple[str, float], ...] = field(compare=False)
    fitted_to: Observations | None = field(default=None, compare=False)
    unit: str = field(default="", compare=False)
    description: str = field(default="", compare=False)
    characteristic: float | None = field(default=None, compare=False)
    tests: Observations | None = field(default=None, compare=False)
    maximum_of: float = field(default=1, compare=False)
    minimum_of: float = field(default=1, compare=False)
    every: float | None = field(default=None, compare=False)
    # Where these are None, `law` and `given` say it all.
    statement: Statement | None = field(default=None, compare=False)
    one: Law | None = field(default=None, compare=False)
    bounds: tuple[float, float] | None = field(default=None, compare=False)

    @property
    def parent(self) -> Law:
        """The formulas of one value before truncation."""
        return self.one or (self.law.parent if isinstance(self.law, Truncated) else self.law)

    @property
    def truncate(self) -> tuple[float, float] | None:
        """The bounds of the truncation, infinite on an open side; None without truncation."""
        return (self.law.lower, self.law.upper) if isinstance(self.law, Truncated) else self.bounds

    @property
    def is_discrete(self) -> bool:
        """Whether it takes only listed values."""
        return self.dist == DISCRETE

    @property
    def parents(self) -> tuple[str, ...]:
        """The variables that its formulas name."""
        return self.statement.parents if self.statement else ()

    @property
    def constants(self) -> dict[str, float]:
        """The constants that its formulas name, with their values."""
        return dict(self.statement.constants) if self.statement else {}

    @property
    def parameters(self) -> dict[str, float]:
        """The native parameters. An optional `loc` shows only where it is not zero."""
        if isinstance(self.parent, ScipyLaw):
            return self.parent.parameters
        return _native_parameters(self.parent)

    @cached_property
    def mean(self) -> float:
        """The mean of one value before any truncation."""
        given = {} if self.parents else dict(self.given)
        return given["mean"] if "mean" in given else self.parent.moments()[0]

    @cached_property
    def std(self) -> float:
        """The standard deviation of that value; infinite if the tail is too heavy."""
        given = {} if self.parents else dict(self.given)
        return given["std"] if "std" in given else self.parent.moments()[1]

    @cached_property
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation of the variable itself, truncated and repeated as it is."""
        return (self.mean, self.std) if self.law == self.parent else self.law.moments()

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value, after any truncation."""
        return self.law.support

    @property
    def spec(self) -> dict[str, Any]:
        """The entry for a problem file (which cannot hold a distribution of scipy.stats)."""
        spec: dict[str, Any] = {"dist": self.dist}
        if isinstance(self.parent, ScipyLaw):
            spec |= self.given
        spec |= copy.deepcopy(self._stated.keys)
        if "truncate" not in self._stated.names_by_key:
            spec.pop("truncate", None)
            spec |= self._cut
        return spec | {key: getattr(self, key) for key in _LABELS if getattr(self, key)}

    @property
    def _cut(self) -> dict[str, Any]:
        """The key `truncate` as a file has it, if there is a truncation."""
        if not self.truncate:
            return {}
        return {"truncate": [bound if math.isfinite(bound) else None for bound in self.truncate]}

    @property
    def _stated(self) -> Statement:
        if self.statement:
            return self.statement
        keys = self._cut | {key: getattr(self, key) for key in REPEATS if getattr(self, key) != 1}
        if self.every is not None:
            keys["every"] = self.every
        if isinstance(self.parent, ScipyLaw):
            return Statement(self.parent.frozen, keys)
        return Statement(self.dist, dict(self.given) | keys)

    def from_z(self, z: ArrayLike) -> Array:
        """The value that has a given normal score: x = F^-1(Phi(z)).

        Parameters
        ----------
        z : array_like
            Standard normal values.

        Returns
        -------
        ndarray or float
            x, in the variable's unit. It is finite for any finite z.

        Examples
        --------
        >>> import betabook
        >>> betabook.marginal("gumbel", mean=100, std=20).from_z([0, 3, 12]).round(1).tolist()
        [96.7, 194.0, 1266.9]
        """
        z = np.asarray(z, dtype=float)
        return self.law.from_z(z.ravel()).reshape(z.shape)[()]

    def to_z(self, x: ArrayLike) -> Array:
        """The normal score of a value: z = Phi^-1(F(x)).

        Parameters
        ----------
        x : array_like
            Values, in the variable's unit.

        Returns
        -------
        ndarray or float
            z, which is infinite outside the support. A discrete value gets the score at the
            middle of its probability.

        Examples
        --------
        >>> import betabook
        >>> betabook.marginal("lognormal", median=30, sigma_ln=0.1).to_z([-1, 20]).round(3).tolist()
        [-inf, -4.055]
        """
        return self._on_support(self.law.to_z, x, below=-np.inf, above=np.inf)

    def logpdf(self, x: ArrayLike) -> Array:
        """The logarithm of the probability density.

        Parameters
        ----------
        x : array_like
            Values, in the variable's unit.

        Returns
        -------
        ndarray or float
            ln f(x), which is -inf outside the support. For a discrete variable, ln P(X = x).

        Examples
        --------
        >>> import betabook
        >>> betabook.marginal("exponential", mean=1).logpdf([-1, 2]).tolist()
        [-inf, -2.0]
        """
        log_density = self._on_support(self.law.logpdf, x, below=-np.inf, above=-np.inf)
        # On a bound where the density vanishes, its formula reads infinity minus infinity.
        vanishes = np.isnan(log_density) & ~np.isnan(x)
        return np.where(vanishes, -np.inf, log_density)[()]

    def cdf(self, x: ArrayLike) -> Array:
        """The cumulative distribution function, F(x) = P(X <= x).

        Parameters
        ----------
        x : array_like
            Values, in the variable's unit.

        Returns
        -------
        ndarray or float
            F(x). For the upper tail use `sf`, since F rounds to 1 there.

        Examples
        --------
        >>> import betabook
        >>> print(f"{betabook.marginal('normal', mean=30, std=3).cdf(21):.3e}")
        1.350e-03
        """
        if isinstance(self.law, Discrete):
            return self.law.tail(np.asarray(x, float), upper=False)
        return special.ndtr(self.to_z(x))

    def sf(self, x: ArrayLike) -> Array:
        """The survival function, or probability of exceedance: P(X > x).

        Parameters
        ----------
        x : array_like
            Values, in the variable's unit.

        Returns
        -------
        ndarray or float
            1 - F(x), with all its digits however small it is.

        Examples
        --------
        >>> import betabook
        >>> print(f"{betabook.marginal('exponential', mean=1).sf(50):.3e}")  # exp(-50)
        1.929e-22
        """
        if isinstance(self.law, Discrete):
            return self.law.tail(np.asarray(x, float), upper=True)
        return special.ndtr(-self.to_z(x))

    def ppf(self, p: ArrayLike) -> Array:
        """The quantile, or fractile: F^-1(p).

        Parameters
        ----------
        p : array_like
            Probabilities from 0 to 1. For the far upper tail use `from_z`.

        Returns
        -------
        ndarray or float
            The value with the probability p below it, in the variable's unit.

        Raises
        ------
        InputError
            If p is no probability, such as 5 for 5%.

        Examples
        --------
        >>> import betabook
        >>> print(f"{betabook.marginal('normal', mean=30, std=3).ppf(0.05):.2f}")
        25.07
        """
        p = np.asarray(p, dtype=float)
        if ((p < 0) | (p > 1)).any():
            raise InputError("A probability must lie between 0 and 1: write 5% as 0.05.")
        if isinstance(self.law, Discrete):
            inside = self.law.quantile(p)
        else:
            at_an_end = (p == 0) | (p == 1)  # `from_z` takes finite scores
            inside = self.from_z(special.ndtri(np.where(at_an_end, 0.5, p)))
        return np.select([p == 0, p == 1], self.support, default=inside)[()]

    def _on_support(
        self, function: Callable[[Array], Array], x: ArrayLike, below: float, above: float
    ) -> Array:
        """function(x) on the support, and fixed values below and above it. NaN stays NaN."""
        x = np.asarray(x, dtype=float)
        lower, upper = self.support
        values = np.full(x.shape, np.nan)
        values[x <= lower] = below
        values[x >= upper] = above
        inside = (x >= lower) & (x <= upper) & np.isfinite(x)
        with np.errstate(all="ignore"):
            values[inside] = function(x[inside])
        return values[()]

    def replace(self, **changes: Any) -> "Marginal":
        """The same kind of distribution with other moments, native parameters or truncation.

        A new mean keeps the c.o.v. if that was given, and else the standard deviation. (An
        exponential distribution given without either keeps its lower bound.) A characteristic
        value with a fractile or a bias follows a new mean, and stays under a new scatter.
        `fitted_to` stays only while the parameters do.

        Parameters
        ----------
        **changes
            Any keywords of `marginal`. Moments are those of one value before truncation. None
            removes a key such as `truncate`.

        Returns
        -------
        Marginal
            A new distribution. This one is unchanged.

        Examples
        --------
        >>> import betabook
        >>> betabook.marginal("normal", mean=30, cov=0.1).replace(mean=40)
        normal(mean=40, std=4)
        >>> betabook.marginal("normal", mean=30, std=3).replace(mean=40)
        normal(mean=40, std=3)
        """
        old = self._stated
        labels = {key: changes.pop(key, getattr(self, key)) for key in _LABELS}
        if changes.get("tests") is not None:
            changes.setdefault("fitted_to", None)
        family, keys = changed(self, old, changes)
        statement = dataclasses.replace(old, family=family, keys=stated_keys(family, keys))
        new = _marginal_of(statement.with_constants({}, ()), labels)
        if "fitted_to" in changes or not self.fitted_to:
            return new
        if new.parameters != self.parameters:  # what the tests say is of another distribution
            return new.replace(fitted_to=None)
        return dataclasses.replace(new, fitted_to=self.fitted_to)

    def with_constants(
        self, constants: Mapping[str, float], variables: Collection[str] = ()
    ) -> "Marginal":
        """The same variable with values for the names in its formulas. A `Problem` does this.

        Parameters
        ----------
        constants : mapping of str to float
            A constant that is left out keeps its value. The value of a parent gives the
            conditional distribution.
        variables : collection of str, optional
            Names that are random variables, and so are no constants.

        Returns
        -------
        Marginal

        Examples
        --------
        >>> import betabook
        >>> betabook.marginal("normal", mean="1.1*Rn", std=20).with_constants({"Rn": 200})
        normal(mean=220, std=20)
        """
        if not (self.statement and self.statement.names_by_key):
            return self
        statement = self.statement.with_constants(constants, variables)
        if statement == self.statement:
            return self
        kept = {} if "fitted_to" in statement.keys else {"fitted_to": self.fitted_to}
        return _marginal_of(statement, {key: getattr(self, key) for key in _LABELS}, **kept)

    def with_single_law(self, law: Law) -> "Marginal":
        """The same variable with other bare formulas for one value, taken as known.

        Parameters
        ----------
        law : Law
            It takes the place of `parent`. Any truncation, `maximum_of` or `minimum_of` applies.

        Returns
        -------
        Marginal
            With the same unit and characteristic value, but no `tests`, `fitted_to` or formulas.

        Examples
        --------
        >>> import betabook
        >>> load = betabook.marginal("gumbel", mean=70, std=20, maximum_of=50)
        >>> load.with_single_law(betabook.marginal("gumbel", mean=80, std=20).law).mean
        80.0
        """
        return dataclasses.replace(
            self,
            dist=_NAME_OF_LAW.get(type(law), self.dist),
            law=restricted(law, self.truncate, {key: getattr(self, key) for key in REPEATS}),
            given=tuple(_native_parameters(law).items()),
            one=law,
            bounds=self.truncate,
            tests=None,
            fitted_to=None,
            statement=None,
        )

    def __repr__(self) -> str:
        if self.parents or self.is_discrete:
            keys = (f"{key}={value}" for key, value in self._stated.keys.items())
            return f"{self.dist}({', '.join(keys)})"
        if self.tests:
            parts = [f"from {len(self.tests)} tests", *(f"{k}={v:g}" for k, v in self.given)]
            parts += ["with a prior"] * ("prior" in self._stated.keys)
        else:
            shown = {"mean": self.mean, "std": self.std, **self.parameters}
            parts = [f"{key}={value:.7g}" for key, value in shown.items()]
        if self.characteristic is not None:
            parts.append(f"characteristic={self.characteristic:.7g}")
        text = ", ".join(parts)
        if self.truncate:
            lower, upper = self.truncate
            text += f"; truncated to [{lower:g}, {upper:g}]"
        for key in REPEATS:
            if getattr(self, key) != 1:
                text += f"; {key.replace('_', ' ')} {getattr(self, key):g}"
        if self.law != self.parent and not self.tests:
            mean, std = self.moments
            text += f", which gives mean={mean:.5g}, std={std:.5g}"
        if self.every is not None:
            text += f"; anew every {self.every:g}"
        return f"{self.dist}({text})"


def _native_parameters(law: Law) -> dict[str, float]:
    if type(law) not in _NAME_OF_LAW:
        return {}
    dist = _NAME_OF_LAW[type(law)]
    native = {name: getattr(law, name) for name in native_names(dist)}
    if "loc" in optional_names(dist) and native["loc"] == 0:
        del native["loc"]
    return native


def _marginal_of(statement: Statement, labels: Mapping[str, Any], **fields: Any) -> Marginal:
    for key, text in labels.items():
        if not isinstance(text, str | None):
            raise InputError(f"{key} must be text, but is {repr(text)[:60]}.")
        fields[key] = text or ""
    family = statement.family
    name = family if isinstance(family, str) else ScipyLaw(family).name
    return Marginal(name, **(define(statement) | fields))


def marginal(
    dist: Any,
    *,
    truncate: Any = None,
    characteristic: float | str | None = None,
    fractile: float | str | None = None,
    bias: float | str | None = None,
    maximum_of: float | str | None = None,
    minimum_of: float | str | None = None,
    every: float | str | None = None,
    tests: Any = None,
    prior: Mapping[str, float | str] | None = None,
    fitted_to: Any = None,
    unit: str = "",
    description: str = "",
    **parameters: Any,
) -> Marginal:
    """The distribution of one variable: from moments, native parameters, a fractile or tests.

    Any number may be a formula, such as ``mean="1.12*Rn"``, of the constants and the earlier
    variables of the `Problem` that it goes into.

    Parameters
    ----------
    dist : str or frozen scipy.stats distribution
        A name from the table below, in any case. Or a continuous distribution such as
        ``scipy.stats.rayleigh(scale=2)``, which takes no `parameters`. Or "discrete", which takes
        the lists `values` and `probabilities`.
    truncate : (lower, upper), optional
        Restricts the variable to this interval, with None for an open side. The other arguments
        describe the distribution before the cut.
    characteristic : float, optional
        The characteristic or nominal value. With `fractile` or `bias` it takes the place of the
        mean. Alone, it only declares the value, for partial factors.
    fractile : float, optional
        The probability below the characteristic value, such as 0.05. Alone, it declares that value.
    bias : float, optional
        The mean over the characteristic value. Alone, it declares that value.
    maximum_of, minimum_of : float, optional
        The variable is the largest or the smallest of so many independent values, any number
        above 0. The other arguments, `truncate` included, describe one value.
    every : float, optional
        In a problem with `time`, the variable is drawn anew for (0, every], (every, 2 every], and
        so on. The other arguments describe the value of one such period.
    tests : sequence, optional
        Results of tests, in place of parameters; a censored one is ">1000", "<5" or [low, high].
        The variable is one more specimen, and allows for how few they are. A `cov` beside them
        is a scatter that is known beforehand.
    prior : mapping, optional
        What was known before the `tests`: `mean`, `std`, `n` and `dof` of a normal-gamma prior,
        of x for a normal variable and of ln x for a lognormal one.
    fitted_to : sequence, optional
        The values from which the parameters were estimated, so that `solve` warns if they are few.
    unit, description : str, optional
        Text for results and reports. No unit is converted.
    **parameters : float
        Either `mean` with `std` or `cov` (std / abs(mean)), or the native parameters below.
        Moments are in the variable's unit, and never those of its logarithm. The usual synonyms
        work, such as `sd`, `variance`, `min` and `max`.

        With t = (x - loc) / scale, and optional parameters shown with their defaults:

        ===========  =============================  ===========================================
        dist         native parameters              definition
        ===========  =============================  ===========================================
        normal       mean, std                      F = Phi((x - mean) / std)
        lognormal    mu_ln, sigma_ln, loc=0         F = Phi((ln(x - loc) - mu_ln) / sigma_ln)
        gumbel       loc, scale                     F = exp(-exp(-t)), for maxima
        gumbel_min   loc, scale                     F = 1 - exp(-exp(t)), for minima
        weibull      shape, scale, loc=0            F = 1 - exp(-t^shape)
        frechet      shape, scale, loc=0            F = exp(-t^-shape)
        gev          loc, scale, xi                 F = exp(-(1 + xi t)^(-1/xi)); xi > 0: heavy
        gamma        shape, scale, loc=0            f ~ t^(shape - 1) exp(-t)
        exponential  scale, loc=0                   F = 1 - exp(-t)
        uniform      lower, upper                   f is constant between them
        beta         alpha, beta, lower=0, upper=1  f ~ (x-lower)^(alpha-1) (upper-x)^(beta-1)
        triangular   lower, mode, upper             f is linear on each side of the mode
        ===========  =============================  ===========================================

        Beside the moments, "gev" needs `xi`; "beta" takes `lower` and `upper`; and "lognormal",
        "weibull", "frechet" and "gamma" take `loc`. From moments, "triangular" is symmetric.
        "exponential" takes `mean` alone, and with a `std` starts at mean - std. `rate` may
        replace the `scale` of "gamma" and "exponential", and `median` the `mu_ln` of "lognormal".

    Returns
    -------
    Marginal

    Raises
    ------
    InputError
        If a name is unknown, a value is out of range, or there are too many or too few.

    Examples
    --------
    >>> import betabook
    >>> betabook.marginal("gumbel", mean=100, std=20)
    gumbel(mean=100, std=20, loc=90.99894, scale=15.59394)
    >>> betabook.marginal("weibull", shape=2, scale=10)
    weibull(mean=8.862269, std=4.632514, shape=2, scale=10)
    >>> betabook.marginal("lognormal", mean=30, cov=0.1, truncate=(None, 40)).support
    (0.0, 40.0)
    >>> round(betabook.marginal("lognormal", characteristic=355, fractile=0.05, cov=0.07).mean, 1)
    399.2
    """
    if not parameters and is_frozen_continuous(dist):
        family = dist
    elif isinstance(dist, str) and dist.strip().lower() == DISCRETE:
        family = DISCRETE
    else:
        family = law_name(dist)
    keys = parameters | {
        "characteristic": characteristic,
        "fractile": fractile,
        "bias": bias,
        "tests": tests,
        "prior": prior,
        "fitted_to": fitted_to,
        "truncate": truncate,
        "maximum_of": maximum_of,
        "minimum_of": minimum_of,
        "every": every,
    }
    statement = Statement(family, stated_keys(family, keys))
    return _marginal_of(statement, {"unit": unit, "description": description})


def as_marginal(description: Any) -> Marginal:
    """A `Marginal` from itself, a problem file's entry, or a frozen scipy.stats distribution."""
    if isinstance(description, Marginal):
        return description
    if isinstance(description, Mapping):
        if "dist" not in description:
            raise InputError(f"dist is missing. Choose from: {', '.join(LAWS)}.")
        return marginal(**{str(key): value for key, value in description.items()})
    if is_frozen_continuous(description):
        return marginal(description)
    raise InputError(
        f"{repr(description)[:60]} is no continuous distribution. Give a mapping such as "
        "{dist: normal, mean: 30, std: 3}, or a frozen one such as scipy.stats.norm(30, 3). "
        "A fixed value belongs among the constants."
    )
