"""XDMF, Exodus, MED, VTKHDF, plain tables, and what holds for all formats."""

import meshio
import numpy as np
import openpyxl
import pytest
import pyvista as pv
from builders import job
from solver_files import bar, engineering, field, strain_of, write_exodus, write_med

import fepost

IDS, POINTS, CELLS = bar()
STRESS = field(POINTS)
HEXAHEDRA = np.searchsorted(IDS, CELLS)
XDMF_ORDER = [0, 3, 5, 1, 4, 2]


def grid(**arrays):
    mesh = pv.UnstructuredGrid({pv.CellType.HEXAHEDRON: HEXAHEDRA}, POINTS)
    for name, values in arrays.items():
        (mesh.cell_data if len(values) == 2 else mesh.point_data)[name] = values
    return mesh


@pytest.mark.parametrize("as_hdf", [False, True])
def test_exodus_with_all_its_steps(tmp_path, as_hdf):
    write_exodus(tmp_path / "a.e", as_hdf=as_hdf)
    model = fepost.read(tmp_path / "a.e")
    np.testing.assert_allclose([model.stress(1), model.stress(2)], [STRESS, -0.5 * STRESS])
    assert model.node_sets["node set 4"].tolist() == [10, 13]
    write_exodus(tmp_path / "b.exo", on_cells=True, as_hdf=as_hdf)
    model = fepost.read(tmp_path / "b.exo")
    by_block = [model.stress(1, face)[4] for face in model.faces]
    np.testing.assert_allclose(by_block, field([[0.5, 0.5, 0.5], [1.5, 0.5, 0.5]]))


@pytest.mark.parametrize("place", ["NOEU", "ELNO", "ELGA"])
def test_med_at_each_place_and_in_its_declared_units(tmp_path, place):
    write_med(tmp_path / "a.rmed", place)
    model = fepost.read(tmp_path / "a.rmed")
    np.testing.assert_allclose([model.stress(1), model.stress(2)], [STRESS, -0.5 * STRESS])
    np.testing.assert_allclose(model.points, POINTS)
    assert "declares Pa" in fepost.read(tmp_path / "a.rmed", stress_unit="MPa")._notes.warnings[0]


@pytest.mark.parametrize("order", [XDMF_ORDER, list(range(6))])
@pytest.mark.parametrize("form", ["HDF", "XML"])
def test_hookes_law_tells_the_order_of_an_xdmf_tensor(tmp_path, monkeypatch, order, form):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf", data_format=form) as writer:
        writer.write_points_cells(POINTS, [("hexahedron", HEXAHEDRA)])
        for time, stress in enumerate([STRESS, -STRESS]):
            writer.write_data(
                time, {"stress": stress[:, order], "strain": engineering(stress)[:, order]}
            )
    model = fepost.read("a.xdmf")
    np.testing.assert_allclose(model.stress(2), -STRESS)
    np.testing.assert_allclose(model.strain(1), strain_of(STRESS))


def test_an_xdmf_tensor_alone_warns_until_its_order_is_stated(tmp_path):
    cells = [("hexahedron", HEXAHEDRA[:1]), ("tetra", HEXAHEDRA[1:, [0, 1, 3, 4]])]
    meshio.Mesh(POINTS, cells, {"sigma": STRESS[:, XDMF_ORDER]}).write(tmp_path / "a.xdmf")
    model = fepost.read(tmp_path / "a.xdmf")
    np.testing.assert_allclose(model.stress(1), STRESS)
    assert "XDMF's order" in model._notes.warnings[0] and model.grid.celltypes.tolist() == [12, 10]
    stated = fepost.read(tmp_path / "a.xdmf", component_order="xx yy zz xy yz xz")
    np.testing.assert_allclose(stated.stress(1), STRESS[:, XDMF_ORDER])
    assert not stated._notes.warnings


def test_vtkhdf_alone_and_with_steps(tmp_path):
    import h5py

    grid(stress=STRESS).save(tmp_path / "a.vtkhdf")
    np.testing.assert_allclose(fepost.read(tmp_path / "a.vtkhdf").stress(1), STRESS)
    with h5py.File(tmp_path / "a.vtkhdf", "a") as file:
        del file["VTKHDF/PointData/stress"]
        file["VTKHDF/PointData/stress"] = np.vstack([STRESS, -2 * STRESS])
        steps = file.create_group("VTKHDF/Steps")
        steps.attrs["NSteps"], steps["Values"], steps["PointDataOffsets/stress"] = (
            2,
            [0.0, 1.0],
            [0, 12],
        )
        for name in ("PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets"):
            steps[name] = [0, 0]
        steps["NumberOfParts"] = [1, 1]
    model = fepost.read(tmp_path / "a.vtkhdf")
    np.testing.assert_allclose([model.stress(1), model.stress(2)], [STRESS, -2 * STRESS])


def test_cell_values_keep_to_their_material():
    model = fepost.read(grid(stress=STRESS[:2], MaterialIds=[3, 5]))
    np.testing.assert_allclose([model.stress(1, face)[4] for face in model.faces], STRESS[:2])
    assert model.element_sets["MaterialIds 5"].tolist() == [2]


@pytest.mark.parametrize(
    "names", [("stress_top", "stress_bottom"), ("S_SPOS, (fraction = 1.0)", "S_SNEG")]
)
def test_the_faces_of_a_shell_are_no_steps(names):
    model = fepost.read(grid(**{names[1]: -2 * STRESS, names[0]: STRESS}))
    assert len(model.cases) == 1
    np.testing.assert_allclose(model.stress(1, "negative"), -2 * STRESS)


@pytest.mark.parametrize("missing", [0.0, np.nan])
@pytest.mark.parametrize("kind", [pv.CellType.QUADRATIC_TETRA, pv.CellType.TETRA])
def test_missing_midside_values_are_interpolated(missing, kind):
    corners = np.vstack([np.zeros(3), np.eye(3)])
    points = np.vstack(
        [corners, corners[[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]].mean(axis=1)]
    )
    mesh = pv.UnstructuredGrid(
        {kind: np.arange(4 if kind == pv.CellType.TETRA else 10)[None]}, points
    )
    mesh["stress"] = np.vstack([field(corners), np.full((6, 6), missing)])
    np.testing.assert_allclose(fepost.read(mesh).stress(1), field(points))


def rows(*columns):
    return np.column_stack(columns).tolist()


def text(header, table, mark=","):
    return "".join(
        mark.join(map(str, row)) + "\n" for row in [*([header] if header else []), *table]
    )


TABLE, PLACE = rows(IDS, POINTS, STRESS), ["node", "x", "y", "z"]
NAMES = ["sxx", "syy", "szz", "sxy", "syz", "sxz"]


@pytest.mark.parametrize(
    "content",
    [
        text([*PLACE, *NAMES], TABLE),
        text([*PLACE, *NAMES], TABLE, ";").replace(".", ","),
        text(None, TABLE, " "),
        text(
            [
                "Node Number",
                "X Location (mm)",
                "Y Location (mm)",
                "Z Location (mm)",
                "SX",
                "SY",
                "SZ",
                *NAMES[3:],
            ],
            TABLE,
            "\t",
        ),
        text(
            [*PLACE, "S11", "S22", "S33", "S12", "S13", "S23"],
            rows(IDS, POINTS, STRESS[:, [0, 1, 2, 3, 5, 4]]),
        ),
        text(
            ["id", "x [m]", "y [m]", "z [m]", *(f"{n[1:]} [Pa]" for n in NAMES)],
            rows(IDS, POINTS / 1e3, 1e6 * STRESS),
        ),
        text(
            [*PLACE, "sigma_x", "sigma_y", "sigma_z", "tau_xy", "tau_yz", "tau_zx", "mises"],
            rows(TABLE, IDS),
        ),
    ],
    ids=range(7),
)
def test_a_plain_table(tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    model = fepost.read(tmp_path / "a.csv")
    np.testing.assert_allclose(rows(model.node_ids, model.points, model.stress(1)), TABLE)


def test_a_workbook_with_a_column_for_the_case(tmp_path):
    book = openpyxl.Workbook()
    for row in [["case", *PLACE, *NAMES], *(["up", *r] for r in TABLE)]:
        book.active.append(row)
    for row in rows(IDS, POINTS, -STRESS)[::-1]:
        book.active.append(["down", *row])
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_allclose(fepost.read(tmp_path / "a.xlsx").stress(2), -STRESS)


def test_cases_of_several_files_are_matched_by_node_id(tmp_path):
    grid(stress=STRESS, node_id=IDS).save(tmp_path / "bend.vtu")
    header = [*PLACE, *(f"{name} [kPa]" for name in NAMES)]
    (tmp_path / "twist.csv").write_text(text(header, rows(IDS, POINTS, 2e3 * STRESS)[::-1]))
    (tmp_path / "job.toml").write_text(
        '[model]\nfile = [".\\twist.csv", "bend.vtu"]\n[material]\nname = "6082-T6"\n'
        '[[load]]\ncase = "bend.vtu: stress"\namplitude = 1\n[[load]]\ncase = 1\namplitude = -0.25\n'
        '[analysis]\nmethod = "normal-stress"\n'
    )
    result = fepost.run(tmp_path / "job.toml")
    np.testing.assert_allclose(
        result.life, fepost.run(job(grid(stress=STRESS / 2), material="6082-T6")).life
    )
    assert result.grid.n_cells == 2 and len(result.summary["inputs"]) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda mesh: mesh.point_data.set_array(IDS + 1, "node_id"), "no node 10"),
        (lambda mesh: mesh.points.__setitem__(3, 9), "node 19 lies"),
        (lambda mesh: mesh.GetCells().ReplaceCellPointAtId(0, 0, 11), "join other nodes"),
    ],
)
def test_files_whose_meshes_differ_are_refused(change, message):
    one, other = grid(stress=STRESS, node_id=IDS), grid(stress=STRESS, node_id=IDS).copy()
    change(other)
    with pytest.raises(fepost.FileError, match=message):
        fepost.read([one, other])
