"""Fits to strains alone, what `auto` makes of them, and the hardening out of phase that they get."""

import numpy as np
import pytest
from builders import block, tensor

import fepost

REVERSALS = np.geomspace(200, 2e6, 9)
STRAINS = 1000 / 2e5 * REVERSALS**-0.09 + 0.4 * REVERSALS**-0.6


@pytest.fixture
def fit(tmp_path):
    def fitted(strains=STRAINS, reversals=REVERSALS, column="eps_a", **constants):
        rows = np.column_stack([strains, reversals])
        np.savetxt(tmp_path / "t.csv", rows, "%.8g", ",", header=f"{column},2Nf", comments="")
        return fepost.fit(tmp_path / "t.csv", **{"E": 2e5, "nu": 0.3, **constants})

    return fitted


def test_exact_strains_give_their_lines_and_the_compatible_cyclic_curve(fit):
    material = fit().material
    lines, cyclic = material.strain_life, material.cyclic
    assert (lines.sigma_f, lines.b, lines.eps_f, lines.c) == pytest.approx(
        (1000, -0.09, 0.4, -0.6), rel=0.01
    )
    assert (cyclic.K, cyclic.n) == pytest.approx((1000 / 0.4**0.15, 0.15), rel=0.01)
    assert material.estimated == ("cyclic", "non_proportional")


def test_torsion_alone_gives_the_cyclic_curve_by_von_mises(fit):
    strains = 1000 / 3**0.5 * 2.6 / 2e5 * REVERSALS**-0.09 + 0.4 * 3**0.5 * REVERSALS**-0.6
    cyclic = fit(strains, column="gamma_a").material.cyclic
    assert (cyclic.K, cyclic.n) == pytest.approx((1000 / 0.4**0.15, 0.15), rel=0.01)


@pytest.mark.parametrize("strength", [{}, {"ultimate_strength": 412}])
@pytest.mark.parametrize("exponent", [-0.08, -0.45, -1.2])
def test_one_straight_line_still_gives_a_metals_constants(fit, strength, exponent):
    reversals = np.geomspace(2e3, 1e4 if exponent < -1 else 5e4, 6)
    material = fit(0.008 * (reversals / 2e3) ** exponent, reversals, **strength).material
    lines = material.strain_life
    assert -0.15 <= lines.b <= -0.05 and -0.9 <= lines.c <= -0.35 and 0.05 <= lines.eps_f <= 5
    assert 300 <= lines.sigma_f <= (3 * 412 if strength else 3600)
    assert fepost.assess(tensor([300, -300]), material).method == "fatemi-socie"


def test_a_bound_and_an_estimate_are_reported(fit):
    fitted = fit(ultimate_strength=300)  # the tests' σf' is 3.3 times this
    assert fitted.material.strain_life.sigma_f <= 900
    flat = fit(0.008 * (REVERSALS / 2e3) ** -0.08, ultimate_strength=412)
    assert "no constants within the bounds" in flat.warnings[0]
    many = np.geomspace(200, 2e4, 60)
    steep = fit(1000 / 2e5 * many**-0.09 + 9 * many**-1.1, many, form="coffin-manson")
    assert "held at the bound" in steep.warnings[0]
    assert any("cyclic curve, so it is estimated" in text for text in fitted.warnings)


@pytest.mark.parametrize(
    ("keys", "lines", "method"),
    [
        ({"family": "grey-iron"}, {}, "swt"),
        ({"family": "cast-aluminium"}, {}, "swt"),
        ({"elongation": 1}, {}, "swt"),
        ({}, {"eps_f": 0.01}, "swt"),
        ({"elongation": 25}, {"eps_f": 0.01}, "fatemi-socie"),
        ({"family": "steel", "ultimate_strength": 412}, {"eps_f": 0.01}, "fatemi-socie"),
        ({}, {"sigma_f": 51126, "b": -0.45, "eps_f": 5e-13}, "fatemi-socie"),
    ],
)
def test_what_auto_takes_as_brittle(keys, lines, method):
    lines = {"sigma_f": 1000, "b": -0.09, "eps_f": 0.4, "c": -0.6, **lines}
    material = {"E": 2e5, "nu": 0.3, "cyclic": {"K": 1150, "n": 0.15}, "strain_life": lines}
    assert fepost.assess(tensor([300, -300]), material | keys).method == method


def test_hardening_suits_the_family_or_the_modulus(fit):
    def hardening(**keys):
        return fit(**keys).material.non_proportional.hardening

    assert hardening(E=7e4) == hardening(E=7e4, family="aluminium") < hardening()
    assert hardening() == hardening(family="steel") < hardening(family="stainless")


def test_what_the_user_gives_is_kept(fit):
    material = fit(non_proportional={"hardening": 0}, cyclic={"K": 900, "n": 0.2}).material
    assert (material.non_proportional.hardening, material.cyclic.K) == (0, 900)
    assert material.estimated == ()


def test_the_hardening_acts_by_default(fit, tmp_path):
    hardening, plain = fit().material, fit(non_proportional={"hardening": 0}).material
    angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    waves = np.sin(angles), np.cos(angles)
    circle = tensor(700 * waves[0], xy=700 / 3**0.5 * waves[1])
    model = block(stress_1=tensor(700), stress_2=tensor(xy=700 / 3**0.5))
    loads = [{"case": case, "history": wave} for case, wave in enumerate(waves, 1)]
    (tmp_path / "circle.csv").write_text("eps_a,gamma_a,phase_deg,Nf\n0.004,0.007,90,1000\n")

    def stresses_and_life(material):
        mesh = fepost.run({"model": model, "material": material, "load": loads})
        tube = fepost.validate(tmp_path / "circle.csv", material, methods=["auto"])
        point = fepost.assess(circle, material)
        assert np.nanmin(mesh.life) == pytest.approx(point.life, rel=0.02)
        return point.peak_stress, tube.predicted["auto"][0]

    (higher, shorter), (stress, life) = map(stresses_and_life, (hardening, plain))
    assert higher > 1.05 * stress and shorter < 0.9 * life


def test_an_infinite_ratio_is_a_cycle_into_compression(tmp_path):
    def predicted(text):
        (tmp_path / "tests.csv").write_text(text)
        return fepost.validate(tmp_path / "tests.csv", "1045", methods=["auto"]).predicted["auto"]

    by_mean = predicted("sigma_a,sigma_m,Nf\n300,-300,1e5\n300,-300,1e5\n300,0,1e5\n")
    by_ratio = predicted("sigma_a,R,Nf\n300,-inf,1e5\n300,Inf,1e5\n300,-1,1e5\n")
    assert by_ratio == pytest.approx(by_mean, rel=1e-6) and by_mean[0] > 2 * by_mean[2]
    with pytest.raises(fepost.FileError, match="sigma_m is infinite"):
        predicted("sigma_a,sigma_m,Nf\n300,0,1e5\n300,inf,1e5\n")
