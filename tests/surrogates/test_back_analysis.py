import numpy as np
import pytest
from scipy.optimize import least_squares

from betabook.errors import InputError
from betabook.surrogates import back_analysis
from betabook.surrogates.back_analysis import calibrate, errors

TIMES = np.linspace(1, 30, 40)
BOUNDS = {"final": [20, 300], "rate": [0.02, 0.6]}


def growth(values):
    return values["final"] * (1 - np.exp(-values["rate"] * TIMES))


def fit(model, observed, bounds=BOUNDS, **options):
    return calibrate(model, observed, bounds, executor="serial", **options)


def test_exact_readings_give_their_parameters_back_over_wide_ranges():
    observed = growth({"final": 55, "rate": 0.31})
    observed[[3, 17]] = np.nan
    found = fit(growth, observed)
    assert found.values == pytest.approx({"final": 55, "rate": 0.31}, rel=1e-3)
    assert found.predicted == pytest.approx(growth(found.values))
    assert found.objective < found.first_objective
    assert not found.warnings


def test_noisy_readings_give_the_optimum_of_the_model_itself():
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(40)
    observed = growth({"final": 120, "rate": 0.07}) * noise

    def misfit(logs):
        return growth(dict(zip(BOUNDS, np.exp(logs), strict=True))) / observed - 1

    direct, found = least_squares(misfit, np.log([100, 0.1])), fit(growth, observed)
    assert list(found.values.values()) == pytest.approx(np.exp(direct.x), rel=0.01)
    objective = np.mean(misfit(np.log([*found.values.values()])) ** 2)
    assert found.objective == pytest.approx(objective, rel=1e-6, abs=0)
    leeway = np.sqrt(2 * direct.cost * np.diag(np.linalg.inv(direct.jac.T @ direct.jac)))
    assert list(found.leeway.values()) == pytest.approx(leeway, rel=0.2)
    assert found.optima["whale"].x == pytest.approx(found.optima["least squares"].x, rel=0.01)


def test_a_bound_and_a_hidden_parameter_are_reported():
    capped = fit(growth, growth({"final": 400, "rate": 0.1}))
    [warning] = capped.warnings
    assert warning.kind == "bound_only"
    assert warning.startswith("final ended on a bound")
    observed = 6 * TIMES * (1 + 0.01 * np.cos(TIMES))
    product = fit(lambda v: v["a"] * v["b"] * TIMES, observed, {"a": [1, 5], "b": [1, 5]})
    assert product.values["a"] * product.values["b"] == pytest.approx(6, rel=0.01)
    assert min(product.leeway.values()) > 10
    assert [warning.kind for warning in product.warnings] == ["unidentified"] * 2


def test_a_search_that_runs_out_of_rounds_says_so(monkeypatch):
    monkeypatch.setattr(back_analysis, "MAX_ROUNDS", 1)
    found = fit(growth, growth({"final": 55, "rate": 0.31}))
    assert [warning.kind for warning in found.warnings] == ["unconverged"]


@pytest.mark.parametrize(
    ("observed", "bounds", "message"),
    [
        (TIMES, {"final": [0, 3], "rate": [1, 2]}, "final: give a range"),
        (TIMES - 1, BOUNDS, "reading of zero"),
        (TIMES[:2], BOUNDS, "too few"),
        (TIMES[:9], BOUNDS, r"gives \(40,\) values, not \(9,\)"),
    ],
)
def test_bad_input_is_refused(observed, bounds, message):
    with pytest.raises(InputError, match=message):
        fit(growth, observed, bounds)


def test_errors_by_column():
    found = errors(
        np.array([[10.0, 0], [20, 4], [np.nan, 5]]), np.array([[11, 1], [13, 5], [9, 6]])
    )
    assert found["RMSE"] == pytest.approx([5, 1])
    assert found["MAE"] == pytest.approx([4, 1])
    assert found["MAPE"] == pytest.approx([22.5, 22.5])


def test_a_rough_model_saves_full_runs_and_leaves_the_answer():
    years = np.array([2, 5, 10, 20, 40])

    def rust(v):
        return v["A"] * years ** v["B"]

    ranges = {"A": [0.05, 0.3], "B": [0.4, 0.9]}
    observed = rust({"A": 0.1, "B": 0.6})
    alone = calibrate(rust, observed, ranges, executor="serial")
    helped = calibrate(rust, observed, ranges, rough=lambda v: 1.05 * rust(v), executor="serial")
    assert helped.values == pytest.approx({"A": 0.1, "B": 0.6}, rel=1e-3)
    assert helped.predicted == pytest.approx(rust(helped.values))
    assert helped.runs < alone.runs
