"""The multiaxial criteria against closed forms and slow scans."""

import numpy as np
import pytest
import slow
from builders import (
    AXIAL,
    STEEL,
    TORSION,
    block,
    channel_loads,
    cloud,
    job,
    limits,
    noise,
    random_history,
    sine,
    tensor,
    turned,
)
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import fepost
from fepost import methods
from fepost.output.verdict import verdict_of

# Lemaitre's damage counts no cycles, and has tests of its own.
METHODS = [method for method in methods.METHODS if method != "lemaitre"]

TWO_CURVES = {"E": 77000, "nu": 0.32, "ultimate_strength": 385, "sn": AXIAL, "sn_shear": TORSION}
FULL = {**STEEL, "sn_shear": {"strength": 160, "cycles": 1e6, "slope": 8}}
CALIBRATED = ["findley", "matake", "dang-van", "crossland", "fatemi-socie", "brown-miller", "jiang"]
FRAME_FREE = [method for method in METHODS if method != "reis"]


@pytest.mark.parametrize("method", [*CALIBRATED, "reis", "auto"])
@pytest.mark.parametrize("cycles", [2e4, 2e6, 2e7])
def test_a_criterion_returns_both_of_its_curves_in_any_frame(method, cycles):
    rotation = Rotation.random(random_state=int(cycles)).as_matrix()
    for curve, component in ((AXIAL, "xx"), (TORSION, "xy")):
        amplitude = curve["strength"] * (2e6 / cycles) ** (1 / curve["slope"])
        stress = slow.voigt(
            rotation @ slow.matrices(tensor(**{component: sine(amplitude)})) @ rotation.T
        )
        point = fepost.assess(
            stress, TWO_CURVES, method, correction="none", axis=tuple(rotation[:, 0])
        )
        assert point.life == pytest.approx(cycles, rel=0.01)


@pytest.mark.parametrize("method", ["fatemi-socie", "brown-miller", "jiang"])
@pytest.mark.parametrize("plane", ["max-damage", "max-amplitude"])
@pytest.mark.parametrize("cycles", [300, 1e5])
def test_strain_criteria_return_both_strain_curves(method, plane, cycles):
    material = {
        **STEEL,
        "shear_strain_life": {"tau_f": 700, "b": -0.09, "gamma_f": 0.85, "c": -0.6},
    }
    strain = 1100 / 2e5 * (2 * cycles) ** -0.09 + 0.5 * (2 * cycles) ** -0.6
    shear = 700 * 2.6 / 2e5 * (2 * cycles) ** -0.09 + 0.85 * (2 * cycles) ** -0.6
    sigma = brentq(lambda s: s / 2e5 + (s / 1200) ** (1 / 0.15) - strain, 1, 2e3)
    tau = brentq(
        lambda t: t * 2.6 / 2e5 + 3**0.5 * (3**0.5 * t / 1200) ** (1 / 0.15) - shear, 1, 2e3
    )
    lateral = -0.3 * sigma / 2e5 - (strain - sigma / 2e5) / 2
    for tip, tip_strain in (
        (tensor(sigma), tensor(strain, lateral, lateral)),
        (tensor(xy=tau), tensor(xy=shear / 2)),
    ):
        point = fepost.assess(
            [tip, -tip], material, method, strain=[tip_strain, -tip_strain], plane=plane
        )
        assert point.life == pytest.approx(cycles, rel=0.01)


@pytest.mark.parametrize("method", ["lagoda-normal", "lagoda-shear", "lagoda-carpinteri"])
def test_lagoda_on_6082(method):
    assert fepost.assess(tensor(sine(154)), "6082-T6", method).life == pytest.approx(2e6, rel=1e-3)
    torsion = fepost.assess(tensor(xy=sine(91)), "6082-T6", method)
    assert torsion.parameter == pytest.approx(91 if method == "lagoda-normal" else 154, rel=1e-3)
    # On the plane of largest shear: τ = 100 and σn = 60. C3 equals C2 under proportional load.
    mixed = fepost.assess(tensor(sine(120), xy=sine(80)), "6082-T6", method)
    assert mixed.parameter == pytest.approx(
        160 if method == "lagoda-normal" else 169.23 + 0.3077 * 60, rel=1e-3
    )


def test_lagoda_carpinteri_turns_the_plane_by_beta():
    normal = fepost.assess(tensor(sine(154)), "6082-T6", "lagoda-carpinteri").normal
    assert np.degrees(np.arccos(abs(normal[0]))) == pytest.approx(43.93, abs=0.01)


@pytest.mark.parametrize("method", ["lagoda-shear", "findley"])
def test_the_miner_cutoff(method):
    material = {"sn": {**AXIAL, "cutoff": 0.5}, "sn_shear": {**TORSION, "cutoff": 0.5}}
    stress = tensor([154, -154, *[70, -70] * 5000, 80, -80])
    assert fepost.assess(stress, material, method).damage == pytest.approx(
        (1 + (80 / 154) ** 8) / 2e6, rel=0.01
    )


@pytest.mark.parametrize(
    ("method", "parameter"),
    [
        # Axial 100 ± 200 with limits 300 and 200. Findley's k is 1/√8, Matake's 1/3, Dang Van's 1/2.
        ("findley", 300 / 8**0.5 / 2 + np.hypot(100, 300 / 8**0.5 / 2)),
        ("matake", 100 + 150 / 3),
        ("dang-van", 100 + 100 / 2),
        ("crossland", 200 / 3**0.5 + (2 - 3**0.5) * 100),
        ("sines", 200 / 3**0.5 + 3 * 200 / 900 * 100 / 3),
        ("asme", 200),
        ("von-mises", 200),
        ("reis", 0.65 * 200 + 3 * (2 / 3 - 0.65) * 100),
    ],
)
def test_closed_forms_with_a_mean_stress(method, parameter):
    point = fepost.assess(
        tensor(sine(200, mean=100)), {**limits(300, 200), "ultimate_strength": 900}, method
    )
    assert point.parameter == pytest.approx(parameter, rel=1.25e-3)  # 1% in life
    limit = {"findley": 200 * (9 / 8) ** 0.5, "asme": 300, "von-mises": 300}.get(method, 200)
    assert point.utilisation == pytest.approx(parameter / limit, rel=5e-3)


def test_out_of_phase_closed_forms():
    stress, material = tensor(sine(240), xy=sine(100, 90)), limits(300, 200)
    assert fepost.assess(stress, material, "asme").parameter == pytest.approx(240)
    assert fepost.assess(stress, material, "reis").parameter == pytest.approx(
        np.hypot(156, 100) + 0.05 * 80
    )
    worst_instant = np.max(np.hypot(stress[:, 0] / 2, stress[:, 3]) + 0.5 * stress[:, 0] / 3)
    assert fepost.assess(stress, material, "dang-van").parameter == pytest.approx(
        worst_instant, rel=1.25e-3
    )


def test_signed_von_mises_sees_torsion_and_says_when_it_cannot():
    rng = np.random.default_rng(0)
    assert fepost.assess(
        turned(tensor(xy=sine(100)), rng), STEEL, "von-mises"
    ).parameter == pytest.approx(100 * 3**0.5)
    assert (
        "signed von Mises"
        in fepost.assess(
            tensor(200, xy=sine(100)), STEEL, "von-mises", mean_stress="none"
        ).warnings[0]
    )


def scan_with_direction(damage_of):
    """The largest damage over 20,000 frames, then over ever finer clouds round the best."""
    rng = np.random.default_rng(0)
    frames = Rotation.random(20000, random_state=0)
    for spread in (0.05, 0.02, 0.007, None):
        damage = damage_of(*frames.as_matrix().transpose(1, 0, 2)[:2])
        if spread:
            best = frames[np.repeat(np.argsort(damage)[-25:], 100)]
            frames = Rotation.from_rotvec(spread * rng.standard_normal((2500, 3))) * best
    return damage.max()


@pytest.mark.parametrize("method", ["findley", "fatemi-socie"])
@pytest.mark.parametrize("seed", range(4))
def test_counted_shear_is_within_tolerance_of_a_dense_scan(method, seed):
    stress = random_history(np.random.default_rng(seed), 20 + 15 * seed, 80)
    curve = {"strength": 0.002, "cycles": 1e6, "slope": 6}
    material = {
        **FULL,
        "findley": {"k": 0.3},
        "fatemi_socie": {"k": 0.6},
        "shear_strain_life": curve,
    }

    def damage_of(normals, directions):
        shear = slow.on_planes(stress, normals, directions)
        plane, amplitude, _, peak, _ = slow.closed_cycles(shear, slow.on_planes(stress, normals)).T
        if method == "findley":
            damage = (np.maximum(amplitude + 0.3 * peak, 0) / (160 * 1.09**0.5)) ** 8 / 1e6
        else:
            damage = np.interp(amplitude * 2.6 / 2e5 * (1 + 0.001 * peak), levels, 1 / lives)
        return np.bincount(plane.astype(int), damage, len(normals))

    # The parameter in the torsion test, on its own worst plane.
    lives, angles = np.geomspace(1e12, 1, 3000), np.radians(np.arange(0, 45, 0.1))[:, None]
    gamma = 0.002 * (1e6 / lives) ** (1 / 6)
    tau = np.interp(
        gamma, (t := np.arange(1e3)) * 2.6 / 2e5 + 3**0.5 * (3**0.5 * t / 1200) ** (1 / 0.15), t
    )
    levels = (gamma * np.cos(2 * angles) * (1 + 0.001 * tau * np.sin(2 * angles))).max(axis=0)
    point = fepost.assess(stress, material, method, correction="none")
    assert point.damage == pytest.approx(scan_with_direction(damage_of), rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_findley_on_one_loop_is_within_tolerance_of_a_dense_scan(seed):
    mean, one, other = 70 * np.random.default_rng(seed).standard_normal((3, 3, 3))
    mean, one, other = (m + m.T for m in (mean, one * 0.7, other * 0.3 * seed))
    stress = slow.voigt(
        mean + np.multiply.outer(sine(1), one) + np.multiply.outer(sine(1, 90), other)
    )

    def damage_on(n):
        normal = [np.einsum("pi,ij,pj->p", n, m, n) for m in (mean, one, other)]
        shear = np.stack(
            [n @ m - s[:, None] * n for m, s in ((one, normal[1]), (other, normal[2]))], 1
        )
        value = np.linalg.norm(shear, 2, axis=(1, 2)) + 0.3 * (normal[0] + np.hypot(*normal[1:]))
        return (np.maximum(value, 0) / (160 * 1.09**0.5)) ** 8 / 1e6

    point = fepost.assess(stress, {**FULL, "findley": {"k": 0.3}}, "findley")
    assert point.damage == pytest.approx(slow.dense_scan(damage_on), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_long_proportional_history_is_the_sum_of_its_cycles(method):
    shape = tensor(1, 0.2, 0, 0.6)
    amplitudes = np.random.default_rng(0).permutation(np.linspace(120, 200, 30))
    history = np.outer(np.r_[np.sort(amplitudes)[:, None] * [1, -1]].ravel(), shape)
    material = {**FULL, "jiang": {"a1": 0.4, "curve": {"strength": 1.0, "cycles": 1e6, "slope": 4}}}
    expected = sum(
        fepost.assess([a * shape, -a * shape], material, method, correction="none").damage
        for a in amplitudes
    )
    assert fepost.assess(history, material, method, correction="none").damage == pytest.approx(
        expected, rel=0.015
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_drifting_out_of_phase_history_is_never_one_cycle(method):
    waves = {"samples": 72 * 8, "periods": 8}
    stress = tensor(sine(220, **waves), xy=sine(150, 90, **waves))
    one = fepost.assess(stress[:72], FULL, method, correction="none").damage
    drifting = stress * np.linspace(1, 1.0001, len(stress))[:, None]
    assert fepost.assess(drifting, FULL, method, correction="none").damage == pytest.approx(
        8 * one, rel=0.03
    )


@pytest.mark.parametrize("method", FRAME_FREE)
def test_rotating_the_frame_changes_no_life(method):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        loop = tensor(sine(250, mean=60), sine(80, 40), xy=sine(120, 70, mean=30))
        for stress in (random_history(rng, 20, 110), loop):
            one, other = (
                fepost.assess(s, FULL, method, life_cap=np.inf)
                for s in (stress, turned(stress, rng))
            )
            assert other.life == pytest.approx(one.life, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_mesh_and_a_point_agree(method):
    rng = np.random.default_rng(5)
    signals, cases = (
        noise(rng, 2, 16),
        rng.standard_normal((2, 6, 6)) * np.geomspace(1, 90, 6)[:, None],
    )
    cases[:, 0] = 0
    result = fepost.run(job(cloud(*cases), channel_loads(signals), FULL, method=method))
    points = [fepost.assess(signals.T @ c, FULL, method) for c in cases.swapaxes(0, 1)]
    np.testing.assert_allclose(result.life, [point.life for point in points], rtol=0.01)
    assert (result.utilisation is None) == (points[0].utilisation is None)
    if result.utilisation is not None:
        np.testing.assert_allclose(
            result.grid["utilisation"], [p.utilisation for p in points], rtol=5e-3
        )


def test_utilisation_is_given_where_life_is_endless():
    material = {key: {**curve, "cutoff": 1} for key, curve in limits(300, 200).items()}
    result = fepost.run(
        job(
            block(stress=lambda p: tensor(30 + 60 * p[:, 0])),
            material=material,
            method="findley",
            nodes="all",
        )
    )
    assert result.life.min() == 1e12
    np.testing.assert_allclose(
        result.utilisation, (30 + 60 * result.grid.points[:, 0]) / 300, rtol=5e-3
    )
    highest = (30 + 60 * result.grid.points[:, 0].max()) / 300
    assert result.summary["highest_utilisation"] == pytest.approx(highest, rel=5e-3)
    assert f"The largest cycle is {highest:.2g}" in verdict_of(result.summary).life


@pytest.mark.parametrize(
    ("method", "torsion", "fitting"),
    [
        ("crossland", 160, "findley"),
        ("findley", 140, "asme"),
        ("findley", 320, "matake"),
        ("lagoda-shear", 140, "asme"),
    ],
)
def test_a_material_out_of_range_is_told_what_fits(method, torsion, fitting):
    with pytest.raises(fepost.MaterialError, match=f"does not hold.*Methods that fit.*{fitting}"):
        fepost.assess(tensor(sine(200)), limits(300, torsion), method)


@pytest.mark.parametrize(
    ("material", "method"),
    [
        (FULL, "jiang"),
        (limits(300, 190), "quadratic"),
        (limits(100, 100), "quadratic"),
        (limits(100, 110), "normal-stress"),
        ({**limits(100, 100), "family": "grey-iron"}, "normal-stress"),
        ({**FULL, **limits(250, 240)}, "swt"),
        (STEEL, "fatemi-socie"),
        ({**STEEL, "strain_life": {**STEEL["strain_life"], "eps_f": 0.01}}, "swt"),
        ({"sn": AXIAL}, "normal-stress"),
    ],
)
def test_auto_goes_by_the_data(material, method):
    point = fepost.assess(tensor(sine(200)), material)
    assert point.method == method
    assert f"'{method}' was chosen because" in point.assumptions[0]


@pytest.mark.parametrize("cycles", [1e3, 1e6, 1e8])
def test_carpinteri_spagnoli_stays_near_curves_that_diverge(cycles):
    material = limits(300, 190)
    material["sn_shear"]["slope"] = 10
    axial, torsion = 300 * (1e6 / cycles) ** (1 / 8), 190 * (1e6 / cycles) ** (1 / 10)
    for stress in (tensor(sine(axial)), tensor(xy=sine(torsion))):
        # Its published form is up to 3% mild in stress.
        assert (
            cycles
            <= fepost.assess(stress, material, "carpinteri-spagnoli").life
            <= cycles * 1.03**10
        )


DIVERGING = {**limits(300, 190), "sn": {"strength": 300, "cycles": 1e6, "slope": 14}}


@pytest.mark.parametrize(
    ("material", "method"),
    [
        ("1045", "auto"),
        ("1045", "fatemi-socie"),
        *((DIVERGING, m) for m in ("findley", "matake", "dang-van", "crossland")),
    ],
)
def test_tensile_mean_stress_shortens_life_where_the_curves_diverge(material, method):
    # No correction, as yielding would relax the very mean stress that is being varied.
    keys = {"correction": "none", "life_cap": np.inf}
    lives = [
        fepost.assess(tensor([mean + 170, mean - 170]), material, method, **keys).life
        for mean in (0, 100, 200)
    ]
    assert lives[0] > 1.4 * lives[1] > 1.4**2 * lives[2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "shape", [tensor([0, -2]), tensor([1, -1], [1, -1], [1, -1]), tensor([2, 0], xy=[0, 1])]
)
def test_more_load_never_lengthens_a_life(method, shape):
    stress = turned(shape, np.random.default_rng(0))
    lives = [
        fepost.assess(scale * stress, FULL, method, correction="none").life
        for scale in (100, 130, 170, 220, 290)
    ]
    assert lives == sorted(lives, reverse=True)


@pytest.mark.parametrize("method", ["auto", "brown-miller"])
def test_hydrostatic_load_ends_though_every_plane_ties(method):
    cycle = [100, -100]
    assert fepost.assess(tensor(cycle, cycle, cycle), "1045", method).life > 1e8


@pytest.mark.parametrize("temperature", [None, 90])
@pytest.mark.parametrize("life", [1e5, 2e6, 1e8])
def test_auto_does_not_extend_a_strain_curve_far_above_the_stress_curve(life, temperature):
    amplitude = 154 * (2e6 / life) ** (1 / 8) * (0.952 if temperature else 1)
    point = fepost.assess(tensor([amplitude, -amplitude]), "6082-T6", temperature=temperature)
    assert point.method == "jiang" and not point.warnings
    assert point.life == pytest.approx(life, rel=0.03)
