"""The dam's global matrices, prepared once so that a load step needs only sparse products."""

import numpy as np
from scipy import sparse

from betabook.arrays import Array
from betabook.dam import elements
from betabook.dam.equilibrium import Band, band_entries
from betabook.dam.mesh import Mesh, freedoms


class Assembly:
    """From displacements to strains, from stresses to forces, and from moduli to the stiffness.

    The stiffness matrix is linear in the Lame constants of each rockfill element, in the presence
    of each slab element, and in a one on the diagonal for each freedom that is held. So its band
    is one constant sparse matrix times the list of those factors.

    Strains and stresses are those of the rockfill, with compression positive.
    """

    def __init__(self, mesh: Mesh, slab_stiffness: Array) -> None:
        unit_stiffness, B, self.nodal_areas = elements.bilinear(mesh.nodes[mesh.rockfill])
        owned = freedoms(mesh.rockfill)
        size = mesh.nodes.size
        self._area = self.nodal_areas.sum(axis=1)
        self._B = _sparse_rows(-B.transpose(1, 0, 2), owned, size)
        self._B_transposed = self._B.T.tocsr()

        # An element's highest node is a row and one beyond its lowest, and each has two freedoms.
        width = 2 * (mesh.grid.shape[1] + 2)
        self._storage = np.empty((size, width))
        self._free = ~mesh.fixed.ravel()
        diagonal = np.arange(size)[:, None] * width
        by_factor = sparse.vstack(
            [
                self._in_band(unit_stiffness, owned),
                self._in_band(slab_stiffness, freedoms(mesh.slab)),
                _sparse_rows(np.ones((size, 1)), diagonal, self._storage.size),
            ]
        )
        self._places = np.flatnonzero(np.bincount(by_factor.indices))  # most of the band is zero
        self._entries = by_factor[:, self._places].T.tocsr()

    def strain(self, displacement: Array) -> Array:
        """B u: the rows xx, yy and xy, with a column for each element."""
        return (self._B @ displacement).reshape(3, -1)

    def forces(self, stress: Array) -> Array:
        """The integral of B^T sigma: the nodal forces that balance a stress."""
        return self._B_transposed @ (stress[:3] * self._area).ravel()

    def stiffness(self, lame: Array, shear: Array, poured: Array, held: Array, size: int) -> Band:
        """K for the first `size` freedoms, which are those of the rows built so far."""
        values = self._entries @ np.concatenate([lame, shear, poured, held])
        storage = self._storage[:size]
        count = np.searchsorted(self._places, storage.size)
        return Band(self._places[:count], values[:count], storage)

    def _in_band(self, stiffness: Array, owned: Array) -> sparse.csr_array:
        """A row for each element matrix: its entries at their places, less those of supports."""
        i, j, places = band_entries(owned, self._storage.shape[1])
        free = self._free[owned]
        entries = stiffness[..., i, j] * (free[:, i] & free[:, j])
        return _sparse_rows(entries, places, self._storage.size)


def _sparse_rows(values: Array, columns: Array, size: int) -> sparse.csr_array:
    """A sparse matrix with a row for each run of `values` along their last axis."""
    starts = np.arange(0, values.size + 1, values.shape[-1])
    columns = np.broadcast_to(columns, values.shape).ravel()
    return sparse.csr_array((values.ravel(), columns, starts), shape=(len(starts) - 1, size))
