"""The released names and signatures of the samplers' and the default method's inner parts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from betabook.arrays import Array
from betabook.reliability.auto.boundary import Tangent, tangents_at
from betabook.reliability.auto.exploration import RegionSearch
from betabook.reliability.auto.findings import check_form, report_design_points
from betabook.reliability.auto.gradient_search import gradient_search
from betabook.reliability.auto.regions import Region
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import DesignPoint, Result
from betabook.reliability.sampling.adaptive import AdaptiveSampler
from betabook.reliability.sampling.chains import step_chains
from betabook.reliability.sampling.coverage import FailurePool, run_checking_chains
from betabook.reliability.sampling.estimate import RunningEstimate
from betabook.reliability.sampling.levels import MIN_PROBABILITY, SubsetRun, run_subset_simulation
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.stopping import Target
from betabook.reliability.sampling.weighted_sample import WeightedSample


def _alias(name: str) -> Any:
    """An attribute that reads and writes the attribute of this name."""
    return property(lambda self: getattr(self, name), lambda self, new: setattr(self, name, new))


class Level(NamedTuple):
    threshold: float
    steps: int
    stride: float


class Descent(NamedTuple):
    levels: list[Level]
    failures: Array
    pf: float


def advance(
    g: LimitState, u: Array, values: Array, threshold: float, stride: float, rng: Generator
) -> tuple[Array, Array, float]:
    return step_chains(g, u, values, threshold, stride, rng)


def descend(
    g: LimitState, u: Array, values: Array, rng: Generator, deepest: float = MIN_PROBABILITY
) -> Descent:
    run = run_subset_simulation(g, u, values, rng, deepest)
    return Descent([Level(*level) for level in run.levels], run.failures, run.pf)


class Tally(RunningEstimate):
    def mark(self) -> None:
        self.record()


class Round(WeightedSample, Tally):
    def complete(self, target: Target, patience: float = np.inf) -> bool:
        return self.draw_to_target(target, patience)

    def unseen(self, points: Array) -> Array:
        return self.is_undersampled(points)

    def audit(self) -> Array:
        return run_checking_chains(self)


class Evidence(FailurePool):
    descent = _alias("subset_run")
    say = _alias("fit_weights")

    def __init__(self, descent: SubsetRun) -> None:
        super().__init__(descent)

    def missed_by(self, sample: Round, states: Array) -> float:
        return self.undersampled_share(sample, states)


def adapt(
    g: LimitState,
    mixture: Mixture,
    rng: Generator,
    target: Target,
    method: str,
    descent: SubsetRun | None = None,
    mend: Callable[[Round, Mixture], Mixture] = lambda _, mixture: mixture,
) -> Result:
    sampler = AdaptiveSampler(g, mixture, rng, target, descent)
    while sampler.is_adapting():
        last = sampler.draw_round()
        sample = Round(g, sampler.mixture, rng)
        vars(sample).update(vars(last.sample))
        mended = mend(sample, sampler.mixture)
        sampler.update(last._replace(sample=sample), None if mended is sampler.mixture else mended)
    return sampler.final_estimate(method)


class Explorer(RegionSearch):
    witnesses = _alias("failed_points")
    scanned = _alias("scanned_betas")
    most = _alias("max_regions")

    def find_any(self) -> None:
        self.scan_for_any_failure()

    def follow(self, failures: Array, beta: float, explained_too: bool = False) -> None:
        self.locate_regions(failures, beta, skip_known=not explained_too)


def tangents(g: LimitState, points: Array) -> tuple[Array, Array]:
    found = tangents_at(g, points)
    directions = np.reshape([tangent.direction for tangent in found], points.shape)
    return directions, np.array([tangent.distance for tangent in found])


def follow_gradients(
    g: LimitState, start: Array, direction: Array, gap: float, known: Array
) -> tuple[Region | None, bool]:
    outcome = gradient_search(g, Tangent(start, direction, gap), known)
    return outcome.region, outcome.succeeded


def design_points(
    g: LimitState, regions: list[Region], first: DesignPoint | None, beta: float
) -> tuple[DesignPoint, ...]:
    return report_design_points(g, regions, first, beta)


def verdict_on_form(g: LimitState, first: DesignPoint | None, result: Result) -> list[str]:
    return list(check_form(g, first, result))
