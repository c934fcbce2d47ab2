"""The predictive distribution as a sum over the posterior's nodes, tabulated once.

    P(Y <= y) = sum of weight F_W((y - mu) / sigma)

The table holds the log-odds of that probability against the angle asinh(y). An unknown scale makes
both tails power laws, which are straight lines on those axes and go on as such past the table.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.copulas.logspace import Probability
from betabook.probability.marginals.laws import Law
from betabook.probability.predictive.closed_forms import LARGEST_ANGLE
from betabook.probability.predictive.families import moments_by_quadrature
from betabook.probability.predictive.grid import Sheet

# The table ends where the nodes that the grid lacks could reach the eighth digit: at a probability
# this much above the grid's depth, and at an angle this much below that of its largest scale.
_DEPTH_MARGIN = 18.0
_LAST_ANGLE = 20.0
_KNOT_SPACING = 0.08  # in asinh(log-odds); a quintic spline is then good to eight digits
_MOST_HALVINGS = 30
_NEWTON_STEPS = 3  # from the nearest two knots

_Nodes = tuple[Any, Array, Array, Array]  # W, mu, sigma and weights that sum to one


class Mixture(Law):
    """One more value, or the largest or the smallest of `repeats` values that share mu and sigma.

    Parameters
    ----------
    sheets : sequence of Sheet
        The nodes, in units in which the tests lie about zero with a scatter of about one.
    depth : float
        The nodes reach down to exp(-depth) of the peak.
    repeats : float
        The number of values.
    largest : bool
        Whether it is their largest.
    """

    def __init__(self, sheets: Sequence[Sheet], depth: float, repeats: float, largest: bool):
        from scipy.interpolate import make_interp_spline  # slow to import

        log_total = special.logsumexp(np.concatenate([sheet.log_weight for sheet in sheets]))
        nodes = []
        for W, mu, sigma, log_weight in sheets:
            kept = log_weight > log_total - depth
            nodes.append((W, mu[kept], sigma[kept], np.exp(log_weight[kept] - log_total)))

        def log_odds(angles: Array) -> Array:
            return np.array([_log_odds(nodes, y, repeats, largest) for y in np.sinh(angles)])

        self._angles, self._log_odds = _tabulate(log_odds, depth - _DEPTH_MARGIN)
        self._spline = make_interp_spline(self._log_odds, self._angles, k=5)

    def _angle(self, log_odds: Array) -> tuple[Array, Array]:
        """The angle and its slope, along the tangent beyond the table."""
        inside = np.clip(log_odds, self._log_odds[0], self._log_odds[-1])
        slope = self._spline(inside, 1)
        return self._spline(inside) + slope * (log_odds - inside), slope

    def _solve(self, y: Array) -> tuple[Array, Array]:
        """The inverse of `_angle`, by Newton's method: the log-odds at y, and the slope there."""
        wanted = np.clip(np.arcsinh(y), -LARGEST_ANGLE, LARGEST_ANGLE)
        log_odds = np.interp(wanted, self._angles, self._log_odds)
        for _ in range(_NEWTON_STEPS):
            angle, slope = self._angle(log_odds)
            log_odds += (wanted - angle) / slope
        return log_odds, slope

    def from_z(self, z: Array) -> Array:
        angle, _ = self._angle(Probability.from_score(z).logit)
        return np.sinh(np.clip(angle, -LARGEST_ANGLE, LARGEST_ANGLE))

    def to_z(self, x: Array) -> Array:
        log_odds, _ = self._solve(x)
        return Probability(logit=log_odds).score

    def logpdf(self, x: Array) -> Array:
        """f = p (1 - p) d(log-odds)/dy."""
        log_odds, slope = self._solve(x)
        log_p_q = special.log_expit(log_odds) + special.log_expit(-log_odds)
        return log_p_q - np.log(slope) - np.log(np.hypot(1, x))

    def moments(self) -> tuple[float, float]:
        return moments_by_quadrature(self)


@np.errstate(all="ignore")
def _log_odds(nodes: Sequence[_Nodes], y: float, repeats: float, largest: bool) -> float:
    """ln(P(Y <= y) / P(Y > y)), from the smaller of the two, which has all its digits."""

    def tail(upper: bool) -> float:
        return sum(
            float(weight @ _tail(W, (y - mu) / sigma, upper, repeats, largest))
            for W, mu, sigma, weight in nodes
        )

    upper = y > 0  # a guess that is right but for the middle
    p = tail(upper)
    if p > 0.9:
        upper = not upper
        p = tail(upper)
    return float(-special.logit(p) if upper else special.logit(p))


def _tail(W: Any, w: Array, upper: bool, repeats: float, largest: bool) -> Array:
    """One tail of the largest or the smallest of several values of W."""
    if repeats == 1:
        return W.tail(w, upper)
    # The largest is below w if all are, and the smallest is above w if all are.
    one_is_not = W.tail(w, largest)
    log_all = repeats * np.log1p(-one_is_not)
    rare = one_is_not > 0.5
    log_all[rare] = repeats * np.log(W.tail(w[rare], not largest))
    return -np.expm1(log_all) if upper == largest else np.exp(log_all)


def _tabulate(log_odds: Callable[[Array], Array], reach: float) -> tuple[Array, Array]:
    """Angles and their log-odds up to `reach`, by halving each interval that spans too much."""
    angles = np.linspace(-_LAST_ANGLE, _LAST_ANGLE, 11)
    values = log_odds(angles)
    for _ in range(_MOST_HALVINGS):
        wide = np.diff(np.arcsinh(np.clip(values, -reach, reach))) > _KNOT_SPACING
        if not wide.any():
            break
        after = np.flatnonzero(wide) + 1
        middles = (angles[after - 1] + angles[after]) / 2
        angles = np.insert(angles, after, middles)
        values = np.insert(values, after, log_odds(middles))
    kept = np.abs(values) < reach
    return angles[kept], values[kept]
