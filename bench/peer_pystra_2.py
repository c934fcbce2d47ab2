"""A betabook problem solved by Pystra 2, with a vectorised limit state. Pystra is only called."""

import numpy as np
import pystra
from answers import Answer
from pystra.active_learning import SubsetSimulationEstimator

from betabook import Problem


class Model:
    """Independent variables and one formula."""

    def __init__(self, problem: Problem) -> None:
        self.law = pystra.StochasticModel()
        self.constants = problem.constants
        for name, m in problem.law.marginals.items():
            self.law.add_variable(getattr(pystra, m.dist.title())(name, m.mean, m.std))
        (self.formula,) = problem.limit_states.values()

    def scores(self, x: np.ndarray) -> list[float]:
        laws = self.law.get_marginal_distributions()
        return [law.x_to_u(value) for law, value in zip(laws, x, strict=True)]

    def form(self) -> Answer:
        result = pystra.FORM(self.law, self._g()).run()
        return Answer(result.failure_probability, result.n_limit_state_evaluations)

    def sweep(self, shifts: np.ndarray) -> np.ndarray:
        """Beta of g + shift <= 0."""
        return np.array([pystra.FORM(self.law, self._g(shift)).run().beta for shift in shifts])

    def monte_carlo(self, samples: int) -> Answer:
        return self._sampled(pystra.CrudeMonteCarlo, 0, n_samples=samples, target_cov=0)

    def importance(self, seed: int, target_cov: float) -> Answer:
        return self._sampled(pystra.ImportanceSampling, seed, target_cov=target_cov)

    def subset(self, seed: int, samples: int) -> Answer:
        return self._sampled(pystra.SubsetSimulation, seed, n_samples=samples)

    def active(self, seed: int, with_subset: bool) -> Answer:
        """Its default, crude sampling, cannot reach a small pf. Its subset estimator can."""
        estimator = SubsetSimulationEstimator() if with_subset else None
        result = pystra.ActiveLearning(self.law, self._g(), estimator=estimator, rng=seed).run()
        pf = result.estimate.failure_probability
        return Answer.normal(pf, result.n_limit_state_evaluations, result.estimate.sampling_cov)

    def _g(self, shift: float = 0.0) -> pystra.LimitState:
        return pystra.LimitState(lambda **x: self.formula(**x, **self.constants) + shift)

    def _sampled(self, method: type, seed: int, **options: float) -> Answer:
        settings = pystra.SimulationOptions(**options)
        result = method(self.law, self._g(), options=settings, rng=seed).run()
        calls = result.n_limit_state_evaluations
        return Answer.normal(result.failure_probability, calls, result.coefficient_of_variation)
