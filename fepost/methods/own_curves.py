"""Sets aside the curves of a library entry or an estimate that would be used in place of the user's."""

from ..errors import FepostError
from ..job import Analysis
from ..materials.fatigue_limits import TORSION_CURVES
from ..materials.properties import LIFE_CURVES, Material, without_keys
from . import METHODS, fits
from .automatic import ranked
from .long_lives import with_long_lives_from_sn

# A torsion curve needs its axial one. Beside a strain curve, S-N curves only tell their ratio.
_COMPANIONS = {
    "sn_shear": ("sn",),
    "shear_strain_life": ("strain_life",),
    "strain_life": ("sn", "sn_shear"),
}


def own_curves(material: Material) -> list[str]:
    return [key for key in LIFE_CURVES if key in material.changed and getattr(material, key)]


def _without(material: Material, keys: list[str]) -> Material:
    if material.fatigue_limit_shear:  # the user's limit acts through the torsion curves
        kept = {torsion for axial, torsion in TORSION_CURVES.items() if axial not in keys}
        keys = [key for key in keys if key not in kept]
    return without_keys(material, keys)


def _suits_auto(material: Material, analysis: Analysis) -> bool:
    try:
        return any(fits(name, material, analysis) for name, _ in ranked(material, analysis, False))
    except FepostError:
        return False


def curves_in_use(material: Material, analysis: Analysis) -> Material:
    """A method that the job names keeps the library's curves, and estimates if it cannot do without."""
    if not (own := own_curves(material)):
        return with_long_lives_from_sn(material) if analysis.method == "auto" else material
    rivals = [key for key in LIFE_CURVES if key not in own]
    if analysis.method == "auto":
        leading = [key for key in own if not (key == "strain_life" and "sn" in own)]
        kept = {companion for key in leading for companion in _COMPANIONS.get(key, ())}
        views = [
            _without(material, [key for key in rivals if key not in keys]) for keys in (kept, ())
        ]
        return next((view for view in views if _suits_auto(view, analysis)), material)
    measured = _without(material, [key for key in rivals if key in material.estimated])
    is_enough = analysis.method in METHODS and fits(analysis.method, measured, analysis)
    return measured if is_enough else material
