"""The design situations of a calibration: a grid as in `sweep`, with a weight for each row."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from betabook.arrays import Array
from betabook.assessment.differences import INTERVAL_WIDTH, SOLVED_NOISE
from betabook.assessment.sweep import _axes
from betabook.errors import InputError, at, suggest


class Situations:
    """The values of each name, their combinations as rows, and weights that sum to 1."""

    def __init__(self, over: Mapping[str, Iterable[float]], weights: Any) -> None:
        with at("over"):
            values = _axes(over)
        self.axes = dict(zip(over, values, strict=True))
        mesh = np.meshgrid(*values, indexing="ij")
        self.shape = mesh[0].shape
        self.grid = np.column_stack([each.ravel() for each in mesh])
        with at("weights"):
            given = self._weight_of_each(weights)
            if not given.any():
                raise InputError("all are zero.")
        self.weights = given / given.sum()

    def label(self, row: int) -> str:
        pairs = zip(self.axes, self.grid[row], strict=True)
        return ", ".join(f"{name} = {value:.6g}" for name, value in pairs)

    def alone(self, row: int) -> dict[str, list[float]]:
        """One situation as a grid of its own."""
        return {name: [value] for name, value in zip(self.axes, self.grid[row], strict=True)}

    def _weight_of_each(self, weights: Any) -> Array:
        if weights is None:
            return np.ones(len(self.grid))
        if isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex):
            weights = weights.to_dict()
        if not isinstance(weights, Mapping):
            return _checked(weights, (len(self.grid),), self.shape).ravel()
        if weights and all(isinstance(key, str) for key in weights):
            return self._by_name(weights)
        return self._by_situation(weights)

    def _by_name(self, weights: Mapping[str, Any]) -> Array:
        for name in weights:
            if name not in self.axes:
                raise InputError(f"{name!r} is not in over. {suggest(name, self.axes)}")
        product = np.ones(1)
        for name, axis in self.axes.items():
            with at(name):
                along = _checked(weights.get(name, np.ones(len(axis))), axis.shape)
            product = np.outer(product, along).ravel()
        return product

    def _by_situation(self, weights: Mapping[Any, float]) -> Array:
        found = np.full(len(self.grid), np.nan)
        for key, weight in weights.items():
            try:  # close, because np.linspace gives 0.6000000000000001 for 0.6
                situation = np.array(key, float).reshape(len(self.axes))
                rows = np.isclose(self.grid, situation, rtol=1e-9, atol=1e-15).all(axis=1)
            except (TypeError, ValueError):
                rows = np.zeros(len(self.grid), bool)
            if not rows.any():
                raise InputError(f"{key!r} is none of the situations of {', '.join(self.axes)}.")
            found[rows] = _checked(weight, ())
        if np.isnan(found).any():
            raise InputError(f"{self.label(int(np.isnan(found).argmax()))} has none. It may be 0.")
        return found


def _checked(weights: Any, *shapes: tuple[int, ...]) -> Array:
    try:
        numbers = np.array(weights, float)
    except (TypeError, ValueError):
        raise InputError("give numbers, as in [1, 2, 1].") from None
    if numbers.shape not in shapes:
        wanted = " or ".join(map(str, dict.fromkeys(shapes)))
        raise InputError(f"give one for each situation: the shape {wanted}, not {numbers.shape}.")
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError("each must be a finite number, 0 or more.")
    return numbers


@np.errstate(invalid="ignore")  # a mere bound has no standard error
def beta_errors(table: pd.DataFrame) -> Array:
    """The standard error of each beta of a sweep; for FORM and SORM, a search's tolerance."""
    if "pf_low" not in table:
        return np.full(len(table), SOLVED_NOISE)
    return (ndtri(table["pf_high"].to_numpy()) - ndtri(table["pf_low"].to_numpy())) / INTERVAL_WIDTH
