"""The code in the README and the docs runs."""

import re
import shutil
import tomllib

import pytest
from conftest import ROOT

import fepost


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )


def test_the_python_examples(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    for page in ("README.md", "docs/plasticity.md", "docs/cracks.md"):
        for code in blocks(page, "python"):
            exec(code, {})
    assert "repeats at node" in capsys.readouterr().out


def test_the_job_on_the_job_page(monkeypatch, examples):
    monkeypatch.chdir(examples / "notched_shaft")
    assert fepost.run(tomllib.loads(blocks("docs/job.md", "toml")[0])).hotspots


def test_the_tutorial(command, examples, tmp_path):
    shutil.copytree(examples / "bracket", tmp_path, dirs_exist_ok=True)
    (tmp_path / "mine.toml").write_text(blocks("docs/tutorial.md", "toml")[0], encoding="utf-8")
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines()[1:]:
        assert command(*line.split()[1:])[0] == 0, line
    assert "rough road" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_the_material_on_the_materials_page():
    assert fepost.material(tomllib.loads(blocks("docs/materials.md", "toml")[0])).sn.cutoff == 0.5


@pytest.mark.parametrize(
    ("table", "page"),
    [
        (fepost.ModelInput, "job"),
        (fepost.Load, "job"),
        (fepost.Analysis, "job"),
        (fepost.Event, "job"),
        (fepost.Group, "job"),
        (fepost.Surface, "job"),
        (fepost.Crack, "job"),
        (fepost.Material, "materials"),
    ],
)
def test_every_key_is_documented(table, page):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    assert [
        key for key in table.model_fields if not re.search(rf"`{key}`|^{key} =", text, re.M)
    ] == []
