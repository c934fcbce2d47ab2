"""A fork server imports the slow libraries once, and then copies itself for each request.

multiprocessing has one too, but its children skip Python's shutdown, in which a notebook's open
files are flushed. A fork of this one carries on as an ordinary program.
"""

import gc
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from betabook.runner.freshness import library_state

# `python -m`, without the project's folder on the path. The flag -P would keep it off for good,
# and a notebook could then not import the user's own modules.
_RUN_MODULE = (
    "import sys; sys.path[:] = filter(None, sys.path); "
    "import runpy; runpy.run_module({!r}, run_name='__main__', alter_sys=True)"
)


class Fork:
    """A copy of a server, with as much of `subprocess.Popen` as is used here and by Jupyter."""

    stdin = stdout = stderr = None

    def __init__(self, line: Connection) -> None:
        self._line = line
        self.pid: int = line.recv()
        self.returncode: int | None = None

    def poll(self) -> int | None:
        """The exit status, or None while it runs."""
        has_ended = self.returncode is not None or self._line.poll()
        return self.wait() if has_ended else None

    def wait(self) -> int:
        """The exit status, once there is one."""
        if self.returncode is None:
            try:
                self.returncode = self._line.recv()
            except EOFError:  # the process that would report it was killed
                self.returncode = -signal.SIGKILL
            self._line.close()
        return self.returncode

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class Server:
    """The way to a running server. Any process that inherits the socket may use it."""

    def __init__(self, requests: socket.socket) -> None:
        self.requests = requests

    def fork(self, arguments: Sequence[str], environment: Mapping[str, str]) -> Fork | None:
        """A new copy with these arguments, or None if the server has died."""
        ours, theirs = Pipe()
        try:
            with theirs:
                socket.send_fds(self.requests, [b"fork"], [theirs.fileno()])
            ours.send((list(arguments), dict(environment)))
            return Fork(ours)
        except (OSError, EOFError):
            ours.close()
            return None


@contextmanager
def started(module: str, folder: Path, *others: Server) -> Iterator[Server]:
    """Run a module that calls `serve`. Its arguments are the descriptors of the other servers."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    descriptors = [other.requests.fileno() for other in others]
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-c", _RUN_MODULE.format(module), *map(str, descriptors)],
            stdin=theirs.fileno(),
            cwd=folder,
            pass_fds=descriptors,
            start_new_session=True,  # Ctrl-C is for the caller, who ends the forks in good order
        )
    with process, ours:  # once the socket is closed, the server ends after its forks
        try:
            yield Server(ours)
        except BaseException:
            process.kill()
            raise


def preload(modules: Iterable[str]) -> None:
    """Import these modules, and spare the garbage collector ever walking through them."""
    gc.disable()
    for name in modules:
        with suppress(Exception):  # the case that needs it will meet the error, and report it
            import_module(name)
    gc.freeze()
    gc.enable()


def serve(library: str, afresh: Sequence[str]) -> list[str]:
    """Answer requests until nobody can send one. Only a fork returns, with its arguments.

    `library` is betabook's state before it was preloaded. If it has been edited since, a fork
    becomes a new Python with the options `afresh`.
    """
    arguments = _wait_to_be_forked()
    if library_state() != library:
        os.execv(sys.executable, [sys.executable, *afresh, *arguments])
    return arguments


def _wait_to_be_forked() -> list[str]:
    requests = socket.socket(fileno=os.dup(sys.stdin.fileno()))
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    children: list[int] = []
    with requests:
        while True:
            _, descriptors, _, _ = socket.recv_fds(requests, len(b"fork"), 1)
            if not descriptors:
                for child in children:  # so that `time make all` counts their work
                    os.waitpid(child, 0)
                os._exit(0)
            line = Connection(descriptors[0])
            if (child := os.fork()) == 0:
                break
            children.append(child)
            line.close()
    with line:
        return _fork_and_report(line)


def _fork_and_report(line: Connection) -> list[str]:
    """Only a parent learns an exit status, so this process stays behind to pass it on."""
    if pid := os.fork():
        try:
            line.send(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
        finally:
            os._exit(0)
    os.setsid()  # Jupyter signals a kernel's whole group
    try:
        arguments, environment = line.recv()
        line.send(os.getpid())
    except (OSError, EOFError):  # whoever asked has been interrupted since
        os._exit(1)
    os.environ.update(environment)
    return arguments
