"""What `fepost info` and `fepost init` tell of a result's modes."""

from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Notes
from ..errors import FepostError
from ..job import Dynamics
from ..model import Kind, Model, span
from ..vibration.modes import Modes
from .console import say, show_table

_OF_MODES = """\
[dynamics]
damping = 0.02               # a placeholder: the share of critical damping. The life hangs on it.

[[load]]
base = "{axis}"                   # the supports accelerate along this axis, in g
psd = "navmat-p-9492"        # a placeholder; or rows of [Hz, g²/Hz], or a file
duration = 3600              # seconds in one repeat
"""
_SINES = """\
# In place of psd and duration, a sweep:
# amplitude = 2
# frequency = [20, 2000]
# octaves_per_minute = 1
"""
_OF_A_RESPONSE = """\
[[load]]
case = "{cases}"
psd = [[{low:.7g}, 0.01], [{high:.7g}, 0.01]]    # Hz, and (the solver's load)²/Hz
duration = 3600              # seconds in one repeat
"""


def _mass_shares(model: Model) -> tuple[Modes, Floats]:
    """(modes, 3): the effective mass over the total, or NaN if the listing gives none."""
    modes = Modes(model, Dynamics(damping=0.02), Path(), Notes())
    factors, total = modes.listed()
    return modes, factors**2 / total


def show_modes(model: Model) -> None:
    if not any(case.is_mode for case in model._cases):
        return
    try:
        modes, shares = _mass_shares(model)
    except FepostError as error:
        say(f"To shake these modes at their base: {error}")
        return
    labels = [*zip(map(str, modes.positions), (f"{f:.6g}" for f in modes.frequencies), strict=True)]
    rows = [
        [*label, *("" if np.isnan(share) else f"{100 * share:.1f}" for share in row)]
        for label, row in zip([*labels, ("All", "")], [*shares, shares.sum(axis=0)], strict=True)
    ]
    say(f"The effective mass of the modes, from {modes.files[0].name}:", "bold")
    show_table(["Case", "Hz", "x, %", "y, %", "z, %"], rows)


def commented(tables: str) -> str:
    return "".join(f"# {line.removeprefix('# ')}".rstrip() + "\n" for line in tables.splitlines())


def shaker_tables(model: Model) -> str | None:
    """A job's tables for noise along the axis that the first mode follows. None if they would not run."""
    try:
        shares = _mass_shares(model)[1]
    except FepostError:
        return None
    return _OF_MODES.format(axis="xyz"[int(np.nan_to_num(shares[0]).argmax())]) + _SINES


def vibration_hint(model: Model) -> str:
    """As comments, beside other loads."""
    if any(case.is_mode for case in model._cases):
        tables = shaker_tables(model) or _OF_MODES.format(axis="z")
        return (
            commented(f"For vibration through the modes, keep their cases and write:\n{tables}")
            + "\n"
        )
    real = [of for _, of in model._steps() if len(of) > 1 and model._case(of[0]).kind is Kind.REAL]
    ends = (
        [model._case(position).time for position in (real[0][0], real[0][-1])] if real else [None]
    )
    if None in ends:
        return ""
    tables = _OF_A_RESPONSE.format(cases=span(real[0]), low=ends[0], high=ends[1])
    return commented(f"For noise through the whole response, write:\n{tables}") + "\n"
