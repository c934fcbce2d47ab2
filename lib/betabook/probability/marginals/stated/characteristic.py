"""A variable stated by its characteristic value, with the fractile or the bias that it has."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from scipy import special

from betabook.errors import InputError
from betabook.probability.marginals.laws import Law
from betabook.probability.marginals.parameters import BESIDE_MOMENTS, build_law, number

KEYS = ("characteristic", "fractile", "bias")

_MOST_STEPS = 100  # a family of location or of scale needs one, the others about ten
_TOLERANCE = 1e-13  # of the fractile, relative to its own size and the mean's


def gives_the_mean(keys: Collection[str]) -> bool:
    """Whether the characteristic value defines the mean, and does not just accompany it."""
    return "characteristic" in keys and ("fractile" in keys or "bias" in keys)


def checked(keys: Mapping[str, Any]) -> dict[str, float]:
    """Those of the three keys that are given."""
    found = {key: number(key, keys[key]) for key in KEYS if key in keys}
    if "fractile" in found and "bias" in found:
        raise InputError("fractile and bias both place the characteristic value. Keep one.")
    if not 0 < found.get("fractile", 0.5) < 1:
        raise InputError(
            f"fractile must lie between 0 and 1, but is {found['fractile']:g}. Write 5% as 0.05."
        )
    if found.get("bias", 1) <= 0:
        raise InputError("bias, the mean over the characteristic value, must be positive.")
    return found


def implied_mean(dist: str, stated: Mapping[str, float], others: Mapping[str, float]) -> float:
    """The mean that the `stated` keys give a distribution whose scatter is among the `others`."""
    surplus = [key for key in others if key not in ("std", "cov", *BESIDE_MOMENTS.get(dist, ()))]
    if surplus:
        raise InputError(
            f"{' with '.join(stated)} gives the mean, and takes std or cov but not {surplus[0]}. "
            "To declare a characteristic value beside other parameters, keep one of the two."
        )
    if "bias" in stated:
        return stated["bias"] * stated["characteristic"]
    refusals = []

    def fractile_at(mean: float) -> float:
        try:
            return fractile_of(build_law(dist, {"mean": float(mean), **others}), stated["fractile"])
        except InputError as error:
            refusals.append(error)
            return np.nan

    start = first_mean(dist, stated["characteristic"], others)
    if np.isnan(fractile_at(start)):
        raise InputError(f"with a mean near the characteristic value: {refusals[0]}")
    mean = solve_mean(fractile_at, stated["characteristic"], start, scales="std" not in others)
    if np.isnan(mean):
        raise InputError(
            f"no {dist} distribution with this scatter has {stated['characteristic']:g} as its "
            f"{100 * stated['fractile']:g}% fractile. Check std or cov."
        )
    return float(mean)


def fractile_of(law: Law, p: float) -> float:
    """The value with the probability p below it."""
    return law.from_z(special.ndtri([p])).item()


def first_mean(dist: str, characteristic: Any, others: Mapping[str, Any]) -> Any:
    """Where the search starts. A beta distribution has most room for its scatter in the middle."""
    if dist == "beta":
        return (others.get("lower", 0.0) + others.get("upper", 1.0)) / 2
    return characteristic


@np.errstate(all="ignore")
def solve_mean(fractile_at: Callable[[Any], Any], target: Any, mean: Any, scales: bool) -> Any:
    """The mean whose fractile is the target, or NaN: the secant method, on numbers or arrays.

    The first step is exact if the distribution `scales` with its mean, or else shifts with it.
    A step that does not help is halved.
    """
    miss = np.subtract(fractile_at(mean), target)
    step = -miss * mean / (miss + target) if scales else -miss
    for _ in range(_MOST_STEPS):
        going = np.abs(miss) > _TOLERANCE * (np.abs(target) + np.abs(mean))
        if not going.any():
            break
        trial = fractile_at(mean + step) - target
        better = going & (np.abs(trial) < np.abs(miss))
        mean = np.where(better, mean + step, mean)
        step = np.where(better, trial * step / (miss - trial), step / 2)
        miss = np.where(better, trial, miss)
    return np.where(going | np.isnan(miss), np.nan, mean)
