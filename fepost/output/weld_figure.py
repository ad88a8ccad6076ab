"""A weld: its stress and damage along the toes, and the reading and the cycles at its worst one."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.arrays import Floats, Integers
from ..core.notes import in_figures
from .figures import BLUE, RED, in_decades, panelled_figure, plain, styled
from .verdict import kind_of_curve

_NAMED_LINES = 6


class AlongTheWeld(NamedTuple):
    line: Integers
    distance: Floats
    stress_range: Floats
    damage: Floats
    worst: int


class Reading(NamedTuple):
    """The stress across the toe, over the largest swing of the loads."""

    kind: str  # "surface", "cut" or "notch"
    title: str
    positions: Floats  # on the surface, the one at zero is the solver's own value at the toe
    stress: Floats
    at_toe: float
    at_far_face: float = np.nan


class ToePanels(NamedTuple):
    reading: Reading
    detail: str
    curve: tuple[Floats, Floats]  # cycles and ranges
    ranges: Floats  # with all factors, largest first
    counts: Floats  # in one repeat
    life: float
    quantity: str


def _draw_along(axes: Axes, along: AlongTheWeld, values: Floats, label: str) -> None:
    lines = np.unique(along.line)
    if len(lines) == len(along.line):  # in a 2D model, each toe is one node
        places = along.line.astype(float)
        axes.plot(places, values, "o", color=BLUE)
        axes.set(xlabel="Toe", xticks=places[:: len(places) // 12 + 1])
    else:
        places = along.distance
        for line in lines:
            rows = along.line == line
            axes.plot(
                places[rows], values[rows], ".-", markersize=3, linewidth=1, label=f"line {line}"
            )
        axes.set_xlabel("Distance along the toe, mm")
        if 1 < len(lines) <= _NAMED_LINES:
            axes.legend(fontsize=8)
    axes.plot(
        places[along.worst], values[along.worst], "o", color=RED, fillstyle="none", markersize=9
    )
    axes.set_ylabel(label)
    axes.set_ylim(0, 1.1 * np.nanmax(values) or 1.0)


def _draw_reading(axes: Axes, reading: Reading) -> None:
    positions, stress = reading.positions, reading.stress
    label = "Distance from the toe, mm"
    if reading.kind == "surface":
        is_read = positions > 0
        fit = np.polyfit(positions[is_read], stress[is_read], is_read.sum() - 1)
        line = np.linspace(0, positions.max(), 30)
        axes.plot(line, np.polyval(fit, line), "--", color=RED, linewidth=1)
        axes.plot(positions[is_read], stress[is_read], "o", color=BLUE, label="read-out points")
        axes.plot(0, stress[~is_read][0], "x", color="grey", label="toe node, not used")
    elif reading.kind == "cut":
        label, depth = "Depth beneath the surface, mm", positions.min() + positions.max()
        axes.plot([0, depth], [reading.at_toe, reading.at_far_face], "--", color=RED, linewidth=1)
        axes.plot(positions, stress, "o", color=BLUE, markersize=4, label="on the cut")
    else:
        label = "Distance across the notch, mm"
        axes.plot(positions, stress, "o", color=BLUE, markersize=4, label="nodes")
    axes.plot(0, reading.at_toe, "o", color=RED, label=f"{in_figures(reading.at_toe)} MPa")
    axes.set(title=reading.title, xlabel=label, ylabel="Range across the toe, MPa")
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]), top=1.05 * axes.get_ylim()[1])
    axes.legend(fontsize=8)


def _draw_cycles(axes: Axes, toe: ToePanels) -> None:
    cycles, levels = toe.curve
    axes.loglog(
        np.minimum(cycles, 1e30),
        levels,
        color="black",
        label=f"{toe.detail}, {kind_of_curve(toe.detail)} curve",
    )
    repeats = toe.life if np.isfinite(toe.life) else 1.0
    reached = np.cumsum(toe.counts) * repeats
    middle, shown = np.sqrt(levels[0] * levels[-1]), toe.ranges[:1]
    if len(toe.ranges):
        label = f"{toe.quantity}, {in_figures(repeats)} repeats"
        axes.step(np.r_[1e-3, reached], np.r_[shown, toe.ranges], color=RED, label=label)
        axes.plot(reached[0], toe.ranges[0], "o", color=RED, markersize=4)
    low, high = min([1e4, *reached[:1] / 3]), max([1e9, *reached[-1:] * 3])
    axes.set(
        xlim=(max(low, 0.1), high),
        ylim=(min([middle / 6, *shown / 2]), max([middle * 6, *shown * 1.5])),
        title="The cycles of the whole life",
        xlabel="Cycles that reach the range",
        ylabel="Stress range with its factors, MPa",
    )
    in_decades(axes.xaxis)
    in_decades(axes.yaxis, within=True)
    axes.legend(fontsize=8)


@styled
def weld_figure(title: str, along: AlongTheWeld | None, toe: ToePanels) -> Figure:
    figure, panels = panelled_figure(4 if along else 2, 2, (5.2, 3.2), plain(title, 70))
    if along:
        _draw_along(panels[0], along, along.stress_range, "Largest stress range, MPa")
        _draw_along(panels[1], along, along.damage, "Damage per repeat")
    _draw_reading(panels[-2], toe.reading)
    _draw_cycles(panels[-1], toe)
    return figure
