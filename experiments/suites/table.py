"""The table that a finished sweep prints."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import Row, summary

MOST_NAMED = 12  # unsolved problems of one configuration
MOST_EXPLAINED = 5
HEADINGS = ("solved", "iterations", "seconds", "shifted mean")


def results_table(entries: Sequence[Entry], time_limit: float) -> str:
    width = max(len(entry.name) for entry in entries)
    lines = [" " * width + "".join(f"{heading:>14}" for heading in HEADINGS)]
    for entry in entries:
        figures = summary(entry.rows, time_limit)
        cells = (
            f"{figures['solved']}/{figures['problems']}",
            f"{figures['iterations']}",
            f"{figures['seconds']:.3f}",
            f"{figures['shifted_geomean_seconds']:.4f}" if entry.rows else "",
        )
        lines.append(entry.name.ljust(width) + "".join(f"{cell:>14}" for cell in cells))
    for entry in entries:
        if unsolved := [row for row in entry.rows if not row.solved]:
            lines += ["", _unsolved(entry.name, unsolved)]
    if not any(entry.rows for entry in entries):
        lines += ["", "No problem passes the filters."]
    # These say that something is wrong with a file or a part, rather than that a problem is hard.
    faults = [row for entry in entries for row in entry.rows if row.status in ("error", "crash")]
    explained = list(dict.fromkeys(f"  {row.problem}: {row.message}" for row in faults))[:MOST_EXPLAINED]
    return "\n".join(lines + (["", "Errors:", *explained] if explained else []))


def _unsolved(name: str, rows: Sequence[Row]) -> str:
    named = ", ".join(f"{row.problem} ({row.cause})" for row in rows[:MOST_NAMED])
    more = f" and {len(rows) - MOST_NAMED} more" if len(rows) > MOST_NAMED else ""
    return textwrap.fill(f"Unsolved by {name}: {named}{more}", 118, subsequent_indent="  ")
