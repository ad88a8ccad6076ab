"""Vibration from real solver files: against the solver's own responses, and the reference cantilever."""

import gzip
import json
import re
import runpy
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from decks import MATERIAL, SOLID, bricks, node_set, quads, solved, step
from slow_spectra import CURVE, flat, mises_squared, stress_response

import fepost
from fepost.assessment.plan import make_plan
from fepost.core.notes import Notes
from fepost.job import Dynamics
from fepost.readers.modal_listings import read_listing
from fepost.vibration.modes import Modes
from fepost.vibration.transfer import transfer_matrix

MODES = step("", "*FREQUENCY, STORAGE=YES\n8\n", output="*NODE FILE\nU\n*EL FILE\nS\n")
DAMPING = "*MODAL DAMPING\n1, 8, 0.02\n"


def job(model, loads, dynamics=None, **analysis):
    return {
        "model": model,
        "material": {"sn": CURVE},
        "dynamics": None if dynamics is False else {"damping": 0.02} | (dynamics or {}),
        "load": loads,
        "analysis": {"method": "von-mises"} | analysis,
    }


def noise(level=0.1, high=2000, **keys):
    return {"psd": flat(level, 20, high), "duration": 1, **keys}


def about(result, words):
    return [text for text in result.warnings if words in text]


def responses(model, first=0):
    """The frequencies of the harmonic cases, and their complex stress."""
    cases = [(n, case) for n, case in enumerate(model._cases, 1) if case.imaginary][first:]
    stress = [model.stress(n) + 1j * next(iter(case.imaginary.values()))() for n, case in cases]
    return np.array([case.time for _, case in cases]), np.array(stress)


def factors_at(tables, frequencies):
    """What the job puts on each of its cases, and their stress."""
    plan = make_plan(tables)
    load = plan.regions[0].assessment.random.events[0].load
    stress = np.array([channel.stress(plan.model) for channel in load.channels])
    return transfer_matrix(load.inputs, frequencies).toarray(), stress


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


def beam(length=1.0, kind="C3D8I"):
    """A cantilever of 100 × 10 × 6 mm, with its lengths times a factor."""
    cards, ids, points = bricks((10, 1, 1), np.array([100, 10, 6]) * length, kind)
    sets = node_set("ROOT", ids[points[:, 0] == 0]) + node_set(
        "TIP", ids[points[:, 0] > 99 * length]
    )
    return cards + sets


HELD, PUSH = "*BOUNDARY\nROOT, 1, 3\n", "*CLOAD, OP=NEW\nTIP, 3, 0.25\nTIP, 2, 0.1\n"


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


@pytest.mark.parametrize(("unit", "length"), [("mm", 1.0), ("m", 1e-3)])
def test_calculix_factors_of_incompatible_modes_are_put_right(calculix, tmp_path, unit, length):
    """By beam theory, a cantilever's first two modes in bending have 61.31% and 18.83% of its mass."""
    density = 7.85e-9 / length**4
    solid = SOLID.replace("200000", f"{2e5 / length**2:g}").replace("7.85e-9", f"{density:g}")
    path, mass = solved(tmp_path, beam(length) + solid + HELD + MODES), 6000 * length**3 * density
    assert read_listing(path.with_suffix(".dat"))[0].total_mass[2] > 8 * mass  # the fault
    model = fepost.read(path, length_unit=unit, stress_unit="Pa" if unit == "m" else "MPa")
    modes = Modes(model, Dynamics(damping=0.02), tmp_path, Notes())
    shares = np.sort(modes.participation.factors[:, 2] ** 2)[::-1] / mass
    assert shares[:2] == pytest.approx([0.6131, 0.1883], rel=0.02)


def test_calculix_factors_that_cannot_be_put_right_are_refused(calculix, tmp_path):
    weight = "*ELEMENT, TYPE=MASS, ELSET=WEIGHT\n99, 44\n*MASS, ELSET=WEIGHT\n1e-5\n"
    path = solved(tmp_path, beam() + weight + SOLID + HELD + MODES)
    with pytest.raises(fepost.JobError, match=r"C3D8I elements.*three times too large.*C3D20R"):
        fepost.run(job(path, noise(base="z")))
    path.with_suffix(".inp").unlink()
    assert about(fepost.run(job(path, noise(base="z"))), "Keep the .inp beside")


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


F06 = """\
                              A-SET RIGID BODY MASS MATRIX
           ***                                                                                  ***
           *   8.000000E+00  0.000000E+00  0.000000E+00  0.000000E+00  9.334795E+00  0.000000E+00 *
           *   0.000000E+00  8.000000E+00  0.000000E+00  0.000000E+00  0.000000E+00  8.250000E+00 *
           *   0.000000E+00  0.000000E+00  8.000000E+00  0.000000E+00 -8.250000E+00  0.000000E+00 *
                                                MODAL EFFECTIVE MASS FRACTION
   1    7.126832E+01      3.015370E-32      3.015370E-32      6.400000E-01      6.400000E-01      7.526897E-14      7.526897E-14
                                                 MODAL PARTICIPATION FACTORS
MODE     FREQUENCY               T1                T2                T3                R1                R2                R3
 NO.
   1    7.126832E+01      1.000000E-01      2.000000E+00     -5.000000E-01      1.0E+00      1.0E+00      1.0E+00
   2    7.595746E+01      2.000000E+00      1.000000E-01      1.500000E+00      1.0E+00      1.0E+00      1.0E+00
1    MSC.NASTRAN JOB                                                        OCTOBER  19, 2015  MSC.NASTRAN  6/17/05   PAGE    10
0    M Y   O W N   T I T L E                                                                                 SUBCASE 1
                                                 MODAL PARTICIPATION FACTORS
MODE     FREQUENCY               T1                T2                T3                R1                R2                R3
   3    1.257872E+02      0.0               0.0               2.000000E+00      1.0E+00      1.0E+00      1.0E+00
                                                     MODAL EFFECTIVE MASS
   1    7.126832E+01      1.000000E-02      4.000000E+00      2.500000E-01      1.0E+00      1.0E+00      1.0E+00
"""  # noqa: E501


def test_participation_factors_from_nastran(shared, tmp_path):
    """The modes are real. The factors are made up, in the layout that MEFFMASS prints."""
    source = next((shared / "results/nastran").rglob("mode_solid_shell_bar.op2"))
    path, load = shutil.copy(source, tmp_path / "part.op2"), noise(1e-9, 80, base="z")
    listing = source.with_suffix(".f06").read_text("latin-1")
    (tmp_path / "part.f06").write_text(listing, "latin-1")
    with pytest.raises(fepost.JobError, match="MEFFMASS"):
        fepost.run(job(path, load))
    (tmp_path / "part.f06").write_text(listing + F06, "latin-1")
    result = fepost.run(job(path, load))
    given = fepost.run(job(path, load, {"participation": {"z": [-0.5, 1.5, 2]}}))
    np.testing.assert_array_equal(result.damage, given.damage)
    assert result.summary["vibration"]["effective_mass"] == {"load[1]": 6.5 / 8}
    scaled = listing.replace("7.595746E+01        1.000000E+00", "7.595746E+01        3.100000E-01")
    (tmp_path / "part.f06").write_text(scaled + F06, "latin-1")
    with pytest.raises(fepost.JobError, match=r"not mass-normalised.*NORM = MASS"):
        fepost.run(job(path, load))


def test_the_bracket_on_its_shaker(examples, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    result = runpy.run_path(str(examples / "bracket_on_a_shaker.py"))["result"]
    worst = result.hotspots[0]
    assert (
        "by rainflow" in capsys.readouterr().out
        and (tmp_path / "shaker-results/worst.png").exists()
    )
    assert 11 < worst.z < 16 and worst.mesh_doubt is None and not result.warnings  # atop the fillet
    model = fepost.read(examples / "shaken_bracket/bracket.frd.gz")
    listing = (examples / "shaken_bracket/bracket.dat").read_text().partition("Z-ROTATION")[2]
    along_x, own = (
        np.array(listing.split()[1:42:7], float),
        [case.time for case in model._cases[:6]],
    )
    stress = np.array([model.stress(n)[model.node_ids == worst.node_id] for n in range(1, 8)])
    f = np.r_[0, np.linspace(20, 2000, 20_000)]
    response = stress_response(stress[:6], own, along_x, f)[:, 0]
    density = (
        mises_squared(response[1:] - response[0] + stress[6])
        * 0.04
        / np.maximum(f[1:] / 1000, 1) ** 2
    )
    assert worst.rms_stress == pytest.approx(np.sqrt(np.trapezoid(density, f[1:])), rel=1e-4)
    assert worst.rainflow_life == pytest.approx(worst.life, rel=0.15)
    tables = tomllib.loads((examples / "shaken_bracket/job.toml").read_text())
    tables["model"], target = model, tables["analysis"].pop("target_life")
    for event in tables["event"]:
        event["load"]["scale"] = result.summary["lowest_safety_factor"]
    assert fepost.run(tables).hotspots[0].life == pytest.approx(target, rel=0.02)


def test_the_script_rebuilds_the_shaken_bracket(examples, calculix, tmp_path):
    runpy.run_path(examples / "shaken_bracket/build.py")["build"](tmp_path)
    rebuilt, kept = (
        fepost.read(f / "bracket.frd.gz") for f in (tmp_path, examples / "shaken_bracket")
    )
    assert rebuilt._case(1).time == pytest.approx(kept._case(1).time, rel=0.01)
    assert "P A R T I C I P A T I O N" in (tmp_path / "bracket.dat").read_text()
