"""A model's modes: their cases, frequencies, damping and participation factors."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.files import locate
from ..core.notes import Effect, Notes, counted, in_figures
from ..errors import FepostError, FileError, JobError, listing
from ..job import Dynamics
from ..model import Model, span
from ..readers.modal_listings import ModalTable, find_listing, read_listing
from .calculix_faults import inflation_of_factors

_GRAVITY = 9806.65  # mm/s²
_SAME_FREQUENCY = 2e-5  # listings print seven digits
# A mode is rigid below the first frequency in Hz; and below the second, if it has under this share of the
# next mode's frequency.
_RIGID, _MAYBE_RIGID, _RIGID_SHARE = 0.01, 2.0, 2e-3
_HIGH_DAMPING = 0.1
_HOW_TO_GIVE = (
    "Keep CalculiX's .dat beside the result, or Nastran's .f06 with MEFFMASS(PRINT,ALL) = YES; or name"
    " that file as listing under [dynamics]. For other solvers, give participation = { z = [...] }"
    " there."
)


def _positions(model: Model, dynamics: Dynamics) -> list[int]:
    if dynamics.modes:
        named = [n for some in dynamics.modes for n in model._positions(some, "dynamics.modes")]
        return list(dict.fromkeys(named))
    found = [n for n, case in enumerate(model._cases, 1) if case.is_mode]
    if not found and np.size(dynamics.frequencies or ()) == len(model.cases):
        return list(range(1, len(model.cases) + 1))
    if not found:
        raise JobError(
            f"{model._origin} marks no case as a mode. Write the stress of a modal step; or, under"
            ' [dynamics], name the cases with modes = "1-10" and give their frequencies.'
        )
    steps = [of for _, of in model._steps() if of[0] in found]
    are_numbered = all(re.search(r" mode \d+$", model.cases[n - 1]) for n in found)
    if len(steps) > 1 and are_numbered:
        raise JobError(
            f"{model._origin} has modes in several steps: the cases {listing(map(span, steps))}."
            " Choose one with modes under [dynamics]."
        )
    return found


def for_each_mode(values: object, count: int, key: str) -> Floats:
    array = np.array(values, dtype=float)
    if array.ndim and len(array) != count:
        raise JobError(
            f"{key} has {counted(len(array), 'value')}, and there are {counted(count, 'mode')}. Give"
            " one for each, or choose among the cases with modes under [dynamics]."
        )
    return array * np.ones(count)


def _are_mere_counts(times: list[float | None]) -> bool:
    """Some writers give each mode its number, or the time of its step, in place of its frequency."""
    is_one_time = len(times) > 3 and len(set(times)) == 1  # symmetry makes up to three equal
    return is_one_time or set(times) == {1} or times == list(range(1, len(times) + 1))


def _frequencies(model: Model, positions: list[int], dynamics: Dynamics, notes: Notes) -> Floats:
    cases = [model._case(position) for position in positions]
    of_file = [case.time if case.is_mode else None for case in cases]
    if _are_mere_counts(of_file):
        of_file = [None] * len(cases)
    if dynamics.frequencies is None:
        others = [n for n, case in zip(positions, cases, strict=True) if not case.is_mode]
        if 0 < len(others) < len(cases):
            raise JobError(
                f"dynamics.modes names case {others[0]}, which is no mode. Leave it out."
            )
        if None in of_file:
            raise JobError(
                f"{model._origin} does not give the frequencies of its modes. Give them in Hz, as"
                " frequencies = [...] under [dynamics]."
            )
        return np.array(of_file)
    given = for_each_mode(dynamics.frequencies, len(cases), "dynamics.frequencies")
    if None not in of_file and not np.allclose(given, np.array(of_file, float), rtol=0.01):
        notes.warn(
            f"dynamics.frequencies are used, but differ from those in {model._origin}, which start"
            f" with {of_file[0]:.6g}. Check that they are in Hz and in the order of the cases."
        )
    return given


def _rigid_count(frequencies: Floats) -> int:
    rising = np.sort(frequencies)[:7]
    gaps = np.flatnonzero(rising[:-1] < np.minimum(_RIGID_SHARE * rising[1:], _MAYBE_RIGID)) + 1
    return int(max(np.sum(rising < _RIGID), gaps.max(initial=0)))


def _refuse_rigid(frequencies: Floats, origin: str) -> None:
    if count := _rigid_count(frequencies):
        raise JobError(
            f"{origin} has {counted(count, 'rigid-body mode')} near 0 Hz, so the part is not held. Fix"
            " it where the base moves it, and solve again. For forces on a free part, leave those"
            " cases out with modes under [dynamics], and give the load modal_force in place of case."
        )


def _gravity(model: Model, notes: Notes) -> float:
    """In the solver's unit of length, as the participation factors are in its units."""
    if unit := model._likely_length_unit:
        raise JobError(
            "base is in g, whose size depends on the solver's unit of length. The model's size or its"
            f' unit of stress suggests that this is not mm. Set length_unit = "{unit}" under [model], or'
            ' "mm" if that is right.'
        )
    gravity = _GRAVITY / model._to_millimetres
    notes.assume(f"In the solver's units, 1 g is {gravity:.6g}, and time is in seconds.")
    return gravity


@dataclass(frozen=True)
class Participation:
    """Of the modes in use, along x, y and z. Unknown values are NaN."""

    factors: Floats  # (modes, 3): γ = φᵀ M r / φᵀ M φ, with r a unit translation
    total_mass: Floats  # (3,)
    gravity: float


class Modes:
    def __init__(self, model: Model, dynamics: Dynamics, folder: Path, notes: Notes) -> None:
        self.model, self.dynamics, self._folder, self._notes = model, dynamics, folder, notes
        self.positions = _positions(model, dynamics)
        count = len(self.positions)
        if any(model._case(position).imaginary for position in self.positions):
            raise JobError(f"{model._origin} has complex modes. Solve for the undamped, real ones.")
        self.frequencies = _frequencies(model, self.positions, dynamics, notes)
        _refuse_rigid(self.frequencies, model._origin)
        self.circular = 2 * np.pi * self.frequencies
        self.damping = for_each_mode(dynamics.damping, count, "dynamics.damping")
        self.masses = for_each_mode(
            dynamics.generalised_mass or 1.0, count, "dynamics.generalised_mass"
        )
        self.files: list[Path] = []
        self._check_scale([model._case(position).generalised_mass for position in self.positions])
        self._describe()

    def _describe(self) -> None:
        low, high = (f"{100 * ratio:.3g}%" for ratio in (self.damping.min(), self.damping.max()))
        self._notes.assume(
            f"The response is that of {counted(len(self.positions), 'mode')} from"
            f" {in_figures(self.frequencies.min(), 4)} to {in_figures(self.frequencies.max(), 4)} Hz,"
            f" with {low if low == high else f'{low} to {high}'} of critical damping."
        )
        if self.damping.max() > _HIGH_DAMPING:
            self._notes.warn(
                f"The damping is up to {high} of critical, and few metal parts have over 5%. It is a"
                " ratio: 0.02 is 2%, or Q = 25.",
                Effect.TOO_LONG,
            )

    def _check_scale(self, masses: list[float | None]) -> None:
        """`masses` are the generalised ones that a file states."""
        stated = np.array(masses, dtype=float)
        if (is_off := np.abs(stated / self.masses - 1) > 1e-3).any():
            raise JobError(
                f"The modes of {self.model._origin} are not mass-normalised: case"
                f" {self.positions[is_off.argmax()]} has a generalised mass of"
                f" {stated[is_off][0]:.6g}, and not {self.masses[is_off][0]:g}. Solve again with modes"
                " of unit mass (in Nastran, NORM = MASS); or give generalised_mass and participation"
                " under [dynamics]."
            )

    def _rows_in(self, table: ModalTable) -> Integers | None:
        """Equal frequencies are told apart by the mode's number. None if any is not in the table."""
        rows: list[int] = []
        for case in map(self.model._case, self.positions):
            fits = np.isclose(table.frequencies, case.time or 0.0, rtol=_SAME_FREQUENCY, atol=0)
            fits[rows] = False
            number = re.search(r"mode (\d+)$", case.name)
            is_own = fits & (table.numbers == int(number[1] if number else 0))
            if not fits.any():
                return None
            rows.append(int((is_own if is_own.any() else fits).argmax()))
        return np.array(rows)

    @cached_property
    def _listing(self) -> tuple[Path, ModalTable, Integers]:
        """The solver's listing, its table of these modes, and their rows in that."""
        source, named = self.model._case(self.positions[0]).file, self.dynamics.listing
        path = locate(named, self._folder) if named else source and find_listing(source)
        if not path or not (tables := read_listing(path)):
            where = f"{path} has no" if path else f"No file beside {self.model._origin} gives the"
            raise JobError(f"{where} participation factors, which base needs. {_HOW_TO_GIVE}")
        for table in tables:
            if (rows := self._rows_in(table)) is not None:
                return path, table, rows
        raise FileError(
            f"{path} is from another run than {self.model._origin}: its modes lie at"
            f" {listing((f'{f:.7g}' for f in tables[0].frequencies), 3)} Hz, and those of the"
            f" result at {listing((f'{f:.7g}' for f in self.frequencies), 3)} Hz. The signs of"
            " the modes differ from run to run, so take both files from one."
        )

    @cached_property
    def left_out(self) -> Floats:
        """The frequencies of the run's other elastic modes, as its listing or its result has them."""
        try:
            _, table, rows = self._listing
            known, others = table.frequencies, np.delete(table.frequencies, rows)
        except FepostError:  # only base motion needs a listing
            step = self.model._case(self.positions[0]).step
            own = {
                position: case.time or 0.0
                for position, case in enumerate(self.model._cases, 1)
                if case.is_mode and case.step == step
            }
            known = np.array(list(own.values()))
            others = known[~np.isin(list(own), self.positions)]
        return np.sort(others)[_rigid_count(known) :]

    def listed(self) -> tuple[Floats, Floats]:
        """From the solver's listing: the factors and the total mass."""
        path, table, rows = self._listing
        _refuse_rigid(table.frequencies, str(path))
        if np.any(self.masses != 1):
            raise JobError(
                f"The factors in {path} are taken only for modes of unit mass. Remove generalised_mass,"
                " or give participation too."
            )
        self._check_scale(table.masses[rows].tolist())
        inflation = 1.0
        if table.is_of_calculix:
            mode, mass = self.model._case(self.positions[0]), table.total_mass.max()
            inflation = inflation_of_factors(self.model, mode, path, mass, self._notes)
        self.files.append(path)
        return table.factors[rows] / inflation, table.total_mass / inflation**2

    def _given(self) -> tuple[Floats, Floats]:
        given, count = self.dynamics.participation or {}, len(self.positions)
        columns = [
            for_each_mode(given.get(axis, np.nan), count, f"dynamics.participation.{axis}")
            for axis in ("x", "y", "z")
        ]
        return np.column_stack(columns), np.full(3, np.nan)

    @cached_property
    def participation(self) -> Participation:
        factors, total = self._given() if self.dynamics.participation else self.listed()
        total = np.full(3, self.dynamics.total_mass) if self.dynamics.total_mass else total
        if (excess := np.nan_to_num(self.masses @ factors**2 / total).max()) > 1.02:
            raise JobError(
                f"The modes' effective masses add up to {excess:.3g} times the total mass. So they are"
                " not mass-normalised, or the masses are in different units. Give generalised_mass"
                " under [dynamics], and check total_mass."
            )
        return Participation(factors, total, _gravity(self.model, self._notes))

    def along(self, direction: Floats, key: str) -> tuple[Floats, float]:
        """The participation factors along a unit vector, and the total mass or NaN."""
        known, used = self.participation, direction != 0
        factors = known.factors[:, used] @ direction[used]
        if np.isnan(factors).any():
            axis = "xyz"[int((used & np.isnan(known.factors[0])).argmax())]
            raise JobError(
                f"{key} moves the base along {axis}. Add {axis} to dynamics.participation."
            )
        return factors, float(known.total_mass[used] @ direction[used] ** 2)

    @cached_property
    def peak_stresses(self) -> Floats:
        """The largest component of each mode's stress.

        It tells which modes matter. Their energy does not, as a light part breaks with little of it.
        """

        def peak(position: int) -> float:
            layers = self.model._case(position).stress
            fields = (self.model.stress(position, layer) for layer in layers)
            return max(float(np.abs(np.nan_to_num(field)).max()) for field in fields)

        return np.array([peak(position) for position in self.positions])

    def receptance(self, frequencies: Floats) -> np.ndarray:
        """(frequencies, modes): 1 / (ωⱼ² − ω² + 2i ζⱼ ωⱼ ω), for motion as exp(iωt)."""
        own, driven = self.circular, 2 * np.pi * frequencies[:, None]
        return 1 / (own**2 - driven**2 + 2j * self.damping * own * driven)
