"""Everything that the author of a part imports: each group's interface, and the types in its signatures."""

from centralpath.core.adaptive_rule import AdaptiveRule
from centralpath.core.bounds import Bounds, Limits
from centralpath.core.interfaces import (
    Acceptance,
    Antijam,
    BarrierRule,
    Curvature,
    InertiaRule,
    LineSearch,
    Restoration,
    RunView,
    Scaling,
    Start,
    StepRule,
    decreases,
)
from centralpath.core.shift_search import ShiftSearch
from centralpath.core.state import (
    Beginning,
    Derivatives,
    Direction,
    Evaluation,
    Iterate,
    Point,
    Prediction,
    Progress,
    Residuals,
    Shifts,
    Step,
    Tangent,
    Units,
)
from centralpath.core.views import BarrierView, KktView, LineView, ModelView, NoDirection, SearchView, SystemView
from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.monitor import Monitor, Sample, Stop
from centralpath.numeric import Vector
from centralpath.part import NoEffectWarning, Part, chosen_part, setting
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern
from centralpath.solver import Method
from centralpath.tracker import Outcome, Tracker

__all__ = [
    "Acceptance",
    "AdaptiveRule",
    "Antijam",
    "BarrierRule",
    "BarrierView",
    "Beginning",
    "Bounds",
    "Curvature",
    "Derivatives",
    "Direction",
    "Evaluation",
    "Hessian",
    "HessianPattern",
    "Inertia",
    "InertiaRule",
    "Iterate",
    "KktMatrix",
    "KktView",
    "Limits",
    "LineSearch",
    "LineView",
    "LinearSolver",
    "Method",
    "ModelView",
    "Monitor",
    "NoDirection",
    "NoEffectWarning",
    "Outcome",
    "Part",
    "Pattern",
    "Point",
    "Prediction",
    "Progress",
    "Residuals",
    "Restoration",
    "RunView",
    "Sample",
    "Scaling",
    "SearchView",
    "ShiftSearch",
    "Shifts",
    "Start",
    "Step",
    "StepRule",
    "Stop",
    "SystemView",
    "Tangent",
    "Tracker",
    "Units",
    "Vector",
    "WrongInertia",
    "chosen_part",
    "decreases",
    "setting",
]
