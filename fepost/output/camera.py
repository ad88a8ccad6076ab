"""Finds a view from which a spot on the surface can be seen."""

from copy import copy

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator

_CLEAR_ENOUGH = np.radians(45)


def _unit(vector: NDArray) -> NDArray:
    return vector / np.linalg.norm(vector)


def _directions(count: int = 400) -> NDArray:
    """Evenly spread over the sphere, on Fibonacci's spiral."""
    height = 1 - (2 * np.arange(count) + 1) / count
    turn = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


class View:
    """A parallel view of `surface` that shows `spot`, or just the shape if there is none."""

    def __init__(self, surface: pv.PolyData, spot: NDArray | None) -> None:
        self.points, self.size = np.asarray(surface.points, dtype=float), surface.length or 1.0
        offsets = self.points - self.points.mean(axis=0)
        variances, columns = np.linalg.eigh(offsets.T @ offsets)
        self._axes = columns.T  # shortest first
        self._extents = np.maximum(np.ptp(offsets @ columns, axis=0), 1e-6 * self.size)
        self._locator = None
        if variances[0] <= 1e-10 * variances[2]:
            # A flat model is seen square on, from the positive side.
            self.towards = self._axes[0] * np.sign(max(self._axes[0], key=abs))
        else:
            self._locator = self._locate(surface)
            oblique = _unit(np.array([1.0, 0.8, 0.6]) @ self._axes)
            self.towards = oblique if spot is None else self._best_direction(spot)
        self.up = self._upright()
        self.right = np.cross(self.up, self.towards)

    def turned_to(self, spot: NDArray) -> "View":
        view = copy(self)
        if self._locator is not None:
            view.towards = self._best_direction(spot)
            view.up = view._upright()
            view.right = np.cross(view.up, view.towards)
        return view

    @staticmethod
    def _locate(surface: pv.PolyData) -> vtkStaticCellLocator | None:
        if surface.GetNumberOfPolys() == 0:
            return None
        locator = vtkStaticCellLocator()
        locator.SetDataSet(surface)
        locator.BuildLocator()
        return locator

    def sees(self, point: NDArray, towards: NDArray | None = None) -> bool:
        if self._locator is None:
            return True
        ray = self.size * (self.towards if towards is None else towards)
        unused = reference(0.0), [0.0] * 3, [0.0] * 3, reference(0)
        return not self._locator.IntersectWithLine(
            point + 1e-3 * ray, point + 2 * ray, 0.0, *unused
        )

    def _best_direction(self, spot: NDArray) -> NDArray:
        """Among clear lines of sight, one far from blocked ones that shows much of the part."""
        directions = _directions()
        clear = np.array([self.sees(spot, direction) for direction in directions])
        if not clear.any():
            clear[:] = True
        nearest_blocked = (directions @ directions[~clear].T).max(axis=1, initial=-1.0)
        openness = np.minimum(np.arccos(np.clip(nearest_blocked, -1, 1)), _CLEAR_ENOUGH)
        # The area of the part's outline, taking it as an ellipsoid.
        outline = np.linalg.norm((directions @ self._axes.T) / self._extents, axis=1)
        return directions[np.argmax(np.where(clear, openness * outline, -1.0))]

    def _upright(self) -> NDArray:
        """A long part lies across the picture; any other keeps z, or else y, up."""
        length = self._axes[2] * np.sign(max(self._axes[2], key=abs))
        if self._extents[2] > 1.5 * self._extents[1] and abs(length @ self.towards) < 0.9:
            return _unit(np.cross(self.towards, length))
        up = np.eye(3)[2 if abs(self.towards[2]) < 0.9 else 1]
        return _unit(up - (up @ self.towards) * self.towards)

    def whole(self, aspect: float) -> tuple[NDArray, float]:
        """The focus and the half height at which the whole part fits a view of this width / height."""
        basis = np.array([self.right, self.up, self.towards])
        low, high = (self.points @ basis.T).min(axis=0), (self.points @ basis.T).max(axis=0)
        width, height, _ = high - low
        return 0.5 * (low + high) @ basis, 0.6 * max(height, width / aspect) or self.size

    def point(self, camera: "pv.Camera", focus: NDArray, half_height: float) -> None:
        camera.enable_parallel_projection()
        camera.focal_point, camera.position = focus, focus + 2 * self.size * self.towards
        camera.up, camera.parallel_scale = self.up, half_height
        camera.clipping_range = 0.5 * self.size, 3.5 * self.size
