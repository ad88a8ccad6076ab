"""Picks the cheapest route that serves a job."""

from dataclasses import replace
from typing import Protocol

from ..kernels.jit import Floats
from ..kernels.node import CLOSED
from ..methods.criterion import Route
from .blocks import Workers
from .channels import Channels, take_turns
from .counting import LONG, CountingRoute, is_countable
from .duty import Duty, SummedRoute
from .general import GeneralRoute
from .norm import NormRoute, TableRoute, is_norm
from .plastic import PlasticRoute
from .proportional import ProportionalRoute
from .setup import Setup


class NodeRoute(Protocol):
    """Can be pickled and shared by threads. A node's result does not depend on its block."""

    def assess(self, stress: Floats, strain: Floats | None) -> Floats:
        """A row of `kernels.columns` for each node of (nodes, cases, 6). No nodes: only compiles."""
        ...


def _may_climb(setup: Setup, channels: Channels | None) -> bool:
    """Blocks of load in different directions make narrow maxima, which a climb can miss."""
    return setup.analysis.search == "auto" and not (channels and take_turns(channels.values))


def _duty_route(setup: Setup, duty: Duty, signals: Floats, workers: Workers) -> NodeRoute:
    def alone(own: Floats, is_segment: bool) -> NodeRoute:
        search = setup.search._replace(counting=CLOSED) if is_segment else setup.search
        return choose_route(replace(setup, duty=None, search=search), own, 1, workers)

    if not setup.has_planes:
        return SummedRoute(duty, signals, alone)
    channels = Channels.of(signals, setup.closed, whole=True)
    if setup.analysis.correction == "incremental":
        return PlasticRoute(setup, channels, 1, workers)
    return GeneralRoute(setup, channels)


def choose_route(setup: Setup, signals: Floats | None, nodes: int, workers: Workers) -> NodeRoute:
    """`nodes` is the size of the whole job, which tells whether set-up work will pay."""
    if setup.duty and signals is not None:
        return _duty_route(setup, setup.duty, signals, workers)
    channels = None if signals is None else Channels.of(signals, setup.closed, setup.repeats)
    climbing = nodes if nodes > 1 and _may_climb(setup, channels) else 1
    if setup.analysis.correction == "incremental" or setup.criterion.route is Route.LEMAITRE:
        return PlasticRoute(setup, channels, climbing, workers)
    if channels is None:
        return (
            NormRoute(setup, None)
            if is_norm(setup)
            else CountingRoute(setup, None, climbing, workers)
        )
    # A point with a short history has no need of speed, and keeps double precision.
    if is_norm(setup) and is_countable(channels) and (setup.is_mesh or channels.samples >= LONG):
        return TableRoute.if_worthwhile(setup, channels, nodes, workers) or NormRoute(
            setup, channels
        )
    return ProportionalRoute.if_possible(setup, channels) or CountingRoute(
        setup, channels, climbing, workers
    )
