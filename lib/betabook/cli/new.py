"""betabook new DIR"""

import os
import shlex
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from betabook.errors import InputError
from betabook.runner import working_copy


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(args: Namespace) -> int:
    files = working_copy.files_of(working_copy.template())
    paths = [args.folder / name for name in files]
    folders = {folder for path in paths for folder in path.parents}
    taken = [path for path in paths if os.path.lexists(path)]
    taken += [path for path in folders if os.path.lexists(path) and not path.is_dir()]
    if taken:
        more = f" (and {len(taken) - 1} more)" if len(taken) > 1 else ""
        raise InputError(f"{taken[0]}{more} exists, so nothing was written. Name a new folder.")
    working_copy.write(files, args.folder)
    print("Made a working copy. Next:", *_next_commands(args.folder), sep="\n  ")
    return 0


def _next_commands(folder: Path) -> list[str]:
    if sys.platform != "win32":
        return [
            f"cd {shlex.quote(str(folder))}",
            "make all     # or: betabook run",
            "make lab     # or: jupyter lab",
        ]
    # These suit both cmd and PowerShell. In cmd, cd would stay on the present drive.
    change = "pushd" if folder.drive else "cd"
    # python.org's installer puts only its launcher on the path. An environment has `python`.
    in_environment = sys.prefix != sys.base_prefix or "CONDA_PREFIX" in os.environ
    python = "python" if in_environment else "py"
    return [f'{change} "{folder}"', f"{python} -m betabook run", f"{python} -m jupyterlab"]
