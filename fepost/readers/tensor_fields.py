"""Brings the stress and strain among a mesh's named arrays to our components, and checks them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyvista as pv

from ..core.arrays import Floats
from ..core.notes import Effect, Notes
from ..errors import FileError, JobError, listing
from ..job import ModelInput
from .array_names import Array, gathered
from .array_roles import derived_from, is_strain, strain_for, stress_arrays
from .audit import check_components, check_derived
from .component_order import Order, Witnesses, freer_order, orders_that_fit, warn_of_order
from .components import ORDER, arrange, components_of, is_complete, stated_order
from .derived import Measure
from .units import MEGAPASCALS, STRAINS, known_unit

_FULL = ("xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz")
_AFTER_SIX = {6: Measure.MISES}  # ten components are six, von Mises and three principal values
_IN_VTKS_ORDER = (
    "Unnamed components are taken in VTK's order, xx yy zz xy yz xz. Set component_order under [model]"
    " if they are not."
)
_MOST_CHECKED = 12  # fields; a long series that starts right stays so


@dataclass(frozen=True)
class Fields:
    """A stress and its strain in our component order, the shear strain still as in the file."""

    array: Array  # tells its name and place
    stress: Floats
    strain: Floats | None
    unit: str | None


def _is_symmetric(values: Floats, components: Sequence[str | None]) -> bool:
    shears = ([n for n, name in enumerate(components) if name == shear] for shear in ORDER[3:])
    if not (pairs := [columns for columns in shears if len(columns) > 1]):
        return True
    values = np.nan_to_num(values)
    largest = np.abs(values).max(initial=0.0)
    return all(np.ptp(values[:, pair], axis=1).max() <= 1e-3 * largest for pair in pairs)


def _is_unnamed(array: Array) -> bool:
    return array.values.shape[1] == 6 and not any(components_of(array.labels))


class FieldFinder:
    """Takes the steps of a file in order. `usual` is XDMF's order of six components, for such a file."""

    def __init__(
        self,
        grid: pv.UnstructuredGrid,
        options: ModelInput,
        notes: Notes,
        usual: Order | None = None,
    ) -> None:
        self._grid, self._options, self._notes = grid, options, notes
        self._usual, self._checked = usual, 0
        self._order: Order | None = None

    def _settle_order(self, fields: list[Witnesses], on_cells: bool) -> Order:
        left, reason = orders_that_fit(fields)
        usual = self._usual or ORDER
        order = usual if usual in left else left[0]
        # Of orders that the evidence cannot tell apart, VTK's is the one that writers use.
        if order != usual and len(left) > 1 and order != ORDER:
            warn_of_order(usual, left, reason, self._notes)
            return usual
        on_nodes = [] if on_cells else [each.stress for each in fields[:3]]
        if (freer := freer_order(self._grid, on_nodes, order)) and freer in left:
            warn_of_order(order, [freer], "the stress on the free surfaces", self._notes)
        elif order != usual or (reason and (len(left) == 1 or self._usual)):
            self._notes.assume(f"By {reason}, six components are in the order {' '.join(order)}.")
        elif self._usual:
            self._notes.warn(
                f"Six components are taken in XDMF's order, {' '.join(usual)}. Some writers use xx yy"
                " zz xy yz xz: state the right one with component_order under [model].",
                Effect.VOID,
            )
        else:
            self._notes.assume(_IN_VTKS_ORDER)
        return order

    def _by_position(self, array: Array, origin: str) -> list[str | None]:
        count = array.values.shape[1]
        if count == 10:
            self._notes.assume(_IN_VTKS_ORDER)
        known = {6: self._order or ORDER, 9: _FULL, 10: (*ORDER, None, None, None, None)}
        if count not in known:
            raise FileError(
                f"{origin}: '{array.name}' has {count} unnamed components. State them under [model],"
                ' such as component_order = "xx yy zz xy".'
            )
        return list(known[count])

    def _components(self, array: Array, origin: str) -> list[str | None]:
        named, stated = components_of(array.labels), self._options.component_order
        if stated and not is_complete(named):
            return stated_order(stated, array.values.shape[1], array.name)
        if any(named) and not is_complete(named):
            raise FileError(
                f"{origin}: '{array.name}' has only the components {listing(array.labels)}. Export all"
                " six, or xx, yy, zz and xy for a 2D model."
            )
        if len({label.lower() for label in array.labels if label}) < sum(map(bool, array.labels)):
            raise FileError(
                f"{origin}: '{array.name}' has a component twice. Export one stress, once."
            )
        if stated:
            self._notes.warn(
                f"'{array.name}' names its components, so component_order is not used.",
                Effect.KEY_UNUSED,
            )
        components = named if any(named) else self._by_position(array, origin)
        if not _is_symmetric(array.values, components):
            raise FileError(
                f"{origin}: '{array.name}' is not symmetric. Export the Cauchy stress, or choose it with"
                " field under [model]."
            )
        return components

    def _strain(self, strain: Array | None, origin: str) -> Floats | None:
        if strain is None:
            return None
        try:
            components = self._components(strain, origin)
        except (FileError, JobError):
            components = []
        # Unlike a missing stress, a missing zz strain is not zero.
        if "zz" not in components:
            self._notes.warn(f"'{strain.name}' is no complete tensor, so that strain is not used.")
            return None
        return arrange(strain.values, components) * STRAINS.get(
            known_unit(strain.unit, STRAINS) or "", 1
        )

    def _unit(self, stress: Array, origin: str) -> str | None:
        unit = known_unit(stress.unit, MEGAPASCALS)
        if stress.unit and not unit and not self._options.stress_unit:
            raise FileError(
                f"{origin}: '{stress.name}' is in {stress.unit}. Give it in one of: {listing(MEGAPASCALS)}."
            )
        return unit

    def _derived(self, stress: Array, alone: bool, arrays: list[Array]) -> dict[Measure, Floats]:
        """In the unit of the stress."""

        def size(array: Array) -> float:
            return MEGAPASCALS.get(known_unit(array.unit or stress.unit, MEGAPASCALS) or "", 1.0)

        found = derived_from(stress, alone, arrays)
        derived = {
            kind: given.values[:, 0] * (size(given) / size(stress)) for kind, given in found.items()
        }
        if stress.values.shape[1] == 10 and not stress.labels:
            derived |= {kind: stress.values[:, column] for column, kind in _AFTER_SIX.items()}
        return derived

    def _field(
        self, stress: Array, strain: Array | None, derived: dict[Measure, Floats], origin: str
    ) -> Fields:
        components = self._components(stress, origin)
        check_components(
            components, self._grid, stress.dimension, f"{origin}: '{stress.name}'", self._notes
        )
        tensor = arrange(stress.values, components)
        if derived and self._checked < _MOST_CHECKED and np.any(np.nan_to_num(tensor)):
            self._checked += 1
            check_derived(tensor, derived, f"'{stress.name}'", self._notes)
        bare = replace(stress, values=stress.values[:0])
        return Fields(bare, tensor, self._strain(strain, origin), self._unit(stress, origin))

    def find(self, given: Iterable[Array], origin: str) -> list[Fields]:
        is_stated = bool(self._options.component_order)
        try:
            arrays = gathered(given, is_order_stated=is_stated)
        except FileError as error:
            raise FileError(f"{origin}: {error}") from None
        stresses = stress_arrays(arrays, self._options, origin, self._notes)
        alone = len({array.name for array in stresses}) == 1
        found = [
            (s, strain_for(s, alone, arrays), self._derived(s, alone, arrays)) for s in stresses
        ]
        if self._order is None and not is_stated:
            unnamed = [
                Witnesses(s.values, e.values if e and _is_unnamed(e) else None, derived)
                for s, e, derived in found[:_MOST_CHECKED]
                if _is_unnamed(s) and np.any(np.nan_to_num(s.values))
            ]
            self._order = self._settle_order(unnamed, stresses[0].on_cells) if unnamed else None
        unused = [array.name for array in arrays if is_strain(array)]
        if unused and not any(strain for _, strain, _ in found):
            self._notes.warn(
                f"No strain is used, as it is unclear which of {listing(unused, 6)} goes with which"
                " stress. Name them alike, such as stress_1 and strain_1."
            )
        return [self._field(*each, origin) for each in found]
