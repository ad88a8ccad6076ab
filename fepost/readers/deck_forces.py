"""The point forces that act in a static step of a CalculiX deck. Faults raise ValueError."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from .inp import read_deck
from .inp_cards import Card, CardReader

Forces = dict[tuple[int, int], float]  # by the node's id and the degree of freedom, from 1


def _lines(card: Card) -> Iterator[list[str]]:
    return (line.rstrip(",").split(",") for line in card.data.upper().replace(" ", "").split())


def _nodes_of(name: str, sets: dict[str, list[int]]) -> list[int]:
    if not (name.isdecimal() or name in sets):
        raise ValueError(f"its deck has no node set {name}")
    return [int(name)] if name.isdecimal() else sets[name]


def _node_sets(path: Path) -> dict[str, list[int]]:
    mesh = read_deck(path, for_sets=True).mesh
    return {name.upper(): mesh.node_ids[nodes].tolist() for name, nodes in mesh.sets.nodes.items()}


def step_number(step: str) -> int | None:
    """In the deck, from the name that a step has in the result."""
    found = re.search(r"step (\d+)$", step)
    return int(found[1]) if found else None


def point_forces(path: Path, step: int) -> dict[int, Floats]:
    """By the node's id. A step keeps the earlier ones' forces, replaces them, and adds up its own."""
    sets, turned = _node_sets(path), set[int]()
    acting: Forces = {}
    own: Forces = {}
    number, has_pressure = 0, False
    for card in CardReader(path):
        if card.keyword == "STEP":
            acting, own, number = acting | own, {}, number + 1
            if number > step:
                break
        elif card.keyword == "TRANSFORM":
            turned.update(_nodes_of(card.name("NSET"), sets))
        elif card.keyword in ("DLOAD", "DSLOAD"):
            has_pressure = bool(card.data.strip()) or (has_pressure and card.name("OP") != "NEW")
        elif card.keyword == "CLOAD":
            if card.name("AMPLITUDE") and number == step:
                raise ValueError("its *CLOAD has an amplitude")
            acting = {} if card.name("OP") == "NEW" else acting
            for name, axis, size, *_ in _lines(card):
                for place in ((node, int(axis)) for node in _nodes_of(name, sets)):
                    own[place] = own.get(place, 0.0) + float(size.replace("D", "E"))
    forces = {place: value for place, value in (acting | own).items() if value}
    if has_pressure or not forces:
        raise ValueError("only *CLOAD is read, and its step has other loads or none")
    by_node: dict[int, Floats] = {}
    for (node, freedom), value in forces.items():
        if freedom > 3 or node in turned:
            raise ValueError(f"node {node} has a moment, or a force in local axes")
        by_node.setdefault(node, np.zeros(3))[freedom - 1] = value
    return by_node
