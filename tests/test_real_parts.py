"""Groups, surfaces, survival, notch support and doubts about the mesh."""

import math

import numpy as np
import pytest
import pyvista as pv
from builders import STEEL, block, cloud, job, lattice, tensor
from scipy.spatial.transform import Rotation
from solver_files import bar, bar_fil, field, mesh_cards

import fepost

ALLOY = {**STEEL, "family": "steel", "critical_distance": 0.4}
WEAK = {"sn": {"strength": 125, "cycles": 1e6, "slope": 8}}
PULL = [250, 0, 0, 0, 0, 0]


def life(material=ALLOY, stress=PULL, surface=None, **analysis):
    tables = job(cloud([stress]), material=material, **analysis)
    return fepost.run({**tables, "surface": surface or {}}).life[0]


def test_roughness_and_treatment_scale_the_strength():
    # A worked example of the FKM factor gives 0.79 for Rm = 600 MPa and Rz = 100 µm.
    steel = {**ALLOY, "ultimate_strength": 600}
    assert (life(steel, surface={"roughness": 100}) / 1e6) ** (1 / 8) == pytest.approx(
        0.79, abs=5e-4
    )
    alloy = {**steel, "family": "aluminium"}
    factor = 1.2 * (1 - 0.22 * math.log10(1200 / 133))
    assert life(alloy, surface={"roughness": 10, "treatment": 1.2}) == pytest.approx(
        1e6 * factor**8, rel=1e-3
    )
    assert life(surface={"roughness": 0.5}) == pytest.approx(1e6, rel=1e-3)


def test_roughness_matters_less_in_shear():
    steel = {"family": "steel", "ultimate_strength": 600, "sn_shear": STEEL["sn"]}
    factor = 1 - 0.577 * 0.22 * 2 * math.log10(3)
    sheared = life(steel, [0, 0, 0, 250, 0, 0], {"roughness": 100}, method="sines")
    assert sheared == pytest.approx(1e6 * factor**8, rel=1e-3)


def test_a_surface_factor_tilts_the_elastic_line_of_a_strain_curve():
    amplitude = 0.8 * 1100 * 2e6**-0.09 + 200000 * 0.5 * 2e6**-0.6
    found = life(
        ALLOY, tensor(amplitude), {"treatment": 0.8}, method="strain-life", correction="none"
    )
    assert found == pytest.approx(1e6, rel=2e-3)


FORMS = [
    {"strength": 250, "cycles": 1e6, "slope": 5, "second_slope": 9},
    {"threshold": 100, "exponent": 2, "C": 1e10},
    {"amplitudes": [400, 300, 200], "lives": [1e4, 1e5, 1e7]},
    {
        "branches": [
            {"strength": 250, "cycles": 1e6, "slope": 9},
            {"threshold": 100, "exponent": 2, "C": 1e10},
        ],
        "breaks": [1e6],
    },
]


@pytest.mark.parametrize("curve", FORMS, ids=range(4))
def test_every_form_of_curve_takes_a_factor_and_a_survival(curve):
    material = {"sn": curve, "scatter": {"sn": 0.25}}
    plain = life(material, tensor(320))
    assert life(material, tensor(0.7 * 320), {"treatment": 0.7}) == pytest.approx(plain, rel=2e-3)
    assert life(material, tensor(320), survival=0.99) == pytest.approx(
        plain * 10 ** (-2.3263 * 0.25), rel=2e-3
    )
    swt = {"E": 200000, "nu": 0.3, "swt_curve": curve}
    long_life = {"stress": tensor((150 * 200000) ** 0.5), "method": "swt", "correction": "none"}
    rough = life(
        swt, surface={"treatment": 0.8}, **{**long_life, "stress": 0.8 * long_life["stress"]}
    )
    assert rough == pytest.approx(life(swt, **long_life), rel=0.01)


@pytest.mark.parametrize("method", ["swt", "fatemi-socie"])
def test_survival_shifts_a_strain_curve_in_life(method):
    material, stress = {**STEEL, "scatter": {"strain_life": 0.2}}, tensor([700, -700])
    lives = [fepost.assess(stress, material, method, survival=p).life for p in (0.5, 0.9)]
    assert lives[1] / lives[0] == pytest.approx(10 ** (-1.28155 * 0.2), rel=0.01)


def test_residual_stress_acts_along_the_surface_only():
    grid = block((3, 3, 3), stress=PULL)
    turn = Rotation.from_rotvec([0.4, 0, 0]).as_matrix()
    grid.points = grid.points @ turn.T
    tables = job(grid, mean_stress="goodman", nodes="all")
    found = fepost.run({**tables, "surface": {"residual_stress": 300}}).life
    # The middles of the face x = 0, of the block, and of the face y = 0.
    np.testing.assert_allclose(
        found[[12, 13, 10]], [1e6, 1e6, 1e6 * (1 - 300 / 900) ** 8], rtol=0.01
    )


@pytest.fixture(scope="module")
def plate(examples):
    model = fepost.read(examples / "plate_with_hole/plate.frd.gz")
    return model, np.linalg.norm(model.points - [0, 5, 0], axis=1).argmin()


def kirsch(depth):
    return 1 + 0.5 * (5 / (5 + depth)) ** 2 + 1.5 * (5 / (5 + depth)) ** 4


def test_the_gradient_at_a_hole_is_kirschs(plate):
    model, root = plate
    result = fepost.run(job(model, [{"case": 1, "amplitude": 100}], ALLOY, notch="gradient"))
    assert result.stress_gradient[root] == pytest.approx(7 / 3 / 5, rel=0.05)
    support = 1 + (7 / 15) ** 0.5 * 10 ** -(0.5 + 900 / 2700)
    assert result.support_factor[root] == pytest.approx(support, rel=3e-3)
    assert (
        result.hotspots[0].node_id == model.node_ids[root] and result.hotspots[0].mesh_doubt is None
    )
    assert result.parameter[root] == pytest.approx(
        100 * model.stress(1)[root, 0] / support, rel=3e-3
    )


@pytest.mark.parametrize(
    ("notch", "depths"), [("point", [0.2]), ("line", np.linspace(0, 0.8, 401))]
)
def test_critical_distances_at_a_hole(plate, notch, depths):
    model, root = plate
    result = fepost.run(job(model, [{"case": 1, "amplitude": 100}], ALLOY, notch=notch))
    assert result.parameter[root] == pytest.approx(
        100 * np.mean(kirsch(np.array(depths))), rel=0.01
    )
    assert result.hotspots[0].life == pytest.approx(result.life[root], rel=0.05)


@pytest.mark.parametrize(
    ("half_height", "weight"), [(20, 10**0.5 / 20), (2, 0.5**0.5), (0.25, 4**0.25)]
)
@pytest.mark.parametrize(
    "shape", [np.copy, pv.UnstructuredGrid.triangulate], ids=["hexahedra", "tetrahedra"]
)
def test_support_in_bending_divides_the_amplitude_and_not_the_mean(half_height, weight, shape):
    grid = lattice((4, 4, 7))
    grid = grid if shape is np.copy else shape(grid)
    grid.points = (grid.points - [0, 0, 3]) * half_height / 3
    grid["stress"] = tensor(grid.points[:, 2] / half_height)
    loads = [{"case": 1, "amplitude": 200, "mean": 90}]
    result = fepost.run(job(grid, loads, ALLOY, notch="gradient", mean_stress="goodman"))
    support = 1 + weight * 10 ** -(0.5 + 900 / 2700)
    np.testing.assert_allclose(
        result.parameter[-16:][[5, 6, 9, 10]], 200 / support / 0.9, rtol=1e-4
    )
    point = fepost.run(
        job(grid, loads, {**ALLOY, "critical_distance": half_height / 5}, notch="point")
    )
    np.testing.assert_allclose(point.parameter[-16:], 180, rtol=1e-4)


def grouped(*groups, model=None, **keys):
    return fepost.run({**job(model or block(stress=PULL), **keys), "group": list(groups)})


def test_groups_by_box_and_id_have_their_own_material_method_and_surface():
    result = grouped(
        {"name": "left", "box": [[0, 3, 3], [0, 0, 0]], "material": WEAK},
        {"name": "corner", "nodes": [4], "surface": {"treatment": 2}},
        {"name": "strain", "nodes": [8], "method": "swt"},
        {"name": "support", "nodes": [1, 2], "exclude": True},
    )
    swt = fepost.assess(tensor([250, -250]), STEEL, "swt").life
    expected = [np.nan, np.nan, 1e6, 1e6 * 2**8, 1e6 / 2**8, 1e6, 1e6, swt]
    np.testing.assert_allclose(result.life[:8], expected, rtol=1e-3)
    np.testing.assert_array_equal(result.group[:8], [np.nan, np.nan, 0, 2, 1, 0, 0, 3])
    assert (
        result.hotspots[0].group == "left"
        and result.summary["job"]["group"][2]["analysis"]["method"] == "swt"
    )


def test_each_material_is_assessed_on_its_own_side_of_an_interface(tmp_path):
    ids, points, cells = bar()
    sections = "".join(
        f"*Elset, elset={n}\n{e}\n*Solid Section, elset={n}, material={n}\n"
        for e, n in enumerate("ab", 1)
    )
    (tmp_path / "a.inp").write_text(mesh_cards(ids, points, "C3D8", cells) + sections)
    (tmp_path / "a.fil").write_text(bar_fil(factors=[1], jump=20))
    model = {"file": tmp_path / "a.fil", "mesh": tmp_path / "a.inp"}
    result = grouped({"name": "soft", "set": "a", "material": WEAK}, model=model)
    expected = [fepost.assess([s, -s], WEAK, "normal-stress").life for s in field(points[4:8])]
    np.testing.assert_allclose(result.life[4:8], expected, rtol=0.01)
    assert result.group.tolist() == [1] * 8 + [0] * 4


BOX = {"name": "a", "box": [[0, 0, 0], [1, 3, 3]]}


@pytest.mark.parametrize(
    ("groups", "keys", "message"),
    [
        ([BOX, {"name": "b", "nodes": [2, 4]}], {}, "'a' and 'b' overlap in 1 node, such as 2"),
        ([{"name": n, "elements": [1, 2]} for n in "ab"], {}, "overlap in 2 elements"),
        ([{"name": "a", "box": [[7, 7, 7], [8, 8, 8]]}], {}, "'a' is empty.*reaches from"),
        ([{"name": "a", "nodes": []}], {}, "'a' is empty"),
        ([{"name": "a", "nodes": [22]}], {}, "beneath the surface"),
        ([{"name": "a", "nodes": [99]}], {}, "no node 99"),
        ([{"name": "a", "set": "WELD"}], {}, "no set 'WELD'. It has no sets"),
        ([{**BOX, "nodes": [1]}], {}, "just one of"),
        ([{**BOX, "exclude": True, "method": "swt"}], {}, "is excluded"),
        ([{"name": "a", "box": [[0, 0, 0], [3, 3, 3]], "exclude": True}], {}, "exclude every node"),
        ([{**BOX, "analysis": {"target_life": 5}}], {}, "whole job"),
        ([{**BOX, "material": WEAK, "method": "swt"}], {}, "Group 'a':.*strain_life"),
        ([{**BOX, "surface": {"roughness": 10}}], {}, "no 'family'"),
        ([], {"survival": 0.9}, "needs the scatter"),
        ([], {"notch": "point"}, "critical_distance"),
    ],
)
def test_a_wrong_part_says_why(groups, keys, message):
    with pytest.raises(fepost.FepostError, match=message):
        grouped(*groups, **keys)


def test_an_unknown_set_is_set_beside_the_known_ones(examples):
    with pytest.raises(fepost.JobError, match=r"no set 'PINS'\. Did you mean 'PIN'"):
        grouped({"name": "a", "set": "PINS"}, model=examples / "bracket/bracket.frd.gz")


@pytest.mark.parametrize("nodes", ["surface", "all"])
@pytest.mark.parametrize("shape", [(9, 9, 1), (9, 9, 3)])
@pytest.mark.parametrize(
    ("at", "component", "width", "doubt"),
    [
        ((4, 4), 0, 9, "sharp inner corner"),
        ((2, 0), 0, 1, "coarse mesh"),
        ((2, 0), 0, 9, None),
        ((2, 0), 1, 9, "support or load"),
    ],
)
def test_doubts_about_the_mesh_at_a_hot_spot(nodes, shape, at, component, width, doubt):
    grid = lattice(shape)
    grid = grid.extract_cells(np.flatnonzero(grid.cell_centers().points[:, :2].min(axis=1) < 4))
    distance = np.linalg.norm(grid.points - [*at, shape[2] // 2], axis=1)
    grid["stress"] = np.outer(300 / (1 + (distance / width) ** 2), np.eye(6)[component])
    result = fepost.run(job(grid, nodes=nodes))
    assert result.hotspots[0].mesh_doubt == doubt
    assert any("Hot spot 1" in text for text in result.warnings) == bool(doubt)


def test_a_harmless_event_in_bending_gives_no_support_to_tension():
    model = block(
        (3, 6, 3), stress_1=tensor(300), stress_2=lambda points: tensor(80 - 32 * points[:, 1])
    )
    pull = {"name": "pull", "repeats": 1000, "load": [{"case": 1, "spectrum": [[1, 0, 1000]]}]}
    rattle = {"name": "rattle", "load": [{"case": 2, "history": np.tile([-1.0, 1], 500)}]}
    result = fepost.run({**job(model, [], ALLOY, notch="gradient"), "event": [pull, rattle]})
    assert np.nanmax(result.support_factor) == pytest.approx(1, abs=1e-3)


def test_survival_lowers_the_limit_of_a_table_and_warns_of_a_threshold():
    def at(curve):
        return fepost.assess(
            tensor([198, -198]),
            {"sn": curve, "scatter": {"sn": 0.3}},
            "normal-stress",
            survival=0.999,
        )

    table = at({"amplitudes": [400, 200], "lives": [1e6 / 2**8, 1e6], "cutoff": 1})
    assert table.life == pytest.approx(1e6 * (200 / 198) ** 8 * 10 ** (-0.3 * 3.0902), rel=2e-3)
    assert "does not lower the threshold" in " ".join(
        at({"threshold": 200, "C": 1e10, "exponent": 2}).warnings
    )
