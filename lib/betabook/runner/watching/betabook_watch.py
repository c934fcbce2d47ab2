"""Note each file that this process reads, looks for or writes, with its state at that moment."""

import functools
import json
import os
import re
import shutil
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

SETTINGS = "BETABOOK_WATCH"  # the environment variable with the project and the notes' folder
# The kinds of note.
READ = "read"
SOUGHT = "sought"  # only whether it exists matters
OFFERED = "offered"  # named in a command, or open for both reading and writing
WRITTEN = "written"
PACKAGE = "package"  # installed, and noted as a whole

CHECKSUM_BYTES = 2**20  # code and tables are smaller, and reading so little costs no time
_SITES = ("site-packages", "dist-packages")
_LIBRARY = Path(__file__).resolve().parents[2]
_STANDARD = Path(os.__file__).parent
_SOUGHT_EVENT = "betabook.sought"
_IMPORTER = "<frozen importlib"
_SYSTEM = ("proc", "sys", "dev", "etc")
_WORD = re.compile(r""""([^"]+)"|'([^']+)'|([^\s=<>|;&"']+)""")


def state(path: Path) -> list[Any] | None:
    """The names in a folder, a file's size, time and checksum, or None where there is neither."""
    try:
        if os.path.isdir(path):
            return sorted(name for name in os.listdir(path) if not is_cache(name))
        status = path.stat()
        # Some file systems keep the time to two seconds, and some tools restore it.
        small = os.path.isfile(path) and status.st_size <= CHECKSUM_BYTES
        return [status.st_size, status.st_mtime_ns, zlib.crc32(path.read_bytes()) if small else 0]
    except (OSError, ValueError):
        return None


def is_cache(name: str) -> bool:
    """Whether a name is hidden, Python's bytecode, or Office's mark of an open file."""
    return name.startswith((".", "~$")) or name == "__pycache__"


def package_of(path: Path) -> Path | None:
    """The installed package to which a file belongs, if any."""
    for depth, name in enumerate(path.parts):
        if name in _SITES:
            return Path(*path.parts[: depth + 2])
    return None


def start() -> None:
    """Watch this process until it ends, if the runner has asked for that."""
    if SETTINGS not in os.environ:
        return
    root, notes = map(Path, json.loads(os.environ[SETTINGS]))

    def log(line: str) -> None:
        # A file for each process, because Windows lets one's line overwrite another's.
        with open(notes / str(os.getpid()), "a", encoding="ascii") as file:
            print(line, file=file)

    watcher = _installed(root)
    for line in watcher.early_notes:
        log(line)
    watcher.log = log


@contextmanager
def in_advance() -> Iterator[None]:
    """Watch what is imported before the case is known. `start` passes those notes on."""
    watcher = _installed(Path.cwd())
    watcher.log = watcher.early_notes.append
    try:
        yield
    finally:
        watcher.log = None


@functools.cache
def _installed(root: Path) -> "_Watcher":
    watcher = _Watcher(root)

    def hear(event: str, arguments: tuple[Any, ...]) -> None:  # quicker to call than a method
        if event in watcher.listeners:
            watcher.quietly(watcher.listeners[event], *arguments)

    sys.addaudithook(hear)
    sys.meta_path.insert(0, watcher)
    # Python raises no audit event for these.
    for owner, names in [(os.path, "exists lexists isfile isdir"), (Path, "exists is_file is_dir")]:
        for name in names.split():
            setattr(owner, name, _audited(owner, name))
    return watcher


def _audited(owner: Any, name: str) -> Callable[..., bool]:
    """A test such as `os.path.exists`, with an event. It holds no state for a cache to read."""
    test = getattr(owner, name)

    @functools.wraps(test)
    def audited(*arguments: Any, **options: Any) -> bool:
        sys.audit(_SOUGHT_EVENT, *arguments)
        return test(*arguments, **options)

    if owner is os.path:  # where pickle will look for it
        audited.__module__ = owner.__name__
        audited.__qualname__ = name
    return audited


class _Watcher:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.log: Callable[[str], None] | None = None  # with none, it does not listen
        self.early_notes: list[str] = []
        self.seen: set[tuple[str, Path]] = set()
        self.thread = threading.local()
        self.listeners: dict[str, Callable[..., None]] = {
            "open": self.opened,
            "import": lambda name, file, *_: self.imported(Path(file)) if file else None,
            "ctypes.dlopen": lambda name: self.note(READ, name),
            _SOUGHT_EVENT: self.sought,
            "os.listdir": self.listed,
            "os.scandir": self.listed,
            "os.mkdir": lambda name, _, fd: None if os.path.isdir(name) else self.wrote(fd, name),
            "os.remove": lambda name, fd: self.wrote(fd, name),
            "os.rename": lambda old, new, fd, _: self.wrote(fd, old, new),
            "sqlite3.connect": lambda name: self.note(OFFERED if _by_user() else WRITTEN, name),
            "subprocess.Popen": lambda program, words, folder, _: self.launched(words, folder),
            "os.exec": lambda program, words, _: self.launched(words),
            "os.system": self.launched,
        }

    def quietly(self, listener: Callable[..., None], *arguments: Any) -> None:
        """The watcher neither watches itself, nor stops the program over what is no path."""
        if not self.log or getattr(self.thread, "busy", False):
            return
        self.thread.busy = True
        try:
            listener(*arguments)
        except _OutdatedBytecodeError:
            raise
        except Exception:
            pass
        finally:
            self.thread.busy = False

    def opened(self, name: Any, mode: str | None, flags: int) -> None:
        path = _absolute(name)
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self.note(WRITTEN, path)
        elif flags & os.O_RDWR:
            self.note(OFFERED, path)
        elif not next(_callers(), "").startswith(_IMPORTER):
            self.note(READ, path)
        else:
            source = _source_of(path)
            self.imported(source)
            if source != path and _is_outdated(path, source):
                raise _OutdatedBytecodeError

    def wrote(self, descriptor: int, *names: Any) -> None:
        if descriptor < 0:  # else the names are relative to a folder that is not known here
            self.note(WRITTEN, *names)

    def imported(self, path: Path) -> None:
        """Code counts wherever it lies, a hidden folder included."""
        if not _is_ours(path):
            self.write(READ, path)

    def listed(self, name: Any) -> None:
        # Libraries list every folder on Python's path, the project among them.
        path = _absolute(name or ".")
        if _by_user() or path.is_relative_to(self.root / "data"):
            self.note(READ, path)

    def sought(self, name: Any) -> None:
        path = _absolute(name)
        if path.is_relative_to(self.root) or _by_user():
            self.note(SOUGHT, path)

    def launched(self, command: Any, folder: Any = None) -> None:
        """What a program reads cannot be seen, but its command names some of it."""
        whole = [command] if isinstance(command, str | bytes | os.PathLike) else command
        words = list(map(os.fsdecode, whole))
        pieces = ["".join(groups) for word in words for groups in _WORD.findall(word)]
        programs = [shutil.which(word) for word in [*words[:1], *pieces[:1]]]
        for word in filter(None, [*words, *pieces, *programs]):
            path = os.path.join(os.fsdecode(folder or ""), word)
            if os.path.isfile(path):
                self.note(OFFERED, path)

    def find_spec(self, name: str, folders: Sequence[str] | None, target: Any = None) -> None:
        """Finds no module, but notes where one that is written later would be found."""
        self.quietly(self.module_sought, name.rpartition(".")[2], folders or sys.path)

    def module_sought(self, name: str, folders: Sequence[str]) -> None:
        if _by_user(importing=True):
            for folder in map(_absolute, folders):
                self.note(SOUGHT, folder / f"{name}.py", folder / name / "__init__.py")

    def note(self, kind: str, *names: Any) -> None:
        for path in map(_absolute, names):
            if (kind, path) not in self.seen and self.may_be_input(path):
                self.write(kind, path)

    def may_be_input(self, path: Path) -> bool:
        if _is_ours(path) or package_of(path):
            return False
        if path.is_relative_to(self.root):
            return not any(map(is_cache, path.relative_to(self.root).parts))
        apart = [folder for folder in (path, *path.parents) if folder not in self.root.parents]
        in_system = os.name == "posix" and any(name in _SYSTEM for name in path.parts[1:2])
        return not in_system and not any(is_cache(folder.name) for folder in apart)

    def write(self, kind: str, path: Path) -> None:
        if package := package_of(path):
            kind = PACKAGE
            path = package
        if (kind, path) in self.seen:
            return
        self.seen.add((kind, path))
        found: Any = None
        if kind == SOUGHT:
            found = os.path.exists(path) or None
        elif kind in (READ, OFFERED):
            found = state(path)
        if self.log:
            self.log(json.dumps([time.time_ns(), kind, str(path), found]))


class _OutdatedBytecodeError(OSError):
    """On any OSError from its bytecode, Python compiles a module's source."""


def _source_of(module: Path) -> Path:
    with suppress(ValueError):  # it is no cached bytecode
        if module.suffix == ".pyc":
            return Path(source_from_cache(str(module)))
    return module


def _is_outdated(bytecode: Path, source: Path) -> bool:
    """Python itself misses an edit that keeps the size, and the time to the second."""
    compiled = bytecode.stat().st_mtime_ns
    status = source.stat()
    if package_of(source) or _is_ours(source):  # unpacking an environment renews every ctime
        return status.st_mtime_ns > compiled
    return max(status.st_mtime_ns, status.st_ctime_ns) >= compiled


def _absolute(name: Any) -> Path:
    return Path(os.path.abspath(os.fsdecode(name)))


def _is_standard(path: Path) -> bool:
    return path.is_relative_to(_STANDARD) and not package_of(path)


def _is_ours(path: Path) -> bool:
    """Python's own library, or betabook's, whose state the runner takes itself."""
    return _is_standard(path) or path.is_relative_to(_LIBRARY)


def _callers() -> Iterator[str]:
    """The files of the code that led here, innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if frame.f_globals is not globals():
            yield frame.f_code.co_filename
        frame = frame.f_back


def _by_user(importing: bool = False) -> bool:
    """Whether the user's own code made this call, be it through the standard library."""
    for file in _callers():
        if file.startswith(_IMPORTER) and not importing:
            return False
        if not (file.startswith("<frozen") or _is_standard(Path(file))):
            return not (package_of(Path(file)) or _is_ours(Path(file)))
    return False
