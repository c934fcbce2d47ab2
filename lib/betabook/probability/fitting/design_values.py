"""Characteristic and design values from tests, as in Annex D of EN 1990.

    x = m - k s,  k = t(n - 1) sqrt(1 + 1/n)

These are fractiles of the predictive distribution. For a lognormal variable x, m and s are those of
the logarithms, and with a known c.o.v. Student's t gives way to the normal fractile.
"""

import math
from typing import Any, NamedTuple

from betabook.errors import InputError
from betabook.probability.fitting.marginals import as_tests, measured
from betabook.probability.marginals.distribution import marginal
from betabook.probability.marginals.parameters import number

CHARACTERISTIC = 0.05
DESIGN = 0.001  # table D2 follows from this, and not from Phi(-0.8 x 3.8) = 0.00118

# Where tables D1 and D2 start if the c.o.v. is unknown. If it is known, one test is enough.
_FEWEST_FOR_CHARACTERISTIC = 3
_FEWEST_FOR_DESIGN = 4
_LARGEST_COV = 2.0  # a larger one is a percentage


class DesignValues(NamedTuple):
    """The two values that `design_values` returns, in the unit of the tests.

    Attributes
    ----------
    characteristic : float
        The 5% fractile, or for a load the 95% fractile.
    design : float
        The 0.1% fractile, or for a load the 99.9% fractile. It is NaN for three tests whose c.o.v.
        is unknown, where the annex gives none.
    """

    characteristic: float
    design: float


def design_values(
    values: Any, dist: str = "lognormal", *, cov: float | None = None, load: bool = False
) -> DesignValues:
    """The characteristic and the design value of EN 1990 Annex D, which allow for few tests.

    One more test falls below them with the probabilities 5% and 0.1%. No conversion factor, partial
    factor or least c.o.v. is applied.

    Parameters
    ----------
    values : array_like or scipy.stats.CensoredData
        The tests, as for `fit_marginal`: three or more, or one or more with `cov`. The annex has no
        rule for censored ones, which get the same fractiles of the predictive distribution.
    dist : str, default "lognormal"
        The annex has "normal" and "lognormal". Any family that takes `tests` will do.
    cov : float, optional
        The coefficient of variation, if it is known beforehand, such as 0.1.
    load : bool, default False
        Give the upper fractiles, since large values are the danger.

    Returns
    -------
    DesignValues
        The pair (characteristic, design).

    Raises
    ------
    InputError
        If the tests are too few, all alike, or outside the distribution's range.

    Examples
    --------
    >>> import betabook
    >>> cores = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
    >>> [round(value, 1) for value in betabook.design_values(cores)]
    [25.4, 17.4]
    >>> round(betabook.design_values(cores, cov=0.1).design, 1)
    22.1
    """
    tests = as_tests(values)
    if cov is None and measured(tests) < _FEWEST_FOR_CHARACTERISTIC:
        raise InputError(
            f"A characteristic value needs {_FEWEST_FOR_CHARACTERISTIC} measured values, or else "
            "a c.o.v. that is known beforehand."
        )
    known: dict[str, Any] = {} if cov is None else {"cov": checked_cov(cov)}
    predictive = marginal(dist, tests=tests, **known)
    p = [1 - CHARACTERISTIC, 1 - DESIGN] if load else [CHARACTERISTIC, DESIGN]
    characteristic, design = predictive.ppf(p).tolist()
    if cov is None and measured(tests) < _FEWEST_FOR_DESIGN:
        design = math.nan
    return DesignValues(characteristic, design)


def checked_cov(cov: float) -> float:
    """A known c.o.v., unless it is impossible or looks like a percentage."""
    if not 0 < number("cov", cov) < _LARGEST_COV:
        raise InputError(f"cov must lie between 0 and {_LARGEST_COV:g}: write 10% as 0.1.")
    return cov
