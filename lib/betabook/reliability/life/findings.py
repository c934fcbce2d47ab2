"""What a sample of lives is reported as: a result, its doubts, and the updated variables."""

import math
from dataclasses import replace

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.life.method import Life
from betabook.reliability.result import Frozen, Result, Updated
from betabook.reliability.sampling.estimate import FEW_EFFECTIVE_POINTS, MIN_EFFECTIVE_SIZE
from betabook.reliability.sampling.stopping import sampler_result
from betabook.reliability.undefined_points import MAX_UNDEFINED_SHARE

FRACTILES = (0.05, 0.5, 0.95)
# An updated mean gets an error of this many target c.o.v. times the variable's std: 1% by default.
ERROR_OF_MEANS = 1 / 3
BUDGET_PARTS_FOR_MEANS = 4
PRIOR_SAMPLE_SIZE = 20_000

NO_FIRST_FAILURE = Caution(
    "Failure is possible, but no life in the sample came to it. Raise max_calls.", "unconverged"
)


def result_of(life: Life) -> Result:
    """pf at the last step, with every warning."""
    _, pf = life.sample.curves()
    cov = float(pf.cov[-1])
    result = sampler_result("auto", life.g, life.history, cov, life.target, life.sample.size)
    if result.pf == 0 and life.adaptation.failure_was_found:
        result = result.warned(NO_FIRST_FAILURE)
    if 0 < result.pf < 1 and cov**-2 < MIN_EFFECTIVE_SIZE:
        result = result.warned(FEW_EFFECTIVE_POINTS)
    return result.warned(*doubts(life))


def doubts(life: Life) -> list[Caution]:
    """Those that concern every step."""
    warnings = life.warnings + _undefined(life)
    if life.sample.effective_size < MIN_EFFECTIVE_SIZE:
        warnings.append(FEW_EFFECTIVE_POINTS)
    return warnings


def with_updated_variables(life: Life, result: Result) -> Result:
    """The result with what the evidence says of each variable that is drawn once."""
    g = life.g
    problem = g.problem
    sample = life.given_evidence
    sample.grow_to((ERROR_OF_MEANS * life.target.cov) ** -2, g.left / BUDGET_PARTS_FOR_MEANS)
    _, u, weights, _ = sample.kept()
    count = len(problem.names)
    x = problem.law.from_u(u[weights > 0, :count])
    weights = weights[weights > 0] / weights.sum()
    prior = problem.law.sample(PRIOR_SAMPLE_SIZE, life.rng)

    updated = {}
    changing = problem.timeline.changing if problem.timeline else []
    for name in problem.used_names:
        if name not in changing:
            column = problem.names.index(name)
            marginal = problem.law.marginals[name]
            before = _moments(prior[:, column], None) if marginal.parents else marginal.moments
            after = _moments(x[:, column], weights)
            if name not in life.space.measured_names:  # nothing has cut off a heavy tail
                after = tuple(
                    a if math.isfinite(b) else b for a, b in zip(after, before, strict=True)
                )
            fractiles = np.quantile(x[:, column], FRACTILES, weights=weights, method="inverted_cdf")
            updated[name] = Updated(*map(float, [*after, *fractiles, *before]))
    return replace(result, updated=Frozen(updated), calls=g.calls)


def _moments(x: Array, weights: Array | None) -> tuple[float, ...]:
    mean = np.average(x, weights=weights)
    return float(mean), math.sqrt(np.average((x - mean) ** 2, weights=weights))


def _undefined(life: Life) -> list[Caution]:
    """Lives in which g is undefined before they fail count as failures, if they are few."""
    sample = life.sample
    if sample.undefined_point is None:
        return []
    problem = life.g.problem
    tally = sample.tally
    failed = tally.failed.sum(axis=0)
    first = tally.first
    # Among the years survived they are lost from the evidence, and later they add to pf.
    lost = tally.undefined[:first].sum() / sample.total
    added = tally.undefined[first:].cumsum() / failed[first:].cumsum().clip(1e-300)
    share = max(lost, added.max() if life.each_step else added[-1])

    u, step = sample.undefined_point
    values = problem.quantities(u[None])
    if problem.timeline:
        values = problem.timeline.values(u[None], np.array([step]), {})
    names = [*problem.used_names, *([problem.time.name] if problem.time else [])]
    point = ", ".join(f"{name} = {values[name].item():.6g}" for name in names)
    text = (
        f"The limit state is undefined (NaN) at {point}. Such a point is neither safe nor failed: "
        "truncate the variable, or say with where(...) what happens there. Such points count as "
        f"failures here, and make up {f'{share:.1%}' if share >= 0.001 else 'under 0.1%'} of pf."
    )
    if share > MAX_UNDEFINED_SHARE:
        raise AnalysisError(text)
    return [Caution(text, "undefined_points")]
