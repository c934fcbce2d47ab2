"""betabook rules FILE"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from betabook.report.paths import project_root
from betabook.runner.cases import all_cases
from betabook.runner.plan import make_rules
from betabook.runner.staging import clear_dead_runs


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path)


def run(args: Namespace) -> int:
    root = project_root()
    clear_dead_runs(root)
    rules = os.fsencode(make_rules(all_cases(root), root))
    # make starts again whenever this file is written.
    if not args.file.exists() or args.file.read_bytes() != rules:
        args.file.parent.mkdir(parents=True, exist_ok=True)
        args.file.write_bytes(rules)
    return 0
