"""The force that an input puts on each mode, per unit of generalised mass."""

import numpy as np

from ..core.arrays import Floats
from ..errors import JobError
from ..job import Load
from ..loads.load_channels import LoadChannel
from ..readers.deck_forces import point_forces, step_number
from .modes import Modes, for_each_mode

_HOW_TO_GIVE = (
    "Give the load modal_force = [...], which is φᵀF for each mode in the solver's units; or"
    " dynamic = false, if it is too slow to excite them."
)


def direction_of(load: Load) -> Floats:
    if isinstance(load.base, str):
        return np.eye(3)["xyz".index(load.base)]
    return np.array(load.base) / np.linalg.norm(np.array(load.base))


def of_base(load: Load, key: str, modes: Modes) -> Floats:
    """pⱼ = −γⱼ g: relative to its base, the part bears the inertia of the base's acceleration."""
    return -modes.along(direction_of(load), key)[0] * modes.participation.gravity


def _from_deck(position: int, key: str, modes: Modes) -> Floats:
    """φⱼᵀF, with the forces of the case's step."""
    model, case = modes.model, modes.model._case(position)
    shapes = [model._case(mode).displacement for mode in modes.positions]
    step = step_number(case.step)
    try:
        if case.deck is None or step is None:
            raise ValueError("no CalculiX deck lies beside the result")
        if not all(shapes):
            raise ValueError("the modes have no displacements (ask for U under *NODE FILE)")
        forces = point_forces(case.deck, step)
        places = [model._nodes_called(node) for node in forces]
        if lost := [node for node, at in zip(forces, places, strict=True) if not len(at)]:
            raise ValueError(f"it loads node {lost[0]}, which the result lacks")
    except ValueError as error:
        raise JobError(
            f"{key}: the forces of case {position} on the modes are unknown, as {error}. {_HOW_TO_GIVE}"
        ) from None
    modes.files.append(case.deck)
    nodal = np.zeros((len(model.node_ids), 3))
    for force, nodes in zip(forces.values(), places, strict=True):
        nodal[nodes] += force / len(nodes)  # an expanded shell's node moves as the mean of its own
    loaded = nodal.any(axis=1)
    work = np.array([np.sum(shape()[loaded] * nodal[loaded]) for shape in shapes if shape])
    if np.isnan(work).any():
        raise JobError(
            f"{key}: the modes have no displacement at the loaded nodes. Write it for all."
        )
    return work / model._to_millimetres


def as_given(load: Load, key: str, modes: Modes) -> Floats:
    """pⱼ = φⱼᵀF / mⱼ, from the load's own φⱼᵀF."""
    work = for_each_mode(load.modal_force, len(modes.positions), f"{key}.modal_force")
    if not work.any():
        raise JobError(f"{key}.modal_force is zero for every mode. Give φᵀF, or remove the load.")
    return work / modes.masses


def of_case(load: Load, key: str, channel: LoadChannel, modes: Modes) -> Floats:
    """pⱼ = φⱼᵀF / mⱼ."""
    if load.modal_force is not None:
        return as_given(load, key, modes)
    work = _from_deck(channel.case, key, modes)
    if channel.relative_to:
        work = work - _from_deck(channel.relative_to, key, modes)
    return work / modes.masses
