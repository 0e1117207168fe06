"""`centralpath report`: a sweep or a single run from MLflow, as one HTML page with its figures and tables beside it."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path


def main(argv: Sequence[str]) -> int:
    parser = ArgumentParser(
        prog="centralpath report",
        description="Write a report of a sweep or a single run: one HTML page, figures as PDF, tables as CSV and LaTeX.",
    )
    parser.add_argument("run", nargs="?", help="the id of an MLflow run; by default the newest")
    parser.add_argument("-o", "--output", type=Path, help="the folder to write to; by default outputs/report-RUN")
    parser.add_argument("--no-log", action="store_true", help="do not add the report to the run's artifacts")
    arguments = parser.parse_args(argv)

    from centralpath.experiments.report.publishing import publish
    from centralpath.experiments.report.sections import report_of
    from centralpath.experiments.tracking.reading import read_sweep

    sweep = read_sweep(arguments.run)
    document = report_of(sweep)
    print("\n".join([document.title, *document.summary, ""]))
    folder = arguments.output or Path("outputs", f"report-{sweep.run_id[:8]}")
    publish(document, folder, "" if arguments.no_log else sweep.run_id, "report")
    return 0
