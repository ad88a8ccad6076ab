"""Ansys's PRNSOL listings."""

import numpy as np
import pytest
from ansys_models import STRESS, on_faces, try_to_read, values_at

import fepost
from fepost.core.tensors import von_mises
from fepost.model import LOCAL_AXES, Kind

NAMES = "    NODE    SX          SY          SZ          SXY         SYZ         SXZ\n"
CLOSING = "\n MINIMUM VALUES\n NODE 1 1 1 1 1 1\n VALUE  1.0 1.0 1.0 1.0 1.0 1.0\n"


def rows(*nodes_and_factors):
    return "".join(
        f"{node:8}" + "".join(f"{value:12.5E}" for value in factor * STRESS) + "\n"
        for node, factor in nodes_and_factors
    )


def page(body, step=1, says="", axes="GLOBAL COORDINATES", time="TIME=    1.0000", names=NAMES):
    return (
        " *** ANSYS - ENGINEERING ANALYSIS SYSTEM  RELEASE 2021 R2          21.2     ***\n"
        " 00000000  VERSION=WINDOWS x64   12:00:00  JAN 01, 2022 CP=      0.500\n\n"
        f"  ***** POST1 NODAL STRESS LISTING *****\n\n  LOAD STEP={step:6}  SUBSTEP=     1\n"
        f"   {time}      LOAD CASE=   0\n  {says}\n\n"
        f"  THE FOLLOWING X,Y,Z VALUES ARE IN {axes}\n\n{names}{body}"
    )


def prnsol(*pages):
    return " PRINT S    NODAL SOLUTION PER NODE\n" + "".join(pages) + CLOSING


@pytest.fixture
def listed(tmp_path):
    def read(text, **options):
        (tmp_path / "a.lis").write_text(text)
        return fepost.read(tmp_path / "a.lis", **options)

    return read


def other_warnings(model):
    return [text for text in model._notes.warnings if "no positions" not in text]


def test_shared_listings(shared):
    paged = fepost.read(shared / "cases/files/ansys-prnsol/prnsol.txt")
    assert paged.stress(1).tolist() == [STRESS.tolist()] * 59 and not other_warnings(paged)
    bare = fepost.read(shared / "cases/real/ansys_prnsol_bare.txt")
    assert von_mises(bare.stress(1)).max() == pytest.approx(3.160697e8, rel=1e-6)


def test_steps_pages_and_numbers_that_touch(listed):
    first = prnsol(page(rows((1, 1))), page(rows((12345678, -1))))
    model = listed(first + prnsol(page(rows((12345678, 2), (1, -3)), 2, time="TIME= 2.5000")))
    assert model.cases == ["step 1", "step 2"] and model._cases[1].time == 2.5
    assert model.node_ids.tolist() == [1, 12345678] and not other_warnings(model)
    np.testing.assert_allclose(model.stress(1), [STRESS, -STRESS])
    np.testing.assert_allclose(model.stress(2), [-3 * STRESS, 2 * STRESS])


def test_the_forms_of_fortrans_numbers(listed):
    row = "       7 0.74140E+0070.22242E+007-0.12345-100 -40923.    -0.5E-02-0.25000E+003\n"
    expected = [0.7414e7, 0.22242e7, -0.12345e-100, -40923, -0.005, -250]
    assert listed(prnsol(page(row))).stress(1)[0].tolist() == expected


SHELLS = "SHELL NODAL RESULTS ARE AT "


@pytest.mark.parametrize(
    "text",
    [
        prnsol(
            page(rows((1, 1), (1, -2), (2, 1)), says=SHELLS + "TOP/BOTTOM FOR MATERIAL   1"),
            page(rows((2, -2)), says=SHELLS + "TOP/BOTTOM FOR MATERIAL   1"),
        ),
        prnsol(page(rows((1, -2), (2, -2)), says=SHELLS + "BOTTOM"))
        + prnsol(page(rows((1, 1), (2, 1)), says=SHELLS + "TOP")),
        " PRINT S    ELEMENT SOLUTION PER ELEMENT\n"
        + page(
            "  ELEMENT=       1        SHELL181\n" + NAMES + rows((2, 1), (1, 1), (2, -2), (1, -2)),
            says="SHELL RESULTS FOR TOP/BOTTOM ALSO MID WHERE APPROPRIATE",
            names="",
        ),
    ],
    ids=["together", "apart", "by element"],
)
def test_the_faces_of_listed_shells(listed, text):
    model = listed(text)
    assert model.faces == ["positive", "negative"] and not other_warnings(model)
    np.testing.assert_allclose(on_faces(model), [[STRESS] * 2, [-2 * STRESS] * 2])


def test_materials_and_elements_are_not_averaged(listed):
    pages = (page(rows((1, n)), says=f"NODAL RESULTS ARE FOR MATERIAL   {n}") for n in (1, 2))
    assert values_at(listed(prnsol(*pages)), 1) == [300, 600]
    body = "".join(f"  ELEMENT= {n}   SOLID187\n{NAMES}{rows((1, n), (n + 1, 1))}" for n in (1, 2))
    assert values_at(listed(page(body, names="")), 1) == [300, 600]


def test_repeated_nodes_without_headings_are_named(listed):
    assert "more than once" in other_warnings(listed(rows((1, 1), (2, 1), (1, 2), (2, 2))))[0]


def test_local_axes_positions_and_other_tables(listed):
    nodes = " LIST ALL SELECTED NODES.   DSYS=      0\n NODE X Y Z THXY THYZ THZX\n"
    nodes += "   1   1.0000   2.0000   3.0000   0.00 0.00 0.00\n"
    moved = " PRINT U    NODAL SOLUTION PER NODE\n NODE UX UY UZ USUM\n 1 0.1 0.1 0.1 0.2\n"
    model = listed(nodes + moved + prnsol(page(rows((1, 1)), axes="COORDINATE SYSTEM   1")))
    assert model.points.tolist() == [[1, 2, 3]] and not model._notes.warnings
    assert LOCAL_AXES in model._notes.assumptions


def test_a_listed_imaginary_part(listed):
    real = prnsol(page(rows((1, 1)), time="FREQ=    47.852"))
    second = page(rows((1, 2)), time="FREQ=    47.852", says="RESULTS ARE THE IMAGINARY PART")
    case = listed(prnsol(second) + real)._cases[0]
    assert (case.kind, case.time, case.imaginary[""]()[0, 0]) == (Kind.REAL, 47.852, 600)


def principal(mises, step=1):
    return prnsol(page(f"  1  3.0 2.0 1.0 2.0 {mises}\n", step, names=" NODE S1 S2 S3 SINT SEQV\n"))


@pytest.mark.parametrize(
    ("more", "warning"),
    [(principal(289.31), None), (principal(99.0), "SEQV"), (principal(289.31, 2), "is not used")],
    ids=range(3),
)
def test_principal_stress_beside_the_components(listed, more, warning):
    model = listed(prnsol(page(rows((1, 1)))) + more.removesuffix(CLOSING))
    assert [warning in text for text in other_warnings(model)] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (principal(1.7), "PRNSOL,S,COMP"),
        (" PRINT S    NODAL SOLUTION PER NODE\n 1 3.0 2.0 1.0 2.0 1.7\n", "PRNSOL,S,COMP"),
        (prnsol(page(rows((1, 1)), says=SHELLS + "TOP")), "SHELL,BOT"),
        (prnsol(page(rows((1, 1)))) + prnsol(page(rows((1, 2)))), "file of its own"),
        (prnsol(page(rows((1, 1)))) + prnsol(page(rows((1, 2)), 2, axes="ELEMENT AXES")), "RSYS"),
    ],
    ids=range(5),
)
def test_a_sound_listing_is_refused_with_the_remedy(listed, text, remedy):
    with pytest.raises(fepost.FileError, match=remedy) as refusal:
        listed(text)
    assert "damaged" not in str(refusal.value)


def test_a_cut_or_garbled_listing(tmp_path):
    data = prnsol(page(rows((1, 1), (2, -1))), page(rows((3, 2), (4, 3)))).encode()
    path, rng = tmp_path / "a.lis", np.random.default_rng(2)
    whole = try_to_read(path, data)[0]
    for size in range(1, len(data), 3):
        if found := try_to_read(path, data[:size]):
            assert np.array_equal(found[0], whole[:, : found[0].shape[1]]), size
            assert found[0].shape == whole.shape or "cut short" in " ".join(found[1]), size
    for at in rng.integers(len(data), size=400):
        junk = [b"", b"9" * 22, b"-", b"*" * 9, b"\n", b",", b" ", b"nan", rng.bytes(3)][at % 9]
        try_to_read(path, data[:at] + junk + data[at + rng.integers(12) :])
