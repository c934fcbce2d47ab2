"""The life of a structure: failure over time, given evidence. Start at `method.Life`.

With L the likelihood of the measurements, every probability here is a weighted one,

    P(A | evidence) = E[L [conditions hold] [A]] / E[L [conditions hold]],

and both means come from one sample, by importance sampling in standard normal space.

====  ===========================================================  ================
step  what it does                                                 module
====  ===========================================================  ================
1     A change of variables takes out the measurements, however    `straightening`
      sharp they are. What is left of them is one more condition.  `updating`
2     The default method's search finds where the evidence holds,  `events`
      and where failure comes in each of a few windows of time.    `posterior`
3     Each point of that density is followed through all steps.    `histories`
                                                                   `sample`
4     The weights of those that fail and those that survive give   `survival`
      the hazard of each step, and the hazards give pf.
5     Rounds of 3 and 4 adapt the density. A fresh sample of the   `adaptation`
      final one gives the estimate.                                `aims`
====  ===========================================================  ================

As in the default method, the searches only choose the density. They add no bias, but a region that
they all miss is missing from the estimate too.

References
----------
Bardsley, Solonen, Haario and Laine (2014). Randomize-then-optimize: a method for sampling from
posterior distributions in nonlinear inverse problems. SIAM Journal on Scientific Computing 36.

Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. Journal of the
American Statistical Association 53.

Straub (2011). Reliability updating with equality information. Probabilistic Engineering
Mechanics 26.
"""
