"""When to stop looking for design points: once they cost much and hold next to nothing.

A bundle of fibres fails when any few of them are weak, so it has a corner for each choice of those:
thousands or billions, of which none holds a noticeable part of pf. No search can list them, and no
list is needed, since together they form one wide cloud, which histograms.py describes.
"""

import numpy as np
from scipy.special import log_ndtr

from betabook.reliability.auto.gradient_search import SearchOutcome
from betabook.reliability.auto.regions import RELEVANCE_RATIO, Region
from betabook.reliability.form.polyhedra import Polyhedron, lattice
from betabook.reliability.sampling.components import LATTICE_STRIDE

# The calls that may go into corners that do not pay. An ordinary system has some of those too, at
# a hundred calls or so each, and stays far below this.
FOR_SCANS = 20_000
# Points of heavy weight still start searches after that, since they may show a real region.
FOR_HEAVY_POINTS = 2 * FOR_SCANS
MANY_FACES = 8  # a search that gave up among so many planes was on its way to such a corner


class Waste:
    """The calls of the searches that ended at a negligible corner, and those regions' numbers."""

    def __init__(self) -> None:
        self.calls = 0
        self.regions: set[int] = set()

    def judge(self, outcome: SearchOutcome, calls: int, beta: float, number: int) -> None:
        """Count a search's calls if they did not pay. `number` is its region's index."""
        if outcome.region is not None and _is_negligible_corner(outcome.region, beta):
            self.calls += calls
            self.regions.add(number)
        elif outcome.faces >= MANY_FACES:
            self.calls += calls

    @property
    def is_great(self) -> bool:
        return self.calls >= FOR_SCANS

    def allows_search(self, from_heavy_point: bool) -> bool:
        return self.calls < (FOR_HEAVY_POINTS if from_heavy_point else FOR_SCANS)


def _is_negligible_corner(region: Region, beta: float) -> bool:
    """By the probability beyond all its planes, which is far below that beyond any one plane."""
    if not region.is_corner:
        return False
    inside = Polyhedron(region.directions, region.betas)
    uniform, _ = lattice(inside.basis.shape[1])
    _, log_weights = inside.sample(uniform[:, ::LATTICE_STRIDE])
    log_probability = np.logaddexp.reduce(log_weights) - np.log(len(log_weights))
    return bool(log_probability + np.log(RELEVANCE_RATIO) < log_ndtr(-beta))
