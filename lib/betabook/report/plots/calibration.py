"""Beta over the design situations, before and after a calibration."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from betabook.assessment.calibration import Calibration
from betabook.errors import InputError, suggest
from betabook.report import style, text

_BEFORE: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "white", "marker": "o"}
_AFTER: dict[str, Any] = {"linestyle": "-", "marker": "o"}
_COLOURS = style.COLOURS[:6]  # grey and black are for the target and the legend


def plot_calibration(
    calibration: Calibration, along: str | None = None, *, ax: Any = None
) -> Figure:
    """Draw beta before and after a calibration, beside the target. Bars are 95% intervals.

    Parameters
    ----------
    calibration : Calibration
        From `calibrate_factors`.
    along : str, optional
        The name of `over` for the horizontal axis; by default that with the most values. Each
        combination of the other names has its own pair of lines.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import betabook
    >>> S = {"dist": "normal", "mean": 1, "std": "V"}
    >>> problem = betabook.Problem({"S": S}, lambda S, k: k - S, constants={"k": 1.5, "V": 0.1})
    >>> found = betabook.calibrate_factors(problem, ["k"], {"V": [0.1, 0.15, 0.2]}, 3.8)
    >>> betabook.plot_calibration(found).axes[0].get_xlabel()
    'V'
    """
    table = calibration.table
    columns = dict(zip(calibration.over, table.columns, strict=False))
    along = along or max(columns, key=lambda name: table[columns[name]].nunique())
    if along not in columns:
        raise InputError(f"along: {along!r} is not in over. {suggest(along, columns)}")
    x = columns.pop(along)
    table = table.sort_values(x).replace([np.inf, -np.inf], np.nan)
    groups = list(table.groupby(list(columns.values()))) if columns else [((), table)]
    by_colour = 1 < len(groups) <= len(_COLOURS)

    if ax is None:
        _, ax = style.subplots()
    looks = {"before": _BEFORE, "after": _AFTER}
    colours = {"before": style.RED, "after": style.BLUE}
    for when, look in looks.items():
        factors = calibration.start if when == "before" else calibration.factors
        values = ", ".join(f"{name} = {value:.3g}" for name, value in factors.items())
        colour = style.BLACK if by_colour else colours[when]
        ax.plot([], [], color=colour, label=text.label(f"{when}: {values}"), **look)
        for i, (_, rows) in enumerate(groups):
            bars = ndtri(0.975) * rows[f"error_{when}"] if calibration.standard_errors else None
            colour = _COLOURS[i] if by_colour else colours[when]
            ax.errorbar(rows[x], rows[f"beta_{when}"], bars, color=colour, **look)
    ax.axhline(calibration.target_beta, label="target", **style.TARGET)
    for colour, (setting, _) in zip(_COLOURS, groups if by_colour else (), strict=False):
        pairs = (f"{name} = {value:.4g}" for name, value in zip(columns, setting, strict=True))
        ax.plot([], [], color=colour, label=text.label(", ".join(pairs)))
    if len(groups) > len(_COLOURS):
        ax.set_title(text.label(f"A line for each value of {' and '.join(columns)}"))
    ax.set(xlabel=text.label(along), ylabel="reliability index β")
    ax.legend(**({"loc": "upper left", "bbox_to_anchor": (1, 1)} if by_colour else {}))
    return ax.figure
