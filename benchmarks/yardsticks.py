"""What fepost is measured against. It gives nodes a second on one core, for a slope of 8."""

import time

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

SLOPE = 8
_ANGLES = np.radians(np.arange(0, 180, 10))
PLANES = np.zeros((18, 6))
PLANES[:, [0, 1, 3]] = np.column_stack(
    [np.cos(_ANGLES) ** 2, np.sin(_ANGLES) ** 2, np.sin(2 * _ANGLES)]
)


def _pylife_damage(signal):
    loops = FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder
    return np.sum(np.abs(np.subtract(loops.values_to, loops.values_from)) ** SLOPE)


def pylife_rate(cases, signals, nodes=300):
    """pyLife's FourPointDetector on 18 planes a node, with Miner's sum."""
    began = time.perf_counter()
    for node in np.linspace(0, cases.shape[1] - 1, nodes).astype(int):
        max(_pylife_damage(signal) for signal in PLANES @ cases[:, node].T @ signals)
    return nodes / (time.perf_counter() - began)
