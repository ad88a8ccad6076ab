"""Printing that leaves names from users' files as plain text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

console = Console(markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() or char == "\n" else "\ufffd" for char in text)


def say(text: str, style: str | None = None) -> None:
    console.print(printable(text), style=style, soft_wrap=True)


def show_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[str] = ()
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(
            Text(header), justify="left" if header in left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if not left:  # a number must not be folded
        table.width = console.measure(table, options=console.options.update_width(10_000)).maximum
    console.print(table, crop=False)


def show_notes(warnings: Iterable[str], assumptions: Iterable[str]) -> None:
    for assumption in assumptions:
        say(f"Assumed: {assumption}", "dim")
    for warning in warnings:
        say(f"Warning: {warning}", "bold yellow")
