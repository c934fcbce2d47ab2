"""The hidden folder in which a case runs, and its move into place once the run is whole."""

import os
import re
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from betabook.errors import InputError
from betabook.runner.cases import Case

_HOST = ".host"  # names the machine of the run, since a project may be on a shared disk
_HIDDEN = re.compile(r"\.(?P<case>.+)\.(?P<pid>\d{1,9})(?P<previous>\.previous)?")
_PAUSES = (0.1, 0.3, 1.0)  # s; a virus scanner or an indexer holds a new file about so long


@contextmanager
def hidden_folder(case: Case) -> Iterator[Path]:
    """An empty folder beside the case's own, removed afterwards unless it was put in place."""
    folder = case.folder.with_name(f".{case.name}.{os.getpid()}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        (folder / _HOST).write_bytes(socket.gethostname().encode())
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def clear_dead_runs(root: Path) -> None:
    """Remove the hidden folders of runs that were killed, and of no run that may be alive."""
    for folder in list(root.glob("outputs/*/.*")):
        name = _HIDDEN.fullmatch(folder.name)
        if not name or _is_of_another_machine(folder) or is_alive(int(name["pid"])):
            continue
        place = folder.with_name(name["case"])
        if name["previous"] and not place.exists():  # killed between the two moves
            _rename(folder, place)
        shutil.rmtree(folder, ignore_errors=True)


def is_alive(pid: int) -> bool:
    """Whether the process exists and has not ended. In doubt, it is alive."""
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def waiting_folder(case: Case) -> Path:
    """Where a finished run waits while its place is held by an open file."""
    return case.folder.with_name(f"{case.name} (finished)")


def put_in_place(finished: Path, case: Case) -> None:
    """Replace the case's folder by a finished run. If the system forbids that, keep both."""
    previous = case.folder.with_name(f".{case.name}.{os.getpid()}.previous")
    try:
        if case.folder.exists():
            _rename(case.folder, previous)
        _rename(finished, case.folder)
    except OSError as error:
        waiting = waiting_folder(case)
        if finished != waiting:
            shutil.copytree(finished, waiting, dirs_exist_ok=True)  # it may be the one held
        held = [*_open_files(case.folder), *_open_files(waiting)]
        names = ", ".join(path.relative_to(case.root).as_posix() for path in held)
        raise InputError(
            f"{case.folder.relative_to(case.root).as_posix()}/ cannot be replaced "
            f"({error.strerror or error}). Close {names or 'whatever is open in that folder'} and "
            f"run again. The finished run is kept in {waiting.relative_to(case.root).as_posix()}/, "
            "and will then be moved into place."
        ) from None
    finally:
        if previous.exists() and not case.folder.exists():
            _rename(previous, case.folder)
    (case.folder / _HOST).unlink(missing_ok=True)
    shutil.rmtree(previous, ignore_errors=True)


def _rename(old: Path, new: Path) -> None:
    for pause in _PAUSES:
        try:
            old.rename(new)
            return
        except PermissionError:
            time.sleep(pause)
    old.rename(new)


def _open_files(folder: Path) -> Iterator[Path]:
    """Windows refuses to rename a file that another program has open, even to its own name."""
    for path in sorted(folder.rglob("[!.~]*")):
        try:
            if path.is_file():
                path.rename(path)
        except OSError:
            yield path


def _is_of_another_machine(folder: Path) -> bool:
    try:
        return (folder / _HOST).read_bytes() != socket.gethostname().encode()
    except OSError:
        return False
