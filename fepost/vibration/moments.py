"""Spectral moments as quadratic forms, so that no node needs a spectrum.

The stress is Φ q, with a node's cases Φ and their factors q. Once for the job, Mₙ = Re ∫ fⁿ h W hᴴ df.
Then a node's moments are the 6 × 6 matrices Lₙ = Φ Mₙ Φᵀ (Braccesi, Cianetti and Tomassini).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Complex, Floats
from ..loads.load_channels import LoadChannel
from .cross_spectra import InputSpectra
from .modes import Modes
from .quadrature import gauss_points, panel_edges, trapezoid_weights
from .transfer import Input, channels_of, modes_of, solved_frequencies, transfer_matrix
from .uncorrelated import UncorrelatedParts

ORDERS = np.array([0, 1, 2, 4])
# Gauss points on each panel; and fewer, where a spectrum has so many lines of its own.
_POINTS, _FEWER_POINTS, _MANY_PANELS = 6, 3, 1500
_IN_CACHE = 3200  # nodes times channels
_SPARSE = 0.05  # a matrix with fewer entries than this share is kept sparse


@dataclass(frozen=True)
class RandomLoad:
    """The random inputs of one event."""

    inputs: list[Input]
    spectra: InputSpectra
    seconds: float  # of one pass

    @cached_property
    def channels(self) -> list[LoadChannel]:
        return channels_of(self.inputs)

    @property
    def modes(self) -> Modes | None:
        return modes_of(self.inputs)

    @cached_property
    def edges(self) -> Floats:
        edges, modes = self.spectra.edges, self.modes
        if (solved := solved_frequencies(self.inputs)) is not None:
            edges = np.union1d(solved, np.clip(edges, solved[0], solved[-1]))
        if modes is None:
            return panel_edges(edges, np.zeros(0), np.zeros(0))
        return panel_edges(edges, modes.frequencies, modes.damping)

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        return gauss_points(
            self.edges, _FEWER_POINTS if len(self.edges) > _MANY_PANELS else _POINTS
        )

    def _weighted_inputs(self) -> tuple[Floats, list[Complex]]:
        """Frequencies, and for each order the fⁿ W df that goes with each.

        Between solved frequencies, h hᴴ is taken as straight, while W keeps its own shape.
        """
        frequencies, weights = self.points
        densities = self.spectra.at(frequencies)
        weighted = [(weights * frequencies**n)[:, None, None] * densities for n in ORDERS]
        if (solved := solved_frequencies(self.inputs)) is None:
            return frequencies, weighted
        place = np.interp(frequencies, solved, np.arange(len(solved)))
        below = np.minimum(place.astype(int), len(solved) - 2)
        gathered = np.zeros((len(solved), len(ORDERS), *densities.shape[1:]), complex)
        for at, share in ((below, below + 1 - place), (below + 1, place - below)):
            np.add.at(gathered, at, share[:, None, None, None] * np.stack(weighted, axis=1))
        return solved, list(gathered.swapaxes(0, 1))

    @cached_property
    def matrices(self) -> Any:
        """M₀, M₁, M₂ and M₄ side by side: (channels, 4 × channels), dense or sparse."""
        frequencies, weighted = self._weighted_inputs()
        transfer, count = transfer_matrix(self.inputs, frequencies), len(frequencies)
        is_sparse = transfer.nnz < _SPARSE * np.prod(transfer.shape)
        transfer = transfer if is_sparse else transfer.toarray()
        blocks = (sparse.bsr_array((w, np.arange(count), np.arange(count + 1))) for w in weighted)
        found = [(transfer.T @ (block.tocsr() @ transfer.conj())).real for block in blocks]
        return sparse.hstack(found, format="csr") if is_sparse else np.hstack(found)

    @property
    def covariance(self) -> Floats:
        """M₀."""
        first = self.matrices[:, : len(self.channels)]
        return first.toarray() if sparse.issparse(first) else first

    @cached_property
    def _parts(self) -> UncorrelatedParts:
        return UncorrelatedParts.of(self.matrices)

    def _fill_from_sparse(self, cases: Floats, found: Floats) -> None:
        channels = cases.shape[1]
        halves = cases.swapaxes(1, 2).reshape(-1, channels) @ self.matrices
        moments = halves.reshape(-1, 6 * len(ORDERS), channels) @ cases
        found[:] = moments.reshape(-1, 6, len(ORDERS), 6).swapaxes(1, 2)

    def fill_moments(self, cases: Floats, found: Floats) -> None:
        """Fills (nodes, 4, 6, 6), from the stress of the channels as (nodes, channels, 6)."""
        nodes, channels, _ = cases.shape
        size = max(_IN_CACHE // channels, 16)
        fill = (
            self._fill_from_sparse if sparse.issparse(self.matrices) else self._parts.fill_moments
        )
        for part in (slice(first, first + size) for first in range(0, nodes, size)):
            fill(cases[part], found[part])

    def stress_spectra(self, cases: Floats) -> tuple[Floats, Floats, Floats]:
        """For one node: frequencies, their weights, and the real part of its 6 × 6 PSD at each."""
        frequencies, weights = self.points
        solved = solved_frequencies(self.inputs)
        known = frequencies if solved is None else solved
        response = (transfer_matrix(self.inputs, known) @ cases).reshape(len(known), -1, 6)
        if solved is not None:
            frequencies, weights = solved, trapezoid_weights(solved)
        spectra = response.swapaxes(1, 2) @ self.spectra.at(frequencies) @ response.conj()
        return frequencies, weights, spectra.real

    def input_spectra(self) -> Floats:
        """(inputs, frequencies) at the `points`, with each load's scale."""
        scales = np.array([each.scale for each in self.inputs])
        return scales[:, None] ** 2 * np.einsum("faa->af", self.spectra.at(self.points[0])).real

    @property
    def middle_frequency(self) -> float:
        """Of the inputs' variance."""
        frequencies, weights = self.points
        return float(
            np.average(frequencies, weights=weights * self.input_spectra().sum(0) + 1e-300)
        )

    def sample(self, cases: Floats, times: Floats) -> Floats:
        """(times, 6): a seeded stretch of one node's stress, as a sum of sines at the `points`."""
        frequencies, weights = self.points
        variances, directions = np.linalg.eigh(self.spectra.at(frequencies))
        turns = np.exp(2j * np.pi * np.random.default_rng(1).random(variances.shape))
        sizes = turns * np.sqrt(2 * weights[:, None] * np.maximum(variances, 0))
        response = (transfer_matrix(self.inputs, frequencies) @ cases).reshape(len(weights), -1, 6)
        lines = np.einsum("fab,fb,fac->fc", directions, sizes, response)
        parts = np.array_split(times, len(times) * len(lines) // 1_000_000 + 1)
        return np.vstack(
            [(np.exp(2j * np.pi * np.outer(t, frequencies)) @ lines).real for t in parts]
        )

    @property
    def input_rms(self) -> Floats:
        return np.sqrt(self.input_spectra() @ self.points[1])
