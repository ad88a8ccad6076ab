"""What the search for a long history's worst plane keeps while it runs."""

from typing import NamedTuple

import numpy as np

from ..jit import Floats, hot_kernel
from ..patches import new_patches
from ..tensors import row, set_row
from .edges import EDGE_SIZE, MOST_EDGES
from .plane import Plane
from .sketch import MOST_PROBES

# Columns of a listed plane, after its six numbers.
VALUE, GROWTH, LISTED_SIZE = 6, 7, 8
# An edge that waits to be crossed has these further columns. SEEN_FROM starts a plane.
PROMISE, TRIED, SEEN_FROM, WAITING_SIZE = (EDGE_SIZE + offset for offset in (0, 1, 2, 8))
Choice = tuple[float, Plane]  # a `rank` and its plane


class Chart(NamedTuple):
    """One thread's room for searching."""

    patches: Floats
    leaves: Floats
    seeds: Floats
    chords: Floats
    axes: Floats
    rises: Floats  # of log damage, at the probes of a climb
    edges: Floats
    waiting: Floats  # ends at the first row whose key is zero


class Goal(NamedTuple):
    floor: float  # a plane must pass this to matter
    slope: float  # of log damage over log load
    tolerance: float


def new_chart() -> Chart:
    return Chart(
        patches=new_patches(),
        leaves=np.zeros((1024, LISTED_SIZE)),
        seeds=np.zeros((64, LISTED_SIZE)),
        chords=np.zeros((MOST_PROBES, 6)),
        axes=np.zeros((6, 7)),
        rises=np.zeros(8),
        edges=np.zeros((MOST_EDGES, EDGE_SIZE)),
        waiting=np.zeros((256, WAITING_SIZE)),
    )


@hot_kernel
def plane_in(table: Floats, index: int, first: int) -> Plane:
    a, b, c, d, e, f = row(table, index, first)
    return (a, b, c), (d, e, f)


@hot_kernel
def put_plane(table: Floats, index: int, first: int, plane: Plane) -> None:
    set_row(table, index, first, plane[0] + plane[1])


@hot_kernel
def highest_row(table: Floats, count: int, field: int) -> int:
    chosen, highest = 0, -1.0
    for index in range(count):
        if table[index, field] > highest:
            chosen, highest = index, table[index, field]
    return chosen


@hot_kernel
def better(one: Choice, other: Choice) -> Choice:
    return other if other[0] > one[0] else one
