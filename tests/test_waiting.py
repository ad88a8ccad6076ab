"""What a user is told while waiting, and running without a cache."""

import os
import subprocess
import sys

import pytest

from fepost.cli.progress import FOCUS_ADVICE, progress_bar


def log_of(monkeypatch, capsys, seconds_per_node, advice):
    clock = [0.0]
    monkeypatch.setattr("fepost.cli.progress.time.monotonic", lambda: clock[0])
    with progress_bar() as report:
        report.advice = advice
        for done in range(1001):
            clock[0] = done * seconds_per_node
            report("Assessing", done, 1000)
    return capsys.readouterr().err.splitlines()


def test_a_slow_run_tells_the_time_left_and_names_the_key_once(monkeypatch, capsys):
    lines = log_of(monkeypatch, capsys, 0.6, FOCUS_ADVICE)
    assert lines[1].startswith("Assessing: about 10 minutes left. To save time, set focus = 100")
    assert lines[2] == "Assessing: about 9 minutes left."
    assert len(lines) < 12


def test_a_quick_run_gives_no_forecast(monkeypatch, capsys):
    assert log_of(monkeypatch, capsys, 0.05, FOCUS_ADVICE) == ["Assessing..."]


@pytest.mark.parametrize(("key", "is_advised"), [("", True), ("focus = 100", False)])
def test_only_a_job_without_a_focus_is_told_of_it(
    command, examples, monkeypatch, tmp_path, key, is_advised
):
    monkeypatch.setattr("fepost.cli.progress._SETTLED", 0)
    monkeypatch.setattr("fepost.cli.progress._SLOW", 0)
    model = (examples / "plate_with_hole/plate.frd.gz").as_posix()
    lines = (
        f'model.file = "{model}"',
        'material.name = "6082-T6"',
        "load = [{ case = 1, amplitude = 40 }]",
    )
    (tmp_path / "job.toml").write_text("\n".join([*lines, "[analysis]", key]))
    status, _, errors = command("run", "job.toml", "--no-picture", "--no-report")
    assert status == 0 and "left." in errors
    assert ("focus = 100" in errors) == is_advised


def test_without_a_cache_folder_it_runs_and_says_so(tmp_path):
    (tmp_path / "file").touch()
    script = (
        "import fepost\n"
        "point = fepost.assess([[200, 0, 0, 0, 0, 0], [-200, 0, 0, 0, 0, 0]], '6082-T6', 'von-mises')\n"
        "print(point.life, *point.assumptions)"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "file/cache")}
    run = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert float(run.stdout.split()[0]) == pytest.approx(2e6 * (154 / 200) ** 8, rel=1e-3)
    assert "without a cache" in run.stdout and "NUMBA_CACHE_DIR" in run.stdout
