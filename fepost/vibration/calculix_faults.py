"""Results that CalculiX 2.20 gets wrong without a word. Only the deck shows them."""

from pathlib import Path

import numpy as np
from pyvista import CellType

from ..core.notes import Effect, Notes
from ..errors import JobError, joined
from ..model import Case, Model
from ..readers.deck_forces import step_number
from ..readers.inp_steps import DeckFacts, read_facts

# These are solved as C3D8I, whose inner freedoms CalculiX moves with the base as if they were nodes.
# A unit movement then has the shape 1 + Σ (1 − ξᵢ²), whose mean over an element is 3.
_WITH_INNER_FREEDOMS = {"C3D8I": "C3D20R", "S4": "S8R", "B31": "B32R", "T3D2": "B31R"}
_INFLATION = 3.0
_SAME_MASS = 1.02


def _mass_bounds(model: Model, facts: DeckFacts) -> tuple[float, float]:
    """Of the solids in the result, by the deck's lowest and highest density. NaN if those do not tell."""
    volume = np.abs(model.grid.compute_cell_sizes(length=False, area=False)["Volume"]).sum()
    volume /= model._to_millimetres**3
    if not (facts.densities and volume):
        return np.nan, np.nan
    return volume * min(facts.densities), volume * max(facts.densities)


def inflation_of_factors(
    model: Model, mode: Case, listing: Path, mass: float, notes: Notes
) -> float:
    """How many times too large the participation factors in CalculiX's .dat are.

    `mass` is the total that it lists. That grows with their square, which shows whether the fault is there.
    """
    deck = mode.deck or listing.with_suffix(".inp")
    facts = read_facts(deck if deck.is_file() else None, Notes())
    types = facts.element_types if facts else set()
    if facts and (wrong := [name for name in _WITH_INNER_FREEDOMS if name in types]):
        least, most = _mass_bounds(model, facts)
        if mass <= _SAME_MASS * least:
            return 1.0
        with_mass = {name for name in types if not name.startswith(("SPRING", "DASHPOT"))}
        if with_mass <= {"C3D8I", "S4"} and _SAME_MASS * most < mass < 10 * most:
            notes.assume(
                f"For {joined(wrong)} elements CalculiX lists participation factors that are three times"
                " too large, as the listed mass confirms. They are divided by 3."
            )
            return _INFLATION
        raise JobError(
            f"{deck.name} has {joined(wrong)} elements, for which CalculiX 2.20 lists participation"
            " factors that are up to three times too large. Solve again with"
            f" {joined([_WITH_INNER_FREEDOMS[name] for name in wrong])}; or give the right factors as"
            " participation under [dynamics]."
        )
    if not types and np.any(model.grid.celltypes == CellType.HEXAHEDRON):
        notes.warn(
            f"The factors in {listing.name} are up to three times too large if the model has any of"
            f" {', '.join(_WITH_INNER_FREEDOMS)}, and no deck tells its elements. Keep the .inp beside"
            " the result."
        )
    return 1.0


def check_forces_on_shells(case: Case, key: str, notes: Notes) -> None:
    """On a plate, CalculiX 2.20 gave from 0.006 to 30 times the right stress. Pressures were right."""
    facts, step = read_facts(case.deck, Notes()), step_number(case.step)
    if not (facts and facts.has_shells and step and step <= len(facts.steps)):
        return
    if facts.steps[step - 1].has_point_forces:
        notes.warn(
            f"The response of {key} was solved with *CLOAD on a model that has shells. At their nodes,"
            " CalculiX 2.20 applies such a force wrongly in *STEADY STATE DYNAMICS. Solve the force as a"
            " static step beside the modes, name that as case, and add [dynamics].",
            Effect.VOID,
        )
