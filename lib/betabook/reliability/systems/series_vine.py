"""A series system whose modes are joined by a vine, given or fitted to their responses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp, stdtrit

from betabook.arrays import Array
from betabook.cautions import Caution, as_cautions
from betabook.errors import AnalysisError, InputError
from betabook.probability.fitting.pairs import FEWEST_PAIRS, kendall_tau, normal_scores
from betabook.probability.fitting.vines import VineFit, select_vine
from betabook.probability.vines.vine import Rosenblatt, Vine
from betabook.reliability.batch_dependence import BatchCheck, may_mix_points
from betabook.reliability.limit_state import undefined
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result, index_of
from betabook.reliability.sampling.monte_carlo import binomial_interval, standard_points
from betabook.reliability.systems.series import (
    Bounds,
    as_indices,
    gaussian_pf,
    refuse_time_and_evidence,
    require_series,
    series_bounds,
)

# Frank's and Plackett's copulas forget even a tau of 0.99 far out, and so count one failure twice.
TAIL_FAMILIES = ("independent", "gaussian", "student", "clayton", "gumbel")
_BLOCK = 20_000  # trials at a time, which bounds the memory
_FIRST_TRIALS = 2000  # enough to judge how many more are needed
_SPARE = 1.1  # on that number, so that one more round is usually the last
_GROWTH = (0.2, 30)  # a round's least and greatest size, over that of all the rounds before it
_FEWEST_REPEATS = 3  # Student's interval from two fits is too wide to say anything
_MODEL_ERROR = Caution(
    "The vine's interval shows the scatter between fits. It leaves out any error in the modes' "
    "indices or in the families' tails, which only simulating the system can show.",
    "model_error",
)


def sample_responses(problem: Problem, samples: int, seed: int | np.random.Generator = 0) -> Array:
    """Every mode's g at the points of a Latin hypercube.

    Parameters
    ----------
    problem : Problem
        Whose limit states are the modes.
    samples : int
        The number of points.
    seed : int or numpy.random.Generator, default 0
        The source of the random numbers.

    Returns
    -------
    ndarray of shape (samples, modes)
        A column for each mode.

    Raises
    ------
    AnalysisError
        If a mode is undefined at one of the points.

    Examples
    --------
    >>> import betabook
    >>> normal = {"dist": "normal", "mean": 0, "std": 1}
    >>> problem = betabook.Problem({"x": normal}, {"a": lambda x: 3 - x, "b": lambda x: 3 + x})
    >>> sample_responses(problem, 50).shape
    (50, 2)
    """
    if not isinstance(samples, int | np.integer) or samples < FEWEST_PAIRS:
        raise InputError(f"samples must be a whole number from {FEWEST_PAIRS} up, not {samples!r}.")
    refuse_time_and_evidence(problem)
    u = standard_points("lhs", samples, problem.dimension, np.random.default_rng(seed))
    responses = problem.modes(u)
    if may_mix_points(problem):
        batch_check = BatchCheck(problem, parts=1)
        batch_check.see(problem, u, responses)
        batch_check.run()
    missing = np.isnan(responses).any(axis=1)
    if missing.any():
        raise undefined(problem, u[np.argmax(missing)])
    return responses


def kendall_matrix(responses: Array) -> Array:
    """Kendall's tau of every two columns. A column that never varies has 0 with all others.

    Parameters
    ----------
    responses : ndarray of shape (samples, modes)
        As from `sample_responses`.

    Returns
    -------
    ndarray of shape (modes, modes)
        The rank correlations.

    Examples
    --------
    >>> x = np.arange(20.0)
    >>> kendall_matrix(np.column_stack([x, x**2, -x]))[0]
    array([ 1.,  1., -1.])
    """
    taus = np.eye(responses.shape[1])
    varying = np.flatnonzero((responses != responses[0]).any(axis=0))
    for i, j in combinations(varying, 2):
        # Rounded, so that modes that move together have exactly 1.
        taus[i, j] = taus[j, i] = round(kendall_tau(responses[:, i], responses[:, j]), 12)
    return taus


def vine_pf(
    vine: Vine,
    betas: Mapping[str, float],
    seed: int | np.random.Generator = 0,
    target_cov: float = 0.01,
) -> Result:
    """The system's pf when `vine` is the copula of the modes' g, and `betas` their indices.

    With the likeliest mode first, pf = p_1 + sum_{i>1} p_i P(no earlier mode fails | i fails).
    A trial picks a mode in proportion to p_i, makes it fail, and draws the others given that.
    Successes are binomial, and about m / target_cov^2 trials suffice for m modes however small
    pf is. The interval covers this sampling only: the vine and the indices are taken as true.

    Parameters
    ----------
    vine : Vine
        The copula of the modes' values of g, so failure is its lower tail.
    betas : mapping of str to float
        Each mode's reliability index, under its name in the vine.
    seed : int or numpy.random.Generator, default 0
        The source of the random numbers.
    target_cov : float, default 0.01
        The coefficient of variation of pf at which the trials stop.

    Returns
    -------
    Result
        With `pf`, `beta`, `interval` and `cov`. It makes no calls of g.

    Examples
    --------
    >>> import betabook
    >>> vine = betabook.d_vine(["deck", "pier"], betabook.pair_copula("clayton", theta=1))
    >>> result = betabook.vine_pf(vine, {"deck": 4.0, "pier": 4.0})
    >>> round(result.beta, 1)  # half of the pier's failures are the deck's too
    3.9
    """
    if not 0 < target_cov < 1:
        raise InputError(f"target_cov must lie between 0 and 1 (0.01 is 1%), not {target_cov!r}.")
    indices = np.sort(as_indices(list(betas.values())))
    trials = _Trials(vine, sorted(betas, key=betas.__getitem__), indices)
    rng = np.random.default_rng(seed)
    p = ndtr(-indices)
    first = float(p[0])
    rest = float(p[1:].sum())

    # pf = first + rest * share, where `share` is that of the trials that succeed.
    share = 0.0
    low, high = 0.0, 1.0
    count = _FIRST_TRIALS
    while rest > 0 and first < 1:
        trials.draw(rng.multinomial(count, p[1:] / rest), rng)
        share = trials.successes / trials.count
        low, high = binomial_interval(trials.successes, trials.count)
        # The interval is four standard errors wide. Unlike a variance, it is safe at few successes.
        excess = rest * (high - low) / (4 * target_cov * (first + rest * share))
        if excess <= 1:
            break
        count = int(trials.count * np.clip(_SPARE * excess**2 - 1, *_GROWTH))

    pf, lower, upper = (min(first + rest * value, 1.0) for value in (share, low, high))
    cov = rest / pf * float(np.sqrt(share * (1 - share) / trials.count)) if trials.count else 0.0
    return Result("vine", pf, index_of(pf), calls=0, interval=(lower, upper), cov=cov)


class _Trials:
    """Failures of the modes after the likeliest. One succeeds if every earlier mode holds."""

    def __init__(self, vine: Vine, names: list[str], betas: Array) -> None:
        self.vine = vine
        self.names = names
        self.betas = betas
        self.transforms = {0: vine.transform(names)}  # also checks the names
        self.count = 0
        self.successes = 0

    def draw(self, sizes: Array, rng: np.random.Generator) -> None:
        """Add `sizes[0]` failures of the second mode, `sizes[1]` of the third, and so on."""
        for mode, size in enumerate(sizes.tolist(), start=1):
            if size and mode not in self.transforms:
                self.transforms[mode] = _starting_at(self.vine, self.names, mode)
            for done in range(0, size, _BLOCK):
                block = min(size - done, _BLOCK)
                transform = self.transforms[mode]
                self.successes += _first_to_fail(transform, self.betas[: mode + 1], block, rng)
            self.count += size


def _starting_at(vine: Vine, names: list[str], mode: int) -> Rosenblatt:
    """A regular vine can be sampled from any variable onwards. This one takes column 0."""
    transform = vine.transform([names[mode], *names[:mode], *names[mode + 1 :]])
    if transform.order[0] != names[mode]:
        raise AnalysisError(
            f"This vine cannot be sampled given {names[mode]}. Add its missing edges."
        )
    return transform


def _first_to_fail(
    transform: Rosenblatt, betas: Array, count: int, rng: np.random.Generator
) -> int:
    """Of `count` failures of the last mode in `betas`, those in which the earlier ones hold."""
    u = standard_points("mc", count, len(transform.names), rng)
    # A uniform share of the mode's pf, in logs: the log of a uniform value is minus an exponential.
    u[:, 0] = ndtri_exp(log_ndtr(-betas[-1]) - rng.standard_exponential(count))
    earlier = transform.from_u(u)[:, 1 : len(betas)]
    if np.isnan(earlier).any():
        raise AnalysisError(f"The vine has no value where {transform.names[0]} fails.")
    return int(np.count_nonzero((earlier > -betas[:-1]).all(axis=1)))


@dataclass(frozen=True)
class FittedVines:
    """The system's pf over several fits, and each fit with its own pf.

    Attributes
    ----------
    result : Result
        The geometric mean of pf, and the interval in which 95% of further fits would fall.
    fits : tuple of VineFit
        Each sample's vine; `table()` lists its edges.
    estimates : tuple of Result
        The system's pf under each of them.
    """

    result: Result
    fits: tuple[VineFit, ...]
    estimates: tuple[Result, ...]


def fitted_vine_pf(
    problem: Problem,
    betas: ArrayLike,
    *,
    samples: int = 1000,
    repeats: int = 5,
    families: Iterable[str] = TAIL_FAMILIES,
    most_modes: int = 10,
    seed: int = 0,
) -> FittedVines:
    """Fit a vine to the modes' responses in each of several samples, and find its pf.

    The vine learns from the body of the distribution, and its families decide the tail. So pf is
    the geometric mean over the fits, and the interval is where 95% of further fits would fall. It
    does not cover an error in `betas`, or a dependence that changes on the way to failure.

    A vine's cost grows with the square of its size, and cutting off its upper trees can double
    pf. So it is kept whole, on the `most_modes` likeliest modes. The others are added through
    the Gaussian copula of the responses, with a warning.

    Parameters
    ----------
    problem : Problem
        A series system.
    betas : array_like of shape (modes,)
        The modes' reliability indices, in the order of `problem.limit_states`.
    samples : int, default 1000
        The points of each Latin hypercube.
    repeats : int, default 5
        The number of samples, and so of fits; at least 3.
    families : iterable of str, optional
        The pair copulas to choose from by AIC. By default the independent, Gaussian, Student,
        Clayton and Gumbel copulas: Frank's and Plackett's lose all dependence in the tail.
    most_modes : int, default 10
        The most modes in the vine.
    seed : int, default 0
        The seed of the samples and of `vine_pf`.

    Returns
    -------
    FittedVines
        The pooled `result`, and each repeat in `fits` and `estimates`.

    Examples
    --------
    >>> import betabook
    >>> normal = {"dist": "normal", "mean": 0, "std": 1}
    >>> limit_states = {"a": lambda x: 3 - x, "b": lambda x, y: 15 - 3 * x - 4 * y}
    >>> problem = betabook.Problem({"x": normal, "y": normal}, limit_states)
    >>> vines = betabook.fitted_vine_pf(problem, [3, 3], samples=200, families=["gaussian"])
    >>> round(vines.result.beta, 1)
    2.8
    """
    require_series(problem)
    betas = as_indices(betas)
    names = list(problem.limit_states)
    families = tuple(families)
    if len(betas) != len(names):
        raise InputError(f"The problem has {len(names)} modes, but {len(betas)} indices are given.")
    if repeats < _FEWEST_REPEATS:
        raise InputError(f"An interval needs at least {_FEWEST_REPEATS} repeats, not {repeats}.")
    if most_modes < 2:
        raise InputError(f"A vine needs room for at least 2 modes, not {most_modes}.")

    rng = np.random.default_rng(seed)
    fits = []
    estimates = []
    warnings = [_MODEL_ERROR]
    for _ in range(repeats):
        scores = normal_scores(sample_responses(problem, samples, rng))
        kept, notes = _distinct(names, betas, scores)
        warnings += notes
        in_vine = sorted(kept[:most_modes])
        columns = {names[i]: scores[:, i] for i in in_vine}
        fit = select_vine(columns, families, method="tau", ranks=False, checks=False)
        estimate = vine_pf(fit.vine, {names[i]: betas[i] for i in in_vine}, rng)
        if len(kept) > most_modes:
            estimate = _with_the_rest(estimate, betas[kept], scores[:, kept], most_modes)
            text = (
                f"The vine joins the {most_modes} likeliest modes. The others are added through "
                "the Gaussian copula of the responses."
            )
            warnings.append(Caution(text, "model_error"))
        warnings += as_cautions(fit.warnings)
        fits.append(fit)
        estimates.append(estimate)
    result = _pooled(estimates, series_bounds(betas), samples * repeats).warned(*warnings)
    return FittedVines(result, tuple(fits), tuple(estimates))


def _distinct(names: list[str], betas: Array, scores: Array) -> tuple[list[int], list[Caution]]:
    """The modes, likeliest first, less any that ranks all points as an earlier one does.

    No family reaches tau = 1.
    """
    kept = []
    notes = []
    leaders: dict[bytes, int] = {}  # the likeliest mode with each ranking of the points
    for i in np.argsort(betas, kind="stable").tolist():
        varies = np.ptp(scores[:, i]) > 0
        leader = leaders.setdefault(scores[:, i].tobytes(), i) if varies else i
        if leader == i:
            kept.append(i)
        else:
            text = (
                f"{names[i]} rises and falls exactly with {names[leader]} in the sample, so "
                f"it is taken to fail only when {names[leader]} does."
            )
            notes.append(Caution(text, "model_error"))
    return kept, notes


def _with_the_rest(inner: Result, betas: Array, scores: Array, count: int) -> Result:
    """Add P(a later mode fails and none of the first `count` does), by a Gaussian copula."""
    centred = scores - scores.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    unit = centred / np.where(lengths > 0, lengths, 1)  # a constant mode is independent of all
    correlation = unit.T @ unit
    np.fill_diagonal(correlation, 1)
    whole = gaussian_pf(betas, correlation)
    rest = max(whole - gaussian_pf(betas[:count], correlation[:count, :count]), 0)
    assert inner.interval
    pf, low, high = (min(value + rest, 1.0) for value in (inner.pf, *inner.interval))
    return Result("vine", pf, index_of(pf), calls=0, interval=(low, high))


def _pooled(estimates: list[Result], bounds: Bounds, calls: int) -> Result:
    """Student's prediction interval for ln pf, never narrower than the estimates' own."""
    if bounds.lower == 0:  # no mode can fail
        return Result("vine", 0.0, np.inf, calls, interval=(0.0, 0.0), cov=0.0)
    count = len(estimates)
    logs = np.log([estimate.pf for estimate in estimates])
    mean = float(np.exp(logs.mean()))
    scatter = float(logs.std(ddof=1))
    factor = np.exp(stdtrit(count - 1, 0.975) * scatter * np.sqrt(1 + 1 / count))
    own = np.array([estimate.interval for estimate in estimates])
    low = min(mean / factor, own.min())
    high = max(mean * factor, own.max())
    low, pf, high = np.clip([low, mean, high], bounds.lower, bounds.upper).tolist()
    return Result("vine", pf, index_of(pf), calls, interval=(low, high), cov=scatter)
