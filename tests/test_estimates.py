"""Families, grades and the user's own library. The constants are those of the FKM guideline."""

import math

import numpy as np
import pytest
from builders import cloud, job, tensor

import fepost
from fepost.materials.grades import find_grade, grades
from fepost.materials.life_curves import curve_of
from fepost.stress.notch_support import support_factor

# Rm, fW,σ, fW,τ, aR, Rm,N,min, aG, bG and M.
FKM = {
    "stainless": (600, 0.40, 0.577, 0.22, 400, 0.40, 2400, 0.11),
    "cast-steel": (600, 0.34, 0.577, 0.20, 400, 0.25, 2000, 0.26),
    "ductile-iron": (500, 0.34, 0.65, 0.16, 400, 0.05, 3200, 0.255),
    "grey-iron": (250, 0.34, 1.0, 0.06, 100, -0.05, 3200, 0.5),
    "cast-aluminium": (230, 0.30, 0.75, 0.20, 133, -0.05, 3200, 0.43),
}
LINE = {"strength": 250, "cycles": 1e6, "slope": 5}
LINE_AS_TOML = "sn = { strength = 250, cycles = 1e6, slope = 5 }\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "library").mkdir()
    monkeypatch.setenv("FEPOST_MATERIALS", str(tmp_path / "library"))
    return tmp_path / "library"


@pytest.mark.parametrize("family", FKM)
def test_auto_gives_the_familys_fatigue_limits(family):
    strength, ratio, in_shear, *_ = FKM[family]
    limit = ratio * strength * np.array([1, -1])
    for stress in (tensor(limit), tensor(xy=in_shear * limit)):
        point = fepost.assess(stress, f"{family}:{strength}")
        assert point.life == pytest.approx(1e6, rel=0.02)
        assert len(point.warnings) == 1 and "estimated" in point.warnings[0]


@pytest.mark.parametrize("family", FKM)
def test_the_familys_roughness_support_and_mean_stress(family):
    strength, ratio, _, weight, least, a, b, sensitivity = FKM[family]
    name, limit = f"{family}:{strength}", ratio * strength
    rough = limit * (1 - weight * 2 * math.log10(2 * strength / least))
    tables = job(cloud(tensor([rough])), material=name, method="normal-stress")
    assert fepost.run({**tables, "surface": {"roughness": 100}}).life[0] == pytest.approx(
        1e6, rel=2e-3
    )
    support = support_factor(np.ones(1), fepost.material(name))
    assert support == pytest.approx(1 + 10 ** -(a + strength / b))
    pulsating = tensor([0, 2 * limit / (1 + sensitivity)])
    life = fepost.assess(pulsating, name, "normal-stress", mean_stress="fkm").life
    assert life == pytest.approx(1e6, rel=2e-3)


def test_grey_iron_cracks_in_tension_and_suffers_from_a_mean():
    point = fepost.assess(tensor([0, 2 * 0.34 * 250 / 1.5]), "GJL-250")
    assert point.life == pytest.approx(1e6, rel=2e-3) and abs(point.normal[0]) > 0.99


def test_stainless_steel_lies_a_little_below_the_mean_curve_of_nureg_cr_6909():
    lives = np.logspace(3, 6, 7)
    published = (np.exp((6.891 - np.log(lives)) / 1.92) + 0.112) / 100
    ratio = curve_of(fepost.material("304"), "strain_life", "").level(lives) / published
    assert np.all((ratio > 0.75) & (ratio < 1))


def test_titanium_follows_the_uniform_material_law_and_has_no_roughness_rule():
    assert fepost.material("titanium:900").sn.strength == pytest.approx(0.42 * 900, rel=0.005)
    with pytest.raises(fepost.MaterialError, match="treatment"):
        fepost.run({**job(cloud(tensor([300])), material="Ti64"), "surface": {"roughness": 10}})


@pytest.mark.parametrize("name", ["grey-iron:600", "stainless:80", "cast-aluminium:600"])
def test_a_strength_out_of_range_is_refused(name):
    with pytest.raises(fepost.MaterialError, match="estimated only for"):
        fepost.material(name)


def test_an_estimate_gets_the_usual_hardening_unless_it_is_given():
    assert "non_proportional" in fepost.material("steel:600").estimated
    own = fepost.material({"name": "steel:600", "non_proportional": {"hardening": 0}})
    assert own.non_proportional.hardening == 0 and "non_proportional" not in own.estimated


@pytest.mark.parametrize("name", grades())
def test_every_grade_is_found_and_marked_as_estimated(name):
    material = fepost.material(name)
    assert material.name == name and "sn" in material.estimated and len(material.source) > 60
    assert fepost.material(material.model_dump()) == material


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("s355j2+n", "S355"),
        ("1.4301", "304"),
        ("AISI 304", "304"),
        ("stainless 304", "304"),
        ("1.4404", "316L"),
        ("EN-GJS-500-7", "GJS-500"),
        ("Ti6Al4V", "Ti-6Al-4V"),
        ("EN AW-6061 T6", "6061-T6"),
    ],
)
def test_usual_spellings(spelling, name):
    assert fepost.material(spelling).name == name


@pytest.mark.parametrize("name", ["304L", "6061", "6061-T4", "S355MC", "GJS-500-14", "AlSi10Mg"])
def test_a_similar_grade_is_not_taken_for_one_of_ours(name):
    assert find_grade(name) is None


@pytest.mark.parametrize("strength", [340, 560])
def test_a_strength_beside_a_grade_moves_the_estimate(strength):
    material = {"name": "S355", "ultimate_strength": strength}
    assert fepost.material(material).strain_life.sigma_f == pytest.approx(1.5 * strength)
    assert len(fepost.assess(tensor([200, -200]), material).warnings) == 1


def test_a_grade_beside_own_curves_is_a_label():
    labelled = fepost.material({"name": "S355", "sn": LINE})
    assert labelled == fepost.Material(name="S355", sn=LINE)
    assert fepost.material({"name": "S355", "scatter": {"sn": 0.2}}).ultimate_strength == 470


def test_a_file_of_the_users_library_is_found_and_recorded(folder):
    (folder / "Shaft steel.toml").write_text('name = "Batch 7"\n' + LINE_AS_TOML)
    (folder / "bad.toml").write_text("sn = {")
    for name in ("shaft steel", "Batch 7"):
        result = fepost.run(job(cloud(tensor([500])), material=name, method="normal-stress"))
        assert result.life[0] == pytest.approx(1e6 / 2**5, rel=1e-3)
        assert "Shaft steel.toml" in str(result.summary["inputs"])
    with pytest.raises(fepost.FepostError, match=r"bad\.toml"):
        fepost.material("bad")


def test_names_that_clash_and_the_listing(folder, command):
    for name in ("S355", "42CrMo4"):
        (folder / f"{name}.toml").write_text(LINE_AS_TOML)
    (folder / "bad.toml").write_text("strength = 3")
    assert fepost.material("S355").sn.slope == 5
    with pytest.raises(fepost.MaterialError, match="Rename your file"):
        fepost.material("42CrMo4")
    status, output, _ = command("materials")
    assert not status
    for text in ("GJS-500", "bad cannot be used", "takes the place of the grade S355", str(folder)):
        assert text in output


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("AA 2024 T4", "2024-T4"),
        ("EN AW-6082 T6", "6082-T6"),
        ("AISI 1045", "1045"),
        ("42 CrMo 4", "42CrMo4"),
        ("42CrMo4 QT", "42CrMo4+QT"),
        ("304 SS", "304"),
        ("S355\N{EN DASH}J2", "S355"),
        ("steel:600 MPa", "steel:600"),
    ],
)
def test_usual_spellings_of_other_names(spelling, name):
    assert fepost.material(spelling) == fepost.material(name)


def test_a_spelling_beside_own_curves_is_a_label():
    line = {"strength": 150, "cycles": 1e6, "slope": 8}
    assert fepost.material({"name": "2024 T4", "sn": line}).strain_life is None


@pytest.mark.parametrize("name", ["A36", "St52", "S460", "3.7165"])
def test_no_other_metal_is_suggested_for_an_unknown_grade(name):
    with pytest.raises(fepost.MaterialError, match="no material") as error:
        fepost.material(name)
    assert "Did you mean" not in str(error.value)
