"""The route for loads that all follow one signal; see kernels.long.proportional."""

from typing import Self

import numpy as np

from ..kernels.columns import RESULT_SIZE
from ..kernels.jit import Floats
from ..kernels.long.damage import steps_of
from ..kernels.long.proportional import FIRST_CYCLES, Signal, assess_proportional, new_room
from ..kernels.masing import count_once
from ..kernels.rainflow import new_counter
from ..methods.criterion import Route
from .channels import Channels, within_range
from .general import GeneralRoute
from .setup import Setup

# With fewer turning points, the general route does as well.
_MANY_REVERSALS = 16


def _counted(loads: Floats, closed: bool) -> Signal:
    if closed:
        # The largest load wipes all memory, so the loops that follow it are the stable ones.
        loads = np.roll(loads, -np.argmax(np.abs(loads)))
    counter, origins, needed_by = new_counter(len(loads)), np.zeros(len(loads), np.int64), 0 * loads
    cycles = count_once(loads, closed, counter, origins, needed_by)
    ends = np.column_stack([counter.start[:cycles], counter.turn[:cycles]]) % len(loads)
    ends = np.take_along_axis(ends, np.argsort(-loads[ends], axis=1), axis=1)
    weights = counter.weight[:cycles]
    order = np.lexsort((loads[ends[:, 1]] - loads[ends[:, 0]], weights))
    # A branch's origin is needed by as much as the branch, and comes before it in time.
    reversals = np.argsort(-needed_by, kind="stable")
    place = np.argsort(reversals)
    ends = place[ends[order]]
    return Signal(
        loads=loads[reversals],
        origins=np.where(origins < 0, -1, place[origins])[reversals],
        ends=ends,
        needed=np.maximum.accumulate(ends.max(axis=1)) + 1,
        weights=weights[order],
        first_cycles=min(max(FIRST_CYCLES, int(np.sum(weights < 1))), cycles),
    )


class ProportionalRoute:
    def __init__(self, setup: Setup, channels: Channels, loads: Floats, factors: Floats) -> None:
        self.setup, self.factors, self.general = setup, factors, GeneralRoute(setup, channels)
        self.signal, self.steps = _counted(loads, setup.closed), steps_of(setup.rule.ladder)

    @classmethod
    def if_possible(cls, setup: Setup, channels: Channels) -> Self | None:
        if (
            setup.criterion.route is not Route.MOST_DAMAGED
            or setup.uses_given_strain
            or len(channels.values) != 1
            or channels.samples < _MANY_REVERSALS
        ):
            return None
        signals = channels.signals
        loads = signals[np.argmax(np.ptp(signals, axis=1))]
        loads = loads / np.abs(loads).max()
        factors = signals @ loads / (loads @ loads)
        rest = np.abs(signals - np.outer(factors, loads)).max(axis=1)
        is_proportional = np.all(rest <= 1e-9 * np.abs(signals).max(axis=1))
        return cls(setup, channels, loads, factors) if is_proportional else None

    def assess(self, stress: Floats, strain: Floats | None) -> Floats:
        setup, results = self.setup, np.zeros((len(stress), RESULT_SIZE))
        rule = setup.rule._replace(constants=setup.rule.constants.copy())
        tensors, room = within_range(self.factors @ stress), new_room(self.signal)
        assess_proportional(
            tensors, self.signal, setup.notch, rule, self.steps, self.general.search, room, results
        )
        if setup.searches_for_utilisation:
            return self.general.conclude(results, self.general.largest_parameter(stress, None))
        return self.general.conclude(results, np.zeros(len(stress)))
