"""How often the checks of data fire on clean tables, and how often on faulty ones.

All tables are synthetic. docs/data-checks.md has the figures.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import signal
from timing import verdict

import betabook
from betabook.probability.fitting.pairs import DEFAULT_FAMILIES
from betabook.probability.fitting.screening import check_table

Rng = np.random.Generator

TARGET = 0.05
SIZES = (5, 8, 15, 40, 200, 2000)
POWER_SIZES = (8, 15, 40, 200)
ROUNDINGS = {"exact": 0.0, "0.1 std": 0.1, "0.5 std": 0.5}
MARGINALS = {
    **{
        f"{dist} {cov}": betabook.marginal(dist, mean=30, cov=cov)
        for dist in ("normal", "lognormal", "gumbel", "gumbel_min", "weibull", "frechet", "gamma")
        for cov in (0.1, 0.3)
    },
    **{
        f"{dist} 1.0": betabook.marginal(dist, mean=30, cov=1.0)
        for dist in ("normal", "lognormal", "gumbel", "frechet")
    },
    "gumbel_min 0.2": betabook.marginal("gumbel_min", mean=30, cov=0.2),  # values near zero
    "exponential": betabook.marginal("exponential", scale=30),
    "uniform": betabook.marginal("uniform", mean=30, cov=0.2),
    "gev": betabook.marginal("gev", loc=30, scale=6, shape=0.2),
}
# A few words of each warning, by which this script alone tells the checks apart.
CHECKS = {
    "order": "too narrow",
    "far": "Far from",
    "pile": "looks censored",
    "unpaired": "unpaired",
    "counter": "no random variable",
    "copula": "is rejected",
}


def fired(table: pd.DataFrame) -> set[str]:
    """The checks that fire. A vine has them all, and spares the bootstrap of the marginals."""
    warnings = betabook.select_vine(table).warnings if table.shape[1] > 1 else check_table(table)
    return {name for name, words in CHECKS.items() if any(words in each for each in warnings)}


def any_copula(family: str, tree: int, rng: Rng) -> betabook.PairCopula:
    if family == "independent":
        return betabook.pair_copula(family)
    rotation = int(rng.choice([0, 90, 180, 270]))
    tau = rng.uniform(0.1, 0.8) / tree * (-1 if rotation in (90, 270) else 1)
    df = 4 if family == "student" else None
    return betabook.pair_copula(family, tau=tau, rotation=rotation, df=df)


def clean(
    n: int,
    width: int,
    roundings: list[str],
    rng: Rng,
    dist: str | None = None,
    family: str | None = None,
) -> pd.DataFrame:
    """Independent rows of a D-vine. Whatever is not named is drawn from the defaults."""
    names = list("abcdefgh")[:width]
    trees = [tree for tree in range(1, width) for _ in range(width - tree)]
    copulas = [any_copula(family or rng.choice(DEFAULT_FAMILIES), tree, rng) for tree in trees]
    z = rng.standard_normal((n, width))
    if copulas:
        z = betabook.d_vine(names, copulas).transform(names).from_u(z)
    step = ROUNDINGS[rng.choice(roundings)]
    columns = {}
    for name, scores in zip(names, z.T, strict=True):
        marginal = MARGINALS[dist or rng.choice(list(MARGINALS))]
        x = marginal.from_z(scores)
        spread = np.ptp(marginal.from_z(np.array([-1.0, 1.0]))) / 2  # the std, less any long tail
        grid = float(f"{step * spread:.1g}")
        columns[name] = np.round(np.round(x / grid) * grid, 6) if step else x
    return pd.DataFrame(columns)


def cell(label: str, repeats: int, make: Callable[[], pd.DataFrame]) -> tuple[int, int]:
    found = [fired(make()) for _ in range(repeats)]
    alarms = sum(map(bool, found))
    causes = Counter(name for each in found for name in each)
    print(f"{label:<36}{alarms / repeats:>7.1%} of {repeats:<6}{dict(causes)}", flush=True)
    return alarms, repeats


def summary(cells: list[tuple[int, int]]) -> None:
    """A cell misses the target if it lies two standard errors above."""
    alarms, repeats = np.array(cells).T
    shares = alarms / repeats
    met = (shares <= TARGET + 2 * np.sqrt(TARGET * (1 - TARGET) / repeats)).all()
    print(
        f"all: {alarms.sum() / repeats.sum():.1%} of {repeats.sum()}, worst cell "
        f"{shares.max():.1%}, target {TARGET:.0%}: {verdict(met)}\n"
    )


def marginals(repeats: int, rng: Rng) -> None:
    cells = []
    for dist, n, rounding in product(MARGINALS, SIZES, ROUNDINGS):
        make = partial(clean, n, 1, [rounding], rng, dist=dist)
        cells.append(cell(f"{dist}, n = {n}, {rounding}", 10 * repeats, make))
    summary(cells)


def copulas(repeats: int, rng: Rng) -> None:
    cells = []
    for family, n in product(DEFAULT_FAMILIES, SIZES):
        make = partial(clean, n, 2, list(ROUNDINGS), rng, family=family)
        cells.append(cell(f"{family}, n = {n}", 4 * repeats, make))
    summary(cells)


def tables(repeats: int, rng: Rng, widths: tuple[int, ...] = (2, 4)) -> None:
    cells = []
    for width, n, rounding in product(widths, SIZES, ROUNDINGS):
        make = partial(clean, n, width, [rounding], rng)
        cells.append(cell(f"{width} columns, n = {n}, {rounding}", 8 * repeats // width, make))
    summary(cells)


def wide(repeats: int, rng: Rng) -> None:
    tables(repeats, rng, widths=(8,))


def faulty(n: int, rng: Rng) -> dict[tuple[str, str], dict[str, np.ndarray]]:
    """A table of each kind, under the check that should find it and a description."""
    z, e = rng.standard_normal((2, n))
    x = 30 + 3 * z
    paired = 0.5 * z + np.sqrt(0.75) * e
    angle = rng.uniform(0, 2 * np.pi, n)
    sign = rng.choice([-1, 1], n)
    corner = rng.integers(3, size=n)
    record = signal.lfilter([1], [1, -0.8], rng.standard_normal(n + 50))[50:]
    life = np.round(np.exp(6.5 + 0.5 * z))

    def spoilt(*values: float) -> dict[str, np.ndarray]:
        return {"a": rng.permutation(np.append(x[len(values) :], values).round(1))}

    return {
        ("order", "autocorrelation of 0.8"): {"a": 30 + record},
        ("order", "a drift of 3 std"): {"a": x + np.linspace(0, 9, n)},
        ("unpaired", "two sorted samples"): {"a": np.sort(x), "b": np.sort(e)[::-1]},
        ("counter", "a tenth of the numbers missing"): {
            "a": np.sort(rng.choice(n + n // 10, n, replace=False)) + 101.0
        },
        ("far", "one value times 10"): spoilt(10 * x[0]),
        ("far", "one value over 10"): spoilt(x[0] / 10),
        ("far", "two values times 10"): spoilt(10 * x[0], 10 * x[1]),
        ("far", "one times 10, one over 10"): spoilt(10 * x[0], x[1] / 10),
        ("far", "a code of -999"): spoilt(-999),
        ("pile", "run-outs, 40% expected"): {"a": np.minimum(life, 750)},
        ("pile", "half cut off at zero"): {"a": np.maximum(z, 0), "b": np.maximum(paired, 0)},
        ("copula", "speed against direction"): {
            "a": angle,
            "b": 10 * (1 + 0.5 * np.cos(angle)) * np.exp(0.2 * e),
        },
        ("copula", "a U"): {"a": z, "b": z**2 + 0.5 * e},
        ("copula", "a ring"): {"a": np.cos(angle) + 0.1 * z, "b": np.sin(angle) + 0.1 * e},
        ("copula", "an X"): {"a": z, "b": sign * z + 0.2 * e},
        ("copula", "a scatter that grows"): {"a": z, "b": np.exp(0.7 * z) * e},
        ("copula", "three clusters"): {"a": 4 * corner + z, "b": 4 * (corner == 1) + e},
    }


def power(repeats: int, rng: Rng) -> None:
    repeats *= 5
    found: dict[int, Counter[str]] = {n: Counter() for n in POWER_SIZES}
    for n in POWER_SIZES:
        for _ in range(repeats):
            for (check, kind), columns in faulty(n, rng).items():
                found[n][f"{check}: {kind}"] += check in fired(pd.DataFrame(columns))
    shares = pd.DataFrame(found) / repeats
    print(shares.rename_axis(columns="rows").to_string(float_format="{:.0%}".format), "\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (marginals, copulas, tables, wide, power)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--repeats", type=int, default=10, help="scales the tables in each cell")
    args = parser.parse_args()
    for name in args.parts or parts:
        print(f"== {name} ==")
        parts[name](args.repeats, np.random.default_rng(0))
