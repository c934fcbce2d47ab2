"""Whether a case's output is still what its inputs would give.

A run records the state of each input in its folder. The inputs are the notebook, the parameter
file, the library, whatever a parameter names, and what the run was seen to import, read or look
for (see `watching/`). So an edit to one study's data does not rerun the others.
"""

import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Any

from betabook.models.progress import PLAIN_VARIABLE
from betabook.report.paths import OUTPUT_VARIABLE
from betabook.runner.watching import betabook_watch as watching
from betabook.runner.watching.betabook_watch import OFFERED, PACKAGE, READ, WRITTEN, state

RECORD = ".inputs.json"
_NOTES = ".notes"
_LIBRARY = Path(__file__).resolve().parents[1]

# By path: None if absent, True if only its presence counts, a text for an installed package, and
# else the list that `state` gives.
States = dict[str, Any]


def is_hidden(name: Path) -> bool:
    """Environments and caches are hidden, and are no inputs."""
    return any(part.startswith(".") for part in name.parts)


def states(paths: Iterable[Path], root: Path) -> States:
    """The state of each path. Names are relative where they can be, so that a project can move."""
    return {_name(path, root): state(path) for path in paths}


def library_state() -> str:
    """Changes when any file of the installed package does."""
    files = [*sorted(_LIBRARY.rglob("*.py")), *sorted(_LIBRARY.rglob("*.j2"))]
    return sha256(repr(states(files, _LIBRARY)).encode()).hexdigest()


def write_record(folder: Path, library: str, inputs: States) -> None:
    """Record the states on which the folder's content rests."""
    (folder / RECORD).write_text(json.dumps({"library": library, "inputs": inputs}, indent=1))


def accept(folder: Path, root: Path, path: Path) -> None:
    """Record that a change to this input does not alter the output."""
    record = json.loads((folder / RECORD).read_text())
    write_record(folder, record["library"], record["inputs"] | states([path], root))


def is_fresh(folder: Path, root: Path, library: str, packages: States | None = None) -> bool:
    """Whether the folder is whole, and every recorded input is as it was.

    Calls that share one `packages` look through each installed package only once.
    """
    try:
        record = json.loads((folder / RECORD).read_text())
    except (OSError, ValueError):
        return False
    return record["library"] == library and not any(changed(record["inputs"], root, packages))


def changed(inputs: States, root: Path, packages: States | None = None) -> Iterator[str]:
    """The names of the inputs that are no longer as recorded."""
    packages = {} if packages is None else packages
    for name, recorded in inputs.items():
        path = root / name
        now: Any
        if isinstance(recorded, str):
            now = packages[name] = packages.get(name) or _package_state(path)
        elif recorded is True:
            now = os.path.exists(path)
        else:
            now = state(path)
        if now != recorded:
            yield name


def watch(folder: str) -> None:
    """In a new kernel: send the outputs to `folder`, and note there what the run reads."""
    root = Path.cwd()
    notes = root / folder / _NOTES
    notes.mkdir(exist_ok=True)
    os.environ[OUTPUT_VARIABLE] = str(root / folder)
    os.environ[PLAIN_VARIABLE] = "1"  # the bars of cases that run side by side would mingle
    os.environ[watching.SETTINGS] = json.dumps([str(root), str(notes)])
    search = [os.path.dirname(watching.__file__), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search))  # for its workers
    watching.start()


def with_watched(known: States, folder: Path, root: Path) -> States:
    """The inputs known before a run, with those that it noted in `folder`, as it first met them.

    So an input that was edited while the case ran leaves the case out of date.
    """
    inputs = {root / name: found for name, found in known.items()}
    offered: dict[Path, Any] = {}
    written = set()
    for moment, kind, name, found in _take_notes(folder):
        path = Path(name)
        if kind == WRITTEN:
            written.add(path)
        elif kind == PACKAGE:
            inputs[path] = inputs.get(path) or _package_state(path, unchanged_since=moment)
        elif kind == READ and os.path.isdir(path):  # even one that the run made may be filled later
            inputs[path] = inputs[path] if isinstance(inputs.get(path), list) else found
        elif not written.isdisjoint([path, *path.parents]):
            if found is None:  # else it is the run's own work
                offered.setdefault(path, None)
        elif kind == OFFERED:
            offered.setdefault(path, found)
        elif not isinstance(inputs.get(path), list) and (kind == READ or path not in inputs):
            inputs[path] = found
    # What a program was given and then changed is its output.
    inputs = {path: found for path, found in offered.items() if found == state(path)} | inputs
    _allow_for_writing(inputs, written)
    return {_name(path, root): found for path, found in inputs.items()}


def _allow_for_writing(inputs: dict[Path, Any], written: set[Path]) -> None:
    """What the run itself changed does not put it out of date."""
    for path in written:
        before = inputs.pop(path, True)
        # It was read and rewritten, or was missing and was given a default that may be edited.
        if isinstance(before, list) or (before is None and os.path.isfile(path)):
            inputs[path] = state(path)
        if isinstance(names := inputs.get(path.parent), list):
            others = [name for name in names if name != path.name]
            inputs[path.parent] = sorted([*others, path.name]) if path.exists() else others
    # A scratch folder that is gone can hold no input.
    gone = {path for path in written if not os.path.exists(path)}
    for path in [path for path in inputs if not gone.isdisjoint([path, *path.parents])]:
        del inputs[path]


def _take_notes(folder: Path) -> list[Any]:
    """The notes of all the run's processes, in order of time. Their files are removed."""
    notes: list[Any] = []
    for log in (folder / _NOTES).glob("*"):
        lines = log.read_text().split("\n")[:-1]  # a killed worker may leave half a line
        notes += map(json.loads, lines)
    shutil.rmtree(folder / _NOTES, ignore_errors=True)
    return sorted(notes, key=lambda note: note[0])


def _package_state(path: Path, unchanged_since: int | None = None) -> str:
    """A digest of the sizes and times of an installed package's files."""
    try:
        files = sorted(_sizes_and_times(path))
    except OSError:
        return "absent"
    now = time.time_ns()
    if unchanged_since and any(unchanged_since < moment <= now for _, moment in files):
        return "changed during the run"
    return sha256(repr(files).encode()).hexdigest()


def _sizes_and_times(path: Path | os.DirEntry[str]) -> Iterator[tuple[int, int]]:
    if path.is_file():
        status = path.stat()
        yield status.st_size, status.st_mtime_ns
    elif path.is_dir() and not watching.is_cache(path.name):
        for entry in list(os.scandir(path)):
            yield from _sizes_and_times(entry)


def _name(path: Path, root: Path) -> str:
    return str(path.relative_to(root) if path.is_relative_to(root) else path)
