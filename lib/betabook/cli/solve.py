"""`betabook solve PROBLEM.yaml`: the failure probability, for a person or as JSON."""

import argparse
import json
import sys
from typing import Any

from betabook.errors import InputError
from betabook.files.problems import load
from betabook.reliability.solver import METHODS, solve

COV_OF_STEPS = 2 / 3  # of the target, as between the defaults of `lifetime` and `solve`


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", help="a problem file")
    add("--method", choices=METHODS, default="auto", type=str.lower, help="default: auto")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--target-cov", type=float, default=0.03, metavar="COV", help="of pf; default: 0.03")
    add("--max-calls", type=float, metavar="N", help="the most evaluations of the limit state")
    add("--step", type=float, help="finite-difference step in standard space (form, sorm, is)")
    add("--model", action="append", metavar="FILE", help="a file of fitted variables; may repeat")
    add(
        "--rename",
        action="append",
        dest="model",  # one list, which keeps each after its file
        type=lambda text: text.partition("="),
        metavar="OLD=NEW",
        help="another name for a variable of the --model before it; may repeat",
    )
    add("--beta", type=float, default=3.8, help="with time, the target of pf so far; default: 3.8")
    add(
        "--beta-hazard",
        type=float,
        default=4.7,
        metavar="BETA",
        help="with time, the target of each step's hazard; default: 4.7, which suits a year",
    )
    add("--json", action="store_true", help="print one JSON object")


def _models(arguments: Any) -> Any:
    """The `model` of `load`, from the files and the renamings in the order of the command."""
    if not isinstance(arguments, list):
        return arguments
    models: list[dict[str, Any]] = []
    for argument in arguments:
        if isinstance(argument, str):
            models.append({"file": argument, "rename": {}})
            continue
        old, _, new = argument
        if not (models and new):
            raise InputError("--rename follows its file: --model cores.yaml --rename strength=fc")
        models[-1]["rename"][old] = new
    return models


def run(args: argparse.Namespace) -> int:
    problem = load(args.problem, model=_models(args.model))
    options = {} if args.step is None else {"step": args.step}
    result = solve(
        problem, args.method, args.seed, args.target_cov, max_calls=args.max_calls, **options
    )
    found = result.to_dict()
    report = f"{problem.title}\n\n{result!r}" if problem.title else repr(result)
    if problem.time and args.method == "auto":
        from betabook.assessment.lifetime import lifetime  # which waits for pandas
        from betabook.cli import life

        cov = COV_OF_STEPS * args.target_cov
        table = lifetime(problem, args.seed, cov, max_calls=args.max_calls)
        targets = {"pf": args.beta, "hazard": args.beta_hazard}
        found |= life.as_dict(table, targets)
        report += f"\n\n{life.as_text(table, targets, result.warnings)}"
    if args.json:
        print(json.dumps(found, indent=2))
        return 0
    # A title may hold terminal control codes, and a name letters that the terminal lacks.
    report = "".join(c if c.isprintable() or c == "\n" else " " for c in report)
    encoding = sys.stdout.encoding or "utf-8"
    print(report.encode(encoding, "backslashreplace").decode(encoding))
    return 0
