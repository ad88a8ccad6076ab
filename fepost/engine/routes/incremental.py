"""Local histories by the incremental correction; see kernels.plasticity.pseudo_stress."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.tensors import TWICE_SHEAR
from ...kernels.lanes import BATCH, Singles, aligned
from ...kernels.plasticity import pseudo_stress as kernel
from ...kernels.plasticity.lemaitre import DamageLaw
from ...kernels.plasticity.multilinear import new_multilinear
from ...kernels.plasticity.node_lanes import fill_lanes, read_lanes
from ...materials.plasticity import corners_of_constants, corners_of_curve
from ...materials.properties import require
from ...methods.criterion import PlaneDefinition
from ..notch_rules import inverse_of_extended
from ..setup import Setup
from .kernel_input import within_range
from .reuse import reused

# Histories in double precision exist for this many node samples at a time, so memory stays flat.
NODE_SAMPLES = 100_000
# An orthonormal basis of the deviatoric tensors.
_BASIS = np.vstack(
    [
        np.array([2, -1, -1, 0, 0, 0]) / 6**0.5,
        np.array([0, 1, -1, 0, 0, 0]) / 2**0.5,
        np.eye(6)[3:] / 2**0.5,
    ]
)
# An axis with less than this share of the squared stress is rounding error.
_NEGLIGIBLE = 1e-14


class LocalHistories(NamedTuple):
    """Of some nodes."""

    rows: slice
    stress: Floats  # (nodes, time, 6)
    strain: Floats
    found: Floats  # (nodes, rows of `kernels.plasticity.pseudo_stress`)


def _new_lanes(batches: int, samples: int) -> tuple[Singles, Singles, Floats]:
    elastic, local = (
        aligned(batches, samples, n * BATCH) for n in (kernel.ELASTIC_SIZE, kernel.LOCAL_SIZE)
    )
    return elastic, local, np.zeros((6, samples))


class IncrementalCorrection:
    def __init__(self, setup: Setup, law: DamageLaw, signals: Floats) -> None:
        """Without signals, a node's cases are its instants."""
        self.setup, self.law, self.signals = setup, law, signals
        self._gram = signals @ signals.T

    def _notch(self) -> kernel.PseudoStressModel:
        """Lemaitre's constants go with the material's own model; other methods with its cyclic curve."""
        material, is_lemaitre = (
            self.setup.material,
            self.setup.criterion.plane_definition is PlaneDefinition.LEMAITRE,
        )
        if material.jiang_sehitoglu and (is_lemaitre or not material.cyclic):
            strains, stresses = corners_of_constants(material.jiang_sehitoglu)
        else:
            strains, stresses = corners_of_curve(
                require(material, "cyclic", "correction 'incremental'")
            )
        c = math.sqrt(2 / 3) / strains[1:]
        rule = material.non_proportional
        extra = (float(rule.hardening), float(rule.onset)) if rule else (0.0, 0.0)
        models, shares = (new_multilinear(c), new_multilinear(c)), self._shares(strains, stresses)
        return kernel.PseudoStressModel(
            strains, stresses, shares, *extra, self.law, *models, aligned(5, 5 * BATCH)
        )

    def _shares(self, strains: Floats, stresses: Floats) -> Floats:
        """The elastic stress r at each corner by the extended Neuber rule, over that by the plain one."""
        factor, cyclic = self.setup.analysis.limit_load_factor, self.setup.material.cyclic
        if not (factor and cyclic):
            return np.ones(len(strains))
        modulus = self.law.modulus
        plain = np.sqrt(stresses * (stresses + modulus * strains))
        return np.r_[1, (inverse_of_extended(plain, cyclic, modulus, factor) / plain)[1:]]

    def _axes(self, cases: Floats) -> Floats:
        """The main axes of each deviatoric path. In these, single precision rounds a turned model alike."""
        five = cases @ (_BASIS * TWICE_SHEAR).T
        sizes, axes = np.linalg.eigh(
            five.swapaxes(1, 2) @ (self._gram @ five if self._gram.size else five)
        )
        axes *= (sizes > _NEGLIGIBLE * sizes[:, -1:])[:, None]
        return np.pad(axes.swapaxes(1, 2) @ _BASIS, [(0, 0), (0, 1), (0, 0)])

    def _of_group(
        self, cases: Floats, first: int, samples: int, size: int
    ) -> Iterator[LocalHistories]:
        """The kernel follows the whole group at once, but histories come `size` nodes at a time."""
        batches, axes, starts = (
            -(-len(cases) // BATCH),
            self._axes(cases),
            np.zeros(len(cases), np.int64),
        )
        elastic, local, history = reused(_new_lanes, max(batches, 1), samples)
        rows, given = (
            aligned(batches, kernel.NODE_SIZE, BATCH),
            (cases, self.signals, self.setup.closed, axes),
        )
        fill_lanes(*given, history, elastic, rows, starts)
        kernel.correct_incrementally(
            elastic[:batches], self.setup.closed, self._notch(), local, rows
        )
        found = rows.swapaxes(1, 2).reshape(-1, kernel.NODE_SIZE).astype(float)
        elasticity = float(self.law.modulus), float(self.law.poisson)
        for start in range(0, max(len(cases), 1), size):
            stop = min(start + size, len(cases))
            stress, strain = np.empty((2, stop - start, samples, 6))
            read_lanes(start, *given, starts, local, rows, elasticity, history, stress, strain)
            yield LocalHistories(
                slice(first + start, first + stop), stress, strain, found[start:stop]
            )

    def histories(self, cases: Floats) -> Iterator[LocalHistories]:
        """For the nodes of (nodes, cases, 6), a few at a time. No nodes: only compiles."""
        samples = self.signals.shape[1] or cases.shape[1]
        size = max(NODE_SAMPLES // samples, 1)
        group = max(size // BATCH, 1) * BATCH
        for first in range(0, max(len(cases), 1), group):
            yield from self._of_group(
                within_range(cases[first : first + group]), first, samples, size
            )
