"""Back analysis: fit the positive parameters of any slow model to measurements.

The search works in the logarithms of the parameters. A *point* is an array of them, and the *box*
holds their bounds. A *misfit* is (predicted - observed) / scale, at each reading that is known.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.models.batches import CacheLike
from betabook.models.pointwise import run_all
from betabook.models.workers import Where
from betabook.surrogates.surfaces import fit_surfaces, space_filling, term_count
from betabook.surrogates.whale import Optimum, whale

Model = Callable[[dict[str, float]], Array]

# The search on the surfaces.
SPARE_RUNS = 2  # beyond one for each coefficient, so that the surfaces do not merely interpolate
CLEAR_WIN = 0.999  # the whales must beat least squares by this factor, and not by round-off
SURFACE_STEP = 1e-6  # of the differences that give the surfaces' slopes

# The check by a full run.
AGREEMENT = 0.5  # a surface is confirmed when its error is below this share of the misfit
EXACT = 1e-4  # or below this share of the design's misfit, as noiseless readings leave none

# The refinement, where that check fails.
MAX_ROUNDS = 6  # each costs up to a run for each parameter, and one more
PROBE = 0.02  # of a parameter's range: the step of the runs that give local slopes
FULL_REACH = 0.99  # a step of this share of the trust region was cut short by it
SHRINKAGE = 3  # the trust region after a step that failed is this much smaller than that step

# The report.
ON_BOUND = 0.005  # of a parameter's range: this near to a bound counts as on it
DIGITS = 6  # of a parameter, so that round-off does not make a cached run look new
COLLINEAR = 1e-10  # slopes that are independent by less than this share differ by round-off
NO_SLOPE = 1e-300  # stands for zero, and gives a parameter with no effect a huge, finite leeway


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` finds: the best parameters, checked by a full run of the model.

    Attributes
    ----------
    values : dict of str to float
        The best parameters, to six digits.
    leeway : dict of str to float
        The change in a parameter's logarithm that doubles the objective when the others adjust to
        it: 0.05 is about 5%. Unlike a standard error, it does not shrink as a systematic misfit is
        read more often.
    predicted : ndarray
        What the model gives at `values`, in the shape of the readings.
    objective : float
        The mean squared misfit of that run.
    optima : dict of str to Optimum
        What "whale" and "least squares" each found on the quadratic surfaces.
    first_objective : float
        What a full run found at the better of those two, before any refinement.
    runs : int
        The number of full runs, those from the cache included.
    warnings : tuple of Caution
        Of the kind "bound_only" for a parameter that ended on a bound, "unidentified" for one
        whose leeway spans its range, and "unconverged" if the search did not settle.

    Examples
    --------
    >>> import betabook
    >>> loads = np.array([10.0, 20.0, 30.0])
    >>> sag = np.array([5.1, 9.9, 15.0])
    >>> fit = betabook.calibrate(lambda v: loads / v["k"], sag, {"k": [3, 9]}, executor="serial")
    >>> fit.values, [warning.kind for warning in fit.warnings]
    ({'k': 3.0}, ['bound_only'])
    """

    values: dict[str, float]
    leeway: dict[str, float]
    predicted: Array
    objective: float
    optima: dict[str, Optimum]
    first_objective: float
    runs: int
    warnings: tuple[Caution, ...]


def calibrate(
    model: Model,
    observed: Array,
    bounds: Mapping[str, Sequence[float]],
    *,
    scale: Array | float | None = None,
    rough: Model | None = None,
    seed: int = 0,
    executor: Where = None,
    cache: CacheLike = None,
    progress: str = "",
) -> Calibration:
    """Fit the positive parameters of a slow model to measurements, in few runs.

    It minimises the mean of ((model(values) - observed) / scale)^2. The model runs on a small
    design, and quadratic surfaces in the parameters' logarithms stand in for it while the whale
    algorithm and SciPy's least squares search them. A full run checks the better answer. If that
    check fails, Gauss-Newton steps on the model itself refine it.

    Parameters
    ----------
    model : callable
        Takes a dict of the parameters, and returns an array in the shape of `observed`.
    observed : array_like
        The readings, with NaN for a missing one. They must outnumber the parameters.
    bounds : mapping of str to (float, float)
        The range of each parameter, with 0 < low < high.
    scale : float or array_like, optional
        What each error is divided by, in the readings' unit. By default the size of the reading
        itself, so that relative errors count.
    rough : callable, optional
        A cheaper version of `model`, such as one on a coarse mesh. It takes over the design and
        the slopes, shifted so as to agree with a full run. Every answer still has a full run.
    seed : int, default 0
        Of the design and the whales.
    executor : None, int, str or Executor, default None
        Where the runs go, as in `run_all`. By default to a local process on each core.
    cache : str, path or Cache, optional
        A folder that keeps each run, as in `run_all`.
    progress : str, optional
        The label of a progress bar. By default there is none.

    Returns
    -------
    Calibration
        The parameters, how firmly the readings hold each, and warnings.

    Raises
    ------
    InputError
        If a range is faulty, the readings are too few, or one is zero and there is no `scale`.
    AnalysisError
        If a run fails or has no finite result.

    Examples
    --------
    >>> import betabook
    >>> years = np.array([5, 10, 20, 40])
    >>> def rust(v):  # mm lost
    ...     return v["A"] * years ** v["B"]
    >>> synthetic = rust({"A": 0.1, "B": 0.6})
    >>> ranges = {"A": [0.02, 0.5], "B": [0.3, 1.0]}
    >>> fit = betabook.calibrate(rust, synthetic, ranges, executor="serial")
    >>> {name: round(value, 3) for name, value in fit.values.items()}
    {'A': 0.1, 'B': 0.6}
    """
    names = list(bounds)
    box = log_bounds(bounds)
    run_tasks = partial(run_all, executor=executor, cache=cache, progress=progress)
    runs = _Runs(partial(run_tasks, model), names, observed, scale)
    rough_runs = _Runs(partial(run_tasks, rough), names, observed, scale) if rough else None

    def around(trial: _Trial, points: Array) -> list[_Trial]:
        return rough_runs.shifted_to(trial, points) if rough_runs else runs.at_each(points)

    # 1. Run the model on a design, and fit surfaces to what it gives.
    points = _design(box, seed)
    design = around(runs.at(box.mean(axis=1)), points) if rough else runs.at_each(points)
    surfaces = _fit(design, runs.known)

    def surface_misfit(points: Array) -> Array:
        return runs.misfit(surfaces(points))

    # 2. Search the surfaces in two ways.
    optima = _search(surface_misfit, box, seed)
    whales_win = optima["whale"].value < CLEAR_WIN * optima["least squares"].value
    optimum = optima["whale" if whales_win else "least squares"]

    # 3. Check the better answer by a full run, and refine it if the surfaces were wrong there.
    first = runs.at(optimum.x)
    promised = surface_misfit(first.point[None])[0]
    exact = EXACT * _rms(np.array([trial.misfit for trial in design]))
    if _confirms(first, promised, exact):
        nearby = surface_misfit(first.point + SURFACE_STEP * np.eye(len(names)))
        found = _Finding(first, slopes=(nearby - promised) / SURFACE_STEP, settled=True)
    else:
        found = _refine(runs, around, first, box, exact)

    # 4. Say how firmly the readings hold each parameter.
    leeway = _leeway(found)
    return Calibration(
        values=dict(zip(names, _rounded(found.best.point).tolist(), strict=True)),
        leeway=dict(zip(names, leeway.tolist(), strict=True)),
        predicted=found.best.predicted,
        objective=_rms(found.best.misfit) ** 2,
        optima={name: Optimum(np.exp(o.x), o.value, o.calls) for name, o in optima.items()},
        first_objective=_rms(first.misfit) ** 2,
        runs=runs.count,
        warnings=_warnings(names, box, found, leeway),
    )


def errors(observed: Array, predicted: Array) -> dict[str, Array]:
    """Three measures of a prediction's error, for each column of readings.

    Parameters
    ----------
    observed : ndarray of shape (readings,) or (readings, columns)
        NaN marks a missing reading, which is left out.
    predicted : array_like
        In the same shape and unit.

    Returns
    -------
    dict
        "RMSE" and "MAE", the root-mean-square and the mean absolute error in the readings' unit,
        and "MAPE", the mean absolute percentage error. A reading of zero has no part in the MAPE.

    Examples
    --------
    >>> errors(np.array([10.0, 20.0, np.nan]), np.array([11.0, 13.0, 5.0]))["RMSE"].item()
    5.0
    """
    miss = np.abs(np.asarray(predicted) - observed)
    size = np.where(observed == 0, np.nan, np.abs(observed))
    return {
        "RMSE": np.sqrt(np.nanmean(miss**2, axis=0)),
        "MAE": np.nanmean(miss, axis=0),
        "MAPE": 100 * np.nanmean(miss / size, axis=0),
    }


def log_bounds(bounds: Mapping[str, Sequence[float]]) -> Array:
    """The logarithms of checked ranges, a row for each parameter."""
    if not bounds:
        raise InputError("Name at least one parameter to calibrate, with its range.")
    for name, pair in bounds.items():
        if np.shape(pair) != (2,) or not 0 < pair[0] < pair[1] < np.inf:
            raise InputError(f"{name}: give a range [low, high] with 0 < low < high, not {pair}.")
    return np.log(np.array(list(bounds.values()), float))


class _Trial(NamedTuple):
    """One run."""

    point: Array
    predicted: Array
    misfit: Array


class _Finding(NamedTuple):
    """Where the search ended."""

    best: _Trial
    slopes: Array  # (parameters, readings): of the misfit, at or near the best point
    settled: bool


Around = Callable[[_Trial, Array], list[_Trial]]  # runs at points, given a full run among them


class _Runs:
    """A model, set against the readings. It counts its runs."""

    def __init__(
        self,
        run_tasks: Callable[[list[dict[str, float]]], list[Any]],
        names: list[str],
        observed: Array,
        scale: Array | float | None,
    ) -> None:
        observed = np.asarray(observed, float)
        scale = np.abs(observed) if scale is None else scale
        self.run_tasks = run_tasks
        self.names = names
        self.known = ~np.isnan(observed)
        self.readings = observed[self.known]
        self.scales = np.broadcast_to(scale, observed.shape)[self.known]
        self.count = 0
        if len(self.readings) <= len(names):
            raise InputError(
                f"{len(self.readings)} readings are too few to fit {len(names)} parameters."
            )
        if not np.all(self.scales > 0):
            raise InputError("A reading of zero has no relative error. Give a positive `scale`.")

    def misfit(self, predicted: Array) -> Array:
        """Of rows of predictions at the known readings."""
        return (predicted - self.readings) / self.scales

    def at(self, point: Array) -> _Trial:
        return self.at_each(point[None])[0]

    def at_each(self, points: Array) -> list[_Trial]:
        values = _rounded(points)
        tasks = [dict(zip(self.names, row, strict=True)) for row in values.tolist()]
        outputs = np.array(self.run_tasks(tasks), float)
        if outputs.shape[1:] != self.known.shape:
            raise InputError(f"The model gives {outputs.shape[1:]} values, not {self.known.shape}.")
        misfits = self.misfit(outputs[:, self.known])
        finite = np.isfinite(misfits).all(axis=1)
        if not finite.all():
            raise AnalysisError(f"The model has no finite result at {tasks[finite.argmin()]}.")
        self.count += len(tasks)
        return list(map(_Trial, np.log(values), outputs, misfits))

    def shifted_to(self, anchor: _Trial, points: Array) -> list[_Trial]:
        """The runs at the points, each plus what this model lacks at a better model's run."""
        own, *trials = self.at_each(np.vstack([anchor.point, points]))
        lacking = anchor.predicted - own.predicted
        return [
            _Trial(point, predicted + lacking, misfit + anchor.misfit - own.misfit)
            for point, predicted, misfit in trials
        ]


def _design(box: Array, seed: int) -> Array:
    """Points that fill the box, enough for a full quadratic."""
    count = term_count(len(box), interactions=True) + SPARE_RUNS
    return box.mean(axis=1) + np.ptp(box, axis=1) / 2 * space_filling(count, len(box), seed)


def _fit(design: list[_Trial], known: Array) -> Callable[[Array], Array]:
    """Surfaces of the outputs or, if all are positive, of their logarithms, as suits power laws."""
    points = np.array([trial.point for trial in design])
    outputs = np.array([trial.predicted[known] for trial in design])
    if outputs.min() <= 0:
        return fit_surfaces(points, outputs, interactions=True)
    surfaces = fit_surfaces(points, np.log(outputs), interactions=True)
    return lambda x: np.exp(surfaces(x))


def _search(misfit: Callable[[Array], Array], box: Array, seed: int) -> dict[str, Optimum]:
    """The least mean square of a cheap misfit: by the whales, and downhill from the centre."""
    centre = box.mean(axis=1)
    size = _rms(misfit(centre[None])) or 1.0  # SciPy's tolerances are absolute
    calls = 0  # SciPy's own count leaves out those for the slopes

    def residuals(point: Array) -> Array:
        nonlocal calls
        calls += 1
        return misfit(point[None])[0] / size

    local = least_squares(residuals, centre, bounds=box.T)
    return {
        "whale": whale(lambda points: np.mean(misfit(points) ** 2, axis=1), box, seed=seed),
        "least squares": Optimum(local.x, (size * _rms(local.fun)) ** 2, calls),
    }


def _confirms(trial: _Trial, promised: Array, exact: float) -> bool:
    """Whether a full run has the misfit that a surface or a plane promised for it."""
    return _rms(trial.misfit - promised) <= max(AGREEMENT * _rms(trial.misfit), exact)


def _refine(runs: _Runs, around: Around, best: _Trial, box: Array, exact: float) -> _Finding:
    """Gauss-Newton in a trust region: planes through runs near the best point lead the way."""
    span = np.ptp(box, axis=1)
    reach = span / 2  # of the trust region, in each parameter
    moved = True
    for _ in range(MAX_ROUNDS):
        if moved:
            slopes = _slopes(around, best, box)

        # The step that is best on the planes, within both the box and the trust region.
        limits = np.clip(box.T - best.point, -reach, reach)
        size = _rms(best.misfit)  # SciPy's tolerances are absolute
        step = lsq_linear(slopes.T / size, -best.misfit / size, tuple(limits), method="bvls").x
        trial = runs.at(best.point + step)

        promised = best.misfit + step @ slopes
        settled = _confirms(trial, promised, exact) and all(abs(step) < FULL_REACH * reach)
        moved = _rms(trial.misfit) < size
        if moved:
            best = trial
        else:
            reach = span * max(abs(step) / span) / SHRINKAGE
        if settled:
            break
    return _Finding(best, slopes, settled)


def _slopes(around: Around, trial: _Trial, box: Array) -> Array:
    """One-sided differences of the misfit, taken towards the centre so as to stay in the box."""
    steps = np.where(trial.point > box.mean(axis=1), -PROBE, PROBE) * np.ptp(box, axis=1)
    probes = around(trial, trial.point + np.diag(steps))
    return (np.array([probe.misfit for probe in probes]) - trial.misfit) / steps[:, None]


def _leeway(found: _Finding) -> Array:
    """The change in each logarithm that doubles the objective, when the others adjust to it.

    Only the part of a parameter's slopes that no combination of the others matches adds to the
    misfit, and it adds in quadrature.
    """
    unmatched = []
    for row, own in enumerate(found.slopes):
        others = np.delete(found.slopes, row, axis=0).T
        imitation = others @ np.linalg.lstsq(others, own, rcond=COLLINEAR)[0]
        unmatched.append(_rms(own - imitation))
    return np.array([_rms(found.best.misfit) / max(slope, NO_SLOPE) for slope in unmatched])


def _warnings(names: list[str], box: Array, found: _Finding, leeway: Array) -> tuple[Caution, ...]:
    warnings = []
    for name, value, (low, high), free in zip(names, found.best.point, box, leeway, strict=True):
        if min(value - low, high - value) < ON_BOUND * (high - low):
            text = f"{name} ended on a bound, at {np.exp(value):.3g}. Widen its range."
            warnings.append(Caution(text, "bound_only"))
        elif free > (high - low) / 2:
            text = f"The readings hold {name} only loosely: its leeway spans its range."
            warnings.append(Caution(text, "unidentified"))
    if not found.settled:
        text = (
            f"The search had not settled after {MAX_ROUNDS} rounds of full runs, so this may not "
            "be the optimum. Narrow the ranges about it, or fit fewer parameters."
        )
        warnings.append(Caution(text, "unconverged"))
    return tuple(warnings)


def _rounded(logarithms: Array) -> Array:
    """The parameters that the model is given at a point."""
    return np.vectorize(lambda value: float(f"{value:.{DIGITS}g}"))(np.exp(logarithms))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
