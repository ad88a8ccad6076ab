"""CalculiX .frd results: ASCII or binary, plain or gzipped. A case is parsed when it is asked for."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Mask
from ..core.notes import Notes
from ..errors import FileError, JobError, listing
from ..job import ModelInput
from ..mesh.topology import incidence, node_dimensions
from ..model import (
    LOCAL_AXES,
    NEGATIVE,
    POSITIVE,
    SOLID,
    Case,
    Kind,
    Loader,
    Model,
    TemperatureField,
)
from . import frd_records as records
from .components import arrange, component_of, is_complete
from .contents import Contents, open_contents
from .frd_index import Block, Index, scan
from .guards import faults_of
from .inp import find_deck, sets_from_deck
from .inp_steps import DeckFacts, read_facts
from .meshes import Elements, Mesh, Numbering, mesh_of
from .temperatures import is_temperature

_SHELL_FACES = {"STRPOS": POSITIVE, "STRNEG": NEGATIVE}
# Mechanical strain leaves out thermal strain, which does no damage.
_STRAINS = ("MESTRAIN", "TOSTRAIN", "STRAIN")
_AVERAGED_BENDING = (
    "The file has 2D elements. If they are shells written with OUTPUT=2D, their bending stress is"
    " averaged away: solve again with OUTPUT=3D."
)
_AVERAGED_MATERIALS = (
    "CalculiX has averaged the stress across materials at {nodes}, which understates it on the stiffer"
    " side. To avoid that, read S from *EL PRINT (.dat)."
)
_EXPANDED = ("S3", "S4", "S6", "S8", "M3D", "B3", "T3D", "CP", "CAX")  # with OUTPUT=3D
_FLAT = 1e-9  # of the size; axisymmetric nodes are rounded off their plane
# As PrePoMax names them in the heading: the units of stress and length.
_UNIT_SYSTEMS = {
    b"MM_TON_S_C": ("MPa", "mm"),
    b"M_TON_S_C": ("kPa", "m"),
    b"M_KG_S_C": ("Pa", "m"),
    b"IN_LB_S_F": ("psi", "in"),
}
_faults_of = partial(
    faults_of, kind="CalculiX result", remedy="Let the solver finish, and copy the whole file again"
)


class _Nodes:
    """The model's nodes in file order, and values mapped onto them by id."""

    def __init__(self, path: Path, contents: Contents, block: Block) -> None:
        self.path, self.contents = path, contents
        self.ids, self.points = self.values(block)
        self.positions = Numbering(self.ids, "node").positions

    def values(self, block: Block) -> tuple[NDArray, NDArray]:
        columns = len(block.components)
        return records.nodal_values(self.contents, block.start, block.stop, block.form, columns)

    def tensor(self, block: Block) -> Floats:
        with _faults_of(self.path):
            components = [component_of(label) for label in block.components]
            if not is_complete(components):
                raise ValueError(f"{block.name} has the components {listing(block.components)}")
            ids, values = self.values(block)
            if np.array_equal(ids, self.ids):
                return arrange(values, components)
            tensor = np.full((len(self.ids), 6), np.nan)
            tensor[self.positions(ids, block.name)] = arrange(values, components)
            return tensor

    def vector(self, block: Block, size: int = 3) -> Floats:
        with _faults_of(self.path):
            ids, values = self.values(block)
            vector = np.full((len(self.ids), size), np.nan)
            vector[self.positions(ids, block.name)] = values[:, :size]
            return vector

    def scalar(self, block: Block) -> Floats:
        return self.vector(block, 1)[:, 0]


def _mesh(index: Index, nodes: _Nodes) -> Mesh:
    blocks = [
        Elements(records.ELEMENTS[kind][0], table[:, 0], table[:, 2:][:, records.ELEMENTS[kind][1]])
        for kind, table in index.elements
    ]
    materials = np.concatenate([np.zeros(0, np.int64), *(t[:, 1] for _, t in index.elements)])
    return replace(mesh_of(nodes.ids, nodes.points, blocks), regions=materials)


def _between_materials(mesh: Mesh) -> Mask:
    shared = np.zeros(mesh.grid.n_points, bool)
    if mesh.regions is not None and len(mesh.regions) and np.ptp(mesh.regions):
        cells, nodes = incidence(mesh.grid)
        one = np.zeros(mesh.grid.n_points, np.int64)
        one[nodes] = mesh.regions[cells]
        shared[nodes[one[nodes] != mesh.regions[cells]]] = True
    return shared


def _declared_units(index: Index) -> tuple[str | None, str | None]:
    words = re.findall(rb"[A-Z_]+", index.heading)
    return next((_UNIT_SYSTEMS[word] for word in words if word in _UNIT_SYSTEMS), (None, None))


def _increments(blocks: list[Block]) -> list[dict[str, Block]]:
    """Blocks written together. Modes can share a frequency, so a repeated name also starts one."""
    groups: list[dict[str, Block]] = []
    last = None
    for block in blocks:
        if (block.step, block.increment) != last or block.name in groups[-1]:
            groups.append({})
        groups[-1][block.name] = block
        last = block.step, block.increment
    return groups


def _warning_of_bending(nodes: _Nodes, stress: Loader, displacement: Loader | None) -> str | None:
    """None for a 2D model: one in the plane z = 0, that stays there or has a hoop stress."""
    if np.abs(nodes.points[:, 2]).max() > _FLAT * np.abs(nodes.points).max():
        return _AVERAGED_BENDING
    if displacement is not None:
        move = np.abs(np.nan_to_num(displacement()))
        if move[:, 2].max() <= 1e-3 * move.max():
            return None
    if not nodes.points[:, 2].any():  # only the nodes of an axisymmetric model are rounded off it
        return _AVERAGED_BENDING
    sizes = np.abs(np.nan_to_num(stress())).max(axis=0)
    has_no_transverse_shear = sizes[4:].max() <= 1e-3 * sizes.max()
    return None if has_no_transverse_shear and sizes[2] > 0.05 * sizes.max() else _AVERAGED_BENDING


def _displacements(groups: list[dict[str, Block]], nodes: _Nodes) -> list[Loader | None]:
    blocks = (group.get("DISP") for group in groups)
    return [partial(nodes.vector, b) if b and len(b.components) > 2 else None for b in blocks]


def _faces(group: dict[str, Block], field: str | None, path: Path) -> dict[str, Block]:
    faces = {face: group[key] for key, face in _SHELL_FACES.items() if key in group and not field}
    if (field or "STRESS") in group:
        faces = {SOLID: group[field or "STRESS"]}
    if not all(is_complete([component_of(c) for c in b.components]) for b in faces.values()):
        raise FileError(
            f"{path}: {field or 'STRESS'} is no stress tensor. Check field under [model]."
        )
    return faces


def _case(name: str, group: dict[str, Block], faces: dict[str, Block], nodes: _Nodes) -> Case:
    def loaders(*keys: str) -> dict[str, Loader]:
        given = [group[key] for key in keys if key in group and SOLID in faces]
        return {SOLID: partial(nodes.tensor, given[0])} if given else {}

    first = next(iter(faces.values()))
    kind = first.kind
    if "STRESSI" in group and kind is not Kind.MODE:
        kind = Kind.IMAGINARY if first.name == "STRESSI" else Kind.REAL
    stress: dict[str, Loader] = {face: partial(nodes.tensor, b) for face, b in faces.items()}
    imaginary = loaders("STRESSI") if first.name == "STRESS" else {}
    return Case(
        name,
        stress,
        loaders(*_STRAINS),
        first.time,
        tuple(group),
        kind,
        imaginary=imaginary,
        generalised_mass=first.generalised_mass,
    )


def _temperatures(
    group: dict[str, Block], nodes: _Nodes, options: ModelInput
) -> dict[str, TemperatureField]:
    return {
        name: TemperatureField(partial(nodes.scalar, block))
        for name, block in group.items()
        if len(block.components) == 1 and is_temperature(name, options)
    }


def _cases(
    index: Index, nodes: _Nodes, options: ModelInput, may_bend: bool, facts: DeckFacts, notes: Notes
) -> tuple[Case, ...]:
    groups = _increments(index.results)
    firsts = [next(iter(group.values())) for group in groups]
    steps = [first.step or number for number, first in enumerate(firsts, 1)]
    totals, seen, cases = Counter(steps), Counter[int](), []
    displacements = _displacements(groups, nodes)
    latest, temperatures = next(filter(None, displacements), None), dict[str, TemperatureField]()
    for group, first, step, moved in zip(groups, firsts, steps, displacements, strict=True):
        seen[step], latest = seen[step] + 1, moved or latest
        name = f"step {step}"
        if totals[step] > 1:
            name += f" {'mode' if first.kind is Kind.MODE else 'increment'} {seen[step]}"
        # A step of heat transfer may come before the one that has its stress.
        temperatures = _temperatures(group, nodes, options) or temperatures
        if not (faces := _faces(group, options.field, nodes.path)):
            notes.assume("Steps that hold no stress are not counted as cases.")
            continue
        case = _case(name, group, faces, nodes)
        case = facts.described(
            replace(case, displacement=moved, temperatures=temperatures), first.step
        )
        if may_bend and SOLID in faces:
            case = replace(
                case, warning=partial(_warning_of_bending, nodes, case.stress[SOLID], latest)
            )
        cases.append(case)
    return tuple(cases)


def read_frd(path: Path, options: ModelInput) -> Model:
    if options.component_order or options.shear_strain == "engineering":
        raise JobError(
            f"{path} names its components and holds tensor shear strain. Remove component_order and"
            " shear_strain from [model]."
        )
    notes = Notes()
    with _faults_of(path):
        contents = open_contents(path)
        index = scan(contents)
        if index.nodes is None:
            raise ValueError("it has no node block")
        nodes = _Nodes(path, contents, index.nodes)
        mesh = _mesh(index, nodes)
    dimensions = node_dimensions(mesh.grid)
    deck = find_deck(path, options)
    facts = read_facts(deck, notes) or DeckFacts()
    may_bend = bool(np.any(dimensions == 2)) and (facts.has_shells or not facts.element_types)
    cases = _cases(index, nodes, options, may_bend, facts, notes)
    cases = tuple(replace(case, deck=deck) for case in cases)
    if facts.asks_for_local_axes and (facts.orientations or facts.has_shells):
        notes.assume(LOCAL_AXES)
    if not cases:
        held = listing(dict.fromkeys(block.name for block in index.results)) or "no results"
        raise FileError(
            f"{path} holds {held}, but no {options.field or 'stress'}. Add S under *EL FILE in the"
            " step and solve again."
        )
    beams = "they lie on unexpanded beams, where STRESS is a section force or an average (use OUTPUT=3D)"
    stress_unit, length_unit = _declared_units(index)
    return replace(
        mesh.model(cases, str(path), "CalculiX frd", notes, (path,)),
        _sets=cache(partial(sets_from_deck, mesh, deck)),
        _stress_unit=stress_unit,
        _length_unit=length_unit,
        _unfit={beams: dimensions == 1},
        _understated={_AVERAGED_MATERIALS: _between_materials(mesh)},
        _first_yield=facts.first_yield,
        _solved_materials=facts.materials,
        _has_shells=facts.has_shells,
        _is_expanded=bool(np.any(dimensions == 3))
        and any(name.startswith(_EXPANDED) for name in facts.element_types),
    )
