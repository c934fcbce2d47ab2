"""The second-order reliability method: a paraboloid in place of FORM's plane."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError, suggest
from betabook.reliability.batch_dependence import BatchCheck
from betabook.reliability.form.design_points import STARTS
from betabook.reliability.form.first_order import combine, linearise
from betabook.reliability.form.polyhedra import hazard
from betabook.reliability.form.search import FINE_STEP, Settings
from betabook.reliability.limit_state import LimitState, describe
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint, Result

FORMULAS = ("hohenbichler", "breitung")
# A second difference divides g's error by the square of its step, so FORM's step is too fine. That
# one suits an error of about a tenth of itself, and five times its root then leaves 0.004 in a
# curvature. Past a step of 1, the differences would describe another part of the surface.
CURVATURE_STEP = 1e-2
STEP_OVER_ROOT = 5
LONGEST_CURVATURE_STEP = 1.0
NOISY_FACTOR = 1.25  # in pf: noise in the curvatures that may cause more than this earns a warning
LEAST_FACTOR = 0.02  # a smaller 1 + k * curvature raises pf sevenfold, and at 0 without bound
LARGE_CORRECTION = 0.5  # in beta: a factor of about 5 in pf at beta 3, which is no mere correction


def sorm(
    problem: Problem,
    *,
    formula: str = "hohenbichler",
    starts: int = STARTS,
    step: float | None = None,
    tolerance: float | None = None,
    max_iterations: int = Settings.max_iterations,
    max_calls: float = np.inf,
    batch_check: BatchCheck | None = None,
) -> Result:
    """pf = Phi(-beta) / sqrt(prod(1 + k * curvature)), for one limit state or a series system.

    Breitung has k = beta; Hohenbichler has k = phi(beta) / Phi(-beta), which is better at small
    beta. Both fail where the surface bends towards the origin nearly as fast as the sphere.
    `betabook.solve` describes the options.
    """
    if formula not in FORMULAS:
        raise InputError(f"SORM has no formula {formula!r}. {suggest(formula, FORMULAS)}")
    if any(len(cut) > 1 for cut in problem.cut_sets):
        raise AnalysisError(
            "SORM needs a smooth surface, and limit states that must fail together meet in a "
            "corner. Use FORM or the default method."
        )
    g = LimitState(problem, max_calls, batch_check)
    settings = Settings(FINE_STEP if step is None else step, tolerance, max_iterations)
    cuts, warnings = linearise(g, settings, starts, may_widen_step=step is None)

    corrected = []  # each mode's plane, moved so that it cuts off the paraboloid's probability
    for cut in cuts:
        nearest, *others = cut.points
        curvature_step = np.clip(
            STEP_OVER_ROOT * np.sqrt(cut.step), CURVATURE_STEP, LONGEST_CURVATURE_STEP
        )
        with g.lent_to(problem.mode(nearest.mode)) as mode:
            curvatures = principal_curvatures(mode, nearest, curvature_step)
            if cut.step > FINE_STEP:  # the model is noisy
                warnings += _check_noise(mode, nearest, curvature_step)
        beta = _equivalent_beta(nearest, curvatures, formula, problem)
        nearest = replace(nearest, curvatures=tuple(curvatures.tolist()))
        corrected.append(cut._replace(points=[nearest, *others], betas=np.array([beta])))
        if abs(beta - nearest.beta) > LARGE_CORRECTION:
            warnings.append(_too_curved(nearest, beta))
    return combine("sorm", corrected, g.calls, warnings)


def principal_curvatures(g: LimitState, point: DesignPoint, step: float) -> Array:
    """Eigenvalues of the tangential Hessian over |grad g|; positive narrows the failure region."""
    u = np.array(point.u)
    normal = np.array(point.direction)
    tangents = _tangents(normal)
    behind, centre, ahead = g(u + step * np.outer([-1, 0, 1], normal))

    def second_derivative(along: Array) -> Array:
        return (g(u + step * along) - 2 * centre + g(u - step * along)) / step**2

    with np.errstate(all="ignore"):
        pure = second_derivative(tangents)
        hessian = np.diag(pure)
        for i in range(1, len(tangents)):
            # Along t_i + t_j, the second derivative is H_ii + 2 H_ij + H_jj.
            diagonal = second_derivative(tangents[i] + tangents[:i])
            hessian[i, :i] = (diagonal - pure[i] - pure[:i]) / 2
        steepness = (behind - ahead) / (2 * step)
        hessian /= steepness
    if not np.isfinite(hessian).all():
        raise AnalysisError(f"SORM: g is undefined or flat next to {describe(g.problem, u)}.")
    return np.linalg.eigvalsh(hessian, UPLO="L")


def _check_noise(g: LimitState, point: DesignPoint, step: float) -> list[Caution]:
    """A warning if one second derivative changes much when its step is halved."""
    if g.dimension == 1:
        return []
    u = np.array(point.u)
    normal = np.array(point.direction)
    tangent = _tangents(normal)[0]
    behind, ahead = g(u + step * np.outer([-1, 1], normal))
    line = g(u + step * np.outer([-1, -0.5, 0, 0.5, 1], tangent))
    # The fourth difference. Half the step has four times the noise, so this is three times it.
    change = line @ [1, -4, 6, -4, 1] / step**2
    noise = abs(change / 3) / abs((behind - ahead) / (2 * step))
    log_error = hazard(abs(point.beta)) * noise * (g.dimension - 1) / 2
    if not log_error > np.log(NOISY_FACTOR):
        return []
    text = (
        f"The curvatures of {point.mode} change with the step, so they may be g's noise or "
        "rounding, and pf with them. Set a larger step, or use FORM or the default method."
    )
    return [Caution(text, "unconverged")]


def _tangents(normal: Array) -> Array:
    """Orthonormal rows that span the plane."""
    rotation, _ = np.linalg.qr(normal[:, None], mode="complete")
    return rotation.T[1:]


def _equivalent_beta(
    point: DesignPoint, curvatures: Array, formula: str, problem: Problem
) -> float:
    """The index of a plane with the paraboloid's probability."""
    # The formulas hold for the side away from the origin, which is the safe one if beta < 0.
    sign = np.copysign(1, point.beta)
    distance = abs(point.beta)
    k = distance if formula == "breitung" else hazard(distance)
    factors = 1 + k * sign * curvatures
    if np.all(factors >= LEAST_FACTOR):
        log_probability = log_ndtr(-distance) - np.log(factors).sum() / 2
        if log_probability < 0:
            return float(-sign * ndtri_exp(log_probability))
    raise AnalysisError(
        f"SORM does not apply at {describe(problem, np.array(point.u))}: the surface bends "
        "towards the origin too fast for its formula. Use the default method."
    )


def _too_curved(point: DesignPoint, beta: float) -> Caution:
    return Caution(
        f"Curvature moves beta of {point.mode} from {point.beta:.2f} to {beta:.2f}. A "
        "paraboloid may not describe such a surface either: check with the default method.",
        "curved_surface",
    )
