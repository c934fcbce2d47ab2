"""betabook run [params/<study>/<case>.yaml ...]"""

import os
import signal
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from betabook.cli import index
from betabook.cores import usable_cores
from betabook.errors import InputError
from betabook.report.paths import project_root
from betabook.runner import plan, staging
from betabook.runner.cases import Case, all_cases, case_at
from betabook.runner.schedule import PARENT_VARIABLE, run_cases

MAX_JOBS = 8  # by default, since each case takes some 400 MB


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="params/STUDY/CASE.yaml",
        help="with none, do what 'make all' does",
    )
    parser.add_argument(
        "-j",
        "--jobs",
        type=int,
        default=min(usable_cores(), MAX_JOBS),
        help="cases at a time when no file is given (default: %(default)s)",
    )


def run(args: Namespace) -> int:
    if args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}.")
    if parent := os.environ.pop(PARENT_VARIABLE, None):
        from betabook.models.guard import end_with_parent

        end_with_parent(int(parent))
    before = {
        number: signal.signal(number, _interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        if not args.files:
            return _run_all(args)
        _run_named([case_at(file) for file in args.files])
        return 0
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _interrupt(*_: object) -> None:
    """Unwind, so that the kernel ends and the unfinished folder is removed."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a parent may pass on the same request
    raise KeyboardInterrupt


def _run_named(named: list[Case]) -> None:
    """Run these cases, after any out-of-date case whose outputs they read."""
    graph = plan.dependencies(
        named, [c for root in {n.root for n in named} for c in all_cases(root)]
    )
    stale = plan.out_of_date(graph)
    checked = {case: case.values for case in graph if case in named or case in stale}

    from betabook.runner.execute import execute  # slow, so after the checks

    for case in checked:
        print(f"running {case.source}", flush=True)
        start = time.monotonic()
        execute(case)
        folder = case.folder.relative_to(case.root).as_posix()
        print(f"   made {folder}/ in {time.monotonic() - start:.0f} s", flush=True)


def _run_all(args: Namespace) -> int:
    root = project_root()
    staging.clear_dead_runs(root)
    cases = all_cases(root)
    stale = plan.out_of_date(plan.dependencies(cases, cases))
    if not stale and plan.index_is_fresh(root):
        print("Everything is up to date.")
        return 0
    if failed := run_cases(stale, args.jobs):
        print(f"Failed: {', '.join(case.source for case in failed)}")
        return 2 if set(failed.values()) == {2} else 3
    return index.run(args)
