"""What a table of tests can express: paths, mean strain, frequency ratios and fatigue limits."""

import numpy as np
import pytest

import fepost

SN = {"strength": 200, "cycles": 1e6, "slope": 5}
LINES = {"sigma_f": 1000, "b": -0.09, "eps_f": 0.4, "c": -0.6}
STEEL = {"E": 2e5, "nu": 0.3, "strain_life": LINES}


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="tests.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def lives(path, material, method):
    return fepost.validate(path, material, methods=[method]).predicted[method]


def principal(sigma, tau):
    return sigma / 2 + np.hypot(sigma / 2, tau)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("path", "box"),
        ("path", "cycle.csv"),
        ("path", "cycle.csv:mine"),
        ("axial_path,shear_path", "1 1 -1 -1,1 -1 -1 1"),
    ],
)
def test_a_box_reaches_both_peaks_at_once(table, columns, cells):
    corners = ["1,1,1,1", "1,-1,1,-1", "-1,-1,-1,-1", "-1,1,-1,1"]
    table("eps,gamma,mine_eps,mine_gamma", *corners, name="cycle.csv")
    path = table(f"sigma_a,tau_a,Nf,{columns}", f"200,100,1e5,{cells}")
    expected = 1e6 * (200 / principal(200, 100)) ** 5
    assert lives(path, {"sn": SN}, "normal-stress") == pytest.approx([expected], rel=0.005)


def test_a_diamond_reaches_one_peak_at_a_time(table):
    path = table("sigma_a,tau_a,Nf,path", "200,100,1e5,diamond")
    assert lives(path, {"sn": SN}, "normal-stress") == pytest.approx([1e6], rel=0.005)


@pytest.mark.parametrize("ratio", [0.25, 2 / 3, 1.5, 4])
def test_life_counts_axial_cycles_at_any_frequency_ratio(table, ratio):
    rows = f"200,0.01,{ratio:.4f},1e5", f"0.01,200,{ratio:.4f},1e5"
    path = table("sigma_a,tau_a,freq_ratio,Nf", *rows)
    assert lives(path, {"sn": SN}, "normal-stress") == pytest.approx([1e6, 1e6 / ratio], rel=0.01)


@pytest.mark.parametrize(("column", "cell"), [("eps_m", 0.001), ("eps_m [%]", 0.1), ("R_eps", 0)])
def test_an_elastic_mean_strain_is_a_mean_stress(table, column, cell):
    material = {**STEEL, "cyclic": {"K": 5000, "n": 0.1}}
    found = fepost.validate(
        table(f"eps_a,{column},Nf", f"0.001,{cell},1e5"), material, methods=["swt"]
    )
    reversals = 2 * found.predicted["swt"][0]
    curve = 1000**2 / 2e5 * reversals**-0.18 + 1000 * 0.4 * reversals**-0.69
    assert curve == pytest.approx(400 * 0.001, rel=0.002)
    assert found.kinds == ["mean"]


def test_strains_alone_are_predicted_without_a_cyclic_curve(table):
    strain = 1000 / 2e5 * 1e4**-0.09 + 0.4 * 1e4**-0.6
    found = fepost.validate(table("eps_a,Nf", f"{strain},5000"), STEEL, methods=["auto"])
    assert found.predicted["auto"] == pytest.approx([5000], rel=0.02)
    assert "cyclic" in found.material.estimated


def test_an_unsuitable_method_does_not_stop_the_rest(table):
    path = table("sigma_a,Nf", "200,1e6")
    found = fepost.validate(path, {"sn": SN}, methods=["jiang", "normal-stress"])
    assert list(found.predicted) == ["normal-stress"]
    assert "'jiang' is left out" in found.warnings[0]
    with pytest.raises(fepost.MaterialError):
        fepost.validate(path, {"sn": SN}, methods=["jiang"])
    with pytest.raises(fepost.JobError, match="findley"):
        fepost.validate(path, {"sn": SN}, methods=["findly", "normal-stress"])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (("sigma_a,tau_a,path,Nf", "1,1,star,10"), "line 2.*diamond"),
        (("sigma_a,tau_a,path,Nf", "1,1,absent.csv,10"), "absent.csv"),
        (("sigma_a,tau_a,path,Nf", "1,1,tests.csv:p,10"), "p_eps"),
        (("sigma_a,tau_a,axial_path,shear_path,Nf", "1,1,0 1,-1 1,10"), "from −1 to 1"),
        (("sigma_a,tau_a,axial_path,shear_path,Nf", "1,1,1 -1 0,-1 1,10"), "equally many"),
        (("sigma_a,tau_a,path,freq_ratio,Nf", "1,1,box,2,10"), "for sines"),
        (("sigma_a,tau_a,freq_ratio,Nf", "1,1,0,10"), "freq_ratio"),
        (("sigma_a,eps_m,Nf", "100,0.001,10"), "needs the strain amplitude"),
        (("eps_a,eps_m,Nf", "0.001,0.5,10"), "percent"),
        (("f-1,t-1,s11a", "300,200,0"), "give an amplitude"),
    ],
)
def test_a_bad_row(table, lines, message):
    with pytest.raises(fepost.FepostError, match=message):
        fepost.validate(table(*lines), {"sn": SN})


LIMITS = (
    "f-1,t-1,f0,s11a,s11m,t12a",
    "300,200,480,300,0,0",
    "150,100,240,0,0,80",
    "300,200,480,240,240,0",
    "300,100,480,300,0,0",
)


def test_limits_are_scored_with_each_rows_own_material(table):
    found = fepost.validate(table(*LIMITS), methods=["auto", "findley", "swt"])
    assert found.predicted["auto"][:3] == pytest.approx([1, 0.8, 1], rel=0.005)
    # Findley's criterion does not hold for the last row, where f / t = 3.
    assert np.isnan(found.predicted["findley"][3]) and "swt" not in found.predicted
    score = found.score("findley", ["axial", "torsion"])
    assert (score.tests, score.within_10_percent) == (3, 1)


def test_the_command_on_limits(table, command, tmp_path):
    status, printed, _ = command(
        "validate", table(*LIMITS), "--family", "steel", "--method", "auto"
    )
    assert status == 0 and "Within 10%" in printed
    assert (tmp_path / "validation-results/validation.png").exists()


@pytest.mark.parametrize(
    ("rows", "message"),
    [("4e8,1e4\n3e8,1e5\n2e8,1e6", "in MPa"), ("400,4.1\n300,5.2\n200,6.3", "logarithms")],
)
def test_columns_in_an_impossible_unit_are_refused(tmp_path, rows, message):
    (tmp_path / "tests.csv").write_text(f"sigma_a,Nf\n{rows}\n", encoding="utf-8")
    with pytest.raises(fepost.FileError, match=message):
        fepost.fit(tmp_path / "tests.csv")
