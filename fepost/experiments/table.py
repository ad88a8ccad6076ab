"""A table of axial, torsion and combined fatigue tests. docs/fitting.md lists its columns."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Notes
from ..errors import FileError, listing
from ..readers.tables import read_table
from ..readers.text_table import TextTable
from .columns import Columns
from .paths import read_paths, spans_unit_range, waves_in

_NAMES = {
    "cycles": ("nf", "n", "cycles", "life", "cycles_to_failure", "fatigue_life"),
    "reversals": ("2nf", "reversals"),
    "eps_a": ("eps_a", "epsilon_a", "strain_amplitude", "strain"),
    "gamma_a": ("gamma_a", "shear_strain_amplitude", "shear_strain"),
    "sigma_a": ("sigma_a", "stress_amplitude", "amplitude", "stress", "sa", "s"),
    "tau_a": ("tau_a", "shear_stress_amplitude", "shear_stress"),
    "sigma_m": ("sigma_m", "sigma_mean", "mean_stress", "mean", "sm"),
    "tau_m": ("tau_m", "tau_mean", "mean_shear_stress"),
    "eps_m": ("eps_m", "epsilon_m", "mean_strain"),
    "gamma_m": ("gamma_m", "mean_shear_strain"),
    "strain_ratio": ("r_eps", "strain_ratio"),
    "ratio": ("r", "r_ratio", "stress_ratio", "load_ratio"),
    "phase": ("phase_deg", "phase"),
    "frequency_ratio": ("freq_ratio", "frequency_ratio"),
    "runout": ("runout", "run_out", "status"),
    "failed": ("failed", "failure", "broken"),
    "path": ("path",),
    "axial_path": ("axial_path",),
    "shear_path": ("shear_path",),
    "name": ("specimen", "name", "id"),
}
AMPLITUDE_NAMES = {name for key, names in _NAMES.items() if key.endswith("_a") for name in names}
LIFE_NAMES = {*_NAMES["cycles"], *_NAMES["reversals"]}
STRESS_UNITS = {"mpa": 1.0, "n/mm2": 1.0, "ksi": 6.894757293, "gpa": 1e3}
PHASE_UNITS = {"deg": 1.0, "°": 1.0, "degrees": 1.0, "rad": 180 / np.pi}
_STRAIN_UNITS = {"%": 0.01, "-": 1.0, "mm/mm": 1.0}
_UNITS = {
    **dict.fromkeys(("eps_a", "gamma_a", "eps_m", "gamma_m"), _STRAIN_UNITS),
    **dict.fromkeys(("sigma_a", "tau_a", "sigma_m", "tau_m"), STRESS_UNITS),
    "cycles": {"cycles": 1.0, "cycle": 1.0, "-": 1.0, "reversals": 0.5},
    "reversals": {"reversals": 1.0, "-": 1.0},
    "phase": PHASE_UNITS,
}
_IN_PERCENT = (
    "the strain is too large for a fraction. If it is in percent, end the column's name with [%]"
)
_RAN_OUT = {"1": True, "true": True, "yes": True, "y": True, "x": True, "runout": True}
_RAN_OUT |= dict.fromkeys(("", "0", "false", "no", "n", "failed", "failure", "broken"), False)
_FAILED = dict.fromkeys(("1", "true", "yes", "y"), True)
_FAILED |= dict.fromkeys(("0", "false", "no", "n"), False)
_MOST_STRESS = 5000.0  # MPa, above the tensile strength of any steel
_LONGEST_LOGARITHM = 12.0
# A mean below this share of the amplitude is drift in a fully reversed test.
_REVERSED = 0.1


@dataclass(frozen=True)
class Tests:
    """Amplitudes are NaN where a direction is loaded but they were not measured.

    So are mean stresses, in a test with mean strain.
    """

    name: np.ndarray
    cycles: Floats
    runout: np.ndarray
    eps_a: Floats
    gamma_a: Floats
    sigma_a: Floats
    tau_a: Floats
    sigma_m: Floats
    tau_m: Floats
    eps_m: Floats
    gamma_m: Floats
    path: np.ndarray  # of LoadPath
    is_one_wave: np.ndarray  # whether a period is a single cycle of a single load

    def __len__(self) -> int:
        return len(self.cycles)

    def __getitem__(self, chosen: np.ndarray) -> "Tests":
        return Tests(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def has_stresses(self) -> np.ndarray:
        return ~np.isnan(self.sigma_a + self.tau_a + self.sigma_m + self.tau_m)

    @property
    def kind(self) -> np.ndarray:
        """Fully reversed "axial" or "torsion", one of those with a "mean", or "combined"."""
        stress = np.nan_to_num(np.hypot(self.sigma_a, self.tau_a))
        strain = np.nan_to_num(np.hypot(self.eps_a, self.gamma_a))
        has_mean = np.hypot(*np.nan_to_num([self.sigma_m, self.tau_m])) > _REVERSED * stress
        has_mean |= np.hypot(self.eps_m, self.gamma_m) > _REVERSED * strain
        return np.select(
            [~self.is_one_wave, has_mean, self.sigma_a != 0],
            ["combined", "mean", "axial"],
            "torsion",
        )


def _direction(strain: Floats, stress: Floats) -> tuple[Floats, Floats]:
    loaded = (strain > 0) | (stress > 0)
    strain, stress = (np.where(loaded, np.where(v > 0, v, np.nan), 0.0) for v in (strain, stress))
    return strain, stress


def _lives(columns: Columns) -> Floats:
    if not {"cycles", "reversals"} & set(columns.index):
        raise FileError(
            f"{columns.table.path} has no column of lives. Name it Nf, beside sigma_a, tau_a, eps_a or"
            f" gamma_a. It has: {listing(columns.table.names)}."
        )
    key = "cycles" if "cycles" in columns.index else "reversals"
    columns.refuse(
        np.char.startswith(columns.words(key), ">"),
        "give the cycles as a number, and mark the test with 1 in a column named runout",
    )
    cycles = columns.numbers(key) / (1 if key == "cycles" else 2)
    columns.refuse(~(cycles > 0), "a life must be above zero")
    columns.refuse(
        (cycles % 0.5 != 0) & (cycles.max(initial=0) < _LONGEST_LOGARITHM),
        "the lives look like logarithms or millions. Give them in cycles",
    )
    return cycles


def _runouts(columns: Columns) -> np.ndarray:
    if "failed" in columns.index and "runout" not in columns.index:
        marks = [word.casefold().removesuffix(".0") for word in columns.words("failed")]
        columns.refuse(np.array([mark not in _FAILED for mark in marks]), "failed must be 1 or 0")
        return np.array([not _FAILED[mark] for mark in marks])
    marks = [
        word.casefold().removesuffix(".0").replace("-", "") for word in columns.words("runout")
    ]
    columns.refuse(np.array([mark not in _RAN_OUT for mark in marks]), "runout must be 1 or 0")
    return np.array([_RAN_OUT[mark] for mark in marks])


def _amplitudes(columns: Columns) -> dict[str, Floats]:
    given = {key: columns.numbers(key) for key in ("eps_a", "gamma_a", "sigma_a", "tau_a")}
    columns.refuse(
        np.any([values < 0 for values in given.values()], axis=0), "an amplitude cannot be negative"
    )
    columns.refuse((given["eps_a"] > 0.1) | (given["gamma_a"] > 0.15), _IN_PERCENT)
    columns.refuse(
        (given["sigma_a"] > _MOST_STRESS) | (given["tau_a"] > _MOST_STRESS),
        "no metal bears this stress in MPa. Convert it, or end the column's name with its unit",
    )
    eps, sigma = _direction(given["eps_a"], given["sigma_a"])
    gamma, tau = _direction(given["gamma_a"], given["tau_a"])
    columns.refuse(
        (sigma == 0) & (tau == 0), "give an amplitude as sigma_a, tau_a, eps_a or gamma_a"
    )
    return {"eps_a": eps, "gamma_a": gamma, "sigma_a": sigma, "tau_a": tau}


def _mean(columns: Columns, key: str, amplitude: Floats, ratio: Floats) -> Floats:
    """As it is given, or else from the ratio. NaN if there is neither."""
    columns.refuse(ratio == 1, "R = 1 is no cycle")
    given = columns.numbers(key)
    return np.where(np.isnan(given), np.nan_to_num(amplitude) * (1 + ratio) / (1 - ratio), given)


def _means(columns: Columns, amplitudes: dict[str, Floats]) -> dict[str, Floats]:
    eps, gamma, sigma, tau = (amplitudes[key] for key in ("eps_a", "gamma_a", "sigma_a", "tau_a"))
    ratio, strain_ratio = columns.load_ratios("ratio"), columns.load_ratios("strain_ratio")
    columns.refuse(
        (np.abs(ratio + 1) > 0) & np.isnan(sigma + tau),
        "R other than −1 needs the stress amplitude. If it is the ratio of strains, name it R_eps",
    )
    eps_m = np.nan_to_num(_mean(columns, "eps_m", eps, strain_ratio))
    gamma_m = np.nan_to_num(_mean(columns, "gamma_m", gamma, strain_ratio))
    columns.refuse((np.abs(eps_m) > 0.1) | (np.abs(gamma_m) > 0.15), _IN_PERCENT)
    columns.refuse(
        (np.isnan(eps) & (eps_m != 0))
        | (np.isnan(gamma) & (gamma_m != 0))
        | (np.isnan(eps + gamma) & (np.abs(strain_ratio + 1) > 0)),
        "a mean strain needs the strain amplitude",
    )
    means = {"eps_m": eps_m, "gamma_m": gamma_m}
    for key, amplitude, strain in (("sigma_m", sigma, eps_m), ("tau_m", tau, gamma_m)):
        mean = _mean(columns, key, amplitude, ratio)
        means[key] = np.where(strain == 0, np.nan_to_num(mean), mean)
    return means


def _paths(
    columns: Columns, pulled: np.ndarray, twisted: np.ndarray, notes: Notes
) -> dict[str, np.ndarray]:
    paths = read_paths(columns, pulled & twisted, notes)
    loads = [
        [path.axial] * int(is_pulled) + [path.shear] * int(is_twisted)
        for path, is_pulled, is_twisted in zip(paths, pulled, twisted, strict=True)
    ]
    columns.refuse(
        np.array([not all(map(spans_unit_range, row)) for row in loads]),
        "each load of the path must run from −1 to 1, as the row gives its amplitude and its mean",
    )
    is_one_wave = [len(row) == 1 and waves_in(row[0]) == 1 for row in loads]
    return {"path": np.array(paths, object), "is_one_wave": np.array(is_one_wave)}


def tests_in(table: TextTable, notes: Notes) -> Tests:
    columns = Columns(table, _NAMES, _UNITS, notes, prefixes=("sigma_m", "tau_m"))
    cycles, amplitudes = _lives(columns), _amplitudes(columns)
    return Tests(
        name=np.array(columns.row_names()),
        cycles=cycles,
        runout=_runouts(columns),
        **amplitudes,
        **_means(columns, amplitudes),
        **_paths(columns, amplitudes["sigma_a"] != 0, amplitudes["tau_a"] != 0, notes),
    )


def read_tests(path: Path, notes: Notes) -> Tests:
    return tests_in(read_table(path), notes)
