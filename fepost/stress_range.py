"""The main range of a node's stress history, as a combination of the cases."""

import numpy as np

from .elasticity import contract
from .model import Floats

_SQUARE = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
_NORM_WEIGHTS = np.sqrt([1.0, 1, 1, 2, 2, 2])


def matrices(tensors: Floats) -> Floats:
    return tensors[..., _SQUARE]


def projectors(one: Floats, other: Floats) -> Floats:
    """P for which `contract(P, σ)` is one · σ · other."""
    outer = one[..., :, None] * other[..., None, :]
    return 0.5 * (outer + outer.swapaxes(-1, -2))[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def main_weights(stress: Floats, signals: Floats | None) -> Floats:
    """(nodes, cases): the load direction in which each node's stress varies most.

    `stress` is (nodes, cases, 6). Without signals, the cases are the instants.
    """
    scaled = np.nan_to_num(stress) * _NORM_WEIGHTS
    if signals is None:
        spread = scaled - scaled.mean(axis=1, keepdims=True)
    else:
        spread = np.atleast_2d(np.cov(signals)) @ scaled
    main = np.linalg.eigh(scaled.swapaxes(1, 2) @ spread)[1][:, :, -1]
    return np.einsum("nkc,nc->nk", spread, main)


def main_principal(tensors: Floats) -> tuple[Floats, Floats]:
    """The principal value of largest size, and its direction."""
    values, axes = np.linalg.eigh(matrices(np.nan_to_num(tensors)))
    rows, largest = np.arange(len(values)), np.abs(values).argmax(axis=1)
    return values[rows, largest], axes[rows, :, largest]


def relative_projectors(tensors: Floats) -> Floats:
    """P for which `contract(P, σ)` is the normal stress on the main plane, over the tensor's own."""
    value, axis = main_principal(tensors)
    own = projectors(axis, axis)
    return own / np.where(value == 0, np.inf, contract(own, np.nan_to_num(tensors)))[:, None]
