"""Slow, obvious versions of the kernels. They share no code with fepost."""

import numba
import numpy as np
from scipy.optimize import brentq


def matrices(tensors):
    return np.asarray(tensors, dtype=float)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def voigt(matrix):
    return matrix[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def hooke(stress, modulus, poisson):
    strain = (1 + poisson) * stress / modulus
    strain[..., :3] -= poisson * stress[..., :3].sum(axis=-1, keepdims=True) / modulus
    return strain


def hemisphere(count):
    height = (np.arange(count) + 0.5) / count
    turn = np.pi * (1 + 5**0.5) * np.arange(count)
    return np.column_stack([np.sqrt(1 - height**2) * f(turn) for f in (np.cos, np.sin)] + [height])


def on_planes(history, normals, directions=None):
    """(planes, time): direction · tensor · normal."""
    directions = normals if directions is None else directions
    pairs = (directions[:, :, None] * normals[:, None, :]).reshape(-1, 9)
    return pairs @ matrices(history).reshape(-1, 9).T


@numba.njit
def closed_cycles(main, other):
    """Rows of (plane, amplitude, mean, highest other, lowest other) for repeating signals.

    Takes out the smallest range until none is left, and walks each cycle's span sample by sample.
    """
    rows = []
    for plane in range(len(main)):
        top = np.argmax(main[plane])
        x = np.concatenate((main[plane, top:], main[plane, : top + 1]))
        y = np.concatenate((other[plane, top:], other[plane, : top + 1]))
        turns = [0]
        for t in range(1, len(x)):
            if len(turns) > 1 and (x[t] - x[turns[-1]]) * (x[turns[-1]] - x[turns[-2]]) >= 0:
                turns[-1] = t
            elif x[t] != x[turns[-1]]:
                turns.append(t)
        while len(turns) > 2:
            ranges = [abs(x[turns[i + 1]] - x[turns[i]]) for i in range(len(turns) - 2)]
            i = ranges.index(min(ranges))
            start, turn = turns.pop(i), turns.pop(i)
            outward, t = x[start] - x[turn], turn
            while t < turns[i] and (x[t + 1] - x[start]) * outward <= 0:
                t += 1
            high, low = y[start : t + 1].max(), y[start : t + 1].min()
            if t < turns[i]:
                crossing = y[t] + (y[t + 1] - y[t]) * (x[start] - x[t]) / (x[t + 1] - x[t])
                high, low = max(high, crossing), min(low, crossing)
            rows.append((float(plane), abs(outward) / 2, (x[start] + x[turn]) / 2, high, low))
    return np.array(rows)


def invert(level_at, levels):
    """Cycles at which a falling function of cycles reaches each level, by bisection."""
    low, high = np.full(np.shape(levels), -30.0), np.full(np.shape(levels), 130.0)
    for _ in range(30):
        middle = (low + high) / 2
        longer = level_at(10**middle) > levels
        low, high = np.where(longer, middle, low), np.where(longer, high, middle)
    return 10 ** ((low + high) / 2)


def equivalent_amplitude(amplitude, mean, rule, material):
    if rule == "goodman":
        return amplitude / (1 - np.maximum(mean, 0) / material["ultimate_strength"])
    if rule == "gerber":
        return amplitude / (1 - (np.maximum(mean, 0) / material["ultimate_strength"]) ** 2)
    if rule == "morrow":
        return amplitude / (1 - mean / material["strain_life"]["sigma_f"])
    if rule == "walker":
        gamma = material["walker_gamma"]
        return np.maximum(mean + amplitude, 0) ** (1 - gamma) * amplitude**gamma
    if rule == "fkm":
        m = material["mean_stress_sensitivity"]
        # Amplitudes of unit strength at R = −∞, −1, 0 and 0.5; straight lines join them.
        at_zero = 1 / (1 + m)
        at_half = (1 + m / 3) / (1 + m) ** 2
        ratio = mean / amplitude
        return np.select(
            [ratio < -1, ratio <= 1, ratio <= 3],
            [
                amplitude * (1 - m),
                amplitude + m * mean,
                (amplitude + m / 3 * mean) / at_zero / (1 + m / 3),
            ],
            amplitude / at_half,
        )
    return amplitude


def plane_damage(stress, material, method, normals, strain=None, mean_stress="none"):
    """Miner's sum on each plane."""
    normal_stress = on_planes(stress, normals)
    if method == "normal-stress":
        plane, amplitude, mean, _, _ = closed_cycles(normal_stress, normal_stress).T
        curve = material["sn"]
        level = equivalent_amplitude(amplitude, mean, mean_stress, material) / curve["strength"]
        damage = np.where(
            level >= curve.get("cutoff", 0), level ** curve["slope"] / curve["cycles"], 0
        )
    else:
        modulus, (sf, b, ef, c) = material["E"], material["strain_life"].values()
        strain = hooke(stress, modulus, material["nu"]) if strain is None else strain
        plane, amplitude, _, high, low = closed_cycles(on_planes(strain, normals), normal_stress).T
        if method == "swt":
            life = invert(
                lambda n: sf**2 / modulus * (2 * n) ** (2 * b) + sf * ef * (2 * n) ** (b + c),
                high * amplitude,
            )
        else:
            left = sf - (high + low) / 2
            life = invert(lambda n: left / modulus * (2 * n) ** b + ef * (2 * n) ** c, amplitude)
        damage = 1 / life
    return np.bincount(plane.astype(int), damage, len(normals))


def dense_scan(damage_on, planes=6000):
    """The largest damage on planes about 1.8° apart, then on a fine cloud round the best of them."""
    normals = hemisphere(planes)
    damage = damage_on(normals)
    best = normals[np.argsort(damage)[-12:]]
    near = (best[:, None] + 0.015 * np.random.default_rng(0).standard_normal((100, 3))).reshape(
        -1, 3
    )
    return max(damage.max(), damage_on(near / np.linalg.norm(near, axis=1, keepdims=True)).max())


def first_loading(elastic, material, rule="neuber"):
    """Local stress and strain on the cyclic curve."""
    modulus, strength, n = material["E"], material["cyclic"]["K"], material["cyclic"]["n"]

    def excess(stress):
        plastic = (stress / strength) ** (1 / n)
        if rule == "neuber":
            return stress * (stress / modulus + plastic) - elastic**2 / modulus
        return stress**2 / (2 * modulus) + stress * plastic / (1 + n) - elastic**2 / (2 * modulus)

    stress = brentq(excess, 0, 1.001 * abs(elastic), xtol=1e-12) if elastic else 0.0
    return np.sign(elastic) * np.array([stress, stress / modulus + (stress / strength) ** (1 / n)])


def masing(elastic, material, rule="neuber"):
    """(time, 2) of local stress and strain from zero, by the textbook stack of open reversals."""
    reversals, previous, path = [], (0.0, np.zeros(2)), []
    for load in elastic:
        origin = reversals[-1][0] if reversals else 0.0
        if (load - previous[0]) * (previous[0] - origin) < 0:
            reversals.append(previous)
        while reversals:
            closing = reversals[-2][0] if len(reversals) > 1 else -reversals[0][0]
            if abs(load - reversals[-1][0]) < abs(closing - reversals[-1][0]):
                break
            del reversals[-2:]
        if reversals:
            local = reversals[-1][1] + 2 * first_loading(
                (load - reversals[-1][0]) / 2, material, rule
            )
        else:
            local = first_loading(load, material, rule)
        previous = (load, local)
        path.append(local)
    return np.array(path)
