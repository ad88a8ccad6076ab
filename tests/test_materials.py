import pytest

import fepost
from fepost.materials import library
from fepost.materials.writing import as_toml


def test_the_papers_materials_each_have_a_source():
    papers = {
        "6082-T6",
        "42CrMo4",
        "2024-T4",
        "1045",
        "16MnR",
        "7075-T651",
        "AZ61A",
        "AZ31B",
        "18G2A",
        "AlCuMg1",
    }
    assert papers <= set(library())
    assert all(len(entry.source) > 20 for entry in library().values())


@pytest.mark.parametrize("name", library())
def test_a_written_material_reads_back(tmp_path, name):
    (tmp_path / "copy.toml").write_text(as_toml(fepost.material(name)), encoding="utf-8")
    assert fepost.material(tmp_path / "copy.toml") == fepost.material(name.lower())


def test_constants_beside_a_name_replace_the_librarys_and_are_recorded():
    material = fepost.material({"name": "42CrMo4", "E": 210000})
    assert (material.E, material.cyclic.K) == (210000, 1420)
    assert "Set by the user: E" in material.source


def test_a_name_of_ones_own_is_a_label():
    material = fepost.material({"name": "Batch 7", "sn": {"strength": 1, "cycles": 1, "slope": 3}})
    assert (material.name, material.E) == ("Batch 7", None)


def test_an_error_names_the_file_and_key(tmp_path):
    (tmp_path / "steel.toml").write_text("cyclic = { K = 1000, m = 0.1 }")
    with pytest.raises(fepost.MaterialError, match=r"steel\.toml: cyclic: unknown key 'm'"):
        fepost.material(tmp_path / "steel.toml")


def test_a_library_name_beside_a_file_is_refused(tmp_path):
    (tmp_path / "mine.toml").write_text("E = 70000\n")
    with pytest.raises(fepost.MaterialError, match="Keep one"):
        fepost.material({"name": "6082-T6", "file": tmp_path / "mine.toml"})
