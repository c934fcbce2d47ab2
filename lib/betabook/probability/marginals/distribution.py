"""The distribution of one variable as users see it, from its moments or its native parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError, suggest
from betabook.probability.marginals.from_scipy import ScipyLaw, is_frozen_continuous
from betabook.probability.marginals.laws import Law
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import (
    BESIDE_MOMENTS,
    LAWS,
    MOMENTS,
    build_law,
    law_name,
    native_names,
    optional_names,
    standard_keys,
    window,
)
from betabook.probability.marginals.truncation import Truncated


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
        Its mean and standard deviation before any truncation, as in a problem file.
    parameters : dict
        Its native parameters, also before any truncation.
    moments : tuple of float
        The mean and standard deviation of the variable itself, after any truncation.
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
    law, parent : Law
        The bare formulas, after truncation and before it.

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

    @property
    def parent(self) -> Law:
        """The formulas of the distribution before truncation."""
        return self.law.parent if isinstance(self.law, Truncated) else self.law

    @property
    def truncate(self) -> tuple[float, float] | None:
        """The bounds of the truncation, infinite on an open side; None without truncation."""
        return (self.law.lower, self.law.upper) if isinstance(self.law, Truncated) else None

    @property
    def parameters(self) -> dict[str, float]:
        """The native parameters. An optional `loc` shows only where it is not zero."""
        if isinstance(self.parent, ScipyLaw):
            return self.parent.parameters
        native = {name: getattr(self.parent, name) for name in native_names(self.dist)}
        if "loc" in optional_names(self.dist) and native["loc"] == 0:
            del native["loc"]
        return native

    @cached_property
    def mean(self) -> float:
        """The mean before any truncation."""
        given = dict(self.given)
        return given["mean"] if "mean" in given else self.parent.moments()[0]

    @cached_property
    def std(self) -> float:
        """The standard deviation before any truncation; infinite if the tail is too heavy."""
        given = dict(self.given)
        return given["std"] if "std" in given else self.parent.moments()[1]

    @cached_property
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation of the variable itself, after any truncation."""
        return self.law.moments() if self.truncate else (self.mean, self.std)

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value, after any truncation."""
        return self.law.support

    @property
    def spec(self) -> dict[str, Any]:
        """The entry for a problem file (which cannot hold a distribution of scipy.stats)."""
        spec: dict[str, Any] = {"dist": self.dist, **dict(self.given)}
        if self.truncate:
            spec["truncate"] = [bound if math.isfinite(bound) else None for bound in self.truncate]
        return spec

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
            z, which is infinite outside the support.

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
            ln f(x), which is -inf outside the support.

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
        exponential distribution given without either keeps its lower bound.)

        Parameters
        ----------
        **changes
            Any keywords of `marginal`. Moments are those before truncation, and `truncate=None`
            removes the truncation.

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
        truncate = changes.pop("truncate", self.truncate)
        if isinstance(self.parent, ScipyLaw):
            return marginal(self._changed_scipy(self.parent, changes), truncate=truncate)
        definition = self._changed_definition(standard_keys(self.dist, changes))
        return marginal(self.dist, truncate=truncate, **definition)

    def _changed_definition(self, new: dict[str, float]) -> dict[str, float]:
        """A complete set of keys that includes the new ones, and keeps as much as it can."""
        old = dict(self.given)
        beside = BESIDE_MOMENTS.get(self.dist, ())
        if new.keys() <= {*old, *beside}:
            return old | new
        if new.keys().isdisjoint(MOMENTS):
            return self.parameters | new
        if self.dist == "exponential" and new.keys() == {"mean"}:
            lower, _ = self.parent.support
            return {"loc": lower, **new}
        if self.dist == "triangular" and "mode" in old and new.keys() <= set(MOMENTS):
            shift, stretch = self._shift_and_stretch(new)  # moments alone would make it symmetric
            return {key: shift + stretch * value for key, value in old.items()}
        kept = {key: value for key, value in self.parameters.items() if key in beside}
        return kept | self._changed_moments(new)

    def _changed_moments(self, new: dict[str, float]) -> dict[str, float]:
        """The new keys, completed by the present mean and scatter."""
        if not math.isfinite(self.std):
            raise InputError(f"{self} has no finite std. Change a native parameter instead.")
        old = dict(self.given)
        if "std" in new or "cov" in new:
            scatter = {}
        elif "cov" in old:
            scatter = {"cov": old["cov"]}
        else:
            scatter = {"std": self.std}
        return {"mean": self.mean, **scatter, **new}

    def _shift_and_stretch(self, new: dict[str, float]) -> tuple[float, float]:
        """Those for which shift + stretch X has the new moments, and so keeps its shape."""
        target = marginal("normal", **self._changed_moments(new))  # checks them, and converts cov
        stretch = target.std / self.std
        return target.mean - stretch * self.mean, stretch

    def _changed_scipy(self, law: ScipyLaw, changes: dict[str, Any]) -> Any:
        """The frozen distribution with other moments or parameters."""
        native = law.parameters
        if changes and changes.keys() <= set(MOMENTS):
            shift, stretch = self._shift_and_stretch(changes)
            changes = {"loc": shift + stretch * native["loc"], "scale": stretch * native["scale"]}
        for key in changes:
            if key not in native:
                raise InputError(f"{self.dist} has no parameter {key!r}. {suggest(key, native)}")
        return law.frozen.dist(**(native | changes))

    def __repr__(self) -> str:
        shown = {"mean": self.mean, "std": self.std, **self.parameters}
        text = ", ".join(f"{key}={value:.7g}" for key, value in shown.items())
        if self.truncate:
            lower, upper = self.truncate
            mean, std = self.moments
            text += f"; truncated to [{lower:g}, {upper:g}]"
            text += f", which gives mean={mean:.5g}, std={std:.5g}"
        return f"{self.dist}({text})"


def marginal(dist: Any, *, truncate: Any = None, **parameters: Any) -> Marginal:
    """The distribution of one variable, from its moments or from its native parameters.

    Parameters
    ----------
    dist : str or frozen scipy.stats distribution
        A name from the table below, in any case. Or a continuous distribution such as
        ``scipy.stats.rayleigh(scale=2)``, which takes no `parameters`.
    truncate : (lower, upper), optional
        Restricts the variable to this interval, with None for an open side. The other arguments
        describe the distribution before the cut.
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
    """
    law: Law
    if not parameters and is_frozen_continuous(dist):
        law = ScipyLaw(dist)
        name = law.name
        given = law.parameters
    else:
        name = law_name(dist)
        given = standard_keys(name, parameters)
        law = build_law(name, given)
    bounds = window(truncate)
    if bounds is not None:
        law = Truncated(law, *bounds)
    return Marginal(name, law, tuple(given.items()))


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
