"""Lives in the heat follow the material's own tables, or the published factor of its family."""

import decks
import numpy as np
import pytest
import pyvista as pv
from builders import block, channel_loads, cloud, job, noise, tensor

import fepost

CURVE = {"strength": 200, "cycles": 1e6, "slope": 5}
HOT = {"temperature": 320, "sn": {**CURVE, "strength": 140}}


def metal(family="steel", **keys):
    return {"family": family, "sn": CURVE, **keys}


def life_at(factor, stress=300):
    return 1e6 * (200 * np.asarray(factor) / stress) ** 5


def of_steel(degrees):
    return np.minimum(1 - 1.4e-3 * (np.asarray(degrees) - 100), 1)


def heated(degrees, name="temperature", stress=300):
    mesh = cloud(tensor(np.broadcast_to(stress, np.shape(degrees))))
    mesh[name] = np.asarray(degrees, float)
    return mesh


def run(mesh, material=None, analysis=None, **model):
    return fepost.run(job({"file": mesh, **model}, None, material or metal(), **(analysis or {})))


@pytest.mark.parametrize(
    ("family", "degrees", "factor"),
    [
        ("steel", 80, 1),
        ("steel", 300, 0.72),
        ("cast-steel", 300, 0.76),
        ("stainless", 400, 0.871),
        ("ductile-iron", 300, 0.856),
        ("grey-iron", 300, 0.91),
        ("aluminium", 100, 0.94),
        ("cast-aluminium", 75, 0.97),
        ("titanium", 40, 1),
    ],
)
def test_the_published_factor_of_each_family(family, degrees, factor):
    result = run(cloud(tensor([300, 150])), metal(family), temperature=degrees)
    np.testing.assert_allclose(result.life, life_at(factor, np.array([300, 150])), rtol=1e-3)
    assert result.hotspots[0].temperature == degrees and not result.warnings
    point = fepost.assess(tensor([300, -300]), metal(family), temperature=degrees)
    assert point.life == pytest.approx(life_at(factor), rel=1e-3)


def test_a_field_gives_every_node_its_own_life_and_keeps_its_stress():
    degrees = np.linspace(0, 360, 200)
    result = run(heated(degrees), temperature="temperature")
    np.testing.assert_allclose(result.life, life_at(of_steel(degrees)), rtol=1e-3)
    np.testing.assert_allclose(result.utilisation, 1.5 / of_steel(degrees), rtol=1e-3)
    np.testing.assert_allclose(result.peak_stress, 300, rtol=1e-6)
    np.testing.assert_array_equal(result.grid["temperature"], degrees)
    assert any("highest temperature" in line for line in result.assumptions)


def test_with_plasticity_a_field_agrees_with_each_node_taken_alone():
    degrees = np.linspace(20, 360, 35)
    result = run(
        heated(degrees, stress=600), "steel:600", {"method": "auto"}, temperature="temperature"
    )
    alone = [fepost.assess(tensor([600, -600]), "steel:600", temperature=t).life for t in degrees]
    np.testing.assert_allclose(result.life, alone, rtol=0.01)
    assert np.all(np.diff(result.life[9:]) < 0)


def test_a_strain_curve_is_lowered_at_every_life():
    lines = {"sigma_f": 900, "b": -0.09, "eps_f": 0.5, "c": -0.6}
    material = {"family": "steel", "E": 2e5, "nu": 0.3, "strain_life": lines}
    strain = 0.72 * (900 / 2e5 * 2000**-0.09 + 0.5 * 2000**-0.6)
    point = fepost.assess(
        tensor([2e5 * strain, -2e5 * strain]),
        material,
        "strain-life",
        correction="none",
        temperature=300,
    )
    assert point.life == pytest.approx(1000, rel=2e-3)


def test_a_node_is_assessed_at_its_highest_temperature_among_the_steps(tmp_path):
    rows = [
        f"{node},{node},0,0,{step},{stress},0,0,0,0,0,{degrees}"
        for step, stress, pair in ((1, 300, (293.15, 573.15)), (2, -300, (473.15, 293.15)))
        for node, degrees in enumerate(pair, 1)
    ]
    header = "node,x,y,z,step,sxx,syy,szz,sxy,syz,sxz,T (K)"
    (path := tmp_path / "steps.csv").write_text("\n".join([header, *rows, ""]))
    result = fepost.run(job({"file": path, "temperature": "T"}, [], metal()))
    np.testing.assert_allclose(result.life, life_at([0.86, 0.72]), rtol=1e-3)


@pytest.mark.parametrize(("unit", "value"), [("K", 573.15), ("F", 572), ("C", 300)])
def test_the_unit_of_a_field(unit, value):
    result = run(heated([value], "heat"), temperature="heat", temperature_unit=unit)
    assert result.life[0] == pytest.approx(life_at(0.72), rel=1e-3)


def test_a_node_takes_the_temperature_of_its_hottest_cell(tmp_path):
    mesh = block((3, 2, 2), stress=lambda points: tensor(300 + 0 * points[:, 0]))
    mesh.cell_data["TEMP"] = [20.0, 300.0]
    mesh.save(path := tmp_path / "part.vtu")
    result = run([path, path], temperature="temp")
    np.testing.assert_array_equal(result.temperature, np.where(mesh.points[:, 0] > 0, 300, 20))


def test_a_group_has_a_temperature_of_its_own():
    tables = job({"file": heated([200, 200, 200]), "temperature": "temperature"}, None, metal())
    result = fepost.run({**tables, "group": {"name": "hot", "nodes": [2], "temperature": 300}})
    np.testing.assert_allclose(result.life, life_at([0.86, 0.72, 0.86]), rtol=1e-3)


def test_a_model_keeps_the_temperature_that_it_was_read_with():
    model = fepost.read(heated([300]), temperature="temperature")
    assert run(model).life[0] == pytest.approx(life_at(0.72), rel=1e-3)
    assert run(model, temperature=200).life[0] == pytest.approx(life_at(0.86), rel=1e-3)


@pytest.mark.parametrize(
    "hot",
    [
        HOT,
        {"temperature": 320, "sn": {"amplitudes": [140 * 10**0.6, 140], "lives": [1e3, 1e6]}},
    ],
)
def test_tables_are_interpolated(hot):
    degrees = np.linspace(20, 320, 61)
    result = run(heated(degrees), metal("other", at_temperature=[hot]), temperature="temperature")
    np.testing.assert_allclose(result.life, life_at(1 - 0.3 * (degrees - 20) / 300), rtol=2e-3)
    assert not result.warnings


def test_a_curve_that_a_table_lacks_follows_the_one_that_it_has():
    material = metal(sn_shear={**CURVE, "strength": 120}, at_temperature=[HOT], pulsating_limit=320)
    for stress in (tensor(xy=[84, -84]), tensor([0, 224])):
        point = fepost.assess(stress, material, temperature=320)
        assert point.life == pytest.approx(1e6, rel=0.01) and not point.warnings


def test_hot_stress_curves_are_not_passed_over_for_cold_strain_curves():
    material = {"name": "42CrMo4", "at_temperature": [HOT]}
    point = fepost.assess(tensor([300, -300]), material, temperature=320)
    assert point.life == pytest.approx(life_at(0.7), rel=0.01)


def test_a_hot_fatigue_limit_anchors_the_estimated_curves():
    material = {"name": "steel:600", "at_temperature": [{"temperature": 300, "fatigue_limit": 210}]}
    point = fepost.assess(tensor([210, -210]), material, temperature=300)
    assert point.life == pytest.approx(1e6, rel=0.02)
    assert point.utilisation == pytest.approx(1, rel=5e-3)


def test_a_material_with_tables_is_saved_whole(tmp_path):
    (path := tmp_path / "hot.toml").write_text(
        'family = "steel"\nsn = { strength = 200, cycles = 1e6, slope = 5 }\n\n[[at_temperature]]\n'
        "temperature = 320\nsn = { strength = 140, cycles = 1e6, slope = 5 }\n"
    )
    result = run(cloud(tensor([300])), str(path), temperature=170)
    again = run(cloud(tensor([300])), result.summary["job"]["material"], temperature=170)
    assert result.life[0] == again.life[0] == pytest.approx(life_at(0.85), rel=1e-3)


@pytest.mark.parametrize(
    ("material", "degrees", "factor", "warning"),
    [
        (metal(at_temperature=[HOT]), 350, 0.7 * 0.65 / 0.692, "end at 320 °C"),
        (metal(temperature=200), 300, 0.72 / 0.86, "end at 200 °C"),
        (metal(temperature=200), 20, 1, "begin at 200 °C"),
        (metal(), -60, 1, "as cold as -60 °C"),
        (metal(), 400, 0.58, "creep begins to matter at about 370 °C"),
        (metal("aluminium"), 150, 0.88, "creep begins to matter at about 100 °C"),
        (metal(at_temperature=[HOT]), None, 1, "at_temperature has no effect"),
    ],
)
def test_beyond_the_data_there_is_a_warning(material, degrees, factor, warning):
    result = run(cloud(tensor([300])), material, temperature=degrees)
    assert result.life[0] == pytest.approx(life_at(factor), rel=1e-3)
    assert len(result.warnings) == 1 and warning in result.warnings[0]


@pytest.mark.parametrize(
    ("material", "keys", "remedy"),
    [
        (metal(), {"temperature": 510}, "ends at 500 °C"),
        (metal("aluminium"), {"temperature": 210}, "ends at 200 °C"),
        (metal("titanium"), {"temperature": 200}, "no factor is known for titanium"),
        ({"sn": CURVE}, {"temperature": 200}, "without a family"),
        (metal(), {"temperature": "T"}, 'temperature_unit = "K"'),
        (metal(), {"temperature": "NT11"}, "Choose from: T"),
        (metal(), {"temperature": "200"}, "without quotes"),
        (metal(), {"temperature": -300}, "greater than -273.15"),
        (metal(), {"temperature": True}, "must be a number"),
        (metal(at_temperature=[HOT, HOT]), {"temperature": 100}, "two sets of constants"),
        (
            metal(at_temperature=[{"temperature": 90, "sn_shear": CURVE}]),
            {"temperature": 50},
            "too",
        ),
    ],
)
def test_what_cannot_be_assessed_is_refused(material, keys, remedy):
    with pytest.raises(fepost.FepostError, match=remedy):
        run(heated([573.0, 600.0], "T"), material, **keys)


def test_a_node_without_a_temperature_is_refused():
    with pytest.raises(fepost.JobError, match="no value at 1 assessed node"):
        run(heated([200, np.nan]), temperature="temperature")


@pytest.mark.parametrize("name", ["temperature", "NT11", "T", "Temp"])
def test_heat_that_the_job_ignores_is_warned_of(name):
    (warning,) = run(heated([20, 250], name)).warnings
    assert f'temperature = "{name}"' in warning and "250" in warning
    assert not run(heated([20, 250], name), temperature=20).warnings
    assert not run(heated([20, 250], name), metal(temperature=250)).warnings
    assert not run(heated([20, 90], name)).warnings


def test_a_hot_job_with_a_focus_a_target_and_a_checkpoint(tmp_path):
    rng = np.random.default_rng(0)
    cases, degrees = 60 * rng.standard_normal((2, 300, 6)), rng.uniform(20, 350, 300)
    mesh, loads = cloud(*cases), channel_loads(noise(rng, 2, 200))
    cold = fepost.run(job(mesh, loads, metal(), target_life=1e4))
    mesh["T"] = degrees
    tables = job({"file": mesh, "temperature": "T"}, loads, metal(), target_life=1e4, focus=10)
    for _ in range(2):
        hot = fepost.run(tables, checkpoint=tmp_path / "saved")
        ratios = (hot.life / cold.life)[hot.resolved], hot.safety_factor / cold.safety_factor
        np.testing.assert_allclose(ratios[0], of_steel(degrees[hot.resolved]) ** 5, rtol=0.015)
        worst = hot.safety_factor.argmin()
        assert ratios[1][worst] == pytest.approx(of_steel(degrees[worst]), rel=5e-3)
    spot = hot.hotspots[0]
    assert hot.explain(spot.node_id).life == pytest.approx(spot.life, rel=1e-6)


def test_a_crack_in_the_heat_is_warned_of():
    mesh = block((3, 3, 12), stress=lambda points: tensor(300 - 5 * points[:, 2]))
    material = metal(E=2e5, nu=0.3, paris={"C": 1e-11, "m": 3})
    result = fepost.run({**job({"file": mesh, "temperature": 300}, None, material), "crack": {}})
    assert any("reaches 300 °C, but the law" in warning for warning in result.warnings)


def test_the_thermal_cycle_of_the_example(examples, tmp_path):
    """A wall whose skin is shocked by ΔT has at most E α ΔT / (1 − ν) there."""
    result = fepost.run(examples / "hot_nozzle/job.toml")
    spot = result.hotspots[0]
    assert spot.x == pytest.approx(50) and spot.y > 100
    assert 0.6 < spot.solver_stress / (2e5 * 17e-6 * 280 / 0.7) < 1
    assert spot.temperature == pytest.approx(300, abs=1)
    assert ["estimated, not measured" in warning for warning in result.warnings] == [True]
    model = fepost.read(examples / "hot_nozzle/nozzle.frd.gz")
    node = int(np.flatnonzero(model.node_ids == spot.node_id)[0])
    history = [model.stress(case)[node] for case in range(1, len(model.cases) + 1)]
    assert fepost.assess(history, "304", temperature=300).life == pytest.approx(spot.life, rel=0.03)
    result.save(tmp_path, picture=False)
    assert pv.read(tmp_path / "life.vtu")["temperature"].max() == pytest.approx(300, abs=1)
    assert "300 °C" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["S355", "1045", "42CrMo4", "GJS-500"])
def test_the_factor_acts_in_full_under_the_default_method(name):
    factor = 0.856 if name == "GJS-500" else 0.72
    for stress in (tensor([260, -260]), tensor([100, 480], xy=[0, 90])):
        cold = fepost.assess(stress, name)
        hot = fepost.assess(factor * stress, name, temperature=300)
        assert hot.life == pytest.approx(cold.life, rel=0.01)
        assert len(hot.warnings) == len(cold.warnings)


def test_a_high_mean_stress_in_a_field():
    degrees = np.linspace(100, 360, 27)
    loads = [{"case": 1, "amplitude": 0.1, "mean": 1.2}]
    tables = job({"file": heated(degrees), "temperature": "temperature"}, loads, method="auto")
    result = fepost.run({**tables, "material": metal(ultimate_strength=700)})
    reversed_stress = 30 / (1 - 360 / (700 * of_steel(degrees)))
    np.testing.assert_allclose(result.life, life_at(of_steel(degrees), reversed_stress), rtol=2e-3)


def test_roughness_goes_by_the_cold_strength():
    tables = job(
        {"file": cloud(tensor([300])), "temperature": 300}, None, metal(ultimate_strength=600)
    )
    result = fepost.run({**tables, "surface": {"roughness": 10}})
    assert result.life[0] == pytest.approx(life_at(0.72 * (1 - 0.22 * np.log10(3))), rel=1e-3)


def test_a_table_without_fatigue_data_leaves_the_curves_to_the_factor():
    material = metal(E=2e5, at_temperature=[{"temperature": 600, "E": 1.2e5}])
    for degrees in (100, 150):
        point = fepost.assess(tensor([300, -300]), material, temperature=degrees)
        assert point.life == pytest.approx(life_at(of_steel(degrees)), rel=1e-3)
        assert not point.warnings


def test_a_strength_that_only_a_hot_table_has_is_refused():
    with pytest.raises(fepost.MaterialError, match="ultimate_strength at 320 °C"):
        run(
            heated([318]),
            metal(at_temperature=[{**HOT, "ultimate_strength": 500}]),
            temperature=318,
        )


def test_each_node_is_checked_against_its_own_strength():
    material = metal(ultimate_strength=700, at_temperature=[{**HOT, "ultimate_strength": 450}])
    assert not run(
        heated([20, 320], stress=[600, 100]), material, temperature="temperature"
    ).warnings
    (warning,) = run(
        heated([20, 320], stress=[600, 460]), material, temperature="temperature"
    ).warnings
    assert "ultimate strength of 450 MPa at 1 node" in warning


@pytest.mark.parametrize(("name", "value"), [("Temperature_C", 300), ("temp_K", 573.15)])
def test_a_unit_at_the_end_of_a_name(name, value):
    assert run(heated([value], name), temperature=name).life[0] == pytest.approx(
        life_at(0.72), 1e-3
    )
    assert "reaches 300" in run(heated([value], name)).warnings[0]


@pytest.mark.parametrize("plastic", ["", "*PLASTIC\n250, 0\n400, 0.1\n"])
def test_a_modulus_that_falls_in_the_heat_is_not_taken_for_yielding(calculix, tmp_path, plastic):
    mesh, ids, points = decks.bricks((2, 1, 1))
    deck = mesh + decks.node_set("NALL", ids) + decks.node_set("ENDS", ids[points[:, 0] % 1 == 0])
    deck += "*MATERIAL, NAME=STEEL\n*ELASTIC\n206000, 0.3, 20\n170000, 0.3, 220\n" + plastic
    deck += "*EXPANSION, ZERO=20\n12e-6\n*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL\n"
    deck += (
        "*BOUNDARY\nENDS, 1, 1\n1, 2, 3\n2, 2, 2\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n"
    )
    for degrees in (120, 220, 20):
        deck += decks.step(
            f"*TEMPERATURE\nNALL, {degrees}\n", output="*NODE FILE\nNT\n*EL FILE\nS, ME\n"
        )
    path = decks.solved(tmp_path, deck)
    (tmp_path / "part.inp").unlink()  # the result alone must tell
    result = fepost.run(job({"file": path, "temperature": "NDTEMP"}, [], "S355", method="auto"))
    assert np.all((result.correction == 0) == bool(plastic))
    if not plastic:
        alone = fepost.assess(tensor([0, -170000 * 12e-6 * 200]), "S355", temperature=220)
        assert result.hotspots[0].life == pytest.approx(alone.life, rel=0.02)


def test_bands_far_from_the_worst_node_are_not_revised():
    """Out of phase and plastic, so that the worst node is redone by increments."""
    sizes = np.array([520.0, 200.0])
    mesh = cloud(tensor(sizes), tensor(xy=sizes / 3**0.5))
    mesh.point_data["temperature"] = [300.0, 20.0]
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    waves = np.sin(angles), np.cos(angles)
    model = {"file": mesh, "temperature": "temperature"}
    result = fepost.run(job(model, channel_loads(waves), "1045", method="auto"))
    hot, cold = (tensor(size * waves[0], xy=size / 3**0.5 * waves[1]) for size in sizes)
    redone = fepost.assess(hot, "1045", temperature=300, correction="incremental").life
    fast, slow = (fepost.assess(cold, "1045", correction=c).life for c in ("neuber", "incremental"))
    assert abs(slow / fast - 1) > 0.05
    assert result.life == pytest.approx([redone, fast], rel=0.02)


@pytest.mark.parametrize(
    ("degrees", "unit", "warning"),
    [(293.15, None, "looks like kelvin"), (20, "K", "heat is missed"), (293.15, "C", None)],
)
def test_a_field_in_an_unlikely_unit_is_warned_of(degrees, unit, warning):
    mesh = heated([degrees, 300])
    warnings = run(mesh, temperature="temperature", temperature_unit=unit).warnings
    assert any(warning in text for text in warnings) if warning else not warnings
