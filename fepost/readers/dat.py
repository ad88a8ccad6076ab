"""CalculiX .dat files: *EL PRINT's stress and strain at integration points, with the deck's mesh."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Integers, Mask
from ..core.files import read_text
from ..core.notes import Effect, Notes
from ..errors import FileError
from ..job import ModelInput
from ..mesh.shapes import SHAPES, Shape, cell_type_of
from ..mesh.topology import cell_dimensions, cells_by_type
from ..model import LOCAL_AXES, Case, Kind, Model
from .axes import DEFAULT_SHELL_AXES, default_shell_frames, oriented_frames, to_global
from .complex_parts import with_imaginary_parts
from .components import refuse_order
from .element_values import ElementCases, Piece, at_points
from .extrapolation import extrapolation, gauss_points
from .guards import as_labels, faults_of
from .inp import Deck, require_deck
from .inp_steps import DeckFacts, read_facts
from .strain_forms import KnownStrain

_TITLE = re.compile(
    r"\n ([a-z][a-z ]*?) ?\(elem, integ\.pnt\.,[^\n]*for set (\S+) and time +(\S+)\n"
)
_BLOCK_END = re.compile(r"\n(?! +\d)")
_MODE = "E I G E N V A L U E    N U M B E R"
_MODE_NUMBER = re.compile(rf"{_MODE} +(\d+)")
_MODE_TABLE = "E I G E N V A L U E   O U T P U T"
_MODE_ROW = re.compile(r"^ +(\d+) +\S+ +\S+ +(\d\.\d+E[-+]\d+) +\S+ *$", re.MULTILINE)
_HARMONIC = "F O R   F R E Q U E N C Y"
_IMAGINARY = "I M A G I N A R Y   P A R T"
_STRAINS = {"mechanical strains": "MESTRAIN", "strains": "TOSTRAIN"}
_FIELDS = {"stresses": "STRESS", "equivalent plastic strain": "PE", **_STRAINS}
_SHELL_AXES = "_shell_"
_LONGEST_NAME = 20  # of an orientation, as it is printed


@dataclass(frozen=True)
class _Block:
    set_name: str
    labels: NDArray[np.int64]  # (rows, 2): the element and its point
    values: Floats
    axes: NDArray[np.str_]  # the name of each row's local axes; empty for global ones


@dataclass
class _Increment:
    time: float
    kind: Kind
    frequency: float | None  # of a mode, in Hz; its time is that of the step
    blocks: dict[str, dict[str, _Block]] = field(default_factory=dict)  # by quantity and set


def _block(set_name: str, text: str) -> _Block:
    # Fortran drops the letter of a three-digit exponent.
    if text.count("-") > text.count(" -") + text.count("E-"):
        text = re.sub(r"(?<=\d)-(\d{3})\b", r"E-\1", text)
    try:
        table = np.loadtxt(io.StringIO(text), ndmin=2, comments=None)
        axes = np.full(len(table), "")
    except ValueError:  # rows in local axes end in the name of those
        table = np.loadtxt(io.StringIO(text), usecols=range(8), ndmin=2, comments=None)
        names = (line.split(None, 8)[8:] for line in text.split("\n"))
        axes = np.array(["".join(name).strip() for name in names])
    if table.shape != (len(axes), 8):
        raise ValueError(f"the rows of set {set_name} do not have six components")
    return _Block(set_name, as_labels(table[:, :2], "label"), table[:, [2, 3, 4, 5, 7, 6]], axes)


def _kind(heading: str, time: float, before: _Increment | None) -> Kind:
    """A harmonic response has two blocks for each frequency, of which only the first has a heading."""
    is_second = before is not None and before.kind is Kind.REAL and before.time == time
    if _MODE in heading:
        return Kind.MODE
    if _HARMONIC in heading:
        return Kind.REAL
    return Kind.IMAGINARY if is_second or _IMAGINARY in heading else Kind.STATE


def _frequencies(heading: str) -> dict[str, float]:
    """By the mode's number. A row has that, ω², ω, f and an imaginary part."""
    table = heading.rpartition(_MODE_TABLE)[2]
    return {number: float(value) for number, value in _MODE_ROW.findall(table)[::-1]}


def _increments(text: str) -> Iterator[_Increment]:
    current, position, frequencies = None, 0, dict[str, float]()
    while title := _TITLE.search(text, position):
        quantity, set_name, time = title[1], title[2], float(title[3])
        heading = text[position : title.start()]
        if (
            current is None
            or any(mark in heading for mark in (_MODE, _HARMONIC, _IMAGINARY))
            or time != current.time
            or set_name in current.blocks.get(quantity, ())
        ):
            if current:
                yield current
            if _MODE_TABLE in heading:
                frequencies = _frequencies(heading)
            numbers = _MODE_NUMBER.findall(heading)
            frequency = frequencies.get(numbers[-1]) if numbers else None
            current = _Increment(time, _kind(heading, time, current), frequency)
        if (end := _BLOCK_END.search(text, title.end() + 1)) is None:
            raise ValueError(f"it ends within the {quantity}")
        position, body = end.start(), text[title.end() : end.start()].strip("\n")
        by_set = current.blocks.setdefault(quantity, {})
        if quantity in ("stresses", *_STRAINS) and body.strip():
            by_set[set_name] = _block(set_name, body)
    if current:
        yield current


def _check_whole(block: _Block, deck: Deck) -> None:
    cells = deck.mesh.sets.cells.get(block.set_name.upper(), np.zeros(0, np.int64))
    wanted = np.asarray(deck.mesh.element_ids)[cells]
    if (missing := np.setdiff1d(wanted, block.labels[:, 0])).size:
        raise ValueError(f"a block of set {block.set_name} stops short of element {missing[0]}")


def _faces(shape: Shape, count: int, is_shell: bool) -> Iterator[tuple[int, Floats]]:
    """Each face, and the way to its nodes. CalculiX expands plane elements and shells to solids."""
    if shape.dimension == 3:
        yield 0, extrapolation(shape, gauss_points(shape, count))
        return
    family, sizes = ("wedge", (6, 15)) if shape.family == "triangle" else ("hexahedron", (8, 20))
    solid = SHAPES[cell_type_of(family, sizes[shape.is_quadratic]) or 0]
    for face in (1, -1) if is_shell and count > 1 else (0,):
        places = np.column_stack([shape.nodes, np.full(len(shape.nodes), face)])
        yield face, extrapolation(solid, gauss_points(solid, count), places)


def _turned(values: Floats, frames: Floats) -> Floats:
    """To global axes. Each row has a frame, and holds a stress and perhaps a strain."""
    return to_global(values.reshape(len(values), -1, 6), frames[:, None]).reshape(values.shape)


def _turn_solids(
    deck: Deck,
    facts: DeckFacts,
    axes: NDArray[np.str_],
    cells: Integers,
    numbers: Integers,
    values: Floats,
) -> Mask:
    """Turns the rows of solids whose *ORIENTATION is known to global axes, and tells which."""
    is_turned, is_solid = np.zeros(len(axes), bool), cell_dimensions(deck.mesh.grid)[cells] == 3
    counts, points = np.bincount(cells), np.asarray(deck.mesh.grid.points)
    names = np.char.upper(axes)
    for name, orientation in facts.orientations.items():
        if orientation is None:
            continue
        chosen = np.flatnonzero(is_solid & (names == name[:_LONGEST_NAME]))
        for kind, places, nodes in cells_by_type(deck.mesh.grid, cells[chosen]):
            point_counts = counts[cells[chosen[places]]]
            for count in np.unique(point_counts).tolist():
                alike = point_counts == count
                rows, shape = chosen[places[alike]], SHAPES[kind]
                weights = shape.functions(gauss_points(shape, count))[(numbers[rows] - 1) % count]
                at = np.einsum("rn,rnx->rx", weights, points[nodes[alike]])
                values[rows] = _turned(values[rows], oriented_frames(*orientation, at))
                is_turned[rows] = True
    return is_turned


def _pieces(
    deck: Deck, facts: DeckFacts, block: _Block, values: Floats, notes: Notes
) -> Iterator[Piece]:
    kept = ~np.isin(block.labels[:, 0], deck.left_out)
    (ids, numbers), values, axes = block.labels[kept].T, values[kept], block.axes[kept]
    cells = deck.mesh.elements.positions(ids, "a row")
    is_default = np.char.startswith(axes, _SHELL_AXES)
    if len(rows := np.flatnonzero(is_default)):
        notes.assume(DEFAULT_SHELL_AXES)
        values[rows] = _turned(values[rows], default_shell_frames(deck.mesh.grid, cells[rows]))
    is_own = (axes != "") & ~is_default
    if is_own.any() and np.any(is_own & ~_turn_solids(deck, facts, axes, cells, numbers, values)):
        notes.assume(LOCAL_AXES)
    for shape, group, given in at_points(deck.mesh, cells, numbers, values):
        for is_shell in np.unique(deck.is_shell[group]).tolist():
            of_kind = deck.is_shell[group] == is_shell
            if is_shell and given.shape[1] == 1:
                notes.warn(
                    "Some shells have one integration point, so bending is missed. Use S8R.",
                    Effect.TOO_LONG,
                )
            for face, to_nodes in _faces(shape, given.shape[1], is_shell):
                yield Piece(group[of_kind], face, given[of_kind], to_nodes)


def _strain_beside(stress: _Block, increment: _Increment) -> Floats | None:
    blocks = (increment.blocks.get(name, {}).get(stress.set_name) for name in _STRAINS)
    block = next(filter(None, blocks), None)
    if block and not np.array_equal(block.labels, stress.labels):
        raise ValueError(f"the strains of set {stress.set_name} stop short")
    return block.values if block else None


def _heading(increment: _Increment, position: int, facts: DeckFacts) -> Case:
    """A print does not number its steps, so its cases are counted, and the deck tells their step."""
    held = tuple(_FIELDS.get(name, name) for name in increment.blocks)
    name = f"{'mode' if increment.kind is Kind.MODE else 'step'} {position}"
    time = increment.frequency if increment.kind is Kind.MODE else increment.time
    case = Case(name, {}, {}, time, held, increment.kind)
    if not case.is_instant or (step := facts.step_at(increment.time)) is None:
        return case
    return replace(facts.described(case, step, "deck step {}"), step_name=f"deck step {step}")


def is_calculix_print(start: str) -> bool:
    return bool(re.search(r"for set \S+ and time|E I G E N V A L U E|S T E P +\d", start))


def read_dat(path: Path, options: ModelInput) -> Model:
    refuse_order(path, options)
    text = "\n" + read_text(path)
    if " stresses (elem" not in text:
        raise FileError(
            f"{path} holds no stress. Add S under *EL PRINT in the step, or use the .frd."
        )
    deck = require_deck(path, options)
    notes = deck.notes
    facts = read_facts(deck.path, notes) or DeckFacts()
    notes.assume(f"The mesh is that of {deck.path.name}.")
    cases, strains = ElementCases(deck.mesh, notes), KnownStrain("tensor", options, notes)
    with faults_of(path, f"CalculiX print of {deck.path.name}", "Let the solver finish"):
        if not text.endswith("\n"):
            raise ValueError("its last line has no end")
        counts: dict[str, int] = {}
        for increment in _increments(text):
            pieces: list[Piece] = []
            for block in increment.blocks.get("stresses", {}).values():
                _check_whole(block, deck)
                if counts.setdefault(block.set_name, len(block.values)) > len(block.values):
                    raise ValueError(f"a block of set {block.set_name} stops short")
                strain, is_plane = (
                    _strain_beside(block, increment),
                    np.zeros(len(block.values), bool),
                )
                pieces += _pieces(
                    deck, facts, block, strains.beside(block.values, strain, is_plane), notes
                )
            if pieces:
                cases.add(_heading(increment, len(cases) + 1, facts), pieces)
        model = with_imaginary_parts(cases.model(str(path), "CalculiX dat", [path]))
    return replace(model, _first_yield=facts.first_yield, _solved_materials=facts.materials)
