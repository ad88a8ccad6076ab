"""Growth of fatigue cracks.

Crack sizes are in mm and stress is in MPa. Fracture constants keep their customary units: m/cycle,
MPa√m and MPa·m. The names in `__all__` are public; the modules that hold them are private.
"""

from .fitting import fit
from .growth import DrivingForce, Growth
from .laws import growth_rate
from .specimen import driving_force, grow

__all__ = ["DrivingForce", "Growth", "driving_force", "fit", "grow", "growth_rate"]
