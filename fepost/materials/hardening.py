"""The extra hardening out of phase that new fits and estimates get."""

from .families import family_of
from .properties import Material

# Steel's value is tuned on tubes of S460N, S45C and 1045, whose stresses were measured. The others
# are round values in the usual order of the families; docs/validation.md says what checks them.
_BY_FAMILY = {
    "steel": 0.3,
    "cast-steel": 0.3,
    "stainless": 0.6,
    "ductile-iron": 0.15,
    "aluminium": 0.1,
    "cast-aluminium": 0.1,
    "titanium": 0.1,
    "magnesium": 0.1,
    "other": 0.2,
}
# Tuned on the lives of the tubes of eight alloys in docs/validation.md.
_ONSET = 0.001


def usual_hardening(material: Material) -> dict[str, float] | None:
    """As `non_proportional`. None if the family hardens too little to count, or is unknown."""
    hardening = _BY_FAMILY.get(family_of(material) or "")
    return None if hardening is None else {"hardening": hardening, "onset": _ONSET}
