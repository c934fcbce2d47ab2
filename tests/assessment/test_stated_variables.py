"""Sweeps, designs and tables of variables as engineers state them."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import betabook
from betabook import Correlation, Formula, InputError, Problem
from betabook.report.summaries import variables_table

CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
LOAD = {"dist": "gumbel", "mean": 14, "std": 2.1}
TIED = Problem(
    {
        "R": {"dist": "lognormal", "mean": "1.12*Rn", "cov": 0.12},
        "S": {"dist": "lognormal", "mean": 100, "cov": 0.25},
    },
    Formula("R - S"),
    constants={"Rn": 250},
)
MIXED = Problem(
    {
        "R": {"dist": "lognormal", "tests": CORES, "unit": "MPa", "description": "cores"},
        "n": {"dist": "discrete", "values": [1, 0.9], "probabilities": [0.9, 0.1]},
        "Q": {
            "dist": "gumbel",
            "characteristic": 12,
            "fractile": 0.98,
            "cov": 0.2,
            "maximum_of": 50,
        },
        "S": {"dist": "normal", "mean": "Q", "std": 1},
        "unused": {"dist": "lognormal", "tests": CORES},
    },
    Formula("n*R - 2*S"),
)


def tied_beta(Rn, pearson=0):
    spread = np.log((1 + 0.12**2) * (1 + 0.25**2) / (1 + pearson * 0.12 * 0.25) ** 2)
    return np.log(1.12 * Rn / 100 * np.sqrt((1 + 0.25**2) / (1 + 0.12**2))) / np.sqrt(spread)


def against_cores(**keys):
    return Problem({"R": keys, "S": LOAD}, Formula("R - S"))


@pytest.mark.parametrize("pearson", [0, 0.4])
@pytest.mark.parametrize("options", [{}, {"starts": 1}], ids=["at once", "row by row"])
def test_a_sweep_follows_a_constant_into_the_parameters(options, pearson):
    dependence = Correlation("pearson", [("R", "S", pearson)]) if pearson else None
    Rn = np.linspace(200, 250, 7)
    table = betabook.sweep(TIED.replace(dependence=dependence), {"Rn": Rn}, **options)
    assert table["beta"].to_numpy() == pytest.approx(tied_beta(Rn, pearson), abs=1e-5)


def test_a_design_and_a_derivative_follow_it_too():
    assert betabook.design_for(TIED, "Rn", 3.8).value == pytest.approx(246.857, abs=1e-3)
    slope = betabook.constant_sensitivities(TIED)["dbeta_dvalue"]["Rn"]
    assert slope == pytest.approx((tied_beta(250.01) - tied_beta(249.99)) / 0.02, rel=1e-5)


def test_partial_factors_use_the_declared_characteristic_values():
    # Pystra's calibration tutorial, with Q1 leading. Q2's 98% value is that of its annual maximum.
    variables = {
        "R": {"dist": "lognormal", "mean": 1, "cov": 0.15, "fractile": 0.05},
        "G": {"dist": "normal", "mean": 1, "std": 0.1},
        "Q1": {"dist": "gumbel", "mean": 1, "std": 0.2, "fractile": 0.98},
        "Q2": {"dist": "gumbel", "mean": 0.77, "std": 0.4, "characteristic": 2.0369},
    }
    problem = Problem(variables, Formula("z*R - 0.4*G - 0.6*Q1 - 0.3*Q2"), constants={"z": 2})
    design = betabook.design_for(problem, "z", 4.3)
    assert design.value == pytest.approx(3.0431, abs=1e-4)
    expected = [1 / 0.8469, 1.0371, 1.0693, 0.9904]
    assert list(design.factors["factor"]) == pytest.approx(expected, abs=2e-4)
    assert list(design.factors["basis"]) == ["declared", "mean", "declared", "declared"]


@pytest.mark.parametrize("fractiles", [{}, {"Q": 0.98}])
def test_the_characteristic_value_of_a_largest_load_is_that_of_one_year(fractiles):
    Q = {"dist": "gumbel", "characteristic": 120, "fractile": 0.98, "cov": 0.25, "maximum_of": 50}
    problem = Problem({"Q": Q}, Formula("k - Q"), constants={"k": 200})
    row = betabook.design_for(problem, "k", 3, fractiles=fractiles).factors.loc["Q"]
    scale = 18.2031 * np.sqrt(6) / np.pi
    design = stats.gumbel_r.isf(stats.norm.sf(3), 128.336 - np.euler_gamma * scale, scale)
    assert [row["characteristic"], row["factor"]] == pytest.approx([120, design / 120], rel=1e-5)
    sized = betabook.design_for(problem, "Q.characteristic", 3)
    assert sized.value == pytest.approx(120 * 200 / design, rel=1e-5)


def test_a_variable_without_a_mean_is_sized_against_its_median():
    problem = against_cores(dist="lognormal", tests=CORES)
    row = betabook.design_for(problem, "S.mean", 3).factors.loc["R"]
    assert row["basis"] == "median" and row["characteristic"] == pytest.approx(stats.gmean(CORES))
    with pytest.raises(InputError, match="Size a constant instead"):
        betabook.design_for(problem, "R.mean", 3)


def test_sensitivities_explain_each_gap():
    table = betabook.sensitivities(MIXED, "mc", samples=5000)
    assert list(table["dbeta_dmean"].isna()) == [False, True, False, True, False]
    assert table["std_dbeta_dmean"]["Q"] < 0 == table["std_dbeta_dmean"]["unused"]
    gaps = [warning[0] for warning in table.attrs["warnings"] if warning.kind == "left_out"]
    assert gaps == ["n", "S"] and not np.isinf(table.to_numpy()).any()


@pytest.mark.parametrize("known", [{}, {"cov": 0.1}])
def test_a_predictive_variable_is_varied_by_its_tests(known):
    def beta(mean, std):
        k = (mean - 20) / (std * np.sqrt(7 / 6))
        return k if known else stats.norm.isf(stats.t.sf(k, 5))

    problem = Problem({"R": {"dist": "normal", "tests": CORES, **known}}, Formula("R - 20"))
    row = betabook.sensitivities(problem).loc["R"]
    std = 3.09 if known else stats.tstd(CORES)
    by_mean = (beta(30.901, std) - beta(30.899, std)) / 0.002
    by_std = (beta(30.9, std + 0.001) - beta(30.9, std - 0.001)) / 0.002
    assert list(row[:4]) == pytest.approx([30.9, std, by_mean, by_std], rel=1e-4)


def test_the_table_of_variables_shows_what_each_has():
    table = variables_table(MIXED.law, unit={"Q": "kN"}).set_index("variable")
    assert list(table["unit"][:3]) == ["MPa", "", "kN"] and table["description"]["R"] == "cores"
    assert table["median"]["R"] == pytest.approx(stats.gmean(CORES))
    assert np.isnan(table["mean"]["R"]) and "no mean" in table["parameters"]["R"]
    assert table["mean"]["n"] == pytest.approx(0.99) and table["characteristic"]["Q"] == 12
    assert list(table["distribution"][["R", "Q", "S"]]) == [
        "lognormal, predicted from 6 tests",
        "gumbel, largest of 50",
        "normal, given Q",
    ]


def index_against_the_load(cdf):
    scale = 2.1 * np.sqrt(6) / np.pi
    load = stats.gumbel_r(14 - np.euler_gamma * scale, scale)
    return stats.norm.isf(quad(lambda s: cdf(s) * load.pdf(s), 5, 60, epsabs=0)[0])


def test_the_effect_of_the_family_on_a_predictive_variable():
    problem = against_cores(dist="lognormal", tests=CORES)
    table = betabook.family_effect(problem, families=["normal"]).set_index("family")
    student = stats.t(5, np.mean(CORES), stats.tstd(CORES) * np.sqrt(7 / 6))
    assert list(table["stated"]) == [True, False]
    expected = [3.2857, index_against_the_load(student.cdf)]
    assert list(table["beta"]) == pytest.approx(expected, abs=0.04)
    normal = stats.norm.nnlf(stats.norm.fit(CORES), CORES)
    lognormal = stats.lognorm.nnlf(stats.lognorm.fit(CORES, floc=0), CORES)
    assert table["delta_aic"]["normal"] == pytest.approx(2 * (normal - lognormal), abs=1e-6)


def test_a_fitted_variable_is_fitted_again_and_the_tests_rule_families_out():
    values = stats.norm.ppf((np.arange(200) + 0.5) / 200, 30, 3)
    fitted = betabook.fit_marginal(values, "lognormal").law
    table = betabook.family_effect(Problem({"R": fitted}, Formula("R - 20")), "form")
    table = table.set_index("family")
    assert table.index[0] == "normal" and "gumbel" not in table.index
    assert table["beta"]["normal"] == pytest.approx(10 / values.std())


def test_families_of_too_few_tests_for_a_fit_keep_the_known_scatter():
    problem = Problem(
        {"R": {"dist": "lognormal", "tests": [30, 32], "cov": 0.1}}, Formula("R - 20")
    )
    table = betabook.family_effect(problem, "form", families=["normal"])
    assert table["delta_aic"].isna().all()
    assert table["beta"][1] == pytest.approx(11 / (3.1 * np.sqrt(1.5)))
    assert betabook.family_effect(TIED).empty
