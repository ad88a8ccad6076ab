"""One known tensor under many names, units and orders is read right, or else warned of or refused."""

import itertools

import numpy as np
import pytest
import pyvista as pv
from builders import STEEL, block, job, lattice, tensor
from slow import matrices

import fepost
from fepost.readers.guards import faults_of

ORDER = ["xx", "yy", "zz", "xy", "yz", "xz"]
POINTS = np.array(list(itertools.product((0.0, 10.0), repeat=3)))
STRESS = np.array([300.0, 40, 20, 30, 10, 50]) * np.linspace(1, 2, 8)[:, None]
UNITS = {
    "": 1,
    "MPa": 1,
    "Pa": 1e6,
    "N/m^2": 1e6,
    "ksi": 1 / 6.894757293,
    "GPa": 1e-3,
    "N/mm²": 1,
    "bar": 10,
}
ORDERS = [
    "xx yy zz xy yz xz",
    "xx yy zz xy xz yz",
    "xx yy zz yz xz xy",
    "xx xy xz yy yz zz",
    "xx xy yy xz yz zz",
]


def digits(axes, first):
    return "".join(str("xyz".index(axis) + first) for axis in axes)


def short(axes):
    return axes[0] if axes[0] == axes[1] else axes


NAMINGS = [
    lambda a: f"s{a}",
    lambda a: f"S_{a.upper()}",
    lambda a: f"S{digits(a, 1)}",
    lambda a: f"S {digits(a, 1)}",
    lambda a: f"stress_{digits(a, 0)}",
    lambda a: f"stress_{a[::-1]}",
    lambda a: f"Cauchy stress {a}",
    lambda a: f"solid.s{a}",
    lambda a: f"comp1.solid.s{short(a)}",
    lambda a: f"Stress_tensor,_{short(a)}-component",
    lambda a: f"{'sigma' if a[0] == a[1] else 'tau'}_{short(a)}",
    lambda a: f"{'S' if a[0] == a[1] else 'T'}{short(a).upper()}",
    lambda a: f"{'Normal' if a[0] == a[1] else 'Shear'} Stress {short(a).upper()}",
    lambda a: f"σ{a}",
]
WITH_UNIT = ["{} ({})", "{} [{}]", "{}({})"]


def write_table(path, columns, title=""):
    names = ",".join(f'"{name}"' for name in columns)
    rows = (
        ",".join(f"{value:.9g}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    path.write_text(title + "\n".join([names, *rows, ""]), encoding="utf-8")
    return path


def placed(columns):
    return {"node": range(1, 9), **dict(zip("xyz", POINTS.T, strict=True)), **columns}


@pytest.mark.parametrize("naming", range(len(NAMINGS)))
@pytest.mark.parametrize("as_table", [True, False])
def test_named_components_in_any_order_and_unit(tmp_path, naming, as_table):
    rng = np.random.default_rng(naming)
    for unit, factor in UNITS.items():
        form = rng.choice(WITH_UNIT) if unit else "{}"
        columns = {
            form.format(NAMINGS[naming](ORDER[n]), unit): factor * STRESS[:, n]
            for n in rng.permutation(6)
        }
        if as_table:
            model = fepost.read(write_table(tmp_path / "a.csv", placed(columns)))
        else:
            model = fepost.read(
                block((2, 2, 2), **{name: values[:, None] for name, values in columns.items()})
            )
        np.testing.assert_allclose(model.stress(1), STRESS, rtol=1e-7, err_msg=str([*columns]))
        assert len(model.cases) == 1 and not model._notes.warnings


@pytest.mark.parametrize("naming", range(len(NAMINGS)))
def test_a_solid_that_lacks_components_is_refused(naming):
    for count in (3, 4, 5):
        for kept in itertools.combinations(range(6), count):
            arrays = {NAMINGS[naming](ORDER[n]): STRESS[:, [n]] for n in kept}
            with pytest.raises(fepost.FileError):
                fepost.read(block((2, 2, 2), **arrays))


def test_a_table_that_lacks_components_is_warned_of_unless_it_is_flat(tmp_path):
    columns = placed({f"s{axes}": STRESS[:, n] for n, axes in enumerate(ORDER[:4])})
    assert (
        "lacks the components yz"
        in fepost.read(write_table(tmp_path / "a.csv", columns))._notes.warnings[0]
    )
    assert not fepost.read(
        write_table(tmp_path / "a.csv", {**columns, "z": np.zeros(8)})
    )._notes.warnings


@pytest.mark.parametrize(
    ("units", "words"),
    [(["MPa"] * 5 + ["Pa"], "Give them one unit"), (["dyn/in2"] * 6, "Give it in one of")],
)
def test_mixed_and_unknown_units_are_refused(tmp_path, units, words):
    columns = {
        f"s{axes} ({unit})": STRESS[:, n]
        for n, (axes, unit) in enumerate(zip(ORDER, units, strict=True))
    }
    with pytest.raises(fepost.FileError, match=words):
        fepost.read(write_table(tmp_path / "a.csv", placed(columns)))


@pytest.mark.parametrize(
    "labels", [[digits(axes, 0) for axes in ORDER], [short(axes).upper() for axes in ORDER]]
)
def test_component_labels_from_zero_and_by_one_axis(labels):
    order, grid = [0, 3, 5, 1, 4, 2], block((2, 2, 2), stress=STRESS[:, [0, 3, 5, 1, 4, 2]])
    for place, component in enumerate(order):
        grid.GetPointData().GetArray("stress").SetComponentName(place, labels[component])
    np.testing.assert_allclose(fepost.read(grid).stress(1), STRESS)


def in_order(tensors, order):
    return tensors[:, [ORDER.index(axes) for axes in order.split()]]


def mises(tensors):
    return np.sqrt(
        0.5 * np.sum((np.diff(np.linalg.eigvalsh(matrices(tensors))[:, [0, 1, 2, 0]])) ** 2, axis=1)
    )


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("witness", ["principal", "mises", "strain"])
def test_unnamed_components_are_ordered_by_the_rest_of_the_file(order, witness):
    stress = 100 * np.random.default_rng(1).standard_normal((27, 6))
    strain = (1.3 * stress - 0.3 * stress[:, :3].sum(axis=1, keepdims=True) * tensor(1, 1, 1)) / 2e5
    beside = {
        "principal": {"Max Principal Stress": np.linalg.eigvalsh(matrices(stress))[:, 2:]},
        "mises": {"von_mises": mises(stress)[:, None]},
        "strain": {"strain": in_order(strain, order)},
    }[witness]
    model = fepost.read(block((3, 3, 3), stress=in_order(stress, order), **beside))
    if witness != "principal" and order in ORDERS[1:3]:  # neither tells one shear from another
        assert any("component_order" in text for text in model._notes.assumptions)
    else:
        np.testing.assert_allclose(model.stress(1), stress)
    assert not model._notes.warnings


def test_a_derived_stress_that_disagrees_gets_a_warning():
    arrays = {f"stress_{axes}": STRESS[:, [n]] for n, axes in enumerate(ORDER)}
    assert not fepost.read(
        block((2, 2, 2), **arrays, vonmises_stress=mises(STRESS)[:, None])
    )._notes.warnings
    model = fepost.read(block((2, 2, 2), **arrays, vonmises_stress=1.5 * mises(STRESS)[:, None]))
    assert "own von Mises stress differs" in model._notes.warnings[0]


@pytest.mark.parametrize("order", ORDERS)
def test_the_free_surface_shows_a_wrong_order(examples, order):
    shaft = fepost.read(examples / "notched_shaft/shaft.frd.gz")
    grid = shaft.grid.copy()
    grid["stress"] = in_order(shaft.stress(1) + shaft.stress(2), order)
    warnings = fepost.read(grid)._notes.warnings
    assert f'speaks for "{order}"' in warnings[0] if order != ORDERS[0] else not warnings
    assert not fepost.read(grid, component_order=order)._notes.warnings


@pytest.mark.parametrize(
    "names",
    [
        ("Cauchy stress", "PK2 stress"),
        ("stress", "stress_smoothed"),
        ("stress_ip1", "stress_ip2"),
        ("S_nodal", "S_averaged"),
    ],
)
def test_two_measures_of_one_state_are_no_history(names):
    model = block((2, 2, 2), **{names[0]: STRESS, names[1]: 1.1 * STRESS})
    with pytest.raises(fepost.JobError, match="two measures of one state"):
        fepost.run(job(model, []))
    assert "two measures" in fepost.run(job(model, [{"case": 1, "amplitude": 0.5}])).warnings[0]
    assert not fepost.read(model, field=names[0])._notes.warnings


@pytest.mark.parametrize(
    "names", [("stress_1", "stress_2"), ("stress_max", "stress_min"), ("S @ t=0.1", "S @ t=0.2")]
)
def test_two_states_are(names):
    model = fepost.read(block((2, 2, 2), **{names[0]: STRESS, names[1]: 1.1 * STRESS}))
    assert model.cases == list(names) and not model._notes.warnings


def dome(**arrays):
    grid = block((3, 3, 1), **arrays)
    grid.points[:, 2] = 0.2 * grid.points[:, 0] ** 2
    return grid


@pytest.mark.parametrize(
    "names",
    [
        ("stress_layer1", "stress_layer2", "stress_layer3"),
        ("stress_bottom", "stress_mid", "stress_top"),
        ("Stress (lower)", "Stress (membrane)", "Stress (upper)"),
    ],
)
def test_the_layers_of_a_shell_are_one_case(names):
    model = fepost.read(dome(**dict(zip(names, tensor([-100, 50, 200]), strict=True))))
    assert len(model.cases) == 1 and not model._notes.warnings
    assert [model.stress(1, face)[0, 0] for face in ("negative", "positive")] == [-100, 200]
    inner = fepost.read(dome(**dict(zip(names, tensor([-100, 500, 200]), strict=True))))
    assert "higher in" in inner._notes.warnings[0]


def test_a_shell_needs_two_faces_but_the_skin_of_a_solid_does_not():
    assert "other face" in fepost.read(dome(stress=tensor(100)))._notes.warnings[0]
    skin = block(stress=tensor(100)).extract_surface(algorithm="dataset_surface")
    assert not fepost.read(skin)._notes.warnings


def test_stress_that_is_left_over_is_named():
    model = fepost.read(
        block((2, 2, 2), stress=STRESS, stress2_xy=STRESS[:, :1], back_stress=STRESS)
    )
    assert "'stress2_xy' may be stress" in model._notes.warnings[0]
    assert any("back_stress" in text for text in model._notes.assumptions)


def test_strain_in_per_cent():
    strain = np.array([0.15, -0.045, -0.045, 0, 0, 0])
    model = fepost.read(block(**{"stress": tensor(300), "strain [%]": strain}))
    np.testing.assert_allclose(model.strain(1)[0], strain / 100)


def test_the_tables_of_paraview_solidworks_and_comsol(tmp_path):
    positions = {f"Points:{n}": POINTS[:, n] for n in range(3)}
    paraview = {**positions, **{f"S:{n}": STRESS[:, n] for n in range(6)}}
    spreadsheet = {name.replace(":", "_"): values for name, values in paraview.items()}
    names = ["SX", "SY", "SZ", "TXY", "TYZ", "TXZ"]
    solidworks = placed({name: 1e6 * STRESS[:, n] for n, name in enumerate(names)})
    comsol = dict(zip("xyz", POINTS.T / 1000, strict=True))
    for time, factor in ((0.1, 1e6), (0.25, -5e5)):
        comsol |= {
            f"solid.s{short(a)} (N/m^2) @ t={time}": factor * STRESS[:, n]
            for n, a in enumerate(ORDER)
        }
    for columns, title in (
        (paraview, ""),
        ({**spreadsheet, "Points_Magnitude": np.ones(8)}, ""),
        (solidworks, "Study name: Static 1\nUnits: N/m^2\n\n"),
        (comsol, "% Model,bar.mph\n% Length unit,m\n% "),
    ):
        model = fepost.read(write_table(tmp_path / "a.csv", columns, title))
        np.testing.assert_allclose(model.stress(1), STRESS)
        np.testing.assert_allclose(model.points, POINTS)
        assert not model._notes.warnings
    np.testing.assert_allclose(model.stress(2), -STRESS / 2)


def test_a_table_by_element_and_node_is_not_averaged(tmp_path):
    rows = {
        "step": [1] * 4 + [2] * 4,
        "node_id": [1, 2, 2, 3, 2, 3, 1, 2],
        "element_id": [1, 1, 2, 2, 2, 2, 1, 1],
    }
    sizes = np.array([100, 200, 220, 50, -220, -50, -100, -200])
    columns = {f"S{digits(axes, 1)}": sizes * (axes == "xx") for axes in ORDER}
    result = fepost.run(job(write_table(tmp_path / "a.csv", rows | columns), []))
    assert result.node_ids.tolist() == [1, 2, 3]
    np.testing.assert_allclose(result.peak_stress, [100, 220, 50])
    del rows["step"], rows["element_id"]
    rows["node_id"] = [1, 2, 3, 4] * 2
    with pytest.raises(fepost.FileError, match="add a column 'step'"):
        fepost.read(write_table(tmp_path / "a.csv", rows | columns))


@pytest.mark.parametrize("by_name", [True, False])
def test_a_file_for_each_component(tmp_path, by_name):
    files = []
    for case, factor in ((1, 1e6), (2, -2e6)):
        for number, axes in enumerate(ORDER):
            rows = np.random.default_rng(number).permutation(8) if files else np.arange(8)
            columns = {
                "Node Number": rows + 1,
                **{f"{x} Location (m)": POINTS[rows, n] / 1e3 for n, x in enumerate("XYZ")},
            }
            columns[f"{'Normal' if number < 3 else 'Shear'} Stress (Pa)"] = (
                factor * STRESS[rows, number]
            )
            files.append(
                write_table(
                    tmp_path / f"case{case}_{f's{axes}' if by_name else number}.txt", columns
                )
            )
    if not by_name:
        with pytest.raises(fepost.JobError, match="component_order"):
            fepost.read(files)
    model = fepost.read(files, **({} if by_name else {"component_order": " ".join(ORDER)}))
    np.testing.assert_allclose([model.stress(1), model.stress(2)], [STRESS, -2 * STRESS])
    np.testing.assert_allclose(model.points, POINTS)
    with pytest.raises(fepost.FileError, match="list those files"):
        fepost.read(files[0])


def test_shells_beside_solids_as_openradioss_writes_them():
    grid = lattice((2, 2, 2)).merge(lattice((3, 2, 1)).translate((5, 0, 0)), merge_points=False)
    is_solid = (grid.celltypes == pv.CellType.HEXAHEDRON)[:, None]
    of_shells = ~is_solid * np.cumsum(~is_solid)[:, None] * np.eye(9)[0]
    for name, size in (("upper", 150), ("membrane", 25), ("lower", -100)):
        grid.cell_data[f"2DELEM_Stress_({name})"] = size * of_shells
    grid.cell_data["3DELEM_Stress"] = 120 * is_solid * np.eye(9)[4]
    result = fepost.run(job(grid))
    x = result.grid.points[:, 0]
    assert [set(result.peak_stress[at].round(6)) for at in (x < 2, x == 5, x >= 6)] == [
        {120},
        {150},
        {300},
    ]
    solids = fepost.run(job({"file": grid, "field": "3DELEM_Stress"}))
    assert np.isnan(solids.life[x > 2]).all() and "missing" in " ".join(solids.warnings)


def cells_of(kind, order):
    """A block of 3 × 3 × 3 mm."""
    from vtkmodules.vtkFiltersSources import vtkCellTypeSource

    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(order)
    source.SetBlocksDimensions(3, 3, 3)
    source.SetOutputPrecision(1)
    source.Update()
    grid = pv.wrap(source.GetOutput()).clean(tolerance=1e-6)
    grid.clear_data()
    return grid


def unjoined(grid):
    return grid.separate_cells()


GRIDS = {
    **{
        f"{kind.name} {order}": lambda kind=kind, order=order: cells_of(kind, order)
        for kind in (
            pv.CellType.LAGRANGE_HEXAHEDRON,
            pv.CellType.LAGRANGE_TETRAHEDRON,
            pv.CellType.LAGRANGE_WEDGE,
        )
        for order in (1, 2, 3)
    },
    "27 nodes": lambda: cells_of(pv.CellType.TRIQUADRATIC_HEXAHEDRON, 2),
    "voxels": lambda: pv.ImageData(dimensions=(4, 4, 4)),
    "unjoined": lambda: unjoined(lattice((4, 4, 4))),
    "unjoined Lagrange": lambda: unjoined(cells_of(pv.CellType.LAGRANGE_HEXAHEDRON, 2)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_other_cells_get_a_true_surface_normals_and_interpolation(name):
    grid = GRIDS[name]()
    points = np.array(grid.points)
    grid["stress"] = np.outer(300 - 40 * points[:, 2], np.eye(6)[0])
    material = {**STEEL, "critical_distance": 0.7, "paris": {"C": 1e-11, "m": 3}}
    tables = job(grid, material=material, mean_stress="goodman", notch="point")
    result = fepost.run(
        {
            **tables,
            "surface": {"residual_stress": 200},
            "crack": {"spots": 1, "direction": [0, 0, 1]},
        }
    )
    assert np.array_equal(~np.isnan(result.life), np.any(np.abs(points - 1.5) > 1.499, axis=1))
    on_top = np.all(np.abs(points[:, :2] - 1.5) < 1.4, axis=1) & (points[:, 2] == 0)
    amplitude = (300 - 40 * 0.35) / (1 - 200 / 900)
    np.testing.assert_allclose(result.life[on_top], 1e6 * (250 / amplitude) ** 8, rtol=0.01)
    assert result.hotspots[0].wall_thickness == pytest.approx(3, rel=0.01)


def test_bodies_that_only_touch_are_not_joined():
    grid = lattice((3, 3, 3)).merge(lattice((3, 3, 3)).translate((2, 0, 0)), merge_points=False)
    grid["stress"] = np.tile(tensor(300), (grid.n_points, 1))
    assert np.isnan(fepost.run(job(grid)).life).sum() == 2


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.f06", "1 MSC", "PARAM,POST"),
        ("a.mph", "PK", "Export > Data"),
        ("a.dat", "SOL 101\nCEND\nBEGIN BULK\n", "Nastran deck"),
        (
            "a.dat",
            "1\n   Abaqus 2021   Date 01-Jan-2024\n   S T E P   1\n",
            "Abaqus's printed output",
        ),
        ("a.dat", "/batch\n/prep7\n", "file.rst"),
        ("a.e", "CDF\x05\0\0\0\0", "nccopy"),
    ],
)
def test_a_sound_file_of_another_kind_is_not_called_damaged(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(fepost.FileError, match=words) as refusal:
        fepost.read(tmp_path / name)
    assert "damaged" not in str(refusal.value)


def test_our_own_mistake_is_not_called_damage(tmp_path):
    with pytest.raises(AttributeError), faults_of(tmp_path, "mesh", by_library=True):
        fepost.readers.meshes.in_space(None)


def test_a_set_may_come_before_its_nodes(tmp_path):
    nodes = "".join(
        f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(POINTS[[0, 4, 6, 2, 1, 5, 7, 3]], 1)
    )
    deck = f"*NSET, NSET=FIX, GENERATE\n1, 4\n*NODE\n{nodes}"
    deck += "*ELEMENT, TYPE=C3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
    (tmp_path / "a.inp").write_text(deck)
    grid = pv.PolyData(POINTS[[0, 4, 6, 2, 1, 5, 7, 3]])
    grid["stress"] = STRESS
    assert fepost.read(grid, mesh=tmp_path / "a.inp").node_sets["FIX"].tolist() == [1, 2, 3, 4]


def test_one_field_that_suits_a_wrong_order_by_chance_is_outweighed():
    """Near a clamp a thin plate has stress across it. With no yy, another order would explain that."""
    plate = block((12, 12, 2), stress_1=lambda p: (1 + p[:, :1]) * [100.0, 0, 20, 0, 0, 0])
    assert "speaks for" in fepost.read(plate)._notes.warnings[0]
    plate["stress_2"] = (1 + plate.points[:, :1]) * [10.0, 0, 0, 100, 0, 0]
    assert not fepost.read(plate)._notes.warnings
