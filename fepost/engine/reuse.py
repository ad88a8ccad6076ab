"""Keeps each thread's scratch arrays from block to block, as fresh memory is slow to touch."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

Room = TypeVar("Room")
_kept = threading.local()


def reused(make: Callable[..., Room], *sizes: Any) -> Room:
    """What this thread last got from `make`, if that was for the same sizes."""
    rooms = vars(_kept).setdefault("rooms", {})
    if make not in rooms or rooms[make][0] != sizes:
        rooms[make] = sizes, make(*sizes)
    return rooms[make][1]
