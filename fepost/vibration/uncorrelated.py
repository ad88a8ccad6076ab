"""Splits the channels into uncorrelated parts, which halves the work of the moments at each node.

Two symmetric matrices with a positive sum can be made diagonal together: A = T diag(a) Tᵀ and
B = T diag(b) Tᵀ. So one product Φ T serves the moments of two orders.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..kernels.lanes import WIDTH
from ..kernels.spectral import sum_moments

_ROUNDING = 1e-15  # of the largest eigenvalue


def _diagonal_together(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """T as (channels, parts), and a and b as (2, parts).

    Each channel and each matrix is scaled to about 1 first, so that a small one keeps its digits.
    """
    variances = np.diag(one)
    sizes = np.sqrt(np.where(variances > 0, variances, 1.0))
    one, other = (matrix / np.outer(sizes, sizes) for matrix in (one, other))
    ratio = np.trace(other) / max(np.trace(one), 1.0) or 1.0
    sums, directions = np.linalg.eigh(one + other / ratio)
    is_kept = sums > _ROUNDING * sums[-1]
    roots, directions = np.sqrt(sums[is_kept]), directions[:, is_kept]
    shares, turn = np.linalg.eigh((directions / roots).T @ (other / ratio) @ (directions / roots))
    return sizes[:, None] * (directions * roots) @ turn, np.array([1 - shares, ratio * shares])


class UncorrelatedParts(NamedTuple):
    mixing: Floats  # (channels, 2 × parts): T for the orders 0 and 1, then for 2 and 4
    weights: Floats  # (4, parts)

    @classmethod
    def of(cls, matrices: Floats) -> "UncorrelatedParts":
        """From M₀, M₁, M₂ and M₄ side by side."""
        m0, m1, m2, m4 = np.hsplit(matrices, 4)
        pairs = _diagonal_together(m0, m1), _diagonal_together(m2, m4)
        parts = max(weights.shape[1] for _, weights in pairs)
        parts += -parts % WIDTH

        def padded(array: Floats) -> Floats:
            return np.pad(array, ((0, 0), (0, parts - array.shape[1])))

        return cls(
            np.hstack([padded(mixing) for mixing, _ in pairs]),
            np.vstack([padded(weights) for _, weights in pairs]),
        )

    def fill_moments(self, cases: Floats, found: Floats) -> None:
        """Fills (nodes, 4, 6, 6), from the stress of the channels as (nodes, channels, 6)."""
        nodes, channels, _ = cases.shape
        parts = cases.swapaxes(1, 2).reshape(-1, channels) @ self.mixing
        sum_moments(parts.reshape(nodes, 6, 2, self.weights.shape[1]), self.weights, found)
