"""The mesh and sets of an Abaqus or CalculiX deck, with its parts and instances."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..core.arrays import Floats, Integers
from ..core.notes import Effect, Notes, counted
from ..errors import FileError, listing
from ..job import ModelInput
from ..mesh.boundary import unit
from ..mesh.topology import cell_dimensions, cells_by_type
from ..model import Sets
from .axes import shell_normals
from .guards import Unsupported, check_count, faults_of
from .inp_cards import Card, CardReader
from .inp_parts import Part, rows_of
from .meshes import Elements, Mesh, mesh_of

_SECTIONS = {"SOLIDSECTION", "SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION"}
_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"}
_ASSEMBLY = ""
_MOST_INSTANCED = 20_000_000  # nodes, beyond those that the deck lists


@dataclass(frozen=True)
class Deck:
    path: Path
    mesh: Mesh
    # By instance: what is added to its node and element labels, to give each an id of its own.
    offsets: dict[str, int]
    is_shell: NDArray[np.bool_]
    is_oriented: NDArray[np.bool_]  # cells whose section has axes of the user's own
    left_out: Integers  # the ids of elements that are not assessed
    notes: Notes


def instance_offsets(labels: dict[str, list[Integers]], notes: Notes) -> dict[str, int]:
    """`labels` holds each instance's node labels, and those of its elements."""
    by_kind = [np.concatenate(kind) for kind in zip(*labels.values(), strict=True)]
    if len(labels) == 1 or all(len(np.unique(kind)) == len(kind) for kind in by_kind):
        return dict.fromkeys(labels, 0)
    step = 10 ** len(str(max(int(kind.max(initial=0)) for kind in by_kind)))
    offsets = {name: step * number for number, name in enumerate(labels, 1)}
    added = listing(
        (f"{offset} in {name or 'the assembly'}" for name, offset in offsets.items()), 12
    )
    notes.assume(f"Labels repeat across instances, so an id is the label plus {added}.")
    return offsets


def _placed(points: Floats, placing: list[list[float]]) -> Floats:
    """An instance is moved, then turned about an axis through two points."""
    for row in placing:
        if len(row) <= 3:
            points = points + [*row, 0, 0][:3]
        elif len(row) == 7:
            start = np.array(row[:3])
            turn = Rotation.from_rotvec(np.radians(row[6]) * unit(row[3:6] - start))
            points = turn.apply(points - start) + start
        else:
            raise ValueError("an *INSTANCE has a position that is neither a move nor a turn")
    return points


def _meshes_first(cards: Iterable[Card]) -> Iterator[Card]:
    """CalculiX lets a set come before the nodes and elements that it generates."""
    sets: list[Card] = []
    for card in cards:
        if card.keyword in ("NSET", "ELSET"):
            sets.append(card)
            continue
        if card.keyword in ("PART", "ENDPART", "INSTANCE", "ENDINSTANCE"):
            yield from sets
            sets = []
        yield card
    yield from sets


def _instances(cards: CardReader) -> tuple[dict[str, Part], dict[str, list[list[float]]]]:
    parts: dict[str, Part] = {}
    instances, placings, current = {_ASSEMBLY: (assembly := Part())}, {}, assembly
    for card in _meshes_first(cards):
        if card.keyword == "PART":
            current = parts[card.name("NAME")] = Part()
        elif card.keyword == "INSTANCE":
            if card.name("PART") not in parts:
                raise ValueError(f"instance {card.name('NAME')} names no part that it defines")
            current = instances[card.name("NAME")] = parts[card.name("PART")].copy()
            placings[card.name("NAME")] = rows_of(card.data)
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            current = assembly
        else:
            _take(card, current, instances)
    if current is not assembly:
        raise ValueError("it ends within a part or an instance")
    listed = {id(ids): len(ids) for part in instances.values() for ids, _ in part.nodes}
    total = sum(len(ids) for part in instances.values() for ids, _ in part.nodes)
    check_count(total, "nodes")
    if total - sum(listed.values()) > _MOST_INSTANCED:
        raise ValueError(f"its instances repeat more than {_MOST_INSTANCED:,} nodes")
    # The assembly's own nodes are reference points, and their labels clash with the instances'.
    is_bare = len(instances) > 1 and not assembly.elements
    return {n: p for n, p in instances.items() if p.nodes and (n or not is_bare)}, placings


def _take(card: Card, part: Part, instances: dict[str, Part]) -> None:
    if card.keyword == "NODE":
        part.add_nodes(card)
    elif card.keyword == "ELEMENT":
        part.add_elements(card)
    elif card.keyword in ("NSET", "ELSET"):
        instance = card.name("INSTANCE")
        if instance and instance not in instances:
            raise ValueError(f"set {card.name(card.keyword)} names the unknown instance {instance}")
        (instances[instance] if instance else part).add_set(card, instances)
    elif card.keyword in _SECTIONS:
        part.sections.append(card)
    elif card.keyword in _GENERATORS and (card.data.strip() or card.keyword != "SYSTEM"):
        raise Unsupported(
            f"it makes or moves its mesh with *{card.keyword}. Write it again with every node and element"
        )


def _sets(mesh: Mesh, instances: dict[str, Part], offsets: dict[str, int], kind: str) -> dict:
    """A name covers all instances. Where there are several, INSTANCE.NAME covers one."""
    numbering = mesh.nodes if kind == "NSET" else mesh.elements
    found: dict[str, list[Integers]] = {}
    for instance, part in instances.items():
        if instance and kind == "ELSET":
            found.setdefault(instance, []).append(part.labels(kind) + offsets[instance])
        for name in part.sets[kind]:
            labels = part.members(kind, name)
            labels = labels[np.isin(labels, part.labels(kind))] + offsets[instance]
            for key in [name, f"{instance}.{name}"] if instance else [name]:
                found.setdefault(key, []).append(labels)
    return {name: numbering.known(np.concatenate(ids)) for name, ids in found.items()}


def _sections(
    mesh: Mesh, instances: dict[str, Part], offsets: dict[str, int]
) -> Iterator[tuple[Card, Integers]]:
    """Each section's card, and its cells."""
    for instance, part in instances.items():
        for card in part.sections:
            labels = part.members("ELSET", card.name("ELSET")) + offsets[instance]
            yield card, mesh.elements.known(labels)


def _regions(
    mesh: Mesh, sections: list[tuple[Card, Integers]]
) -> tuple[Integers, NDArray[np.bool_]]:
    regions, is_oriented = np.zeros(mesh.grid.n_cells, np.int64), np.zeros(mesh.grid.n_cells, bool)
    numbers: dict[tuple, int] = {}
    for card, cells in sections:
        # The data is a thickness, at a change of which stress jumps too.
        key = (
            card.name("MATERIAL"),
            card.name("ORIENTATION"),
            *card.data.replace(",", " ").split(),
        )
        regions[cells] = numbers.setdefault(key, len(numbers) + 1)
        is_oriented[cells] = bool(card.name("ORIENTATION"))
    return regions, is_oriented


def _thickness(mesh: Mesh, sections: list[tuple[Card, Integers]]) -> Floats:
    """Of plain shells. A section with layers, or whose thickness varies, has none."""
    thickness = np.full(mesh.grid.n_cells, np.nan)
    for card, cells in sections:
        is_plain = not {"COMPOSITE", "NODALTHICKNESS", "SHELLTHICKNESS"} & set(card.parameters)
        first = [*card.data.replace(",", " ").split(), ""][0]
        if card.keyword == "SHELLSECTION" and is_plain:
            with suppress(ValueError):  # it may be a parameter's name
                thickness[cells] = float(first) or np.nan
    return thickness


def read_deck(path: Path, *, for_sets: bool = False) -> Deck:
    notes, cards = Notes(), CardReader(path)
    with faults_of(path, "deck that fepost reads", "Write it again with every node and element"):
        instances, placings = _instances(cards)
        if not instances:
            raise ValueError("it has no nodes")
        labels = {n: [p.labels("NSET"), p.labels("ELSET")] for n, p in instances.items()}
        offsets = instance_offsets(labels, notes)
        ids, points, blocks, is_shell, left_out = [], [], [], [], [np.zeros(0, np.int64)]
        for name, part in instances.items():
            offset = offsets[name]
            ids.append(labels[name][0] + offset)
            points.append(_placed(np.vstack([p for _, p in part.nodes]), placings.get(name, [])))
            blocks += [Elements(b[0], b.ids + offset, b.nodes + offset) for b, _ in part.elements]
            is_shell += [np.full(len(block.ids), shell) for block, shell in part.elements]
            left_out += [labels + offset for _, labels in part.left_out]
        if not blocks and for_sets:
            mesh = mesh_of(np.concatenate(ids), np.vstack(points), [])
            sets = Sets(_sets(mesh, instances, offsets, "NSET"), {}, tuple(cards.files))
            none = np.zeros(0, bool)
            return Deck(
                path, replace(mesh, sets=sets), offsets, none, none, np.concatenate(left_out), notes
            )
        if not blocks:
            raise Unsupported(
                "it has no solid, plane or shell elements, and fepost assesses no others"
            )
        mesh = mesh_of(np.concatenate(ids), np.vstack(points), blocks)
        sections = list(_sections(mesh, instances, offsets))
        regions, is_oriented = _regions(mesh, sections)
        of_nodes, of_cells = (_sets(mesh, instances, offsets, kind) for kind in ("NSET", "ELSET"))
        mesh = replace(mesh, regions=regions, sets=Sets(of_nodes, of_cells, tuple(cards.files)))
        mesh = replace(mesh, thickness=_thickness(mesh, sections))
    if types := dict.fromkeys(kind for part in instances.values() for kind, _ in part.left_out):
        note_left_out(sum(map(len, left_out)), types, notes)
    return Deck(
        path, mesh, offsets, np.concatenate(is_shell), is_oriented, np.concatenate(left_out), notes
    )


def note_left_out(count: int, types: dict[str, None], notes: Notes) -> None:
    notes.warn(
        f"Only solids, plane elements and shells are assessed. That leaves out"
        f" {counted(count, 'element')} of type {listing(types, 8)}.",
        Effect.INCOMPLETE,
    )


def find_deck(result: Path, options: ModelInput, *stems: str) -> Path | None:
    """The stated deck, or one of the result's name in its folder."""
    if options.mesh is not None:
        return options.mesh
    names = (Path(result.name.removesuffix(".gz")).stem, *stems)
    places = (result.parent / f"{stem}{end}" for stem in names for end in (".inp", ".INP"))
    return next(filter(Path.is_file, places), None)


def require_deck(result: Path, options: ModelInput) -> Deck:
    if (path := find_deck(result, options)) is None:
        raise FileError(f"{result} holds no mesh. Name its .inp deck with mesh under [model].")
    return read_deck(path)


def _origins(mesh: Mesh, deck: Mesh, nodes: Integers, cells: Integers) -> Integers:
    """For each node of a result, the position of the deck's node that it is or comes from; or −1.

    `nodes` and `cells` are where the deck's own lie in the result. CalculiX expands a shell into a
    solid, whose nodes lie above and below those of the shell, and a beam likewise.
    """
    origins, points = np.full(len(mesh.node_ids), -1), np.asarray(mesh.grid.points)
    flat = np.flatnonzero((cells >= 0) & (cell_dimensions(deck.grid) == 2))
    for _, places, of_shells in cells_by_type(deck.grid, flat):
        normals = shell_normals(deck.grid, flat[places])
        for _, rows, of_solids in cells_by_type(mesh.grid, cells[flat[places]]):
            corners, across = np.asarray(deck.grid.points)[of_shells[rows]], normals[rows, None]
            for column in of_solids.T:
                gaps = corners - points[column, None]
                along = np.linalg.norm(np.cross(gaps, across), axis=2)
                origins[column] = of_shells[rows, along.argmin(axis=1)]
    origins[nodes[nodes >= 0]] = np.flatnonzero(nodes >= 0)
    unused = np.setdiff1d(np.flatnonzero(nodes < 0), origins)
    is_of_beams = (origins < 0) & (mesh.node_ids > deck.node_ids.max())
    if len(unused) and is_of_beams.any():
        nearest = KDTree(deck.grid.points[unused]).query(points[is_of_beams])[1]
        origins[is_of_beams] = unused[nearest]
    return origins


def sets_from_deck(mesh: Mesh, path: Path | None) -> Sets:
    """The deck's sets on a result's own mesh, by id."""
    if path is None:
        return mesh.sets
    theirs = read_deck(path, for_sets=True).mesh
    nodes, cells = (
        mesh.nodes.find(theirs.node_ids),
        np.full(theirs.grid.n_cells, -1)
        if theirs.element_ids is None
        else mesh.elements.find(theirs.element_ids),
    )
    gaps = np.abs(mesh.grid.points[nodes[nodes >= 0]] - theirs.grid.points[nodes >= 0])
    size = np.abs(theirs.grid.points).max()
    is_of_beams = theirs.element_ids is None and mesh.node_ids.min() > theirs.node_ids.max()
    if gaps.max(initial=0) > 1e-3 * size or (max(nodes.max(), cells.max()) < 0 and not is_of_beams):
        raise FileError(
            f"{path} has another mesh than the result. Name the deck that was solved, with mesh under"
            " [model]."
        )
    origins = _origins(mesh, theirs, nodes, cells)
    is_new = ~np.isin(mesh.node_ids, theirs.node_ids) & (origins >= 0)
    return Sets(
        {name: np.flatnonzero(np.isin(origins, ours)) for name, ours in theirs.sets.nodes.items()},
        {name: np.setdiff1d(cells[members], [-1]) for name, members in theirs.sets.cells.items()},
        theirs.sets.files,
        np.where(is_new, theirs.node_ids[origins], 0) if is_new.any() else None,
    )
