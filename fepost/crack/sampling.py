"""The stress of every case on the plane of each hot spot's crack, along its depth."""

from dataclasses import dataclass

import numpy as np

from ..elasticity import contract
from ..job import Crack
from ..kernels.columns import NORMAL
from ..mesh.boundary import boundary_facets, sheet_normals, unit
from ..mesh.interpolation import Interpolator
from ..mesh.patches import patches_round
from ..model import NEGATIVE, POSITIVE, Floats
from ..outcome import Outcome
from ..stress_range import main_principal, main_weights, projectors
from .depth_lines import SAMPLES, DepthLine, depth_line, ways_in

# Of two ways in, the stress must fall by this share more along one for that to be chosen.
_CLEARLY_STEEPER = 0.03


@dataclass(frozen=True)
class Profile:
    plane: Floats
    direction: Floats
    depths: Floats
    tractions: Floats  # (depths, 3, cases): for modes I, II and III
    off_principal: float  # degrees


@dataclass
class _Site:
    node: int
    side: str
    plane: Floats
    off_principal: float
    weights: Floats  # of the cases, in the spot's main range
    sheet: Floats
    lines: list[DepthLine]


class Sampler:
    def __init__(self, outcome: Outcome, crack: Crack) -> None:
        self._outcome, self._crack, self._model = outcome, crack, outcome.plan.model
        self._interpolator = Interpolator(self._model.grid)

    def _site(self, node: int, facet_normals: Floats, sheet: Floats) -> _Site:
        own, row = self._outcome.place_of(node)
        stress = own.face.stack.take(own.face.known[[row]])[..., :6]
        weights = main_weights(stress, own.face.region.timeline.signals)[0]
        principal = main_principal((weights @ stress[0])[None])[1][0]
        plane = (
            principal if self._crack.plane == "principal" else own.results[row, NORMAL : NORMAL + 3]
        )
        given = None if self._crack.direction is None else np.array(self._crack.direction)
        start, farthest = self._model.points[node], self._model.grid.length
        ways = ways_in(facet_normals, plane, sheet, given) if len(facet_normals) else []
        lines = [depth_line(self._interpolator, start, way, farthest) for way in ways]
        angle = float(np.degrees(np.arccos(min(abs(plane @ principal), 1.0))))
        return _Site(
            node, own.face.side, plane, angle, weights, sheet, [x for x in lines if x.wall > 0]
        )

    def _is_through_shell(self, site: _Site) -> bool:
        return not site.lines and site.side in (POSITIVE, NEGATIVE)

    def _stress(self, sites: list[_Site]) -> list[Floats]:
        """For each site (lines, depths, cases, 6). Each case is read once."""
        found: list[list[Floats]] = [[] for _ in sites]
        for case in self._outcome.plan.loading.cases:
            first = self._model.stress(case)
            sides = {site.side for site in sites} | ({POSITIVE, NEGATIVE} & set(self._model.faces))
            by_side = {side: self._model.stress(case, side) for side in sides if side}
            by_side = {side: np.where(np.isnan(own), first, own) for side, own in by_side.items()}
            for site, own in zip(sites, found, strict=True):
                values = by_side.get(site.side, first)
                if self._is_through_shell(site):
                    far = by_side[POSITIVE if site.side == NEGATIVE else NEGATIVE][site.node]
                    own.append(
                        (values[site.node] + SAMPLES[:, None] * (far - values[site.node]))[None]
                    )
                else:
                    own.append(np.array([line.weights @ values for line in site.lines]))
        return [np.stack(own, axis=2) for own in found]

    def _choose(self, site: _Site, stress: Floats) -> int:
        """The line along which the stress falls fastest; of equal ones, the longest."""
        walls = np.array([line.wall for line in site.lines])
        ranges = np.nan_to_num(np.einsum("k,ldkc->ldc", site.weights, stress))
        main = main_principal(ranges[0, :1])[1][0]
        levels = contract(ranges, projectors(main, main))
        reached = [
            np.interp(walls.min() / 4, wall * SAMPLES, own)
            for wall, own in zip(walls, levels, strict=True)
        ]
        left = np.array(reached) / (levels[0, 0] or 1.0)
        return int(np.argmax(walls * (left <= left.min() + _CLEARLY_STEEPER)))

    def _profile(self, site: _Site, stress: Floats) -> Profile | str:
        if self._is_through_shell(site):
            chosen, way, wall = (
                0,
                site.sheet * (1 if site.side == NEGATIVE else -1),
                self._crack.thickness,
            )
        else:
            line = site.lines[chosen := self._choose(site, stress)]
            way, wall = line.direction, line.wall
        if not np.isfinite(stress[chosen]).all():
            return "the stress is missing along its depth"
        front = unit(np.cross(site.plane, way))
        onto = projectors(np.array([site.plane, np.cross(front, site.plane), front]), site.plane)
        tractions = contract(stress[chosen][:, None], onto[:, None])
        return Profile(site.plane, way, (wall or 0) * SAMPLES, tractions, site.off_principal)

    def _obstacle(self, site: _Site, is_on_boundary: bool) -> str | None:
        if self._is_through_shell(site):
            return (
                None
                if self._crack.thickness
                else "it lies on a shell. Give thickness under [crack]"
            )
        if not is_on_boundary:
            return "it lies beneath the surface, or off the edge of a plane model"
        return (
            None
            if site.lines
            else "no line in its plane leads into the part. Try plane = 'principal'"
        )

    def profiles(self, nodes: list[int]) -> dict[int, Profile | str]:
        """For each node its profile, or why it has none."""
        found: dict[int, Profile | str] = dict.fromkeys(
            nodes, "it belongs to no solid or flat element"
        )
        sites = []
        for node, (patch, _, centre) in patches_round(self._model.grid, nodes).items():
            facets = boundary_facets(patch)
            normals = facets.normals[facets.nodes == centre]
            site = self._site(node, normals, sheet_normals(patch)[centre])
            if obstacle := self._obstacle(site, len(normals) > 0):
                found[node] = obstacle
            else:
                sites.append(site)
        for site, stress in zip(sites, self._stress(sites) if sites else [], strict=True):
            found[site.node] = self._profile(site, stress)
        return found
