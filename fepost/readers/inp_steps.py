"""What a deck tells of how its steps were solved, which the result file does not. No mesh is built."""

import re
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from ..core.notes import Notes
from ..errors import FileError
from ..model import Case, Kind, SolvedMaterial
from .inp_cards import Card, CardReader
from .inp_parts import element_type, rows_of

_TAKE_TIME = {"STATIC", "VISCO", "DYNAMIC", "MODALDYNAMIC", "HEATTRANSFER"}
_TAKE_TIME |= {"COUPLEDTEMPERATURE-DISPLACEMENT", "UNCOUPLEDTEMPERATURE-DISPLACEMENT"}
# By the card: the kind of load that its OP=NEW removes, and the place of the value on its lines.
_LOADS = {
    "CLOAD": ("force", 2),
    "DLOAD": ("pressure", 2),
    "DSLOAD": ("pressure", 2),
    "TEMPERATURE": ("temperature", 1),
    "BOUNDARY": ("movement", 3),
}
_PUSHES = ("force", "pressure")
_ZERO = re.compile(r"[-+]?0*\.?0*([ED][-+]?\d+)?")
# For each load that is not zero, by its kind and the place where it acts: the step that gave it.
Acting = dict[tuple[str, ...], int]


@dataclass
class DeckStep:
    is_perturbation: bool
    carried: Acting  # what earlier steps leave in it
    procedure: str = ""
    period: float = 0.0
    has_point_forces: bool = False  # of its own


@dataclass
class DeckFacts:
    steps: list[DeckStep] = field(default_factory=list)
    element_types: set[str] = field(default_factory=set)
    # By name: the system, R or C, and two points. None where the axes are given in another way.
    orientations: dict[str, tuple[str, list[float]] | None] = field(default_factory=dict)
    asks_for_local_axes: bool = False  # in the .frd
    first_yield: float | None = None
    densities: list[float] = field(default_factory=list)  # of its materials
    has_bolts: bool = False
    is_linear: bool = True  # in its geometry
    _material: str = ""  # the one that the cards now describe
    _moduli: dict[str, float] = field(default_factory=dict)  # by the material's name
    _element_sets: dict[str, list[str]] = field(default_factory=dict)  # likewise
    _acting: Acting = field(default_factory=dict)
    _starts_unloaded: bool = False  # then any stress of the first step is a fit's, and stays

    @property
    def has_shells(self) -> bool:
        return any((element_type(name) or (0, False))[1] for name in self.element_types)

    @property
    def materials(self) -> tuple[SolvedMaterial, ...]:
        return tuple(
            SolvedMaterial(name, self._moduli[name], tuple(sets))
            for name, sets in self._element_sets.items()
            if self._moduli.get(name, 0) > 0
        )

    def _take_material(self, card: Card) -> None:
        """Of a modulus that changes with temperature, the first is kept."""
        if card.keyword == "MATERIAL":
            self._material = card.name("NAME")
        elif card.keyword == "DENSITY":
            with suppress(ValueError):
                self.densities += [row[0] for row in rows_of(card.data)]
        elif card.keyword != "ELASTIC":
            self._element_sets.setdefault(card.name("MATERIAL"), []).append(card.name("ELSET"))
        elif (card.name("TYPE") or "ISO").startswith("ISO"):
            with suppress(ValueError, IndexError):  # it may be a parameter's name
                self._moduli[self._material] = rows_of(card.data)[0][0]

    def _take_in_step(self, card: Card, step: DeckStep) -> None:
        if card.keyword in _TAKE_TIME:
            times = [*(rows_of(card.data) or [[]])[0], 0.0, 0.0]
            step.procedure, step.period = card.keyword, times[1] or 1.0
        elif card.keyword in _LOADS:
            self._take_loads(card, step)

    def _take_loads(self, card: Card, step: DeckStep) -> None:
        kind, place = _LOADS[card.keyword]
        step.has_point_forces |= kind == "force" and bool(card.data.strip())
        if card.name("OP") == "NEW":
            for loads in (step.carried, self._acting):
                for load in [load for load in loads if load[0] == kind]:
                    del loads[load]
        for line in card.data.upper().replace(" ", "").split():
            words = line.split(",")
            step.carried.pop(load := (kind, *words[:place]), None)
            self._acting[load] = len(self.steps)
            if _ZERO.fullmatch("".join(words[place : place + 1])):
                del self._acting[load]

    def take(self, card: Card) -> None:
        if card.keyword == "STEP":
            is_second = len(self.steps) == 1 and bool(
                self.steps[0].procedure
            )  # modes leave no state
            self._starts_unloaded |= is_second and not self._acting
            self.steps.append(DeckStep("PERTURBATION" in card.parameters, dict(self._acting)))
            self.is_linear &= card.parameters.get("NLGEOM", "NO").upper() == "NO"
        elif card.keyword == "ELEMENT":
            self.element_types.add(card.name("TYPE"))
        elif card.keyword == "ORIENTATION":
            self.orientations[card.name("NAME")] = _axes(card)
        elif card.keyword in ("MATERIAL", "DENSITY", "ELASTIC", "SOLIDSECTION", "SHELLSECTION"):
            self._take_material(card)
        elif card.keyword == "PLASTIC" and (rows := rows_of(card.data)):
            self.first_yield = min(rows[0][0], self.first_yield or np.inf)
        elif card.keyword in (
            "HYPERELASTIC",
            "HYPERFOAM",
            "DEFORMATIONPLASTICITY",
            "RIGIDBODY",
            "MPC",
        ):
            self.is_linear = False  # CalculiX may then switch to large displacements by itself
        elif card.keyword == "PRE-TENSIONSECTION":
            self.has_bolts = True
        elif card.keyword in ("ELFILE", "ELEMENTOUTPUT"):
            self.asks_for_local_axes |= card.name("GLOBAL") == "NO"
        elif self.steps:
            self._take_in_step(card, self.steps[-1])

    def step_at(self, time: float) -> int | None:
        """The number of the step in which a total time lies. Printed times have seven digits."""
        ends = list(accumulate(step.period for step in self.steps))
        place = bisect_left(ends, time * (1 - 2e-6))
        return place + 1 if place < len(ends) else None

    def described(self, case: Case, number: int | None, step_name: str = "step {}") -> Case:
        """With what the deck says of its step. Displacements only serve where they are large."""
        if number is None or not 1 <= number <= len(self.steps) or not case.is_instant:
            return case
        step = self.steps[number - 1]
        kind = Kind.TRANSIENT if step.procedure.endswith("DYNAMIC") else Kind.STATE
        sources = [*step.carried.values()]
        if step.is_perturbation and step.procedure == "STATIC":
            kind, sources = (
                Kind.PERTURBATION,
                [n for load, n in step.carried.items() if load[0] in _PUSHES],
            )
        elif number > 1 and (self.has_bolts or self._starts_unloaded):
            sources.append(1)
        source = step_name.format(max(sources)) if sources else ""
        if self.is_linear:
            case = replace(case, displacement=None, small_displacement=case.displacement)
        return replace(case, kind=kind, inherits_from=source)


def _axes(card: Card) -> tuple[str, list[float]] | None:
    try:
        rows = rows_of(card.data)
    except ValueError:  # the name of a distribution
        return None
    system = card.name("SYSTEM")[:1] or "R"
    is_plain = len(rows) == 1 and len(rows[0]) == 6 and system in "RC"
    return (system, rows[0]) if is_plain else None


def read_facts(path: Path | None, notes: Notes) -> DeckFacts | None:
    """None if there is no deck that can be read. The result may do without it."""
    if path is None:
        return None
    facts = DeckFacts()
    try:
        for card in CardReader(path):
            facts.take(card)
    except (FileError, ValueError):
        notes.assume(
            f"The steps of {path.name} cannot be read, so the result is taken as it stands."
        )
        return None
    return facts
