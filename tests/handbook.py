"""Geometry factors of an edge crack, from other fits than those in fepost. They hold to a/w = 0.6."""

import numpy as np
from scipy.integrate import quad

PARIS = {"E": 200000, "nu": 0.3, "paris": {"C": 1e-11, "m": 3}}


def tension(x):
    """Brown and Srawley, ASTM STP 410."""
    return np.polyval([30.382, -21.71, 10.55, -0.231, 1.122], x)


def bending(x):
    return np.polyval([14.0, -13.08, 7.33, -1.40, 1.122], x)


def tearing(x):
    return np.sqrt(2 / (np.pi * x) * np.tan(np.pi * x / 2))


def root(size):
    return np.sqrt(np.pi * size / 1000)


def paris_cycles(delta_k, initial, final):
    return quad(lambda a: 1e-3 / (1e-11 * delta_k(a) ** 3), initial, final)[0]
