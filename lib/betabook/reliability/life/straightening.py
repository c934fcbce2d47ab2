"""A change of variables that makes the posterior of sharp measurements nearly standard normal.

With residuals r(u), in units of their errors, the posterior density is exp(-(|u|^2 + |r|^2) / 2).
For a small error that is a thin, curved sheet, which no normal density fits. But let J be the
Jacobian of r at one point of the sheet, and

    v = (I + J'J)^(-1/2) (u + J' r(u)).

If r is linear, v is exactly standard normal. If not, v still has the residual itself among its
coordinates, so the sheet is flat and of unit thickness. This is "randomize-then-optimize".

One such map is a *chart*. It serves wherever r keeps rising in the same sense. A reading of x^2
needs one on each side of zero, and `atlas` finds as many as are needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array

# From rows of u to the residuals, a column each, and the rest of the log-likelihood.
Misfit = Callable[[Array], tuple[Array, Array]]

STEP = 1e-3  # of finite differences: long enough for a model that prints seven digits
SHARP = 1.0  # a direction is straightened if the error is under this share of the prior's scatter

# Newton's method for u. Its tolerance is in v, and a move's length in u.
TOLERANCE = 1e-4
LONGEST_MOVE = 2.0
MOST_HALVINGS = 10  # in all. A point that needs more is at a kink or a fold, and has no root
ITERATIONS = 60
SAME_ROOT = 0.01
NEVER_DRAWN = 50.0  # a v this far beyond the usual radius needs no root

# Points of the sheet test the charts. They lie up to this far from the likeliest one, as failure
# may, and a tangential pull spreads them during the first iterations.
TRIAL_POINTS = 150
REACH = 8.0
SPREADING_ITERATIONS = 12
SHRINKING = 0.96  # of the longest move at each iteration, which ends any swinging

MAX_CHARTS = 8
# A chart serves a point only if the sheet has not turned further than this cosine. Near a right
# angle its weights would be very uneven.
LEAST_COSINE = 0.3


class Roots(NamedTuple):
    """Points u, and ln |det dv/du| at each. That is -inf where no u was found."""

    u: Array
    log_det: Array


@dataclass(frozen=True)
class Chart:
    """The map from u to v. With J = U S V', it changes only the components c = V'u, to

        (c + S U' r(u)) / sqrt(1 + S^2).

    Without `axes` it changes nothing.
    """

    misfit: Misfit
    axes: Array  # V
    gain: Array  # U S
    anchor: Array  # the point at which J was taken
    at_anchor: Array  # r there

    @classmethod
    def at(cls, misfit: Misfit, anchor: Array, sharp: float = SHARP) -> "Chart":
        (r,), (J,) = linearised(misfit, anchor[None], np.eye(len(anchor)))
        U, S, V_transposed = np.linalg.svd(np.nan_to_num(J), full_matrices=False)
        return cls(misfit, V_transposed[sharp < S].T, (U * S)[:, sharp < S], anchor, r)

    @property
    def stretch(self) -> Array:
        """sqrt(1 + S^2)."""
        return np.hypot(1, np.linalg.norm(self.gain, axis=0))

    def to_v(self, u: Array, r: Array) -> Array:
        return u + (self._straightened(u, r) - u @ self.axes) @ self.axes.T

    @np.errstate(all="ignore")
    def to_u(self, v: Array) -> Roots:
        """The inverse, by Newton's method. A move that does not bring v nearer is halved."""
        count, rank = len(v), self.axes.shape[1]
        if rank == 0:
            return Roots(v, np.zeros(count))
        wanted = v @ self.axes
        as_if_linear = (wanted - self._straightened(self.anchor, self.at_anchor)) / self.stretch
        u = v + (self.anchor @ self.axes - wanted) @ self.axes.T  # the best so far
        move = _no_longer_than(as_if_linear, LONGEST_MOVE)
        share = np.ones(count)
        halvings = np.zeros(count, int)
        least_error = np.full(count, np.inf)
        log_det = np.full(count, -np.inf)

        active = np.arange(count)
        for _ in range(ITERATIONS):
            trial = u[active] + (share[active, None] * move[active]) @ self.axes.T
            r, J = linearised(self.misfit, trial, self.axes.T)
            error = self._straightened(trial, r) - wanted[active]
            slope = (np.eye(rank) + self.gain.T @ J) / self.stretch[:, None]
            size = np.linalg.norm(error, axis=1)
            _, own_log_det = np.linalg.slogdet(slope)
            better = (size < least_error[active]) & np.isfinite(own_log_det)

            share[active] = np.where(better, 1, share[active] / 2)
            halvings[active] += ~better
            moved = active[better]
            u[moved] = trial[better]
            least_error[moved] = size[better]
            log_det[moved] = own_log_det[better]
            newton = -np.linalg.solve(slope[better], error[better, :, None])[..., 0]
            move[moved] = _no_longer_than(newton, LONGEST_MOVE)
            active = active[(least_error[active] > TOLERANCE) & (halvings[active] < MOST_HALVINGS)]
            if len(active) == 0:
                break
        return Roots(u, np.where(least_error <= TOLERANCE, log_det, -np.inf))

    def log_det_at(self, u: Array, r: Array) -> Array:
        """ln |det dv/du|, or -inf at a point that `to_u` never returns."""
        v = self.to_v(u, r)
        near = np.linalg.norm(v, axis=1) < NEVER_DRAWN + np.sqrt(u.shape[1])
        log_det = np.full(len(u), -np.inf)
        if near.any():
            roots = self.to_u(v[near])
            is_same = np.linalg.norm(roots.u - u[near], axis=1) < SAME_ROOT
            log_det[near] = np.where(is_same, roots.log_det, -np.inf)
        return log_det

    def _straightened(self, u: Array, r: Array) -> Array:
        if self.axes.size == 0:  # even if r is undefined
            return u @ self.axes
        return (u @ self.axes + r @ self.gain) / self.stretch


class Atlas(NamedTuple):
    """Charts that together reach the whole posterior, if `is_complete`. The first is anchored at
    its likeliest point."""

    charts: list[Chart]
    is_complete: bool


def atlas(misfit: Misfit, measured: Array, rng: np.random.Generator) -> Atlas:
    """Charts for the residuals, which depend on the coordinates where `measured` is True."""
    directions = rng.standard_normal((TRIAL_POINTS, len(measured))) * measured
    lengths = np.linalg.norm(directions, axis=1, keepdims=True).clip(STEP)
    starts = directions / lengths * np.linspace(0, REACH, TRIAL_POINTS)[:, None]
    u = np.vstack([_on_the_sheet(misfit, starts), starts])

    r, rest = misfit(u)
    cost = np.nan_to_num((np.vecdot(u, u) + np.vecdot(r, r)) / 2 - rest, nan=np.inf)
    likeliest_first = np.argsort(cost)[: max(np.sum(cost < cost.min() + REACH**2 / 2), 1)]
    u = u[likeliest_first]
    r, J = linearised(misfit, u, np.eye(len(measured)))
    # A chart anchored at a point would have this ln det there.
    own_log_det = np.log(np.hypot(1, np.linalg.svdvals(np.nan_to_num(J)))).sum(axis=1)

    charts: list[Chart] = []
    reached = np.zeros(len(u), bool)
    served = np.zeros(len(u), bool)
    for _ in range(MAX_CHARTS):
        if served.all():
            break
        anchor = np.argmin(served)
        chart = Chart.at(misfit, u[anchor])
        if chart.axes.size or all(each.axes.size for each in charts):  # one prior is enough
            charts.append(chart)
        log_det = chart.log_det_at(u, r)
        reached |= np.isfinite(log_det)
        served |= log_det - own_log_det > np.log(LEAST_COSINE) * max(chart.axes.shape[1], 1)
        served[anchor] = True
    has_prior = any(chart.axes.size == 0 for chart in charts)
    if not has_prior and (len(charts) > 1 or not reached.all()):  # it fills any gap between them
        charts.append(Chart.at(misfit, u[0], sharp=np.inf))
    is_thin = own_log_det > -np.log(SAME_ROOT)  # too thin for the prior to meet it
    return Atlas(charts, is_complete=not (is_thin & ~reached).any())


@np.errstate(all="ignore")
def linearised(misfit: Misfit, u: Array, directions: Array) -> tuple[Array, Array]:
    """r at each point, and its slopes along the directions: (points, residuals, directions)."""
    stencil = u[:, None] + np.vstack([np.zeros(u.shape[1]), STEP * directions])
    r, _ = misfit(stencil.reshape(-1, u.shape[1]))
    r = r.reshape(*stencil.shape[:2], -1)
    return r[:, 0], (r[:, 1:] - r[:, :1]).mT / STEP


@np.errstate(all="ignore")
def _on_the_sheet(misfit: Misfit, starts: Array) -> Array:
    """Gauss and Newton's method for |u|^2 + |r|^2 across the sheet. Along it, u seeks its start."""
    u = starts
    best = starts.copy()
    least_cost = np.full(len(u), np.inf)
    for iteration in range(ITERATIONS):
        r, J = linearised(misfit, u, np.eye(u.shape[1]))
        cost = np.vecdot(u, u) + np.vecdot(r, r)
        if iteration == SPREADING_ITERATIONS:
            least_cost[1:] = np.inf  # from here on each point stays on its own part of the sheet
        best[cost < least_cost] = u[cost < least_cost]
        least_cost = np.fmin(cost, least_cost)

        U, S, V_transposed = np.linalg.svd(np.nan_to_num(J), full_matrices=False)
        c = np.vecdot(V_transposed, u[:, None])
        across = -(c + S * np.vecdot(U.mT, np.nan_to_num(r)[:, None])) / (1 + S**2)
        pull = (starts - u) / 2 * (iteration < SPREADING_ITERATIONS)
        across -= np.vecdot(V_transposed, pull[:, None])  # which leaves the pull along the sheet
        move = pull + np.vecdot(V_transposed.mT, across[:, None])
        u = u + _no_longer_than(np.nan_to_num(move), LONGEST_MOVE * SHRINKING**iteration)
    return best


def _no_longer_than(moves: Array, length: float) -> Array:
    return moves * (length / np.linalg.norm(moves, axis=1, keepdims=True).clip(length))
