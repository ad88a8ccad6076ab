"""Constants of single criteria, as tables of a material file. docs/methods.md has the equations."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..core.schema import NotNegative, Number, Positive
from .curves import Curve, MaterialTable


class Weight(MaterialTable):
    """The weight of normal or hydrostatic stress, in place of its calibration."""

    k: NotNegative


class BrownMiller(MaterialTable):
    S: NotNegative


class Jiang(MaterialTable):
    """b = ⟨a1 − a2 σeq⟩, and the life curve of the parameter."""

    a1: NotNegative
    a2: NotNegative = 0.0
    curve: Curve


class Reis(MaterialTable):
    """Axial stress counts as `weight` times as much shear stress."""

    weight: Positive
    k: NotNegative | None = None


class Lagoda(MaterialTable):
    """The weight of shear stress in `lagoda-normal`."""

    B: NotNegative


class Lemaitre(MaterialTable):
    """dD = (Y/S)^s dp, until D = Dc."""

    S: Positive
    s: Positive
    Dc: Annotated[Number, Field(gt=0, le=1)]
    S_axial: Positive | None = None
    """S in tension, if it depends on triaxiality. `S` is then that in torsion."""
    threshold: NotNegative = 0.0
    """The accumulated plastic strain before damage starts."""


class JiangSehitoglu(MaterialTable):
    """The yield stress in shear, and the constants of each part of the back stress."""

    k: Positive
    c: tuple[Positive, ...] = Field(min_length=1)
    r: tuple[Positive, ...]
    chi: Annotated[float, Field(ge=0)] = math.inf

    @model_validator(mode="after")
    def _parts_match(self) -> Self:
        if len(self.c) != len(self.r):
            raise ValueError("c and r must be equally many")
        return self


class NonProportional(MaterialTable):
    """Tanaka's extra hardening. The rates are per unit of plastic strain."""

    hardening: Annotated[Number, Field(ge=0, le=2)]
    """The share by which a circular path raises the cyclic curve."""
    rate: Positive = 200.0
    memory: Positive = 20.0
    onset: Annotated[Number, Field(ge=0, le=0.02)] = 0.0
    """The hardening fades below this plastic strain amplitude."""


class Paris(MaterialTable):
    """da/dN = C ΔK^m, in m/cycle with K in MPa√m."""

    C: Positive
    m: Annotated[Number, Field(gt=0, le=20)]
    threshold: NotNegative = 0.0
    """No growth up to this ΔK."""


class Walker(Paris):
    """Paris's law and its threshold, on ΔK / (1 − R)^(1 − γ)."""

    gamma: Annotated[Number, Field(gt=0, le=1)]


class Forman(Paris):
    """da/dN = C ΔK^m / ((1 − R) Kc − ΔK)."""

    Kc: Positive


class Rozumek(MaterialTable):
    """da/dN = B ΔJ^n / ((1 − R)² JIc − ΔJ), in m/cycle with J in MPa·m."""

    B: Positive
    n: Annotated[Number, Field(gt=0, le=20)]
    JIc: Positive
    threshold: NotNegative = 0.0
    """No growth up to this ΔJ."""
