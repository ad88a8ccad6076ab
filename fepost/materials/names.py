"""What a material's name stands for: a file of the user's, a library entry, a grade or an estimate."""

import re
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from ..core.files import read_toml
from ..errors import MaterialError, joined
from .estimate_rules import RULES
from .estimates import parse_estimate
from .grades import find_grade, grades, plainly
from .properties import Material
from .user_library import file_called, file_holding, user_files, user_folder


@cache
def library() -> dict[str, Material]:
    files = (Path(__file__).parent / "library").glob("*.toml")
    materials = [Material._parse(read_toml(file), file.name) for file in files]
    return {entry.name: entry for entry in sorted(materials, key=lambda entry: entry.name)}


def library_entry(name: object) -> Material | None:
    wanted = str(name).strip().casefold()
    return next((entry for known, entry in library().items() if known.casefold() == wanted), None)


def _without_prefix(name: object) -> str:
    return re.sub(r"^(AISI|SAE|ENAW|AW|AA|AL)(?=\d)", "", plainly(name))


def by_usual_spelling(name: object) -> Material | None:
    """A grade, or a library entry in another spelling than its own."""
    alike = (e for e in library().values() if _without_prefix(e.name) == _without_prefix(name))
    return find_grade(name) or next(alike, None)


def from_file(path: Path) -> Material:
    return Material._parse({"name": path.stem, **read_toml(path)}, str(path))


def _estimate(name: str) -> Material | None:
    if not (parts := parse_estimate(name)):
        return None
    family, strength = parts
    keys = {"name": f"{family} of {strength} MPa", "family": family, "ultimate_strength": strength}
    return Material._parse(keys, name)


def _guess(name: str, known: list[str]) -> str:
    """Names of quite different metals look alike, such as A36 and 316, so the match must be close."""
    by_plain, plain = {plainly(each): each for each in known}, plainly(name)
    related = [each for each in by_plain if plain.startswith(each) or each.startswith(plain)]
    nearest = get_close_matches(plain, related, 1, 0.5) or get_close_matches(
        plain, by_plain, 1, 0.8
    )
    return f"Did you mean '{by_plain[nearest[0]]}'? " if nearest else ""


def _unknown(name: str) -> MaterialError:
    if ":" in name:
        return MaterialError(
            f"The library has no material '{name}'. An estimate is a family and a tensile strength in"
            f" MPa, such as steel:600. The families are {joined(RULES)}."
        )
    known = [*(file.stem for file in user_files()), *library(), *grades()]
    guess = _guess(name, known)
    return MaterialError(
        f"The library has no material '{name}'. {guess}Choose from: {', '.join(known)}."
        f" For your own, give a .toml file or the constants, or put {name.strip()}.toml into"
        f" {user_folder()}. For an estimate from the tensile strength, give a name such as"
        f" steel:600; the families are {joined(RULES)}."
    )


def from_name(name: str) -> tuple[Material, Path | None]:
    """The material without estimates, and its file if it is the user's."""
    ours = _estimate(name) or library_entry(name)
    if file := file_called(name):
        if ours:
            raise MaterialError(
                f"'{name}' names both {file} and a material of fepost's library. Rename your file,"
                " so that a job cannot get the one in place of the other."
            )
        return from_file(file), file
    if found := ours or find_grade(name):
        return found, None
    if file := file_holding(name):
        return from_file(file), file
    if found := by_usual_spelling(name):
        return found, None
    raise _unknown(name)
