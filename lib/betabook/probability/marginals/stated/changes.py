"""`Marginal.replace`: a complete set of keys that has the new ones, and keeps as much as it can."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from betabook.errors import InputError, suggest
from betabook.probability.marginals.from_scipy import ScipyLaw
from betabook.probability.marginals.parameters import (
    BESIDE_MOMENTS,
    MOMENTS,
    build_law,
    parameter_of,
    standard_keys,
)
from betabook.probability.marginals.stated.characteristic import gives_the_mean
from betabook.probability.marginals.stated.definition import split, stated_keys
from betabook.probability.marginals.stated.statement import Statement

if TYPE_CHECKING:
    from betabook.probability.marginals.distribution import Marginal

_SCATTER = {"std", "cov"}


def changed(
    marginal: "Marginal", old: Statement, changes: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """The family and the keys of a marginal after these changes."""
    _, further = split(old.keys)
    new, new_further = split(changes)
    if isinstance(marginal.parent, ScipyLaw):
        return _changed_scipy(marginal, marginal.parent, new), further | new_further
    removed = {key for key, value in changes.items() if value is None and key in old.keys}
    parameters, _ = split({key: value for key, value in old.keys.items() if key not in removed})
    new = stated_keys(old.family, {key: value for key, value in new.items() if key not in removed})
    keys = {key: value for key, value in (further | new_further).items() if value is not None}

    beside = BESIDE_MOMENTS.get(old.family, ())
    moves_the_mean = "tests" in keys or not {*map(parameter_of, new)} <= {*_SCATTER, *beside}
    if gives_the_mean(further) and moves_the_mean and "characteristic" not in changes:
        del keys["characteristic"]  # it follows the new mean, by its fractile or its bias

    # What gives the mean may change, among the parameters, the tests and the characteristic value.
    if "tests" in keys and "tests" not in further:
        parameters = {}
    elif gives_the_mean(further) and not gives_the_mean(keys):
        parameters = {"mean": marginal.mean, **parameters}
    elif gives_the_mean(keys) and not gives_the_mean(further) and marginal.parameters:
        if "mean" not in parameters:
            parameters = _keeping_formulas(old, _by_moments(marginal, {}), new)
        del parameters["mean"]

    as_stated = {*map(parameter_of, new)} <= {*map(parameter_of, parameters), *beside}
    has_formula = old.parents or any(isinstance(value, str) for value in new.values())
    if (
        as_stated
        or has_formula
        or gives_the_mean(keys)
        or "tests" in keys
        or not marginal.parameters
    ):
        return old.family, _merged(parameters, new) | keys  # if they clash, `define` says how
    return old.family, _keeping_formulas(old, _changed_definition(marginal, new), new) | keys


def _defines_alone(dist: str, changes: Mapping[str, Any]) -> bool:
    """Whether the changes give all parameters, so that nothing is left of the old ones."""
    try:
        build_law(dist, standard_keys(dist, changes))
    except InputError:
        return False
    return True


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The new keys in place of the old ones that give the same parameter, or the scatter."""
    replaced = {*map(parameter_of, new)}
    if replaced & _SCATTER:
        replaced |= _SCATTER
    return {k: v for k, v in old.items() if k in new or parameter_of(k) not in replaced} | {**new}


def _keeping_formulas(
    old: Statement, definition: dict[str, Any], new: Mapping[str, Any]
) -> dict[str, Any]:
    """The definition with the formulas that it leaves alone. None may be lost unasked."""
    kept = _merged(split(old.keys)[0], new)
    formulas = {key: kept[key] for key in kept if key not in new and old.names_by_key.get(key)}
    lost = [key for key in formulas if key not in definition]
    if lost and not _defines_alone(old.family, new):
        raise InputError(
            f"{lost[0]} is the formula {formulas[lost[0]]!r}, which this change would undo. "
            "Change its constant instead."
        )
    return {key: formulas.get(key, value) for key, value in definition.items()}


def _changed_definition(marginal: "Marginal", new: dict[str, float]) -> dict[str, float]:
    """The parameters, where the new ones are of another kind than those that were given."""
    old = dict(marginal.given)
    if new.keys().isdisjoint(MOMENTS):
        return marginal.parameters | new
    if marginal.dist == "exponential" and new.keys() == {"mean"}:
        lower, _ = marginal.parent.support
        return {"loc": lower, **new} if old.keys().isdisjoint(_SCATTER) else old | new
    if marginal.dist == "triangular" and "mode" in old and new.keys() <= set(MOMENTS):
        shift, stretch = _shift_and_stretch(marginal, new)  # moments alone would make it symmetric
        return {key: shift + stretch * value for key, value in old.items()}
    return _by_moments(marginal, new)


def _by_moments(marginal: "Marginal", new: dict[str, float]) -> dict[str, float]:
    beside = BESIDE_MOMENTS.get(marginal.dist, ())
    kept = {key: value for key, value in marginal.parameters.items() if key in beside}
    return kept | _changed_moments(marginal, new)


def _changed_moments(marginal: "Marginal", new: dict[str, float]) -> dict[str, float]:
    """The new keys, completed by the present mean and scatter."""
    if not math.isfinite(marginal.std):
        raise InputError(f"{marginal} has no finite std. Change a native parameter instead.")
    old = dict(marginal.given)
    if "std" in new or "cov" in new:
        scatter = {}
    elif "cov" in old:
        scatter = {"cov": old["cov"]}
    else:
        scatter = {"std": marginal.std}
    return {"mean": marginal.mean, **scatter, **new}


def _shift_and_stretch(marginal: "Marginal", new: dict[str, float]) -> tuple[float, float]:
    """Those for which shift + stretch X has the new moments, and so keeps its shape."""
    moments = standard_keys("normal", _changed_moments(marginal, new))  # checks them
    mean, std = build_law("normal", moments).moments()  # converts cov
    stretch = std / marginal.std
    return mean - stretch * marginal.mean, stretch


def _changed_scipy(marginal: "Marginal", law: ScipyLaw, changes: dict[str, Any]) -> Any:
    """The frozen distribution with other moments or parameters."""
    native = law.parameters
    if changes and changes.keys() <= set(MOMENTS):
        shift, stretch = _shift_and_stretch(marginal, changes)
        changes = {"loc": shift + stretch * native["loc"], "scale": stretch * native["scale"]}
    for key in changes:
        if key not in native:
            raise InputError(f"{marginal.dist} has no parameter {key!r}. {suggest(key, native)}")
    return law.frozen.dist(**(native | changes))
