"""What several notebooks say of a problem and its result."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from betabook.probability.joint import JointLaw
from betabook.probability.marginals.distribution import Marginal
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.report.text import markdown

MEETS = "meets"
MISSES = "misses"
UNDECIDED = "undecided"
DOUBTS = frozenset({"unconverged", "curved_surface", "several_design_points"})  # kinds of warning
MOST_TESTS_LISTED = 12  # more would not fit in a table's cell


def variables_table(law: JointLaw, **columns: Mapping[str, str]) -> pd.DataFrame:
    """A row for each variable: its distribution, its moments and its native parameters.

    The moments are those of the variable itself, and NaN where it has none. A description, a unit,
    a characteristic value and a median have a column only if some variable needs it.

    Parameters
    ----------
    law : JointLaw
        The joint distribution, as in `problem.law`.
    **columns : mapping of str to str
        Each keyword adds a column of text by variable name, unless its mapping is empty. `unit`
        and `description` override what the variables declare.

    Examples
    --------
    >>> law = JointLaw({"fy": {"dist": "normal", "mean": 400, "std": 20}})
    >>> variables_table(law, unit={"fy": "MPa"})[["variable", "unit", "c.o.v."]]
      variable unit  c.o.v.
    0       fy  MPa    0.05
    """
    marginals = law.marginals
    texts = {
        heading: {
            name: text for name, each in marginals.items() if (text := getattr(each, heading))
        }
        for heading in ("description", "unit")
    }
    texts |= {heading: {**texts.get(heading, {}), **given} for heading, given in columns.items()}
    rows = [
        {
            "variable": name,
            **{heading: column.get(name, "") for heading, column in texts.items() if column},
            "distribution": _distribution(marginal),
            **_figures(marginal),
            "parameters": _parameters(marginal),
        }
        for name, marginal in marginals.items()
    ]
    table = pd.DataFrame(rows)
    return table.drop(columns=[c for c in ("median", "characteristic") if table[c].isna().all()])


def _distribution(marginal: Marginal) -> str:
    words = [marginal.dist + (" (truncated)" if marginal.truncate else "")]
    for tests, verb in ((marginal.tests, "predicted from"), (marginal.fitted_to, "fitted to")):
        if tests:
            censored = f" ({tests.censored} censored)" if tests.censored else ""
            words.append(f"{verb} {_tests(len(tests))}{censored}")
    for count, which in ((marginal.maximum_of, "largest"), (marginal.minimum_of, "smallest")):
        if count != 1:
            words.append(f"{which} of {count:g}")
    if marginal.every is not None:
        words.append(f"new every {marginal.every:g}")
    if marginal.parents:
        words.append(f"given {' and '.join(marginal.parents)}")
    return ", ".join(words)


def _figures(marginal: Marginal) -> dict[str, float]:
    """The moments that it has. The median stands in for a mean that it lacks."""
    mean, std = (x if math.isfinite(x) else math.nan for x in marginal.moments)
    needs_median = math.isnan(mean) and not marginal.parents
    return {
        "mean": mean,
        "median": float(marginal.ppf(0.5)) if needs_median else math.nan,
        "std": std,
        # A mean that is zero but for round-off gives no coefficient of variation.
        "c.o.v.": std / abs(mean) if abs(mean) > 1e-9 * std else math.nan,
        "characteristic": math.nan if marginal.characteristic is None else marginal.characteristic,
    }


def _parameters(marginal: Marginal) -> str:
    """The native parameters and any formulas, or else what it was stated by."""
    spec = marginal.spec
    formulas = marginal.statement.names_by_key if marginal.statement else {}
    listed = ("values", "probabilities", "prior")
    shown: dict[str, Any] = {key: spec[key] for key in listed if key in spec}
    if marginal.tests and len(marginal.tests) <= MOST_TESTS_LISTED:
        shown["tests"] = spec["tests"]
    if marginal.tests and "cov" in spec:
        shown["known cov"] = dict(marginal.given)["cov"]
    shown |= dict(marginal.given) if marginal.parents else marginal.parameters
    parts = [f"{key} {_plain(value)}" for key, value in shown.items()]
    parts += [f"{key} = {_plain(spec[key])}" for key in formulas if spec[key] != shown.get(key)]
    words = ", ".join(parts)
    if marginal.parameters and marginal.maximum_of * marginal.minimum_of != 1:
        words = f"of one value: {words}"
    if marginal.parents or math.isfinite(marginal.moments[1]):
        return words
    lacks = "std" if math.isfinite(marginal.moments[0]) else "mean or std"
    low, high = marginal.ppf([0.05, 0.95])
    return f"{words}; it has no {lacks}; 90% lies in [{low:.4g}, {high:.4g}]".removeprefix("; ")


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return "(" + ", ".join(f"{key} {_plain(item)}" for key, item in value.items()) + ")"
    if isinstance(value, list):
        return f"[{', '.join(map(_plain, value))}]"
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _tests(count: int) -> str:
    return "1 test" if count == 1 else f"{count:,} tests"


def marginals_at(law: JointLaw, point: Mapping[str, float] | None = None) -> dict[str, Marginal]:
    """Each variable's distribution, given the values of those on which its parameters depend.

    Parameters
    ----------
    law : JointLaw
        The joint distribution, as in `problem.law`.
    point : mapping of str to float, optional
        A value of every variable, such as a design point. By default the median point.

    Examples
    --------
    >>> x = {"dist": "normal", "mean": 3, "std": 1}
    >>> law = JointLaw({"x": x, "y": {"dist": "normal", "mean": "2*x", "std": 1}})
    >>> marginals_at(law)["y"].mean, marginals_at(law, {"x": 5, "y": 0})["y"].mean
    (6.0, 10.0)
    """
    point = point or dict(zip(law.names, law.from_u([0] * law.dimension).tolist(), strict=True))
    return {
        name: marginal.with_constants({parent: point[parent] for parent in marginal.parents})
        for name, marginal in law.marginals.items()
    }


def against_target(result: Result, target_beta: float) -> str:
    """Whether the index "meets" or "misses" a target, or the matter is "undecided".

    The whole interval must lie on one side. An estimate that the solver doubts meets nothing, and
    misses only by more than its interval's width. Where parameters that were fitted to a few tests
    are taken as known, `data_interval` must meet the target too.

    Parameters
    ----------
    result : Result
        From `solve`. One without an interval, such as FORM's, is judged by its index alone,
        unless a warning puts that in doubt.
    target_beta : float
        The least acceptable reliability index.

    Examples
    --------
    >>> result = Result("mc", pf=7e-5, beta=3.81, calls=10**6, interval=(5e-5, 9e-5))
    >>> against_target(result, 3.7), against_target(result, 3.8)
    ('meets', 'undecided')
    """
    low, high = result.beta_interval or (result.beta, result.beta)
    if is_doubted(result):
        is_far_below = result.interval is not None and high + (high - low) < target_beta
        return MISSES if is_far_below else UNDECIDED
    if high < target_beta:
        return MISSES
    if "few_data" in result.warning_kinds:
        low = min(low, *result.data_beta_interval or [-math.inf])
    return MEETS if low >= target_beta else UNDECIDED


def is_doubted(result: Result) -> bool:
    """Whether a warning says that the method may have got the stated problem wrong.

    Parameters
    ----------
    result : Result
        From `solve`.

    Examples
    --------
    >>> from betabook import Caution
    >>> result = Result("form", pf=7e-5, beta=3.81, calls=20)
    >>> is_doubted(result), is_doubted(result.warned(Caution("It is bent.", "curved_surface")))
    (False, True)
    """
    return not DOUBTS.isdisjoint(result.warning_kinds)


def data_reading(problem: Problem, result: Result) -> str:
    """In Markdown: how well the tests behind a problem pin pf down, and what more would gain.

    Parameters
    ----------
    problem : Problem
        Some of whose variables have `tests` or `fitted_to`.
    result : Result
        Its solution. If that has no data interval, the text says so.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "tests": [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]}
    >>> problem = betabook.Problem({"R": R}, lambda R: R - 20)
    >>> data_reading(problem, betabook.solve(problem))[:36]
    'The answer rests on 6 tests of R. It'
    """
    found = result.statistical
    if not (found and result.data_interval and result.data_beta_interval):
        if "few_data" in result.warning_kinds:
            return "How well the tests pin $p_f$ down could not be measured: see the warnings."
        return "The tests behind the distributions are enough for their number not to matter."
    names_by_count: dict[int, list[str]] = {}
    for name, count in found.tests.items():
        names_by_count.setdefault(count, []).append(markdown(name))
    counts = ", and ".join(
        f"{_tests(count)} of {'each of ' if len(names) > 1 else ''}{', '.join(names)}"
        for count, names in names_by_count.items()
    )
    if any(problem.law.marginals[name].fitted_to for name in found.tests):
        allowance = (
            "It takes fitted parameters for the true ones. Allowing for the number of tests, as "
            f"the key `tests` does, would give β = {found.beta:.2f}."
        )
    else:
        allowance = (
            "It allows for their number, and is the value to compare with the target: an average "
            "over all that the tests leave possible, in which the worst possibilities weigh most."
        )
    low, high = result.data_interval
    reach = f"between {low:.2g} and {high:.2g}" if low > 0 else f"below {high:.2g}"
    least, greatest = result.data_beta_interval
    betas = f"{least:.2f} to {greatest:.2f}" if greatest < math.inf else f"above {least:.2f}"
    known = f"{found.beta_known:.2f}" if found.beta_known < math.inf else "no failure at all"
    return (
        f"The answer rests on {counts}. {allowance} The true $p_f$, which only very many tests "
        f"could reveal, lies **{reach}** with 95% confidence (β {betas}). More computing cannot "
        "narrow this *data interval*, but more tests can. Twice as many, with results like these, "
        f"would take β from {found.beta:.2f} to {found.beta_doubled:.2f}, and very many to "
        f"{known}; real ones may come out better or worse. The interval leaves out the choice of "
        "family, and the parameters of any dependence."
    )
