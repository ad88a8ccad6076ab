"""Figures of crack growth."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..model import Floats
from .figures import in_decades, plain, styled

if TYPE_CHECKING:
    from ..crack.growth import Growth
    from ..crack.measurements import Rates

_MARKS = {"final size": "o", "fracture": "X", "collapse": "P", "arrest": "s", "validity limit": "^"}


@styled
def growth_figure(growths: Mapping[str, "Growth"], *, in_repeats: bool) -> Figure:
    figure = Figure(figsize=(10.5, 3.8), layout="constrained")
    curve, force = figure.subplots(1, 2)
    for name, growth in growths.items():
        life = growth.size_repeats if in_repeats else growth.size_cycles
        label = f"{name}: {growth.reason}" if name else f"size, to {growth.reason}"
        ends = {"marker": _MARKS[growth.reason], "markevery": [len(life) - 1]}
        colour = curve.plot(life, growth.size, label=label, **ends)[0].get_color()
        force.plot(growth.size, growth.force.delta_k, color=colour, **ends)
        if growth.force.half_length is not None and growth.force.delta_k_surface is not None:
            curve.plot(life, growth.force.half_length, "--", color=colour, label="half length")
            force.plot(
                growth.size, growth.force.delta_k_surface, "--", color=colour, label="at the ends"
            )
            force.legend(frameon=False)
    lives = [own.size_repeats[-1] for own in growths.values() if own.size_repeats[-1] > 0]
    if lives and max(lives) > 30 * min(lives):
        curve.set(xscale="log", xlim=(min(lives) / 30, 2 * max(lives)))
        in_decades(curve.xaxis)
    else:
        curve.set_xlim(0, None if lives else 1)
        curve.xaxis.set_major_locator(MaxNLocator(5))
    curve.set(title="Growth", xlabel="Repeats" if in_repeats else "Cycles", ylabel="Crack size, mm")
    force.set(title="The largest cycle", xlabel="Crack size, mm", ylabel="ΔKeq, MPa√m")
    for axes in (curve, force):
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    curve.legend(frameon=False, fontsize=8)
    return figure


@styled
def rates_figure(
    name: str, law: str, rate: Callable[[Floats, Floats], Floats], tests: "Rates"
) -> Figure:
    figure = Figure(figsize=(6.5, 4.8), layout="constrained")
    axes, measured = figure.subplots(), tests.force[:, 1]
    forces = np.geomspace(measured.min() / 1.2, measured.max() * 1.2, 200)
    ratios = np.round(tests.ratio, 2)
    for ratio in np.unique(ratios):
        own = ratios == ratio
        dots = axes.loglog(
            measured[own], tests.rate[own], "o", markersize=4, label=f"R = {ratio:g}"
        )[0]
        axes.loglog(forces, rate(forces, np.full(len(forces), ratio)), color=dots.get_color())
    axes.set(
        title=f"{plain(name, 50)}: the {law} law",
        xlabel="ΔJ, MPa·m" if tests.is_j else "ΔK, MPa√m",
        ylabel="da/dN, m/cycle",
        ylim=(tests.rate.min() / 3, tests.rate.max() * 3),
    )
    for axis in (axes.xaxis, axes.yaxis):
        in_decades(axis, within=True)
    axes.legend(frameon=False)
    axes.grid(alpha=0.3)
    return figure
