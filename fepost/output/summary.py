"""The record of a run: what went in, what was assumed and what came out."""

import hashlib
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._version import FORMAT_VERSION, __version__
from ..engine import Setup
from ..files import checksum
from ..hotspots import HotSpot
from ..job import Job
from ..kernels.columns import CORRECTION, CORRECTIONS, FLAGS
from ..model import Floats
from ..notes import Notes
from ..plausibility import FAILURES


def _plain(value: Any) -> Any:
    """Strict JSON: paths as text, infinity as "inf", NaN as null, and no keys that were left open."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and math.isnan(value):
        return None
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _named(source: Any) -> Any:
    if isinstance(source, list | tuple):
        return [_named(each) for each in source]
    return source if isinstance(source, str | os.PathLike) else {"in_memory": type(source).__name__}


def _resolved_job(job: Job, setup: Setup) -> dict[str, Any]:
    model = dict(job.model)
    model["file"] = _named(job.model.file)
    loads = [dict(load) for load in job.load]
    for load in loads:
        if not isinstance(load["history"], str | os.PathLike | None):
            values = np.ascontiguousarray(load["history"], dtype="<f8")
            load["history"] = {
                "samples": len(values),
                "sha256": hashlib.sha256(values.data).hexdigest(),
            }
    return {
        "model": model,
        "material": setup.material.model_dump(),
        "load": loads,
        # Left open, the correction is chosen node by node.
        "analysis": {
            **dict(setup.analysis),
            **({"correction": None} if setup.redoes_worst else {}),
        },
    }


def summarise(
    job: Job,
    setup: Setup,
    inputs: list[Path],
    node_ids: np.ndarray,
    results: Floats,
    life: Floats,
    hotspots: list[HotSpot],
    notes: Notes,
) -> dict[str, Any]:
    return _plain(
        {
            "format_version": FORMAT_VERSION,
            "fepost_version": __version__,
            "shortest_life": float(np.nanmin(life)),
            "warnings": notes.warnings,
            "assumptions": notes.assumptions,
            "parameter": setup.criterion.parameter,
            "nodes": {
                "model": len(life),
                "assessed": int(np.count_nonzero(~np.isnan(life))),
                "at_life_cap": int(np.count_nonzero(life >= setup.analysis.life_cap)),
            },
            "corrections": {
                name: count
                for code, name in enumerate(CORRECTIONS)
                if (count := int(np.sum(results[:, CORRECTION] == code)))
            },
            "failed_nodes": [
                {"reason": reason, "node_ids": ids.tolist()}
                for flag, reason in FAILURES.items()
                if len(ids := node_ids[np.nan_to_num(results[:, FLAGS]).astype(int) & flag > 0])
            ],
            "hotspots": [asdict(spot) for spot in hotspots],
            "job": _resolved_job(job, setup),
            "inputs": [{"file": path.resolve(), "sha256": checksum(path)} for path in inputs],
        }
    )
