"""Participation factors from the solvers' listings."""

import shutil

import numpy as np
import pytest
from decks import SOLID, solved
from shaker import HELD, MODES, about, beam, job, noise

import fepost
from fepost.core.notes import Notes
from fepost.job import Dynamics
from fepost.readers.modal_listings import read_listing
from fepost.vibration.modes import Modes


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
