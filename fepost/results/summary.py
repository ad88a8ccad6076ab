"""The record of a run: what went in, what was assumed and what came out."""

import hashlib
import math
import os
from dataclasses import asdict
from typing import Any

import numpy as np

from .._version import FORMAT_VERSION, __version__
from ..assessment.plan import Plan, Region
from ..assessment.plausibility import FAILURES
from ..core.files import checksum
from ..job import Load
from ..kernels.fields import CORRECTIONS, Output, fields_of
from .envelope import Envelope
from .hotspots import HotSpot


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


def _load(load: Load) -> dict[str, Any]:
    keys = dict(load)
    for key in ("history", "spectrum"):
        if not isinstance(keys[key], str | os.PathLike | None):
            values = np.ascontiguousarray(keys[key], dtype="<f8")
            keys[key] = {"samples": len(values), "sha256": hashlib.sha256(values.data).hexdigest()}
    if not isinstance(load.psd, str | os.PathLike | None):
        keys["psd"] = np.asarray(load.psd, dtype=float).tolist()
    return keys


def _settings(region: Region) -> dict[str, Any]:
    return {
        "material": region.material.model_dump(),
        "surface": dict(region.surface),
        "analysis": dict(region.assessment.method.analysis),
    }


def _units(envelope: Envelope) -> dict[str, str]:
    """Of the map's fields that have one."""
    of_the_job = {"life_in_unit": envelope.plan.job.analysis.life_unit}
    return {
        field.name: of_the_job.get(field.name) or field.unit
        for field in fields_of(Output.MAP)
        if field.unit and envelope.fields[field.name] is not None
    } | ({} if envelope.rms_stress is None else {"rms_stress": "MPa"})


def _resolved_job(plan: Plan) -> dict[str, Any]:
    """If the groups cover the whole model, the first one's settings stand for the job's."""
    job, regions = plan.job, {region.name: region for region in plan.regions}
    resolved = {
        "model": {**dict(job.model), "file": _named(job.model.file)},
        "load": [_load(load) for load in job.load],
        **(_settings(plan.regions[0]) if plan.regions else {"analysis": dict(job.analysis)}),
    }
    if job.weld:
        resolved["weld"] = [dict(weld) for weld in job.weld]
    if job.crack:
        resolved["crack"] = dict(job.crack)
    if job.dynamics:
        resolved["dynamics"] = dict(job.dynamics)
    if job.event:
        resolved["event"] = [{**dict(e), "load": list(map(_load, e.load))} for e in job.event]
    if job.group:
        resolved["group"] = [
            {**dict(group), **(_settings(regions[group.name]) if group.name in regions else {})}
            for group in job.group
        ]
    return resolved


def summarise(
    envelope: Envelope, hotspots: list[HotSpot], cracks: list[dict[str, Any]]
) -> dict[str, Any]:
    totals = [spot.total_life for spot in hotspots if spot.total_life]
    totals += [spot.life for spot in hotspots if spot.weld and totals]
    plan, rows, life = envelope.plan, envelope.rows, envelope.life
    safety, utilisation = envelope.fields["safety_factor"], envelope.fields["utilisation"]
    return _plain(
        {
            "format_version": FORMAT_VERSION,
            "fepost_version": __version__,
            "shortest_life": float(np.nanmin(life)),
            "shortest_total_life": min(totals, default=None),
            "lowest_safety_factor": None if safety is None else float(np.nanmin(safety)),
            "highest_utilisation": None if utilisation is None else float(np.nanmax(utilisation)),
            "seconds_per_repeat": plan.loading.seconds,
            "warnings": (warnings := plan.notes.worst_first()),
            "warning_effects": {text: plan.notes.effect_of(text).value for text in warnings},
            "assumptions": plan.notes.assumptions,
            "parameter": plan.regions[0].assessment.method.parameter
            if plan.regions
            else "stress range, MPa",
            "units": _units(envelope),
            "nodes": {
                "model": len(life),
                "assessed": int(np.count_nonzero(~np.isnan(life))),
                "resolved": int(np.count_nonzero(envelope.resolved)),
                "at_life_cap": int(np.count_nonzero(life >= plan.job.analysis.life_cap)),
            },
            "corrections": {
                name: count
                for name in CORRECTIONS
                if (count := int(np.sum(rows.has_correction(name))))
            },
            "failed_nodes": [
                {"reason": reason, "node_ids": ids.tolist()}
                for flag, reason in FAILURES.items()
                if len(ids := plan.model.node_ids[rows.has_flag(flag)])
            ],
            "events": list(envelope.event_shares) or None,
            "vibration": plan.vibration,
            "hotspots": [asdict(spot) for spot in hotspots],
            "cracks": cracks or None,
            "welds": envelope.toes and envelope.toes.summary(),
            "job_file": plan.job_file and plan.job_file.resolve(),
            "job": _resolved_job(plan),
            "inputs": [{"file": path.resolve(), "sha256": checksum(path)} for path in plan.inputs],
        }
    )
