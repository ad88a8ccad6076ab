"""The smallest circle round the shear path, on a batch of planes side by side."""

import math

from ..jit import hot_kernel, kernel
from ..lanes import BATCH, Lanes, Singles, batch_of, bits, load_batch, where

Point = tuple[Lanes, Lanes]
# A circle that holds the path is taken once none can be smaller by this share of its squared radius.
_CLOSE_ENOUGH = 1e-5
_MOST_ROUNDS = 30


@hot_kernel
def _squared(one: Point, other: Point) -> Lanes:
    x, y = one[0] - other[0], one[1] - other[1]
    return x * x + y * y


@hot_kernel
def _point_where(mask: Lanes, one: Point, other: Point) -> Point:
    return where(mask, one[0], other[0]), where(mask, one[1], other[1])


@hot_kernel
def _farthest(x: Singles, y: Singles, first: int, stop: int, origin: Point) -> tuple[Point, Lanes]:
    found, most = origin, batch_of(0.0)
    for place in range(first * BATCH, stop * BATCH, BATCH):
        point = load_batch(x, place), load_batch(y, place)
        squared = _squared(point, origin)
        found, most = _point_where(squared > most, point, found), max(most, squared)
    return found, most


@hot_kernel
def _centre_of(a: Point, b: Point, c: Point) -> Point:
    """Of the circle through three points; or of the one on a and b, if they lie in line."""
    bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
    area, to_b, to_c = 2.0 * (bx * cy - by * cx), _squared(a, b), _squared(a, c)
    is_triangle = abs(area) > 1e-5 * (to_b + to_c) + 1e-37
    area = where(is_triangle, area, 1.0)
    through = a[0] + cy / area * to_b - by / area * to_c, a[1] + bx / area * to_c - cx / area * to_b
    return _point_where(is_triangle, through, (a[0] + 0.5 * bx, a[1] + 0.5 * by))


@kernel
def smallest_circle(
    x: Singles, y: Singles, first: int, stop: int, start: Point
) -> tuple[Point, Lanes]:
    """Its centre and radius. In each round, the farthest point joins the three that hold the circle.

    Those give a lower bound on the radius, and each centre tried gives an upper one.
    """
    best, trial, upper, held = start, start, batch_of(math.inf), (start, start, start)
    for number in range(_MOST_ROUNDS):
        new, reach = _farthest(x, y, first, stop, trial)
        best, upper = _point_where(reach < upper, trial, best), min(upper, reach)
        a, b, c = held = held if number else (new, new, new)
        lower = batch_of(math.inf)
        for one, other in ((a, a), (b, b), (c, c), (a, b), (b, c), (a, c)):
            centre = _centre_of(new, one, other)
            needed = max(_squared(centre, new), _squared(centre, a))
            needed = max(needed, max(_squared(centre, b), _squared(centre, c)))
            is_less = needed < lower
            trial, lower = _point_where(is_less, centre, trial), min(lower, needed)
            held = new, _point_where(is_less, one, held[1]), _point_where(is_less, other, held[2])
        if not bits(upper > lower * (1.0 + _CLOSE_ENOUGH)):
            break
    return best, math.sqrt(upper)
