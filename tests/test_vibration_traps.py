"""Models and jobs on which a vibration life can go wrong without a sign."""

import math

import numpy as np
import pytest
from builders import tensor
from scipy.signal import lsim
from slow_spectra import CURVE, GRAVITY, magnified, shaken

import fepost

SWEEP = {"base": "z", "amplitude": 4, "frequency": [20, 2000], "octaves_per_minute": 1}


def housing_with_a_lead(load, mass_ratio):
    """Two oscillators at 60 and 700 Hz. A steady 1 g puts 1 MPa on the heavy one and 2 on the light."""
    frequencies, factors = np.array([60, 700, 9000.0]), np.sqrt([1, mass_ratio, 0])
    modes = np.zeros((3, 2, 6))
    for mode in (0, 1):
        per_g = (1 + mode) * (2 * np.pi * frequencies[mode]) ** 2 / GRAVITY
        modes[mode, mode] = tensor(per_g / factors[mode])
    return shaken(modes, frequencies, load, factors={"z": factors}, method="normal-stress")


@pytest.mark.parametrize("mass_ratio", [1e-2, 1e-6])
def test_a_sweep_resolves_the_mode_of_a_light_part(mass_ratio):
    f = np.linspace(20, 2000, 100_000)
    per_cycle = (8 * abs(magnified(f, 700)) / 200) ** 6 / 1e6
    result = fepost.run(housing_with_a_lead(SWEEP, mass_ratio))
    assert result.damage[1] == pytest.approx(
        60 / math.log(2) * np.trapezoid(per_cycle, f), rel=0.01
    )


def test_a_shock_resolves_the_mode_of_a_light_part():
    pulse, own = np.r_[0, 100, np.zeros(18)], 2 * np.pi * 700
    load = {"base": "z", "history": pulse, "sample_rate": 2000, "from_rest": True}
    times = np.linspace(0, 0.08, 16_001)
    driven = np.interp(times, np.arange(20) / 2000, pulse)
    stress = lsim(([2 * own**2], [1, 0.04 * own, own**2]), driven, times)[1]
    expected = fepost.assess(tensor(stress), {"sn": CURVE}, "normal-stress", mean_stress="none")
    result = fepost.run(housing_with_a_lead(load, 1e-4))
    assert result.damage[1] == pytest.approx(expected.damage, rel=0.02)
