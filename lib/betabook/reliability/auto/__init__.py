"""The default method: find every failure region, then estimate pf by importance sampling.

It sees only values of g(u) in standard normal space. Start at `method.auto`, whose steps are
those of docs/methods.md. Modules written `sampling.x` are in `betabook.reliability.sampling`.

====  =========================================================  ==================================
step  what it does                                               modules
====  =========================================================  ==================================
1     A pilot sample, and one FORM search from the median        `method`, `findings`
      point. If failure is common, crude sampling finishes.
2     A small subset simulation follows g downhill, and gives    `sampling.levels`,
      failed points and a rough beta.                            `sampling.chains`
3     Scans with a widened standard deviation find failed        `exploration`, `scans`, `regions`,
      points that g does not lead to. A local search takes       `boundary`, `gradient_search`,
      each to the design point of its failure region.            `direct_search`
4     The sampling density is a mixture, with a component for    `density`, `sampling.mixture`,
      each region and a defensive one.                           `sampling.components`
5     Rounds of importance sampling adapt it by cross-entropy    `sampling.adaptive`,
      updates. Markov chains check its coverage, and points of   `sampling.coverage`,
      very heavy weight lead to more components.                 `heavy_weights`, `density`
6     One sample from the final density gives the estimate.      `sampling.weighted_sample`,
                                                                 `sampling.estimate`
7     The result gets the design points, and a warning if FORM   `findings`, `nearest`
      would mislead.
====  =========================================================  ==================================

`budget` keeps the searches from spending the calls that the estimate needs. `waste` ends them where
the regions are countless and each is negligible, and `histograms` then takes their place.

Why the estimate is unbiased
----------------------------
With phi the true density and q the sampling density,

    pf = E_q[w(u) [g(u) <= 0]],    w = phi / q,

for any q that is positive wherever phi is. The defensive component sees to that, and the weight
uses the whole mixture's exact density. Steps 1 to 5 only choose q. None of their points enters
the estimate, except that the last round of step 5 may itself be the sample of step 6, and its
density too is fixed before it is drawn. So a poor search or a poor constant costs variance, and
adds no bias.

Two things qualify this. The sample's size, and whether a round is kept, depend on its weights.
Stopping at a target c.o.v. gives a bias of the order of its square, and a round with uneven
weights is drawn again rather than kept. More important, a region that q all but misses has weights
so rare and heavy that a typical sample meets none: the estimate is then low, and its interval
does not show it. Steps 3 and 5 exist to prevent that.

Words
-----
failure domain
    All the points with g(u) <= 0.
failure region
    The part of it about one design point, described by one plane or a corner of several.
relevant region
    One whose plane holds at least a thousandth of pf, as far as pf is known.
scan
    A sample with a widened standard deviation. It finds regions, and estimates nothing.
share, weight
    A component has a share of the mixture. A point has a weight, phi / q.

Tuning constants
----------------
Each stands at the top of the module in which it acts. Distances are in standard normal space.
Unless its comment derives it, a value is empirical, and the comment says what it trades off. After
changing one, run `bench/hard.py`, which scores the method on problems with exact answers.

References
----------
Au and Beck (2001). Estimation of small failure probabilities in high dimensions by subset
simulation. Probabilistic Engineering Mechanics 16.

Botev and Kroese (2012). Efficient Monte Carlo simulation via the generalized splitting method.
Statistics and Computing 22.

Genz (1992). Numerical computation of multivariate normal probabilities. Journal of Computational
and Graphical Statistics 1.

Hesterberg (1995). Weighted average importance sampling and defensive mixture distributions.
Technometrics 37.

Owen (2013). Monte Carlo theory, methods and examples, chapter 9: importance sampling, mixtures
and the effective sample size.

Papaioannou, Betz, Zwirglmaier and Straub (2015). MCMC algorithms for subset simulation.
Probabilistic Engineering Mechanics 41.

Rubinstein and Kroese (2004). The cross-entropy method. Springer.
"""
