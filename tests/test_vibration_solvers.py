"""Vibration of beams that CalculiX solves, against its own responses and beam theory."""

from dataclasses import replace

import numpy as np
import pytest
from decks import MATERIAL, SOLID, node_set, quads, solved, step
from shaker import DAMPING, HELD, MODES, PUSH, about, beam, factors_at, job, noise, responses
from slow_spectra import mises_squared

import fepost
from fepost.assessment.plan import make_plan


@pytest.fixture(scope="module")
def pushed(calculix, tmp_path_factory):
    """Step 1 has a force and step 2 the modes. Steps 3 and 4 have responses at 10 and 100 points a span."""
    sweeps = [
        step(DAMPING + PUSH, f"*STEADY STATE DYNAMICS\n20, 1500, {n}, 3\n") for n in (10, 100)
    ]
    deck = beam() + SOLID + HELD + step(PUSH) + MODES + "".join(sweeps)
    return fepost.read(solved(tmp_path_factory.mktemp("pushed"), deck))


def test_calculix_steady_state_under_forces_from_the_deck(pushed):
    frequencies, solved_stress = responses(pushed)
    tables = job(pushed, noise(case=1), {"static_correction": False})
    factors, modes = factors_at(tables, frequencies)
    misses = np.abs(np.einsum("fm,mnc->fnc", factors, modes) - solved_stress).max(axis=(1, 2))
    assert np.all(misses < 1e-4 * np.abs(solved_stress).max(axis=(1, 2)))
    factors, cases = factors_at(job(pushed, noise(case=1)), np.zeros(1))
    np.testing.assert_allclose(np.tensordot(factors[0], cases, 1), pushed.stress(1), atol=1e-9)


def test_a_frequency_response_gives_the_life_of_its_modes_once_it_is_resolved(pushed):
    load = noise(0.5, 1500)
    by_modes = fepost.run(job(pushed, load | {"case": 1}, {"static_correction": False}))
    coarse, fine = (fepost.run(job(pushed, load | {"case": f"step {n}"}, False)) for n in (3, 4))
    assert about(coarse, "does not resolve") and not about(fine, "does not resolve")
    assert fine.hotspots[0].life == pytest.approx(by_modes.hotspots[0].life, rel=0.01)
    frequencies, stress = responses(pushed._keeping(["step 4"]))
    variance = 0.5 * np.trapezoid(mises_squared(stress), frequencies, axis=0)
    np.testing.assert_allclose(fine.rms_stress, np.sqrt(variance), rtol=1e-4)
    assert fine.explain().plot().axes
    for keys, words in (
        ({"case": 11}, "all the frequencies"),
        (noise(case="step 4"), "solved only from"),
    ):
        with pytest.raises(fepost.JobError, match=words):
            fepost.run(job(pushed, load | keys, False))
    assert about(fepost.run(job(pushed, load | {"case": 1}, False)), "is taken as static")


def test_sines_on_a_frequency_response(pushed):
    first, keys = pushed._case(2).time, {"method": "normal-stress"}
    for sine in ({"frequency": [100, 1500], "duration": 600}, {"frequency": first, "duration": 9}):
        load = sine | {"amplitude": 4}
        by_modes = fepost.run(job(pushed, load | {"case": 1}, {"static_correction": False}, **keys))
        result = fepost.run(job(pushed, load | {"case": "step 4"}, False, **keys))
        assert result.hotspots[0].life == pytest.approx(by_modes.hotspots[0].life, rel=0.02)
        assert not about(result, "does not resolve")
    between = {"case": "step 3", "amplitude": 4, "frequency": 1.013 * first, "duration": 9}
    assert about(fepost.run(job(pushed, between, False, **keys)), "does not resolve")


def test_calculix_modal_dynamics(calculix, tmp_path):
    pulse = "*AMPLITUDE, NAME=PULSE\n0, 0, 0.0005, 100, 0.001, 0, 1, 0\n"
    driven = DAMPING + PUSH.replace("OP=NEW", "OP=NEW, AMPLITUDE=PULSE")
    transient = step(driven, "*MODAL DYNAMIC\n2.5e-5, 0.004\n", ", INC=200")
    model = fepost.read(
        solved(tmp_path, beam() + SOLID + HELD + pulse + step(PUSH) + MODES + transient)
    )
    history = np.interp(np.arange(161), [0, 20, 40], [0, 100, 0])
    load = {"case": 1, "history": history, "sample_rate": 40_000, "from_rest": True}
    loading = make_plan(job(model, load, {"static_correction": False}, tolerance=1)).loading
    cases = np.array([channel.stress(model) for channel in loading.channels])
    signals, moments = loading.rows(loading.events[0]), loading.events[0].signals.moments
    ours = np.tensordot(
        signals[:, np.searchsorted(moments, np.arange(1, 161) / 40_000 - 1e-9)].T, cases, 1
    )
    theirs = np.array([model.stress(n) for n in model._positions("step 3", "")])
    np.testing.assert_allclose(ours, theirs, atol=1e-4 * np.abs(theirs).max())


def test_printed_modes_have_the_frequencies_of_their_step(calculix, tmp_path):
    """The print gives each mode the time of its step. A prop makes the second step's differ."""
    output = "*EL FILE\nS\n*EL PRINT, ELSET=ALL\nS\n"
    modes = [step(more, "*FREQUENCY\n3\n", output=output) for more in ("", "*BOUNDARY\nTIP, 3\n")]
    path = solved(tmp_path, beam(kind="C3D8") + SOLID + HELD + "".join(modes))
    printed, stored = fepost.read(path.with_suffix(".dat")), fepost.read(path)
    assert [case.time for case in printed._cases] == pytest.approx(
        [case.time for case in stored._cases], rel=1e-6
    )
    first, same = (
        fepost.run(job(model, noise(1, base="z"), {"modes": [1, 2, 3]}))
        for model in (printed, stored)
    )
    assert np.nanmax(first.rms_stress) == pytest.approx(np.nanmax(same.rms_stress), rel=1e-3)


@pytest.mark.parametrize("times", [[1, 2, 3, 4], [1], [2.5] * 4])
def test_numbers_of_modes_are_not_taken_for_frequencies(pushed, times):
    modes = [replace(case, time=time) for case, time in zip(pushed._cases[1:], times, strict=False)]
    with pytest.raises(fepost.JobError, match="does not give the frequencies"):
        fepost.run(job(replace(pushed, _cases=tuple(modes)), noise(base="z")))


def test_the_same_beam_in_metres_kilograms_and_pascals(calculix, tmp_path):
    solid = SOLID.replace("200000", "2e11").replace("7.85e-9", "7850")
    path = solved(tmp_path, beam(1e-3, "C3D8") + solid + HELD + step(PUSH) + MODES)
    usual = solved(tmp_path, beam(1, "C3D8") + SOLID + HELD + step(PUSH) + MODES, name="usual")
    for load in (noise(base="z"), noise(case=1)):
        metric = fepost.run(job({"file": path, "stress_unit": "Pa", "length_unit": "m"}, load))
        np.testing.assert_allclose(
            metric.rms_stress, fepost.run(job(usual, load)).rms_stress, rtol=1e-3
        )


def test_a_shell_under_base_motion_and_a_force_follows_beam_theory(calculix, tmp_path):
    cards, ids, points = quads((12, 1), lambda u, v: (200 * u, 10 * v, 0), "S8R")
    sets = node_set("ROOT", ids[points[:, 0] == 0]) + node_set("TIP", ids[points[:, 0] == 200])
    section = MATERIAL.replace("0.3", "0") + "*SHELL SECTION, ELSET=ALL, MATERIAL=STEEL\n2\n"
    force = step("*CLOAD\nTIP, 3, 0.1\n")
    path = solved(tmp_path, cards + sets + section + "*BOUNDARY\nROOT, 1, 6\n" + MODES + force)
    first = 1.8751**2 / (2 * np.pi) * np.sqrt(200000 * 4 / 12 / 7.85e-9) / 200**2
    # At resonance, Q times the first mode's share of the static moment at the root.
    weight, tip = 3 * 7.85e-9 * 9806.65 * 200**2 / 2, 0.3 * 200 * 6 / 40
    for load, static in (({"base": "z"}, 0.8908 * weight), ({"case": 9}, 1.1377 * tip)):
        dwell = load | {"amplitude": 1, "frequency": first, "duration": 1}
        assert np.nanmax(fepost.run(job(path, dwell)).peak_stress) == pytest.approx(
            25 * static, rel=0.01
        )


def test_calculix_steady_state_with_a_force_on_a_shell_is_doubted(calculix, tmp_path):
    cards, ids, points = quads((4, 1), lambda u, v: (200 * u, 10 * v, 0), "S8R")
    sets = node_set("ROOT", ids[points[:, 0] == 0]) + node_set("TIP", ids[points[:, 0] == 200])
    deck = cards + sets + MATERIAL + "*SHELL SECTION, ELSET=ALL, MATERIAL=STEEL\n2\n"
    deck += "*BOUNDARY\nROOT, 1, 6\n" + MODES
    for load, is_doubted in (("*CLOAD\nTIP, 3, 0.1\n", True), ("*DLOAD\nALL, P, 1e-3\n", False)):
        path = solved(tmp_path, deck + step(DAMPING + load, "*STEADY STATE DYNAMICS\n20, 30, 9\n"))
        result = fepost.run(job(path, noise(high=30, case="step 2"), False))
        assert bool(about(result, "applies such a force wrongly")) == is_doubted


def test_a_mode_that_is_left_out_under_a_force(pushed):
    force, kept = noise(case=1), [2, *range(4, 10)]
    cases = replace(pushed, _cases=tuple(replace(case, file=None) for case in pushed._cases))
    for tables in (
        job(pushed, force, {"modes": kept}),
        job(cases, force, {"modes": kept}),  # without a listing
        job(pushed._keeping([1, *kept]), force),
    ):
        assert about(fepost.run(tables), "is not among those in use")
    assert not about(fepost.run(job(pushed, force)), "is not among those in use")
    with pytest.raises(fepost.JobError, match="case 1, which is no mode"):
        fepost.run(job(pushed, force, {"modes": "1-9"}))


def test_gravity_along_another_axis_is_refused(calculix, tmp_path):
    falls = [
        step(f"*DLOAD, OP=NEW\nALL, GRAV, 9806.65, {to}\n") for to in ("0, 0, -1", "0, 0.6, 0.8")
    ]
    model = fepost.read(solved(tmp_path, beam(kind="C3D8") + SOLID + HELD + MODES + "".join(falls)))
    for base, case in (("z", 9), ([0, 3, 4], 10)):
        fepost.run(job(model, noise(base=base, static_case=case)))
    for base, case in (("y", 9), ("x", 9), ([0, -3, 4], 10)):
        with pytest.raises(fepost.JobError, match="gravity along the base's axis"):
            fepost.run(job(model, noise(base=base, static_case=case)))


def test_the_preload_of_modes_is_not_forgotten(calculix, tmp_path):
    deck = beam(kind="C3D8") + SOLID + HELD + step("*CLOAD\nTIP, 1, 300\n")
    shaker, words = noise(base="z"), "adds that static stress"
    path = solved(tmp_path, deck + MODES.replace("*STEP", "*STEP, PERTURBATION"))
    assert about(fepost.run(job(path, shaker)), words)
    for mean in (0, 1):
        assert not about(fepost.run(job(path, [shaker, {"case": 1, "mean": mean}])), words)
    assert not about(fepost.run(job(solved(tmp_path, deck + MODES), shaker)), words)


def test_forces_on_a_free_beam(calculix, tmp_path):
    model = fepost.read(solved(tmp_path, beam() + SOLID + MODES))
    own, elastic = model._case(7).time, {"modes": "7-8"}
    dwell = {"modal_force": [2, 0], "amplitude": 3, "frequency": own, "duration": 1}
    result = fepost.run(job(model, dwell, elastic))
    expected = 25 * 6 / (2 * np.pi * own) ** 2 * np.sqrt(mises_squared(model.stress(7)).max())
    assert np.nanmax(result.peak_stress) == pytest.approx(expected, rel=1e-3)
    assert not about(result, "is not among those in use")


def test_a_free_beam_and_a_pressure_are_refused(calculix, tmp_path):
    with pytest.raises(fepost.JobError, match="6 rigid-body modes"):
        fepost.run(job(solved(tmp_path, beam() + SOLID + MODES, name="free"), noise(base="z")))
    path = solved(tmp_path, beam() + SOLID + HELD + MODES + step("*DLOAD\n10, P2, 1\n"))
    with pytest.raises(fepost.JobError, match=r"only \*CLOAD is read.*modal_force"):
        fepost.run(job(path, noise(case=9)))
