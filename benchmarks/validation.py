"""Prints the tables of docs/validation.md that rest on fatigue tests, and draws its plots.

python benchmarks/validation.py [SHARED]

SHARED is the folder that holds reference/; the default is ../shared, beside the project.
"""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from tubes import by_alloy, data_sheets, ratios, rows_of, share_within, written

import fepost

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs/images"
NOT_FITTED = ["mean", "combined"]
SHARES = ["Tests", "Within 2", "Within 3", "Within 5", "Bias", "Over 3 times too long"]
OF_1045, OF_7075 = {"E": 202000, "nu": 0.27}, {"E": 71700, "nu": 0.306}
STRESS_CRITERIA = ["auto", "findley", "dang-van", "crossland"]


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)


def shares(ratio: np.ndarray) -> list[object]:
    within = [f"{share_within(factor, ratio):.0%}" for factor in (2, 3, 5)]
    return [len(ratio), *within, f"{np.median(ratio):.2f}", int(np.sum(ratio > 3))]


def ratio_of(found: fepost.Validation, method: str, kinds: Sequence[str]) -> np.ndarray:
    return (found.predicted[method] / found.observed)[np.isin(found.kinds, kinds)]


def draw_tubes(panels: dict[str, dict[str, fepost.Validation]]) -> None:
    figure, ends = Figure(figsize=(10, 5), layout="constrained"), np.array([10, 3e6])
    for axes, (title, alloys) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for factor in (2, 3):
            axes.fill_between(ends, ends / factor, ends * factor, color="grey", alpha=0.15, lw=0)
        for (name, found), mark in zip(alloys.items(), "osD^v<>P", strict=True):
            axes.loglog(found.observed, found.predicted["auto"], mark, markersize=4, label=name)
        axes.set(xlim=ends, ylim=ends, title=title)
        axes.set(xlabel="Observed life, cycles", ylabel="Predicted life, cycles")
    axes.legend(fontsize="small", title="Shaded: factors of 2 and 3", title_fontsize="small")
    figure.savefig(IMAGES / "validation-tubes.png", dpi=100)


def tubes(reference: Path) -> None:
    both, axial = (by_alloy(reference, has_torsion=torsion) for torsion in (True, False))
    bare, unhardened = {"has_data_sheet": False}, {"non_proportional": {"hardening": 0}}
    runs = {
        "Axial and torsion tests, and the data sheet": both,
        "The same with E and ν alone": by_alloy(reference, has_torsion=True, **bare),
        "The same with the data sheet, and no hardening out of phase": by_alloy(
            reference, has_torsion=True, **unhardened
        ),
        "Axial strains, and the data sheet": axial,
        "Axial strains, with E and ν alone": by_alloy(reference, has_torsion=False, **bare),
    }
    show("Tubes", ["The fit is given", *SHARES], ([k, *shares(ratios(v))] for k, v in runs.items()))
    rows = []
    for name in both:
        one, other = both[name].score("auto"), axial[name].score("auto")
        rows.append([name, f"{one.within_2} of {one.tests}", f"{one.bias:.2f}"])
        rows[-1] += [f"{other.within_3} of {other.tests}", f"{other.bias:.2f}"]
    show(
        "Alloys",
        ["Alloy", "Both curves: within 2", "Bias", "Axial strains: within 3", "Bias"],
        rows,
    )
    draw_tubes({"From axial and torsion tests": both, "From axial strains alone": axial})


def simulated_over_measured(table: Path, material: object, hardening: dict[str, float]) -> float:
    """The mean over the axial and the shear stress amplitudes of the tests at 90°."""
    keys, found = (
        {**dict(fepost.material(material)), "non_proportional": hardening},
        [],
    )
    for row in rows_of(table):
        if row.get("phase_deg") == "90" or row.get("path") == "out_of_phase_90":
            loops = fepost.simulate(keys, float(row["eps_a"]), float(row["gamma_a"]), phase=90)
            measured = np.array([float(row["sigma_a"]), float(row["tau_a"])])
            found.append(np.ptp(loops.stress[:, [0, 3]], axis=0) / 2 / measured)
    return float(np.mean(found))


def hardening(reference: Path) -> None:
    sheets = data_sheets(reference)
    steels = {
        n: (reference / f"experiments/{n.lower()}_tubes.csv", sheets[n]) for n in ("S460N", "S45C")
    }
    rows = []
    for name, (table, constants) in (
        steels | {"1045": (reference / "sae1045_tubes.csv", OF_1045)}
    ).items():
        material = fepost.fit(table, **constants).material
        rules = ({"hardening": 0}, {"hardening": 0.3}, material.non_proportional.model_dump())
        rows.append([name, *(f"{simulated_over_measured(table, material, r):.2f}" for r in rules)])
    show("Hardening", ["Steel", "Without hardening", "With 0.3", "With its onset too"], rows)


def wangs_tubes(reference: Path, methods: Sequence[str]) -> fepost.Validation:
    table = reference / "experiments/al7075_wang2018.csv"
    return fepost.validate(table, methods=methods, family="aluminium")


def mean_stress(reference: Path) -> None:
    found = wangs_tubes(reference, STRESS_CRITERIA)
    rows = ([f"`{m}`", *shares(ratio_of(found, m, NOT_FITTED))] for m in found.predicted)
    show("Wang", ["Method", *SHARES], rows)
    found.plot().savefig(IMAGES / "validation-mean-stress.png", dpi=100)


def limits(reference: Path) -> None:
    table = reference / "experiments/fatigue_limits.csv"
    found = fepost.validate(table, methods=STRESS_CRITERIA)
    runs = [(f"`{method}`", found, method) for method in found.predicted]
    rows = [{k: v for k, v in row.items() if k not in ("f0", "t0")} for row in rows_of(table)]
    with TemporaryDirectory() as folder:
        table = written(rows, Path(folder, "limits.csv"))
        for words, keys in (("as steel", {"family": "steel"}), ("with no family", {})):
            estimated = fepost.validate(table, methods=["auto"], **keys)
            runs.append((f"`auto`, limits at R = 0 estimated {words}", estimated, "auto"))
    lines = []
    for label, validation, method in runs:
        score, use = validation.score(method), validation.predicted[method]
        lines.append([label, score.tests, f"{score.within_10_percent / score.tests:.0%}"])
        lines[-1] += [f"{np.mean(use < 0.9):.0%}", f"{score.bias:.2f}", f"{np.nanmin(use):.2f}"]
        lines[-1].append(int(np.isnan(use).sum()))
    header = ["Method", "Limits", "Within 10%", "Below 0.9", "Median", "Lowest", "Refused"]
    show("Limits", header, lines)
    found.plot().savefig(IMAGES / "validation-limits.png", dpi=100)


def methods(reference: Path) -> list[fepost.Validation]:
    sets = [
        fepost.validate(),
        fepost.validate(reference / "sae1045_tubes.csv", **OF_1045),
        fepost.validate(reference / "al7075_zhao_jiang2008.csv", **OF_7075),
    ]
    rows = []
    for method in sets[0].predicted:
        rows.append([f"`{method}`"])
        for found in sets:
            score = found.score(method, NOT_FITTED) if method in found.predicted else None
            rows[-1] += [score.within_3, f"{score.scatter:.3g}"] if score else ["", ""]
    header = ["Method"]
    for name, found in zip(("2024-T4", "1045", "7075-T651"), sets, strict=True):
        header += [f"{name}, of {found.score('auto', NOT_FITTED).tests}", "T"]
    show("Methods", header, rows)
    shown = fepost.validate(methods=["auto", "fatemi-socie", "swt", "von-mises"])
    shown.plot().savefig(IMAGES / "validation.png", dpi=100)
    return sets


def fitted_tests(reference: Path, sets: list[fepost.Validation]) -> None:
    fitted = ["axial", "torsion"]
    found = {"Eight alloys": ratios(by_alloy(reference, has_torsion=True, of_fitted_tests=True))}
    for name, validation in zip(("2024-T4", "1045", "7075-T651"), sets, strict=True):
        found[name] = ratio_of(validation, "auto", fitted)
    found["Wang's 7075-T651"] = ratio_of(wangs_tubes(reference, ["auto"]), "auto", fitted)
    show("Fitted", ["Set", *SHARES], ([name, *shares(ratio)] for name, ratio in found.items()))
    others = shares(ratio_of(sets[0], "auto", NOT_FITTED))
    show("2024-T4, not fitted", SHARES, [others])


def lemaitre(reference: Path) -> None:
    steel, aluminium = (
        fepost.validate(reference / table, name, methods=["lemaitre"])
        for table, name in (
            ("sae1045_tubes.csv", "1045"),
            ("al7075_zhao_jiang2008.csv", "7075-T651"),
        )
    )
    sets = {
        "1045, all": (steel, steel.kinds),
        "7075-T651, without mean stress": (aluminium, ["axial", "torsion", "combined"]),
        "7075-T651, with mean stress": (aluminium, ["mean"]),
    }
    rows = (
        [name, *shares(ratio_of(found, "lemaitre", kinds))] for name, (found, kinds) in sets.items()
    )
    show("Lemaitre", ["Set", *SHARES], rows)


def main(shared: Path) -> None:
    reference = shared / "reference"
    for part in (tubes, hardening, mean_stress, limits, lemaitre):
        part(reference)
    fitted_tests(reference, methods(reference))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared")
