"""On synthetic samples: which family is chosen, and how often intervals hold the truth.

python bench/fitting.py [choice] [levels] [censored]
"""

import sys
from collections import Counter

import numpy as np

import betabook
from betabook.probability.fitting.marginals import NoFitError
from betabook.probability.marginals.observations import Observations

PERIODS = np.array([2, 10, 50, 100, 1000])


def samples(truth: betabook.Marginal, n: int, runs: int) -> np.ndarray:
    return truth.from_z(np.random.default_rng(n).standard_normal((runs, n)))


def choice(runs: int = 300) -> None:
    print("true family, n: unusual choices (by the lowest AIC alone); the families chosen")
    for dist, cov in (("lognormal", 0.15), ("normal", 0.15), ("weibull", 0.15), ("gumbel", 0.3)):
        truth = betabook.marginal(dist, mean=30, cov=cov)
        for n in (5, 10, 30, 100):
            rankings = [betabook.rank_marginals(x) for x in samples(truth, n, runs)]
            lowest = [min(each.fits, key=lambda fit: fit.aic).name for each in rankings]
            unusual = np.mean([name not in ("normal", "lognormal") for name in lowest])
            taken = np.mean([each.best.name not in ("normal", "lognormal") for each in rankings])
            chosen = Counter(each.best.name for each in rankings).most_common()
            shares = ", ".join(f"{name} {count / runs:.0%}" for name, count in chosen)
            print(f"{dist:<10}{n:>4}: {taken:.0%} ({unusual:.0%}); {shares}", flush=True)


def levels(cases: tuple = ((0, "maxima", 200), (0.15, "maxima", 200), (0.15, "gev", 50))) -> None:
    print(f"xi, candidates, years: gev chosen; coverage at {PERIODS} years")
    for xi, dists, runs in cases:
        truth = betabook.marginal("gev", loc=30, scale=4, xi=xi)
        true = truth.ppf(1 - 1 / PERIODS)
        for years in (10, 30, 100):
            gev = []
            covered = []
            for seed, x in enumerate(samples(truth, years, runs)):
                try:
                    fit = betabook.rank_marginals(x, dists).best
                except NoFitError:
                    continue
                found = betabook.return_levels(fit, PERIODS, 399, seed)
                gev.append(fit.name == "gev")
                covered.append((found["lower"] <= true) & (true <= found["upper"]))
            shares = " ".join(f"{share:.0%}" for share in np.mean(covered, axis=0))
            line = f"{xi:<5}{dists:<7}{years:>4}: {np.mean(gev):.0%}; {shares}"
            print(f"{line} ({len(gev)} fits)", flush=True)


def censored(cases: tuple = ((12, 0.25, 200), (100, 0.25, 200), (100, 0.9, 50))) -> None:
    print("Weibull lives, n, run-outs: coverage of the 5% fractile; rejected: weibull, lognormal")
    truth = betabook.marginal("weibull", shape=2, scale=1000)
    for n, share, runs in cases:
        limit = float(truth.ppf(1 - share))
        covered = []
        rejected = []
        for seed, x in enumerate(samples(truth, n, runs)):
            tests = Observations(tuple(x[x < limit]), above=(limit,) * sum(x >= limit))
            fit = betabook.fit_marginal(tests, "weibull")
            _, lower, upper = betabook.intervals(fit, [0.05], 399, seed)["5% fractile"]
            covered.append(lower <= truth.ppf(0.05) <= upper)
            if 2 * tests.censored <= n:
                fits = (fit, betabook.fit_marginal(tests, "lognormal"))
                rejected.append([betabook.goodness_of_fit(f, 99, seed).ad_p <= 0.05 for f in fits])
        rates = np.mean(rejected, axis=0).round(3) if rejected else "not tested"
        print(f"{n:>4}{share:>5.0%}: {np.mean(covered):.0%}; {rates}", flush=True)


if __name__ == "__main__":
    for part in (choice, levels, censored):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
