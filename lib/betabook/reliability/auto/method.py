"""The steps of the default method. The package's docstring is the map."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.auto.budget import SearchBudget
from betabook.reliability.auto.density import DensityBuilder
from betabook.reliability.auto.exploration import RegionSearch
from betabook.reliability.auto.findings import check_form, form_from_median, report_design_points
from betabook.reliability.auto.nearest import with_nearer_points
from betabook.reliability.auto.regions import is_high_dimensional
from betabook.reliability.form.noise import workable_step
from betabook.reliability.limit_state import LimitState
from betabook.reliability.pace import timed
from betabook.reliability.result import DesignPoint, Result, index_of
from betabook.reliability.sampling.adaptive import AdaptiveSampler
from betabook.reliability.sampling.chains import CHAINS, sample_failure_domain
from betabook.reliability.sampling.components import Component
from betabook.reliability.sampling.floats import MAX_BETA
from betabook.reliability.sampling.levels import MIN_PROBABILITY, SubsetRun, run_subset_simulation
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.monte_carlo import crude_fallback, failure_is_common
from betabook.reliability.sampling.stopping import Target
from betabook.reliability.undefined_points import Undefined

# The pilot sample is also the first level of the subset simulation, and sets the size of the
# others. It gives each 30 chains: enough for a rough beta, and no more is needed.
PILOT_SIZE = 300
# A small budget gives the pilot sample only one part in this many.
BUDGET_PARTS_FOR_PILOT = 10

# A subset simulation that falls this far below FORM's pf without failing has lost its way.
MIN_PROBABILITY_OVER_FORM = 1e-12


def auto(g: LimitState, rng: np.random.Generator, target: Target, findings: bool = True) -> Result:
    """Estimate pf by adaptive importance sampling over all the failure regions that can be found.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    target : Target
        When to stop.
    findings : bool, default True
        False leaves out step 7, for a caller that wants only the estimate.

    Returns
    -------
    Result
        The estimate, its 95% interval, the design points, and a warning if FORM would mislead.
        If no failure is found, there is only a bound.

    Raises
    ------
    AnalysisError
        If g is undefined on a part of pf that matters, or the budget allows no estimate.
    """
    budget = SearchBudget(g)

    # 1. Pilot sample, and FORM from the median point.
    pilot, pilot_values = _draw_pilot_sample(g, rng)
    form_point = None
    with budget.capped():
        g.step = _step_for(g, pilot[np.argmin(abs(pilot_values))])
        form_point = form_from_median(g)
    search = RegionSearch(g, rng, form_point)
    report = partial(_report, g, form_point, search, budget, findings)
    if failure_is_common(pilot_values):
        return report(crude_fallback(g, rng, target, "auto"))

    # 2 to 5. The sampling density.
    sampler = _adapted_sampler(search, budget, form_point, pilot, pilot_values, target)
    if sampler is None:  # no failure was found
        return report(crude_fallback(g, rng, target, "auto"))

    # 6. Estimate.
    result = sampler.final_estimate("auto")

    # 7. Design points, and a check of FORM.
    return report(result)


def sampling_density(
    g: LimitState, rng: np.random.Generator, target: Target
) -> tuple[Mixture | None, list[Caution]]:
    """Steps 1 to 5 alone: a density that covers all failure, if any is found, and any doubts."""
    budget = SearchBudget(g)
    pilot, pilot_values = _draw_pilot_sample(g, rng)
    if failure_is_common(pilot_values):
        return Mixture([Component.at(np.zeros(g.dimension))], np.ones(1)), []
    form_point = None
    with budget.capped():
        form_point = form_from_median(g)
    search = RegionSearch(g, rng, form_point)
    sampler = _adapted_sampler(search, budget, form_point, pilot, pilot_values, target)
    return sampler.mixture if sampler else None, budget.warnings()


def _adapted_sampler(
    search: RegionSearch,
    budget: SearchBudget,
    form_point: DesignPoint | None,
    pilot: Array,
    pilot_values: Array,
    target: Target,
) -> AdaptiveSampler | None:
    """Steps 2 to 5. None if they find no failure."""
    g = search.g
    rng = search.rng
    subset_run = SubsetRun.empty(g.dimension)
    with budget.capped():
        # 2. Subset simulation.
        min_probability = _least_plausible_probability(form_point)
        subset_run = run_subset_simulation(g, pilot, pilot_values, rng, min_probability)

        # 3. Search for failure regions.
        _find_regions(search, subset_run)
        subset_run = _with_mixed_chains(g, subset_run, rng)

    # 4. Sampling density.
    builder = DensityBuilder(g, rng, search, budget)
    mixture = builder.first_mixture(subset_run.failures, _rough_beta(search, subset_run))
    if mixture is None:
        return None

    # 5. Adaptation.
    sampler = AdaptiveSampler(g, mixture, rng, target, subset_run)
    while sampler.is_adapting():
        last_round = sampler.draw_round()
        extended = builder.extended_mixture(last_round.sample)
        sampler.update(last_round, extended)
    return sampler


def _draw_pilot_sample(g: LimitState, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points of the true density, and g at each."""
    size = int(min(PILOT_SIZE, g.left // BUDGET_PARTS_FOR_PILOT + 1))
    u = rng.standard_normal((size, g.dimension))
    values = timed(g, u)
    is_nan = np.isnan(values)
    values = np.where(is_nan, -np.inf, values)
    if is_nan.sum() > 1:  # one may be bad luck, and is left for the estimate to weigh
        undefined = Undefined(u[np.argmax(is_nan)], is_nan.sum() / np.sum(values <= 0))
        if undefined.matters:
            raise undefined.error(g.problem, float(np.mean(values <= 0)))
    return u, values


def _step_for(g: LimitState, u: Array) -> float:
    """The finite-difference step. With one too fine for g's noise, each gradient finds a region."""
    return workable_step(LimitState(g.problem) if g.problem.only_formulas else g, u)


def _least_plausible_probability(form_point: DesignPoint | None) -> float:
    """The probability of a level at which the subset simulation gives up."""
    if form_point is None:
        return MIN_PROBABILITY
    return max(MIN_PROBABILITY_OVER_FORM * ndtr(-form_point.beta), MIN_PROBABILITY)


def _find_regions(search: RegionSearch, subset_run: SubsetRun) -> None:
    """Add to `search` the regions that g leads to, and then those that only a scan can find."""
    if subset_run.pf == 0 and not search.regions:
        search.scan_for_any_failure()
    beta = _rough_beta(search, subset_run)
    if beta < MAX_BETA:
        distinct_failures = np.unique(subset_run.failures, axis=0)  # a chain repeats its states
        search.locate_regions(distinct_failures, beta)
        search.scan(beta)


def _rough_beta(search: RegionSearch, subset_run: SubsetRun) -> float:
    """The subset simulation's beta, or else the nearest region's; infinite with neither."""
    if subset_run.pf > 0:
        return index_of(subset_run.pf)
    return min((region.beta for region in search.regions), default=np.inf)


def _with_mixed_chains(g: LimitState, subset_run: SubsetRun, rng: np.random.Generator) -> SubsetRun:
    """The run, with failures that are spread well enough to fit a component to.

    The run's own failures descend from a few ancestors, and in many dimensions stay close to them.
    """
    if subset_run.pf == 0 or not is_high_dimensional(g):
        return subset_run
    starts = rng.choice(subset_run.failures, CHAINS)
    return subset_run._replace(failures=sample_failure_domain(g, starts, rng))


def _report(
    g: LimitState,
    form_point: DesignPoint | None,
    search: RegionSearch,
    budget: SearchBudget,
    findings: bool,
    result: Result,
) -> Result:
    """The result with its design points, the warnings of the search, and the check of FORM."""
    result = result.warned(*budget.warnings(), *search.warnings(result.beta))
    if not findings:
        return result
    points = report_design_points(g, search.regions, form_point, result.beta)
    result = replace(result, design_points=with_nearer_points(g, points, search.failed_points))
    result = result.warned(*check_form(g, form_point, result))
    return replace(result, calls=g.calls)  # the findings make calls too
