"""From what a user writes (`Lognormal`, `sd`, `cov`, `rate`) to a `Law`, or to a clear refusal.

`law_name` and `standard_keys` translate the names and check each value on its own. `build_law`
checks that the values define the distribution, no more and no less, and builds it.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, fields
from numbers import Real
from typing import Any, NamedTuple

from betabook.errors import InputError, suggest
from betabook.probability.marginals.bounded import Beta, Triangular, Uniform
from betabook.probability.marginals.extremes import Frechet, Gev, Gumbel, GumbelMin, Weibull
from betabook.probability.marginals.laws import Exponential, Gamma, Law, Lognormal, Normal, excess
from betabook.probability.marginals.observations import LARGEST_NUMBER

# Each is a dataclass whose fields are its native parameters, with a class method `from_moments`.
LAWS: dict[str, Any] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gumbel": Gumbel,
    "gumbel_min": GumbelMin,
    "weibull": Weibull,
    "frechet": Frechet,
    "gev": Gev,
    "gamma": Gamma,
    "exponential": Exponential,
    "uniform": Uniform,
    "beta": Beta,
    "triangular": Triangular,
}
MOMENTS = ("mean", "std", "cov")
# The keys that a variable of any family may have.
FURTHER_KEYS = (
    *("characteristic", "fractile", "bias"),
    *("tests", "prior", "fitted_to"),
    *("truncate", "maximum_of", "minimum_of", "every"),
    *("unit", "description"),
)
# The native parameters that may stand beside the moments, because these do not settle them.
BESIDE_MOMENTS = {
    "lognormal": ("loc",),
    "weibull": ("loc",),
    "frechet": ("loc",),
    "gamma": ("loc",),
    "gev": ("xi",),
    "beta": ("lower", "upper"),
}
LARGEST_GAMMA_SHAPE = 1.001e6  # a c.o.v. of 0.001, past which SciPy's incomplete gamma fails

# The names of distributions, without their spaces, hyphens and underscores.
_LAW_NAMES = {name.replace("_", ""): name for name in LAWS} | {
    "gaussian": "normal",
    "gauss": "normal",
    "gumbelmax": "gumbel",
    "fréchet": "frechet",
    "triangle": "triangular",
}
# Only names with one meaning in the literature: alpha is a scale in one book, a rate in the next.
_COMMON_SYNONYMS = {
    "std": "sd stdev stddev std_dev standard_deviation",
    "cov": "cv c.o.v.",
    "loc": "location shift",
    "lower": "min low minimum",
    "upper": "max high maximum",
}
_OWN_SYNONYMS = {
    "normal": {"mean": "mu μ loc location", "std": "sigma σ scale"},
    "lognormal": {
        "mu_ln": "mu μ lambda λ mu_log log_mean mean_log meanlog",
        "sigma_ln": "sigma σ zeta ζ sigma_log log_std std_log sdlog",
    },
    "gumbel": {"loc": "mode mu μ u", "scale": "beta"},
    "gumbel_min": {"loc": "mode mu μ u", "scale": "beta"},
    "weibull": {"shape": "k modulus", "scale": "lambda λ eta"},
    "gev": {"loc": "mu μ", "scale": "sigma σ", "xi": "shape ξ"},
    "gamma": {"shape": "k", "scale": "theta θ"},
    "exponential": {"rate": "lambda λ"},
    "uniform": {"lower": "a", "upper": "b"},
    "beta": {"alpha": "a shape1 α", "beta": "b shape2 β"},
    "triangular": {"mode": "peak"},
}


class _Conversion(NamedTuple):
    """Another way to give a parameter, for some distributions."""

    dists: Collection[str]
    parameter: str
    convert: Callable[[float], float]


_CONVERSIONS = {
    "variance": _Conversion(LAWS, "std", math.sqrt),
    "rate": _Conversion(("gamma", "exponential"), "scale", lambda rate: 1 / rate),
    "median": _Conversion(("lognormal",), "mu_ln", math.log),
}
POSITIVE = {"std", "cov", "scale", "shape", "sigma_ln", "alpha", "beta", *_CONVERSIONS}


def law_name(dist: object) -> str:
    """The name in `LAWS` that `dist` stands for."""
    if isinstance(dist, str):
        letters = re.sub(r"[\s_-]", "", dist.lower())
        if letters in _LAW_NAMES:
            return _LAW_NAMES[letters]
    raise InputError(f"dist {str(dist)[:60]!r} is unknown. {suggest(dist, [*LAWS, 'discrete'])}")


def native_names(dist: str) -> list[str]:
    """The native parameters of a distribution in `LAWS`, in the order of its arguments."""
    return [field.name for field in fields(LAWS[dist])]


def optional_names(dist: str) -> list[str]:
    """Those of its native parameters that have a default."""
    return [field.name for field in fields(LAWS[dist]) if field.default is not MISSING]


def number(key: str, value: Any) -> float:
    """A finite number. Text and truth values are refused, not converted."""
    if isinstance(value, bool) or not issubclass(type(value), Real):
        raise InputError(f"{key} must be a number, such as 0.15, but is {repr(value)[:60]}.")
    if not abs(value) <= LARGEST_NUMBER:
        raise InputError(f"{key} must be a finite number, below 1e300 in size.")
    return float(value)


def standard_keys(dist: str, given: Mapping[str, Any]) -> dict[str, float]:
    """The same values under the distribution's own names, each checked on its own."""
    values: dict[str, float] = {}
    written_as: dict[str, str] = {}
    for key, raw in given.items():
        name = standard_key(dist, key)
        value = number(key, raw)
        if name in POSITIVE and value <= 0:
            hint = " A value without scatter belongs among the constants." if value == 0 else ""
            raise InputError(f"{key} must be positive, but is {value:g}.{hint}")
        if name in _CONVERSIONS:
            conversion = _CONVERSIONS[name]
            name = conversion.parameter
            value = conversion.convert(value)
        if name in values:
            raise InputError(f"{written_as[name]} and {key} both give {name}. Keep one.")
        values[name] = value
        written_as[name] = key
    if written_as.get("mu_ln", "").lower() == "median" and values.get("loc", 0) != 0:
        raise InputError("median cannot stand beside loc. Give mu_ln, or mean with std.")
    return values


def standard_key(dist: str, key: str) -> str:
    """The moment, native parameter or conversion that a user's key stands for."""
    name = str(key).lower()
    synonyms = [*_OWN_SYNONYMS.get(dist, {}).items(), *_COMMON_SYNONYMS.items()]
    for standard, words in synonyms:
        if name in words.split():
            name = standard
            break
    convertible = [other for other, conversion in _CONVERSIONS.items() if dist in conversion.dists]
    known = dict.fromkeys([*MOMENTS, *native_names(dist), *convertible])
    if name in known:
        return name
    if name in ("lower", "upper"):
        hint = "Bound it with truncate: [lower, upper]."
    else:
        hint = suggest(key, [*known, *FURTHER_KEYS])
    raise InputError(f"{dist} has no parameter {key!r}. {hint} {_how_to_define(dist)}")


def parameter_of(key: str) -> str:
    """The parameter that a standard key gives: "scale" for "rate", and mostly the key itself."""
    return _CONVERSIONS[key].parameter if key in _CONVERSIONS else key


def build_law(dist: str, values: Mapping[str, float]) -> Law:
    """The distribution that one complete set of moments or of native parameters defines."""
    try:
        law = _build(dist, values)
        law.moments()  # they may be infinite, but must not overflow
        representable = all(_in_range(name, getattr(law, name)) for name in native_names(dist))
    except (OverflowError, ZeroDivisionError):
        representable = False
    if not representable:
        listed = ", ".join(f"{key} = {value:g}" for key, value in values.items())
        raise InputError(
            f"{dist} with {listed} is beyond the range of floats. {_how_to_define(dist)}"
        )
    if isinstance(law, Gamma) and law.shape > LARGEST_GAMMA_SHAPE:
        raise InputError(
            "A gamma distribution needs a c.o.v. of 0.001 or more. Below it, use the normal."
        )
    return law


def _in_range(name: str, value: float) -> bool:
    return math.isfinite(value) and (value > 0 or name not in POSITIVE)


def _build(dist: str, values: Mapping[str, float]) -> Law:
    # Two customary forms mix a single moment with a native parameter.
    if dist == "exponential" and values.keys() - {"loc"} == {"mean"}:
        loc = values.get("loc", 0.0)
        return Exponential(excess(values["mean"], loc), loc)
    if dist == "lognormal" and values.keys() == {"mu_ln", "cov"}:
        return Lognormal(values["mu_ln"], math.sqrt(math.log1p(values["cov"] ** 2)))

    if any(key in MOMENTS for key in values):
        return _from_moments(dist, dict(values))
    optional = optional_names(dist)
    _require(dist, values, [name for name in native_names(dist) if name not in optional])
    return LAWS[dist](**values)


def _from_moments(dist: str, values: dict[str, float]) -> Law:
    if "std" in values and "cov" in values:
        raise InputError("std and cov both give the scatter. Keep one.")
    beside = BESIDE_MOMENTS.get(dist, ())
    surplus = " and ".join(key for key in values if key not in (*MOMENTS, *beside))
    if surplus:
        moments = " and ".join(key for key in values if key in MOMENTS)
        raise InputError(f"{surplus} cannot stand beside {moments}. {_how_to_define(dist)}")
    scatter = "cov" if "cov" in values else "std"
    without_default = [name for name in beside if name not in optional_names(dist)]
    _require(dist, values, ["mean", scatter, *without_default])
    if scatter == "cov":
        if values["mean"] == 0:
            raise InputError("cov means nothing at a mean of 0. Give std.")
        values["std"] = values.pop("cov") * abs(values["mean"])
    return LAWS[dist].from_moments(**values)


def _require(dist: str, values: Mapping[str, float], needed: list[str]) -> None:
    missing = [key for key in needed if key not in values]
    if missing:
        raise InputError(f"{dist} lacks {' and '.join(missing)}. {_how_to_define(dist)}")


def _how_to_define(dist: str) -> str:
    """A sentence that lists the sets of keys which define the distribution."""
    if dist == "normal":
        return "Give mean with std or cov."
    if dist == "exponential":
        return "Give mean, or rate, or scale (each with an optional loc)."
    if dist == "gev":
        return "Give mean and xi with std or cov, or else loc, scale, xi (xi > 0: heavy tail)."
    optional = optional_names(dist)
    native = [f"{name} (optional)" if name in optional else name for name in native_names(dist)]
    return f"Give mean with std or cov, or else {', '.join(native)}."


def window(truncate: Any) -> tuple[float, float] | None:
    """The bounds of `truncate: [lower, upper]`, infinite on an open side; None if both are open.

    Any ordered pair will do: a list, a tuple, an array or a Series.
    """
    if truncate is None:
        return None
    not_a_pair = InputError("truncate must be [lower, upper], with null for an open side.")
    if isinstance(truncate, str | Mapping | set):
        raise not_a_pair
    try:
        first, second = truncate
    except (TypeError, ValueError):
        raise not_a_pair from None
    lower = _bound(first, open_end=-math.inf)
    upper = _bound(second, open_end=math.inf)
    if lower >= upper:
        raise InputError(f"truncate: the lower bound ({lower:g}) must be below the upper one.")
    if math.isinf(lower) and math.isinf(upper):
        return None
    return lower, upper


def _bound(value: Any, open_end: float) -> float:
    if value is None or value == open_end:
        return open_end
    return number("a bound of truncate", value)
