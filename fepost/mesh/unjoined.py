"""Meshes whose cells have copies of their points, as discontinuous fields and partitions do."""

import numpy as np
import pyvista as pv
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..core.arrays import Floats, Integers
from .topology import cell_dimensions, connectivity, incidence

_SAME_PLACE = (
    1e-6  # of the model's size, since copies may be computed apart and stored in single precision
)


def is_unjoined(grid: pv.UnstructuredGrid) -> bool:
    nodes = connectivity(grid)[1]
    has_bodies = np.count_nonzero(cell_dimensions(grid) >= 2) > 1
    return bool(has_bodies and len(nodes) <= grid.n_points and np.bincount(nodes).max() == 1)


def same_places(points: Floats, reach: float) -> Integers:
    """For each point, a number from 0 that it shares with those in its place."""
    pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1].astype(np.int64)


def twins_of(grid: pv.UnstructuredGrid, regions: Integers | None) -> Integers | None:
    """For each point, the first that lies in the same place and region. None if all lie apart."""
    points, of_point = np.asarray(grid.points, dtype=float), np.zeros(grid.n_points)
    if regions is not None:
        cells, nodes = incidence(grid)
        of_point[nodes] = regions[cells] * grid.length
    # Exact copies go first, which keeps the pairs few.
    places, first, copy_of = np.unique(
        np.column_stack([points, of_point]), axis=0, return_index=True, return_inverse=True
    )
    groups = same_places(places, _SAME_PLACE * grid.length)
    count = groups.max(initial=-1) + 1
    leaders = np.full(count, len(points))
    np.minimum.at(leaders, groups, first)
    return None if count == len(points) else leaders[groups[copy_of.ravel()]]


def joined_grid(grid: pv.UnstructuredGrid, twins: Integers) -> pv.UnstructuredGrid:
    """On the same points, of which the copies are then in no cell."""
    sizes, nodes = connectivity(grid)
    cells = np.insert(twins[nodes], np.cumsum(sizes) - sizes, sizes)
    return pv.UnstructuredGrid(cells, grid.celltypes, grid.points)
