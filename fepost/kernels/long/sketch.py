"""A sketch of a long history: the few samples that make its large cycles, in any direction.

The history is counted along the main axes of its path and along their diagonals. Each of these
probes also gives a chord, the mean of its cycles by damage, which tells where shear is strong.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..cycle_damage import uses_shear
from ..jit import Floats, Integers, entry_point, hot_kernel, kernel, step
from ..plane_damage import kind_of
from ..tensors import ZERO, Tensor, add_scaled, contract, row, set_row
from .coordinates import SKETCH, Extent, History, combine, set_of, set_weights, tensor_of
from .counting import count_signal
from .lanes import WIDTH, Singles, bits, count_bits, lane_numbers, load, put, singles, total, where
from .plane import Bench, Tally
from .powers import exp2, log2
from .reference import by_reference
from .selection import LASTING, NONE, remark, select

MOST_PROBES = 256
# By the number of strong axes: how many probes draw the sketch, and how many give the chords.
_DRAWING, _FOR_CHORDS = (8, 8, 24, 64, 128, 256, 256), (4, 4, 10, 24, 48, 64, 64)
# A sketch leaves out this share of the damage, and no cycle that does more than that.
_LEFT_OUT, _ONE_LEFT_OUT = 0.4, 0.08
# It holds this many cycles all the same, down to this share of the largest range.
_FEW_CYCLES, _LOW_GATE = 4, 0.55
# The count at an anchor leaves out this share of the tolerance.
ANCHOR_SHARE = 0.6
# As shares of the first axis's size.
_STRONG_AXIS, _WEAKEST_AXIS = 0.15, 1e-3


def _spread_directions() -> Floats:
    """Unit vectors in six dimensions, whose first few parts in the first few rows are spread evenly."""
    # Halton's points. scipy.stats has them, but takes half a second to import.
    bases, powers = np.array([2, 3, 5, 7, 11, 13]), np.arange(12)[:, None, None]
    digits = np.arange(1, MOST_PROBES + 1)[:, None] // bases**powers % bases
    points = np.sum(digits / bases ** (powers + 1), axis=0)
    angle, radius = np.pi * points[:, 0], np.sqrt(-2 * np.log(points[:, 2]))
    rest = special.ndtri(points[:, [1, 3, 4, 5]])
    directions = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), rest])
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


_DIRECTIONS = _spread_directions()


class Sketch(NamedTuple):
    extent: Extent
    chords: int
    gate: float  # for the sketch
    fine_gate: float  # for a closer look
    is_loop: bool  # the history may be a single loop


class Drafts(NamedTuple):
    """Sketches that serve every node, for a range of slopes. Empty if there are none."""

    slopes: Floats
    gates: Floats  # (slopes, 2)
    times: Singles  # (slopes, samples)
    sizes: Integers


@kernel
def main_axes(tensors: Floats, origin: Tensor, axes: Floats) -> int:
    """Orthogonal tensors of falling size that span the given ones less `origin`; returns how many."""
    for count in range(6):
        longest, size = ZERO, 0.0
        for index in range(len(tensors)):
            rest = add_scaled(row(tensors, index, 0), -1.0, origin)
            for known in range(count):
                rest = add_scaled(rest, -contract(rest, row(axes, known, 0)), row(axes, known, 0))
            if contract(rest, rest) > size**2:
                longest, size = rest, math.sqrt(contract(rest, rest))
        if size <= (_WEAKEST_AXIS * axes[0, 6] if count else 1e-30):
            return count
        set_row(axes, count, 0, add_scaled(ZERO, 1.0 / size, longest))
        axes[count, 6] = size
    return 6


@hot_kernel
def _weigh(tally: Tally, count: int, size: float, slope: float) -> tuple[float, float]:
    """Put each cycle's range over `size` in `share`, and its power in `last`; return their sums."""
    ranges = powers = singles(0.0)
    for cycle in range(0, count, WIDTH):
        share = abs(load(tally.cycles.first, cycle) - load(tally.cycles.other, cycle)) * (
            1.0 / size
        )
        share = where(lane_numbers() < count - cycle, share, 1e-20)
        power = exp2(max(slope * log2(share), -60.0))
        put(tally.share, cycle, share)
        put(tally.last, cycle, power)
        ranges, powers = ranges + share, powers + power
    return total(ranges), total(powers)


@kernel
def gate_for(shares: Singles, powers: Singles, count: int, together: float) -> float:
    """The highest gate below which cycles weigh no more than `together`."""
    gate, stride = 0.0, 0.5
    for _ in range(6):
        below = singles(0.0)
        for cycle in range(0, count, WIDTH):
            below += where(load(shares, cycle) <= gate + stride, load(powers, cycle), 0.0)
        gate, stride = gate + stride * (total(below) <= together), 0.5 * stride
    return max(gate, 1e-3)


@kernel
def mean_chord(
    history: History, extent: Extent, of_strain: int, tally: Tally, count: int, weights: np.ndarray
) -> Tensor:
    """The counted cycles' ranges as tensors, each per unit of its range, summed with these weights."""
    rows, cycles, chord, samples = (
        history.rows[set_of(extent, of_strain)],
        tally.cycles,
        tally.weights,
        extent.samples,
    )
    largest = 0.0
    for cycle in range(count):
        largest = max(largest, weights[cycle])
    put(chord, 0, singles(0.0))
    summed = 0.0
    for cycle in range(count):
        if weights[cycle] > 0.02 * largest:
            start, turn = int(cycles.start[cycle]), int(cycles.turn[cycle])
            one = np.uint64(start - samples * (start >= samples))
            other = np.uint64(turn - samples * (turn >= samples))
            weight = weights[cycle] / largest
            factor = (
                weight
                * history.scales[1 + of_strain, 0]
                / (cycles.first[cycle] - cycles.other[cycle])
            )
            summed += weight
            for index in range(extent.dimensions):
                chord[index] += factor * (rows[index, one] - rows[index, other])
    scale = 1.0 / (max(summed, 1.0) * history.scales[1 + of_strain, 0])
    return add_scaled(ZERO, scale, tensor_of(history, extent, of_strain, chord))


@hot_kernel
def _gate_above(shares: Singles, count: int, cycles: int) -> float:
    """The highest gate that this many cycles pass."""
    gate, stride = 0.0, 0.5
    for _ in range(5):
        passing = 0
        for cycle in range(0, count, WIDTH):
            passing += count_bits(bits(load(shares, cycle) > gate + stride))
        gate, stride = gate + stride * (passing >= cycles), 0.5 * stride
    return min(gate, 0.9)


@kernel
def _gates(
    tally: Tally, count: int, slope: float, whole: float, tolerance: float
) -> tuple[float, float]:
    """For a sketch and for a closer look, where the cycles that were weighed are part of `whole`."""
    gate = min(
        gate_for(tally.share, tally.last, count, _LEFT_OUT * whole),
        math.pow(_ONE_LEFT_OUT * whole, 1.0 / slope),
    )
    # A few cycles more cost next to nothing, and one of them may lie at a high mean stress.
    return min(gate, max(_gate_above(tally.share, count, _FEW_CYCLES), _LOW_GATE)), min(
        gate_for(tally.share, tally.last, count, ANCHOR_SHARE * tolerance * whole), 0.8
    )


@hot_kernel
def _mark_cycles(tally: Tally, count: int, gate: float, marks: Singles) -> None:
    for cycle in range(count):
        if tally.share[cycle] > gate:
            marks[int(tally.cycles.start[cycle])] = marks[int(tally.cycles.turn[cycle])] = LASTING


@entry_point
def draft_sketches(
    channels: Singles,
    samples: int,
    closed: bool,
    directions: Singles,
    slopes: Floats,
    tolerance: float,
    room: Tally,
    marks: Singles,
    gates: Floats,
) -> None:
    """For each slope, mark the large cycles along these load directions, and note their two gates."""
    tally = by_reference(room)
    for index in range(len(directions)):
        high, low = combine(
            channels, directions[index], 0, len(channels), samples, tally.signals[0]
        )
        size = np.float64(high) - low
        count = count_signal(
            tally.signals[0], samples, high, closed, 1e-6 * size, tally.cycles, True
        )[2]
        for number in range(len(slopes)):
            powers = _weigh(tally, count, size, slopes[number])[1]
            gate, fine = _gates(tally, count, slopes[number], powers, tolerance)
            gates[index, number, 0], gates[index, number, 1] = gate, fine
            _mark_cycles(tally, count, gate, marks[number])


@kernel
def _probe(
    bench: Bench,
    extent: Extent,
    closed: bool,
    axes: Floats,
    rank: int,
    probes: int,
    slope: float,
    tolerance: float,
    chords: Floats,
) -> tuple[float, float, bool]:
    """Find a chord for each probe. With a tolerance, also mark the large cycles and return the gates."""
    tally, history, samples, signal = (
        bench.tally,
        bench.history,
        extent.samples,
        bench.tally.signals[0],
    )
    gate, fine_gate, longest, ripple = 1.0, 1.0, 0.0, 0.0
    for probe in range(probes):
        # Hydrostatic stress hardly shows in the strain, so every third probe is of the stress.
        of_strain, direction = kind_of(bench.rule, 0) * (tolerance == 0.0 or probe % 3 > 0), ZERO
        rows = history.rows[set_of(extent, of_strain)]
        for axis in range(rank):
            direction = add_scaled(direction, _DIRECTIONS[probe, axis], row(axes, axis, 0))
        direction = add_scaled(
            ZERO, 1.0 / math.sqrt(contract(direction, direction) + 1e-30), direction
        )
        set_weights(history, extent, of_strain, direction, tally.weights)
        high, low = combine(rows, tally.weights, 0, extent.dimensions, samples, signal)
        size = np.float64(high) - low
        if size <= 1e-30:
            set_row(chords, probe, 0, ZERO)
            continue
        count = count_signal(signal, samples, high, closed, 1e-6 * size, tally.cycles, True)[2]
        ranges, powers = _weigh(tally, count, size, slope)
        norm = size * math.pow(powers, 1.0 / slope)
        is_counted = of_strain == kind_of(bench.rule, 0)
        size *= is_counted
        longest, ripple = max(longest, size), max(ripple, size * (ranges - 1.0))
        if tolerance > 0.0:
            own, fine = _gates(tally, count, slope, powers, tolerance)
            gate, fine_gate = min(gate, own), min(fine_gate, fine)
            _mark_cycles(tally, count, own, tally.marks)
        chord = mean_chord(history, extent, of_strain, tally, count, tally.last)
        set_row(chords, probe, 0, add_scaled(ZERO, norm * is_counted, chord))
    return gate, fine_gate, closed and ripple <= 0.5 * longest


@step
def draw_sketch(
    bench: Bench,
    extent: Extent,
    closed: bool,
    axes: Floats,
    rank: int,
    slope: float,
    tolerance: float,
    drafts: Drafts,
    chords: Floats,
) -> Sketch:
    """Cycles are taken to do damage as their range to the power `slope`."""
    rows, marks, strong = bench.history.rows, bench.tally.marks, 0
    for axis in range(rank):
        strong += axes[axis, 6] >= _STRONG_AXIS * axes[0, 6]
    remark(marks, NONE)
    if len(drafts.slopes) == 0:
        probes = _DRAWING[strong]
        gate, fine_gate, is_loop = _probe(
            bench, extent, closed, axes, rank, probes, slope, tolerance, chords
        )
        drawn = select(rows, extent, marks, SKETCH, bench.tally.last)
        return Sketch(drawn, min(probes, 2 * _FOR_CHORDS[strong]), gate, fine_gate, is_loop)
    draft = 0
    while draft + 1 < len(drafts.slopes) and drafts.slopes[draft + 1] <= slope:
        draft += 1
    for place in range(drafts.sizes[draft]):
        time = int(drafts.times[draft, place]) - extent.first
        marks[time + extent.samples * (time < 0)] = LASTING
    drawn = select(rows, extent, marks, SKETCH, bench.tally.last)
    probes = _FOR_CHORDS[strong] if uses_shear(bench.rule) else 0
    _probe(bench, drawn, closed, axes, rank, probes, slope, 0.0, chords)
    return Sketch(drawn, probes, drafts.gates[draft, 0], drafts.gates[draft, 1], False)
