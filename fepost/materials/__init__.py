"""Materials: their constants and curves, and the library."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.files import PathLike, locate
from ..errors import MaterialError
from .estimates import parse_estimate, with_curves_following, with_estimates
from .fatigue_limits import with_fatigue_limits
from .grades import find_grade
from .names import by_usual_spelling, from_file, from_name, library, library_entry
from .properties import LIFE_CURVES, Material
from .user_library import file_called

__all__ = [
    "Material",
    "MaterialInput",
    "library",
    "material",
    "resolve",
    "typed_keys",
    "with_curves_following",
]

MaterialInput = Material | Mapping[str, Any] | PathLike
_ABOUT_THE_DATA = ("name", "source", "format_version", "estimated", "changed", "adjusted")


def _stands_alone(table: Mapping[str, Any]) -> bool:
    """Whether a table's `name` is only a label for constants of its own."""
    name = str(table["name"])
    has_table = any(isinstance(value, Mapping) for value in table.values())
    if not has_table or library_entry(name) or parse_estimate(name) or file_called(name):
        return False
    has_lives = any(map(table.get, LIFE_CURVES)) or {"family", "ultimate_strength"} <= set(table)
    return has_lives or not by_usual_spelling(name)


def _starts_from_a_name(table: Mapping[str, Any]) -> bool:
    return "name" in table and "format_version" not in table and not _stands_alone(table)


def typed_keys(source: MaterialInput) -> tuple[str, ...]:
    """The keys of a whole material that is typed into the job itself. A file may serve many jobs."""
    if not isinstance(source, Mapping) or _starts_from_a_name(source):
        return ()
    return () if {"file", "format_version"} & set(source) else tuple(source)


def _with_keys(base: Material, given: dict[str, Any], origin: str) -> Material:
    if changed := sorted(set(given) - set(_ABOUT_THE_DATA)):
        given.setdefault("changed", sorted({*base.changed, *changed}))
        given.setdefault("estimated", [key for key in base.estimated if key not in changed])
        given.setdefault("adjusted", [pair for pair in base.adjusted if pair[0] not in changed])
        given.setdefault("source", f"{base.source} Set by the user: {', '.join(changed)}.".strip())
    return Material._parse({**dict(base), **given}, origin)


def _as_given(source: MaterialInput, folder: Path, origin: str) -> tuple[Material, Path | None]:
    if isinstance(source, Material):
        return source, None
    if isinstance(source, str | os.PathLike):
        is_name = isinstance(source, str) and not source.lower().endswith(".toml")
        source = {"name" if is_name and not locate(source, folder).is_file() else "file": source}
    if not isinstance(source, Mapping):
        raise MaterialError(f"{origin}: give a library name, a .toml file or a table of constants.")
    given, is_estimate = dict(source), False
    path: Path | None
    if "file" in given:
        path = locate(str(given.pop("file")), folder)
        base, entry = from_file(path), library_entry(given.get("name", ""))
        if entry and entry.name.casefold() != base.name.casefold():
            raise MaterialError(
                f"{origin}: name = '{given['name']}' and file each give a whole material. Keep one."
                " `fepost fit --material NAME` writes a file that holds both."
            )
    elif _starts_from_a_name(given):
        is_estimate = bool(parse_estimate(given["name"]))
        base, path = from_name(str(given.pop("name")))
        if "ultimate_strength" in given and base == find_grade(base.name):
            # The standard's yield strength belongs to another size or condition.
            base = base.model_copy(update={"yield_strength": None})
    else:
        return Material._parse(given, origin), None
    return with_estimates(_with_keys(base, given, origin), beside_curves=is_estimate), path


def resolve(source: MaterialInput, folder: Path, origin: str) -> tuple[Material, Path | None]:
    """The material, and its file if that is the user's."""
    given, path = _as_given(source, folder, origin)
    return with_fatigue_limits(with_estimates(given)), path


def material(source: MaterialInput) -> Material:
    """Open a material from the library, a file or a table of constants.

    A grade such as "S355", or a name such as "steel:600", gives curves that are estimated from the
    tensile strength, as :doc:`/estimates` describes. :doc:`/materials` lists the keys.

    Parameters
    ----------
    source : str, path, dict or Material
        A library name, a TOML file, or constants in MPa. A dict may hold ``name`` or ``file``
        together with constants that replace those found there.

    Returns
    -------
    Material
        The checked constants.

    Raises
    ------
    MaterialError
        If the name is unknown, or a constant is wrong.

    Examples
    --------
    >>> fepost.material({"name": "6082-T6", "ultimate_strength": 400}).ultimate_strength
    400.0
    >>> fepost.material("steel:600").strain_life.sigma_f  # 1.5 Rm
    900.0
    """
    return resolve(source, Path(), "material")[0]
