"""A finite-element result: the mesh and its cases."""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from .core.arrays import Floats, Integers
from .core.notes import Notes, counted
from .errors import FileError, JobError, listing

Loader = Callable[[], Floats]
SOLID = ""  # the first layer of a model without shells
POSITIVE, NEGATIVE = "positive", "negative"
LOCAL_AXES = (
    "Some stress is in local axes that the file does not give, and critical_plane is in those axes"
    " there."
)
_COUNT_IN_STEP = re.compile(r" (increment|mode) \d+$")
_RANGE = re.compile(r"\s*(\d+)\s*[-–]\s*(\d*)\s*")


def span(positions: Sequence[int]) -> str:
    """Successive positions as `cases` takes them."""
    return f"{positions[0]}-{positions[-1]}" if len(positions) > 1 else str(positions[0])


@dataclass(frozen=True)
class Layer:
    """A node has a stress for each shell face, fold and material that meet there. A layer holds
    one of them for each node. Arrays have an entry for each node."""

    owners: Integers  # tells this value from the node's others; −1 where the node has none here
    cells: Integers  # a cell that it belongs to, or −1


@dataclass(frozen=True)
class Sets:
    """Positions of nodes and of cells, by the set's name."""

    nodes: dict[str, Integers] = field(default_factory=dict)
    cells: dict[str, Integers] = field(default_factory=dict)
    files: tuple[Path, ...] = ()  # read for their sake
    # For each node, the id of the deck's node that the solver has expanded into it; else 0.
    deck_nodes: Integers | None = None


class Kind(Enum):
    """What a case is. The values are for messages."""

    STATE = "states"  # static ones, or all where the file does not tell
    TRANSIENT = "instants of a transient"
    PERTURBATION = "perturbation steps"  # the change from a base state, without that state
    MODE = "mode shapes"
    REAL = "harmonic responses"
    IMAGINARY = "imaginary parts"  # where a file lists them as cases of their own


class TemperatureField(NamedTuple):
    load: Loader  # gives (nodes,)
    unit: str | None = None  # "C", "K" or "F", if the file tells


class SolvedMaterial(NamedTuple):
    """An isotropic material, as a deck has it."""

    name: str
    modulus: float  # in the file's unit of stress
    element_sets: tuple[str, ...]

    def in_megapascals(self, factor: float) -> "SolvedMaterial":
        return self._replace(modulus=factor * self.modulus)


@dataclass(frozen=True)
class Case:
    """One step or load case. Loaders give (nodes, 6) in the file's stress unit when called."""

    name: str
    stress: dict[str, Loader]  # by layer
    strain: dict[str, Loader] = field(default_factory=dict)
    time: float | None = None
    fields: tuple[str, ...] = ()
    kind: Kind = Kind.STATE
    # Gives a warning or None. That takes parsing, so it is asked only of the cases in use.
    warning: Callable[[], str | None] | None = None
    imaginary: dict[str, Loader] = field(default_factory=dict)  # of the stress, by layer
    displacement: Loader | None = None  # (nodes, 3), in the unit of the model's points
    small_displacement: Loader | None = None  # in its place, where the run is known to be linear
    temperatures: dict[str, TemperatureField] = field(default_factory=dict)  # by the field's name
    step_name: str = ""  # where the case's own name does not begin with it
    same_state_as: str = ""  # the name of a case of which this is only another measure
    # The name of the latest earlier step whose load still acts; empty if none does, None if unknown.
    inherits_from: str | None = None
    generalised_mass: float | None = None  # of a mode, where the file states it
    file: Path | None = None  # the result that holds it
    deck: Path | None = None  # the CalculiX deck that has its step

    @property
    def step(self) -> str:
        return self.step_name or _COUNT_IN_STEP.sub("", self.name)

    @property
    def is_instant(self) -> bool:
        return self.kind in (Kind.STATE, Kind.TRANSIENT)

    @property
    def is_mode(self) -> bool:
        return self.kind is Kind.MODE


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A finite-element result, as :func:`read` returns it: the mesh and its cases."""

    node_ids: NDArray[np.int64]
    grid: pv.UnstructuredGrid
    """The bare mesh, in mm."""
    _cases: tuple[Case, ...]
    _origin: str
    _notes: Notes = field(default_factory=Notes)
    _files: tuple[Path, ...] = ()
    _to_megapascals: float = 1.0
    _to_millimetres: float = 1.0  # the factor that was applied to the file's lengths
    _layers: dict[str, Layer] = field(
        default_factory=dict
    )  # empty if every layer covers every node
    _element_ids: Integers | None = None
    _sets: Callable[[], Sets] = Sets  # may have to read a deck
    _format: str = "mesh in memory"
    # As the file declares them.
    _stress_unit: str | None = None
    _length_unit: str | None = None
    _has_positions: bool = True
    # Nodes whose values are no stress, by the reason.
    _unfit: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    # Nodes whose stress is too low, by a warning that takes their count as {nodes}.
    _understated: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    # Where cells share no points: for each node, the first that lies in its place.
    _twins: Integers | None = None
    _first_yield: float | None = None  # the deck's lowest yield stress, in the file's unit
    _solved_materials: tuple[SolvedMaterial, ...] = ()
    _is_expanded: bool = False  # the solver has made solids of the deck's shells, with new nodes
    _thickness: Floats | None = None  # of each cell, in mm; NaN but for shells whose file tells
    _has_shells: bool = False  # by its deck; else flat cells are told by their faces of stress
    _likely_length_unit: str | None = None  # where none was given, and mm seems unlikely
    # The keys `temperature` and `temperature_unit`, as they were given with the file.
    _temperature: float | str | None = None
    _temperature_unit: str | None = None

    @property
    def _in_local_axes(self) -> bool:
        return LOCAL_AXES in self._notes.assumptions

    @property
    def _deck_nodes(self) -> Integers | None:
        try:
            return self._sets().deck_nodes if self._is_expanded else None
        except FileError:  # a job that needs the deck's sets is told why
            return None

    def _nodes_called(self, node_id: int) -> Integers:
        """The position of the node with this id; or those of the nodes that it was expanded into."""
        found = np.flatnonzero(self.node_ids == node_id)
        if len(found) or not node_id or (deck_nodes := self._deck_nodes) is None:
            return found
        return np.flatnonzero(deck_nodes == node_id)

    @property
    def points(self) -> Floats:
        """(nodes, 3) in mm."""
        return np.asarray(self.grid.points, dtype=float)

    @property
    def cases(self) -> list[str]:
        """The names of the cases, in order."""
        return [case.name for case in self._cases]

    @property
    def faces(self) -> list[str]:
        """The values that `face` may take. Empty if each node has one stress."""
        names = list(self._cases[0].stress)
        return [name or "side 1" for name in names] if names != [SOLID] else []

    @property
    def node_sets(self) -> dict[str, Integers]:
        """Node ids by the set's name."""
        return {name: self.node_ids[nodes] for name, nodes in self._sets().nodes.items()}

    @property
    def element_sets(self) -> dict[str, Integers]:
        """Element ids by the set's name. Where the file has no ids, elements count from 1."""
        ids = (
            np.arange(1, self.grid.n_cells + 1) if self._element_ids is None else self._element_ids
        )
        return {name: ids[cells] for name, cells in self._sets().cells.items()}

    def stress(self, case: int | str, face: str | None = None) -> Floats:
        """Give the stress of one case at every node.

        Parameters
        ----------
        case : int or str
            Its position from 1, or its name.
        face : str, optional
            One of ``faces``. Where shell faces or materials meet, a node has a value for each. The
            default is the first.

        Returns
        -------
        numpy.ndarray, shape (nodes, 6)
            In MPa, in the order xx yy zz xy yz xz. It is NaN where the file has no value.

        Examples
        --------
        >>> import numpy as np, pyvista as pv
        >>> bar = pv.PolyData(np.linspace([0, 0, 0], [20, 0, 0], 3))
        >>> bar["stress"] = np.outer([400, 300, 200], [1, 0, 0, 0, 0, 0])
        >>> fepost.read(bar, stress_unit="kPa").stress(1)[:, 0].round(3).tolist()
        [0.4, 0.3, 0.2]
        """
        return self._loader(self._case(case).stress, face)() * self._to_megapascals

    def strain(self, case: int | str, face: str | None = None) -> Floats:
        """Give the strain of one case at every node.

        Parameters
        ----------
        case : int or str
            Its position from 1, or its name.
        face : str, optional
            One of ``faces``. Where shell faces or materials meet, a node has a value for each. The
            default is the first.

        Returns
        -------
        numpy.ndarray, shape (nodes, 6)
            As fractions, with tensor shear strain εxy = γxy / 2.

        Examples
        --------
        >>> import numpy as np, pyvista as pv
        >>> point = pv.PolyData(np.zeros((1, 3)))
        >>> point["stress"], point["strain"] = [[0, 0, 0, 80.0, 0, 0]], [[0, 0, 0, 0.001, 0, 0]]
        >>> float(fepost.read(point, shear_strain="engineering").strain(1)[0, 3])
        0.0005
        """
        chosen = self._case(case)
        if not chosen.strain:
            raise JobError(
                f"Case '{chosen.name}' of {self._origin} has no strain. Ask the solver to write it."
            )
        return self._loader(chosen.strain, face)().copy()

    def _loader(self, by_layer: dict[str, Loader], face: str | None) -> Loader:
        if face is None or (face == "side 1" and self.faces):
            return next(iter(by_layer.values()))
        if face not in by_layer:
            known = listing(self.faces) or "none, so leave `face` out"
            raise JobError(f"{self._origin} has no face '{face}'. Its faces: {known}.")
        return by_layer[face]

    def _in_layer(self, layer: str, nodes: Integers) -> Integers:
        """Those of these nodes that have this layer."""
        is_first = layer == next(iter(self._cases[0].stress))
        return (
            nodes if is_first or not self._layers else nodes[self._layers[layer].owners[nodes] >= 0]
        )

    def _named(self, wanted: str) -> list[int]:
        """The position of the one case of this name, or else those of the step of this name."""
        for is_step in (False, True):
            names = [case.step if is_step else case.name for case in self._cases]
            for spelling in (str, lambda name: " ".join(name.split()).casefold()):
                found = [i for i, name in enumerate(names, 1) if spelling(name) == spelling(wanted)]
                if len(found) == 1 or (found and is_step):
                    return found
        return []

    def _positions(self, cases: int | str, key: str) -> list[int]:
        """From 1. A text may also be a step's name, or a range such as "5-204" or "5-"."""
        count = len(self._cases)
        if isinstance(cases, str) and (found := self._named(cases)):
            return found
        if isinstance(cases, str) and (ends := _RANGE.fullmatch(cases)):
            first, last = int(ends[1]), int(ends[2] or count)
            if not 1 <= first <= last <= count:
                raise JobError(
                    f"{key} = {cases!r}: a range must rise, and lie within the {count:,} cases of"
                    f" {self._origin}."
                )
            return list(range(first, last + 1))
        if not isinstance(cases, str) or cases.strip().isdecimal():
            position = int(cases) if isinstance(cases, str) else operator.index(cases)
            if 1 <= position <= count:
                return [position]
        known = listing(
            f"{span(positions)} ('{step if positions[1:] else self.cases[positions[0] - 1]}')"
            for step, positions in self._steps()
        )
        raise JobError(f"{key} = {cases!r}: {self._origin} has no such case. Choose from: {known}.")

    def _position(self, case: int | str, key: str = "case") -> int:
        """From 1."""
        *earlier, last = self._positions(case, key)
        if earlier:
            raise JobError(
                f"{key} = {case!r} stands for the cases {span([*earlier, last])} of {self._origin}, and"
                f" one is needed. The last of them is {last}."
            )
        return last

    def _steps(self) -> list[tuple[str, list[int]]]:
        """Each step's name, and the positions of its cases."""
        runs = groupby(range(1, len(self._cases) + 1), lambda n: self._cases[n - 1].step)
        return [(step, list(positions)) for step, positions in runs]

    def _case(self, case: int | str) -> Case:
        return self._cases[self._position(case) - 1]

    def _case_warnings(self, positions: Iterable[int]) -> list[str]:
        """The first warning that these cases give, if any."""
        warnings = (case.warning() for case in map(self._case, positions) if case.warning)
        return list(islice(filter(None, warnings), 1))

    def _node_warnings(self, nodes: Integers | slice = slice(None)) -> list[str]:
        counts = {text: int(mask[nodes].sum()) for text, mask in self._understated.items()}
        return [
            text.format(nodes=counted(count, "node")) for text, count in counts.items() if count
        ]

    def _keeping(self, cases: Sequence[int | str]) -> "Model":
        positions = [n for some in cases for n in self._positions(some, "model.cases")]
        return replace(self, _cases=tuple(self._cases[position - 1] for position in positions))

    def __repr__(self) -> str:
        return (
            f"<Model of {self._origin}: {len(self.node_ids):,} nodes, {self.grid.n_cells:,} elements,"
            f" cases {listing(self.cases, 5)}>"
        )
