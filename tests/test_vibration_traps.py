"""Models and jobs on which a vibration life can go wrong without a sign."""

import math

import numpy as np
import pytest
from builders import tensor
from scipy.signal import lsim
from slow_spectra import (
    CURVE,
    GRAVITY,
    dirlik_rate,
    flat,
    magnified,
    moments_of,
    oscillator,
    shaken,
)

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


def test_a_sweep_through_several_modes_is_as_close_as_documented_at_every_node():
    rng, frequencies = np.random.default_rng(1), np.array([90, 310, 1200, 2300, 6000.0])
    per_g = rng.standard_normal((5, 40)) * 10 ** rng.uniform(-1.5, 0.5, (5, 40))
    modes = np.zeros((5, 40, 6))
    modes[:, :, 0] = per_g * (2 * np.pi * frequencies[:, None]) ** 2 / GRAVITY
    f = np.linspace(20, 2000, 20_000)
    amplitudes = 4 * abs(magnified(f[:, None], frequencies) @ per_g)
    expected = 60 / math.log(2) * np.trapezoid((amplitudes / 200) ** 6 / 1e6, f, axis=0)
    result = fepost.run(shaken(modes, frequencies, SWEEP, method="normal-stress"))
    assert result.damage == pytest.approx(expected, rel=0.015, abs=0)


def test_modal_forces_need_no_static_case():
    modes = np.array([[tensor(10 * (2 * np.pi * 100) ** 2)], [tensor(0)]])
    load = {"modal_force": [3, 0], "amplitude": 5, "frequency": 60, "duration": 1}
    job = shaken(modes, [100, 900], load, method="normal-stress")
    del job["dynamics"]["participation"]
    result = fepost.run(job)
    assert result.peak_stress[0] == pytest.approx(150 * abs(magnified(60)), rel=1e-3)
    assert not result.warnings
    for keys, words in (
        ({"modal_force": [0, 0]}, "zero for every"),
        ({"relative_to": 1}, "'case'"),
    ):
        with pytest.raises(fepost.JobError, match=words):
            fepost.run(job | {"load": load | keys})


def test_a_psd_file_with_its_columns_swapped_is_refused(tmp_path):
    (path := tmp_path / "psd.csv").write_text("PSD [g^2/Hz],Frequency [Hz]\n1,20\n40,2000\n")
    with pytest.raises(fepost.FileError, match="put the frequency first"):
        fepost.run(oscillator({"base": "z", "psd": path, "duration": 1}))


@pytest.mark.parametrize("amplitude", [0.1, 1, 4])
def test_the_safety_factor_on_noise_and_a_sweep_whichever_leads(amplitude):
    f = np.linspace(20, 2000, 40_000)
    per_g = 2 * abs(magnified(f))
    of_noise = 600 * dirlik_rate(moments_of(f, 0.04 * per_g**2))
    of_sweep = 60 / math.log(2) * np.trapezoid((amplitude * per_g / 200) ** 6 / 1e6, f)
    material = {
        "sn": CURVE,
        "ultimate_strength": 2000,
    }  # with a rule for the mean, planes are searched
    keys = {"method": "normal-stress", "mean_stress": "goodman", "target_life": 4}
    job = oscillator([], material=material, **keys)
    job["event"] = [
        {"name": "noise", "load": {"base": "z", "psd": flat(0.04), "duration": 600}},
        {"name": "sweep", "load": SWEEP | {"amplitude": amplitude}},
    ]
    expected = (4 * (of_noise + of_sweep)) ** (-1 / 6)
    assert fepost.run(job).safety_factor[0] == pytest.approx(expected, rel=3e-3)
