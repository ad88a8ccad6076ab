"""Sketches of up to three load channels, drawn once for all nodes; see kernels.long.sketch."""

import numpy as np

from ..kernels.jit import Floats
from ..kernels.long.lanes import PAD
from ..kernels.long.plane import new_tally
from ..kernels.long.sketch import Drafts, draft_sketches
from .blocks import COMPILING, Workers
from .channels import Channels
from .reuse import reused

NO_DRAFTS = Drafts(
    np.zeros(0), np.zeros((0, 2)), np.zeros((0, 0), np.float32), np.zeros(0, np.int64)
)
_SLOPES: Floats = np.power(1.25, np.arange(14), dtype=np.float64)
_ON_A_CIRCLE, _ON_A_SPHERE = 64, 600


def _directions(rank: int) -> Floats:
    """Unit vectors spread evenly over half of the load space: 3° apart, or 6° in three dimensions."""
    if rank == 1:
        return np.ones((1, 1))
    if rank == 2:
        angles = np.pi * np.arange(_ON_A_CIRCLE) / _ON_A_CIRCLE
        return np.column_stack([np.cos(angles), np.sin(angles)])
    heights, angles = (
        (np.arange(_ON_A_SPHERE) + 0.5) / _ON_A_SPHERE,
        np.pi * (1 + 5**0.5) * np.arange(_ON_A_SPHERE),
    )
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def draw_drafts(channels: Channels, closed: bool, tolerance: float, workers: Workers) -> Drafts:
    if len(channels.values) > 3:
        return NO_DRAFTS
    directions, samples = _directions(len(channels.values)).astype(np.float32), channels.samples

    def draw(part: slice) -> tuple[np.ndarray, Floats]:
        marks = np.zeros((len(_SLOPES), 2 * samples + PAD), np.float32)
        gates = np.ones((len(directions[part]), len(_SLOPES), 2))
        draft_sketches(
            channels.rows,
            samples,
            closed,
            directions[part],
            _SLOPES,
            tolerance,
            reused(new_tally, samples),
            marks,
            gates,
        )
        return np.packbits(marks[:, :samples] + marks[:, samples : 2 * samples] > 0, axis=1), gates

    workers.progress(COMPILING, 0, None)
    draw(slice(0, 0))
    marks, gates = zip(*workers.map("Sketching the loads", draw, len(directions)), strict=True)
    is_marked = np.unpackbits(np.bitwise_or.reduce(marks), axis=1, count=samples).astype(bool)
    sizes = is_marked.sum(axis=1, dtype=np.int64)
    times = np.argsort(~is_marked, axis=1, kind="stable")[:, : sizes.max()]
    return Drafts(
        _SLOPES,
        # Where channels act at different times, only a few directions have need of the small cycles.
        np.concatenate(gates).min(axis=0),
        times.astype(np.float32, order="C"),
        sizes,
    )
