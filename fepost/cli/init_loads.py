"""The [[load]] tables that `fepost init` proposes for a result's cases."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..core.notes import in_figures
from ..loads.steps import field_of, holds_preload, share_along, step_ends, without_first_ramp
from ..model import Kind, Model, span
from .console import printable
from .modes import commented, shaker_tables, vibration_hint
from .peaks import peak_stress

_MOST_LOADS = 12  # a result with more steps is more likely a history than a set of unit loads
_ALIKE = 0.3  # fields of which no more than this share is left over are one load at two levels
_REVERSED = "amplitude = 1.0              # a placeholder: fully reversed\n# mean = 0.0"
_FROM_ZERO = (
    "amplitude = 0.5              # a placeholder: from the preload to this step\nmean = 0.5"
)
_STATIC = "mean = 1.0\nfixed = true                 # the safety factor leaves it as it is"
_OTHER_KEYS = """
# phase = 0                  # degrees of lag
# history = "loads.csv"      # in place of amplitude, mean and phase
# column = "force"
# scale = 1.0"""


class Proposal(NamedTuple):
    loads: str
    cases: str | None = None  # for [model]


def _load(model: Model, case: int, *lines: str) -> str:
    name, peak = printable(model.cases[case - 1]).replace("\n", " "), peak_stress(model, case)[0]
    first = f"case = {case:<21} # {name}: peak von Mises stress {in_figures(peak, 4)}"
    return "\n".join(["\n[[load]]", first, *lines]) + _OTHER_KEYS * (_STATIC not in lines) + "\n"


def _as_history(model: Model, kept: list[int], reason: str) -> Proposal:
    example = commented(_load(model, 1, _REVERSED).strip())
    cases = span(kept) if len(kept) < len(model.cases) else None
    return Proposal(f"# {reason}, so no load is set.\n\n{example}", cases)


def _on_preload(model: Model, base: int, later: list[int]) -> Proposal:
    """A step that undoes another is its negative case. Steps that repeat are a history."""
    preload = field_of(model, base)
    changes = {case: field_of(model, case) - preload for case in later}
    shares = {(a, b): share_along(changes[a], changes[b]) for a, b in combinations(later, 2)}
    if any(share > 0 and left < _ALIKE for share, left in shares.values()):
        kept = list(range(later[0], len(model.cases) + 1))
        return _as_history(model, kept, "The steps after the preload look like a history")
    tables, left_over = (
        [f"# Case {base} looks like a preload that the later steps hold too.\n"],
        set(later),
    )
    tables.append(_load(model, base, _STATIC))
    for case in (case for case in later if case in left_over):
        opposed = [
            b
            for (a, b), (share, left) in shares.items()
            if a == case and share < 0 and left < 2 * _ALIKE
        ]
        signal = [_FROM_ZERO]
        if negative := next((other for other in opposed if other in left_over), None):
            signal = [
                f"negative_case = {negative:<12} # acts where the signal is negative",
                _REVERSED,
            ]
        left_over -= {case, negative}
        tables.append(_load(model, case, f"relative_to = {base}", *signal))
    return Proposal("".join(tables))


def _of_states(model: Model) -> Proposal:
    ends, in_time = step_ends(model), f"The {len(model.cases)} cases look like steps in time"
    kept = without_first_ramp(model)
    if len(kept) == 1:
        return Proposal(_load(model, kept[0], _REVERSED))
    if not 1 < len(ends) <= _MOST_LOADS:
        return _as_history(model, kept, in_time)
    if all(holds_preload(model, case, ends[0]) for case in ends[1:]):
        return _on_preload(model, ends[0], ends[1:])
    # Unit loads are unlike each other, while steps in time repeat one field.
    pairs = combinations([field_of(model, case) for case in ends], 2)
    are_apart = len(ends) == len(model.cases) or all(
        case.inherits_from == "" for case in model._cases
    )
    if not are_apart or any(share_along(*pair)[1] < _ALIKE for pair in pairs):
        return _as_history(model, kept, in_time)
    return Proposal("".join(_load(model, case, _REVERSED) for case in ends))


def _by_kind(model: Model) -> Proposal:
    by_kind: dict[Kind, list[int]] = {}
    for position, case in enumerate(model._cases, 1):
        by_kind.setdefault(case.kind, []).append(position)
    if set(by_kind) == {Kind.STATE}:
        return _of_states(model)
    if in_time := by_kind.get(Kind.TRANSIENT):
        return _as_history(model, in_time, f"{len(in_time)} cases are steps in time")
    base = [_load(model, case, _STATIC) for case in by_kind.get(Kind.STATE, [])[-1:]]
    if responses := by_kind.get(Kind.REAL):
        worst = max(responses, key=lambda case: np.nan_to_num(peak_stress(model, case)[0]))
        note = (
            "# Each harmonic case is one frequency. This is the worst; choose the one that acts.\n"
        )
        return Proposal("".join([note, *base, _load(model, worst, _REVERSED)]))
    if changes := by_kind.get(Kind.PERTURBATION):
        return Proposal("".join(base + [_load(model, case, _REVERSED) for case in changes]))
    if (states := by_kind.get(Kind.STATE)) and states == list(range(states[0], states[-1] + 1)):
        loads, cases = _of_states(model._keeping(states))
        first = states[0] + (int(cases.partition("-")[0]) - 1 if cases else 0)
        return Proposal(
            f"# The mode shapes are left out.\n{loads}", span(range(first, states[-1] + 1))
        )
    lines = "".join(f"# {line}\n" for line in _load(model, 1, _REVERSED).strip().splitlines())
    return Proposal(
        f"# A mode shape has no size of its own. Give each mode that acts a load.\n\n{lines}"
    )


def propose_loads(model: Model) -> Proposal:
    if all(case.is_mode for case in model._cases) and (tables := shaker_tables(model)):
        return Proposal(
            f"# The cases are modes, so this job puts the part on a shaker.\n\n{tables}"
        )
    loads, cases = _by_kind(model)
    hint = vibration_hint(model)
    return Proposal(f"{loads}\n{hint[:-1]}" if hint else loads, cases)
