"""The search for every failure region.

Scans give failed points. Each one that no known region holds is moved to the failure surface, and
starts a local search for its own region: by gradients if they serve, and else by direct search.
"""

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.auto.boundary import Tangent, bisect_to_surface, tangents_at
from betabook.reliability.auto.direct_search import direct_search
from betabook.reliability.auto.gradient_search import gradient_search
from betabook.reliability.auto.regions import (
    SAME_REGION_DISTANCE,
    Region,
    is_high_dimensional,
    relevant_distance,
)
from betabook.reliability.auto.scans import SCAN_SIZE, points_in_states, scan_points
from betabook.reliability.auto.waste import Waste
from betabook.reliability.discrete_states import narrow_states
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import DesignPoint
from betabook.reliability.sampling.floats import MAX_BETA

# A sphere has design points without end, so the relevant regions are capped. The cap leaves room
# for a series system with both tails of every variable, and more.
BASE_MAX_REGIONS = 200
MAX_REGIONS_PER_VARIABLE = 5

# If the first scan leaves no more regions than this, each was hit so often that a second scan
# would find nothing new.
MAX_REGIONS_FOR_ONE_SCAN = 4
# With no beta to go by, scans take these standard deviations in turn. The last reaches MAX_BETA.
BLIND_SCAN_STDS = (1.5, 2.5, 4, 6, 10, 16)

# Local searches start in batches. A small batch wastes few calls, since one new region often
# holds all the other failed points. Batches grow while they find nothing, to get through sooner.
FIRST_BATCH = 4
BATCH_GROWTH = 4
MAX_BATCH = 64

# A curved region has failed points that its plane does not hold, and they all lead back to it.
# After this many starts in a row that found nothing new, a start is skipped if its tangent plane
# lies beyond the relevant distance by more than the margin. After the second number, all are.
FRUITLESS_STARTS_TO_SKIP_FAR = 20
FRUITLESS_STARTS_TO_STOP = 400
FAR_PLANE_MARGIN = 0.5
# A start is on the surface, so its tangent plane is no farther out than it is. A plane this much
# farther out belongs to some other part of g, across a jump, and is no reason to skip the start.
MAX_PLANE_BEYOND_START = 1

# A direct search is dear, so it runs on small batches, and stops after two that find nothing new.
DIRECT_BATCH = 4
FRUITLESS_DIRECT_BATCHES = 2
# A direct search's design point is a new region even beside a known one, if it is this much nearer
# to the origin. The known one was then taken from planes on both sides of a jump.
MIN_IMPROVEMENT = 0.1

TOO_MANY_REGIONS = (
    "The search stopped at {} failure regions and was still finding more. The sampling density "
    "may not cover them all: compare with method='subset'."
)


class RegionSearch:
    """The failure regions found so far, and the means to find more.

    Findings are stored as they are made, so they stand if the budget ends a search half-way. The
    methods take the present estimate of `beta`, which decides what is relevant.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    form_point : DesignPoint, optional
        FORM's design point, which gives the first region.

    Attributes
    ----------
    regions : list of Region
        In the order found. None is ever removed, so an index identifies one.
    failed_points : array, shape (n, d)
        The failed points seen on the way. They later test the sampling density, because its
        weight at each shows whether it covers that place.
    scanned_betas : list of float
        The betas for which scans were made.
    max_regions : int
        The number of relevant regions at which the search stops.
    waste : Waste
        What has gone into regions too small to matter. That stops the search too.
    """

    def __init__(
        self, g: LimitState, rng: np.random.Generator, form_point: DesignPoint | None = None
    ) -> None:
        self.g = g
        self.rng = rng
        self.regions: list[Region] = []
        self.failed_points = np.zeros((0, g.dimension))
        self.scanned_betas: list[float] = []
        self.max_regions = BASE_MAX_REGIONS + MAX_REGIONS_PER_VARIABLE * g.dimension
        self.waste = Waste()
        if form_point is not None and 0 < form_point.beta < MAX_BETA:
            self.regions.append(Region.behind(np.array(form_point.u), smooth=True))

    def relevant(self, beta: float) -> list[Region]:
        """The regions that matter to a problem of this beta."""
        max_distance = relevant_distance(beta)
        return [region for region in self.regions if region.beta < max_distance]

    def is_full(self, beta: float) -> bool:
        """Whether the relevant regions have reached `max_regions`."""
        return len(self.relevant(beta)) >= self.max_regions

    def warnings(self, beta: float) -> list[Caution]:
        """A warning if the search stopped at `max_regions`."""
        if not self.is_full(beta):
            return []
        return [Caution(TOO_MANY_REGIONS.format(self.max_regions), "unconverged")]

    def scan(self, beta: float) -> None:
        """Scan for the regions that are relevant at this beta, until a scan finds no new one."""
        self.scanned_betas.append(beta)
        is_first_scan = True
        while not self.is_full(beta):
            known = self.relevant(beta)
            u = scan_points(beta, known, self.g.dimension, self.rng)
            axes, centres = narrow_states(self.g.problem)
            u = np.vstack([u, points_in_states(beta, axes, centres, self.g.dimension, self.rng)])
            self.locate_regions(u[self.g.pessimistic(u) <= 0], beta)
            count = len(self.relevant(beta))
            if count == len(known) or (is_first_scan and count <= MAX_REGIONS_FOR_ONE_SCAN):
                return
            is_first_scan = False

    def scan_for_any_failure(self) -> None:
        """Scan ever wider until a region is found, for a g that gives no lead at all."""
        for std in BLIND_SCAN_STDS:
            u = std * self.rng.standard_normal((SCAN_SIZE, self.g.dimension))
            self.locate_regions(u[self.g.pessimistic(u) <= 0], MAX_BETA)
            if self.relevant(MAX_BETA):
                return

    def locate_regions(self, failures: Array, beta: float, skip_known: bool = True) -> None:
        """Find the regions of these failed points.

        With `skip_known`, a point that a known region holds starts no search.
        """
        self._remember(failures)
        queue = _nearest_first(failures)
        if is_high_dimensional(self.g):  # there a point's radius says little about its region
            queue = self.rng.permutation(queue)
        unresolved = self._locate_by_gradients(queue, beta, skip_known)
        self._locate_by_direct_search(unresolved, beta)

    def forget_failed_points_near(self, points: Array, distance: float) -> None:
        """Drop the failed points within this distance of any of `points`."""
        is_far = np.ones(len(self.failed_points), bool)
        for point in points:
            is_far &= np.linalg.norm(self.failed_points - point, axis=1) > distance
        self.failed_points = self.failed_points[is_far]

    def _locate_by_gradients(self, queue: Array, beta: float, skip_known: bool) -> Array:
        """Search from the points in batches. Returns the starts at which gradients were no use."""
        unresolved: list[Array] = []
        fruitless_starts = 0
        batch = FIRST_BATCH
        while fruitless_starts < FRUITLESS_STARTS_TO_STOP and not self.is_full(beta):
            if not self.waste.allows_search(from_heavy_point=not skip_known):
                break
            if skip_known:
                queue = self._outside_known_regions(queue)
            if len(queue) == 0:
                break
            count_before = len(self.relevant(beta))
            starts = bisect_to_surface(self.g, queue[:batch])
            queue = queue[batch:]
            self._remember(starts)

            tangents = tangents_at(self.g, starts)
            if fruitless_starts >= FRUITLESS_STARTS_TO_SKIP_FAR:
                tangents = [tangent for tangent in tangents if not _is_too_far(tangent, beta)]
            unresolved += self._run_gradient_searches(tangents, beta)

            if len(self.relevant(beta)) > count_before:
                fruitless_starts = 0
            else:
                fruitless_starts += batch
                batch = min(BATCH_GROWTH * batch, MAX_BATCH)
        return np.array(unresolved).reshape(-1, self.g.dimension)

    def _run_gradient_searches(self, starts: list[Tangent], beta: float) -> list[Array]:
        """Add the regions that the starts lead to. Returns the points of those that led nowhere."""
        unresolved = []
        for start in starts:
            if not self.waste.allows_search(from_heavy_point=True):  # the limit for any batch
                break
            known = np.array([region.u for region in self.regions])
            calls_before = self.g.calls
            outcome = gradient_search(self.g, start, known)
            self.waste.judge(outcome, self.g.calls - calls_before, beta, len(self.regions))
            if outcome.region is not None:
                self.regions.append(outcome.region)
            if not outcome.succeeded:
                unresolved.append(start.u)
        return unresolved

    def _locate_by_direct_search(self, queue: Array, beta: float) -> None:
        fruitless_batches = 0
        while fruitless_batches < FRUITLESS_DIRECT_BATCHES:
            queue = self._outside_known_regions(queue)
            if len(queue) == 0:
                break
            count_before = len(self.relevant(beta))
            design_points = direct_search(self.g, queue[:DIRECT_BATCH], self.rng)
            queue = queue[DIRECT_BATCH:]
            self._remember(design_points)

            for u in _nearest_first(design_points):
                if u.any() and self._is_new(u):  # the origin itself has no plane
                    self.regions.append(Region.behind(u, smooth=False))

            if len(self.relevant(beta)) > count_before and not self.is_full(beta):
                fruitless_batches = 0
            else:
                fruitless_batches += 1

    def _is_new(self, design_point: Array) -> bool:
        """Whether a design point is far from every known one that is about as good, or better."""
        max_beta = np.linalg.norm(design_point) + MIN_IMPROVEMENT
        return all(
            np.linalg.norm(design_point - region.u) > SAME_REGION_DISTANCE
            for region in self.regions
            if region.beta < max_beta
        )

    def _outside_known_regions(self, points: Array) -> Array:
        for region in self.regions:
            points = points[~region.holds(points)]
        return points

    def _remember(self, failures: Array) -> None:
        self.failed_points = np.vstack([self.failed_points, failures])


def _nearest_first(points: Array) -> Array:
    return points[np.argsort(np.vecdot(points, points))]


def _is_too_far(tangent: Tangent, beta: float) -> bool:
    """Whether a start's tangent plane is credible, and too far out for its region to matter."""
    max_relevant = relevant_distance(beta) + FAR_PLANE_MARGIN
    max_credible = np.linalg.norm(tangent.u) + MAX_PLANE_BEYOND_START
    return bool(max_relevant < tangent.beta < max_credible)
