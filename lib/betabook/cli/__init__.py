"""The `betabook` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import codecs
import io
import json
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from betabook import __version__
from betabook.errors import AnalysisError, InputError

_COMMANDS = {
    "solve": "the failure probability of a problem file",
    "fit": "fit distributions to the columns of a table",
    "run": "run parameter files through their notebooks, or every case that is out of date",
    "new": "lay out a working copy of the notebooks, parameters, data and Makefile",
    "handouts": "write outputs/handouts/, a working copy for students without the solutions",
    "index": "write outputs/index.html and the ledger from the finished cases",
    "rules": "write the rules that the Makefile includes",
    "refresh": "store the outputs of a study's default case in its notebook",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 2 for a wrong input, and 3 where no trustworthy answer exists."""
    skip_unused_validator()
    _escape_what_cannot_be_printed()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="betabook", description="A reproducible Jupyter workflow for structural reliability."
    )
    parser.add_argument("--version", action="version", version=f"betabook {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words[:1] == [name]:  # the others are not imported, for a quick start
            module = import_module(f"betabook.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    args = parser.parse_args(words or ["--help"])
    try:
        return args.run_command(args)
    except PermissionError as error:
        print(f"betabook: {error}. If another program has it open, close it.", file=sys.stderr)
        return 2
    except (InputError, AnalysisError, OSError) as error:
        print(f"betabook: {error}", file=sys.stderr)
        return 3 if isinstance(error, AnalysisError) else 2
    except KeyboardInterrupt:
        print("betabook: interrupted", file=sys.stderr)
        return 130


def skip_unused_validator() -> None:
    """Importing nbformat spends seconds on building this optional checker, and never uses it."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _escape_what_cannot_be_printed() -> None:
    r"""Redirected output on Windows is in a code page with no σ. It gets JSON's \u03c3 instead."""

    def escape(error: Any) -> tuple[str, int]:
        return json.dumps(error.object[error.start : error.end]).strip('"'), error.end

    codecs.register_error("betabook.escape", escape)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="betabook.escape")
