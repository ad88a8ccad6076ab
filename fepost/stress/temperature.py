"""Each node's highest temperature, from a number or from a field of the result."""

import numpy as np

from ..core.arrays import Floats, Indices
from ..core.notes import Effect, Notes, counted
from ..errors import JobError, listing
from ..model import Model, TemperatureField

_ZERO_CELSIUS = 273.15
_CRYOGENIC = 100.0  # kelvin
_TO_CELSIUS = {"C": (1.0, 0.0), "K": (1.0, -_ZERO_CELSIUS), "F": (5 / 9, -160 / 9)}
_UNITS = {"C": "°C", "K": "kelvin", "F": "°F"}


def in_celsius(field: TemperatureField, model: Model) -> Floats:
    scale, shift = _TO_CELSIUS[model._temperature_unit or field.unit or "C"]
    return scale * field.load() + shift


class Temperatures:
    """Of the cases in use. A field is parsed once."""

    def __init__(self, model: Model, cases: list[int]) -> None:
        self._model, self._highest = model, dict[str, Floats]()
        self._fields: dict[str, list[TemperatureField]] = {}
        for case in map(model._case, cases):
            for name, field in case.temperatures.items():
                self._fields.setdefault(name, []).append(field)

    def _of_field(self, name: str) -> Floats:
        if name not in self._highest:
            highest = np.full(len(self._model.node_ids), np.nan)
            for field in self._fields[name]:
                highest = np.fmax(highest, in_celsius(field, self._model))
            self._highest[name] = highest
        return self._highest[name]

    def _named(self, wanted: str) -> str:
        bare = wanted.partition("(")[0].partition("[")[0].strip().casefold()
        if found := [name for name in self._fields if name.casefold() in (bare, wanted.casefold())]:
            return wanted if wanted in found else found[0]
        anywhere = {name for case in self._model._cases for name in case.temperatures}
        remedy = (
            "Write it with the stress (in CalculiX, NT under *NODE FILE), or give a number of °C."
            " Fields are read from .frd, VTK, XDMF and Exodus files and from tables of nodes; one with"
            " an unusual name must be named under [model]."
        )
        if self._fields:
            remedy = f"Choose from: {listing(self._fields)}."
        elif anywhere:
            remedy = f"Only cases that the job does not use have {listing(sorted(anywhere))}."
        raise JobError(
            f"temperature = '{wanted}': {self._model._origin} has no such field. {remedy}"
        )

    def _note_unit(self, name: str, values: Floats, notes: Notes) -> None:
        given, declared = self._model._temperature_unit, self._fields[name][0].unit
        if given and declared and given != declared:
            notes.warn(
                f"temperature_unit = '{given}' is used, but {name} is declared in {_UNITS[declared]}."
                " Check the key.",
                Effect.VOID,
            )
        elif not (given or declared):
            notes.assume(
                f"{name} is taken to be in °C. Set temperature_unit under [model] if it is not."
            )
        self._warn_of_unlikely_unit(name, float(values.min()), notes)
        if values.min() <= -_ZERO_CELSIUS:
            raise JobError(
                f"{name} falls below absolute zero. Check temperature_unit under [model]."
            )

    def _warn_of_unlikely_unit(self, name: str, coldest: float, notes: Notes) -> None:
        as_kelvin = coldest - _ZERO_CELSIUS
        is_room_in_kelvin = 0 <= round(as_kelvin) <= 40 and abs(as_kelvin - round(as_kelvin)) < 1e-3
        if is_room_in_kelvin and self.may_be_in_kelvin(name):
            notes.warn(
                f"{name} is taken to be in °C, but its lowest value, {coldest:.2f}, looks like kelvin."
                ' Set temperature_unit = "K" or "C" under [model].',
                Effect.TOO_SHORT,
            )
        if self._model._temperature_unit == "K" and coldest + _ZERO_CELSIUS < _CRYOGENIC:
            notes.warn(
                f"{name} is taken to be in kelvin, but falls to {coldest + _ZERO_CELSIUS:.0f}. If it is"
                " in °C, the heat is missed. Check temperature_unit under [model].",
                Effect.TOO_LONG,
            )

    def may_be_in_kelvin(self, source: float | str) -> bool:
        if not isinstance(source, str) or self._model._temperature_unit:
            return False
        name = self._named(source)
        return not self._fields[name][0].unit and bool(np.nanmin(self._of_field(name)) > 200)

    def highest(self, source: float | str, nodes: Indices, notes: Notes) -> Floats:
        """In °C, for every node of the model. `nodes` must have one."""
        if not isinstance(source, str):
            notes.assume(f"The temperature is {source:g} °C.")
            return np.full(len(self._model.node_ids), source)
        name = self._named(source)
        values = self._of_field(name)[nodes]
        if lacking := int(np.sum(~np.isfinite(values))):
            raise JobError(
                f"{name} has no value at {counted(lacking, 'assessed node')}. Write it for the whole"
                " model, or give those nodes a [[group]] with a temperature of its own."
            )
        self._note_unit(name, values, notes)
        notes.assume(
            f"Each node is assessed at its highest {name} in the cases used, which is"
            f" {values.min():.0f} to {values.max():.0f} °C. All of its cycles count at that temperature."
        )
        return self._of_field(name)

    def warn_if_ignored(self, nodes: Indices, harmless: float, notes: Notes) -> None:
        """For nodes that the job gives no temperature. `harmless` is the highest that does not matter."""
        for name in self._fields:
            if (hottest := np.fmax.reduce(self._of_field(name)[nodes])) > harmless:
                notes.warn(
                    f"The result's field {name} reaches {hottest:.0f}, but the job sets no temperature, so"
                    f' the material is as strong as when cool. Set temperature = "{name}" under [model],'
                    " with temperature_unit if that is not °C; or temperature = 20 to ignore it.",
                    Effect.TOO_LONG,
                )
                return
