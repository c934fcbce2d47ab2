"""The warnings about few tests."""

from collections.abc import Sequence
from itertools import combinations

from scipy import special

from betabook.cautions import Caution
from betabook.reliability.few_tests.tested import Tested
from betabook.reliability.result import Statistical


def _counts(variables: Sequence[Tested]) -> str:
    return " and ".join(f"{each.name} ({each.count:,} tests)" for each in variables)


def taken_as_known(fitted: Sequence[Tested], statistical: Statistical) -> Caution:
    return Caution(
        f"The fitted parameters of {_counts(fitted)} are taken as known, so pf and its sampling "
        "interval ignore how few the tests are. Allowing for that gives a pf of about "
        f"{special.ndtr(-statistical.beta):.2g} (beta {statistical.beta:.2f}). Give `tests` in "
        "place of the parameters, or a fit's `predictive` in place of its `law`.",
        "few_data",
    )


def no_predictive_form(fitted: Sequence[Tested]) -> Caution:
    return Caution(
        f"The fitted parameters of {_counts(fitted)} are taken as known, so pf and its sampling "
        "interval ignore how few the tests are, and there is no data interval. To allow for them, "
        "give `tests` with a family of two parameters, such as lognormal, weibull or gumbel.",
        "few_data",
    )


def not_their_fit(fitted: Sequence[Tested]) -> Caution:
    return Caution(
        f"The parameters of {_counts(fitted)} are no fit to the values in `fitted_to`, so there is "
        "no data interval. Check the unit, or give the values as `tests` with no parameters.",
        "suspect_input",
    )


def no_interval(variables: Sequence[Tested]) -> Caution:
    return Caution(
        f"The problem rests on {_counts(variables)}, but the further solutions that show how well "
        "they pin pf down gave no answer. Raise max_calls, or use the default method.",
        "few_data",
    )


def too_slow(variables: Sequence[Tested]) -> Caution:
    return Caution(
        f"The problem rests on {_counts(variables)}, but has no data interval: with time or "
        "evidence that takes some twenty solutions, too many for a model run point by point.",
        "few_data" if any(each.is_fitted for each in variables) else "left_out",
    )


def shared_tests(variables: Sequence[Tested]) -> list[Caution]:
    """Members of one material err together, which variables with their own parameters do not."""
    stated = [each for each in variables if each.marginal.tests]
    for first, second in combinations(stated, 2):
        if first.tests == second.tests:
            text = (
                f"{first.name} and {second.name} have the same tests, but their unknown parameters "
                "are taken as independent. That is unsafe where both must be weak for failure. "
                "For the weakest of several members use minimum_of."
            )
            return [Caution(text, "suspect_input")]
    return []
