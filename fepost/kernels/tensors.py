"""Vectors and symmetric tensors as tuples, which stay in registers. Order: xx yy zz xy yz xz."""

import math

from .jit import Floats, hot_kernel, kernel

Vector = tuple[float, float, float]
Frame = tuple[Vector, Vector, Vector]
Tensor = tuple[float, float, float, float, float, float]

ZERO: Tensor = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
IDENTITY: Tensor = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)


@hot_kernel
def column(history: Floats, sample: int) -> Tensor:
    """One instant of a (6, time) history."""
    h, t = history, sample
    return h[0, t], h[1, t], h[2, t], h[3, t], h[4, t], h[5, t]


@hot_kernel
def set_column(history: Floats, sample: int, tensor: Tensor) -> None:
    for component in range(6):
        history[component, sample] = tensor[component]


@hot_kernel
def row(table: Floats, index: int, first: int) -> Tensor:
    """Six neighbouring entries of one row."""
    t, i, j = table, index, first
    return t[i, j], t[i, j + 1], t[i, j + 2], t[i, j + 3], t[i, j + 4], t[i, j + 5]


@hot_kernel
def set_row(table: Floats, index: int, first: int, tensor: Tensor) -> None:
    for component in range(6):
        table[index, first + component] = tensor[component]


@hot_kernel
def add_scaled(a: Tensor, factor: float, b: Tensor) -> Tensor:
    """a + factor b."""
    return (
        a[0] + factor * b[0],
        a[1] + factor * b[1],
        a[2] + factor * b[2],
        a[3] + factor * b[3],
        a[4] + factor * b[4],
        a[5] + factor * b[5],
    )


@hot_kernel
def trace(a: Tensor) -> float:
    return a[0] + a[1] + a[2]


@hot_kernel
def contract(a: Tensor, b: Tensor) -> float:
    """a : b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2.0 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@hot_kernel
def mises_product(a: Tensor, b: Tensor) -> float:
    """3/2 dev(a) : dev(b), whose norm is the von Mises stress."""
    normal = (
        (a[0] - a[1]) * (b[0] - b[1])
        + (a[1] - a[2]) * (b[1] - b[2])
        + (a[2] - a[0]) * (b[2] - b[0])
    )
    return 0.5 * normal + 3.0 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@hot_kernel
def deviator(a: Tensor) -> Tensor:
    return add_scaled(a, -trace(a) / 3.0, IDENTITY)


@hot_kernel
def squared_distance(a: Tensor, b: Tensor) -> float:
    gap = add_scaled(a, -1.0, b)
    return contract(gap, gap)


@hot_kernel
def strain_of(stress: Tensor, modulus: float, poisson: float) -> Tensor:
    """Hooke's law: ε = ((1 + ν) σ − ν tr(σ) I) / E."""
    lateral = add_scaled(ZERO, -poisson * trace(stress) / modulus, IDENTITY)
    return add_scaled(lateral, (1.0 + poisson) / modulus, stress)


@hot_kernel
def dyad(a: Vector, b: Vector) -> Tensor:
    """The symmetric part of a ⊗ b, so that dyad(a, b) : σ = a · σ b."""
    return (
        a[0] * b[0],
        a[1] * b[1],
        a[2] * b[2],
        0.5 * (a[0] * b[1] + a[1] * b[0]),
        0.5 * (a[1] * b[2] + a[2] * b[1]),
        0.5 * (a[0] * b[2] + a[2] * b[0]),
    )


@hot_kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@hot_kernel
def mix(p: float, a: Vector, q: float, b: Vector) -> Vector:
    """p a + q b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@hot_kernel
def unit(a: Vector) -> Vector:
    scale = 1.0 / math.sqrt(dot(a, a))
    return scale * a[0], scale * a[1], scale * a[2]


@hot_kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@hot_kernel
def traction(tensor: Tensor, normal: Vector) -> Vector:
    xx, yy, zz, xy, yz, xz = tensor
    return dot((xx, xy, xz), normal), dot((xy, yy, yz), normal), dot((xz, yz, zz), normal)


@hot_kernel
def across(normal: Vector) -> Vector:
    """Some unit vector in the plane."""
    return unit(cross(normal, (1.0, 0.0, 0.0) if abs(normal[0]) < 0.8 else (0.0, 1.0, 0.0)))


@kernel
def outer_principals(tensor: Tensor) -> tuple[float, float]:
    """The largest and smallest principal value, from the invariants and the Lode angle."""
    xx, yy, zz, xy, yz, xz = deviatoric = deviator(tensor)
    mean, radius = trace(tensor) / 3.0, math.sqrt(contract(deviatoric, deviatoric) / 6.0)
    if radius < 1e-100:
        return mean, mean
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    cosine = math.cos(math.acos(min(max(0.5 * determinant / radius**3, -1.0), 1.0)) / 3.0)
    sine = math.sqrt(max(1.0 - cosine * cosine, 0.0))
    return mean + 2.0 * radius * cosine, mean - radius * (cosine + math.sqrt(3.0) * sine)


@kernel
def principal(tensor: Tensor) -> tuple[Vector, Frame]:
    """Principal values, largest first, and their axes, by cyclic Jacobi rotations."""
    xx, yy, zz, xy, yz, xz = tensor
    a, b, c = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    negligible = 1e-14 * math.sqrt(contract(tensor, tensor))
    for _ in range(18):
        if abs(xy) > negligible:
            cotangent = (yy - xx) / (2.0 * xy)
            tangent = math.copysign(1.0, cotangent) / (abs(cotangent) + math.sqrt(cotangent**2 + 1))
            cosine = 1.0 / math.sqrt(tangent**2 + 1.0)
            sine = tangent * cosine
            xx, yy, xy = xx - tangent * xy, yy + tangent * xy, 0.0
            xz, yz = cosine * xz - sine * yz, sine * xz + cosine * yz
            a, b = mix(cosine, a, -sine, b), mix(sine, a, cosine, b)
        # Renaming the axes brings the next pair into the xy slot.
        xx, yy, zz, xy, yz, xz = yy, zz, xx, yz, xz, xy
        a, b, c = b, c, a
    if xx < yy:
        xx, yy, a, b = yy, xx, b, a
    if yy < zz:
        yy, zz, b, c = zz, yy, c, b
    if xx < yy:
        xx, yy, a, b = yy, xx, b, a
    return (xx, yy, zz), (a, b, c)
