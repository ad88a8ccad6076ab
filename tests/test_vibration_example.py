"""The example of a bracket on a shaker."""

import runpy
import tomllib

import numpy as np
import pytest
from slow_spectra import mises_squared, stress_response

import fepost


def test_the_bracket_on_its_shaker(examples, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    result = runpy.run_path(str(examples / "bracket_on_a_shaker.py"))["result"]
    worst = result.hotspots[0]
    assert (
        "by rainflow" in capsys.readouterr().out
        and (tmp_path / "shaker-results/worst.png").exists()
    )
    assert 11 < worst.z < 16 and worst.mesh_doubt is None and not result.warnings  # atop the fillet
    model = fepost.read(examples / "shaken_bracket/bracket.frd.gz")
    listing = (examples / "shaken_bracket/bracket.dat").read_text().partition("Z-ROTATION")[2]
    along_x, own = (
        np.array(listing.split()[1:42:7], float),
        [case.time for case in model._cases[:6]],
    )
    stress = np.array([model.stress(n)[model.node_ids == worst.node_id] for n in range(1, 8)])
    f = np.r_[0, np.linspace(20, 2000, 20_000)]
    response = stress_response(stress[:6], own, along_x, f)[:, 0]
    density = (
        mises_squared(response[1:] - response[0] + stress[6])
        * 0.04
        / np.maximum(f[1:] / 1000, 1) ** 2
    )
    assert worst.rms_stress == pytest.approx(np.sqrt(np.trapezoid(density, f[1:])), rel=1e-4)
    assert worst.rainflow_life == pytest.approx(worst.life, rel=0.15)
    tables = tomllib.loads((examples / "shaken_bracket/job.toml").read_text())
    tables["model"], target = model, tables["analysis"].pop("target_life")
    for event in tables["event"]:
        event["load"]["scale"] = result.summary["lowest_safety_factor"]
    assert fepost.run(tables).hotspots[0].life == pytest.approx(target, rel=0.02)


def test_the_script_rebuilds_the_shaken_bracket(examples, calculix, tmp_path):
    runpy.run_path(examples / "shaken_bracket/build.py")["build"](tmp_path)
    rebuilt, kept = (
        fepost.read(f / "bracket.frd.gz") for f in (tmp_path, examples / "shaken_bracket")
    )
    assert rebuilt._case(1).time == pytest.approx(kept._case(1).time, rel=0.01)
    assert "P A R T I C I P A T I O N" in (tmp_path / "bracket.dat").read_text()
