"""The Jiang-Sehitoglu model and the incremental notch correction."""

import csv

import numpy as np
import pytest
import slow
from builders import STEEL, channel_loads, cloud, job, random_history, sine, tensor, turned

import fepost
from fepost.core.notes import Notes
from fepost.engine.parallel.workers import Workers
from fepost.engine.routes.plastic import PlasticRoute
from fepost.engine.setup import set_up
from fepost.stress.given_strain import GivenStrain

BOX = tensor([600, 600, -600, -600], xy=[300, -300, -300, 300])


def model(name, **keys):
    constants = fepost.material(name).jiang_sehitoglu.model_dump()
    return fepost.material({"name": name, "jiang_sehitoglu": {**constants, **keys}})


def finer(history, factor=4):
    instants = np.arange(len(history) * factor) / factor
    return np.column_stack(
        [np.interp(instants, range(len(c)), c, period=len(c)) for c in history.T]
    )


def explicit(material, strains):
    """Stress along a finely sampled strain path, by forward Euler on the rate equations."""
    constants, shear = material.jiang_sehitoglu, material.E / (1 + material.nu)
    c, r = np.array(constants.c)[:, None, None], np.array(constants.r)[:, None, None]
    parts, plastic, stresses = np.zeros((len(c), 3, 3)), np.zeros((3, 3)), []
    for strain in slow.matrices(strains):
        deviator = strain - np.trace(strain) / 3 * np.eye(3)
        relative = shear * (deviator - plastic) - parts.sum(axis=0)
        if (excess := np.linalg.norm(relative) - 2**0.5 * constants.k) > 0:
            normal, sizes = (
                relative / np.linalg.norm(relative),
                np.linalg.norm(parts, axis=(1, 2), keepdims=True),
            )
            rates = c * (r * normal - (sizes / r) ** constants.chi * parts)
            flow = excess / (shear + np.sum(rates * normal))
            parts, plastic = parts + rates * flow, plastic + normal * flow
        stresses.append(
            shear * (deviator - plastic)
            + material.E / (1 - 2 * material.nu) * np.trace(strain) / 3 * np.eye(3)
        )
    return slow.voigt(np.array(stresses))


@pytest.mark.parametrize("chi", [0, 5])
def test_bare_peaks_and_valleys_against_explicit_integration(chi):
    material, corners = (
        model("1045", chi=chi),
        0.003 * np.random.default_rng(1).standard_normal((4, 6)),
    )
    path = finer(np.vstack([np.zeros(6), corners]), 4000)[: 4 * 4000 + 1]
    expected = explicit(material, path)[4000::4000]
    np.testing.assert_allclose(
        fepost.simulate(material, strain=corners, cycles=1).stress, expected, atol=1.5
    )


@pytest.mark.parametrize("name", ["1045", "7075-T651"])
def test_the_three_controls_agree(name):
    tube = fepost.simulate(name, sine(0.008, samples=2000), sine(0.01, 90, samples=2000), cycles=1)
    assert np.abs(tube.stress[:, [1, 2, 4, 5]]).max() < 1e-9
    np.testing.assert_allclose(tube.strain[:, 3], sine(0.005, 90, samples=2000), atol=1e-12)
    elastic = slow.hooke(tube.stress, fepost.material(name).E, fepost.material(name).nu)
    np.testing.assert_allclose(tube.strain - tube.plastic_strain, elastic, atol=1e-12)
    np.testing.assert_allclose(
        fepost.simulate(name, strain=tube.strain, cycles=1).stress, tube.stress, atol=1.5
    )
    np.testing.assert_allclose(
        fepost.simulate(name, stress=tube.stress, cycles=1).strain, tube.strain, atol=1e-4
    )


@pytest.mark.parametrize("stress", [350, 500, 700])
def test_constants_from_the_cyclic_curve_return_it(stress):
    strain = stress / 2e5 + (stress / 1200) ** (1 / 0.15)
    assert fepost.simulate(STEEL, [strain, -strain]).stress[:, 0] == pytest.approx(
        [stress, -stress], rel=0.005
    )


def test_a_finite_chi_ratchets_and_an_endless_one_does_not():
    def growth(material):
        early, late = (
            fepost.simulate(material, axial_stress=[400, -200], cycles=n).strain[0, 0]
            for n in (2, 12)
        )
        return late - early

    assert growth(model("1045", chi=5)) > 2e-4
    assert growth("1045") == pytest.approx(0, abs=1e-7)


def test_tanaka_hardening_acts_only_out_of_phase():
    hardened = {"name": "1045", "non_proportional": {"hardening": 0.3}}
    in_phase = [fepost.simulate(m, 0.004, 0.007).stress for m in ("1045", hardened)]
    np.testing.assert_allclose(*in_phase, atol=4)
    plain, raised = (
        fepost.simulate(m, 0.01, 0.0173, 20, phase=90).stress[:, 0].max()
        for m in ("1045", hardened)
    )
    assert 1.2 < raised / plain < 1.3


@pytest.mark.parametrize("strain", [0.002, 0.006])
def test_the_hardening_fades_below_its_onset(strain):
    def loops(**keys):
        material = {"name": "1045", "non_proportional": keys}
        return fepost.simulate(material, strain, 3**0.5 * strain, phase=90)

    plastic = loops(hardening=0).plastic_strain
    chords = plastic[:, None] - plastic
    amplitude = np.sqrt(2 / 3 * (chords**2 @ [1, 1, 1, 2, 2, 2]).max()) / 2
    expected = loops(hardening=0.3 * (1 - np.exp(-amplitude / 0.002))).stress
    np.testing.assert_allclose(loops(hardening=0.3, onset=0.002).stress, expected, atol=1)


@pytest.mark.parametrize("stress", [300, 500])
def test_the_hardening_at_a_notch_fades_alike(stress):
    circle = tensor(sine(stress), xy=sine(stress / 3**0.5, phase=90))

    def point(**keys):
        material = {"name": "1045", "non_proportional": keys}
        return fepost.assess(circle, material, "fatemi-socie", correction="incremental")

    plain, full = point(hardening=0), point(hardening=0.3)
    share = 1 - np.exp(-plain.plastic_strain_amplitude / 0.002)
    faded = point(hardening=0.3, onset=0.002).peak_stress
    assert faded == pytest.approx(point(hardening=0.3 * share).peak_stress, rel=2e-3)
    assert 1.01 * plain.peak_stress < faded < 0.99 * full.peak_stress


def test_1045_at_90_degrees_with_tanaka_hardening(shared):
    hardened, errors = {"name": "1045", "non_proportional": {"hardening": 0.3}}, []
    with (shared / "reference/sae1045_tubes.csv").open() as table:
        for row in csv.DictReader(table):
            if row["path"] == "out_of_phase_90":
                loops = fepost.simulate(
                    hardened, float(row["eps_a"]), float(row["gamma_a"]), phase=90
                )
                errors.append(
                    np.ptp(loops.stress[:, [0, 3]], axis=0)
                    / 2
                    / [float(row["sigma_a"]), float(row["tau_a"])]
                    - 1
                )
    assert len(errors) == 10
    assert np.abs(errors).mean(axis=0).max() < 0.1


def test_the_plot_shows_the_loops():
    loops = fepost.simulate("1045", 0.004, 0.006, phase=90)
    axial, shear, _ = (axes.lines[0].get_xydata().max(axis=0) for axes in loops.plot().axes)
    assert (*axial, shear[0]) == pytest.approx((0.4, loops.stress[:, 0].max(), 0.6))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Give a tube's"),
        ({"axial_strain": 0.5}, "percent"),
        ({"axial_strain": 0.01, "axial_stress": 100}, "not both"),
        ({"axial_strain": [0.01, 0], "shear_strain": [0, 0.01, 0]}, "as long as"),
        ({"axial_strain": [0.01, np.nan]}, "NaN"),
        ({"axial_strain": 0.01, "cycles": 0}, "cycles"),
        ({"axial_stress": 900}, "cannot carry"),
    ],
)
def test_a_bad_simulation(keys, message):
    with pytest.raises(fepost.FepostError, match=message):
        fepost.simulate("1045", **keys)


@pytest.mark.parametrize("name", ["1045", "42CrMo4", "6082-T6"])
@pytest.mark.parametrize("peak", [300, 700, 1500])
def test_incremental_equals_neuber_under_uniaxial_load(name, peak):
    stress = turned(tensor([peak, -peak]), np.random.default_rng(0))
    point = fepost.assess(stress, name, "strain-life", mean_stress="none", correction="incremental")
    expected = slow.first_loading(peak, fepost.material(name).model_dump())
    assert (point.peak_stress, point.parameter) == pytest.approx(tuple(expected), rel=0.03)


def test_incremental_follows_the_extended_rule_too():
    keys = {"mean_stress": "none", "limit_load_factor": 2}
    fast, close = (
        fepost.assess(tensor([700, -700]), "1045", "strain-life", correction=c, **keys)
        for c in ("neuber", "incremental")
    )
    assert close.parameter == pytest.approx(fast.parameter, rel=0.03)


def local(elastic, material=STEEL):
    analysis = fepost.Analysis(method="swt", correction="incremental", residue="half")
    route = PlasticRoute(
        set_up(fepost.material(material), analysis, Notes(), GivenStrain(), is_mesh=False),
        None,
        1,
        Workers(),
    )
    stress, strain, _ = route.local_histories(elastic[None].copy())
    return stress[0], strain[0]


def test_incremental_has_masings_memory():
    elastic = np.random.default_rng(0).uniform(-1100, 1100, 40)
    stress, strain = local(tensor(elastic))
    expected = slow.masing(elastic, STEEL)
    np.testing.assert_allclose(stress, tensor(expected[:, 0]), atol=0.01 * expected[:, 0].max())
    np.testing.assert_allclose(strain[:, 0], expected[:, 1], atol=0.03 * expected[:, 1].max())


@pytest.mark.parametrize("path", [BOX, tensor(sine(800, samples=24), xy=sine(400, 90, samples=24))])
def test_incremental_closes_its_loops_and_keeps_the_surface_free(path):
    stress, strain = local(np.tile(path, (30, 1)))
    np.testing.assert_allclose(strain[-len(path) :], strain[-2 * len(path) : -len(path)], atol=1e-6)
    assert np.abs(stress[:, [2, 4, 5]]).max() < 1e-9


@pytest.mark.parametrize("method", ["lemaitre", "swt", "jiang"])
def test_four_times_the_samples_move_life_by_under_one_percent(method):
    for stress in (
        BOX,
        *(random_history(np.random.default_rng(seed), 12, 200) for seed in range(4)),
    ):
        coarse, fine = (
            fepost.assess(s, "1045", method, correction="incremental", tolerance=1e-3)
            for s in (stress, finer(stress))
        )
        assert fine.life == pytest.approx(coarse.life, rel=0.01)


@pytest.mark.parametrize(
    ("material", "tension", "correction", "expected"),
    [
        ("1045", 0, "incremental", []),
        ("1045", 600, "incremental", ["relax"]),
        ("1045", 600, "neuber", []),
        ("42CrMo4", 400, "incremental", ["settled"]),
    ],
)
def test_relaxed_and_drifting_loops_get_a_warning(material, tension, correction, expected):
    stress = tensor(tension + sine(0, samples=36), xy=sine(150, samples=36))
    warnings = fepost.assess(stress, material, "swt", correction=correction).warnings
    assert [word for word in ("relax", "settled") if word in " ".join(warnings)] == expected


def test_the_default_correction_warns_of_relaxation_too():
    stress = tensor(800 + sine(60, 90, samples=36), xy=sine(200, samples=36))
    default, fast = (fepost.assess(stress, "1045", "swt", correction=c) for c in (None, "neuber"))
    assert default.life > 3 * fast.life
    assert any("relax" in text for text in default.warnings)


def test_by_default_only_the_worst_non_proportional_plastic_nodes_are_redone():
    # In turn: the worst; proportional; out of phase but mild; elastic.
    axial, shear = tensor([800, 800, 500, 100]), tensor(xy=[400, 0, 250, 50])
    inputs = cloud(axial, shear), channel_loads([sine(1, samples=36), sine(1, 90, samples=36)])
    mixed = fepost.run(job(*inputs, method="swt"))
    fast, close = (
        fepost.run(job(*inputs, method="swt", correction=c)) for c in ("neuber", "incremental")
    )
    assert mixed.grid["correction"].tolist() == [3, 1, 1, 1]
    assert mixed.summary["corrections"] == {"neuber": 3, "incremental": 1}
    assert mixed.life.tolist() == [close.life[0], *fast.life[1:]]
    np.testing.assert_allclose(
        mixed.non_proportionality, [3**0.5 / 2, 0, 3**0.5 / 2, 3**0.5 / 2], atol=1e-6
    )
    stress, strain = slow.first_loading(800, STEEL)
    assert mixed.plastic_strain_amplitude[1] == pytest.approx(strain - stress / 2e5, rel=1e-4)


@pytest.mark.parametrize("method", ["swt", "lemaitre"])
def test_an_overloaded_node_fails_with_its_reason_and_the_run_goes_on(method):
    result = fepost.run(
        job(
            cloud(tensor([500, 5e4, 400])), material="1045", method=method, correction="incremental"
        )
    )
    assert result.life[1] < 1 < result.life[0] < result.life[2]
    (failed,) = result.summary["failed_nodes"]
    assert failed["node_ids"] == [2]
    assert "beyond what the material can carry" in failed["reason"]
    assert result.hotspots[0].node_id == 2
