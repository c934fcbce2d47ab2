"""Functions of floats: their arguments, their results and their failures."""

import math
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import betabook
from betabook import AnalysisError, InputError, Pointwise

X = np.array([1.0, 2.0, 3.0])
NORMAL = {"dist": "normal", "mean": 5, "std": 1}


def test_floats_arrive_by_name_and_constants_are_broadcast():
    def model(b, a):
        assert type(a) is type(b) is float
        return a - b

    for arguments in (None, ["a", "b"]):
        assert Pointwise(model, arguments)(a=X, b=1.0).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "model",
    [
        lambda x: math.sqrt(x - 2),
        lambda x: math.log10(x - 1),
        lambda x: math.acos(2 / x),
        lambda x: 1 / (x - 1),
        lambda x: (x - 2) ** 0.5,
    ],
)
def test_an_undefined_value_is_nan(model):
    assert np.isnan(Pointwise(model)(x=X)).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sqrt", "expected a nonnegative input, got {}"),
        ("log", "expected a positive input"),
        ("asin", "expected a number in range from -1 up to 1, got {}"),
    ],
)
def test_an_undefined_value_in_the_words_of_python_3_14(monkeypatch, name, words):
    def reworded(x):
        raise ValueError(words.format(x))

    monkeypatch.setattr(math, name, reworded)
    assert np.isnan(Pointwise(lambda x: getattr(math, name)(x))(x=-7.0))


def test_a_nan_input_is_not_swallowed():
    assert np.isnan(Pointwise(lambda x: min(1.0, x))(x=np.array([np.nan])))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: {}["mesh"], "KeyError: 'mesh'"),
        (lambda: float("mesh"), "ValueError: could not convert"),
        (lambda: sys.exit(1), "SystemExit"),
        (lambda: None, "None, which is not one number"),
        (lambda: True, "True, which is not one number"),
    ],
)
def test_a_failure_names_its_point(fault, words):
    model = Pointwise(lambda x, k: fault() if x == 2 else x)
    with pytest.raises(AnalysisError, match=f"at x = 2.0, k = 7.0: .*{words}"):
        model(x=X[:2], k=7.0)


@pytest.mark.parametrize("on_error", ["raise", "undefined"])
def test_a_failed_evaluation_is_never_safe(on_error):
    model = Pointwise(lambda R: R if R > 4 else {}["mesh"], on_error=on_error)
    with pytest.raises(AnalysisError, match="R = "):
        betabook.solve(betabook.Problem({"R": NORMAL}, model), method="mc", max_calls=2000)


def test_several_results_share_their_runs():
    runs = []

    def both(x):
        runs.append(x)
        return {"a": 2 * x, "b": -x}

    model = Pointwise(both, executor="serial")
    assert (model["a"](x=X) + model["b"](x=X)).tolist() == [1, 2, 3]
    assert runs == [1, 2, 3]
    assert model["b"](x=2 * X).tolist() == [-2, -4, -6]
    with pytest.raises(InputError, match="no result 'c'"):
        model["c"](x=X)
    with pytest.raises(InputError, match="Choose one"):
        model(x=X)


def test_a_shared_run_is_not_used_once_the_model_has_changed():
    section = {"depth": 1.0}
    model = Pointwise(lambda x: {"a": x, "b": x * section["depth"]})
    model["a"](x=X)
    section["depth"] = 2.0
    assert model["b"](x=X).tolist() == [2, 4, 6]


def test_sharing_runs_imports_nothing_of_the_workers():
    script = """if True:
        import sys, betabook
        betabook.Pointwise(lambda x: {"a": x})["a"](x=1.0)
        print(sorted({"distributed", "joblib", "tqdm"} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_a_copy_has_its_own_executor_and_cache(tmp_path):
    original = Pointwise(lambda x: threading.get_ident(), executor="serial")
    here = threading.get_ident()
    with ThreadPoolExecutor(1) as threads:
        threaded = original.with_options(executor=threads)
        assert threaded(x=1.0) != here
        assert threaded.with_options(cache=None)(x=1.0) != here
        assert threaded.with_options(executor=None)(x=1.0) == here
    cached = original.with_options(cache=tmp_path / "runs")
    assert original(x=1.0) == cached.with_options(cache=None)(x=1.0) == here
    assert not (tmp_path / "runs").exists()
    cached.with_options(executor=None)(x=1.0)
    assert (tmp_path / "runs").exists()


def test_copies_of_several_results_still_share_their_runs():
    runs = []
    model = Pointwise(lambda x: runs.append(x) or {"a": 2 * x, "b": -x})
    first, second = (model[name].with_options(executor="serial") for name in "ab")
    assert (first(x=X) + second(x=X)).tolist() == runs == [1, 2, 3]
    assert isinstance(first, Pointwise)
