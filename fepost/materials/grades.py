"""Common grades, which have a standard's strengths and no measured curves."""

import re
from functools import cache
from pathlib import Path

from ..core.files import read_toml
from .properties import Material


@cache
def _entries() -> tuple[tuple[Material, str], ...]:
    """Each grade, with the pattern of its spellings."""
    tables = read_toml(Path(__file__).with_name("grades.toml"))
    patterns = {name: table.pop("spellings") for name, table in tables.items()}
    return tuple(
        (Material._parse({"name": name, **table}, name), patterns[name])
        for name, table in tables.items()
    )


def grades() -> dict[str, Material]:
    """Without their estimates, which must follow any strength that the user gives."""
    return {grade.name: grade for grade, _ in _entries()}


def plainly(name: object) -> str:
    """In capitals, and without the spaces and signs that differ from one writer to the next."""
    return re.sub(r"[\s_+()\u2010-\u2015-]", "", str(name).upper()).replace(",", ".")


def find_grade(name: object) -> Material | None:
    plain = plainly(name)
    return next((grade for grade, pattern in _entries() if re.fullmatch(pattern, plain)), None)
