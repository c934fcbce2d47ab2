"""The distribution of one variable, exact in both tails.

distribution  `marginal` and `Marginal`, which users see. Start here.
stated/       from a variable's keys, which may hold formulas, to its `Law`
parameters    the names of families and parameters, and the checks on their values
laws          `Law`, the bare formulas of a distribution; normal, lognormal, exponential, gamma
extremes      Gumbel, Fréchet, Weibull, generalised extreme value
bounded       uniform, triangular, beta
discrete      a few values with their probabilities
truncation    any of them, restricted to an interval
repeated      the largest or the smallest of n values
conditional   parameters that differ from point to point
observations  results of tests, some of them censored
suspicion     input that is valid, but probably not what was meant
from_scipy    any continuous distribution of scipy.stats

To add a distribution, write a frozen dataclass that derives from `Law` or `QuantileLaw`, with its
native parameters as fields and a class method `from_moments`, and enter it in `parameters.LAWS`.
An entry in `fitting.estimators.ESTIMATORS` lets it be fitted.
"""
