"""A finite-element result: the mesh and its cases."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from .errors import JobError, listing
from .notes import Notes

Floats = NDArray[np.float64]
Loader = Callable[[], Floats]
SOLID = ""  # the only "face" of a case that has one stress at each node


@dataclass(frozen=True)
class Case:
    """One step or load case. Loaders give (nodes, 6) in the file's stress unit when called."""

    name: str
    stress: dict[str, Loader]  # by shell face
    strain: Loader | None = None
    time: float | None = None
    fields: tuple[str, ...] = ()
    is_mode: bool = False
    # Gives a warning or None. That takes parsing, so it is asked only of the cases in use.
    doubt: Callable[[], str | None] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Made by `fepost.read`. Tensors are (nodes, 6): xx yy zz xy yz xz, NaN where missing."""

    node_ids: NDArray[np.int64]
    grid: pv.UnstructuredGrid
    """The bare mesh, in mm."""
    _cases: tuple[Case, ...]
    _origin: str
    _notes: Notes = field(default_factory=Notes)
    _files: tuple[Path, ...] = ()
    _to_megapascals: float = 1.0
    # Nodes whose values are no stress, by the reason.
    _unfit: dict[str, NDArray[np.bool_]] = field(default_factory=dict)

    @property
    def points(self) -> Floats:
        """(nodes, 3) in mm."""
        return np.asarray(self.grid.points, dtype=float)

    @property
    def cases(self) -> list[str]:
        """The names of the cases, in order."""
        return [case.name for case in self._cases]

    def stress(self, case: int | str, face: str | None = None) -> Floats:
        """MPa, for a case's name or its position from 1. `face` chooses a side of a shell."""
        faces = self._case(case).stress
        if face is not None and face not in faces:
            known = listing(name for name in faces if name) or "none, so leave `face` out"
            raise JobError(f"{self._origin} has no face '{face}'. Its faces: {known}.")
        return faces[face or next(iter(faces))]() * self._to_megapascals

    def strain(self, case: int | str) -> Floats:
        """Strain with tensor shear components."""
        chosen = self._case(case)
        if chosen.strain is None:
            raise JobError(
                f"Case '{chosen.name}' of {self._origin} has no strain. Ask the solver to write it."
            )
        return chosen.strain().copy()

    def _position(self, case: int | str, key: str = "case") -> int:
        """From 1."""
        if not isinstance(case, str) and 1 <= operator.index(case) <= len(self._cases):
            return operator.index(case)
        names = self.cases
        if isinstance(case, str):
            for spelling in (str, lambda name: name.strip().casefold()):
                found = [i for i, name in enumerate(names, 1) if spelling(name) == spelling(case)]
                if len(found) == 1:
                    return found[0]
            if case.isdecimal():
                return self._position(int(case), key)
        known = listing(f"{number} ('{name}')" for number, name in enumerate(names, 1))
        raise JobError(f"{key} = {case!r}: {self._origin} has no such case. Choose from: {known}.")

    def _case(self, case: int | str) -> Case:
        return self._cases[self._position(case) - 1]

    def _doubts(self, positions: Iterable[int]) -> list[str]:
        """The first warning that these cases give, if any."""
        doubts = (case.doubt() for case in map(self._case, positions) if case.doubt)
        return list(islice(filter(None, doubts), 1))

    def _keeping(self, cases: Sequence[int | str]) -> "Model":
        positions = [self._position(case, "model.cases") for case in cases]
        return replace(self, _cases=tuple(self._cases[position - 1] for position in positions))

    def __repr__(self) -> str:
        return (
            f"<Model of {self._origin}: {len(self.node_ids):,} nodes, {self.grid.n_cells:,} elements,"
            f" cases {listing(self.cases, 5)}>"
        )
