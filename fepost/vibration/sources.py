"""Reads what drives a vibrating load: its PSD or its record."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from ..core.arrays import Floats
from ..core.files import locate
from ..core.notes import Notes
from ..errors import JobError
from ..job import Load
from ..loads.signals import SignalMaker
from ..loads.time_base import align
from ..readers.psd_files import read_psd
from .psd import Breakpoints, breakpoints_of, profile_named
from .transient import at_even_steps

# In g, by the unit of length.
_SIZES = {
    "mm": 1 / 9806.65,
    "cm": 1 / 980.665,
    "m": 1 / 9.80665,
    "in": 1 / 386.089,
    "ft": 1 / 32.174,
}
_PER_SECOND = re.compile(r"(?<![a-z])(mm|cm|m|in|ft)(?:\^?2|²)? ?(?:/ ?s|[ .·*]?s\^?[-⁻])")
_MILLI_G = re.compile(r"(?:^|[\[(])mg(?![a-z])")


def _check_acceleration(load: Load, name: str, unit: str, notes: Notes) -> None:
    """Base motion is in g. `unit` is the text in which a file may state another."""
    found = _PER_SECOND.search(unit.casefold())
    size = _SIZES[found[1]] if found else 1e-3 if _MILLI_G.search(unit) else None
    if load.base is None or size is None:
        return
    if "scale" not in load.model_fields_set:
        raise JobError(
            f"{name} is given as '{unit}', and base takes an acceleration in g. If it is an acceleration,"
            f" give the load scale = {size:.6g}."
        )
    notes.assume(
        f"{name} is given as '{unit}', of which {size:.6g} times is in g. Its scale is {load.scale:.6g}."
    )


def density_of(load: Load, key: str, folder: Path, notes: Notes) -> tuple[Breakpoints, Path | None]:
    """Also its file, if it has one."""
    given, key = load.psd, f"{key}.psd"
    if not isinstance(given, str | os.PathLike):
        return breakpoints_of(given, key, "unit²/Hz"), None
    path = locate(given, folder)
    if not (path.suffix or path.is_file()):
        if load.column or load.decimal or load.sheet:
            raise JobError(f"{key} is no file, so remove column, decimal and sheet.")
        return profile_named(str(given), key), None
    rows, unit = read_psd(path, load.column, load.decimal, load.sheet)
    _check_acceleration(load, f"{key} ({path.name})", unit, notes)
    return breakpoints_of(rows, f"{key} ({path.name})", "unit²/Hz"), path


def records_of(
    loads: Mapping[str, Load], maker: SignalMaker, notes: Notes
) -> tuple[list[str], Floats, float]:
    """The histories' names, their values at even steps, and the step."""
    channels = dict(maker.channel(key, load) for key, load in loads.items())
    for (name, channel), load in zip(channels.items(), loads.values(), strict=True):
        _check_acceleration(load, name, channel.unit or channel.name, notes)
    (histories, times), first = align(channels, notes), next(iter(channels))
    if times is None:
        may_be_static = all(load.case and not load.psd for load in loads.values())
        raise JobError(
            f"{first} needs a time base. Give it a time column or a sample_rate."
            + " If it is too slow to excite the modes, set dynamic = false." * may_be_static
        )
    return list(channels), *at_even_steps(histories, times, first)
