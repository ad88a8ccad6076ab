"""The job's material, beside those that the deck was solved with."""

import numpy as np
import pytest
from decks import bricks, moved, solved, step

import fepost

PRINTED = "*EL PRINT, ELSET=ALL\nS\n"


def bar(folder, moduli, ending="frd"):
    """Four bricks in a row, of which the last two are the pin."""
    mesh, ids, points = bricks((4, 1, 1), (40, 10, 10))
    cards = "*ELSET, ELSET=Arm\n1, 2\n*ELSET, ELSET=Pin\n3, 4\n"
    for part, modulus in zip(("Arm", "Pin"), moduli, strict=True):
        cards += f"*MATERIAL, NAME=Of{part}\n*ELASTIC\n{modulus}, 0.3\n"
        cards += f"*SOLID SECTION, ELSET={part}, MATERIAL=Of{part}\n"
    pull = step(moved(ids, points * np.array([2e-3, 0, 0])), output="*EL FILE\nS\n" + PRINTED)
    return solved(folder, mesh + cards + pull, ending)


def remarks(file, material, groups=(), **model):
    """The warnings and the assumptions that quote a modulus."""
    load = {"case": 1, "amplitude": 1}
    tables = {"model": {"file": file, **model}, "material": material, "load": load}
    result = fepost.run({**tables, "group": list(groups)})
    return [
        [text for text in result.summary[kind] if "(E = " in text]
        for kind in ("warnings", "assumptions")
    ]


@pytest.mark.parametrize("ending", ["frd", "dat"])
def test_steel_and_aluminium_are_not_assessed_as_one_in_silence(calculix, tmp_path, ending):
    file = bar(tmp_path, (70000, 210000), ending)
    for material, other in (("6082-T6", "PIN"), ("42CrMo4", "ARM")):
        (warning,), assumed = remarks(file, material)
        assert f'set = "{other}"' in warning and not assumed
    for remedy in ({"material": "42CrMo4"}, {"exclude": True}):
        assert remarks(file, "6082-T6", [{"name": "pin", "set": "PIN", **remedy}]) == [[], []]


@pytest.mark.parametrize(("unit", "factor"), [("MPa", 1), ("Pa", 1e6)])
def test_another_metal_throughout_is_an_assumption(calculix, tmp_path, unit, factor):
    file = bar(tmp_path, (170000 * factor, 210000 * factor))
    assert remarks(file, "42CrMo4", stress_unit=unit) == [[], []]
    warned, (assumption,) = remarks(file, "6082-T6", stress_unit=unit)
    assert "E = 77,000 MPa" in assumption and not warned
