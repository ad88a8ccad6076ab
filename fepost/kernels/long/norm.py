"""Normal stress on a power-law S-N curve, where the search has a proof.

With the residue closed and a slope m ≥ 1, g = (Σ amplitude^m)^(1/m) is a norm of the signal, so the
bound of `kernels.patches` holds as it stands. The kernels here put g in the columns for damage.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import patches as patch
from ..columns import BOUND
from ..jit import Floats, entry_point, kernel
from ..miner import Rating
from ..node import store
from ..notch import NotchRule
from ..tensors import Vector, dyad, principal
from .coordinates import GIVEN, Extent, History, combine, new_rows, set_weights, tensor_of
from .counting import Cycles, count_signal, new_cycles
from .lanes import WIDTH, Singles, lane_numbers, load, singles, total, where
from .node import CHORD, Builder, Loads, load_node, long_chord
from .powers import exp2, log2
from .reference import by_reference

# Cycles are left out only while all of them together must do less than this share of the damage.
LEFT_OUT = 1e-5


class Gauge(NamedTuple):
    """One thread's room for measuring g."""

    signal: Singles
    weights: Singles
    cycles: Cycles
    patches: Floats
    slope: float
    gate: float  # as a share of the largest range


def new_gauge(samples: int, slope: float) -> Gauge:
    gate = (2 * LEFT_OUT / samples) ** (1 / slope)
    return Gauge(
        new_rows(1, samples)[0, 0],
        np.zeros(8, np.float32),
        new_cycles(samples),
        patch.new_patches(),
        slope,
        gate,
    )


@kernel
def norm_of(rows: Singles, dimensions: int, samples: int, gauge: Gauge) -> tuple[float, float]:
    """g and the largest amplitude of Σ gauge.weights[j] rows[j]."""
    high, low = combine(rows, gauge.weights, 0, dimensions, samples, gauge.signal)
    size, cycles = np.float64(high) - low, gauge.cycles
    if size < 1e-30:
        return 0.0, 0.0
    count = count_signal(gauge.signal, samples, high, True, gauge.gate * size, cycles, False)[2]
    summed = 0.0
    # Single precision would lose the small terms of a long sum.
    for block in range(0, count, 16 * WIDTH):
        part = singles(0.0)
        for cycle in range(block, min(block + 16 * WIDTH, count), WIDTH):
            share = abs(load(cycles.first, cycle) - load(cycles.other, cycle)) * (1.0 / size)
            part += where(
                lane_numbers() < count - cycle, exp2(gauge.slope * log2(max(share, 1e-30))), 0.0
            )
        summed += total(part)
    return 0.5 * size * math.pow(summed, 1.0 / gauge.slope), 0.5 * size


@kernel
def _worst_plane(
    history: History, extent: Extent, chord: Singles, margin: float, least: float, gauge: Gauge
) -> tuple[Rating, Vector]:
    frame, patches = principal(tensor_of(history, extent, 0, chord))[1], gauge.patches
    best, amplitude, best_normal = 0.0, 0.0, frame[0]
    first, top = 0, patch.cover(patches, False)
    while top > first:
        for index in range(first, top):
            normal = patch.centre(patches, index, frame)
            set_weights(history, extent, 0, dyad(normal, normal), gauge.weights)
            value, largest = norm_of(history.rows[GIVEN], extent.dimensions, extent.samples, gauge)
            patches[index, patch.BOUND] = value * (1.0 + patch.slack(patches, index))
            if value > best:
                best, amplitude, best_normal = value, largest, normal
        first, top = patch.split_best(patches, first, top, max(best * margin, least))
    return Rating(best, amplitude, max(best * margin, least)), best_normal


@entry_point
def assess_norms(
    stress: Floats,
    given_loads: Loads,
    elastic: NotchRule,
    margin: float,
    least: float,
    given_builder: Builder,
    given_gauge: Gauge,
    results: Floats,
) -> None:
    """Count each plane that the search asks for. No plane's g exceeds both `least` and margin × g."""
    builder, gauge, notch = (
        by_reference(given_builder),
        by_reference(given_gauge),
        by_reference(elastic),
    )
    loads, history = by_reference(given_loads), builder.history
    for node in range(len(stress)):
        result = results[node]
        extent = load_node(
            stress[node], stress[node, :0], loads, True, notch, math.inf, builder, result
        )
        long_chord(history.rows[GIVEN], 0, extent, builder.points)
        rating, normal = _worst_plane(history, extent, builder.points[CHORD], margin, least, gauge)
        store(result, rating, normal)
        result[BOUND] = rating.bound
