"""The sampling density of the default method: which components it gets, and with what shares.

The shares here are only a start, since each cross-entropy update moves them.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from betabook.arrays import Array
from betabook.reliability.auto.budget import SearchBudget
from betabook.reliability.auto.exploration import RegionSearch
from betabook.reliability.auto.heavy_weights import MIN_SEPARATION, find_heavy_points
from betabook.reliability.auto.histograms import Histograms
from betabook.reliability.auto.regions import (
    BETA_DECIMALS,
    Region,
    is_high_dimensional,
    relevant_distance,
)
from betabook.reliability.form.polyhedra import hazard
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import index_of
from betabook.reliability.sampling.chains import CHAINS, STATE_EFFICIENCY, sample_failure_domain
from betabook.reliability.sampling.components import Component, Corner
from betabook.reliability.sampling.floats import MAX_BETA
from betabook.reliability.sampling.mixture import AnyComponent, Mixture
from betabook.reliability.sampling.weighted_sample import WeightedSample

# --- Components for regions

# A surface that bends towards the origin holds far more probability than its plane does. So a
# limited number of regions beyond the relevant distance get components too, if they are within
# this margin of beta.
DISTANT_REGION_MARGIN = 2.5
MAX_DISTANT_REGIONS = 24
# For the same reason, this much of the regions' total share is split equally. The rest goes in
# proportion to each one's Phi(-beta).
EQUAL_SHARE = 0.3

# A corner's density is zero outside its planes. They are moved this far towards the origin, so
# that an error in them leaves no sliver of failure out.
CORNER_MARGIN = 0.005

# In many dimensions, slight curvatures add up and move a region's probability away from its
# design point. So the first few regions get a second component, fitted to chains inside them.
# Each fit costs up to 60 calls a chain.
MAX_CHAIN_FITS = 6
CHAINS_PER_FIT = CHAINS // 2
# If no point drawn behind the plane fails, the chains start at this multiple of the design point.
JUST_BEHIND = 1.01

# --- Other components of the first mixture, whose shares are beside 1 for all the regions

# One is fitted to the subset simulation's failures, which depend on no plane.
SUBSET_SHARE = 0.25
# This many regions suggest failure all around, as outside a ring or a sphere. A wide component at
# the origin then covers the gaps between them.
MIN_REGIONS_FOR_SHELL = 8
SHELL_SHARE = 0.3
# Histograms stand in for corners that are too many and too small to list.
HISTOGRAMS_SHARE = 1.0

# --- Components added after a round

# Each extension forces another round, so their number is capped.
MAX_EXTENSIONS = 12
# Local searches start from this many of the heaviest points.
HEAVY_POINTS_TO_SEARCH = 4
# New regions are yet to prove their worth. Each of their components takes this share, or the mean
# share of an old one if that is less, and together they leave the old ones a part.
NEW_COMPONENT_SHARE = 0.15
MAX_NEW_SHARE = 0.8
# In few dimensions each heavy point gets a component too, and these split this share.
HEAVY_POINTS_SHARE = 0.1

# A scan sees little of regions at another distance than the one it was made for. So another is
# made if a round's beta is off by over 20% of every scanned beta, and by over 0.8, provided that
# the round is precise enough to tell.
RESCAN_RELATIVE_CHANGE = 0.2
RESCAN_MIN_CHANGE = 0.8
MAX_COV_TO_RESCAN = 0.3


class DensityBuilder:
    """Makes components for the regions that `search` has found, each region once.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    search : RegionSearch
        The regions so far. `extended_mixture` resumes this search, which may add to them.
    budget : SearchBudget
        Caps the calls of those searches, and of chains.
    """

    def __init__(
        self, g: LimitState, rng: np.random.Generator, search: RegionSearch, budget: SearchBudget
    ) -> None:
        self.g = g
        self.rng = rng
        self.search = search
        self.budget = budget
        self._covered: set[int] = set()  # the indices of the regions that have components
        self._distant_regions = 0
        self._chain_fits = 0
        self._extensions = 0

    def first_mixture(self, subset_failures: Array, beta: float) -> Mixture | None:
        """The density for the first round; None if there is no sign of failure to build it on."""
        components, shares = self._cover_new_regions(beta)
        if len(subset_failures) > 0 and self.search.waste.is_great:
            # The chains stayed in a few corners, so a normal fit to them would be too narrow.
            components += [Histograms.pooled(subset_failures), _shell_through(subset_failures)]
            shares = np.append(shares, [HISTOGRAMS_SHARE, SHELL_SHARE])
        elif len(subset_failures) > 0:
            components.append(_fitted_to_states(Component.at(subset_failures[0]), subset_failures))
            shares = np.append(shares, SUBSET_SHARE)
            if len(self._covered) >= MIN_REGIONS_FOR_SHELL:
                components.append(_shell_through(subset_failures))
                shares = np.append(shares, SHELL_SHARE)
        if not components:
            return None
        return Mixture(components, shares / shares.sum())

    def extended_mixture(self, sample: WeightedSample) -> Mixture | None:
        """The sample's density with components for what it neglects; None if none are added."""
        if sample.pf == 0 or self._extensions >= MAX_EXTENSIONS:
            return None
        beta = max(index_of(min(sample.pf, 1)), 0.0)
        heavy_points = find_heavy_points(sample, self.search.failed_points)
        self.search.forget_failed_points_near(heavy_points, MIN_SEPARATION)  # each is tried once
        self._resume_search(heavy_points, beta, sample.cov)

        components, shares = self._cover_new_regions(beta)
        shares *= _share_of_new(len(components), len(sample.mixture.components))
        if len(heavy_points) > 0 and not is_high_dimensional(self.g):
            components += [Component.at(u) for u in heavy_points]
            share_each = HEAVY_POINTS_SHARE / len(heavy_points)
            shares = np.append(shares, np.full(len(heavy_points), share_each))
        if not components:
            return None
        self._extensions += 1
        return sample.mixture.joined(components, shares)

    def _resume_search(self, heavy_points: Array, beta: float, cov: float) -> None:
        """Look for regions again, with what a round has shown."""
        if self.budget.ran_out:
            return
        with self.budget.capped():
            if cov < MAX_COV_TO_RESCAN and _needs_scan(beta, self.search.scanned_betas):
                self.search.scan(beta)
            # A heavy weight shows that no component covers the point, even if a region holds it.
            starts = heavy_points[:HEAVY_POINTS_TO_SEARCH]
            self.search.locate_regions(starts, beta, skip_known=False)

    def _cover_new_regions(self, beta: float) -> tuple[list[AnyComponent], Array]:
        """Components for the regions that need them and have none, with shares that sum to 1."""
        components: list[AnyComponent] = []
        betas = []
        for region in self._take_new_regions(beta):
            own = _components_from_planes(region) + self._components_from_chains(region)
            components += own
            betas += [region.beta] * len(own)
        if not components:
            return [], np.zeros(0)
        by_probability = softmax(log_ndtr(-np.array(betas)))
        return components, (1 - EQUAL_SHARE) * by_probability + EQUAL_SHARE / len(betas)

    def _take_new_regions(self, beta: float) -> list[Region]:
        """The regions that are due components, nearest first. From here on they count as covered.

        These are the relevant ones, some distant ones, and the nearest of all in any case.
        """
        regions = self.search.regions
        uncovered = [i for i in range(len(regions)) if i not in self._covered]
        if self.search.waste.is_great:
            uncovered = [i for i in uncovered if i not in self.search.waste.regions]
        uncovered.sort(key=lambda i: round(regions[i].beta, BETA_DECIMALS))
        max_relevant = relevant_distance(beta)
        taken = []
        for index in uncovered:
            region = regions[index]
            if region.beta >= MAX_BETA:
                continue
            if region.beta >= max_relevant:
                if not self._admits_distant(region, beta):
                    continue
                self._distant_regions += 1
            self._covered.add(index)
            taken.append(region)
        return taken

    def _admits_distant(self, region: Region, beta: float) -> bool:
        if not self._covered:
            return True
        is_near = region.beta < beta + DISTANT_REGION_MARGIN
        return is_near and self._distant_regions < MAX_DISTANT_REGIONS

    def _components_from_chains(self, region: Region) -> list[AnyComponent]:
        """One component fitted to chains inside the region, or none: see `MAX_CHAIN_FITS`."""
        if region.is_corner or not is_high_dimensional(self.g):
            return []
        if self._chain_fits >= MAX_CHAIN_FITS:
            return []
        self._chain_fits += 1
        fitted: list[AnyComponent] = []
        with self.budget.capped():
            fitted.append(_fit_by_chains(self.g, region, self.rng))
        return fitted


def _components_from_planes(region: Region) -> list[AnyComponent]:
    if region.is_corner:
        corner = Corner(region.directions, region.betas - CORNER_MARGIN)
        return [corner, corner.as_normal()]
    return [_behind_plane(region)]


def _behind_plane(region: Region) -> Component:
    """The normal density with the moments of the true one beyond the region's plane.

    Where that plane is only a guess, it is the standard normal density at the design point.
    """
    if region.smooth:
        mean = hazard(region.beta)
        variance = 1 - mean * (mean - region.beta)
    else:
        mean = region.beta
        variance = 1.0
    return Component.spanning(region.directions.T, np.array([mean]), np.array([[variance]]))


def _fit_by_chains(g: LimitState, region: Region, rng: np.random.Generator) -> Component:
    component = _behind_plane(region)
    u = component.draw(CHAINS, rng)
    failures = u[g.pessimistic(u) <= 0]
    if len(failures) == 0:
        failures = JUST_BEHIND * region.u[None]
    starts = np.resize(failures, (CHAINS_PER_FIT, g.dimension))  # repeats them if they are few
    return _fitted_to_states(component, sample_failure_domain(g, starts, rng))


def _fitted_to_states(component: Component, states: Array) -> Component:
    return component.fitted(states, np.ones(len(states)), worth=STATE_EFFICIENCY)


def _shell_through(failures: Array) -> Component:
    """A normal density at the origin, whose points lie as far out as these failures do."""
    origin = np.zeros(failures.shape[1])
    return replace(Component.at(origin), bulk=float(np.mean(failures**2)))


def _share_of_new(new_count: int, old_count: int) -> float:
    """The share that the components of new regions take together."""
    return min(MAX_NEW_SHARE, new_count / old_count, NEW_COMPONENT_SHARE * new_count)


def _needs_scan(beta: float, scanned_betas: list[float]) -> bool:
    return all(
        abs(beta - scanned) > max(RESCAN_RELATIVE_CHANGE * scanned, RESCAN_MIN_CHANGE)
        for scanned in scanned_betas
    )
