"""Run cases side by side, each in a process of its own."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from betabook.runner.cases import Case
from betabook.runner.plan import Graph
from betabook.runner.warm import forks

PARENT_VARIABLE = "BETABOOK_PARENT"  # tells a case's process which other one it must not outlive
POLL_SECONDS = 0.02

Process = subprocess.Popen[bytes] | forks.Fork


def run_cases(stale: Graph, jobs: int) -> dict[Case, int]:
    """Run every case whose inputs can be made. Returns the exit status of each that failed."""
    waiting = dict(stale)
    running: dict[Case, Process] = {}
    finished: dict[Case, int] = {}

    def can_start(case: Case) -> bool:
        return all(finished.get(needed) == 0 for needed in stale[case])

    with _case_server(list(stale)) as server:
        try:
            while running or any(map(can_start, waiting)):
                for case in list(filter(can_start, waiting))[: jobs - len(running)]:
                    del waiting[case]
                    running[case] = _start(case, server)
                time.sleep(POLL_SECONDS)
                for case in [case for case in running if running[case].poll() is not None]:
                    finished[case] = running.pop(case).wait()
        finally:
            for process in running.values():
                process.terminate()
            for process in running.values():
                process.wait()
    for case in waiting:
        print(f"betabook: {case.source} was not run: a case that it reads failed", file=sys.stderr)
    return {case: status for case, status in finished.items() if status}


@contextmanager
def _case_server(cases: list[Case]) -> Iterator[forks.Server | None]:
    """None where it would not pay, and where forking is unsafe (macOS) or unknown (Windows)."""
    roots = {case.root for case in cases}
    if len(cases) < 2 or len(roots) > 1 or sys.platform != "linux":
        yield None
        return
    (root,) = roots
    with (
        forks.started("betabook.runner.warm.kernel_server", root) as kernels,
        forks.started("betabook.cli.case_server", root, kernels) as server,
    ):
        yield server


def _start(case: Case, server: forks.Server | None) -> Process:
    arguments = ["run", str(case.file)]
    environment = os.environ | {PARENT_VARIABLE: str(os.getpid())}
    if server and (fork := server.fork(arguments, environment)):
        return fork
    return subprocess.Popen([sys.executable, "-P", "-m", "betabook", *arguments], env=environment)
