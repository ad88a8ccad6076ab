"""What fepost is measured against. Each gives nodes a second on one core, for a slope of 8."""

import time

import numba
import numpy as np
import pandas as pd
import pylife.strength.fatigue
import pylife.stress.equistress  # noqa: F401 (these two give pandas its accessors)
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

SLOPE = 8
_ANGLES = np.radians(np.arange(0, 180, 10))
PLANES = np.zeros((18, 6))
PLANES[:, [0, 1, 3]] = np.column_stack(
    [np.cos(_ANGLES) ** 2, np.sin(_ANGLES) ** 2, np.sin(2 * _ANGLES)]
)


def _rate(damage_of, cases, signals, nodes):
    began = time.perf_counter()
    for node in np.linspace(0, cases.shape[1] - 1, nodes).astype(int):
        max(damage_of(signal) for signal in PLANES @ cases[:, node].T @ signals)
    return nodes / (time.perf_counter() - began)


def _pylife_damage(signal):
    loops = FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder
    return np.sum(np.abs(np.subtract(loops.values_to, loops.values_from)) ** SLOPE)


def pylife_rate(cases, signals, nodes=300):
    """pyLife's FourPointDetector on 18 planes a node, with Miner's sum."""
    return _rate(_pylife_damage, cases, signals, nodes)


@numba.njit
def _plain_damage(signal):
    stack, top, damage = np.empty(len(signal)), 0, 0.0
    for level in signal:
        if top >= 2 and (level - stack[top - 1]) * (stack[top - 1] - stack[top - 2]) >= 0:
            top -= 1
        while top >= 3:
            inner = abs(stack[top - 1] - stack[top - 2])
            if inner > abs(level - stack[top - 1]) or inner > abs(stack[top - 2] - stack[top - 3]):
                break
            damage, top = damage + inner**SLOPE, top - 2
        stack[top] = level
        top += 1
    return damage


def plain_rate(cases, signals, nodes=600):
    """A plain numba loop over the same 18 planes."""
    ours, theirs = _plain_damage(signals[0]), _pylife_damage(signals[0])
    if not np.isclose(ours, theirs, rtol=1e-6):
        raise RuntimeError(f"The plain loop gives {ours} and pyLife {theirs}.")
    return _rate(_plain_damage, cases, signals, nodes)


def pylife_vectorised_rate(cases, signal, nodes=2000):
    """pyLife's path for one channel: count once, scale the collective to each node, and look up the
    cycles. It corrects no plasticity and searches no plane."""
    began = time.perf_counter()
    loops = FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder.collective
    stress = pd.DataFrame(cases[0, :nodes], columns=["S11", "S22", "S33", "S12", "S23", "S13"])
    factors = stress.equistress.abs_max_principal().abs().rename_axis("node_id")
    collective = loops.rename_axis("cycle").load_collective.scale(factors)
    curve = pd.Series({"k_1": SLOPE, "k_2": SLOPE, "ND": 2e6, "SD": 154.0})
    damage = curve.fatigue.damage(collective).groupby("node_id").sum()
    return len(damage) / (time.perf_counter() - began)
