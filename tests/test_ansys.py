"""Ansys .rst results: real files, and files written here from the documented layout."""

import numpy as np
import pytest
from ansys_models import STRESS, on_faces, try_to_read, values_at
from rst_writer import SIZES, rst_bytes

import fepost
from fepost.core.notes import Effect
from fepost.core.tensors import von_mises
from fepost.model import Kind
from fepost.readers import rst
from fepost.readers.rst_index import read_index
from fepost.readers.rst_mesh import read_geometry
from fepost.readers.rst_records import Records

PLANE = np.array([100.0, 20, 0, 30, 0, 0])
SQUARE = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)]
CUBE = [(x, y, z) for z in (0, 2) for x, y, _ in SQUARE]
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4)]
EDGES += [(0, 4), (1, 5), (2, 6), (3, 7)]


@pytest.fixture(params=[False, True], ids=["plain", "sparse"])
def solved(tmp_path, request):
    def read(*arguments, **options):
        (tmp_path / "a.rst").write_bytes(rst_bytes(*arguments, sparse=request.param, **options))
        return fepost.read(tmp_path / "a.rst")

    return read


def blocks(tensor, factors, corners=4):
    return np.repeat(np.outer(factors, tensor), corners, axis=0)


def turned(tensor, degrees):
    """In axes turned about z, by the equations of Mohr's circle."""
    (xx, yy, zz, xy, yz, xz), angle = tensor, np.radians(degrees)
    c, s = np.cos(angle), np.sin(angle)
    shear = (yy - xx) * s * c + xy * (c * c - s * s)
    direct = [xx * c * c + yy * s * s + 2 * xy * s * c, xx * s * s + yy * c * c - 2 * xy * s * c]
    return np.array([*direct, zz, shear, yz * c - xz * s, xz * c + yz * s])


def with_middles(corners, edges):
    return [*corners, *(np.add(corners[a], corners[b]) / 2 for a, b in edges)]


def shell(number, options):
    count = SIZES[number][0]
    return with_middles(SQUARE, EDGES[:4])[:count], [(number, options, range(1, count + 1))]


BRICK = CUBE, [(185, {}, range(1, 9))]


def brick_sets(*factors):
    return [[{"ENS": blocks(STRESS, [factor], 8)}] for factor in factors]


# Real files.

# Ansys's own PRESOL of the one-element file, top face, at the nodes 1 to 4.
PRESOL_TOP = [
    [0.20287e-07, 91.212, 27.364, -0.13603e-02, 4.8423, -0.72216e-04],
    [0.17662e-07, 79.410, -11.979, -0.11843e-02, 4.8423, -0.72216e-04],
    [0.17662e-07, 79.410, -11.979, -0.11843e-02, -4.8423, 0.72216e-04],
    [0.20287e-07, 91.212, 27.364, -0.13603e-02, -4.8423, 0.72216e-04],
]


def test_faces_are_those_of_ansyss_own_listing(shared):
    model = fepost.read(shared / "cases/real/ansys_shell181_one_element.rst")
    assert model.faces == ["positive", "negative"] and not model._notes.warnings
    top, bottom = on_faces(model)[:, np.argsort(model.node_ids)]
    np.testing.assert_allclose(top, PRESOL_TOP, rtol=5e-5)
    np.testing.assert_allclose(-bottom, PRESOL_TOP, rtol=5e-5)


def test_the_outer_side_of_the_sixth_layer(shared):
    model = fepost.read(shared / "cases/real/ansys_shell281_six_layers.rst")
    mises = von_mises(on_faces(model))
    assert len(model.faces) == 12 and not model._notes.warnings
    assert mises.max() == mises[0, model.node_ids == 6] == pytest.approx(320.973, rel=1e-5)


def test_a_turned_layers_strain_continues_that_of_the_layer_beneath(shared):
    model = fepost.read(shared / "cases/real/ansys_shell281_six_layers.rst")
    in_plane = [0, 2, 5]  # the plate lies in x and z, and its sixth layer is at −45°
    top_of_fifth, bottom_of_sixth = (model.strain(1, f)[:, in_plane] for f in model.faces[-2:])
    np.testing.assert_allclose(bottom_of_sixth, top_of_fifth, atol=1e-5 * abs(top_of_fifth).max())


def test_every_layer_of_a_real_solid(shared):
    model = fepost.read(shared / "cases/real/ansys_layered_solid186.rst")
    assert np.nanmax(von_mises(on_faces(model))) == pytest.approx(1415.49e-6, rel=1e-5)
    assert not model._notes.warnings


@pytest.mark.parametrize(
    ("name", "section", "layers"),
    [("shell281_six_layers", 4, 6), ("layered_solid186", 1, 3), ("shell181_one_element", 1, 1)],
)
def test_the_layers_of_real_sections(shared, name, section, layers):
    records = Records(shared / f"cases/real/ansys_{name}.rst")
    assert read_geometry(records, read_index(records).geometry).section_layers[section] == layers


def test_a_real_sector_with_records_of_zeros(shared):
    model = fepost.read(shared / "cases/real/ansys_zero_records.rst")
    # Of the manifest's ten nodes, five are the solver's duplicates of the others.
    assert np.isfinite(model.stress(1)).all() and np.sum(~model.stress(1).any(axis=1)) == 10 / 2
    assert "CYCLIC_M01H" in model.node_sets and not model._notes.warnings


@pytest.mark.filterwarnings("ignore")
def test_real_modes_are_the_librarys():
    examples = pytest.importorskip("ansys.mapdl.reader.examples")
    theirs = pytest.importorskip("ansys.mapdl.reader").read_binary(examples.rstfile)
    model = fepost.read(examples.rstfile)
    order = np.argsort(model.node_ids)
    assert [case.time for case in model._cases] == theirs.time_values.tolist()
    for number, case in enumerate(model._cases):
        stress, ours = theirs.nodal_stress(number)[1], model.stress(number + 1)[order]
        known = np.isfinite(stress[:, 0])
        np.testing.assert_allclose(ours[known], stress[known], atol=1e-6 * abs(ours).max())
        np.testing.assert_allclose(case.displacement()[order], theirs.nodal_solution(number)[1])
        assert case.kind is Kind.MODE


# Written files.


@pytest.mark.parametrize("number", [181, 281, 63, 93, 43])
def test_both_faces_of_a_shell(solved, number):
    angles = np.zeros(14 if number > 100 else 3)
    model = solved(*shell(number, {}), [[{"ENS": blocks(PLANE, [-1, 2]), "EUL": angles}]])
    assert model.faces == ["positive", "negative"] and not model._notes.warnings
    np.testing.assert_allclose(on_faces(model) - np.outer([2, -1], PLANE)[:, None], 0, atol=1e-9)


def test_an_older_shell_without_angles_has_x_along_its_first_edge(solved):
    model = solved(SQUARE, [(63, {}, [2, 3, 4, 1])], [[{"ENS": blocks(turned(PLANE, 90), [1, 1])}]])
    np.testing.assert_allclose(model.stress(1), [PLANE] * 4, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "factors", "layers", "expected"),
    [
        ({8: 1}, [1, 2, 3, 4], 2, [4, 1, 2, 3]),
        ({8: 2}, [1, 3, 2, 5, 7, 6], 2, [7, 1, 3, 5]),
        ({8: 1}, [1, 2, 3, 4, 5, 6], 3, [6, 1, 2, 3, 4, 5]),
        ({1: 1, 8: 1}, [1, 2, 3], 3, [3, 1, 2]),
        ({1: 1}, [2], 1, [2, 2]),
    ],
)
def test_the_layers_of_a_shell_in_their_own_axes(solved, options, factors, layers, expected):
    angles = [30, -45, 60][:layers]
    local = [turned(PLANE, 10 + angle) for angle in np.repeat(angles, len(factors) // layers)]
    stress = np.repeat(np.multiply(local, np.c_[factors]), 4, axis=0)
    model = solved(*shell(181, options), [[{"ENS": stress, "EUL": [10, 0, 0] * 4 + angles}]])
    np.testing.assert_allclose(on_faces(model)[:, 0], np.outer(expected, PLANE), atol=2e-4)


def test_only_the_outer_layers_stored(solved):
    stress = np.repeat([turned(PLANE, 30), turned(PLANE, -45)], 4, axis=0)
    model = solved(*shell(281, {}), [[{"ENS": stress, "EUL": [0] * 12 + [30, -45]}]], layers=3)
    assert "KEYOPT(8) = 1" in model._notes.warnings[0]
    np.testing.assert_allclose(on_faces(model) - PLANE, 0, atol=1e-4)


def test_layers_are_not_mixed_with_those_of_an_upturned_neighbour(solved):
    elements = [(181, {8: 1}, [1, 2, 3, 4]), (181, {8: 1}, [3, 6, 5, 2])]
    result = {"ENS": blocks(PLANE, [1, 2, 3, 4]), "EUL": np.zeros(14)}
    model = solved([*SQUARE, (4, 0, 0), (4, 2, 0)], elements, [[result, result]])
    assert set(values_at(model, 2)) == {100, 200, 300, 400}


@pytest.mark.parametrize(("number", "options"), [(185, {3: 1, 8: 1}), (190, {8: 1})])
def test_stacked_layered_solids_share_no_average(solved, number, options):
    elements = [(number, options, range(1, 9)), (number, options, range(5, 13))]
    results = [{"ENS": blocks(PLANE, f, 8), "EUL": np.zeros(26)} for f in ([1, 2], [5, 9])]
    model = solved([*CUBE, *np.add(SQUARE, (0, 0, 4))], elements, [results])
    assert values_at(model, 5) == [100, 200, 500, 900]


def test_each_corner_has_its_own_axes(solved):
    angles = np.arange(8) * 20.0
    result = {"ENS": [turned(STRESS, a) for a in angles], "EUL": np.outer(angles, [1, 0, 0])}
    np.testing.assert_allclose(solved(*BRICK, [[result]]).stress(1), [STRESS] * 8, atol=1e-4)


@pytest.mark.parametrize(
    ("corners", "cell_type"),
    [
        ([0, 1, 2, 3, 4, 5, 6, 7], 25),
        ([0, 1, 2, 2, 4, 5, 6, 6], 26),
        ([0, 1, 2, 3, 4, 4, 4, 4], 27),
        ([0, 1, 2, 2, 4, 4, 4, 4], 24),
    ],
)
def test_collapsed_bricks_keep_a_linear_field(solved, corners, cell_type):
    places = np.array(with_middles([CUBE[corner] for corner in corners], EDGES), float)
    points, ids = np.unique(places, axis=0, return_inverse=True)
    stress = np.outer(1 + places[:8] @ [1, 2, 4], STRESS)
    model = solved(points, [(186, {}, ids.ravel() + 1)], [[{"ENS": stress}]])
    assert model.grid.celltypes.tolist() == [cell_type] and len(model.points) == len(points)
    np.testing.assert_allclose(model.stress(1), np.outer(1 + model.points @ [1, 2, 4], STRESS))


def test_an_unloaded_step_stays_and_a_step_without_stress_is_named(solved):
    model = solved(*BRICK, [*brick_sets(1, 0), [{}], *brick_sets(-1)])
    assert model.cases == ["step 1", "step 2", "step 4"] and np.all(model.stress(2) == 0)
    (warning,) = model._notes.warnings
    assert "step 3 substep 1" in warning and model._notes.effect_of(warning) is Effect.TOO_LONG


@pytest.mark.parametrize("plastic", [0, 0.01])
def test_strain_is_elastic_and_plastic_with_tensor_shear(solved, plastic):
    shear = np.tile([0, 0, 0, 1, 0, 0, 9], (8, 1))
    result = {"ENS": 80 * shear[:, :6], "EEL": 0.001 * shear, "EPL": plastic * shear}
    model = solved(*BRICK, [[result]])
    assert model.strain(1)[0, 3] == pytest.approx(0.0005 + plastic / 2)
    assert ("PE" in model._cases[0].fields) == bool(plastic)


@pytest.mark.parametrize(("mises", "is_warned"), [(289.31, False), (100, True)])
def test_older_records_are_checked_by_their_von_mises_stress(solved, mises, is_warned):
    model = solved(*BRICK, [[{"ENS": [[*STRESS, 1, 2, 3, 4, mises]] * 8}]], header={40: 0})
    assert model.stress(1)[0].tolist() == STRESS.tolist()
    assert bool(model._notes.warnings) == is_warned


def test_a_harmonic_response_keeps_its_imaginary_part(solved):
    steps, times = [(1, 1), (1, 1), (1, 2), (1, 2)], [50, 50, 80, 80]
    model = solved(*BRICK, brick_sets(1, 0, 0, 4), header={8: 3, 33: 1}, steps=steps, times=times)
    assert [case.kind for case in model._cases] == [Kind.REAL, Kind.IMAGINARY] * 2
    assert [case.time for case in model._cases] == times and len(set(model.cases)) == 4
    np.testing.assert_allclose(model._cases[2].imaginary[""](), [4 * STRESS] * 8)


def test_a_modes_displacement_is_turned_out_of_the_nodes_axes(solved):
    options = {"moved": [[1, 0, 0]] * 8, "node_angles": (90, 0, 0), "times": [120.0]}
    (case,) = solved(*BRICK, brick_sets(1), header={8: 2}, **options)._cases
    assert (case.kind, case.time) == (Kind.MODE, 120)
    np.testing.assert_allclose(case.displacement(), [[0, 1, 0]] * 8, atol=1e-12)


@pytest.mark.parametrize("is_large", [0, 1])
def test_displacements_come_with_large_deflection_only(solved, is_large):
    result = {"ENS": blocks(STRESS, [1], 8), "EUL": np.zeros(24)}
    (case,) = solved(*BRICK, [[result]], header={35: is_large}, moved=np.ones(24))._cases
    assert (case.displacement is not None) == bool(is_large)


def test_a_damped_modes_frequency_is_that_of_its_imaginary_set(solved):
    options = {"header": {8: 2, 33: 1}, "steps": [(1, 1)] * 2, "times": [-3.0, 120.0]}
    mode, _ = solved(*BRICK, brick_sets(1, 2), **options)._cases
    assert (mode.kind, mode.time, mode.imaginary[""]()[0, 0]) == (Kind.MODE, 120, 600)


SECTOR = CUBE * 2, [(185, {}, range(1, 9)), (185, {}, range(9, 17))]


def test_a_cyclic_modes_duplicate_sector_is_its_imaginary_part(solved):
    results = [{"ENS": blocks(STRESS, [factor], 8)} for factor in (1, 3)]
    model = solved(*SECTOR, [results], header={8: 2, 19: 1, 21: 12}, waves=[2])
    assert model.cases == ["step 1"] and model.node_ids.tolist() == list(range(1, 9))
    np.testing.assert_allclose(model._cases[0].imaginary[""](), [3 * STRESS] * 8)


def test_beams_are_named_and_contact_is_not(solved):
    elements = [*BRICK[1], (188, {}, [1, 9, 0]), (174, {}, [1, 2, 3, 4])]
    model = solved([*CUBE, (9, 9, 9)], elements, [[*brick_sets(1)[0], {}, {}]])
    (warning,) = model._notes.warnings
    assert "for 1 element of type 188." in warning and np.isfinite(model.stress(1)).all()


def test_a_middle_that_exceeds_the_faces_is_named(solved):
    model = solved(*shell(181, {8: 2}), [[{"ENS": blocks(PLANE, [1, 1, 2]), "EUL": np.zeros(13)}]])
    assert "middle of the shells" in model._notes.warnings[0]


@pytest.mark.parametrize(
    ("mesh", "sets", "options", "remedy"),
    [
        (BRICK, [[{}]], {}, "OUTRES,STRS"),
        (BRICK, brick_sets(1), {"header": {8: 8}}, "modal or the harmonic"),
        (BRICK, brick_sets(1), {"header": {49: 99}}, "COMBINE"),
        ((CUBE, [(185, {}, range(1, 9), 11)]), brick_sets(1), {}, "OUTRES,EANGL"),
        (BRICK, [[{"ENS": np.ones(50)}]], {}, "PRNSOL"),
        (BRICK, [*brick_sets(1), [{}]], {"header": {8: 3}, "steps": [(1, 1)] * 2}, "one part"),
        (SECTOR, [brick_sets(1)[0] * 2], {"header": {19: 1, 21: 12}, "waves": [1]}, "whole ring"),
    ],
)
def test_a_sound_file_is_refused_with_the_remedy(solved, mesh, sets, options, remedy):
    with pytest.raises(fepost.FileError, match=remedy) as refusal:
        solved(*mesh, sets, **options)
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("mistake", [AttributeError, KeyError, ImportError])
def test_our_own_mistake_is_no_damaged_file(solved, monkeypatch, mistake):
    def fail(*_):
        raise mistake

    monkeypatch.setattr(rst, "build_mesh", fail)
    with pytest.raises(mistake):
        solved(*BRICK, brick_sets(1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sparse", [False, True])
def test_a_cut_or_garbled_result_raises_nothing_else(tmp_path, sparse):
    result = {"ENS": blocks(PLANE, [1, 2, 3, 4]), "EUL": [10, 0, 0] * 4 + [0, 45]}
    data = rst_bytes(
        *shell(281, {8: 1}), [[result]] * 2, sparse=sparse, header={8: 2}, moved=np.ones(24)
    )
    rng, words = np.random.default_rng(1), np.frombuffer(data, "<i4")
    for size in [1, *rng.integers(len(data), size=30), len(data) - 1]:
        assert try_to_read(tmp_path / "a.rst", data[:size]) is None
    for at in np.flatnonzero(words):
        for junk in rng.choice([0, 1, -1, 77, 2**31 - 1, -(2**31), 10**8, -(10**8)], 2, False):
            spoilt = words.copy()
            spoilt[at] = junk
            try_to_read(tmp_path / "a.rst", spoilt.tobytes())
