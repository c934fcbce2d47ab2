"""A run that is killed, and a folder that Windows will not rename."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from betabook.cli import main
from betabook.runner import freshness, staging
from tiny_project import QUICK, add_study, contents, wait_until, write


def test_an_open_file_loses_neither_run(tmp_path, monkeypatch, capsys):
    count = "with open('runs.log', 'a') as log:\n    log.write('ran ')"
    add_study(tmp_path, "quick", [*QUICK, count], a="")
    held = write(tmp_path / "outputs/quick/a/tables/open.csv", "old")
    write(held.with_name("closed.csv"), "old")
    before = contents(tmp_path / "outputs/quick/a")
    rename = Path.rename

    def as_on_windows(path, target):
        if held.is_relative_to(path):
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(freshness, "library_state", lambda: "unchanged")
    monkeypatch.setattr(staging, "_PAUSES", ())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", as_on_windows)
        for _ in range(2):
            assert main(["run", "params/quick/a.yaml"]) == 2
            assert "Close outputs/quick/a/tables/open.csv and" in capsys.readouterr().err
            assert contents(tmp_path / "outputs/quick/a") == before
            assert (tmp_path / "outputs/quick/a (finished)/value.txt").read_text() == "6.0"

    assert main(["run", "params/quick/a.yaml"]) == 0
    assert (tmp_path / "outputs/quick/a/value.txt").read_text() == "6.0"
    assert (tmp_path / "runs.log").read_text() == "ran "
    assert os.listdir(tmp_path / "outputs/quick") == ["a"]


def test_a_killed_run_leaves_no_process_and_its_folder_is_cleared(tmp_path):
    solver = (
        "import subprocess\nsolver = subprocess.Popen(['sleep', '300'], start_new_session=True)"
    )
    add_study(tmp_path, "slow", ["a = 1", solver, "open('started', 'w')\nsolver.wait()"], a="")
    run = subprocess.Popen([sys.executable, "-m", "betabook", "run"], cwd=tmp_path)
    try:
        wait_until((tmp_path / "started").exists)
        family = psutil.Process(run.pid).children(recursive=True)
        staging.clear_dead_runs(tmp_path)
        assert len(family) >= 3 and len(os.listdir(tmp_path / "outputs/slow")) == 1
    finally:
        run.kill()
        run.wait()
    wait_until(lambda: not any(staging.is_alive(process.pid) for process in family))
    staging.clear_dead_runs(tmp_path)
    assert os.listdir(tmp_path / "outputs/slow") == []


@pytest.mark.parametrize(
    ("file", "left"),
    [
        (".v1.2.{}/half.csv", []),
        (".a.{}.previous/good.csv", ["a"]),
        (".a.{}/.host", [".a.{}"]),
        (".cache/runs.sqlite", [".cache"]),
    ],
)
def test_what_is_left_of_a_dead_run(tmp_path, file, left):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as dead:
        write(tmp_path / "outputs/study" / file.format(dead.pid), "another machine")
    staging.clear_dead_runs(tmp_path)
    assert os.listdir(tmp_path / "outputs/study") == [name.format(dead.pid) for name in left]
