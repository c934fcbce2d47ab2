"""Structural reliability, from test data to a failure probability with a true error bar.

Every public name is an attribute of this package. docs/python.md lists them by task.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from betabook.compat import install_released_names

__version__ = "0.2.0"

# For editors and type checkers. At run time each name is imported on first use, from the table
# below, so that a command does not wait for pandas.
if TYPE_CHECKING:
    from betabook.assessment.calibration import calibrate_factors
    from betabook.assessment.comparison import compare
    from betabook.assessment.design import design_for
    from betabook.assessment.families import family_effect
    from betabook.assessment.lifetime import lifetime, service_life
    from betabook.assessment.sensitivity import constant_sensitivities, sensitivities
    from betabook.assessment.sweep import sweep
    from betabook.assessment.time_series import TimeProblem, path_indices, solve_series
    from betabook.cautions import Caution
    from betabook.dam.analysis import analyse
    from betabook.errors import AnalysisError, InputError
    from betabook.files.dams import load_dam
    from betabook.files.problems import load
    from betabook.files.tables import read_table
    from betabook.formulas.formula import Formula
    from betabook.models.cache import Cache
    from betabook.models.pointwise import Pointwise, run_all
    from betabook.models.programs import ExternalProgram
    from betabook.probability.copulas.pair import PairCopula, pair_copula
    from betabook.probability.fitting.design_values import design_values
    from betabook.probability.fitting.goodness import goodness_of_fit, intervals
    from betabook.probability.fitting.joint import fit_joint
    from betabook.probability.fitting.marginals import fit_marginal, rank_marginals
    from betabook.probability.fitting.maxima import return_levels, yearly_maxima
    from betabook.probability.fitting.pairs import fit_pair, kendall_tau, normal_scores, rank_pairs
    from betabook.probability.fitting.vines import fit_vine, select_vine
    from betabook.probability.joint import JointLaw
    from betabook.probability.marginals.distribution import Marginal, marginal
    from betabook.probability.nataf import Correlation
    from betabook.probability.vines.vine import Edge, Vine, c_vine, d_vine
    from betabook.reliability.fuzzy import SemiRidge
    from betabook.reliability.problem import Problem
    from betabook.reliability.result import DesignPoint, Result
    from betabook.reliability.solver import solve
    from betabook.reliability.systems.series import (
        ditlevsen_bounds,
        gaussian_pf,
        joint_probabilities,
        joint_probability,
        linearise_modes,
        pent,
        series_bounds,
        wide_bounds,
    )
    from betabook.reliability.systems.series_vine import fitted_vine_pf, vine_pf
    from betabook.report.course import check_answer
    from betabook.report.ledger import Ledger
    from betabook.report.output import Output, say
    from betabook.report.plots.calibration import plot_calibration
    from betabook.report.plots.return_levels import plot_return_levels
    from betabook.surrogates.back_analysis import calibrate
    from betabook.surrogates.identifiability import identifiability
    from betabook.surrogates.surfaces import fit_surfaces, l18, space_filling
    from betabook.surrogates.whale import whale

_NAMES_BY_MODULE = {
    "assessment.calibration": ["calibrate_factors"],
    "assessment.comparison": ["compare"],
    "assessment.design": ["design_for"],
    "assessment.families": ["family_effect"],
    "assessment.lifetime": ["lifetime", "service_life"],
    "assessment.sensitivity": ["constant_sensitivities", "sensitivities"],
    "assessment.sweep": ["sweep"],
    "assessment.time_series": ["TimeProblem", "path_indices", "solve_series"],
    "cautions": ["Caution"],
    "dam.analysis": ["analyse"],
    "errors": ["AnalysisError", "InputError"],
    "files.dams": ["load_dam"],
    "files.problems": ["load"],
    "files.tables": ["read_table"],
    "formulas.formula": ["Formula"],
    "models.cache": ["Cache"],
    "models.pointwise": ["Pointwise", "run_all"],
    "models.programs": ["ExternalProgram"],
    "probability.copulas.pair": ["PairCopula", "pair_copula"],
    "probability.fitting.design_values": ["design_values"],
    "probability.fitting.goodness": ["goodness_of_fit", "intervals"],
    "probability.fitting.joint": ["fit_joint"],
    "probability.fitting.marginals": ["fit_marginal", "rank_marginals"],
    "probability.fitting.maxima": ["return_levels", "yearly_maxima"],
    "probability.fitting.pairs": ["fit_pair", "kendall_tau", "normal_scores", "rank_pairs"],
    "probability.fitting.vines": ["fit_vine", "select_vine"],
    "probability.joint": ["JointLaw"],
    "probability.marginals.distribution": ["Marginal", "marginal"],
    "probability.nataf": ["Correlation"],
    "probability.vines.vine": ["Edge", "Vine", "c_vine", "d_vine"],
    "reliability.fuzzy": ["SemiRidge"],
    "reliability.problem": ["Problem"],
    "reliability.result": ["DesignPoint", "Result"],
    "reliability.solver": ["solve"],
    "reliability.systems.series": [
        "ditlevsen_bounds",
        "gaussian_pf",
        "joint_probabilities",
        "joint_probability",
        "linearise_modes",
        "pent",
        "series_bounds",
        "wide_bounds",
    ],
    "reliability.systems.series_vine": ["fitted_vine_pf", "vine_pf"],
    "report.course": ["check_answer"],
    "report.ledger": ["Ledger"],
    "report.output": ["Output", "say"],
    "report.plots.calibration": ["plot_calibration"],
    "report.plots.return_levels": ["plot_return_levels"],
    "surrogates.back_analysis": ["calibrate"],
    "surrogates.identifiability": ["identifiability"],
    "surrogates.surfaces": ["fit_surfaces", "l18", "space_filling"],
    "surrogates.whale": ["whale"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'betabook' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"betabook.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


install_released_names()
