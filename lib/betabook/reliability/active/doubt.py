"""How much the surrogate's error leaves pf in doubt, and which runs would most reduce that.

Take points u_i, each of which stands for a probability w_i. For any one limit state G that the
process allows,

    pf(G) = sum of w_i [G(u_i) <= 0].

Draws of G give the scatter of pf. They are joint draws, because errors at neighbouring points add
up, and those at distant points mostly cancel.

To first order, pf moves by -a . (G - mean), with a_i = w_i phi(mean_i / std_i) / std_i. So its
variance is a' C a, where C is the covariance of G. A run at u_j takes (a' C_j)^2 / C_jj from that,
whatever its result, and leaves the covariance C - C_j C_j' / C_jj for the choice of the next.
"""

import numpy as np

from betabook.arrays import Array
from betabook.reliability.active.surrogate import Surrogate, of_system, sample_failures
from betabook.reliability.sampling.stopping import INTERVAL_TAIL

SURE = 2.5  # a point whose margin is so many standard deviations from zero is taken as settled
CANDIDATES = 300  # the unsettled points that are kept. Their covariance is factorised
FEWEST_CANDIDATES = 30  # where nearly all are settled, runs are chosen among the least sure
DRAWS = 400


class Doubt:
    """What the surrogate says of pf.

    Attributes
    ----------
    pf : float
        That of its mean, from a small sample.
    low, high : float
        The ends of a 95% interval for the surrogate's error alone, as estimates of the same kind.
    candidates : array, shape (points, dimension)
        Points of which it is unsure whether they fail. There are none if no point can fail.
    typical_failure : array, shape (1, dimension)
        A point that it takes to fail, drawn in proportion to its part in pf. Empty if pf is 0.
    """

    def __init__(self, surrogate: Surrogate, rng: np.random.Generator) -> None:
        problem = surrogate.problem
        u, weights = sample_failures(surrogate.as_problem(deviations=-SURE), rng)
        self.pf = self.low = self.high = 0.0
        self.candidates = self.typical_failure = u[:0]
        if len(u) == 0:
            return

        mean, std = surrogate.margins(u)
        z = of_system(problem, mean / std)
        if np.any(z <= 0):
            shares = weights[z <= 0] / weights[z <= 0].sum()
            self.typical_failure = rng.choice(u[z <= 0], 1, p=shares)

        least_sure = np.sort(abs(z))[:FEWEST_CANDIDATES]
        unsettled = abs(z) <= max(SURE, least_sure[-1])
        settled_pf = weights[~unsettled & (z <= 0)].sum()

        kept, w = _thinned(np.where(unsettled, weights, 0), rng)
        self.candidates = u[kept]
        mean, std, z = mean[kept], std[kept], z[kept]
        self._covariances = surrogate.covariances(self.candidates)

        errors = np.stack([_joint_draws(each, rng) for each in self._covariances], axis=-1)
        drawn_pf = settled_pf + (of_system(problem, mean + errors) <= 0) @ w
        low, high = np.quantile(drawn_pf, [INTERVAL_TAIL, 1 - INTERVAL_TAIL])
        self.pf = float(settled_pf + w[z <= 0].sum())
        self.low = min(low, self.pf)
        self.high = max(high, self.pf)

        # The slopes a, up to a factor. At each point only the limit state that governs has one.
        density = np.exp(-(np.clip(z, -SURE, SURE) ** 2) / 2)
        governs = mean / std == z[:, None]
        self._slopes = governs * (w / w.sum() * density)[:, None] / std

    def is_within(self, tolerance: float) -> bool:
        """Whether both ends are within this share of pf."""
        return self.pf > 0 and max(self.pf - self.low, self.high - self.pf) <= tolerance * self.pf

    def best_runs(self, count: int) -> Array:
        """At most so many candidates, each the most telling once those before it have been run."""
        if len(self.candidates) == 0:
            return self.candidates
        covariances = np.array(self._covariances)  # a matrix for each limit state
        round_off = 1e-9 * np.einsum("mii->mi", covariances).clip(min=0) + np.finfo(float).tiny
        chosen: list[int] = []
        for _ in range(min(count, len(self.candidates))):
            variances = np.maximum(np.einsum("mii->mi", covariances), round_off)
            with_pf = np.einsum("im,mij->mj", self._slopes, covariances)
            gain = np.sum(with_pf**2 / variances, axis=0)
            gain[chosen] = -np.inf
            j = int(np.argmax(gain))
            chosen.append(j)
            column = covariances[:, :, j] / np.sqrt(variances[:, [j]])
            covariances -= column[:, :, None] * column[:, None, :]
        return self.candidates[chosen]


def _thinned(weights: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Systematic resampling: the numbers of some points, and weights with the same sum."""
    total = np.cumsum(weights)
    marks = (np.arange(CANDIDATES) + rng.random()) / CANDIDATES
    kept, counts = np.unique(np.searchsorted(total / total[-1], marks), return_counts=True)
    return kept, counts / CANDIDATES * total[-1]


def _joint_draws(covariance: Array, rng: np.random.Generator) -> Array:
    """Normal errors with this covariance, a row for each draw."""
    variances, axes = np.linalg.eigh(covariance)  # round-off would defeat Cholesky's factorisation
    return rng.standard_normal((DRAWS, len(axes))) * np.sqrt(variances.clip(min=0)) @ axes.T
