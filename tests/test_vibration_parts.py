"""Random loads on welds and on hot parts, and the command line on modes."""

import math
import shutil

import numpy as np
import pytest
from builders import cloud, tensor
from decks import SOLID, solved
from shaker import HELD, MODES, beam
from slow_spectra import CURVE, dirlik_integral, dirlik_rate, flat, gaussian_noise
from test_weld_jobs import plate, tables

import fepost
from fepost.weld import cycles

MOMENTS = np.array([(260 ** (n + 1) - 10 ** (n + 1)) / (n + 1) / 250 for n in (0, 1, 2, 4)])
NOISE = {"case": 1, "psd": flat(1 / 250, 10, 260), "duration": 100}  # of unit rms


def on_curve(detail, rms, factor=1.0):
    def damage_of(amplitude):
        return 1 / float(cycles(detail, 2 * factor * amplitude + 1e-9, variable=True))

    return 100 * dirlik_integral(rms**2 * MOMENTS, damage_of, np.arange(10, 40, 2.0))


@pytest.mark.parametrize(("detail", "allowed"), [("FAT 90", 0.5), ("EN 90", 1), ("DNV D", 1)])
@pytest.mark.parametrize("rms", [6, 20])
def test_noise_on_a_welds_curve(detail, allowed, rms):
    """At 6 MPa, only rare cycles pass the limit for constant amplitude."""
    result = fepost.run(tables(plate(rms), detail, NOISE, factor=1.1, damage_sum=allowed))
    assert result.hotspots[0].damage == pytest.approx(
        on_curve(detail, rms, 1.1) / allowed, rel=0.01
    )
    assert result.hotspots[0].rms_stress == pytest.approx(rms) and not result.warnings


@pytest.mark.parametrize("detail", ["FAT 90", "ASME"])
def test_a_welds_rainflow_life_is_that_of_a_counted_history(detail):
    model = plate(lambda x, y, z: (20 + 3 * z, 0, 4), rows=2)
    history = gaussian_noise(1 << 19, 8000, 10, 260, 1)
    load = {"case": 1, "history": history, "sample_rate": 8000}
    counted = fepost.run(tables(model, detail, load)).hotspots[0].life
    spot = fepost.run(tables(model, detail, load | {"psd": "from-history"})).hotspots[0]
    assert spot.rainflow_life == pytest.approx(counted, rel=0.03)


def test_a_weld_under_noise_and_blocks_with_a_safety_factor(tmp_path):
    events = [
        {"name": "noise", "repeats": 3, "load": NOISE},
        {"name": "blocks", "repeats": 2000, "load": {"case": 1, "amplitude": 3}},
    ]
    more = {"event": events, "analysis": {"target_life": 100}, "material": {"sn": CURVE}}
    result = fepost.run(tables(plate(20), "EN 90", [], more))

    def parts(factor):
        return 3 * on_curve("EN 90", 20, factor), 2000 / cycles(
            "EN 90", 120 * factor, variable=True
        )

    toe = np.flatnonzero(result.node_ids == result.hotspots[0].node_id)[0]
    assert result.damage[toe] == pytest.approx(sum(parts(1)), rel=0.01)
    assert result.event_shares["noise"][toe] == pytest.approx(parts(1)[0] / sum(parts(1)), abs=0.01)
    assert sum(parts(result.safety_factor[toe])) == pytest.approx(0.01, rel=0.02)
    result.save(tmp_path, picture=False)
    assert "Its rms stress is 20 MPa" in (tmp_path / "report.html").read_text("utf-8")


def test_noise_on_a_part_whose_temperature_varies():
    hot = {"temperature": 400, "sn": CURVE | {"strength": 150}}
    mesh = cloud(tensor([50.0] * 3))
    mesh["temperature"] = [20.0, 400, 399]
    result = fepost.run(
        {
            "model": {"file": mesh, "temperature": "temperature"},
            "material": {"sn": CURVE, "at_temperature": [hot]},
            "load": NOISE,
        }
    )
    cool = 100 * dirlik_rate(2500 * MOMENTS)
    assert result.damage[:2] == pytest.approx([cool, cool * (4 / 3) ** 6], rel=2e-3)
    assert result.rms_stress == pytest.approx(50)
    spot = result.hotspots[0]
    assert math.isclose(spot.rainflow_life, spot.life, rel_tol=0.15)
    assert result.explain(1).rainflow_life / result.life[0] == pytest.approx(
        spot.rainflow_life / spot.life, rel=1e-3
    )


def test_from_a_modal_result_to_a_life_on_the_command_line(command, examples, tmp_path):
    shutil.copytree(examples / "shaken_bracket", tmp_path / "part")
    listing = (tmp_path / "part/bracket.dat").read_text()
    kept = float(listing.partition("TOTAL ")[2].split()[0]) / float(listing.split()[-6])
    status, printed, _ = command("info", "part/bracket.frd.gz")
    assert status == 0 and f" {100 * kept:.1f} " in printed
    assert command("init", "part/bracket.frd.gz")[0] == 0
    assert '# base = "x"' in (tmp_path / "job.toml").read_text("utf-8")
    status, _, error = command(
        "run", "part/bracket.frd.gz", "--material", "6082-T6", "--cases", "1-6"
    )
    assert status == 2 and "[dynamics]" in error


def test_init_puts_modes_on_a_shaker(command, calculix, tmp_path):
    solved(tmp_path, beam(kind="C3D8") + SOLID + HELD + MODES)
    assert command("init", "part.frd", "--material", "6082-T6")[0] == 0
    status, printed, _ = command("run", "job.toml", "--no-picture", "--no-report")
    assert status == 0 and "on base z, of 6.058" in printed and "By rainflow" in printed
