"""RPC III time histories."""

import math
from pathlib import Path

import numpy as np

from ..core.notes import Notes
from .contents import open_contents
from .guards import Unsupported, check_count, faults_of
from .recording import Channel, Recording, by_name

_BLOCK, _RECORD, _KEY = 512, 128, 32
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}
_IN_ASCII = "it is RPC III in ASCII form. Export it as binary RPC III, or as CSV"


def _entries(data: bytes) -> dict[str, str]:
    def text(part: bytes) -> str:
        return part.split(b"\0")[0].decode("latin-1").strip()

    records = (data[start : start + _RECORD] for start in range(0, len(data), _RECORD))
    return {text(record[:_KEY]): text(record[_KEY:]) for record in records}


def _check_kind(header: dict[str, str]) -> None:
    if header["FORMAT"] == "ASCII":
        raise Unsupported(_IN_ASCII)
    if (kind := header.get("FILE_TYPE", "TIME_HISTORY")) != "TIME_HISTORY":
        raise Unsupported(f"it is an RPC III file of the type {kind}. Export a time history")


def _sample_count(header: dict[str, str]) -> int:
    """SAMPLES, where a writer gives it, leaves out what fills up the last frame."""
    frame = int(header["PTS_PER_FRAME"])
    in_frames = int(header["FRAMES"]) * frame + int(header.get("HALF_FRAMES", 0)) * frame // 2
    samples = int(header.get("SAMPLES") or in_frames)
    if samples > in_frames:
        raise ValueError(f"it declares {samples:,} samples, and its frames hold {in_frames:,}")
    return samples


def read_rpc(path: Path, notes: Notes) -> Recording:
    """Each group holds a stretch of every channel in turn. The last one is filled up."""
    with faults_of(path, "RPC III time history", by_library=True):
        contents = open_contents(path)
        if contents.read(0, 128).split()[:2] == [b"FORMAT", b"ASCII"]:
            raise Unsupported(_IN_ASCII)
        start = _BLOCK * int(_entries(contents.read(0, _BLOCK))["NUM_HEADER_BLOCKS"])
        if not 0 < start < contents.size:
            raise ValueError("it ends within its header")
        header = _entries(contents.read(0, start))
        _check_kind(header)
        kind = _TYPES[header.get("DATA_TYPE", "SHORT_INTEGER")]
        number = np.dtype(_BYTE_ORDERS[header["FORMAT"]] + kind)
        channels, group = int(header["CHANNELS"]), int(header["PTS_PER_GROUP"])
        samples = _sample_count(header)
        step = float(header["DELTA_T"])
        if min(channels, group, samples) < 1 or not 0 < step < math.inf:
            raise ValueError("its header declares no samples")
        check_count(samples, "samples")
        groups, size = -(-samples // group), group * number.itemsize
        if start + groups * channels * size > contents.size:
            raise ValueError(f"it does not hold the {samples:,} samples that it declares")
        names = [header.get(f"DESC.CHAN_{n + 1}") or f"channel {n + 1}" for n in range(channels)]
    if header.get("SAMPLES") and samples % int(header["PTS_PER_FRAME"]):
        notes.assume(f"{path.name} ends after {samples:,} samples, as its key SAMPLES says.")

    def channel(index: int) -> Channel:
        with faults_of(path, "RPC III time history", by_library=True):
            places = (start + (group * channels + index) * size for group in range(groups))
            data = b"".join(contents.read(place, place + size) for place in places)
            scale = float(header[f"SCALE.CHAN_{index + 1}"]) if kind == "i2" else 1.0
            with np.errstate(invalid="ignore"):
                values = scale * np.frombuffer(data, number)[:samples].astype(float)
        unit = header.get(f"UNITS.CHAN_{index + 1}", "")
        return Channel(values, np.linspace(0, step * (samples - 1), samples), names[index], unit)

    return by_name(path, names, channel)
