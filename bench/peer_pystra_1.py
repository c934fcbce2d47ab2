"""A betabook problem solved by Pystra 1, with a vectorised limit state. Pystra is only called."""

from typing import Any

import numpy as np
import pystra
from answers import Answer

from betabook import Problem


class Model:
    """Independent variables and one formula."""

    def __init__(self, problem: Problem) -> None:
        self.law, self.constants = pystra.StochasticModel(), problem.constants
        for name, m in problem.law.marginals.items():
            self.law.addVariable(getattr(pystra, m.dist.title())(name, m.mean, m.std))
        (self.formula,) = problem.limit_states.values()

    def scores(self, x: np.ndarray) -> list[float]:
        laws = self.law.getMarginalDistributions()
        return [law.x_to_u(value) for law, value in zip(laws, x, strict=True)]

    def form(self, shift: float = 0.0) -> Answer:
        analysis, calls = self._run(pystra.Form, shift=shift)
        return Answer(float(np.squeeze(analysis.getFailure())), calls)

    def sweep(self, shifts: np.ndarray) -> np.ndarray:
        """Beta of g + shift <= 0."""
        return np.array([self._run(pystra.Form, shift=s)[0].getBeta() for s in shifts]).ravel()

    def monte_carlo(self, samples: int) -> Answer:
        return _sampled(*self._run(pystra.CrudeMonteCarlo, samples=samples, target_cov=0))

    def importance(self, seed: int, **options: float) -> Answer:
        return _sampled(*self._run(pystra.ImportanceSampling, seed, **options))

    def subset(self, seed: int, **options: float) -> Answer:
        analysis, calls = self._run(pystra.SubsetSimulation, seed, **options)
        return Answer.normal(analysis.getFailure(), calls, analysis.cov)

    def _run(self, method: Any, seed: int = 0, shift: float = 0.0, **options: float) -> Any:
        settings, before = pystra.AnalysisOptions(), self.law.getCallFunction()
        vars(settings).update(options)
        g = pystra.LimitState(lambda **x: self.formula(**x, **self.constants) + shift)
        np.random.seed(seed)  # noqa: NPY002 (it draws from NumPy's global stream)
        analysis = method(analysis_options=settings, limit_state=g, stochastic_model=self.law)
        analysis.run()
        return analysis, self.law.getCallFunction() - before


def _sampled(analysis: Any, calls: int) -> Answer:
    return Answer.normal(float(analysis.getFailure()), calls, analysis.cov_q_bar[analysis.k - 1])
