"""The study's figures, for any number of variables."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import special

from betabook.arrays import Array
from betabook.compat.studies.data_fitting.specimens import Specimens
from betabook.compat.studies.data_fitting.tables import MOST_PAIRED, RIVALS, complete_pairs
from betabook.probability.fitting.joint import ColumnFit, JointFit
from betabook.probability.fitting.pairs import normal_scores
from betabook.report import style, text

_MOST_POINTS = 1000
_DOTS: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 2.5}
_RIVAL_LINES = list(zip(style.COLOURS, ("-", "--", ":"), strict=False))


def _wrapped(label: str) -> str:
    return text.label(textwrap.fill(label, 26, max_lines=3, placeholder="…"))


def _panels(
    fit: JointFit, specimens: Specimens, ylabel: str, height: float = 2.7
) -> tuple[Figure, list[tuple[Any, ColumnFit]]]:
    """One panel for each variable, three to a row, with the variable on its x axis."""
    count = fit.law.dimension
    rows, columns = math.ceil(count / 3), min(count, 3)
    width = 7.0 if count > 1 else 4.5
    figure, axes = style.subplots(rows, columns, width=width, height=height * rows, squeeze=False)
    panels = list(zip(axes.flat, fit.marginals.values(), strict=False))
    for ax, column in panels:
        ax.set_xlabel(_wrapped(specimens.label(column.column)))
        ax.xaxis.set_major_locator(MaxNLocator(4))
    for ax in axes[:, 0]:
        ax.set_ylabel(ylabel)
    for ax in axes.flat[count:]:
        ax.remove()
    if specimens.synthetic:
        figure.suptitle("Synthetic data")
    return figure, panels


def _order_statistics(x: Array) -> Iterator[Array]:
    """Sorted values, and the median and 95% range of the probability below each.

    F(x_i) follows Beta(i, n + 1 - i) under any law. Of many values, those in the tails are kept.
    """
    n = len(x)
    rank = np.arange(1, n + 1)
    if n > _MOST_POINTS:
        half = np.geomspace(1, n / 2, _MOST_POINTS // 2).round().astype(int)
        rank = np.union1d(half, n + 1 - half)
    yield x[rank - 1]
    yield from (special.betaincinv(rank, n + 1 - rank, p) for p in (0.5, 0.025, 0.975))


def histograms(fit: JointFit, specimens: Specimens) -> Figure:
    figure, panels = _panels(fit, specimens, "specimens per bin")
    for ax, column in panels:
        best = column.ranking.best
        bins = min(math.ceil(1.5 * len(best.values) ** (1 / 3)) + 2, 40)
        counts, edges, _ = ax.hist(best.values, bins, color=style.SKY, edgecolor="white")
        x = np.linspace(2 * edges[0] - edges[1], 2 * edges[-1] - edges[-2], 300)
        expected = np.exp(best.law.logpdf(x)) * len(best.values) * (edges[1] - edges[0])
        ax.plot(x, expected, color=style.BLACK, label=best.name)
        ax.set_ylim(0, 1.25 * counts.max())
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.legend(loc="upper right")
    return figure


def quantile_plots(fit: JointFit, specimens: Specimens) -> Figure:
    figure, panels = _panels(fit, specimens, "fitted quantile (same unit)", height=3.1)
    for ax, column in panels:
        best = column.ranking.best
        x, *probabilities = _order_statistics(best.values)
        middle, low, high = map(best.law.ppf, probabilities)
        ax.fill_betweenx(middle, low, high, color=style.BLUE, **style.BAND, label="95% band")
        ax.plot(
            middle[[0, -1]], middle[[0, -1]], color=style.BLUE, linewidth=1, label="perfect fit"
        )
        ax.plot(x, middle, **_DOTS, color=style.BLACK, label="data")
        ax.set_title(best.name)
        ax.yaxis.set_major_locator(MaxNLocator(4))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def tail_plots(fit: JointFit, specimens: Specimens, probability: float) -> Figure:
    """Both tails on a log scale: min(F, 1 - F), so that the lower rises and the upper falls."""
    figure, panels = _panels(fit, specimens, "probability beyond the value", height=3.4)
    for ax, column in panels:
        x, middle, low, high = _order_statistics(column.ranking.best.values)
        least = min(probability, middle[0] / 2)
        z = special.ndtri(least) * np.linspace(1, -1, 201)
        ends = np.where(middle < 0.5, [low, high], [1 - high, 1 - low])
        ax.vlines(x, *ends, color=style.GREY, linewidth=0.6, alpha=0.6, zorder=1)
        ax.plot(x, np.minimum(middle, 1 - middle), **_DOTS, color=style.BLACK)
        for rival, (colour, dashes) in zip(
            column.ranking.fits[:RIVALS], _RIVAL_LINES, strict=False
        ):
            curve = rival.law.from_z(z), special.ndtr(-np.abs(z))
            ax.plot(*curve, color=colour, linestyle=dashes, label=rival.name)
        reach = 1.5 * np.ptp(
            x
        )  # a heavy tail may leave the picture, or the data would vanish in it
        ax.set_xlim(np.clip(ax.get_xlim(), x[0] - reach, x[-1] + reach))
        ax.set(yscale="log", ylim=(least, 1))
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.1)
    return figure


def rank_plots(fit: JointFit, specimens: Specimens, seed: int) -> Figure:
    """Each pair's ranks as normal scores: the data below the diagonal, the vine's sample above."""
    names = fit.law.names[:MOST_PAIRED]
    d = len(names)
    size = min(2.3 * d, 7.0)
    figure, axes = style.subplots(d, d, width=size, height=size, sharex=True, sharey=True)
    rng = np.random.default_rng([seed, 1])  # not the stream that drew a synthetic table
    simulated = fit.law.scores(rng.standard_normal((_MOST_POINTS, fit.law.dimension)))
    for (i, j), data in complete_pairs(fit).items():
        shown = rng.permutation(normal_scores(data))[:_MOST_POINTS]
        twin = normal_scores(simulated[: len(shown), [j, i]])
        axes[j, i].plot(*shown.T, **_DOTS, color=style.BLACK, alpha=0.5)
        axes[i, j].plot(*twin.T, **_DOTS, color=style.BLUE, alpha=0.5)
    for ax, name in zip(axes.diagonal(), names, strict=True):
        label = text.label(textwrap.fill(name, 60 // d))
        ax.text(0.5, 0.5, label, ha="center", va="center", transform=ax.transAxes)
        ax.grid(False)
    figure.supxlabel("normal score of the rank", size="medium")
    figure.supylabel("normal score of the rank", size="medium")
    data_name = "Synthetic data" if specimens.synthetic else "Data"
    figure.suptitle(f"{data_name} below the diagonal, fitted vine above")
    return figure
