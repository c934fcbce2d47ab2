"""The files that a model reads as it runs, told from those that it or its solver writes.

Python reports each file that it opens. Those that compiled code or another program opens by
itself are not seen.
"""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from betabook.errors import InputError
from betabook.models.packages import file_digest

CLOCK_SECONDS = 2.0  # the coarsest step in which a file system tells the time
SOURCE_READERS = ("importlib.", "zipimport", "tokenize")  # they serve imports and tracebacks
NOT_DATA = ("/proc/", "/sys/", "/dev/")

_watches: ContextVar[tuple["Opened", ...]] = ContextVar("watches", default=())


@dataclass
class Opened:
    """The paths that some runs opened. One that was relative stays so, to move with its project."""

    read: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)
    start: float = field(default_factory=time.time)
    folder: str = field(default_factory=os.getcwd)


@contextmanager
def watching() -> Iterator[Opened]:
    """Note the files that this thread opens."""
    _listen()
    opened = Opened()
    token = _watches.set((*_watches.get(), opened))
    try:
        yield opened
    finally:
        _watches.reset(token)
    written = set(map(os.path.abspath, opened.written))
    for path in list(opened.read):
        modified = _modified(path)
        if modified is None or opened.start <= modified <= time.time() + CLOCK_SECONDS:
            opened.read.remove(path)
        elif os.path.abspath(path) in written:
            opened.written.add(path)


def may_be_output(path: str, opened: Opened) -> bool:
    """Whether a file is so new that, for all its clock can tell, these runs may have written it."""
    return opened.start - CLOCK_SECONDS < (_modified(path) or 0.0) < time.time() + CLOCK_SECONDS


def content(path: str) -> bytes | None:
    """The digest of a file, or None if it is not here. An old file is read only once."""
    with suppress(OSError, InputError):
        status = os.stat(path)
        if status.st_mtime > time.time() - CLOCK_SECONDS:
            return file_digest(Path(path))
        stamp = status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
        return _old_content(os.path.abspath(path), stamp)
    return None


@cache
def _old_content(path: str, stamp: tuple[int, ...]) -> bytes:
    return file_digest(Path(path))


def _modified(path: str) -> float | None:
    """When a file of data was last written, or None if the path is no such file."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if stat.S_ISREG(status.st_mode) and not path.startswith(NOT_DATA):
            return status.st_mtime
    return None


@cache
def _listen() -> None:
    """Once for each process, since a hook cannot be taken away."""
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[object, ...]) -> None:
    if event != "open" or not _watches.get():
        return
    file, _, flags = arguments
    caller = str(sys._getframe(1).f_globals.get("__name__"))
    if not isinstance(file, str | bytes | os.PathLike) or caller.startswith(SOURCE_READERS):
        return
    writes = isinstance(flags, int) and flags & (os.O_WRONLY | os.O_RDWR | os.O_CREAT)
    with suppress(OSError):  # the working folder is gone
        for opened in _watches.get():
            path = os.fsdecode(file if os.getcwd() == opened.folder else os.path.abspath(file))
            (opened.written if writes else opened.read).add(path)
