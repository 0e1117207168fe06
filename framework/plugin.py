"""Everything that the author of a part imports: each group's interface, and the types in its signatures."""

from centralpath.core.interfaces import Acceptance, Antijam, BarrierRule, Curvature, Restoration, StepRule, decreases
from centralpath.core.state import Direction, Iterate, Prediction, Progress, Step
from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.monitor import Monitor, Sample, Stop
from centralpath.part import Part, chosen_part, setting
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.solver import Method
from centralpath.tracker import Outcome, Tracker

__all__ = [
    "Acceptance", "Antijam", "BarrierRule", "Curvature", "Direction", "Hessian", "HessianPattern", "Inertia",
    "Iterate", "KktMatrix", "LinearSolver", "Method", "Monitor", "Outcome", "Part", "Prediction", "Progress",
    "Restoration", "Sample", "Step", "StepRule", "Stop", "Tracker", "WrongInertia", "chosen_part", "decreases",
    "setting",
]  # fmt: skip
