"""The names and units under which files give time."""

import re

DAY = 86400.0
_SECONDS = {
    ("ns",): 1e-9,
    ("µs", "μs", "us"): 1e-6,
    ("ms", "msec", "millisecond", "milliseconds"): 1e-3,
    ("s", "sec", "secs", "second", "seconds"): 1.0,
    ("min", "minute", "minutes"): 60.0,
    ("h", "hr", "hour", "hours"): 3600.0,
    ("d", "day", "days"): DAY,
}
_TIME = re.compile(
    r"(?:(?:elapsed|test|date|relative)[ _]?)?"
    r"(?:time[ _]?stamps?|t|tout|times?|stamp|seconds|zeit|temps|tiempo|tempo|czas)"
    r"(?:[ _/]+(?:in )?(\w+)|[ _]*[\[(](.*)[\])])?"
)


def seconds_in(unit: str) -> float | None:
    """None if it is no unit of time."""
    unit = unit.strip("[]() ").lower()
    return next((seconds for units, seconds in _SECONDS.items() if unit in units), None)


def unit_of_time(name: str) -> str | None:
    """ "ms" for "Time [ms]" or "t_ms", "" for "time", and None for a name of something else."""
    if not (match := _TIME.fullmatch(name.strip().lower())):
        return None
    unit = match[1] or match[2] or ""
    return unit if not unit or seconds_in(unit) else None
