"""Welds in jobs, on plates whose stress is written down, against closed forms and a slow count."""

import csv
import json
import pickle
import runpy

import numpy as np
import pytest
import pyvista as pv
import slow
from conftest import ROOT
from joints import TURN
from solver_files import mesh_cards, report

import fepost
from fepost.output.verdict import verdict_of
from fepost.weld import cycles

STEEL = {"sn": {"strength": 200, "cycles": 1e6, "slope": 5}}
UNIT = [{"case": 1, "amplitude": 0.5}]  # the range is the case's stress


def tensors(x, across=0, along=0, shear=0):
    return np.column_stack(np.broadcast_arrays(across, along, 0 * x, shear, 0, 0)).astype(float)


def plate(*cases, t=10.0, size=0.2, length=4, rows=3, turn=None):
    """Solids with a flush weld across the top at x = 0. A case is σ⊥, or a function of x, y and z.

    `size` and `length` are in thicknesses.
    """
    x = t * np.arange(-length, length + size / 2, size)
    grid = pv.RectilinearGrid(x, np.linspace(0, 3 * t, rows), np.linspace(-t, 0, 3))
    grid = grid.cast_to_unstructured_grid()
    grid = pv.UnstructuredGrid(
        {pv.CellType.HEXAHEDRON: grid.cells.reshape(-1, 9)[:, [1, 2, 4, 3, 5, 6, 8, 7]]},
        grid.points,
    )
    x, y, z = np.array(grid.points.T)
    for number, case in enumerate(cases, 1):
        stress = tensors(x, *(case(x, y, z) if callable(case) else np.atleast_1d(case)))
        if turn is not None:
            stress = slow.voigt(turn @ slow.matrices(stress) @ turn.T)
        grid[f"stress_{number}"] = stress
    toe = np.flatnonzero((np.abs(x) < 1e-6) & (z == 0)) + 1
    if turn is not None:
        grid.points = grid.points @ turn.T
    return grid, toe


def tables(model, detail="FAT 100", load=UNIT, more=None, **keys):
    grid, toe = model
    weld = {"name": "w", "nodes": toe, "detail": detail, "factor": 1, **keys}
    return {"model": grid, "weld": [weld], "load": load, **(more or {})}


def run(*arguments, **keys):
    return fepost.run(tables(*arguments, **keys))


def life(*arguments, **keys):
    result = run(*arguments, **keys)
    assert result.warnings == []
    assert result.summary["shortest_life"] == result.welds["w"].life.min() == np.nanmin(result.life)
    return result.summary["shortest_life"]


def ranges_of(history):
    return 2 * slow.closed_cycles(history[None], history[None])[:, 1]


def slow_damage(history, detail):
    ranges = ranges_of(history)
    return np.sum(1 / cycles(detail, ranges, variable=True))


def noise(channels, samples, seed=3):
    white = np.random.default_rng(seed).standard_normal((channels, samples + 2))
    return (white[:, 2:] + white[:, 1:-1] + white[:, :-2]) / 3**0.5


@pytest.mark.parametrize("turn", [None, TURN])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, 5 / 3 * 84.8 - 2 / 3 * 65),
        ({"extrapolation": "quadratic"}, 100),
        ({"extrapolation": "coarse"}, 1.5 * 81.25 - 0.5 * 51.25),
        ({"type": "b"}, 100),
        ({"stress": "nominal"}, 2 * 51.25 - 25),
        ({"stress": "nominal", "read_at": 20}, 40),
    ],
)
def test_each_rule_has_its_points_and_weights(keys, expected, turn):
    model = plate(lambda x, y, z: [100 - 4 * abs(x) + 0.05 * x**2], size=0.1, turn=turn)
    weld = run(model, **keys).welds["w"]
    assert weld.stress_range == pytest.approx([expected] * 3, rel=1e-5)
    assert weld.distance == pytest.approx([0, 15, 30]) and weld.thickness == pytest.approx([10] * 3)


@pytest.mark.parametrize(
    ("detail", "keys", "t", "expected"),
    [
        ("FAT 100", {"factor": 1.25}, 10, 2e6 / 1.25**3),
        ("FAT 100", {}, 50, 2e6 * 0.5**0.9),
        ("FAT 100", {"thickness_exponent": 0.2}, 50, 2e6 * 0.5**0.6),
        ("FAT 100", {"damage_sum": 0.3}, 10, 6e5),
        ("EN 100", {"partial_factor": 1.35}, 50, 2e6 * 0.5**0.6 / 1.35**3),
        ("DNV F", {}, 50, 10**11.855 / (100 * 2**0.25) ** 3),
        ("BS D", {"thickness_exponent": 0.2}, 50, 10**12.1818 / (100 * 2**0.2) ** 3),
    ],
)
def test_the_factors_act_on_the_life_and_not_on_the_range(detail, keys, t, expected):
    assert life(plate(100, t=t), detail, **keys) == pytest.approx(expected, rel=1e-6)
    assert run(plate(100, t=t), detail, **keys).welds["w"].stress_range == pytest.approx([100] * 3)


def test_a_skew_toe_is_read_up_to_the_rim_of_its_plate():
    grid, toe = plate(lambda x, y, z: [100 - abs(x)], size=0.1, rows=11)
    grid.points[:, 1] += 0.6 * grid.points[:, 0]
    result = run((grid, toe))
    assert result.welds["w"].stress_range == pytest.approx([100] * 11) and result.warnings == []


def test_the_curve_follows_the_kind_of_load():
    blocks = [{"case": 1, "spectrum": [[0.5, 0, 10], [0.2, 0, 1000]]}]
    assert life(plate(40), "FAT 90") == pytest.approx(4.190e9, rel=1e-3)
    expected = 0.5 / (10 / 1.458e6 + 1000 / 3.944e7)
    assert life(plate(100), "FAT 90", blocks) == pytest.approx(expected, rel=1e-3)
    expected = 1 / (10 / 1.458e6 + 1000 / 6.261e7)
    assert life(plate(100), "EN 90", blocks) == pytest.approx(expected, rel=1e-3)
    # No range reaches the limit of 66.3 MPa.
    assert run(plate(65), "EN 90", blocks).welds["w"].damage.max() == 0


@pytest.mark.parametrize(
    ("detail", "stress", "keys", "expected"),
    [
        # 100 MPa at 37° from the toe's normal.
        ("FAT 100", (64, 36, 48), {}, 2e6),
        ("BS D", (64, 36, 48), {}, 10**12.1818 / 100**3),
        ("FAT 100", (0, 0, 200), {}, 2e6 / 2**5),
        ("FAT 100", (0, 0, 160), {"shear": 80}, 2e6 / 2**5),
        ("FAT 100", (0, 100, 0), {"along": "FAT 90"}, 1.458e6),
        ("EN 80", (100, 0, 90), {"stress": "nominal"}, 2e6 / (1.25**3 + 0.9**5)),
        ("DNV D", (100, 0, 30), {}, 10**12.164 / (100**2 + 0.81 * 30**2) ** 1.5),
        ("DNV D", (0, 100, 0), {}, 10**12.164 / 90**3),
        ("DNV D", (0, 100, 0), {"along": "DNV C"}, 10**12.164 / 72**3),
    ],
)
def test_the_multiaxial_rules(detail, stress, keys, expected):
    assert life(plate(stress, turn=TURN), detail, **keys) == pytest.approx(expected, rel=1e-3)


def test_shear_out_of_phase_halves_the_comparison_value():
    loads = [*UNIT, {"case": 2, "amplitude": 0.5, "phase": 90}]
    found = life(plate(100, (0, 0, 60)), load=loads) / 2e6
    assert found ** (2 / 3) + 0.6**2 * found ** (2 / 5) == pytest.approx(0.5, rel=3e-3)


def bent(membrane, bending, t):
    return lambda x, y, z: [membrane + bending * (2 * z / t + 1)]


def test_asmes_worked_example_and_its_mean_stress():
    model = plate(bent(100, 50, 20), t=20)
    assert life(model, "ASME") == pytest.approx(1.4365e5, rel=1e-3)
    high = [{"case": 1, "amplitude": 0.5, "mean": 1.5}]  # R = 0.5 about 225 MPa
    expected = 1.4365e5 * 0.5 ** (1 / 3.6 / 0.3195)
    assert life(model, "ASME", high, yield_strength=355) == pytest.approx(expected, rel=1e-3)
    assert life(model, "ASME", high, yield_strength=690) == pytest.approx(1.4365e5, rel=1e-3)
    assert "Give yield_strength" in run(model, "ASME", high).warnings[0]


CASES = (60, 10, 5), lambda x, y, z: (30 - 2 * y, 20, 0.1 * y), lambda x, y, z: (y, -15, -4)


@pytest.mark.parametrize("detail", ["DNV D", "BS F", "EN 90"])
def test_histories_agree_with_a_slow_count(detail):
    signals = noise(3, 300)
    loads = [{"case": n, "history": 0.5 * signal} for n, signal in enumerate(signals, 1)]
    found = run(plate(*CASES), detail, loads).welds["w"]
    for y, damage in zip(found.points[:, 1], found.damage, strict=True):
        across, along, shear = (
            0.5 * np.array([CASES[0], CASES[1](0, y, 0), CASES[2](0, y, 0)]).T @ signals
        )
        if detail == "DNV D":  # the shear adds to the equivalent range
            sizes = [np.sum(ranges_of(each) ** 3) ** (1 / 3) for each in (across, shear)]
            expected = slow_damage(across * np.hypot(1, 0.9 * sizes[1] / sizes[0]), detail)
        else:
            planes = ((np.cos(a), np.sin(a)) for a in np.radians(np.arange(-15, 16, 1.5)))
            expected = max(
                slow_damage(c * c * across + s * s * along + 2 * c * s * shear, detail)
                for c, s in planes
            )
        assert damage == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("channels", [2, 3])
def test_the_table_of_directions_agrees_with_counting_each_toe(channels, monkeypatch):
    loads = [{"case": n, "history": 0.5 * s} for n, s in enumerate(noise(channels, 600), 1)]
    job = tables(plate(*CASES, rows=300, length=1.2), load=loads)
    counted = fepost.run(job).welds["w"]
    monkeypatch.setattr("fepost.weld.damage._LITTLE_WORK", 0)
    tabled = fepost.run(job).welds["w"]
    assert tabled.damage == pytest.approx(counted.damage, rel=0.01)
    assert np.mean(np.abs(tabled.damage / counted.damage - 1) > 1e-9) > 0.5
    assert tabled.damage.max() == pytest.approx(counted.damage.max(), rel=1e-9)


def test_a_duty_cycle_is_its_history_written_out():
    rough, smooth = noise(2, 60)
    events = [
        {"name": "rough", "repeats": 3, "load": {"case": 1, "history": rough}},
        {"name": "smooth", "repeats": 7, "load": {"case": 2, "history": smooth + 3}},
    ]
    result = run(plate(50, 20), "DNV D", [], {"event": events})
    whole = slow_damage(np.r_[np.tile(50 * rough, 3), np.tile(20 * (smooth + 3), 7)], "DNV D")
    assert result.hotspots[0].damage == pytest.approx(whole, rel=1e-3)
    assert result.hotspots[0].event == "rough"
    share = np.nanmax(result.event_shares["smooth"])
    assert share == pytest.approx(7 * slow_damage(20 * smooth, "DNV D") / whole, rel=1e-3)


def test_steps_preloads_and_units():
    assert life(plate(20, 120, 70), load=[]) == pytest.approx(2e6)
    loads = [
        {"case": 1, "mean": 1, "fixed": True},
        {"case": 2, "negative_case": 3, "relative_to": 1, "history": np.array([1.0, -1.0])},
    ]
    # Both a pull and a push raise the stress from the preload.
    expected = 1 / (1 / cycles("DNV D", 100) + 1 / cycles("DNV D", 70))
    assert life(plate(50, 150, 120), "DNV D", loads) == pytest.approx(expected, rel=1e-6)
    job = tables(plate(100e6, t=0.05))
    job["model"] = {"file": job["model"], "stress_unit": "Pa", "length_unit": "m"}
    assert fepost.run(job).hotspots[0].life == pytest.approx(2e6 * 0.5**0.9, rel=1e-6)


def test_the_safety_factor():
    target = {"analysis": {"target_life": 2e6}}
    assert run(plate(80), more=target).welds["w"].safety_factor == pytest.approx(
        [1.25] * 3, rel=1e-4
    )
    loads = [*UNIT, {"case": 2, "amplitude": 0.5, "fixed": True}]
    result = run(plate(20, 60), load=loads, more=target)
    assert result.summary["lowest_safety_factor"] == pytest.approx(2, rel=1e-4)
    # Below EN's limit there is no damage, and yet a factor that reaches it.
    result = run(plate(40), "EN 90", more={"analysis": {"target_life": 1e9}})
    assert np.nanmin(result.safety_factor) == pytest.approx(90 * 0.4 ** (1 / 3) / 40, rel=1e-4)


@pytest.mark.parametrize("focus", [np.inf, 10])
def test_the_toe_is_left_out_of_the_parent_metal(focus, tmp_path):
    model = plate(lambda x, y, z: [100 + 900 * (abs(x) + abs(z) < 1e-6)])
    job = tables(model, more={"material": STEEL, "analysis": {"focus": focus}})
    result = fepost.run(job, checkpoint=tmp_path)
    assert [spot.weld for spot in result.hotspots] == ["w", None]
    assert [spot.life for spot in result.hotspots] == pytest.approx([2e6, 1e6 * 4**5], rel=0.01)
    assert result.life[model[1] - 1] == pytest.approx([2e6] * 3)
    assert any("amplitude" in text and "range" in text for text in result.assumptions)
    assert repr(fepost.explain(job, int(model[1][0]))).startswith(
        f"Node {model[1][0]} lasts 2,000,000"
    )
    assert isinstance(result.explain(result.hotspots[1].node_id), fepost.Explanation)


def test_a_group_excludes_toes():
    model = plate(lambda x, y, z: [200 - 100 * (y > 1)])
    group = {"name": "grip", "box": [[-50, -1, -20], [50, 1, 1]], "exclude": True}
    weld = run(model, more={"group": [group]}).welds["w"]
    assert weld.life == pytest.approx([2e6] * 2)


def shells(flip=False):
    """A flat plate of shells with 100 MPa of membrane stress and 50 MPa of bending."""
    grid = pv.Plane(
        i_size=80, j_size=20, i_resolution=40, j_resolution=2
    ).cast_to_unstructured_grid()
    grid.clear_data()
    x = grid.points[:, 0]
    grid["stress_top"], grid["stress_bottom"] = (tensors(x, s) for s in (50, 150)[:: 1 - 2 * flip])
    return grid, np.flatnonzero(np.abs(x) < 1e-6) + 1


@pytest.mark.parametrize("flip", [False, True])
def test_both_faces_of_a_shell_are_read(flip):
    assert life(shells(flip), thickness=10) == pytest.approx(2e6 / 1.5**3)
    assert life(shells(flip), "ASME", thickness=20) == pytest.approx(1.4365e5, rel=1e-3)


def test_an_abaqus_tee_has_its_own_stress_and_thickness_on_each_side(tmp_path):
    """In metres. Every other element is numbered the other way round."""
    places = [(x, 0) for x in range(-40, 41, 10)] + [(0, z) for z in (10, 20, 30)]
    points = [(x / 1000, y / 1000, z / 1000) for x, z in places for y in (0, 10)]
    pairs = [*((n, n + 1) for n in range(8)), (4, 9), (9, 10), (10, 11)]
    cells, rows, values = [], [], []
    for number, (a, b) in enumerate(pairs, 1):
        is_flipped = number % 2
        cells.append((2 * a + 1, 2 * b + 1, 2 * b + 2, 2 * a + 2)[:: 1 - 2 * is_flipped])
        for node in cells[-1]:
            x = places[(node - 1) // 2][0]
            faces = (20, 120 + x) if number < 5 else (0, 10)  # the bottom and the top
            rows.append((number, node))
            values.append([*faces[:: 1 - 2 * is_flipped], 0, 0, 0, 0])
    deck = mesh_cards(range(1, 25), points, "S4", cells)
    for name, members, thickness in (("BASE", "1, 8", 0.03), ("STEM", "9, 11", 0.006)):
        deck += f"*ELSET, ELSET={name}, GENERATE\n{members}\n"
        deck += f"*SHELL SECTION, ELSET={name}, MATERIAL=A\n{thickness}, 5\n"
    faces = ["shell : SNEG, (fraction = -1.0)", "shell : SPOS, (fraction = 1.0)"]
    (tmp_path / "tee.inp").write_text(deck)
    (tmp_path / "tee.rpt").write_text(report(["Element", "Node"], rows, values, places=faces))
    model = fepost.read(tmp_path / "tee.rpt", length_unit="m")
    weld = run((model, [9, 10])).welds["w"]
    assert weld.stress_range == pytest.approx([120] * 2) and weld.thickness == pytest.approx(
        [30] * 2
    )


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (plate(100), {"factor": None}, "no factor is given for misalignment"),
        (plate(100, size=2), {}, "mesh is too coarse"),
        (plate((0, 100, 0)), {}, "runs mostly along the weld"),
        (plate((50, 0, 50)), {"detail": "ASME"}, "only the stress across"),
        (plate(100), {"detail": "FAT 160"}, "stronger than any class of hot-spot"),
        (plate(100), {"thickness": 8}, "the model has 10 mm"),
        (plate(100, t=40), {"detail": "BS D"}, "give thickness_exponent"),
        (plate(900), {}, "may yield"),
        (plate(400), {"yield_strength": 235}, "may yield"),
        (
            plate(lambda x, y, z: [np.where(y > 0, 100, np.nan)]),
            {},
            "no stress at a read-out point",
        ),
        (plate(100), {"read_at": 20}, "read_at has no effect"),
        (plate(100), {"detail": "DNV D", "shear": 80}, "shear has no effect"),
        (plate(100), {"more": {"surface": {"roughness": 50}}}, "roughness"),
        (plate(100), {"more": {"analysis": {"mean_stress": "goodman"}}}, "mean_stress"),
        (plate(100), {"more": {"analysis": {"survival": 0.999}}}, "survival"),
        (plate(100), {"more": {"crack": {}}}, "No crack is grown"),
    ],
)
def test_a_doubt_gets_a_warning(model, keys, words):
    warnings = run(model, **keys).warnings
    assert len(warnings) == 1 and words in warnings[0]


def test_a_weld_without_stress_gets_a_warning():
    assert "exactly zero" in run(plate(lambda x, y, z: [100.0 * (abs(x) > 30)])).warnings[0]


def test_heat_beyond_the_curves_gets_a_warning():
    job = tables(plate(100))
    for degrees, count in ((80, 0), (300, 1)):
        warnings = fepost.run(
            {**job, "model": {"file": job["model"], "temperature": degrees}}
        ).warnings
        assert ["300 °C" in text for text in warnings] == [True] * count


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (plate(100, length=0.8), {}, "lies off the plate"),
        (plate(100), {"nodes": [1]}, "holds no toe"),
        (plate(100), {"nodes": None, "elements": [1, 2]}, "holds no toe"),
        (plate(100), {"nodes": None, "set": "SEAM"}, "has no set 'SEAM'"),
        (plate(100), {"detail": "FAT 95"}, "is unknown"),
        (plate(100), {"detail": "FAT 225"}, "class of notch stress"),
        (plate(100), {"stress": "notch"}, "no class of notch stress"),
        (plate(100), {"detail": "FAT 225", "stress": "notch"}, "no rounded toe"),
        (plate(100), {"detail": "ASME", "stress": "hot-spot"}, "linearised"),
        (plate(100), {"along": "EN 90"}, "another code"),
        (plate(100), {"thickness": 14, "stress": "linearised"}, "leaves the mesh"),
        (shells(), {}, "how thick its shells are"),
    ],
)
def test_what_cannot_be_assessed_is_refused(model, keys, words):
    with pytest.raises(fepost.JobError, match=f"Weld 'w': .*{words}"):
        run(model, **keys)


def test_the_files_of_a_result(tmp_path):
    result = run(plate(lambda x, y, z: [70 + y]), more={"analysis": {"target_life": 1e6}})
    pickle.loads(pickle.dumps(result)).save(tmp_path, picture=False)
    with (tmp_path / "welds.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert [float(row["life"]) for row in rows] == pytest.approx(
        2e6 / np.array([0.7, 0.85, 1]) ** 3
    )
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["welds"][0]["life"] == pytest.approx(2e6)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "design curve" in report and "root" in report and "Half of all" not in report
    assert np.nansum(pv.read(tmp_path / "life.vtu")["weld"]) == 3
    fepost.run({"model": plate(100)[0], "material": STEEL, "load": UNIT}).save(
        tmp_path, picture=False
    )
    assert not (tmp_path / "welds.csv").exists()


def test_the_tube_joint_of_the_examples(examples, command, capsys, tmp_path):
    runpy.run_path(str(examples / "welded_tube_joint.py"))
    assert "at a toe of weld 'brace'" in capsys.readouterr().out
    summary = json.loads((tmp_path / "tube-results/summary.json").read_text(encoding="utf-8"))
    worst = summary["hotspots"][0]
    # Axial load and bending out of the plane both peak at the saddle.
    assert summary["warnings"] == [] and abs(worst["x"]) < 20 and abs(worst["y"]) > 35
    status, printed, _ = command("info", examples / "welded_tube/tube.frd.gz")
    assert status == 0 and "T joint" in printed and "JUNCTION" in printed
    status, printed, _ = command("explain", examples / "welded_tube/job.toml")
    assert status == 0 and f"Node {worst['node_id']} lasts" in printed


def test_the_shares_of_the_cruciform_tests(shared):
    script = runpy.run_path(str(ROOT / "benchmarks/cruciform.py"))
    shares, (t, ranges, lives) = script["shares"](shared), script["failures"](shared)
    for name, share in {"DNV D": 0.72, "ASME mean": 0.32, "ASME": 0.997}.items():
        assert shares.pop(name)[0] == pytest.approx(share, abs=0.005)
    rules = (80, 1, 0.92), (100, 1, 0.53), (100, 1.2, 0.87)
    for found, (fat, factor, share) in zip(shares.values(), rules, strict=True):
        stress = ranges * factor * np.maximum(t / 25, 1) ** 0.3
        predicted = 2e6 * (fat / stress) ** 3
        # The stated shares are of that line alone, without the parent metal's curve that caps it.
        assert np.mean(lives > predicted) == pytest.approx(share, abs=0.005)
        assert found[0] == np.mean(lives > np.minimum(predicted, 2e6 * (160 / stress) ** 5))


@pytest.mark.parametrize(("detail", "kind"), [("ASME", "design"), ("ASME mean", "mean")])
def test_a_mean_life_is_not_called_a_design_life(detail, kind):
    result = run(plate(100), detail)
    assert f"reaches its {kind} life" in verdict_of(result.summary).life
    drawn = [line for axes in result.welds["w"].plot().axes for line in axes.lines]
    assert any(line.get_label().endswith(f"{kind} curve") for line in drawn)
    assert any("no design curve" in text for text in result.assumptions) == (kind == "mean")
