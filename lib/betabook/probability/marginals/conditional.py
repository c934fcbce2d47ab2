"""A distribution whose parameters differ from point to point, being formulas of other variables.

The families' own formulas take an array for each parameter, and so serve all points at once. They
give NaN wherever they are in doubt. At those points the ordinary distribution is built, with all
its checks: it has the exact value, or else the parameters are invalid and the point stays NaN.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.discrete import values_at
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.extremes import inverse_shapes
from betabook.probability.marginals.laws import Law
from betabook.probability.marginals.parameters import (
    LARGEST_GAMMA_SHAPE,
    LAWS,
    MOMENTS,
    POSITIVE,
    parameter_of,
)
from betabook.probability.marginals.repeated import Extreme
from betabook.probability.marginals.stated import characteristic
from betabook.probability.marginals.stated.definition import REPEATS, split
from betabook.probability.marginals.truncation import log_between, score_of

Method = Literal["from_z", "to_z", "logpdf"]

_LOG_THIN = np.log(1e-6)  # a slice with less of the tail beyond it keeps under ten digits
_LEAST_LOG_TOTAL = -600  # a truncation that leaves less is for `Truncated` to judge
_RESTRICTIONS = ("truncate", *REPEATS)
_CONVERSIONS = {"variance": np.sqrt, "rate": np.reciprocal, "median": np.log}


@np.errstate(all="ignore")
def at_points(
    marginal: Marginal, method: Method, points: Array, values: Mapping[str, Any]
) -> Array:
    """A method of the marginal, where the names in its formulas have `values`, one per point."""
    statement = marginal.statement
    assert statement is not None
    names = [name for name in statement.names if name in values]
    columns = np.array([np.broadcast_to(values[name], points.shape) for name in names], float)

    result = np.full(points.shape, np.nan)
    if "tests" not in statement.keys:
        keys = statement.numbers(dict(zip(names, columns, strict=True)))
        if statement.family in LAWS and np.ndim(keys.get("xi", 0)) == 0:  # the GEV branches on xi
            result = _all_at_once(statement.family, keys, method, points)
        elif marginal.is_discrete and method == "from_z" and keys.keys().isdisjoint(_RESTRICTIONS):
            result = values_at(points, keys["values"], keys["probabilities"])

    doubtful = np.flatnonzero(np.isnan(result) & ~np.isnan(columns + points).any(axis=0))
    for row, among in distinct_rows(columns.T[doubtful]):
        with suppress(InputError):
            settled = marginal.with_constants(dict(zip(names, row, strict=True)))
            result[doubtful[among]] = getattr(settled, method)(points[doubtful[among]])
    return result


def distinct_rows(table: Array) -> Iterator[tuple[list[float], Array]]:
    """Each distinct row, with the positions at which it stands."""
    if len(table):
        rows, which, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
        positions = np.split(np.argsort(which.ravel()), np.cumsum(counts)[:-1])
        yield from zip(rows.tolist(), positions, strict=True)


def _all_at_once(dist: str, keys: Mapping[str, Any], method: Method, points: Array) -> Array:
    """The three steps of `definition`, on arrays."""

    def column(key: str, value: Any) -> Any:
        if key == "xi":
            return value
        valid = np.isfinite(value) & ((value > 0) | (key not in {*POSITIVE, "bias", *REPEATS}))
        value = np.where(np.broadcast_to(valid, points.shape), value, np.nan)
        return _CONVERSIONS[key](value) if key in _CONVERSIONS else value

    parameters, further = split(keys)
    given = {parameter_of(key): column(key, value) for key, value in parameters.items()}
    if characteristic.gives_the_mean(further):
        stated = {key: column(key, further[key]) for key in characteristic.KEYS if key in further}
        given["mean"] = _implied_mean(dist, stated, given)
    law, valid = _family(dist, given)
    if further.get("truncate"):
        lower, upper = further["truncate"]
        law = _Cut(law, -np.inf if lower is None else lower, np.inf if upper is None else upper)
    for key, sign in REPEATS.items():
        if key in further:
            law = Extreme(law, column(key, further[key]), sign)
    if method != "from_z":
        least, greatest = law.support
        valid &= (least < points) & (points < greatest)
    return np.where(valid, getattr(law, method)(points), np.nan)


def _implied_mean(dist: str, stated: Mapping[str, Array], others: Mapping[str, Array]) -> Array:
    target = stated["characteristic"]
    if "bias" in stated:
        return stated["bias"] * target

    def fractile_at(mean: Array) -> Array:
        law, valid = _family(dist, {**others, "mean": np.broadcast_to(mean, target.shape)})
        z = special.ndtri(stated["fractile"])
        return np.where(valid & np.isfinite(z), law.from_z(z), np.nan)

    start = characteristic.first_mean(dist, target, others)
    return characteristic.solve_mean(fractile_at, target, start, scales="std" not in others)


def _family(dist: str, given: Mapping[str, Any]) -> tuple[Law, Array]:
    """The distribution with an array for each parameter, and the points where they are valid."""
    law = _from_moments(dist, **given) if given.keys() & MOMENTS else LAWS[dist](**given)
    least, greatest = law.support
    valid: Any = least < greatest
    for name, value in vars(law).items():
        valid = valid & np.isfinite(value) & ((value > 0) | (name not in POSITIVE))
    if dist == "triangular":
        valid &= (law.lower <= law.mode) & (law.mode <= law.upper)
    if dist == "gamma":
        valid &= law.shape <= LARGEST_GAMMA_SHAPE
    return law, valid


def _from_moments(
    dist: str, mean: Any = None, std: Any = None, cov: Any = None, **rest: Any
) -> Any:
    """As each family's `from_moments`, which checks one number at a time."""
    family = LAWS[dist]
    if "mu_ln" in rest:
        return family(rest["mu_ln"], np.sqrt(np.log1p(cov**2)))
    loc = rest.get("loc", 0.0)
    excess = np.where(mean > loc, mean - loc, np.nan)
    if std is None and cov is None:  # the exponential, by its mean alone
        return family(excess, loc)
    if std is None:
        std = cov * np.abs(mean)
    if dist == "lognormal":
        variance_ln = np.log1p((std / excess) ** 2)
        return family(np.log(excess) - variance_ln / 2, np.sqrt(variance_ln), loc)
    if dist == "gamma":
        return family((excess / std) ** 2, std**2 / excess, loc)
    if dist in ("weibull", "frechet"):
        t = inverse_shapes(std / excess, family.sign)
        return family(1 / t, excess / special.gamma(1 - family.sign * t), loc)
    if dist == "beta":
        lower = rest.get("lower", 0.0)
        upper = rest.get("upper", 1.0)
        per_length = ((mean - lower) * (upper - mean) / std**2 - 1) / (upper - lower)
        return family(per_length * (mean - lower), per_length * (upper - mean), lower, upper)
    return family.from_moments(mean, std, **rest)


@dataclass(frozen=True)
class _Cut(Law):
    """`Truncated` for arrays of parameters and bounds, but NaN in the thin slice beside a bound."""

    parent: Law
    lower: Any
    upper: Any

    @property
    def support(self) -> tuple[Any, Any]:
        least, greatest = self.parent.support
        return np.maximum(least, self.lower), np.minimum(greatest, self.upper)

    def _ends(self, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
        """The parent's scores of the two bounds, and ln of its probability between them."""
        least, greatest = self.parent.support
        a, b = (np.broadcast_to(bound, shape) for bound in self.support)
        z_a = np.where(a == least, -np.inf, self.parent.to_z(a))
        z_b = np.where(b == greatest, np.inf, self.parent.to_z(b))
        log_total = _log_slice(z_a, z_b)
        return z_a, z_b, np.where((a < b) & (log_total > _LEAST_LOG_TOTAL), log_total, np.nan)

    def from_z(self, z: Array) -> Array:
        z_a, z_b, log_total = self._ends(z.shape)
        log_below = np.logaddexp(special.log_ndtr(z_a), special.log_ndtr(z) + log_total)
        log_above = np.logaddexp(special.log_ndtr(-z_b), special.log_ndtr(-z) + log_total)
        parent_z = score_of(log_below, log_above)
        thin = np.isnan(_log_slice(z_a, parent_z) + _log_slice(parent_z, z_b))
        return np.where(thin, np.nan, self.parent.from_z(parent_z))

    def to_z(self, x: Array) -> Array:
        z_a, z_b, log_total = self._ends(x.shape)
        parent_z = self.parent.to_z(x)
        return score_of(
            _log_slice(z_a, parent_z) - log_total, _log_slice(parent_z, z_b) - log_total
        )

    def logpdf(self, x: Array) -> Array:
        *_, log_total = self._ends(x.shape)
        return self.parent.logpdf(x) - log_total

    def moments(self) -> tuple[float, float]:
        return np.nan, np.nan


def _log_slice(low: Array, high: Array) -> Array:
    """ln(Phi(high) - Phi(low)), or NaN where the difference cancels."""
    log_mass, log_share = log_between(low, high)
    return np.where(log_share > _LOG_THIN, log_mass, np.nan)
