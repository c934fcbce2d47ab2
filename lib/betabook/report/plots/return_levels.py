"""The return-level plot of yearly maxima."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from betabook.probability.fitting.marginals import MarginalFit
from betabook.probability.fitting.maxima import PERIODS, return_levels
from betabook.report import style, text

_GRINGORTEN = 0.44  # his plotting position is nearly unbiased for Gumbel's distribution


def plot_return_levels(
    fit: MarginalFit, label: str = "yearly maximum", *, ax: Any = None, seed: int = 0
) -> Figure:
    """Draw the return level against the return period, with its 95% band and the maxima.

    The i-th largest of n maxima stands at (n + 0.12) / (i - 0.44) years. A censored one is drawn
    at its limit, and ranked by it.

    Parameters
    ----------
    fit : MarginalFit
        Fitted to yearly maxima.
    label : str, default "yearly maximum"
        The quantity and its unit, for the vertical axis.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.
    seed : int, default 0
        For the band, as in `return_levels`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import betabook
    >>> gusts = [24.1, 27.9, 22.5, 31.0, 25.6, 23.3, 28.4, 26.2, 35.2, 24.8]
    >>> figure = betabook.plot_return_levels(betabook.fit_marginal(gusts, "gumbel"), "gust (m/s)")
    >>> figure.axes[0].get_xscale()
    'log'
    """
    tests = fit.tests
    kinds = {
        ("o", f"{len(tests.exact)} yearly maxima"): tests.exact,
        ("^", "above this limit"): tests.above,
        ("v", "below this limit"): tests.below,
        ("s", "between two limits"): [sum(pair) / 2 for pair in tests.between],
    }
    x = np.concatenate(list(kinds.values()))
    rank = len(x) - x.argsort().argsort()
    T = (len(x) + 1 - 2 * _GRINGORTEN) / (rank - _GRINGORTEN)
    periods = 1 + np.geomspace(T.min() - 1, max(*PERIODS, T.max()) - 1, 120)
    levels = return_levels(fit, periods, seed=seed)

    if ax is None:
        _, ax = style.subplots()
    ax.plot(periods, levels["level"], color=style.BLUE, label=f"fitted {fit.name}")
    band = (levels["lower"], levels["upper"])
    ax.fill_between(periods, *band, color=style.BLUE, label="95% interval", **style.BAND)
    start = 0
    for (marker, name), values in kinds.items():
        if values:
            ax.plot(T[start : start + len(values)], values, marker, color=style.BLACK, label=name)
        start += len(values)
    ax.set(xscale="log", xlabel="return period (years)", ylabel=text.label(label))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda years, _: f"{years:g}"))
    ax.legend(loc="upper left")
    return ax.figure
