"""Stress-strain loops of one material point, by the Jiang-Sehitoglu model."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, finite_array, tensor_history
from ..core.elasticity import compliance_matrix
from ..errors import JobError, MaterialError
from ..kernels.plasticity.jiang_sehitoglu import CONVERGED, OVERLOADED, Hardening
from ..kernels.plasticity.material_point import drive_point
from ..materials import Material, MaterialInput
from ..materials import material as open_material
from ..materials.plasticity import model_of
from ..materials.properties import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAMPLES = 360
# The longest step, as a share of the largest elastic trial stress.
_STEP = 0.002
# With shear components times √2, the tensors' inner product is the plain one.
_MANDEL = np.sqrt([1, 1, 1, 2, 2, 2])
_DEVIATORIC = np.linalg.svd(np.array([[1.0, 1, 1, 0, 0, 0]]))[2][1:]


@dataclass(frozen=True, kw_only=True, eq=False)
class Loops:
    """The last cycle of :func:`simulate`. Each array is (time, 6), in MPa or with tensor shear strain."""

    stress: Floats
    strain: Floats
    plastic_strain: Floats
    _plastic_steps: int

    def plot(self) -> "Figure":
        """Draw the axial and the shear loop, and the path of the stress.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its ``savefig``.

        Examples
        --------
        >>> fepost.simulate("1045", 0.004, 0.006, phase=90).plot().savefig("loops.png")
        """
        from ..output.loops_figure import loops_figure

        return loops_figure(self.stress, self.strain)


def _signal(value: ArrayLike, name: str, samples: int, phase: float) -> Floats:
    signal = finite_array(value, name)
    if signal.ndim == 0:
        return signal * np.sin(2 * np.pi * np.arange(samples) / samples - math.radians(phase))
    if signal.shape != (samples,) or samples < 2:
        raise JobError(
            f"{name} must be an amplitude, or a 1-D cycle of two samples or more, as long as the other."
        )
    return signal


def _tube(given: dict[str, ArrayLike], phase: float) -> tuple[Floats, np.ndarray]:
    """The controlled value of each component, and which are strains. The wall carries no other stress."""
    samples = next((np.size(value) for value in given.values() if np.ndim(value)), _SAMPLES)
    if phase and any(np.ndim(value) for name, value in given.items() if "shear" in name):
        raise JobError(
            "phase applies to a shear amplitude. Put the lag in the shear history instead."
        )
    target, is_strain = np.zeros((samples, 6)), np.zeros(6, bool)
    for direction, component, lag, to_tensor in (("axial", 0, 0.0, 1.0), ("shear", 3, phase, 0.5)):
        strain, stress = f"{direction}_strain", f"{direction}_stress"
        if strain in given and stress in given:
            raise JobError(f"Give {strain} or {stress}, not both.")
        if strain in given:
            is_strain[component] = True
            target[:, component] = to_tensor * _signal(given[strain], strain, samples, lag)
        elif stress in given:
            target[:, component] = _signal(given[stress], stress, samples, lag)
    return target, is_strain


def _loops(
    material: Material, target: Floats, is_strain: np.ndarray, cycles: int, extra_share: float
) -> Loops:
    """The strain-controlled components' stress is their own stiffness times their elastic strain."""
    model = model_of(material, "simulate")
    compliance = compliance_matrix(
        require(material, "E", "simulate"), require(material, "nu", "simulate")
    )
    held = np.ix_(is_strain, is_strain)
    stiffness = np.zeros((6, 6))
    stiffness[held] = np.linalg.inv(compliance[held])
    given_stress, given_strain = target * _MANDEL * ~is_strain, target * _MANDEL * is_strain
    elastic = given_stress + (given_strain - given_stress @ compliance) @ stiffness
    diagonal, axes = np.linalg.eigh(_DEVIATORIC @ stiffness @ _DEVIATORIC.T)
    basis = axes.T @ _DEVIATORIC
    drive = np.ascontiguousarray(elastic @ basis.T)

    hardening = Hardening(
        math.sqrt(2) * model.k,
        np.array(model.c),
        np.array(model.r),
        model.chi,
        np.zeros((len(model.c), 5)),
    )
    extra = material.non_proportional
    tanaka = np.array(
        [extra_share * extra.hardening, extra.rate, extra.memory] if extra else [0.0] * 3
    )
    longest, plastic = (
        _STEP * max(np.linalg.norm(drive, axis=1).max(), hardening.radius),
        np.zeros_like(drive),
    )
    stiffnesses = tuple(np.maximum(diagonal, 0.0).tolist())
    status, sample, steps = drive_point(
        hardening, drive, stiffnesses, longest, cycles, tanaka, np.zeros((5, 5)), plastic
    )  # type: ignore[arg-type]
    if status != CONVERGED:
        fault = (
            f"{material.name} cannot carry the stress"
            if status == OVERLOADED
            else "The plastic step does not converge"
        )
        raise MaterialError(
            f"{fault} at sample {sample}. Lower the stress, or control the strain instead."
        )
    flow = plastic @ basis
    stress = elastic - flow @ stiffness
    strain = stress @ compliance + flow
    return Loops(
        stress=stress / _MANDEL,
        strain=strain / _MANDEL,
        plastic_strain=flow / _MANDEL,
        _plastic_steps=steps,
    )


def _plastic_amplitude(loops: Loops) -> float:
    """Half of a long chord of the plastic strain's path, in von Mises terms."""
    path = loops.plastic_strain * _MANDEL
    end = path[np.linalg.norm(path - path.mean(axis=0), axis=1).argmax()]
    return float(np.linalg.norm(path - end, axis=1).max() / math.sqrt(6))


def _respond(material: Material, target: Floats, is_strain: np.ndarray, cycles: int) -> Loops:
    """Extra hardening needs slip on several systems, so it grows with the plastic strain amplitude."""
    extra, share = material.non_proportional, 1.0
    if extra and extra.hardening and extra.onset:
        unhardened = _loops(material, target, is_strain, cycles, 0.0)
        share = -math.expm1(-_plastic_amplitude(unhardened) / extra.onset)
    return _loops(material, target, is_strain, cycles, share)


def simulate(
    material: MaterialInput,
    axial_strain: ArrayLike | None = None,
    shear_strain: ArrayLike | None = None,
    cycles: int = 5,
    *,
    axial_stress: ArrayLike | None = None,
    shear_stress: ArrayLike | None = None,
    phase: float = 0.0,
    strain: ArrayLike | None = None,
    stress: ArrayLike | None = None,
) -> Loops:
    """Load a material point from zero, repeat a cycle, and return the last stress-strain loop.

    The model is that of Jiang and Sehitoglu (1996); :doc:`/plasticity` has its equations. For a thin
    tube, give the axial and the shear direction each a strain or a stress. A direction that is left
    out carries no stress. A number is the amplitude of a sine, and an array is one cycle, for which
    the peaks and valleys are enough. Or give a whole history as ``strain`` or ``stress``.

    Parameters
    ----------
    material : str, path, dict or Material
        It needs ``E``, ``nu``, and ``cyclic`` or ``jiang_sehitoglu``.
    axial_strain, shear_strain : float or array_like, optional
        As fractions. The shear strain is engineering strain.
    cycles : int, default 5
        How often the cycle is run through.
    axial_stress, shear_stress : float or array_like, optional
        In MPa.
    phase : float, default 0
        The degrees by which the shear sine lags.
    strain, stress : array_like, shape (time, 6), optional
        In the order xx yy zz xy yz xz, with tensor shear strain or in MPa.

    Returns
    -------
    Loops
        The stress, strain and plastic strain of the last cycle.

    Examples
    --------
    The loop's tip lies on the cyclic curve, at 500 / 200,000 + (500 / 1200)^(1 / 0.15) = 0.54%:

    >>> steel = {"E": 200000, "nu": 0.3, "cyclic": {"K": 1200, "n": 0.15}}
    >>> loops = fepost.simulate(steel, axial_strain=0.00542)
    >>> float(loops.stress[:, 0].max().round(-1))
    500.0
    """
    named = {"axial_strain": axial_strain, "shear_strain": shear_strain}
    named |= {"axial_stress": axial_stress, "shear_stress": shear_stress}
    tube = {name: value for name, value in named.items() if value is not None}
    if bool(tube) + (strain is not None) + (stress is not None) != 1:
        raise JobError(
            "Give a tube's axial and shear load, or a whole strain history, or a whole stress history."
        )
    if not isinstance(cycles, int | np.integer) or cycles < 1:
        raise JobError(f"cycles = {cycles!r} must be a whole number from 1.")
    if tube:
        target, is_strain = _tube(tube, float(finite_array(phase, "phase")))
    else:
        name, history = ("stress", stress) if strain is None else ("strain", strain)
        target, is_strain = tensor_history(history, name), np.full(6, strain is not None)
    if np.abs(target[:, is_strain]).max(initial=0) > 0.2:
        raise JobError(
            "The strain exceeds 0.2. Give it as a fraction, not in percent or microstrain."
        )
    return _respond(open_material(material), target, is_strain, int(cycles))
