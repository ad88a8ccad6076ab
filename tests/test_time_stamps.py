"""Time stamps, title lines and headers of text tables."""

from datetime import UTC, datetime, time, timedelta, timezone

import numpy as np
import openpyxl
import pytest
from builders import STEEL, block, tensor
from load_files import FORCE, load

import fepost
from fepost.core.notes import Effect
from fepost.readers.tables import read_table

START = datetime(2023, 12, 30, 11, 59)
SECONDS = [0, 60, 3660, 43_260, 200_040, 2_000_040]  # over noon, midnight, a new year and weeks
MOMENTS = [START + timedelta(seconds=seconds) for seconds in SECONDS]


def table(tmp_path, header, stamps, mark=","):
    rows = [header, *(f"{stamp}|{value}" for stamp, value in zip(stamps, FORCE, strict=False))]
    (tmp_path / "a.csv").write_text("\n".join(rows).replace("|", mark) + "\n", encoding="utf-8")
    return tmp_path / "a.csv"


def check(path, seconds, column=None):
    channel, notes = load(path, column)
    assert channel.values.tolist() == FORCE[: len(seconds)]
    assert channel.times - channel.times[0] == pytest.approx(seconds, abs=1e-6)
    assert not notes.warnings


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("timestamp", "%Y-%m-%dT%H:%M:%S"),
        ("Logged", "%Y-%m-%dT%H:%M:%S.%fZ"),
        ("time", "%Y-%m-%d %H:%M:%S+05:30"),
        ("time", "%Y/%m/%d %H:%M"),
        ("Zeit", "%d.%m.%Y %H:%M:%S"),
        ("Zeit", "%d.%m.%y %H:%M"),
        ("time", "%d/%m/%Y %H:%M:%S"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%m/%d/%y %H:%M"),
        ("time", "%d-%b-%Y %H:%M:%S"),
        ("time", '"%a %b %d %H:%M:%S %Y"'),
        ("time", '"%B %d, %Y %I:%M %p"'),
        ("Date|Time", "%d.%m.%Y|%H:%M:%S"),
        ("Date|Time", "%Y%m%d|%H:%M:%S"),
        ("Time|Date", "%H:%M:%S|%m/%d/%Y"),
        ("Date|Time|Half", "%m/%d/%Y|%I:%M:%S|%p"),
    ],
)
def test_stamps_keep_their_dates(tmp_path, header, form, mark):
    check(table(tmp_path, f"{header}|force", [m.strftime(form) for m in MOMENTS], mark), SECONDS)


def test_zones_that_change(tmp_path):
    zones = [timezone(timedelta(hours=hours)) for hours in (1, 2, 0, -8, 5.5, 1)]
    moments = [m.replace(tzinfo=UTC).astimezone(z) for m, z in zip(MOMENTS, zones, strict=True)]
    check(table(tmp_path, "time|force", [moment.isoformat() for moment in moments]), SECONDS)


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["01/02/2024 10:00:00", "01/02/2024 10:00:01"], [0, 1]),
        (["01/02/2024 23:59:58", "01/02/2024 23:59:59", "02/02/2024 00:00:00"], [0, 1, 2]),
        (["01/02/2024 23:59:58", "01/02/2024 23:59:59", "01/03/2024 00:00:00"], [0, 1, 2]),
        (["01.02.2024 10:00", "02.02.2024 11:00"], [0, 90000]),
        (["2024-02-28", "2024-03-01"], [0, 172800]),
        (["2024-02-28 23:00:00", "2024-02-29"], [0, 3600]),
        (["23:59:59.5", "00:00:00.25"], [0, 0.75]),
        (["0 days 10:00:00", "2 days 10:00:01"], [0, 172801]),
        (["11:59:59 AM", "12:00:00 PM", "01:00:00 PM"], [0, 1, 3601]),
    ],
)
def test_stamps_with_one_meaning(tmp_path, stamps, seconds):
    check(table(tmp_path, "time|force", stamps), seconds)


@pytest.mark.parametrize(
    ("stamps", "words"),
    [
        (["01/02/2024 10:00", "02/02/2024 11:00", "03/02/2024 12:00"], "day first or month first"),
        (["2024-01-01 10:00:00", "2024-13-01 10:00:00"], "no date"),
        (["2024-01-01 10:00:00", "", "2024-01-03 10:00:00"], "missing"),
        (["2024-01-01T10:00:00Z", "2024-01-02T10:00:00"], "time zone"),
        (["10:00", "10:01"], "hh:mm:ss"),
        (["0.5 s", "1.0 s"], "neither plain numbers"),
    ],
)
def test_doubtful_stamps_give_no_hours(tmp_path, stamps, words):
    channel, notes = load(table(tmp_path, "time|force", stamps))
    assert channel.times is None
    assert words in notes.warnings[0] and notes.effect_of(notes.warnings[0]) is Effect.INCOMPLETE


def test_milliseconds_since_1970_are_noticed(tmp_path):
    _, notes = load(table(tmp_path, "timestamp|force", 1_700_000_000_000 + np.arange(6)))
    assert "smaller unit" in notes.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["time"], lambda moment: [moment]),
        (["Date", "Time"], lambda moment: [moment.date(), moment.time()]),
        (["Time"], lambda moment: [moment - START]),
    ],
)
def test_date_cells_of_a_workbook(tmp_path, header, cells):
    book = openpyxl.Workbook()
    book.active.append([datetime(2024, 2, 1)])
    book.active.append([*header, "force"])
    for moment, value in zip(MOMENTS, FORCE, strict=True):
        book.active.append([*cells(moment), value])
    book.save(tmp_path / "a.xlsx")
    check(tmp_path / "a.xlsx", SECONDS)


def test_a_workbook_s_clock_that_runs_past_midnight(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "force"], [time(18), FORCE[0]], [1.25, FORCE[1]]):
        book.active.append(row)
    book.active["A3"].number_format = "h:mm:ss"
    book.save(tmp_path / "a.xlsx")
    check(tmp_path / "a.xlsx", [0, 43200])


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "title",
    [
        "01.02.2024",
        "1.2.24|10:00",
        "2024-02-01",
        "1 Feb 2024",
        "Feb 1, 2024",
        "20240201",
        "Rate|100",
    ],
)
def test_a_date_in_a_title_is_not_data(tmp_path, title, mark):
    check(table(tmp_path, f"Rig 4\n{title}\nCHANNELS: 2\ntime|force", range(6), mark), range(6))
    check(table(tmp_path, f"{title}\ntime|force", [m.isoformat() for m in MOMENTS], mark), SECONDS)


@pytest.mark.parametrize("header", ["01.02.2024\nforce", "force\n01.02.2024", "01.02.24"])
def test_a_date_over_a_single_column(tmp_path, header):
    assert load(table(tmp_path, header, [""] * 6, ""))[0].values.tolist() == FORCE


def test_stamps_beside_decimal_commas_between_spaces(tmp_path):
    (tmp_path / "a.txt").write_text(
        "Zeit F\n01.02.2024 10:00:00 1,5\n01.02.2024 10:00:02 -1200,25\n"
    )
    check(tmp_path / "a.txt", [0, 2])


@pytest.mark.parametrize("mark", [",", " "])
def test_a_load_is_not_taken_for_a_time_zone(tmp_path, mark):
    rows = "time|force\n10:00:00|-1200\n10:00:01|+1000\n10:00:02|5\n"
    (tmp_path / "a.txt").write_text(rows.replace("|", mark))
    assert load(tmp_path / "a.txt")[0].values.tolist() == [-1200, 1000, 5]


def test_catman_s_rows_of_settings(tmp_path):
    header = (
        "HBM_CATMAN_DATAFILE_40\n\n01.02.2024\n10:00\nCHANNELS: 2\n\nTime  1 - default sample rate|F\n"
        "ms|kN\nT0 =01.02.2024 10:00:00|T0 =01.02.2024 10:00:00\ndt =5 ms|dt =5 ms\n"
    )
    check(table(tmp_path, header, range(0, 30, 5), "\t"), np.arange(6) / 200)


def test_any_unit_may_stand_beside_seconds(tmp_path):
    path = table(tmp_path, "Time|Gauge\nms|µm/m", range(6))
    check(path, np.arange(6) / 1000)
    assert load(path)[0].unit == "µm/m"


def test_a_spreadsheet_s_date_numbers(tmp_path):
    days = 45292 + np.arange(6) / 4
    assert "count days" in load(table(tmp_path, "timestamp|force", days))[1].warnings[0]
    check(table(tmp_path, "timestamp [d]|force", days), 21600 * np.arange(6))


@pytest.mark.parametrize("cell", ["", "#DIV/0!", "about 1"])
def test_a_first_row_without_its_number_is_no_title(tmp_path, cell):
    (tmp_path / "a.csv").write_text(f"time,force\n10:00:00,{cell}\n10:00:01,1\n10:00:02,2\n")
    with pytest.raises(fepost.FileError, match="line 2"):
        load(tmp_path / "a.csv")


@pytest.mark.parametrize("rows", [2, 9000])
@pytest.mark.parametrize("suffix", ["", " @ t=0.1, p=2"])
def test_units_in_round_brackets_stay_with_their_names(tmp_path, rows, suffix):
    names = ["X", "Y", "Z", f"solid.sxx (N/m^2){suffix}", f"k (W/(m K)){suffix}"]
    comments = ["% Length unit:   mm", "% " + "   ".join(names)]
    (tmp_path / "a.txt").write_text("\n".join(comments) + "\n" + "0.5 1 2 3 4\n" * rows + "% end\n")
    found = read_table(tmp_path / "a.txt", is_long=True)
    assert (found.names, found.comments) == (names, comments)
    assert suffix or found.unit(3) == "N/m^2"


def seconds_per_repeat(path, heading, times):
    rows = (f"{time},{(-1) ** number}\n" for number, time in enumerate(times))
    path.write_text(f"{heading},force\n" + "".join(rows))
    load = {"case": 1, "history": path}
    tables = {"model": block(stress=tensor(300)), "material": STEEL, "load": load}
    return fepost.run(tables).summary["seconds_per_repeat"]


@pytest.mark.parametrize("heading", ["Time", "Time [hh:mm:ss]"])
def test_a_format_in_the_heading_does_not_cost_the_dates(tmp_path, heading):
    stamps = [f"2024-01-{day} 10:00:{day} CET" for day in range(13, 17)]
    assert seconds_per_repeat(tmp_path / "a.csv", heading, stamps) == pytest.approx(4 * 86401)


@pytest.mark.parametrize(
    ("heading", "step"),
    [
        ("Time [ns]", 1e-9),
        ("Time [minutes]", 60),
        ("time_seconds", 1),
        ("Relative time", 1),
        ("Time stamp", 1),
    ],
)
def test_a_table_takes_every_name_and_unit_of_time(tmp_path, heading, step):
    found = seconds_per_repeat(tmp_path / "a.csv", heading, [0, 2, 4, 6])
    assert found == pytest.approx(8 * step, rel=1e-9, abs=0)
