"""Conditions and measurements, as a standard normal space with one event in it.

After `straightening`, a point v has the weight W = posterior density / density of the charts,
which varies little. Straub's device turns most of W into a condition: with p = W / its usual
largest value, one more standard normal variable must lie below Phi^-1(p). Then a search that knows
only events can find where the evidence holds. Any excess of p over 1 stays a weight.

    v = [a moment of the problem | which chart | Straub's variable]

Without measurements, v is the moment itself.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.evidence import Measurement
from betabook.reliability.functions import are_formulas, variables_behind
from betabook.reliability.life.straightening import Chart, atlas
from betabook.reliability.limit_state import LimitState
from betabook.reliability.sampling.floats import MAX_BETA

SURPRISING = 1e-3  # evidence that was less likely than this gets a warning
PILOT_SIZE = 1000
# The usual largest weight is this quantile of the pilot sample's. Its p stays below 1, so that
# Straub's condition has a finite margin.
USUAL_QUANTILE = 0.98
LARGEST_P = 0.95
# A reading is never taken as more exact than this share of its quantity's size, since round-off
# would then show in the residual.
RESOLUTION = 1e-10
SIZING_POINTS = 11


class Points(NamedTuple):
    """Points of the problem, and what the evidence says of them."""

    u: Array
    log_weight: Array
    margins: list[Array]  # of each condition's comparisons, and last that of Straub's variable


class Updating:
    """The map from v to a moment of the problem.

    Attributes
    ----------
    dimension : int
        That of v.
    steps, survived : int
        The steps of the problem's time, and how many of them are evidence.
    mean_weight : float
        Roughly, that of a point if the measurements were the only evidence.
    warnings : list of Caution
        Doubts about the measurements.
    """

    def __init__(self, g: LimitState, rng: np.random.Generator) -> None:
        self.g = g
        self.problem = problem = g.problem
        self.observed = problem.observed
        self.width = (problem.timeline.moment if problem.timeline else len(problem.names)) + (
            problem.fuzzy is not None
        )
        self.dimension = self.width
        self.steps = problem.time.count if problem.time else 1
        self.survived = problem.time.steps_by(self.observed.start) if problem.time else 0
        self._is_formulas = are_formulas(self.observed.with_steps(self.observed.functions))
        self.warnings: list[Caution] = []
        self.charts: list[Chart] = []
        self.mean_weight = 1.0
        self._log_usual = 0.0
        if self.observed.measurements:
            self._straighten(rng)
        if problem.evidence:
            self._check_defined(rng)

    def points(self, v: Array) -> Points:
        """The moments at the rows of v."""
        u = v
        log_weight = np.zeros(len(v))
        straub = []
        if self.charts:
            u, log_weight = self._weighted(v)
            log_p = np.minimum(log_weight, 0) + np.log(LARGEST_P)
            straub = [special.ndtri_exp(log_p)[:, None] - v[:, -1:]]
            log_weight = np.maximum(log_weight, 0)
        return Points(u, log_weight, self._comparisons(u) + straub)

    def margins(self, comparisons: list[Array]) -> list[Array]:
        """Each condition's margin, from those of `Points`. It is -inf where that is undefined."""
        joined = [
            x.joined(y) for x, y in zip(self.observed.observations, comparisons, strict=False)
        ]
        return [np.fmax(each, -np.inf) for each in [*joined, *comparisons[len(joined) :]]]

    def holds(self, points: Points) -> Array:
        """Where all conditions hold."""
        margins = [each.ravel() > 0 for each in self.margins(points.margins)]
        return np.all([np.ones(len(points.u), bool), *margins], axis=0)

    def _quantities(self, u: Array) -> dict[str, Array]:
        if not self._is_formulas:
            self.g.spend(len(u))
        return self.problem.quantities(u)

    def _comparisons(self, u: Array) -> list[Array]:
        if not self.observed.observations:
            return []
        values = self._quantities(u)
        return [each.margins(values, len(u)) for each in self.observed.observations]

    def _misfit(self, u: Array) -> tuple[Array, Array]:
        values = self._quantities(u)
        measurements = zip(self.observed.measurements, self._least_stds, strict=True)
        parts = [each.misfit(values, len(u), least) for each, least in measurements]
        return np.column_stack([r for r, _ in parts]), np.sum([rest for _, rest in parts], axis=0)

    @np.errstate(all="ignore")
    def _weighted(self, v: Array) -> tuple[Array, Array]:
        """u, and ln of W over its usual largest value."""
        count = len(self.charts)
        which = np.minimum(count * special.ndtr(v[:, -2]), count - 1).astype(int)
        u = np.empty((len(v), self.width))
        log_dets = np.empty((count, len(v)))
        for number, chart in enumerate(self.charts):
            own = which == number
            if own.any():
                u[own], log_dets[number, own] = chart.to_u(v[own, : self.width])
        found = np.isfinite(log_dets[which, np.arange(len(v))])

        r, rest = self._misfit(u)
        log_densities = []  # with which each chart would draw u
        for number, chart in enumerate(self.charts):
            others = which != number
            if others.any():
                log_dets[number, others] = chart.log_det_at(u[others], r[others])
            own_v = chart.to_v(u, r)
            log_densities.append(np.fmax(log_dets[number] - np.vecdot(own_v, own_v) / 2, -np.inf))
        log_posterior = rest - (np.vecdot(u, u) + np.vecdot(r, r)) / 2
        log_weight = log_posterior - np.logaddexp.reduce(log_densities) - self._log_usual
        return u, np.where(found & np.isfinite(log_weight), log_weight, -np.inf)

    def _straighten(self, rng: np.random.Generator) -> None:
        values = self._quantities(rng.standard_normal((SIZING_POINTS, self.width)))
        self._least_stds = [_least_std(each, values) for each in self.observed.measurements]
        measured = np.zeros(self.width, bool)
        measured[: len(self.problem.names)] = np.isin(self.problem.names, self.measured_names)
        self.charts, is_complete = atlas(self._misfit, measured, rng)
        self.dimension += 2
        self._judge_readings(self.charts[0].anchor)
        if not is_complete:
            text = (
                f"evidence {self._names}: the measurements fit on a surface so folded that the "
                "sample may miss a part of it. Check with a larger std."
            )
            self.warnings.append(Caution(text, "unconverged"))

        first = self.charts[0]
        likeliest = np.append(first.to_v(first.anchor, first.at_anchor), [-MAX_BETA, 0])
        pilot = np.vstack([likeliest, rng.standard_normal((PILOT_SIZE, self.dimension))])
        _, log_weight = self._weighted(pilot)
        self._log_usual = max(
            log_weight[0], np.quantile(log_weight, USUAL_QUANTILE, method="lower")
        )
        self.mean_weight = LARGEST_P * np.exp(log_weight - self._log_usual).mean()

    @property
    def measured_names(self) -> tuple[str, ...]:
        """The variables behind the measurements."""
        functions = [part for x in self.observed.measurements for part in (x.quantity, x.std)]
        return variables_behind(self.observed.with_steps(functions), self.problem.law)

    @property
    def _names(self) -> str:
        return ", ".join(each.name for each in self.observed.measurements)

    def _judge_readings(self, likeliest: Array) -> None:
        """At the likeliest point, |u|^2 + |r|^2 is chi-squared if the model is right and linear."""
        measurements = self.observed.measurements
        values = self._quantities(likeliest[None])
        (r,), _ = self._misfit(likeliest[None])
        distance = np.hypot(np.linalg.norm(likeliest), np.linalg.norm(r))
        if not distance < MAX_BETA:
            out_of_reach = [
                x.name for x, own in zip(measurements, r, strict=True) if not abs(own) < 1
            ]
            raise AnalysisError(
                f"The evidence {', '.join(out_of_reach) or self._names} is impossible: no "
                "values of the variables come near these readings. Check their units and std, "
                "and the variables' bounds."
            )
        if special.chdtrc(len(r), distance**2) < SURPRISING:
            text = (
                f"The evidence {self._names} is very surprising: the readings lie {distance:.1f} "
                "standard deviations from what the variables led one to expect. The result allows "
                "for it, but rests on the far tails. Check the units, std and the distributions."
            )
            self.warnings.append(Caution(text, "surprising_evidence"))
        for each in measurements:
            n = len(each.readings)
            (std,) = each.std.margin(values, 1)
            if n > 1 and special.chdtrc(n - 1, n * each.readings.var() / std**2) < SURPRISING:
                text = (
                    f"The evidence {each.name} is very surprising: its readings scatter by "
                    f"{each.readings.std(ddof=1):.2g}, but std is {std:.2g}. A std that is too "
                    "small makes the result too sure."
                )
                self.warnings.append(Caution(text, "surprising_evidence"))

    def _check_defined(self, rng: np.random.Generator) -> None:
        """Warn of evidence that is undefined at points of the prior."""
        u = rng.standard_normal((PILOT_SIZE, self.width))
        found = self._comparisons(u)
        if self.charts:
            found += [*self._misfit(u)[0].T[:, :, None]]
        names = [each.name for each in self.observed.observations]
        names += [each.name for each in self.observed.measurements]
        for name, values in zip(names, found, strict=True):
            if share := np.isnan(values).any(axis=1).mean():
                text = (
                    f"evidence.{name} is undefined (NaN) at {share:.1%} of the points, which "
                    "it therefore rules out. If that is not meant, say with where(...) what would "
                    "be observed there."
                )
                self.warnings.append(Caution(text, "undefined_points"))


@np.errstate(all="ignore")
def _least_std(measurement: Measurement, values: Mapping[str, Array]) -> float:
    sizes = np.nan_to_num(abs(measurement.quantity.margin(values, SIZING_POINTS)), posinf=0)
    return RESOLUTION * max(np.median(sizes), abs(measurement.readings.mean()))
