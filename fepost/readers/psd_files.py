"""Tables of a power spectral density: frequency in the first column, and levels beside it."""

import re
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..errors import FileError, listing
from .tables import read_table

_NOT_HERTZ = re.compile(r"rad|khz|rpm|/ ?hz|^\W*(time|t|zeit)(?![a-z])", re.IGNORECASE)
_NO_DENSITY = re.compile(r"(?<![a-z])db(?![a-z])|rad|sqrt|√", re.IGNORECASE)


def read_psd(
    path: Path, column: int | str | None, decimal: str | None, sheet: int | str | None
) -> tuple[Floats, str]:
    """Rows of frequency and level, and the level's heading with its unit."""
    table = read_table(path, decimal, sheet, is_long=True)
    if table.width < 2 or (column is None and table.width > 2):
        raise FileError(
            f"{path} has the columns {listing(table.names)}. A PSD needs the frequency in the first. If"
            " there are several others, name the one with the levels as the load's column."
        )
    index = 1 if column is None else table.find(column)
    first, own = (
        f"{table.names[n]} {'' if table.unit(n) in table.names[n] else table.unit(n)}".strip()
        for n in (0, index)
    )
    if index == 0 or _NOT_HERTZ.search(first) or _NO_DENSITY.search(own.replace("radial", "")):
        raise FileError(
            f"{path} has '{own}' over '{first}', and a PSD is in unit²/Hz over Hz. Convert it, or put"
            ' the frequency first. If it is a history, give it as history, with psd = "from-history".'
        )
    return np.column_stack([table.numbers(0), table.numbers(index)]), own
