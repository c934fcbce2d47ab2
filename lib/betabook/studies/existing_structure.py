"""The form of problem for which the cells of the lesson on existing structures hold."""

from collections.abc import Mapping
from numbers import Real

from betabook.errors import InputError
from betabook.reliability.problem import Problem


def check_form(problem: Problem) -> None:
    """Refuse a problem that the lesson's cells would misread. Its formulas may be any."""
    if need := _first_unmet_need(problem):
        raise InputError(
            f"This lesson needs {need}, as in data/problems/hanger_assumed.yaml. The notebook "
            "your_problem reports on any problem with time and evidence."
        )


def _first_unmet_need(problem: Problem) -> str | None:
    timeline = problem.timeline
    if timeline is None or (timeline.time.name, timeline.time.step) != ("t", 1):
        return "a time t in steps of 1"
    if timeline.changing != ["Q"] or timeline.periods != {"Q": 1}:
        return "a load Q with `every: 1`, and no other variable that changes in time"
    load = problem.law.marginals["Q"]
    if load.parents or "t" in load.constants or "tests" in load.spec:
        return "a load Q whose parameters are known, and the same in every year"
    if not {"C", "C_now", "loss"} <= problem.define.keys():
        return "C, C_now and loss under `define`"
    if [_bare(g) for g in problem.limit_states.values()] != ["C-Q"] or problem.fuzzy:
        return "the one limit state C - Q"
    if any("Q" in getattr(step, "arguments", ()) for step in problem.define.values()):
        return "a capacity that does not depend on Q"

    evidence = problem.evidence
    if evidence.keys() != {"service", "inspection", "proof"}:
        return "the evidence service, inspection and proof"
    age = problem.constants.get("age", 0)
    if evidence["service"] != {"survived": "age"} or age < 1 or age % 1:
        return "`service: {survived: age}`, with a constant age in whole years"
    inspection = evidence["inspection"]
    if not isinstance(inspection, Mapping) or inspection.get("measured") != "loss":
        return "an inspection with `measured: loss`"
    readings = inspection["values"] if isinstance(inspection["values"], list) else [None]
    if not all(isinstance(each, Real) for each in (*readings, inspection["std"])):
        return "the inspection's values as a list of numbers, and its std as a number"
    if _bare(evidence["proof"]) != "C_now>P" or "P" not in problem.constants:
        return "`proof: C_now > P`, with a constant P"
    return None


def _bare(formula: object) -> str:
    return "".join(str(getattr(formula, "text", formula)).split())
