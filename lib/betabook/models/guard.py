"""End the programs and the workers of an analysis that was killed, and clear up their folders.

A killed process can do nothing more, but every system closes its pipes. So a process that runs
programs tells a guard of each one through a pipe. When the pipe closes, the guard ends those that
are left. The guard is this file run as a script, which therefore imports nothing of betabook.
"""

import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

POLL_SECONDS = 0.5  # between a worker's looks at its parent
RETRY_SECONDS = (0.0, 0.1, 1.0)  # before each try at a folder: Windows frees open files late
APART = {"start_new_session": True}  # out of reach of a signal to the analysis's group
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}


@contextmanager
def watching(folder: Path, keep: bool) -> Iterator[Callable[[int | None], None]]:
    """Guard a run. Call the result with its program's process id, and with None once that ends.

    The folder of a run that is killed or interrupted is removed, unless it is to be kept.
    """

    def started(pid: int | None) -> None:
        _pipe.send([str(folder), {"pid": pid, "keep": keep}])

    started(None)
    try:
        yield started
    except KeyboardInterrupt:
        if not keep:
            remove_folder(folder)
        raise
    finally:
        _pipe.send([str(folder), None])


def end_with_parent(pid: int) -> None:
    """Make this worker end, with all that it has started, once its parent has gone."""
    import psutil

    def wait() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(POLL_SECONDS)
        with _pipe.lock:  # or the guard would hear of a failed run, whose folder is to be kept
            for child in psutil.Process().children():
                kill_tree(child.pid)
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def kill_tree(pid: int) -> None:
    """Kill a process and all that descend from it."""
    import psutil

    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()


def kill_program(pid: int) -> None:
    """Kill a program that leads a group of its own, and all that it has started."""
    kill_tree(pid)
    if sys.platform != "win32":  # the group also holds children whose parent has already gone
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def remove_folder(folder: Path) -> None:
    """Remove what can be removed. On Windows a read-only file first has to be made writable."""
    for pause in RETRY_SECONDS:
        time.sleep(pause)
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        with suppress(OSError):
            for path in folder.rglob("*"):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWRITE)


class _Pipe:
    """This process's line to its guard, which starts with the first message."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.descriptor: int | None = None

    def send(self, message: object) -> None:
        with self.lock:
            try:
                if self.descriptor is None:
                    reading, self.descriptor = os.pipe()
                    with open(reading, "rb") as stream:
                        _start("launch", stream.fileno()).wait()
                    os.write(self.descriptor, _line([os.path.abspath(each) for each in sys.path]))
                os.write(self.descriptor, _line(message))
            except OSError:  # a run is not refused for want of a guard, and the next gets a new one
                self.close()

    def close(self) -> None:
        if self.descriptor is not None:
            os.close(self.descriptor)
            self.descriptor = None

    def forget(self) -> None:
        """In a forked child, whose copy of the pipe would keep it open."""
        self.lock = threading.Lock()
        self.close()


def _line(message: object) -> bytes:
    return json.dumps(message).encode() + b"\n"


def _start(role: str, pipe: int) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(  # type: ignore[call-overload]
        [sys.executable, "-I", "-S", __file__, role],
        stdin=pipe,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=Path(sys.executable).anchor,  # Windows would lock any other folder
        **APART,
    )


def _guard(lines: Iterable[bytes]) -> None:
    """Follow the runs until the pipe closes, and then end those that are left."""
    messages = (json.loads(line) for line in lines if line.endswith(b"\n"))
    sys.path += next(messages, [])  # where psutil is
    runs = {}
    for folder, run in messages:
        runs[folder] = run
        if run is None:
            del runs[folder]
    for run in runs.values():
        if run["pid"]:
            kill_program(run["pid"])
    for folder, run in runs.items():
        if not run["keep"]:
            remove_folder(Path(folder))


_pipe = _Pipe()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_pipe.forget)

if __name__ == "__main__":
    if sys.argv[1] == "launch":  # the guard is then nobody's child, and outlives a killed tree
        _start("guard", sys.stdin.fileno())
    else:
        _guard(sys.stdin.buffer)
