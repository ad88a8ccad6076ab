"""The outcome of a job."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from ._version import FORMAT_VERSION
from .errors import JobError
from .files import PathLike
from .hotspots import HotSpot
from .kernels.columns import (
    BOUND,
    CORRECTION,
    DAMAGE,
    LOCAL_PEAK,
    NON_PROPORTIONALITY,
    NORMAL,
    PARAMETER,
    PLASTIC_AMPLITUDE,
    UTILISATION,
)
from .model import Floats, Model
from .output.folder import save_outputs
from .output.picture import Scene, scene_of

_FIELDS = (
    "life_hours",
    "damage",
    "damage_bound",
    "critical_plane",
    "parameter",
    "peak_stress",
    "plastic_strain_amplitude",
    "non_proportionality",
    "correction",
    "utilisation",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Made by `fepost.run`. Arrays have one entry for each model node, NaN where not assessed."""

    node_ids: NDArray[np.int64]
    life: Floats
    """Repeats of the history to crack initiation, at most `life_cap`."""
    damage: Floats
    """Per repeat. Where life is capped it is below 1 / life_cap and not resolved further."""
    damage_bound: Floats | None
    """A damage that no plane can exceed, for the methods where that is proved."""
    critical_plane: Floats
    """(nodes, 3) unit normals; zero where a node was shown to outlive the cap without a search."""
    parameter: Floats
    """The criterion's value in the worst cycle; NaN where there was no search."""
    peak_stress: Floats
    """The largest von Mises stress after correction, MPa."""
    plastic_strain_amplitude: Floats
    non_proportionality: Floats
    """The width of the deviatoric stress path over its length: 0 for a line, 1 for a circle."""
    correction: Floats
    """0 none, 1 Neuber, 2 Glinka, 3 incremental."""
    utilisation: Floats | None
    """The largest cycle over the fatigue limit, for methods that have one."""
    hotspots: list[HotSpot]
    summary: dict[str, Any]
    _mesh: pv.UnstructuredGrid
    _has_positions: bool
    _inputs: list[Path]

    @classmethod
    def _gather(
        cls,
        model: Model,
        results: Floats,
        life: Floats,
        hotspots: list[HotSpot],
        summary: dict[str, Any],
        inputs: list[Path],
        is_proved: bool,
    ) -> Self:
        normals = results[:, NORMAL : NORMAL + 3].copy()
        return cls(
            node_ids=model.node_ids,
            life=life,
            damage=results[:, DAMAGE].copy(),
            damage_bound=results[:, BOUND].copy() if is_proved else None,
            critical_plane=normals,
            parameter=np.where(normals.any(axis=1), results[:, PARAMETER], np.nan),
            peak_stress=results[:, LOCAL_PEAK].copy(),
            utilisation=None
            if np.isnan(results[:, UTILISATION]).all()
            else results[:, UTILISATION].copy(),
            plastic_strain_amplitude=results[:, PLASTIC_AMPLITUDE].copy(),
            non_proportionality=results[:, NON_PROPORTIONALITY].copy(),
            correction=results[:, CORRECTION].copy(),
            hotspots=hotspots,
            summary=summary,
            _mesh=model.grid,
            _has_positions=model._has_positions,
            _inputs=[path.resolve() for path in inputs],
        )

    @property
    def life_hours(self) -> Floats | None:
        """None unless the loads have a time base."""
        seconds = self.summary.get("seconds_per_repeat")
        return None if seconds is None else self.life * seconds / 3600

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the lives. Read them."""
        return self.summary["warnings"]

    @property
    def assumptions(self) -> list[str]:
        return self.summary["assumptions"]

    @cached_property
    def grid(self) -> pv.UnstructuredGrid:
        """The mesh in mm with the results as point arrays, as in life.vtu."""
        grid = self._mesh.copy()
        grid.point_data["life"] = self.life
        grid.point_data["log10_life"] = np.log10(self.life)
        for name in _FIELDS:
            if (values := getattr(self, name)) is not None:
                grid.point_data[name] = values
        grid.point_data["node_id"] = self.node_ids
        grid.field_data["format_version"] = [FORMAT_VERSION]
        if estimated := self.summary["job"]["material"]["estimated"]:
            grid.field_data["estimated"] = estimated
        grid.set_active_scalars("log10_life")
        return grid

    def _scene(self) -> Scene:
        if not self._has_positions:
            raise JobError("The result gives no positions. Name its .inp with mesh under [model].")
        return scene_of(self._mesh, self.life, self.summary)

    def plot(self, *, show: bool = True, **options: Any) -> "pv.Plotter":
        """Show the life map in pyvista. With `show=False`, add to the plotter before showing it.

        Other keywords go to `pyvista.Plotter`.
        """
        from .output.drawing import life_plotter

        plotter = life_plotter(self._scene(), **options)
        if show:
            plotter.show()
        return plotter

    def save(self, folder: PathLike, *, picture: bool = True) -> list[Path]:
        """Write life.vtu, hotspots.csv, summary.json and life.png, all or none; return the paths.

        If the picture cannot be drawn, the rest is written and `warnings` says why.
        """
        scene = self._scene() if picture and self._has_positions else None
        return save_outputs(Path(folder), self.grid, self.summary, scene, self._inputs)

    def __repr__(self) -> str:
        worst = "no hot spot"
        if self.hotspots:
            worst = f"life {self.hotspots[0].life:.4g} at node {self.hotspots[0].node_id}"
        return "\nWarning: ".join([f"<Result: {worst}>", *self.warnings])
