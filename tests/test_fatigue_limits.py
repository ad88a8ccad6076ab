"""A stress at a given fatigue limit lasts the life at which that limit is defined."""

import math

import pytest
from builders import cloud, job, tensor

import fepost
from fepost.materials import with_curves_following
from fepost.materials.writing import as_toml

LIMITS = {"fatigue_limit": 230, "fatigue_limit_shear": 145}
LINE = {"strength": 300, "cycles": 2e6, "slope": 6}
BOTH_WAYS = ["auto", "findley", "crossland", "fatemi-socie", "brown-miller"]
AXIAL_ONLY = ["normal-stress", "swt", "strain-life"]
BASES = {
    "estimate": {"name": "steel:600"},
    "family": {"family": "stainless", "ultimate_strength": 600},
    "grade": {"name": "S355J2"},
    "library": {"name": "G40.21-50A"},
    "with knees": {"name": "1045"},
    "measured cyclic curve": {"name": "18G2A"},
}


def axial(amplitude, material, method="auto"):
    return fepost.assess(tensor([amplitude, -amplitude]), material, method)


def torsion(amplitude, material, method="auto"):
    return fepost.assess(tensor(xy=[amplitude, -amplitude]), material, method)


@pytest.mark.parametrize("base", BASES)
def test_a_stress_at_the_limit_lasts_a_million_cycles(base):
    material = {**BASES[base], **LIMITS}
    lives = {method: axial(230, material, method).life for method in BOTH_WAYS + AXIAL_ONLY}
    lives |= {f"{method} in torsion": torsion(145, material, method).life for method in BOTH_WAYS}
    assert lives == pytest.approx(dict.fromkeys(lives, 1e6), rel=0.01)
    for point in (axial(230, material, "findley"), torsion(145, material, "findley")):
        assert point.utilisation == pytest.approx(1, rel=2e-3)
    assert all("estimated" in warning for warning in axial(230, material).warnings)


def test_a_measured_curve_sets_the_life_of_the_limit():
    material = {"name": "6082-T6", "fatigue_limit": 120}
    assert axial(120, material).life == pytest.approx(2e6, rel=0.01)
    assert torsion(120 * 91 / 154, material, "findley").life == pytest.approx(2e6, rel=0.01)


def test_jiangs_own_curve_follows_the_axial_limit_and_warns_of_the_other():
    point = axial(160, {"name": "7075-T651", "fatigue_limit": 160, "fatigue_limit_shear": 100})
    assert point.life == pytest.approx(1e6, rel=0.01)
    assert point.warnings[0].startswith("Your fatigue_limit_shear for")


def test_the_line_turns_about_one_reversal_and_goes_on_below_the_limit():
    slope = math.log(2e6) / math.log(1.5 * 600 / 230)
    life = axial(200, {"name": "steel:600", "fatigue_limit": 230}, "normal-stress").life
    assert life == pytest.approx(1e6 * (230 / 200) ** slope, rel=2e-3)


def test_a_limit_in_shear_alone_leaves_the_axial_curve():
    material = {"name": "steel:600", "fatigue_limit_shear": 170}
    assert torsion(170, material).life == pytest.approx(1e6, rel=0.01)
    assert axial(300, material, "normal-stress").life == pytest.approx(
        3 ** (1 / 0.087) / 2, rel=2e-3
    )


@pytest.mark.parametrize(
    ("curve", "cycles"),
    [
        (LINE, 2e6),
        ({**LINE, "second_slope": 11, "cutoff": 0.5}, 2e6),
        ({"threshold": 250, "exponent": 2, "C": 1e9}, 1e7),
        ({"amplitudes": [500, 350, 300], "lives": [1e3, 1e5, 3e6]}, 3e6),
    ],
)
@pytest.mark.parametrize("name", ["Batch 7", "steel:600", "42CrMo4"])
def test_own_curves_that_contradict_a_limit_move_with_a_warning(curve, cycles, name):
    material = {"name": name, "sn": curve, **LIMITS}
    point = axial(230, material)
    assert (point.life, torsion(145, material).life) == pytest.approx((cycles, cycles), rel=0.02)
    assert any("(sn) disagreed with fatigue_limit = 230" in text for text in point.warnings)


def test_own_curves_that_agree_with_a_limit_stay():
    point = axial(400, {"sn": LINE, "fatigue_limit": 300})
    assert point.life == pytest.approx(2e6 * 0.75**6, rel=1e-3) and not point.warnings


@pytest.mark.parametrize("base", [*BASES.values(), {"sn": LINE}, {"name": "2024-T4"}])
def test_a_saved_material_opens_unchanged(base, tmp_path):
    material = fepost.material({**base, **LIMITS})
    (tmp_path / "saved.toml").write_text(as_toml(material), encoding="utf-8")
    stored = fepost.run(job(cloud(tensor([250])), material=material, method="auto")).summary["job"]
    for saved in (material, material.model_dump(), tmp_path / "saved.toml", stored["material"]):
        assert fepost.material(saved) == material


def test_curves_follow_a_replaced_strength_or_limit():
    weaker = fepost.material("steel:600").model_copy(update={"ultimate_strength": 500})
    assert with_curves_following(weaker).strain_life.sigma_f == pytest.approx(1.5 * 500)
    for name in ("steel:600", "42CrMo4"):
        material = fepost.material({"name": name, "fatigue_limit": 300})
        lower = with_curves_following(material.model_copy(update={"fatigue_limit": 250}))
        assert axial(250, lower).life == pytest.approx(1e6, rel=0.01)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"fatigue_limit": 39}, "in MPa"),
        ({"fatigue_limit": 540}, "amplitude"),
        ({"fatigue_limit": 160, "fatigue_limit_shear": 270}, "swapped"),
    ],
)
def test_implausible_limits_are_refused(limits, message):
    with pytest.raises(fepost.MaterialError, match=message):
        fepost.material({"name": "steel:600", **limits})


@pytest.mark.parametrize("method", ["auto", "fatemi-socie", "brown-miller"])
@pytest.mark.parametrize("limits", [{"fatigue_limit": 140}, {}])
def test_a_torsion_curve_that_is_flat_at_the_limit_is_followed(method, limits):
    point = torsion(90, {"name": "2024-T4", "fatigue_limit_shear": 90, **limits}, method)
    # The life table's rows lie 6% apart, and the turned curve has a kink at the limit.
    assert 0.8e6 < point.life < 1.06e6 and not point.warnings


@pytest.mark.parametrize("method", ["auto", "brown-miller", "jiang", "fatemi-socie", "findley"])
def test_curves_that_diverge_fast_give_no_test_too_long_a_life(method):
    """The ratio of the curves runs from 1 to over 2, so the critical plane turns by 45°."""
    lines = {"sn": (85, 8.7), "sn_shear": (53, 6.8)}
    material = {"E": 1e5, "nu": 0.26, "cyclic": {"K": 1e4, "n": 0.1}} | {
        key: {"strength": strength, "cycles": 1e6, "slope": slope}
        for key, (strength, slope) in lines.items()
    }
    for test, (strength, slope) in zip((axial, torsion), lines.values(), strict=True):
        for cycles in (1e2, 3e2, 1e3, 1e4, 1e6):
            life = test(strength * (1e6 / cycles) ** (1 / slope), material, method).life
            assert life < 1.03 * cycles and (cycles < 1e4 or life > 0.7 * cycles)


def test_grey_iron_honours_a_torsion_limit_just_below_the_axial_one():
    material = {"name": "GJL-250", "fatigue_limit": 85, "fatigue_limit_shear": 73}
    assert torsion(73, material).life == pytest.approx(1e6, rel=0.01)
    assert axial(85, material).life == pytest.approx(1e6, rel=0.01)


def test_carpinteri_spagnoli_warns_where_its_published_form_is_far_too_mild():
    material = {"sn": LINE | {"slope": 12}, "fatigue_limit_shear": 250}
    point = torsion(250, material, "carpinteri-spagnoli")
    assert point.life > 2 * 2e6 and any("too long" in text for text in point.warnings)


def test_a_limit_at_zero_ratio_acts_with_one_curve():
    point = fepost.assess(tensor([0, 480]), {"sn": LINE, "pulsating_limit": 480})
    assert point.life == pytest.approx(2e6, rel=1e-3) and not point.warnings
