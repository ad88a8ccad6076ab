"""The loops over nodes that random vibration needs, and that matrix products cannot do quickly."""

from .jit import Floats, entry_point, hot_kernel, kernel
from .lanes import WIDTH, doubles, load, total
from .tensors import (
    IDENTITY,
    Tensor,
    Vector,
    add_scaled,
    cross,
    dot,
    outer_principals,
    principal,
    row,
    unit,
)

_NEARLY_DOUBLE = 1e-8  # below this, two principal values are too close for a cross product


@hot_kernel
def _two_sums(
    parts: Floats, one: int, other: int, weights: Floats, first: int
) -> tuple[float, float]:
    """Σ wₖ aₖ bₖ for two successive rows of weights. The integers tell where a, b and w start."""
    size = weights.shape[1]
    lower, upper = doubles(0.0), doubles(0.0)
    for k in range(0, size, WIDTH):
        product = load(parts, one + k) * load(parts, other + k)
        lower = lower + product * load(weights, first + k)
        upper = upper + product * load(weights, first + size + k)
    return total(lower), total(upper)


@entry_point
def sum_moments(parts: Floats, weights: Floats, moments: Floats) -> None:
    """Lₙ = Σ wₙₖ yₖ yₖᵀ, over the uncorrelated parts yₖ of each node's stress.

    `parts` is (nodes, 6, 2, k), `weights` (4, k) and `moments` (nodes, 4, 6, 6). The first two
    orders share one set of parts, and the last two another. k is a multiple of `WIDTH`.
    """
    size = weights.shape[1]
    for node in range(len(parts)):
        for pair in range(2):
            order, start = 2 * pair, (12 * node + pair) * size
            for i in range(6):
                for j in range(i, 6):
                    one, other = start + 2 * i * size, start + 2 * j * size
                    lower, upper = _two_sums(parts, one, other, weights, order * size)
                    moments[node, order, i, j] = moments[node, order, j, i] = lower
                    moments[node, order + 1, i, j] = moments[node, order + 1, j, i] = upper


@hot_kernel
def _longer(one: Vector, other: Vector) -> Vector:
    return one if dot(one, one) >= dot(other, other) else other


@kernel
def _main_direction(tensor: Tensor) -> Vector:
    """With the principal value λ, the rows of σ − λ I are at right angles to its direction."""
    high, low = outer_principals(tensor)
    main = high if high >= -low else low
    xx, yy, zz, xy, yz, xz = add_scaled(tensor, -main, IDENTITY)
    x, y, z = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    normal = _longer(_longer(cross(x, y), cross(y, z)), cross(z, x))
    if dot(normal, normal) > _NEARLY_DOUBLE * main**4:
        return unit(normal)
    axes = principal(tensor)[1]
    return axes[0] if high >= -low else axes[2]


@entry_point
def main_directions(tensors: Floats, directions: Floats) -> None:
    """For each tensor, the direction of the principal value that is largest in size."""
    for node in range(len(tensors)):
        direction = _main_direction(row(tensors, node, 0))
        for axis in range(3):
            directions[node, axis] = direction[axis]
