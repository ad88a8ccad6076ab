"""Vibration of the reference cantilever, against its lives and its solved response."""

import gzip
import json
import re

import numpy as np
import pytest
from decks import solved
from shaker import about, factors_at, job, noise, responses
from slow_spectra import mises_squared

import fepost


@pytest.fixture(scope="module")
def reference(shared):
    folder = shared / "reference/vibration"
    return (
        folder,
        fepost.read(folder / "notched.frd.gz"),
        json.loads((folder / "expected.json").read_text()),
    )


LOADS = {
    "z 0.1": [noise(base="z")],
    "y 0.4, z 0.1, independent": [noise(0.4, base="y"), noise(base="z")],
    "y 0.4, z 0.1, coherent": [noise(0.4, base="y"), noise(base="z", coherence=1)],
}


@pytest.mark.parametrize("name", LOADS)
def test_the_cantilevers_lives(reference, name):
    _, model, expected = reference
    expected = expected[name]
    node = list(model.node_ids).index(expected["node"])
    for method, key in (
        ("von-mises", "life_s_von_mises"),
        ("normal-stress", "life_s_normal_plane"),
    ):
        for spectral, life in expected[key].items():
            keys = {"method": method, "spectral": spectral.replace("_", "-")}
            result = fepost.run(job(model, LOADS[name], **keys))
            assert result.life[node] == pytest.approx(life, rel=0.01)
            assert np.nanmin(result.life) == pytest.approx(life, rel=0.01)
    assert result.rms_stress[node] == pytest.approx(expected["rms_mpa"], rel=1e-5)
    allowed = 3 * np.hypot(expected["rainflow_standard_error"], 0.015)
    counted = result.hotspots[0].rainflow_life
    assert counted == pytest.approx(expected["life_s_rainflow_on_plane"], rel=allowed)
    assert result.summary["vibration"]["effective_mass"][
        f"load[{len(LOADS[name])}]"
    ] == pytest.approx(0.9717561 / 1.025454, rel=1e-5)


def test_calculix_steady_state_under_base_motion(reference):
    """CalculiX damps the absolute velocity, which multiplies each mode by 1 + 2ζωⱼ / iω."""
    _, model, expected = reference
    frequencies, solved_stress = responses(model)
    factors, modes = factors_at(job(model, noise(base="z")), frequencies)
    factors *= 1 + 0.04 * np.array(expected["frequencies_hz"]) / (1j * frequencies[:, None])
    misses = np.abs(np.einsum("fm,mnc->fnc", factors, modes) - solved_stress).max(axis=(1, 2))
    assert len(misses) == 17 and np.all(misses < 1e-4 * np.abs(solved_stress).max(axis=(1, 2)))


def test_the_cantilevers_dwell_and_sweep(reference):
    _, model, expected = reference
    sine, keys = {"base": "z", "amplitude": 5}, {"method": "normal-stress"}
    dwell = fepost.run(job(model, sine | {"frequency": 179.7839, "duration": 1}, **keys))
    sweep = fepost.run(
        job(model, sine | {"frequency": [20, 2000], "octaves_per_minute": 1}, **keys)
    )
    assert dwell.hotspots[0].life == pytest.approx(
        expected["sine_5g_sxx"]["dwell_life_s"], rel=0.01
    )
    assert sweep.hotspots[0].damage == pytest.approx(
        expected["sine_5g_sxx"]["sweep_damage"], rel=0.01
    )


def test_the_static_correction_mends_a_single_mode(reference):
    folder, _, expected = reference
    both = fepost.read([folder / "notched.frd.gz", folder / "static1g.frd.gz"])
    at, corrected = np.array([100.0, 300, 500]), {"static_case": len(both.cases)}

    def stress(load, modes):
        tables = job(both, noise(high=500, base="z", **load), {"modes": modes})
        return np.tensordot(*factors_at(tables, at), 1)[:, both.node_ids == 298]

    whole = stress(corrected, "1-10")
    for name, load in (("plain", {}), ("corrected", corrected)):
        misses = np.sqrt(mises_squared(stress(load, 1) - whole) / mises_squared(whole))[:, 0]
        assert misses == pytest.approx(expected["one_mode_error_at_100_300_500_hz"][name], rel=0.02)
    few = fepost.run(job(both, noise(high=60, base="z"), {"modes": 1}))
    assert about(few, "hold only 75% of the mass")
    assert not about(
        fepost.run(job(both, noise(high=60, base="z", **corrected), {"modes": 1})), "mode"
    )
    with pytest.raises(fepost.JobError, match="must be gravity of 1 g"):
        fepost.run(job({"file": both._files, "length_unit": "in"}, noise(base="z", **corrected)))


def test_modes_that_are_too_few_or_left_out(reference):
    _, model, _ = reference
    assert about(fepost.run(job(model, noise(base="z"), {"modes": "1-2"})), "modes end at 769.2 Hz")
    assert about(
        fepost.run(job(model, noise(base="z"), {"modes": "2-10"})), "179.8 Hz is not among"
    )
    with pytest.raises(fepost.JobError, match="is a mode"):
        fepost.run(job(model, noise(case=1)))


def test_a_listing_or_modes_that_do_not_fit(reference, tmp_path):
    folder, model, _ = reference
    text = (folder / "notched.dat").read_text()
    (tmp_path / "other.dat").write_text(text.replace("0.7691992E+03", "0.7693992E+03"))
    with pytest.raises(fepost.FileError, match="from another run"):
        fepost.run(job(model, noise(base="z"), {"listing": tmp_path / "other.dat"}))
    (tmp_path / "short.dat").write_text(text[: text.index("      7   0.1825156E-14")])
    with pytest.raises(fepost.FileError, match="cut short"):
        fepost.run(job(model, noise(base="z"), {"listing": tmp_path / "short.dat"}))
    result = gzip.decompress((folder / "notched.frd.gz").read_bytes())
    (tmp_path / "part.frd").write_bytes(result)
    with pytest.raises(fepost.JobError, match=r"Keep CalculiX's \.dat beside the result"):
        fepost.run(job(tmp_path / "part.frd", noise(base="z")))
    (tmp_path / "part.frd").write_bytes(re.sub(rb"(1PGM +)1.0", rb"\g<1>2.5", result))
    with pytest.raises(fepost.JobError, match="not mass-normalised"):
        fepost.run(job(tmp_path / "part.frd", noise(base="z")))


def test_calculix_default_of_20_points_is_suspected(reference, calculix, tmp_path):
    folder, _, expected = reference
    deck = (folder / "notched.inp").read_text().replace("20,2000,5,3", "20,2000,20,3")
    result = fepost.run(job(solved(tmp_path, deck), noise(case="step 2"), False))
    assert about(result, "does not resolve")
    assert result.hotspots[0].life < 0.7 * expected["z 0.1"]["life_s_von_mises"]["dirlik"]
