"""The table of hot spots, as the terminal and the report show it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..result import Result


def _text(value: object, form: str) -> str:
    if value is None or value != value:
        return ""
    return format(
        round(value, 6) + 0.0 if isinstance(value, float) and form == ".5g" else value, form
    )


def hotspot_table(
    result: "Result", *, with_causes: bool = False
) -> tuple[list[str], list[list[str]]]:
    """Headers and rows. A column that no spot has a value for is left out."""
    unit = result.summary["job"]["analysis"].get("life_unit")
    columns = [
        ("Hot spot", "rank", "d"),
        ("Node", "node_id", "d"),
        *((f"{axis}, mm", axis, ".5g") for axis in "xyz"),
        ("Life", "life", ".3g"),
        (f"Life, {unit}", "life_in_unit", ".3g") if unit else ("Hours", "life_hours", ".3g"),
        ("Safety", "safety_factor", ".3g"),
        ("Peak, MPa", "peak_stress", ".4g"),
    ]
    if with_causes:
        columns += [("Group", "group", ""), ("Event", "event", ""), ("Doubt", "mesh_doubt", "")]
    cells = {
        title: [_text(getattr(s, key), form) for s in result.hotspots]
        for title, key, form in columns
    }
    cells = {title: own for title, own in cells.items() if any(own)}
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]
