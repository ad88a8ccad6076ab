"""Sends long histories with many cycles to `kernels.long`, and the rest to the general route."""

import math

import numpy as np

from ..kernels.columns import CLIMBED, FLAGS, PARAMETER, RESULT_SIZE, UTILISATION
from ..kernels.cycle_damage import ON_SHEAR
from ..kernels.jit import Floats
from ..kernels.long.damage import steps_of
from ..kernels.long.driver import assess_long_histories, new_room
from ..kernels.long.node import new_builder
from ..kernels.long.plane import new_tally
from ..kernels.path_amplitude import CIRCLE
from ..methods.criterion import Route
from .blocks import Workers
from .channels import Channels, long_loads, long_tensors
from .drafts import NO_DRAFTS, draw_drafts
from .general import GeneralRoute
from .reuse import reused
from .setup import Setup

LONG = 128
# Sample numbers are kept in single precision, and a closed history wraps round once.
_MOST_SAMPLES = 2**23 - 64
# One node takes the general route in any case, as a check. With fewer other nodes × samples
# that route needs seconds, which is less than the long kernels need to compile.
LEAST_WORK, LEAST_WORK_IN_SHEAR = 8e6, 1e6
# Where plastic strain is below this share of the tolerance times the elastic strain, it is not followed.
_UNFOLLOWED_PLASTICITY = 0.02
# The parameter of a plane that could overtake the worst is within this factor of that one's.
_NEAR = 1.2


def is_countable(channels: Channels) -> bool:
    return len(channels.values) > 0 and channels.samples <= _MOST_SAMPLES


def _turns_often(values: Floats) -> bool:
    """False for a single loop, which need not wait for the long kernels to compile."""
    travel = np.abs(np.diff(values)).sum(axis=-1)
    return bool(np.any(travel > 4 * np.ptp(values, axis=-1)))


def _least_radius(setup: Setup) -> float:
    cyclic, notch = setup.material.cyclic, setup.notch
    if cyclic is None or math.isinf(notch.elastic_limit):
        return math.inf
    return cyclic._stress_at_plastic_share(
        _UNFOLLOWED_PLASTICITY * setup.analysis.tolerance, notch.modulus
    )


def _deep_fold(ladder: Floats) -> tuple[float, float]:
    """The levels between which k changes so fast with life that an ordinary cycle's life jumps.

    Those jumps are not edges that the search for long histories could foresee.
    """
    k, _, level = ladder.T
    is_deep = np.diff(k / level) < -2 * k.max(initial=0) * np.diff(1 / level)
    levels = level[:-1][is_deep]
    return float(levels.min(initial=math.inf)) / _NEAR, float(levels.max(initial=0)) * _NEAR


class CountingRoute:
    def __init__(
        self, setup: Setup, channels: Channels | None, nodes: int, workers: Workers
    ) -> None:
        self.setup, self.channels, self.nodes = setup, channels, nodes
        self.general, self.drafts = GeneralRoute(setup, channels), NO_DRAFTS
        self.steps = steps_of(setup.rule.ladder)
        self.may_be_long = setup.criterion.route is Route.MOST_DAMAGED and (
            channels is None or (is_countable(channels) and _turns_often(channels.values))
        )
        if channels and self._is_long(channels.samples):
            self.drafts = draw_drafts(channels, setup.closed, setup.search.tolerance, workers)

    def _is_long(self, samples: int) -> bool:
        least = LEAST_WORK_IN_SHEAR if self.setup.rule.channels[0, ON_SHEAR] else LEAST_WORK
        return (
            self.may_be_long
            and LONG <= samples <= _MOST_SAMPLES
            and (self.nodes - 1) * samples >= least
        )

    def _assess_long(self, stress: Floats, strain: Floats | None, finds_largest: bool) -> Floats:
        setup, loads = self.setup, long_loads(self.channels, stress.shape[1])
        rule = setup.rule._replace(constants=setup.rule.constants.copy())
        builder = reused(new_builder, loads.samples, len(loads.channels))
        results, search = np.zeros((len(stress), RESULT_SIZE)), self.general.search
        if len(self.drafts.slopes) == 0:
            # With more than three channels, damage has more and finer jumps.
            search = search._replace(tolerance=0.5 * search.tolerance)
        assess_long_histories(
            long_tensors(self.channels, stress),
            np.zeros((len(stress), 0, 6))
            if strain is None
            else long_tensors(self.channels, strain),
            loads,
            setup.notch,
            _least_radius(setup),
            search,
            finds_largest,
            new_room(builder, reused(new_tally, loads.samples), self.drafts, rule, self.steps),
            results,
        )
        return results

    def assess(self, stress: Floats, strain: Floats | None) -> Floats:
        setup, general = self.setup, self.general
        if not self._is_long(self.channels.samples if self.channels else stress.shape[1]):
            return general.assess(stress, strain)

        def part(chosen: np.ndarray) -> tuple[Floats, Floats | None]:
            return stress[chosen], None if strain is None else strain[chosen]

        finds_largest = setup.searches_for_utilisation and setup.search.measure == CIRCLE
        results = self._assess_long(stress, strain, finds_largest)
        low, high = _deep_fold(setup.rule.ladder)
        parameter, flags = results[:, PARAMETER], results[:, FLAGS].astype(int)
        # With no cycle in the counted channel, the others may still do damage.
        is_blank = (flags & CLIMBED > 0) & (parameter == 0)
        is_left = (flags == 0) | is_blank | ((low < parameter) & (parameter < high))
        largest = results[:, UTILISATION].copy()
        if setup.searches_for_utilisation and not finds_largest:
            largest[~is_left] = general.largest_parameter(*part(~is_left))
        general.conclude(results, largest)
        if is_left.any():
            results[is_left] = general.assess(*part(is_left))
        return results
