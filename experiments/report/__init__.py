"""`centralpath report`: a sweep or a single run from MLflow, as one HTML page with its figures and tables beside it."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def main(argv: Sequence[str]) -> int:
    parser = ArgumentParser(
        prog="centralpath report",
        description="Report a sweep or a single run: one HTML page, figures as PDF, tables as CSV and LaTeX.",
    )
    parser.add_argument("run", nargs="?", help="the id of an MLflow run; by default the newest")
    add_output_arguments(parser, "outputs/report-RUN")
    parser.add_argument("--no-log", action="store_true", help="do not add the report to the run's artifacts")
    arguments = parser.parse_args(argv)

    from centralpath.experiments.report.publishing import publish, save_picture
    from centralpath.experiments.report.sections import report_of
    from centralpath.experiments.tracking.reading import read_sweep

    sweep = read_sweep(arguments.run)
    document = report_of(sweep)
    print("\n".join([document.title, *document.summary, ""]))
    folder = arguments.output or Path("outputs", f"report-{sweep.run_id[:8]}")
    publish(document, folder, "" if arguments.no_log else sweep.run_id, "report")
    if arguments.picture:
        save_picture(document, arguments.picture)
    return 0


def add_output_arguments(parser: ArgumentParser, default_folder: str) -> None:
    parser.add_argument("-o", "--output", type=Path, help=f"the folder to write to; by default {default_folder}")
    parser.add_argument("--picture", type=_picture, metavar="FILE", help="also save the first figure as this file")


def _picture(name: str) -> Path:
    if Path(name).suffix not in PICTURE_SUFFIXES:
        raise ArgumentTypeError(f"{name} must end in one of {', '.join(PICTURE_SUFFIXES)}")
    return Path(name)
