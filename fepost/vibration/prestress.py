"""Whether a job forgets the static stress about which its modes were solved."""

from collections.abc import Sequence

from ..core.notes import Effect, Notes
from ..job import Load
from ..readers.deck_forces import step_number
from ..readers.inp_steps import read_facts
from .modes import Modes


def check_prestress(modes: Modes, loads: Sequence[Load], notes: Notes) -> None:
    """A mode is a change from that state, so it holds none of its stress."""
    if any(load.case is not None and load.mean is not None for load in loads):
        return
    mode = modes.model._case(modes.positions[0])
    facts, number = read_facts(mode.deck, Notes()), step_number(mode.step)
    if not (facts and number and number <= len(facts.steps)):
        return
    if (step := facts.steps[number - 1]).is_perturbation and step.carried:
        notes.warn(
            f"The modes of step {number} were solved under the loads of an earlier step, and no load adds"
            " that static stress as a mean. Give its case a [[load]] with mean = 1, or with mean = 0 to"
            " leave it out.",
            Effect.TOO_LONG,
        )
