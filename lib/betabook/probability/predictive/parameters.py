"""The unknown parameters behind some tests, as functions of three standard normal scores.

The values of a load in different years share these parameters, and are independent given them.
The scores choose a node of the posterior's grid: its shape, its scale given the shape, and its
location given both. The nodes have the quadrature's own weights, so the tails stay exact.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.marginals.laws import LAST_SCORE
from betabook.probability.marginals.truncation import score_of
from betabook.probability.predictive.families import LocationScale
from betabook.probability.predictive.posterior import Draws, Posterior

SCORES = 3
_SPAN = 2 * LAST_SCORE + 2  # lays the scores of one group after those of another, with a gap


class _Choice:
    """Chooses a member of a group by a normal score. Members are numbered through all groups."""

    def __init__(self, log_weights: Sequence[Array]) -> None:
        self.totals = np.array([np.logaddexp.reduce(each) for each in log_weights])
        edges = []  # the score above which each member is chosen
        for number, group in enumerate(log_weights):
            log_p = special.log_softmax(np.maximum(group, -1e300))
            below = np.append(-np.inf, np.logaddexp.accumulate(log_p)[:-1])
            above = np.logaddexp.accumulate(log_p[::-1])[::-1]
            scores = score_of(np.minimum(below, 0), np.minimum(above, 0))
            edges.append(number * _SPAN + np.clip(scores, -LAST_SCORE - 0.5, LAST_SCORE + 0.5))
        self._edges = np.concatenate(edges)

    def __call__(self, group: Array | int, z: Array) -> Array:
        return np.searchsorted(self._edges, group * _SPAN + np.clip(z, -LAST_SCORE, LAST_SCORE)) - 1


class Parameters:
    """The posterior's nodes, in rising order of shape, scale and location."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior
        # Only the GEV and the gamma have several sheets, whose W differ in one number.
        sheets = sorted(posterior.sheets, key=lambda sheet: list(vars(sheet.standard).values()))
        rows = []  # for each sheet, the nodes of each scale
        for sheet in sheets:
            order = np.argsort(sheet.sigma, kind="stable")
            rows.append(np.split(order, np.flatnonzero(np.diff(sheet.sigma[order])) + 1))
        nodes = [(sheet, row) for sheet, own in zip(sheets, rows, strict=True) for row in own]

        self._standards = [sheet.standard for sheet in sheets]
        self._mu = np.concatenate([sheet.mu[row] for sheet, row in nodes])
        self._sigma = np.concatenate([sheet.sigma[row] for sheet, row in nodes])
        self._location = _Choice([sheet.log_weight[row] for sheet, row in nodes])
        first_rows = np.cumsum([len(own) for own in rows])[:-1]
        self._scale = _Choice(np.split(self._location.totals, first_rows))
        self._shape = _Choice([self._scale.totals])

    def draws(self, scores: Array) -> Draws:
        """A set of parameters for each row of three scores."""
        shape = self._shape(0, scores[:, 0])
        node = self._location(self._scale(shape, scores[:, 1]), scores[:, 2])
        posterior = self.posterior
        mu = posterior.centre + posterior.spread * self._mu[node]
        return Draws(mu, posterior.spread * self._sigma[node], self._standards, shape)

    def values(self, scores: Array, z: Array) -> Array:
        """Values at the normal scores z. Each row of z has the parameters of a row of `scores`."""
        mu, sigma, standards, shape, _ = self.draws(scores)
        x = np.empty(z.shape)
        for number in np.unique(shape):
            rows = shape == number
            given = LocationScale(
                standards[number],
                mu[rows].repeat(z.shape[1]),  # type: ignore[arg-type]
                sigma[rows].repeat(z.shape[1]),  # type: ignore[arg-type]
                self.posterior.in_logarithms,
            )
            x[rows] = given.from_z(z[rows].ravel()).reshape(z[rows].shape)
        return x


parameters_of = lru_cache(maxsize=32)(Parameters)
