"""The one style of every figure. Colours are Okabe and Ito's, safe for colour-blind readers."""

from io import BytesIO
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from betabook.report import fonts

BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#777777"
BLACK = "#000000"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY, BLACK)
MARKERS = ("o", "s", "^", "v", "P", "X", "<", ">")
SAFE = BLUE
FAILED = RED
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

# Keyword sets for `ax.plot`, `ax.axhline` and `ax.fill_between`.
PUBLISHED: dict[str, Any] = {
    "linestyle": "none",
    "marker": "D",
    "markersize": 6,
    "markerfacecolor": "none",
    "color": BLACK,
    "zorder": 5,
}
TARGET: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1.0}
BAND: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}

DPI = 150

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # it comes with matplotlib, so every machine draws alike
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "errorbar.capsize": 2.5,
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "figure.titlesize": 10.5,
    "figure.facecolor": "white",
    "image.cmap": SEQUENTIAL,
    "pdf.fonttype": 42,
}


def use() -> None:
    """Put the shared style in force, for a figure that seaborn or statsmodels lays out itself."""
    plt.rcParams.update(_STYLE)
    fonts.silence_matplotlib()


def subplots(
    rows: int = 1, columns: int = 1, *, width: float = 7.0, height: float = 3.8, **options: Any
) -> tuple[Figure, Any]:
    """`plt.subplots` in the shared style, with a layout that leaves room for every label.

    Parameters
    ----------
    rows, columns : int
        The grid of panels.
    width, height : float
        The figure's size in inches. The default width fills a page.
    **options
        Passed to `plt.subplots`, as in `sharey=True`.

    Returns
    -------
    figure : matplotlib.figure.Figure
    axes : Axes, or an array of them

    Examples
    --------
    >>> figure, (left, right) = subplots(1, 2, height=3.0, sharey=True)
    >>> plt.close(figure)
    """
    use()
    return plt.subplots(rows, columns, figsize=(width, height), layout="constrained", **options)


def png(figure: Figure, dpi: int = DPI) -> bytes:
    """Close the figure and return its picture, the same bytes on every run.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure.
    dpi : int
        Pixels to the inch.

    Examples
    --------
    >>> png(subplots()[0], dpi=20)[1:4]
    b'PNG'
    """
    _plain_ticks(figure)
    fonts.complete(figure)
    picture = _saved(figure, format="png", dpi=dpi, metadata={"Software": None})
    plt.close(figure)
    return picture


def png_and_pdf(figure: Figure) -> tuple[bytes, bytes]:
    """Close the figure and return both its files. The layout is found once, since that is slow."""
    _plain_ticks(figure)
    has_further_font = fonts.complete(figure)
    picture = _saved(figure, format="png", dpi=DPI, metadata={"Software": None})
    layout = figure.get_layout_engine()
    figure.set_layout_engine(None)
    undated = {"CreationDate": None, "Creator": None, "Producer": None}
    # A further font may be of a format that a PDF can hold only as outlines.
    with plt.rc_context({"pdf.fonttype": 3} if has_further_font else {}), fonts.lean_embedding():
        drawing = _saved(figure, format="pdf", dpi=2 * DPI, metadata=undated)
    figure.set_layout_engine(layout)
    plt.close(figure)
    return picture, drawing


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, **options)
    return buffer.getvalue()


def _plain_ticks(figure: Figure) -> None:
    """Typeset a linear axis as mathematics only if it may need a power of ten. That is slow."""
    low, high = _STYLE["axes.formatter.limits"]
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            formatter = axis.get_major_formatter()
            size = max(map(abs, axis.get_view_interval()))
            if isinstance(formatter, ScalarFormatter) and 10.0 ** (low + 2) < size < 10.0**high:
                formatter.set_useMathText(False)
