"""Seconds from time stamps, counted from the midnight before the first."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, day_number, is_stamp
from .time_units import DAY

CLOCK = re.compile(r"(\d{1,6}):(\d\d)(?::(\d\d?(?:[.,]\d+|:\d{3})?))?")
_MERIDIEM = re.compile(r"\b([ap])\.?m\b\.?", re.IGNORECASE)
_OFFSET = re.compile(r"^\s*(?:UTC|GMT)?\s*([-+])(\d\d?):?(\d\d)?\b")
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ORDERS = {DAY_FIRST: "day first", MONTH_FIRST: "month first", YEAR_FIRST: "year first"}
_GAP = 10  # usual steps


class NoTimeBase(Exception):
    """The text says why, and what to do."""


class _Setting(NamedTuple):
    """What a stamp holds beside its clock."""

    date: str
    half_day: float  # seconds to add on a clock of twelve hours, and NaN on one of 24
    zone: float  # seconds ahead of UTC, and NaN if it is not given
    other: str  # a word after the clock, such as an unknown zone


def _setting(before: str, after: str) -> _Setting:
    half_day = zone = np.nan
    if meridiem := _MERIDIEM.search(after):
        half_day, after = DAY / 2 * (meridiem[1] in "pP"), _MERIDIEM.sub("", after)
    if offset := _OFFSET.match(after):
        zone = float(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
        after = after[offset.end() :]
    elif after.strip() in _ZONES:
        zone, after = 3600.0 * _ZONES[after.strip()], ""
    date, other = (f"{before} {after}", "") if re.search(r"\d", after) else (before, after.strip())
    return _Setting(date.rstrip("T_").strip(" ,;[]"), half_day, zone, other)


def _taken_apart(stamps: list[str]) -> tuple[Floats, list[tuple[str, str]], list[int], bool]:
    """The clocks; the few texts around them, and each stamp's; whether any clock shows seconds."""
    clocks, kinds, has_seconds = [], [], False
    around: dict[tuple[str, str], int] = {}
    for stamp in stamps:
        before, *rest = CLOCK.split(stamp, 1)
        hours, minutes, seconds, after = rest or ("0", "0", None, "")
        if not rest and not before:
            raise NoTimeBase("a time stamp is missing. Fill it in")
        clock = 3600.0 * int(hours) + 60 * int(minutes)
        if seconds:
            clock, has_seconds = clock + float(seconds.replace(",", ".").replace(":", ".")), True
        clocks.append(clock)
        kinds.append(around.setdefault((before, after), len(around)))
    return np.array(clocks), list(around), kinds, has_seconds


def past_midnights(clocks: Floats) -> Floats:
    """A step back by over half a day is midnight."""
    return clocks + DAY * np.cumsum(np.diff(clocks, prepend=clocks[0]) < -DAY / 2)


def _readings(dates: list[str], kinds: list[int], clocks: Floats) -> dict[str, Floats]:
    """The different times that the dates can mean, by the order of their parts."""
    readings: dict[str, Floats] = {}
    for order in _ORDERS:
        numbers = {text: day_number(text, order) for text in set(dates)}
        if None in numbers.values():
            continue
        days = np.array([numbers[text] for text in dates], dtype=float)[kinds]
        times = DAY * (days - days[0]) + clocks
        if not any(np.array_equal(times, other) for other in readings.values()):
            readings[order] = times
    if not readings:
        wrong = next((text for text in dates if day_number(text, DAY_FIRST) is None), dates[0])
        raise NoTimeBase(f"'{wrong}' is no date like the others. Write the dates as 2024-01-31")
    return readings


def _rises(times: Floats) -> bool:
    return bool(np.diff(times).min() > -2 * 3600)  # summer time may end, which is reported later


def _skips_no_year(times: Floats) -> bool:
    return bool(np.diff(times).max() < 360 * DAY)


def _runs_through_midnight(times: Floats) -> bool:
    steps = np.diff(times)
    return bool(steps.max() < DAY and steps.max() <= _GAP * np.median(steps[steps != 0]))


def _dated(
    dates: list[str], kinds: list[int], clocks: Floats, assume: Callable[[str], None]
) -> Floats:
    readings = _readings(dates, kinds, clocks)
    was_open = len(readings) > 1
    for is_likely in (_rises, _skips_no_year, _runs_through_midnight):
        readings = {order: t for order, t in readings.items() if is_likely(t)} or readings
    if len(readings) > 1:
        raise NoTimeBase(
            f"its dates, from {dates[0]} to {dates[kinds[-1]]}, can be read"
            f" {' or '.join(_ORDERS[order] for order in readings)}. Write them as 2024-01-31"
        )
    [(order, times)] = readings.items()
    if was_open:
        assume(f"has dates that are taken {_ORDERS[order]}, as that fits the course of time")
    return times


def seconds_of(stamps: list[str], assume: Callable[[str], None]) -> Floats:
    """Raises NoTimeBase where they cannot be read, or can be read in two ways."""
    clocks, around, kinds, has_seconds = _taken_apart(stamps)
    settings = [_setting(*texts) for texts in around]
    dates = [setting.date for setting in settings]
    half_days, zones = np.array([(setting.half_day, setting.zone) for setting in settings])[kinds].T
    if not (has_seconds or is_stamp(dates[0]) or np.isfinite(half_days).any()):
        raise NoTimeBase(
            f"'{stamps[0]}' does not show which part is the hour. Write it as hh:mm:ss"
        )
    if len({setting.other for setting in settings}) > 1:
        raise NoTimeBase(
            "the words after its times change. Write zones as +01:00, or use AM and PM"
        )
    clocks = np.where(np.isnan(half_days), clocks, clocks % (DAY / 2) + half_days)
    if np.isnan(zones).any() != np.isnan(zones).all():
        raise NoTimeBase("only some of its stamps have a time zone. Give it to all or to none")
    clocks -= np.nan_to_num(zones - zones[0])
    if len(set(dates)) > 1:
        times = _dated(dates, kinds, clocks, assume)
    elif (times := past_midnights(clocks))[-1] != clocks[-1]:
        assume("has a clock that steps back, which is taken as midnight")
    return times


def rises_evenly(values: NDArray) -> bool:
    steps = np.diff(values.astype(float))
    return len(steps) > 2 and steps.min() > 0 and np.ptp(steps) < 0.01 * steps.mean()


def longest_gap(times: Floats) -> float | None:
    """In seconds, if it is far longer than the usual step."""
    steps = np.diff(times)
    if not (steps > 0).any() or steps.max() <= _GAP * np.median(steps[steps > 0]):
        return None
    return float(steps.max())
