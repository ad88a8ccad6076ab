"""Digests of a run's inputs, by which a checkpoint knows its own run.

They are taken of the inputs as read. So files and arrays in memory are covered alike, and a moved
file or an edited comment changes nothing.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from .code_version import CODE_VERSION
from .engine import Setup
from .loading import Loading
from .mesh.topology import connectivity
from .model import Model


class Digest:
    def __init__(self, *parts: NDArray | str) -> None:
        self._hash = hashlib.sha256()
        for part in parts:
            self.add(part)

    def add(self, part: NDArray | str) -> None:
        array = np.frombuffer(part.encode(), np.uint8) if isinstance(part, str) else part
        self._hash.update(f"{array.dtype.str}{array.shape}".encode())
        self._hash.update(np.ascontiguousarray(array).data)

    def __str__(self) -> str:
        return self._hash.hexdigest()


def fingerprint(model: Model, loading: Loading, setup: Setup, values: Digest) -> dict[str, str]:
    """By the names that a user is told. `values` has seen the stress and strain in use."""
    signals = np.zeros(0) if loading.signals is None else loading.signals
    decided = f"{setup.strain} {setup.uses_given_strain} {setup.redoes_worst}"
    digests = {
        "the mesh": Digest(model.node_ids, model.points, *connectivity(model.grid)),
        "the stress or strain at the assessed nodes": values,
        "the loads": Digest(np.array(loading.cases), signals),
        "the material": Digest(repr(setup.material.model_dump())),
        "the analysis settings": Digest(repr(setup.analysis.model_dump()), decided),
    }
    return {"fepost": CODE_VERSION, **{name: str(digest) for name, digest in digests.items()}}
