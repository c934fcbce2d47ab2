"""How well the tests behind a problem's distributions pin its failure probability down.

If the parameters theta of the distributions were known, pf(theta) would be one number. The tests
leave a posterior distribution of theta, and so one of pf. Its mean is the pf of the predictive
distributions, and its 2.5% and 97.5% fractiles are the data interval.

interval   the steps. Start here.
tested     a variable that rests on tests, with its parameters known, drawn or integrated out
variants   the problem solved again with such distributions
planes     g replaced by planes, which give beta for thousands of theta without a call of g
fractiles  those betas, corrected by a few true solutions
lives      the same for a problem with evidence or pulses, which has no planes
messages   the warnings
"""

from betabook.reliability.few_tests.interval import with_data_interval

__all__ = ["with_data_interval"]
