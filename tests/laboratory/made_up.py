"""Results with figures that are easy to check."""

from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import Row


def row(problem, seconds, **more):
    """No time is a failure."""
    if seconds is None:
        return Row(
            problem=problem, status="time_limit", cause="time_limit", **{"n": 2, "problem_class": "mixed QP"} | more
        )
    figures = {"n": 2, "problem_class": "mixed QP", "objective": 1.0, "iterations": 10, "evaluations": 20} | more
    return Row(problem=problem, status="optimal", solved=True, seconds=seconds, **figures)


def entry(name, **seconds):
    return Entry(name, {}, [row(problem, own) for problem, own in seconds.items()])
