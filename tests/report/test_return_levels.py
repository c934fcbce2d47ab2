"""The return-level plot."""

import matplotlib.pyplot as plt
import pytest
from scipy import stats

from betabook.probability.fitting.marginals import fit_marginal
from betabook.report.plots.return_levels import plot_return_levels


def test_the_line_is_the_fit_and_the_points_are_at_gringortens_periods():
    fit = fit_marginal([24, 28, 22, 31, 26, ">35"], "gumbel")
    figure = plot_return_levels(fit, "cost ($)")
    (ax,) = figure.axes
    line, points, limits = ax.lines
    periods, levels = line.get_data()
    assert levels == pytest.approx(stats.gumbel_r.isf(1 / periods, **fit.parameters))
    assert points.get_xdata() == pytest.approx([6.12 / (i - 0.44) for i in (5, 3, 6, 2, 4)])
    assert limits.get_xydata()[0] == pytest.approx([6.12 / 0.56, 35])
    assert (ax.get_xscale(), ax.get_ylabel(), len(ax.collections)) == ("log", r"cost (\$)", 1)
    plt.close(figure)
