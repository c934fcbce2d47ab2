"""The random variables of a problem, and their map to standard normal space.

    u, independent normals  --dependence-->  z, normal scores  --marginals-->  x, the variables

joint       `JointLaw`, which chains the two steps. Start here.
marginals/  the distribution of one variable: z to x
predictive/ that of a variable whose parameters are known only from a few tests
nataf       dependence from correlation coefficients: u to z by a Gaussian copula
pearson     the correlation of normal scores that gives two variables a Pearson correlation
copulas/    the dependence of two variables
vines/      dependence from pair copulas: u to z by Rosenblatt's transform
fitting/    all of these from test data

The steps exchange normal scores z = Phi^-1(p), never probabilities: a float cannot tell Phi(z)
from 1 beyond z = 8.3, and failures lie in the tails.
"""
