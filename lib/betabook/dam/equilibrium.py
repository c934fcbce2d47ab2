"""Equilibrium of a linear body on springs that can open or slip."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from betabook.arrays import Array
from betabook.errors import AnalysisError

MAX_ITERATIONS = 200  # a guard only: on a convex energy the search cannot cycle
TOLERANCE = 1e-4  # kN per metre of dam, on the force of any spring
SLACK = 1e-9  # the share of its stiffness that a yielded spring keeps in Newton's matrix


@dataclass(frozen=True)
class Springs:
    """Spring i carries clip(preload + stiffness * stretch, lower, upper).

    Its stretch is direction[i] . u[freedoms[i]]. A contact has the bounds 0 and infinity, and a
    frictional slider plus and minus its strength.
    """

    freedoms: Array
    direction: Array
    stiffness: Array
    preload: Array
    lower: Array
    upper: Array

    def stretch(self, displacement: Array) -> Array:
        """The stretch of each spring."""
        return (self.direction * displacement[self.freedoms]).sum(axis=1)

    def trial(self, stretch: Array) -> Array:
        """The force that each spring would carry if it could neither open nor slip."""
        return self.preload + self.stiffness * stretch

    def force(self, stretch: Array) -> Array:
        """The force that each spring does carry."""
        return np.clip(self.trial(stretch), self.lower, self.upper)

    def on_nodes(self, force: Array, size: int) -> Array:
        """The springs' forces, gathered on the first `size` freedoms."""
        components = self.direction * force[:, None]
        return np.bincount(self.freedoms.ravel(), components.ravel(), size)


@dataclass(frozen=True)
class Band:
    """A symmetric banded matrix, by the values and places of its entries in a flattened band.

    `storage` is scratch space of the shape (freedoms, width), with storage[j, i - j] = K[i, j]
    for i >= j. Reusing it saves a fifth of a run.
    """

    places: Array
    values: Array
    storage: Array

    def solve(self, load: Array, more_places: Array, more_values: Array) -> Array:
        """Solve, by Cholesky's method, with some further entries added to the matrix."""
        flat = self.storage.reshape(-1)
        flat.fill(0)
        flat[self.places] = self.values
        np.add.at(flat, more_places.ravel(), more_values.ravel())
        _, solution, failed = lapack.dpbsv(self.storage.T, load, lower=1, overwrite_ab=1)
        if failed or not np.isfinite(solution).all():
            raise AnalysisError("the stiffness matrix is singular")
        return solution


def band_entries(freedoms: Array, width: int) -> tuple[Array, Array, Array]:
    """The lower triangle (i, j) of element matrices, and its places in a flattened band."""
    i, j = np.tri(freedoms.shape[1], dtype=bool).nonzero()
    column = np.minimum(freedoms[:, i], freedoms[:, j])
    below_diagonal = np.abs(freedoms[:, i] - freedoms[:, j])
    return i, j, column * width + below_diagonal


def equilibrate(band: Band, load: Array, springs: Springs, expected: Array) -> Array:
    """The displacement u at which K u and the springs balance the load.

    This minimises a convex, piecewise quadratic energy by Newton's method with an exact line
    search. `expected`, a guess at the springs' stretch, says which start out open or slipping.
    """
    size, width = band.storage.shape
    i, j, places = band_entries(springs.freedoms, width)
    unit_matrices = springs.direction[:, i] * springs.direction[:, j]
    displacement = np.zeros(size)
    stretch = np.zeros(len(expected))
    unbalanced = load  # load - K u, kept up to date so that K is never multiplied out
    for iteration in range(MAX_ITERATIONS):
        # 1. Take each spring as linear, on the branch that it is on or is expected to reach.
        about = expected if iteration == 0 else stretch
        force, tangent = _linearised(springs, about, stretch)

        # 2. Newton's step.
        residual = unbalanced - springs.on_nodes(force, size)
        step = band.solve(residual, places, tangent[:, None] * unit_matrices)
        change = springs.stretch(step)

        # 3. The step is exact if no spring has left its branch.
        mismatch = springs.force(stretch + change) - force - tangent * change
        if np.abs(mismatch).max(initial=0) < TOLERANCE:
            return displacement + step

        # 4. Otherwise go as far along it as the energy falls.
        resisted = residual - springs.on_nodes(tangent * change, size)  # K step
        if iteration == 0:
            length = 1.0  # this step comes from a guess, and need not point downhill
        else:
            work = float(unbalanced @ step)
            curvature = float(resisted @ step)
            length = _line_search(springs, stretch, change, work, curvature)
        displacement += length * step
        unbalanced = unbalanced - length * resisted
        stretch = stretch + length * change
    raise AnalysisError(f"the contact finds no equilibrium in {MAX_ITERATIONS} iterations")


def _linearised(springs: Springs, about: Array, stretch: Array) -> tuple[Array, Array]:
    """The force at `stretch` and the slope of each spring's tangent at the stretch `about`."""
    force = springs.force(about)
    elastic = force == springs.trial(about)
    tangent = springs.stiffness * np.where(elastic, 1, SLACK)
    return force + tangent * (stretch - about), tangent


def _line_search(
    springs: Springs, stretch: Array, change: Array, work: float, curvature: float
) -> float:
    """The share t of a step at which the energy is least.

    The energy's slope is t curvature - work + (the springs' forces) . change. It is linear between
    the kinks at which a spring opens or slips, so interpolation finds its zero exactly.
    """
    bounds = np.array([springs.lower, springs.upper])
    with np.errstate(divide="ignore", invalid="ignore"):  # a spring that stays still has no kink
        kinks = (bounds - springs.trial(stretch)) / (springs.stiffness * change)
    t = np.concatenate([[0], np.sort(kinks[(kinks > 0) & (kinks < 1)]), [1]])
    slopes = t * curvature - work + springs.force(stretch + t[:, None] * change) @ change
    return float(np.interp(0, slopes, t))
