"""One limit state, as far as the runs reveal it."""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from betabook.arrays import Array
from betabook.reliability.active.scales import Inputs, Variables, Warp
from betabook.reliability.problem import Problem
from betabook.surrogates.gaussian_process import GaussianProcess, Kernel, most_likely_kernel

KNEES = (1e3, 1.0, 0.1)  # of the warp, in typical values of g. The first leaves g nearly as it is
# All the scales are tried again when the runs have grown by this factor. In between, the best stay.
GROWTH_TO_COMPARE_SCALES = 1.3

# A process that was fitted to few runs is too sure of itself. So its standard deviation is widened,
# by this factor times its root-mean-square error on the latest runs, which it had not yet seen.
CAUTION = 1.5
LATEST_RUNS = 8
WIDENING_RANGE = (2.0, 4.0)


class Fit(NamedTuple):
    """A process for the warped g, and the log-likelihood that it gives to the values of g."""

    inputs: Inputs
    warp: Warp
    process: GaussianProcess
    log_likelihood: float

    @classmethod
    def to(cls, variables: Variables, g: Array, inputs: Inputs, knee: float, start: Kernel) -> Self:
        warp = Warp.suiting(g, knee)
        x = inputs(variables)
        kernel, log_likelihood = most_likely_kernel(x, warp(g), start)
        process = GaussianProcess(kernel, x, warp(g))
        return cls(inputs, warp, process, log_likelihood + warp.log_slope(g).sum())

    def again(self, variables: Variables, g: Array) -> "Fit":
        """On the same scales, to other runs."""
        return Fit.to(variables, g, self.inputs, self.warp.knee, self.process.kernel)

    def g(self, variables: Variables) -> Array:
        return self.warp.inverse(self.process.mean(self.inputs(variables)))


class LearntLimitState:
    """A Gaussian process for the limit state of a problem that has one, on its likeliest scales.

    Attributes
    ----------
    arguments : tuple of str
        The variables that it needs.
    fit : Fit
        The process. Means, standard deviations and covariances are those of `fit.warp(g)`.
    widening : float
        The factor on its standard deviation.
    """

    def __init__(self, problem: Problem, variables: Variables, g: Array) -> None:
        scores = Inputs(problem, as_scores=True)
        self._all_inputs = [scores, Inputs(problem, as_scores=False)] if scores.scored else [scores]
        self.arguments = scores.names
        self.widening = WIDENING_RANGE[0]
        self._errors: list[float] = []  # on runs before they were learnt, in standard deviations
        self._runs_seen = len(g)
        self._runs_at_comparison = len(g)

        # The first runs lie all around. Later ones crowd at g = 0, and show no typical value.
        sizes = abs(g[np.isfinite(g) & (g != 0)])
        self._typical = np.median(sizes) if len(sizes) else 1.0
        self.fit = self._likeliest(self._on_all_scales(*self._usable(variables, g)))

    def learn(self, variables: Variables, g: Array) -> None:
        """Take in all the runs so far, of which the last are new."""
        is_new = (np.arange(len(g)) >= self._runs_seen) & np.isfinite(g)
        self._runs_seen = len(g)
        if is_new.any():
            self._widen(_rows(variables, is_new), g[is_new])

        usable = self._usable(variables, g)
        fits = [self.fit.again(*usable)]
        if len(g) >= GROWTH_TO_COMPARE_SCALES * self._runs_at_comparison:
            self._runs_at_comparison = len(g)
            fits += self._on_all_scales(*usable)
        self.fit = self._likeliest(fits)

    def predict(self, variables: Variables) -> tuple[Array, Array]:
        """The mean and the widened standard deviation."""
        mean, std = self.fit.process.predict(self.fit.inputs(variables))
        return mean, self.widening * std

    def covariance(self, variables: Variables) -> Array:
        return self.widening**2 * self.fit.process.covariance(self.fit.inputs(variables))

    def _widen(self, variables: Variables, g: Array) -> None:
        mean, std = self.fit.process.predict(self.fit.inputs(variables))
        self._errors += list((self.fit.warp(g) - mean) / std)
        error = np.sqrt(np.mean(np.square(self._errors[-LATEST_RUNS:])))
        self.widening = float(np.clip(CAUTION * error, *WIDENING_RANGE))

    def _on_all_scales(self, variables: Variables, g: Array) -> list[Fit]:
        start = Kernel.first_guess(len(self.arguments))
        scales = product(self._all_inputs, self._typical * np.array(KNEES))
        return [Fit.to(variables, g, inputs, knee, start) for inputs, knee in scales]

    @staticmethod
    def _likeliest(fits: list[Fit]) -> Fit:
        return max(fits, key=lambda fit: fit.log_likelihood)

    def _usable(self, variables: Variables, g: Array) -> tuple[Variables, Array]:
        """The runs without the undefined ones, and with a number for each infinite g.

        A collapse may be given as -inf, which tells only the sign. The other runs suggest the size.
        """
        finite = np.isfinite(g)
        if np.isinf(g).any():
            size = np.full(len(g), self._typical)
            if finite.sum() > 1:
                fit = self._likeliest(self._on_all_scales(_rows(variables, finite), g[finite]))
                size = np.minimum(abs(fit.g(variables)), abs(g[finite]).max())
            g = np.where(finite, g, np.sign(g) * size)
        defined = ~np.isnan(g)
        return _rows(variables, defined), g[defined]


def _rows(variables: Variables, chosen: Array) -> Variables:
    return {name: values[chosen] for name, values in variables.items()}
