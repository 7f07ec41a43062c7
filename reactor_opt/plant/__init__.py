"""A case as IDAES units, with its inputs and its metrics.

Studies import these names, and nothing from the layers below that knows of a bed or a mesh.
"""

from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.solution import Values
from reactor_opt.numerics.working_mesh import Accuracy
from reactor_opt.plant.cautions import CONDENSATION, RUNAWAY, cautions, is_about_data
from reactor_opt.plant.history import Course, History, Leg, Moment, follow
from reactor_opt.plant.history_check import (
    CheckedHistory,
    check_history,
    checking_course,
)
from reactor_opt.plant.joint import JointChecked
from reactor_opt.plant.nlp import PlantNlp
from reactor_opt.plant.plant import Plant, Tangent
from reactor_opt.plant.scenarios import (
    AnyPlant,
    OnePlant,
    Scenarios,
    frozen_plant,
    new_plant,
    plant_of,
    with_ageing,
)
from reactor_opt.plant.state import Checked, PeakAhead, PlantChecked, Reading, Resolution, State
from reactor_opt.plant.tables import Tables, along_beds
from reactor_opt.plant.trajectory import Sample, Trajectory
from reactor_opt.plant.transient import CheckedTransient, TransientPlant
from reactor_opt.reactor.ageing import AGE

__all__ = [
    "AGE",
    "CONDENSATION",
    "RUNAWAY",
    "Accuracy",
    "AnyPlant",
    "Checked",
    "CheckedHistory",
    "CheckedTransient",
    "Course",
    "History",
    "JointChecked",
    "Leg",
    "Moment",
    "OnePlant",
    "PeakAhead",
    "Plant",
    "PlantChecked",
    "PlantNlp",
    "Reading",
    "Resolution",
    "Runaway",
    "Sample",
    "Scenarios",
    "State",
    "Tables",
    "Tangent",
    "Trajectory",
    "TransientPlant",
    "Values",
    "along_beds",
    "cautions",
    "check_history",
    "checking_course",
    "follow",
    "frozen_plant",
    "is_about_data",
    "new_plant",
    "plant_of",
    "with_ageing",
]
