"""Finds the way by which each load reaches the stress: the modes, a solved response, or its case."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Effect, Notes, in_figures
from ..errors import JobError
from ..job import Dynamics, Load
from ..loads.load_channels import LoadChannel, channel_of, state_of
from ..model import Kind, Model
from . import modal_forces, responses
from .calculix_faults import check_forces_on_shells
from .modes import Modes
from .transfer import Input, Modal, Solved, Static
from .truncation import Excitation, agrees, other_gravity, static_share

_STATIC_BELOW = 1 / 3  # of the first mode's frequency, where a response is 12% above the static one
_NO_MASS = 1e-9  # of the total


class InputMaker:
    def __init__(self, model: Model, dynamics: Dynamics | None, folder: Path, notes: Notes) -> None:
        self._model, self._dynamics, self._folder, self._notes = model, dynamics, folder, notes
        self.masses: dict[str, tuple[float, float]] = {}  # effective and total, by the load's key
        self.excitations: list[Excitation] = []
        self._shares: dict[tuple, float | None] = {}

    @cached_property
    def modes(self) -> Modes:
        assert self._dynamics
        return Modes(self._model, self._dynamics, self._folder, self._notes)

    @property
    def modes_in_use(self) -> Modes | None:
        return vars(self).get("modes")

    def _response_cases(self, load: Load, key: str) -> list[int]:
        """Empty unless the load names a harmonic response."""
        positions = [] if load.case is None else self._model._positions(load.case, f"{key}.case")
        kinds = {self._model._case(position).kind for position in positions}
        return positions if kinds & {Kind.REAL, Kind.IMAGINARY} else []

    def takes_modes(self, load: Load, key: str) -> bool:
        """With [dynamics], every force that varies does, unless it says otherwise."""
        if load.base is not None or load.dynamic or load.modal_force is not None:
            return True
        if self._dynamics is None or load.dynamic is False or self._response_cases(load, key):
            return False
        case = self._model._case(channel_of(load, key, self._model, Notes()).case)
        has_time = load.history is not None or load._has_hertz or load.frequency is not None
        return not case.is_mode and (load.psd is not None or has_time)

    def _static_share(self, transfer: Modal) -> float | None:
        if (key := (transfer.static, transfer.forces.tobytes())) not in self._shares:
            self._shares[key] = static_share(transfer, self._model)
        return self._shares[key]

    def _with_gravity(self, transfer: Modal, load: Load, key: str) -> Modal:
        """A base that accelerates by 1 g loads the part as gravity the other way does."""
        assert load.static_case is not None
        position = state_of(self._model, load.static_case, f"{key}.static_case", self._notes)
        if self._model._case(position).kind not in (Kind.STATE, Kind.PERTURBATION):
            raise JobError(f"{key}.static_case must be a static case, with 1 g of gravity.")
        transfer = replace(transfer, static=LoadChannel(position, load.fixed))
        if (found := other_gravity(transfer, modal_forces.direction_of(load))) is not None:
            raise JobError(
                f"{key}.static_case does not have its gravity along the base's axis: the modes show it"
                f" mainly along {'xyz'[int(np.abs(found).argmax())]}. Name a case with 1 g along the"
                " base's axis, and no other load."
            )
        share = self._static_share(transfer)
        if share is not None and not agrees(abs(share)):
            raise JobError(
                f"{key}.static_case holds {share:.3g} times the stress that the modes give under 1 g. It"
                " must be gravity of 1 g along the base's axis, and no other load. Check that, and"
                " length_unit under [model]."
            )
        sign = -1.0 if share and share < 0 else 1.0
        self._notes.assume(
            f"For {key}, case {position} is taken as 1 g of gravity {'against' if sign > 0 else 'along'}"
            " the base's direction. It adds the static stress of the modes that were not solved."
        )
        return replace(transfer, static_sign=sign)

    def _of_base(self, load: Load, key: str) -> Input:
        modes = self.modes
        transfer = Modal(modes, modal_forces.of_base(load, key, modes), load.fixed)
        factors, total = modes.along(modal_forces.direction_of(load), key)
        self.masses[key] = kept, _ = float(modes.masses @ factors**2), total
        name = f"base {load.base if isinstance(load.base, str) else list(load.base or ())}"
        if load.static_case is not None:
            transfer = self._with_gravity(transfer, load, key)
        elif not kept > _NO_MASS * np.nan_to_num(total):
            raise JobError(
                f"{key}: none of the modes responds to {name}. Solve more of them; or solve 1 g of"
                " gravity along that axis, and name it as the load's static_case."
            )
        if np.isnan(total):
            self._notes.assume(
                f"For {name}, the modes have an effective mass of {kept:.4g}. Give total_mass under"
                " [dynamics] to have it checked that this is enough."
            )
        else:
            self._notes.assume(f"For {name}, the modes hold {kept / total:.1%} of the mass.")
        return Input(key, name, "g", load.scale, transfer)

    def _of_force(self, load: Load, key: str, channel: LoadChannel) -> Modal:
        forces = modal_forces.of_case(load, key, channel, self.modes)
        transfer = Modal(self.modes, forces, load.fixed, channel)
        share = self._static_share(transfer)
        if not forces.any() or (share is not None and not agrees(share)):
            raise JobError(
                f"{key}: case {channel.case} does not fit the forces on the modes: it holds"
                f" {share or 0:.3g} times the stress that they give when steady. The modes may not be"
                " mass-normalised, or the case may have other loads or supports. Check those, and"
                " generalised_mass under [dynamics]."
            )
        if self.modes.dynamics.static_correction is False:
            return replace(transfer, static=None)
        self._notes.assume(
            f"Case {channel.case} drives the modes, and adds the static stress of those that were not"
            " solved."
        )
        return transfer

    def input(self, load: Load, key: str) -> Input:
        model, takes_modes = self._model, self.takes_modes(load, key)
        if takes_modes and self._dynamics is None:
            raise JobError(
                f"{key} acts through the modes, so the job needs their damping. Add [dynamics] with, for"
                " example, damping = 0.02. It has no default: half the damping can give an eighth of"
                " the life."
            )
        if load.base is not None:
            return self._of_base(load, key)
        if load.case is None:
            forces = modal_forces.as_given(load, key, self.modes)
            return Input(key, "modal force", "", load.scale, Modal(self.modes, forces, load.fixed))
        if load.negative_case is not None:
            raise JobError(
                f"{key} has a negative_case, and vibration needs a linear part. Remove it; or give the"
                " load a history, and dynamic = false."
            )
        if positions := self._response_cases(load, key):
            if (
                takes_modes
                or load.relative_to
                or load.mean
                or (load.history is not None and load.psd is None)
            ):
                raise JobError(
                    f"{key} is a solved response, which takes a psd or a sine, and no mean, relative_to,"
                    " dynamic or modal_force. Give a static part a [[load]] of its own."
                )
            self._notes.assume(
                f"The response in case = {load.case!r} is taken as that to one unit of the load. If the"
                " solver applied another, divide that out with scale."
            )
            response = responses.solved_response(load, key, positions, model)
            check_forces_on_shells(model._case(positions[0]), key, self._notes)
            return Input(key, f"response {load.case}", "", load.scale, response)
        channel = channel_of(load, key, model, self._notes)
        if model._case(channel.case).is_mode:
            raise JobError(
                f"{key}: case {channel.case} is a mode, which has no size of its own. Drive the modes with"
                ' base = "z", with the static case of a force, or with modal_force in place of case.'
            )
        transfer = self._of_force(load, key, channel) if takes_modes else Static(channel)
        return Input(key, f"case {channel.case}", "", load.scale, transfer)

    def _check_static(self, load: Load, key: str, highest: float) -> None:
        """For a load that does not go through the modes, and reaches this frequency."""
        known = [case.time for case in self._model._cases if case.is_mode and case.time]
        if load.dynamic is None and known and highest > _STATIC_BELOW * min(known):
            self._notes.warn(
                f"{key} is taken as static, but reaches {in_figures(highest, 4)} Hz, and the first mode"
                f" lies at {in_figures(min(known), 4)} Hz. Add [dynamics] with its damping, or set"
                " dynamic = false.",
                Effect.TOO_LONG,
            )
        else:
            self._notes.assume(
                f"The stress follows {key} statically. That holds if the part has no resonance below"
                f" {in_figures(highest / _STATIC_BELOW)} Hz."
            )

    def check(
        self, each: Input, load: Load, band: tuple[float, float], points: Floats, power: Floats
    ) -> None:
        """Whether its transfer function suits it. `power` is its variance at each of the `points`."""
        transfer, is_sine = each.transfer, bool(load.amplitude)
        if isinstance(transfer, Static):
            self._check_static(load, each.key, band[1])
        elif isinstance(transfer, Modal):
            mass = self.masses.get(each.key)
            self.excitations.append(
                Excitation(each.key, transfer, band, points, power, is_sine, mass)
            )
        else:
            responses.require_within(transfer, band, each.key)
            self._check_solved(transfer, each.key, points, power, is_sine)

    def _check_solved(
        self, response: Solved, key: str, points: Floats, power: Floats, is_sine: bool
    ) -> None:
        solved = response.frequencies
        if len(points) == 1 and np.isclose(solved, points[0], rtol=1e-4).any():
            return
        if is_sine and len(points) > 1:
            middles = (solved[:-1] + solved[1:]) / 2
            by_interval = np.interp(middles, points, power, 0, 0) * np.diff(solved)
        else:
            by_interval = np.histogram(points, solved, weights=power)[0]
        most = responses.MOST_TURN_IN_SINES if is_sine else responses.MOST_TURN_IN_NOISE
        trace = responses.Trace.of_model(response, self._model)
        responses.check_resolution(trace, solved, by_interval, most, key, self._notes)
