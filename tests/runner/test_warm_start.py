"""Cases that run together start from fork servers. Nothing but the time should show it."""

import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from betabook.runner import staging
from betabook.runner.warm import forks
from tiny_project import (
    QUICK,
    REPOSITORY,
    add_margin,
    add_study,
    command,
    contents,
    stale,
    wait_until,
    write,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux uses the servers")

SURROUNDINGS = """
import json, multiprocessing, os, pathlib, re, subprocess, sys
was_ready = "seaborn" in sys.modules
import helper, matplotlib, numpy, pandas, seaborn
import matplotlib.pyplot as plt
plt.plot([0, 1])
folder = pathlib.Path(os.environ["BETABOOK_OUTPUT"])
of_this_run = ("BETABOOK_OUTPUT", "BETABOOK_WATCH", "JPY_PARENT_PID")
seen = {
    "path": [each for each in sys.path if each != os.getcwd()],  # ipykernel 6.29 has it beside ""
    "folder": os.getcwd(),
    "flags": str(sys.flags),
    "environment": {k: v for k, v in os.environ.items() if k not in of_this_run},
    "pandas": re.findall(r"currently: (?!<)(.*)]", pandas.describe_option(_print_desc=False)),
    "table": repr(pandas.DataFrame(numpy.eye(100))),
    "matplotlib": {name: repr(value) for name, value in matplotlib.rcParams.items()},
    "processes": [multiprocessing.current_process().name, multiprocessing.get_start_method()],
    "child's status": subprocess.run([sys.executable, "-c", "exit(7)"]).returncode,
    "leads its group": os.getpgid(0) == os.getpid(),
}
(folder / "seen.json").write_text(json.dumps(seen))
(folder / "start.json").write_text(json.dumps([was_ready, numpy.random.random()]))
helper.log.write("never closed")
"""
HELPER = "import os\nlog = open(os.environ['BETABOOK_OUTPUT'] + '/log.txt', 'w')\n"


def run(root, *words):
    return command("betabook", "run", *words, cwd=root)


def read(root, case, name):
    return json.loads((root / "outputs/look" / case / f"{name}.json").read_text())


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    root = tmp_path_factory.mktemp("warm")
    add_study(root, "look", ["n = 0", SURROUNDINGS], a="n: 0", b="n: 1")
    add_margin(root)
    write(root / "helper.py", HELPER)
    write(root / "matplotlibrc", "lines.linewidth: 7\n")
    write(root / "runpy.py", "raise SystemExit('a module of the project hid one of Python')")
    done = run(root)
    (root / "runpy.py").unlink()
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return root


def test_a_forked_kernel_cannot_be_told_from_a_new_one(project):
    assert run(project, "params/look/b.yaml").returncode == 0
    assert [read(project, case, "start")[0] for case in "ab"] == [True, False]
    forked = read(project, "a", "seen")
    assert forked == read(project, "b", "seen")
    assert forked["matplotlib"]["lines.linewidth"] == "7.0"
    assert (project / "outputs/look/a/log.txt").read_text() == "never closed"


def test_figures_and_tables_are_the_same_bytes(project):
    folders = [project / "outputs/margin/paper" / name for name in ("figures", "tables")]
    forked = list(map(contents, folders))
    assert all(forked)
    assert run(project, "params/margin/paper.yaml").returncode == 0
    assert list(map(contents, folders)) == forked


def test_what_the_server_read_is_an_input_of_each_case(tmp_path):
    draw = "import numpy\n(folder / 'drawn').write_text(str(numpy.random.random()))"
    add_study(tmp_path, "quick", [*QUICK, draw], a="factor: 2.0", b="factor: 3")
    assert run(tmp_path).returncode == 0
    assert stale(tmp_path) == []
    for case in "ab":
        inputs = json.loads((tmp_path / f"outputs/quick/{case}/.inputs.json").read_text())["inputs"]
        assert {"numpy", "scipy", "pandas"} <= set(map(os.path.basename, inputs))
    assert len({path.read_text() for path in tmp_path.glob("outputs/quick/*/drawn")}) == 2
    write(tmp_path / "matplotlibrc", "lines.linewidth: 7\n")
    assert stale(tmp_path) == ["a", "b"]


def test_a_failed_case_and_a_dead_kernel_hold_up_no_other(tmp_path):
    crash = "if factor == 9:\n    os.kill(os.getpid(), 9)"
    cases = {"crashes": "factor: 9", "fails": "factor: -1", "works": "factor: 2.0"}
    add_study(tmp_path, "quick", [*QUICK, crash], **cases)
    done = run(tmp_path)
    assert done.returncode == 3
    assert "params/quick/crashes.yaml: the kernel died" in done.stderr
    assert "AssertionError: negative" in done.stderr
    assert stale(tmp_path) == ["crashes", "fails"]


def test_a_case_that_starts_after_an_edit_to_betabook_runs_the_new_code(tmp_path):
    library = shutil.copytree(REPOSITORY / "lib/betabook", tmp_path / "lib/betabook")
    edit = (
        "import betabook.errors as errors\n"
        "(folder / 'edited').write_text(str(hasattr(errors, 'EDITED')))\n"
        "if factor == 2:\n"
        "    with open(errors.__file__, 'a') as file:\n"
        "        file.write('EDITED = True')"
    )
    root = tmp_path / "project"
    add_study(root, "quick", [*QUICK, edit], a="factor: 2.0", b="factor: 3")
    done = command("betabook", "run", "-j1", cwd=root, PYTHONPATH=str(library.parent))
    assert done.returncode == 0, done.stderr
    edited = [(root / f"outputs/quick/{case}/edited").read_text() for case in "ab"]
    assert edited == ["False", "True"]


@pytest.fixture
def waiting_run(tmp_path):
    """Two cases that have begun, and wait for the file `go`; a third is still to start."""
    wait = (
        "import time\npathlib.Path(f'began {factor}').touch()\n"
        "while not os.path.exists('go'):\n    time.sleep(0.05)"
    )
    add_study(tmp_path, "quick", [*QUICK, wait], a="factor: 2.0", b="factor: 3", c="factor: 4")
    words = [sys.executable, "-m", "betabook", "run", "-j2"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: len(list(tmp_path.glob("began *"))) == 2)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_process_outlives_the_run(tmp_path, waiting_run, name):
    started = psutil.Process(waiting_run.pid).children(recursive=True)
    assert len(started) >= 6  # two servers, two cases and their kernels
    waiting_run.send_signal(getattr(signal, name))
    assert waiting_run.wait(120) != 0
    wait_until(lambda: not any(staging.is_alive(process.pid) for process in started))
    assert stale(tmp_path) == ["a", "b", "c"]


@pytest.mark.parametrize("which", ["kernel_server", "case_server"])
def test_the_cases_go_on_without_a_server(tmp_path, waiting_run, which):
    servers = psutil.Process(waiting_run.pid).children()
    (server,) = [process for process in servers if which in " ".join(process.cmdline())]
    server.kill()
    (tmp_path / "go").touch()
    assert waiting_run.wait(120) == 0, waiting_run.stderr.read()
    assert (tmp_path / "outputs/quick/c/value.txt").read_text() == "12.0"


def test_a_server_that_cannot_start_gives_no_fork(tmp_path):
    with forks.started("betabook.no_such_module", tmp_path) as server:
        assert server.fork([], {}) is None
