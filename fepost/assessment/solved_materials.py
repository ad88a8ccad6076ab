"""Sets the material that a region is assessed with beside those that the deck was solved with."""

import numpy as np

from ..core.arrays import Indices
from ..core.notes import Notes, in_figures
from ..errors import FileError, listing
from ..materials import Material
from ..mesh.topology import incidence
from ..model import Model, SolvedMaterial

# Moduli within one kind of metal differ by less, even when hot. Steel has 1.8 times that of titanium.
_OTHER_METAL = 1.5


def _are_unlike(*moduli: float) -> bool:
    return max(moduli) > _OTHER_METAL * min(moduli)


def _solved_at(model: Model, solved: list[SolvedMaterial], nodes: Indices) -> list[SolvedMaterial]:
    """Those that these nodes are made of. A node where two materials meet tells nothing."""
    try:
        sets = model._sets().cells
    except FileError:  # a job that needs the deck's sets is told why
        return []
    cells, cell_nodes = incidence(model.grid)
    touches = np.zeros((len(solved), model.grid.n_points), bool)
    for of_material, each in zip(touches, solved, strict=True):
        for name in set(each.element_sets) & set(sets):
            of_material[cell_nodes[np.isin(cells, sets[name])]] = True
    is_there = np.any(touches[:, nodes] & (touches[:, nodes].sum(axis=0) == 1), axis=1)
    return [each for each, is_in in zip(solved, is_there, strict=True) if is_in]


def check_solved_materials(model: Model, material: Material, nodes: Indices, notes: Notes) -> None:
    """Unlike metals in one region are a mistake. Another metal throughout may be a study."""
    solved = [each.in_megapascals(model._to_megapascals) for each in model._solved_materials]
    own = [material.E] if material.E else []
    if not solved or not _are_unlike(*(each.modulus for each in solved), *own):
        return
    if len(solved) > 1:
        solved = _solved_at(model, solved, nodes)
    moduli = [each.modulus for each in solved]
    described = listing((f"{each.name} (E = {in_figures(each.modulus)} MPa)" for each in solved), 6)
    if moduli and _are_unlike(*moduli):
        other = solved[np.abs(np.log(np.divide(moduli, material.E or moduli[0]))).argmax()]
        notes.warn(
            f"Parts that the deck makes of unlike materials are all assessed as {material.name}:"
            f' {described}. Add a [[group]] with set = "{other.element_sets[0]}", and give it a material'
            " of its own or exclude it.",
        )
    elif moduli and material.E and _are_unlike(moduli[0], material.E):
        notes.assume(
            f"The deck was solved with {described}, and {material.name} has E ="
            f" {in_figures(material.E)} MPa. The stress is taken as it stands, which holds for one"
            " material under given forces."
        )
