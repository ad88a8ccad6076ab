"""One equivalent stress from a random stress tensor. Moments come as (..., 4, 6, 6) matrices."""

import numpy as np

from ..core.arrays import Floats
from ..core.tensors import TWICE_SHEAR, matrices, von_mises
from ..kernels.spectral import main_directions

# σᵀ V σ is the square of the von Mises stress.
MISES = np.diag([1.5, 1.5, 1.5, 3, 3, 3]) - 0.5 * np.pad(np.ones((3, 3)), (0, 3))
_ROWS, _COLUMNS = np.triu_indices(6)
_NEXT = [1, 2, 0]  # xy, yz and zx
_SLOPE = 6  # of a typical life curve


def mises_moments(moments: Floats) -> Floats:
    """mₙ = trace(V Lₙ) (Preumont and Piéfort 1994)."""
    return np.maximum(moments.reshape(*moments.shape[:-2], 36) @ MISES.ravel(), 0.0)


def axial_share(covariance: Floats) -> Floats:
    """1 in tension and 0 in torsion."""
    of_trace = np.maximum(covariance[..., :3, :3].sum(axis=(-2, -1)), 0.0)
    return np.sqrt(np.minimum(of_trace / np.maximum(mises_moments(covariance), 1e-300), 1.0))


def tensile_mean(mean: Floats) -> Floats:
    """The von Mises stress of a mean that is mainly tensile, and at least its largest principal stress."""
    if not mean.any():
        return np.zeros(mean.shape[:-1])
    values = np.linalg.eigvalsh(matrices(mean))
    is_tensile = values[..., 2] >= -values[..., 0] * (1 - 1e-9)
    return np.maximum(values[..., 2], np.where(is_tensile, von_mises(mean), -np.inf))


def main_tensor(covariance: Floats) -> Floats:
    """(nodes, 6): about the shape in which the stress varies most, by two steps of power iteration."""
    start = np.einsum("nii->ni", covariance).argmax(axis=1)
    tensor = covariance[np.arange(len(covariance)), start]
    return np.einsum("nij,nj->ni", covariance, TWICE_SHEAR * tensor)


def main_normal(covariance: Floats) -> Floats:
    """The main tensor's principal direction of largest size."""
    tensor, normals = main_tensor(covariance), np.empty((len(covariance), 3))
    tensor /= np.maximum(np.abs(tensor) @ np.ones(6), 1e-300)[:, None]
    main_directions(tensor, normals)
    return normals


def path_width(covariance: Floats) -> Floats:
    """√(λ₂ / λ₁) of the deviatoric stress, taken as if it varied in two directions only."""
    deviatoric = (covariance.reshape(-1, 6) @ MISES).reshape(-1, 6, 6)
    total = np.maximum(np.einsum("nii->n", deviatoric), 1e-150)
    squares = np.einsum("nij,nji->n", deviatoric, deviatoric) / total**2
    gap = np.sqrt(np.clip(2 * squares - 1, 0, 1))
    return np.where(total > 1e-150, np.sqrt((1 - gap) / (1 + gap)), 0.0)


def packed(moments: Floats) -> Floats:
    """(..., 21): the upper triangles."""
    return moments[..., _ROWS, _COLUMNS]


def resolving(direction: Floats, normal: Floats) -> Floats:
    """a, for which a · σ is the stress along a direction on a plane."""
    shears = direction * normal[..., _NEXT] + direction[..., _NEXT] * normal
    return np.concatenate([direction * normal, shears], axis=-1)


def _form(triangles: Floats, one: Floats, other: Floats) -> Floats:
    """aᵀ Lₙ b as (4, nodes, events, planes). a and b are (planes, 6) or (nodes, planes, 6)."""
    products = one[..., _ROWS] * other[..., _COLUMNS]
    mirrored = products if one is other else one[..., _COLUMNS] * other[..., _ROWS]
    products = (products + (_ROWS != _COLUMNS) * mirrored).swapaxes(-1, -2)
    nodes, events, orders, _ = triangles.shape
    flat = triangles.reshape((-1, 21) if one.ndim == 2 else (nodes, -1, 21))
    return np.moveaxis((flat @ products).reshape(nodes, events, orders, -1), 2, 0)


def tangents(normals: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors in each plane."""
    first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=-1)])
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return first, np.cross(normals, first)


def normal_moments(triangles: Floats, normals: Floats) -> Floats:
    """`triangles` is (nodes, events, 4, 21)."""
    along = resolving(normals, normals)
    return np.maximum(_form(triangles, along, along), 0.0)


def shear_moments(triangles: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """Along the most damaging direction in each plane, and its angle θ from the first tangent.

    mₙ = cₙ + aₙ cos 2θ + bₙ sin 2θ, and damage goes about as m₀^(k−1) m₂. From the peak of m₀ and from
    that of m₂, one step goes towards the peak of that product, and the better is taken.
    """
    one, other = (resolving(tangent, normals) for tangent in tangents(normals))
    first, second = _form(triangles, one, one), _form(triangles, other, other)
    centre, a, b = (first + second) / 2, (first - second) / 2, _form(triangles, one, other)

    def along(cosine: Floats, sine: Floats) -> tuple[Floats, Floats, Floats]:
        size = np.hypot(cosine, sine)
        is_level = size == 0
        cosine, sine = (cosine + is_level) / (size + is_level), sine / (size + is_level)
        return np.maximum(centre + a * cosine + b * sine, 1e-100), cosine, sine

    found = []
    for order in (0, 2):
        start = along(a[order], b[order])[0]
        weight = (_SLOPE - 1) * start[2] / start[0]
        found.append(along(weight * a[0] + a[2], weight * b[0] + b[2]))
    scores = [(_SLOPE - 1) * np.log(moments[0]) + np.log(moments[2]) for moments, _, _ in found]
    moments, cosine, sine = (
        np.where(scores[0] >= scores[1], *pair) for pair in zip(*found, strict=True)
    )
    return moments, np.arctan2(sine, cosine) / 2


def findley_moments(triangles: Floats, normals: Floats, k: float) -> Floats:
    """√mₙ = √mₙ(τ) + k √mₙ(σn), in units of the amplitude of an axial test.

    Findley's τa + k σn,max adds two amplitudes whatever their phase, so their rms values are added.
    """
    shear, normal = shear_moments(triangles, normals)[0], normal_moments(triangles, normals)
    in_tension = (k + np.hypot(1, k)) / 2
    return ((np.sqrt(shear) + k * np.sqrt(normal)) / in_tension) ** 2
