"""The data interval of a problem with evidence, or with loads that are drawn anew.

Such a problem has no design point to lay planes through, and its evidence tells of the parameters
too: a structure that has stood for long makes a weak batch less likely. So

1. draw sets of parameters given the tests and the evidence;
2. solve the problem at a few of them, and interpolate beta between those by a quadratic;
3. solve it at sets that rank 2.5% and 97.5%, to remove the quadratic's error.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg, special

from betabook.arrays import Array
from betabook.errors import AnalysisError
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.predictive.parameters import parameters_of
from betabook.probability.predictive.posterior import Draws, Posterior
from betabook.reliability.few_tests import messages
from betabook.reliability.few_tests.fractiles import FRACTILES, MATTERS, Sample, as_interval
from betabook.reliability.few_tests.tested import Z_95, Tested
from betabook.reliability.few_tests.variants import Variants
from betabook.reliability.life.events import Search
from betabook.reliability.life.posterior import sample_given_evidence
from betabook.reliability.life.updating import Updating
from betabook.reliability.limit_state import LifeCalls
from betabook.reliability.problem import Problem
from betabook.reliability.result import Frozen, Result, Statistical

DRAWS = 2000  # they place a fractile of beta within about 2% of the interval's width
CANDIDATES = 1000  # sets of parameters, among which each value of a variable chooses its own
FLATTENING = 2  # the candidates reach further than the tests' posterior, as the evidence may
CENTRAL = 0.99  # the share of the draws among which the quadratic's nodes are chosen
BETA_RANGE = (-4, 20)  # its ends stand for a solution in which everything fails, or nothing


def assessed(result: Result, variables: list[Tested], variants: Variants) -> Result:
    """The result with the interval, or with the reason why there is none."""
    without_form = [each for each in variables if each.posterior is None]
    if _greatest_doubt(without_form, result.beta) >= MATTERS:
        return result.warned(messages.no_predictive_form(without_form))
    posteriors = {x.name: x.posterior for x in variables if x.posterior is not None}
    variables = [each for each in variables if each.name in posteriors]
    if not variables:
        return result
    if variants.model_is_slow:
        return result.warned(messages.too_slow(variables))

    def beta_with(marginals: Mapping[str, Marginal]) -> float:
        solution = variants.solve(marginals, or_bound=True)
        if solution is None:
            raise AnalysisError("A further solution gave no answer.")
        return solution.result.beta

    fitted = [each for each in variables if each.is_fitted]
    predictive = {x.name: x.predictive(posteriors[x.name]) for x in variables}
    doubled = {x.name: x.predictive(posteriors[x.name].doubled()) for x in variables}
    try:
        draws = _given_evidence(variants, variables, predictive, posteriors)
        drawn = _interpolated(variables, draws, beta_with)
        ends = [_confirmed_fractile(drawn, p, variants) for p in FRACTILES]
        statistical = Statistical(
            tests=Frozen({each.name: each.count for each in variables}),
            beta=beta_with(predictive) if fitted else result.beta,
            beta_doubled=beta_with(doubled),
            beta_known=beta_with({each.name: each.known for each in variables}),
        )
    except AnalysisError:
        return result.warned(messages.no_interval(variables))

    result = replace(result, data_interval=as_interval(ends, result), statistical=statistical)
    if fitted and min(result.beta - min(ends), _greatest_doubt(fitted, result.beta)) >= MATTERS:
        return result.warned(messages.taken_as_known(fitted, statistical))
    return result


def _confirmed_fractile(drawn: Sample, p: float, variants: Variants) -> float:
    """Step 3. Where the solutions give no beta, as if nothing fails, that end is left open."""
    errors = drawn.errors_at(p, variants)
    return drawn.fractile(p, errors) if errors else math.copysign(math.inf, p - 0.5)


def _greatest_doubt(variables: Sequence[Tested], beta: float) -> float:
    """`Tested.doubt` of the most doubtful, if it alone decided beta."""
    return max((Z_95 * math.sqrt(each.variance(1, beta)) for each in variables), default=0)


def _given_evidence(
    variants: Variants,
    variables: Sequence[Tested],
    predictive: Mapping[str, Marginal],
    posteriors: Mapping[str, Posterior],
) -> dict[str, Draws]:
    """Step 1: structures that agree with the evidence, and then the parameters behind each."""
    rng = np.random.default_rng(0)
    problem = variants.problem.with_marginals(predictive)
    u = _structures(problem, variants, rng)
    x = problem.law.from_u(u[:, : len(problem.names)])
    shared = problem.timeline.shared_parameters if problem.timeline else {}

    draws = {}
    for each in variables:
        posterior = posteriors[each.name]
        if each.name in shared:  # they are coordinates of their own
            draws[each.name] = parameters_of(posterior).draws(u[:, shared[each.name]])
            continue
        values = x[:, problem.names.index(each.name)]
        candidates = posterior.draw(CANDIDATES, rng, FLATTENING)
        likelihoods = [each.given(candidates, k).logpdf(values) for k in range(CANDIDATES)]
        log_weights = candidates.log_weight + np.transpose(likelihoods)
        # The largest term after Gumbel noise is a draw in proportion to the terms.
        chosen = np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=1)
        mu, sigma, standards, which, _ = candidates
        draws[each.name] = Draws(mu[chosen], sigma[chosen], standards, which[chosen])
    return draws


def _structures(problem: Problem, variants: Variants, rng: np.random.Generator) -> Array:
    """Equally likely moments, given the evidence."""
    g = LifeCalls(problem, variants.left)
    sample = sample_given_evidence(Search(Updating(g, rng), rng))
    sample.grow_to(2 * DRAWS, g.left)
    variants.count(g.calls)
    _, u, weights, _ = sample.kept()
    return u[np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(DRAWS) + 0.5) / DRAWS)]


def _interpolated(
    variables: Sequence[Tested],
    draws: dict[str, Draws],
    beta_with: Callable[[Mapping[str, Marginal]], float],
) -> Sample:
    """Step 2. The quadratic is for asinh(beta), so that a huge beta does not bend it elsewhere."""
    scores = [_scores(each) for each in draws.values()]
    terms = [np.ones(DRAWS)]
    for own in scores:
        terms += [*own, *(a * b for i, a in enumerate(own) for b in own[: i + 1])]
    basis = np.transpose(terms)

    # A pivoted QR factorisation picks the rows that determine the coefficients best.
    distance = np.linalg.norm([each for own in scores for each in own], axis=0)
    central = np.flatnonzero(distance <= np.quantile(distance, CENTRAL))
    _, order = linalg.qr(basis[central].T, mode="r", pivoting=True)
    nodes = central[order[: len(terms)]]

    betas = [beta_with({x.name: x.given(draws[x.name], k) for x in variables}) for k in nodes]
    coefficients = np.linalg.lstsq(basis[nodes], np.arcsinh(np.clip(betas, *BETA_RANGE)))[0]
    return Sample(variables, draws, np.full(DRAWS, 1 / DRAWS), np.sinh(basis @ coefficients))


def _scores(draws: Draws) -> list[Array]:
    """The unknown ones of location, scale and shape, as nearly independent normal scores."""
    location = (draws.mu - np.median(draws.mu)) / draws.sigma
    shape = np.array([each.from_z(np.full(1, 2.0))[0] for each in draws.standards])[draws.which]
    unknown = [each for each in (location, draws.sigma, shape) if np.ptp(each) > 0]
    return [_normal_scores(each) for each in unknown]


def _normal_scores(x: Array) -> Array:
    """By rank. Equal values share the middle of theirs."""
    ordered = np.sort(x)
    ranks = np.searchsorted(ordered, x, "left") + np.searchsorted(ordered, x, "right")
    return special.ndtri(ranks / (2 * len(x)))
