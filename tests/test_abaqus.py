import numpy as np
import pytest
import slow
from builders import job
from solver_files import (
    ABAQUS,
    ALONG,
    GAUSS,
    bar,
    bar_fil,
    csv_report,
    engineering,
    field,
    fil_point,
    fil_record,
    fil_text,
    mesh_cards,
    report,
    strain_of,
)

import fepost

IDS, POINTS, CELLS = bar()
BAR = mesh_cards(IDS, POINTS, "C3D8", CELLS)
TWO_MATERIALS = "*Elset, elset=a\n1\n*Elset, elset=b\n2\n" + "".join(
    f"*Solid Section, elset={name}, material={name}\n" for name in "ab"
)
FACES = ["shell : SNEG, (fraction = -1.0)", "shell : SPOS, (fraction = 1.0)"]


@pytest.fixture
def read(tmp_path):
    def call(name, text, deck=None, **keys):
        (tmp_path / name).write_text(text)
        if deck:
            (tmp_path / "model.inp").write_text(deck)
            keys["mesh"] = tmp_path / "model.inp"
        return fepost.read(tmp_path / name, **keys)

    return call


def nodal(region="BAR-1", factor=1, **keys):
    return report(["Node"], IDS[:, None], factor * field(POINTS)[:, ABAQUS], region, **keys)


@pytest.mark.parametrize(
    "mend",
    [
        str,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "".join(line.rstrip() + "\n" for line in text.splitlines()),
    ],
)
def test_a_fil_is_extrapolated_to_the_nodes(read, monkeypatch, mend):
    monkeypatch.setattr("fepost.readers.fil_records._PIECE", 331)
    model = read("a.fil", mend(bar_fil()))
    assert model.cases == ["step 1", "step 2"] and model.node_ids.tolist() == IDS.tolist()
    np.testing.assert_allclose(model.stress(2), -0.5 * field(POINTS))
    np.testing.assert_allclose(model.strain(1), strain_of(field(POINTS)))


@pytest.mark.parametrize("place", [2, 4])
def test_a_fil_with_values_at_nodes(read, place):
    pairs = (
        [(e, n) for e, cell in enumerate(CELLS, 1) for n in cell]
        if place == 2
        else [(n, 0) for n in IDS]
    )
    records = [
        r for e, n in pairs for r in fil_point(e, n, field(POINTS[(n or e) == IDS][0]), place)
    ]
    model = read("a.fil", fil_text(IDS, POINTS, "C3D8", CELLS, [records]))
    np.testing.assert_allclose(model.stress(1), field(POINTS))


@pytest.mark.parametrize("by_deck", [False, True])
def test_averaging_does_not_cross_materials(read, by_deck):
    text = bar_fil(factors=[1], jump=100, sets=[] if by_deck else [("A", [1]), ("B", [2])])
    model, shared = read("a.fil", text, BAR + TWO_MATERIALS if by_deck else None), POINTS[:, 0] == 1
    assert model.faces == ["side 1", "side 2"]
    np.testing.assert_allclose(model.stress(1)[shared], field(POINTS[shared]))
    np.testing.assert_allclose(model.stress(1, "side 2")[shared], field(POINTS[shared]) + 100)
    worst = np.abs(
        np.linalg.eigvalsh(slow.matrices(field(POINTS) + 100 * (POINTS[:, :1] > 0)))
    ).max(1)
    np.testing.assert_allclose(fepost.run(job(model)).life, 1e6 * (250 / worst) ** 8, rtol=0.01)
    merged = read("b.fil", bar_fil(factors=[1], jump=100))
    np.testing.assert_allclose(merged.stress(1)[shared], field(POINTS[shared]) + 50)


def test_local_directions_are_turned_to_global_axes(read):
    axes, stress = np.array([[0, 0.6, 0.8], [1, 0, 0], [0, 0.8, -0.6]]), field([0, 0, 0])
    local = slow.voigt(axes @ slow.matrices(stress) @ axes.T)
    records = [*fil_point(1, 1, local), fil_record(85, *axes[0], *axes[1])]
    ids, points, cells = bar(1)
    model = read("a.fil", fil_text(ids, points, "C3D8R", cells, [records]))
    np.testing.assert_allclose(model.stress(1), np.tile(stress, (8, 1)))
    assert "understates" in model._notes.warnings[0]


def shells(cells):
    """Two squares in the plane z = 0, and one that stands on their common edge."""
    points = [(x, y, 0) for x in range(3) for y in (0, 1)] + [(1, 0, 1), (1, 1, 1)]
    return mesh_cards(range(1, 9), points, "S4", cells)


def shell_report(by_element):
    """`by_element` has the bottom and top S11 of each."""
    rows = [(e, p) for e in range(1, len(by_element) + 1) for p in range(1, 5)]
    values = [[*by_element[e - 1], 0, 0, 0, 0] for e, _ in rows]
    return report(["Element", "Int"], rows, values, places=FACES)


def test_shell_faces_follow_their_normals_and_part_at_folds(read):
    # The second shell is numbered the other way round, so its bottom is the first one's top.
    deck = shells([(1, 3, 4, 2), (3, 4, 6, 5), (3, 4, 8, 7)])
    model = read("a.rpt", shell_report([(-100, 120), (140, -60), (300, 10)]), deck)
    at_joint = np.array([model.stress(1, face)[2] for face in model.faces])
    # x is normal to the third shell, so its first axis is z.
    assert sorted(at_joint[:, 0].round(6)) == [-80, 0, 0, 130]
    assert sorted(at_joint[:, 2].round(6)) == [0, 0, 10, 300]
    life = fepost.run(job(model)).life
    np.testing.assert_allclose(
        life[[0, 2, 4]], 1e6 * (250 / np.array([120, 300, 140])) ** 8, rtol=0.01
    )


def test_a_shell_with_one_face_gets_a_warning(read):
    text = report(
        ["Element", "Int"], [(1, p) for p in range(1, 5)], [[1, 2, 3]] * 4, places=FACES[:1]
    )
    assert "one section point" in read("a.rpt", text, shells([(1, 3, 4, 2)]))._notes.warnings[0]


def test_reports_at_each_position_give_the_same_field(read):
    at_points = [(e, p) for e in (1, 2) for p in range(1, 9)]
    at_nodes = [(e, n) for e, cell in enumerate(CELLS, 1) for n in cell]
    stresses = np.vstack([field(GAUSS), field(GAUSS + ALONG)])
    texts = {
        "nodes.rpt": nodal(),
        "points.rpt": report(["Element", "Int"], at_points, stresses[:, ABAQUS]),
        "each.rpt": report(
            ["Element", "Node"], at_nodes, field(POINTS[(CELLS.ravel() - 10) // 3])[:, ABAQUS]
        ),
        "nodes.csv": csv_report(IDS, POINTS, field(POINTS)),
        "german.csv": csv_report(IDS, POINTS, field(POINTS)).replace(",", ";").replace(".", ","),
        "one line.txt": "\n".join(
            line.replace("    Node  ", "Node Label")
            for line in nodal().split("\n")
            if "@Loc" not in line
        ),
    }
    for name, text in texts.items():
        np.testing.assert_allclose(
            read(name, text, BAR).stress(1), field(POINTS), rtol=1e-6, err_msg=name
        )


def test_appended_reports_are_cases_and_strain_joins_its_frame(read):
    strain = report(["Node"], IDS[:, None], engineering(field(POINTS))[:, ABAQUS], variable="LE")
    model = read("a.rpt", nodal() + nodal(factor=-2, step="Back") + strain)
    assert model.cases == ["Step-1", "Back"]
    np.testing.assert_allclose(model.stress("Back"), -2 * field(POINTS))
    np.testing.assert_allclose(model.strain(1), strain_of(field(POINTS)), rtol=1e-6)


def test_other_variables_and_touching_names_are_passed_over(read):
    lines = nodal().split("\n")
    rule = next(n for n, line in enumerate(lines) if line.startswith("-" * 20))
    lines[rule - 2] += "S.Max. In-Plane PrincipalS.Max. Principal (Abs)  PEEQ"
    lines[rule - 1] += "  @Loc 1" * 3
    lines[rule + 1 : rule + 13] = [
        line + "  348.872E-03  0.  NoValue" for line in lines[rule + 1 : rule + 13]
    ]
    np.testing.assert_allclose(read("a.rpt", "\n".join(lines)).stress(1), field(POINTS))


ASSEMBLY = f"""*Part, name=Bar
{BAR}*Nset, nset=tip, generate
34, 43, 3
*End Part
*Assembly, name=Assembly
*Instance, name=Bar-1, part=Bar
*End Instance
*Instance, name="Bar 2", part=Bar
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Node
1, 5., 5., 5.
*Nset, nset=root, instance="Bar 2"
10, 13
*Elset, elset=both
Bar-1.all, "Bar 2".2
*End Assembly
"""


def test_instances_are_placed_and_their_labels_kept_apart(read):
    model = read("a.rpt", nodal() + nodal("BAR 2", 3), ASSEMBLY)
    assert model.node_ids.tolist() == [*(100 + IDS), *(200 + IDS)] and len(model.cases) == 1
    turned = np.column_stack([10 - POINTS[:, 1], POINTS[:, 0], POINTS[:, 2]])
    np.testing.assert_allclose(model.points[12:], turned, atol=1e-12)
    np.testing.assert_allclose(model.stress(1), np.vstack([field(POINTS), 3 * field(POINTS)]))
    assert model.node_sets["ROOT"].tolist() == [210, 213]
    assert model.node_sets["BAR-1.TIP"].tolist() == [134, 137, 140, 143]
    assert model.element_sets["BOTH"].tolist() == [101, 102, 202]
    assert len(read("b.rpt", nodal() + nodal("BAR 2", 3)).node_ids) == 24


def test_a_report_without_a_mesh_is_assessed_as_points(read, tmp_path):
    result = fepost.run(job(read("a.rpt", nodal())))
    worst = np.abs(np.linalg.eigvalsh(slow.matrices(field(POINTS)))).max(axis=1)
    np.testing.assert_allclose(result.life, 1e6 * (250 / worst) ** 8, rtol=0.01)
    assert (
        result.hotspots[0].node_id == IDS[worst.argmax()] and "no positions" in result.warnings[0]
    )
    assert "life.png" not in [path.name for path in result.save(tmp_path / "out")]
    np.testing.assert_array_equal(
        read("a.csv", csv_report(IDS, POINTS, field(POINTS))).points, POINTS
    )


def test_includes_are_followed_and_loops_caught(read, tmp_path):
    (tmp_path / "sub").mkdir()
    nodes, elements = BAR.split("*Element")
    (tmp_path / "sub/nodes.inp").write_text(nodes.removeprefix("*Node\n"))
    deck = f"*NODE\n** a comment\n*INCLUDE, INPUT=sub\\nodes.inp\n*Element{elements}"
    assert read("a.rpt", nodal(), deck).grid.n_cells == 2
    (tmp_path / "sub/nodes.inp").write_text("*include,\n input=model.inp\n")
    with pytest.raises(fepost.FileError, match="includes itself"):
        read("a.rpt", nodal(), deck)


@pytest.mark.parametrize(
    ("name", "text", "deck", "message"),
    [
        ("a.odb", "HKS", None, "Report > Field Output"),
        ("a.inp", BAR, None, "holds no stress"),
        ("a.fil", "\x08\x10 binary", None, "abaqus ascfil"),
        ("a.fil", bar_fil()[:-400], None, "cut short"),
        ("a.fil", fil_text(IDS, POINTS, "C3D8", CELLS, []), None, "no stress"),
        ("a.fil", bar_fil(), mesh_cards(IDS, 2 * POINTS, "C3D8", CELLS), "mesh is not that"),
        ("a.rpt", nodal().replace("S.S", "U.U"), None, "no components of S"),
        ("a.rpt", nodal().replace("S.S23", "S.Mises"), None, "has only"),
        ("a.rpt", nodal().split("              43")[0], BAR, "stops short"),
        ("a.rpt", nodal(), mesh_cards(IDS + 1, POINTS, "C3D8", CELLS + 1), "not in the mesh"),
        ("a.rpt", nodal("OTHER"), ASSEMBLY, "none of BAR-1, BAR 2"),
        ("a.rpt", nodal(), BAR + "*NGEN\n1, 5\n", r"\*NGEN"),
        ("a.rpt", report(["Node"], IDS[:, None], field(POINTS)[:, :3]), BAR, "lacks S13"),
        ("a.rpt", "1 2 1. 2. 3. 4. 5. 6.\n", None, "could be several things"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_file_that_cannot_be_read_says_why(read, name, text, deck, message):
    with pytest.raises(fepost.FileError, match=message):
        read(name, text, deck)


def test_a_gap_in_a_report_is_a_missing_node_and_no_zero(read):
    lines = csv_report(IDS, POINTS, field(POINTS)).split("\n")
    lines[2] = lines[2].rpartition(",")[0] + ","
    stress = read("a.csv", "\n".join(lines)).stress(1)
    assert np.isnan(stress[1]).all() and np.isfinite(np.delete(stress, 1, axis=0)).all()
