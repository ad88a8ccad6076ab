"""Integration over frequency, on points that crowd round each resonance."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, Mask

_WIDEST = 1.5  # the ratio of a panel's ends
_NEAR_ZERO = 1e-4  # of the highest frequency


def panel_edges(edges: Floats, resonances: Floats, damping: Floats) -> Floats:
    """`edges`, and between their ends fⱼ (1 ± ζ 2ⁱ) for i ≥ −1: each panel sees a smooth response."""
    low, high = edges[0], edges[-1]
    offsets = damping[:, None] * np.r_[0, 2.0 ** np.arange(-1, 20)]
    is_near = offsets < 0.5
    around = [(resonances[:, None] * (1 + sign * offsets))[is_near] for sign in (1, -1)]
    start = max(low, _NEAR_ZERO * high)
    spread = np.geomspace(start, high, int(np.log(high / start) / np.log(_WIDEST)) + 2)[1:-1]
    found = np.unique(np.concatenate([edges, spread, *around]))
    return found[(low <= found) & (found <= high)]


def gauss_points(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """The frequencies and weights of Gauss's rule on each panel."""
    places, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + places)).ravel(), (half * weights).ravel()


def fewest_points(
    edges: Floats, order: int, integrands: Callable[[Floats], Floats], error: float, kept: Mask
) -> tuple[Floats, Floats]:
    """As `gauss_points`, with a lower order on each panel that can do with it and is not `kept`.

    `integrands` gives (frequencies, functions). None of their integrals moves by over the share `error`.
    """
    panels = len(edges) - 1
    rules = {n: gauss_points(edges, n) for n in range(1, order + 1)}
    sums = {
        n: (weights[:, None] * integrands(points)).reshape(panels, n, -1).sum(axis=1)
        for n, (points, weights) in rules.items()
    }
    totals, orders = np.maximum(sums[order].sum(axis=0), 1e-300), np.full(panels, order)
    for lower in range(1, order):
        misses, spent = np.abs(sums[lower] - sums[order]) / totals, np.zeros(len(totals))
        for panel in np.argsort(misses.max(axis=1), kind="stable"):
            is_open = orders[panel] == order and not kept[panel]
            if is_open and np.all(spent + misses[panel] <= error / (order - 1)):
                orders[panel], spent = lower, spent + misses[panel]
    chosen = [
        np.array(rules[n])[:, n * panel : n * (panel + 1)]
        for panel, n in enumerate(orders.tolist())
    ]
    points, weights = np.hstack(chosen)
    return points, weights


def trapezoid_weights(frequencies: Floats) -> Floats:
    return np.convolve(np.diff(frequencies), [0.5, 0.5])
