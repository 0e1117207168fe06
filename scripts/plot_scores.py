"""usage: python scripts/plot_scores.py SCORES.csv PICTURE.png

Draws the performance profile by time of a CSV file with the columns problem, solver, status, solved and seconds.
"""

import csv
import sys
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from centralpath.experiments.report.figures import profile
from centralpath.experiments.report.measures import TIME
from centralpath.experiments.report.publishing import STYLE
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import Row


def main(scores: Path, picture: Path) -> None:
    rows: dict[str, list[Row]] = {}
    for line in csv.DictReader(scores.read_text(encoding="utf-8").splitlines()):
        solved, seconds = line["solved"] == "True", float(line["seconds"])
        row = Row(problem=line["problem"], status=line["status"], solved=solved, seconds=seconds)
        rows.setdefault(line["solver"], []).append(row)
    with rc_context(STYLE):  # type: ignore[arg-type]
        canvas = Figure(layout="constrained")
        profile(canvas, [Entry(solver, {}, own) for solver, own in rows.items()], TIME)
        canvas.savefig(picture)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
