"""A material at a temperature: from its own tables, or else by the factor of its family."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.notes import Effect, Notes
from ..errors import MaterialError
from .at_temperature import AtTemperature
from .families import family_of
from .fatigue_limits import with_fatigue_limits
from .heat_factors import ROOM, HeatRule, heat_rule
from .interpolation import as_points, between, lives_up_to
from .life_curves import as_curve
from .properties import Material, in_words, without_keys
from .reductions import scaled, weakened, with_pulsating_following

_OF_STRESS = ("sn", "sn_shear")
_OF_STRAIN = ("strain_life", "shear_strain_life", "swt_curve")
_CURVES = (*_OF_STRESS, *_OF_STRAIN)
_LIMITS = ("fatigue_limit", "fatigue_limit_shear")
_STATIC = ("E", "nu", "yield_strength", "ultimate_strength", "cyclic")
_TABLE = "at_temperature = [{ temperature = ..., sn = ... }]"


def _given(table: AtTemperature) -> dict[str, Any]:
    return {key: value for key, value in table if value is not None}


def _has_lives(table: AtTemperature) -> bool:
    return bool(_given(table).keys() & {*_CURVES, *_LIMITS})


def _interpolated(known: list[tuple[float, Material]], temperature: float) -> Material:
    """Beyond the ends, the nearest."""
    temperatures, materials = zip(*known, strict=True)
    place = float(np.interp(temperature, temperatures, np.arange(len(known))))
    return between(materials[int(place)], materials[math.ceil(place)], place % 1)


def _with_kinds_given(material: Material) -> Material:
    """Hot S-N curves tell little of a hot strain curve, and the reverse. So only their kind is kept."""
    given = {key for table in material.at_temperature for key in _given(table)}
    if not given.intersection(_CURVES):
        return material
    aside = ["jiang", "lemaitre", *({"swt_curve"} - given)]
    for kind in (_OF_STRESS, _OF_STRAIN):
        aside += () if given.intersection(kind) else kind
    return without_keys(material, aside)


def _following(base: Material, hot: Material, given: list[str]) -> Material:
    """With each curve that is not `given` lowered, at each life, as one of its kind is in `hot`."""
    followers = {}
    for key in (key for key in _CURVES if getattr(base, key) and key not in given):
        lead = next((k for k in given if (k in _OF_STRESS) == (key in _OF_STRESS)), given[0])
        curve = as_curve(getattr(base, key), base)
        lives = lives_up_to(curve.limit_cycles)
        cool, warm = (as_curve(getattr(each, lead), each).level(lives) for each in (base, hot))
        ratios = (warm / cool) ** ((1 + (key == "swt_curve")) / (1 + (lead == "swt_curve")))
        if np.ptp(ratios) < 1e-6 and hot.E == base.E:
            followers[key] = scaled(getattr(base, key), float(ratios[0]))
        else:
            followers[key] = as_points(
                lives, ratios * curve.level(lives), ratios[-1] * curve.cutoff
            )
    return base.model_copy(update=followers)


@dataclass(frozen=True)
class Heated:
    material: Material

    @cached_property
    def rule(self) -> HeatRule:
        return heat_rule(self.material)

    @property
    def _own_temperature(self) -> float:
        return ROOM if self.material.temperature is None else self.material.temperature

    def _factor(self, start: float, temperature: float) -> float:
        """The family's, from data at `start`. There is no credit for the cold."""
        if temperature <= max(start, self.rule.warmest):
            return 1.0
        if temperature > self.rule.hottest:
            raise self._too_hot(start, temperature)
        return self.rule.factor(temperature) / self.rule.factor(start)

    def _too_hot(self, start: float, temperature: float) -> MaterialError:
        family = family_of(self.material)
        reach = f"the factor for {family} ends at {self.rule.hottest:g} °C"
        if not self.rule.source:
            metal = "the family 'other'" if family == "other" else family
            metal = metal if self.material.family else "a material without a family"
            reach = f"no factor is known for {metal}"
        return MaterialError(
            f"The part reaches {temperature:.0f} °C, but the fatigue data of {self.material.name} end at"
            f" {start:g} °C, and {reach}. Give curves for that temperature, as {_TABLE}. If the"
            " material's curves were measured hot, state their temperature in the material."
        )

    @cached_property
    def as_measured(self) -> Material:
        """At its own temperature, with the curves that stay in use."""
        base = _with_kinds_given(self.material)
        temperatures = [self._own_temperature]
        for table in base.at_temperature:
            if table.temperature in temperatures:
                raise MaterialError(
                    f"{base.name} has two sets of constants for {table.temperature:g} °C. The material's"
                    f" own keys hold at {self._own_temperature:g} °C; give each table another temperature."
                )
            temperatures.append(table.temperature)
            wanted = (key for key in _given(table) if key in (*_CURVES, *_STATIC))
            if lacking := [key for key in wanted if getattr(base, key) is None]:
                raise MaterialError(
                    f"{base.name} has {lacking[0]} at {table.temperature:g} °C, but not among its own"
                    " constants. Give it there too, for the temperature at which those hold."
                )
        return base

    def _static_constants(self, temperature: float) -> dict[str, Any]:
        """Those that some table gives, each between the tables that give it."""
        base, found = self.as_measured, {}
        for key in _STATIC:
            known = {
                table.temperature: base.model_copy(update={key: getattr(table, key)})
                for table in base.at_temperature
                if getattr(table, key) is not None
            }
            if known:
                known[self._own_temperature] = base
                found[key] = getattr(_interpolated(sorted(known.items()), temperature), key)
        return found

    def _completed(self, table: AtTemperature) -> Material:
        """The whole material at the temperature of a table that has fatigue data."""
        given = _given(table)
        base = self.as_measured
        static = self._static_constants(table.temperature)
        curves = [key for key in _CURVES if key in given]
        if not curves and "fatigue_limit" not in given:
            raise MaterialError(
                f"{base.name} has only fatigue_limit_shear at {table.temperature:g} °C. Give fatigue_limit"
                " or a life curve there too."
            )
        hot = _following(base, base.model_copy(update=static | given), curves) if curves else base
        own = {**dict.fromkeys(_LIMITS), **static, **given, "changed": (), "at_temperature": ()}
        hot = with_fatigue_limits(hot.model_copy(update=own))
        hot = hot.model_copy(update={"changed": base.changed, "adjusted": ()})
        return with_pulsating_following(base, hot)

    @cached_property
    def _known(self) -> list[tuple[float, Material]]:
        """The temperatures that have fatigue data, rising."""
        base = self.as_measured
        known = {t.temperature: self._completed(t) for t in base.at_temperature if _has_lives(t)}
        return sorted({self._own_temperature: base, **known}.items())

    @property
    def kinks(self) -> list[float]:
        """The temperatures at which the constants do not change smoothly."""
        tables, warmest = self.material.at_temperature, self.rule.warmest
        return [self._own_temperature, *(t.temperature for t in tables), warmest, warmest + 1e-6]

    def at(self, temperature: float) -> Material:
        factor = self._factor(self._known[-1][0], temperature)
        found = weakened(_interpolated(self._known, temperature), factor)
        constants = self._static_constants(temperature)
        return found.model_copy(
            update={**constants, "temperature": temperature, "at_temperature": ()}
        )

    def _note_factor(self, hottest: float, notes: Notes) -> None:
        material, last = self.material, self._known[-1][0]
        if (factor := self._factor(last, hottest)) == 1:
            return
        family = f"{family_of(material)}{'' if material.family else ' (judged by E)'}"
        text = (
            f"its strengths at {hottest:.0f} °C are taken as {factor:.3f} times those at {last:g}"
            " °C, by the"
            f" factor of {self.rule.source} for {family}."
        )
        if last != ROOM or material.temperature not in (None, ROOM):
            notes.warn(f"The fatigue data of {material.name} end at {last:g} °C, so {text}")
        else:
            notes.assume(f"{material.name} has no fatigue data for the heat, so {text}")

    def _note_tables(self, hottest: float, notes: Notes) -> None:
        material, tables = self.material, self.material.at_temperature
        temperatures = sorted([self._own_temperature, *(table.temperature for table in tables)])
        listed = ", ".join(f"{temperature:g}" for temperature in temperatures)
        notes.assume(f"The constants of {material.name} are interpolated between {listed} °C.")
        curves = [key for key in (*_CURVES, "jiang") if getattr(material, key)]
        if aside := [key for key in curves if not getattr(self.as_measured, key)]:
            notes.assume(
                f"No temperature but its own has the {in_words(aside)}, so that is set aside."
            )
        for table in filter(_has_lives, tables):
            if set(curves) - set(aside) - set(_given(table)):
                notes.assume(
                    f"At {table.temperature:g} °C, the life curves that are not given follow those or the"
                    " limits that are."
                )
        for key in _STATIC:
            given = [table.temperature for table in tables if getattr(table, key) is not None]
            if given and hottest > (last := max(*given, self._own_temperature)):
                notes.warn(
                    f"The part reaches {hottest:.0f} °C, but the {in_words([key])} of {material.name} is"
                    f" given only up to {last:g} °C. It keeps that value beyond.",
                    Effect.TOO_LONG,
                )

    def note(self, coldest: float, hottest: float, notes: Notes) -> None:
        """Says what the constants rest on between these temperatures, and warns beyond the data."""
        material, rule, first = self.material, self.rule, self._known[0][0]
        if material.at_temperature:
            self._note_tables(hottest, notes)
        self._note_factor(hottest, notes)
        is_room = rule.coldest <= first <= rule.warmest
        if coldest < (rule.coldest if is_room else first):
            notes.warn(
                f"The part stays as cold as {coldest:.0f} °C in places, and the data of {material.name}"
                f" begin at {first:g} °C. They are used as they are. Cold metal is mostly stronger in"
                " fatigue, but may be brittle.",
                Effect.TOO_SHORT if coldest >= rule.coldest else Effect.EITHER_WAY,
            )
        if rule.creeps_from is not None and hottest > rule.creeps_from:
            notes.warn(
                f"The part reaches {hottest:.0f} °C, and in {family_of(material)} creep begins to matter"
                f" at about {rule.creeps_from:g} °C. Creep, hold times and oxidation are not assessed.",
                Effect.TOO_LONG,
            )
        elif rule.creeps_from is None and hottest > rule.warmest:
            notes.assume(
                "Creep is not assessed. It matters from 0.3 to 0.4 of the melting point in kelvin."
            )


def note_ignored_tables(material: Material, remedy: str, notes: Notes) -> None:
    if material.at_temperature:
        notes.warn(
            f"at_temperature has no effect on {material.name}, as no temperature is set. {remedy}",
            Effect.TOO_LONG,
        )
