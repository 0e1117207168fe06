"""The option groups: what each decides, and the interface of its options."""

from typing import NamedTuple


class Group(NamedTuple):
    decides: str
    interface: str = ""


GROUPS = {
    "preset": Group("a whole method, as a set of options; your other overrides win over it"),
    "method": Group("the algorithm, and so which of the other groups apply", "centralpath.solver:Method"),
    "strategy": Group("whether a trial step is accepted", "centralpath.core.interfaces:Acceptance"),
    "antijam": Group("what keeps steps from collapsing at the boundary", "centralpath.core.interfaces:Antijam"),
    "step": Group("how one factorization becomes a direction", "centralpath.core.interfaces:StepRule"),
    "linsolver": Group("how the Newton system is solved", "centralpath.linear.interface:LinearSolver"),
    "barrier": Group("the barrier parameter", "centralpath.core.interfaces:BarrierRule"),
    "hessian": Group("curvature", "centralpath.core.interfaces:Curvature"),
    "restoration": Group("the feasibility phase that follows a failed step", "centralpath.core.interfaces:Restoration"),
    "linesearch": Group("how a direction becomes a step", "centralpath.core.interfaces:LineSearch"),
    "inertia": Group("how the Hessian is shifted", "centralpath.core.interfaces:InertiaRule"),
    "scaling": Group("the units that the method works in", "centralpath.core.interfaces:Scaling"),
    "start": Group("the first iterate", "centralpath.core.interfaces:Start"),
    "tracking": Group("where a command-line run is recorded", "centralpath.tracker:Tracker"),
}
