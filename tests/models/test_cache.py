"""The cache gives back what is known, and never what is stale."""

import importlib
import pickle
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest
from scipy.linalg.lapack import dgesv

import betabook
from betabook import Cache, InputError, run_all
from betabook.models.fingerprint import fingerprint

NORMAL = {"dist": "normal", "mean": 5, "std": 1}


def logged(log):
    """A function that leaves a line in a file at each call."""

    def double(x):
        with open(log, "a") as file:
            print(x, file=file)
        return 2 * x

    return double


def count(log):
    return len(log.read_text().split()) if log.exists() else 0


def test_a_second_analysis_comes_from_the_cache(tmp_path):
    double = logged(tmp_path / "log")

    def analyse():
        problem = betabook.Problem({"R": NORMAL}, lambda R: double(R) - 4, cache=tmp_path)
        return betabook.solve(problem, method="form").beta, count(tmp_path / "log")

    first = analyse()
    assert first[0] == pytest.approx(3, abs=1e-4)
    assert analyse() == (first[0], first[1] + 1)  # one run checks the rest


SOURCE = """
from functools import lru_cache
import numpy as np
SCALE, TABLE = 2.0, np.zeros(3000)
class Section:
    depth = 3.0
    def __init__(self): self.width = 4.0
    @property
    def area(self): return self.width * self.depth + 5.0
@lru_cache
def helper(x): return x + 6.0
section = Section()
def inner(x, offset=7.0): return [SCALE * helper(x) + offset for _ in "a"][0]
def model(x): return inner(x) + section.area + TABLE.sum() + np.sin(8.0)
"""
EDITS = [(f"{n}.0", f"{n}.5") for n in range(2, 9)]
EDITS += [("np.sin", "np.cos"), ("section = ", "TABLE[1500] = 1; section = "), ("x + 6", "x - 6")]


def defined(source):
    """The function as a notebook's cell would define it."""
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return namespace["model"]


@pytest.mark.parametrize("edit", EDITS, ids=str)
def test_the_cache_is_not_stale_after_an_edit(tmp_path, edit):
    old, new = defined(SOURCE), defined(SOURCE.replace(*edit))
    assert run_all(old, [1.0], cache=tmp_path) != [new(1.0)]
    assert run_all(new, [1.0], cache=tmp_path) == [new(1.0)]


def test_comments_and_closures_and_compiled_routines():
    assert fingerprint(defined(SOURCE)) == fingerprint(defined(f"# a comment\n{SOURCE}"))
    assert fingerprint(logged("a")) != fingerprint(logged("b"))
    assert (
        fingerprint(partial(max, 1)) != fingerprint(partial(max, 2)) != fingerprint(partial(min, 2))
    )
    assert fingerprint(lambda: dgesv) == fingerprint(lambda: dgesv)


def test_a_changed_module_reaches_the_workers_and_the_cache(tmp_path, monkeypatch):
    (tmp_path / "own_beam.py").write_text("SPAN = 2\ndef moment(q): return q * SPAN\n")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("own_beam")

    def importing(q):
        import own_beam

        return own_beam.moment(q)

    for span in (2, 3):
        module.SPAN = span
        assert run_all(lambda q: module.moment(q), [1, 2], 2, tmp_path) == [span, 2 * span]
        assert run_all(importing, [1], "serial", tmp_path) == [span]
    del sys.modules["own_beam"]


def test_listed_files_and_the_version_are_in_the_key(tmp_path):
    data = tmp_path / "data.txt"
    for text in "12":
        data.write_text(text)
        for cache in (Cache(tmp_path, files=[data]), Cache(tmp_path, version=text)):
            assert run_all(lambda task: data.read_text(), [0], cache=cache) == [text]


def test_one_file_is_not_taken_for_a_list(tmp_path):
    with pytest.raises(InputError, match="give a list"):
        Cache(tmp_path, files="mesh.dat")


def test_runs_of_the_released_version_are_neither_misread_nor_lost(tmp_path):
    (key,) = Cache(tmp_path).keys(abs, [-1])  # of the same form as the released keys
    row = key, pickle.dumps("released")
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as database:
        with database:
            database.execute("CREATE TABLE runs (key PRIMARY KEY, value)")
            database.execute("INSERT INTO runs VALUES (?, ?)", row)
        assert run_all(abs, [-1], cache=tmp_path) == [1]
        assert row in database.execute("SELECT * FROM runs").fetchall()


def test_a_damaged_cache_is_named(tmp_path):
    (tmp_path / "runs.sqlite").write_text("not a database" * 100)
    with pytest.raises(InputError, match="Delete it"):
        run_all(abs, [1], cache=tmp_path)


SCRIPT = """
import os, signal, time
from betabook.models.pointwise import run_all
import numpy as np
SHARED = np.random.mtrand._rand  # as a frozen SciPy law holds it
def slow(task):
    if task == 3 and os.path.exists("kill"):
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.11 + 0 * id(SHARED))
    print("run", task, flush=True)
    return task * len({"a", "b", "c"} - {"a"})
print(run_all(slow, range(5), "serial", "cache"))
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_analysis_resumes(tmp_path):
    def run():
        command = [sys.executable, "-c", SCRIPT]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    (tmp_path / "kill").touch()
    assert run() == "run 0\nrun 1\nrun 2\n"
    (tmp_path / "kill").unlink()
    assert run() == "run 0\nrun 3\nrun 4\n[0, 2, 4, 6, 8]\n"  # the first is the check


def test_an_object_may_say_what_matters_in_it():
    class Solver:
        def __init__(self, mesh, seconds):
            self.mesh = mesh
            self.seconds = seconds

        def __fingerprint__(self):
            return self.mesh

    assert fingerprint(Solver("fine", 1)) == fingerprint(Solver("fine", 2))
    assert fingerprint(Solver("fine", 1)) != fingerprint(Solver("coarse", 1))
