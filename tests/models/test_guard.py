"""Nothing of an analysis outlives it, however it ends."""

import os
import shutil
import stat
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from betabook.models import guard

SOLVER = """import os, subprocess, sys, time  # {{x}}
sleep = [sys.executable, "-S", "-c", "import time; time.sleep(120)"]
children = [subprocess.Popen(sleep, start_new_session=apart) for apart in (False, True)]
open("ready", "w").close()
time.sleep(120)
"""
ANALYSIS = """import sys, betabook
command = [sys.executable, "-S", "solver.py"]
betabook.ExternalProgram(command, "solver.py", folder="runs", executor=sys.argv[1])(x=1.0)
"""


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("executor", ["serial", "1"])
def test_a_killed_analysis_leaves_no_process_and_no_folder(tmp_path, executor):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "runs" / "run-that-failed").mkdir(parents=True)
    analysis = subprocess.Popen([sys.executable, "-c", ANALYSIS, executor], cwd=tmp_path)
    started = []
    try:
        assert soon(lambda: list(tmp_path.glob("runs/*/ready")))
        started = psutil.Process(analysis.pid).children(recursive=True)
        assert len(started) >= 3
        analysis.kill()
        assert soon(lambda: not any(map(is_alive, started)))
        assert soon(lambda: os.listdir(tmp_path / "runs") == ["run-that-failed"])
    finally:
        for process in filter(is_alive, started):
            process.kill()
        analysis.kill()
        analysis.wait()


@pytest.mark.parametrize("keep", [False, True])
def test_an_interrupted_run_leaves_its_folder_only_if_asked(tmp_path, keep):
    (folder := tmp_path / "run").mkdir()
    with pytest.raises(KeyboardInterrupt), guard.watching(folder, keep):
        raise KeyboardInterrupt
    assert folder.exists() is keep


def test_a_read_only_file_is_removed_as_on_windows(tmp_path, monkeypatch):
    (folder := tmp_path / "run").mkdir()
    (folder / "lock").touch(mode=stat.S_IREAD)
    remove = shutil.rmtree

    def as_on_windows(path, ignore_errors):
        if (path / "lock").stat().st_mode & stat.S_IWRITE:
            remove(path)

    monkeypatch.setattr(shutil, "rmtree", as_on_windows)
    guard.remove_folder(folder)
    assert not folder.exists()
