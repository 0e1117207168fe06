"""A sweep as a table and a figure, for a notebook or a script."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.figure import Figure

from centralpath.errors import OptionError
from centralpath.experiments.report import figures
from centralpath.experiments.report.measures import COSTS
from centralpath.experiments.report.publishing import STYLE
from centralpath.experiments.tracking.reading import Entry, differing_keys
from centralpath.experiments.tracking.rows import Row

if TYPE_CHECKING:
    from pandas import DataFrame


class ShownFigure(Figure):
    """Jupyter shows a plain `Figure` only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=100)
        return picture.getvalue()


def frame(entries: Sequence[Entry]) -> DataFrame:
    from pandas import DataFrame

    own = [declared.name for declared in fields(Row)]
    varied = [key for key in differing_keys(entries) if key not in own]
    records = [
        {"configuration": entry.name, **{key: entry.parameters.get(key) for key in varied}, **vars(row)}
        for entry in entries
        for row in entry.rows
    ]
    return DataFrame(records, columns=["configuration", *varied, *own])


def profile(entries: Sequence[Entry], cost: str, names: Sequence[str] | None) -> Figure:
    known = {it.name: it for it in COSTS}
    if cost not in known:
        raise OptionError(f"a profile is by {', '.join(known)}, not by {cost!r}")
    if names is not None and len(names) != len(entries):
        raise OptionError(f"{len(names)} names were given for {len(entries)} configurations")
    if not any(entry.rows for entry in entries):
        raise OptionError("the sweep has no problem to draw a profile of")
    named = [Entry(names[at] if names else entry.name, {}, entry.rows) for at, entry in enumerate(entries)]
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figures.profile(canvas := ShownFigure(layout="constrained"), named, known[cost])
    return canvas
