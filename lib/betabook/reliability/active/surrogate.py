"""The runs of the model so far, and the problem that stands in for the real one."""

from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.errors import AnalysisError
from betabook.reliability.active.learnt import LearntLimitState
from betabook.reliability.active.scales import Variables
from betabook.reliability.auto.method import sampling_density
from betabook.reliability.limit_state import LimitState
from betabook.reliability.pace import runs_point_by_point
from betabook.reliability.problem import Problem
from betabook.reliability.sampling.stopping import Target
from betabook.reliability.sampling.weighted_sample import WeightedSample

# Of the search for the failure regions of a surrogate, and then of the sample. Every round has one,
# and it serves only for ratios and for the choice of runs.
SEARCH_CALLS = 20_000
SEARCH_TARGET = Target(cov=0.1)
SAMPLE_SIZE = 4000

TO_SURVIVE = (
    'To go on past failed runs, give on_error="undefined" to the Pointwise or ExternalProgram.'
)


class Runs:
    """Where the model was run, and what it gave.

    Attributes
    ----------
    u : array, shape (runs, variables)
        The points in standard normal space.
    values : array, shape (runs, limit states)
        NaN where a run failed to give one.
    rounds : array, shape (runs,)
        The batch that each belongs to, from 1.
    """

    def __init__(self, g: LimitState) -> None:
        self._g = g
        self.problem = g.problem.replace(fuzzy=None) if g.problem.fuzzy else g.problem
        self.u = np.zeros((0, self.problem.dimension))
        self.values = np.zeros((0, len(self.problem.limit_states)))
        self.rounds = np.zeros(0, int)

    def add(self, u: Array) -> None:
        """Run the model at the rows of u, as one batch."""
        with self._g.lent_to(self.problem) as crisp:  # a fuzzy threshold is no part of the model
            try:
                self.values = np.vstack([self.values, crisp.modes(u)])
            except AnalysisError as error:
                if not runs_point_by_point(self.problem):
                    raise
                raise AnalysisError(f"{error} {TO_SURVIVE}") from error
        self.u = np.vstack([self.u, u])
        self.rounds = np.append(self.rounds, np.full(len(u), self.rounds.max(initial=0) + 1))

    @property
    def g(self) -> Array:
        """The system's g at each run."""
        return of_system(self.problem, self.values)


class Surrogate:
    """A learnt limit state for each of a problem's own."""

    def __init__(self, problem: Problem, runs: Runs) -> None:
        self.problem = problem
        variables = self.variables(runs.u)
        self.limit_states = {
            name: LearntLimitState(problem.mode(name), variables, g)
            for name, g in zip(problem.limit_states, runs.values.T, strict=True)
        }

    def learn(self, runs: Runs) -> None:
        variables = self.variables(runs.u)
        for learnt, g in zip(self.limit_states.values(), runs.values.T, strict=True):
            learnt.learn(variables, g)

    def variables(self, u: Array) -> Variables:
        names = self.problem.names
        return dict(zip(names, self.problem.law.from_u(u[:, : len(names)]).T, strict=True))

    def as_problem(self, deviations: float = 0.0) -> Problem:
        """The problem with each g replaced by its mean, plus so many standard deviations."""
        stand_ins = {name: _StandIn(each, deviations) for name, each in self.limit_states.items()}
        return self.problem.replace(limit_states=stand_ins, define=None, vectorized=True)

    def margins(self, u: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of each warped margin, with a column for each."""
        fuzzy = self.problem.fuzzy
        threshold = fuzzy.threshold(u[:, -1]) if fuzzy else np.zeros(len(u))
        variables = self.variables(u)
        means = []
        stds = []
        for learnt in self.limit_states.values():
            mean, std = learnt.predict(variables)
            means.append(mean - learnt.fit.warp(threshold))
            stds.append(std)
        return np.column_stack(means), np.column_stack(stds)

    def covariances(self, u: Array) -> list[Array]:
        """Of each warped margin, between the rows of u."""
        variables = self.variables(u)
        return [learnt.covariance(variables) for learnt in self.limit_states.values()]


class _StandIn(NamedTuple):
    """A learnt limit state as a function that a `Problem` can call."""

    learnt: LearntLimitState
    deviations: float

    @property
    def arguments(self) -> tuple[str, ...]:
        return self.learnt.arguments

    def __call__(self, /, **variables: Array) -> Array:
        if self.deviations == 0:
            return self.learnt.fit.g(variables)
        mean, std = self.learnt.predict(variables)
        return self.learnt.fit.warp.inverse(mean + self.deviations * std)


def of_system(problem: Problem, margins: Array) -> Array:
    """The least, over the cut sets, of their greatest margin. The last axis is of limit states."""
    return np.min([margins[..., list(cut)].max(axis=-1) for cut in problem.cut_sets], axis=0)


def sample_failures(problem: Problem, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points at which a cheap problem fails, and the probability that each stands for."""
    try:
        density, _ = sampling_density(LimitState(problem, SEARCH_CALLS), rng, SEARCH_TARGET)
    except AnalysisError:  # the search ran out of calls
        density = None
    if density is None:
        return np.zeros((0, problem.dimension)), np.zeros(0)
    sample = WeightedSample(LimitState(problem), density, rng)
    sample.draw(SAMPLE_SIZE)
    weights = np.exp(sample.log_weights) / SAMPLE_SIZE
    return sample.points[weights > 0], weights[weights > 0]
