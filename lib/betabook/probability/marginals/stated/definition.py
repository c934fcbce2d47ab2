"""From a variable's `Statement` to its formulas, in three steps.

1. One value: from its moments, native parameters, characteristic value, tests or listed values.
2. Its truncation.
3. The largest or the smallest of several such values.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from betabook.errors import InputError, at, suggest
from betabook.probability.marginals.discrete import Discrete
from betabook.probability.marginals.from_scipy import ScipyLaw
from betabook.probability.marginals.laws import Law
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import (
    FURTHER_KEYS,
    build_law,
    number,
    standard_key,
    standard_keys,
    window,
)
from betabook.probability.marginals.repeated import Extreme
from betabook.probability.marginals.stated import characteristic
from betabook.probability.marginals.stated.statement import TESTS, Statement, as_data
from betabook.probability.marginals.truncation import Truncated

DISCRETE = "discrete"
DISCRETE_KEYS = ("values", "probabilities")
REPEATS = {"maximum_of": 1, "minimum_of": -1}  # each with the sign of its `Extreme`


@dataclass(frozen=True)
class Unsettled(Law):
    """Stands in for a distribution whose formulas name variables, and so differs at each point."""

    statement: Statement

    def _refuse(self, _: object) -> NoReturn:
        raise InputError(
            f"This distribution depends on {', '.join(self.statement.parents)}, and has no "
            "probabilities of its own. Use the JointLaw, or give values with with_constants."
        )

    from_z = to_z = logpdf = _refuse  # type: ignore[assignment]

    def moments(self) -> tuple[float, float]:
        return math.nan, math.nan


def stated_keys(family: Any, keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys as plain data, with the parameters first and under their standard names."""
    keys = {key: as_data(key, value) for key, value in keys.items()}
    parameters, further = split(keys)
    further = {key: value for key, value in further.items() if value is not None}
    if further.keys() >= REPEATS.keys():
        raise InputError("maximum_of and minimum_of cannot be combined. Keep one.")
    if family == DISCRETE:
        for key in parameters:
            if key not in DISCRETE_KEYS:
                hint = suggest(key, [*DISCRETE_KEYS, *FURTHER_KEYS])
                raise InputError(f"discrete takes values and probabilities, not {key!r}. {hint}")
    elif any(isinstance(value, str) for value in parameters.values()):
        standard_keys(family, dict.fromkeys(parameters, 1.0) | _numbers_among(parameters))
        parameters = {standard_key(family, key): value for key, value in parameters.items()}
    elif parameters:
        parameters = standard_keys(family, parameters)
    return parameters | further


def _numbers_among(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if not isinstance(value, str)}


def split(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters of the family, and the keys that any variable may have."""
    further = {key: value for key, value in keys.items() if key in FURTHER_KEYS}
    return {key: value for key, value in keys.items() if key not in further}, further


def define(statement: Statement) -> dict[str, Any]:
    """The fields of the `Marginal` that follow from its statement."""
    parameters, keys = split(statement.numbers())
    stated = characteristic.checked(keys)
    fields: dict[str, Any] = {
        "statement": statement,
        "characteristic": stated.get("characteristic"),
        "bounds": window(keys.get("truncate")),
        "every": _every(statement, keys),
        **_repeats(keys),
    }
    for key in TESTS:
        with at(key):
            fields[key] = Observations.of(keys[key]) if key in keys else None
            if key in keys and not fields[key]:
                raise InputError("the list is empty. Give the results, or leave the key out.")
    if "prior" in statement.keys and "tests" not in statement.keys:
        raise InputError("prior is what was known before the tests. Give tests beside it.")
    if statement.parents:
        one: Law = Unsettled(statement)
        given = {key: value for key, value in parameters.items() if key not in DISCRETE_KEYS}
        return fields | {"law": one, "one": one, "given": tuple(given.items())}

    repeats = {key: fields[key] for key in REPEATS}
    if "tests" in keys:
        one, law, given = _from_tests(statement.family, parameters, keys, fields["tests"], repeats)
    else:
        one, given = _one_value(statement.family, parameters, stated)
        law = restricted(one, fields["bounds"], repeats)
    if "characteristic" not in stated:
        fields["characteristic"] = _declared(one, given, stated)
    return fields | {"law": law, "one": one, "given": tuple(given.items())}


def restricted(one: Law, bounds: tuple[float, float] | None, repeats: Mapping[str, float]) -> Law:
    """One value cut to its bounds, and then the largest or the smallest of several."""
    law = one
    if bounds is not None:
        law = law.between(*bounds) if isinstance(law, Discrete) else Truncated(law, *bounds)
    for key, n in repeats.items():
        if n != 1:
            extreme = Extreme(law, n, REPEATS[key])
            if isinstance(law, Discrete):
                return law.with_edges(extreme.from_one(law.edges))
            return extreme
    return law


def _repeats(keys: Mapping[str, Any]) -> dict[str, float]:
    repeats = {key: number(key, keys.get(key, 1)) for key in REPEATS}
    for key, n in repeats.items():
        if n <= 0:
            raise InputError(f"{key} is a number of values and must be positive, but is {n:g}.")
    return repeats


def _every(statement: Statement, keys: Mapping[str, Any]) -> float | None:
    """The time that one value lasts. It is NaN while a name in its formula has no value."""
    if "every" not in keys:
        return math.nan if "every" in statement.keys else None
    every = number("every", keys["every"])
    if every <= 0:
        raise InputError(f"every is a length of time and must be positive, but is {every:g}.")
    return every


def _one_value(
    family: Any, parameters: Mapping[str, Any], stated: Mapping[str, float]
) -> tuple[Law, dict[str, float]]:
    """Its formulas, and the moments or parameters that define them."""
    if family == DISCRETE or not isinstance(family, str):
        _refuse_a_second_mean(stated, "the distribution's own parameters")
        if family == DISCRETE:
            return Discrete.of(*map(parameters.get, DISCRETE_KEYS)), {}
        from_scipy = ScipyLaw(family)
        return from_scipy, from_scipy.parameters
    given = standard_keys(family, parameters)
    if characteristic.gives_the_mean(stated):
        given = {"mean": characteristic.implied_mean(family, stated, given), **given}
    elif stated and given.keys() <= {"std", "cov"}:
        raise InputError(
            f"{', '.join(stated)} alone does not give the mean. Give characteristic with "
            "fractile or bias, or else mean."
        )
    return build_law(family, given), given


def _from_tests(
    family: Any,
    parameters: Mapping[str, Any],
    keys: Mapping[str, Any],
    tests: Observations,
    repeats: Mapping[str, float],
) -> tuple[Law, Law, dict[str, float]]:
    """The predictive distributions of one value and of the variable, and any known c.o.v."""
    from betabook.probability.predictive import PREDICTIVE_FAMILIES, predictive_law  # a later layer

    if family not in PREDICTIVE_FAMILIES:
        raise InputError(
            f"tests can describe only these: {', '.join(PREDICTIVE_FAMILIES)}. For another "
            "distribution, give its fitted parameters, and the values as fitted_to."
        )
    _refuse_a_second_mean(keys, "tests")
    for key in [*parameters, *keys]:
        if key == "fitted_to" or (key in parameters and key != "cov"):
            raise InputError(
                f"{key} cannot stand beside tests, which give the parameters themselves. "
                "A scatter that is known beforehand goes in as cov, and other knowledge as prior."
            )
    given = standard_keys(family, parameters)
    one = predictive_law(family, tests, **given, prior=keys.get("prior"))
    bounds = window(keys.get("truncate"))
    if set(repeats.values()) == {1}:
        return one, restricted(one, bounds, {}), given
    if bounds is not None:
        raise InputError(
            "truncate cannot stand beside tests with maximum_of or minimum_of. Leave it out, "
            "or bound the result in a formula with min or max."
        )
    return one, predictive_law(family, tests, **given, prior=keys.get("prior"), **repeats), given


def _refuse_a_second_mean(keys: Mapping[str, Any], source: str) -> None:
    if characteristic.gives_the_mean(keys):
        raise InputError(
            f"characteristic with a fractile or a bias gives the mean, and so do {source}. "
            "To declare the characteristic value, keep only one of those two keys."
        )


def _declared(one: Law, given: Mapping[str, float], stated: Mapping[str, float]) -> float | None:
    """The characteristic value of one value before any cut, from a fractile or a bias alone."""
    if "fractile" in stated:
        if isinstance(one, Discrete):
            return float(one.quantile(stated["fractile"]))  # type: ignore[arg-type]
        return characteristic.fractile_of(one, stated["fractile"])
    if "bias" not in stated:
        return None
    mean = given["mean"] if "mean" in given else one.moments()[0]
    if not math.isfinite(mean):
        raise InputError("bias needs a mean, and this distribution has none. Give fractile.")
    return mean / stated["bias"]
