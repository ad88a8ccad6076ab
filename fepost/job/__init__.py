"""The tables of a job, as typed objects. docs/job.md describes each key."""

from .analysis import Analysis, Crack, Surface
from .loads import Dynamics, Event, Load
from .model_input import LengthUnit, ModelInput, StressUnit
from .parts import Group, NamedPart, Weld
from .whole import Job, open_job

__all__ = [
    "Analysis",
    "Crack",
    "Dynamics",
    "Event",
    "Group",
    "Job",
    "LengthUnit",
    "Load",
    "ModelInput",
    "NamedPart",
    "StressUnit",
    "Surface",
    "Weld",
    "open_job",
]
