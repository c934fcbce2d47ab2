"""A few dozen values of g that test a design point: is it the nearest, the only one, and flat?

A search finds a stationary point of |u| on the surface, and knows nothing of the rest of it.
Three sets of probes look there, the same on every call, so that FORM needs no seed.

- A ring around the point, just inside its sphere. Failure there shows a saddle.
- A sphere somewhat farther out. Failure there, short of the point's plane, shows another region.
- Typical points on both sides of the plane. If most are on the wrong side, the surface is bent.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from betabook.arrays import Array
from betabook.reliability.form.search import Batch

RING_TILT = 0.4  # the ring lies along direction + 0.4 * axis: up to 24 degrees from the point
RING_RADIUS = 0.995  # times |beta|, so that a spherical surface, which has no saddle, stays clear
LEAST_RING = 0.05  # nearer the origin, the ring's inset is lost in the search's own error
MARGIN = 1.0  # a design point this much farther than the nearest adds a few percent at most
SHORT_OF_PLANE = 0.3  # a failure nearer the plane than this is put down to mild curvature
OBLIQUE = 8  # lines through the origin that the sphere is probed on, besides the axes
SIDEWAYS = 8  # probes on each side of FORM's plane


class Probes(NamedTuple):
    """What the probes say of each design point."""

    points: Array  # the ring and the sphere, of shape (design points, probes, d)
    values: Array  # g at each of those
    suspect: Array  # which of those lie across the surface where the design point says otherwise
    bent: Array  # whether the surface is far from its plane


def probe(g: Batch, directions: Array, betas: Array) -> Probes:
    """Test the design points betas[i] * directions[i], with one batch of points for g."""
    # As in ihlrf.py, a point is a column. A set of probes has the shape (d, probes, design points).
    radius = np.abs(betas)
    median_fails = betas < 0
    outward = np.where(median_fails, -directions.T, directions.T)
    compass = unit_vectors(len(outward))

    on_ring = slice(2 * len(outward))
    on_sphere = slice(on_ring.stop, on_ring.stop + len(compass))
    outside = slice(on_sphere.stop, on_sphere.stop + SIDEWAYS)
    inside = slice(outside.stop, outside.stop + SIDEWAYS)

    # Filled in place: for a sweep, joining four arrays takes as long as all the searches.
    points = np.empty((len(outward), inside.stop, len(betas)))
    points[:, on_ring] = _ring(outward, radius)
    points[:, on_sphere] = compass.T[..., None] * (radius + MARGIN)
    points[:, outside] = _beside_plane(outward, radius, side=+1)
    points[:, inside] = _beside_plane(outward, radius, side=-1)
    values = g(points.T, np.arange(len(betas))).T
    across = (values <= 0) != median_fails  # on the other side of the surface than the origin

    tests = slice(on_sphere.stop)
    suspect = across[tests] & ~np.isnan(values[tests])
    suspect[on_ring] &= radius > LEAST_RING
    suspect[on_sphere] &= (radius + MARGIN) * (compass @ outward) < radius - SHORT_OF_PLANE

    wrong = np.maximum((~across[outside]).sum(axis=0), across[inside].sum(axis=0))
    return Probes(points[:, tests].T, values[tests].T, suspect.T, bent=wrong > SIDEWAYS / 2)


def _ring(outward: Array, radius: Array) -> Array:
    """Each design point tilted both ways along every axis, and drawn just inside its sphere."""
    axes = unit_vectors(len(outward))[: 2 * len(outward)]
    tilted = outward[:, None] + RING_TILT * axes.T[..., None]
    lengths = np.sqrt(1 + RING_TILT**2 + 2 * RING_TILT * (axes @ outward))  # the law of cosines
    tilted *= RING_RADIUS * radius / lengths
    return tilted


def _beside_plane(outward: Array, radius: Array, side: int) -> Array:
    """Typical points of each plane, moved off it by 1 / (beta + 1): that changes pf e-fold."""
    typical = _typical_points(len(outward))
    shift = radius + side / (radius + 1) - typical @ outward
    return typical.T[..., None] + shift * outward[:, None]


@lru_cache(maxsize=8)
def _typical_points(dimension: int) -> Array:
    """A fixed Latin hypercube of standard normal points."""
    strata = ndtri((np.arange(SIDEWAYS) + 0.5) / SIDEWAYS)
    return np.random.default_rng(0).permuted(np.tile(strata, (dimension, 1)), axis=1).T


@lru_cache(maxsize=8)
def unit_vectors(dimension: int) -> Array:
    """The axes both ways, then fixed oblique directions, each followed by its opposite."""
    if dimension == 2:
        # Evenly spread, in an order in which any few neighbours are still far apart.
        angles = np.pi * (np.array([0, 4, 2, 6, 1, 5, 3, 7]) + 0.5) / OBLIQUE
        oblique = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        oblique = np.random.default_rng(0).standard_normal((OBLIQUE, dimension))
    oblique /= np.linalg.norm(oblique, axis=1, keepdims=True)
    both_ways = np.stack([oblique, -oblique], axis=1).reshape(-1, dimension)
    return np.vstack([np.eye(dimension), -np.eye(dimension), both_ways])
