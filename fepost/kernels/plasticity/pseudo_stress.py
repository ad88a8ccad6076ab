"""The incremental notch correction of Köttgen, Barkey and Socie (1995), for a batch of nodes.

A multilinear Jiang-Sehitoglu model, calibrated on elastic stress against plastic strain by Neuber's
rule, is driven by the elastic history. Its plastic strain then drives the real model. Both have
the same yield radius, so the real deviator is the elastic one with the back stress exchanged. What
that takes away is the *relief*.
"""

import math
from typing import NamedTuple

from ..jit import Floats, entry_point, hot_kernel, kernel
from ..lanes import BATCH, Lanes, Singles, batch_of, bits, load_batch, put, where
from ..powers import exp2
from ..reference import by_reference
from .deviators import Five, inner, plus, scaled
from .jiang_sehitoglu import CONVERGED, OVERLOADED, UNCONVERGED
from .lemaitre import DamageLaw, rate_of_invariants
from .material_point import SMALLEST_SHARE
from .multilinear import LIMIT, Multilinear, find_flows, five_at, five_where, harden_batch, put_five

# Rows of a batch's nodes. These are given: the longest plastic step, the most passes, and the five
# of n ⊗ n for the plane whose stress is kept.
LONGEST, PASSES, QUIET = 0, 1, 2
# These are found. The last pass moves the relief and the plastic strain by five rows each, and the
# latter by the share DRIFT of its range.
STATUS, INTEGRAL, FLOW, DRIFT, RELIEF_MOVED, PLASTIC_MOVED, NODE_SIZE = 7, 8, 9, 10, 11, 16, 21
# Rows of an instant: five of the elastic deviator and then the pressure; of relief and plastic strain.
PRESSURE, ELASTIC_SIZE, PLASTIC, LOCAL_SIZE = 5, 6, 5, 10
# Passes end once one leaves less drift than this share of its plastic strain range.
SETTLED = 2e-3


class PseudoStressModel(NamedTuple):
    """One thread's two models, and the cyclic curve's corners from which they are made."""

    plastic_strains: Floats  # rising from zero
    stresses: Floats
    shares: Floats  # of the elastic stress by the plain rule; below 1 once the net section yields
    extra_hardening: float  # on a circular path; 0 for none
    onset: float  # the plastic strain amplitude below which that fades; 0 if it does not
    law: DamageLaw
    real: Multilinear
    pseudo: Multilinear
    memory: Singles  # (5, 5 × lanes), for Tanaka's tensor


class State(NamedTuple):
    back: Five  # of the pseudo model
    relief: Five
    plastic: Five
    # Over the present pass: Lemaitre's integral, Δq, and Δq times Tanaka's measure.
    integral: Lanes
    flow: Lanes
    crossed: Lanes


@hot_kernel
def _by_neuber(notch: PseudoStressModel, corner: int, scale: Lanes) -> Lanes:
    """The elastic stress at a corner: σe = √(σ (σ + E εp))."""
    stress = scale * notch.stresses[corner]
    squared = stress * (stress + notch.law.modulus * notch.plastic_strains[corner])
    return notch.shares[corner] * math.sqrt(squared)


@kernel
def _calibrate(notch: PseudoStressModel, scale: Lanes) -> None:
    """ri = 2/3 (Hi − Hi+1) / ci from the slopes H of the cyclic curve, with its stress scaled."""
    strains, real_after, pseudo_after = notch.plastic_strains, batch_of(0.0), batch_of(0.0)
    for index in range(len(strains) - 2, -1, -1):
        width, share = strains[index + 1] - strains[index], 2.0 / 3.0 / notch.real.c[index]
        real = max(
            scale * ((notch.stresses[index + 1] - notch.stresses[index]) / width), real_after
        )
        rise = _by_neuber(notch, index + 1, scale) - _by_neuber(notch, index, scale)
        pseudo = max(rise / width, pseudo_after)
        put(notch.real.parts[index], LIMIT * BATCH, share * (real - real_after))
        put(notch.pseudo.parts[index], LIMIT * BATCH, share * (pseudo - pseudo_after))
        real_after, pseudo_after = real, pseudo


@hot_kernel
def _crossing(memory: Singles, normal: Five, weight: Lanes) -> Lanes:
    """Add n ⊗ n to Tanaka's tensor with a weight, and return √2 A; see `tanaka`."""
    whole = along = batch_of(0.0)
    for index in range(5):
        tensor_row = plus(five_at(memory[index], 0), weight * normal[index], normal)
        put_five(memory[index], 0, tensor_row)
        whole, along = (
            whole + inner(tensor_row, tensor_row),
            along + inner(tensor_row, normal) * inner(tensor_row, normal),
        )
    return where(whole > 0.0, math.sqrt(2.0 * max(1.0 - along / max(whole, 1e-37), 0.0)), 0.0)


@hot_kernel
def _flow(
    notch: PseudoStressModel, state: State, normal: Five, flow: Lanes, moves: Lanes, number: int
) -> State:
    back = five_where(moves, harden_batch(notch.pseudo, normal, flow, moves), state.back)
    relief = plus(back, -1.0, harden_batch(notch.real, normal, flow, moves))
    crossed = state.crossed
    if notch.extra_hardening > 0.0:
        # Later passes weigh more, and the first loading not at all.
        crossed += flow * _crossing(notch.memory, normal, flow * (1e6 * number))
    plastic, relief = plus(state.plastic, flow, normal), five_where(moves, relief, state.relief)
    return State(back, relief, plastic, state.integral, state.flow + flow, crossed)


@hot_kernel
def _with_damage(
    law: DamageLaw,
    before: State,
    after: State,
    flow: Lanes,
    elastic: Five,
    pressure: Lanes,
    quiet: Five,
) -> State:
    """Lemaitre's integral, by the local stress at the middle of a step."""
    relief = scaled(0.5, plus(before.relief, 1.0, after.relief))
    local = plus(elastic, -1.0, relief)
    rate = rate_of_invariants(law, 1.5 * inner(local, local), pressure + inner(relief, quiet))
    integral = after.integral + where(flow > 0.0, rate * flow, 0.0)
    return State(after.back, after.relief, after.plastic, integral, after.flow, after.crossed)


@hot_kernel
def _is_outside(stress: Five, back: Five, radius: Lanes) -> Lanes:
    gap = plus(stress, -1.0, back)
    return inner(gap, gap) > radius * radius


@kernel
def _step_to(
    notch: PseudoStressModel,
    state: State,
    start: tuple[Five, Lanes],
    end: tuple[Five, Lanes],
    radius: Lanes,
    moving: Lanes,
    number: int,
    nodes: Singles,
) -> State:
    """Follow a straight piece of the elastic path in short steps. One that does not converge is halved."""
    change = plus(end[0], -1.0, start[0])
    steps = math.sqrt(inner(change, change)) / max(load_batch(nodes[LONGEST], 0), 1e-30)
    usual = share = 1.0 / max(0.0 - math.floor(1e-4 - steps), 1.0)
    done, status = batch_of(0.0), load_batch(nodes[STATUS], 0)
    while bits(moving):
        reach = where(done + share > 1.0 - 1e-5, 1.0, done + share)
        trial = plus(start[0], reach, change)
        yielding, stuck = moving & _is_outside(trial, state.back, radius), done < 0.0
        if bits(yielding):
            normal, flow, overloaded, stuck = find_flows(
                notch.pseudo, radius, trial, state.back, yielding
            )
            status = where(stuck & (share <= SMALLEST_SHARE * usual), UNCONVERGED, status)
            status, moves = where(overloaded, OVERLOADED, status), yielding ^ (overloaded | stuck)
            flow, before = where(moves, flow, 0.0), state
            state = _flow(notch, state, normal, flow, moves, number)
            if notch.law.exponent > 0.0:
                middle = 0.5 * (done + reach)
                elastic, pressure = (
                    plus(start[0], middle, change),
                    start[1] + middle * (end[1] - start[1]),
                )
                state = _with_damage(
                    notch.law, before, state, flow, elastic, pressure, five_at(nodes[QUIET], 0)
                )
        done, share = where(stuck, done, reach), where(stuck, 0.5 * share, min(2.0 * share, usual))
        moving &= (done < 1.0) & (status <= CONVERGED)
    put(nodes[STATUS], 0, status)
    return state


@hot_kernel
def _keep(table: Singles, place: int, running: Lanes, values: Five) -> None:
    put_five(table, place, five_where(running, values, five_at(table, place)))


@hot_kernel
def _note_pass(nodes: Singles, running: Lanes, start: State, end: State, widest: Lanes) -> Lanes:
    """Returns the pass's drift."""
    moved = plus(end.plastic, -1.0, start.plastic)
    drift = math.sqrt(inner(moved, moved) / max(widest, 1e-37))
    _keep(nodes[PLASTIC_MOVED], 0, running, moved)
    _keep(nodes[RELIEF_MOVED], 0, running, plus(end.relief, -1.0, start.relief))
    to_mises = math.sqrt(2.0 / 3.0)
    for row, value in (
        (INTEGRAL, to_mises * end.integral),
        (FLOW, to_mises * end.flow),
        (DRIFT, drift),
    ):
        put(nodes[row], 0, where(running, value, load_batch(nodes[row], 0)))
    return drift


@hot_kernel
def _farthest(local: Singles, start: Five) -> tuple[Five, Lanes]:
    """The plastic strain of the last pass that lies farthest from `start`, and the squared distance."""
    found, most = start, batch_of(0.0)
    for sample in range(len(local)):
        plastic = five_at(local[sample], PLASTIC * BATCH)
        gap = plus(plastic, -1.0, start)
        found, most = five_where(inner(gap, gap) > most, plastic, found), max(most, inner(gap, gap))
    return found, most


@kernel
def _past_onset(onset: float, local: Singles, last: Five) -> Lanes:
    """1 − exp(−εp / onset). A long chord of the plastic strain's path has the length √6 εp."""
    squared = _farthest(local, _farthest(local, last)[0])[1]
    return 1.0 - exp2(math.sqrt(squared / 6.0) * (-1.0 / (onset * math.log(2.0))))


@kernel
def _follow(
    notch: PseudoStressModel, elastic: Singles, closed: bool, local: Singles, nodes: Singles
) -> None:
    """A repeating history ends at its peak. Pass 0 loads to that, and more follow until loops close."""
    zero, scale, number = batch_of(0.0), batch_of(1.0), 0 if closed else 1
    none = zero, zero, zero, zero, zero
    state, previous = State(none, none, none, zero, zero, zero), (none, zero)
    running, extra = load_batch(nodes[PASSES], 0) > 0.0, batch_of(notch.extra_hardening)
    while bits(running):
        _calibrate(notch, scale)
        radius, widest = scale * (math.sqrt(2.0 / 3.0) * notch.stresses[0]), zero
        start = state = State(state.back, state.relief, state.plastic, zero, zero, zero)
        for sample in range(0 if number else len(elastic) - 1, len(elastic)):
            instant = five_at(elastic[sample], 0), load_batch(elastic[sample], PRESSURE * BATCH)
            moving = running & _is_outside(instant[0], state.back, radius)
            if bits(moving):
                state = _step_to(notch, state, previous, instant, radius, moving, number, nodes)
                running &= load_batch(nodes[STATUS], 0) <= CONVERGED
                moved = plus(state.plastic, -1.0, start.plastic)
                widest = max(widest, inner(moved, moved))
            _keep(local[sample], 0, running, state.relief)
            _keep(local[sample], PLASTIC * BATCH, running, state.plastic)
            previous = instant
        drift = _note_pass(nodes, running, start, state, widest)
        if number == 1 and notch.onset > 0.0:  # this pass has not hardened yet
            extra = extra * _past_onset(notch.onset, local, state.plastic)
        hardened = 1.0 + extra * state.crossed / max(state.flow, 1e-37)
        target = where(state.flow > 0.0, hardened, scale)
        if number > 0:
            running &= (drift > SETTLED) | (abs(target - scale) > SETTLED)
        running &= load_batch(nodes[PASSES], 0) > number
        scale, number = target, number + 1


@entry_point
def correct_incrementally(
    elastic: Singles, closed: bool, given_notch: PseudoStressModel, local: Singles, nodes: Singles
) -> None:
    """For each batch, fill `local` (time, LOCAL_SIZE × lanes) and the rows of `nodes` that are found."""
    notch = by_reference(given_notch)
    for batch in range(len(elastic)):
        for state in (notch.real.parts, notch.pseudo.parts, notch.memory):
            for place in range(0, state.size, BATCH):
                put(state, place, batch_of(0.0))
        _follow(notch, elastic[batch], closed, local[batch], nodes[batch])
