"""Each mistake gets one clear message before the long work starts."""

import numpy as np
import pytest
from builders import STEEL, block, job, tensor

import fepost

MODEL = block((2, 2, 2), stress_1=tensor(300), stress_2=tensor(xy=100))


def without(key):
    return {name: value for name, value in STEEL.items() if name != key}


def changed(table, **values):
    return {**STEEL, table: {**STEEL[table], **values}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (job("absent.frd"), "absent.frd does not exist"),
        (job(__file__), r"does not read.*\.frd"),
        ({**job(MODEL), "loads": []}, "unknown key 'loads'. Did you mean 'load'"),
        ({"model": MODEL}, "material is missing"),
        (job({"file": MODEL, "stress_unit": "mpa"}), "model.stress_unit = 'mpa'.*'MPa'"),
        (job(MODEL, tolerence=0.1), "analysis: unknown key 'tolerence'. Did you mean 'tolerance'"),
        (job(MODEL, tolerance=0), "analysis.tolerance = 0"),
        (job(MODEL, life_cap=np.nan), "analysis.life_cap"),
        (job(MODEL, method="normal_stress"), "Did you mean 'normal-stress'"),
        (job(MODEL, method="swt", mean_stress="goodman"), "does not apply to method 'swt'"),
        (job(MODEL, [{"case": 3, "amplitude": 1}]), r"load\[1\].case = 3.*2 \('stress_2'\)"),
        (job(MODEL, [{"case": 0, "amplitude": 1}]), "counted from 1"),
        (job(MODEL, [{"case": "twist", "amplitude": 1}]), "no such case"),
        (job(MODEL, [{"case": 1}]), "needs 'history'"),
        (job(MODEL, [{"case": 1, "amplitude": np.nan}]), "amplitude.*finite"),
        (job(MODEL, [{"case": 1, "history": [1, 2], "amplitude": 1}]), "belongs to a sine"),
        (job(MODEL, [{"case": 1, "history": [1, np.nan]}]), "NaN.* at index 1"),
        (
            job(MODEL, [{"case": 1, "history": np.ma.masked_greater([1, -1, 9.0], 5)}]),
            "masked at index 2",
        ),
        (job(MODEL, [{"case": 1, "history": np.array([1, 1j])}]), "real numbers"),
        (job(MODEL, [{"case": 1, "history": [[1, 2], [3, 4]]}]), "1-D"),
        (job(MODEL, [{"case": 1, "history": "absent.csv"}]), "absent.csv does not exist"),
        (
            job(MODEL, [{"case": 1, "history": [1, 2]}, {"case": 2, "history": [1, 2, 3]}]),
            "differ in length",
        ),
        (job(block(stress=tensor(1)), []), "one case, which makes no cycle"),
        (job(block(stress=tensor(np.nan))), "No assessed node"),
        (job(MODEL, material="42CrMo"), "Did you mean '42CrMo4'"),
        (job(MODEL, material={"name": "42CrMo", "E": 2e5}), "Did you mean '42CrMo4'"),
        (job(MODEL, material=without("sn")), "no 'sn'.*slope = 11.11"),
        (job(MODEL, material=without("strain_life"), method="swt"), "no 'strain_life'"),
        (job(MODEL, material=without("cyclic"), method="swt"), "no 'cyclic'.*\"none\""),
        (job(MODEL, material=without("nu"), method="swt"), "no 'nu'"),
        (
            job(MODEL, material=without("ultimate_strength"), mean_stress="goodman"),
            "no 'ultimate_strength'",
        ),
        (
            job(MODEL, material=changed("strain_life", b=0.09)),
            "strain_life.b = 0.09: must be less than 0",
        ),
        (job(MODEL, material=changed("strain_life", b=-0.6, c=-0.09)), "swapped"),
        (job(MODEL, material=changed("sn", slope=-8)), "sn.slope = -8"),
        (job(MODEL, material=changed("cyclic", n=-0.1)), "cyclic.n"),
        (job(MODEL, material={**STEEL, "E": 200}), "E = 200: must be in MPa"),
        (job(MODEL, material={**STEEL, "format_version": 2}), "upgrade fepost"),
    ],
)
def test_a_bad_job(tables, message):
    stages = []
    with pytest.raises(fepost.FepostError, match=message):
        fepost.run(tables, progress=lambda stage, done, total: stages.append(stage))
    assert {stage.split()[0] for stage in stages} == {"Reading"}


@pytest.mark.parametrize(
    ("stress", "keys", "message"),
    [
        (np.zeros((4, 3)), {}, r"\(time, 6\)"),
        (tensor([1]), {}, "two instants"),
        (tensor([1, np.inf]), {}, "stress is NaN.* at index 1"),
        (tensor([1, 2]), {"strain": tensor([1, 2, 3])}, "same instants"),
        (tensor([1, 2]), {"corection": "none"}, "Did you mean 'correction'"),
    ],
)
def test_a_bad_point(stress, keys, message):
    with pytest.raises(fepost.FepostError, match=message):
        fepost.assess(stress, STEEL, "swt", **keys)


@pytest.mark.parametrize(
    ("factor", "unit"), [(1e6, "Pa"), (1e3, "kPa"), (145.04, "psi"), (1e-3, "GPa")]
)
@pytest.mark.parametrize("method", ["normal-stress", "swt", "strain-life"])
def test_a_wrong_unit_gets_a_warning_that_names_the_key(factor, unit, method):
    model = block((2, 2, 2), stress=tensor(300 * factor))
    warnings = fepost.run(job(model, method=method)).warnings
    assert "stress_unit" in warnings[0]
    assert f"such as {unit}" in warnings[0]
    assert not fepost.run(job({"file": model, "stress_unit": unit}, method=method)).warnings


def test_typed_objects_work_and_raise_our_errors():
    typed = fepost.Job(
        model=fepost.ModelInput(file=MODEL),
        material=fepost.Material(**STEEL),
        load=[fepost.Load(case=1, amplitude=1)],
        analysis=fepost.Analysis(method="normal-stress"),
    )
    assert fepost.run(typed).life[0] == pytest.approx(1e6 * (250 / 300) ** 8, rel=1e-4)
    with pytest.raises(fepost.JobError, match="amplitude"):
        fepost.Load(case=1, amplitde=1)
    with pytest.raises(fepost.MaterialError, match="nu"):
        fepost.Material(nu=0.7)
