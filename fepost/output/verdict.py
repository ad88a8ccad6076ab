"""The verdict of a run in words, from its summary."""

import math
from typing import Any, NamedTuple

from ..core.notes import Effect, counted, in_figures
from ..errors import joined
from .picture import settings_of
from .tables import node_name

Summary = dict[str, Any]
_UNSAFE = {effect.value for effect in (Effect.VOID, Effect.TOO_LONG, Effect.EITHER_WAY)}


class Verdict(NamedTuple):
    life: str
    target: str
    passes: bool | None  # None without a target
    basis: str


def _in_other_unit(repeats: float, summary: Summary) -> str:
    analysis = summary["job"]["analysis"]
    if units := analysis.get("units_per_repeat"):
        return f" ({in_figures(repeats * units)} {analysis['life_unit']})"
    seconds = summary.get("seconds_per_repeat")
    return f" ({in_figures(repeats * seconds / 3600)} hours)" if seconds else ""


def _repeats(repeats: float, summary: Summary, digits: int = 3) -> str:
    return f"{in_figures(repeats, digits)} repeats{_in_other_unit(repeats, summary)}"


def _by_rainflow(summary: Summary) -> str:
    lives = [
        float(spot["rainflow_life"]) for spot in summary["hotspots"] if "rainflow_life" in spot
    ]
    return (
        f" Rainflow on a synthetic history gives {_repeats(min(lives), summary)}." if lives else ""
    )


def kind_of_curve(detail: str) -> str:
    """Half of all joints fail before a mean curve, so it must not be called a design curve."""
    return "mean" if detail.endswith("mean") else "design"


def _life(summary: Summary) -> str:
    life = float(summary["shortest_life"])
    if not summary["hotspots"]:
        text = f"No crack starts{'' if math.isinf(life) else ' within ' + _repeats(life, summary)}."
        if utilisation := summary.get("highest_utilisation"):
            text += f" The largest cycle is {in_figures(utilisation)} times the fatigue limit."
        return text
    worst = summary["hotspots"][0]
    after = f"after {_repeats(life, summary)}, at node {node_name(worst)}.{_by_rainflow(summary)}"
    if weld := worst.get("weld"):
        detail = next(each["detail"] for each in summary["welds"] if each["name"] == weld)
        return f"Weld '{weld}' reaches its {kind_of_curve(detail)} life {after}"
    text = f"A crack starts {after}"
    if math.isfinite(total := float(summary.get("shortest_total_life", math.inf))):
        text += f" With its growth, the shortest life is {_repeats(total, summary)}."
    if utilisation := worst.get("utilisation"):
        text += f" The largest cycle there is {in_figures(utilisation)} times the fatigue limit."
    return text


def _target(summary: Summary) -> tuple[str, bool | None]:
    if "lowest_safety_factor" not in summary:
        return "The job has no target_life, so there is no pass or fail.", None
    safety, target = (
        float(summary["lowest_safety_factor"]),
        summary["job"]["analysis"]["target_life"],
    )
    passes = safety >= 1
    factor = in_figures(safety, 3 if passes or safety < 0.9995 else 6)
    text = (
        f"{'Pass: the part meets' if passes else 'Fail: the part misses'} its target of"
        f" {_repeats(target, summary, 6)}. The lowest safety factor on load is {factor}."
    )
    doubts = sum(effect in _UNSAFE for effect in summary.get("warning_effects", {}).values())
    if passes and doubts:
        text += f" {counted(doubts, 'warning')} may overturn that."
    return text, passes


def _surface(surface: dict[str, float]) -> str:
    roughness, parts = surface.get("roughness"), []
    if surface.get("treatment"):
        parts.append(f"a factor of {surface['treatment']:g} on strength")
    if surface.get("residual_stress"):
        parts.append(f"{surface['residual_stress']:g} MPa of residual stress")
    if roughness:
        finish = f"a roughness of Rz {roughness:g} µm"
    else:
        finish = "a surface" if surface.get("treatment") else "a polished surface"
    return f"{finish} with {joined(parts)}" if parts else finish


def _of_parent_metal(summary: Summary, lead: str) -> str:
    """What holds at its worst spot."""
    worst: Summary = next((spot for spot in summary["hotspots"] if not spot.get("weld")), {})
    group = worst.get("group")
    every = settings_of(summary)
    settings = next((each for each in every if group and each.get("name") == group), every[0])
    analysis = settings["analysis"]
    notch = (
        "no notch support"
        if analysis["notch"] == "none"
        else f"notch support by the {analysis['notch']} method"
    )
    parts = [_surface(settings["surface"]), f"{100 * analysis['survival']:g}% survival", notch]
    if (degrees := worst.get("temperature")) is not None:
        parts.append(f"{degrees:.0f} °C")
    parts += ["estimated material data"] * bool(settings["material"]["estimated"])
    median = " Half of all such parts would crack sooner." * (analysis["survival"] == 0.5)
    return f"{lead} for {joined(parts)}.{median}"


def _basis(summary: Summary) -> str:
    if not (welds := summary.get("welds")):
        return _of_parent_metal(summary, "This holds")
    text = "A weld's life is on its code's curve, in stress range."
    if all(kind_of_curve(weld["detail"]) == "design" for weld in welds):
        text = (
            "A weld's life is on a design curve in stress range, which nearly all joints outlive."
        )
    text += " Cracks from a root are not covered"
    text += ", unless it is rounded." if any(weld["stress"] == "notch" for weld in welds) else "."
    if not settings_of(summary):
        return f"{text} The parent metal is not assessed."
    lead = "The parent metal's life is from amplitudes, and holds"
    return f"{text} {_of_parent_metal(summary, lead)}"


def _damping(summary: Summary) -> str:
    if not (modes := summary.get("vibration", {}).get("modes")):
        return ""
    low, high = (f"{100 * find(modes['damping']):.3g}%" for find in (min, max))
    return f" The modes are taken to have {low if low == high else f'{low} to {high}'} of critical damping."


def verdict_of(summary: Summary) -> Verdict:
    return Verdict(_life(summary), *_target(summary), _basis(summary) + _damping(summary))


def warnings_with_effects(summary: Summary) -> list[tuple[str, str]]:
    """Worst first. The effect is empty where none is stored."""
    return [
        (text, summary.get("warning_effects", {}).get(text, "")) for text in summary["warnings"]
    ]
