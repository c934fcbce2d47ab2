"""The distribution of one more specimen, when the parameters are known only from a few tests.

    F(x | tests) = integral of F(x | mu, sigma) p(mu, sigma | tests) d mu d sigma

Every family here is one of location and scale, x = mu + sigma W or ln x = mu + sigma W, and the
prior is 1 / sigma. A fractile of this distribution is then undercut by the next specimen exactly as
often as it says, whatever the true parameters are.

distribution  `predictive_law`, which checks what a user gave and chooses the formula. Start here.
families      the standard variable W of each family
closed_forms  Student's distribution, for the normal and lognormal; and that for the uniform
posterior     `Posterior`: a family with its tests, and sets of parameters drawn from them
grid          p(mu, sigma | tests) on a grid
mixture       the integral above, as a sum over that grid
conflicts     tests that contradict the prior or the known c.o.v.
"""

from betabook.probability.predictive.distribution import Predictive, predictive_law
from betabook.probability.predictive.families import PREDICTIVE_FAMILIES

__all__ = ["PREDICTIVE_FAMILIES", "Predictive", "predictive_law"]
