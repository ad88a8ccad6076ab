"""Frequency responses that a solver has computed, and whether they resolve their resonances."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Floats
from ..core.notes import Notes, in_figures
from ..errors import JobError
from ..job import Load
from ..loads.load_channels import LoadChannel
from ..model import Kind, Model, span
from .transfer import Solved

_SAME_FREQUENCY = 1e-6
_MOST_ERROR = 0.012  # of the variance, which is 4% of the life at a slope of 6
_NOTABLE_SHARE = 0.02  # of the variance, in one interval
# The most that the phase may turn between two frequencies. A resonance turns it by 180°.
MOST_TURN_IN_NOISE, MOST_TURN_IN_SINES = np.radians(60), np.radians(20)


def solved_response(load: Load, key: str, positions: list[int], model: Model) -> Solved:
    """Imaginary parts that are cases of their own are passed over, as their real cases hold them."""
    cases = {n: case for n in positions if (case := model._case(n)).kind is not Kind.IMAGINARY}
    if len(cases) < 2 or any(case.kind is not Kind.REAL for case in cases.values()):
        real = [n for n, case in enumerate(model._cases, 1) if case.kind is Kind.REAL]
        raise JobError(
            f"{key}.case must name all the frequencies of one response and nothing else, as"
            f' case = "{span(real)}" or the name of its step does.'
        )
    for position, case in cases.items():
        if not case.imaginary or case.time is None:
            lacking = "frequency" if case.imaginary else "imaginary part"
            raise JobError(
                f"{key}: case {position} has no {lacking}. Export the real and the imaginary part at"
                " each frequency, or use the modes."
            )
    frequencies = np.array([case.time for case in cases.values()])
    if np.any(np.diff(frequencies) < 0):
        raise JobError(
            f"{key}: the frequencies of case = {load.case!r} do not rise. Name one step only."
        )
    is_new = np.r_[True, np.diff(frequencies) > _SAME_FREQUENCY * frequencies[1:]]
    channels = [
        LoadChannel(position, load.fixed, is_imaginary=is_imaginary)
        for position in np.array(list(cases))[is_new].tolist()
        for is_imaginary in (False, True)
    ]
    return Solved(frequencies[is_new], channels)


def require_within(response: Solved, band: tuple[float, float], key: str) -> None:
    low, high = response.frequencies[[0, -1]]
    if band[0] < low * (1 - 1e-4) or band[1] > high * (1 + 1e-4):
        raise JobError(
            f"{key} acts from {band[0]:.6g} to {band[1]:.6g} Hz, and its response is solved only from"
            f" {low:.6g} to {high:.6g} Hz. Solve the whole range, or cut the load to it."
        )


class Trace(NamedTuple):
    """A response H as one long complex vector at each solved frequency."""

    squares: Floats  # |H|²
    products: Floats  # Re(H · H*) of neighbouring frequencies

    @classmethod
    def of_values(cls, values: Complex) -> "Trace":
        products = np.sum(values[:-1] * values[1:].conj(), axis=1).real
        return cls(np.sum(np.abs(values) ** 2, axis=1), products)

    @classmethod
    def of_model(cls, response: Solved, model: Model) -> "Trace":
        """Holds two frequencies at a time."""
        squares, products, before = [], list[float](), None
        for parts in zip(response.channels[::2], response.channels[1::2], strict=True):
            field = np.nan_to_num([part.stress(model) for part in parts]).ravel()
            squares.append(field @ field)
            products += [] if before is None else [float(field @ before)]
            before = field
        return cls(np.array(squares), np.array(products))

    @property
    def turns(self) -> Floats:
        """The angle between neighbours. It is left out where the response dips, as that does no harm."""
        sizes = np.sqrt(self.squares[:-1] * self.squares[1:])
        cosines = np.divide(self.products, sizes, out=np.ones_like(sizes), where=sizes > 0)
        padded = np.pad(self.squares, 1)
        dips = (padded[:-3] > padded[1:-2]) & (padded[3:] > padded[2:-1])
        return np.where(dips, 0.0, np.arccos(np.clip(cosines, -1 + 1e-6, 1)))


def check_resolution(
    trace: Trace, frequencies: Floats, power: Floats, most_turn: float, key: str, notes: Notes
) -> None:
    """Warns unless the response is resolved. `power` is that of the input in each interval.

    Near one resonance, 1 / H is straight in f. So |H|² has the mean |H₁| |H₂| θ / sin θ between two
    frequencies whose responses differ by the angle θ. The trapezoid rule is compared with that.
    """
    squares, turns = trace.squares, trace.turns
    trapezoids = power * (squares[:-1] + squares[1:]) / 2
    near_pole = power * np.sqrt(squares[:-1] * squares[1:]) / np.sinc(turns / np.pi)
    likely = np.where(turns > 0, near_pole, trapezoids)
    if not likely.any():
        return
    is_leap = (turns > most_turn) & (likely > _NOTABLE_SHARE * likely.sum())
    if abs(trapezoids.sum() / likely.sum() - 1) <= _MOST_ERROR and not is_leap.any():
        return
    if any(f"response of {key} does not resolve" in text for text in notes.warnings):
        return
    worst = int((likely * is_leap if is_leap.any() else np.abs(trapezoids - likely)).argmax())
    notes.warn(
        f"The frequency response of {key} does not resolve a resonance: between"
        f" {in_figures(frequencies[worst], 5)} and {in_figures(frequencies[worst + 1], 5)} Hz it has too"
        " few frequencies, so the life may be wrong by a factor of 2 or more. Solve more of them (in"
        " CalculiX, 100 points a span), or use the modes."
    )
