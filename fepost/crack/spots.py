"""Grows a crack from each leading hot spot of a job."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..engine.channels import one_period
from ..hotspots import HotSpot
from ..job import Crack
from ..kernels.duty import AGAIN, FIRST, STOP
from ..notes import Notes
from ..outcome import Outcome
from ..plan import Plan, Region
from .cycles import History
from .front import Front
from .geometries import DEEPEST
from .growth import Growth, grow_front
from .integration import ARREST
from .laws import LAWS, Law
from .sampling import Profile, Sampler
from .weight_functions import ProfileCrack

# Each step counts the history anew, so a long one gets the coarser tolerance.
_TOLERANCES, _LONG = (1e-4, 1e-3), 20_000
_FAR_OFF_PRINCIPAL = 20.0  # degrees


@dataclass(frozen=True)
class SpotCrack:
    spot: HotSpot
    profile: Profile
    growth: Growth

    def summary(self) -> dict[str, Any]:
        growth = self.growth
        curve = {
            "size": growth.size,
            "repeats": growth.size_repeats,
            "delta_k": growth.force.delta_k,
        }
        return {
            "node_id": self.spot.node_id,
            "law": growth.law,
            "plane": self.profile.plane.tolist(),
            "direction": self.profile.direction.tolist(),
            **{key: values.tolist() for key, values in curve.items()},
        }


def _history(plan: Plan, region: Region) -> History:
    timeline, closed = region.timeline, region.setup.closed
    if timeline.signals is None:
        return History(np.eye(len(plan.loading.cases)), closed=closed)
    if timeline.duty is None:
        signals, periods = one_period(timeline.signals) if closed else (timeline.signals, 1)
        return History(signals, [(slice(None), periods * timeline.repeats)], closed)
    again = [(slice(int(own[FIRST]), int(own[STOP])), own[AGAIN]) for own in timeline.duty.segments]
    return History(timeline.signals, [(slice(None), 1.0), *again], closed)


def _interval(growth: Growth, crack: Crack, notes: Notes) -> float:
    """The life from the size that inspection finds, over the factor."""
    seen = crack.detectable or crack.initial
    if seen >= growth.final_size:
        notes.warn(
            f"Growth ends at {growth.final_size:.3g} mm, before inspection could find the crack."
        )
        return 0.0
    sizes, kept = np.unique(np.log(growth.size), return_index=True)
    spent = float(PchipInterpolator(sizes, growth.size_repeats[kept])(math.log(seen)))
    return max(growth.repeats - spent, 0.0) / crack.inspection_factor


def _with_growth(spot: HotSpot, growth: Growth, wall: float, crack: Crack, notes: Notes) -> HotSpot:
    grows = growth.reason != ARREST
    return replace(
        spot,
        initiation_life=spot.life,
        growth_life=growth.repeats,
        total_life=spot.life + growth.repeats,
        critical_size=growth.final_size if grows else None,
        inspection_interval=_interval(growth, crack, notes) if grows else None,
        growth_end=growth.reason,
        wall_thickness=wall,
    )


def _check_start(region: Region, profile: Profile, notes: Notes) -> None:
    if profile.off_principal > _FAR_OFF_PRINCIPAL:
        notes.warn(
            f"Its plane is {profile.off_principal:.0f}° off that of the largest principal range. A long"
            " crack turns to that, and may then grow faster: compare with plane = 'principal'."
        )
    if (region.surface.residual_stress or 0) > 0:
        notes.warn(
            "residual_stress has no depth, so growth ignores it. Give it as a case to count it."
        )
    if region.setup.strain.is_plastic:
        notes.warn("K comes from elastic-plastic stress, which understates it. Use an elastic run.")


class _Grower:
    def __init__(self, plan: Plan, crack: Crack) -> None:
        self._plan, self._crack = plan, crack
        self._histories: dict[str, History] = {}

    def grow(
        self, spot: HotSpot, region: Region, profile: Profile | str, notes: Notes
    ) -> SpotCrack | str:
        """Or why no crack can be grown."""
        crack, material = self._crack, region.material
        if isinstance(profile, str):
            return profile
        if not any(getattr(material, name) for name in ([crack.law] if crack.law else LAWS)):
            return f"{material.name} lacks the law of crack growth"
        if crack.initial >= DEEPEST * (wall := float(profile.depths[-1])):
            return (
                f"the wall there is {wall:.3g} mm thick, and initial = {crack.initial:g} mm is deeper than"
                f" {DEEPEST:.0%} of it. Give a smaller size, in mm"
            )
        if region.name not in self._histories:
            self._histories[region.name] = _history(self._plan, region)
        law, geometry = (
            Law.of(material, crack.law, notes),
            ProfileCrack(profile.depths, profile.tractions),
        )
        _check_start(region, profile, notes)
        front = Front(geometry, self._histories[region.name], material, law)
        tolerance = _TOLERANCES[front.history.signals.shape[1] > _LONG]
        growth = grow_front(
            front, law, np.array([crack.initial]), crack.final or math.inf, tolerance, notes
        )
        return SpotCrack(_with_growth(spot, growth, wall, crack, notes), profile, growth)


def _tell(warnings: dict[int, list[str]], notes: Notes) -> None:
    """Warnings that differ only in their figures are told once, for the first spot that has them."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for rank, texts in warnings.items():
        for text in texts:
            kinds.setdefault("".join(filter(str.isalpha, text))[:32], []).append((rank, text))
    for (rank, text), *others in kinds.values():
        likewise = f" Likewise at {', '.join(str(own) for own, _ in others)}." * bool(others)
        notes.warn(f"Crack at hot spot {rank}: {text}{likewise}")


def grow_from_spots(outcome: Outcome, hotspots: list[HotSpot], crack: Crack) -> list[SpotCrack]:
    plan, leading, grower = outcome.plan, hotspots[: crack.spots], _Grower(outcome.plan, crack)
    nodes = [int(np.flatnonzero(plan.model.node_ids == spot.node_id)[0]) for spot in leading]
    profiles, cracks, warnings = Sampler(outcome, crack).profiles(nodes), [], {}
    for spot, node in zip(leading, nodes, strict=True):
        region, notes = outcome.place_of(node)[0].face.region, Notes()
        if isinstance(found := grower.grow(spot, region, profiles[node], notes), str):
            warnings[spot.rank] = [f"none is grown, as {found}."]
        else:
            cracks.append(found)
            warnings[spot.rank] = notes.warnings
        plan.notes.take(Notes([], notes.assumptions))
    _tell(warnings, plan.notes)
    if cracks:
        plan.notes.assume(
            f"Initiation ends at a crack {crack.initial:g} mm deep. The inspection interval is the growth"
            f" life from {crack.detectable or crack.initial:g} mm, over {crack.inspection_factor:g}."
            " Surface factors, survival and notch support do not act on growth."
        )
    return cracks
