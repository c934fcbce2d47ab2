"""The tables and sentences of a report."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from betabook.assessment.comparison import Outcome, agree, attempt
from betabook.assessment.design import Design, design_for
from betabook.assessment.factors import has_remote_design_point
from betabook.assessment.sensitivity import sensitivities
from betabook.assessment.warned import own_warnings
from betabook.errors import AnalysisError
from betabook.files.fitted_models import read_comments
from betabook.files.model_files import model_files
from betabook.probability.nataf import Correlation
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.report import text
from betabook.report.summaries import MEETS, MISSES, against_target, is_doubted

CLOSE = 0.1  # FORM describes the problem well enough if its beta is this near the estimate
MOST_SAMPLED = 12  # variables whose sensitivities are worth eight simulations each


def statement(problem: Problem) -> list[dict[str, str]]:
    """Everything else that the file says, a line each."""
    rows = [("constant", name, f"{value:.10g}") for name, value in problem.constants.items()]
    for part, functions in (("step", problem.define), ("limit state", problem.limit_states)):
        rows += [(part, name, function.text) for name, function in functions.items()]
    names = list(problem.limit_states)
    if len(names) > 1:
        cuts = (" and ".join(names[i] for i in cut) for cut in problem.cut_sets)
        rows.append(("system", "fails with", "; or ".join(cuts)))
    used = set(problem.used_names)
    dependence = problem.law.dependence
    if isinstance(dependence, Correlation):
        pairs = (pair for pair in dependence.pairs if used.issuperset(pair[:2]))
        rows += [("dependence", dependence.kind, _plain(pair)) for pair in pairs]
    elif dependence is not None:
        edges = (
            e for e in dependence.spec if used.issuperset([*e["between"], *e.get("given", ())])
        )
        rows += [("dependence", "vine", _plain(edge)) for edge in edges]
    if unused := len(problem.names) - len(used):
        kept = "; any dependence through them is kept" if dependence else ""
        rows.append(("not shown", "variables", f"{unused} that no limit state uses{kept}"))
    if problem.fuzzy is not None:
        rows.append(("criterion", "fuzzy", repr(problem.fuzzy)))
    if time := problem.time:
        rows.append(("time", time.name, f"until {time.until:g}, in steps of {time.step:g}"))
    rows += [("evidence", name, _plain(entry, 10)) for name, entry in problem.evidence.items()]
    return [dict(zip(("part", "name", "value"), row, strict=True)) for row in rows]


def _plain(value: Any, digits: int = 4) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key} {_plain(item, digits)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(_plain(item, digits) for item in value)
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def cautions(model: Any, problem: Problem | None = None) -> str:
    """The comments in the fitted models, which say how well they fit, less those on unused ones."""
    names = set(problem.names if problem else ())
    unused = names.difference(problem.used_names if problem else ())
    notes = []
    for path, rename in model_files(model):
        for comment in read_comments(path):
            named = names & {rename.get(word, word) for word in re.findall(r"\w+", comment)}
            if not (named and named <= unused):
                notes.append(comment)
    given = "Every interval assumes that the distributions are of the right families, and that "
    given += "the dependence, and any parameter that is stated without tests, are known."
    return f"{given} The fitted model says:\n\n{text.bullets(notes)}" if notes else given


def reading(result: Result) -> str:
    low, high = result.interval or (result.pf, result.pf)
    if result.pf == 0:
        return f"No failure was found. All that can be said is that $p_f$ is below {high:.2g}."
    if result.pf == 1:
        return f"Every point failed. All that can be said is that $p_f$ is above {low:.4g}."
    odds = f", about 1 in {float(f'{1 / result.pf:.2g}'):,.0f}" if 1e-12 < result.pf < 0.2 else ""
    return (
        f"The failure probability is **{result.pf:.3g}**{odds}, and lies "
        f"between {low:.3g} and {high:.3g} with 95% confidence"
        + (", as far as the computation goes." if result.data_interval else ".")
    )


def remarks(outcomes: Mapping[str, Outcome]) -> str:
    """Every warning and refusal, and every method that is at odds with the default one."""
    best = outcomes["auto"]
    lines = []
    assert isinstance(best, Result)
    for method, result in outcomes.items():
        if not isinstance(result, Result):
            lines.append(f"{method} has no answer. {result}")
            continue
        lines += [f"{method}: {warning}" for warning in result.warnings]
        if result.interval and not agree(result, best):
            lines.append(
                f"{method} and auto disagree beyond their intervals, so one of them has missed a "
                "failure region. Until that is settled, take the larger probability."
            )
    agreement = ", and the sampled estimates agree" if len(outcomes) > 1 else ""
    return text.bullets(lines) or f"No method gave a warning{agreement}."


def family_reading(table: pd.DataFrame, target_beta: float) -> str:
    """What a table of `family_effect` means for the verdict."""
    if table["stated"].all() or np.isinf(table["beta"]).all():
        return "No other usual family of distributions both fits the tests and gives an index."
    greatest = table["beta"].max()
    worst = table.loc[table["beta"].idxmin()]
    least = f"{worst['beta']:.2f} ({text.markdown(worst['variable'])} as {worst['family']})"
    most = f"to {greatest:.2f}" if greatest < np.inf else "upwards"
    words = f"Under the families that the tests allow, β ranges from {least} {most}."
    if worst["beta"] < target_beta <= greatest:
        words += (
            " **So the verdict depends on the family**, which needs grounds beyond these tests."
        )
    return words


def design_reading(result: Result) -> str:
    if not result.alpha and (result.evidence or result.period):
        return "With evidence or repeated loads no single design point stands for the problem."
    if not result.alpha:
        return "No design point was found, so there are no importance factors."
    point = result.design_points[0]
    count = len(result.design_points)
    name = max(point.alpha, key=lambda name: round(abs(point.alpha[name]), 6))
    words = (
        f"The limit state *{text.markdown(point.mode)}* governs. "
        f"At its design point {text.markdown(name)} matters most, with "
        f"{point.alpha[name] ** 2:.0%} of the uncertainty: learn more about it first."
    )
    if point.approximate:
        words += " The point lies at a corner or a jump of $g$, and is approximate."
    if has_remote_design_point(result):
        words += f" But at β = {point.beta:.2f} it explains little of $p_f$, and may mislead."
    if count > 1:
        words += f" It is one of {count} design points, and at the others the factors differ."
    return words


def trusted_method(problem: Problem, result: Result) -> str:
    """FORM where it describes this problem, since it is exact to differentiate; else sampling."""
    form = attempt(problem, "form", data_interval=False)
    if not isinstance(form, Result) or is_doubted(form):
        return "auto"
    return "form" if abs(form.beta - result.beta) < CLOSE else "auto"


def slopes(problem: Problem, result: Result, method: str, seed: int) -> pd.DataFrame | str:
    """The sensitivities, or the reason that there are none."""
    if not np.isfinite(result.beta):
        return "With only a bound on $p_f$ there is no β to differentiate."
    is_long = len(problem.used_names) > MOST_SAMPLED or problem.observed.measurements
    if method != "form" and is_long:
        return (
            "FORM does not describe this problem, and sampling needs eight solutions for each "
            "variable. Call `betabook.sensitivities(problem, 'auto')` to spend them."
        )
    try:
        return sensitivities(problem, method, seed=seed, data_interval=False)
    except AnalysisError as refusal:
        return f"There are no sensitivities. {text.markdown(refusal)}"


def verdict(result: Result, target_beta: float, others: Iterable[Outcome] = ()) -> str:
    """Met or missed only if the whole interval says so, and no other simulation contradicts it."""
    low, high = result.beta_interval or (result.beta, result.beta)
    reach = f"lies between {low:.2f} and {high:.2f}" if high < np.inf else f"is above {low:.2f}"
    if low == -np.inf:
        reach = f"is below {high:.2f}"
    against = f"The reliability index β {reach}, against a target of {target_beta:g}."
    judged = against_target(result, target_beta)
    if judged == MISSES:
        return f"**The target is not met.** {against}"
    if is_doubted(result):
        return f"**Undecided.** {against} But the solver doubts that interval: see the warnings."
    if low < target_beta:
        return f"**Undecided.** {against} A longer simulation would narrow the interval."
    if judged != MEETS:
        return f"**Undecided.** {against} But the tests are too few to rely on that."
    simulations = [other for other in others if isinstance(other, Result) and other.interval]
    for other in simulations:
        if against_target(other, target_beta) == MISSES and not agree(other, result):
            return f"**Undecided.** {against} But the method {other.method} gives {other.beta:.2f}."
    return f"**The target is met**, if the inputs are right. {against}"


def redesign(
    problem: Problem,
    name: str | None,
    target_beta: float,
    method: str,
    fractiles: Mapping[str, float],
    seed: int,
    unit: str = "",
) -> tuple[Design | None, str]:
    """The value of a constant that reaches the target, and a sentence about it."""
    if name is None:
        return None, "No quantity was chosen to be sized, so this report proposes no change."
    try:
        design = design_for(problem, name, target_beta, method, fractiles=fractiles, seed=seed)
    except AnalysisError as refusal:
        return None, text.markdown(refusal)
    by = "FORM" if method == "form" else "sampling"
    value = f"{design.value:.4g} {text.markdown(unit)}".strip()
    sentence = f"By {by}, {text.markdown(name)} = **{value}** reaches the target."
    if method == "form":
        sized = problem.with_values({name: design.value})
        check = attempt(sized, "auto", seed=seed, data_interval=False)
        sampled = check.beta if isinstance(check, Result) else np.inf
        if is_doubted(design.result) or abs(sampled - target_beta) > CLOSE:
            return redesign(problem, name, target_beta, "auto", fractiles, seed, unit)
        sentence += f" There the default method gives β = {sampled:.2f}."
    if warnings := own_warnings(design.result):
        sentence += f" That is subject to these warnings:\n\n{text.bullets(warnings)}"
    return design, sentence
