"""From test data to marginal distributions, pair copulas and vines.

joint       `fit_joint`: a whole table in one call, by all that follows. Start here.
names       a variable's name and unit for each column, and the columns that are only counters
screening   the checks of the data: order, pairing, far values and piles
marginals   `fit_marginal` and `rank_marginals`: one column
estimators  the maximum-likelihood estimate of each distribution
likelihood  the same where values are censored
censoring   `with_status`: limits from a table's status columns
goodness    `goodness_of_fit`, `intervals`, and the warnings about a marginal's fit
bootstrap   the resamples on which the tests and the intervals rest
design_values  `design_values`: the fractiles of EN 1990, Annex D
maxima      `yearly_maxima` of a dated record, and `return_levels`
pairs       `fit_pair` and `rank_pairs`: two columns; `normal_scores` and `kendall_tau`
copula_goodness  the test of a fitted copula
vines       `fit_vine` and `select_vine`: many columns

The dependence is fitted to ranks, so a wrong marginal does not spoil it.
"""
