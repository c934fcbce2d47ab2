"""What a model reaches by text, by file or unseen is never stale, and good runs are never lost."""

import os
import random
import sqlite3
import sys
import time
from contextlib import closing
from types import ModuleType

import numpy as np
import pandas as pd
import pytest

import betabook
from betabook import Cache, InputError, Pointwise, run_all
from betabook.models.staleness import agreement, generations

pytestmark = pytest.mark.filterwarnings("error")
NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def notebook(source, monkeypatch):
    """The globals of a notebook, with a package of the user's that has a module `steel`."""
    package, steel, main = map(ModuleType, ["materials", "materials.steel", "__main__"])
    package.steel = steel
    for module in (package, steel, main):
        monkeypatch.setitem(sys.modules, module.__name__, module)
    steel.K = 2
    prelude = "import importlib, os, sys, materials\nK = k_steel = k7 = 2\nresult = x = 0\n"
    exec(prelude + source, vars(main))
    return vars(main)


EDIT = "K = k_steel = k7 = materials.steel.K = 3"
ROUTES = [
    ("", "eval('K * x')", EDIT),
    ("FORMULA = 'K * x'", "eval(FORMULA)", EDIT),
    ("CODE = compile('K * x', '', 'eval')", "eval(CODE)", EDIT),
    ("def stiffness(): return K", "eval('stiffness()')", EDIT),
    ("name = 'K'", "globals()[name]", EDIT),
    ("def look_up(name): return globals()[name]", "look_up('K')", EDIT),
    ("grade = 'steel'", "globals()[f'k_{grade}']", EDIT),
    ("", "globals()['k' + str(3 + 4)]", EDIT),
    ("", "getattr(sys.modules[__name__], 'K')", EDIT),
    ("import __main__", "__main__.K", EDIT),
    ("name = 'steel'", "getattr(materials, name).K", EDIT),
    ("class Beam: source = materials.steel", "Beam.source.K", EDIT),
    ("class Beam: source = materials", "Beam().source.steel.K", EDIT),
    ("held = {'m': materials}", "held['m'].steel.K", EDIT),
    ("", "importlib.import_module('materials.steel').K", EDIT),
    ("", "sys.modules['materials.steel'].K", EDIT),
    ("def k():\n from materials.steel import K\n return K", "k()", EDIT),
    ("class Beam: pass\nbeam = Beam(); beam.k = [2]", "beam.k[0]", "beam.k[0] = 3"),
    ("k = (lambda held: lambda: held[0])([2])", "k()", "k.__closure__[0].cell_contents[0] = 3"),
]


@pytest.mark.parametrize(("setup", "value", "edit"), ROUTES, ids=[each[1] for each in ROUTES])
def test_the_key_follows_a_value_by_any_route(tmp_path, monkeypatch, setup, value, edit):
    cells = notebook(f"{setup}\ndef model(x): 'The result.'; return {value}", monkeypatch)
    cache = Cache(tmp_path, check=False)
    keys = cache.keys(cells["model"], [1])
    assert run_all(cells["model"], [1], cache=cache) == [2]
    exec("result = x = unrelated = 5; _1 = _i1 = 'history'", cells)
    assert cache.keys(cells["model"], [1]) == keys
    exec(edit, cells)
    assert run_all(cells["model"], [1], cache=cache) == [3]


def test_a_task_may_name_the_value(tmp_path, monkeypatch):
    cells = notebook("def model(name): return globals()[name]", monkeypatch)
    for value in (2, 3):
        cells["K"] = value
        assert run_all(cells["model"], ["K"], cache=Cache(tmp_path, check=False)) == [value]


def test_an_environment_variable(tmp_path, monkeypatch):
    calls = []

    def model(x):
        calls.append(x)
        return float(os.environ["SPAN"]) if x == 2 else x

    monkeypatch.setenv("SPAN", "6")
    assert run_all(model, [1, 2, 3], "serial", tmp_path) == [1, 6, 3]
    monkeypatch.setenv("UNRELATED", "1")
    assert run_all(model, [1, 2, 3], "serial", tmp_path) == [1, 6, 3]
    assert len(calls) == 4
    monkeypatch.setenv("SPAN", "7")
    with pytest.warns(UserWarning, match="variable SPAN"):
        assert run_all(model, [1, 2, 3], "serial", tmp_path) == [1, 7, 3]


@pytest.mark.parametrize("executor", ["serial", 1])
def test_a_data_file_that_only_some_points_read(tmp_path, executor):
    table, log = tmp_path / "table.txt", tmp_path / "log"

    def model(x):
        log.write_text(log.read_text() + ".")
        return float(np.loadtxt(table)) if x == 2 else x

    def analyse(text):
        table.write_text(text)
        log.write_text("")
        return run_all(model, [1, 2, 3], executor, tmp_path), len(log.read_text())

    assert analyse("6") == ([1, 6, 3], 3)
    with pytest.warns(UserWarning, match="table.txt") as caught:
        assert analyse("7") == ([1, 7, 3], 3)
    assert caught[0].message.args[0].kind == "suspect_input"
    assert analyse("6") == ([1, 6, 3], 1)  # the first runs are still there


def unseen_write(path, text):
    """As a solver writes: Python reports no opening of this path."""
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


@pytest.mark.parametrize("clock_lag", [0, 1])
def test_a_solvers_output_file_is_no_input(tmp_path, clock_lag):
    calls = []

    def model(x):
        calls.append(x)
        unseen_write(tmp_path / "out", str(x))
        os.utime(tmp_path / "out", (time.time() - clock_lag,) * 2)
        return int((tmp_path / "out").read_text())

    for _ in range(2):
        assert [run_all(model, [x], cache=tmp_path)[0] for x in range(4)] == [0, 1, 2, 3]
    assert len(calls) == 5


def test_runs_during_which_a_file_was_edited_are_set_aside(tmp_path):
    (table := tmp_path / "table").write_text("1")
    os.utime(table, (0, 0))

    def model(x):
        if x == 2:
            unseen_write(table, "2")
        return table.read_text()

    assert run_all(model, [1], cache=tmp_path) == ["1"]
    with pytest.warns(UserWarning, match="while the model ran"):
        run_all(model, [2, 3], "serial", tmp_path)
    table.write_text("1")
    assert run_all(model, [3], cache=tmp_path) == ["1"]


class Hidden:
    """A value that no key can see, as one in a database, and a count of the looks at it."""

    def __init__(self, value):
        self.value = value
        self.calls = 0

    def __fingerprint__(self):
        return None

    def __call__(self):
        self.calls += 1
        return self.value


def stored_runs(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database:
        return set(database.execute("SELECT * FROM runs"))


def test_the_check_finds_an_unseen_change_that_the_means_do_not_feel(tmp_path):
    slope = Hidden(1.0)

    def analyse(cache):
        problem = betabook.Problem({"X": NORMAL}, lambda X: 3 - slope() * X, cache=cache)
        return betabook.solve(problem, method="form").beta

    assert analyse(tmp_path) == pytest.approx(3)
    before = stored_runs(tmp_path)
    slope.value = 1.5
    with pytest.warns(UserWarning, match="generation=1"):
        assert analyse(tmp_path) == pytest.approx(2)
    assert before < stored_runs(tmp_path)
    assert analyse(tmp_path) == pytest.approx(2)
    assert analyse(Cache(tmp_path, generation=1)) == pytest.approx(3)
    with pytest.raises(InputError, match="no generation 9"):
        run_all(abs, [1], cache=Cache(tmp_path, generation=9))


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_model_that_counts_its_calls_pays_one_for_the_check(tmp_path, method):
    calls = []

    def margin(X, Y):
        calls.append((X, Y))
        return 3 - X - 0.05 * Y**2

    variables = {"X": NORMAL, "Y": NORMAL}
    problem = betabook.Problem(variables, margin, executor="serial", cache=tmp_path)
    first = betabook.solve(problem, method=method)
    cold = len(calls)
    assert cold <= first.calls
    assert betabook.solve(problem, method=method).pf == first.pf
    assert len(calls) == cold + 1


def test_a_loop_of_the_users_own_is_checked_once(tmp_path):
    hidden = Hidden(1.0)
    model = Pointwise(lambda x: hidden() * x, cache=tmp_path)
    for calls in (20, 21, 22):
        assert [model(x=float(x)) for x in range(20)] == list(range(20))
        assert hidden.calls == calls


@pytest.mark.parametrize("pause", [-1, 1000])
def test_new_runs_do_not_vouch_for_old_ones(tmp_path, monkeypatch, pause):
    monkeypatch.setattr(generations, "PAUSE_SECONDS", pause)
    hidden = Hidden(1)
    run = lambda tasks: run_all(lambda x: hidden() * x, tasks, "serial", tmp_path)  # noqa: E731
    assert run([1]) == [1]
    hidden.value = 2
    with pytest.warns(UserWarning, match="set aside"):
        assert [run([5]), run([1, 5])] == [[10], [2, 10]]


def test_a_noisy_model_keeps_its_runs_and_says_so(tmp_path):
    noise = random.Random(1)
    hidden = Hidden(noise)
    model = lambda x: x + hidden().gauss(0, 0.01)  # noqa: E731
    first = run_all(model, range(10), "serial", tmp_path)
    for again in range(1, 20):
        with pytest.warns(UserWarning, match="vary from one run to the next"):
            assert run_all(model, range(10), "serial", tmp_path) == first
        assert hidden.calls == 10 + 2 * again


def test_noise_in_one_result_does_not_hide_a_change_in_another(tmp_path):
    hidden = Hidden(1.0)
    model = lambda x: {"sag": hidden() * x, "seconds": hidden.calls}  # noqa: E731
    run_all(model, [1], cache=tmp_path)
    hidden.value = 1.001
    with pytest.warns(UserWarning, match="set aside"):
        assert run_all(model, [1], cache=tmp_path)[0]["sag"] == 1.001


def test_round_off_is_no_change_even_where_the_margin_is_zero(tmp_path):
    error = Hidden(0.0)
    model = Pointwise(lambda x: 3 - x + error(), cache=tmp_path)
    assert model(x=[0.0, 3.0]).tolist() == [3, 0]
    error.value = 1e-14
    assert model(x=[0.0, 3.0]).tolist() == [3, 0]


def test_a_solver_that_is_out_of_order_costs_no_runs(tmp_path):
    licences = Hidden([1])
    model = lambda x: licences()[0] * x  # noqa: E731
    assert run_all(model, [1, 2], "serial", tmp_path) == [1, 2]
    licences.value = []
    with pytest.warns(UserWarning, match="IndexError.*could not be checked"):
        assert run_all(model, [1, 2], "serial", tmp_path) == [1, 2]


def test_a_model_may_change_its_task(tmp_path):
    for _ in range(2):
        assert run_all(lambda task: task.pop(), [[1, 2], [3, 4]], "serial", tmp_path) == [2, 4]


@pytest.mark.parametrize(
    "make",
    [
        lambda x: np.array([np.nan, np.inf, x]),
        lambda x: pd.DataFrame({"node": ["a"], "sag": [x]}),
        lambda x: pd.Series({"sag": x}),
        lambda x: (None, "text", Hidden(x)),
        lambda x: {"step": [x, complex(0, x)]},
    ],
)
def test_results_of_any_form_are_compared(make):
    assert not agreement.gaps(make(0.3), make(0.1 + 0.2))
    assert max(agreement.gaps(make(0.3), make(0.8)).values()) == pytest.approx(0.5)
