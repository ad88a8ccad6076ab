"""Jobs and CalculiX decks for the tests of vibration from solver files."""

import numpy as np
from decks import bricks, node_set, step
from slow_spectra import CURVE, flat

from fepost.assessment.plan import make_plan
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


def beam(length=1.0, kind="C3D8I"):
    """A cantilever of 100 × 10 × 6 mm, with its lengths times a factor."""
    cards, ids, points = bricks((10, 1, 1), np.array([100, 10, 6]) * length, kind)
    sets = node_set("ROOT", ids[points[:, 0] == 0]) + node_set(
        "TIP", ids[points[:, 0] > 99 * length]
    )
    return cards + sets


HELD, PUSH = "*BOUNDARY\nROOT, 1, 3\n", "*CLOAD, OP=NEW\nTIP, 3, 0.25\nTIP, 2, 0.1\n"
