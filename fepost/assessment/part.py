"""What a job says of one region, at one temperature."""

from typing import NamedTuple

from ..core.notes import Effect, Notes
from ..engine.setup import Setup
from ..job import Analysis, Surface
from ..materials import Material
from ..materials.heated import Heated
from ..materials.reductions import with_surface, with_survival
from ..methods.own_curves import curves_in_use
from .unused_keys import KeyCheck


class Part(NamedTuple):
    given: Material
    constants: Material  # at the temperature
    typed: tuple[str, ...]  # see `materials.typed_keys`
    surface: Surface
    analysis: Analysis

    @property
    def _cool(self) -> Material:
        return self.given if self.constants is self.given else Heated(self.given).as_measured

    def reduced(self, notes: Notes) -> Material:
        """The curves in use, with the factors for the surface and for survival."""
        in_use = curves_in_use(self.constants, self.analysis)
        finished = with_surface(in_use, self.surface, notes, self._cool)
        return with_survival(finished, self.analysis.survival, notes)

    def check_residual_stress(self, method: str, mean_stress: str | None, notes: Notes) -> None:
        """The method and the rule are those applied."""
        if (residual := self.surface.residual_stress) and mean_stress == "none":
            notes.warn(
                f"residual_stress has no effect, as method '{method}' ignores mean stress here. Set"
                " mean_stress under [analysis].",
                Effect.TOO_LONG if residual > 0 else Effect.KEY_UNUSED,
            )

    def keys(self, setup: Setup) -> KeyCheck:
        in_use = curves_in_use(self._cool, self.analysis)
        return KeyCheck(in_use, self.typed, self.surface, self.analysis, setup)
