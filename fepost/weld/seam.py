"""A weld in its model: the toes in order, and the operator that gives their stress. It knows no curve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Floats, Indices, Integers, Mask
from ..errors import JobError
from . import extrapolation as rules
from .bodies import Bodies, Shell, Solid
from .extrapolation import Station
from .facets import Hits, dot
from .linearisation import cut_samples
from .notches import across_patches, find_notches
from .readout import Readout, Samples, gathered
from .shell_toes import shell_sides
from .solid_toes import EDGE, Plates, is_flush, measure_plates, toe_edges
from .symmetry import find_mirrors
from .toes import Sides, in_order, joined, links_of, sides_of

NO_THICKNESS, CUT_OUTSIDE, NO_STRESS = range(rules.IN_A_WELD + 1, rules.IN_A_WELD + 4)
EXCLUDED, SHARP = -1, -2  # these are no toes of the result
# The parent metal is not assessed within this share of the thickness from a toe.
_SINGULAR_ZONE = 0.5
_HALF_MODEL = 0.05  # how near to half the given thickness a plate must be


@dataclass(frozen=True, kw_only=True)
class SeamRequest:
    """What a job says about a weld's place and its kind of stress."""

    nodes: Mask
    bead: Mask | None  # the cells, if it was given by elements
    beads: Mask  # the cells of all the job's beads
    stress: str
    is_box: bool = False  # then it holds other nodes too
    thickness: float | None = None
    type: str | None = None
    extrapolation: str | None = None
    read_at: float | None = None
    notch_radius: float = 1.0


class Toes(NamedTuple):
    """A row for each face of each plate at each point of a toe line."""

    places: Indices  # of the point, in the order of the lines
    nodes: Indices  # of the model
    directions: Floats  # away from the weld
    thickness: Floats
    measured: Floats  # the plate's thickness in the model; for a notch, its radius
    sizes: Floats  # of the first element
    is_quadratic: Mask
    rules: Integers  # positions in `extrapolation.RULES`; −1 for a notch
    faults: Integers  # why its stress cannot be read; 0 if it can


def _no_nodes() -> Indices:
    return np.zeros(0, np.intp)


@dataclass(frozen=True, kw_only=True, eq=False)
class Seam:
    toes: Toes
    lines: Integers  # of each place, from 1
    distances: Floats  # of each place along its line
    readout: Readout
    covered: Mask  # the model's nodes whose stress is the weld's, and not the parent metal's
    is_shell: bool = False
    has_bead: bool = True
    is_in_plan: bool = False  # a 2D model is taken as a plate that the weld runs across
    is_halved: bool = False  # some plate ends at its plane of symmetry
    may_be_halved: Indices = field(default_factory=_no_nodes)  # toes where that is not certain


Order = Callable[[Integers, Floats, Integers], tuple[Integers, Integers, Floats]]


def _ordered(
    order: Order, links: Integers, points: Floats, among: Integers
) -> tuple[Indices, Integers, Floats]:
    """The place of each of `among`; and the line and the distance of each place."""
    listed, lines, distances = order(links, points, among)
    sorter = np.argsort(listed)
    return sorter[np.searchsorted(listed, among, sorter=sorter)], lines, distances


def _rules(request: SeamRequest, sizes: Floats, thickness: Floats, is_edge: Mask) -> Integers:
    if request.stress == "nominal":
        return np.full(len(sizes), rules.NOMINAL)
    return rules.hot_spot_rules(sizes, thickness, is_edge, request.extrapolation)


def _points(request: SeamRequest, chosen: Integers, thickness: Floats) -> Floats:
    if request.read_at:
        return np.tile([request.read_at, np.nan, np.nan], (len(chosen), 1))
    return rules.points_of(chosen, thickness)


def _at_nodes(toes: Indices, columns: Integers, sides: Sides, weight: float) -> Samples:
    zeros = np.zeros(len(toes))
    weights = np.ones((len(toes), 1))
    frame = sides.directions, sides.normals
    return Samples(toes, zeros, columns[:, None], weights, *frame, zeros + weight, zeros, zeros)


def _on_surface(
    body: Solid | Shell, station: Station, positions: Floats, weights: Floats, wanted: Mask
) -> tuple[Samples, Indices]:
    """With the facets' points in place of columns. Also gives the facets."""
    rows = np.flatnonzero(wanted & (weights != 0))
    facets, zeros = station.hits.facets[rows], np.zeros(len(rows))
    shapes = body.facets.weights(facets, station.hits.natural[rows])
    frame = station.directions[rows], station.hits.normals[rows]
    nodes = body.facets.nodes[facets]
    return Samples(
        rows, positions[rows], nodes, shapes, *frame, weights[rows], zeros, zeros
    ), facets


def _covered(bodies: Bodies, request: SeamRequest, nodes: Indices, reach: Floats) -> Mask:
    """The bead, the toes and the zone in which their stress is singular."""
    points = bodies.model.points
    reach = np.nan_to_num(reach)
    gaps, nearest = KDTree(points[nodes]).query(points, distance_upper_bound=reach.max() + 1e-9)
    covered = gaps <= np.r_[reach, -1.0][nearest]
    if request.bead is not None:
        covered |= bodies.nodes_of(request.bead)[bodies.twins]
    return covered


def _once_for_each_node(solid: Solid, sides: Sides) -> Mask:
    """A slice has three levels of points for the nodes of its 2D model."""
    return sides.points < len(solid.source) // (3 if solid.is_slice else 1)


def _into_the_slice(solid: Solid, sides: Sides) -> Sides:
    """Rays along the middle of a slice meet no rim. Only corners have a point there."""
    return sides._replace(points=sides.points + 2 * (len(solid.source) // 3) * solid.is_slice)


class _Walls(NamedTuple):
    """The plate at each side of a toe in solids."""

    thickness: Floats  # in use
    measured: Floats
    is_edge: Mask
    is_half: Mask  # the model ends at its plane of symmetry
    may_be_half: Mask


def _walls(bodies: Bodies, solid: Solid, plates: Plates, request: SeamRequest) -> _Walls:
    depth, given = plates.depth, request.thickness
    # A narrow slice of a plate is no edge. Its depth is the given thickness, or both flanks are held.
    held = [
        np.logical_or(*find_mirrors(bodies.model, solid, f, plates.width)) for f in plates.flanks
    ]
    is_edge = np.isfinite(plates.width) & ~(held[0] & held[1])
    if given:
        is_edge &= np.abs(depth / given - 1) > 0.1
    if request.type:
        is_edge[:] = request.type == "b"
    width = plates.width * (1 + (held[0] | held[1]))
    is_half, may_be_half = find_mirrors(bodies.model, solid, plates.far, depth)
    if given:
        is_half, may_be_half = np.abs(2 * depth / given - 1) < _HALF_MODEL, np.zeros_like(is_half)
    measured = np.where(is_edge & np.isfinite(width), width, depth * (1 + is_half))
    if (
        solid.is_slice and given
    ):  # a plate's edge in 2D shows the plate's width, and not its thickness
        measured[is_edge] = np.nan
    thickness = np.full(len(depth), given) if given else measured
    return _Walls(thickness, measured, is_edge, is_half, may_be_half & ~is_edge)


def _read_solids(
    solid: Solid, sides: Sides, walls: _Walls, chosen: Integers, request: SeamRequest
) -> tuple[list[Samples], Integers]:
    """The samples, whose columns are points of the solid; and each toe's fault."""
    facets, points = solid.facets, _points(request, chosen, walls.thickness)
    stations = rules.walk(facets, sides, points, request.beads[facets.cells], False)
    faults = np.where(np.isnan(walls.thickness), NO_THICKNESS, stations[-1].faults)
    is_cut, weights = chosen == rules.CUT, rules.weights_at_the_toe(points)
    parts = [_at_nodes(np.flatnonzero(~is_cut), sides.points[~is_cut], sides.at(~is_cut), 0.0)]
    for station, positions, weight in zip(stations, points.T, weights.T, strict=True):
        parts.append(_on_surface(solid, station, positions, weight, (faults == 0) & ~is_cut)[0])
    if len(cuts := np.flatnonzero(is_cut & (faults == 0))):
        samples, is_inside = cut_samples(
            solid, cuts, stations[0], points[:, 0], walls.thickness, walls.is_half
        )
        parts.append(samples)
        faults[cuts[~is_inside]] = CUT_OUTSIDE
    return parts, faults


def _is_end_face(solid: Solid, sides: Sides, depth: Floats, faults: Integers) -> Mask:
    """A toe without a bead has two faces. One may be a plate's end, which is far deeper than high."""
    is_end = (faults == rules.OFF_THE_PLATE) & np.isin(sides.points, sides.points[faults == 0])
    points = np.full((is_end.sum(), rules.MOST_POINTS), np.nan)
    points[:, 0], no_bead = depth[is_end] / EDGE, np.zeros(len(solid.facets.kinds), bool)
    ahead = rules.walk(solid.facets, sides.at(is_end), points, no_bead, False)[-1]
    is_end[is_end] = ahead.faults == rules.OFF_THE_PLATE
    return is_end


def _off_mirrors(bodies: Bodies, solid: Solid, sides: Sides) -> Sides:
    """A plane of symmetry that cuts a bead looks like a flush face of the plate."""
    points = solid.facets.points[sides.points]
    faces = Hits(sides.facets, np.zeros((len(points), 2)), points, sides.normals)
    is_mirror = find_mirrors(bodies.model, solid, faces, sides.sizes)[0]
    return sides if is_mirror.all() else sides.at(~is_mirror)


def _in_solids(bodies: Bodies, solid: Solid, request: SeamRequest) -> Seam:
    facets, filled = solid.facets, ~bodies.cells_at(~request.nodes)
    edges = toe_edges(solid, request.nodes, request.bead, filled, request.is_box)
    sides = sides_of(facets, edges, False)
    if not request.nodes[solid.source[edges.nodes[:, :2]]].all():  # single nodes of a toe
        sides = sides.at(request.nodes[solid.source[sides.points]])
    sides = _into_the_slice(solid, sides.at(_once_for_each_node(solid, sides)))
    if request.bead is not None:
        sides = _off_mirrors(bodies, solid, sides)
    plates = measure_plates(solid, sides)
    if plates.is_root.all():
        raise JobError("what it selects holds only roots in a gap, and no toe. Name a toe's nodes.")
    walls = _Walls._make(
        column[~plates.is_root] for column in _walls(bodies, solid, plates, request)
    )
    sides = sides.at(~plates.is_root)
    thickness, measured = walls.thickness, walls.measured
    chosen = _rules(request, sides.sizes, thickness, walls.is_edge)
    if request.stress == "linearised":
        chosen = np.where(walls.is_edge, chosen, rules.CUT)
    parts, faults = _read_solids(solid, sides, walls, chosen, request)
    depth = np.where(walls.is_edge, np.nan, plates.depth[~plates.is_root])
    faults[_is_end_face(solid, sides, depth, faults)] = EXCLUDED
    samples, nodes = gathered(parts), solid.source[sides.points]
    samples = samples._replace(
        columns=bodies.plate_columns(solid.source[samples.columns], request.beads)
    )
    links = solid.source[links_of(edges)]
    places, lines, distances = _ordered(in_order, links, bodies.model.points, nodes)
    is_quadratic = facets.is_quadratic[sides.facets]
    return Seam(
        toes=Toes(
            places,
            nodes,
            sides.directions,
            thickness,
            measured,
            sides.sizes,
            is_quadratic,
            chosen,
            faults,
        ),
        lines=lines,
        distances=distances,
        readout=Readout(samples, len(nodes), len(bodies.twins)),
        covered=_covered(bodies, request, nodes, _SINGULAR_ZONE * thickness),
        is_halved=bool(walls.is_half.any()),
        may_be_halved=nodes[walls.may_be_half],
    )


def _on_both_faces(
    shell: Shell, samples: Samples, facets: Indices, count: int, bends: bool
) -> list[Samples]:
    """The toes from `count` on lie on the far face. Bending is half the difference of the faces."""
    natural = shell.facets.natural_of(facets, np.zeros(len(facets), np.int64))
    is_up = dot(shell.facets.normals(facets, natural), samples.normals) > 0
    faces = np.where(is_up[:, None], shell.columns[:, facets], shell.columns[::-1, facets])
    parts, half = [], bends * samples.in_whole / 2
    for face in (0, 1):
        own = samples._replace(
            toes=samples.toes + face * count, columns=faces[face], in_bending=half
        )
        other = own._replace(columns=faces[1 - face], in_whole=0 * half, in_bending=-half)
        parts += [own, other] if bends else [own]
    return parts


def _in_shells(bodies: Bodies, shell: Shell, request: SeamRequest) -> Seam:
    facets, is_edge = shell.facets, request.type == "b"
    sides, links = shell_sides(shell, request.nodes, request.bead, is_edge, request.is_box)
    count, measured = len(sides.points), shell.thickness[sides.facets]
    if not request.thickness and np.isnan(measured).any():
        raise JobError(
            "the result does not tell how thick its shells are. Give the plate's thickness in mm."
        )
    thickness = np.full(count, request.thickness) if request.thickness else measured
    is_quadratic = facets.is_quadratic[sides.facets]
    chosen = _rules(request, sides.sizes, thickness, np.full(count, is_edge))
    points = rules.clear_of_the_junction(
        _points(request, chosen, thickness), sides.sizes, is_quadratic
    )
    stations = rules.walk(facets, sides, points, request.beads[facets.cells], True)
    faults, weights = stations[-1].faults, rules.weights_at_the_toe(points)
    is_toe = facets.nodes[sides.facets] == sides.points[:, None]
    at_toe = _at_nodes(np.arange(count), sides.points, sides, 0.0)
    at_toe = at_toe._replace(weights=is_toe / np.maximum(is_toe.sum(axis=1, keepdims=True), 1))
    parts = _on_both_faces(shell, at_toe, sides.facets, count, False)
    columns = np.concatenate(
        [part.columns[np.arange(count), is_toe.argmax(axis=1)] for part in parts]
    )
    for station, positions, weight in zip(stations, points.T, weights.T, strict=True):
        found = _on_surface(shell, station, positions, weight, faults == 0)
        parts += _on_both_faces(shell, *found, count, request.stress == "linearised")
    places, lines, distances = _ordered(in_order, links, facets.points, sides.points)
    one_face = Toes(
        places,
        places,
        sides.directions,
        thickness,
        measured,
        sides.sizes,
        is_quadratic,
        chosen,
        faults,
    )
    toes = Toes._make(np.concatenate([column, column]) for column in one_face)
    toes = toes._replace(nodes=columns % len(bodies.twins))
    # An expanded shell also has nodes midway between its faces.
    reach = (_SINGULAR_ZONE + 0.25 * bodies.model._is_expanded) * toes.thickness
    return Seam(
        toes=toes,
        lines=lines,
        distances=distances,
        readout=Readout(gathered(parts), 2 * count, len(bodies.twins)),
        covered=_covered(bodies, request, toes.nodes, reach),
        is_shell=True,
        has_bead=request.bead is not None,
    )


def _in_notches(bodies: Bodies, solid: Solid, request: SeamRequest) -> Seam:
    """Sharp corners are read too, so that a warning can tell if they matter."""
    rounded, radii, links, sharp = find_notches(solid, request.nodes, request.notch_radius)
    sides, radii = joined(rounded, sharp), np.r_[radii, np.zeros(len(sharp.points))]
    is_kept = _once_for_each_node(solid, sides)
    sides, radii = sides.at(is_kept), radii[is_kept]
    nodes, count, is_round = solid.source[sides.points], len(radii), radii > 0
    places = np.zeros(count, np.intp)
    places[is_round], lines, distances = _ordered(
        across_patches, solid.source[links], bodies.model.points, nodes[is_round]
    )
    samples = _at_nodes(np.arange(count), bodies.plate_columns(nodes, request.beads), sides, 1.0)
    toes = Toes(
        places=places,
        nodes=nodes,
        directions=sides.directions,
        thickness=np.full(count, np.nan),
        measured=radii,
        sizes=sides.sizes,
        is_quadratic=solid.facets.is_quadratic[sides.facets],
        rules=np.full(count, -1),
        faults=np.where(is_round, 0, SHARP),
    )
    return Seam(
        toes=toes,
        lines=lines,
        distances=distances,
        readout=Readout(samples, count, len(bodies.twins)),
        covered=_covered(bodies, request, nodes, np.full(count, 2 * request.notch_radius)),
    )


def _is_in_plan(solid: Solid, request: SeamRequest, seam: Seam) -> bool:
    """Whether a flush weld crosses a 2D model where that is much wider than the given thickness."""
    if not (solid.is_slice and request.thickness):
        return False
    widths, facets = seam.toes.measured, solid.facets
    is_inner = request.nodes[solid.source]
    is_inner &= ~np.isin(solid.source, solid.source[facets.nodes])
    is_wide = np.all(widths > EDGE * request.thickness)
    return bool(is_wide and is_inner.any()) and is_flush(solid, request.nodes)


def find_seam(bodies: Bodies, request: SeamRequest) -> Seam:
    """Raises `JobError` with the end of a sentence about the weld."""
    nodes = np.zeros(len(bodies.twins), bool)
    nodes[bodies.twins[request.nodes]] = True
    body, request = bodies.body_at(nodes), replace(request, nodes=nodes)
    if isinstance(body, Solid):
        if request.stress == "notch":
            return _in_notches(bodies, body, request)
        seam = _in_solids(bodies, body, request)
        if _is_in_plan(body, request, seam):
            return replace(_in_shells(bodies, bodies.in_plan, request), is_in_plan=True)
        return seam
    if request.stress == "notch":
        raise JobError(
            'notch stress needs solids or a 2D model, and these are shells. Use stress = "hot-spot".'
        )
    return _in_shells(bodies, body, request)
