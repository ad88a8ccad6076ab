import csv
import json

import numpy as np
import pytest
import pyvista as pv
from builders import block, job, tensor

import fepost

KNEE = {"strength": 200, "cycles": 1e6, "slope": 5, "second_slope": 9}
TABLE = {"amplitudes": [400, 200, 100], "lives": [1e3, 1e5, 1e8]}
THREE = {"threshold": 100, "exponent": 2, "C": 1e9}


def pieces(second):
    return {
        "branches": [
            {"strength": 200, "cycles": 1e5, "slope": 5},
            {"strength": second, "cycles": 1e5, "slope": 10},
        ],
        "breaks": [1e5],
    }


@pytest.mark.parametrize(
    ("curve", "amplitude", "life"),
    [
        (KNEE, 400, 1e6 / 32),
        (KNEE, 100, 512e6),
        (TABLE, 200 * 2**0.5, 1e4),
        (TABLE, 800, 10),
        (TABLE, 50, 1e11),
        ({**TABLE, "cutoff": 1}, 99, np.inf),
        (THREE, 200, 1e5),
        (THREE, 100, np.inf),
        (pieces(180), 400, 1e5 / 32),
        (pieces(180), 190, 1e5),
        (pieces(180), 90, 1024e5),
        (pieces(220), 210, 1e5 * (200 / 210) ** 5),
        (pieces(220), 110, 1024e5),
    ],
)
def test_each_form_of_curve(curve, amplitude, life):
    stress = tensor([amplitude, -amplitude])
    assert fepost.assess(
        stress, {"sn": curve}, "normal-stress", life_cap=np.inf
    ).life == pytest.approx(life, rel=1e-4)
    two = {"sn": curve, "findley": {"k": 0.3}}
    assert fepost.assess(stress * 0.9999, two, "findley", life_cap=np.inf).life == pytest.approx(
        life, rel=0.01
    )


@pytest.mark.parametrize(
    ("cycles", "stress"), [(500, 1000 * 1e3**-0.05), (5e5, 1000 * 1e4**-0.05 * 100**-0.15)]
)
def test_a_bilinear_strain_curve(cycles, stress):
    lines = {"sigma_f": 1000, "b": -0.05, "eps_f": 0.3, "c": -0.7, "knee": 5e3, "b2": -0.15}
    material, flow = {"E": 70000, "nu": 0.3, "strain_life": lines}, 0.3 * (2 * cycles) ** -0.7
    swing = tensor([1, -1])
    swt = fepost.assess(stress * swing, material, "swt", strain=(stress / 7e4 + flow) * swing)
    morrow = fepost.assess(
        stress * swing + tensor(100),
        material,
        "strain-life",
        strain=(0.9 * stress / 7e4 + flow) * swing,
    )
    assert (swt.life, morrow.life) == pytest.approx((cycles, cycles), rel=1e-3)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({**TABLE, "amplitudes": [400, 200, 250]}, "must fall"),
        ({**TABLE, "lives": [1, 2]}, "equally many"),
        ({**pieces(180), "breaks": []}, "one fewer"),
        (
            {"treshold": 1, "exponent": 2, "C": 3},
            "sn: unknown key 'treshold'. Did you mean 'threshold'",
        ),
    ],
)
def test_a_bad_curve(curve, message):
    with pytest.raises(fepost.MaterialError, match=message):
        fepost.material({"sn": curve})


@pytest.mark.parametrize(
    ("name", "cycles", "strength"),
    [("steel:600", 5e5, 0.45 * 600), ("aluminium:400", 1e6, 0.42 * 400)],
)
def test_estimates_give_the_uniform_material_laws_fatigue_strength(name, cycles, strength):
    sn = fepost.material(name).sn
    assert (sn.cycles, sn.strength) == pytest.approx((cycles, strength), rel=0.005)


def test_estimates_are_marked_in_every_output(tmp_path):
    material = {"family": "steel", "ultimate_strength": 1030}
    result = fepost.run(job(block(stress=tensor(500)), material=material, method="auto"))
    assert result.summary["job"]["material"]["strain_life"]["eps_f"] == pytest.approx(0.59 * 0.75)
    result.save(tmp_path, picture=False)
    assert "estimated" in json.loads((tmp_path / "summary.json").read_text())["warnings"][0]
    assert "sn" in pv.read(tmp_path / "life.vtu").field_data["estimated"]
    spots = csv.DictReader((tmp_path / "hotspots.csv").read_text().splitlines())
    assert {spot["estimated"] for spot in spots} == {"True"}
    assert "estimated" in result._scene().title


def test_the_cited_alloys_are_in_the_library(shared):
    with (shared / "reference/materials_cited.csv").open() as table:
        for row in csv.DictReader(table):
            material = fepost.material(row["name"].split(" (")[0])
            assert float(row["E"]) == material.E
            assert all(
                getattr(material.strain_life, k) == float(row[k])
                for k in ("sigma_f", "b", "eps_f", "c")
            )
