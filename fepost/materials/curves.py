"""The forms of life curve and the cyclic curve, as tables of a material file."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Discriminator, Field, Tag, model_validator

from ..core.arrays import Floats
from ..core.schema import Negative, NotNegative, Number, Positive, Table
from ..errors import FepostError, MaterialError


def solve_two_powers(a: float, p: float, b: float, q: float, y: ArrayLike) -> Floats:
    """x with a x^p + b x^q = y, for exponents of one sign.

    The logarithm of the sum is convex in log x, so Newton's method converges from any start.
    """
    log_y = np.log(np.asarray(y, dtype=float))
    alone = (log_y - np.log(a)) / p, (log_y - np.log(b)) / q
    log_x = np.minimum(*alone) if p > 0 else np.maximum(*alone)
    for _ in range(50):
        first = np.log(a) + p * log_x
        log_sum = np.logaddexp(first, np.log(b) + q * log_x)
        step = (log_sum - log_y) / (q + (p - q) * np.exp(first - log_sum))
        log_x = log_x - step
        if np.max(np.abs(step)) < 1e-10:
            break
    with np.errstate(over="ignore"):
        return np.exp(log_x)


class MaterialTable(Table):
    error_type: ClassVar[type[FepostError]] = MaterialError


class RambergOsgood(MaterialTable):
    """ε = σ/E + (σ/K)^(1/n)."""

    K: Positive
    n: Annotated[Number, Field(gt=0, lt=1)]

    def plastic_strain(self, stress: ArrayLike) -> Floats:
        return (np.asarray(stress, dtype=float) / self.K) ** (1 / self.n)

    def stress_at_strain(self, strain: ArrayLike, modulus: float) -> Floats:
        return self.K * solve_two_powers(self.K / modulus, 1, 1, 1 / self.n, strain)

    def stress(self, plastic_strain: float) -> float:
        return float(self.K * plastic_strain**self.n)

    def _stress_at_plastic_share(self, share: float, modulus: float) -> float:
        """Where the plastic strain is this share of the elastic strain."""
        return float(self.K * (share * self.K / modulus) ** (self.n / (1 - self.n)))


class Basquin(MaterialTable):
    """N = cycles (strength / amplitude)^slope, with no damage below cutoff × strength.

    With `second_slope` the curve has a knee at `cycles`, and that slope holds below `strength`.
    """

    strength: Positive
    cycles: Positive
    slope: Annotated[Number, Field(ge=1)]
    second_slope: Annotated[Number, Field(ge=1)] | None = None
    cutoff: NotNegative = 0.0


class TwoLines(MaterialTable):
    """An elastic and a plastic line. The elastic one may be bilinear, with `b2` beyond `knee` cycles."""

    b: Negative
    c: Negative
    knee: Positive | None = None
    b2: Negative | None = None

    @model_validator(mode="after")
    def _plastic_line_is_steeper(self) -> Self:
        if self.c >= self.b:
            raise ValueError("c must be more negative than b. Check that they are not swapped")
        if (self.knee is None) != (self.b2 is None):
            raise ValueError("a bilinear curve needs both knee and b2")
        return self


class CoffinManson(TwoLines):
    """εa = σf'/E (2N)^b + εf' (2N)^c."""

    sigma_f: Positive
    eps_f: Positive


class ShearCoffinManson(TwoLines):
    """γa = τf'/G (2N)^b + γf' (2N)^c, in engineering shear strain."""

    tau_f: Positive
    gamma_f: Positive


class ThreeParameter(MaterialTable):
    """(amplitude − threshold)^exponent N = C."""

    threshold: NotNegative
    exponent: Positive
    C: Positive


class Tabulated(MaterialTable):
    """Points joined, and extended at both ends, by straight lines on log-log axes."""

    amplitudes: tuple[Positive, ...] = Field(min_length=2)
    lives: tuple[Positive, ...]
    cutoff: NotNegative = 0.0
    """No damage below this share of the lowest amplitude."""

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if len(self.amplitudes) != len(self.lives):
            raise ValueError("amplitudes and lives must be equally many")
        points = np.array(sorted(zip(self.lives, self.amplitudes, strict=True)))
        if np.any(np.diff(points[:, 0]) <= 0) or np.any(np.diff(points[:, 1]) >= 0):
            raise ValueError(
                "the amplitude must fall with every longer life. For a fatigue limit, end the table"
                " there and set cutoff = 1; for scattered tests use `fepost fit`"
            )
        return self


def falling_points(lives: Floats, levels: Floats) -> dict[str, list[float]]:
    """The keys of a `Tabulated`, without the points at which the curve does not fall."""
    falls = np.r_[True, levels[1:] < np.minimum.accumulate(levels)[:-1] * (1 - 1e-9)]
    return {"amplitudes": levels[falls].tolist(), "lives": lives[falls].tolist()}


def _one_of(*forms: type[MaterialTable]) -> Any:
    """The forms as one type. A table's keys tell which it is."""

    def tag(value: Any) -> str:
        keys = set(value) if isinstance(value, Mapping) else set(getattr(value, "__dict__", ()))
        return f"<{max(forms, key=lambda form: len(keys & set(form.model_fields))).__name__}>"

    tagged = (Annotated[form, Tag(f"<{form.__name__}>")] for form in forms)
    return Annotated[reduce(operator.or_, tagged), Discriminator(tag)]


if TYPE_CHECKING:
    Branch = Basquin | ThreeParameter | Tabulated
else:
    Branch = _one_of(Basquin, ThreeParameter, Tabulated)


class Piecewise(MaterialTable):
    """Each branch holds up to its break, in cycles. Where they overlap, the shorter life holds."""

    branches: tuple[Branch, ...] = Field(min_length=2)
    breaks: tuple[Positive, ...]

    @model_validator(mode="after")
    def _breaks_fit(self) -> Self:
        if len(self.breaks) != len(self.branches) - 1 or np.any(np.diff(self.breaks) <= 0):
            raise ValueError("breaks must rise, and be one fewer than the branches")
        return self


if TYPE_CHECKING:
    Curve = Branch | Piecewise
    StrainCurve = CoffinManson | Curve
    ShearStrainCurve = ShearCoffinManson | Curve
else:
    Curve = _one_of(Basquin, ThreeParameter, Tabulated, Piecewise)
    StrainCurve = _one_of(CoffinManson, Basquin, ThreeParameter, Tabulated, Piecewise)
    ShearStrainCurve = _one_of(ShearCoffinManson, Basquin, ThreeParameter, Tabulated, Piecewise)
