"""The roof truss beside OpenTURNS and Pystra: FORM, a sweep, and three ways of sampling."""

import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import openturns as ot
import peer_openturns
import peer_pystra
from answers import Answer
from timing import DATA, OURS, one_core, race, rate, report, require

import betabook

LIMITS = np.linspace(0.025, 0.04, 1000)  # m; beta from 0.7 to 5.4
FAR_LIMIT, COV = 0.037, 0.05
SAMPLES = 1_000_000
SEEDS = range(5)
# How many times faster than the fastest peer. A single FORM is written to be read, not for speed.
TARGETS = {
    "normal": {"form": 0.25, "sweep": 20, "mc": 1.4, "is": 1, "auto": 20},
    "mixed": {"form": 4, "sweep": 100, "mc": 2.5, "is": 3, "auto": None},
}


def problems() -> dict[str, betabook.Problem]:
    """As published, and with the same moments under a Gumbel load and lognormal others."""
    normal = betabook.load(DATA / "problems/benchmarks/7_roof_truss.yaml")
    mixed = {
        name: {"dist": "gumbel" if name == "X1" else "lognormal", "mean": m.mean, "std": m.std}
        for name, m in normal.law.marginals.items()
    }
    return {"normal": normal, "mixed": normal.replace(variables=mixed)}


def check(work: str, answers: Mapping[str, Answer]) -> None:
    for name, answer in answers.items():
        require(answer.agrees_with(answers[OURS]), f"{work}: {name} {answer}, {answers[OURS]}")


def form(problem: betabook.Problem, kind: str) -> None:
    peer = peer_openturns.Model(problem)
    timed = race(
        {
            OURS: lambda: Answer.of(betabook.solve(problem, "form", check=False)),
            "OpenTURNS, Abdo-Rackwitz": peer.form,
            "OpenTURNS, SQP": partial(peer.form, ot.SQP),
            "Pystra": peer_pystra.Model(problem).form,
        },
        rounds=15,
    )
    check("FORM", {name: t.answer for name, t in timed.items()})
    report(f"FORM, {kind}", {name: t.seconds for name, t in timed.items()}, TARGETS[kind]["form"])


def sweep(problem: betabook.Problem, kind: str) -> None:
    """Where a peer solves each limit afresh, its time is scaled up from every 10th or 50th."""
    shifts, peer = LIMITS - problem.constants["limit"], peer_openturns.Model(problem)
    timed = race(
        {
            OURS: lambda: betabook.sweep(problem, {"limit": LIMITS}, check=False).beta.to_numpy(),
            "OpenTURNS": partial(peer.sweep, shifts[::10], warm=False),
            "OpenTURNS, from the last design point": partial(peer.sweep, shifts, warm=True),
            "Pystra": partial(peer_pystra.Model(problem).sweep, shifts[::50]),
        },
        rounds=2,
    )
    seconds = {}
    for name, (spent, betas) in timed.items():
        stride = len(LIMITS) // len(betas)
        gap = np.abs(betas - timed[OURS].answer[::stride]).max()
        # OpenTURNS' default stops at |g| < 1e-5, which here leaves up to 0.007 in beta.
        allowed = 0.01 if name == "OpenTURNS" else 0.001
        require(gap < allowed, f"the sweep: beta of {name} differs by {gap:.2g}")
        seconds[name] = spent * stride
    report(f"FORM sweep of {len(LIMITS):,} limits, {kind}", seconds, TARGETS[kind]["sweep"])


def crude(problem: betabook.Problem, kind: str, threads: int = 1) -> None:
    """On one thread by CPU time, and on several by the clock."""
    peer, samples = peer_openturns.Model(problem), SAMPLES * threads**2
    jobs = {
        OURS: lambda: Answer.of(betabook.solve(problem, "mc", samples=samples)),
        "OpenTURNS": partial(peer.monte_carlo, samples),
        "OpenTURNS, counted by NumPy": partial(peer.monte_carlo_by_hand, samples),
    }
    if threads == 1:
        jobs["Pystra"] = partial(peer_pystra.Model(problem).monte_carlo, 3000)
    ot.TBB.SetThreadsNumber(threads)
    timed = race(jobs, 5, time.process_time if threads == 1 else time.perf_counter)
    ot.TBB.SetThreadsNumber(1)
    check("Monte Carlo", {name: t.answer for name, t in timed.items()})
    report(
        f"crude Monte Carlo, {kind}" + (f", {threads} threads" if threads > 1 else ""),
        {name: t.seconds / t.answer.calls for name, t in timed.items()},
        TARGETS[kind]["mc"] if threads == 1 else None,
        lambda each: rate(1 / each),
    )


def to_five_percent(
    work: str, target: float | None, samplers: Mapping[str, tuple[Callable[[int], Answer], range]]
) -> None:
    """The work depends on the seed, so a time is the mean over the sampler's seeds."""
    jobs = {name: partial(lambda f, s: list(map(f, s)), *pair) for name, pair in samplers.items()}
    timed, pooled = race(jobs, rounds=5 if "importance" in work else 2), {}
    for name, (_, answers) in timed.items():
        pf, calls, cov = np.mean([answer[:3] for answer in answers], axis=0)
        pooled[name] = Answer(pf, calls, max(cov, COV) / len(answers) ** 0.5)
    check(work, pooled)
    report(work, {name: t.seconds / len(t.answer) for name, t in timed.items()}, target)
    print(f"    pf {pooled[OURS].pf:.3g} in {pooled[OURS].calls:,.0f} calls")


def ours(problem: betabook.Problem, method: str) -> tuple[Callable[[int], Answer], range]:
    return lambda seed: Answer.of(betabook.solve(problem, method, seed, COV, check=False)), SEEDS


def importance(problem: betabook.Problem, kind: str) -> None:
    far = problem.with_values({"limit": FAR_LIMIT})
    peer = peer_openturns.Model(far)
    samplers = {
        OURS: ours(far, "is"),
        "OpenTURNS, post-analytical": (partial(peer.post_analytical, cov=COV), SEEDS),
        "OpenTURNS, importance experiment": (partial(peer.importance_experiment, cov=COV), SEEDS),
        "Pystra": (partial(peer_pystra.Model(far).importance, target_cov=COV), range(1)),
    }
    to_five_percent(f"pf to 5% by importance sampling, {kind}", TARGETS[kind]["is"], samplers)


def auto(problem: betabook.Problem, kind: str) -> None:
    """Subset simulation understates its error, so its size is set from its real scatter.

    The trial runs are of about the size needed: smaller ones scatter more than 1 / n suggests.
    """
    far, trial = problem.with_values({"limit": FAR_LIMIT}), 100_000
    peer = peer_openturns.Model(far)
    estimates = [peer.subset(seed, trial).pf for seed in range(30)]
    scatter = np.std(estimates, ddof=1) / np.mean(estimates)
    size = int(round(trial * (scatter / COV) ** 2, -3))
    samplers = {
        OURS: ours(far, "auto"),
        f"OpenTURNS, subset, {size:,} a level": (partial(peer.subset, per_level=size), range(1)),
    }
    to_five_percent(f"pf to 5% by auto, {kind}", TARGETS[kind]["auto"], samplers)
    print(f"    30 subset runs of {trial:,} a level scatter by {scatter:.1%}")


if __name__ == "__main__":
    forms = problems()
    with one_core():
        for row in (form, sweep, crude, importance, auto):
            for kind, problem in forms.items():
                row(problem, kind)
