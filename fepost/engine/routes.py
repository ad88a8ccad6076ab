"""Picks the cheapest route that serves a job."""

from typing import Protocol

from ..kernels.jit import Floats
from ..methods.criterion import Route
from .blocks import Workers
from .general import GeneralRoute
from .norm_table import TableRoute
from .plastic import PlasticRoute
from .setup import Setup


class NodeRoute(Protocol):
    """Can be pickled and shared by threads. A node's result does not depend on its block."""

    def assess(self, stress: Floats, strain: Floats | None) -> Floats:
        """A row of `kernels.columns` for each node of (nodes, cases, 6). No nodes: only compiles."""
        ...


def choose_route(setup: Setup, signals: Floats | None, nodes: int, workers: Workers) -> NodeRoute:
    if setup.analysis.correction == "incremental" or setup.criterion.route is Route.LEMAITRE:
        return PlasticRoute(setup, signals)
    if signals is not None and (table := TableRoute.if_worthwhile(setup, signals, nodes, workers)):
        return table
    return GeneralRoute(setup, signals)
