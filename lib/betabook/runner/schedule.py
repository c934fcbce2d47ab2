"""Run cases side by side, each in a process of its own, for those who have no make."""

import os
import subprocess
import sys
import time

from betabook.runner.cases import Case
from betabook.runner.plan import Graph

PARENT_VARIABLE = "BETABOOK_PARENT"  # tells a case's process which other one it must not outlive


def run_cases(stale: Graph, jobs: int) -> dict[Case, int]:
    """Run every case whose inputs can be made. Returns the exit status of each that failed."""
    environment = os.environ | {PARENT_VARIABLE: str(os.getpid())}
    waiting = dict(stale)
    running: dict[Case, subprocess.Popen[bytes]] = {}
    finished: dict[Case, int] = {}
    try:
        while True:
            ready = [c for c, needs in waiting.items() if all(finished.get(n) == 0 for n in needs)]
            for case in ready[: jobs - len(running)]:
                del waiting[case]
                command = [sys.executable, "-P", "-m", "betabook", "run", str(case.file)]
                running[case] = subprocess.Popen(command, env=environment)
            if not running:
                break
            time.sleep(0.05)
            for case in [case for case, process in running.items() if process.poll() is not None]:
                finished[case] = running.pop(case).returncode
    finally:
        for process in running.values():
            process.terminate()
        for process in running.values():
            process.wait()
    for case in waiting:
        print(f"betabook: {case.source} was not run: a case that it reads failed", file=sys.stderr)
    return {case: status for case, status in finished.items() if status}
